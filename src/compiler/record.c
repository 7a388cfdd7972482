/*
 * record.c
 *    Compiling reads through edge aliases and table aliases.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"

#include "compiler/attribute.h"
#include "compiler/from.h"

static List *
routes_of(GsqlCompiler *compiler, const GsqlSymbol *edge)
{
	ListCell *cell;

	foreach(cell, compiler->block->join->links)
		if (((GsqlLink *) lfirst(cell))->record == edge->index)
			return ((GsqlLink *) lfirst(cell))->routes;
	return NIL;
}

static const GsqlRelation *
relation_of(GsqlCompiler *compiler, const GsqlSymbol *row)
{
	ListCell *cell;

	foreach(cell, compiler->block->join->relations)
		if (((GsqlRelation *) lfirst(cell))->record == row->index)
			return lfirst(cell);
	elog(ERROR, "\"%s\" is not a table", row->name);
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

int
gsql_add_length_cell(GsqlCompiler *compiler)
{
	GsqlCell *cell = palloc(sizeof(GsqlCell));

	*cell = (GsqlCell){GSQL_CELL_LENGTH, -1, gsql_kind_type(GSQL_INT)};
	compiler->block->cells = lappend(compiler->block->cells, cell);
	return list_length(compiler->block->cells) - 1;
}

/* NULL if the table has no such column. */
static GsqlNode *
column_node(GsqlCompiler *compiler, const GsqlRelation *relation, GsqlName name)
{
	const GsqlAttribute *column = gsql_find_attribute(relation->columns, name.text);
	GsqlCell cell = {GSQL_CELL_COLUMN, relation->record};

	if (column == NULL)
		return NULL;
	while (list_nth(relation->columns, cell.column) != column)
		cell.column++;
	cell.type = gsql_sql_type(column->type, column->collation);
	return cell_node(compiler, cell, 0, name.location);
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
		bool is_owner =
			gsql_is_from_end(kind, lfirst(cell)) == (adjacency->direction == GSQL_FORWARD);

		ends = bms_add_member(ends, is_owner ? adjacency->owner_type : adjacency->neighbor_type);
	}
	if (kind >= GSQL_CELL_EDGE_FROM && kind <= GSQL_CELL_EDGE_END)
		part.type = gsql_vertex_type(ends);
	return cell_node(compiler, part, 0, location);
}

GsqlNode *
gsql_edge_attribute_node(GsqlCompiler *compiler, const GsqlSymbol *edge, const GsqlAttribute *model,
						 int location)
{
	List *routes = routes_of(compiler, edge);
	GsqlCell attribute = {GSQL_CELL_EDGE_ATTRIBUTE, edge->index,
						  .fields = palloc0(sizeof(GsqlField) * list_length(routes))};
	ListCell *cell;

	foreach(cell, routes)
	{
		const GsqlEdgeType *type = ((GsqlBlockRoute *) lfirst(cell))->edge;

		gsql_set_like_field(compiler, &attribute.fields[foreach_current_index(cell)],
							&attribute.type, type->relid, type->attributes, model);
	}
	return cell_node(compiler, attribute, list_length(routes), location);
}

GsqlNode *
gsql_hop_name_node(GsqlCompiler *compiler)
{
	GsqlJoin *join = compiler->block->join;
	GsqlLink *link = linitial(join->links);

	if (link->record < 0)
		link->record = join->nrecords++;
	return gsql_edge_part_node(compiler, &(GsqlSymbol){GSQL_SYMBOL_EDGE, .index = link->record},
							   GSQL_CELL_EDGE_NAME, compiler->block->location);
}

GsqlNode *
gsql_record_field_node(GsqlCompiler *compiler, const GsqlSymbol *record, GsqlName name)
{
	GsqlNode *column;

	if (record->kind == GSQL_SYMBOL_EDGE)
		return gsql_read_attribute(compiler, (GsqlOwner){.edge = record}, name, true);
	column = column_node(compiler, relation_of(compiler, record), name);
	if (column == NULL)
		gsql_compile_error(compiler, name.location, ERRCODE_UNDEFINED_COLUMN,
						   errmsg("\"%s\" has no column \"%s\"", record->name, name.text),
						   errhint("Name one of the table's columns."));
	return column;
}

List *
gsql_record_field_names(GsqlCompiler *compiler, const GsqlSymbol *record)
{
	List *names = NIL;
	ListCell *cell;

	if (record->kind == GSQL_SYMBOL_EDGE)
		return gsql_attribute_names(gsql_owner_attributes(compiler, (GsqlOwner){.edge = record}));
	foreach(cell, relation_of(compiler, record)->columns)
		names = lappend(names, ((GsqlAttribute *) lfirst(cell))->name);
	return names;
}

GsqlNode *
gsql_bare_column_node(GsqlCompiler *compiler, GsqlName name)
{
	GsqlNode *found = NULL;
	ListCell *cell;

	foreach(cell, compiler->block->join->relations)
	{
		GsqlNode *column = column_node(compiler, lfirst(cell), name);

		if (column != NULL && found != NULL)
			gsql_compile_error(compiler, name.location, ERRCODE_AMBIGUOUS_COLUMN,
							   errmsg("more than one table has a column \"%s\"", name.text),
							   errhint("Write its table's alias before it."));
		found = column != NULL ? column : found;
	}
	return found;
}
