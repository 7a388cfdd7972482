/*
 * pattern_program.h
 *    A path pattern by itself, compiled for executor/bindings.h.
 */
#ifndef GSQL_COMPILER_PATTERN_PROGRAM_H
#define GSQL_COMPILER_PATTERN_PROGRAM_H

#include "compiler/program.h"

/* Its values have the attribute's own type, or text for a type's name or for keys that differ. */
typedef struct GsqlWantedColumn
{
	const char *alias;
	const char *attribute; /* NULL for a vertex's key */
	bool type_name;		   /* in place of an attribute */
} GsqlWantedColumn;

typedef struct GsqlPatternRequest
{
	const char *text; /* into which the atom's locations point */
	const GsqlAtom *atom;
	GsqlGraph *graph;
	List *columns; /* GsqlWantedColumn */
	List *keyed;   /* the names of the vertex aliases that will be given keys */
	bool counts;   /* it matters how often a row is repeated */
} GsqlPatternRequest;

typedef struct GsqlPatternProgram
{
	const GsqlProgram *program; /* with one block, a join (compiler/join.h) */
	List *values;				/* GsqlNode, by column */
	List *key_sets;				/* GsqlSetExpr, by keyed alias */
} GsqlPatternProgram;

/* Allocates in the current memory context. */
extern GsqlPatternProgram *gsql_compile_pattern(const GsqlPatternRequest *request);

/* The GsqlVertexTypes or GsqlEdgeTypes that an alias can have. */
extern List *gsql_alias_types(const GsqlPatternProgram *pattern, const char *alias, bool *is_edge);

#endif
