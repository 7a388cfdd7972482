/*
 * compat.h
 *    What differs between the versions of PostgreSQL. No other directory asks for the version.
 *
 * The source uses the newest names, and this gives them to older versions. A call whose arguments
 * changed has a macro of ours. The caller includes the header that declares the function.
 */
#ifndef GSQL_COMPAT_COMPAT_H
#define GSQL_COMPAT_COMPAT_H

#if PG_VERSION_NUM / 10000 != 15 && PG_VERSION_NUM / 10000 != 17 && PG_VERSION_NUM / 10000 != 18
#error "gsql needs PostgreSQL 15, 17 or 18"
#endif

#ifndef FRONTEND

#include "catalog/pg_class_d.h"
#include "catalog/pg_namespace_d.h"
#include "catalog/pg_proc_d.h"

struct Bitmapset;
struct EState;
struct Query;
struct RangeTblEntry;
struct ReadStream;
struct RelationData;
struct TupleTableSlotOps;

/* Give slots that have an xmin the callbacks that follow from it. */
extern void gsql_complete_slot_ops(struct TupleTableSlotOps *ops);

/* The type with this name, or InvalidOid if there is none. */
extern Oid gsql_lookup_sql_type(const char *name, int32 *typmod);

/* Make a query that is yet to be rewritten depend on a relation, with no need of a privilege. */
extern void gsql_add_range_entry(struct Query *query, struct RangeTblEntry *entry);

/* Check the right to insert into these columns, and make the table the range table's only one. */
extern void gsql_authorize_insert(struct EState *estate, struct RelationData *rel,
								  struct Bitmapset *columns);

#endif

#if PG_VERSION_NUM >= 170000

#ifndef FRONTEND
#include "varatt.h"

extern bool gsql_skip_buffer(struct ReadStream *stream);
#endif

#define GSQL_FILE_OF(rel) ((rel)->rd_locator)
#define GSQL_FILE_NUMBER_OF(rel) ((rel)->rd_locator.relNumber)
#define GSQL_PROCESS_OF(transaction) ProcNumberGetProc((transaction).procNumber)
#define GSQL_LIMIT_OPTION_NONE LIMIT_OPTION_COUNT
#define GSQL_SETS_EXPRESSION(command) ((command)->subtype == AT_SetExpression)
#define GSQL_SET_VACUUMED_TABLE(info, rel) ((info)->heaprel = (rel))

#define gsql_owns_relation(relid) object_ownercheck(RelationRelationId, relid, GetUserId())
#define gsql_owns_function(oid) object_ownercheck(ProcedureRelationId, oid, GetUserId())
#define gsql_may_execute(oid)                                                                      \
	(object_aclcheck(ProcedureRelationId, oid, GetUserId(), ACL_EXECUTE) == ACLCHECK_OK)
#define gsql_may_use_schema(oid)                                                                   \
	(object_aclcheck(NamespaceRelationId, oid, GetUserId(), ACL_USAGE) == ACLCHECK_OK)
#define gsql_check_plan_privileges(plan)                                                           \
	ExecCheckPermissions((plan)->rtable, (plan)->permInfos, true)

/* A value by reference is copied, and is the caller's to free. */
#define gsql_next_sorted(sort, value, is_null)                                                     \
	tuplesort_getdatum(sort, true, true, value, is_null, NULL)
#define gsql_array_length_estimate(array) estimate_array_length(NULL, array)
#define gsql_insert_index_tuples(result, slot, estate)                                             \
	ExecInsertIndexTuples(result, slot, estate, false, false, NULL, NIL, false)
#define gsql_init_recheck(state, estate) EvalPlanQualInit(state, estate, NULL, NIL, -1, NIL)
#define gsql_buffer_for_tuple(rel, length, map)                                                    \
	RelationGetBufferForTuple(rel, length, InvalidBuffer, 0, NULL, map, NULL, 0)
#define gsql_heap_update(rel, tid, tuple, cid, crosscheck, wait, failure, mode)                    \
	heap_update(rel, tid, tuple, cid, crosscheck, wait, failure, mode, &(TU_UpdateIndexes){0})
#define gsql_explain_plan(plan, state, text)                                                       \
	ExplainOnePlan(plan, NULL, state, text, NULL, NULL, NULL, NULL, NULL)
#define gsql_connect_to_publisher(subscription, problem)                                           \
	walrcv_connect((subscription)->conninfo, true, true,                                           \
				   (subscription)->passwordrequired && !(subscription)->ownersuperuser,            \
				   (subscription)->name, problem)
#define gsql_is_near_wraparound(rel)                                                               \
	vacuum_xid_failsafe_check(&(struct VacuumCutoffs){.relfrozenxid = (rel)->rd_rel->relfrozenxid, \
													  .relminmxid = (rel)->rd_rel->relminmxid})
#define gsql_json_lexer(text, length)                                                              \
	makeJsonLexContextCstringLen(NULL, text, length, PG_UTF8, false)

#define gsql_inputs_serialize(serializer, call)                                                    \
	((serializer) != F_ARRAY_AGG_SERIALIZE || agg_args_support_sendreceive(call))

/* Unless the failsafe is on, reloading the settings brings the delays back. */
#define gsql_hurry_vacuum(hurry) (VacuumFailsafeActive = (hurry))

/* What ANALYZE passes for its next block. The block itself is of no use to us. */
#define GSQL_ANALYZE_BLOCK_PARAMETERS ReadStream *stream
#define GSQL_SKIP_ANALYZE_BLOCK() gsql_skip_buffer(stream)

/* For the unit tests, which stand in for the server. */
#define GSQL_FILE_IO_IS_VECTORED
#define GSQL_ASSERTION_PLACE const char *fileName, int lineNumber

#else

#define RelFileLocator RelFileNode
#define RelFileLocatorEquals RelFileNodeEquals
#define relation_set_new_filelocator relation_set_new_filenode
#define SearchPathMatcher OverrideSearchPath
#define GetSearchPathMatcher GetOverrideSearchPath
#define SearchPathMatchesCurrentEnvironment OverrideSearchPathMatchesCurrent
#define AmAutoVacuumWorkerProcess IsAutoVacuumWorkerProcess
#define HeapTupleHeaderAdvanceConflictHorizon HeapTupleHeaderAdvanceLatestRemovedXid
#define TU_UpdateIndexes bool
#define TU_All true
#define TU_None false

#define GSQL_FILE_OF(rel) ((rel)->rd_node)
#define GSQL_FILE_NUMBER_OF(rel) ((rel)->rd_node.relNode)
#define GSQL_PROCESS_OF(transaction) BackendIdGetProc((transaction).backendId)
#define GSQL_LIMIT_OPTION_NONE LIMIT_OPTION_DEFAULT
#define GSQL_SETS_EXPRESSION(command) false
#define GSQL_SET_VACUUMED_TABLE(info, rel) ((void) 0)

#define gsql_owns_relation(relid) pg_class_ownercheck(relid, GetUserId())
#define gsql_owns_function(oid) pg_proc_ownercheck(oid, GetUserId())
#define gsql_may_execute(oid) (pg_proc_aclcheck(oid, GetUserId(), ACL_EXECUTE) == ACLCHECK_OK)
#define gsql_may_use_schema(oid) (pg_namespace_aclcheck(oid, GetUserId(), ACL_USAGE) == ACLCHECK_OK)
#define gsql_check_plan_privileges(plan) ExecCheckRTPerms((plan)->rtable, true)

#define gsql_next_sorted(sort, value, is_null) tuplesort_getdatum(sort, true, value, is_null, NULL)
#define gsql_array_length_estimate(array) estimate_array_length(array)
#define gsql_insert_index_tuples(result, slot, estate)                                             \
	ExecInsertIndexTuples(result, slot, estate, false, false, NULL, NIL)
#define gsql_init_recheck(state, estate) EvalPlanQualInit(state, estate, NULL, NIL, -1)
#define gsql_buffer_for_tuple(rel, length, map)                                                    \
	RelationGetBufferForTuple(rel, length, InvalidBuffer, 0, NULL, map, NULL)
#define gsql_heap_update heap_update
#define gsql_explain_plan(plan, state, text)                                                       \
	ExplainOnePlan(plan, NULL, state, text, NULL, NULL, NULL, NULL)
#define gsql_connect_to_publisher(subscription, problem)                                           \
	walrcv_connect((subscription)->conninfo, true, (subscription)->name, problem)
#define gsql_is_near_wraparound(rel)                                                               \
	vacuum_xid_failsafe_check((rel)->rd_rel->relfrozenxid, (rel)->rd_rel->relminmxid)
#define gsql_json_lexer(text, length) makeJsonLexContextCstringLen(text, length, PG_UTF8, false)
#define gsql_inputs_serialize(serializer, call) true
#define gsql_hurry_vacuum(hurry) ((void) 0)

#define GSQL_ANALYZE_BLOCK_PARAMETERS BlockNumber block, BufferAccessStrategy strategy
#define GSQL_SKIP_ANALYZE_BLOCK() true
#define GSQL_ASSERTION_PLACE const char *errorType, const char *fileName, int lineNumber

#endif

#if PG_VERSION_NUM >= 180000

#define GSQL_SET_SCANNED_TABLE(scan, rel) ((scan)->phs_locator = (rel)->rd_locator)
#define GSQL_HAS_RETURNING(statement) ((statement)->returningClause != NULL)
#define GSQL_IS_ENFORCED(check) ((check).ccenforced)
#define GSQL_HOLDS_NO_NULL(rel, attno)                                                             \
	(TupleDescCompactAttr(RelationGetDescr(rel), (attno) -1)->attnullability == ATTNULLABLE_VALID)
#define GSQL_POINTER_OF_ROW(set, entry) (*(void **) TupleHashEntryGetAdditional(set, entry))
#define GSQL_EXECUTOR_RUN_PARAMETERS ScanDirection direction, uint64 count
#define GSQL_EXECUTOR_RUN_ARGUMENTS direction, count

#define gsql_expand_group_keys(query, exprs)                                                       \
	((List *) flatten_group_exprs(NULL, query, (Node *) (exprs)))
#define gsql_attribute_changed(desc, index) populate_compact_attribute(desc, index)
#define gsql_primary_key_index(rel) RelationGetPrimaryKeyIndex(rel, false)
#define gsql_expand_entry(entry, index, with_dropped, vars)                                        \
	expandRTE(entry, index, 0, VAR_RETURNING_DEFAULT, -1, with_dropped, NULL, vars)
#define gsql_begin_index_scan(table, index, snapshot, nkeys)                                       \
	index_beginscan(table, index, snapshot, NULL, nkeys, 0)
#define gsql_build_row_set(desc, count, columns, equalities, hashes, collations, has_pointers,     \
						   scratch)                                                                \
	BuildTupleHashTable(NULL, desc, NULL, count, columns, equalities, hashes, collations, 1,       \
						(has_pointers) ? sizeof(void *) : 0, CurrentMemoryContext,                 \
						CurrentMemoryContext, scratch, false)
#define gsql_update_statistics(rel, pages, rows, xid, multi)                                       \
	vac_update_relstats(rel, pages, rows, 0, 0, (rel)->rd_rel->relhasindex, xid, multi, NULL,      \
						NULL, false)
#define gsql_run_executor(query) ExecutorRun(query, ForwardScanDirection, 0)
#define gsql_vacuum_delay_point() vacuum_delay_point(false)
#define gsql_analyze_delay_point() vacuum_delay_point(true)
#define gsql_fire_before_delete(estate, recheck, result, tid)                                      \
	ExecBRDeleteTriggers(estate, recheck, result, tid, NULL, NULL, NULL, NULL, false)
#define gsql_report_vacuum(rel, live, dead, start)                                                 \
	pgstat_report_vacuum(RelationGetRelid(rel), false, live, dead, start)
#define gsql_rewrite_table(relid)                                                                  \
	cluster_rel(relation_open(relid, AccessExclusiveLock), InvalidOid, &(ClusterParams){0})

#else

#define GSQL_SET_SCANNED_TABLE(scan, rel) ((scan)->phs_relid = RelationGetRelid(rel))
#define GSQL_HAS_RETURNING(statement) ((statement)->returningList != NIL)
#define GSQL_IS_ENFORCED(check) true
#define GSQL_HOLDS_NO_NULL(rel, attno)                                                             \
	(TupleDescAttr(RelationGetDescr(rel), (attno) -1)->attnotnull)
#define GSQL_POINTER_OF_ROW(set, entry) ((entry)->additional)
#define GSQL_EXECUTOR_RUN_PARAMETERS ScanDirection direction, uint64 count, bool execute_once
#define GSQL_EXECUTOR_RUN_ARGUMENTS direction, count, execute_once

#define gsql_expand_group_keys(query, exprs) (exprs)
#define gsql_attribute_changed(desc, index) ((void) 0)
#define gsql_primary_key_index(rel) RelationGetPrimaryKeyIndex(rel)
#define gsql_expand_entry(entry, index, with_dropped, vars)                                        \
	expandRTE(entry, index, 0, -1, with_dropped, NULL, vars)
#define gsql_begin_index_scan(table, index, snapshot, nkeys)                                       \
	index_beginscan(table, index, snapshot, nkeys, 0)
#define gsql_build_row_set(desc, count, columns, equalities, hashes, collations, has_pointers,     \
						   scratch)                                                                \
	BuildTupleHashTableExt(NULL, desc, count, columns, equalities, hashes, collations, 1, 0,       \
						   CurrentMemoryContext, CurrentMemoryContext, scratch, false)
#define gsql_update_statistics(rel, pages, rows, xid, multi)                                       \
	vac_update_relstats(rel, pages, rows, 0, (rel)->rd_rel->relhasindex, xid, multi, NULL, NULL,   \
						false)
#define gsql_run_executor(query) ExecutorRun(query, ForwardScanDirection, 0, true)
#define gsql_vacuum_delay_point() vacuum_delay_point()
#define gsql_analyze_delay_point() vacuum_delay_point()
#if PG_VERSION_NUM >= 170000
#define gsql_fire_before_delete(estate, recheck, result, tid)                                      \
	ExecBRDeleteTriggers(estate, recheck, result, tid, NULL, NULL, NULL, NULL)
#else
#define gsql_fire_before_delete(estate, recheck, result, tid)                                      \
	ExecBRDeleteTriggers(estate, recheck, result, tid, NULL, NULL)
#endif
#define gsql_report_vacuum(rel, live, dead, start)                                                 \
	pgstat_report_vacuum(RelationGetRelid(rel), false, live, dead)
#define gsql_rewrite_table(relid) cluster_rel(relid, InvalidOid, &(ClusterParams){0})

#endif

#endif
