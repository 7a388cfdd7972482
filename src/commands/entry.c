/*
 * entry.c
 *    The SQL functions gsql() and gsql.run.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "nodes/makefuncs.h"
#include "utils/builtins.h"
#include "utils/json.h"
#include "utils/jsonb.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "commands/script.h"
#include "executor/handover.h"
#include "parser/parse.h"

PG_FUNCTION_INFO_V1(gsql_execute);
PG_FUNCTION_INFO_V1(gsql_run_script);

typedef void (*OutcomeHandler)(GsqlOutcome outcome, void *state);

typedef struct Envelope
{
	StringInfoData messages;
	StringInfoData results;
} Envelope;

/* Memory does not grow with the number of commands. */
static void
run_commands(const GsqlRequest *request, List *commands, OutcomeHandler handle, void *state)
{
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "gsql command", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	ListCell *cell;

	foreach(cell, commands)
	{
		handle(gsql_run_command(request, lfirst(cell)), state);
		MemoryContextReset(scratch);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
}

static void
add_result_row(GsqlOutcome outcome, void *rows)
{
	Datum result =
		CStringGetTextDatum(outcome.message ? outcome.message : psprintf("[%s]", outcome.printed));

	tuplestore_putvalues(rows, gsql_script_columns(), &result, &(bool){false});
}

static void
execute(FunctionCallInfo fcinfo, const GsqlRequest *request)
{
	List *commands = gsql_parse_script(request->text);
	Query *query;

	if (list_length(commands) != 1 || !gsql_yields_table(linitial(commands)))
	{
		run_commands(request, commands, add_result_row,
					 gsql_return_rows(fcinfo, gsql_script_columns()));
		return;
	}
	query = gsql_analyze_table(request, linitial(commands), gsql_expected_columns(fcinfo));
	gsql_run_select(query, request->text,
					gsql_return_rows(fcinfo, ExecCleanTypeFromTL(query->targetList)));
}

Datum
gsql_execute(PG_FUNCTION_ARGS)
{
	GsqlRequest request = {0};
	GsqlErrorScope scope;

	if (PG_ARGISNULL(0))
		ereport(ERROR,
				(errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED), errmsg("GSQL text must not be null")));
	request.text = text_to_cstring(PG_GETARG_TEXT_PP(0));
	for (int i = 1; i < PG_NARGS(); i++)
		request.args =
			lappend(request.args, gsql_make_argument(get_fn_expr_argtype(fcinfo->flinfo, i),
													 PG_GETARG_DATUM(i), PG_ARGISNULL(i)));
	gsql_begin_statement_scope(&scope, gsql_calling_statement(fcinfo));
	execute(fcinfo, &request);
	gsql_end_scope(&scope);
	return (Datum) 0;
}

static void
append_item(StringInfo list, const char *separator, const char *item)
{
	if (item != NULL && item[0] != '\0')
		appendStringInfo(list, "%s%s", list->len > 0 ? separator : "", item);
}

static void
add_to_envelope(GsqlOutcome outcome, void *state)
{
	Envelope *envelope = state;

	append_item(&envelope->messages, "\n", outcome.message);
	append_item(&envelope->results, ",", outcome.printed);
}

Datum
gsql_run_script(PG_FUNCTION_ARGS)
{
	GsqlRequest request = {.text = text_to_cstring(PG_GETARG_TEXT_PP(0))};
	Envelope envelope;
	StringInfoData json;

	gsql_read_json_arguments(&request, text_to_cstring(PG_GETARG_TEXT_PP(1)));
	initStringInfo(&envelope.messages);
	initStringInfo(&envelope.results);
	run_commands(&request, gsql_parse_script(request.text), add_to_envelope, &envelope);

	initStringInfo(&json);
	appendStringInfoString(&json,
						   "{\"version\":{\"edition\":\"postgresql\",\"api\":\"v2\",\"schema\":0},"
						   "\"error\":false,\"message\":");
	escape_json(&json, envelope.messages.data);
	appendStringInfo(&json, ",\"results\":[%s]}", envelope.results.data);
	PG_RETURN_TEXT_P(cstring_to_text_with_len(json.data, json.len));
}
