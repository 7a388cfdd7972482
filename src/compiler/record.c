/*
 * record.c
 *    Compiling reads through edge aliases and table aliases.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"

#include "compiler/internal.h"

static List *
routes_of(GsqlCompiler *compiler, const GsqlSymbol *edge)
{
	return compiler->block->routes;
}

static bool
cells_equal(const GsqlCell *a, const GsqlCell *b, int nfields)
{
	if (a->kind != b->kind || a->record != b->record || a->column != b->column)
		return false;
	for (int i = 0; i < nfields; i++)
		if (a->fields[i].attno != b->fields[i].attno)
			return false;
	return true;
}

static GsqlNode *
cell_node(GsqlCompiler *compiler, GsqlCell cell, int nfields, int location)
{
	GsqlBlock *block = compiler->block;
	GsqlNode *node;
	int index = 0;

	while (index < list_length(block->cells) &&
		   !cells_equal(list_nth(block->cells, index), &cell, nfields))
		index++;
	if (index == list_length(block->cells))
		block->cells = lappend(block->cells, memcpy(palloc(sizeof(cell)), &cell, sizeof(cell)));
	node = gsql_make_node(GSQL_NODE_CELL, cell.type, location, index, NIL);
	node->uses = GSQL_USES_RECORD(cell.record);
	return node;
}

List *
gsql_edge_types_of(GsqlCompiler *compiler, const GsqlSymbol *edge)
{
	List *types = NIL;
	ListCell *cell;

	foreach(cell, routes_of(compiler, edge))
		types = list_append_unique_ptr(
			types, unconstify(GsqlEdgeType *, ((GsqlBlockRoute *) lfirst(cell))->edge));
	return types;
}

GsqlNode *
gsql_edge_part_node(GsqlCompiler *compiler, const GsqlSymbol *edge, GsqlCellKind kind, int location)
{
	GsqlCell part = {kind, edge->index, gsql_sql_type(TEXTOID, InvalidOid)};
	Bitmapset *ends = NULL;
	ListCell *cell;

	foreach(cell, routes_of(compiler, edge))
	{
		const GsqlAdjacency *adjacency = list_nth(compiler->program->adjacencies,
												  ((GsqlBlockRoute *) lfirst(cell))->adjacency[0]);
		bool is_owner = (kind == GSQL_CELL_EDGE_FROM) == (adjacency->direction == GSQL_FORWARD);

		ends = bms_add_member(ends, is_owner ? adjacency->owner_type : adjacency->neighbor_type);
	}
	if (kind == GSQL_CELL_EDGE_FROM || kind == GSQL_CELL_EDGE_TO)
		part.type = gsql_vertex_type(ends);
	return cell_node(compiler, part, 0, location);
}

static GsqlNode *
edge_attribute_node(GsqlCompiler *compiler, const GsqlSymbol *edge, GsqlName name)
{
	List *routes = routes_of(compiler, edge);
	GsqlCell attribute = {GSQL_CELL_EDGE_ATTRIBUTE, edge->index,
						  .fields = palloc0(sizeof(GsqlField) * list_length(routes))};
	ListCell *cell;

	foreach(cell, routes)
	{
		const GsqlEdgeType *type = ((GsqlBlockRoute *) lfirst(cell))->edge;

		gsql_set_named_field(compiler, &attribute.fields[foreach_current_index(cell)],
							 &attribute.type, type->relid, type->attributes, name);
	}
	if (OidIsValid(attribute.type.sql_type))
		return cell_node(compiler, attribute, list_length(routes), name.location);
	gsql_require_type_name(compiler, name);
	return gsql_edge_part_node(compiler, edge, GSQL_CELL_EDGE_NAME, name.location);
}

GsqlNode *
gsql_record_field_node(GsqlCompiler *compiler, const GsqlSymbol *record, GsqlName name)
{
	return edge_attribute_node(compiler, record, name);
}

List *
gsql_record_field_names(GsqlCompiler *compiler, const GsqlSymbol *record)
{
	List *attributes = NIL;
	List *names = NIL;
	ListCell *type;
	ListCell *cell;

	foreach(type, gsql_edge_types_of(compiler, record))
		foreach(cell, ((GsqlEdgeType *) lfirst(type))->attributes)
		{
			GsqlAttribute *attribute = lfirst(cell);

			if (gsql_find_attribute(attributes, attribute->name) != NULL)
				continue;
			attributes = lappend(attributes, attribute);
			names = lappend(names, attribute->name);
		}
	return names;
}

GsqlNode *
gsql_bare_column_node(GsqlCompiler *compiler, GsqlName name)
{
	return NULL;
}
