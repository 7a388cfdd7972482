/*
 * options.c
 *    The options after USING.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "utils/builtins.h"

#include "loader/line.h"
#include "parser/parse.h"

#define MAX_MARK_BYTES 8

typedef struct Setting
{
	const char *text;
	const GsqlOptionDef *option;
} Setting;

static _Noreturn void
refuse_value(Setting setting, const char *hint)
{
	const GsqlOptionDef *option = setting.option;

	ereport(ERROR,
			(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			 errmsg("option %s cannot have this value", option->name.text), errhint("%s", hint),
			 gsql_errposition(setting.text, option->value.text != NULL ? option->value.location
																	   : option->name.location)));
}

static bool
is_named(Setting setting, const char *name)
{
	if (pg_strcasecmp(setting.option->name.text, name) != 0)
		return false;
	if (setting.option->value.text == NULL)
		refuse_value(setting, psprintf("Write %s=\"value\".", name));
	return true;
}

static bool
truth(Setting setting)
{
	bool value;

	if (!parse_bool(setting.option->value.text, &value))
		refuse_value(setting, "Write \"true\" or \"false\".");
	return value;
}

/* The place of the value among the words, which end in NULL. */
static int
choice(Setting setting, const char *const *words, const char *hint)
{
	for (int i = 0; words[i] != NULL; i++)
		if (pg_strcasecmp(setting.option->value.text, words[i]) == 0)
			return i;
	refuse_value(setting, hint);
}

/* A backslash may be left over from single quotes, or begin a character's code. */
static const char *
unescaped(const char *value)
{
	bool is_hex = value[0] == '\\' && (value[1] == 'u' || value[1] == 'x');
	char *end;
	long code;

	if (value[0] != '\\' || value[1] == '\0')
		return pg_strcasecmp(value, "tab") == 0 ? "\t" : value;
	if (strcmp(value, "\\t") == 0)
		return "\t";
	if (strcmp(value, "\\n") == 0 || strcmp(value, "\\r\\n") == 0 || strcmp(value, "\\r") == 0)
		return "\n";
	code = strtol(value + 1 + is_hex, &end, is_hex ? 16 : 8);
	return *end == '\0' && code > 0 && code < 128 ? psprintf("%c", (int) code) : value;
}

static const char *
mark(Setting setting)
{
	const char *value = unescaped(setting.option->value.text);

	value = pg_server_to_any(value, (int) strlen(value), PG_UTF8);
	if (value[0] == '\0' || strlen(value) > MAX_MARK_BYTES)
		refuse_value(setting, "Give one character, or a few.");
	return value;
}

static bool
set_layout_option(GsqlLoadOptions *options, Setting setting)
{
	static const char *const quotes[] = {"none", "double", "single", "\"", "'", NULL};

	if (is_named(setting, "SEPARATOR"))
	{
		options->skips_blanks = pg_strcasecmp(setting.option->value.text, "blank") == 0;
		options->separator = options->skips_blanks ? " " : mark(setting);
		if (strpbrk(options->separator, "\r\n") != NULL)
			refuse_value(setting, "A line end cannot separate fields.");
	}
	else if (is_named(setting, "EOL"))
		options->line_end = strspn(mark(setting), "\r\n") > 0 ? NULL : mark(setting);
	else if (is_named(setting, "QUOTE"))
	{
		options->quote =
			"\0\"'\"'"[choice(setting, quotes, "Write \"double\", \"single\" or \"none\".")];
		options->quote_is_stated = true;
	}
	else if (is_named(setting, "HEADER") && pg_strcasecmp(setting.option->value.text, "auto") == 0)
	{
		options->may_have_header |= options->header == GSQL_YES;
		options->header = GSQL_AUTO;
	}
	else if (is_named(setting, "HEADER"))
		options->header = truth(setting) ? GSQL_YES : GSQL_NO;
	else if (is_named(setting, "JSON_FILE"))
		options->json = truth(setting);
	else if (is_named(setting, "ENCODING"))
		options->encoding = setting.option->value.text;
	else
		return false;
	return true;
}

bool
gsql_set_load_option(GsqlLoadOptions *options, const char *text, const GsqlOptionDef *option)
{
	static const char *const marks[] = {".", ",", NULL};
	static const char *const orders[] = {"DMY", "MDY", "YMD", "EPOCH", NULL};
	Setting setting = {text, option};

	if (is_named(setting, "DECIMAL"))
		options->decimal_mark = marks[choice(setting, marks, "Write \".\" or \",\".")][0];
	else if (is_named(setting, "DATE_ORDER"))
		options->date_order =
			GSQL_ORDER_DMY +
			choice(setting, orders, "Write \"DMY\", \"MDY\", \"YMD\" or \"EPOCH\".");
	else if (is_named(setting, "NULL"))
		options->null_text = option->value.text;
	else if (is_named(setting, "NEW_VERTEX_ONLY"))
		options->new_vertex_only = truth(setting);
	else if (is_named(setting, "VERTEX_MUST_EXIST") || is_named(setting, "VertexMustExist"))
		options->vertex_must_exist = truth(setting);
	else
		return set_layout_option(options, setting);
	return true;
}

void
gsql_set_load_options(GsqlLoadOptions *options, const char *text, List *given)
{
	ListCell *cell;

	foreach(cell, given)
	{
		const GsqlOptionDef *option = lfirst(cell);

		if (is_named((Setting){text, option}, "USER_DEFINED_HEADER"))
			options->user_header = option->value;
		else if (is_named((Setting){text, option}, "REJECT_LINE_RULE"))
			options->reject_rule = option->value;
		else if (!gsql_set_load_option(options, text, option))
			ereport(ERROR,
					(errcode(ERRCODE_UNDEFINED_OBJECT),
					 errmsg("there is no option %s", option->name.text),
					 errhint("The options are SEPARATOR, EOL, QUOTE, HEADER, USER_DEFINED_HEADER, "
							 "JSON_FILE, ENCODING, DECIMAL, DATE_ORDER, NULL, REJECT_LINE_RULE, "
							 "NEW_VERTEX_ONLY and VERTEX_MUST_EXIST."),
					 gsql_errposition(text, option->name.location)));
	}
}
