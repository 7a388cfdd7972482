/*
 * write.h
 *    Storing vertices and edges, one at a time and in bulk.
 *
 * All of these allocate freely in the current memory context.
 */
#ifndef GSQL_STORAGE_WRITE_H
#define GSQL_STORAGE_WRITE_H

#include "access/tableam.h"
#include "executor/execdesc.h"

#include "storage/rows.h"

/* vertex_write.c */

/* What the table holds for an id. */
typedef struct GsqlVertexState
{
	GsqlHolder holder;
	bool in_tail;
	uint16 version; /* the highest in use */
} GsqlVertexState;

/* One statement's layer of vertices. Begin with {rel, cid}. */
typedef struct GsqlVertexWriter
{
	Relation rel;
	CommandId cid;
	GsqlLayerWriter layer; /* begun at the first row */
	GsqlVertexId next_id;  /* lower ids can no longer join it */
} GsqlVertexWriter;

/* Ids do not descend. */
extern GsqlVertexState *gsql_probe_vertices(Relation rel, const GsqlVertexId *ids, int count);

/* The token is 0 unless the insertion is speculative. */
extern void gsql_insert_vertex(GsqlTable *table, TupleTableSlot *slot, CommandId cid,
							   uint32 speculative_token);
extern void gsql_settle_vertex(GsqlTable *table, TupleTableSlot *slot, bool keep);

/* Store the rows that can join the layer, and give the others' slots an invalid TID. */
extern void gsql_append_vertices(GsqlVertexWriter *writer, TupleTableSlot **slots,
								 const GsqlVertexId *ids, int count);

/* endpoints.c */

/* Create those of these vertices that do not exist. Ids ascend strictly. */
extern void gsql_create_endpoints(GsqlDictionary *dictionary, const Datum *keys,
								  const GsqlVertexId *ids, int count);

/* edge_write.c */

/* An edge's discriminator columns. */
typedef struct GsqlDiscriminator
{
	int count;
	const AttrNumber *attnos;
	GsqlKeyType *types;
} GsqlDiscriminator;

extern GsqlDiscriminator gsql_discriminator(const GsqlTable *table);

/* The lowest tag that the row can have. */
extern uint32 gsql_discriminator_tag(const GsqlDiscriminator *discriminator, TupleTableSlot *slot);

/* Store an edge, unless the holder that this returns is live: that of an equal edge. */
extern GsqlHolder gsql_offer_edge(GsqlTable *table, TupleTableSlot *slot, CommandId cid);
extern void gsql_insert_edge(GsqlTable *table, TupleTableSlot *slot, CommandId cid);

/* edge_conflict.c */

/* Make a started statement's ON CONFLICT DO NOTHING clauses act on edge tables. */
extern void gsql_skip_repeated_edges(QueryDesc *query);

/* edge_load.c */

typedef struct GsqlEdgeLoad GsqlEdgeLoad;

/* Lives in the current memory context. Nothing is stored until it is finished. */
extern GsqlEdgeLoad *gsql_edge_load_begin(GsqlTable *table, CommandId cid);
extern void gsql_edge_load_add(GsqlEdgeLoad *load, TupleTableSlot *slot);
extern void gsql_edge_load_finish(GsqlEdgeLoad *load);

/* insert.c */

extern void gsql_insert_init(void);
extern void gsql_tuple_insert(Relation rel, TupleTableSlot *slot, CommandId cid, int options,
							  struct BulkInsertStateData *bistate);
extern void gsql_tuple_insert_speculative(Relation rel, TupleTableSlot *slot, CommandId cid,
										  int options, struct BulkInsertStateData *bistate,
										  uint32 token);
extern void gsql_tuple_complete_speculative(Relation rel, TupleTableSlot *slot, uint32 token,
											bool succeeded);
extern void gsql_multi_insert(Relation rel, TupleTableSlot **slots, int count, CommandId cid,
							  int options, struct BulkInsertStateData *bistate);
extern void gsql_finish_bulk_insert(Relation rel, int options);

/* Whether a logical replication publishes the table's inserts, which it sees only in the tail. */
extern bool gsql_is_published(Relation rel);

#endif
