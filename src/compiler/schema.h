/*
 * schema.h
 *    Compiling blocks, and what they read of graphs and tables.
 */
#ifndef GSQL_COMPILER_SCHEMA_H
#define GSQL_COMPILER_SCHEMA_H

#include "compiler/program.h"

typedef struct GsqlCompiler GsqlCompiler;
typedef struct GsqlSymbol GsqlSymbol;

/* block.c */
extern GsqlBlock *gsql_compile_block(GsqlCompiler *compiler, const GsqlSelect *select,
									 GsqlName result, bool must_be_set);

/* Returns the number of a new GsqlReader of the current block. */
extern int gsql_add_reader(GsqlCompiler *compiler, List *actions, GsqlUses uses, bool counts);

/* schema.c */
extern GsqlGraph *gsql_named_graph(GsqlCompiler *compiler, GsqlName name);
extern GsqlGraph *gsql_current_graph(GsqlCompiler *compiler, int location);
extern Bitmapset *gsql_named_vertex_types(GsqlCompiler *compiler, GsqlName name);
extern Bitmapset *gsql_all_vertex_types(GsqlCompiler *compiler, int location);
extern const GsqlVertexType *gsql_vertex_type_at(GsqlCompiler *compiler, int index);
extern int gsql_add_vertex_type(GsqlCompiler *compiler, const GsqlVertexType *catalog);
extern List *gsql_add_routes(GsqlCompiler *compiler, const GsqlDarpe *darpe,
							 const Bitmapset *sources, const Bitmapset *targets, bool bare_follows);
extern int gsql_add_degree(GsqlCompiler *compiler, List *routes, int side);
extern bool gsql_set_field(GsqlCompiler *compiler, GsqlField *field, GsqlType *type, Oid relid,
						   const GsqlAttribute *attribute);
extern GsqlNode *gsql_make_attribute(GsqlCompiler *compiler, GsqlNode *vertex, int location);
extern void gsql_require_type_name(GsqlCompiler *compiler, GsqlName name);

/* attribute.c */
extern _Noreturn void gsql_refuse_attribute(GsqlCompiler *compiler, GsqlName name);

/* Sets the field if the attributes have one with the model's name and data type. */
extern void gsql_set_like_field(GsqlCompiler *compiler, GsqlField *field, GsqlType *type, Oid relid,
								List *attributes, const GsqlAttribute *model);

/* As SQL stores it. */
extern GsqlNode *gsql_attribute_node(GsqlCompiler *compiler, GsqlNode *vertex, GsqlName name);

/* record.c. A record is an edge alias or a table alias of the current block. */

/* An attribute or column; for an edge, "type" if it has no attribute of that name. */
extern GsqlNode *gsql_record_field_node(GsqlCompiler *compiler, const GsqlSymbol *record,
										GsqlName name);

/* NULL for the edge types that have no attribute like the model. */
extern GsqlNode *gsql_edge_attribute_node(GsqlCompiler *compiler, const GsqlSymbol *edge,
										  const GsqlAttribute *model, int location);

/* The name under which a lone hop matched its edge, whether or not that has an alias. */
extern GsqlNode *gsql_hop_name_node(GsqlCompiler *compiler);

/* The names that * stands for, as strings. */
extern List *gsql_record_field_names(GsqlCompiler *compiler, const GsqlSymbol *record);

/* The column of the one table in FROM that has it, or NULL. */
extern GsqlNode *gsql_bare_column_node(GsqlCompiler *compiler, GsqlName name);

/* The GsqlEdgeTypes that an edge alias may have. */
extern List *gsql_edge_types_of(GsqlCompiler *compiler, const GsqlSymbol *edge);

/*
 * An edge's type, or its FROM or TO vertex, all as stored: they are the same from whichever end and
 * under whichever name the edge was matched.
 */
extern GsqlNode *gsql_edge_part_node(GsqlCompiler *compiler, const GsqlSymbol *edge,
									 GsqlCellKind kind, int location);

#endif
