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
#include "compiler/block.h"
#include "compiler/compiler.h"
#include "compiler/output.h"
#include "compiler/routine.h"
#include "parser/ast.h"
#include "storage/storage.h"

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
	GsqlType key_type;
	Oid stored_key_type; /* its base type */
	bool key_has_order;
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
	List *gates; /* integers: it is empty unless one of these scalars is true; NIL if it never is */
} GsqlAdjacency;

/* A vertex's number of edges over some adjacencies. */
typedef struct GsqlDegree
{
	List *adjacencies; /* integers */
	bool is_gated;	   /* so it can change while the query runs */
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
	GsqlType type;
	int column;
	int shadow;	 /* or -1 */
	int initial; /* for an object, the scalar that unwritten vertices share */
} GsqlVertexAccum;

typedef enum GsqlSetKind
{
	GSQL_SET_EMPTY,
	GSQL_SET_VARIABLE,	 /* set number index */
	GSQL_SET_TYPES,		 /* every vertex of vertex_types */
	GSQL_SET_NAMED_TYPE, /* the types of those args whose field is true in the tuple vertex */
	GSQL_SET_VERTEX,	 /* the one, or the collection, that vertex gives */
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
	int members_scalar; /* a SET of its vertices, if an expression reads them; or -1 */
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
	List *columns;		/* GsqlNode: what first filled them */
	int bits;			/* the digits of a bitwise accumulator, or 0 for any other value */
	GsqlSetExpr *set;
	List *members;		  /* GsqlItem: of each vertex of the set, its key first */
	GsqlNode *filter;	  /* of those vertices, or NULL */
	Bitmapset *shown_for; /* of a member, the vertex types that have it; NULL for all */
} GsqlItem;

typedef enum GsqlStepKind
{
	GSQL_STEP_ACT,	 /* actions, each taking effect at once */
	GSQL_STEP_RESET, /* vertex accumulator number index = value, everywhere */
	GSQL_STEP_SET,	 /* set number index = set */
	GSQL_STEP_BLOCK,
	GSQL_STEP_IF,
	GSQL_STEP_LOOP, /* while value, if any, at most limit times, counted in scalar index */
	GSQL_STEP_BREAK,
	GSQL_STEP_CONTINUE,
	GSQL_STEP_PRINT,   /* items, if value is NULL or holds */
	GSQL_STEP_RAISE,   /* the exception with code index, and value as its message */
	GSQL_STEP_TRY,	   /* body; otherwise has the handlers */
	GSQL_STEP_HANDLER, /* body, for the exception with code index, or for any if that is 0 */
	GSQL_STEP_RETURN   /* items to SQL, or value to a calling query; perhaps neither */
} GsqlStepKind;

/* A statement of the query's body. */
typedef struct GsqlStep
{
	GsqlStepKind kind;
	int location;
	int index;
	GsqlNode *value;
	GsqlNode *limit;
	GsqlNode *file; /* the path to which a PRINT writes its lines, or NULL */
	GsqlSetExpr *set;
	GsqlBlock *block;
	List *actions;	 /* GsqlAction */
	List *items;	 /* GsqlItem */
	List *body;		 /* GsqlStep */
	List *otherwise; /* GsqlStep */
} GsqlStep;

struct GsqlProgram
{
	GsqlSource source;
	GsqlSignature signature; /* its arguments are the first scalars */
	bool parallel_safe;
	bool calls_queries;
	bool prints_as_product; /* it and its graph were written for TigerGraph */
	Bitmapset *naming_args; /* the arguments for whose strings it can have a variant */
	GsqlType *returns;		/* as declared, or NULL */
	List *under_views;		/* OIDs of what its views read, on which parallel_safe depends */
	uint32 fingerprint;		/* of all that names were resolved to */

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
	int naggregates;		   /* that are accumulators */
	bool uses_heap;			   /* workers need the run's heap in shared memory */
	struct GsqlWrites *writes; /* or NULL */
	List *body;				   /* GsqlStep */
};

#endif
