/*
 * statement.c
 *    Statements.
 *
 * Semicolons part the statements of a query, and commas those of an ACCUM or
 * POST-ACCUM clause, at any depth. in_clause tells which applies. A branch or a
 * loop outside a clause takes either.
 */
#include "postgres.h"

#include "parser/lookahead.h"

static List *parse_branch(GsqlParser *p, bool in_clause);

GsqlStmt *
gsql_make_statement(GsqlStmtKind kind, int location)
{
	GsqlStmt *stmt = palloc0(sizeof(GsqlStmt));

	stmt->kind = kind;
	stmt->location = location;
	stmt->name.location = -1;
	return stmt;
}

static bool
at_accumulator(const GsqlParser *p)
{
	return !p->token.primed &&
		   (p->token.kind == GSQL_TOKEN_VERTEX_ACCUM || p->token.kind == GSQL_TOKEN_GLOBAL_ACCUM);
}

static GsqlStmt *
parse_declarator(GsqlParser *p, GsqlTypeName *type)
{
	GsqlStmt *stmt = gsql_make_statement(GSQL_STMT_DECLARE, p->token.start);

	stmt->type = type;
	if (at_accumulator(p))
		stmt->name = (GsqlName){.text = gsql_take_value(p), .location = stmt->location};
	else
		stmt->name = gsql_expect_variable(p, "a variable or an accumulator to declare");
	if (gsql_at(p, "["))
	{
		stmt->type = memcpy(palloc(sizeof(GsqlTypeName)), type, sizeof(GsqlTypeName));
		stmt->type->dimensions = gsql_parse_dimensions(p);
	}
	if (gsql_accept(p, "="))
		stmt->expr = gsql_parse_expr(p);
	return stmt;
}

/* After a comma comes another name, another declaration in WITH, or a statement in a branch. */
static bool
accept_declarator_comma(GsqlParser *p, bool of_accumulators)
{
	GsqlParser name = gsql_ahead(p, 1);
	GsqlParser after = gsql_ahead(&name, 1);

	if (at_accumulator(&name))
		return of_accumulators && !gsql_at(&after, "+=") && gsql_accept(p, ",");
	return (!gsql_at_name(&name) || gsql_at_one_of(&after, "=", ",", ";", "BEGIN")) &&
		   gsql_accept(p, ",");
}

List *
gsql_parse_declaration(GsqlParser *p, bool in_clause)
{
	bool is_typedef = gsql_accept(p, "TYPEDEF");
	GsqlTypeName *type = gsql_parse_type(p);
	bool of_accumulators = at_accumulator(p);
	GsqlParser next = gsql_ahead(p, 1);
	List *stmts = NIL;

	if (gsql_at(p, "EDGE") && at_accumulator(&next))
		gsql_unsupported(p, "an accumulator attached to edges");
	if (is_typedef)
	{
		GsqlStmt *stmt = gsql_make_statement(GSQL_STMT_TYPEDEF, type->name.location);

		stmt->type = type;
		stmt->name = gsql_expect_variable(p, "a name for the type");
		return list_make1(stmt);
	}

	do
		stmts = lappend(stmts, parse_declarator(p, type));
	while (!in_clause && accept_declarator_comma(p, of_accumulators));
	return stmts;
}

GsqlStmt *
gsql_parse_block(GsqlParser *p, int location)
{
	GsqlStmt *stmt = gsql_make_statement(GSQL_STMT_SELECT, location);

	stmt->select = gsql_parse_select(p);
	return stmt;
}

/* What follows the operator. */
static GsqlStmt *
parse_assigned(GsqlParser *p, GsqlStmtKind kind, GsqlExpr *target, bool in_clause)
{
	GsqlStmt *stmt;

	if (kind == GSQL_STMT_ASSIGN && !in_clause && target->kind == GSQL_EXPR_NAME &&
		gsql_at(p, "SELECT"))
	{
		stmt = gsql_parse_block(p, target->location);
		stmt->name = (GsqlName){.text = target->text, .location = target->location};
		return stmt;
	}
	p->met_effect |= target->kind == GSQL_EXPR_ATTRIBUTE;
	stmt = gsql_make_statement(kind, target->location);
	stmt->target = target;
	stmt->expr = gsql_parse_expr(p);
	if (stmt->expr->kind == GSQL_EXPR_STAR)
		stmt->expr =
			gsql_make_expr(p, GSQL_EXPR_SEED, stmt->expr->location, list_make1(stmt->expr));
	return stmt;
}

static GsqlStmt *
parse_assignment_or_call(GsqlParser *p, bool in_clause)
{
	GsqlStmt *stmt = gsql_make_statement(GSQL_STMT_CALL, p->token.start);
	GsqlExpr *target = gsql_parse_postfix(p);

	if (gsql_accept(p, "+="))
		return parse_assigned(p, GSQL_STMT_ACCUMULATE, target, in_clause);
	if (gsql_accept(p, "="))
		return parse_assigned(p, GSQL_STMT_ASSIGN, target, in_clause);
	if (target->kind != GSQL_EXPR_METHOD && target->kind != GSQL_EXPR_CALL)
		gsql_syntax_error(p, "\"=\" or \"+=\"");
	p->met_effect |= target->kind == GSQL_EXPR_CALL ||
					 pg_strcasecmp(target->text, "setAttr") == 0 ||
					 pg_strcasecmp(target->text, "println") == 0;
	stmt->expr = target;
	return stmt;
}

/* The token after the parentheses that open at p. */
static GsqlParser
after_parentheses(GsqlParser p)
{
	int depth = 0;

	do
	{
		depth += gsql_at(&p, "(") - gsql_at(&p, ")");
		gsql_advance(&p);
	} while (depth > 0 && p.token.kind != GSQL_TOKEN_END);
	return p;
}

/* S (A|B) = ... */
static GsqlStmt *
parse_typed_set(GsqlParser *p)
{
	GsqlExpr *target = gsql_make_expr(p, GSQL_EXPR_NAME, p->token.start, NIL);
	List *types;
	GsqlStmt *stmt;

	target->text = gsql_take_value(p);
	gsql_expect(p, "(");
	types = gsql_expect_names(p, "|", "a vertex type or ANY");
	gsql_expect(p, ")");
	gsql_expect(p, "=");
	stmt = parse_assigned(p, GSQL_STMT_ASSIGN, target, false);
	stmt->names = types;
	return stmt;
}

/* A keyword, a name, and an expression in parentheses. */
static GsqlStmt *
parse_named_statement(GsqlParser *p, GsqlStmtKind kind, const char *what)
{
	GsqlStmt *stmt = gsql_make_statement(kind, p->token.start);

	gsql_advance(p);
	stmt->name = gsql_expect_variable(p, what);
	if (kind == GSQL_STMT_RAISE && !gsql_at(p, "("))
		return stmt;
	gsql_expect(p, "(");
	stmt->expr = gsql_parse_expr(p);
	gsql_expect(p, ")");
	return stmt;
}

static GsqlStmt *
parse_try(GsqlParser *p, int location)
{
	GsqlStmt *stmt = gsql_make_statement(GSQL_STMT_TRY, location);
	bool named = true;

	stmt->body = parse_branch(p, false);
	gsql_expect(p, "EXCEPTION");
	while (named && gsql_at_one_of(p, "WHEN", "ELSE"))
	{
		GsqlStmt *handler = gsql_make_statement(GSQL_STMT_HANDLER, p->token.start);

		named = !gsql_accept(p, "ELSE") && gsql_accept(p, "WHEN");
		if (named)
		{
			handler->name = gsql_expect_variable(p, "an exception");
			gsql_expect(p, "THEN");
		}
		handler->body = parse_branch(p, false);
		stmt->otherwise = lappend(stmt->otherwise, handler);
	}
	return stmt;
}

static bool
may_chain(const GsqlParser *p)
{
	int end = p->token.end;

	if (p->else_if != GSQL_ELSE_IF_CHAINS_ON_ONE_LINE)
		return p->else_if == GSQL_ELSE_IF_CHAINS;
	return memchr(p->text + end, '\n', gsql_lex(p->text, end).start - end) == NULL;
}

/* What follows IF, short of the one END that closes a whole ELSE IF chain. */
static GsqlStmt *
parse_if_branches(GsqlParser *p, int location, bool in_clause)
{
	GsqlStmt *stmt = gsql_make_statement(GSQL_STMT_IF, location);

	stmt->expr = gsql_parse_expr(p);
	gsql_expect(p, "THEN");
	stmt->body = parse_branch(p, in_clause);
	location = p->token.start;
	if (may_chain(p) && gsql_accept_pair(p, "ELSE", "IF"))
	{
		p->met_else_if = true;
		gsql_descend(p);
		stmt->otherwise = list_make1(parse_if_branches(p, location, in_clause));
		gsql_ascend(p);
	}
	else if (gsql_accept(p, "ELSE"))
		stmt->otherwise = parse_branch(p, in_clause);
	return stmt;
}

static GsqlStmt *
parse_case_branches(GsqlParser *p, GsqlExpr *subject, bool in_clause)
{
	GsqlStmt *stmt = gsql_make_statement(GSQL_STMT_IF, p->token.start);

	stmt->expr = gsql_parse_when(p, subject);
	stmt->body = parse_branch(p, in_clause);
	if (gsql_at(p, "WHEN"))
	{
		gsql_descend(p);
		stmt->otherwise = list_make1(parse_case_branches(p, subject, in_clause));
		gsql_ascend(p);
	}
	else if (gsql_accept(p, "ELSE"))
		stmt->otherwise = parse_branch(p, in_clause);
	return stmt;
}

static GsqlStmt *
parse_loop(GsqlParser *p, int location, bool in_clause)
{
	GsqlStmt *stmt = gsql_make_statement(GSQL_STMT_WHILE, location);

	stmt->expr = gsql_parse_expr(p);
	if (gsql_accept(p, "LIMIT"))
		stmt->limit = gsql_parse_expr(p);
	gsql_expect(p, "DO");
	stmt->body = parse_branch(p, in_clause);
	return stmt;
}

static GsqlStmt *
parse_foreach(GsqlParser *p, int location, bool in_clause)
{
	GsqlStmt *stmt = gsql_make_statement(GSQL_STMT_FOREACH, location);
	bool several = gsql_accept(p, "(");

	do
	{
		GsqlName *name = palloc(sizeof(GsqlName));

		*name = gsql_expect_variable(p, "a loop variable");
		stmt->names = lappend(stmt->names, name);
	} while (several && gsql_accept(p, ","));
	if (several)
		gsql_expect(p, ")");
	if (!gsql_accept(p, ":"))
		gsql_expect(p, "IN");
	stmt->expr = gsql_parse_loop_subject(p);
	gsql_expect(p, "DO");
	stmt->body = parse_branch(p, in_clause);
	return stmt;
}

/* IF, CASE, WHILE, FOREACH or TRY, through its END; NULL if none comes next. */
static GsqlStmt *
parse_compound(GsqlParser *p, bool in_clause)
{
	int location = p->token.start;
	GsqlStmt *stmt;

	if (gsql_accept(p, "IF"))
		stmt = parse_if_branches(p, location, in_clause);
	else if (gsql_accept(p, "CASE"))
		stmt = parse_case_branches(p, gsql_parse_case_subject(p), in_clause);
	else if (gsql_accept(p, "WHILE"))
		stmt = parse_loop(p, location, in_clause);
	else if (gsql_accept(p, "FOREACH"))
		stmt = parse_foreach(p, location, in_clause);
	else if (gsql_accept(p, "TRY"))
		stmt = parse_try(p, location);
	else
		return NULL;
	gsql_expect(p, "END");
	return stmt;
}

/* A statement that begins with a keyword; NULL if none comes next. */
static GsqlStmt *
parse_keyword_statement(GsqlParser *p, bool in_clause)
{
	int location = p->token.start;
	const char *keyword = gsql_at_one_of(p, "SELECT", "PRINT", "RETURN", "RAISE", "TRY");
	GsqlParser third = gsql_ahead(p, 2);

	if (keyword != NULL && in_clause)
		ereport(ERROR, (errcode(ERRCODE_SYNTAX_ERROR),
						errmsg("%s is not allowed in ACCUM or POST-ACCUM", keyword),
						gsql_errposition(p->text, location)));

	if (gsql_at(p, "SELECT"))
		return gsql_parse_block(p, location);
	if (gsql_at(p, "PRINT"))
		return gsql_parse_print(p);
	if (gsql_at(p, "RAISE"))
		return parse_named_statement(p, GSQL_STMT_RAISE, "an exception");
	if (gsql_at(p, "EXCEPTION") && gsql_at(&third, "("))
		return parse_named_statement(p, GSQL_STMT_EXCEPTION, "a name for the exception");
	if (gsql_at(p, "FILE") && gsql_at(&third, "("))
	{
		p->met_mark = p->met_effect = true;
		return parse_named_statement(p, GSQL_STMT_FILE, "a name for the file");
	}
	if (gsql_accept(p, "BREAK"))
		return gsql_make_statement(GSQL_STMT_BREAK, location);
	if (gsql_accept(p, "CONTINUE"))
		return gsql_make_statement(GSQL_STMT_CONTINUE, location);
	if (gsql_accept(p, "RETURN"))
	{
		GsqlStmt *stmt = gsql_make_statement(GSQL_STMT_RETURN, location);

		stmt->expr = gsql_at_one_of(p, ";", "END", "}") ? NULL : gsql_parse_expr(p);
		return stmt;
	}
	return parse_compound(p, in_clause);
}

/* It could also be a type's name, before that of a variable. */
static bool
at_static(const GsqlParser *p)
{
	GsqlParser third = gsql_ahead(p, 2);

	return gsql_at(p, "STATIC") && (gsql_at(&third, "<") || at_accumulator(&third));
}

/* A list, since a declaration gives a statement for each name. */
static List *
parse_statement(GsqlParser *p, bool in_clause)
{
	GsqlParser next = gsql_ahead(p, 1);
	GsqlStmt *stmt;

	if (p->token.kind == GSQL_TOKEN_GLOBAL_ACCUM || p->token.kind == GSQL_TOKEN_VERTEX_ACCUM ||
		(gsql_at_variable(p) && gsql_at_one_of(&next, "=", "+=", ".")))
		return list_make1(parse_assignment_or_call(p, in_clause));
	stmt = gsql_parse_write(p, in_clause);
	p->met_effect |= stmt != NULL;
	if (stmt == NULL)
		stmt = parse_keyword_statement(p, in_clause);
	if (stmt != NULL)
		return list_make1(stmt);
	if (gsql_at_variable(p) && gsql_at(&next, "("))
	{
		GsqlParser after = after_parentheses(next);

		if (gsql_at(&after, "=") && !in_clause)
			return list_make1(parse_typed_set(p));

		/* Otherwise it is a type with a modifier. */
		if (!gsql_at_variable(&after))
			return list_make1(parse_assignment_or_call(p, in_clause));
	}
	if (at_static(p))
		gsql_unsupported(p, "a STATIC accumulator");
	if (!gsql_at_variable(p) && !(gsql_at(p, "ACCUM") && gsql_at(&next, "<")))
		gsql_syntax_error(p, "a statement");
	return gsql_parse_declaration(p, in_clause);
}

static bool
at_body_end(const GsqlParser *p)
{
	return p->token.kind == GSQL_TOKEN_END || gsql_at_one_of(p, "END", "ELSE", "WHEN", "}") ||
		   (gsql_at(p, "EXCEPTION") && (gsql_next_is(p, "WHEN") || gsql_next_is(p, "ELSE")));
}

static List *
parse_statements(GsqlParser *p, bool in_branch)
{
	List *body = NIL;

	while (!at_body_end(p))
	{
		GsqlParser start = *p;
		List *stmts;

		if (gsql_accept(p, ";"))
			continue;
		stmts = parse_statement(p, false);

		/* Without a semicolon to end it, "INT i = 1, j = 2" is a declaration and an assignment. */
		if (in_branch && list_length(stmts) > 1 && !gsql_at(p, ";"))
		{
			*p = start;
			stmts = gsql_parse_declaration(p, true);
		}
		body = list_concat(body, stmts);
		if (in_branch && gsql_accept(p, ","))
		{
			if (at_body_end(p))
				gsql_syntax_error(p, "a statement");
		}
		else if (!at_body_end(p))
			gsql_expect(p, ";");
	}
	return body;
}

static List *
parse_body(GsqlParser *p, bool in_clause, bool in_branch)
{
	List *body = NIL;

	gsql_descend(p);
	if (in_clause)
	{
		do
			body = list_concat(body, parse_statement(p, true));
		while (gsql_accept(p, ","));
	}
	else
		body = parse_statements(p, in_branch);
	gsql_ascend(p);
	return body;
}

static List *
parse_branch(GsqlParser *p, bool in_clause)
{
	return parse_body(p, in_clause, true);
}

List *
gsql_parse_body(GsqlParser *p, bool in_clause)
{
	return parse_body(p, in_clause, false);
}
