/*
 * ast.h
 *    The syntax tree of GSQL.
 *
 * Names keep their spelling. A location is a byte offset into the parsed text.
 */
#ifndef GSQL_PARSER_AST_H
#define GSQL_PARSER_AST_H

#include "nodes/pg_list.h"

/* No expression, DARPE or statement nests deeper. Each operator of a chain is a level. */
#define GSQL_MAX_DEPTH 1000

/* text is NULL where an optional name was left out. */
typedef struct GsqlName
{
	char *text;
	int location;
} GsqlName;

/* INT, VERTEX<Person>, SumAccum<FLOAT>, numeric(10, 2) */
typedef struct GsqlTypeName
{
	GsqlName name; /* the first word */
	List
		*arguments; /* GsqlTypeName, between angle brackets; or those of the aggregate in Accum<> */
	GsqlName field; /* of an argument that is a field of a tuple or group; an aggregate's schema */
	List *order; /* GsqlSortKey, in parentheses after a heap's type: perhaps a capacity, then fields
				  */
	List *dimensions; /* GsqlExpr, or NULL where the brackets of an array are empty */
	int width;		  /* of a bitwise accumulator, or 0 */
	char *sql;		  /* the whole type as written, for PostgreSQL's types */
} GsqlTypeName;

static inline bool
gsql_type_is_named(const GsqlTypeName *type, const char *word)
{
	return pg_strcasecmp(type->name.text, word) == 0;
}

typedef enum GsqlOperator
{
	GSQL_OP_ADD,
	GSQL_OP_SUBTRACT,
	GSQL_OP_MULTIPLY,
	GSQL_OP_DIVIDE,
	GSQL_OP_MODULO,
	GSQL_OP_BIT_AND,
	GSQL_OP_BIT_OR,
	GSQL_OP_SHIFT_LEFT,
	GSQL_OP_SHIFT_RIGHT,
	GSQL_OP_EQ,
	GSQL_OP_NE,
	GSQL_OP_LT,
	GSQL_OP_LE,
	GSQL_OP_GT,
	GSQL_OP_GE,
	GSQL_OP_AND,
	GSQL_OP_OR,
	GSQL_OP_LIKE,
	GSQL_OP_CONTAINS,
	GSQL_OP_UNION,
	GSQL_OP_INTERSECT,
	GSQL_OP_MINUS,

	/* One operand. NOT LIKE, NOT IN and the like are NOT over the plain form. */
	GSQL_OP_NEGATE,
	GSQL_OP_NOT,
	GSQL_OP_IS_NULL
} GsqlOperator;

typedef enum GsqlExprKind
{
	GSQL_EXPR_INTEGER,		/* text; a minus sign before a number is part of it */
	GSQL_EXPR_REAL,			/* text */
	GSQL_EXPR_STRING,		/* text, unescaped */
	GSQL_EXPR_BOOLEAN,		/* number: 0 or 1 */
	GSQL_EXPR_NULL,			/* NULL */
	GSQL_EXPR_ARGUMENT,		/* $number */
	GSQL_EXPR_NAME,			/* text */
	GSQL_EXPR_ATTRIBUTE,	/* args[0].text */
	GSQL_EXPR_VERTEX_ACCUM, /* args[0].@text, perhaps primed; text has its @ */
	GSQL_EXPR_GLOBAL_ACCUM, /* @@text, perhaps primed; text has its @@ */
	GSQL_EXPR_OPERATOR,		/* op over args */
	GSQL_EXPR_BETWEEN,		/* args[0] BETWEEN args[1] AND args[2] */
	GSQL_EXPR_IN,			/* args[0] IN (args[1], ...) */
	GSQL_EXPR_CASE,			/* args: condition, result, ..., and last the ELSE if odd */
	GSQL_EXPR_CAST,			/* args[0] as type */
	GSQL_EXPR_CALL,			/* text(args), perhaps distinct; count(*) has a STAR */
	GSQL_EXPR_METHOD,		/* args[0].text(args[1], ...) */
	GSQL_EXPR_STAR,			/* text.*, or a bare * with text NULL */
	GSQL_EXPR_SEED,			/* {args} */
	GSQL_EXPR_BAG,	 /* (args), with none or several: a bag, a set or a tuple, as its use decides */
	GSQL_EXPR_LIST,	 /* [args] */
	GSQL_EXPR_PAIR,	 /* (keys -> values): the first number of args are the keys */
	GSQL_EXPR_INDEX, /* args[0][args[1]][args[2]]... */
	GSQL_EXPR_MEMBER /* args[0] IN args[1] */
} GsqlExprKind;

typedef struct GsqlExpr
{
	GsqlExprKind kind;
	int location;
	char *text;
	int number;
	GsqlOperator op;
	bool primed;
	bool distinct;
	GsqlTypeName *type;
	List *args; /* GsqlExpr; the conditions of CASE x WHEN ... share the node x */
	int height; /* of this subtree */
	int size;	/* its nodes, a shared one counted at each use */
} GsqlExpr;

typedef enum GsqlArrow
{
	GSQL_ARROW_NONE, /* E */
	GSQL_ARROW_OUT,	 /* E> */
	GSQL_ARROW_IN	 /* <E */
} GsqlArrow;

typedef enum GsqlDarpeKind
{
	GSQL_DARPE_EDGE,
	GSQL_DARPE_ALTERNATIVES,
	GSQL_DARPE_SEQUENCE,
	GSQL_DARPE_REPEAT
} GsqlDarpeKind;

typedef struct GsqlDarpe
{
	GsqlDarpeKind kind;
	int location;
	char *edge_type; /* NULL for the wildcard */
	GsqlArrow arrow;
	int gate; /* set by the compiler: 1 + the scalar that says whether this type is wanted; or 0 */
	List *parts; /* GsqlDarpe */
	int min_repeats;
	int max_repeats; /* -1 if unbounded */
} GsqlDarpe;

typedef struct GsqlVertexTest
{
	int location;
	List *names; /* GsqlName: types or vertex sets; NIL for any vertex */
	GsqlName alias;
	char *text; /* as written, with the alias */
} GsqlVertexTest;

typedef struct GsqlSegment
{
	GsqlDarpe *darpe;
	GsqlName edge_alias;
	GsqlVertexTest *target;
	char *text; /* as written, from dash to dash */
} GsqlSegment;

/* An item of FROM: a table, or a path pattern. */
typedef struct GsqlAtom
{
	int location;

	/*
	 * A table, if table.text is set. A bare name is a table here; the compiler
	 * may find it to be a vertex set or type.
	 */
	GsqlName schema;
	GsqlName table;
	GsqlName alias;

	/* A path pattern otherwise. With no graph it takes the previous pattern's. */
	GsqlName graph;
	GsqlVertexTest *source;
	List *segments; /* GsqlSegment */
	char *pattern_text;
} GsqlAtom;

typedef struct GsqlOutputColumn
{
	GsqlExpr *expr;
	GsqlName alias;

	/* Of PRINT only */
	bool has_alias;
	const char *product_key; /* what TigerGraph calls it; without has_alias, alias is as written */
	GsqlName projected;		 /* the S of S[a, b]. With one plain part it may be expr, an index */
	List *projection;		 /* GsqlOutputColumn */
} GsqlOutputColumn;

typedef struct GsqlSortKey
{
	GsqlExpr *expr;
	bool descending;
} GsqlSortKey;

typedef struct GsqlSample
{
	GsqlExpr *size;
	bool is_percent;
	bool of_targets;
	bool is_pinned;
	GsqlExpr *when;
} GsqlSample;

typedef struct GsqlPostClause
{
	GsqlName alias;
	List *body; /* GsqlStmt */
} GsqlPostClause;

typedef struct GsqlSelect
{
	int location;
	bool distinct;
	bool all;
	List *columns; /* GsqlOutputColumn */
	GsqlName into;
	List *from; /* GsqlAtom */
	GsqlSample *sample;
	GsqlExpr *where;
	List *per;			/* GsqlName */
	List *accum;		/* GsqlStmt */
	List *post_accum;	/* GsqlStmt: those of all the clauses */
	List *post_clauses; /* GsqlPostClause */
	List *group_by;		/* GsqlExpr */
	GsqlExpr *having;
	List *order_by; /* GsqlSortKey */
	GsqlExpr *limit;
	GsqlExpr *offset;
	List *more_outputs; /* GsqlSelect: the later outputs, which have no FROM, WHERE or ACCUM */
} GsqlSelect;

typedef enum GsqlStmtKind
{
	GSQL_STMT_DECLARE,	  /* type name [= expr], one for each name; accumulators keep their @s */
	GSQL_STMT_ASSIGN,	  /* target = expr */
	GSQL_STMT_ACCUMULATE, /* target += expr */
	GSQL_STMT_SELECT,	  /* [name =] select */
	GSQL_STMT_IF,		  /* IF expr THEN body ELSE otherwise END; a CASE statement too */
	GSQL_STMT_WHILE,	  /* WHILE expr [LIMIT limit] DO body END */
	GSQL_STMT_FOREACH,	  /* FOREACH names IN expr DO body END; a range is a call of "range" */
	GSQL_STMT_TYPEDEF,	  /* TYPEDEF type name */
	GSQL_STMT_CALL,		  /* expr: a method that changes something, a query or LOG */
	GSQL_STMT_BREAK,
	GSQL_STMT_CONTINUE,
	GSQL_STMT_PRINT,	 /* PRINT columns [WHERE expr] [TO_CSV target]; each has an alias */
	GSQL_STMT_FILE,		 /* FILE name (expr) */
	GSQL_STMT_EXCEPTION, /* EXCEPTION name (expr) */
	GSQL_STMT_RAISE,	 /* RAISE name [(expr)] */
	GSQL_STMT_TRY,		 /* TRY body EXCEPTION otherwise END; those are HANDLERs */
	GSQL_STMT_HANDLER,	 /* WHEN name THEN body; or with no name, ELSE body */
	GSQL_STMT_RETURN,	 /* RETURN [expr] */
	GSQL_STMT_WRITE /* INSERT or DELETE, as write has it; expr is a CALL with all its operands */
} GsqlStmtKind;

typedef struct GsqlStmt
{
	GsqlStmtKind kind;
	int location;
	GsqlName name;
	GsqlTypeName *type;
	GsqlExpr *target;
	GsqlExpr *expr;
	GsqlExpr *limit;
	GsqlSelect *select;
	struct GsqlWriteStmt *write;
	List *names;	 /* GsqlName: a loop's variables, or the types in S (A|B) = ... */
	List *columns;	 /* GsqlOutputColumn */
	List *body;		 /* GsqlStmt */
	List *otherwise; /* GsqlStmt */
} GsqlStmt;

typedef struct GsqlParameter
{
	GsqlTypeName *type;
	GsqlName name;
	GsqlExpr *default_value; /* or NULL */
	char *default_text;		 /* as written */
} GsqlParameter;

/*
 * CREATE QUERY or INTERPRET QUERY, which have a header; or WITH ... BEGIN ... END
 * or a lone block, which yield the table of their last statement.
 */
typedef struct GsqlQuery
{
	GsqlName name;
	bool has_header;
	List *parameters;	   /* GsqlParameter */
	GsqlTypeName *returns; /* or NULL */
	bool prints;
	bool has_effects; /* it may change a graph or a file */
	GsqlName graph;
	int syntax;		 /* 1 or 2 if declared, else 0 */
	bool in_dialect; /* it has a form that only TigerGraph's product has, such as PRINT */
	bool is_marked;	 /* it has one other than PRINT */
	List *body;		 /* GsqlStmt */
} GsqlQuery;

#endif
