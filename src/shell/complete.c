/*
 * complete.c
 *    Completion. The words just before the cursor choose the names to offer.
 */
#include "postgres_fe.h"

#include <readline/readline.h>

#include "shell/shell.h"

#define GRAPHS "SELECT name FROM gsql.graphs"
#define VERTEX_TYPES "SELECT name FROM gsql.vertex_types"
#define EDGE_TYPES "SELECT pg_catalog.unnest(ARRAY[name, reverse_name]) FROM gsql.edge_types"
#define QUERIES "SELECT name FROM gsql.queries"
#define JOBS "SELECT name FROM gsql.loading_jobs"
#define ATTRIBUTES                                                                                 \
	"SELECT pg_catalog.unnest(attributes || primary_key) FROM gsql.vertex_types UNION "            \
	"SELECT pg_catalog.unnest(attributes) FROM gsql.edge_types"

typedef struct Rule
{
	const char *after; /* what the text before the word ends with */
	const char *keywords;
	const char *names;
} Rule;

/* The first that fits applies. */
static const Rule rules[] = {
	{"gsql.", "graphs vertex_types edge_types queries loading_jobs loading_progress", NULL},
	{"sys.", "data_root", NULL},
	{".", "", ATTRIBUTES},
	{"-(", "", EDGE_TYPES},
	{"-(<", "", EDGE_TYPES},
	{"CREATE",
	 "VERTEX DIRECTED DISTRIBUTED UNDIRECTED GRAPH QUERY LOADING OR TABLE VIEW INDEX EXTENSION "
	 "GLOBAL SCHEMA_CHANGE",
	 NULL},
	{"CREATE OR", "REPLACE", NULL},
	{"OR REPLACE", "QUERY DISTRIBUTED LOADING VIEW FUNCTION", NULL},
	{"DROP", "ALL VERTEX EDGE GRAPH QUERY JOB TUPLE TABLE VIEW INDEX", NULL},
	{"SHOW", "VERTEX EDGE GRAPH QUERY JOB LOADING", NULL},
	{"INSTALL", "QUERY", NULL},
	{"INTERPRET", "QUERY", NULL},
	{"DISTRIBUTED", "QUERY", NULL},
	{"CLEAR", "GRAPH", NULL},
	{"CLEAR GRAPH", "STORE", NULL},
	{"STORE -", "HARD", NULL},
	{"INSTALL QUERY", "ALL", QUERIES},
	{"DROP QUERY", "ALL", QUERIES},
	{"DROP JOB", "ALL", JOBS},
	{"RUN", "QUERY LOADING GLOBAL SCHEMA_CHANGE", NULL},
	{"GLOBAL", "SCHEMA_CHANGE", NULL},
	{"SCHEMA_CHANGE", "JOB", NULL},
	{"USE", "GRAPH GLOBAL", NULL},
	{"LOADING", "JOB", NULL},
	{"DIRECTED", "EDGE", NULL},
	{"UNDIRECTED", "EDGE", NULL},
	{"PRIMARY", "KEY", NULL},
	{"GRAPH", "", GRAPHS},
	{"VERTEX", "", VERTEX_TYPES},
	{"VERTEX<", "", VERTEX_TYPES},
	{"EDGE", "", EDGE_TYPES},
	{"QUERY", "", QUERIES},
	{"JOB", "", JOBS}};

static const Rule at_start = {
	"",
	"ALTER ANALYZE BEGIN CLEAR COMMIT CREATE DELETE DROP EXIT EXPLAIN GRANT HELP INSERT INSTALL "
	"INTERPRET LOAD LS PRINT QUIT REVOKE ROLLBACK RUN SELECT SET SHOW TABLE TRUNCATE UPDATE USE "
	"VACUUM WITH",
	NULL};

/* Only where SET begins the command: that of UPDATE takes attributes. */
static const Rule after_set = {"SET", "exit_on_error query_timeout syntax_version sys.data_root",
							   NULL};

static const Rule elsewhere = {
	"",
	"ACCUM AND AS ASC BEGIN BETWEEN BOOL BREAK BY CASCADE CASE CONTINUE CREATE DATETIME DEFAULT "
	"DEFINE DELETE DESC DISCRIMINATOR DISTINCT DO DOUBLE EDGE ELSE END FALSE FILENAME FLOAT FOR "
	"FOREACH FROM GRAPH GROUP HAVING HEADER IF IN INSERT INT INTERSECT INTO LIKE LIMIT LOAD MINUS "
	"NOT "
	"NULL OFFSET OR ORDER POST_ACCUM PRIMARY PRINT QUOTE RANGE RETURN RETURNS REVERSE SELECT "
	"SEPARATOR SET STRING SYNTAX THEN TO TRUE TUPLE TYPEDEF UINT UNION UPDATE USING VALUES VERTEX "
	"WHEN WHERE WHILE WITH AndAccum ArrayAccum AvgAccum BagAccum BitwiseAndAccum BitwiseOrAccum "
	"GroupByAccum HeapAccum ListAccum MapAccum MaxAccum MinAccum OrAccum SetAccum SumAccum",
	GRAPHS " UNION " VERTEX_TYPES " UNION " EDGE_TYPES " UNION " QUERIES " UNION " ATTRIBUTES};

static const PQExpBufferData *earlier;
static const char *next_keyword;
static PGresult *names;
static int next_name;

static bool
is_name_byte(char byte)
{
	return isalnum((unsigned char) byte) || byte == '_' || IS_HIGHBIT_SET(byte);
}

static const Rule *
choose_rule(const char *before)
{
	size_t length = strlen(before);

	while (length > 0 && isspace((unsigned char) before[length - 1]))
		length--;
	if (length == 0)
		return &at_start;
	if (length == strlen(after_set.after) && starts_with_words(before, after_set.after))
		return &after_set;
	for (int i = 0; i < lengthof(rules); i++)
	{
		size_t wanted = strlen(rules[i].after);
		const char *tail = before + length - Min(wanted, length);

		if (length >= wanted && pg_strncasecmp(tail, rules[i].after, wanted) == 0 &&
			(tail == before || !is_name_byte(tail[0]) || !is_name_byte(tail[-1])))
			return &rules[i];
	}
	return &elsewhere;
}

/* A keyword follows the case that was typed, unless it has both cases. */
static char *
in_typed_case(char *keyword, const char *typed)
{
	if (islower((unsigned char) typed[0]) && !islower((unsigned char) keyword[1]))
		for (char *at = keyword; *at != '\0'; at++)
			*at = (char) pg_ascii_tolower(*at);
	return keyword;
}

static char *
next_match(const char *typed, int unused)
{
	size_t length = strlen(typed);

	while (next_name < PQntuples(names))
	{
		const char *name = PQgetvalue(names, next_name++, 0);

		if (name[0] != '\0' && pg_strncasecmp(name, typed, length) == 0)
			return visible_name(name);
	}
	while (*next_keyword != '\0')
	{
		const char *keyword = next_keyword;
		size_t keyword_length = strcspn(keyword, " ");

		next_keyword += keyword_length + (keyword[keyword_length] == ' ');
		if (pg_strncasecmp(keyword, typed, length) == 0)
			return in_typed_case(pnstrdup(keyword, keyword_length), typed);
	}
	return NULL;
}

/* Where the path under the cursor starts: after a leading @, or in an open string. Else -1. */
static int
path_start(void)
{
	int first = (int) strspn(rl_line_buffer, " \t");
	int start = -1;

	for (int i = 0; i < rl_point; i++)
		if (rl_line_buffer[i] == '"')
			start = start < 0 ? i + 1 : -1;
	if (start < 0 && earlier->len == 0 && first < rl_point && rl_line_buffer[first] == '@')
		return first + 1;
	return start;
}

static char *
word_breaks(void)
{
	return path_start() >= 0 ? "@\"" : " \t\n\"'@$.,;:(){}[]<>=+-*/|!%";
}

static char **
complete(const char *typed, int start, int end)
{
	char *before;
	const Rule *rule;
	char **matches;

	rl_attempted_completion_over = true;
	if (path_start() >= 0)
	{
		rl_completion_append_character = start > 0 && rl_line_buffer[start - 1] == '"' ? '"' : '\0';
		return rl_completion_matches(typed, rl_filename_completion_function);
	}
	before = psprintf("%s%.*s", earlier->data, start, rl_line_buffer);
	rule = choose_rule(before);
	free(before);

	/* A failure is not worth a message in the middle of the line. */
	if (rule->names != NULL && shell.function != NULL &&
		PQtransactionStatus(shell.connection) != PQTRANS_INERROR)
		names = PQexec(shell.connection, rule->names);
	next_name = 0;
	next_keyword = rule->keywords;
	matches = rl_completion_matches(typed, next_match);

	/* Punctuation often follows a name, or an accumulator's type. */
	rl_completion_suppress_append = matches != NULL && strstr(matches[0], "Accum") != NULL;
	for (int i = 0; matches != NULL && i < PQntuples(names); i++)
		if (strcmp(matches[0], PQgetvalue(names, i, 0)) == 0)
			rl_completion_suppress_append = true;
	PQclear(names);
	names = NULL;
	return matches;
}

void
set_up_completion(const PQExpBufferData *earlier_lines)
{
	earlier = earlier_lines;
	rl_attempted_completion_function = complete;
	rl_completion_word_break_hook = word_breaks;
	rl_variable_bind("completion-ignore-case", "on");
}
