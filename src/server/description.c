/*
 * description.c
 *    The routes and the installed queries, as TigerGraph's /endpoints and as OpenAPI.
 */
#include "postgres_fe.h"

#include "server/catalog.h"
#include "server/database.h"
#include "server/route.h"

#define MAX_OPERATIONS 256

/* A row for each parameter, or one with none for a query that has none. */
static const char list_queries[] =
	"SELECT g.name, q.name, COALESCE(p.number, 0), p.name, p.type, p.collection, p.element, "
	"p.vertex_type, p.default_value, p.required "
	"FROM gsql.graphs AS g JOIN gsql.queries AS q ON COALESCE(q.graph, g.relation) = g.relation "
	"LEFT JOIN LATERAL gsql.query_parameters(q.function) AS p ON true "
	"WHERE pg_catalog.has_function_privilege(q.function, 'EXECUTE') "
	"AND pg_catalog.has_schema_privilege(g.schema, 'USAGE') "
	"AND (pg_catalog.pg_function_is_visible(q.function) OR q.schema = g.schema) "
	"AND COALESCE(g.relation = $1::regclass, pg_catalog.pg_table_is_visible(g.relation) "
	"OR NOT EXISTS (SELECT FROM gsql.graphs AS o WHERE o.relation <> g.relation "
	"AND pg_catalog.lower(o.name) = pg_catalog.lower(g.name))) "
	"ORDER BY 1, 2, q.function, 3";

typedef enum Column
{
	COLUMN_GRAPH,
	COLUMN_QUERY,
	COLUMN_NUMBER,
	COLUMN_NAME,
	COLUMN_TYPE,
	COLUMN_COLLECTION,
	COLUMN_ELEMENT,
	COLUMN_VERTEX_TYPE,
	COLUMN_DEFAULT,
	COLUMN_REQUIRED
} Column;

typedef struct BaseType
{
	const char *declared;
	const char *endpoint; /* its name in /endpoints */
	const char *schema;	  /* for OpenAPI */
} BaseType;

static const BaseType base_types[] = {
	{"INT", "INT64", "{\"type\":\"integer\",\"format\":\"int64\"}"},
	{"UINT", "UINT64", "{\"type\":\"integer\",\"format\":\"int64\",\"minimum\":0}"},
	{"FLOAT", "FLOAT", "{\"type\":\"number\",\"format\":\"float\"}"},
	{"DOUBLE", "DOUBLE", "{\"type\":\"number\",\"format\":\"double\"}"},
	{"BOOL", "BOOL", "{\"type\":\"boolean\"}"},
	{"DATETIME", "DATETIME", "{\"type\":\"string\",\"example\":\"2020-01-31 12:00:00\"}"},
	{NULL, "STRING", "{\"type\":\"string\"}"}};

typedef struct Parameter
{
	const char *name;
	const char *declared;
	const BaseType *base;
	const char *vertex_type;   /* or NULL */
	const char *default_value; /* or NULL */
	bool is_vertex;
	bool is_array;
	bool is_map;
	bool is_required;
} Parameter;

typedef struct Query
{
	const char *graph;
	const char *name;
	int nparameters;
	const Parameter *parameters;
} Query;

/* A route with some of its optional segments. */
typedef struct Operation
{
	const Route *route;
	const char *path;
} Operation;

static const char *
field(const PGresult *rows, int row, Column column)
{
	return PQgetisnull(rows, row, column) ? NULL : PQgetvalue(rows, row, column);
}

/* A plain string loses its quotes. Any other expression stays as it was written. */
static const char *
default_value(Request *request, const char *text)
{
	if (text == NULL || (text[0] != '"' && text[0] != '\'') ||
		strpbrk(text + 1, text[0] == '"' ? "\"\\" : "'\\") != text + strlen(text) - 1)
		return text;
	return request_format(request, "%.*s", (int) strlen(text) - 2, text + 1);
}

static Parameter
read_parameter(Request *request, const PGresult *rows, int row)
{
	const char *element = field(rows, row, COLUMN_ELEMENT);
	const char *collection = PQgetvalue(rows, row, COLUMN_COLLECTION);
	const BaseType *base = base_types;

	while (base->declared != NULL && pg_strcasecmp(base->declared, element) != 0)
		base++;
	return (Parameter){field(rows, row, COLUMN_NAME),
					   field(rows, row, COLUMN_TYPE),
					   base,
					   field(rows, row, COLUMN_VERTEX_TYPE),
					   default_value(request, field(rows, row, COLUMN_DEFAULT)),
					   .is_vertex = strcmp(element, "VERTEX") == 0,
					   .is_array = collection[0] != '\0' && strcmp(collection, "MAP") != 0,
					   .is_map = strcmp(collection, "MAP") == 0,
					   .is_required = PQgetvalue(rows, row, COLUMN_REQUIRED)[0] == 't'};
}

/* Those that the role may run, of one graph or of all. The last one's name is NULL. */
static const Query *
read_queries(Request *request, const Graph *graph)
{
	const PGresult *rows =
		database_run(request, list_queries, 1, (const char *[]){graph != NULL ? graph->oid : NULL});
	Query *queries = request_alloc(request, sizeof(Query) * (PQntuples(rows) + 1));
	Parameter *parameters = request_alloc(request, sizeof(Parameter) * (PQntuples(rows) + 1));
	int count = 0;

	for (int row = 0; row < PQntuples(rows); row++)
	{
		int number = atoi(PQgetvalue(rows, row, COLUMN_NUMBER));

		if (number <= 1)
			queries[count++] = (Query){field(rows, row, COLUMN_GRAPH),
									   field(rows, row, COLUMN_QUERY), 0, &parameters[row]};
		if (number == 0)
			continue;
		parameters[row] = read_parameter(request, rows, row);
		queries[count - 1].nparameters = number;
	}
	return queries;
}

/* Unless the array or object has only just begun. */
static void
append_comma(PQExpBuffer json)
{
	if (json->len > 0 && strchr("[{", json->data[json->len - 1]) == NULL)
		appendPQExpBufferChar(json, ',');
}

static void
append_key(PQExpBuffer json, const char *name)
{
	append_comma(json);
	append_json_string(json, name);
	appendPQExpBufferChar(json, ':');
}

static void
append_text(PQExpBuffer json, const char *name, const char *value)
{
	if (value == NULL)
		return;
	append_key(json, name);
	append_json_string(json, value);
}

static void
append_endpoint(Request *request, PQExpBuffer json, const char *method, const char *graph,
				const Query *query)
{
	append_key(json, request_format(request, "%s /query/%s/%s", method, graph, query->name));
	appendPQExpBufferStr(json, "{\"enabled\":true,\"parameters\":{");
	for (int i = 0; i < query->nparameters; i++)
	{
		const Parameter *parameter = &query->parameters[i];

		append_key(json, parameter->name);
		appendPQExpBuffer(json, "{\"index\":%d,\"min_count\":%d,\"max_count\":%d", i,
						  parameter->is_required, parameter->is_array ? PG_INT32_MAX : 1);
		append_text(json, "type", parameter->is_map ? "MAP" : parameter->base->endpoint);
		append_text(json, "declared", parameter->declared);
		append_text(json, "default", parameter->default_value);
		append_text(json, "is_id", parameter->is_vertex ? "true" : NULL);
		append_text(json, "id_type", parameter->vertex_type);
		appendPQExpBufferChar(json, '}');
	}
	appendPQExpBufferStr(json, "}}");
}

/* The path up to length, with no question marks. */
static const char *
plain_path(Request *request, const char *path, size_t length)
{
	char *plain = request_alloc(request, length + 1);
	char *end = plain;

	for (size_t i = 0; i < length; i++)
		if (path[i] != '?')
			*end++ = path[i];
	return plain;
}

static int
compare_operations(const void *left, const void *right)
{
	const Operation *a = left;
	const Operation *b = right;
	int order = strcmp(a->path, b->path);

	return order != 0 ? order : strcmp(a->route->method, b->route->method);
}

/* By path. The last one's route is NULL. */
static const Operation *
list_operations(Request *request)
{
	Operation *operations = request_alloc(request, sizeof(Operation) * (MAX_OPERATIONS + 1));
	int count = 0;

	for (const Route *const *table = route_tables; *table != NULL; table++)
		for (const Route *route = *table; route->method != NULL; route++)
		{
			size_t length = strlen(route->path);

			while (route->summary != NULL && count < MAX_OPERATIONS)
			{
				operations[count++] = (Operation){route, plain_path(request, route->path, length)};
				if (length < 2 || route->path[length - 2] != '?')
					break;
				while (route->path[--length] != '/')
					continue;
			}
		}
	qsort(operations, count, sizeof(Operation), compare_operations);
	return operations;
}

/* The next of the names between commas, or NULL. */
static const char *
next_argument(Request *request, const char **names)
{
	const char *name = *names != NULL ? *names + strspn(*names, ", ") : "";
	int length = (int) strcspn(name, ", ");

	*names = name + length;
	return length > 0 ? request_format(request, "%.*s", length, name) : NULL;
}

static void
append_builtin_endpoints(Request *request, PQExpBuffer json)
{
	for (const Operation *each = list_operations(request); each->route != NULL; each++)
	{
		const char *names = each->route->arguments;
		const char *name;

		append_key(json, request_format(request, "%s %s", each->route->method, each->path));
		appendPQExpBufferStr(json, "{\"enabled\":true,\"parameters\":{");
		while ((name = next_argument(request, &names)) != NULL)
		{
			append_key(json, name);
			appendPQExpBufferStr(json, "{\"min_count\":0,\"max_count\":1,\"type\":\"STRING\"}");
		}
		appendPQExpBufferStr(json, "}}");
	}
}

static void
get_endpoints(Request *request)
{
	const char *name = request_segment(request, "graph");
	const Graph *graph = name != NULL ? catalog_graph(request, name) : NULL;
	bool builtin = request_flag(request, "builtin", false);
	bool dynamic = request_flag(request, "dynamic", false);
	bool all = !request_flag(request, "static", false) && !builtin && !dynamic;
	PQExpBuffer json = request_buffer(request);

	appendPQExpBufferChar(json, '{');
	if (all || builtin)
		append_builtin_endpoints(request, json);
	if (all || dynamic)
		for (const Query *query = read_queries(request, graph); query->name != NULL; query++)
		{
			/* Clients look for the graph's name as they spelt it. */
			append_endpoint(request, json, "GET", name != NULL ? name : query->graph, query);
			append_endpoint(request, json, "POST", name != NULL ? name : query->graph, query);
		}
	appendPQExpBufferChar(json, '}');
	reply(request, 200, "application/json", json->data, json->len);
}

#define RESPONSES "\"responses\":{\"default\":{\"$ref\":\"#/components/responses/Reply\"}}"
#define TEXT_SCHEMA "\"schema\":{\"type\":\"string\"}"

static const char openapi_head[] =
	"{\"openapi\":\"3.0.3\",\"info\":{\"title\":\"gsql-server\",\"version\":\"" CppAsString2(
		GSQL_VERSION) "\"},\"security\":[{\"password\":[]},{\"token\":[]}],"
					  "\"components\":{\"securitySchemes\":{\"password\":{\"type\":\"http\","
					  "\"scheme\":\"basic\"},"
					  "\"token\":{\"type\":\"http\",\"scheme\":\"bearer\"}},"
					  "\"responses\":{\"Reply\":{\"description\":\"Results or an error, mostly in "
					  "this envelope\","
					  "\"content\":{\"application/"
					  "json\":{\"schema\":{\"type\":\"object\",\"properties\":{"
					  "\"error\":{\"type\":\"boolean\"},\"message\":{\"type\":\"string\"},"
					  "\"code\":{\"type\":\"string\"},\"results\":{},\"sqlstate\":{\"type\":"
					  "\"string\"},"
					  "\"detail\":{\"type\":\"string\"},\"hint\":{\"type\":\"string\"},"
					  "\"position\":{\"type\":\"integer\"}}}}}}}},\"paths\":{";

/* The caller adds its schema, and ends it. */
static void
begin_parameter(PQExpBuffer json, const char *name, const char *place, bool is_required)
{
	append_comma(json);
	appendPQExpBuffer(json, "{\"in\":\"%s\",\"required\":%s", place,
					  is_required ? "true" : "false");
	append_text(json, "name", name);
}

static void
append_operation(Request *request, PQExpBuffer json, const Operation *operation)
{
	const Route *route = operation->route;
	char *method = request_format(request, "%s", route->method);
	const char *names = route->arguments;
	const char *name;

	for (char *at = method; *at != '\0'; at++)
		*at = (char) pg_ascii_tolower((unsigned char) *at);
	append_key(json, method);
	appendPQExpBufferStr(json, "{" RESPONSES ",\"parameters\":[");
	for (const char *at = operation->path; (at = strchr(at, '{')) != NULL; at++)
	{
		begin_parameter(json, request_format(request, "%.*s", (int) strcspn(at + 1, "}"), at + 1),
						"path", true);
		appendPQExpBufferStr(json, "," TEXT_SCHEMA "}");
	}
	while ((name = next_argument(request, &names)) != NULL)
	{
		begin_parameter(json, name, "query", false);
		appendPQExpBufferStr(json, "," TEXT_SCHEMA "}");
	}
	appendPQExpBufferChar(json, ']');
	append_text(json, "summary", route->summary);
	if (route->body != NULL)
		appendPQExpBuffer(json, ",\"requestBody\":{\"content\":{\"%s\":{}}}", route->body);
	appendPQExpBufferStr(json, route->is_public ? ",\"security\":[]}" : "}");
}

static void
append_schema(PQExpBuffer json, const Parameter *parameter, bool in_body)
{
	const char *element = parameter->base->schema;

	if (in_body && parameter->is_vertex)
		element = "{\"type\":\"object\",\"required\":[\"id\"],\"properties\":"
				  "{\"id\":{\"type\":\"string\"},\"type\":{\"type\":\"string\"}}}";
	if (parameter->is_array)
		appendPQExpBuffer(json, "{\"type\":\"array\",\"items\":%s}", element);
	else if (parameter->is_map && in_body)
		appendPQExpBuffer(json, "{\"type\":\"object\",\"additionalProperties\":%s}", element);
	else
		appendPQExpBufferStr(json, parameter->is_map ? "{\"type\":\"string\"}" : element);
}

static void
append_get(Request *request, PQExpBuffer json, const Query *query)
{
	appendPQExpBufferStr(json, "\"get\":{" RESPONSES ",\"parameters\":[");
	for (int i = 0; i < query->nparameters; i++)
	{
		const Parameter *parameter = &query->parameters[i];

		begin_parameter(json, parameter->name, "query", parameter->is_required);
		append_text(json, "description", parameter->declared);
		append_key(json, "schema");
		append_schema(json, parameter, false);
		appendPQExpBufferChar(json, '}');
		if (!parameter->is_vertex || parameter->vertex_type != NULL)
			continue;
		begin_parameter(json, request_format(request, "%s.type", parameter->name), "query", false);
		append_key(json, "schema");
		append_schema(json, parameter, false);
		appendPQExpBufferChar(json, '}');
	}
	appendPQExpBufferStr(json, "]}");
}

static void
append_post(PQExpBuffer json, const Query *query)
{
	bool any_required = false;

	appendPQExpBufferStr(json, "\"post\":{" RESPONSES ",\"requestBody\":{\"content\":{"
							   "\"application/json\":{\"schema\":{\"type\":\"object\","
							   "\"additionalProperties\":false,\"properties\":{");
	for (int i = 0; i < query->nparameters; i++)
	{
		append_key(json, query->parameters[i].name);
		append_schema(json, &query->parameters[i], true);
	}
	appendPQExpBufferChar(json, '}');
	for (int i = 0; i < query->nparameters; i++)
	{
		if (!query->parameters[i].is_required)
			continue;
		appendPQExpBufferStr(json, any_required ? "," : ",\"required\":[");
		append_json_string(json, query->parameters[i].name);
		any_required = true;
	}
	appendPQExpBufferStr(json, any_required ? "]}}}}}" : "}}}}}");
}

static void
append_segment(PQExpBuffer json, const char *name)
{
	appendPQExpBufferChar(json, '/');
	for (; *name != '\0'; name++)
		if (!IS_HIGHBIT_SET(*name) && (isalnum((unsigned char) *name) || *name == '_'))
			appendPQExpBufferChar(json, *name);
		else
			appendPQExpBuffer(json, "%%%02X", (unsigned char) *name);
}

static void
get_openapi(Request *request)
{
	PQExpBuffer json = request_buffer(request);
	const char *path = "";

	appendPQExpBufferStr(json, openapi_head);
	for (const Operation *each = list_operations(request); each->route != NULL; each++)
	{
		if (strcmp(each->path, path) != 0)
		{
			append_key(json, path = each->path);
			appendPQExpBufferChar(json, '{');
		}
		append_operation(request, json, each);
		if (each[1].route == NULL || strcmp(each[1].path, path) != 0)
			appendPQExpBufferChar(json, '}');
	}
	for (const Query *query = read_queries(request, NULL); query->name != NULL; query++)
	{
		appendPQExpBufferStr(json, ",\"/query");
		append_segment(json, query->graph);
		append_segment(json, query->name);
		appendPQExpBufferStr(json, "\":{");
		append_get(request, json, query);
		appendPQExpBufferChar(json, ',');
		append_post(json, query);
		appendPQExpBufferChar(json, '}');
	}
	appendPQExpBufferStr(json, "}}");
	reply(request, 200, "application/json", json->data, json->len);
}

const Route description_routes[] = {{"GET", "/endpoints/{graph?}", get_endpoints,
									 "The routes, and the installed queries with their parameters",
									 "builtin,dynamic,static"},
									{"GET", "/openapi.json", get_openapi, "This description"},
									{NULL}};
