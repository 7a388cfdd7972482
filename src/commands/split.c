/*
 * split.c
 *    gsql.split: where a script's commands begin and end, for a client that has no parser.
 */
#include "postgres.h"

#include "funcapi.h"
#include "mb/pg_wchar.h"
#include "utils/builtins.h"

#include "commands/script.h"
#include "parser/parse.h"

PG_FUNCTION_INFO_V1(gsql_split);

static const char *
kind_of(const GsqlCommand *command)
{
	switch (command->kind)
	{
		case GSQL_COMMAND_SQL:
			return command->name.text == NULL ? "sql" : "command";
		case GSQL_COMMAND_BLOCK:
		case GSQL_COMMAND_LOOKUP:
			return "table";
		case GSQL_COMMAND_RUN_QUERY:
		case GSQL_COMMAND_PROGRAM:
			return "query";
		case GSQL_COMMAND_RUN_JOB:
			return "load";
		case GSQL_COMMAND_CLIENT:
			return "client";
		case GSQL_COMMAND_INCOMPLETE:
			return "incomplete";
		case GSQL_COMMAND_INVALID:
			return "invalid";
		default:
			return "command";
	}
}

Datum
gsql_split(PG_FUNCTION_ARGS)
{
	const char *script = text_to_cstring(PG_GETARG_TEXT_PP(0));
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	int characters = 0;
	int counted = 0;
	ListCell *cell;

	InitMaterializedSRF(fcinfo, 0);
	foreach(cell, gsql_split_script(script))
	{
		const GsqlCommand *command = lfirst(cell);
		Datum values[] = {0, CStringGetTextDatum(command->text),
						  CStringGetTextDatum(kind_of(command)), BoolGetDatum(command->may_go_on)};
		bool nulls[lengthof(values)] = {0};

		/* In a script this lasts only to the end of that script. */
		if (command->kind == GSQL_COMMAND_SET_SYNTAX)
		{
			values[1] =
				CStringGetTextDatum(psprintf("SET gsql.syntax_version = v%d", command->syntax));
			values[2] = CStringGetTextDatum("sql");
		}
		characters += pg_mbstrlen_with_len(script + counted, command->location - counted);
		counted = command->location;
		values[0] = Int32GetDatum(characters + 1);
		tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
	}
	return (Datum) 0;
}
