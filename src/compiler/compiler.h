/*
 * compiler.h
 *    From the text of a query to a typed program.
 */
#ifndef GSQL_COMPILER_COMPILER_H
#define GSQL_COMPILER_COMPILER_H

#include "access/tupdesc.h"

typedef struct GsqlProgram GsqlProgram;

/* All that a program is made from; parallel workers compile it again. */
typedef struct GsqlSource
{
	const char *text; /* as gsql_parse_query takes it */
	Oid home;		  /* the schema searched first for graphs, or InvalidOid */
	int nargs;		  /* $1, $2, ... of a query with no name */
	const Oid *arg_types;
	Oid graph; /* for patterns that name none, or InvalidOid for the default */

	/* Of a variant, as text: for each argument its Strings, NIL if unknown, or a Boolean if NULL.
	 */
	const char *strings;
	Oid function;  /* whose body it is, or InvalidOid */
	bool announce; /* the user has just given this text, so notices about it are wanted */

	/* For an algorithm of the library: what gsql_graph_of_edges makes its graph from. */
	Oid edges;
	AttrNumber weight;
} GsqlSource;

typedef enum GsqlResultKind
{
	GSQL_RESULT_PRINTED, /* json: the array of what was printed */
	GSQL_RESULT_SCALAR,
	GSQL_RESULT_TABLE
} GsqlResultKind;

/* A program as SQL sees it. */
typedef struct GsqlSignature
{
	int nargs;
	char **arg_names; /* as declared; NULL for $1, $2, ... */
	Oid *arg_types;
	GsqlResultKind result_kind;
	TupleDesc result;			   /* one column unless it is a table */
	bool writes;				   /* it may change a graph */
	Oid graph;					   /* the view of the graph that it reads, or InvalidOid */
	List *relations;			   /* OIDs of all that it reads; a change to one outdates it */
	const struct GsqlQuery *query; /* as parsed */
} GsqlSignature;

/* Allocates in the current memory context. Running a program does not change it. */
extern GsqlProgram *gsql_compile(const GsqlSource *source);
extern const GsqlSignature *gsql_program_signature(const GsqlProgram *program);

/* Its text with a schema before each table in FROM, to mean the same under any search path. */
extern char *gsql_qualified_text(const GsqlProgram *program);

#endif
