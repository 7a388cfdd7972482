/*
 * routine.h
 *    The operations of expressions that need the running query: its vertices, files or subqueries.
 */
#ifndef GSQL_COMPILER_ROUTINE_H
#define GSQL_COMPILER_ROUTINE_H

#include "compiler/node.h"

/* The arguments are a, b, ...; what else one needs is its node's value. */
typedef enum GsqlRoutine
{
	GSQL_ROUTINE_FAIL,		/* with message a; the value is a SQLSTATE */
	GSQL_ROUTINE_IS_NAMED,	/* by string or collection a; the value is a GsqlNameChoice */
	GSQL_ROUTINE_VERTEX_ID, /* the value is a GsqlVertexNumbering */
	GSQL_ROUTINE_NARROW,	/* vertex a, which must have one of this node's types */
	GSQL_ROUTINE_FIND,		/* the vertex with key a, or those with keys a, of the type named b */
	GSQL_ROUTINE_BIT_COUNT,
	GSQL_ROUTINE_STEPS,	 /* how many numbers the range from a to b has, in steps of c */
	GSQL_ROUTINE_SEED,	 /* a random number */
	GSQL_ROUTINE_RANK,	 /* a hash of seed a, of vertices b and c, and of name d */
	GSQL_ROUTINE_CUTOFF, /* the greatest of the b least of ranks a; b percent if the value is 1 */
	GSQL_ROUTINE_KEEP_CUTOFF, /* c, which is noted as that of seed a and vertex b */
	GSQL_ROUTINE_KEPT_CUTOFF, /* the one last noted, if it is theirs; else NULL */
	GSQL_ROUTINE_LINE,		  /* the arguments, as a file has them */
	GSQL_ROUTINE_OPEN_FILE,	  /* empties the file with path a, and gives a */
	GSQL_ROUTINE_READ_FILE,	  /* at path a, with separator b and header c; the value is
								 GsqlFileColumns */
	GSQL_ROUTINE_SUBQUERY	  /* the value is a GsqlSubquery */
} GsqlRoutine;

/* A name that is none of the choices is an error. */
typedef struct GsqlNameChoice
{
	const char *kind; /* for messages */
	const char *owner;
	List *choices;
	const char *wanted;
} GsqlNameChoice;

/* The choice with this name; failing that, with it in another case; or NULL. */
extern char *gsql_find_choice(List *choices, const char *name);

/* An id is stored id * stride + place, so that all of a graph's queries agree on it. */
typedef struct GsqlVertexNumbering
{
	int stride;
	int *places; /* by the program's number of the type */
} GsqlVertexNumbering;

typedef struct GsqlFileColumn
{
	char *header; /* or NULL */
	int position; /* if it has none */
} GsqlFileColumn;

typedef struct GsqlFileColumns
{
	List *columns;	  /* GsqlFileColumn: the parts of an input, in order */
	bool names_types; /* each vertex's key is followed by its type */
} GsqlFileColumns;

typedef struct GsqlSubquery
{
	char *name;
	Oid function; /* or InvalidOid for the running query itself */
	int nargs;
	bool is_statement; /* so its result is not wanted */
} GsqlSubquery;

/* A column of the edges that a GSQL_NODE_GATHER goes over. */
typedef struct GsqlGatheredAttribute
{
	GsqlType type;
	GsqlField *fields; /* by route */
} GsqlGatheredAttribute;

/* The bindings of a GSQL_NODE_GATHER, counted down from its index. Its attributes follow. */
typedef enum GsqlGatherBinding
{
	GSQL_GATHER_NEIGHBOR,
	GSQL_GATHER_EDGE_NAME,
	GSQL_GATHER_FIRST_ATTRIBUTE
} GsqlGatherBinding;

/* Its arguments. Those from outside are bound after the attributes. */
typedef enum GsqlGatherArgument
{
	GSQL_GATHER_VERTEX,
	GSQL_GATHER_VALUE,
	GSQL_GATHER_CONDITION,
	GSQL_GATHER_FIRST_OUTER
} GsqlGatherArgument;

typedef struct GsqlGather
{
	List *routes;	  /* GsqlBlockRoute */
	List *attributes; /* GsqlGatheredAttribute */
} GsqlGather;

#endif
