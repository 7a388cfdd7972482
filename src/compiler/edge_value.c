/*
 * edge_value.c
 *    Edges as values.
 *
 * An edge has no id that could lead back to it, so its value is a tuple: its
 * type, its ends, and the attributes of all the graph's edge types.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"

#include "compiler/internal.h"

typedef struct KnownType
{
	const GsqlGraph *graph;
	GsqlType type;
} KnownType;

static int
add_attribute(GsqlShape *shape, const GsqlAttribute *attribute)
{
	GsqlType type = gsql_sql_type(attribute->type, attribute->collation);
	int field = GSQL_EDGE_FIRST_ATTRIBUTE;

	while (field < shape->nfields && (strcmp(shape->field_names[field], attribute->name) != 0 ||
									  shape->fields[field].sql_type != type.sql_type))
		field++;
	shape->nfields = Max(shape->nfields, field + 1);
	shape->fields[field] = type;
	shape->field_names[field] = attribute->name;
	return field;
}

/* Adds the fields that tell its edges apart to identity. */
static void
add_edge_type(GsqlCompiler *compiler, GsqlShape *shape, const GsqlEdgeType *type,
			  Bitmapset **identity)
{
	GsqlEdgeFields *shown = palloc0(sizeof(GsqlEdgeFields));
	GsqlEdgeFields *reverse;
	List *told_by = gsql_identity_columns(type->relid);
	Bitmapset **ends = &shape->fields[GSQL_EDGE_FROM].vertex_types;
	ListCell *cell;

	shown->type_name = type->name;
	shown->directed = type->directed;
	foreach(cell, type->attributes)
	{
		shown->fields = lappend_int(shown->fields, add_attribute(shape, lfirst(cell)));
		if (list_member_int(told_by, ((GsqlAttribute *) lfirst(cell))->attno))
			*identity = bms_add_member(*identity, llast_int(shown->fields));
	}
	foreach(cell, type->pairs)
	{
		const GsqlEndpoints *pair = lfirst(cell);

		for (int end = 0; end < lengthof(shown->end_types); end++)
		{
			int number = gsql_add_vertex_type(compiler, end == 0 ? pair->from : pair->to);

			shown->end_types[end] = bms_add_member(shown->end_types[end], number);
			*ends = bms_add_member(*ends, number);
		}
	}
	shape->edge_types = lappend(shape->edge_types, shown);
	if (type->reverse_name == NULL)
		return;
	reverse = palloc(sizeof(GsqlEdgeFields));
	*reverse = (GsqlEdgeFields){
		type->reverse_name, true, shown->fields, {shown->end_types[1], shown->end_types[0]}};
	shape->edge_types = lappend(shape->edge_types, reverse);
}

GsqlType
gsql_edge_value_type(GsqlCompiler *compiler, const GsqlGraph *graph)
{
	Bitmapset *identity = bms_add_range(NULL, GSQL_EDGE_TYPE, GSQL_EDGE_TO);
	int most_fields = GSQL_EDGE_FIRST_ATTRIBUTE;
	KnownType *known;
	GsqlShape *shape;
	ListCell *cell;

	foreach(cell, compiler->edge_types)
		if (((KnownType *) lfirst(cell))->graph->relid == graph->relid)
			return ((KnownType *) lfirst(cell))->type;
	foreach(cell, graph->edge_types)
		most_fields += list_length(((GsqlEdgeType *) lfirst(cell))->attributes);

	shape = gsql_begin_tuple(most_fields, "EDGE");
	shape->nfields = GSQL_EDGE_FIRST_ATTRIBUTE;
	shape->fields[GSQL_EDGE_TYPE] = gsql_sql_type(TEXTOID, InvalidOid);
	shape->fields[GSQL_EDGE_FROM] = gsql_vertex_type(NULL);
	foreach(cell, graph->edge_types)
		add_edge_type(compiler, shape, lfirst(cell), &identity);
	shape->fields[GSQL_EDGE_TO] = shape->fields[GSQL_EDGE_FROM];
	for (int i = -1; shape->edge_types != NIL && (i = bms_next_member(identity, i)) >= 0;)
		shape->order[shape->norder++].field = i;

	known = palloc(sizeof(KnownType));
	*known = (KnownType){graph, gsql_finish_tuple(shape)};
	compiler->edge_types = lappend(compiler->edge_types, known);
	return known->type;
}

static bool
has_edge_type(const GsqlGraph *graph, const GsqlEdgeType *type)
{
	ListCell *cell;

	foreach(cell, graph->edge_types)
		if (((GsqlEdgeType *) lfirst(cell))->relid == type->relid)
			return true;
	return false;
}

/* The query's own graph if that will do, since EDGE means an edge of that. */
static const GsqlGraph *
graph_of(GsqlCompiler *compiler, List *types, int location)
{
	List *graphs = list_copy(compiler->graphs);
	ListCell *cell;

	if (compiler->default_graph != NULL)
		graphs = lcons(compiler->default_graph, graphs);
	foreach(cell, graphs)
	{
		int found = 0;

		while (found < list_length(types) && has_edge_type(lfirst(cell), list_nth(types, found)))
			found++;
		if (found == list_length(types))
			return lfirst(cell);
	}
	return gsql_current_graph(compiler, location);
}

static bool
any_has_field(List *types, const GsqlShape *shape, int field)
{
	ListCell *shown;
	ListCell *type;

	foreach(shown, shape->edge_types)
		foreach(type, types)
			if (list_member_int(((GsqlEdgeFields *) lfirst(shown))->fields, field) &&
				strcmp(((GsqlEdgeFields *) lfirst(shown))->type_name,
					   ((GsqlEdgeType *) lfirst(type))->name) == 0)
				return true;
	return false;
}

GsqlNode *
gsql_edge_value_node(GsqlCompiler *compiler, const GsqlSymbol *edge, bool as_stored, int location)
{
	List *types = gsql_edge_types_of(compiler, edge);
	const GsqlGraph *graph = graph_of(compiler, types, location);
	GsqlType type = gsql_edge_value_type(compiler, graph);
	const GsqlShape *shape = type.shape;
	const GsqlCellKind parts[][GSQL_EDGE_FIRST_ATTRIBUTE] = {
		{GSQL_CELL_EDGE_TYPE, GSQL_CELL_EDGE_FROM, GSQL_CELL_EDGE_TO},
		{GSQL_CELL_EDGE_NAME, GSQL_CELL_EDGE_START, GSQL_CELL_EDGE_END}};

	/* TigerGraph's edge runs the way in which it was matched, so an undirected one has two values.
	 */
	bool as_matched = !as_stored && gsql_follows_product(compiler);
	List *fields = NIL;

	for (int i = 0; i < GSQL_EDGE_FIRST_ATTRIBUTE; i++)
		fields =
			lappend(fields, gsql_edge_part_node(compiler, edge, parts[as_matched][i], location));
	for (int i = GSQL_EDGE_FIRST_ATTRIBUTE; i < shape->nfields; i++)
		fields = lappend(fields, any_has_field(types, shape, i)
									 ? gsql_edge_attribute_node(
										   compiler, edge,
										   &(GsqlAttribute){shape->field_names[i],
															.type = shape->fields[i].sql_type},
										   location)
									 : gsql_make_null(shape->fields[i], location));
	return gsql_make_object(GSQL_OBJECT_TUPLE, type, fields, location);
}

GsqlNode *
gsql_make_none_of(GsqlCompiler *compiler, GsqlNode *name, List *names)
{
	int location = name->location;
	GsqlNode *none = gsql_make_truth(true, location);
	ListCell *cell;

	foreach(cell, names)
	{
		List *operands =
			list_make2(gsql_reusable_node(name), gsql_make_text(lfirst(cell), location));

		none = gsql_make_and(none, gsql_make_operator(compiler, GSQL_OP_NE, operands, location));
	}
	return gsql_bind_node(name, none);
}

static List *
undirected_types(const GsqlNode *edge)
{
	List *names = NIL;
	ListCell *cell;

	foreach(cell, edge->type.shape->edge_types)
		if (!((GsqlEdgeFields *) lfirst(cell))->directed)
			names =
				lappend(names, unconstify(char *, ((GsqlEdgeFields *) lfirst(cell))->type_name));
	return names;
}

GsqlNode *
gsql_make_is_directed(GsqlCompiler *compiler, GsqlNode *edge)
{
	return gsql_make_none_of(compiler, gsql_make_field(edge, GSQL_EDGE_TYPE, edge->location),
							 undirected_types(edge));
}

/* An undirected edge is in a collection if it is there from either end. */
GsqlNode *
gsql_make_edge_search(GsqlCompiler *compiler, GsqlNode *collection, GsqlNode *edge)
{
	GsqlNode *found = gsql_make_object(GSQL_OBJECT_CONTAINS, gsql_kind_type(GSQL_BOOL),
									   list_make2(collection, edge), edge->location);
	List *fields = NIL;

	if (edge->kind != GSQL_NODE_OBJECT || edge->index != GSQL_OBJECT_TUPLE || collection->mutates ||
		!gsql_follows_product(compiler))
		return found;
	for (int i = 0; i < edge->nargs; i++)
		fields = lappend(fields, edge->args[i == GSQL_EDGE_FROM ? GSQL_EDGE_TO
											: i == GSQL_EDGE_TO ? GSQL_EDGE_FROM
																: i]);
	return gsql_make_operator(
		compiler, GSQL_OP_OR,
		list_make2(
			found,
			gsql_make_case(
				gsql_make_none_of(compiler, edge->args[GSQL_EDGE_TYPE], undirected_types(edge)),
				gsql_make_truth(false, edge->location),
				gsql_make_object(
					GSQL_OBJECT_CONTAINS, found->type,
					list_make2(collection, gsql_make_object(GSQL_OBJECT_TUPLE, edge->type, fields,
															edge->location)),
					edge->location))),
		edge->location);
}
