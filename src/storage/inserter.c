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
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "rewrite/rewriteHandler.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/rls.h"

#include "compat/compat.h"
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

static ExprState *
prepare_checks(const TupleConstr *constraints, EState *estate)
{
	List *checks = NIL;

	for (int i = 0; i < constraints->num_check; i++)
	{
		Expr *check = expression_planner(stringToNode(constraints->check[i].ccbin));

		/* The definition and its like are always true, and should cost a row nothing. */
		if (GSQL_IS_ENFORCED(constraints->check[i]) && !equal(check, makeBoolConst(true, false)))
			checks = lappend(checks, check);
	}
	return ExecPrepareCheck(checks, estate);
}

GsqlInserter
gsql_open_inserter(Relation rel, List *attnos)
{
	TupleDesc descriptor = RelationGetDescr(rel);
	Bitmapset *columns = NULL;
	GsqlInserter inserter;
	ListCell *cell;

	foreach(cell, attnos)
		columns = bms_add_member(columns, lfirst_int(cell) - FirstLowInvalidHeapAttributeNumber);
	inserter = (GsqlInserter){CreateExecutorState(), makeNode(ResultRelInfo),
							  palloc(descriptor->natts * sizeof(ExprState *))};
	gsql_authorize_insert(inserter.estate, rel, columns);
	ExecInitResultRelation(inserter.estate, inserter.result, 1);
	ExecOpenIndices(inserter.result, false);
	for (int i = 0; i < descriptor->natts; i++)
		inserter.defaults[i] = prepare_default(rel, TupleDescAttr(descriptor, i), inserter.estate);
	inserter.checks = prepare_checks(descriptor->constr, inserter.estate);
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

static bool
has_nulls(TupleTableSlot *slot)
{
	slot_getallattrs(slot);
	return memchr(slot->tts_isnull, true, slot->tts_nvalid) != NULL;
}

void
gsql_complete_row(const GsqlInserter *inserter, TupleTableSlot *slot)
{
	slot->tts_tableOid = RelationGetRelid(inserter->result->ri_RelationDesc);
	if (slot->tts_tupleDescriptor->constr->has_generated_stored)
		ExecComputeStoredGenerated(inserter->result, inserter->estate, slot, CMD_INSERT);
	if (inserter->checks != NULL || has_nulls(slot))
		ExecConstraints(inserter->result, slot, inserter->estate);
}

bool
gsql_row_is_allowed(const GsqlInserter *inserter, TupleTableSlot *slot)
{
	ExprContext *context;

	for (int i = 0; i < slot->tts_nvalid; i++)
		if (slot->tts_isnull[i] && TupleDescAttr(slot->tts_tupleDescriptor, i)->attnotnull)
			return false;
	if (inserter->checks == NULL)
		return true;
	slot->tts_tableOid = RelationGetRelid(inserter->result->ri_RelationDesc);
	context = GetPerTupleExprContext(inserter->estate);
	context->ecxt_scantuple = slot;
	return ExecCheck(inserter->checks, context);
}

void
gsql_close_inserter(GsqlInserter *inserter)
{
	ExecResetTupleTable(inserter->estate->es_tupleTable, false);
	ExecCloseResultRelations(inserter->estate);
	ExecCloseRangeTableRelations(inserter->estate);
	FreeExecutorState(inserter->estate);
}
