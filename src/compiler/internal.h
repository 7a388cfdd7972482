/*
 * internal.h
 *    What the compiler's files share.
 */
#ifndef GSQL_COMPILER_INTERNAL_H
#define GSQL_COMPILER_INTERNAL_H

#include "parser/parse_node.h"

#include "compiler/hop.h"
#include "compiler/program.h"
#include "compiler/result.h"
#include "compiler/schema.h"
#include "compiler/type.h"
#include "compiler/write.h"
#include "parser/parse.h"

/* Real queries have a few dozen of each; lookups are linear. */
#define GSQL_MAX_NAMES 10000
#define GSQL_MAX_COLUMNS 1000
#define GSQL_MAX_EXPRESSION_SIZE 100000
#define GSQL_MAX_TYPE_SIZE 100000

typedef enum GsqlSymbolKind
{
	GSQL_SYMBOL_PARAMETER, /* scalar number index */
	GSQL_SYMBOL_VARIABLE,  /* scalar number index */
	GSQL_SYMBOL_GLOBAL_ACCUM,
	GSQL_SYMBOL_VERTEX_ACCUM,
	GSQL_SYMBOL_LOCAL,
	GSQL_SYMBOL_INLINE,	  /* a local that is only a name for node */
	GSQL_SYMBOL_STAND_IN, /* in a filter, a type's name for node */
	GSQL_SYMBOL_ALIAS,	  /* the vertex on side index */
	GSQL_SYMBOL_EDGE,	  /* record number index */
	GSQL_SYMBOL_ROW,	  /* of a table; record number index */
	GSQL_SYMBOL_SET,
	GSQL_SYMBOL_TABLE,
	GSQL_SYMBOL_EXCEPTION, /* index is its code */
	GSQL_SYMBOL_TYPE	   /* index is 1 for an accumulator's */
} GsqlSymbolKind;

struct GsqlSymbol
{
	GsqlSymbolKind kind;
	const char *name;
	int index;
	GsqlType type; /* for a set, vertex_types is what it may hold at this point */
	int width;	   /* of a bitwise accumulator narrower than its word, else 0 */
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
	List *pattern_graphs;	  /* GsqlGraph: those that patterns name; NIL until needed */
	GsqlGraph *default_graph; /* NULL until it is needed */

	List *scope;   /* GsqlSymbol, innermost last */
	int level;	   /* where in it the innermost branch or loop begins */
	List *results; /* GsqlSymbol: sets and tables, which last to the query's end */
	int loop_depth;
	List *set_writes; /* GsqlSymbol: a copy from each assignment to a set */
	List *loop_types; /* GsqlLoopTypes, kept from one attempt to the next */
	List *announced;  /* String: the functions that have had their notice; likewise kept */
	bool try_again;
	bool has_return;
	GsqlType returned_heap; /* if RETURNS declares one, with its order */
	List *prelude;			/* GsqlAction: to run before the query's first statement */
	List *sizing; /* GsqlAction: to run before the declaration or block that is being compiled */
	List *given_strings; /* in a variant, the Strings of each argument */
	List *tuple_types;	 /* of the schema, as they have been resolved */
	int gather_depth;
	List *edge_types; /* GsqlType: of the edge values of each graph so far */
	List *compiled;	  /* in pairs: a GsqlExpr that is met again, and its GsqlNode */

	/* Inside a block */
	GsqlBlock *block;
	const GsqlSelect *select;
	GsqlGraph *graph;
	GsqlClause clause;
	int clause_loop_depth;
	int post_side;		   /* whose POST-ACCUM is being compiled */
	bool post_visits_once; /* POST-ACCUM is of one alias, so it meets no vertex twice */
	List *post_prelude;	   /* GsqlAction: save primed values before POST-ACCUM overwrites them */
	bool rereads_where;	   /* the output walks the edges again */
	struct GsqlGrouping *grouping; /* while expressions range over groups */
};

#define gsql_compile_error(compiler, location, sqlstate, ...)                                      \
	ereport(ERROR, (errcode(sqlstate), __VA_ARGS__, gsql_errposition((compiler)->text, location)))

/* Was the query written for TigerGraph? Some errors then give way to its meanings. */
static inline bool
gsql_in_dialect(const GsqlCompiler *compiler)
{
	return compiler->query != NULL && (compiler->query->syntax != 0 || compiler->query->in_dialect);
}

/*
 * Do TigerGraph's meanings hold where a valid query has another too? Only by
 * signs that version 0.2 refused, so that its queries give what they did.
 */
extern bool gsql_follows_product(const GsqlCompiler *compiler);

/* Is this the name of the function or method? */
static inline bool
gsql_is_call(const GsqlExpr *call, const char *name)
{
	return pg_strcasecmp(call->text, name) == 0;
}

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
extern const GsqlExpr *gsql_written_accum(const GsqlExpr *target);
extern bool gsql_statements_write(List *statements, const char *name, bool assign, bool accumulate);
extern bool gsql_statements_scatter(GsqlCompiler *compiler, List *statements, const char *name);

/* node.c */
extern GsqlNode *gsql_make_node(GsqlNodeKind kind, GsqlType type, int location, int index,
								List *args);
extern GsqlNode *gsql_make_constant(GsqlType type, GsqlValue value, int location);
extern GsqlNode *gsql_make_null(GsqlType type, int location);
extern GsqlNode *gsql_make_default(GsqlType type, int location);
extern GsqlNode *gsql_make_integer(int64 number, int location);
extern GsqlNode *gsql_make_object(GsqlObjectOp op, GsqlType type, List *args, int location);
extern GsqlNode *gsql_make_truth(bool truth, int location);
extern GsqlNode *gsql_make_text(const char *text, int location);
extern GsqlNode *gsql_make_binary(GsqlCompiler *compiler, GsqlOperator op, GsqlNode *left,
								  GsqlNode *right);
extern GsqlNode *gsql_make_not(GsqlCompiler *compiler, GsqlNode *node);

/* With no condition, if_true itself. */
extern GsqlNode *gsql_make_case(GsqlNode *condition, GsqlNode *if_true, GsqlNode *if_not);
extern GsqlNode *gsql_make_routine(GsqlRoutine routine, GsqlType type, List *args, void *data,
								   int location);
extern GsqlNode *gsql_make_failure(GsqlType type, int sqlstate, const char *message, int location);
extern void gsql_mark_volatile(GsqlNode *node);
extern GsqlNode *gsql_reusable_node(GsqlNode *value);
extern GsqlNode *gsql_bind_node(GsqlNode *value, GsqlNode *body);
extern GsqlNode *gsql_make_fallback(GsqlNode *value, GsqlNode *if_null);
extern GsqlNode *gsql_read_node(GsqlNode *state);
extern GsqlNode *gsql_stable_node(GsqlNode *node);
extern GsqlNode *gsql_make_alias(int side, Bitmapset *vertex_types, int location);
extern GsqlNode *gsql_make_and(GsqlNode *left, GsqlNode *right);
extern bool gsql_nodes_equal(const GsqlNode *a, const GsqlNode *b);

/* expr.c */
extern void gsql_remember_expr(GsqlCompiler *compiler, const GsqlExpr *expr, GsqlNode *node);
extern List *gsql_keep_case_subject(GsqlCompiler *compiler, const GsqlStmt *stmt);
extern GsqlNode *gsql_compile_expr(GsqlCompiler *compiler, const GsqlExpr *expr);
extern GsqlNode *gsql_compile_as(GsqlCompiler *compiler, const GsqlExpr *expr, GsqlType type);

/* reference.c */
extern GsqlNode *gsql_compile_reference(GsqlCompiler *compiler, const GsqlExpr *expr);

/* In S.attribute, a vertex set stands for the one side that ranges over it. Gives that, or -1. */
extern int gsql_side_of_set(GsqlCompiler *compiler, const GsqlExpr *member);
extern GsqlNode *gsql_make_field(GsqlNode *tuple, int field, int location);

/* literal.c */
extern bool gsql_is_literal(const GsqlExpr *expr);
extern GsqlNode *gsql_compile_literal(GsqlCompiler *compiler, const GsqlExpr *expr);
extern GsqlNode *gsql_compile_literal_as(GsqlCompiler *compiler, const GsqlExpr *expr,
										 GsqlType type);
extern GsqlNode *gsql_compile_tuple(GsqlCompiler *compiler, List *exprs, GsqlType type,
									int location);
extern GsqlNode *gsql_make_tuple(List *fields, int location);
extern GsqlNode *gsql_compile_input(GsqlCompiler *compiler, const GsqlExpr *expr, GsqlType state);

/* collection.c */
extern GsqlNode *gsql_as_collection(GsqlCompiler *compiler, GsqlNode *node, bool to_search);
extern GsqlNode *gsql_compile_member(GsqlCompiler *compiler, const GsqlExpr *element,
									 GsqlNode *collection, int location);
extern GsqlNode *gsql_compile_key(GsqlCompiler *compiler, List *exprs, GsqlType type, int location);
extern GsqlNode *gsql_compile_set_operator(GsqlCompiler *compiler, const GsqlExpr *expr);
extern GsqlNode *gsql_make_object_operator(GsqlCompiler *compiler, GsqlOperator op, List *args,
										   int location);
extern GsqlNode *gsql_make_size(GsqlNode *collection, int location);
extern GsqlNode *gsql_make_choice(GsqlCompiler *compiler, GsqlType type, List *inputs,
								  int direction, GsqlScalar if_none);
extern bool gsql_is_summary(const char *function);
extern GsqlNode *gsql_make_summary(GsqlCompiler *compiler, const GsqlExpr *call,
								   GsqlNode *collection);

/* method.c */
extern GsqlNode *gsql_compile_method(GsqlCompiler *compiler, const GsqlExpr *expr,
									 bool as_statement);
extern GsqlNode *gsql_compile_index(GsqlCompiler *compiler, const GsqlExpr *expr);
extern List *gsql_compile_indexes(GsqlCompiler *compiler, const GsqlExpr *expr, GsqlType *type);
extern GsqlNode *gsql_compile_edit(GsqlCompiler *compiler, const GsqlExpr *call);
extern bool gsql_is_mutator(const char *method);

/* vertex is that of a vertex accumulator. */
extern void gsql_check_mutable(GsqlCompiler *compiler, const GsqlExpr *expr,
							   const GsqlNode *vertex);

/* vertex_method.c: NULL unless it is one of those that read a vertex's edges. */
extern GsqlNode *gsql_compile_vertex_method(GsqlCompiler *compiler, const GsqlExpr *expr);

/* bitwise.c */
extern bool gsql_is_bitwise_mutator(const char *method);
extern int gsql_bitwise_width(GsqlCompiler *compiler, const GsqlTypeName *name);
extern GsqlNode *gsql_keep_width(GsqlCompiler *compiler, const GsqlSymbol *accum, GsqlNode *value);
extern GsqlAction *gsql_compile_bitwise_change(GsqlCompiler *compiler, const GsqlExpr *call);

/* NULL for a method that they lack. */
extern GsqlNode *gsql_compile_bitwise_read(GsqlCompiler *compiler, const GsqlExpr *call,
										   GsqlNode *bits);

/* operator.c */
extern bool gsql_is_text_argument(const GsqlCompiler *compiler, const GsqlNode *node);
extern GsqlNode *gsql_coerce(GsqlCompiler *compiler, GsqlNode *node, GsqlType type, bool explicit);
extern GsqlType gsql_common_type(GsqlCompiler *compiler, List *nodes);
extern GsqlNode *gsql_make_operator(GsqlCompiler *compiler, GsqlOperator op, List *args,
									int location);

/* call.c */
extern GsqlNode *gsql_compile_call(GsqlCompiler *compiler, const GsqlExpr *expr);

/* A method's owner is not counted. */
extern void gsql_require_arguments(GsqlCompiler *compiler, const GsqlExpr *call, int least,
								   int most);

/* Of an argument that must be a string literal. */
extern GsqlName gsql_quoted_name(GsqlCompiler *compiler, const GsqlExpr *expr);
extern GsqlType gsql_quoted_type(GsqlCompiler *compiler, const GsqlExpr *expr);

/* graph_call.c. Each gives NULL if expr is not for it; the second takes {LOADACCUM(...)}. */
extern GsqlNode *gsql_compile_graph_call(GsqlCompiler *compiler, const GsqlExpr *call);
extern GsqlNode *gsql_compile_loaded_state(GsqlCompiler *compiler, const GsqlExpr *expr,
										   GsqlType state);

/* subquery.c. The second gives NULL if there is no such query, or SQL is to call it. */
extern GsqlType gsql_returned_type(GsqlCompiler *compiler, const GsqlTypeName *name);
extern GsqlNode *gsql_compile_subquery(GsqlCompiler *compiler, const GsqlExpr *call,
									   bool is_statement);

/* print.c. The lists are of GsqlAction. */
extern void gsql_compile_print(GsqlCompiler *compiler, const GsqlStmt *stmt, GsqlStep *step);
extern List *gsql_compile_println(GsqlCompiler *compiler, const GsqlExpr *call);
extern List *gsql_compile_log(GsqlCompiler *compiler, const GsqlExpr *call);
extern GsqlNode *gsql_open_file_node(GsqlCompiler *compiler, const GsqlExpr *path);

/* builtin.c. A call that is no built-in's is PostgreSQL's. */
extern GsqlNode *gsql_builtin_call(GsqlCompiler *compiler, const char *name, List *args,
								   int location);
extern GsqlNode *gsql_make_like(GsqlCompiler *compiler, List *args, int location);
extern GsqlNode *gsql_json_method(GsqlCompiler *compiler, GsqlNode *receiver, GsqlName method,
								  List *args);

/* sql_expr.c. A builder makes an SQL expression of the operands, or gives NULL. */
typedef Node *(*GsqlSqlBuilder)(ParseState *pstate, List *operands, void *arg);

extern GsqlNode *gsql_sql_build(GsqlCompiler *compiler, GsqlSqlBuilder build, void *arg, List *args,
								int location);
extern GsqlNode *gsql_sql_operator(GsqlCompiler *compiler, const char *name, List *args,
								   int location);
extern GsqlNode *gsql_sql_function(GsqlCompiler *compiler, List *name, List *args, int location);
extern const Aggref *gsql_sql_aggregate(GsqlCompiler *compiler, List *name, List *args,
										int location);
extern GsqlNode *gsql_sql_cast(GsqlCompiler *compiler, GsqlNode *node, Oid type, int32 typmod,
							   bool explicit);

/* set_expr.c */
extern bool gsql_is_set_expr(GsqlCompiler *compiler, const GsqlExpr *expr);
extern GsqlSetExpr *gsql_compile_set(GsqlCompiler *compiler, const GsqlExpr *expr);
extern GsqlSetExpr *gsql_make_set(GsqlSetKind kind, Bitmapset *vertex_types, List *args);
extern GsqlSetExpr *gsql_read_set(GsqlCompiler *compiler, const GsqlSymbol *symbol);
extern GsqlNode *gsql_set_members(GsqlCompiler *compiler, const GsqlSymbol *symbol, int location);
extern bool gsql_holds_vertices(const GsqlType *type);

/* assign.c */
extern GsqlAction *gsql_make_action(GsqlActionKind kind, int location, int index, GsqlNode *value);

/* Adds the action that puts a value in a new local, or outside a block in a new scalar. */
extern GsqlNode *gsql_keep_value(GsqlCompiler *compiler, GsqlNode *value, List **actions);

/* The scalar that has the value by the time that the current block runs. */
extern GsqlNode *gsql_keep_before_block(GsqlCompiler *compiler, GsqlNode *value);

/* An IF; or with no condition, body itself. */
extern List *gsql_make_branch(GsqlNode *condition, List *body, List *otherwise);

/* The actions of an assignment, a call, or a change to the graph that has no FROM. */
extern List *gsql_compile_simple(GsqlCompiler *compiler, const GsqlStmt *stmt);
extern void gsql_declare_variable(GsqlCompiler *compiler, GsqlName name, GsqlType type,
								  GsqlNode *value, List **actions);
extern GsqlAction *gsql_assign_node(GsqlCompiler *compiler, GsqlExpr *target, GsqlNode *value);
extern void gsql_note_vertex_write(GsqlCompiler *compiler, int accum, const GsqlNode *vertex);

/* loop.c */

/* FOREACH or WHILE, as a loop with a counter. */
typedef struct GsqlLoop
{
	List *before; /* GsqlAction */
	GsqlNode *turns;
	GsqlNode *counter;
	List *each;		   /* GsqlAction: set the loop's variables */
	GsqlNode *entries; /* GSQL_OBJECT_ENTRIES, or NULL */
} GsqlLoop;

/* Declares the loop's variables. */
extern GsqlLoop gsql_begin_loop(GsqlCompiler *compiler, const GsqlStmt *stmt);
extern List *gsql_finish_clause_loop(GsqlCompiler *compiler, const GsqlLoop *loop, List *body);

/* action.c */
extern bool gsql_expr_mentions(const GsqlExpr *expr, const char *name);
extern void gsql_compile_accum(GsqlCompiler *compiler);
extern void gsql_compile_post_accum(GsqlCompiler *compiler);

/* hoist.c */
extern void gsql_optimize_hop(GsqlBlock *block);

/* fixpoint.c */
extern void gsql_optimize_loop(const GsqlProgram *program, const GsqlStep *loop);

/* item.c */
extern GsqlNode *gsql_shown_node(GsqlCompiler *compiler, GsqlNode *node);
extern GsqlNode *gsql_column_node(GsqlCompiler *compiler, GsqlNode *node);

/* As it is, unless it is a bare string or a SQL array that was declared as a SET. */
extern int gsql_printed_bits(GsqlCompiler *compiler, const GsqlExpr *expr);
extern GsqlNode *gsql_printed_node(GsqlCompiler *compiler, GsqlNode *node);
extern GsqlItem *gsql_add_member(GsqlItem *item, const char *name, GsqlNode *value);

/* With only the key as a member. */
extern GsqlItem *gsql_set_item(GsqlCompiler *compiler, GsqlSetExpr *set, int location);
extern Oid gsql_shown_array_type(GsqlCompiler *compiler, GsqlType type);
extern GsqlItem *gsql_compile_item(GsqlCompiler *compiler, const GsqlExpr *expr, const char *name);
extern GsqlStep *gsql_compile_return(GsqlCompiler *compiler, const GsqlExpr *expr,
									 const char *set_column);

/* step.c */
extern List *gsql_compile_body(GsqlCompiler *compiler);

#endif
