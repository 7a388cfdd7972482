/*
 * check.c
 *    gsql.check_script: a script's first error, as far as that can be told without running it.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "parser/analyze.h"
#include "parser/parser.h"
#include "utils/builtins.h"
#include "utils/guc.h"

#include "catalog/graph.h"
#include "catalog/query.h"
#include "commands/ddl.h"
#include "commands/script.h"
#include "parser/lexer.h"
#include "parser/parse.h"

PG_FUNCTION_INFO_V1(gsql_check_script);

typedef struct Checker
{
	const char *text;
	List *pending; /* the names of the queries and jobs that the script has created so far */
	bool is_blind; /* the script has changed the catalog in another way */
	const GsqlCommand *command;
	MemoryContext context;
} Checker;

/* A command is compiled by itself, and perhaps with a syntax version written into it. */
static void
point_into_script(void *arg)
{
	const Checker *checker = arg;
	const char *own = checker->command->text;
	const char *written = checker->text + checker->command->location;
	MemoryContext previous = MemoryContextSwitchTo(checker->context);
	const ErrorData *error = CopyErrorData();
	int offset;

	MemoryContextSwitchTo(previous);
	if (error->internalpos <= 0 || error->internalquery == NULL ||
		strcmp(error->internalquery, own) != 0)
		return;
	offset = pg_mbcharcliplen(own, (int) strlen(own), error->internalpos - 1);
	if (strncmp(own, written, offset) != 0)
		offset = Max(offset - (int) strlen("SYNTAX V2 "), 0);
	gsql_errposition(checker->text, checker->command->location + offset);
}

/* It needs an argument, or something that does not exist yet. */
static bool
must_wait(const Checker *checker, const GsqlCommand *command)
{
	bool takes_fields =
		command->kind == GSQL_COMMAND_CREATE_JOB || command->kind == GSQL_COMMAND_RUN_JOB;

	for (GsqlToken token = gsql_lex(command->text, 0); token.kind != GSQL_TOKEN_END;
		 token = gsql_lex(command->text, token.end))
	{
		bool is_name = token.kind == GSQL_TOKEN_WORD || token.kind == GSQL_TOKEN_QUOTED_NAME;
		const char *word = is_name ? gsql_token_value(command->text, token) : NULL;
		ListCell *cell;

		CHECK_FOR_INTERRUPTS();
		if (token.kind == GSQL_TOKEN_ARGUMENT && !takes_fields)
			return true;
		foreach(cell, is_name ? checker->pending : NIL)
			if (pg_strcasecmp(lfirst(cell), word) == 0)
				return true;
	}
	return false;
}

static void
check_sql(Checker *checker, const GsqlCommand *command, bool analyzes)
{
	GsqlErrorScope scope;
	ListCell *cell;

	gsql_begin_text_scope(&scope, command->text);
	foreach(cell, raw_parser(command->text, RAW_PARSE_DEFAULT))
	{
		const Node *statement = lfirst_node(RawStmt, cell)->stmt;

		if (!IsA(statement, InsertStmt) && !IsA(statement, UpdateStmt) &&
			!IsA(statement, DeleteStmt) && !gsql_yields_table(command))
			checker->is_blind = true;
		else if (analyzes && command->name.text == NULL)
			parse_analyze_fixedparams(lfirst(cell), command->text, NULL, 0, NULL);
	}
	gsql_end_scope(&scope);
}

static void
check_type(const char *text, const GsqlTypeDef *type)
{
	ListCell *cell;

	if (type->pairs != NIL)
		gsql_resolve_pairs(text, type->pairs, type->directed, InvalidOid);
	foreach(cell, type->attributes)
		gsql_append_attribute(makeStringInfo(), text, type, lfirst(cell));
}

static void
check_names(Checker *checker, const GsqlCommand *command)
{
	GsqlResultKind kind;

	switch (command->kind)
	{
		case GSQL_COMMAND_USE:
			gsql_set_locally(
				"gsql.graph",
				command->name.text != NULL
					? gsql_require_graph(checker->text, command->name, InvalidOid)->name
					: "");
			break;
		case GSQL_COMMAND_CREATE_VERTEX:
		case GSQL_COMMAND_CREATE_EDGE:
			check_type(checker->text, command->type);
			break;
		case GSQL_COMMAND_CREATE_GRAPH:
			gsql_check_graph_types(checker->text, command);
			break;
		case GSQL_COMMAND_CREATE_JOB:
		case GSQL_COMMAND_RUN_JOB:
			gsql_check_job_command(checker->text, command);
			break;
		case GSQL_COMMAND_INSTALL:
			gsql_install_queries(checker->text, command);
			break;
		case GSQL_COMMAND_CREATE_QUERY:
		case GSQL_COMMAND_PROGRAM:
		case GSQL_COMMAND_WRITE:
			gsql_compile(&(GsqlSource){.text = command->text});
			break;
		case GSQL_COMMAND_RUN_QUERY:
		case GSQL_COMMAND_BLOCK:
		case GSQL_COMMAND_LOOKUP:
			/* The arguments may come by name when it is run. */
			if (command->kind == GSQL_COMMAND_RUN_QUERY && command->args == NIL &&
				command->json == NULL)
				gsql_find_query(checker->text, command->name, false);
			else
				gsql_analyze_command(&(GsqlRequest){.text = checker->text}, command, &kind);
			break;
		default:
			break;
	}
}

static void
note_effect(Checker *checker, const GsqlCommand *command)
{
	switch (command->kind)
	{
		case GSQL_COMMAND_CREATE_QUERY:
		case GSQL_COMMAND_CREATE_JOB:
			checker->pending = lappend(checker->pending, command->name.text);
			break;
		case GSQL_COMMAND_DROP:
			checker->is_blind |=
				command->object != GSQL_OBJECT_QUERY && command->object != GSQL_OBJECT_JOB;
			break;
		case GSQL_COMMAND_CREATE_VERTEX:
		case GSQL_COMMAND_CREATE_EDGE:
		case GSQL_COMMAND_CREATE_TUPLE:
		case GSQL_COMMAND_CREATE_GRAPH:
		case GSQL_COMMAND_RUN_SCHEMA_JOB:
		case GSQL_COMMAND_DROP_ALL:
			checker->is_blind = true;
			break;
		default:
			break;
	}
}

/* A setup script may use a graph before it creates it. */
static bool
uses_later_graph(List *commands, const GsqlCommand *use)
{
	ListCell *cell;

	foreach(cell, use->kind == GSQL_COMMAND_USE && use->name.text != NULL ? commands : NIL)
	{
		const GsqlCommand *command = lfirst(cell);

		if (command->kind == GSQL_COMMAND_CREATE_GRAPH &&
			pg_strcasecmp(command->name.text, use->name.text) == 0)
			return true;
	}
	return false;
}

Datum
gsql_check_script(PG_FUNCTION_ARGS)
{
	Checker checker = {text_to_cstring(PG_GETARG_TEXT_PP(0)), .context = CurrentMemoryContext};
	ErrorContextCallback callback = {error_context_stack, point_into_script, &checker};
	List *commands = gsql_parse_script(checker.text);
	int level = NewGUCNestLevel();
	ListCell *cell;

	foreach(cell, commands)
	{
		const GsqlCommand *command = lfirst(cell);
		bool analyzes;

		checker.command = command;
		error_context_stack = &callback;
		CHECK_FOR_INTERRUPTS();
		checker.is_blind |= uses_later_graph(commands, command);
		analyzes = !checker.is_blind && !must_wait(&checker, command);
		if (command->kind == GSQL_COMMAND_SQL)
			check_sql(&checker, command, analyzes);
		else if (analyzes)
			check_names(&checker, command);
		note_effect(&checker, command);
	}
	error_context_stack = callback.previous;
	AtEOXact_GUC(false, level);
	PG_RETURN_VOID();
}
