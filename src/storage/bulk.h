/*
 * bulk.h
 *    Inserting many rows into a graph table, with no SQL statement.
 */
#ifndef GSQL_STORAGE_BULK_H
#define GSQL_STORAGE_BULK_H

#include "nodes/execnodes.h"

/* inserter.c: what an INSERT would do to a row before it is stored. */
typedef struct GsqlInserter
{
	EState *estate;
	ResultRelInfo *result;
	ExprState **defaults; /* by attribute, from 0; NULL for one that is dropped or generated */
	ExprState *checks;	  /* all but the definition, which always holds; or NULL */
} GsqlInserter;

/* Would an INSERT run nothing but defaults and constraints? */
extern bool gsql_can_insert_directly(Relation rel);

/* Checks the privilege to insert these columns. The caller has locked the table. */
extern GsqlInserter gsql_open_inserter(Relation rel, List *attnos);
extern NullableDatum gsql_column_default(const GsqlInserter *inserter, int attno);

/* Computes the generated columns of a stored slot, and checks its constraints. */
extern void gsql_complete_row(const GsqlInserter *inserter, TupleTableSlot *slot);

/* Would that raise no error? The table has no generated column. */
extern bool gsql_row_is_allowed(const GsqlInserter *inserter, TupleTableSlot *slot);
extern void gsql_close_inserter(GsqlInserter *inserter);

/*
 * edge_load.c: a load that stores the edges that are new, and hands back those that may not be.
 * It lives in the memory context that is current when it begins.
 */
typedef struct GsqlEdgeLoad GsqlEdgeLoad;

/* All of its edges belong to one pair. */
extern GsqlEdgeLoad *gsql_begin_new_edges(Relation rel, int pair);

/*
 * The attributes in unstated (from 0; or NULL for none) come back as NULL. A row that replaces may
 * stand in for the same edge's earlier rows.
 */
extern void gsql_offer_new_edge(GsqlEdgeLoad *load, TupleTableSlot *slot, const bool *unstated,
								bool replaces);

/*
 * For an edge that is nothing but its two keys, in their own types. False, doing nothing, if the
 * table's are more.
 */
extern bool gsql_offer_bare_edge(GsqlEdgeLoad *load, Datum from, Datum to);

/* One edge's rows keep their order. A repeated edge with no attributes may simply be dropped. */
extern Tuplestorestate *gsql_finish_new_edges(GsqlEdgeLoad *load);

#endif
