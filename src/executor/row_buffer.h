/*
 * row_buffer.h
 *    Rows of a join that wait for its next step, or that were read from a table.
 */
#ifndef GSQL_EXECUTOR_ROW_BUFFER_H
#define GSQL_EXECUTOR_ROW_BUFFER_H

#include "executor/rows.h"

/* Far below what an int counts, so that a last batch always fits. */
#define GSQL_MAX_BUFFERED (1 << 30)

typedef struct GsqlRowBuffer
{
	GsqlRun *run;
	const GsqlBlock *block;
	List *columns; /* integers: those of the block's layout that it holds */
	bool weighted;
	bool merges; /* equal rows become one, with the sum of their weights; set while empty */

	GsqlRows rows;
	int capacity;
	MemoryContext context; /* NULL until it is first filled */
	Size value_bytes;	   /* held by reference */
	struct buffered_hash *distinct;
} GsqlRowBuffer;

/* Its memory will belong to the current memory context. */
extern GsqlRowBuffer *gsql_make_row_buffer(GsqlRun *run, const GsqlBlock *block, List *columns,
										   bool weighted);
extern void gsql_buffer_rows(GsqlRowBuffer *buffer, GsqlRows *rows);

/* One row, with a value for each of the buffer's columns. */
extern void gsql_buffer_values(GsqlRowBuffer *buffer, const GsqlScalar *values);
extern Size gsql_buffered_bytes(const GsqlRowBuffer *buffer);
extern void gsql_clear_buffer(GsqlRowBuffer *buffer, bool refills);

/* The type of a column that is held by reference, or NULL. */
extern const GsqlType *gsql_referenced_type(const GsqlBlock *block, int column);

#endif
