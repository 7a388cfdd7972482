/*
 * print.c
 *    PRINT, in TigerGraph's JSON shapes.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/json.h"

#include "executor/items.h"
#include "executor/json.h"
#include "executor/routine.h"
#include "storage/datum_text.h"

typedef struct Printer
{
	GsqlJson json;
	const GsqlItem *item;
} Printer;

static void
append_value(const GsqlJson *json, const GsqlItem *item, Datum value, bool is_null)
{
	const GsqlNode *node = item->value;
	GsqlScalar scalar = {.is_null = is_null};

	if (node->type.kind == GSQL_VERTEX)
		scalar.value.vertex = DatumGetUInt32(value);
	else
		gsql_array_from_datums(node->type.kind, node->type.sql_type, &scalar.value, &value, 1);
	if (json->as_product && item->bits > 0 && !is_null)
		gsql_json_bits(json, scalar.value.integer, item->bits);
	else
		gsql_json_value(json, &node->type, scalar);
}

static void
print_value(void *arg, GsqlVertex vertex, Datum *values, bool *nulls)
{
	const Printer *printer = arg;

	append_value(&printer->json, printer->item, values[0], nulls[0]);
}

static void
print_row(void *arg, GsqlVertex vertex, Datum *values, bool *nulls)
{
	const Printer *printer = arg;
	const GsqlJson *json = &printer->json;
	TupleDesc desc = printer->item->desc;

	gsql_json_separate(json);
	appendStringInfoChar(json->text, '{');
	for (int i = 0; i < desc->natts; i++)
	{
		const GsqlShape *shape = ((GsqlNode *) list_nth(printer->item->columns, i))->type.exported;
		Oid type = TupleDescAttr(desc, i)->atttypid;

		gsql_json_key(json, list_nth(printer->item->column_names, i));
		if (shape != NULL && type == JSONBOID && !nulls[i])
			gsql_json_exported(json, shape, values[i]);
		else
			gsql_json_datum(json, type, values[i], nulls[i]);
	}
	appendStringInfoChar(json->text, '}');
}

static void
print_vertex(void *arg, GsqlVertex vertex, Datum *values, bool *nulls)
{
	const Printer *printer = arg;
	const GsqlJson *json = &printer->json;
	List *members = printer->item->members;
	Oid key_type = ((GsqlItem *) linitial(members))->value->type.sql_type;
	int type = gsql_type_of(json->run, vertex);
	const GsqlProgramVertexType *vertex_type = list_nth(json->run->program->vertex_types, type);

	gsql_json_separate(json);
	appendStringInfoString(json->text, "{\"v_id\":");
	escape_json(json->text, nulls[0] ? "" : gsql_datum_text(key_type, values[0]));
	gsql_json_key(json, "v_type");
	escape_json(json->text, vertex_type->catalog->name);
	appendStringInfoString(json->text, ",\"attributes\":{");
	for (int i = 1; i < list_length(members); i++)
	{
		const GsqlItem *member = list_nth(members, i);

		if (member->shown_for != NULL && !bms_is_member(type, member->shown_for))
			continue;
		gsql_json_key(json, member->name);
		append_value(json, member, values[i], nulls[i]);
	}
	appendStringInfoString(json->text, "}}");
}

void
gsql_print(GsqlRun *run, List *items, StringInfo text)
{
	GsqlJson json = {run, text, .as_product = run->program->prints_as_product};
	ListCell *cell;

	gsql_json_separate(&json);
	appendStringInfoChar(text, '{');
	foreach(cell, items)
	{
		const GsqlItem *item = lfirst(cell);
		Printer printer = {json, item};

		gsql_json_key(&json, item->name);
		if (item->value != NULL)
		{
			gsql_scan_item(run, item, print_value, &printer);
			continue;
		}
		appendStringInfoChar(text, '[');
		gsql_scan_item(run, item, item->set != NULL ? print_vertex : print_row, &printer);
		appendStringInfoChar(text, ']');
	}
	appendStringInfoChar(text, '}');
	gsql_check_memory(run, 0);
}

typedef struct FilePrinter
{
	GsqlScalar path;
	StringInfoData lines;
} FilePrinter;

static void
print_line(void *arg, GsqlVertex vertex, Datum *values, bool *nulls)
{
	FilePrinter *printer = arg;

	appendStringInfo(&printer->lines, "%s\n", TextDatumGetCString(values[0]));
	if (printer->lines.len < GSQL_FLUSH_BYTES)
		return;
	gsql_append_to_file(printer->path, &printer->lines);
	resetStringInfo(&printer->lines);
}

void
gsql_print_to_file(GsqlRun *run, const GsqlStep *step)
{
	FilePrinter printer = {gsql_eval_scalar(run, step->file)};

	initStringInfo(&printer.lines);
	gsql_scan_item(run, linitial(step->items), print_line, &printer);
	gsql_append_to_file(printer.path, &printer.lines);
}
