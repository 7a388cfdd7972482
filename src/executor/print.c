/*
 * print.c
 *    PRINT, in TigerGraph's JSON shapes.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type_d.h"
#include "common/jsonapi.h"
#include "utils/builtins.h"
#include "utils/datetime.h"
#include "utils/json.h"
#include "utils/lsyscache.h"

#include "executor/items.h"
#include "executor/eval.h"

typedef struct Printer
{
	GsqlRun *run;
	const GsqlItem *item;
	StringInfo json;
} Printer;

/* A comma, unless this is the first thing in its array or object. */
static void
separate(StringInfo json)
{
	char last = json->data[json->len - 1];

	if (last != '[' && last != '{')
		appendStringInfoChar(json, ',');
}

static void
append_key(StringInfo json, const char *key)
{
	separate(json);
	escape_json(json, key);
	appendStringInfoChar(json, ':');
}

static char *
to_text(Oid type, Datum value)
{
	Oid output;
	bool is_varlena;

	/* These do not follow DateStyle. */
	if (type == DATEOID || type == TIMESTAMPOID || type == TIMESTAMPTZOID)
	{
		char *text = JsonEncodeDateTime(NULL, value, type, NULL);
		char *before_time = strchr(text, 'T');

		if (before_time != NULL)
			*before_time = ' ';
		return text;
	}
	getTypeOutputInfo(type, &output, &is_varlena);
	return OidOutputFunctionCall(output, value);
}

static void
append_value(StringInfo json, Oid type, Datum value, bool is_null)
{
	if (is_null)
		appendStringInfoString(json, "null");
	else if (type == BOOLOID)
		appendStringInfoString(json, DatumGetBool(value) ? "true" : "false");
	else if (type == FLOAT4OID && isfinite(DatumGetFloat4(value)))
		appendStringInfo(json, "%.7g", DatumGetFloat4(value));
	else if (type == FLOAT8OID && isfinite(DatumGetFloat8(value)))
		appendStringInfo(json, "%.16g", DatumGetFloat8(value));
	else if (type_is_array(type))
		appendStringInfoString(json,
							   TextDatumGetCString(DirectFunctionCall1(array_to_json, value)));
	else
	{
		const char *text = to_text(type, value);
		bool is_number =
			(type == INT8OID || type == NUMERICOID) && IsValidJsonNumber(text, (int) strlen(text));

		if (is_number || type == JSONOID || type == JSONBOID)
			appendStringInfoString(json, text);
		else
			escape_json(json, text);
	}
}

static void
print_value(void *arg, GsqlVertex vertex, Datum *values, bool *nulls)
{
	const Printer *printer = arg;

	append_value(printer->json, printer->item->value->type.sql_type, values[0], nulls[0]);
}

static void
print_row(void *arg, GsqlVertex vertex, Datum *values, bool *nulls)
{
	const Printer *printer = arg;
	TupleDesc desc = printer->item->desc;

	separate(printer->json);
	appendStringInfoChar(printer->json, '{');
	for (int i = 0; i < desc->natts; i++)
	{
		append_key(printer->json, list_nth(printer->item->column_names, i));
		append_value(printer->json, TupleDescAttr(desc, i)->atttypid, values[i], nulls[i]);
	}
	appendStringInfoChar(printer->json, '}');
}

static void
print_vertex(void *arg, GsqlVertex vertex, Datum *values, bool *nulls)
{
	const Printer *printer = arg;
	StringInfo json = printer->json;
	List *members = printer->item->members;
	int type = gsql_type_of(printer->run, vertex);
	const GsqlProgramVertexType *vertex_type = list_nth(printer->run->program->vertex_types, type);

	separate(json);
	appendStringInfoString(json, "{\"v_id\":");
	escape_json(
		json,
		nulls[0] ? "" : to_text(((GsqlItem *) linitial(members))->value->type.sql_type, values[0]));
	append_key(json, "v_type");
	escape_json(json, vertex_type->catalog->name);
	appendStringInfoString(json, ",\"attributes\":{");
	for (int i = 1; i < list_length(members); i++)
	{
		const GsqlItem *member = list_nth(members, i);

		if (!bms_is_member(type, member->value->args[0]->type.vertex_types))
			continue;
		append_key(json, member->name);
		append_value(json, member->value->type.sql_type, values[i], nulls[i]);
	}
	appendStringInfoString(json, "}}");
}

void
gsql_print(GsqlRun *run, List *items, StringInfo json)
{
	ListCell *cell;

	separate(json);
	appendStringInfoChar(json, '{');
	foreach(cell, items)
	{
		const GsqlItem *item = lfirst(cell);
		Printer printer = {run, item, json};

		append_key(json, item->name);
		if (item->value != NULL)
		{
			gsql_scan_item(run, item, print_value, &printer);
			continue;
		}
		appendStringInfoChar(json, '[');
		gsql_scan_item(run, item, item->set != NULL ? print_vertex : print_row, &printer);
		appendStringInfoChar(json, ']');
	}
	appendStringInfoChar(json, '}');
	gsql_check_memory(run, 0);
}
