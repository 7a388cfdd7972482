/*
 * export.c
 *    Objects as SQL sees them: arrays, rows and jsonb.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/typcache.h"

#include "executor/json.h"
#include "executor/objects.h"
#include "storage/datum_text.h"

static Datum
export_row(const GsqlShape *shape, const GsqlValue *tuple)
{
	TupleDesc desc = lookup_rowtype_tupdesc_copy(shape->row_type, -1);
	Datum *values = palloc0(sizeof(Datum) * desc->natts);
	bool *nulls = memset(palloc(desc->natts), true, desc->natts);

	for (int i = 0; i < shape->nfields; i++)
	{
		const FormData_pg_attribute *column = &shape->row_fields[i];
		GsqlScalar field = gsql_tuple_field(shape, tuple, i);
		Datum value = gsql_value_to_datum(shape->fields[i].kind, field.value);
		Oid input;
		Oid parameter;

		/* A narrower integer, a modifier or a domain checks the value as it reads its text. */
		if (!field.is_null &&
			(column->atttypid != shape->fields[i].sql_type || column->atttypmod >= 0))
		{
			getTypeInputInfo(column->atttypid, &input, &parameter);
			value = OidInputFunctionCall(input, gsql_datum_text(shape->fields[i].sql_type, value),
										 parameter, column->atttypmod);
		}
		values[column->attnum - 1] = value;
		nulls[column->attnum - 1] = field.is_null;
	}
	return HeapTupleGetDatum(heap_form_tuple(desc, values, nulls));
}

/* Where the keys of several vertex types differ, all are shown as text. */
static Datum
element_datum(GsqlRun *run, const GsqlType *type, GsqlValue value, Oid wanted, bool *is_null)
{
	GsqlScalar element =
		type->kind == GSQL_VERTEX ? gsql_vertex_key(run, value.vertex, &type) : (GsqlScalar){value};
	Datum datum = gsql_value_to_datum(type->kind, element.value);
	Oid output;
	bool is_varlena;

	*is_null = element.is_null;
	if (type->shape != NULL)
		return export_row(type->shape, value.object);
	if (type->sql_type == wanted || element.is_null)
		return datum;
	getTypeOutputInfo(type->sql_type, &output, &is_varlena);
	return CStringGetTextDatum(OidOutputFunctionCall(output, datum));
}

static Datum
export_array(GsqlRun *run, const GsqlShape *shape, const GsqlBox *box, Oid element_type)
{
	const GsqlBox *entries = gsql_entries(&run->host, shape, box, true);
	int count = (int) gsql_box_count(entries);
	Datum *values;
	bool *nulls;
	int16 length;
	bool by_value;
	char alignment;

	if (count > MaxArraySize)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("a SQL array can have at most %d elements", (int) MaxArraySize)));
	values = palloc(sizeof(Datum) * count);
	nulls = palloc(sizeof(bool) * count);
	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		values[i] = element_datum(run, &shape->key, entries->keys[i], element_type, &nulls[i]);
	}
	get_typlenbyvalalign(element_type, &length, &by_value, &alignment);
	return PointerGetDatum(construct_md_array(values, nulls, 1, &count, (int[]){1}, element_type,
											  length, by_value, alignment));
}

Datum
gsql_export(GsqlRun *run, const GsqlType *type, GsqlValue value, Oid sql_type)
{
	GsqlJson json = {run, .for_sql = true};

	if (sql_type == type->shape->row_type)
		return export_row(type->shape, value.object);
	if (sql_type != JSONBOID)
		return export_array(run, type->shape, value.object, get_element_type(sql_type));
	json.text = makeStringInfo();
	gsql_json_value(&json, type, (GsqlScalar){value});
	return DirectFunctionCall1(jsonb_in, CStringGetDatum(json.text->data));
}
