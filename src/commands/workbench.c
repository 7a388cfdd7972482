/*
 * workbench.c
 *    gsql.run_command: all that a query editor shows of one command, as JSON.
 */
#include "postgres.h"

#include "access/xact.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "optimizer/optimizer.h"
#include "rewrite/rewriteHandler.h"
#include "tcop/tcopprot.h"
#include "utils/builtins.h"
#include "utils/json.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "commands/script.h"
#include "compat/compat.h"
#include "compat/explain.h"
#include "parser/parse.h"

PG_FUNCTION_INFO_V1(gsql_run_one_command);

/* Writes the members "columns" and "rows", but for the bracket that ends the rows. */
typedef struct Grid
{
	DestReceiver receiver;
	StringInfo json;
	MemoryContext scratch;
	int64 max_rows;
	int64 rows;
	bool has_begun;
	bool may_stop; /* the rows that are not wanted need not be computed */
} Grid;

static void
begin_grid(DestReceiver *receiver, int operation, TupleDesc columns)
{
	Grid *grid = (Grid *) receiver;

	grid->has_begun = true;
	grid->rows = 0;
	resetStringInfo(grid->json);
	appendStringInfoString(grid->json, "\"columns\":[");
	for (int i = 0; i < columns->natts; i++)
	{
		Form_pg_attribute column = TupleDescAttr(columns, i);

		appendStringInfo(grid->json, "%s{\"name\":", i > 0 ? "," : "");
		escape_json(grid->json, NameStr(column->attname));
		appendStringInfoString(grid->json, ",\"type\":");
		escape_json(grid->json, format_type_with_typemod(column->atttypid, column->atttypmod));
		appendStringInfoChar(grid->json, '}');
	}
	appendStringInfoString(grid->json, "],\"rows\":[");
}

static bool
add_row(TupleTableSlot *row, DestReceiver *receiver)
{
	Grid *grid = (Grid *) receiver;
	MemoryContext caller;

	if (grid->rows++ >= grid->max_rows)
		return !grid->may_stop;
	slot_getallattrs(row);
	caller = MemoryContextSwitchTo(grid->scratch);
	appendStringInfoString(grid->json, grid->rows > 1 ? ",[" : "[");
	for (int i = 0; i < row->tts_tupleDescriptor->natts; i++)
	{
		Oid output;
		bool is_varlena;

		getTypeOutputInfo(TupleDescAttr(row->tts_tupleDescriptor, i)->atttypid, &output,
						  &is_varlena);
		appendStringInfoString(grid->json, i > 0 ? "," : "");
		if (row->tts_isnull[i])
			appendStringInfoString(grid->json, "null");
		else
			escape_json(grid->json, OidOutputFunctionCall(output, row->tts_values[i]));
	}
	appendStringInfoChar(grid->json, ']');
	MemoryContextSwitchTo(caller);
	MemoryContextReset(grid->scratch);
	return true;
}

static void
do_nothing(DestReceiver *receiver)
{
}

static char *
grid_members(const Grid *grid)
{
	return psprintf("%s],\"truncated\":%s", grid->json->data,
					grid->rows > grid->max_rows ? "true" : "false");
}

static char *
string_member(const char *name, const char *value)
{
	StringInfo json = makeStringInfo();

	appendStringInfo(json, "\"%s\":", name);
	escape_json(json, value);
	return json->data;
}

static char *
plan_member(Query *query, const char *text, bool analyzes)
{
	ExplainState *state = NewExplainState();

	state->analyze = state->timing = state->summary = analyzes;
	ExplainBeginOutput(state);
	gsql_explain_plan(
		pg_plan_query(linitial(QueryRewrite(query)), text, CURSOR_OPT_PARALLEL_OK, NULL), state,
		text);
	ExplainEndOutput(state);
	return string_member("plan", state->str->data);
}

static char *
run_query(const GsqlRequest *request, const GsqlCommand *command, Grid *grid, const char *explain)
{
	GsqlResultKind kind;
	Query *query = gsql_analyze_command(request, command, &kind);
	TupleDesc columns = ExecCleanTypeFromTL(query->targetList);
	Tuplestorestate *rows;

	if (strcmp(explain, "off") != 0)
		return plan_member(query, request->text, strcmp(explain, "analyze") == 0);
	if (kind != GSQL_RESULT_PRINTED)
	{
		grid->may_stop = !contain_volatile_functions((Node *) query);
		gsql_send_select(query, request->text, &grid->receiver);
		return grid_members(grid);
	}
	rows = tuplestore_begin_heap(false, false, work_mem);
	gsql_run_select(query, request->text, rows);
	return psprintf("\"printed\":[%s]", gsql_print_rows(rows, columns, kind, NULL));
}

/* The others only choose a graph or a setting, which later commands may need. */
static bool
has_effects(const GsqlCommand *command)
{
	return command->kind != GSQL_COMMAND_USE && command->kind != GSQL_COMMAND_SET &&
		   command->kind != GSQL_COMMAND_SET_SYNTAX &&
		   (command->kind != GSQL_COMMAND_SQL ||
			pg_strncasecmp(command->text, "SET ", strlen("SET ")) != 0);
}

static char *
run(GsqlRequest *request, const GsqlCommand *command, Grid *grid, const char *explain)
{
	GsqlOutcome outcome;

	if (gsql_yields_table(command))
		return run_query(request, command, grid, explain);
	if (strcmp(explain, "plan") == 0 && has_effects(command))
		return string_member("message", "This command has no plan, and was not run.");
	request->sql_rows = &grid->receiver;
	outcome = gsql_run_command(request, command);
	return grid->has_begun ? grid_members(grid) : string_member("message", outcome.message);
}

Datum
gsql_run_one_command(PG_FUNCTION_ARGS)
{
	GsqlRequest request = {.text = text_to_cstring(PG_GETARG_TEXT_PP(0))};
	const char *explain = text_to_cstring(PG_GETARG_TEXT_PP(3));
	List *commands = gsql_parse_script(request.text);
	Grid grid = {{add_row, begin_grid, do_nothing, do_nothing, DestTuplestore},
				 makeStringInfo(),
				 AllocSetContextCreate(CurrentMemoryContext, "gsql row", ALLOCSET_DEFAULT_SIZES),
				 PG_GETARG_INT64(2)};
	char *members;

	if (list_length(commands) != 1)
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("the text is not one command"),
				 errhint("gsql.split finds a script's commands.")));
	if (grid.max_rows < 0)
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("max_rows cannot be negative")));
	if (strcmp(explain, "off") != 0 && strcmp(explain, "plan") != 0 &&
		strcmp(explain, "analyze") != 0)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("explain must be \"off\", \"plan\" or \"analyze\"")));
	gsql_read_json_arguments(&request, text_to_cstring(PG_GETARG_TEXT_PP(1)));

	CommandCounterIncrement();
	PushCopiedSnapshot(GetTransactionSnapshot());
	UpdateActiveSnapshotCommandId();
	members = run(&request, linitial(commands), &grid, explain);
	PopActiveSnapshot();
	PG_RETURN_TEXT_P(cstring_to_text(psprintf("{%s}", members)));
}
