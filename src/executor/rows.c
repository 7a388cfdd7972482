/*
 * rows.c
 *    The vertices of a batch of rows, and dropping rows from it.
 */
#include "postgres.h"

#include "executor/rows.h"

const GsqlVertex *
gsql_row_vertices(GsqlRows *rows, int side)
{
	if (rows->layout != NULL)
	{
		if (rows->columns[side].data == NULL)
			rows->columns[side] = gsql_vector_gather(
				GSQL_VERTEX, (GsqlVector){gsql_row_vertices(rows->parent, side), NULL},
				rows->parent_rows, rows->count);
		return rows->columns[side].data;
	}
	if (rows->source == NULL)
		return rows->vertices[0];
	if (rows->vertices[side] == NULL)
	{
		rows->vertices[side] = gsql_new_array(GSQL_VERTEX, rows->count);
		gsql_array_spread(GSQL_VERTEX, rows->vertices[side], rows->owners->vertices[side],
						  rows->starts, rows->owners->count);
	}
	return rows->vertices[side];
}

GsqlVector
gsql_row_cell(GsqlRun *run, GsqlRows *rows, int cell)
{
	int column;

	if (rows->source != NULL)
		return gsql_fetch_edge_cell(run, list_nth(rows->source->cells, cell), rows);
	if (rows->layout == NULL)
		elog(ERROR, "edge used outside a hop");
	column = rows->layout->nsides + cell;
	if (rows->columns[column].data == NULL)
		rows->columns[column] =
			gsql_vector_gather(rows->layout->kinds[column], gsql_row_cell(run, rows->parent, cell),
							   rows->parent_rows, rows->count);
	return rows->columns[column];
}

/*
 * Row i is the parent's row picks[i], with its weight but without its locals. The view keeps picks,
 * and may change it. Reading a view can leave vectors in the parent, so the two must share one
 * memory context.
 */
GsqlRows
gsql_view_rows(const GsqlLayout *layout, GsqlRows *parent, uint32 *picks, int count)
{
	GsqlRows view = {.count = count,
					 .layout = layout,
					 .columns = palloc0(sizeof(GsqlVector) * layout->ncolumns),
					 .parent = parent,
					 .parent_rows = picks};

	if (parent->weights != NULL)
	{
		view.weights = gsql_new_array(GSQL_INT, count);
		gsql_array_gather(GSQL_INT, view.weights, parent->weights, picks, count);
	}
	return view;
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

static void
keep_columns(GsqlRows *rows, const uint8 *keep)
{
	uint32 *kept = palloc(sizeof(uint32) * rows->count);
	int count;

	for (int i = 0; i < rows->count; i++)
		kept[i] = i;
	count = compact(kept, keep, rows->count);
	for (int i = 0; i < rows->layout->ncolumns; i++)
		if (rows->columns[i].data != NULL)
			rows->columns[i] =
				gsql_vector_gather(rows->layout->kinds[i], rows->columns[i], kept, count);
	for (int i = 0; rows->weights != NULL && i < count; i++)
		rows->weights[i] = rows->weights[kept[i]];
	if (rows->parent != NULL)
		compact(rows->parent_rows, keep, rows->count);
	rows->count = count;
}

/* 1 where a condition is true or has failed. */
const uint8 *
gsql_rows_not_ruled_out(GsqlVector truth, int count)
{
	uint8 *keep = palloc(count);

	for (int i = 0; i < count; i++)
		keep[i] = gsql_status_at(truth, i) == 0 ? ((const uint8 *) truth.data)[i]
												: gsql_status_failed(truth.status[i]);
	return keep;
}

/* Vectors computed before this no longer line up with the rows. */
void
gsql_keep_rows(GsqlRows *rows, const uint8 *keep)
{
	if (memchr(keep, 0, rows->count) == NULL)
		return;
	if (memchr(keep, 1, rows->count) == NULL)
		rows->count = 0;
	else if (rows->layout != NULL)
		keep_columns(rows, keep);
	else if (rows->source != NULL)
		keep_edges(rows, keep);
	else
		rows->count = compact(rows->vertices[0], keep, rows->count);
}
