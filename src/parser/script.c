/*
 * script.c
 *    Top-level commands. The grammar alone tells where a GSQL command ends;
 *    plain SQL runs to its semicolon, or to a line that only GSQL could begin.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"

#include "parser/script_syntax.h"

int gsql_syntax_version;

static void
parse_create_graph(GsqlParser *p, GsqlCommand *command)
{
	command->kind = GSQL_COMMAND_CREATE_GRAPH;
	command->name = gsql_expect_name(p, "a name for the graph");
	if (gsql_at(p, "AS"))
		gsql_unsupported(p, "a graph based on tags");
	gsql_expect(p, "(");
	command->all = gsql_accept(p, "*");
	if (!command->all && !gsql_at(p, ")"))
		command->names = gsql_expect_names(p, ",", "a vertex or edge type");
	gsql_expect(p, ")");
	if (gsql_at(p, "WITH") && gsql_next_is(p, "ADMIN"))
		gsql_unsupported(p, "WITH ADMIN");
}

static bool
accept_create(GsqlParser *p, GsqlCommand *command)
{
	GsqlParser object = gsql_ahead(p, 1);

	if (!gsql_at(p, "CREATE"))
		return gsql_accept_tuple_type(p, command);
	command->replace = gsql_accept_pair(&object, "OR", "REPLACE");
	if (gsql_accept(&object, "LOADING"))
	{
		*p = object;
		gsql_expect(p, "JOB");
		command->kind = GSQL_COMMAND_CREATE_JOB;
		command->job = gsql_parse_job(p);
		command->name = command->job->name;
	}
	else if (gsql_at_one_of(&object, "QUERY", "DISTRIBUTED", "BATCH"))
	{
		command->kind = GSQL_COMMAND_CREATE_QUERY;
		command->query = gsql_parse_create_query(p, &command->replace);
		command->name = command->query->name;
	}
	else if (gsql_accept_pair(p, "CREATE", "VERTEX"))
		gsql_parse_vertex_type(p, command);
	else if (gsql_accept_pair(p, "CREATE", "GRAPH"))
		parse_create_graph(p, command);
	else if (gsql_at_one_of(&object, "DIRECTED", "UNDIRECTED", "EDGE"))
	{
		gsql_advance(p);
		gsql_parse_edge_type(p, command);
	}
	else
		return false;
	return true;
}

static bool
accept_drop(GsqlParser *p, GsqlCommand *command)
{
	bool is_code;

	if (gsql_accept_pair(p, "DROP", "VERTEX"))
		command->object = GSQL_OBJECT_VERTEX;
	else if (gsql_accept_pair(p, "DROP", "EDGE"))
		command->object = GSQL_OBJECT_EDGE;
	else if (gsql_accept_pair(p, "DROP", "TUPLE"))
		command->object = GSQL_OBJECT_TUPLE_TYPE;
	else if (gsql_accept_pair(p, "DROP", "GRAPH"))
		command->object = GSQL_OBJECT_GRAPH;
	else if (gsql_accept_pair(p, "DROP", "QUERY"))
		command->object = GSQL_OBJECT_QUERY;
	else if (gsql_accept_pair(p, "DROP", "LOADING"))
	{
		gsql_expect(p, "JOB");
		command->object = GSQL_OBJECT_JOB;
	}
	else if (gsql_accept_pair(p, "DROP", "JOB"))
		command->object = GSQL_OBJECT_JOB;
	else
		return false;
	command->kind = GSQL_COMMAND_DROP;
	is_code = command->object == GSQL_OBJECT_JOB || command->object == GSQL_OBJECT_QUERY;

	/* Scripts drop a job or a query before they create it. */
	command->if_exists = gsql_accept_pair(p, "IF", "EXISTS") || is_code;
	command->all = gsql_at(p, "*") || (is_code && gsql_at(p, "ALL") && !gsql_next_is(p, ","));
	if (!gsql_accept(p, "*"))
		command->names = gsql_expect_names(p, ",", "a name");
	command->cascade = !gsql_accept(p, "RESTRICT") && gsql_accept(p, "CASCADE");
	return true;
}

/* They say how a cluster shares the work, so they change nothing here. */
static void
skip_run_flags(GsqlParser *p)
{
	while (gsql_accept(p, "-"))
	{
		if (gsql_at(p, "ASYNC"))
			gsql_unsupported(p, "running a query in the background");
		if (!gsql_accept(p, "AV") && !gsql_accept(p, "D"))
			gsql_syntax_error(p, "av or d");
	}
}

/* Braces may also hold the elements of a set. */
static bool
at_json_object(GsqlParser p)
{
	return gsql_accept(&p, "{") && gsql_next_is(&p, ":");
}

/* ({...}), whose strings GSQL's lexer reads as JSON's does. */
static char *
parse_json_arguments(GsqlParser *p)
{
	int depth = 0;
	int start;
	char *json;

	gsql_expect(p, "(");
	start = p->token.start;
	do
	{
		if (p->token.kind == GSQL_TOKEN_END || p->token.kind == GSQL_TOKEN_INVALID)
			gsql_syntax_error(p, "\"}\"");
		depth += gsql_at(p, "{") - gsql_at(p, "}");
		gsql_advance(p);
	} while (depth > 0);
	json = gsql_text_since(p, start);
	gsql_expect(p, ")");
	return json;
}

static bool
accept_run(GsqlParser *p, GsqlCommand *command)
{
	GsqlParser third = gsql_ahead(p, 2);

	if (!gsql_accept_pair(p, "RUN", "QUERY") &&
		(gsql_at(&third, "(") || !gsql_accept_pair(p, "INTERPRET", "QUERY")))
		return false;
	command->kind = GSQL_COMMAND_RUN_QUERY;
	skip_run_flags(p);
	command->name = gsql_expect_name(p, "a query");
	if (at_json_object(gsql_ahead(p, 1)))
		command->json = parse_json_arguments(p);
	else
		command->args = gsql_parse_arguments(p);
	return true;
}

static bool
accept_interpret(GsqlParser *p, GsqlCommand *command)
{
	if (!gsql_at(p, "INTERPRET"))
		return false;
	command->kind = GSQL_COMMAND_PROGRAM;
	command->query = gsql_parse_unnamed_query(p);
	return true;
}

static void
parse_query_or_sql(GsqlParser *p, GsqlCommand *command)
{
	const GsqlStmt *only;
	int end;

	if (gsql_accept(p, "RUN"))
		gsql_syntax_error(p, "QUERY or a job");
	end = gsql_plain_sql_end(p);
	if (end >= 0)
	{
		command->kind = GSQL_COMMAND_SQL;
		command->name = gsql_primary_id_target(p);
		*p = gsql_parser_at(p->text, end);
		return;
	}
	command->query = gsql_parse_unnamed_query(p);
	only = list_length(command->query->body) == 1 ? linitial(command->query->body) : NULL;
	if (only != NULL && only->kind == GSQL_STMT_WRITE)
		command->kind = GSQL_COMMAND_WRITE;
	else if (only != NULL && only->kind == GSQL_STMT_SELECT && command->query->syntax == 0)
		command->kind = GSQL_COMMAND_BLOCK;
	else
		command->kind = GSQL_COMMAND_PROGRAM;
}

static bool
accept_use(GsqlParser *p, GsqlCommand *command)
{
	if (!gsql_accept(p, "USE"))
		return false;
	command->kind = GSQL_COMMAND_USE;
	if (gsql_accept(p, "GRAPH"))
		command->name = gsql_expect_name(p, "a graph");
	else if (!gsql_accept(p, "GLOBAL"))
		gsql_syntax_error(p, "GRAPH or GLOBAL");
	return true;
}

/* The text is compiled again by itself, so it has to declare the version. */
static void
declare_syntax(GsqlCommand *command, int syntax)
{
	const char *text = command->text;
	GsqlParser start = gsql_parser_at(text, 0);

	if (syntax == 0 || command->query == NULL || command->query->syntax != 0)
		return;
	command->query->syntax = syntax;
	if (gsql_at_one_of(&start, "CREATE", "INTERPRET"))
	{
		int end = gsql_scan_query_header(text).end;

		command->text = psprintf("%s SYNTAX V%d%s", pnstrdup(text, end), syntax, text + end);
		return;
	}
	command->text = psprintf("SYNTAX V%d %s", syntax, text);
	if (command->kind == GSQL_COMMAND_BLOCK)
		command->kind = GSQL_COMMAND_PROGRAM;
}

/* SQL's comments need no blank after the dashes, and may precede a statement. */
static bool
skip_separator(GsqlParser *p)
{
	const char *at = p->text + p->token.start;

	if (at[0] != '-' || at[1] != '-')
		return gsql_accept(p, ";");
	*p = gsql_parser_at(p->text, p->token.start + strcspn(at, "\r\n"));
	return true;
}

static GsqlCommand *
parse_bare_command(GsqlParser *p)
{
	GsqlCommand *command = palloc0(sizeof(GsqlCommand));

	if (p->token.kind != GSQL_TOKEN_WORD && !gsql_at(p, "("))
		gsql_syntax_error(p, "a command");
	command->location = p->token.start;
	gsql_refuse_foreign_command(p);
	if (!gsql_accept_admin(p, command) && !gsql_accept_schema_job(p, command) &&
		!accept_create(p, command) && !accept_drop(p, command) && !accept_run(p, command) &&
		!gsql_accept_run_job(p, command) && !gsql_accept_load(p, command) &&
		!gsql_accept_set(p, command) && !accept_use(p, command) && !accept_interpret(p, command) &&
		!gsql_accept_lookup(p, command))
		parse_query_or_sql(p, command);
	command->text = gsql_text_since(p, command->location);
	return command;
}

/*
 * TigerGraph's shell wants BEGIN and END around a command of several lines. Any other BEGIN is
 * SQL's: one with a semicolon or options, or with more than one command before its END.
 */
static GsqlCommand *
parse_command(GsqlParser *p)
{
	GsqlParser inside = gsql_ahead(p, 1);
	GsqlParser after;
	GsqlCommand *command;

	if (!gsql_at(p, "BEGIN") || !(gsql_at_command(&inside) || gsql_at(&inside, "LS")))
		return parse_bare_command(p);
	command = parse_bare_command(&inside);
	gsql_accept(&inside, ";");
	after = inside;
	if (gsql_accept(&after, "END") && !gsql_at_one_of(&after, "WORK", "TRANSACTION", "AND"))
	{
		*p = after;
		command->is_enclosed = true;
		return command;
	}
	command = parse_bare_command(p);
	command->may_go_on = inside.token.kind == GSQL_TOKEN_END;
	return command;
}

static List *
parse_script(const char *text)
{
	GsqlParser p = gsql_parser_at(text, 0);
	List *commands = NIL;
	int syntax = gsql_syntax_version;

	while (p.token.kind != GSQL_TOKEN_END)
	{
		GsqlCommand *command;

		if (skip_separator(&p))
			continue;
		command = parse_command(&p);
		if (command->kind == GSQL_COMMAND_SET_SYNTAX)
			syntax = command->syntax;
		declare_syntax(command, syntax);
		commands = lappend(commands, command);
	}
	return commands;
}

static GsqlCommand *
take_text(GsqlParser *p, GsqlCommandKind kind, Size length)
{
	GsqlCommand *command = palloc0(sizeof(GsqlCommand));

	command->kind = kind;
	command->location = p->token.start;
	command->text = pnstrdup(p->text + p->token.start, length);
	*p = gsql_parser_at(p->text, p->token.start + (int) length);
	return command;
}

/* Would more text help? The parser stopped at the end, or at a string or comment that runs to it.
 */
static bool
stopped_at_end(const char *text, const ErrorData *error)
{
	int offset = 0;
	GsqlToken token;

	for (int i = 1; i < Max(error->internalpos, error->cursorpos) && text[offset] != '\0'; i++)
		offset += pg_mblen(text + offset);
	token = gsql_lex(text, offset);
	return token.kind == GSQL_TOKEN_END ||
		   (token.kind == GSQL_TOKEN_INVALID && strstr(token.problem, "unterminated") != NULL);
}

/* After a mistake in a body, its other lines must not be taken for commands of their own. */
static bool
has_open_body(GsqlParser p)
{
	int depth = 0;

	for (; p.token.kind != GSQL_TOKEN_END; gsql_advance(&p))
		depth += gsql_at(&p, "{") - gsql_at(&p, "}");
	return depth > 0;
}

/* Parsers take no resource but memory, so their errors need no subtransaction. */
static GsqlCommand *
split_command(GsqlParser *p)
{
	MemoryContext context = CurrentMemoryContext;
	GsqlParser after = *p;
	GsqlCommand *volatile command = NULL;

	PG_TRY();
	{
		command = parse_command(&after);
		*p = after;
	}
	PG_CATCH();
	{
		ErrorData *error;

		MemoryContextSwitchTo(context);
		error = CopyErrorData();
		if (Max(error->internalpos, error->cursorpos) == 0 ||
			ERRCODE_TO_CATEGORY(error->sqlerrcode) == ERRCODE_OPERATOR_INTERVENTION)
			PG_RE_THROW();
		FlushErrorState();
		command =
			take_text(p,
					  stopped_at_end(p->text, error) || has_open_body(*p) ? GSQL_COMMAND_INCOMPLETE
																		  : GSQL_COMMAND_INVALID,
					  strlen(p->text + p->token.start));
	}
	PG_END_TRY();
	if (command->kind == GSQL_COMMAND_SQL && gsql_sql_is_open(command->text))
		command->kind = GSQL_COMMAND_INCOMPLETE;
	return command;
}

static bool
takes_more_clauses(const GsqlCommand *command)
{
	const GsqlStmt *first = command->query != NULL && command->query->body != NIL
								? linitial(command->query->body)
								: NULL;

	if (command->is_enclosed)
		return false;
	return command->kind == GSQL_COMMAND_SQL || command->kind == GSQL_COMMAND_BLOCK ||
		   command->kind == GSQL_COMMAND_LOOKUP ||
		   (command->kind == GSQL_COMMAND_WRITE && first != NULL && first->select != NULL) ||
		   (command->kind == GSQL_COMMAND_RUN_JOB && command->job != NULL);
}

static List *
split_script(const char *text)
{
	GsqlParser p = gsql_parser_at(text, 0);
	List *commands = NIL;

	while (p.token.kind != GSQL_TOKEN_END)
	{
		const char *at = text + p.token.start;
		GsqlCommand *command;

		if (skip_separator(&p))
			continue;
		if (*at == '@' || *at == '\\' || gsql_at_one_of(&p, "QUIT", "EXIT", "HELP"))
			command = take_text(&p, GSQL_COMMAND_CLIENT, strcspn(at, "\r\n"));
		else
			command = split_command(&p);
		command->may_go_on |= p.token.kind == GSQL_TOKEN_END && takes_more_clauses(command);
		commands = lappend(commands, command);
	}
	return commands;
}

List *
gsql_parse_script(const char *text)
{
	return gsql_remembering_comments(parse_script, text);
}

List *
gsql_split_script(const char *text)
{
	return gsql_remembering_comments(split_script, text);
}
