/*
 * objects.h
 *    Tuples and collections in a running program.
 */
#ifndef GSQL_EXECUTOR_OBJECTS_H
#define GSQL_EXECUTOR_OBJECTS_H

#include "executor/eval.h"

static inline GsqlScalar
gsql_integer_scalar(int64 number)
{
	return (GsqlScalar){{.integer = number}};
}

/* object_eval.c: of a GSQL_NODE_OBJECT, GSQL_NODE_MUTATE or GSQL_NODE_ROUTINE */
extern GsqlVector gsql_eval_object(GsqlRun *run, const GsqlNode *node, GsqlRows *rows,
								   const uint8 *active);

/* object_write.c */
extern void gsql_write_object(GsqlRun *run, const GsqlWriter *writer, const GsqlAction *action,
							  GsqlRows *rows, const uint8 *active);

/* Changes the object in *slot, whose type is that of the node's first argument. */
extern GsqlScalar gsql_edit(const GsqlKeeper *keeper, GsqlMutator mutator, const GsqlNode *node,
							GsqlValue *slot, const GsqlScalar *args);

/* args[0] is the vertex, for a vertex accumulator. */
extern GsqlScalar gsql_mutate(GsqlRun *run, const GsqlNode *node, const GsqlScalar *args);

/* object_column.c. A slot is opened to be written, with or without its contents, and then closed.
 */
extern GsqlValue *gsql_open_slot(GsqlRun *run, int number, uint32 slot, bool with_contents);
extern void gsql_close_slot(GsqlRun *run, int number, uint32 slot);
extern void gsql_sync_object(GsqlRun *run, const GsqlVertexAccum *accum, uint32 slot);
extern void gsql_reset_objects(GsqlRun *run, const GsqlVertexAccum *accum, GsqlValue initial);

/* The heap has just been shared: move all objects into it, and make the locks. */
extern void gsql_share_objects(GsqlRun *run);
extern void gsql_lock_slot(GsqlRun *run, uint32 slot);
extern void gsql_unlock_slot(GsqlRun *run, uint32 slot);

/* vertex_keys.c. The key has the key_type of the vertex's type, and lasts as long as the run. */
extern GsqlScalar gsql_vertex_key(GsqlRun *run, GsqlVertex vertex, const GsqlType **type);
extern int gsql_compare_vertices(void *arg, GsqlVertex a, GsqlVertex b);

/* import.c. A vertex that does not exist is reported at this level, and is then NULL. */
extern GsqlScalar gsql_parse_value(const GsqlType *type, char *text);
extern GsqlScalar gsql_parse_vertex(GsqlRun *run, int type, char *key, int level);

/* The number of the type with this name, which must be one that the vertex may have. */
extern int gsql_named_vertex_type(const GsqlRun *run, const GsqlType *vertex, const char *name);

/* From a SQL array, a row or jsonb */
extern GsqlScalar gsql_import(GsqlRun *run, const GsqlType *type, Oid sql_type, Datum value);
extern void gsql_bind_arguments(GsqlRun *run, const NullableDatum *args);

/* export.c: to one */
extern Datum gsql_export(GsqlRun *run, const GsqlType *type, GsqlValue value, Oid sql_type);

#endif
