/*
 * relation_rows.c
 *    The rows of a table in FROM, as the cells that its block uses.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"

#include "executor/join_plan.h"

typedef struct Loader
{
	GsqlRowBuffer *buffer;
	int *places; /* of each column in a tuple */
	Oid *types;
	GsqlScalar *values;
} Loader;

/* As integers, in the block's layout. */
static List *
columns_used(const GsqlBlock *block, const GsqlRelation *relation)
{
	List *columns = NIL;
	ListCell *cell;

	foreach(cell, block->cells)
		if (((GsqlCell *) lfirst(cell))->record == relation->record)
			columns = lappend_int(columns, block->nsides + foreach_current_index(cell));
	return columns;
}

static const GsqlAttribute *
attribute_of(const GsqlBlock *block, const GsqlRelation *relation, int column)
{
	return list_nth(relation->columns,
					((GsqlCell *) list_nth(block->cells, column - block->nsides))->column);
}

GsqlTableRead *
gsql_describe_read(const GsqlBlock *block, const GsqlRelation *relation)
{
	GsqlTableRead *read = palloc(sizeof(GsqlTableRead));
	ListCell *cell;

	*read = (GsqlTableRead){relation->relid, NIL, relation->restrictions};
	foreach(cell, columns_used(block, relation))
		read->columns =
			lappend(read->columns, attribute_of(block, relation, lfirst_int(cell))->name);
	return read;
}

static void
load_row(void *arg, TupleTableSlot *row)
{
	const Loader *loader = arg;
	ListCell *cell;

	foreach(cell, loader->buffer->columns)
	{
		int i = foreach_current_index(cell);

		loader->values[i].is_null = row->tts_isnull[loader->places[i]];
		gsql_array_from_datums(loader->buffer->rows.layout->kinds[lfirst_int(cell)],
							   loader->types[i], &loader->values[i].value,
							   &row->tts_values[loader->places[i]], 1);
	}
	gsql_buffer_values(loader->buffer, loader->values);
}

static void
load_variable(GsqlRun *run, const GsqlRelation *relation, Loader *loader)
{
	Tuplestorestate *table = run->tables[relation->table];
	TupleTableSlot *row = MakeSingleTupleTableSlot(relation->desc, &TTSOpsMinimalTuple);

	/* The block that fills it may not have run. */
	if (table == NULL)
		return;
	tuplestore_rescan(table);
	while (tuplestore_gettupleslot(table, true, false, row))
	{
		CHECK_FOR_INTERRUPTS();
		slot_getallattrs(row);
		load_row(loader, row);
	}
}

GsqlRows
gsql_read_relation(GsqlRun *run, const GsqlBlock *block, const GsqlRelation *relation,
				   const GsqlTableRead *read)
{
	List *columns = columns_used(block, relation);
	int count = list_length(columns);
	Loader loader = {gsql_make_row_buffer(run, block, columns, false), palloc(sizeof(int) * count),
					 palloc(sizeof(Oid) * count), palloc0(sizeof(GsqlScalar) * count)};

	for (int i = 0; i < count; i++)
	{
		const GsqlAttribute *attribute = attribute_of(block, relation, list_nth_int(columns, i));

		loader.places[i] = read != NULL ? i : attribute->attno - 1;
		loader.types[i] = getBaseType(attribute->type);
	}
	if (read != NULL)
		gsql_read_table(run, read, load_row, &loader);
	else
		load_variable(run, relation, &loader);
	return loader.buffer->rows;
}
