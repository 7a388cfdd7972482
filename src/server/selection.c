/*
 * selection.c
 *    The SQL that reads, counts and deletes the rows of a selection.
 */
#include "postgres_fe.h"

#include "server/database.h"
#include "server/selection.h"
#include "server/sql.h"
#include "server/value.h"

#define MAX_REPLY_BYTES ((int64) 64 * 1024 * 1024)
#define ROWS_PER_FETCH 5000

static const char *
limit_clause(Request *request, int64 limit)
{
	return limit < 0 ? "" : request_format(request, " LIMIT " INT64_FORMAT, limit);
}

/* NULLs come last either way. If the source is NULL, it sorts the columns of sort_columns. */
static const char *
order_clause(Request *request, const Selection *selection, const Source *source)
{
	PQExpBuffer sql = request_buffer(request);

	for (int i = 0; i < selection->sort.count; i++)
	{
		const Term *term = &selection->sort.items[i];
		const Attribute *attribute = source ? find_attribute(source->type, term->name, true) : NULL;

		if (source != NULL && attribute == NULL)
			continue;
		appendPQExpBufferStr(sql, sql->len == 0 ? " ORDER BY " : ", ");
		if (source != NULL)
			appendPQExpBuffer(sql, "t.%s", attribute->column);
		else
			appendPQExpBuffer(sql, "s%d", i);

		/* Without those words an index can give the order. */
		if (term->negated)
			appendPQExpBufferStr(sql, source && attribute->not_null ? " DESC" : " DESC NULLS LAST");
	}
	return sql->data;
}

static void
append_sort_columns(PQExpBuffer sql, const Selection *selection, const Source *source)
{
	for (int i = 0; i < selection->sort.count; i++)
	{
		const char *name = selection->sort.items[i].name;
		const Attribute *attribute = find_attribute(source->type, name, true);

		if (attribute != NULL)
			appendPQExpBuffer(sql, ", t.%s AS s%d", attribute->column, i);
		for (int j = 0; attribute == NULL; j++)
			if ((attribute = find_attribute(selection->sources[j].type, name, true)) != NULL)
				appendPQExpBuffer(sql, ", NULL::%s AS s%d", attribute->type->sql, i);
	}
}

/* From FROM on. */
static const char *
source_rows(Request *request, const Selection *selection, const Source *source, int64 limit)
{
	return request_format(request, "FROM %s AS t WHERE %s%s%s", source->type->table,
						  filter_sql(request, selection, source),
						  order_clause(request, selection, source), limit_clause(request, limit));
}

/* The query for the chosen rows, in order, with the column "item" that each source gives. */
static const char *
chosen_rows(Request *request, const Selection *selection, const char *const *items)
{
	PQExpBuffer sql = request_buffer(request);

	for (int i = 0; i < selection->nsources; i++)
	{
		appendPQExpBuffer(sql, "%s(SELECT %s AS item", i > 0 ? " UNION ALL " : "", items[i]);
		append_sort_columns(sql, selection, &selection->sources[i]);
		appendPQExpBuffer(
			sql, " %s)", source_rows(request, selection, &selection->sources[i], selection->limit));
	}
	if (selection->nsources > 1)
		appendPQExpBuffer(sql, "%s%s", order_clause(request, selection, NULL),
						  limit_clause(request, selection->limit));
	return sql->data;
}

static const char *
row_json(Request *request, const Selection *selection, const Source *source)
{
	PQExpBuffer sql = request_buffer(request);
	PQExpBuffer key = request_buffer(request);
	const char *separator = "";

	appendPQExpBuffer(sql, "pg_catalog.array_to_string(ARRAY[%s, ',\"attributes\":{'",
					  source->head);
	for (int i = 0; i < source->type->nattributes; i++)
	{
		const Attribute *attribute = &source->type->attributes[i];

		if (!is_selected(selection, source->type, attribute))
			continue;
		printfPQExpBuffer(key, "%s", separator);
		append_json_string(key, attribute->name);
		appendPQExpBufferChar(key, ':');
		appendPQExpBuffer(sql, ", %s, ", database_literal(request, key->data));
		if (attribute->type->kind == DATA_MAP)
			appendPQExpBuffer(sql, "gsql.print_map(t.%s, '%u', '%u')::text", attribute->column,
							  attribute->type->key->oid, attribute->type->element->oid);
		else
			appendPQExpBuffer(sql, "gsql.print_value(t.%s)::text", attribute->column);
		separator = ",";
	}
	appendPQExpBufferStr(sql, ", '}}'], '', 'null')");
	return sql->data;
}

static int64
reply_limit(Request *request)
{
	const char *header = request_header(request, "RESPONSE-LIMIT");
	int64 asked;

	if (header == NULL)
		return MAX_REPLY_BYTES;
	if (!is_integer_text(header) || (asked = strtoi64(header, NULL, 10)) < 0)
		request_fail(request, 400, "REST-30000", "RESPONSE-LIMIT must be a number of bytes");
	return asked > 0 ? Min(asked, MAX_REPLY_BYTES) : MAX_REPLY_BYTES;
}

/* Rows beyond the limit on a reply come as NULL, so that not even one fetch can exceed it. */
const char *
selection_json(Request *request, const Selection *selection)
{
	const char **items = request_alloc(request, selection->nsources * sizeof(char *));
	PQExpBuffer json = request_buffer(request);
	int64 limit = reply_limit(request);
	const PGresult *rows;

	if (selection->nsources == 0)
		return "[]";
	for (int i = 0; i < selection->nsources; i++)
		items[i] = row_json(request, selection, &selection->sources[i]);
	database_run(request,
				 request_format(request,
								"DECLARE chosen NO SCROLL CURSOR FOR SELECT CASE WHEN "
								"sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) "
								"< " INT64_FORMAT " THEN item END FROM ((%s)) AS c",
								limit, chosen_rows(request, selection, items)),
				 0, NULL);
	appendPQExpBufferChar(json, '[');
	do
	{
		rows = database_run(request, "FETCH " CppAsString2(ROWS_PER_FETCH) " FROM chosen", 0, NULL);
		for (int i = 0; i < PQntuples(rows); i++)
		{
			if (PQgetisnull(rows, i, 0))
				request_fail(request, 413, "REST-4000",
							 "the results exceed " INT64_FORMAT
							 " bytes; narrow them with limit, filter or select",
							 limit);
			appendPQExpBufferStr(json, json->len > 1 ? "," : "");
			appendPQExpBufferStr(json, PQgetvalue(rows, i, 0));
		}
	} while (PQntuples(rows) == ROWS_PER_FETCH);
	appendPQExpBufferChar(json, ']');
	return json->data;
}

int64 *
count_selection(Request *request, const Selection *selection)
{
	const char **items = request_alloc(request, selection->nsources * sizeof(char *));
	int64 *counts = request_alloc(request, selection->nsources * sizeof(int64));
	const PGresult *rows;

	if (selection->nsources == 0)
		return counts;
	for (int i = 0; i < selection->nsources; i++)
		items[i] = request_format(request, "%d", i);
	rows =
		database_run(request,
					 request_format(request, "SELECT item, count(*) FROM (%s) AS c GROUP BY item",
									chosen_rows(request, selection, items)),
					 0, NULL);
	for (int i = 0; i < PQntuples(rows); i++)
		counts[strtol(PQgetvalue(rows, i, 0), NULL, 10)] =
			strtoi64(PQgetvalue(rows, i, 1), NULL, 10);
	return counts;
}

static void
add_identifying(PQExpBuffer list, PQExpBuffer test, const char *column, bool not_null)
{
	appendPQExpBuffer(list, "%st.%s", list->len > 0 ? ", " : "", column);
	appendPQExpBuffer(test, " AND t.%s %s c.%s", column, not_null ? "=" : "IS NOT DISTINCT FROM",
					  column);
}

/* The source's condition fixes the types of an edge's ends. */
static const char *
delete_first(Request *request, const Selection *selection, const Source *source, int64 count)
{
	const ElementType *type = source->type;
	PQExpBuffer list = request_buffer(request);
	PQExpBuffer test = request_buffer(request);

	if (type->key != NULL)
		add_identifying(list, test, type->key->column, true);
	for (int end = 0; type->key == NULL && end < 2; end++)
		add_identifying(list, test, type->pairs[0].ends[end].column, true);
	for (int i = 0; i < type->nattributes; i++)
		if (type->attributes[i].is_discriminator)
			add_identifying(list, test, type->attributes[i].column, type->attributes[i].not_null);
	return request_format(request, "DELETE FROM %s AS t USING (SELECT %s %s) AS c WHERE %s%s",
						  type->table, list->data, source_rows(request, selection, source, count),
						  filter_sql(request, selection, source), test->data);
}

/* A negative limit is none. */
static int64
delete_rows(Request *request, const Selection *selection, const Source *source, int64 limit)
{
	bool hashes = limit >= MANY_PARALLELS && source->type->ndiscriminators > 0;
	const char *sql =
		limit >= 0 ? delete_first(request, selection, source, limit)
				   : request_format(request, "DELETE FROM %s AS t WHERE %s", source->type->table,
									filter_sql(request, selection, source));
	const PGresult *result;

	if (hashes)
		database_run(request, JOIN_BY_HASHING, 0, NULL);
	result = database_run(request, sql, 0, NULL);
	if (hashes)
		database_run(request, JOIN_AS_USUAL, 0, NULL);
	return strtoi64(PQcmdTuples(unconstify(PGresult *, result)), NULL, 10);
}

/* Under a limit, each source loses as many of its first rows as are among the first of all. */
int64 *
delete_selection(Request *request, const Selection *selection)
{
	bool shares_limit = selection->limit >= 0 && selection->nsources > 1;
	int64 *counts = shares_limit ? count_selection(request, selection)
								 : request_alloc(request, selection->nsources * sizeof(int64));

	for (int i = 0; i < selection->nsources; i++)
		counts[i] = delete_rows(request, selection, &selection->sources[i],
								shares_limit ? counts[i] : selection->limit);
	return counts;
}
