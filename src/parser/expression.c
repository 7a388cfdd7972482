/*
 * expression.c
 *    Expressions, by precedence climbing.
 */
#include "postgres.h"

#include "parser/grammar.h"

/* CASE, BETWEEN and IN repeat their subject, so a short text could stand for a vast tree. */
#define MAX_EXPR_SIZE 1000000

typedef enum Precedence
{
	PREC_OR,
	PREC_AND,
	PREC_NOT,
	PREC_COMPARISON,
	PREC_UNION,
	PREC_INTERSECT,
	PREC_BIT_OR,
	PREC_BIT_AND,
	PREC_SHIFT,
	PREC_SUM,
	PREC_PRODUCT,
	PREC_SIGN
} Precedence;

typedef struct Infix
{
	const char *spelling;
	GsqlOperator op;
	Precedence precedence;
} Infix;

static const Infix infixes[] = {
	{"OR", GSQL_OP_OR, PREC_OR},
	{"AND", GSQL_OP_AND, PREC_AND},
	{"=", GSQL_OP_EQ, PREC_COMPARISON},
	{"==", GSQL_OP_EQ, PREC_COMPARISON},
	{"<>", GSQL_OP_NE, PREC_COMPARISON},
	{"!=", GSQL_OP_NE, PREC_COMPARISON},
	{"<", GSQL_OP_LT, PREC_COMPARISON},
	{"<=", GSQL_OP_LE, PREC_COMPARISON},
	{">", GSQL_OP_GT, PREC_COMPARISON},
	{">=", GSQL_OP_GE, PREC_COMPARISON},
	{"LIKE", GSQL_OP_LIKE, PREC_COMPARISON},
	{"CONTAINS", GSQL_OP_CONTAINS, PREC_COMPARISON},
	{"UNION", GSQL_OP_UNION, PREC_UNION},
	{"MINUS", GSQL_OP_MINUS, PREC_UNION},
	{"INTERSECT", GSQL_OP_INTERSECT, PREC_INTERSECT},
	{"|", GSQL_OP_BIT_OR, PREC_BIT_OR},
	{"&", GSQL_OP_BIT_AND, PREC_BIT_AND},
	{"+", GSQL_OP_ADD, PREC_SUM},
	{"-", GSQL_OP_SUBTRACT, PREC_SUM},
	{"*", GSQL_OP_MULTIPLY, PREC_PRODUCT},
	{"/", GSQL_OP_DIVIDE, PREC_PRODUCT},
	{"%", GSQL_OP_MODULO, PREC_PRODUCT},
};

/* Each is two tokens, since >> may close two types. */
static const Infix shifts[] = {{"<<", GSQL_OP_SHIFT_LEFT, PREC_SHIFT},
							   {">>", GSQL_OP_SHIFT_RIGHT, PREC_SHIFT}};

static GsqlExpr *parse_above(GsqlParser *p, Precedence lowest);
static GsqlExpr *extend_above(GsqlParser *p, GsqlExpr *expr, Precedence lowest);

GsqlExpr *
gsql_make_expr(GsqlParser *p, GsqlExprKind kind, int location, List *args)
{
	GsqlExpr *expr = palloc(sizeof(GsqlExpr));
	bool repeats_subject = kind == GSQL_EXPR_BETWEEN || kind == GSQL_EXPR_IN;
	ListCell *cell;

	*expr = (GsqlExpr){.kind = kind, .location = location, .args = args, .height = 1, .size = 1};
	foreach(cell, args)
	{
		GsqlExpr *arg = lfirst(cell);

		expr->height = Max(expr->height, arg->height + 1);
		expr->size += arg->size;
		if (repeats_subject && foreach_current_index(cell) > 1)
			expr->size += ((GsqlExpr *) linitial(args))->size;
		if (expr->size > MAX_EXPR_SIZE)
			ereport(ERROR, (errcode(ERRCODE_STATEMENT_TOO_COMPLEX),
							errmsg("expression has more than %d terms", MAX_EXPR_SIZE),
							gsql_errposition(p->text, location)));
	}
	gsql_check_depth(p, expr->height);
	return expr;
}

static GsqlExpr *
make_operator(GsqlParser *p, GsqlOperator op, int location, List *args)
{
	GsqlExpr *expr = gsql_make_expr(p, GSQL_EXPR_OPERATOR, location, args);

	expr->op = op;
	return expr;
}

static GsqlExpr *
make_call(GsqlParser *p, char *name, int location, List *args)
{
	GsqlExpr *expr = gsql_make_expr(p, GSQL_EXPR_CALL, location, args);

	expr->text = name;
	return expr;
}

static GsqlExpr *
make_cast(GsqlParser *p, int location, GsqlExpr *arg, GsqlTypeName *type)
{
	GsqlExpr *expr = gsql_make_expr(p, GSQL_EXPR_CAST, location, list_make1(arg));

	expr->type = type;
	return expr;
}

/* A node whose text is the next token. */
static GsqlExpr *
take_token(GsqlParser *p, GsqlExprKind kind, List *args)
{
	GsqlExpr *expr = gsql_make_expr(p, kind, p->token.start, args);

	expr->primed = p->token.primed;
	expr->text = gsql_take_value(p);
	return expr;
}

static GsqlExpr *
take_keyword(GsqlParser *p, GsqlExprKind kind)
{
	GsqlExpr *expr = gsql_make_expr(p, kind, p->token.start, NIL);

	expr->number = gsql_at(p, "TRUE");
	gsql_advance(p);
	return expr;
}

static bool
at_number(const GsqlParser *p)
{
	return p->token.kind == GSQL_TOKEN_INTEGER || p->token.kind == GSQL_TOKEN_REAL;
}

static GsqlExpr *
parse_number(GsqlParser *p)
{
	int location = p->token.start;
	bool negative = gsql_accept(p, "-");
	GsqlExpr *expr =
		take_token(p, p->token.kind == GSQL_TOKEN_REAL ? GSQL_EXPR_REAL : GSQL_EXPR_INTEGER, NIL);

	expr->location = location;
	if (negative)
		expr->text = psprintf("-%s", expr->text);
	return expr;
}

static bool
at_negative_number(const GsqlParser *p)
{
	GsqlParser next;

	if (!gsql_at(p, "-"))
		return false;
	next = gsql_ahead(p, 1);
	return at_number(&next);
}

List *
gsql_parse_exprs(GsqlParser *p)
{
	List *exprs = NIL;

	do
		exprs = lappend(exprs, gsql_parse_expr(p));
	while (gsql_accept(p, ","));
	return exprs;
}

static List *
parse_exprs_until(GsqlParser *p, const char *close)
{
	List *exprs = gsql_at(p, close) ? NIL : gsql_parse_exprs(p);

	gsql_expect(p, close);
	return exprs;
}

List *
gsql_parse_arguments(GsqlParser *p)
{
	gsql_expect(p, "(");
	return parse_exprs_until(p, ")");
}

/* What FOREACH goes over. RANGE[a, b].STEP(c) is range(a, b, c). */
GsqlExpr *
gsql_parse_loop_subject(GsqlParser *p)
{
	int location = p->token.start;
	List *args;

	if (!gsql_accept_pair(p, "RANGE", "["))
		return gsql_parse_expr(p);
	args = parse_exprs_until(p, "]");
	if (gsql_accept_pair(p, ".", "STEP"))
		args = list_concat(args, gsql_parse_arguments(p));
	return make_call(p, "range", location, args);
}

/* After CASE: what the branches compare with, or NULL if they have conditions. */
GsqlExpr *
gsql_parse_case_subject(GsqlParser *p)
{
	return gsql_at(p, "WHEN") ? NULL : gsql_parse_expr(p);
}

/* WHEN ... THEN, as a condition. */
GsqlExpr *
gsql_parse_when(GsqlParser *p, GsqlExpr *subject)
{
	GsqlExpr *test;

	gsql_expect(p, "WHEN");
	test = gsql_parse_expr(p);
	gsql_expect(p, "THEN");
	return subject ? make_operator(p, GSQL_OP_EQ, test->location, list_make2(subject, test)) : test;
}

static GsqlExpr *
parse_case(GsqlParser *p, int location)
{
	GsqlExpr *subject = gsql_parse_case_subject(p);
	List *args = NIL;

	do
	{
		args = lappend(args, gsql_parse_when(p, subject));
		args = lappend(args, gsql_parse_expr(p));
	} while (gsql_at(p, "WHEN"));
	if (gsql_accept(p, "ELSE"))
		args = lappend(args, gsql_parse_expr(p));
	gsql_expect(p, "END");
	return gsql_make_expr(p, GSQL_EXPR_CASE, location, args);
}

static GsqlExpr *
parse_cast(GsqlParser *p, int location)
{
	GsqlExpr *arg = gsql_parse_expr(p);
	GsqlTypeName *type;

	gsql_expect(p, "AS");
	type = gsql_parse_type(p);
	gsql_expect(p, ")");
	return make_cast(p, location, arg, type);
}

/* Is this the keyword, and not a variable of that name? */
static bool
accept_trim_side(GsqlParser *p, const char *side)
{
	GsqlParser next = gsql_ahead(p, 1);

	return !gsql_at(&next, ")") && !gsql_at(&next, ",") && !gsql_at(&next, ".") &&
		   !gsql_at(&next, "+") && gsql_accept(p, side);
}

/* trim(LEADING c FROM s) is trim_leading(s, c). */
static GsqlExpr *
parse_trim(GsqlParser *p, GsqlName name)
{
	List *args;

	if (accept_trim_side(p, "LEADING"))
		name.text = "trim_leading";
	else if (accept_trim_side(p, "TRAILING"))
		name.text = "trim_trailing";
	else
		accept_trim_side(p, "BOTH");
	args = gsql_at(p, "FROM") ? NIL : gsql_parse_exprs(p);
	if (gsql_accept(p, "FROM"))
		args = lcons(gsql_parse_expr(p), args);
	gsql_expect(p, ")");
	return make_call(p, name.text, name.location, args);
}

/* The rest of datetime_add(moment, INTERVAL n unit), whose unit becomes a string. */
static List *
parse_interval_arguments(GsqlParser *p)
{
	List *args = list_make1(gsql_parse_expr(p));

	if (!gsql_accept_pair(p, ",", "INTERVAL"))
		return list_concat(args, gsql_accept(p, ",") ? gsql_parse_exprs(p) : NIL);
	args = lappend(args, gsql_parse_expr(p));
	if (!gsql_at_name(p))
		gsql_syntax_error(p, "a unit, such as DAY");
	return lappend(args, take_token(p, GSQL_EXPR_STRING, NIL));
}

/* Here a vertex accumulator has no vertex before it. */
static GsqlExpr *
parse_reset(GsqlParser *p, GsqlName name)
{
	GsqlExpr *accumulator;

	if (p->token.kind != GSQL_TOKEN_VERTEX_ACCUM && p->token.kind != GSQL_TOKEN_GLOBAL_ACCUM)
		gsql_syntax_error(p, "an accumulator");
	accumulator = take_token(
		p, p->token.kind == GSQL_TOKEN_GLOBAL_ACCUM ? GSQL_EXPR_GLOBAL_ACCUM : GSQL_EXPR_NAME, NIL);
	gsql_expect(p, ")");
	return make_call(p, name.text, name.location, list_make1(accumulator));
}

static GsqlExpr *
parse_call(GsqlParser *p)
{
	bool has_interval = gsql_at_one_of(p, "datetime_add", "datetime_sub") != NULL;
	bool was_in_job = p->in_job;
	GsqlName name;
	bool distinct;
	GsqlExpr *call;

	/* These read a file's columns. */
	p->in_job |= gsql_at_one_of(p, "SelectVertex", "LOADACCUM") != NULL;
	name = gsql_expect_name(p, "a function");
	gsql_expect(p, "(");
	if (pg_strcasecmp(name.text, "trim") == 0)
		return parse_trim(p, name);
	if (pg_strcasecmp(name.text, "reset_collection_accum") == 0)
		return parse_reset(p, name);
	distinct = gsql_accept(p, "DISTINCT");
	call = make_call(p, name.text, name.location,
					 has_interval ? parse_interval_arguments(p)
								  : (gsql_at(p, ")") ? NIL : gsql_parse_exprs(p)));
	gsql_expect(p, ")");
	call->distinct = distinct;
	p->in_job = was_in_job;
	return call;
}

static GsqlExpr *
parse_named(GsqlParser *p)
{
	GsqlParser next = gsql_ahead(p, 1);
	GsqlExpr *expr;

	if (gsql_at(&next, "("))
		return parse_call(p);
	if (next.token.kind == GSQL_TOKEN_STRING)
	{
		/* DATE '2020-03-01' */
		GsqlTypeName *type = gsql_parse_type(p);

		return make_cast(p, type->name.location, take_token(p, GSQL_EXPR_STRING, NIL), type);
	}
	expr = take_token(p, GSQL_EXPR_NAME, NIL);
	if (gsql_accept_pair(p, ".", "*"))
		expr->kind = GSQL_EXPR_STAR;
	return expr;
}

static bool
at_arrow(const GsqlParser *p)
{
	return gsql_at(p, "-") && gsql_next_is(p, ">");
}

static GsqlExpr *
bag_unless_single(GsqlParser *p, int location, List *exprs)
{
	if (exprs != NIL && list_length(exprs) == 1)
		return linitial(exprs);
	return gsql_make_expr(p, GSQL_EXPR_BAG, location, exprs);
}

static GsqlExpr *
parse_parenthesized(GsqlParser *p, int location)
{
	List *exprs = gsql_at(p, ")") ? NIL : gsql_parse_exprs(p);
	int nkeys = list_length(exprs);
	GsqlExpr *pair;

	if (!gsql_accept_pair(p, "-", ">"))
	{
		gsql_expect(p, ")");
		return bag_unless_single(p, location, exprs);
	}
	pair = gsql_make_expr(p, GSQL_EXPR_PAIR, location, list_concat(exprs, gsql_parse_exprs(p)));
	pair->number = nkeys;
	gsql_expect(p, ")");
	return pair;
}

static GsqlExpr *
parse_primary(GsqlParser *p)
{
	int location = p->token.start;

	if (at_number(p) || at_negative_number(p))
		return parse_number(p);
	if (p->token.kind == GSQL_TOKEN_STRING)
		return take_token(p, GSQL_EXPR_STRING, NIL);
	if (p->token.kind == GSQL_TOKEN_GLOBAL_ACCUM)
		return take_token(p, GSQL_EXPR_GLOBAL_ACCUM, NIL);
	if (p->token.kind == GSQL_TOKEN_ARGUMENT)
	{
		GsqlExpr *expr = gsql_make_expr(p, GSQL_EXPR_ARGUMENT, location, NIL);

		expr->number = gsql_take_count(p);
		return expr;
	}
	if (p->in_job && gsql_accept(p, "$"))
		return gsql_parse_named_column(p, location);
	if (gsql_at_one_of(p, "TRUE", "FALSE"))
		return take_keyword(p, GSQL_EXPR_BOOLEAN);
	if (gsql_at(p, "NULL"))
		return take_keyword(p, GSQL_EXPR_NULL);
	if (gsql_at(p, "*"))
		return take_keyword(p, GSQL_EXPR_STAR);
	if (gsql_accept(p, "("))
		return parse_parenthesized(p, location);
	if (gsql_accept(p, "{"))
		return gsql_make_expr(p, GSQL_EXPR_SEED, location, parse_exprs_until(p, "}"));
	if (gsql_accept_pair(p, "CAST", "("))
		return parse_cast(p, location);

	/* Even a reserved word may name the type in Type.* */
	if (gsql_at_variable(p) || (gsql_at_name(p) && gsql_next_is(p, ".")) ||
		(p->in_job && gsql_at_name(p) && gsql_next_is(p, "(")))
		return parse_named(p);
	if (gsql_accept(p, "CASE"))
		return parse_case(p, location);
	if (gsql_accept(p, "["))
		return gsql_make_expr(p, GSQL_EXPR_LIST, location, parse_exprs_until(p, "]"));
	if (gsql_at(p, "SELECT"))
		gsql_unsupported(p, "a subquery in a GSQL expression");
	if (p->token.kind == GSQL_TOKEN_VERTEX_ACCUM)
		gsql_syntax_error(p, "a vertex before the accumulator, as in v.@name");
	gsql_syntax_error(p, "an expression");
}

/* What follows the dot after an expression. */
static GsqlExpr *
parse_member(GsqlParser *p, GsqlExpr *owner)
{
	GsqlExpr *member;

	if (p->token.kind == GSQL_TOKEN_VERTEX_ACCUM)
		member = take_token(p, GSQL_EXPR_VERTEX_ACCUM, list_make1(owner));
	else
	{
		GsqlName name = gsql_expect_name(p, "an attribute, a method or a vertex accumulator");

		if (gsql_at(p, "("))
			member = gsql_make_expr(p, GSQL_EXPR_METHOD, name.location,
									lcons(owner, gsql_parse_arguments(p)));
		else
			member = gsql_make_expr(p, GSQL_EXPR_ATTRIBUTE, name.location, list_make1(owner));
		member->text = name.text;
	}
	member->location = owner->location;
	return member;
}

static GsqlExpr *
parse_subscripts(GsqlParser *p, GsqlExpr *owner)
{
	List *args = list_make1(owner);

	while (gsql_accept(p, "["))
	{
		args = lappend(args, gsql_parse_expr(p));
		gsql_expect(p, "]");
	}
	return gsql_make_expr(p, GSQL_EXPR_INDEX, owner->location, args);
}

GsqlExpr *
gsql_parse_postfix(GsqlParser *p)
{
	GsqlExpr *expr = parse_primary(p);

	for (;;)
	{
		int location = p->token.start;

		if (gsql_accept(p, "."))
			expr = parse_member(p, expr);
		else if (gsql_accept(p, "::"))
			expr = make_cast(p, location, expr, gsql_parse_type(p));
		else if (gsql_at(p, "["))
			expr = parse_subscripts(p, expr);
		else
			return expr;
	}
}

static GsqlExpr *
parse_prefixed(GsqlParser *p)
{
	int location = p->token.start;

	if (gsql_accept(p, "NOT"))
		return make_operator(p, GSQL_OP_NOT, location, list_make1(parse_above(p, PREC_NOT)));
	if (!at_negative_number(p) && gsql_accept(p, "-"))
		return make_operator(p, GSQL_OP_NEGATE, location, list_make1(parse_above(p, PREC_SIGN)));
	return gsql_parse_postfix(p);
}

/* SAMPLE 10% EDGE WHEN ... */
static bool
at_percent_sign(const GsqlParser *p)
{
	GsqlParser next;

	if (!gsql_at(p, "%"))
		return false;
	next = gsql_ahead(p, 1);
	return gsql_at_one_of(&next, "EDGE", "TARGET") &&
		   (gsql_next_is(&next, "WHEN") || gsql_next_is(&next, "PINNED"));
}

static const Infix *
find_infix(const GsqlParser *p)
{
	for (int i = 0; i < lengthof(shifts); i++)
		if (strncmp(p->text + p->token.start, shifts[i].spelling, 2) == 0)
			return &shifts[i];
	if (at_percent_sign(p))
		return NULL;
	for (int i = 0; i < lengthof(infixes) && !at_arrow(p); i++)
		if (gsql_at(p, infixes[i].spelling))
			return &infixes[i];
	return NULL;
}

static GsqlExpr *
parse_infix(GsqlParser *p, const Infix *infix, GsqlExpr *left)
{
	int location = p->token.start;
	List *args;

	*p = gsql_ahead(p, infix->precedence == PREC_SHIFT ? 2 : 1);
	args = list_make2(left, parse_above(p, infix->precedence + 1));
	if (infix->op == GSQL_OP_LIKE && gsql_accept(p, "ESCAPE"))
		return make_call(p, "like", location, lappend(args, parse_above(p, infix->precedence + 1)));
	return make_operator(p, infix->op, location, args);
}

static GsqlExpr *
parse_between(GsqlParser *p, int location, GsqlExpr *left)
{
	GsqlExpr *low = parse_above(p, PREC_COMPARISON + 1);

	gsql_expect(p, "AND");
	return gsql_make_expr(p, GSQL_EXPR_BETWEEN, location,
						  list_make3(left, low, parse_above(p, PREC_COMPARISON + 1)));
}

static GsqlExpr *
parse_in(GsqlParser *p, int location, GsqlExpr *left)
{
	List *choices;
	GsqlExpr *collection;

	if (!gsql_accept(p, "("))
		return gsql_make_expr(p, GSQL_EXPR_MEMBER, location,
							  list_make2(left, parse_above(p, PREC_COMPARISON + 1)));
	choices = parse_exprs_until(p, ")");
	if (choices != NIL && !gsql_at_one_of(p, "UNION", "INTERSECT", "MINUS"))
		return gsql_make_expr(p, GSQL_EXPR_IN, location, lcons(left, choices));
	collection = bag_unless_single(p, location, choices);
	return gsql_make_expr(p, GSQL_EXPR_MEMBER, location,
						  list_make2(left, extend_above(p, collection, PREC_UNION)));
}

/* IS [NOT] NULL, or [NOT] BETWEEN, IN, LIKE or CONTAINS. */
static GsqlExpr *
parse_predicate(GsqlParser *p, GsqlExpr *left)
{
	int location = p->token.start;
	bool is_null_test = gsql_accept(p, "IS");
	bool negated = gsql_accept(p, "NOT");
	GsqlExpr *test;

	if (is_null_test && p->in_job && gsql_at_one_of(p, "NUMERIC", "EMPTY"))
	{
		test = gsql_make_expr(p, GSQL_EXPR_CALL, location, list_make1(left));
		test->text = gsql_at(p, "EMPTY") ? "is empty" : "is numeric";
		gsql_advance(p);
	}
	else if (is_null_test)
	{
		gsql_expect(p, "NULL");
		test = make_operator(p, GSQL_OP_IS_NULL, location, list_make1(left));
	}
	else if (gsql_accept(p, "BETWEEN"))
		test = parse_between(p, location, left);
	else if (gsql_accept(p, "IN"))
		test = parse_in(p, location, left);
	else if (gsql_at_one_of(p, "LIKE", "CONTAINS"))
		test = parse_infix(p, find_infix(p), left);
	else
		gsql_syntax_error(p, "BETWEEN, IN, LIKE or CONTAINS");
	return negated ? make_operator(p, GSQL_OP_NOT, location, list_make1(test)) : test;
}

static bool
at_predicate(const GsqlParser *p)
{
	/* NOT NULL may follow an attribute's default. */
	return gsql_at_one_of(p, "IS", "BETWEEN", "IN") ||
		   (gsql_at(p, "NOT") && !gsql_next_is(p, "NULL"));
}

/* The rest of an expression whose first operand has been read. */
static GsqlExpr *
extend_above(GsqlParser *p, GsqlExpr *expr, Precedence lowest)
{
	for (;;)
	{
		const Infix *infix = find_infix(p);

		if (infix != NULL && infix->precedence >= lowest)
			expr = parse_infix(p, infix, expr);
		else if (lowest <= PREC_COMPARISON && at_predicate(p))
			expr = parse_predicate(p, expr);
		else
			return expr;
	}
}

/* An expression whose operators bind at least as tightly as lowest. */
static GsqlExpr *
parse_above(GsqlParser *p, Precedence lowest)
{
	GsqlExpr *expr;

	gsql_descend(p);
	expr = extend_above(p, parse_prefixed(p), lowest);
	gsql_ascend(p);
	return expr;
}

GsqlExpr *
gsql_parse_expr(GsqlParser *p)
{
	return parse_above(p, PREC_OR);
}

GsqlExpr *
gsql_parse_expression(const char *text)
{
	GsqlParser p = gsql_parser_at(text, 0);
	GsqlExpr *expr = gsql_parse_expr(&p);

	gsql_expect_end(&p);
	return expr;
}
