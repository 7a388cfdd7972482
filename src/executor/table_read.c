/*
 * table_read.c
 *    Having PostgreSQL read a table, with its planner, privileges and policies.
 *
 * SPI would not tell the planner's estimate for the given values.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "tcop/tcopprot.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "catalog/names.h"
#include "compat/compat.h"
#include "executor/eval.h"
#include "executor/table_read.h"

typedef struct Receiver
{
	DestReceiver base;
	GsqlTableRow callback;
	void *arg;
} Receiver;

static int
add_parameter(ParamListInfo params, Oid type, Datum value, bool is_null)
{
	params->params[params->numParams] = (ParamExternData){value, is_null, PARAM_FLAG_CONST, type};
	return ++params->numParams;
}

/* A value whose arithmetic fails restricts nothing; WHERE raises the error if a row gets to it. */
static void
append_restriction(GsqlRun *run, StringInfo sql, ParamListInfo params,
				   const GsqlRestriction *restriction)
{
	const GsqlNode *node = restriction->comparison->operands[restriction->value_at];
	GsqlRows one = {.count = 1};
	GsqlVector vector = gsql_eval(run, node, &one, NULL);
	const char *operands[2];
	bool is_null;
	Datum value = gsql_vector_datum(node, vector, 0, &is_null);

	if (gsql_status_failed(gsql_status_at(vector, 0)))
		return;
	operands[restriction->value_at] =
		psprintf("$%d", add_parameter(params, node->type.sql_type, value, is_null));
	operands[1 - restriction->value_at] = quote_identifier(restriction->column);
	appendStringInfo(sql, " AND (%s %s %s)", operands[0], restriction->comparison->sql_operator,
					 operands[1]);
}

static char *
write_sql(GsqlRun *run, const GsqlTableRead *read)
{
	StringInfoData sql;
	ListCell *cell;

	initStringInfo(&sql);
	appendStringInfoString(&sql, "SELECT");
	foreach(cell, read->columns)
		appendStringInfo(&sql, "%s %s", foreach_current_index(cell) > 0 ? "," : "",
						 quote_identifier(lfirst(cell)));
	appendStringInfo(&sql, " FROM %s WHERE true", gsql_qualified_relation(read->relid));
	foreach(cell, read->restrictions)
		append_restriction(run, &sql, read->params, lfirst(cell));
	if (read->any != NULL)
	{
		const GsqlComparison *comparison = read->any->comparison;
		Oid type = get_array_type(comparison->operands[read->any->value_at]->type.sql_type);

		appendStringInfo(&sql, " AND %s %s ANY ($%d)", quote_identifier(read->any->column),
						 comparison->sql_operator,
						 add_parameter(read->params, type, read->any_values, false));
	}
	return sql.data;
}

double
gsql_plan_table_read(GsqlRun *run, GsqlTableRead *read)
{
	Oid *types = palloc(sizeof(Oid) * (list_length(read->restrictions) + 1));
	List *queries;

	read->params = makeParamList(list_length(read->restrictions) + 1);
	read->params->numParams = 0;
	read->sql = write_sql(run, read);
	for (int i = 0; i < read->params->numParams; i++)
		types[i] = read->params->params[i].ptype;
	queries = pg_analyze_and_rewrite_fixedparams(linitial(pg_parse_query(read->sql)), read->sql,
												 types, read->params->numParams, NULL);
	read->plan = pg_plan_query(linitial(queries), read->sql, 0, read->params);
	return read->plan->planTree->plan_rows;
}

static bool
receive(TupleTableSlot *row, DestReceiver *self)
{
	const Receiver *receiver = (Receiver *) self;

	slot_getallattrs(row);
	receiver->callback(receiver->arg, row);
	return true;
}

void
gsql_read_table(GsqlRun *run, const GsqlTableRead *read, GsqlTableRow callback, void *arg)
{
	Receiver receiver = {*None_Receiver, callback, arg};
	QueryDesc *query;

	receiver.base.receiveSlot = receive;
	PushActiveSnapshot(run->snapshot);
	query = CreateQueryDesc(read->plan, read->sql, GetActiveSnapshot(), InvalidSnapshot,
							&receiver.base, read->params, NULL, 0);
	ExecutorStart(query, 0);
	gsql_run_executor(query);
	ExecutorFinish(query);
	ExecutorEnd(query);
	FreeQueryDesc(query);
	PopActiveSnapshot();
}
