/*
 * match_paths.c
 *    The binding table of a longer pattern, whose matches the engine finds and counts.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/value.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "catalog/graph_cache.h"
#include "compiler/from.h"
#include "executor/match_merge.h"
#include "executor/match_paths.h"
#include "parser/parse.h"

#define COUNT_COLUMN (-1)

typedef enum RecipeItem
{
	RECIPE_NUMBERS, /* OIDs: the graph, and a GsqlRepeats */
	RECIPE_PATTERN,
	RECIPE_COLUMNS,
	RECIPE_KEYED
} RecipeItem;

struct GsqlPaths
{
	GsqlBindingCursor *cursor;
	GsqlRepeats repeats;
	GsqlRowMerger *merger; /* or NULL */
	bool merged;
	int ncolumns;
	int *sources; /* by column: its place among the engine's, or COUNT_COLUMN */

	List *as_text; /* OID pairs: the place of a value that is wanted as text, and its output
					  function */
	MemoryContext text_context;

	Datum *values;
	bool *nulls;
	GsqlCount count;
};

static List *
all_aliases(const GsqlAtom *atom)
{
	List *names = list_make1(&atom->source->alias);
	ListCell *cell;

	foreach(cell, atom->segments)
	{
		GsqlSegment *segment = lfirst(cell);

		names = lappend(lappend(names, &segment->target->alias), &segment->edge_alias);
	}
	return names;
}

static void *
copy_of(const void *item, Size size)
{
	return memcpy(palloc(size), item, size);
}

GsqlAtom *
gsql_without_unused_aliases(const GsqlAtom *atom, List *used)
{
	GsqlAtom *copy = copy_of(atom, sizeof(GsqlAtom));
	List *seen = NIL;
	List *names;
	ListCell *cell;

	/* The engine will refuse it. */
	if (list_length(atom->segments) > GSQL_MAX_JOINED)
		return copy;
	used = list_copy(used);
	copy->source = copy_of(atom->source, sizeof(GsqlVertexTest));
	copy->segments = list_copy(atom->segments);
	foreach(cell, copy->segments)
	{
		GsqlSegment *segment = lfirst(cell) = copy_of(lfirst(cell), sizeof(GsqlSegment));

		segment->target = copy_of(segment->target, sizeof(GsqlVertexTest));

		/* It is kept for the engine to refuse. */
		if (segment->edge_alias.text != NULL && !gsql_is_hop(segment->darpe))
			used = lappend(used, makeString(segment->edge_alias.text));
	}
	names = all_aliases(copy);
	foreach(cell, names)
	{
		char *name = ((GsqlName *) lfirst(cell))->text;

		CHECK_FOR_INTERRUPTS();
		if (name != NULL && list_member(seen, makeString(name)))
			used = lappend(used, makeString(name));
		else if (name != NULL)
			seen = lappend(seen, makeString(name));
	}
	foreach(cell, names)
	{
		GsqlName *name = lfirst(cell);

		if (name->text != NULL && !list_member(used, makeString(name->text)))
			name->text = NULL;
	}
	return copy;
}

static String *
optional_string(const char *text)
{
	return text ? makeString(pstrdup(text)) : NULL;
}

List *
gsql_path_column(GsqlWantedColumn column, Oid type)
{
	return list_make3(optional_string(column.alias), optional_string(column.attribute),
					  list_make2_oid(column.type_name, type));
}

List *
gsql_path_recipe(Oid graph, const char *pattern, List *columns, List *keyed, GsqlRepeats repeats)
{
	return list_make4(list_make2_oid(graph, repeats), optional_string(pattern), columns, keyed);
}

/* Returns the types of the columns that the engine yields. */
static List *
request_columns(GsqlPaths *paths, List *columns, GsqlPatternRequest *request, List **used)
{
	List *types = NIL;
	ListCell *cell;

	paths->ncolumns = list_length(columns);
	paths->sources = palloc(paths->ncolumns * sizeof(int));
	foreach(cell, columns)
	{
		List *column = lfirst(cell);
		GsqlWantedColumn wanted;

		paths->sources[foreach_current_index(cell)] =
			linitial(column) ? list_length(types) : COUNT_COLUMN;
		if (linitial(column) == NULL)
			continue;
		wanted = (GsqlWantedColumn){strVal(linitial(column)),
									lsecond(column) ? strVal(lsecond(column)) : NULL,
									linitial_oid(lthird(column))};
		request->columns = lappend(request->columns, copy_of(&wanted, sizeof(wanted)));
		*used = lappend(*used, linitial(column));
		types = lappend_oid(types, lsecond_oid(lthird(column)));
	}
	return types;
}

/* Keys of different types are text to SQL, though the engine may give them one type. */
static void
prepare_conversions(GsqlPaths *paths, const GsqlPatternProgram *program, List *types)
{
	ListCell *type;
	ListCell *value;

	forboth(type, types, value, program->values)
	{
		Oid own = ((GsqlNode *) lfirst(value))->type.sql_type;
		Oid output;
		bool is_varlena;

		if (lfirst_oid(type) != TEXTOID || own == TEXTOID)
			continue;
		getTypeOutputInfo(own, &output, &is_varlena);
		paths->as_text =
			lappend(paths->as_text, list_make2_oid(foreach_current_index(type), output));
	}
	if (paths->as_text != NIL)
		paths->text_context =
			AllocSetContextCreate(CurrentMemoryContext, "gsql keys as text", ALLOCSET_SMALL_SIZES);
}

GsqlPaths *
gsql_paths_open(List *recipe, Snapshot snapshot)
{
	GsqlPaths *paths = palloc0(sizeof(GsqlPaths));
	List *numbers = list_nth(recipe, RECIPE_NUMBERS);
	List *used = list_copy(list_nth(recipe, RECIPE_KEYED));
	GsqlPatternRequest request = {.text = strVal(list_nth(recipe, RECIPE_PATTERN)),
								  .graph = gsql_cached_graph(linitial_oid(numbers)),
								  .counts = lsecond_oid(numbers) != GSQL_REPEATS_IGNORED};
	const GsqlPatternProgram *program;
	List *types;
	ListCell *cell;

	foreach(cell, used)
		request.keyed = lappend(request.keyed, strVal(lfirst(cell)));
	types = request_columns(paths, list_nth(recipe, RECIPE_COLUMNS), &request, &used);
	request.atom = gsql_without_unused_aliases(gsql_parse_pattern(request.text), used);
	paths->repeats = lsecond_oid(numbers);
	program = gsql_compile_pattern(&request);
	paths->cursor = gsql_open_bindings(program, snapshot);
	prepare_conversions(paths, program, types);
	paths->values = palloc(list_length(types) * sizeof(Datum));
	paths->nulls = palloc(list_length(types) * sizeof(bool));
	if (paths->repeats == GSQL_REPEATS_MERGED)
		paths->merger = gsql_merger_create(types);
	return paths;
}

GsqlRepeats
gsql_paths_repeats(const GsqlPaths *paths)
{
	return paths->repeats;
}

void
gsql_paths_start(GsqlPaths *paths, const GsqlKeys *keys)
{
	gsql_start_bindings(paths->cursor, keys);
	paths->merged = false;
}

static void
convert_to_text(GsqlPaths *paths)
{
	MemoryContext previous = MemoryContextSwitchTo(paths->text_context);
	ListCell *cell;

	MemoryContextReset(paths->text_context);
	foreach(cell, paths->as_text)
	{
		Oid place = linitial_oid(lfirst(cell));

		if (!paths->nulls[place])
			paths->values[place] = CStringGetTextDatum(
				OidOutputFunctionCall(lsecond_oid(lfirst(cell)), paths->values[place]));
	}
	MemoryContextSwitchTo(previous);
}

static GsqlCount
next_binding(GsqlPaths *paths)
{
	GsqlCount count;

	if (!gsql_next_binding(paths->cursor, paths->values, paths->nulls, &count))
		return 0;
	if (paths->as_text != NIL)
		convert_to_text(paths);
	return count;
}

static GsqlCount
next_merged(GsqlPaths *paths)
{
	GsqlCount count;

	if (!paths->merged)
	{
		gsql_merger_clear(paths->merger);
		while ((count = next_binding(paths)) > 0)
			gsql_merger_put(paths->merger, paths->values, paths->nulls, count);
		paths->merged = true;
	}
	return gsql_merger_next(paths->merger, paths->values, paths->nulls);
}

GsqlCount
gsql_paths_next(GsqlPaths *paths)
{
	return paths->count = paths->merger ? next_merged(paths) : next_binding(paths);
}

void
gsql_paths_row(const GsqlPaths *paths, Datum *values, bool *nulls)
{
	int64 count = paths->count < GSQL_COUNT_HUGE ? (int64) paths->count : GSQL_TOO_MANY_PATHS;

	for (int i = 0; i < paths->ncolumns; i++)
	{
		int source = paths->sources[i];

		values[i] = source == COUNT_COLUMN ? Int64GetDatum(count) : paths->values[source];
		nulls[i] = source != COUNT_COLUMN && paths->nulls[source];
	}
}

void
gsql_paths_close(GsqlPaths *paths)
{
	if (paths->merger != NULL)
		gsql_merger_clear(paths->merger);
	gsql_close_bindings(paths->cursor);
}
