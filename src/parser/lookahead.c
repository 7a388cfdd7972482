/*
 * lookahead.c
 *    Where the next few tokens do not tell what the text is.
 */
#include "postgres.h"

#include "parser/lookahead.h"

static bool is_trying;

bool
gsql_error_is_ignored(void)
{
	return is_trying &&
		   (geterrcode() == ERRCODE_SYNTAX_ERROR || geterrcode() == ERRCODE_FEATURE_NOT_SUPPORTED);
}

/*
 * Parsers take no resource but memory, so their errors need no subtransaction. An error gets its
 * position and context only if it is passed on, as either may take a pass over the whole script.
 */
void *
gsql_try_parse_noting(GsqlParser *p, GsqlParseFunction parse, int *sql_position)
{
	MemoryContext context = CurrentMemoryContext;
	ErrorContextCallback *callbacks = error_context_stack;
	bool was_trying = is_trying;
	void *volatile result = NULL;

	PG_TRY();
	{
		error_context_stack = NULL;
		is_trying = true;
		result = parse(p);
	}
	PG_CATCH();
	{
		bool is_ignored = gsql_error_is_ignored();

		is_trying = was_trying;
		MemoryContextSwitchTo(context);
		if (!is_ignored)
		{
			for (ErrorContextCallback *next = callbacks; next != NULL; next = next->previous)
				next->callback(next->arg);
			PG_RE_THROW();
		}
		*sql_position = geterrposition();
		FlushErrorState();
	}
	PG_END_TRY();
	is_trying = was_trying;
	return result;
}

void *
gsql_try_parse(GsqlParser *p, GsqlParseFunction parse)
{
	int sql_position;

	return gsql_try_parse_noting(p, parse, &sql_position);
}

bool
gsql_at_command(const GsqlParser *p)
{
	if (gsql_at_one_of(p, "INSTALL", "INTERPRET", "SHOW", "CLEAR"))
	{
		GsqlParser next = gsql_ahead(p, 1);

		return gsql_at_one_of(&next, "VERTEX", "EDGE", "GRAPH", "QUERY", "LOADING", "JOB") != NULL;
	}
	return gsql_at_one_of(p, "SELECT", "WITH", "PRINT", "CREATE", "DROP", "RUN", "INSERT", "UPDATE",
						  "DELETE", "SET", "SYNTAX", "USE", "LOAD") != NULL &&
		   !gsql_next_is(p, ".");
}

bool
gsql_at_output_clause(const GsqlParser *p)
{
	return gsql_at_one_of(p, "HAVING", "LIMIT", "OFFSET") != NULL ||
		   (gsql_at_one_of(p, "GROUP", "ORDER") && gsql_next_is(p, "BY"));
}

static bool
at_statement_end(const GsqlParser *p)
{
	return p->token.kind == GSQL_TOKEN_END || gsql_at_one_of(p, ";", "}", "END", "ELSE", "WHEN") ||
		   gsql_at_command(p);
}

static bool
is_named(GsqlName name, const char *text)
{
	return name.text != NULL && strcmp(name.text, text) == 0;
}

static bool
has_alias(const GsqlAtom *atom, const char *name)
{
	ListCell *cell;

	foreach(cell, atom->segments)
	{
		const GsqlSegment *segment = lfirst(cell);

		if (is_named(segment->edge_alias, name) || is_named(segment->target->alias, name))
			return true;
	}
	return is_named(atom->alias, name) || is_named(atom->table, name) ||
		   (atom->source != NULL && is_named(atom->source->alias, name));
}

bool
gsql_has_alias(const GsqlSelect *select, const char *name)
{
	ListCell *cell;

	foreach(cell, select->from)
		if (has_alias(lfirst(cell), name))
			return true;
	return false;
}

/* Could a statement that follows the block begin so? It could not name one of the aliases. */
static bool
at_outer_name(const GsqlParser *p, const GsqlSelect *select)
{
	return p->token.kind == GSQL_TOKEN_GLOBAL_ACCUM ||
		   (gsql_at_variable(p) && !gsql_next_is(p, "(") &&
			!gsql_has_alias(select, gsql_token_value(p->text, p->token)));
}

static void *
parse_expr(GsqlParser *p)
{
	return gsql_parse_expr(p);
}

static void *
parse_postfix(GsqlParser *p)
{
	return gsql_parse_postfix(p);
}

static void *
parse_type(GsqlParser *p)
{
	return gsql_parse_type(p);
}

/* SumAccum<INT> @@n also reads as two comparisons. */
static bool
at_declaration(GsqlParser p)
{
	return gsql_next_is(&p, "<") && gsql_try_parse(&p, parse_type) != NULL && !gsql_at(&p, "<");
}

static bool
only_reads(const char *method)
{
	static const char *const readers[] = {"size", "contains", "containsKey", "get", "top"};

	for (int i = 0; i < lengthof(readers); i++)
		if (pg_strcasecmp(method, readers[i]) == 0)
			return true;
	return false;
}

/* An assignment or the call of a method, unless a later clause of the block follows it. */
static bool
at_simple_statement(GsqlParser p)
{
	const GsqlExpr *target = gsql_try_parse(&p, parse_postfix);

	if (target == NULL)
		return true;
	if (gsql_accept(&p, "="))
		return gsql_at(&p, "SELECT") || gsql_try_parse(&p, parse_expr) == NULL ||
			   !gsql_at_output_clause(&p);
	return target->kind == GSQL_EXPR_METHOD && !only_reads(target->text) && at_statement_end(&p);
}

bool
gsql_at_clause_item(const GsqlParser *p, const GsqlSelect *select)
{
	GsqlParser after = *p;

	if (at_statement_end(p) || (gsql_at_one_of(p, "RETURN", "BREAK", "CONTINUE", "IF", "WHILE",
											   "FOREACH", "TYPEDEF", "RAISE", "TRY") &&
								!gsql_next_is(p, ".")))
		return false;
	if (at_outer_name(p, select) && (at_declaration(*p) || at_simple_statement(*p)))
		return false;
	return gsql_try_parse(&after, parse_expr) != NULL &&
		   (at_statement_end(&after) || gsql_at_output_clause(&after) ||
			gsql_at_one_of(&after, ",", "ASC", "DESC"));
}
