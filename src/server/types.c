/*
 * types.c
 *    Reads a graph's types from gsql.describe_graph.
 */
#include "postgres_fe.h"

#include "server/catalog.h"
#include "server/database.h"
#include "server/json.h"
#include "server/types.h"

static const char *const kind_names[] = {
	[DATA_INTEGER] = "integer", [DATA_NUMBER] = "number", [DATA_BOOLEAN] = "boolean",
	[DATA_STRING] = "string",	[DATA_TIME] = "time",	  [DATA_JSON] = "json",
	[DATA_OTHER] = "other",		[DATA_LIST] = "list",	  [DATA_SET] = "set",
	[DATA_MAP] = "map",			[DATA_TUPLE] = "tuple",
};

static const char *
text_at(yajl_val object, const char *key)
{
	yajl_val value = json_member(object, key);

	return YAJL_GET_STRING(value);
}

static bool
flag_at(yajl_val object, const char *key)
{
	yajl_val value = json_member(object, key);

	return YAJL_IS_TRUE(value);
}

static int64
number_at(yajl_val object, const char *key)
{
	return YAJL_GET_INTEGER(json_member(object, key));
}

/* The elements of an array, of which an absent one has none. */
static int
array_at(yajl_val object, const char *key, yajl_val **elements)
{
	yajl_val array = json_member(object, key);

	*elements = array != NULL ? array->u.array.values : NULL;
	return array != NULL ? (int) array->u.array.len : 0;
}

static const DataType *
read_data_type(Request *request, yajl_val json)
{
	DataType *type;
	yajl_val *fields;

	if (json == NULL)
		return NULL;
	type = request_alloc(request, sizeof(DataType));
	type->kind = DATA_OTHER;
	for (int i = 0; i < lengthof(kind_names); i++)
		if (strcmp(kind_names[i], text_at(json, "kind")) == 0)
			type->kind = i;
	type->name = text_at(json, "name");
	type->sql = text_at(json, "sql");
	type->oid = (Oid) number_at(json, "oid");
	type->key = read_data_type(request, json_member(json, "key"));
	type->element = read_data_type(request, json_member(json, "element"));
	type->nfields = array_at(json, "fields", &fields);
	type->field_names = request_alloc(request, type->nfields * sizeof(char *));
	type->fields = request_alloc(request, type->nfields * sizeof(DataType *));
	for (int i = 0; i < type->nfields; i++)
	{
		type->field_names[i] = text_at(fields[i], "name");
		type->fields[i] = read_data_type(request, json_member(fields[i], "type"));
	}
	return type;
}

const DataType *
parse_data_type(Request *request, const char *description)
{
	return read_data_type(request, json_parse(request, description));
}

static void
read_table(Request *request, yajl_val json, ElementType *type)
{
	yajl_val *attributes;

	type->name = text_at(json, "name");
	type->table = text_at(json, "table");
	type->is_local = flag_at(json, "local");
	type->nattributes = array_at(json, "attributes", &attributes);
	type->attributes = request_alloc(request, type->nattributes * sizeof(Attribute));
	for (int i = 0; i < type->nattributes; i++)
		type->attributes[i] = (Attribute){
			.name = text_at(attributes[i], "name"),
			.column = text_at(attributes[i], "column"),
			.column_type = text_at(attributes[i], "column_type"),
			.fallback = text_at(attributes[i], "default"),
			.type = read_data_type(request, json_member(attributes[i], "type")),
			.not_null = flag_at(attributes[i], "not_null"),
			.hidden = flag_at(attributes[i], "hidden"),
			.is_discriminator = flag_at(attributes[i], "discriminator"),
		};
}

static void
read_vertex_type(Request *request, yajl_val json, ElementType *type)
{
	yajl_val *parts;

	read_table(request, json, type);
	type->key = &type->attributes[number_at(json, "key")];
	type->has_primary_id = flag_at(json, "primary_id");
	type->nparts = array_at(json, "key_parts", &parts);
	type->parts = request_alloc(request, type->nparts * sizeof(Attribute *));
	for (int i = 0; i < type->nparts; i++)
		type->parts[i] = &type->attributes[YAJL_GET_INTEGER(parts[i])];
}

static End
read_end(Request *request, const Schema *schema, yajl_val json, const char *type_column)
{
	const char *label = text_at(json, "label");

	return (End){
		.type = &schema->vertex_types[number_at(json, "type")],
		.column = text_at(json, "column"),
		.as_text = flag_at(json, "as_text"),
		.type_column = label != NULL ? type_column : NULL,
		.label = label != NULL ? database_literal(request, label) : NULL,
	};
}

static void
read_edge_type(Request *request, const Schema *schema, yajl_val json, ElementType *type)
{
	yajl_val *pairs;

	read_table(request, json, type);
	type->directed = flag_at(json, "directed");
	type->reverse_name = text_at(json, "reverse_name");
	type->wildcards_reverse = flag_at(json, "wildcards_reverse");
	for (int i = 0; i < type->nattributes; i++)
		type->ndiscriminators += type->attributes[i].is_discriminator;
	type->npairs = array_at(json, "pairs", &pairs);
	type->pairs = request_alloc(request, type->npairs * sizeof(Pair));
	for (int i = 0; i < type->npairs; i++)
	{
		type->pairs[i].ends[0] =
			read_end(request, schema, pairs[i]->u.array.values[0], "from_type");
		type->pairs[i].ends[1] = read_end(request, schema, pairs[i]->u.array.values[1], "to_type");
	}
}

const Schema *
load_schema(Request *request, const char *graph)
{
	const char *oid = catalog_graph(request, graph)->oid;
	const PGresult *description =
		database_run_prepared(request, "SELECT gsql.describe_graph($1)", 1, &oid);
	yajl_val json = json_parse(request, PQgetvalue(description, 0, 0));
	Schema *schema = request_alloc(request, sizeof(Schema));
	yajl_val *types;

	schema->name = text_at(json, "name");
	schema->oid = oid;
	schema->nvertex_types = array_at(json, "vertex_types", &types);
	schema->vertex_types = request_alloc(request, schema->nvertex_types * sizeof(ElementType));
	for (int i = 0; i < schema->nvertex_types; i++)
		read_vertex_type(request, types[i], &schema->vertex_types[i]);
	schema->nedge_types = array_at(json, "edge_types", &types);
	schema->edge_types = request_alloc(request, schema->nedge_types * sizeof(ElementType));
	for (int i = 0; i < schema->nedge_types; i++)
		read_edge_type(request, schema, types[i], &schema->edge_types[i]);
	return schema;
}

/* The rules for comparing names, in the order in which they are tried. */
static int (*const comparisons[])(const char *, const char *) = {strcmp, pg_strcasecmp};

const ElementType *
find_vertex_type(const Schema *schema, const char *name)
{
	for (int rule = 0; rule < lengthof(comparisons); rule++)
		for (int i = 0; i < schema->nvertex_types; i++)
			if (comparisons[rule](schema->vertex_types[i].name, name) == 0)
				return &schema->vertex_types[i];
	return NULL;
}

const ElementType *
find_edge_type(const Schema *schema, const char *name, bool *reversed)
{
	for (int rule = 0; rule < lengthof(comparisons); rule++)
		for (int i = 0; i < schema->nedge_types; i++)
		{
			const ElementType *type = &schema->edge_types[i];

			*reversed = comparisons[rule](type->name, name) != 0;
			if (!*reversed ||
				(type->reverse_name != NULL && comparisons[rule](type->reverse_name, name) == 0))
				return type;
		}
	return NULL;
}

const Attribute *
find_attribute(const ElementType *type, const char *name, bool hidden_too)
{
	for (int rule = 0; rule < lengthof(comparisons); rule++)
		for (int i = 0; i < type->nattributes; i++)
			if (!type->attributes[i].hidden &&
				comparisons[rule](type->attributes[i].name, name) == 0)
				return &type->attributes[i];
	return hidden_too && type->key != NULL && pg_strcasecmp(type->key->name, name) == 0 ? type->key
																						: NULL;
}
