/*
 * rewrite.h
 *    Filling the transient table of an ALTER TABLE or a VACUUM FULL.
 */
#ifndef GSQL_STORAGE_REWRITE_H
#define GSQL_STORAGE_REWRITE_H

#include "storage/table.h"

typedef struct GsqlVertexRewrite GsqlVertexRewrite;

/* Lives in the current memory context. Nothing is stored until it is finished. */
extern GsqlVertexRewrite *gsql_vertex_rewrite_begin(GsqlTable *table, CommandId cid);
extern void gsql_vertex_rewrite_add(GsqlVertexRewrite *rewrite, TupleTableSlot *slot);
extern void gsql_vertex_rewrite_finish(GsqlVertexRewrite *rewrite);

extern void gsql_copy_for_cluster(Relation rel, Relation new_rel, Relation index, bool use_sort,
								  TransactionId oldest_xmin, TransactionId *xid_cutoff,
								  MultiXactId *multi_cutoff, double *rows, double *removed,
								  double *recently_dead);

#endif
