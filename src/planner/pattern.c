/*
 * pattern.c
 *    Resolves a pattern and its columns.
 */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "catalog/graph_cache.h"
#include "compiler/from.h"
#include "compiler/hop.h"
#include "parser/parse.h"
#include "planner/pattern.h"

static List *
tested_types(const GsqlPattern *pattern, const GsqlVertexTest *test)
{
	List *types = NIL;
	ListCell *cell;

	foreach(cell, test->names)
	{
		const GsqlName *name = lfirst(cell);
		GsqlVertexType *type = gsql_find_vertex_type(pattern->graph, name->text);

		if (type == NULL)
			ereport(ERROR, (errcode(ERRCODE_UNDEFINED_OBJECT),
							errmsg("vertex type \"%s\" is not part of graph \"%s\"", name->text,
								   pattern->graph->name),
							gsql_errposition(pattern->text, name->location)));
		types = list_append_unique_ptr(types, type);
	}
	return types != NIL ? types : pattern->graph->vertex_types;
}

static bool
same_alias(GsqlName a, GsqlName b)
{
	return a.text != NULL && b.text != NULL && strcmp(a.text, b.text) == 0;
}

static List *
route_types(List *routes, GsqlSlot slot)
{
	List *types = NIL;
	ListCell *cell;

	foreach(cell, routes)
	{
		const GsqlRoute *route = lfirst(cell);
		void *by_slot[GSQL_NSLOTS] = {route->source, route->target, route->edge};

		types = list_append_unique_ptr(types, by_slot[slot]);
	}
	return types;
}

static void
bind_segment(GsqlPattern *pattern, const GsqlSegment *segment)
{
	List **types = pattern->types;
	List *all = pattern->graph->vertex_types;
	ListCell *cell;

	pattern->is_hop = true;
	pattern->aliases[GSQL_SLOT_TARGET] = segment->target->alias;
	pattern->aliases[GSQL_SLOT_EDGE] = segment->edge_alias;
	for (int end = 0; end < GSQL_NENDS; end++)
		if (same_alias(pattern->aliases[end], segment->edge_alias))
			ereport(ERROR, (errcode(ERRCODE_DUPLICATE_ALIAS),
							errmsg("alias \"%s\" is used more than once", segment->edge_alias.text),
							gsql_errposition(pattern->text, segment->edge_alias.location)));
	pattern->closed = same_alias(pattern->aliases[GSQL_SLOT_SOURCE], segment->target->alias);

	types[GSQL_SLOT_TARGET] = tested_types(pattern, segment->target);
	pattern->routes = gsql_resolve_hop(pattern->text, pattern->graph, segment->darpe,
									   types[GSQL_SLOT_SOURCE], types[GSQL_SLOT_TARGET], false);
	foreach(cell, pattern->routes)
	{
		const GsqlRoute *route = lfirst(cell);

		if (pattern->closed && (route->source != route->target || route->skip_loops))
			pattern->routes = foreach_delete_current(pattern->routes, cell);
	}

	/* A hop that matches nothing keeps the types that it names, to give its columns theirs. */
	if (pattern->routes == NIL)
		types[GSQL_SLOT_EDGE] = route_types(
			gsql_resolve_hop(pattern->text, pattern->graph, segment->darpe, all, all, false),
			GSQL_SLOT_EDGE);
	else
		for (int slot = 0; slot < GSQL_NSLOTS; slot++)
			types[slot] = route_types(pattern->routes, slot);
}

GsqlPattern *
gsql_bind_pattern(const char *text, GsqlGraph *graph, const GsqlVertexTest *source,
				  const GsqlSegment *segment)
{
	GsqlPattern *pattern = palloc0(sizeof(GsqlPattern));

	pattern->text = text;
	pattern->graph = graph;
	pattern->nslots = segment ? GSQL_NSLOTS : 1;
	pattern->aliases = palloc0(pattern->nslots * sizeof(GsqlName));
	pattern->types = palloc0(pattern->nslots * sizeof(List *));
	pattern->aliases[GSQL_SLOT_SOURCE] = source->alias;
	pattern->types[GSQL_SLOT_SOURCE] = tested_types(pattern, source);
	if (segment != NULL)
		bind_segment(pattern, segment);
	return pattern;
}

/* The name may be qualified by a schema, as in SQL. */
static GsqlGraph *
graph_by_name(char *name)
{
	if (strchr(name, '.') != NULL)
		return gsql_cached_graph(
			DatumGetObjectId(DirectFunctionCall1(regclassin, CStringGetDatum(name))));
	return gsql_cached_graph_named(name, (GsqlName){name, -1});
}

static GsqlCountColumn
count_named(const char *name)
{
	if (strcmp(name, GSQL_PATHS_COLUMN) == 0)
		return GSQL_COUNT_PATHS;
	return strcmp(name, GSQL_WEIGHT_COLUMN) == 0 ? GSQL_COUNT_WEIGHT : GSQL_COUNT_NONE;
}

/* An alias may have dots, so any part of a column's name up to a dot may be one. */
static List *
possible_aliases(TupleDesc columns)
{
	List *names = NIL;

	for (int i = 0; i < columns->natts; i++)
	{
		const char *name = NameStr(TupleDescAttr(columns, i)->attname);

		for (Size length = 1; length <= strlen(name); length++)
			if (name[length] == '.' || name[length] == '\0')
				names = lappend(names, makeString(pnstrdup(name, length)));
	}
	return names;
}

GsqlPattern *
gsql_bind_match(Oid graph_type, Datum graph_name, Datum pattern, TupleDesc columns)
{
	char *source = TextDatumGetCString(pattern);
	GsqlAtom *atom = gsql_parse_pattern(source);
	GsqlSegment *segment = atom->segments ? linitial(atom->segments) : NULL;
	GsqlGraph *graph = graph_type == REGCLASSOID ? gsql_cached_graph(DatumGetObjectId(graph_name))
												 : graph_by_name(TextDatumGetCString(graph_name));
	bool is_path = list_length(atom->segments) > 1 || (segment && !gsql_is_hop(segment->darpe));

	for (int i = 0; i < columns->natts; i++)
		is_path |= count_named(NameStr(TupleDescAttr(columns, i)->attname)) != GSQL_COUNT_NONE;
	if (is_path)
		return gsql_bind_path(source, graph, atom, possible_aliases(columns));
	return gsql_bind_pattern(source, graph, atom->source, segment);
}

bool
gsql_same_types(List *some, List *others)
{
	return list_length(some) == list_length(others) && list_difference_ptr(some, others) == NIL;
}

List *
gsql_slot_attributes(GsqlSlot slot, const void *type)
{
	return gsql_is_edge_slot(slot) ? ((const GsqlEdgeType *) type)->attributes
								   : ((const GsqlVertexType *) type)->attributes;
}

Oid
gsql_slot_table(GsqlSlot slot, const void *type)
{
	return gsql_is_edge_slot(slot) ? ((const GsqlEdgeType *) type)->relid
								   : ((const GsqlVertexType *) type)->relid;
}

const GsqlAttribute *
gsql_column_attribute(const GsqlPatternColumn *column, const void *type)
{
	if (column->attribute == NULL)
		return ((const GsqlVertexType *) type)->key;
	return gsql_find_attribute(gsql_slot_attributes(column->slot, type), column->attribute);
}

static void
make_text_column(GsqlPatternColumn *column)
{
	column->is_key = false;
	column->type = TEXTOID;
	column->typmod = -1;
	column->collation = DEFAULT_COLLATION_OID;
}

/* False if the attribute's type differs from what the slot's other types gave the column. */
static bool
merge_attribute(GsqlPatternColumn *column, const GsqlAttribute *attribute)
{
	if (!OidIsValid(column->type))
	{
		column->attribute = column->attribute ? attribute->name : NULL;
		column->type = attribute->type;
		column->typmod = attribute->typmod;
		column->collation = attribute->collation;
	}
	if (column->typmod != attribute->typmod)
		column->typmod = -1;
	if (column->collation != attribute->collation)
	{
		column->collation = get_typcollation(column->type);
		column->is_key = false;
	}
	return column->type == attribute->type;
}

static bool
names_type(const char *attribute)
{
	return attribute != NULL &&
		   (pg_strcasecmp(attribute, "type") == 0 || strcmp(attribute, GSQL_TYPE_ATTRIBUTE) == 0);
}

GsqlPatternColumn *
gsql_pattern_column(const GsqlPattern *pattern, GsqlSlot slot, const char *attribute, int location)
{
	GsqlPatternColumn *column = palloc(sizeof(GsqlPatternColumn));
	const char *alias = pattern->aliases[slot].text;
	bool uniform = true;
	ListCell *cell;

	if (gsql_is_edge_slot(slot) && attribute == NULL)
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("edge \"%s\" cannot be used as a value", alias),
						errhint("Name one of its attributes."),
						gsql_errposition(pattern->text, location)));
	*column = (GsqlPatternColumn){
		.slot = slot, .attribute = attribute, .is_key = !gsql_is_edge_slot(slot)};
	foreach(cell, pattern->types[slot])
	{
		const GsqlAttribute *found = gsql_column_attribute(column, lfirst(cell));

		if (column->is_key && found != ((GsqlVertexType *) lfirst(cell))->key)
			column->is_key = false;
		if (found != NULL && !merge_attribute(column, found))
			uniform = false;
	}

	column->is_type_name = !OidIsValid(column->type) && names_type(attribute);
	if (column->is_type_name || (attribute == NULL && (!uniform || !OidIsValid(column->type))))
		make_text_column(column);
	else if (!OidIsValid(column->type))
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_COLUMN),
						errmsg("\"%s\" has no attribute \"%s\"", alias, attribute),
						gsql_errposition(pattern->text, location)));
	else if (!uniform)
		ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
						errmsg("the types of \"%s\" disagree on the type of attribute \"%s\"",
							   alias, attribute),
						gsql_errposition(pattern->text, location)));
	return column;
}

static GsqlPatternColumn *
column_by_name(const GsqlPattern *pattern, const char *name)
{
	GsqlPatternColumn count = {.count = count_named(name), .type = INT8OID, .typmod = -1};

	if (count.count != GSQL_COUNT_NONE)
		return memcpy(palloc(sizeof(count)), &count, sizeof(count));
	for (int slot = 0; slot < pattern->nslots; slot++)
	{
		const char *alias = pattern->aliases[slot].text;
		size_t length = alias ? strlen(alias) : 0;

		if (alias != NULL && strncmp(name, alias, length) == 0 &&
			(name[length] == '\0' || name[length] == '.'))
			return gsql_pattern_column(pattern, slot, name[length] ? name + length + 1 : NULL, -1);
	}
	ereport(ERROR,
			(errcode(ERRCODE_UNDEFINED_COLUMN),
			 errmsg("column \"%s\" names no alias of the pattern", name),
			 errhint("The columns of gsql.match are named \"alias\" or \"alias.attribute\".")));
}

List *
gsql_pattern_columns(const GsqlPattern *pattern, TupleDesc columns)
{
	List *resolved = NIL;

	for (int i = 0; i < columns->natts; i++)
	{
		Form_pg_attribute declared = TupleDescAttr(columns, i);
		GsqlPatternColumn *column = column_by_name(pattern, NameStr(declared->attname));

		if (column->type != declared->atttypid ||
			(declared->atttypmod >= 0 && column->typmod != declared->atttypmod))
			ereport(ERROR,
					(errcode(ERRCODE_DATATYPE_MISMATCH),
					 errmsg("column \"%s\" has type %s, but is declared as %s",
							NameStr(declared->attname),
							format_type_with_typemod(column->type, column->typmod),
							format_type_with_typemod(declared->atttypid, declared->atttypmod))));
		resolved = lappend(resolved, column);
	}
	return resolved;
}

static GsqlLegColumn
leg_column(const GsqlPatternColumn *column, const void *type)
{
	GsqlLegColumn result = {.attno = GSQL_COLUMN_NULL};
	const GsqlAttribute *attribute = gsql_column_attribute(column, type);
	bool is_varlena;

	if (column->is_type_name)
		result.attno = GSQL_COLUMN_TYPE_NAME;
	else if (attribute != NULL)
	{
		result.attno = attribute->attno;
		if (attribute->type != column->type)
			getTypeOutputInfo(attribute->type, &result.output_function, &is_varlena);
	}
	return result;
}

/* For a lone vertex, route has only a source. */
static Const *
make_leg(const GsqlPattern *pattern, const GsqlRoute *route, List *columns)
{
	Size size = offsetof(GsqlLeg, columns) + list_length(columns) * sizeof(GsqlLegColumn);
	GsqlLeg *leg = palloc0(size);
	const void *types[GSQL_NSLOTS] = {route->source, route->target, route->edge};
	ListCell *cell;

	SET_VARSIZE(leg, size);
	for (int end = 0; end < GSQL_NENDS && types[end] != NULL; end++)
	{
		const GsqlVertexType *type = types[end];

		leg->relids[end] = type->relid;
		leg->keys[end] = type->key->attno;
		namestrcpy(&leg->type_names[end], type->name);
	}
	if (route->edge != NULL)
	{
		leg->relids[GSQL_SLOT_EDGE] = route->edge->relid;
		namestrcpy(&leg->type_names[GSQL_SLOT_EDGE], route->edge_name);
		leg->pair = route->pair;
		leg->direction = route->direction;
		leg->loops = route->skip_loops ? GSQL_LOOPS_SKIP : GSQL_LOOPS_KEEP;
	}
	if (pattern->closed)
		leg->loops = GSQL_LOOPS_ONLY;
	foreach(cell, columns)
	{
		const GsqlPatternColumn *column = lfirst(cell);
		GsqlSlot slot = column && route->edge ? column->slot : GSQL_SLOT_SOURCE;

		if (column != NULL)
			leg->columns[leg->ncolumns] = leg_column(column, types[slot]);
		leg->columns[leg->ncolumns++].slot = slot;
	}
	return makeConst(BYTEAOID, -1, InvalidOid, -1, PointerGetDatum(leg), false, false);
}

List *
gsql_vertex_legs(const GsqlPattern *pattern, GsqlSlot slot, List *columns)
{
	List *legs = NIL;
	ListCell *cell;

	foreach(cell, pattern->types[slot])
		legs = lappend(legs, make_leg(pattern, &(GsqlRoute){.source = lfirst(cell)}, columns));
	return legs;
}

List *
gsql_pattern_legs(const GsqlPattern *pattern, List *columns)
{
	List *legs = NIL;
	ListCell *cell;

	if (!pattern->is_hop)
		return gsql_vertex_legs(pattern, GSQL_SLOT_SOURCE, columns);
	foreach(cell, pattern->routes)
		legs = lappend(legs, make_leg(pattern, lfirst(cell), columns));
	return legs;
}

List *
gsql_pattern_relations(const GsqlPattern *pattern)
{
	List *relids = lcons_oid(pattern->graph->relid, list_copy(pattern->tables));
	ListCell *cell;

	for (int slot = 0; slot < pattern->nslots; slot++)
		foreach(cell, pattern->types[slot])
			relids = list_append_unique_oid(relids, gsql_slot_table(slot, lfirst(cell)));
	return relids;
}
