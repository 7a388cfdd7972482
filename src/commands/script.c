/*
 * script.c
 *    Running the commands of a script.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/namespace.h"
#include "executor/executor.h"
#include "executor/spi.h"
#include "executor/tstoreReceiver.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "parser/parser.h"
#include "rewrite/rewriteHandler.h"
#include "tcop/tcopprot.h"
#include "tcop/utility.h"
#include "utils/builtins.h"
#include "utils/json.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "catalog/graph.h"
#include "catalog/names.h"
#include "commands/ddl.h"
#include "commands/script.h"
#include "compat/compat.h"
#include "executor/apply.h"
#include "parser/parse.h"

void
gsql_send_select(Query *query, const char *text, DestReceiver *receiver)
{
	List *rewritten = QueryRewrite(query);
	QueryDesc *run;

	if (list_length(rewritten) != 1)
		elog(ERROR, "a SELECT was rewritten into %d queries", list_length(rewritten));
	run = CreateQueryDesc(pg_plan_query(linitial(rewritten), text, CURSOR_OPT_PARALLEL_OK, NULL),
						  text, GetActiveSnapshot(), InvalidSnapshot, receiver, NULL, NULL, 0);
	ExecutorStart(run, 0);
	gsql_run_executor(run);
	ExecutorFinish(run);
	ExecutorEnd(run);
	FreeQueryDesc(run);
}

void
gsql_run_select(Query *query, const char *text, Tuplestorestate *rows)
{
	DestReceiver *receiver = CreateDestReceiver(DestTuplestore);

	SetTuplestoreDestReceiverParams(receiver, rows, CurrentMemoryContext, false, NULL, NULL);
	gsql_send_select(query, text, receiver);
	receiver->rDestroy(receiver);
}

static void
append_row(StringInfo json, HeapTuple row, TupleDesc columns)
{
	Datum object =
		DirectFunctionCall1(row_to_json, heap_copy_tuple_as_datum(row, BlessTupleDesc(columns)));

	CHECK_FOR_INTERRUPTS();
	appendStringInfo(json, "%s%s", json->len > 0 ? "," : "", TextDatumGetCString(object));
}

/* A table counts as printed under a name. */
static char *
printed_table(const char *name, const char *rows)
{
	StringInfoData key;

	initStringInfo(&key);
	escape_json(&key, name ? name : "result");
	return psprintf("{%s:[%s]}", key.data, rows);
}

static char *
array_elements(TupleTableSlot *row)
{
	bool is_null;
	Datum value = slot_getattr(row, 1, &is_null);
	char *array = is_null ? "[]" : TextDatumGetCString(value);

	return pnstrdup(array + 1, strlen(array) - 2);
}

char *
gsql_print_rows(Tuplestorestate *rows, TupleDesc columns, GsqlResultKind kind, const char *name)
{
	TupleTableSlot *row = MakeSingleTupleTableSlot(columns, &TTSOpsMinimalTuple);
	StringInfoData json;

	initStringInfo(&json);
	while (tuplestore_gettupleslot(rows, true, false, row))
	{
		if (kind == GSQL_RESULT_PRINTED)
			appendStringInfoString(&json, array_elements(row));
		else
			append_row(&json, ExecCopySlotHeapTuple(row), row->tts_tupleDescriptor);
	}
	ExecDropSingleTupleTableSlot(row);
	tuplestore_end(rows);
	return kind == GSQL_RESULT_TABLE ? printed_table(name, json.data) : json.data;
}

static char *
run_query(const GsqlRequest *request, const GsqlCommand *command)
{
	GsqlResultKind kind;
	Query *query = gsql_analyze_command(request, command, &kind);
	TupleDesc columns = ExecCleanTypeFromTL(query->targetList);
	Tuplestorestate *rows = tuplestore_begin_heap(false, false, work_mem);

	gsql_run_select(query, request->text, rows);
	return gsql_print_rows(rows, columns, kind, command->name.text);
}

static Node *
resolve_parameter(ParseState *pstate, ParamRef *reference)
{
	List *args = pstate->p_ref_hook_state;

	if (reference->number < 1 || reference->number > list_length(args))
		return NULL;
	return copyObject((Node *) list_nth(args, reference->number - 1));
}

static void
offer_arguments(ParseState *pstate, void *args)
{
	pstate->p_paramref_hook = resolve_parameter;
	pstate->p_ref_hook_state = args;
}

static GsqlOutcome
sql_outcome(const char *sql)
{
	List *statements = raw_parser(sql, RAW_PARSE_DEFAULT);
	CommandTag tag = statements ? CreateCommandTag(llast(statements)) : CMDTAG_UNKNOWN;
	StringInfoData json;

	if (SPI_tuptable == NULL && command_tag_display_rowcount(tag))
		return (GsqlOutcome){
			.message = psprintf("%s " UINT64_FORMAT, GetCommandTagName(tag), SPI_processed)};
	if (SPI_tuptable == NULL)
		return (GsqlOutcome){.message = pstrdup(GetCommandTagName(tag))};
	initStringInfo(&json);
	for (uint64 i = 0; i < SPI_tuptable->numvals; i++)
		append_row(&json, SPI_tuptable->vals[i], SPI_tuptable->tupdesc);
	return (GsqlOutcome){.printed = printed_table(NULL, json.data)};
}

static GsqlOutcome
run_sql(const GsqlRequest *request, const GsqlCommand *command)
{
	MemoryContext caller = CurrentMemoryContext;
	SPIPrepareOptions options = {.parserSetup = offer_arguments,
								 .parserSetupArg = request->args,
								 .cursorOptions = CURSOR_OPT_PARALLEL_OK};
	GsqlOutcome outcome;
	int status;

	SPI_connect();
	status = SPI_execute_plan_extended(SPI_prepare_extended(command->text, &options),
									   &(SPIExecuteOptions){.dest = request->sql_rows});
	if (status == SPI_ERROR_TRANSACTION || status == SPI_ERROR_COPY)
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("a script cannot %s", status == SPI_ERROR_COPY
														 ? "copy to or from the client"
														 : "begin or end a transaction"),
						gsql_errposition(request->text, command->location)));
	if (status < 0)
		elog(ERROR, "could not run SQL: %s", SPI_result_code_string(status));
	MemoryContextSwitchTo(caller);
	outcome = sql_outcome(command->text);
	SPI_finish();
	return outcome;
}

static char *
run_write(const GsqlRequest *request, const GsqlCommand *command)
{
	GsqlCommand program = *command;
	const char *keyword = ((GsqlStmt *) linitial(command->query->body))->write->keyword;
	GsqlChangeCounts counts;

	program.kind = GSQL_COMMAND_PROGRAM;
	run_query(request, &program);
	counts = gsql_latest_change_counts();
	return psprintf("%s " UINT64_FORMAT, keyword,
					counts.inserted + counts.updated + counts.deleted);
}

/* SQL would look for a column of that name. */
static bool
inserts_by_primary_id(const GsqlCommand *command)
{
	Oid relid = command->name.text != NULL ? RelnameGetRelid(gsql_fold_name(command->name.text))
										   : InvalidOid;

	if (!OidIsValid(relid) || !gsql_is_vertex_type(relid))
		return false;

	/* A hidden key's column may have that name. Capitals then tell which language is meant. */
	return get_attnum(relid, "primary_id") == InvalidAttrNumber ||
		   (gsql_load_vertex_type(relid)->key->hidden &&
			strstr(command->text, "PRIMARY_ID") != NULL);
}

static GsqlOutcome
run_as_gsql(const GsqlRequest *request, const GsqlCommand *command)
{
	GsqlCommand write = *command;

	write.query = gsql_parse_query(command->text);
	return (GsqlOutcome){.message = run_write(request, &write)};
}

static GsqlOutcome
dispatch(const GsqlRequest *request, const GsqlCommand *command)
{
	switch (command->kind)
	{
		case GSQL_COMMAND_CREATE_VERTEX:
			return (GsqlOutcome){.message = gsql_create_vertex(request->text, command)};
		case GSQL_COMMAND_CREATE_EDGE:
			return (GsqlOutcome){.message = gsql_create_edge(request->text, command)};
		case GSQL_COMMAND_CREATE_TUPLE:
			return (GsqlOutcome){.message = gsql_create_tuple(request->text, command)};
		case GSQL_COMMAND_CREATE_SCHEMA_JOB:
			return (GsqlOutcome){.message = gsql_create_schema_job(request->text, command)};
		case GSQL_COMMAND_RUN_SCHEMA_JOB:
			return (GsqlOutcome){.message = gsql_run_schema_job(request->text, command)};
		case GSQL_COMMAND_CREATE_GRAPH:
			return (GsqlOutcome){.message = gsql_create_graph(request->text, command)};
		case GSQL_COMMAND_CREATE_QUERY:
			return (GsqlOutcome){.message = gsql_create_query(request->text, command)};
		case GSQL_COMMAND_DROP:
			return (GsqlOutcome){.message = gsql_drop(request->text, command)};
		case GSQL_COMMAND_CREATE_JOB:
			return (GsqlOutcome){.message = gsql_create_job(request->text, command)};
		case GSQL_COMMAND_RUN_JOB:
			return (GsqlOutcome){.message = gsql_run_job(request->text, command)};
		case GSQL_COMMAND_USE:
			return (GsqlOutcome){.message = gsql_use_graph(request->text, command->name)};
		case GSQL_COMMAND_INSTALL:
			return (GsqlOutcome){.message = gsql_install_queries(request->text, command)};
		case GSQL_COMMAND_SHOW:
			return (GsqlOutcome){.message = gsql_show(command)};
		case GSQL_COMMAND_LIST:
			return (GsqlOutcome){.message = gsql_list_catalog()};
		case GSQL_COMMAND_DROP_ALL:
			return (GsqlOutcome){.message = gsql_drop_all()};
		case GSQL_COMMAND_CLEAR:
			return (GsqlOutcome){.message = gsql_clear_graph_store()};
		case GSQL_COMMAND_SET:
			if (command->name.text != NULL)
				gsql_set_for_session(command->name.text, command->value);
			return (GsqlOutcome){.message = "SET"};
		case GSQL_COMMAND_SET_SYNTAX:
			return (GsqlOutcome){.message = "SET"};
		case GSQL_COMMAND_SQL:
			return inserts_by_primary_id(command) ? run_as_gsql(request, command)
												  : run_sql(request, command);
		case GSQL_COMMAND_WRITE:
			return (GsqlOutcome){.message = run_write(request, command)};
		default:
			return (GsqlOutcome){.printed = run_query(request, command)};
	}
}

GsqlOutcome
gsql_run_command(const GsqlRequest *request, const GsqlCommand *command)
{
	GsqlOutcome outcome;

	check_stack_depth();
	CommandCounterIncrement();
	PushCopiedSnapshot(GetTransactionSnapshot());
	UpdateActiveSnapshotCommandId();
	outcome = dispatch(request, command);
	PopActiveSnapshot();
	return outcome;
}
