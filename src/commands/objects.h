/*
 * objects.h
 *    The objects that a command means when it names none.
 *
 * An object is the OID of a query's function, or else of a relation. Lists are in order of OID.
 */
#ifndef GSQL_COMMANDS_OBJECTS_H
#define GSQL_COMMANDS_OBJECTS_H

#include "catalog/graph.h"
#include "parser/command.h"

/* Those on the search path, and those of the current schema that the user owns. */
extern List *gsql_objects_in_reach(GsqlObjectKind kind);
extern List *gsql_own_objects(GsqlObjectKind kind);

/* The graph that USE GRAPH chose, if it still exists, else NULL. */
extern GsqlGraph *gsql_graph_in_use(void);

/* Those of the objects that belong to that graph; all of them if there is none. */
extern List *gsql_within_used_graph(GsqlObjectKind kind, List *objects);

extern Oid gsql_graph_of_query(Oid function);

extern const char *gsql_object_noun(GsqlObjectKind kind, int count);

/* describe.c: the name as declared, and the command that would create the object. */
extern char *gsql_object_name(GsqlObjectKind kind, Oid object);
extern char *gsql_object_definition(GsqlObjectKind kind, Oid object);

/* A data type as a declaration writes it. A UINT is an INT with the constraint column >= 0. */
extern const char *gsql_spell_type(Oid type, int32 typmod);
extern bool gsql_is_unsigned(Relation table, const GsqlAttribute *attribute);

#endif
