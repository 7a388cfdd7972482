/*
 * state.h
 *    The state of a running program, in the leader or in a worker.
 */
#ifndef GSQL_EXECUTOR_STATE_H
#define GSQL_EXECUTOR_STATE_H

#include "nodes/execnodes.h"
#include "port/atomics.h"

#include "accum/object.h"
#include "compiler/program.h"
#include "executor/run.h"
#include "storage/reader.h"

/* Rows at a time: few enough that an expression's temporaries stay in cache. */
#define GSQL_BATCH_SIZE 1024

/* Types and ranges begin at multiples of this, so that no two share a word of a bitmap. */
#define GSQL_WORD_BITS 64

typedef enum GsqlTraversal
{
	GSQL_TRAVERSAL_AUTO,
	GSQL_TRAVERSAL_SPARSE,
	GSQL_TRAVERSAL_PUSH,
	GSQL_TRAVERSAL_PULL
} GsqlTraversal;

/* Settings */
extern int gsql_max_workers;
extern int gsql_parallel_threshold;
extern int gsql_memory_limit;
extern int gsql_traversal;
extern bool gsql_enable_fusion;

/* What a clause has done to a scalar so far. */
typedef struct GsqlPartial
{
	bool has_assigned;
	bool has_input;
	GsqlScalar assigned;
	GsqlValue input;
} GsqlPartial;

typedef struct GsqlRange
{
	GsqlVertex first;
	GsqlVertex end;
} GsqlRange;

typedef struct GsqlTypeState
{
	GsqlVertexReader *reader;
	GsqlRange ids; /* first is the base that turns a stored id into a GsqlVertex */
	struct GsqlVertexSet *visible;
} GsqlTypeState;

typedef struct GsqlAdjacencyState
{
	GsqlEdgeReader *walker;
	GsqlEdgeReader *counter; /* for degrees, which are wanted in the middle of a walk */

	/* Stored ids that part the lists into ranges with like numbers of edges */
	bool is_split;
	int nbounds;
	GsqlVertexId *bounds;
} GsqlAdjacencyState;

/* Vertex accumulators: arrays by slot while few vertices have one, later by vertex. */
typedef struct GsqlColumns
{
	void **arrays;
	struct slots_hash *slots;
	GsqlVertex *owners; /* by slot; slot 0 has none, and holds the initial values */
	uint32 nslots;
	uint32 capacity;
} GsqlColumns;

/* Arrays over all vertices. They lie in one piece of memory, shared if there are workers. */
typedef struct GsqlDense
{
	char *memory;
	Size size;

	void **hoisted;
	uint8 **hoisted_status;
	uint64 *over;
	uint64 *other;
	uint64 *matched[GSQL_MAX_NAMED_SIDES];
} GsqlDense;

/* Degrees that this process has counted, a batch of consecutive vertices at a time. */
typedef struct GsqlDegreeCache
{
	uint32 *degrees;
	bool *counted;	   /* by batch */
	Bitmapset *wanted; /* the adjacencies that they are of, if the degree is gated */
} GsqlDegreeCache;

typedef struct GsqlSqlState
{
	ExprState *expr;
	TupleTableSlot *arguments;
} GsqlSqlState;

/* What RAISE has thrown. */
typedef struct GsqlException
{
	int code;
	int location;
	char *message; /* in the run's memory */
} GsqlException;

/* Of the vertex whose edges a SAMPLE last ranked. */
typedef struct GsqlCutoff
{
	bool is_known;
	int64 seed;
	GsqlVertex vertex;
	GsqlValue rank;
} GsqlCutoff;

typedef struct GsqlRun
{
	const GsqlProgram *program;
	Snapshot snapshot;
	int location; /* of the running statement */
	ErrorContextCallback callback;
	const GsqlBlock *block; /* whose actions are running */
	const char *parameter;	/* that is being bound */

	MemoryContext context;
	MemoryContext step_context;	 /* reset after each statement */
	MemoryContext edge_context;	 /* reset for each batch of adjacency lists */
	MemoryContext batch_context; /* reset for each batch of rows */

	List *turn_contexts; /* by depth; reset for each turn of a clause's loop */
	int loop_depth;
	const struct GsqlBoundValue
		*bound; /* of the innermost GSQL_NODE_BIND that is being evaluated */

	GsqlHost host;
	GsqlKeeper keeper;	   /* of the objects that scalars and columns hold */
	pg_atomic_flag *locks; /* for objects at vertices, if there are workers */
	GsqlHeap *heap;
	pg_atomic_uint64
		*private_total; /* what all processes hold for themselves, if there are workers */
	Size private_bytes; /* this one's part of that */
	Size dense_bytes;	/* in the shared segment */
	Size callers_bytes; /* held by the queries that wait for this one */

	Relation *relations;
	GsqlEdgeReader **latest_readers; /* by table */
	GsqlTypeState *types;
	GsqlAdjacencyState *adjacencies;
	GsqlVertex nvertices; /* a multiple of GSQL_WORD_BITS */

	GsqlScalar *scalars;
	GsqlPartial *partials;
	GsqlColumns columns;
	GsqlDense *dense; /* NULL while the columns are sparse */
	GsqlDegreeCache *degree_caches;
	bool caches_degrees; /* the query has visited much of the graph */
	struct GsqlAttributeCache *attribute_cache;
	GsqlCutoff cutoff;
	struct GsqlSearchSpace *search_space;
	struct key_pages_hash *key_pages;
	GsqlSqlState *sql;
	ExprContext *sql_context;

	/* The leader's alone */
	struct GsqlVertexSet **sets;
	Tuplestorestate **tables;
	struct GsqlWorkers *workers;
	bool workers_unavailable;
	int64 work_so_far;		 /* the sizes of the large tasks, done or foreseen */
	GsqlException exception; /* the latest */
	bool
		is_unwinding; /* the error in flight only carries a subquery's exception to its statement */

	GsqlProfile *profile;
} GsqlRun;

static inline Size
gsql_bitmap_bytes(const GsqlRun *run)
{
	return run->nvertices / BITS_PER_BYTE;
}

static inline Size
gsql_count_slots(const GsqlRun *run)
{
	return run->dense != NULL ? run->nvertices : run->columns.nslots;
}

static inline const GsqlVertexType *
gsql_catalog_type(const GsqlRun *run, int type)
{
	return ((GsqlProgramVertexType *) list_nth(run->program->vertex_types, type))->catalog;
}

static inline bool
gsql_bit_is_set(const uint64 *bits, GsqlVertex vertex)
{
	return (bits[vertex / GSQL_WORD_BITS] >> (vertex % GSQL_WORD_BITS)) & 1;
}

static inline void
gsql_set_bit(uint64 *bits, GsqlVertex vertex)
{
	bits[vertex / GSQL_WORD_BITS] |= UINT64CONST(1) << (vertex % GSQL_WORD_BITS);
}

/* Is its type among those that the running block's variables name? */
static inline bool
gsql_adjacency_is_wanted(const GsqlRun *run, const GsqlAdjacency *adjacency)
{
	ListCell *cell;

	foreach(cell, adjacency->gates)
		if (run->scalars[lfirst_int(cell)].value.boolean)
			return true;
	return adjacency->gates == NIL;
}

static inline bool
gsql_range_has(GsqlRange range, GsqlVertex vertex)
{
	return vertex - range.first < range.end - range.first;
}

/* state.c */
extern GsqlRun *gsql_begin_run(const GsqlProgram *program, const GsqlRange *type_ids);
extern void gsql_end_run(GsqlRun *run);
extern GsqlEdgeReader *gsql_open_adjacency(GsqlRun *run, int index, GsqlEdgeReader **reader);
extern int64 gsql_count_ids(const GsqlRun *run, const Bitmapset *vertex_types);
extern Size gsql_memory_held(const GsqlRun *run);
extern void gsql_check_memory(GsqlRun *run, Size more);

/* scalars.c */
extern void gsql_store_scalar(GsqlRun *run, int index, GsqlScalar *into, GsqlScalar value);
extern void gsql_merge_partials(GsqlRun *run, GsqlPartial *others);
extern void gsql_commit_partial(GsqlRun *run, int index);
extern void gsql_commit_partials(GsqlRun *run);

/* columns.c */
extern void gsql_init_columns(GsqlRun *run);
extern const uint32 *gsql_slots_to_read(GsqlRun *run, const GsqlVertex *vertices, int count);
extern const uint32 *gsql_slots_to_write(GsqlRun *run, const GsqlVertex *vertices, int count);
extern void gsql_reset_accum(GsqlRun *run, const GsqlVertexAccum *accum, GsqlValue value);
extern void *gsql_allocate_large(GsqlRun *run, Size size);
extern Size gsql_dense_size(GsqlRun *run);
extern void gsql_attach_dense(GsqlRun *run, char *memory);
extern void gsql_make_dense(GsqlRun *run, char *memory, bool zeroed);

#endif
