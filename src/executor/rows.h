/*
 * rows.h
 *    Batches of matches.
 *
 * Everything here allocates in the current memory context, which is the run's
 * batch context.
 */
#ifndef GSQL_EXECUTOR_ROWS_H
#define GSQL_EXECUTOR_ROWS_H

#include "executor/state.h"
#include "executor/vector.h"

/* The stored batch that rows of edges come from. */
typedef struct GsqlEdgeSource
{
	List *cells; /* GsqlCell: the block's */
	int route;
	const GsqlBlockRoute *way;
	const GsqlAdjacency *adjacency;
	GsqlEdgeReader *reader;
	int nedges;
	List *attributes;	   /* those fetched so far */
	MemoryContext context; /* for them */

	bool hoisted;		 /* the neighbors' hoisted values are in the dense arrays */
	bool hoisted_status; /* and some have a status */
	bool hoisted_failure;
} GsqlEdgeSource;

/*
 * Rows of vertices ascend, and have that vertex on both sides. Rows of edges
 * keep the shape of adjacency lists: rows starts[i] up to starts[i + 1] have
 * owners' i-th vertex on the owner's side. Other rows have a layout and columns,
 * in no order; one that has a parent takes from it the columns that it lacks.
 */
typedef struct GsqlRows
{
	int count;
	GsqlVertex *vertices[GSQL_SIDES]; /* the owner's side is filled in when first needed */
	GsqlVector *locals;
	GsqlCount *weights; /* how many matches each row stands for, at least 1; NULL if all are 1 */
	bool are_visible;	/* they are rows of vertices that the snapshot is known to see */

	/* Rows of edges only */
	GsqlEdgeSource *source;
	int owner;
	struct GsqlRows *owners;
	uint32 *starts;
	uint32 *positions; /* in the stored batch */

	/* Rows with a layout only */
	const GsqlLayout *layout;
	GsqlVector *columns; /* filled in from the parent when first needed */
	struct GsqlRows *parent;
	uint32 *parent_rows;
} GsqlRows;

static inline GsqlRows
gsql_vertex_rows(GsqlVertex *vertices, int count)
{
	return (GsqlRows){.count = count, .vertices = {vertices, vertices}};
}

/* rows.c */
extern const GsqlVertex *gsql_row_vertices(GsqlRows *rows, int side);
extern GsqlVector gsql_row_cell(GsqlRun *run, GsqlRows *rows, int cell);
extern GsqlRows gsql_view_rows(const GsqlLayout *layout, GsqlRows *parent, uint32 *picks,
							   int count);
extern bool gsql_rows_are_consecutive(const GsqlRows *rows, const GsqlVertex *vertices);
extern const uint8 *gsql_rows_not_ruled_out(GsqlVector truth, int count);
extern void gsql_keep_rows(GsqlRows *rows, const uint8 *keep);

/* fetch.c */
extern GsqlVector gsql_fetch_attribute(GsqlRun *run, const GsqlNode *node, GsqlVector vertices,
									   int count, bool are_visible);
extern GsqlVector gsql_fetch_edge_cell(GsqlRun *run, const GsqlCell *cell, GsqlRows *rows);
extern int gsql_type_of(const GsqlRun *run, GsqlVertex vertex);
extern void gsql_count_degrees(GsqlRun *run, int degree, const GsqlVertex *vertices, int count,
							   bool exact, int64 *degrees);
extern const int64 *gsql_fetch_degrees(GsqlRun *run, int degree, const GsqlVertex *vertices,
									   int count);

#endif
