/*
 * plan.c
 *    Resolving a job's names: its files, options and destinations.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/pg_type_d.h"
#include "utils/rel.h"

#include "catalog/key_values.h"
#include "loader/plan.h"
#include "parser/parse.h"

#define SERVER_PREFIX "server:"

typedef struct Planner
{
	const GsqlJob *job;
	List *temp_tables;
	GsqlFeed *feed;
} Planner;

/* A value for an attribute. */
typedef struct Assignment
{
	const GsqlAttribute *attribute;
	const GsqlExpr *expr;
} Assignment;

static const GsqlOptionDef *
find_defined(List *defined, const char *name)
{
	ListCell *cell;

	foreach(cell, defined)
		if (strcmp(((GsqlOptionDef *) lfirst(cell))->name.text, name) == 0)
			return lfirst(cell);
	return NULL;
}

static const GsqlOptionDef *
require_defined(const GsqlJob *job, List *defined, GsqlName name, const char *kind)
{
	const GsqlOptionDef *found = find_defined(defined, name.text);

	if (found == NULL)
		gsql_job_error(job->text, name.location, ERRCODE_UNDEFINED_OBJECT,
					   errmsg("\"%s\" is not defined in this job", name.text),
					   errhint("Add DEFINE %s %s.", kind, name.text));
	return found;
}

static List *
texts_of(List *names)
{
	List *texts = NIL;
	ListCell *cell;

	foreach(cell, names)
		texts = lappend(texts, ((GsqlName *) lfirst(cell))->text);
	return texts;
}

static GsqlDestination *
make_destination(const GsqlDestinationDef *def, const char *kind, const char *name)
{
	GsqlDestination *destination = palloc0(sizeof(GsqlDestination));

	destination->kind = kind;
	destination->name = name;
	destination->label = psprintf("%s %s", kind, name);
	destination->deletes = def->deletes;
	destination->values = palloc(sizeof(GsqlValuePlan) * list_length(def->values));
	return destination;
}

static GsqlDestination *
add_destination(Planner *planner, const GsqlDestinationDef *def, const char *kind, const char *name)
{
	GsqlDestination *destination = make_destination(def, kind, name);

	if (def->where != NULL)
		destination->where = gsql_make_formula(&planner->feed->scope, def->where);
	planner->feed->destinations = lappend(planner->feed->destinations, destination);
	return destination;
}

static GsqlTempTable *
find_temp_table(const Planner *planner, const char *name)
{
	ListCell *cell;

	foreach(cell, planner->temp_tables)
		if (strcmp(((GsqlTempTable *) lfirst(cell))->name, name) == 0)
			return lfirst(cell);
	return NULL;
}

static GsqlTempTable *
add_temp_table(Planner *planner, const GsqlDestinationDef *def)
{
	GsqlTempTable *table = palloc0(sizeof(GsqlTempTable));

	if (list_length(def->columns) > MaxHeapAttributeNumber)
		gsql_job_error(
			planner->job->text, def->name.location, ERRCODE_TOO_MANY_COLUMNS,
			errmsg("a temporary table can have at most %d columns", MaxHeapAttributeNumber));
	table->name = def->name.text;
	table->columns = texts_of(def->columns);
	table->desc = CreateTemplateTupleDesc(GSQL_TEMP_ORIGIN_COLUMNS + list_length(def->columns));
	for (int attno = 1; attno <= table->desc->natts; attno++)
		TupleDescInitEntry(table->desc, (AttrNumber) attno, NULL,
						   attno > 1 && attno <= GSQL_TEMP_ORIGIN_COLUMNS ? INT8OID : TEXTOID, -1,
						   0);
	planner->temp_tables = lappend(planner->temp_tables, table);
	return table;
}

static void
plan_temp_table(Planner *planner, const GsqlDestinationDef *def)
{
	GsqlDestination *destination = add_destination(planner, def, "temporary table", def->name.text);
	GsqlTempTable *table = find_temp_table(planner, def->name.text);
	int nflattened = 0;
	int width = 0;
	ListCell *cell;

	for (int i = 0; table != NULL && i < list_length(def->columns); i++)
		if (i >= list_length(table->columns) ||
			strcmp(((GsqlName *) list_nth(def->columns, i))->text, list_nth(table->columns, i)) !=
				0)
			gsql_job_error(
				planner->job->text, def->name.location, ERRCODE_DUPLICATE_TABLE,
				errmsg("temporary table \"%s\" already has other columns", def->name.text),
				errhint("List them as before, or choose another name."));
	destination->temp_table = table != NULL ? table : add_temp_table(planner, def);
	foreach(cell, def->values)
	{
		GsqlValuePlan value = gsql_plan_temp_value(&planner->feed->scope, lfirst(cell));

		width += value.width;
		nflattened += value.form != GSQL_VALUE_PLAIN;
		destination->values[destination->nvalues++] = value;
	}
	if (width != list_length(destination->temp_table->columns) || nflattened > 1 ||
		destination->temp_table == planner->feed->temp_table)
		gsql_job_error(planner->job->text, def->name.location, ERRCODE_SYNTAX_ERROR,
					   errmsg("these values cannot fill temporary table \"%s\"", def->name.text),
					   errhint("Give one for each of its %d columns, with at most one flatten, and "
							   "from another source than the table.",
							   list_length(destination->temp_table->columns)));
}

static bool
is_skipped(const GsqlExpr *expr)
{
	return expr == NULL || (expr->kind == GSQL_EXPR_NAME && strcmp(expr->text, "_") == 0);
}

/* The attributes that the values after the first so many are for. */
static List *
named_attributes(const Planner *planner, const GsqlDestinationDef *def, List *attributes, int nends,
				 const GsqlAttribute *key)
{
	List *named = NIL;
	ListCell *cell;

	for_each_from(cell, def->columns, Min(nends, list_length(def->columns)))
	{
		const GsqlName *name = lfirst(cell);
		const GsqlAttribute *attribute = gsql_find_attribute(attributes, name->text);

		if (attribute == NULL && pg_strcasecmp(name->text, "PRIMARY_ID") == 0)
			attribute = key;
		if (attribute == NULL || list_member_ptr(named, attribute))
			gsql_job_error(
				planner->job->text, name->location, ERRCODE_UNDEFINED_COLUMN,
				errmsg("\"%s\" is no further attribute of %s", name->text, def->name.text),
				errhint("Name each attribute at most once."));
		named = lappend(named, unconstify(GsqlAttribute *, attribute));
	}
	if (nends > 0 && def->columns != NIL &&
		(list_length(def->columns) < nends ||
		 pg_strcasecmp(((GsqlName *) linitial(def->columns))->text, "FROM") != 0 ||
		 pg_strcasecmp(((GsqlName *) lsecond(def->columns))->text, "TO") != 0))
		gsql_job_error(planner->job->text, def->name.location, ERRCODE_SYNTAX_ERROR,
					   errmsg("an edge's list of attributes must begin with FROM, TO"),
					   errhint("Its ends come first."));
	return def->columns != NIL ? named : attributes;
}

static List *
assign(List *assignments, const GsqlAttribute *attribute, const GsqlExpr *expr)
{
	Assignment *assignment = palloc(sizeof(Assignment));

	*assignment = (Assignment){attribute, expr};
	return is_skipped(expr) ? assignments : lappend(assignments, assignment);
}

static List *
assign_in_order(const Planner *planner, const GsqlDestinationDef *def, List *attributes, int nends)
{
	List *assignments = NIL;

	if (nends + list_length(attributes) != list_length(def->values))
		gsql_job_error(planner->job->text, def->name.location, ERRCODE_SYNTAX_ERROR,
					   errmsg_plural("%s needs %d value here, not %d",
									 "%s needs %d values here, not %d",
									 nends + list_length(attributes), def->name.text,
									 nends + list_length(attributes), list_length(def->values)),
					   errhint("Give %seach attribute in order, or _ to leave one out.",
							   nends > 0 ? "the two ends and then " : ""));
	for (int i = 0; i < list_length(attributes); i++)
		assignments =
			assign(assignments, list_nth(attributes, i), list_nth(def->values, nends + i));
	return assignments;
}

static void
plan_values(Planner *planner, const GsqlDestinationDef *def, GsqlDestination *destination,
			List *assignments)
{
	Relation table = table_open(destination->relid, AccessShareLock);
	GsqlLoadOptions options = planner->feed->options;
	List *identity = gsql_identity_columns(destination->relid);
	ListCell *cell;

	gsql_set_load_options(&options, planner->job->text, def->options);
	destination->ends_must_exist =
		destination->is_edge && !def->deletes && options.vertex_must_exist;
	for (int place = 0; place <= list_length(identity); place++)
		foreach(cell, assignments)
		{
			const Assignment *given = lfirst(cell);
			int attno = given->attribute->attno;
			bool identifies = place < list_length(identity);

			if (identifies ? attno != list_nth_int(identity, place)
						   : list_member_int(identity, attno))
				continue;
			if (TupleDescAttr(RelationGetDescr(table), attno - 1)->attgenerated &&
				given->attribute->parts == NIL)
				gsql_job_error(planner->job->text, given->expr->location, ERRCODE_GENERATED_ALWAYS,
							   errmsg("attribute \"%s\" is generated", given->attribute->name),
							   errhint("Write _ for it."));
			destination->nidentity += identifies;
			destination->values[destination->nvalues++] =
				gsql_plan_attribute(&planner->feed->scope, given->expr, table, given->attribute,
									identifies, options.new_vertex_only && !destination->is_edge);
		}
	if (destination->nidentity < (def->deletes ? 1 : list_length(identity)))
		gsql_job_error(
			planner->job->text, def->name.location, ERRCODE_SYNTAX_ERROR,
			errmsg("what tells one %s from another cannot be left out", destination->label),
			errhint("Give a value for the key, or for the ends and the discriminator."));
	table_close(table, NoLock);
}

static _Noreturn void
refuse_type(const Planner *planner, GsqlName name, const char *kind)
{
	gsql_job_error(planner->job->text, name.location, ERRCODE_UNDEFINED_OBJECT,
				   errmsg("%s type \"%s\" is not part of graph \"%s\"", kind, name.text,
						  planner->job->graph->name),
				   errhint("The view gsql.graphs lists each graph's types."));
}

static const GsqlDestinationDef *
with_key_gathered(const Planner *planner, const GsqlDestinationDef *def, const GsqlVertexType *type)
{
	GsqlDestinationDef *gathered = palloc(sizeof(GsqlDestinationDef));
	GsqlNamedValues given = gsql_gather_key_parts(planner->job->text, def->name, type,
												  (GsqlNamedValues){def->columns, def->values});

	*gathered = *def;
	gathered->columns = given.names;
	gathered->values = given.values;
	return gathered;
}

static void
plan_vertex(Planner *planner, const GsqlDestinationDef *def)
{
	const GsqlVertexType *type = gsql_find_vertex_type(planner->job->graph, def->name.text);
	GsqlDestination *destination;

	if (type == NULL)
		refuse_type(planner, def->name, "vertex");
	if (type->key->parts != NIL && !def->deletes)
		def = with_key_gathered(planner, def, type);
	destination = add_destination(planner, def, "vertex", type->name);
	destination->relid = type->relid;
	plan_values(planner, def, destination,
				assign_in_order(
					planner, def,
					def->deletes ? list_make1(type->key)
								 : named_attributes(planner, def, type->attributes, 0, type->key),
					0));
}

static bool
is_type_name(const GsqlExpr *expr)
{
	return expr != NULL && (expr->kind == GSQL_EXPR_NAME || expr->kind == GSQL_EXPR_STRING);
}

/* Do the types that are named after the ends suit the pair, taken forward or backward? */
static bool
ends_suit(const Planner *planner, const GsqlDestinationDef *def, const GsqlEndpoints *pair,
		  bool backward)
{
	for (int i = 0; i < 2; i++)
		if (is_type_name(def->end_types[i]) &&
			gsql_find_vertex_type(planner->job->graph, def->end_types[i]->text) !=
				((i == 0) != backward ? pair->from : pair->to))
			return false;
	return true;
}

static List *
discriminators_of(const GsqlEdgeType *type)
{
	List *attributes = NIL;
	ListCell *attno;
	ListCell *cell;

	foreach(attno, gsql_identity_columns(type->relid))
		foreach(cell, type->attributes)
			if (((GsqlAttribute *) lfirst(cell))->attno == lfirst_int(attno))
				attributes = lappend(attributes, lfirst(cell));
	return attributes;
}

/* For a destination that has its pair and its direction. */
static void
plan_edge_values(Planner *planner, const GsqlDestinationDef *def, const GsqlEdgeType *type,
				 GsqlDestination *destination)
{
	const GsqlEndpoints *pair = list_nth(type->pairs, destination->pair);
	bool backward = destination->backward;
	List *attributes = NIL;
	List *assignments;

	if (!def->deletes)
		attributes = named_attributes(planner, def, type->attributes, 2, NULL);
	else if (list_length(def->values) > 2)
		attributes = discriminators_of(type);
	assignments = assign_in_order(planner, def, attributes, 2);
	destination->relid = type->relid;
	destination->is_edge = true;
	destination->either_way =
		!type->directed && pair->from == pair->to && lsecond(def->values) != NULL;
	for (int end = 0; end < 2; end++)
	{
		GsqlAttribute *column = palloc0(sizeof(GsqlAttribute));

		destination->ends[end] = end == 0 ? pair->from : pair->to;
		*column = *destination->ends[end]->key;
		column->name = end == 0 ? "FROM" : "TO";
		column->attno = (AttrNumber) (GSQL_FROM_ATTNO + end);
		assignments = assign(assignments, column, list_nth(def->values, end != backward));
	}
	plan_values(planner, def, destination, assignments);
}

/* NULL unless each line gives the type of the value at this position. */
static GsqlFormula *
plan_end_type(Planner *planner, const GsqlDestinationDef *def, int position)
{
	const GsqlExpr *type = def->end_types[position];

	return type == NULL || is_type_name(type) ? NULL
											  : gsql_make_formula(&planner->feed->scope, type);
}

static void
plan_edge_one_way(Planner *planner, const GsqlDestinationDef *def, const GsqlEdgeType *type,
				  bool backward)
{
	GsqlDestination *destination = add_destination(planner, def, "edge", type->name);

	destination->backward = backward;
	for (int end = 0; end < 2; end++)
		destination->end_types[end] = plan_end_type(planner, def, end != backward);
	plan_edge_values(planner, def, type, destination);
}

/* All of a vertex's undirected edges lie both ways. */
static inline bool
needs_both_ways(const GsqlDestinationDef *def, const GsqlEndpoints *pair)
{
	return def->deletes && lsecond(def->values) == NULL && pair->from == pair->to;
}

/* Returns whether the types of its ends suit. */
static bool
plan_edge_of_one_pair(Planner *planner, const GsqlDestinationDef *def, const GsqlEdgeType *type,
					  bool reversed)
{
	const GsqlEndpoints *pair = linitial(type->pairs);
	bool as_named = ends_suit(planner, def, pair, reversed);
	bool turned = !type->directed && ends_suit(planner, def, pair, true) &&
				  (!as_named || needs_both_ways(def, pair));

	if (as_named)
		plan_edge_one_way(planner, def, type, reversed);
	if (turned)
		plan_edge_one_way(planner, def, type, true);
	return as_named || turned;
}

static List *
add_ways(Planner *planner, const GsqlDestinationDef *def, const GsqlEdgeType *type, List *ways,
		 bool backward)
{
	ListCell *cell;

	foreach(cell, type->pairs)
	{
		const GsqlEndpoints *pair = lfirst(cell);
		GsqlDestination *way;

		if (!ends_suit(planner, def, pair, backward) ||
			(backward && !type->directed && pair->from == pair->to && !needs_both_ways(def, pair)))
			continue;
		way = make_destination(def, "edge", type->name);
		way->pair = foreach_current_index(cell);
		way->backward = backward;
		plan_edge_values(planner, def, type, way);
		ways = lappend(ways, way);
	}
	return ways;
}

/* The position of a value that has no type and may have several, or -1. */
static int
find_open_end(const GsqlDestinationDef *def, List *ways)
{
	ListCell *cell;

	for (int position = 0; position < 2; position++)
		foreach(cell, ways)
			if (def->end_types[position] == NULL && list_nth(def->values, position) != NULL &&
				gsql_type_given(lfirst(cell), position) !=
					gsql_type_given(linitial(ways), position))
				return position;
	return -1;
}

/*
 * A file's first line is taken for a header if it does not suit its columns' types. So of the
 * mentions from first on, one speaks for each column, and has a type only if all ways agree.
 */
static void
merge_mentions(List *columns, int first)
{
	List *speakers = NIL;
	ListCell *cell;
	ListCell *other;

	for_each_from(cell, columns, first)
	{
		GsqlColumnRef *column = lfirst(cell);
		GsqlColumnRef *speaker = NULL;

		foreach(other, speakers)
			if (((GsqlColumnRef *) lfirst(other))->location == column->location)
				speaker = lfirst(other);
		if (speaker == NULL)
		{
			speakers = lappend(speakers, column);
			continue;
		}
		if (speaker->type != column->type)
			speaker->type = InvalidOid;
		column->attribute = NULL;
		column->type = InvalidOid;
	}
}

static bool
plan_edge_of_several_pairs(Planner *planner, const GsqlDestinationDef *def,
						   const GsqlEdgeType *type, bool reversed)
{
	int ncolumns = list_length(planner->feed->scope.columns);
	List *as_named = add_ways(planner, def, type, NIL, reversed);
	List *ways =
		type->directed ? as_named : add_ways(planner, def, type, list_copy(as_named), true);
	GsqlDestination *destination;
	int open;

	/* An end that has one type in all pairs needs none named, and then fixes the order. */
	if (find_open_end(def, ways) >= 0 && list_length(as_named) == list_length(type->pairs) &&
		!is_type_name(def->end_types[0]) && !is_type_name(def->end_types[1]) &&
		lsecond(def->values) != NULL)
		ways = as_named;
	if ((open = find_open_end(def, ways)) >= 0)
		gsql_job_error(
			planner->job->text, ((GsqlExpr *) list_nth(def->values, open))->location,
			ERRCODE_AMBIGUOUS_PARAMETER,
			errmsg("this end of an edge of type \"%s\" may have several types", type->name),
			errhint("Write its type after the value, as in $0 %s, or a column that holds the type, "
					"as in $0 $1.",
					gsql_type_given(linitial(ways), open)->name));
	if (ways == NIL)
		return false;
	destination = add_destination(planner, def, "edge", type->name);
	destination->is_edge = true;
	destination->ways = ways;
	merge_mentions(planner->feed->scope.columns, ncolumns);
	for (int position = 0; position < 2; position++)
		destination->end_types[position] = plan_end_type(planner, def, position);
	return true;
}

static void
plan_edge(Planner *planner, const GsqlDestinationDef *def)
{
	const GsqlGraph *graph = planner->job->graph;
	bool reversed = false;
	GsqlEdgeType *named =
		def->name.text != NULL ? gsql_find_edge_type(graph, def->name.text, &reversed) : NULL;
	bool any_suits = false;
	ListCell *cell;

	if (def->name.text != NULL && named == NULL)
		refuse_type(planner, def->name, "edge");
	for (int end = 0; def->deletes && end < 2; end++)
		if (list_nth(def->values, end) != NULL && is_skipped(list_nth(def->values, end)))
			gsql_job_error(planner->job->text, ((GsqlExpr *) list_nth(def->values, end))->location,
						   ERRCODE_SYNTAX_ERROR, errmsg("an end of an edge to delete cannot be _"),
						   errhint("Leave out TO, to delete all edges from a vertex."));
	if (named == NULL && (!is_type_name(def->end_types[0]) || list_length(def->values) > 2))
		gsql_job_error(
			planner->job->text, def->name.location, ERRCODE_SYNTAX_ERROR,
			errmsg("DELETE EDGE * needs the type of its FROM vertex, and no discriminator"),
			errhint("Write it like (FROM $0 Person)."));
	foreach(cell, named != NULL ? list_make1(named) : graph->edge_types)
		any_suits |= list_length(((GsqlEdgeType *) lfirst(cell))->pairs) > 1
						 ? plan_edge_of_several_pairs(planner, def, lfirst(cell), reversed)
						 : plan_edge_of_one_pair(planner, def, lfirst(cell), reversed);
	if (!any_suits)
		gsql_job_error(planner->job->text, def->name.location, ERRCODE_DATATYPE_MISMATCH,
					   errmsg("no such edge has ends of these types"),
					   errhint("The view gsql.edge_types gives the types of each edge's ends."));
}

/* TigerGraph's paths may begin with the machines that have the file. */
static void
set_path(GsqlFeed *feed, const char *path)
{
	Size machines = strspn(path, "m0123456789|");

	feed->on_server = pg_strncasecmp(path, SERVER_PREFIX, strlen(SERVER_PREFIX)) == 0;
	if (feed->on_server || pg_strncasecmp(path, "ALL:", strlen("ALL:")) == 0 ||
		pg_strncasecmp(path, "ANY:", strlen("ANY:")) == 0 ||
		(path[0] == 'm' && machines > 1 && path[machines] == ':'))
		path = strchr(path, ':') + 1;
	feed->path = gsql_expand_path(path);
}

/* RUN's options other than files replace the job's. Returns whether it names any file. */
static bool
apply_run_options(const GsqlJob *job, GsqlLoadOptions *options)
{
	bool names_files = false;
	ListCell *cell;

	foreach(cell, job->run != NULL ? job->run->options : NIL)
	{
		const GsqlOptionDef *option = lfirst(cell);
		const char *name = option->name.text;

		if (find_defined(job->definition->files, name) != NULL)
			names_files = true;
		else if (pg_strcasecmp(name, "CONCURRENCY") != 0 &&
				 pg_strcasecmp(name, "BATCH_SIZE") != 0 && pg_strcasecmp(name, "EOF") != 0 &&
				 !gsql_set_load_option(options, job->run_text, option))
			gsql_job_error(
				job->run_text, option->name.location, ERRCODE_UNDEFINED_OBJECT,
				errmsg("\"%s\" is neither a file variable of the job nor an option", name),
				errhint("File variables are case-sensitive."));
	}
	return names_files;
}

/* Returns whether the feed is to run. */
static bool
plan_origin(Planner *planner, bool only_named_files)
{
	const GsqlJob *job = planner->job;
	GsqlFeed *feed = planner->feed;
	GsqlName origin = feed->definition->origin;
	const GsqlOptionDef *given;

	if (feed->definition->kind == GSQL_FROM_TEMP_TABLE &&
		(feed->temp_table = find_temp_table(planner, origin.text)) == NULL)
		gsql_job_error(job->text, origin.location, ERRCODE_UNDEFINED_TABLE,
					   errmsg("temporary table \"%s\" has not been filled", origin.text),
					   errhint("Load it in an earlier statement of the job."));
	if (feed->definition->kind != GSQL_FROM_VARIABLE)
	{
		if (feed->definition->kind == GSQL_FROM_PATH && job->run != NULL && !only_named_files)
			set_path(feed, origin.text);
		return feed->temp_table != NULL || !only_named_files;
	}

	origin = require_defined(job, job->definition->files, origin, "FILENAME")->value;
	given =
		job->run != NULL ? find_defined(job->run->options, feed->definition->origin.text) : NULL;
	if (job->run == NULL || (only_named_files && given == NULL))
		return job->run == NULL;
	if (given != NULL && given->value.text != NULL)
		origin = given->value;
	if (origin.text == NULL)
		ereport(ERROR,
				(errcode(ERRCODE_UNDEFINED_PARAMETER),
				 errmsg("file variable \"%s\" has no path", feed->definition->origin.text),
				 errhint("Add USING %s=\"path\" to the command.", feed->definition->origin.text)));
	set_path(feed, origin.text);
	return true;
}

static bool
plan_feed(Planner *planner, const GsqlLoadDef *load)
{
	const GsqlJob *job = planner->job;
	GsqlFeed *feed = planner->feed = palloc0(sizeof(GsqlFeed));
	GsqlLoadOptions *options = &feed->options;
	bool runs;
	ListCell *cell;

	feed->definition = load;
	feed->scope = (GsqlFormulaScope){job->text, options};
	options->quote = '"';
	options->keeps_nulls = load->kind == GSQL_FROM_SQL;
	gsql_set_load_options(options, job->text, load->options);
	runs = plan_origin(planner, apply_run_options(job, options));
	options->json &= load->kind == GSQL_FROM_PATH || load->kind == GSQL_FROM_VARIABLE;
	if (options->user_header.text != NULL)
		feed->user_header =
			texts_of(require_defined(job, job->definition->headers, options->user_header, "HEADER")
						 ->columns);
	if (options->reject_rule.text != NULL)
		feed->reject_rule = gsql_make_formula(
			&feed->scope, require_defined(job, job->definition->filters, options->reject_rule,
										  "INPUT_LINE_FILTER")
							  ->filter);

	foreach(cell, load->destinations)
	{
		const GsqlDestinationDef *def = lfirst(cell);

		(def->kind == GSQL_TO_VERTEX ? plan_vertex
		 : def->kind == GSQL_TO_EDGE ? plan_edge
									 : plan_temp_table)(planner, def);
	}
	if (feed->temp_table != NULL)
		gsql_require_row(&feed->scope, feed->temp_table->columns,
						 list_length(feed->temp_table->columns), "the temporary table");
	else if (feed->user_header != NIL)
		gsql_require_columns(&feed->scope, feed->user_header, "the job's header");
	return runs;
}

List *
gsql_plan_job(const GsqlJob *job)
{
	Planner planner = {job};
	List *feeds = NIL;
	ListCell *cell;

	foreach(cell, job->definition->loads)
		if (plan_feed(&planner, lfirst(cell)))
			feeds = lappend(feeds, planner.feed);
	return feeds;
}
