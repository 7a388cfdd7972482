/*
 * type.h
 *    Making, resolving and matching types.
 */
#ifndef GSQL_COMPILER_TYPE_H
#define GSQL_COMPILER_TYPE_H

#include "compiler/schema.h"

/* type.c */
extern GsqlType gsql_kind_type(GsqlKind kind);
extern GsqlType gsql_sql_type(Oid type, Oid collation);
extern GsqlType gsql_vertex_type(Bitmapset *vertex_types);
extern GsqlType gsql_object_type(const GsqlShape *shape);

/* With a NULL name, it is named after its parts. */
extern GsqlShape *gsql_make_shape(GsqlForm form, GsqlType key, const char *name);
extern GsqlType gsql_collection_type(GsqlForm form, GsqlType element);
extern GsqlType gsql_map_type(GsqlType key, GsqlType value);
extern GsqlType gsql_choice_type(GsqlType input, int direction, GsqlScalar unset);

/* Its fields are yet to be set, and then gsql_finish_tuple is called. */
extern GsqlShape *gsql_begin_tuple(int nfields, const char *name);
extern GsqlType gsql_finish_tuple(GsqlShape *shape);

/* The accumulator that holds a map's or array's values of this type. */
extern GsqlType gsql_holder_type(GsqlType type);
extern GsqlScalar gsql_default_value(GsqlType type);
extern const char *gsql_type_name(GsqlType type);

/* Can gsql_adapt make one of the other? And can gsql_fold take this input? */
extern bool gsql_type_adapts(const GsqlType *to, const GsqlType *from);
extern bool gsql_type_accepts(const GsqlType *state, const GsqlType *input);

/* Does it matter to this accumulator how often an input comes? And in which order? */
extern bool gsql_type_counts(const GsqlType *state);
extern bool gsql_type_keeps_order(const GsqlType *state);
extern bool gsql_type_compares(const GsqlType *type, bool and_hashes);
extern void gsql_require_comparable(GsqlCompiler *compiler, GsqlType type, bool and_hashable,
									int location);

/* declared_type.c */
extern GsqlType gsql_declared_type(GsqlCompiler *compiler, const GsqlTypeName *name);
extern GsqlType gsql_variable_type(GsqlCompiler *compiler, const GsqlTypeName *name);

/* As it was declared, where SQL has only jsonb, an array or a row. */
extern GsqlType gsql_attribute_type(GsqlCompiler *compiler, const GsqlAttribute *attribute);

/* The tuples that TYPEDEF has made in the schema. The first gives InvalidOid if there is none. */
extern Oid gsql_find_declared_tuple(const char *name);
extern GsqlType gsql_schema_tuple_type(GsqlCompiler *compiler, Oid type);

/* As a part of another type, where a LIST or SET is no SQL array. It may be an accumulator's. */
extern GsqlType gsql_inner_type(GsqlCompiler *compiler, const GsqlTypeName *name);
extern GsqlType gsql_hashed_type(GsqlCompiler *compiler, const GsqlTypeName *name);
extern void gsql_require_type_arguments(GsqlCompiler *compiler, const GsqlTypeName *name, int count,
										const char *example);
extern void gsql_name_field(GsqlCompiler *compiler, GsqlShape *tuple, int field,
							const GsqlTypeName *name);

/* The field of this name from first on, or -1. */
extern int gsql_find_field(const GsqlShape *tuple, int first, const char *name);

/* accum_type.c. The actions that work out the type's sizes are added to compiler->sizing. */
extern bool gsql_names_accumulator(GsqlCompiler *compiler, const GsqlTypeName *name);
extern GsqlType gsql_accumulator_type(GsqlCompiler *compiler, const GsqlTypeName *name);

/* edge_value.c */
extern GsqlType gsql_edge_value_type(GsqlCompiler *compiler, const GsqlGraph *graph);
extern GsqlNode *gsql_edge_value_node(GsqlCompiler *compiler, const GsqlSymbol *edge,
									  bool as_stored, int location);
extern GsqlNode *gsql_make_is_directed(GsqlCompiler *compiler, GsqlNode *edge);

/* The condition that the string is none of these. */
extern GsqlNode *gsql_make_none_of(GsqlCompiler *compiler, GsqlNode *name, List *names);
extern GsqlNode *gsql_make_edge_search(GsqlCompiler *compiler, GsqlNode *collection,
									   GsqlNode *edge);

#endif
