/*
 * composite_key.c
 *    From the parts of a composite key to its text, and back.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "funcapi.h"
#include "rewrite/rewriteHandler.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "storage/composite_key.h"
#include "storage/datum_text.h"

PG_FUNCTION_INFO_V1(gsql_composite_id);
PG_FUNCTION_INFO_V1(gsql_id_part);

bool
gsql_can_be_key_part(Oid type)
{
	return type == TEXTOID || type == VARCHAROID || type == INT8OID || type == INT4OID ||
		   type == INT2OID || type == TIMESTAMPOID || type == DATEOID || type == UUIDOID;
}

List *
gsql_key_parts(Relation rel, AttrNumber key)
{
	const FuncExpr *call;
	List *parts = NIL;
	ListCell *cell;

	if (!TupleDescAttr(RelationGetDescr(rel), key - 1)->attgenerated)
		return NIL;
	call = (FuncExpr *) build_column_default(rel, key);
	if (call == NULL || !IsA(call, FuncExpr) || call->funcvariadic ||
		strcmp(get_func_name(call->funcid), "composite_id") != 0 ||
		strcmp(get_namespace_name(get_func_namespace(call->funcid)), "gsql") != 0)
		return NIL;
	foreach(cell, call->args)
	{
		const Var *column = lfirst(cell);

		if (!IsA(column, Var) || column->varattno <= 0 || list_member_int(parts, column->varattno))
			return NIL;
		parts = lappend_int(parts, column->varattno);
	}
	return parts;
}

static char *
part_text(Oid type, Datum value)
{
	if (!gsql_can_be_key_part(type))
		ereport(ERROR,
				(errcode(ERRCODE_DATATYPE_MISMATCH),
				 errmsg("a part of a composite key cannot have type %s", format_type_be(type))));
	return gsql_datum_text(type, value);
}

Datum
gsql_join_key(int count, const Oid *types, const Datum *values)
{
	StringInfoData key;

	initStringInfo(&key);
	for (int i = 0; i < count; i++)
	{
		if (i > 0)
			appendStringInfoChar(&key, ',');
		for (const char *at = part_text(types[i], values[i]); *at != '\0'; at++)
		{
			if (*at == ',' || *at == '\\')
				appendStringInfoChar(&key, '\\');
			appendStringInfoChar(&key, *at);
		}
	}
	return PointerGetDatum(cstring_to_text_with_len(key.data, key.len));
}

List *
gsql_split_key(const char *key)
{
	char *out = palloc(strlen(key) + 1);
	List *parts = list_make1(out);

	for (const char *at = key; *at != '\0'; at++)
	{
		if (*at == ',')
		{
			*out++ = '\0';
			parts = lappend(parts, out);
			continue;
		}
		at += at[0] == '\\' && (at[1] == ',' || at[1] == '\\');
		*out++ = *at;
	}
	*out = '\0';
	return parts;
}

static List *
split_in(Datum key, int count)
{
	List *parts = gsql_split_key(TextDatumGetCString(key));

	if (list_length(parts) != count)
		ereport(ERROR, (errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
						errmsg("id \"%s\" does not have %d parts", TextDatumGetCString(key), count),
						errhint("Join them with commas, and write a comma within one as \\,.")));
	return parts;
}

void
gsql_read_key_parts(Relation rel, List *parts, Datum key, Datum *values, bool *nulls)
{
	int count = list_length(parts);
	List *texts = split_in(key, count);
	Oid *types = palloc(count * sizeof(Oid));
	Datum *read = palloc(count * sizeof(Datum));
	Datum joined;

	for (int i = 0; i < count; i++)
	{
		Form_pg_attribute column = TupleDescAttr(RelationGetDescr(rel), list_nth_int(parts, i) - 1);
		Oid function;
		Oid parameter;

		types[i] = column->atttypid;
		getTypeInputInfo(types[i], &function, &parameter);
		read[i] = OidInputFunctionCall(function, list_nth(texts, i), parameter, column->atttypmod);
		values[column->attnum - 1] = read[i];
		nulls[column->attnum - 1] = false;
	}
	joined = gsql_join_key(count, types, read);
	if (!datum_image_eq(joined, key, false, -1))
		ereport(ERROR, (errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
						errmsg("\"%s\" is not how an id in \"%s\" is written",
							   TextDatumGetCString(key), RelationGetRelationName(rel)),
						errhint("Write \"%s\".", TextDatumGetCString(joined))));
}

char *
gsql_key_part_columns(Relation rel, List *parts)
{
	StringInfoData sql;
	ListCell *cell;

	initStringInfo(&sql);
	foreach(cell, parts)
		appendStringInfo(&sql, "%s%s", sql.len > 0 ? ", " : "",
						 quote_identifier(get_attname(RelationGetRelid(rel),
													  (AttrNumber) lfirst_int(cell), false)));
	return sql.data;
}

char *
gsql_key_part_values(Relation rel, List *parts, const char *key)
{
	StringInfoData sql;
	ListCell *cell;

	initStringInfo(&sql);
	foreach(cell, parts)
		appendStringInfo(&sql, "%sgsql.id_part(%s, %d, %d)::%s", sql.len > 0 ? ", " : "", key,
						 foreach_current_index(cell) + 1, list_length(parts),
						 format_type_be_qualified(
							 TupleDescAttr(RelationGetDescr(rel), lfirst_int(cell) - 1)->atttypid));
	return sql.data;
}

Datum
gsql_composite_id(PG_FUNCTION_ARGS)
{
	Datum *values;
	Oid *types;
	bool *nulls;
	int count = extract_variadic_args(fcinfo, 0, true, &values, &types, &nulls);

	if (count < 0 || memchr(nulls, true, count) != NULL)
		PG_RETURN_NULL();
	return gsql_join_key(count, types, values);
}

Datum
gsql_id_part(PG_FUNCTION_ARGS)
{
	List *parts = split_in(PG_GETARG_DATUM(0), PG_GETARG_INT32(2));
	int32 position = PG_GETARG_INT32(1);

	if (position < 1 || position > list_length(parts))
		PG_RETURN_NULL();
	PG_RETURN_TEXT_P(cstring_to_text(list_nth(parts, position - 1)));
}
