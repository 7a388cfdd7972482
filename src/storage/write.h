/*
 * write.h
 *    Storing vertices and edges, one at a time and in bulk, and changing them.
 *
 * All of these allocate freely in the current memory context.
 */
#ifndef GSQL_STORAGE_WRITE_H
#define GSQL_STORAGE_WRITE_H

#include "access/tableam.h"
#include "executor/execdesc.h"

#include "compat/compat.h"
#include "storage/bulk.h"
#include "storage/rows.h"

/* vertex_write.c */

/* What the table holds for an id. */
typedef struct GsqlVertexState
{
	GsqlHolder holder;
	int in_tail;		  /* how many versions */
	uint16 version;		  /* the highest in use */
	uint16 layer_version; /* of the holder, if that is in a layer */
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

/* A version number that no row has, or GSQL_UNNUMBERED. The caller holds the identity's lock. */
extern uint16 gsql_free_version(Relation rel, GsqlVertexId id);

/* The entry for a row with a new key, less its place. The caller ends with gsql_release_claim. */
extern GsqlTailEntry gsql_claim_vertex(GsqlTable *table, TupleTableSlot *slot, bool speculative);

/* The token is 0 unless the insertion is speculative. */
extern void gsql_insert_vertex(GsqlTable *table, TupleTableSlot *slot, CommandId cid,
							   uint32 speculative_token);
extern void gsql_settle_vertex(GsqlTable *table, TupleTableSlot *slot, bool keep);

/* Store the rows that can join the layer, and give the others' slots an invalid TID. */
extern void gsql_append_vertices(GsqlVertexWriter *writer, TupleTableSlot **slots,
								 const GsqlVertexId *ids, int count);

/* endpoints.c */

/* The vertices of one table that a load's edges name. Ids ascend strictly. */
typedef struct GsqlEndpoints
{
	GsqlDictionary *dictionary;
	GsqlVertexId *ids;
	int count;
} GsqlEndpoints;

/* Whether the vertices exist and no one is removing them. */
extern bool gsql_endpoints_stand(GsqlEndpoints endpoints);

/* Take an edge table's write lock exclusively, at a time when the vertices of all ends stand. */
extern void gsql_lock_for_load(Relation rel, const GsqlEndpoints *ends, int count);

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

/* Whether two values of discriminator column i are equal. Nulls are. */
extern bool gsql_same_discriminator(const GsqlDiscriminator *discriminator, int i, NullableDatum a,
									NullableDatum b);

/* The forward identity of an edge between two vertices, with a tag of 0. */
extern GsqlIdentity gsql_edge_identity(const GsqlTable *table, int pair, GsqlVertexId from,
									   GsqlVertexId to);

/*
 * Like gsql_claim_vertex, unless the holder that this returns is live: that of
 * an equal edge. The version that the row replaces, if any, does not count.
 */
extern GsqlHolder gsql_claim_edge(GsqlTable *table, TupleTableSlot *slot,
								  const GsqlTailEntry *replaced, GsqlTailEntry *entry);

/* Store an edge, unless the holder that this returns is live: that of an equal edge. */
extern GsqlHolder gsql_offer_edge(GsqlTable *table, TupleTableSlot *slot, CommandId cid);
extern void gsql_insert_edge(GsqlTable *table, TupleTableSlot *slot, CommandId cid);

/* edge_conflict.c */

/* Make a started statement's ON CONFLICT DO NOTHING clauses act on edge tables. */
extern void gsql_skip_repeated_edges(QueryDesc *query);

/* edge_load.c */

/* Lives in the current memory context. Nothing is stored until it is finished. */
extern GsqlEdgeLoad *gsql_edge_load_begin(GsqlTable *table, CommandId cid);
extern void gsql_edge_load_add(GsqlEdgeLoad *load, TupleTableSlot *slot);
extern void gsql_edge_load_add_all(GsqlEdgeLoad *load, TupleTableSlot **slots, int count);
extern void gsql_edge_load_finish(GsqlEdgeLoad *load);

/* change.c */

extern TM_Result gsql_tuple_delete(Relation rel, ItemPointer tid, CommandId cid, Snapshot snapshot,
								   Snapshot crosscheck, bool wait, TM_FailureData *failure,
								   bool changing_part);
extern TM_Result gsql_tuple_update(Relation rel, ItemPointer tid, TupleTableSlot *slot,
								   CommandId cid, Snapshot snapshot, Snapshot crosscheck, bool wait,
								   TM_FailureData *failure, LockTupleMode *mode,
								   TU_UpdateIndexes *update_indexes);
extern TM_Result gsql_tuple_lock(Relation rel, ItemPointer tid, Snapshot snapshot,
								 TupleTableSlot *slot, CommandId cid, LockTupleMode mode,
								 LockWaitPolicy policy, uint8 flags, TM_FailureData *failure);

/* cascade.c */

typedef enum GsqlDeparture
{
	GSQL_DELETED,
	GSQL_REKEYED
} GsqlDeparture;

extern void gsql_cascade_init(void);

/* Before command cid marks a vertex. Returns as gsql_outwait_edge_writers does. */
extern void gsql_vertex_will_leave(Relation rel, GsqlVertexId id, CommandId cid);

/* Deal with the edges of a vertex whose tuple command cid has marked, by the command's end. */
extern void gsql_vertex_left(Relation rel, GsqlVertexId id, CommandId cid, GsqlDeparture departure);

/* edge_wait.c */

/*
 * Take a vertex's identity lock exclusively, at a time when no other transaction is at work on its
 * edges in these tables, which the caller has locked.
 */
extern void gsql_outwait_edge_writers(Relation vertices, List *edge_tables, GsqlVertexId id);

/* insert.c */

/* Store a row under a claim, and release that. The token is 0 unless speculative. */
extern void gsql_store_claimed(GsqlTable *table, GsqlTailEntry entry, TupleTableSlot *slot,
							   CommandId cid, uint32 speculative_token);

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

/* restore.c */

/* Whether edges should leave it to a restore to bring this table's vertices. */
extern bool gsql_vertices_are_coming(Relation rel);

#endif
