/*
 * from_clause.c
 *    From the atoms of a block to the items of a SQL FROM clause.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/namespace.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "parser/scansup.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "catalog/graph_cache.h"
#include "catalog/names.h"
#include "compiler/from.h"
#include "parser/lexer.h"
#include "parser/parse.h"
#include "planner/translate.h"

/* Far past what the planner can join in good time. */
#define MAX_RANGES 256

/* From this many hops on, merging the paths that meet repays a call of the engine. */
#define MIN_RUN_HOPS 3

GsqlAlias *
gsql_find_alias(const GsqlScope *scope, const char *name)
{
	ListCell *cell;

	foreach(cell, scope->aliases)
	{
		GsqlAlias *alias = lfirst(cell);

		if ((alias->implicit ? pg_strcasecmp : strcmp)(alias->name, name) == 0)
			return alias;
	}
	return NULL;
}

static bool
is_vertex(const GsqlAlias *alias)
{
	return alias->range->pattern != NULL && !gsql_is_edge_slot(alias->slot);
}

/* A vertex alias that is met again joins its hop to the earlier one. */
static GsqlAlias *
add_alias(GsqlScope *scope, GsqlName name, GsqlRange *range, GsqlSlot slot)
{
	GsqlAlias *earlier = gsql_find_alias(scope, name.text);
	GsqlAlias *alias = palloc(sizeof(GsqlAlias));

	*alias = (GsqlAlias){.name = name.text, .range = range, .slot = slot};
	if (earlier == NULL)
		scope->aliases = lappend(scope->aliases, alias);
	else if (is_vertex(earlier) && is_vertex(alias))
		scope->conditions =
			lappend(scope->conditions, gsql_same_vertex(earlier, alias, name.location));
	else
		ereport(ERROR, (errcode(ERRCODE_DUPLICATE_ALIAS),
						errmsg("alias \"%s\" is used more than once", name.text),
						gsql_errposition(scope->text, name.location)));
	return alias;
}

static GsqlRange *
add_range(GsqlScope *scope, char *name, void *item, int location)
{
	GsqlRange *range = palloc0(sizeof(GsqlRange));

	if (list_length(scope->ranges) == MAX_RANGES)
		ereport(ERROR, (errcode(ERRCODE_STATEMENT_TOO_COMPLEX),
						errmsg("a block can join at most %d tables and hops", MAX_RANGES),
						gsql_errposition(scope->text, location)));
	range->name = name;
	range->item = item;
	scope->ranges = lappend(scope->ranges, range);
	return range;
}

/* A name that the text does not use. */
static char *
fresh_name(const GsqlScope *scope, const char *prefix, int *counter)
{
	char *name;

	do
	{
		CHECK_FOR_INTERRUPTS();
		name = psprintf("%s_%d", prefix, ++*counter);
	} while (strstr(scope->text, name) != NULL);
	return name;
}

static Node *
match_call(const GsqlGraph *graph, const char *pattern)
{
	Const *view = makeConst(REGCLASSOID, -1, InvalidOid, sizeof(Oid),
							ObjectIdGetDatum(graph->relid), false, true);

	return (Node *) makeFuncCall(
		list_make2(makeString(GSQL_SCHEMA), makeString("match")),
		list_make2(gsql_analyzed((Node *) view), gsql_analyzed(gsql_text_constant(pattern))),
		COERCE_EXPLICIT_CALL, -1);
}

static void
add_call(GsqlScope *scope, GsqlPattern *pattern, const GsqlVertexTest *source, List *segments)
{
	RangeFunction *item = makeNode(RangeFunction);
	GsqlRange *range =
		add_range(scope, fresh_name(scope, "match", &scope->nmatches), item, source->location);
	StringInfoData text;
	ListCell *cell;

	initStringInfo(&text);
	appendStringInfoString(&text, source->text);
	foreach(cell, segments)
		appendStringInfo(&text, " %s %s", ((GsqlSegment *) lfirst(cell))->text,
						 ((GsqlSegment *) lfirst(cell))->target->text);
	range->pattern = pattern;
	item->functions = list_make1(list_make2(match_call(scope->graph, text.data), NIL));
	item->alias = makeAlias(range->name, NIL);
	for (int slot = 0; slot < pattern->nslots; slot++)
	{
		GsqlAlias *alias;

		if (pattern->aliases[slot].text == NULL || (slot == GSQL_SLOT_TARGET && pattern->closed))
			continue;
		alias = add_alias(scope, pattern->aliases[slot], range, slot);

		/* SQL allows no empty column list. */
		if (slot == GSQL_SLOT_SOURCE)
			gsql_vertex_identity(alias, source->location);
	}
}

static GsqlVertexTest *
with_alias(GsqlScope *scope, GsqlVertexTest *test)
{
	GsqlVertexTest *named;

	if (test->alias.text != NULL)
		return test;
	named = palloc(sizeof(GsqlVertexTest));
	*named = *test;
	named->alias = (GsqlName){fresh_name(scope, "", &scope->nunnamed), test->location};
	scope->made_up = lappend(scope->made_up, named->alias.text);
	named->text = psprintf("%s:%s", test->text, named->alias.text);
	return named;
}

/* segment is NULL for a lone vertex. */
static void
add_match(GsqlScope *scope, const GsqlVertexTest *source, GsqlSegment *segment)
{
	add_call(scope, gsql_bind_pattern(scope->text, scope->graph, source, segment), source,
			 segment ? list_make1(segment) : NIL);
}

/* The first alias is kept for the column list, and the last if a later call joins on it. */
static GsqlPattern *
bind_path(const GsqlScope *scope, GsqlVertexTest *source, List *segments, bool goes_on)
{
	GsqlAtom atom = {source->location, .source = source, .segments = segments, .pattern_text = ""};
	List *used = lappend(list_copy(scope->used), makeString(source->alias.text));

	if (goes_on)
		used = lappend(used, makeString(((GsqlSegment *) llast(segments))->target->alias.text));
	return gsql_bind_path(scope->text, scope->graph, &atom, used);
}

static bool
is_used(const GsqlScope *scope, GsqlName alias)
{
	return alias.text != NULL && list_member(scope->used, makeString(alias.text));
}

/* How many hops, from this one on, have nothing in use between their first and last vertices. */
static int
run_length(const GsqlScope *scope, List *segments, int first)
{
	ListCell *cell;

	for_each_from(cell, segments, first)
	{
		const GsqlSegment *segment = lfirst(cell);

		if (is_used(scope, segment->edge_alias))
			return foreach_current_index(cell) - first;
		if (is_used(scope, segment->target->alias))
			return foreach_current_index(cell) - first + 1;
	}
	return list_length(segments) - first;
}

/* A copy of some segments. The last has an alias if another follows it. */
static List *
take_segments(GsqlScope *scope, List *segments, int first, int count)
{
	List *taken = list_truncate(list_copy_tail(segments, first), count);
	GsqlSegment *last = memcpy(palloc(sizeof(GsqlSegment)), llast(taken), sizeof(GsqlSegment));

	if (first + count < list_length(segments))
		last->target = with_alias(scope, last->target);
	llast(taken) = last;
	return taken;
}

/* The types of a result's columns must not depend on whether hops share a call. */
static bool
has_types_of_hops(const GsqlScope *scope, const GsqlPattern *path, GsqlVertexTest *source,
				  List *run)
{
	const GsqlSegment *before_last = list_nth(run, list_length(run) - 2);
	List *sources = gsql_bind_pattern(scope->text, scope->graph, source, linitial(run))
						->types[GSQL_SLOT_SOURCE];
	List *targets = gsql_bind_pattern(scope->text, scope->graph, before_last->target, llast(run))
						->types[GSQL_SLOT_TARGET];
	List *path_targets = path->types[path->nslots - 2];

	return gsql_same_types(sources, path->types[GSQL_SLOT_SOURCE]) &&
		   (path_targets == NIL || gsql_same_types(targets, path_targets));
}

/* Adds one call for the hops from first on, if that is better than a join. Returns those taken. */
static List *
add_run(GsqlScope *scope, GsqlVertexTest *source, List *segments, int first)
{
	int length = run_length(scope, segments, first);
	List *run;
	GsqlPattern *path;

	if (length < MIN_RUN_HOPS)
		return NIL;
	run = take_segments(scope, segments, first, length);
	path = bind_path(scope, source, run, first + length < list_length(segments));
	if (!has_types_of_hops(scope, path, source, run))
		return NIL;
	add_call(scope, path, source, run);
	return run;
}

/* All paths through single hops have one length, so such a path is the join of its parts. */
static void
add_hops(GsqlScope *scope, GsqlVertexTest *source, List *segments)
{
	for (int first = 0; first < list_length(segments);)
	{
		List *taken = add_run(scope, source, segments, first);

		if (taken == NIL)
		{
			taken = take_segments(scope, segments, first, 1);
			add_match(scope, source, linitial(taken));
		}
		source = ((GsqlSegment *) llast(taken))->target;
		first += list_length(taken);
	}
}

static void
add_path(GsqlScope *scope, const GsqlAtom *atom)
{
	GsqlVertexTest *source = with_alias(scope, atom->source);
	bool only_hops = true;
	ListCell *cell;

	if (atom->graph.text != NULL || scope->graph == NULL)
		scope->graph =
			gsql_cached_graph_named(scope->text, (GsqlName){atom->graph.text, atom->location});
	foreach(cell, atom->segments)
		only_hops = only_hops && gsql_is_hop(((GsqlSegment *) lfirst(cell))->darpe);
	if (atom->segments == NIL)
		add_match(scope, source, NULL);
	else if (only_hops)
		add_hops(scope, source, atom->segments);
	else
		add_call(scope, bind_path(scope, source, atom->segments, false), source, atom->segments);
}

static Oid
find_table(const GsqlScope *scope, const GsqlAtom *atom)
{
	char *schema = atom->schema.text;
	char *names[] = {atom->table.text, gsql_fold_name(atom->table.text)};

	if (schema != NULL && !OidIsValid(get_namespace_oid(schema, true)))
		schema = gsql_fold_name(schema);
	for (int i = 0; i < lengthof(names); i++)
	{
		Oid relid = RangeVarGetRelid(makeRangeVar(schema, names[i], -1), AccessShareLock, true);

		if (OidIsValid(relid))
			return relid;
	}
	ereport(ERROR, (errcode(ERRCODE_UNDEFINED_TABLE),
					errmsg("relation \"%s\" does not exist", atom->table.text),
					gsql_errposition(scope->text, atom->table.location)));
}

static List *
column_names(Oid relid)
{
	Relation rel = relation_open(relid, NoLock);
	List *columns = NIL;

	for (int i = 0; i < RelationGetNumberOfAttributes(rel); i++)
	{
		Form_pg_attribute column = TupleDescAttr(RelationGetDescr(rel), i);
		GsqlAttribute *attribute = palloc0(sizeof(GsqlAttribute));

		attribute->name = pstrdup(NameStr(column->attname));
		if (!column->attisdropped)
			columns = lappend(columns, attribute);
	}
	relation_close(rel, NoLock);
	return columns;
}

static void
add_table(GsqlScope *scope, const GsqlAtom *atom, Oid relid)
{
	GsqlName name = atom->alias.text ? atom->alias : atom->table;
	RangeVar *item = makeRangeVar(get_namespace_name_or_temp(get_rel_namespace(relid)),
								  get_rel_name(relid), atom->table.location);
	GsqlRange *range = add_range(scope, name.text, item, atom->location);

	truncate_identifier(range->name = pstrdup(name.text), strlen(name.text), false);
	item->alias = makeAlias(range->name, NIL);
	range->column_names = column_names(relid);
	add_alias(scope, name, range, GSQL_SLOT_SOURCE)->implicit = atom->alias.text == NULL;
}

/* "Club AS Member" is parsed as a table with an alias. */
static bool
add_bare_vertex_test(GsqlScope *scope, const GsqlAtom *atom, Oid relid)
{
	GsqlVertexTest test = {.location = atom->alias.location};
	GsqlName type = atom->alias;
	GsqlGraph *graph;

	if (type.text == NULL || !gsql_is_graph(relid))
		return false;
	graph = gsql_cached_graph(relid);
	if (gsql_find_vertex_type(graph, type.text) == NULL)
		return false;
	test.names = list_make1(&type);
	test.text = pnstrdup(scope->text + type.location,
						 gsql_lex(scope->text, type.location).end - type.location);
	scope->graph = graph;
	add_match(scope, with_alias(scope, &test), NULL);
	return true;
}

void
gsql_add_atom(GsqlScope *scope, const GsqlAtom *atom)
{
	Oid relid;

	if (atom->table.text == NULL)
	{
		add_path(scope, atom);
		return;
	}
	relid = find_table(scope, atom);
	if (!add_bare_vertex_test(scope, atom, relid))
		add_table(scope, atom, relid);
}
