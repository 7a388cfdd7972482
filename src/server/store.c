/*
 * store.c
 *    Writes the items of an upsert: locks and updates those that exist, and inserts the others.
 *
 * Another transaction may insert a key between the search and the insertion. It has committed by
 * the time ours fails, so all is done again and the search then finds its row. An edge table has
 * no ON CONFLICT DO UPDATE, and only a plain INSERT makes a layer.
 */
#include "postgres_fe.h"

#include "server/batch_sql.h"
#include "server/database.h"
#include "server/sql.h"

#define UNIQUE_VIOLATION "23505"
#define SERIALIZATION_FAILURE "40001"
#define DEADLOCK_DETECTED "40P01"

#define MAX_ATTEMPTS 100

/* A repeated key that stays repeated belongs to some other unique index. */
#define MAX_VAIN_ATTEMPTS 4

typedef struct Store
{
	Request *request;
	Upsert *upsert;
	PQExpBuffer json;
	const PGresult *conflict; /* once there is one, this attempt runs nothing more */
} Store;

static const char *
error_field(const PGresult *result, int field)
{
	const char *value = PQresultErrorField(result, field);

	return value != NULL ? value : "";
}

static bool
has_state(const PGresult *result, const char *state)
{
	return strcmp(error_field(result, PG_DIAG_SQLSTATE), state) == 0;
}

/* Without SQL or after a conflict it gives NULL, which libpq takes for a result with no rows. */
static const PGresult *
run(Store *store, const char *sql, const Rows *rows, bool both_ways)
{
	const PGresult *result;
	const char *json;

	if (store->conflict != NULL || sql == NULL)
		return NULL;
	resetPQExpBuffer(store->json);
	if (rows != NULL)
		append_rows(store->json, rows, both_ways);
	json = store->json->data;
	result = database_try(store->request, sql, rows != NULL, &json);
	if (PQresultStatus(result) == PGRES_TUPLES_OK || PQresultStatus(result) == PGRES_COMMAND_OK)
		return result;
	if (!has_state(result, UNIQUE_VIOLATION) && !has_state(result, SERIALIZATION_FAILURE) &&
		!has_state(result, DEADLOCK_DETECTED))
		database_fail(store->request, result);
	store->conflict = result;
	return NULL;
}

static Item *
item_at(const Rows *rows, const PGresult *result, int row)
{
	return rows->items[strtol(PQgetvalue(result, row, 0), NULL, 10)];
}

/* places names the items that have one key. */
static void
fold_repeats(const Store *store, const Batch *batch, const char *places)
{
	bool first_wins = batch->pair == NULL && store->upsert->only_new_vertices;
	char *rest;
	Item *item = batch->items[strtol(places, &rest, 10)];

	while (*rest != '\0')
	{
		Item *later = batch->items[strtol(rest, &rest, 10)];

		if (first_wins || fold_item(store->request, batch->type, item, later))
		{
			item->weight++;
			later->weight = 0;
			continue;
		}
		later->round = item->round + 1;
		item = later;
	}
}

static void
find_bundles(Store *store, const Rows *all)
{
	const PGresult *result = run(store, bundles_sql(all), all, false);

	for (int i = 0; i < PQntuples(result); i++)
		for (char *rest = PQgetvalue(result, i, 0); *rest != '\0';)
			all->items[strtol(rest, &rest, 10)]->bundle = i + 1;
}

/* Items that compare equal are written together. */
static int
compare_rounds(const void *a, const void *b)
{
	const Item *first = *(Item *const *) a;
	const Item *second = *(Item *const *) b;

	return first->round != second->round ? first->round - second->round
										 : first->bundle - second->bundle;
}

/* Leaves the items that have work to do, in the order of their rounds. */
static void
prepare_batch(Store *store, Batch *batch)
{
	Rows all = {store->request, batch, batch->count, batch->items};
	const PGresult *result = run(store, wrong_keys_sql(&all), &all, false);

	if (PQntuples(result) > 0)
		request_fail(store->request, 400, "REST-30200",
					 "the id of %s \"%s\" disagrees with an attribute that is in its key",
					 batch->type->name, item_at(&all, result, 0)->ids[0]);
	if (batch->type->ndiscriminators > 0 && batch->count >= MANY_PARALLELS)
		find_bundles(store, &all);
	result = batch->count > 1 ? run(store, repeats_sql(&all), &all, false) : NULL;
	if (store->conflict != NULL)
		database_fail(store->request, store->conflict);
	for (int i = 0; i < PQntuples(result); i++)
		fold_repeats(store, batch, PQgetvalue(result, i, 0));
	batch->count = 0;
	for (int i = 0; i < all.count; i++)
		if (all.items[i]->weight > 0)
			batch->items[batch->count++] = all.items[i];
	qsort(batch->items, batch->count, sizeof(Item *), compare_rounds);
}

/* Moves those that have this presence to the end, and takes them off. */
static Rows
split_off(Rows *rows, Presence presence)
{
	Rows others = *rows;

	for (int i = rows->count - 1; i >= 0; i--)
		if (rows->items[i]->presence == presence)
		{
			Item *item = rows->items[i];

			rows->items[i] = rows->items[--rows->count];
			rows->items[rows->count] = item;
		}
	others.items += rows->count;
	others.count -= rows->count;
	return others;
}

static int64
weight_of(const Rows *rows)
{
	int64 weight = 0;

	for (int i = 0; i < rows->count; i++)
		weight += rows->items[i]->weight;
	return weight;
}

static void
store_round(Store *store, Rows rows)
{
	Upsert *upsert = store->upsert;
	bool is_edge = rows.batch->pair != NULL;
	bool updates = is_edge || !upsert->only_new_vertices;
	bool inserts = is_edge || !upsert->only_old_vertices;
	int64 weight = weight_of(&rows);
	int64 accepted;
	const PGresult *result;
	Rows missing;

	for (int i = 0; i < rows.count; i++)
		rows.items[i]->presence = ROW_MISSING;
	result =
		is_edge && upsert->needs_ends ? run(store, loose_edges_sql(&rows), &rows, false) : NULL;
	for (int i = 0; i < PQntuples(result); i++)
		item_at(&rows, result, i)->presence = ROW_SKIPPED;
	split_off(&rows, ROW_SKIPPED);

	run(store, rows.bundled != NULL ? JOIN_BY_HASHING : NULL, NULL, false);
	result = run(store, find_sql(&rows, updates && update_sql(&rows) != NULL), &rows, true);
	for (int i = 0; i < PQntuples(result); i++)
		item_at(&rows, result, i)->presence =
			PQgetisnull(result, i, 1) ? ROW_FOUND : ROW_FOUND_TURNED;
	missing = split_off(&rows, ROW_MISSING);
	if (updates)
		run(store, update_sql(&rows), &rows, false);
	run(store, rows.bundled != NULL ? JOIN_AS_USUAL : NULL, NULL, false);

	/* Even with no rows, so that a role's rights do not depend on what is stored. */
	if (inserts && (missing.count > 0 || (rows.count > 0 && rows.items[0]->round == 0)))
		run(store, insert_sql(&missing), &missing, false);
	accepted = updates ? weight_of(&rows) + (inserts ? weight_of(&missing) : 0) : missing.count;
	upsert->accepted[is_edge] += accepted;
	upsert->skipped[is_edge] += weight - accepted;
}

static void
store_batch(Store *store, const Batch *batch)
{
	for (int start = 0, end = 0; start < batch->count && store->conflict == NULL; start = end)
	{
		while (end < batch->count && compare_rounds(&batch->items[end], &batch->items[start]) == 0)
			end++;
		store_round(store, (Rows){store->request, batch, end - start, batch->items + start,
								  batch->items[start]->bundle != 0 ? batch->items[start] : NULL});
	}
}

/* Under READ COMMITTED, an edge would create again an end that has been deleted meanwhile. */
static void
attempt(Store *store)
{
	Upsert *upsert = store->upsert;

	store->conflict = NULL;
	memset(upsert->accepted, 0, sizeof(upsert->accepted));
	memset(upsert->skipped, 0, sizeof(upsert->skipped));
	begin_transaction(store->request, upsert->needs_ends ? "REPEATABLE READ" : "READ COMMITTED");
	for (int i = 0; i < upsert->nbatches; i++)
		store_batch(store, &upsert->batches[i]);
	run(store, "COMMIT", NULL, false);
}

void
store_upsert(Request *request, Upsert *upsert)
{
	Store store = {request, upsert, request_buffer(request)};
	const char *repeated = NULL;
	int vain_attempts = 0;

	for (int i = 0; i < upsert->nbatches; i++)
		if (upsert->batches[i].count > 0)
			prepare_batch(&store, &upsert->batches[i]);
	for (int attempts = 1; attempt(&store), store.conflict != NULL; attempts++)
	{
		const char *detail = error_field(store.conflict, PG_DIAG_MESSAGE_DETAIL);

		if (has_state(store.conflict, UNIQUE_VIOLATION))
		{
			vain_attempts =
				repeated != NULL && strcmp(detail, repeated) == 0 ? vain_attempts + 1 : 1;
			repeated = detail;
		}
		if (attempts == MAX_ATTEMPTS || vain_attempts == MAX_VAIN_ATTEMPTS)
			database_fail(request, store.conflict);
		database_run(request, "ROLLBACK", 0, NULL);
	}
}
