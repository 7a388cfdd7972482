/*
 * plain_sql.c
 *    Telling plain SQL from GSQL, and finding where it ends.
 *
 * The two languages quote and comment differently, and SQL has its own uses for
 * colons and @. So a statement is GSQL if it seems to hold a graph primitive
 * and PostgreSQL's grammar rejects it.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "parser/parser.h"
#include "parser/scansup.h"

#include "compat/compat.h"
#include "parser/script_syntax.h"

#define FIRST_TRIED_WORDS 64

/* More than SQL's grammar looks ahead. */
#define LOOKAHEAD_WORDS 8

/* The skip functions give the offset after what opens at start, or -1 if it does not close. */
static int
skip_nested_comment(const char *text, int start)
{
	int depth = 0;

	for (int i = start; text[i] != '\0'; i++)
	{
		if (text[i] == '/' && text[i + 1] == '*')
			depth++;
		else if (text[i] == '*' && text[i + 1] == '/')
			depth--;
		else
			continue;
		i++;
		if (depth == 0)
			return i + 1;
	}
	return -1;
}

static int
skip_dollar_quoted(const char *text, int start)
{
	int tag_end = start + 1;
	const char *close;

	while (gsql_continues_name(text[tag_end]))
		tag_end++;
	if (text[tag_end++] != '$')
		return start + 1;
	close = strstr(text + tag_end, pnstrdup(text + start, tag_end - start));
	return close ? close - text + tag_end - start : -1;
}

static int
skip_sql_token(const char *text, int start)
{
	const char *at = text + start;
	int end = start + 1;

	if (*at == '\'' || *at == '"')
		return gsql_skip_quoted(text, start, *at == '\'' && !standard_conforming_strings);
	if ((*at == 'E' || *at == 'e') && at[1] == '\'')
		return gsql_skip_quoted(text, start + 1, true);
	if (at[0] == '-' && at[1] == '-')
		return start + strcspn(at, "\r\n");
	if (at[0] == '/' && at[1] == '*')
		return skip_nested_comment(text, start);
	if (*at == '$' && !gsql_is_digit(at[1]))
		return skip_dollar_quoted(text, start);
	if (gsql_starts_name(*at))
		while (gsql_continues_name(text[end]) || text[end] == '$')
			end++;
	return end;
}

/* Does this line begin in a way that no SQL goes on? Scripts often have no semicolons. */
static bool
begins_gsql_command(const char *line)
{
	const char *first = line + strspn(line, " \t");
	size_t length;
	GsqlParser p;
	GsqlParser second;
	GsqlParser third;

	if (*first == '@')
	{
		length = strcspn(first, " \t\r\n;");
		return length > strlen(".gsql") && strncmp(first + length - 5, ".gsql", 5) == 0;
	}
	if (!gsql_starts_name(*first))
		return false;
	p = gsql_parser_at(first, 0);
	if (!gsql_at_one_of(&p, "CREATE", "DROP", "RUN", "USE", "LOAD", "INSTALL", "INTERPRET", "SHOW",
						"CLEAR"))
		return false;
	if (gsql_at(&p, "CREATE") && gsql_next_is(&p, "OR"))
		p = gsql_ahead(&p, 2);
	if (gsql_at_one_of(&p, "CREATE", "REPLACE", "RUN") && gsql_next_is(&p, "GLOBAL"))
		gsql_advance(&p);
	second = gsql_ahead(&p, 1);
	third = gsql_ahead(&p, 2);
	if (gsql_at(&p, "LOAD"))
		return gsql_at(&third, "TO");
	if (gsql_at(&p, "DROP") && gsql_at(&second, "ALL"))
		return true;
	if (!gsql_at_one_of(&second, "VERTEX", "EDGE", "DIRECTED", "UNDIRECTED", "GRAPH", "QUERY",
						"LOADING", "JOB", "DISTRIBUTED", "BATCH", "SCHEMA_CHANGE", "TUPLE"))
		return false;
	if (gsql_at(&p, "INTERPRET") && gsql_at(&third, "("))
		return true;
	if (gsql_at_one_of(&third, "*", "-"))
		return true;
	return third.token.kind == GSQL_TOKEN_WORD &&
		   !gsql_at_one_of(&third, "CASCADE", "RESTRICT", "FROM");
}

typedef struct SqlScan
{
	const char *text;
	int offset; /* -1 if a quote or a comment stays open */
	int depth;
} SqlScan;

/* Moves past so many words, which blanks part. False if the statement ends first. */
static bool
skip_words(SqlScan *scan, int count)
{
	bool in_word = false;

	while (scan->offset >= 0 && scan->text[scan->offset] != '\0')
	{
		const char *at = scan->text + scan->offset;
		bool is_blank = scanner_isspace(*at) || (at[0] == '-' && at[1] == '-') ||
						(at[0] == '/' && at[1] == '*');

		CHECK_FOR_INTERRUPTS();
		if (scan->depth <= 0 && (*at == ';' || (*at == '\n' && begins_gsql_command(at + 1))))
			break;
		if (in_word && is_blank && --count == 0)
			return true;
		in_word = !is_blank;
		scan->depth += (*at == '(') - (*at == ')');
		scan->offset = skip_sql_token(scan->text, scan->offset);
	}
	return false;
}

/* The offset of the end, or -1 if a quote, a comment or a parenthesis stays open. */
static int
find_closed_end(const char *text, int offset)
{
	SqlScan scan = {text, offset};

	skip_words(&scan, PG_INT32_MAX);
	return scan.depth > 0 ? -1 : scan.offset;
}

static int
find_statement_end(const char *text, int offset)
{
	int end = find_closed_end(text, offset);

	return end >= 0 ? end : (int) strlen(text);
}

bool
gsql_sql_is_open(const char *sql)
{
	return find_closed_end(sql, 0) < 0;
}

int
gsql_skip_sql_parentheses(const char *text, int start)
{
	int offset = start + 1;

	for (int depth = 1; depth > 0 && offset >= 0; offset = skip_sql_token(text, offset))
	{
		CHECK_FOR_INTERRUPTS();
		if (text[offset] == '\0')
			return -1;
		depth += (text[offset] == '(') - (text[offset] == ')');
	}
	return offset;
}

/* Without semicolons, looking further would cost each command a pass over the script. */
static bool
at_command_end(const GsqlParser *p)
{
	int line = p->token.start;

	while (line > p->consumed_end && (p->text[line - 1] == ' ' || p->text[line - 1] == '\t'))
		line--;
	return p->token.kind == GSQL_TOKEN_END || gsql_at(p, ";") ||
		   (line > p->consumed_end && p->text[line - 1] == '\n' &&
			begins_gsql_command(p->text + line));
}

static bool
seems_to_hold_primitive(GsqlParser p)
{
	bool in_from = false;

	for (; !at_command_end(&p); gsql_advance(&p))
	{
		if (gsql_at_one_of(&p, "FROM", "WHERE", "SELECT", "ON", "BY"))
			in_from = gsql_at(&p, "FROM");
		if (p.token.kind == GSQL_TOKEN_VERTEX_ACCUM || p.token.kind == GSQL_TOKEN_GLOBAL_ACCUM ||
			gsql_at_one_of(&p, ":", "ACCUM", "POST-ACCUM", "POST_ACCUM", "BEGIN") ||
			(gsql_at(&p, "-") && gsql_next_is(&p, "(")) || (in_from && gsql_at(&p, "|")))
			return true;
	}
	return false;
}

static void *
parse_sql(GsqlParser *p)
{
	return raw_parser(p->text, RAW_PARSE_DEFAULT);
}

static List *
try_sql_text(const char *text, int start, int end, int *error_position)
{
	char *sql = pnstrdup(text + start, end - start);

	*error_position = 0;
	return gsql_try_parse_noting(&(GsqlParser){sql}, parse_sql, error_position);
}

/*
 * NIL unless it is valid. To SQL, GSQL commands with no semicolons are one long statement. So ever
 * longer beginnings are tried, since a mistake well before the end of one is a mistake in the
 * whole.
 */
static List *
try_sql(const GsqlParser *p)
{
	int start = p->token.start;
	SqlScan scan = {p->text, start};
	int position;

	for (int words = FIRST_TRIED_WORDS; skip_words(&scan, words);
		 words = Min((int64) words * 8, PG_INT32_MAX))
	{
		int settled = pg_mbstrlen_with_len(p->text + start, scan.offset - start);

		if (!skip_words(&scan, LOOKAHEAD_WORDS))
			break;
		try_sql_text(p->text, start, scan.offset, &position);
		if (position > 0 && position <= settled)
			return NIL;
	}
	return try_sql_text(p->text, start, find_statement_end(p->text, start), &position);
}

bool
gsql_is_valid_sql(GsqlParser p)
{
	return try_sql(&p) != NIL;
}

/* Moves to the next FROM or the command's end. Did it pass INTO? */
static bool
skip_output(GsqlParser *p)
{
	bool has_into = false;

	for (; !at_command_end(p) && !gsql_at(p, "FROM"); gsql_advance(p))
		has_into |= gsql_at(p, "INTO");
	return has_into;
}

/* The first of several outputs may be good SQL, but the second is no command at all. */
static bool
at_several_outputs(GsqlParser p)
{
	GsqlParser second;

	if (!skip_output(&p) || !gsql_accept(&p, ";"))
		return false;
	second = p;
	return !gsql_at_command(&second) && skip_output(&p) && !gsql_is_valid_sql(second);
}

static void *
parse_write(GsqlParser *p)
{
	return gsql_parse_write(p, false);
}

/* SQL takes _ and "text" for columns, and would fail, as VALUES has none. */
static bool
has_gsql_value(const char *text, const InsertStmt *insert)
{
	const SelectStmt *source = (SelectStmt *) insert->selectStmt;
	ListCell *cell;

	if (source == NULL || list_length(source->valuesLists) != 1 || GSQL_HAS_RETURNING(insert) ||
		insert->onConflictClause != NULL || insert->relation->schemaname != NULL)
		return false;
	foreach(cell, (List *) linitial(source->valuesLists))
	{
		const ColumnRef *value = lfirst(cell);

		if (IsA(value, ColumnRef) && list_length(value->fields) == 1 &&
			(text[value->location] == '"' || strcmp(strVal(linitial(value->fields)), "_") == 0))
			return true;
	}
	return false;
}

static bool
at_gsql_insert(const GsqlParser *p)
{
	GsqlParser after = *p;
	GsqlParser columns = gsql_ahead(p, 3);
	List *sql = try_sql(p);

	if (sql != NIL)
		return has_gsql_value(p->text + p->token.start,
							  castNode(InsertStmt, linitial_node(RawStmt, sql)->stmt));
	if (gsql_at(&columns, "(") && gsql_next_is(&columns, "FROM"))
		return true;
	return gsql_try_parse(&after, parse_write) != NULL &&
		   (after.token.kind == GSQL_TOKEN_END || gsql_at(&after, ";") || gsql_at_command(&after));
}

GsqlName
gsql_primary_id_target(const GsqlParser *p)
{
	GsqlParser name = gsql_ahead(p, 2);
	GsqlParser columns = gsql_ahead(p, 3);

	if (gsql_at(p, "INSERT") && gsql_at_name(&name) &&
		gsql_accept_pair(&columns, "(", "PRIMARY_ID"))
		return gsql_expect_name(&name, "a vertex type");
	return (GsqlName){.location = -1};
}

/* SQL's WITH goes on with RECURSIVE, or a name and then AS or a list of columns. */
static bool
at_declarations(const GsqlParser *p)
{
	GsqlParser third = gsql_ahead(p, 2);

	return !gsql_next_is(p, "RECURSIVE") && !gsql_at(&third, "AS") &&
		   (!gsql_at(&third, "(") || seems_to_hold_primitive(*p));
}

static bool
at_gsql(const GsqlParser *p)
{
	GsqlParser third = gsql_ahead(p, 2);

	if (gsql_at_one_of(p, "PRINT", "SYNTAX"))
		return true;
	if (gsql_at(p, "INSERT"))
		return at_gsql_insert(p);
	if (gsql_at_one_of(p, "UPDATE", "DELETE"))
		return gsql_at(&third, "FROM") && !gsql_is_valid_sql(*p);
	if (gsql_at(p, "WITH"))
		return at_declarations(p) && !gsql_is_valid_sql(*p);
	return gsql_at(p, "SELECT") &&
		   (at_several_outputs(*p) || (seems_to_hold_primitive(*p) && !gsql_is_valid_sql(*p)));
}

int
gsql_plain_sql_end(const GsqlParser *p)
{
	return at_gsql(p) ? -1 : find_statement_end(p->text, p->token.start);
}
