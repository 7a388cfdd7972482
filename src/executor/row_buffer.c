/*
 * row_buffer.c
 *    Rows of a join that wait for its next step, or that were read from a table.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "fmgr.h"
#include "utils/datum.h"
#include "utils/memutils.h"

#include "executor/row_buffer.h"

#define FIRST_CAPACITY 16

/* How much a buffer's values may grow between checks of the budget. */
#define CHECKED_BYTES ((Size) 1 << 20)

/* Odd, with no pattern in its bits, so that the halves of a packed key do not cancel. */
#define HIGH_HALF_MIXER 0x9E3779B1U

typedef struct BufferedEntry
{
	uint32 row : 31;
	uint32 status : 1;
	uint32 hash;
} BufferedEntry;

static uint32 hash_row(const GsqlRowBuffer *buffer, uint32 row);
static bool rows_equal(const GsqlRowBuffer *buffer, uint32 a, uint32 b);

#define SH_PREFIX buffered
#define SH_ELEMENT_TYPE BufferedEntry
#define SH_KEY_TYPE uint32
#define SH_KEY row
#define SH_HASH_KEY(table, key) hash_row((table)->private_data, key)
#define SH_EQUAL(table, a, b) rows_equal((table)->private_data, a, b)
#define SH_STORE_HASH
#define SH_GET_HASH(table, entry) ((entry)->hash)
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

const GsqlType *
gsql_referenced_type(const GsqlBlock *block, int column)
{
	const GsqlCell *cell =
		column < block->nsides ? NULL : list_nth(block->cells, column - block->nsides);

	return cell != NULL && !cell->type.by_value ? &cell->type : NULL;
}

GsqlRowBuffer *
gsql_make_row_buffer(GsqlRun *run, const GsqlBlock *block, List *columns, bool weighted)
{
	GsqlRowBuffer *buffer = palloc(sizeof(GsqlRowBuffer));

	*buffer = (GsqlRowBuffer){run, block, columns, weighted, false, {.layout = &block->layout}};
	return buffer;
}

static inline GsqlScalar
value_at(const GsqlRowBuffer *buffer, int column, uint32 row)
{
	GsqlVector vector = buffer->rows.columns[column];

	if (column < buffer->block->nsides)
		return (GsqlScalar){{.integer = ((const GsqlVertex *) vector.data)[row]}, false};
	if (vector.status[row] != 0)
		return (GsqlScalar){.is_null = true};
	return (GsqlScalar){gsql_array_get(buffer->rows.layout->kinds[column], vector.data, row),
						false};
}

static uint32
hash_row(const GsqlRowBuffer *buffer, uint32 row)
{
	uint32 hash = 0;
	ListCell *cell;

	foreach(cell, buffer->columns)
	{
		const GsqlType *type = gsql_referenced_type(buffer->block, lfirst_int(cell));
		GsqlScalar scalar = value_at(buffer, lfirst_int(cell), row);
		uint64 bits = type != NULL && !scalar.is_null
						  ? datum_image_hash(scalar.value.datum, false, type->length)
						  : (uint64) scalar.value.integer;

		hash = murmurhash32(hash + (uint32) bits + (uint32) (bits >> 32) * HIGH_HALF_MIXER);
	}
	return hash;
}

static bool
rows_equal(const GsqlRowBuffer *buffer, uint32 a, uint32 b)
{
	ListCell *cell;

	foreach(cell, buffer->columns)
	{
		const GsqlType *type = gsql_referenced_type(buffer->block, lfirst_int(cell));
		GsqlScalar left = value_at(buffer, lfirst_int(cell), a);
		GsqlScalar right = value_at(buffer, lfirst_int(cell), b);

		if (left.is_null != right.is_null ||
			(left.value.integer != right.value.integer &&
			 (type == NULL ||
			  !datum_image_eq(left.value.datum, right.value.datum, false, type->length))))
			return false;
	}
	return true;
}

static Size
row_bytes(const GsqlRowBuffer *buffer)
{
	/* Sorting a row takes three more words. */
	return sizeof(GsqlValue) *
		   (list_length(buffer->columns) + buffer->weighted + 2 * buffer->merges + 3);
}

Size
gsql_buffered_bytes(const GsqlRowBuffer *buffer)
{
	return row_bytes(buffer) * buffer->rows.count + buffer->value_bytes;
}

static void *
resize(const GsqlRowBuffer *buffer, const void *array, Size width)
{
	Size bytes = width * buffer->capacity;

	return array != NULL ? repalloc_huge(unconstify(void *, array), bytes)
						 : MemoryContextAllocHuge(buffer->context, bytes);
}

static void
open_buffer(GsqlRowBuffer *buffer)
{
	if (buffer->context == NULL)
		buffer->context = AllocSetContextCreate(GetMemoryChunkContext(buffer), "GSQL rows",
												ALLOCSET_DEFAULT_SIZES);
	buffer->rows.columns =
		MemoryContextAllocZero(buffer->context, sizeof(GsqlVector) * buffer->rows.layout->ncolumns);
	if (buffer->merges)
		buffer->distinct = buffered_create(buffer->context, FIRST_CAPACITY, buffer);
}

static void
reserve_rows(GsqlRowBuffer *buffer, int more)
{
	GsqlRows *rows = &buffer->rows;
	int needed = rows->count + more;
	ListCell *cell;

	if (needed <= buffer->capacity)
		return;
	if (rows->count > GSQL_MAX_BUFFERED)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("a block can read at most %d rows of a table", GSQL_MAX_BUFFERED)));
	if (buffer->capacity == 0)
		open_buffer(buffer);
	if (needed > GSQL_BATCH_SIZE)
		gsql_check_memory(buffer->run, row_bytes(buffer) * needed);
	buffer->capacity = (int) Min(Max(2 * (int64) needed, FIRST_CAPACITY), PG_INT32_MAX);
	foreach(cell, buffer->columns)
	{
		int column = lfirst_int(cell);
		GsqlVector *vector = &rows->columns[column];

		vector->data = resize(buffer, vector->data, gsql_kind_width(rows->layout->kinds[column]));
		if (column >= buffer->block->nsides)
			vector->status = resize(buffer, vector->status, 1);
	}
	if (buffer->weighted)
		rows->weights = resize(buffer, rows->weights, sizeof(GsqlCount));
}

/* Values are detoasted, since a worker could not read a temporary table's. */
static void
copy_values(GsqlRowBuffer *buffer, const GsqlType *type, Datum *values, const uint8 *status,
			int count)
{
	MemoryContext caller = MemoryContextSwitchTo(buffer->context);
	Size checked = buffer->value_bytes / CHECKED_BYTES;
	Datum last = 0;
	Datum copy = 0;

	for (int i = 0; i < count; i++)
	{
		if (status[i] != 0)
			continue;
		if (values[i] != last)
		{
			last = values[i];
			copy = type->length == -1 ? PointerGetDatum(PG_DETOAST_DATUM_COPY(last))
									  : datumCopy(last, false, type->length);
			buffer->value_bytes += GetMemoryChunkSpace(DatumGetPointer(copy));
		}
		values[i] = copy;
		if (buffer->value_bytes / CHECKED_BYTES == checked)
			continue;
		checked = buffer->value_bytes / CHECKED_BYTES;
		gsql_check_memory(buffer->run, 0);
	}
	MemoryContextSwitchTo(caller);
}

/* The rows from first on still point to their source's values. */
static void
own_values(GsqlRowBuffer *buffer, int first)
{
	ListCell *cell;

	foreach(cell, buffer->columns)
	{
		const GsqlType *type = gsql_referenced_type(buffer->block, lfirst_int(cell));
		GsqlVector vector = buffer->rows.columns[lfirst_int(cell)];

		if (type != NULL)
			copy_values(buffer, type, (Datum *) unconstify(void *, vector.data) + first,
						vector.status + first, buffer->rows.count - first);
	}
}

static void
put_column(GsqlRowBuffer *buffer, int column, GsqlVector from, int count)
{
	GsqlKind kind = buffer->rows.layout->kinds[column];
	GsqlVector to = buffer->rows.columns[column];
	uint8 *status;

	memcpy(gsql_array_at(kind, to.data, buffer->rows.count), from.data,
		   gsql_kind_width(kind) * count);
	if (to.status == NULL)
		return;
	status = unconstify(uint8 *, to.status) + buffer->rows.count;
	if (from.status != NULL)
		memcpy(status, from.status, count);
	else
		memset(status, 0, count);
}

static void
move_row(GsqlRowBuffer *buffer, uint32 to, uint32 from)
{
	GsqlRows *rows = &buffer->rows;
	ListCell *cell;

	foreach(cell, buffer->columns)
	{
		GsqlKind kind = rows->layout->kinds[lfirst_int(cell)];
		GsqlVector vector = rows->columns[lfirst_int(cell)];

		memcpy(gsql_array_at(kind, vector.data, to), gsql_array_at(kind, vector.data, from),
			   gsql_kind_width(kind));
		if (vector.status != NULL)
			unconstify(uint8 *, vector.status)[to] = vector.status[from];
	}
	if (buffer->weighted)
		rows->weights[to] = rows->weights[from];
}

/* Take in the rows that lie just past the end. */
static void
merge_rows(GsqlRowBuffer *buffer, int count)
{
	GsqlRows *rows = &buffer->rows;
	uint32 first = rows->count;
	uint32 hashes[GSQL_BATCH_SIZE];

	for (int i = 0; i < count; i++)
	{
		hashes[i] = hash_row(buffer, first + i);
		__builtin_prefetch(&buffer->distinct->data[hashes[i] & buffer->distinct->sizemask]);
	}
	for (int i = 0; i < count; i++)
	{
		uint32 row = first + i;
		bool found;
		BufferedEntry *entry = buffered_insert_hash(buffer->distinct, row, hashes[i], &found);

		if (!found)
		{
			entry->row = rows->count++;
			if (entry->row != row)
				move_row(buffer, entry->row, row);
		}
		else if (buffer->weighted)
			rows->weights[entry->row] =
				gsql_count_add(rows->weights[entry->row], rows->weights[row]);
	}
}

void
gsql_buffer_rows(GsqlRowBuffer *buffer, GsqlRows *rows)
{
	int nsides = buffer->block->nsides;
	int first = buffer->rows.count;
	ListCell *cell;

	if (rows->count == 0)
		return;
	reserve_rows(buffer, rows->count);
	foreach(cell, buffer->columns)
	{
		int column = lfirst_int(cell);

		put_column(buffer, column,
				   column < nsides ? (GsqlVector){gsql_row_vertices(rows, column), NULL}
								   : gsql_row_cell(buffer->run, rows, column - nsides),
				   rows->count);
	}
	for (int i = 0; buffer->weighted && i < rows->count; i++)
		buffer->rows.weights[buffer->rows.count + i] = rows->weights != NULL ? rows->weights[i] : 1;
	if (buffer->merges)
		merge_rows(buffer, rows->count);
	else
		buffer->rows.count += rows->count;
	own_values(buffer, first);
}

void
gsql_buffer_values(GsqlRowBuffer *buffer, const GsqlScalar *values)
{
	ListCell *cell;

	Assert(!buffer->weighted && !buffer->merges);
	reserve_rows(buffer, 1);
	foreach(cell, buffer->columns)
	{
		const GsqlScalar *value = &values[foreach_current_index(cell)];

		put_column(buffer, lfirst_int(cell),
				   (GsqlVector){&value->value, (const uint8 *) &value->is_null}, 1);
	}
	buffer->rows.count++;
	own_values(buffer, buffer->rows.count - 1);
}

void
gsql_clear_buffer(GsqlRowBuffer *buffer, bool refills)
{
	/* Fresh memory is dear to touch. */
	if (refills && buffer->value_bytes == 0)
	{
		buffer->rows.count = 0;
		if (buffer->merges)
			buffered_reset(buffer->distinct);
		return;
	}
	if (buffer->context != NULL)
		MemoryContextReset(buffer->context);
	buffer->rows = (GsqlRows){.layout = buffer->rows.layout};
	buffer->capacity = 0;
	buffer->value_bytes = 0;
}
