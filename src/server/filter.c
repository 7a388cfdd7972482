/*
 * filter.c
 *    Reads the arguments select, filter, sort and limit.
 */
#include "postgres_fe.h"

#include "server/selection.h"
#include "server/sql.h"
#include "server/value.h"

#define MAX_TERMS 1600

typedef struct Scanner
{
	Request *request;
	const char *argument;
	const char *at;
} Scanner;

static _Noreturn void
expected(const Scanner *scanner, const char *what)
{
	if (*scanner->at == '\0')
		request_fail(scanner->request, 400, "REST-30000", "%s needs %s at its end",
					 scanner->argument, what);
	request_fail(scanner->request, 400, "REST-30000", "%s needs %s before: %s", scanner->argument,
				 what, scanner->at);
}

static bool
take(Scanner *scanner, const char *token)
{
	scanner->at += strspn(scanner->at, " ");
	if (strncmp(scanner->at, token, strlen(token)) != 0)
		return false;
	scanner->at += strlen(token);
	return true;
}

/* After its opening quote. A backslash makes a quote or backslash after it plain. */
static const char *
scan_quoted(Scanner *scanner, char quote)
{
	PQExpBuffer text = request_buffer(scanner->request);

	for (; *scanner->at != quote; scanner->at++)
	{
		if (*scanner->at == '\0')
			expected(scanner, "a closing quote");
		if (*scanner->at == '\\' && (scanner->at[1] == quote || scanner->at[1] == '\\'))
			scanner->at++;
		appendPQExpBufferChar(text, *scanner->at);
	}
	scanner->at++;
	return text->data;
}

static const char *
scan_bare(Scanner *scanner, const char *stops, const char *what)
{
	const char *start = scanner->at;
	int length = (int) strcspn(start, stops);

	while (length > 0 && start[length - 1] == ' ')
		length--;
	if (length == 0)
		expected(scanner, what);
	scanner->at += length;
	return request_format(scanner->request, "%.*s", length, start);
}

static void
scan_comparison(Scanner *scanner, Term *term)
{
	static const char *const operators[][2] = {{"==", "="},	 {"!=", "<>"}, {"<>", "<>"},
											   {"<=", "<="}, {">=", ">="}, {"=", "="},
											   {"<", "<"},	 {">", ">"}};

	for (int i = 0; i < lengthof(operators) && term->comparison == NULL; i++)
		if (take(scanner, operators[i][0]))
			term->comparison = operators[i][1];
	if (term->comparison == NULL)
		expected(scanner, "one of = != < <= > >=");
	term->is_quoted = take(scanner, "\"");
	term->value =
		term->is_quoted ? scan_quoted(scanner, '"') : scan_bare(scanner, ",\"=<>", "a value");
}

static void
scan_terms(Scanner *scanner, Terms *terms)
{
	bool is_filter = strcmp(scanner->argument, "filter") == 0;

	if (terms->items == NULL)
		terms->items = request_alloc(scanner->request, MAX_TERMS * sizeof(Term));
	do
	{
		Term *term;

		if (terms->count == MAX_TERMS)
			request_fail(scanner->request, 400, "REST-30000", "%s has more than %d items",
						 scanner->argument, MAX_TERMS);
		term = &terms->items[terms->count++];
		term->negated = !is_filter && take(scanner, "-");
		term->name = take(scanner, "`")
						 ? scan_quoted(scanner, '`')
						 : scan_bare(scanner, is_filter ? ",=!<>" : ",", "an attribute");
		if (is_filter)
			scan_comparison(scanner, term);
	} while (take(scanner, ","));
	if (*scanner->at != '\0')
		expected(scanner, "a comma");
}

static bool
means_none(const Term *term)
{
	return term->negated && strcmp(term->name, "_") == 0;
}

static void
check_name(Request *request, const Selection *selection, const char *argument, const Term *term)
{
	bool is_select = strcmp(argument, "select") == 0;

	if (selection->nsources == 0 || (is_select && means_none(term)))
		return;
	for (int i = 0; i < selection->nsources; i++)
		if (find_attribute(selection->sources[i].type, term->name, !is_select) != NULL)
			return;
	request_fail(request, 400, "REST-30000", "attribute \"%s\" in %s does not exist", term->name,
				 argument);
}

/* An argument that is repeated goes on with the list. */
static Terms
read_terms(Request *request, const Selection *selection, const char *name)
{
	const Argument *arguments;
	int count = request_arguments(request, &arguments);
	Terms terms = {0};

	for (int i = 0; i < count; i++)
		if (strcmp(arguments[i].name, name) == 0)
			scan_terms(&(Scanner){request, name, arguments[i].value}, &terms);
	for (int i = 0; i < terms.count; i++)
		check_name(request, selection, name, &terms.items[i]);
	return terms;
}

Selection
read_selection(Request *request, const Source *sources, int nsources)
{
	Selection selection = {nsources, sources};

	selection.select = read_terms(request, &selection, "select");
	selection.filter = read_terms(request, &selection, "filter");
	selection.sort = read_terms(request, &selection, "sort");
	selection.limit = request_count(request, "limit", -1);
	return selection;
}

bool
is_selected(const Selection *selection, const ElementType *type, const Attribute *attribute)
{
	bool any_wanted = false;
	bool wanted = false;

	for (int i = 0; i < selection->select.count; i++)
	{
		const Term *term = &selection->select.items[i];
		bool names_it = find_attribute(type, term->name, false) == attribute;

		if (means_none(term) || (term->negated && names_it))
			return false;
		any_wanted |= !term->negated;
		wanted |= names_it;
	}
	return !attribute->hidden && (wanted || !any_wanted);
}

static const char *
compared_value(Request *request, const Attribute *attribute, const Term *term)
{
	const DataType *type = attribute->type;
	const char *value = term->value;
	const char *cast = type->sql;

	if (type->kind >= DATA_LIST)
		request_fail(request, 400, "REST-30000", "filter cannot compare \"%s\", which is a %s",
					 attribute->name, type->kind == DATA_TUPLE ? "tuple" : type->name);
	value = in_utc(request, type, value);
	if (type->kind == DATA_TIME && !term->is_quoted && is_integer_text(value))
		value = time_of_epoch(request, value);
	else if (type->kind == DATA_INTEGER)
		cast = is_integer_text(value) ? "bigint" : "numeric";
	return request_format(request, "%s::%s", text_sql(request, value), cast);
}

/* A type that lacks an attribute passes no test of it. */
const char *
filter_sql(Request *request, const Selection *selection, const Source *source)
{
	PQExpBuffer sql = request_buffer(request);

	appendPQExpBufferStr(sql, source->condition);
	for (int i = 0; i < selection->filter.count; i++)
	{
		const Term *term = &selection->filter.items[i];
		const Attribute *attribute = find_attribute(source->type, term->name, true);

		if (attribute == NULL)
			return "false";
		appendPQExpBuffer(sql, " AND t.%s %s %s", attribute->column, term->comparison,
						  compared_value(request, attribute, term));
	}
	return sql->data;
}
