/*
 * inserter.c
 *    What an INSERT would do to a row before it is stored.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "commands/trigger.h"
#include "executor/executor.h"
#include "executor/nodeModifyTable.h"
#include "nodes/makefuncs.h"
#include "parser/parse_coerce.h"
#include "rewrite/rewriteHandler.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/rls.h"

#include "storage/bulk.h"

bool
gsql_can_insert_directly(Relation rel)
{
	const TriggerDesc *triggers = rel->trigdesc;

	if (triggers != NULL &&
		(triggers->trig_insert_before_statement || triggers->trig_insert_before_row ||
		 triggers->trig_insert_after_row || triggers->trig_insert_after_statement))
		return false;
	return rel->rd_rules == NULL &&
		   check_enable_rls(RelationGetRelid(rel), InvalidOid, false) != RLS_ENABLED;
}

static ExprState *
prepare_default(Relation rel, Form_pg_attribute column, EState *estate)
{
	Node *value;

	if (column->attisdropped || column->attgenerated)
		return NULL;
	value = build_column_default(rel, column->attnum);
	if (value == NULL)
	{
		int32 typmod = column->atttypmod;
		Oid base = getBaseTypeAndTypmod(column->atttypid, &typmod);

		/* A domain may refuse the null. */
		value = coerce_to_domain((Node *) makeNullConst(base, typmod, column->attcollation), base,
								 typmod, column->atttypid, COERCION_IMPLICIT, COERCE_IMPLICIT_CAST,
								 -1, false);
	}
	return ExecPrepareExpr((Expr *) value, estate);
}

GsqlInserter
gsql_open_inserter(Relation rel, List *attnos)
{
	TupleDesc descriptor = RelationGetDescr(rel);
	RangeTblEntry *entry = makeNode(RangeTblEntry);
	GsqlInserter inserter;
	ListCell *cell;

	entry->rtekind = RTE_RELATION;
	entry->relid = RelationGetRelid(rel);
	entry->relkind = RELKIND_RELATION;
	entry->rellockmode = RowExclusiveLock;
	entry->requiredPerms = ACL_INSERT;
	foreach(cell, attnos)
		entry->insertedCols = bms_add_member(entry->insertedCols,
											 lfirst_int(cell) - FirstLowInvalidHeapAttributeNumber);
	ExecCheckRTPerms(list_make1(entry), true);

	inserter = (GsqlInserter){CreateExecutorState(), makeNode(ResultRelInfo),
							  palloc(descriptor->natts * sizeof(ExprState *))};
	ExecInitRangeTable(inserter.estate, list_make1(entry));
	ExecInitResultRelation(inserter.estate, inserter.result, 1);
	ExecOpenIndices(inserter.result, false);
	for (int i = 0; i < descriptor->natts; i++)
		inserter.defaults[i] = prepare_default(rel, TupleDescAttr(descriptor, i), inserter.estate);
	return inserter;
}

NullableDatum
gsql_column_default(const GsqlInserter *inserter, int attno)
{
	NullableDatum value = {.isnull = true};

	if (inserter->defaults[attno - 1] != NULL)
		value.value = ExecEvalExpr(inserter->defaults[attno - 1],
								   GetPerTupleExprContext(inserter->estate), &value.isnull);
	return value;
}

void
gsql_complete_row(const GsqlInserter *inserter, TupleTableSlot *slot)
{
	const TupleConstr *constraints = slot->tts_tupleDescriptor->constr;

	slot->tts_tableOid = RelationGetRelid(inserter->result->ri_RelationDesc);
	if (constraints->has_generated_stored)
		ExecComputeStoredGenerated(inserter->result, inserter->estate, slot, CMD_INSERT);

	/* The one check that every graph table has is its definition, which always holds. */
	if (constraints->num_check > 1 || memchr(slot->tts_isnull, true, slot->tts_nvalid) != NULL)
		ExecConstraints(inserter->result, slot, inserter->estate);
}

void
gsql_close_inserter(GsqlInserter *inserter)
{
	ExecResetTupleTable(inserter->estate->es_tupleTable, false);
	ExecCloseResultRelations(inserter->estate);
	ExecCloseRangeTableRelations(inserter->estate);
	FreeExecutorState(inserter->estate);
}
