/*
 * changes.h
 *    Changes to vertices and edges, gathered and then made in bulk.
 *
 * The changes of one row are reduced to what making them in the order of their
 * times would leave. They are then made by SQL statements, as the current user:
 * edges are deleted, then vertices; vertices are written, then edges.
 */
#ifndef GSQL_EXECUTOR_CHANGES_H
#define GSQL_EXECUTOR_CHANGES_H

#include "nodes/bitmapset.h"
#include "utils/snapshot.h"

#include "catalog/change_form.h"

typedef struct GsqlChanges GsqlChanges;
typedef struct GsqlChangeSource GsqlChangeSource;

/* Rows; those that go with a deleted vertex or come with an edge are not counted. */
typedef struct GsqlChangeCounts
{
	uint64 inserted;
	uint64 updated; /* an upsert that found its row counts, even with nothing to set */
	uint64 deleted;
} GsqlChangeCounts;

/* All of these allocate in the memory context that is current here. */
extern GsqlChanges *gsql_changes_create(void);
extern GsqlChangeSource *gsql_changes_source(GsqlChanges *changes, const GsqlChangeForm *form);

/*
 * Copies the values of the form's given columns, which have those columns' base types. Changes of
 * one time apply in the order of their sources, and those of one source in that of their values.
 */
extern void gsql_add_change(GsqlChangeSource *source, int64 time, const Datum *values,
							const bool *nulls);

/*
 * The changes were worked out from these columns, as snapshot shows them. If another transaction
 * has since changed one in a row that is to be changed, that is a serialization failure.
 */
extern void gsql_changes_rest_on(GsqlChanges *changes, Oid relid, const Bitmapset *attnos,
								 Snapshot snapshot);

extern GsqlChangeCounts gsql_apply_changes(GsqlChanges *changes);

#endif
