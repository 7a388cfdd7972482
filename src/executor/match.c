/*
 * match.c
 *    Turns batches of bindings into rows, fetching a column at a time.
 */
#include "postgres.h"

#include "fmgr.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "catalog/graph.h"
#include "catalog/privileges.h"
#include "executor/match_walk.h"
#include "executor/spare_context.h"

/* A column's values for the items of its slot. */
typedef struct Column
{
	Datum *values;
	bool *nulls;
	const int *item_of_row;
} Column;

struct GsqlMatch
{
	int nwalks;
	GsqlWalk *walks;
	int current;
	MemoryContext pass_context;
	MemoryContext batch_context;
	int ncolumns;
	Column *columns;
	const GsqlVertexId *sources; /* of the batch */
	int nrows;
	int row;
};

static void
check_leg_privileges(const GsqlLeg *leg, const bool *keyed)
{
	for (int slot = 0; slot < GSQL_NSLOTS; slot++)
	{
		Bitmapset *attnos = NULL;

		if (!OidIsValid(leg->relids[slot]))
			continue;
		if (slot == GSQL_SLOT_EDGE)
			attnos = bms_add_range(NULL, GSQL_FROM_ATTNO, GSQL_TO_ATTNO);
		else if (keyed[slot])
			attnos = bms_make_singleton(leg->keys[slot]);
		for (int i = 0; i < leg->ncolumns; i++)
			if (leg->columns[i].slot == slot && leg->columns[i].attno > 0)
				attnos = bms_add_member(attnos, leg->columns[i].attno);
		gsql_check_read(leg->relids[slot], attnos);
	}
}

GsqlMatch *
gsql_match_open(List *legs, const bool *keyed, Snapshot snapshot)
{
	GsqlMatch *match = palloc0(sizeof(GsqlMatch));
	ListCell *cell;

	match->walks = palloc(list_length(legs) * sizeof(GsqlWalk));
	foreach(cell, legs)
	{
		const GsqlLeg *leg = gsql_leg_at(cell);

		gsql_walk_open(&match->walks[match->nwalks++], leg, snapshot);
		check_leg_privileges(leg, keyed);
		match->ncolumns = leg->ncolumns;
	}
	match->columns = palloc(match->ncolumns * sizeof(Column));
	match->pass_context =
		AllocSetContextCreate(CurrentMemoryContext, "gsql match keys", ALLOCSET_SMALL_SIZES);
	match->batch_context = gsql_take_spare_context(CurrentMemoryContext);
	return match;
}

void
gsql_match_start(GsqlMatch *match, GsqlSlot start, const GsqlKeys *keys)
{
	MemoryContext previous = MemoryContextSwitchTo(match->pass_context);

	MemoryContextReset(match->pass_context);
	for (int i = 0; i < match->nwalks; i++)
		gsql_walk_start(&match->walks[i], start, keys);
	match->current = match->nrows = match->row = 0;
	MemoryContextSwitchTo(previous);
}

void
gsql_match_start_at(GsqlMatch *match, const GsqlVertexChunk *chunk)
{
	for (int i = 0; i < match->nwalks; i++)
		gsql_walk_start_at(&match->walks[i], chunk);
	match->current = match->nrows = match->row = 0;
}

static void
fill_constant(Column *column, int count, const char *text)
{
	Datum value = text ? CStringGetTextDatum(text) : (Datum) 0;

	for (int i = 0; i < count; i++)
	{
		column->values[i] = value;
		column->nulls[i] = text == NULL;
	}
}

static void
convert_to_text(Column *column, int count, Oid output_function)
{
	FmgrInfo output;

	fmgr_info(output_function, &output);
	for (int i = 0; i < count; i++)
		if (!column->nulls[i])
			column->values[i] = CStringGetTextDatum(OutputFunctionCall(&output, column->values[i]));
}

static Column
fetch_column(GsqlWalk *walk, const GsqlLegColumn *wanted, const GsqlSlotItems *items)
{
	Column column = {.values = palloc(items->count * sizeof(Datum)),
					 .nulls = palloc(items->count * sizeof(bool)),
					 .item_of_row = items->item_of_row};

	if (wanted->attno == GSQL_COLUMN_NULL)
		fill_constant(&column, items->count, NULL);
	else if (wanted->attno == GSQL_COLUMN_TYPE_NAME)
		fill_constant(&column, items->count, NameStr(walk->leg->type_names[wanted->slot]));
	else if (wanted->slot == GSQL_SLOT_EDGE)
		gsql_edge_fetch(walk->edges[walk->start], wanted->attno, column.values, column.nulls);
	else
		gsql_walk_fetch(walk, wanted->slot, wanted->attno, items, column.values, column.nulls);
	if (OidIsValid(wanted->output_function))
		convert_to_text(&column, items->count, wanted->output_function);
	return column;
}

static bool
load_batch(GsqlMatch *match)
{
	MemoryContext previous = MemoryContextSwitchTo(match->batch_context);

	match->nrows = match->row = 0;
	while (match->nrows == 0 && match->current < match->nwalks)
	{
		GsqlWalk *walk = &match->walks[match->current];
		const GsqlLegColumn *wanted = walk->leg->columns;
		GsqlBindings batch = {0};

		CHECK_FOR_INTERRUPTS();
		MemoryContextReset(match->batch_context);
		if (!gsql_walk_next(walk, &batch))
			match->current++;
		match->nrows = batch.nrows;
		match->sources = batch.slots[GSQL_SLOT_SOURCE].ids;
		for (int i = 0; batch.nrows > 0 && i < match->ncolumns; i++)
			match->columns[i] = fetch_column(walk, &wanted[i], &batch.slots[wanted[i].slot]);
	}
	MemoryContextSwitchTo(previous);
	return match->nrows > 0;
}

bool
gsql_match_next(GsqlMatch *match, Datum *values, bool *nulls)
{
	if (match->row == match->nrows && !load_batch(match))
		return false;
	for (int i = 0; i < match->ncolumns; i++)
	{
		const Column *column = &match->columns[i];
		int item = column->item_of_row ? column->item_of_row[match->row] : match->row;

		values[i] = column->values[item];
		nulls[i] = column->nulls[item];
	}
	match->row++;
	return true;
}

bool
gsql_match_select(GsqlMatch *match, Datum *values, bool *nulls, bool (*test)(void *), void *arg,
				  GsqlVertexChunk *chunk)
{
	if (!load_batch(match))
		return false;
	chunk->relid = match->walks[match->current].leg->relids[GSQL_SLOT_SOURCE];
	chunk->ids = MemoryContextAlloc(match->batch_context, match->nrows * sizeof(GsqlVertexId));
	chunk->count = 0;
	for (int row = 0; row < match->nrows; row++)
	{
		gsql_match_next(match, values, nulls);
		if (test == NULL || test(arg))
			chunk->ids[chunk->count++] = match->sources[row];
	}
	return true;
}

void
gsql_match_keys(GsqlMatch *match, const GsqlVertexId *ids, int count, Datum *keys)
{
	GsqlWalk *walk = &match->walks[match->current];
	bool *nulls = palloc(count * sizeof(bool));

	gsql_vertex_fetch(gsql_walk_vertices(walk, GSQL_SLOT_SOURCE), walk->leg->keys[GSQL_SLOT_SOURCE],
					  ids, count, keys, nulls);
	pfree(nulls);
}

void
gsql_match_close(GsqlMatch *match)
{
	for (int i = 0; i < match->nwalks; i++)
		gsql_walk_close(&match->walks[i]);
	gsql_give_back_context(match->batch_context);
}
