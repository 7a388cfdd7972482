/*
 * program.h
 *    A compiled query: typed expressions, blocks and statements.
 *
 * Parts refer to the program's tables by index, so that the executor can keep
 * their state in arrays, and a worker's copy of the program means the same.
 */
#ifndef GSQL_COMPILER_PROGRAM_H
#define GSQL_COMPILER_PROGRAM_H

#include "nodes/primnodes.h"

#include "accum/accum.h"
#include "catalog/graph.h"
#include "compiler/compiler.h"
#include "parser/ast.h"
#include "storage/storage.h"

typedef struct GsqlType
{
	GsqlKind kind;
	Oid sql_type;
	Oid collation;
	int16 length;
	bool by_value;
	Bitmapset *vertex_types; /* those that a VERTEX may have */
} GsqlType;

/* The vertex aliases of a block. A block with no hop has only a source. */
#define GSQL_SOURCE 0
#define GSQL_TARGET 1
#define GSQL_SIDES 2
#define GSQL_OTHER_SIDE(side) (1 - (side))

/* What can make an expression differ from row to row. */
#define GSQL_USES_SIDE(side) (1 << (side))
#define GSQL_USES_EDGE (1 << 2)
#define GSQL_USES_LOCAL (1 << 3)
#define GSQL_USES_VOLATILE (1 << 4)

typedef enum GsqlNodeKind
{
	GSQL_NODE_CONSTANT,		  /* value, or NULL */
	GSQL_NODE_SCALAR,		  /* scalar number index */
	GSQL_NODE_LOCAL,		  /* local number index */
	GSQL_NODE_ALIAS,		  /* the vertex on side index */
	GSQL_NODE_ATTRIBUTE,	  /* of vertex args[0]; fields by vertex type */
	GSQL_NODE_EDGE_ATTRIBUTE, /* fields by route */
	GSQL_NODE_TYPE_NAME,	  /* of vertex args[0] */
	GSQL_NODE_EDGE_TYPE_NAME, /* of the route */
	GSQL_NODE_ACCUM,		  /* column number index at vertex args[0] */
	GSQL_NODE_DEGREE,		  /* degree number index of vertex args[0] */
	GSQL_NODE_CONVERT,		  /* args[0] as another kind of number */
	GSQL_NODE_OPERATOR,		  /* GsqlOperator index over args, which have one kind */
	GSQL_NODE_BUILTIN,		  /* GsqlBuiltin index over args */
	GSQL_NODE_CASE,			  /* args[0] ? args[1] : args[2] */
	GSQL_NODE_SQL,			  /* SQL expression number index, whose Vars are args */
	GSQL_NODE_HOISTED		  /* args[0], which uses one side alone; hoist number index, or -1 */
} GsqlNodeKind;

typedef enum GsqlBuiltin
{
	GSQL_BUILTIN_ABS,
	GSQL_BUILTIN_CEIL,
	GSQL_BUILTIN_EXP,
	GSQL_BUILTIN_FLOOR,
	GSQL_BUILTIN_LOG,
	GSQL_BUILTIN_LOG10,
	GSQL_BUILTIN_LOG2,
	GSQL_BUILTIN_POW,
	GSQL_BUILTIN_SQRT
} GsqlBuiltin;

/* Where one vertex type or route keeps an attribute. */
typedef struct GsqlField
{
	AttrNumber attno; /* InvalidAttrNumber if it has none, which reads as NULL */
	Oid stored_type;
	bool as_text; /* the keys of several types differ, so all are shown as text */
} GsqlField;

typedef struct GsqlNode
{
	GsqlNodeKind kind;
	GsqlType type;
	int location;
	int index;
	GsqlValue value;
	bool is_null;
	GsqlField *fields;
	int nfields;
	struct GsqlNode **args;
	int nargs;

	int uses;
	bool may_raise; /* calls a SQL function that must see only the rows that need it */
	int size;		/* in nodes */
} GsqlNode;

/* A table that the program reads. */
typedef struct GsqlTable
{
	Oid relid;
	Bitmapset *attnos;
} GsqlTable;

typedef struct GsqlProgramVertexType
{
	const GsqlVertexType *catalog;
	int table;
} GsqlProgramVertexType;

/* Stored lists: those of the owner type's vertices, holding the neighbor type's. */
typedef struct GsqlAdjacency
{
	int table;
	int pair;
	GsqlDirection direction;
	int owner_type;
	int neighbor_type;
	bool skip_loops;
} GsqlAdjacency;

typedef struct GsqlBlockRoute
{
	const GsqlEdgeType *edge;
	const char *edge_name;
	int adjacency[GSQL_SIDES]; /* for walking from either side */
} GsqlBlockRoute;

/* A vertex's number of edges over some adjacencies. */
typedef struct GsqlDegree
{
	List *adjacencies; /* integers */
	bool in_expression;
} GsqlDegree;

/* A parameter, variable, global accumulator or vertex set's size. */
typedef struct GsqlScalarSlot
{
	GsqlType type;
	const GsqlAccumType *accum; /* or NULL */
} GsqlScalarSlot;

/*
 * A vertex accumulator. Some have a second column, the shadow, which holds the
 * values from before the running block.
 */
typedef struct GsqlVertexAccum
{
	const char *name;
	const GsqlAccumType *type;
	int column;
	int shadow; /* or -1 */
} GsqlVertexAccum;

typedef enum GsqlActionKind
{
	GSQL_ACTION_LOCAL,	/* local number index = value */
	GSQL_ACTION_VERTEX, /* vertex accumulator number index, on side */
	GSQL_ACTION_SCALAR, /* scalar number index, once the clause has ended */
	GSQL_ACTION_IF		/* on value */
} GsqlActionKind;

/* A statement of ACCUM or POST-ACCUM. */
typedef struct GsqlAction
{
	GsqlActionKind kind;
	int location;
	int index;
	int side;
	const GsqlAccumType *accum; /* NULL for =, the target's type for += */
	GsqlNode *value;
	List *body;		 /* GsqlAction */
	List *otherwise; /* GsqlAction */
} GsqlAction;

/* An expression of one side that can be worked out once for each vertex. */
typedef struct GsqlHoist
{
	GsqlNode *node;
	const GsqlAccumType *fold; /* whose identity stands for vertices that do not match; or NULL */
} GsqlHoist;

/* How a hop's ACCUM can run with no row for each edge, walking from one side. */
typedef struct GsqlFusion
{
	bool possible;

	/*
	 * If WHERE asks that the only input beat a value of the list's owner, that
	 * value: some edge passes exactly when the folded list does.
	 */
	GsqlNode *to_beat;
} GsqlFusion;

typedef struct GsqlSide
{
	const char *alias;
	Bitmapset *vertex_types;
	struct GsqlSetExpr *set; /* NULL for every vertex of those types */
	GsqlNode *filter;		 /* the conjuncts of WHERE that use this side alone */
	List *hoists;			 /* GsqlHoist */
	int degree;				 /* of the hop, from this side */
	GsqlFusion fusion;
	List *post_accum;	/* GsqlAction */
	Bitmapset *written; /* the vertex accumulators that either clause writes here */
	Bitmapset *written_in_accum;
} GsqlSide;

typedef struct GsqlOrderKey
{
	int column; /* in the output's values */
	bool descending;
} GsqlOrderKey;

/* The rows of a table, or of a vertex set that is ordered or limited. */
typedef struct GsqlOutput
{
	List *values;	/* GsqlNode: the columns, then any other sort keys */
	TupleDesc desc; /* the columns */
	List *column_names;
	bool distinct;
	List *order; /* GsqlOrderKey */
	GsqlNode *limit;
	GsqlNode *offset;
} GsqlOutput;

typedef struct GsqlBlock
{
	int number;
	int location;
	const char *pattern;
	int nsides;
	GsqlSide sides[GSQL_SIDES];
	List *routes; /* GsqlBlockRoute */

	GsqlNode *where;	/* all of it */
	GsqlNode *residual; /* what the sides' filters leave */
	List *accum;		/* GsqlAction */
	bool assigns_first; /* ACCUM has = and += for one accumulator, and so takes two passes */
	int nlocals;
	List *saved_scalars; /* integers in pairs: copy the first to the second at the start */

	bool leader_only;

	GsqlNode *having;
	int selected;		/* the side that makes a vertex set, or -1 for a table */
	int result;			/* the number of that set or table */
	GsqlOutput *output; /* NULL for a plain vertex set */
} GsqlBlock;

typedef enum GsqlSetKind
{
	GSQL_SET_EMPTY,
	GSQL_SET_VARIABLE, /* set number index */
	GSQL_SET_TYPES,	   /* every vertex of vertex_types */
	GSQL_SET_VERTEX,   /* the one that vertex gives */
	GSQL_SET_UNION,
	GSQL_SET_INTERSECT,
	GSQL_SET_MINUS
} GsqlSetKind;

typedef struct GsqlSetExpr
{
	GsqlSetKind kind;
	Bitmapset *vertex_types;
	int index;
	GsqlNode *vertex;
	List *args; /* GsqlSetExpr */
} GsqlSetExpr;

typedef struct GsqlSetSlot
{
	int size_scalar;
	bool is_read;
} GsqlSetSlot;

/* Something printed or returned: a value, a table variable or a vertex set. */
typedef struct GsqlItem
{
	const char *name;
	GsqlNode *value;
	int table;
	TupleDesc desc;		/* set for a table */
	List *column_names; /* as written, where desc has them in lower case */
	GsqlSetExpr *set;
	List *members; /* GsqlItem: of each vertex of the set, its key first */
} GsqlItem;

typedef enum GsqlStepKind
{
	GSQL_STEP_ASSIGN,	  /* scalar number index = value */
	GSQL_STEP_ACCUMULATE, /* scalar number index += value */
	GSQL_STEP_RESET,	  /* vertex accumulator number index = value, everywhere */
	GSQL_STEP_SET,		  /* set number index = set */
	GSQL_STEP_BLOCK,
	GSQL_STEP_IF,
	GSQL_STEP_WHILE,
	GSQL_STEP_BREAK,
	GSQL_STEP_CONTINUE,
	GSQL_STEP_PRINT,
	GSQL_STEP_RETURN
} GsqlStepKind;

/* A statement of the query's body. */
typedef struct GsqlStep
{
	GsqlStepKind kind;
	int location;
	int index;
	GsqlNode *value;
	GsqlNode *limit;
	GsqlSetExpr *set;
	GsqlBlock *block;
	List *items;	 /* GsqlItem */
	List *body;		 /* GsqlStep */
	List *otherwise; /* GsqlStep */
} GsqlStep;

struct GsqlProgram
{
	GsqlSource source;
	GsqlSignature signature; /* its arguments are the first scalars */
	bool parallel_safe;
	uint32 fingerprint; /* of all that names were resolved to */

	List *tables;		   /* GsqlTable */
	List *vertex_types;	   /* GsqlProgramVertexType */
	List *adjacencies;	   /* GsqlAdjacency */
	List *degrees;		   /* GsqlDegree */
	List *scalars;		   /* GsqlScalarSlot */
	List *vertex_accums;   /* GsqlVertexAccum */
	List *column_kinds;	   /* integers */
	List *sets;			   /* GsqlSetSlot */
	List *sql_expressions; /* Expr */
	List *blocks;		   /* GsqlBlock */
	int nresult_tables;
	List *body; /* GsqlStep */
};

/* The one side that a hoisted expression uses. */
static inline int
gsql_hoisted_side(const GsqlNode *node)
{
	return node->uses == GSQL_USES_SIDE(GSQL_SOURCE) ? GSQL_SOURCE : GSQL_TARGET;
}

/* Is it the same for all the edges of a vertex on this side? */
static inline bool
gsql_uses_only(const GsqlNode *node, int side)
{
	return (node->uses & ~GSQL_USES_SIDE(side)) == 0;
}

#endif
