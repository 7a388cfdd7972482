/*
 * sql.c
 *    Pieces of the SQL that reads and writes a graph's tables.
 */
#include "postgres_fe.h"

#include "server/database.h"
#include "server/sql.h"

/* Compiling would only slow these statements, and a real in an id or a map must keep its digits. */
void
begin_transaction(Request *request, const char *mode)
{
	const PGresult *result;

	database_send(
		request,
		request_format(
			request,
			"BEGIN ISOLATION LEVEL %s; SET LOCAL jit = off; SET LOCAL extra_float_digits = 1",
			mode));
	while ((result = database_next(request)) != NULL)
		if (PQresultStatus(result) != PGRES_COMMAND_OK)
			database_fail(request, result);
}

const char *
text_sql(Request *request, const char *text)
{
	return request_format(request, "%s::text", database_literal(request, text));
}

const char *
key_part_sql(Request *request, const ElementType *type, int part, const char *id)
{
	return request_format(request, "gsql.id_part(%s, %d, %d)::%s", id, part + 1, type->nparts,
						  type->parts[part]->type->sql);
}

const char *
key_sql(Request *request, const ElementType *type, const char *id)
{
	const char *parts = "";

	if (type->nparts == 0)
		return request_format(request, "%s::%s", id, type->key->type->sql);

	/* Taking the id apart and joining it again gives it its one spelling. */
	for (int i = 0; i < type->nparts; i++)
		parts = request_format(request, "%s%s%s", parts, i > 0 ? ", " : "",
							   key_part_sql(request, type, i, id));
	return request_format(request, "gsql.composite_id(%s)", parts);
}

/* A scale or padding is part of a key's text, but a key that the cast would change is no key. */
const char *
end_key_sql(Request *request, const End *end, const char *key)
{
	const Attribute *column = end->type->key;

	if (!end->as_text)
		return key;
	if (strcmp(column->column_type, column->type->sql) == 0)
		return request_format(request, "gsql.key_text(%s)", key);
	return request_format(request, "CASE WHEN %1$s::%2$s = %1$s THEN gsql.key_text(%1$s::%2$s) END",
						  key, column->column_type);
}

const char *
end_condition(Request *request, const End *end, const char *key)
{
	const char *has_type = end->type_column != NULL
							   ? request_format(request, "t.%s = %s", end->type_column, end->label)
							   : "true";

	if (key == NULL)
		return has_type;
	return request_format(request, "%s AND t.%s = %s", has_type, end->column,
						  end_key_sql(request, end, key));
}
