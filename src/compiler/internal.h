/*
 * internal.h
 *    What the compiler's files share.
 */
#ifndef GSQL_COMPILER_INTERNAL_H
#define GSQL_COMPILER_INTERNAL_H

#include "compiler/program.h"
#include "compiler/result.h"
#include "compiler/schema.h"
#include "compiler/write.h"
#include "parser/parse.h"

/* Real queries have a few dozen of each; lookups are linear. */
#define GSQL_MAX_NAMES 10000
#define GSQL_MAX_COLUMNS 1000
#define GSQL_MAX_EXPRESSION_SIZE 100000

typedef enum GsqlSymbolKind
{
	GSQL_SYMBOL_PARAMETER, /* scalar number index */
	GSQL_SYMBOL_VARIABLE,  /* scalar number index */
	GSQL_SYMBOL_GLOBAL_ACCUM,
	GSQL_SYMBOL_VERTEX_ACCUM,
	GSQL_SYMBOL_LOCAL,
	GSQL_SYMBOL_INLINE, /* a local that is only a name for node */
	GSQL_SYMBOL_ALIAS,	/* the vertex on side index */
	GSQL_SYMBOL_EDGE,	/* record number index */
	GSQL_SYMBOL_ROW,	/* of a table; record number index */
	GSQL_SYMBOL_SET,
	GSQL_SYMBOL_TABLE
} GsqlSymbolKind;

struct GsqlSymbol
{
	GsqlSymbolKind kind;
	const char *name;
	int index;
	GsqlType type; /* for a set, vertex_types is what it may hold at this point */
	GsqlNode *node;
	const GsqlOutput *table;
};

typedef enum GsqlClause
{
	GSQL_CLAUSE_NONE,
	GSQL_CLAUSE_WHERE,
	GSQL_CLAUSE_ACCUM,
	GSQL_CLAUSE_POST_ACCUM,
	GSQL_CLAUSE_OUTPUT
} GsqlClause;

/* The vertex types that a set is given somewhere inside the loop at location. */
typedef struct GsqlLoopTypes
{
	int location;
	const char *set_name;
	Bitmapset *vertex_types;
} GsqlLoopTypes;

struct GsqlCompiler
{
	GsqlProgram *program;
	const char *text;
	const GsqlQuery *query;
	List *graphs;			  /* GsqlGraph: each one loaded so far */
	GsqlGraph *default_graph; /* NULL until it is needed */

	List *scope;   /* GsqlSymbol, innermost last */
	List *results; /* GsqlSymbol: sets and tables, which last to the query's end */
	int loop_depth;
	List *set_writes; /* GsqlSymbol: a copy from each assignment to a set */
	List *loop_types; /* GsqlLoopTypes, kept from one attempt to the next */
	bool try_again;
	bool has_return;

	/* Inside a block */
	GsqlBlock *block;
	const GsqlSelect *select;
	GsqlGraph *graph;
	GsqlClause clause;
	List *post_prelude; /* GsqlAction: save primed values before POST-ACCUM overwrites them */
	bool rereads_where; /* the output walks the edges again */
	struct GsqlGrouping *grouping; /* while expressions range over groups */
};

#define gsql_compile_error(compiler, location, sqlstate, ...)                                      \
	ereport(ERROR, (errcode(sqlstate), __VA_ARGS__, gsql_errposition((compiler)->text, location)))

/* scope.c */
extern GsqlSymbol *gsql_lookup(GsqlCompiler *compiler, const char *name);
extern GsqlSymbol *gsql_lookup_accum(GsqlCompiler *compiler, const GsqlExpr *expr);
extern GsqlSymbol *gsql_declare(GsqlCompiler *compiler, GsqlSymbolKind kind, GsqlName name,
								GsqlType type, int index);
extern GsqlSymbol *gsql_assign_set(GsqlCompiler *compiler, GsqlName name, Bitmapset *vertex_types);
extern GsqlSymbol *gsql_assign_table(GsqlCompiler *compiler, GsqlName name,
									 const GsqlOutput *table);
extern int gsql_add_scalar(GsqlCompiler *compiler, GsqlType type, const GsqlAccumType *accum);
extern int gsql_add_column(GsqlCompiler *compiler, GsqlKind kind);
extern bool gsql_statements_write(List *statements, const char *name, bool assign, bool accumulate);

/* node.c */
extern GsqlType gsql_kind_type(GsqlKind kind);
extern GsqlType gsql_sql_type(Oid type, Oid collation);
extern GsqlType gsql_vertex_type(Bitmapset *vertex_types);
extern GsqlType gsql_declared_type(GsqlCompiler *compiler, const GsqlTypeName *name);
extern GsqlType gsql_variable_type(GsqlCompiler *compiler, const GsqlTypeName *name);
extern const char *gsql_type_name(GsqlType type);
extern GsqlNode *gsql_make_node(GsqlNodeKind kind, GsqlType type, int location, int index,
								List *args);
extern GsqlNode *gsql_make_constant(GsqlType type, GsqlValue value, int location);
extern GsqlNode *gsql_make_null(GsqlType type, int location);
extern GsqlNode *gsql_make_default(GsqlType type, int location);
extern GsqlNode *gsql_make_alias(int side, Bitmapset *vertex_types, int location);
extern GsqlNode *gsql_make_and(GsqlNode *left, GsqlNode *right);
extern bool gsql_nodes_equal(const GsqlNode *a, const GsqlNode *b);

/* expr.c */
extern GsqlNode *gsql_compile_expr(GsqlCompiler *compiler, const GsqlExpr *expr);
extern GsqlNode *gsql_compile_as(GsqlCompiler *compiler, const GsqlExpr *expr, GsqlType type);

/* reference.c */
extern GsqlNode *gsql_compile_reference(GsqlCompiler *compiler, const GsqlExpr *expr);

/* operator.c */
extern GsqlNode *gsql_coerce(GsqlCompiler *compiler, GsqlNode *node, GsqlType type, bool explicit);
extern GsqlType gsql_common_type(GsqlCompiler *compiler, List *nodes);
extern GsqlNode *gsql_make_operator(GsqlCompiler *compiler, GsqlOperator op, List *args,
									int location);

/* call.c */
extern GsqlNode *gsql_compile_call(GsqlCompiler *compiler, const GsqlExpr *expr);
extern GsqlNode *gsql_compile_method(GsqlCompiler *compiler, const GsqlExpr *expr);

/* sql_expr.c */
extern GsqlNode *gsql_sql_operator(GsqlCompiler *compiler, const char *name, List *args,
								   int location);
extern GsqlNode *gsql_sql_function(GsqlCompiler *compiler, List *name, List *args, int location);
extern GsqlNode *gsql_sql_cast(GsqlCompiler *compiler, GsqlNode *node, Oid type, int32 typmod,
							   bool explicit);

/* set_expr.c */
extern bool gsql_is_set_expr(GsqlCompiler *compiler, const GsqlExpr *expr);
extern GsqlSetExpr *gsql_compile_set(GsqlCompiler *compiler, const GsqlExpr *expr);
extern GsqlSetExpr *gsql_make_set(GsqlSetKind kind, Bitmapset *vertex_types, List *args);
extern GsqlSetExpr *gsql_read_set(GsqlCompiler *compiler, const GsqlSymbol *symbol);

/* action.c */
extern void gsql_compile_accum(GsqlCompiler *compiler);
extern void gsql_compile_post_accum(GsqlCompiler *compiler);
extern GsqlSymbol *gsql_written_symbol(GsqlCompiler *compiler, const GsqlStmt *stmt);

/* hoist.c */
extern void gsql_optimize_hop(GsqlBlock *block);

/* item.c */
extern GsqlNode *gsql_shown_node(GsqlCompiler *compiler, GsqlNode *node);
extern GsqlItem *gsql_compile_item(GsqlCompiler *compiler, const GsqlExpr *expr, const char *name);
extern GsqlStep *gsql_compile_return(GsqlCompiler *compiler, const GsqlExpr *expr,
									 const char *set_column);

/* step.c */
extern List *gsql_compile_body(GsqlCompiler *compiler);

#endif
