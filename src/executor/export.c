/*
 * export.c
 *    Objects as SQL sees them: arrays and jsonb.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "executor/json.h"
#include "executor/objects.h"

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

	if (sql_type != JSONBOID)
		return export_array(run, type->shape, value.object, get_element_type(sql_type));
	json.text = makeStringInfo();
	gsql_json_value(&json, type, (GsqlScalar){value});
	return DirectFunctionCall1(jsonb_in, CStringGetDatum(json.text->data));
}
