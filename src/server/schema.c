/*
 * schema.c
 *    The routes that give a graph's schema and tuple types, in TigerGraph's shapes.
 */
#include "postgres_fe.h"

#include "server/database.h"
#include "server/route.h"
#include "server/types.h"

/* The text before it, such as a key, and a string. */
static void
put(PQExpBuffer out, const char *before, const char *text)
{
	appendPQExpBufferStr(out, before);
	append_json_string(out, text);
}

static const char *
truth(bool flag)
{
	return flag ? "true" : "false";
}

static const char *
full_name(Request *request, const DataType *type)
{
	return type->element == NULL
			   ? type->name
			   : request_format(request, "%s<%s>", type->name, full_name(request, type->element));
}

/* It leaves the object open. */
static void
begin_attribute(Request *request, PQExpBuffer out, const Attribute *attribute)
{
	const DataType *type = attribute->type;

	put(out, "{\"AttributeName\":", attribute->name);
	put(out, ",\"AttributeType\":{\"Name\":", type->name);
	if (type->key != NULL)
		put(out, ",\"KeyTypeName\":", type->key->name);
	if (type->element != NULL)
		put(out, ",\"ValueTypeName\":", full_name(request, type->element));
	appendPQExpBufferChar(out, '}');
}

/* As in TigerGraph, the key is not among them. */
static void
put_attributes(Request *request, PQExpBuffer out, const ElementType *type)
{
	const char *separator = "";

	appendPQExpBufferStr(out, ",\"Attributes\":[");
	for (int i = 0; i < type->nattributes; i++)
	{
		const Attribute *attribute = &type->attributes[i];

		if (attribute == type->key)
			continue;
		appendPQExpBufferStr(out, separator);
		begin_attribute(request, out, attribute);
		appendPQExpBufferStr(out, attribute->is_discriminator ? ",\"IsDiscriminator\":true}" : "}");
		separator = ",";
	}
	appendPQExpBuffer(out, "],\"IsLocal\":%s", truth(type->is_local));
}

static void
put_vertex_type(Request *request, PQExpBuffer out, const ElementType *type)
{
	const char *key_shows = truth(!type->key->hidden);

	put(out, "{\"Name\":", type->name);
	appendPQExpBufferStr(out, ",\"PrimaryId\":");
	begin_attribute(request, out, type->key);
	appendPQExpBuffer(out, ",\"PrimaryIdAsAttribute\":%s}", key_shows);
	for (int i = 0; i < type->nparts; i++)
		put(out, i == 0 ? ",\"CompositeKey\":[" : ",", type->parts[i]->name);
	if (type->nparts > 0)
		appendPQExpBufferChar(out, ']');
	put_attributes(request, out, type);
	appendPQExpBuffer(out, ",\"Config\":{\"PRIMARY_ID_AS_ATTRIBUTE\":%s}}", key_shows);
}

static const char *
end_name(const ElementType *type, int end)
{
	for (int i = 1; i < type->npairs; i++)
		if (type->pairs[i].ends[end].type != type->pairs[0].ends[end].type)
			return "*";
	return type->pairs[0].ends[end].type->name;
}

static void
put_edge_type(Request *request, PQExpBuffer out, const ElementType *type)
{
	put(out, "{\"Name\":", type->name);
	appendPQExpBuffer(out, ",\"IsDirected\":%s", truth(type->directed));
	put(out, ",\"FromVertexTypeName\":", end_name(type, 0));
	put(out, ",\"ToVertexTypeName\":", end_name(type, 1));
	for (int i = 0; type->npairs > 1 && i < type->npairs; i++)
	{
		put(out, i == 0 ? ",\"EdgePairs\":[{\"From\":" : ",{\"From\":",
			type->pairs[i].ends[0].type->name);
		put(out, ",\"To\":", type->pairs[i].ends[1].type->name);
		appendPQExpBufferStr(out, i == type->npairs - 1 ? "}]" : "}");
	}
	put_attributes(request, out, type);
	if (type->ndiscriminators > 0)
		appendPQExpBuffer(out, ",\"DiscriminatorCount\":%d", type->ndiscriminators);
	appendPQExpBufferStr(out, ",\"Config\":{");
	if (type->reverse_name != NULL)
		put(out, "\"REVERSE_EDGE\":", type->reverse_name);
	appendPQExpBufferStr(out, "}}");
}

static const Schema *
named_schema(Request *request, const char *graph)
{
	if (graph == NULL)
		request_fail(request, 400, "REST-30000", "the argument \"graph\" is missing");
	return load_schema(request, graph);
}

static void
reply_schema(Request *request, const char *graph)
{
	const Schema *schema = named_schema(request, graph);
	PQExpBuffer out = request_buffer(request);

	put(out, "{\"GraphName\":", schema->name);
	appendPQExpBufferStr(out, ",\"VertexTypes\":[");
	for (int i = 0; i < schema->nvertex_types; i++)
	{
		appendPQExpBufferStr(out, i > 0 ? "," : "");
		put_vertex_type(request, out, &schema->vertex_types[i]);
	}
	appendPQExpBufferStr(out, "],\"EdgeTypes\":[");
	for (int i = 0; i < schema->nedge_types; i++)
	{
		appendPQExpBufferStr(out, i > 0 ? "," : "");
		put_edge_type(request, out, &schema->edge_types[i]);
	}
	appendPQExpBufferStr(out, "]}");
	reply_results(request, out->data, "", NULL);
}

static void
get_schema_by_argument(Request *request)
{
	reply_schema(request, request_argument(request, "graph"));
}

static void
get_schema_by_path(Request *request)
{
	reply_schema(request, request_segment(request, "graph"));
}

static void
list_tuples_in(PQExpBuffer oids, const DataType *type)
{
	if (type->kind == DATA_TUPLE)
		appendPQExpBuffer(oids, ",%u", type->oid);
	if (type->element != NULL)
		list_tuples_in(oids, type->element);
	for (int i = 0; i < type->nfields; i++)
		list_tuples_in(oids, type->fields[i]);
}

/* The OIDs of the tuple types that attributes have, as an SQL array. */
static const char *
tuples_in_use(Request *request, const Schema *schema)
{
	PQExpBuffer oids = request_buffer(request);

	for (int i = 0; i < schema->nvertex_types + schema->nedge_types; i++)
	{
		const ElementType *type = i < schema->nvertex_types
									  ? &schema->vertex_types[i]
									  : &schema->edge_types[i - schema->nvertex_types];

		for (int j = 0; j < type->nattributes; j++)
			list_tuples_in(oids, type->attributes[j].type);
	}
	return request_format(request, "{0%s}", oids->data);
}

/* Those of the graph's PostgreSQL schema, and any others that it uses. */
static void
get_tuples(Request *request)
{
	const Schema *schema = named_schema(request, request_argument(request, "graph"));
	const PGresult *types = database_run(
		request,
		"SELECT gsql.describe_type(reltype) FROM pg_catalog.pg_class WHERE relkind = 'c' AND "
		"(reltype = ANY ($2) OR relnamespace = "
		"(SELECT relnamespace FROM pg_catalog.pg_class WHERE oid = $1)) ORDER BY relname",
		2, (const char *[]){schema->oid, tuples_in_use(request, schema)});
	PQExpBuffer out = request_buffer(request);

	for (int i = 0; i < PQntuples(types); i++)
	{
		const DataType *type =
			PQgetisnull(types, i, 0) ? NULL : parse_data_type(request, PQgetvalue(types, i, 0));

		if (type == NULL || type->kind != DATA_TUPLE)
			continue;
		put(out, out->len > 0 ? ",{\"name\":" : "{\"name\":", type->name);
		appendPQExpBufferStr(out, ",\"fields\":[");
		for (int j = 0; j < type->nfields; j++)
		{
			put(out, j > 0 ? ",{\"fieldName\":" : "{\"fieldName\":", type->field_names[j]);
			put(out, ",\"fieldType\":", full_name(request, type->fields[j]));
			appendPQExpBufferChar(out, '}');
		}
		appendPQExpBufferStr(out, "]}");
	}
	reply_results(request, request_format(request, "[%s]", out->data), "", NULL);
}

const Route schema_routes[] = {
	{"GET", "/gsql/v1/schema/graphs/{graph}", get_schema_by_path, "A graph's types"},
	{"GET", "/gsqlserver/gsql/schema", get_schema_by_argument, "A graph's types", "graph"},
	{"GET", "/gsql/v1/udt/tuples", get_tuples, "A graph's tuple types", "graph"},
	{"GET", "/gsqlserver/gsql/udtlist", get_tuples, "A graph's tuple types", "graph"},
	{0},
};
