/*
 * graph.c
 *    The routes that get, count and delete vertices and edges.
 */
#include "postgres_fe.h"

#include "server/database.h"
#include "server/json.h"
#include "server/route.h"
#include "server/selection.h"
#include "server/sql.h"
#include "server/value.h"

#define GET_ARGUMENTS "select,filter,sort,limit,count_only,timeout"
#define DELETE_ARGUMENTS "filter,sort,limit,timeout,permanent,ack"

#define VERTEX_PATH "/graph/{graph}/vertices/{type}/{id?}"
#define EDGE_PATH "/graph/{graph}/edges/{type}/{id}/{edge_type?}/{target_type?}/{target_id?}"

typedef struct Sources
{
	int count;
	Source *items;
} Sources;

/* What an edge route's path asks for. */
typedef struct Neighborhood
{
	const ElementType *type;
	const char *key;				/* SQL */
	const ElementType *target_type; /* or NULL for any */
	const char *target_key;			/* SQL, or NULL */
} Neighborhood;

static const Schema *
begin(Request *request, bool writes)
{
	int64 seconds = request_count(request, "timeout", 0);

	if (seconds > 0)
		request_limit_time(request, Min(seconds, PG_INT32_MAX) * 1000);
	begin_transaction(request, writes ? "READ COMMITTED" : "REPEATABLE READ READ ONLY");
	return load_schema(request, request_segment(request, "graph"));
}

static void
finish(Request *request, const char *results)
{
	database_run(request, "COMMIT", 0, NULL);
	reply_results(request, results, "", NULL);
}

static _Noreturn void
refuse_type(Request *request, const Schema *schema, int status, const char *kind, const char *name)
{
	request_fail(request, status, "GSQL-7004", "graph \"%s\" has no %s type \"%s\"", schema->name,
				 kind, name);
}

static const ElementType *
vertex_type(Request *request, const Schema *schema, int status, const char *name)
{
	const ElementType *type = find_vertex_type(schema, name);

	if (type == NULL)
		refuse_type(request, schema, status, "vertex", name);
	return type;
}

static const char *
quoted(Request *request, const char *text)
{
	PQExpBuffer json = request_buffer(request);

	append_json_string(json, text);
	return json->data;
}

/* The SQL of a key's JSON string. */
static const char *
id_json(Request *request, const ElementType *type, const char *key)
{
	return request_format(request,
						  type->key->type->kind == DATA_TIME
							  ? "gsql.print_value(%s)::text"
							  : "pg_catalog.to_json(pg_catalog.concat(%s))::text",
						  key);
}

static const char *
given_key(Request *request, const ElementType *type, const char *id)
{
	return key_sql(request, type, text_sql(request, id_in_utc(request, type, id)));
}

static const char *
key_condition(Request *request, const ElementType *type, const char *id)
{
	return request_format(request, "t.%s = %s", type->key->column, given_key(request, type, id));
}

static void
require_vertex(Request *request, const ElementType *type, const char *id)
{
	const char *sql = request_format(request, "SELECT FROM %s AS t WHERE %s", type->table,
									 key_condition(request, type, id));

	if (PQntuples(database_run(request, sql, 0, NULL)) == 0)
		request_fail(request, 404, "601", "vertex \"%s\" of type \"%s\" does not exist", id,
					 type->name);
}

static Selection
select_vertices(Request *request, const Schema *schema)
{
	const ElementType *type = vertex_type(request, schema, 404, request_segment(request, "type"));
	const char *id = request_segment(request, "id");
	Source *source = request_alloc(request, sizeof(Source));

	source->type = type;
	source->name = type->name;
	source->condition = id != NULL ? key_condition(request, type, id) : "true";
	source->head =
		request_format(request, "'{\"v_id\":', %s, %s",
					   id_json(request, type, request_format(request, "t.%s", type->key->column)),
					   database_literal(request, request_format(request, ",\"v_type\":%s",
																quoted(request, type->name))));
	return read_selection(request, source, 1);
}

static const char *
end_json(Request *request, const End *end, const char *role)
{
	const char *key = request_format(request, "t.%s", end->column);

	if (end->as_text)
		key = request_format(request, "%s::%s", key, end->type->key->type->sql);
	return request_format(
		request, "',\"%s_id\":', %s, %s", role, id_json(request, end->type, key),
		database_literal(request, request_format(request, ",\"%s_type\":%s", role,
												 quoted(request, end->type->name))));
}

/* The edges of one pair that have the vertex at this end. */
static void
add_pair(Request *request, Sources *sources, const Neighborhood *wanted, const ElementType *type,
		 const Pair *pair, int end)
{
	const End *near = &pair->ends[end];
	const End *far = &pair->ends[1 - end];
	Source *source = &sources->items[sources->count];

	if (near->type != wanted->type ||
		(wanted->target_type != NULL && far->type != wanted->target_type))
		return;
	sources->count++;
	source->type = type;
	source->name = type->directed && end == 1 ? type->reverse_name : type->name;
	source->condition =
		request_format(request, "%s AND %s", end_condition(request, near, wanted->key),
					   end_condition(request, far, wanted->target_key));

	/* An undirected loop is found from its first end. */
	if (!type->directed && end == 1 && near->type == far->type)
		source->condition = request_format(request, "%s AND NOT (%s)", source->condition,
										   end_condition(request, far, wanted->key));
	source->head = request_format(
		request, "%s, %s, %s",
		database_literal(request, request_format(request, "{\"e_type\":%s,\"directed\":%s",
												 quoted(request, source->name),
												 type->directed ? "true" : "false")),
		end_json(request, near, "from"), end_json(request, far, "to"));
}

static void
add_edge_type(Request *request, Sources *sources, const Neighborhood *wanted,
			  const ElementType *type, bool reversed)
{
	for (int i = 0; i < type->npairs; i++)
		for (int end = 0; end < 2; end++)
			if (!type->directed || end == reversed)
				add_pair(request, sources, wanted, type, &type->pairs[i], end);
}

/* NULL if it is absent or "_". */
static const char *
type_segment(Request *request, const char *name)
{
	const char *segment = request_segment(request, name);

	return segment != NULL && strcmp(segment, "_") != 0 ? segment : NULL;
}

static Neighborhood
read_neighborhood(Request *request, const Schema *schema)
{
	const char *target_type = type_segment(request, "target_type");
	const char *target_id = request_segment(request, "target_id");
	Neighborhood wanted = {vertex_type(request, schema, 404, request_segment(request, "type"))};

	wanted.key = given_key(request, wanted.type, request_segment(request, "id"));
	if (target_type != NULL)
		wanted.target_type = vertex_type(request, schema, 404, target_type);
	if (target_id != NULL && wanted.target_type == NULL)
		request_fail(request, 400, "REST-30000", "the target's id needs the target's type");
	if (target_id != NULL)
		wanted.target_key = given_key(request, wanted.target_type, target_id);
	return wanted;
}

static Selection
select_edges(Request *request, const Schema *schema)
{
	Neighborhood wanted = read_neighborhood(request, schema);
	const char *name = type_segment(request, "edge_type");
	bool reversed = false;
	const ElementType *named = name != NULL ? find_edge_type(schema, name, &reversed) : NULL;
	Sources sources = {0};
	size_t npairs = 0;

	if (name != NULL && named == NULL)
		refuse_type(request, schema, 404, "edge", name);
	for (int i = 0; i < schema->nedge_types; i++)
		npairs += schema->edge_types[i].npairs;
	sources.items = request_alloc(request, 2 * npairs * sizeof(Source));
	for (int i = 0; i < schema->nedge_types; i++)
	{
		const ElementType *type = &schema->edge_types[i];

		if (named == NULL || named == type)
			add_edge_type(request, &sources, &wanted, type, reversed);
		if (named == NULL && type->wildcards_reverse && type->reverse_name != NULL)
			add_edge_type(request, &sources, &wanted, type, true);
	}
	if (named != NULL && sources.count == 0)
		request_fail(request, 400, "REST-30000", "edge type \"%s\" does not lead from \"%s\"%s",
					 name, wanted.type->name,
					 wanted.target_type != NULL
						 ? request_format(request, " to \"%s\"", wanted.target_type->name)
						 : "");
	return read_selection(request, sources.items, sources.count);
}

/* An object for each name, whose sources follow each other. */
static const char *
tally(Request *request, const Selection *selection, const int64 *counts, const char *what)
{
	PQExpBuffer json = request_buffer(request);
	int64 sum = 0;

	for (int i = 0; i < selection->nsources; i++)
	{
		const Source *source = &selection->sources[i];

		sum += counts[i];
		if (i + 1 < selection->nsources && source[1].name == source->name)
			continue;
		appendPQExpBuffer(json, "%s{\"%c_type\":%s,\"%s\":" INT64_FORMAT "}",
						  json->len > 0 ? "," : "", source->type->key != NULL ? 'v' : 'e',
						  quoted(request, source->name), what, sum);
		sum = 0;
	}
	return json->data;
}

static const char *
tally_array(Request *request, const Selection *selection, const int64 *counts, const char *what)
{
	return request_format(request, "[%s]", tally(request, selection, counts, what));
}

static void
get_selection(Request *request, const Schema *schema, Selection selection)
{
	const char *id = request_segment(request, "id");

	if (id != NULL)
		require_vertex(request, find_vertex_type(schema, request_segment(request, "type")), id);
	if (request_flag(request, "count_only", false))
		finish(request,
			   tally_array(request, &selection, count_selection(request, &selection), "count"));
	else
		finish(request, selection_json(request, &selection));
}

static void
get_vertices(Request *request)
{
	const Schema *schema = begin(request, false);

	get_selection(request, schema, select_vertices(request, schema));
}

static void
get_edges(Request *request)
{
	const Schema *schema = begin(request, false);

	get_selection(request, schema, select_edges(request, schema));
}

/* A misspelled or misplaced filter would otherwise delete everything. */
static void
refuse_other_arguments(Request *request)
{
	const Argument *arguments;
	int count = request_arguments(request, &arguments);

	if (request_body(request)[0] != '\0')
		request_fail(request, 400, "REST-30000",
					 "DELETE takes no body; give its arguments in the URL");
	for (int i = 0; i < count; i++)
		if (strstr("," DELETE_ARGUMENTS ",", request_format(request, ",%s,", arguments[i].name)) ==
				NULL ||
			strchr(arguments[i].name, ',') != NULL)
			request_fail(request, 400, "REST-30000", "DELETE takes no argument \"%s\"",
						 arguments[i].name);
}

static void
delete_vertices(Request *request)
{
	Selection selection;

	refuse_other_arguments(request);
	selection = select_vertices(request, begin(request, true));
	finish(request,
		   tally(request, &selection, delete_selection(request, &selection), "deleted_vertices"));
}

static void
delete_edges(Request *request)
{
	Selection selection;

	refuse_other_arguments(request);
	selection = select_edges(request, begin(request, true));
	finish(request, tally_array(request, &selection, delete_selection(request, &selection),
								"deleted_edges"));
}

/* NULL if it is absent or "*". */
static const char *
type_member(Request *request, yajl_val body, const char *name)
{
	yajl_val member = json_member(body, name);

	if (member != NULL && !YAJL_IS_STRING(member))
		request_fail(request, 400, "REST-30000", "\"%s\" must be the name of a type, or \"*\"",
					 name);
	return member != NULL && strcmp(member->u.string, "*") != 0 ? member->u.string : NULL;
}

static Sources
all_vertices(Request *request, const Schema *schema, yajl_val body)
{
	const char *name = type_member(request, body, "type");
	const ElementType *named = name != NULL ? vertex_type(request, schema, 400, name) : NULL;
	Sources sources = {0, request_alloc(request, schema->nvertex_types * sizeof(Source))};

	for (int i = 0; i < schema->nvertex_types; i++)
		if (named == NULL || named == &schema->vertex_types[i])
			sources.items[sources.count++] =
				(Source){&schema->vertex_types[i], schema->vertex_types[i].name, "true"};
	return sources;
}

/* The condition that an edge leads between these types, of which NULL is any; NULL if none can. */
static const char *
leads_between(Request *request, const ElementType *type, const ElementType *from,
			  const ElementType *to)
{
	const char *condition = NULL;

	if (from == NULL && to == NULL)
		return "true";
	for (int i = 0; i < type->npairs; i++)
		for (int end = 0; end <= !type->directed; end++)
		{
			const End *ends = type->pairs[i].ends;

			if ((from == NULL || ends[end].type == from) &&
				(to == NULL || ends[1 - end].type == to))
				condition = request_format(
					request, "%s OR %s AND %s", condition ? condition : "false",
					end_condition(request, &ends[0], NULL), end_condition(request, &ends[1], NULL));
		}
	return condition;
}

static Sources
all_edges(Request *request, const Schema *schema, yajl_val body)
{
	const char *name = type_member(request, body, "type");
	bool reversed = false;
	const ElementType *named = name != NULL ? find_edge_type(schema, name, &reversed) : NULL;
	Sources sources = {0, request_alloc(request, schema->nedge_types * sizeof(Source) * 2)};
	const ElementType *ends[2];

	if (name != NULL && named == NULL)
		refuse_type(request, schema, 400, "edge", name);
	for (int end = 0; end < 2; end++)
	{
		name = type_member(request, body, end == 0 ? "from_type" : "to_type");
		ends[end] = name != NULL ? vertex_type(request, schema, 400, name) : NULL;
	}
	for (int i = 0; i < 2 * schema->nedge_types; i++)
	{
		const ElementType *type = &schema->edge_types[i / 2];
		int backward = i % 2;
		const char *condition = leads_between(request, type, ends[backward], ends[1 - backward]);

		name = backward ? type->reverse_name : type->name;
		if (named != NULL ? named == type && backward == reversed : name && condition)
			sources.items[sources.count++] = (Source){type, name, condition ? condition : "false"};
	}
	return sources;
}

static void
count_all(Request *request)
{
	yajl_val body = json_parse(request, request_body(request));
	yajl_val member = json_member(body, "function");
	const char *function = YAJL_IS_STRING(member) ? member->u.string : "";
	bool of_vertices = strcmp(function, "stat_vertex_number") == 0;
	Sources sources;
	int64 *counts;

	if (!of_vertices && strcmp(function, "stat_edge_number") != 0)
		request_fail(request, 400, "REST-30000",
					 "\"function\" must be \"stat_vertex_number\" or \"stat_edge_number\"");
	sources = (of_vertices ? all_vertices : all_edges)(request, begin(request, false), body);
	counts = request_alloc(request, sources.count * sizeof(int64));
	for (int i = 0; i < sources.count; i++)
	{
		const Source *source = &sources.items[i];

		/* A reverse type has as many as the type before it. */
		if (i > 0 && source[-1].type == source->type &&
			strcmp(source[-1].condition, source->condition) == 0)
			counts[i] = counts[i - 1];
		else
			counts[i] = *count_selection(request, &(Selection){1, source, .limit = -1});
	}
	finish(request,
		   tally_array(request, &(Selection){sources.count, sources.items}, counts, "count"));
}

const Route graph_routes[] = {
	{"GET", VERTEX_PATH, get_vertices, "Get or count vertices", GET_ARGUMENTS},
	{"DELETE", VERTEX_PATH, delete_vertices, "Delete vertices and their edges", DELETE_ARGUMENTS},
	{"GET", EDGE_PATH, get_edges, "Get or count a vertex's edges", GET_ARGUMENTS},
	{"DELETE", EDGE_PATH, delete_edges, "Delete a vertex's edges", DELETE_ARGUMENTS},
	{"POST", "/builtins/{graph}", count_all, "Count vertices or edges by type", "realtime,timeout",
	 "application/json"},
	{0},
};
