/*
 * rows.h
 *    Batches of matches, and evaluating expressions and clauses over them.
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
	int route;
	const char *edge_name;
	GsqlEdgeReader *reader;
	int nedges;
	List *attributes; /* those fetched so far, in the run's edge context */

	bool hoisted;		 /* the neighbors' hoisted values are in the dense arrays */
	bool hoisted_status; /* and some have a status */
	bool hoisted_failure;
} GsqlEdgeSource;

/*
 * Rows of vertices ascend, and have that vertex on both sides. Rows of edges
 * keep the shape of adjacency lists: rows starts[i] up to starts[i + 1] have
 * owners' i-th vertex on the owner's side.
 */
typedef struct GsqlRows
{
	int count;
	GsqlVertex *vertices[GSQL_SIDES]; /* the owner's side is filled in when first needed */
	GsqlVector *locals;

	/* Rows of edges only */
	GsqlEdgeSource *source;
	int owner;
	struct GsqlRows *owners;
	uint32 *starts;
	uint32 *positions; /* in the stored batch */
} GsqlRows;

/* ACCUM takes two passes where = must precede += . */
typedef enum GsqlPass
{
	GSQL_PASS_ONLY,
	GSQL_PASS_ASSIGN,
	GSQL_PASS_ACCUMULATE
} GsqlPass;

typedef struct GsqlWriter
{
	GsqlPass pass;
	const Bitmapset *contended; /* vertex accumulators that other processes write too */
} GsqlWriter;

static inline GsqlRows
gsql_vertex_rows(GsqlVertex *vertices, int count)
{
	return (GsqlRows){.count = count, .vertices = {vertices, vertices}};
}

/* rows.c */
extern const GsqlVertex *gsql_row_vertices(GsqlRows *rows, int side);
extern bool gsql_rows_are_consecutive(const GsqlRows *rows, const GsqlVertex *vertices);
extern void gsql_keep_rows(GsqlRows *rows, const uint8 *keep);

/* eval.c. Only the active rows, or all if that is NULL, are sure to be computed. */
extern GsqlVector gsql_eval(GsqlRun *run, const GsqlNode *node, GsqlRows *rows,
							const uint8 *active);

/* These raise the failures of the rows that they use. */
extern void gsql_raise_failures(GsqlRun *run, const GsqlNode *node, GsqlVector vector,
								const uint8 *active, int count);
extern GsqlVector gsql_eval_checked(GsqlRun *run, const GsqlNode *node, GsqlRows *rows,
									const uint8 *active);
extern GsqlScalar gsql_eval_scalar(GsqlRun *run, const GsqlNode *node);
extern void gsql_filter_rows(GsqlRun *run, const GsqlNode *condition, GsqlRows *rows);
extern Datum gsql_vector_datum(const GsqlNode *node, GsqlVector vector, int row, bool *is_null);

/* fetch.c */
extern GsqlVector gsql_fetch_attribute(GsqlRun *run, const GsqlNode *node, GsqlVector vertices,
									   int count);
extern GsqlVector gsql_fetch_edge_attribute(GsqlRun *run, const GsqlNode *node, GsqlRows *rows);
extern int gsql_type_of(const GsqlRun *run, GsqlVertex vertex);
extern void gsql_count_degrees(GsqlRun *run, int degree, const GsqlVertex *vertices, int count,
							   bool exact, int64 *degrees);
extern const int64 *gsql_fetch_degrees(GsqlRun *run, int degree, const GsqlVertex *vertices,
									   int count);

/* clause.c */
extern void gsql_run_actions(GsqlRun *run, const GsqlWriter *writer, const GsqlBlock *block,
							 List *actions, GsqlRows *rows);
extern void gsql_write(GsqlRun *run, const GsqlWriter *writer, const GsqlAction *action,
					   GsqlRows *rows, GsqlVector value, const uint8 *active);

#endif
