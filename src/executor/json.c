/*
 * json.c
 *    Writing values as JSON, in TigerGraph's shapes.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type_d.h"
#include "common/jsonapi.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/datetime.h"
#include "utils/json.h"
#include "utils/jsonb.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"

#include "executor/json.h"
#include "executor/objects.h"
#include "storage/datum_text.h"

void
gsql_json_separate(const GsqlJson *json)
{
	char last = json->text->data[json->text->len - 1];

	if (last != '[' && last != '{')
		appendStringInfoChar(json->text, ',');
}

void
gsql_json_key(const GsqlJson *json, const char *key)
{
	gsql_json_separate(json);
	escape_json(json->text, key);
	appendStringInfoChar(json->text, ':');
}

void
gsql_json_datum(const GsqlJson *json, Oid type, Datum value, bool is_null)
{
	if (is_null)
		appendStringInfoString(json->text, "null");
	else if (type == BOOLOID)
		appendStringInfoString(json->text, DatumGetBool(value) ? "true" : "false");
	else if (type == FLOAT4OID && !json->for_sql && isfinite(DatumGetFloat4(value)))
		appendStringInfo(json->text, "%.7g", DatumGetFloat4(value));
	else if (type == FLOAT8OID && !json->for_sql && isfinite(DatumGetFloat8(value)))
		appendStringInfo(json->text, "%.16g", DatumGetFloat8(value));
	else if (type_is_array(type))
		appendStringInfoString(json->text,
							   TextDatumGetCString(DirectFunctionCall1(array_to_json, value)));
	else
	{
		const char *text = gsql_datum_text(type, value);
		bool is_number =
			(type == INT8OID || type == NUMERICOID || type == FLOAT4OID || type == FLOAT8OID) &&
			IsValidJsonNumber(text, (int) strlen(text));

		if (is_number || type == JSONOID || type == JSONBOID)
			appendStringInfoString(json->text, text);
		else
			escape_json(json->text, text);
	}
}

static void
append_vertex(const GsqlJson *json, GsqlVertex vertex)
{
	const GsqlType *type;
	GsqlScalar key = gsql_vertex_key(json->run, vertex, &type);
	Datum datum = gsql_value_to_datum(type->kind, key.value);

	if (json->for_sql || key.is_null)
		gsql_json_datum(json, type->sql_type, datum, key.is_null);
	else
		escape_json(json->text, gsql_datum_text(type->sql_type, datum));
}

static void
append_field(const GsqlJson *json, const GsqlShape *shape, const GsqlValue *tuple, int field)
{
	gsql_json_key(json, shape->field_names[field]);
	gsql_json_value(json, &shape->fields[field], gsql_tuple_field(shape, tuple, field));
}

static void
append_fields(const GsqlJson *json, const GsqlShape *shape, const GsqlValue *tuple)
{
	for (int i = 0; i < shape->nfields; i++)
		append_field(json, shape, tuple, i);
}

static void
append_end(const GsqlJson *json, const char *id_key, const char *type_key, GsqlVertex vertex)
{
	const GsqlProgramVertexType *type =
		list_nth(json->run->program->vertex_types, gsql_type_of(json->run, vertex));

	gsql_json_key(json, id_key);
	append_vertex(json, vertex);
	gsql_json_key(json, type_key);
	escape_json(json->text, type->catalog->name);
}

static void
append_edge(const GsqlJson *json, const GsqlShape *shape, const GsqlValue *edge)
{
	const char *name = TextDatumGetCString(edge[GSQL_EDGE_TYPE].datum);
	const GsqlEdgeFields *type = linitial(shape->edge_types);
	ListCell *cell;

	foreach(cell, shape->edge_types)
		if (strcmp(((GsqlEdgeFields *) lfirst(cell))->type_name, name) == 0)
			type = lfirst(cell);
	gsql_json_key(json, "e_type");
	escape_json(json->text, name);
	gsql_json_key(json, "directed");
	gsql_json_datum(json, BOOLOID, BoolGetDatum(type->directed), false);
	append_end(json, "from_id", "from_type", edge[GSQL_EDGE_FROM].vertex);
	append_end(json, "to_id", "to_type", edge[GSQL_EDGE_TO].vertex);
	appendStringInfoString(json->text, ",\"attributes\":{");
	foreach(cell, type->fields)
		append_field(json, shape, edge, lfirst_int(cell));
	appendStringInfoChar(json->text, '}');
}

/* A key that is no string in JSON becomes the string of its JSON. Reals keep all their digits. */
static void
append_map_key(const GsqlJson *json, const GsqlType *type, GsqlValue key)
{
	GsqlJson inner = {json->run, makeStringInfo(), json->for_sql || type->kind != GSQL_VERTEX};

	gsql_json_value(&inner, type, (GsqlScalar){key});
	gsql_json_separate(json);
	if (inner.text->data[0] == '"')
		appendBinaryStringInfo(json->text, inner.text->data, inner.text->len);
	else
		escape_json(json->text, inner.text->data);
	appendStringInfoChar(json->text, ':');
	pfree(inner.text->data);
}

void
gsql_json_bits(const GsqlJson *json, int64 bits, int count)
{
	appendStringInfoChar(json->text, '"');
	for (int i = count - 1; i >= 0; i--)
		appendStringInfoChar(json->text, ((uint64) bits >> i) & 1 ? '1' : '0');
	appendStringInfoChar(json->text, '"');
}

/* A map's value or a bag's element. TigerGraph gives a DATETIME there as its epoch. */
static void
append_counted(const GsqlJson *json, const GsqlType *type, GsqlScalar value)
{
	if (gsql_is_read_as_value(type))
	{
		value = gsql_read_state(&json->run->host, type->shape, value.value);
		type = &type->shape->value;
	}
	if (json->as_product && type->sql_type == TIMESTAMPOID && !value.is_null &&
		!TIMESTAMP_NOT_FINITE(DatumGetTimestamp(value.value.datum)))
		appendStringInfo(json->text, INT64_FORMAT,
						 (int64) timestamptz_to_time_t(DatumGetTimestamp(value.value.datum)));
	else
		gsql_json_value(json, type, value);
}

static void
append_entries(const GsqlJson *json, const GsqlShape *shape, const GsqlBox *box)
{
	bool is_map = shape->form == GSQL_FORM_MAP && !shape->is_groups;

	box = gsql_entries(&json->run->host, shape, box, true);
	appendStringInfoChar(json->text, is_map ? '{' : '[');
	for (uint32 i = 0; i < gsql_box_count(box); i++)
	{
		if (is_map)
		{
			append_map_key(json, &shape->key, box->keys[i]);
			append_counted(json, &shape->value, (GsqlScalar){gsql_box_values(box)[i]});
			continue;
		}
		gsql_json_separate(json);
		if (!shape->is_groups)
		{
			(shape->form == GSQL_FORM_BAG ? append_counted : gsql_json_value)(
				json, &shape->key, (GsqlScalar){box->keys[i]});
			continue;
		}
		appendStringInfoChar(json->text, '{');
		append_fields(json, shape->key.shape, box->keys[i].object);
		append_fields(json, shape->value.shape, gsql_box_values(box)[i].object);
		appendStringInfoChar(json->text, '}');
	}
	appendStringInfoChar(json->text, is_map ? '}' : ']');
}

/* Advances *next over the cells that it writes. */
static void
append_cells(const GsqlJson *json, const GsqlShape *shape, const GsqlBox *box, int dimension,
			 uint32 *next)
{
	if (dimension == shape->nsizes)
	{
		gsql_json_value(json, &shape->key, (GsqlScalar){box->keys[(*next)++]});
		return;
	}
	appendStringInfoChar(json->text, '[');
	for (int64 i = 0; i < gsql_array_dimensions(box)[dimension].integer; i++)
	{
		CHECK_FOR_INTERRUPTS();
		gsql_json_separate(json);
		append_cells(json, shape, box, dimension + 1, next);
	}
	appendStringInfoChar(json->text, ']');
}

void
gsql_json_value(const GsqlJson *json, const GsqlType *type, GsqlScalar value)
{
	GsqlHost *host = &json->run->host;
	const GsqlShape *shape = type->shape;
	int room = json->text->maxlen;
	uint32 next_cell = 0;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (type->kind == GSQL_VERTEX && !value.is_null)
		append_vertex(json, value.value.vertex);
	else if (json->as_product && gsql_is_bitwise(type) && !value.is_null)
		gsql_json_bits(json, value.value.integer, GSQL_WORD_BITS);
	else if (shape == NULL || value.is_null)
		gsql_json_datum(json, type->sql_type, gsql_value_to_datum(type->kind, value.value),
						value.is_null);
	else if (gsql_is_read_as_value(type))
		gsql_json_value(json, &shape->value, gsql_read_state(host, shape, value.value));
	else if (shape->form == GSQL_FORM_ARRAY)
		append_cells(json, shape, gsql_array_cells(&(GsqlKeeper){host}, shape, value.value.object),
					 0, &next_cell);
	else if (shape->form != GSQL_FORM_TUPLE)
		append_entries(json, shape, value.value.object);
	else
	{
		appendStringInfoChar(json->text, '{');
		(shape->edge_types != NIL ? append_edge : append_fields)(json, shape, value.value.object);
		appendStringInfoChar(json->text, '}');
	}

	/* A bag's text can be far larger than the bag. */
	if (json->text->maxlen != room)
		gsql_check_memory(json->run, 0);
}

static void append_exported(const GsqlJson *json, const GsqlShape *shape, JsonbValue *value);

/* Returns false unless the object has just the fields of these tuples, of which one may be NULL. */
static bool
append_in_order(const GsqlJson *json, JsonbContainer *object, const GsqlShape *first,
				const GsqlShape *second)
{
	int count = first->nfields + (second != NULL ? second->nfields : 0);
	int start = json->text->len;

	if (!JsonContainerIsObject(object) || JsonContainerSize(object) != count)
		return false;
	appendStringInfoChar(json->text, '{');
	for (int i = 0; i < count; i++)
	{
		const GsqlShape *tuple = second == NULL || i < first->nfields ? first : second;
		int field = i < first->nfields ? i : i - first->nfields;
		const char *name = tuple->field_names[field];
		JsonbValue *value = getKeyJsonValueFromContainer(object, name, (int) strlen(name), NULL);

		if (value == NULL)
		{
			json->text->data[json->text->len = start] = '\0';
			return false;
		}
		gsql_json_key(json, name);
		append_exported(json, tuple->fields[field].shape, value);
	}
	appendStringInfoChar(json->text, '}');
	return true;
}

static void
append_exported_parts(const GsqlJson *json, const GsqlShape *shape, JsonbContainer *container)
{
	bool is_array = JsonContainerIsArray(container);
	JsonbIterator *iterator = JsonbIteratorInit(container);
	JsonbIteratorToken token;
	JsonbValue part;

	appendStringInfoChar(json->text, is_array ? '[' : '{');
	while ((token = JsonbIteratorNext(&iterator, &part, true)) != WJB_DONE)
	{
		if (token == WJB_KEY)
			gsql_json_key(json, pnstrdup(part.val.string.val, part.val.string.len));
		else if (token == WJB_VALUE)
			append_exported(json, shape->value.shape, &part);
		else if (token == WJB_ELEM)
		{
			gsql_json_separate(json);
			if (!shape->is_groups || part.type != jbvBinary ||
				!append_in_order(json, part.val.binary.data, shape->key.shape, shape->value.shape))
				append_exported(json, shape->key.shape, &part);
		}
	}
	appendStringInfoChar(json->text, is_array ? ']' : '}');
}

/* Another block may have filled the table with other objects, so the shape is only a guide. */
static void
append_exported(const GsqlJson *json, const GsqlShape *shape, JsonbValue *value)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (shape != NULL && shape->form >= GSQL_FORM_STRING)
		shape = shape->value.shape;
	if (shape != NULL && value->type == jbvBinary && shape->form != GSQL_FORM_TUPLE)
		append_exported_parts(json, shape, value->val.binary.data);
	else if (shape == NULL || value->type != jbvBinary || shape->edge_types != NIL ||
			 !append_in_order(json, value->val.binary.data, shape, NULL))
		JsonbToCString(json->text, &JsonbValueToJsonb(value)->root, 0);
}

void
gsql_json_exported(const GsqlJson *json, const GsqlShape *shape, Datum value)
{
	Jsonb *jsonb = DatumGetJsonbP(value);
	JsonbValue whole = {.type = jbvBinary,
						.val.binary = {(int) (VARSIZE(jsonb) - VARHDRSZ), &jsonb->root}};

	append_exported(json, JB_ROOT_IS_SCALAR(jsonb) ? NULL : shape, &whole);
}
