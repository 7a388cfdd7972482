/*
 * path_pattern.c
 *    Resolves a pattern that is left to the engine: more than a hop, or with its matches counted.
 */
#include "postgres.h"

#include "nodes/value.h"

#include "planner/pattern.h"

/* An alias that is met again has its first slot alone. */
static void
name_slot(GsqlPattern *pattern, const GsqlPatternProgram *compiled, GsqlName alias)
{
	int slot = pattern->nslots++;
	bool is_edge;

	for (int earlier = 0; alias.text != NULL && earlier < slot; earlier++)
		if (pattern->aliases[earlier].text &&
			strcmp(pattern->aliases[earlier].text, alias.text) == 0)
			return;
	pattern->aliases[slot] = alias;
	if (alias.text != NULL)
		pattern->types[slot] = gsql_alias_types(compiled, alias.text, &is_edge);
}

GsqlPattern *
gsql_bind_path(const char *text, GsqlGraph *graph, const GsqlAtom *whole, List *used)
{
	GsqlPattern *pattern = palloc0(sizeof(GsqlPattern));
	const GsqlAtom *atom = gsql_without_unused_aliases(whole, used);
	const GsqlPatternProgram *compiled =
		gsql_compile_pattern(&(GsqlPatternRequest){text, atom, graph});
	int nslots = 1 + 2 * list_length(atom->segments);
	ListCell *cell;

	*pattern =
		(GsqlPattern){text, graph, .path = atom, .aliases = palloc0(nslots * sizeof(GsqlName)),
					  .types = palloc0(nslots * sizeof(List *))};
	name_slot(pattern, compiled, atom->source->alias);
	foreach(cell, atom->segments)
	{
		name_slot(pattern, compiled, ((GsqlSegment *) lfirst(cell))->target->alias);
		name_slot(pattern, compiled, ((GsqlSegment *) lfirst(cell))->edge_alias);
	}
	foreach(cell, compiled->program->tables)
		pattern->tables = lappend_oid(pattern->tables, ((GsqlTable *) lfirst(cell))->relid);
	return pattern;
}

/* If a count is declared, rows are not repeated, whether or not it is read. */
GsqlRepeats
gsql_pattern_repeats(List *declared, List *read)
{
	GsqlRepeats repeats = GSQL_REPEATS_LISTED;
	ListCell *cell;

	foreach(cell, declared)
	{
		const GsqlPatternColumn *column = lfirst(cell);

		if (column->count == GSQL_COUNT_PATHS)
			return GSQL_REPEATS_MERGED;
		if (column->count == GSQL_COUNT_WEIGHT)
			repeats = list_member_ptr(read, column) ? GSQL_REPEATS_WEIGHED : GSQL_REPEATS_IGNORED;
	}
	return repeats;
}

List *
gsql_pattern_recipe(const GsqlPattern *pattern, List *columns, List *keyed_slots,
					GsqlRepeats repeats)
{
	List *items = NIL;
	List *keyed = NIL;
	ListCell *cell;

	foreach(cell, columns)
	{
		const GsqlPatternColumn *column = lfirst(cell);
		GsqlWantedColumn wanted = {0};

		if (column->count == GSQL_COUNT_NONE)
			wanted = (GsqlWantedColumn){pattern->aliases[column->slot].text, column->attribute,
										column->is_type_name};
		items = lappend(items, gsql_path_column(wanted, column->type));
	}
	foreach(cell, keyed_slots)
		keyed = lappend(keyed, makeString(pstrdup(pattern->aliases[lfirst_int(cell)].text)));
	return gsql_path_recipe(pattern->graph->relid, pattern->text, items, keyed, repeats);
}
