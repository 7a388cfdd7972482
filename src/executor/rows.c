/*
 * rows.c
 *    The vertices of a batch of rows, and dropping rows from it.
 */
#include "postgres.h"

#include "executor/rows.h"

const GsqlVertex *
gsql_row_vertices(GsqlRows *rows, int side)
{
	if (rows->vertices[side] == NULL)
	{
		rows->vertices[side] = gsql_new_array(GSQL_VERTEX, rows->count);
		gsql_array_spread(GSQL_VERTEX, rows->vertices[side], rows->owners->vertices[side],
						  rows->starts, rows->owners->count);
	}
	return rows->vertices[side];
}

/* Are these the rows' own vertices, and have they no gaps? A dense column is then their vector. */
bool
gsql_rows_are_consecutive(const GsqlRows *rows, const GsqlVertex *vertices)
{
	return rows->source == NULL && vertices == rows->vertices[0] && rows->count > 0 &&
		   vertices[rows->count - 1] - vertices[0] == rows->count - 1;
}

static int
compact(uint32 *values, const uint8 *keep, int count)
{
	int kept = 0;

	for (int i = 0; i < count; i++)
	{
		values[kept] = values[i];
		kept += keep[i];
	}
	return kept;
}

/* Lists that lose all their rows go too. */
static void
keep_edges(GsqlRows *rows, const uint8 *keep)
{
	GsqlVertex *neighbors = rows->vertices[GSQL_OTHER_SIDE(rows->owner)];
	GsqlVertex *owners = rows->owners->vertices[0];
	uint32 *positions = rows->positions;
	uint32 kept_before[GSQL_BATCH_SIZE + 1];
	uint32 kept = 0;
	int nlists = 0;

	for (int i = 0; i < rows->count; i++)
	{
		kept_before[i] = kept;
		neighbors[kept] = neighbors[i];
		positions[kept] = positions[i];
		kept += keep[i];
	}
	kept_before[rows->count] = kept;

	kept = 0;
	for (int list = 0; list < rows->owners->count; list++)
	{
		uint32 end = kept_before[rows->starts[list + 1]];

		owners[nlists] = owners[list];
		rows->starts[nlists] = kept;
		nlists += end > kept;
		kept = end;
	}
	rows->starts[nlists] = kept;
	rows->owners->count = nlists;
	rows->vertices[rows->owner] = NULL;
	rows->count = (int) kept;
}

/* Vectors computed before this no longer line up with the rows. */
void
gsql_keep_rows(GsqlRows *rows, const uint8 *keep)
{
	if (memchr(keep, 0, rows->count) == NULL)
		return;
	if (memchr(keep, 1, rows->count) == NULL)
		rows->count = 0;
	else if (rows->source != NULL)
		keep_edges(rows, keep);
	else
		rows->count = compact(rows->vertices[0], keep, rows->count);
}
