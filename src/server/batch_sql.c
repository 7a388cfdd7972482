/*
 * batch_sql.c
 *    The statements that upsert many items of a batch at once.
 *
 * They read the items from "u", in which an item's place is "n", its ids are "k0" and "k1", the
 * value of attribute 3 is "a3", and "o" has a character for the operation on each attribute.
 */
#include "postgres_fe.h"

#include "server/batch_sql.h"
#include "server/sql.h"

#define MAX_OPERATIONS 8

/* What the items do with one attribute. */
typedef struct Use
{
	int count; /* of the items that name it */
	char operations[MAX_OPERATIONS + 1];
} Use;

static int
number_of(const Rows *rows, const Attribute *attribute)
{
	return (int) (attribute - rows->batch->type->attributes);
}

static const Use *
survey(const Rows *rows)
{
	Use *uses = request_alloc(rows->request, rows->batch->type->nattributes * sizeof(Use));

	for (int i = 0; i < rows->count; i++)
		for (const Setting *setting = rows->items[i]->settings; setting; setting = setting->next)
		{
			Use *use = &uses[number_of(rows, setting->attribute)];

			use->count++;
			if (strchr(use->operations, (char) setting->operation) == NULL)
				use->operations[strlen(use->operations)] = (char) setting->operation;
		}
	return uses;
}

/* Is the batch of undirected edges that may be stored either way round? */
static bool
is_symmetric(const Batch *batch)
{
	return batch->pair != NULL && !batch->type->directed &&
		   batch->pair->ends[0].type == batch->pair->ends[1].type;
}

static void
append_row(PQExpBuffer json, const Rows *rows, int place, bool turned)
{
	const Item *item = rows->items[place];
	int named = 0;

	appendPQExpBuffer(json, "%s{\"n\":%d,%s\"k0\":", json->len > 1 ? "," : "", place,
					  turned ? "\"turned\":true," : "");
	append_json_string(json, item->ids[turned]);
	appendPQExpBufferStr(json, ",\"k1\":");
	append_json_string(json, item->ids[!turned]);
	for (const Setting *setting = item->settings; setting != NULL; setting = setting->next)
	{
		appendPQExpBuffer(json, ",\"a%d\":", number_of(rows, setting->attribute));
		appendPQExpBufferStr(json, setting->value);
		named = Max(named, number_of(rows, setting->attribute) + 1);
	}
	appendPQExpBufferStr(json, ",\"o\":\"");
	for (int i = 0; i < named; i++)
	{
		const Setting *setting = find_setting(item, &rows->batch->type->attributes[i]);

		appendPQExpBufferChar(json, (char) (setting != NULL ? setting->operation : OP_NONE));
	}
	appendPQExpBufferStr(json, "\"}");
}

void
append_rows(PQExpBuffer json, const Rows *rows, bool both_ways)
{
	appendPQExpBufferChar(json, '[');
	for (int i = 0; i < rows->count; i++)
	{
		append_row(json, rows, i, !both_ways && rows->items[i]->presence == ROW_FOUND_TURNED);
		if (both_ways && is_symmetric(rows->batch))
			append_row(json, rows, i, true);
	}
	appendPQExpBufferChar(json, ']');
}

/* It has the discriminators, and the attributes in use. */
static const char *
source(const Rows *rows, const Use *uses)
{
	const ElementType *type = rows->batch->type;
	PQExpBuffer sql = request_buffer(rows->request);

	appendPQExpBufferStr(sql, "pg_catalog.json_to_recordset($1) AS u (n integer, turned boolean, "
							  "k0 text, k1 text, o text");
	for (int i = 0; i < type->nattributes; i++)
		if (type->attributes[i].is_discriminator || (uses != NULL && uses[i].count > 0))
			appendPQExpBuffer(sql, ", a%d %s", i, type->attributes[i].type->sql);
	appendPQExpBufferChar(sql, ')');
	return sql->data;
}

static const char *
key_at(const Rows *rows, int end)
{
	const Batch *batch = rows->batch;

	return key_sql(rows->request, batch->pair ? batch->pair->ends[end].type : batch->type,
				   end == 0 ? "u.k0" : "u.k1");
}

/* In an order that does not depend on which way an undirected edge was given. */
static const char *
keys(const Rows *rows)
{
	if (rows->batch->pair == NULL)
		return key_at(rows, 0);
	return request_format(rows->request,
						  is_symmetric(rows->batch) ? "least(%1$s, %2$s), greatest(%1$s, %2$s)"
													: "%1$s, %2$s",
						  key_at(rows, 0), key_at(rows, 1));
}

/* A discriminator is compared as it would be stored, which may be rounded. */
static const char *
discriminator(const Rows *rows, int number)
{
	const Attribute *attribute = &rows->batch->type->attributes[number];
	bool rounds = attribute->type->kind == DATA_NUMBER || attribute->type->kind == DATA_TIME;

	return request_format(rows->request, "u.a%d::%s", number,
						  rounds ? attribute->column_type : attribute->type->sql);
}

static const char *
bundle_end(const Rows *rows, const End *end, int id)
{
	Request *request = rows->request;

	return end_key_sql(request, end,
					   key_sql(request, end->type, text_sql(request, rows->bundled->ids[id])));
}

static const char *
same_row(const Rows *rows)
{
	Request *request = rows->request;
	const Batch *batch = rows->batch;
	const char *sql;

	if (batch->pair == NULL)
		return request_format(request, "t.%s = %s", batch->type->key->column, key_at(rows, 0));
	sql = request_format(request, "%s AND %s",
						 end_condition(request, &batch->pair->ends[0], key_at(rows, 0)),
						 end_condition(request, &batch->pair->ends[1], key_at(rows, 1)));
	for (int i = 0; rows->bundled != NULL && i < 2; i++)
	{
		const End *end = &batch->pair->ends[i];

		sql = request_format(request, "%s AND t.%s IN (%s, %s)", sql, end->column,
							 bundle_end(rows, end, i),
							 bundle_end(rows, end, is_symmetric(batch) ? 1 - i : i));
	}
	for (int i = 0; i < batch->type->nattributes; i++)
	{
		const Attribute *attribute = &batch->type->attributes[i];

		if (attribute->is_discriminator)
			sql = request_format(request, "%s AND t.%s %s %s", sql, attribute->column,
								 attribute->not_null ? "=" : "IS NOT DISTINCT FROM",
								 discriminator(rows, i));
	}
	return sql;
}

static const char *
is_named(const Rows *rows, int number)
{
	return request_format(rows->request, "substr(u.o, %d, 1) NOT IN ('', '%c')", number + 1,
						  OP_NONE);
}

const char *
wrong_keys_sql(const Rows *rows)
{
	const ElementType *type = rows->batch->type;
	const Use *uses = survey(rows);
	PQExpBuffer test = request_buffer(rows->request);

	for (int part = -1; type->key != NULL && part < type->nparts; part++)
	{
		int number = number_of(rows, part < 0 ? type->key : type->parts[part]);

		if (uses[number].count > 0)
			appendPQExpBuffer(
				test, " OR %s AND u.a%d IS DISTINCT FROM %s", is_named(rows, number), number,
				part < 0 ? key_at(rows, 0) : key_part_sql(rows->request, type, part, "u.k0"));
	}
	return test->len == 0 ? NULL
						  : request_format(rows->request, "SELECT n FROM %s WHERE false%s LIMIT 1",
										   source(rows, uses), test->data);
}

/* An ordered aggregate would rule out hashing, which is all that some discriminators allow. */
static const char *
groups_sql(const Rows *rows, const char *by, int least)
{
	return request_format(
		rows->request,
		"SELECT pg_catalog.array_to_string("
		"ARRAY(SELECT pg_catalog.unnest(places) ORDER BY 1), ' ') FROM "
		"(SELECT pg_catalog.array_agg(n) AS places FROM %s GROUP BY %s HAVING count(*) >= %d) AS g",
		source(rows, NULL), by, least);
}

const char *
repeats_sql(const Rows *rows)
{
	const char *identity = keys(rows);

	for (int i = 0; i < rows->batch->type->nattributes; i++)
		if (rows->batch->type->attributes[i].is_discriminator)
			identity = request_format(rows->request, "%s, %s", identity, discriminator(rows, i));
	return groups_sql(rows, identity, 2);
}

const char *
bundles_sql(const Rows *rows)
{
	return groups_sql(rows, keys(rows), MANY_PARALLELS);
}

const char *
loose_edges_sql(const Rows *rows)
{
	const ElementType *from = rows->batch->pair->ends[0].type;
	const ElementType *to = rows->batch->pair->ends[1].type;

	return request_format(rows->request,
						  "SELECT u.n FROM %s LEFT JOIN %s AS f ON f.%s = %s "
						  "LEFT JOIN %s AS t ON t.%s = %s WHERE f.%s IS NULL OR t.%s IS NULL",
						  source(rows, NULL), from->table, from->key->column, key_at(rows, 0),
						  to->table, to->key->column, key_at(rows, 1), from->key->column,
						  to->key->column);
}

/* Upserts that lock their rows in one order do not deadlock. */
const char *
find_sql(const Rows *rows, bool locks)
{
	return request_format(
		rows->request, "SELECT u.n, u.turned FROM %s, %s AS t WHERE %s%s", source(rows, NULL),
		rows->batch->type->table, same_row(rows),
		locks ? request_format(rows->request, " ORDER BY %s FOR NO KEY UPDATE OF t", keys(rows))
			  : "");
}

static const char *
without_repeats(Request *request, const char *array)
{
	return request_format(
		request,
		"CASE WHEN %1$s IS NOT NULL THEN ARRAY(SELECT e FROM (SELECT pg_catalog.unnest(%1$s) "
		"AS e, pg_catalog.generate_subscripts(%1$s, 1) AS i) AS s GROUP BY e ORDER BY min(i)) "
		"END",
		array);
}

static const char *
given_value(const Rows *rows, int number)
{
	const DataType *type = rows->batch->type->attributes[number].type;
	const char *value = request_format(rows->request, "u.a%d", number);

	if (type->kind == DATA_MAP)
		return request_format(rows->request, "gsql.typed_map(%s, '%u', '%u')", value,
							  type->key->oid, type->element->oid);
	return type->kind == DATA_SET ? without_repeats(rows->request, value) : value;
}

static const char *
sql_operator(Operation operation, DataKind kind)
{
	if (operation == OP_ADD)
		return kind == DATA_INTEGER || kind == DATA_NUMBER ? "+" : "||";
	if (kind == DATA_BOOLEAN)
		return operation == OP_AND ? "AND" : "OR";
	return operation == OP_AND ? "&" : "|";
}

/* Except where it is assigned, a NULL on either side leaves the other. */
static const char *
new_value(const Rows *rows, int number, Operation operation)
{
	Request *request = rows->request;
	const Attribute *attribute = &rows->batch->type->attributes[number];
	const char *stored =
		request_format(request, "t.%s::%s", attribute->column, attribute->type->sql);
	const char *given = given_value(rows, number);
	const char *combined;

	if (operation == OP_SET || operation == OP_KEEP)
		return operation == OP_SET ? given : stored;
	if (operation == OP_MAX || operation == OP_MIN)
		return request_format(request, "%s(%s, %s)", operation == OP_MAX ? "greatest" : "least",
							  stored, given);
	combined = request_format(request, "(%s %s %s)", stored,
							  sql_operator(operation, attribute->type->kind), given);
	if (attribute->type->kind == DATA_SET)
		combined = without_repeats(request, combined);
	return request_format(request, "coalesce(%s, %s, %s)", combined, stored, given);
}

static void
append_assignment(PQExpBuffer sql, const Rows *rows, int number, const Use *use)
{
	appendPQExpBuffer(sql, "%s%s = ", sql->len > 0 ? ", " : "",
					  rows->batch->type->attributes[number].column);
	if (use->count == rows->count && use->operations[1] == '\0')
	{
		appendPQExpBufferStr(sql, new_value(rows, number, use->operations[0]));
		return;
	}
	appendPQExpBuffer(sql, "CASE substr(u.o, %d, 1)", number + 1);
	for (const char *operation = use->operations; *operation != '\0'; operation++)
		appendPQExpBuffer(sql, " WHEN '%c' THEN %s", *operation,
						  new_value(rows, number, *operation));
	appendPQExpBuffer(sql, " ELSE %s END", new_value(rows, number, OP_KEEP));
}

const char *
update_sql(const Rows *rows)
{
	const ElementType *type = rows->batch->type;
	const Use *uses = survey(rows);
	PQExpBuffer sql = request_buffer(rows->request);

	for (int i = 0; i < type->nattributes; i++)
		if (uses[i].count > 0 && !identifies(type, &type->attributes[i]) &&
			(uses[i].operations[0] != OP_KEEP || uses[i].operations[1] != '\0'))
			append_assignment(sql, rows, i, &uses[i]);
	if (sql->len == 0)
		return NULL;
	return request_format(rows->request, "UPDATE %s AS t SET %s FROM %s WHERE %s", type->table,
						  sql->data, source(rows, uses), same_row(rows));
}

static void
add_column(PQExpBuffer columns, PQExpBuffer values, const char *column, const char *value)
{
	appendPQExpBuffer(columns, "%s%s", columns->len > 0 ? ", " : "", column);
	appendPQExpBuffer(values, "%s%s", values->len > 0 ? ", " : "", value);
}

static void
add_key_columns(PQExpBuffer columns, PQExpBuffer values, const Rows *rows)
{
	const Batch *batch = rows->batch;

	if (batch->pair == NULL && batch->type->nparts == 0)
		add_column(columns, values, batch->type->key->column, key_at(rows, 0));
	for (int i = 0; i < batch->type->nparts; i++)
		add_column(columns, values, batch->type->parts[i]->column,
				   key_part_sql(rows->request, batch->type, i, "u.k0"));
	for (int i = 0; batch->pair != NULL && i < 2; i++)
	{
		const End *end = &batch->pair->ends[i];

		add_column(columns, values, end->column,
				   end->as_text
					   ? request_format(rows->request, "gsql.key_text(%s)", key_at(rows, i))
					   : key_at(rows, i));
		if (end->type_column != NULL)
			add_column(columns, values, end->type_column, end->label);
	}
}

const char *
insert_sql(const Rows *rows)
{
	const ElementType *type = rows->batch->type;
	const Use *uses = survey(rows);
	PQExpBuffer columns = request_buffer(rows->request);
	PQExpBuffer values = request_buffer(rows->request);

	add_key_columns(columns, values, rows);
	for (int i = 0; i < type->nattributes; i++)
	{
		const Attribute *attribute = &type->attributes[i];
		const char *value;

		if (uses[i].count == 0 || (type->key != NULL && identifies(type, attribute)))
			continue;
		value = given_value(rows, i);
		if (uses[i].count < rows->count && attribute->fallback != NULL)
			value =
				request_format(rows->request, "CASE WHEN %s THEN %s ELSE (%s)::%s END",
							   is_named(rows, i), value, attribute->fallback, attribute->type->sql);
		add_column(columns, values, attribute->column, value);
	}
	return request_format(rows->request, "INSERT INTO %s (%s) SELECT %s FROM %s ORDER BY %s",
						  type->table, columns->data, values->data, source(rows, uses), keys(rows));
}
