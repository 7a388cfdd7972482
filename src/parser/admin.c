/*
 * admin.c
 *    The commands that look after a session or the catalog as a whole.
 */
#include "postgres.h"

#include "parser/script_syntax.h"

const char *
gsql_path_setting(const char *variable)
{
	if (pg_strcasecmp(variable, "sys.data_root") == 0)
		return "gsql.data_root";
	if (pg_strcasecmp(variable, "gsql_src_dir") == 0)
		return "sys.gsql_src_dir";
	return pg_strncasecmp(variable, "sys.", strlen("sys.")) == 0 ? variable : NULL;
}

static char *
expect_value(GsqlParser *p, GsqlTokenKind kind, const char *what)
{
	gsql_expect(p, "=");
	if (p->token.kind != kind && p->token.kind != GSQL_TOKEN_STRING)
		gsql_syntax_error(p, what);
	return gsql_take_value(p);
}

static char *
expect_truth(GsqlParser *p)
{
	GsqlParser at = gsql_ahead(p, 1);
	char *value = expect_value(p, GSQL_TOKEN_WORD, "TRUE or FALSE");

	if (pg_strcasecmp(value, "true") != 0 && pg_strcasecmp(value, "false") != 0)
		gsql_syntax_error(&at, "TRUE or FALSE");
	return value;
}

/* SQL may have settings whose names begin with sys too, and more ways to write their values. */
static bool
at_path_variable(const GsqlParser *p)
{
	GsqlParser name = gsql_ahead(p, 2);
	GsqlParser value = gsql_ahead(p, 4);

	return gsql_at(p, "SYS") && gsql_next_is(p, ".") &&
		   (gsql_at(&name, "DATA_ROOT") ||
			(name.token.kind == GSQL_TOKEN_WORD && gsql_next_is(&name, "=") &&
			 p->text[value.token.start] == '"'));
}

static bool
accept_parameter(GsqlParser *p, GsqlCommand *command)
{
	if (at_path_variable(p) || gsql_at(p, "GSQL_SRC_DIR"))
	{
		const char *prefix = gsql_accept_pair(p, "SYS", ".") ? "sys." : "";

		command->name.text =
			pstrdup(gsql_path_setting(psprintf("%s%s", prefix, gsql_take_value(p))));
		command->value = expect_value(p, GSQL_TOKEN_STRING, "a path in quotes");
	}
	else if (gsql_accept(p, "QUERY_TIMEOUT"))
	{
		command->name.text = "gsql.query_timeout";
		command->value = expect_value(p, GSQL_TOKEN_INTEGER, "a number of milliseconds");
	}
	else if (gsql_accept(p, "EXIT_ON_ERROR"))
	{
		command->name.text = "gsql.exit_on_error";
		command->value = expect_truth(p);
	}
	else if (gsql_accept(p, "JSON_API"))
	{
		GsqlParser version = gsql_ahead(p, 1);

		gsql_expect(p, "=");
		if (gsql_parse_syntax_version(p) != 2)
			gsql_unsupported(&version, "version 1 of the JSON output");
	}
	else if (gsql_accept(p, "SINGLE_GPR") || gsql_accept(p, "COST_OPT"))
		expect_truth(p);
	else if (gsql_accept(p, "EXPORT_TIMEOUT"))
		expect_value(p, GSQL_TOKEN_INTEGER, "a number of milliseconds");
	else
		return false;
	return true;
}

bool
gsql_accept_set(GsqlParser *p, GsqlCommand *command)
{
	GsqlParser parameter = gsql_ahead(p, 1);

	if (gsql_accept_pair(p, "SET", "SYNTAX_VERSION"))
	{
		command->kind = GSQL_COMMAND_SET_SYNTAX;
		gsql_expect(p, "=");
		command->syntax = gsql_parse_syntax_version(p);
		return true;
	}
	if (!gsql_at(p, "SET") || !accept_parameter(&parameter, command))
		return false;
	command->kind = GSQL_COMMAND_SET;
	*p = parameter;
	return true;
}

/* Is there more on this line, before any semicolon? */
static bool
line_goes_on(const GsqlParser *p)
{
	for (int i = p->consumed_end; i < p->token.start; i++)
		if (p->text[i] == '\r' || p->text[i] == '\n')
			return false;
	return p->token.kind != GSQL_TOKEN_END && !gsql_at(p, ";");
}

/* The flags choose among ways to compile, and there is one way here. */
static void
parse_install(GsqlParser *p, GsqlCommand *command)
{
	bool optimizes = false;

	command->kind = GSQL_COMMAND_INSTALL;
	gsql_expect(p, "QUERY");
	while (gsql_accept(p, "-"))
	{
		optimizes |= gsql_at(p, "OPTIMIZE");
		gsql_expect_name(p, "a flag");
	}
	command->all = gsql_accept(p, "*") || gsql_accept(p, "ALL") || (optimizes && !line_goes_on(p));
	if (!command->all)
		command->names = gsql_expect_names(p, ",", "a query");
}

/* Unless it is quoted, a pattern runs to a blank or a semicolon. */
static void
parse_name_pattern(GsqlParser *p, GsqlCommand *command)
{
	int length;

	command->is_regex = gsql_accept_pair(p, "-", "R");
	command->name.location = p->token.start;
	if (!line_goes_on(p))
	{
		if (command->is_regex)
			gsql_syntax_error(p, "a regular expression");
		return;
	}
	if (p->token.kind == GSQL_TOKEN_STRING || p->token.kind == GSQL_TOKEN_QUOTED_NAME)
	{
		command->name.text = gsql_take_value(p);
		return;
	}
	length = (int) strcspn(p->text + p->token.start, " \t\r\n;");
	command->name.text = pnstrdup(p->text + p->token.start, length);
	*p = gsql_parser_at(p->text, p->token.start + length);
}

/* No setting of SQL's has one of these names, though its name may begin with one and a dot. */
static bool
accept_show(GsqlParser *p, GsqlCommand *command)
{
	GsqlParser object = gsql_ahead(p, 1);

	if (!gsql_at(p, "SHOW") || p->text[object.token.end] == '.')
		return false;
	if (gsql_accept(&object, "VERTEX"))
		command->object = GSQL_OBJECT_VERTEX;
	else if (gsql_accept(&object, "EDGE"))
		command->object = GSQL_OBJECT_EDGE;
	else if (gsql_accept(&object, "GRAPH"))
		command->object = GSQL_OBJECT_GRAPH;
	else if (gsql_accept(&object, "QUERY"))
		command->object = GSQL_OBJECT_QUERY;
	else if (gsql_accept(&object, "JOB") || gsql_accept_pair(&object, "LOADING", "JOB"))
		command->object = GSQL_OBJECT_JOB;
	else
		return false;
	command->kind = GSQL_COMMAND_SHOW;
	command->loading_only = gsql_next_is(p, "LOADING");
	*p = object;
	parse_name_pattern(p, command);
	return true;
}

/* So that a slip such as DROP ALL QUERIES does not drop everything and then fail. */
static void
expect_command_end(const GsqlParser *p)
{
	if (line_goes_on(p) && !gsql_at_command(p) && !gsql_at(p, "END"))
		gsql_syntax_error(p, "the end of the command");
}

bool
gsql_accept_admin(GsqlParser *p, GsqlCommand *command)
{
	if (gsql_accept(p, "INSTALL"))
		parse_install(p, command);
	else if (gsql_accept(p, "LS"))
		command->kind = GSQL_COMMAND_LIST;
	else if (gsql_accept_pair(p, "DROP", "ALL"))
	{
		command->kind = GSQL_COMMAND_DROP_ALL;
		expect_command_end(p);
	}
	else if (gsql_accept(p, "CLEAR"))
	{
		command->kind = GSQL_COMMAND_CLEAR;
		gsql_expect(p, "GRAPH");
		gsql_expect(p, "STORE");
		if (gsql_accept(p, "-"))
			gsql_expect(p, "HARD");
		expect_command_end(p);
	}
	else
		return accept_show(p, command);
	return true;
}
