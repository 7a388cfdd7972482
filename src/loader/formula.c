/*
 * formula.c
 *    Compiling and computing a job's expressions.
 *
 * Every value is a word. Words compare as numbers if either is one, and else
 * byte by byte. What is absent makes a result absent, and a condition false.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type_d.h"
#include "common/int.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/float.h"

#include "loader/compound.h"
#include "loader/record.h"
#include "parser/parse.h"

#define MAX_ARGUMENTS 100

static const GsqlWord absent = {"", 0, GSQL_WORD_MISSING};

GsqlWord
gsql_truth_word(bool truth)
{
	return gsql_word(truth ? "true" : "false", GSQL_WORD_EXACT);
}

GsqlWord
gsql_integer_word(int64 number)
{
	return gsql_word(psprintf(INT64_FORMAT, number), GSQL_WORD_NUMBER);
}

GsqlWord
gsql_value_word(Oid type, Datum value)
{
	GsqlWord word;

	/* PostgreSQL would write t or f. */
	if (type == BOOLOID)
		return gsql_truth_word(DatumGetBool(value));
	word = gsql_datum_word(type, value);
	if ((type == JSONOID || type == JSONBOID) && strspn(gsql_trimmed(word).data, "[{") > 0)
		word.kind = GSQL_WORD_JSON;
	return word;
}

bool
gsql_formula_calls(const GsqlExpr *expr, const char *name)
{
	return expr->kind == GSQL_EXPR_CALL && pg_strcasecmp(expr->text, name) == 0;
}

List *
gsql_column_path(const GsqlExpr *column)
{
	List *path = NIL;
	ListCell *cell;

	foreach(cell, column->args)
		path = lappend(path, ((GsqlExpr *) lfirst(cell))->text);
	return path;
}

static GsqlColumnRef *
add_column(GsqlFormulaScope *scope, const GsqlExpr *expr)
{
	GsqlColumnRef *column = palloc0(sizeof(GsqlColumnRef));
	ListCell *cell;

	column->location = expr->location;
	column->path = gsql_column_path(expr);
	column->position = scope->options->json ? list_length(scope->columns) : expr->number;
	column->label = column->path == NIL ? psprintf("$%d", expr->number) : "$";
	foreach(cell, column->path)
		column->label = psprintf("%s%s\"%s\"", column->label,
								 foreach_current_index(cell) > 0 ? ":" : "", (char *) lfirst(cell));
	if (scope->options->json ? column->path == NIL : list_length(column->path) > 1)
		gsql_job_error(scope->text, expr->location, ERRCODE_INVALID_COLUMN_REFERENCE,
					   errmsg("%s does not suit this kind of file", column->label),
					   errhint("With JSON_FILE=\"true\" write $\"key\" or $\"key\":\"inner\", and "
							   "otherwise $0 or $\"name\"."));
	if (column->position >= GSQL_MAX_FIELDS)
		gsql_job_error(scope->text, expr->location, ERRCODE_TOO_MANY_COLUMNS,
					   errmsg("a load can use at most %d columns", GSQL_MAX_FIELDS));
	scope->columns = lappend(scope->columns, column);
	return column;
}

static bool
file_name(const GsqlFormula *call, GsqlLine *line, const GsqlWord *args, GsqlWord *result)
{
	*result = gsql_word(line->source, GSQL_WORD_TEXT);
	return true;
}

static bool test_range(const GsqlFormula *call, GsqlLine *line, const GsqlWord *args,
					   GsqlWord *result);
static bool test_choices(const GsqlFormula *call, GsqlLine *line, const GsqlWord *args,
						 GsqlWord *result);

static void
add_arguments(GsqlFormulaScope *scope, GsqlFormula *formula, const GsqlExpr *expr)
{
	formula->args = palloc(sizeof(GsqlFormula *) * list_length(expr->args));
	for (; formula->nargs < list_length(expr->args); formula->nargs++)
		formula->args[formula->nargs] =
			gsql_make_formula(scope, list_nth(expr->args, formula->nargs));
}

/* x IN [a, b] is x IN (a, b). */
static const GsqlExpr *
with_listed_choices(const GsqlExpr *expr)
{
	GsqlExpr *plain;

	if (expr->kind != GSQL_EXPR_MEMBER ||
		((GsqlExpr *) lsecond(expr->args))->kind != GSQL_EXPR_LIST)
		return expr;
	plain = palloc(sizeof(GsqlExpr));
	*plain = *expr;
	plain->kind = GSQL_EXPR_IN;
	plain->args =
		list_concat(list_make1(linitial(expr->args)), ((GsqlExpr *) lsecond(expr->args))->args);
	return plain;
}

static void
resolve_operator(GsqlFormula *formula, const GsqlExpr *expr)
{
	formula->op = expr->op;
	if (expr->op == GSQL_OP_LIKE)
		gsql_use_sql_function(formula, "$1 OPERATOR(pg_catalog.~~) $2::pg_catalog.text", true,
							  expr->location);
	else if (expr->op == GSQL_OP_CONTAINS)
		gsql_use_sql_function(formula, "pg_catalog.strpos($1, $2) OPERATOR(pg_catalog.>) 0", false,
							  expr->location);
	else if ((expr->op >= GSQL_OP_BIT_AND && expr->op <= GSQL_OP_SHIFT_RIGHT) ||
			 (expr->op >= GSQL_OP_UNION && expr->op <= GSQL_OP_MINUS))
		gsql_job_error(formula->scope->text, expr->location, ERRCODE_FEATURE_NOT_SUPPORTED,
					   errmsg("a loading job does not have this operator"),
					   errhint("Call one of PostgreSQL's functions."));
}

GsqlFormula *
gsql_make_formula(GsqlFormulaScope *scope, const GsqlExpr *expr)
{
	GsqlFormula *formula = palloc0(sizeof(GsqlFormula));

	check_stack_depth();
	formula->scope = scope;
	if (expr->kind == GSQL_EXPR_ARGUMENT || gsql_formula_calls(expr, "$"))
	{
		formula->column = add_column(scope, expr);
		return formula;
	}
	expr = with_listed_choices(expr);
	add_arguments(scope, formula, expr);
	formula->takes_absent = expr->kind == GSQL_EXPR_IN;
	if (expr->kind == GSQL_EXPR_STRING)
		formula->constant = gsql_word(expr->text, GSQL_WORD_TEXT);
	else if (expr->kind == GSQL_EXPR_INTEGER || expr->kind == GSQL_EXPR_REAL)
		formula->constant = gsql_word(expr->text, GSQL_WORD_NUMBER);
	else if (expr->kind == GSQL_EXPR_BOOLEAN)
		formula->constant = gsql_truth_word(expr->number != 0);
	else if (expr->kind == GSQL_EXPR_NULL)
		formula->constant = gsql_word("", GSQL_WORD_NULL);
	else if (expr->kind == GSQL_EXPR_OPERATOR)
		resolve_operator(formula, expr);
	else if (expr->kind == GSQL_EXPR_BETWEEN || expr->kind == GSQL_EXPR_IN)
		formula->function = expr->kind == GSQL_EXPR_IN ? test_choices : test_range;
	else if (gsql_formula_calls(expr, "$sys.file_name"))
		formula->function = file_name;
	else if (expr->kind == GSQL_EXPR_CALL && formula->nargs <= MAX_ARGUMENTS)
	{
		if (!gsql_use_tuple_type(formula, expr))
			gsql_resolve_word_function(formula, expr);
	}
	else
		gsql_job_error(scope->text, expr->location, ERRCODE_SYNTAX_ERROR,
					   errmsg("a loading job cannot compute this"),
					   errhint("It has columns such as $0 and $\"name\", constants, operators and "
							   "functions of at most %d arguments.",
							   MAX_ARGUMENTS));
	return formula;
}

static void
blame(const GsqlFormula *formula, GsqlLine *line)
{
	for (int i = 0; i < formula->nargs && line->column == NULL; i++)
		if (formula->args[i]->column != NULL)
			line->column = formula->args[i]->column->label;
}

bool
gsql_word_number(const GsqlFormula *formula, GsqlLine *line, GsqlWord word, char **number)
{
	return gsql_read_decimal(&(GsqlHabits){formula->scope->options}, line, word, number);
}

/* Sets *is_whole unless it has a fraction or exponent, or is too large. */
static bool
read_operand(const GsqlFormula *formula, GsqlLine *line, GsqlWord word, int64 *whole, double *real,
			 bool *is_whole)
{
	char *number;
	char *end;

	if (!gsql_word_number(formula, line, word, &number))
		return false;
	errno = 0;
	*whole = strtoi64(number, &end, 10);
	*is_whole &= *end == '\0' && errno == 0;
	*real = strtod(number, NULL);
	return true;
}

static bool
is_blank_beside_number(GsqlWord a, GsqlWord b)
{
	return (a.kind == GSQL_WORD_NUMBER && gsql_trimmed(b).length == 0) ||
		   (b.kind == GSQL_WORD_NUMBER && gsql_trimmed(a).length == 0);
}

static bool
is_truth(GsqlWord word)
{
	return word.kind == GSQL_WORD_EXACT && (gsql_words_equal(word, gsql_truth_word(true)) ||
											gsql_words_equal(word, gsql_truth_word(false)));
}

/* Beside TRUE or FALSE, any spelling of them is as good. */
static GsqlWord
spelled_like(GsqlWord word, GsqlWord other)
{
	GsqlWord trimmed;
	bool truth;

	if (!is_truth(other))
		return word;
	trimmed = gsql_trimmed(word);
	return parse_bool(pnstrdup(trimmed.data, trimmed.length), &truth) ? gsql_truth_word(truth)
																	  : word;
}

static bool
compare(const GsqlFormula *formula, GsqlLine *line, GsqlOperator op, GsqlWord a, GsqlWord b,
		bool *holds)
{
	int64 whole[2];
	double real[2];
	bool is_whole = true;
	int order;

	*holds = false;
	if (gsql_word_is_absent(a) || gsql_word_is_absent(b) || is_blank_beside_number(a, b))
		return true;
	a = spelled_like(a, b);
	b = spelled_like(b, a);
	if (a.kind != GSQL_WORD_NUMBER && b.kind != GSQL_WORD_NUMBER)
	{
		order = memcmp(a.data, b.data, Min(a.length, b.length));
		order = order != 0 ? order : a.length - b.length;
	}
	else if (!read_operand(formula, line, a, &whole[0], &real[0], &is_whole) ||
			 !read_operand(formula, line, b, &whole[1], &real[1], &is_whole))
		return false;
	else
		order = is_whole ? (whole[0] > whole[1]) - (whole[0] < whole[1])
						 : float8_cmp_internal(real[0], real[1]);
	*holds = order < 0	 ? op == GSQL_OP_LT || op == GSQL_OP_LE || op == GSQL_OP_NE
			 : order > 0 ? op == GSQL_OP_GT || op == GSQL_OP_GE || op == GSQL_OP_NE
						 : op == GSQL_OP_EQ || op == GSQL_OP_LE || op == GSQL_OP_GE;
	return true;
}

static bool
test_range(const GsqlFormula *call, GsqlLine *line, const GsqlWord *args, GsqlWord *result)
{
	bool above;
	bool below;

	if (!compare(call, line, GSQL_OP_GE, args[0], args[1], &above) ||
		!compare(call, line, GSQL_OP_LE, args[0], args[2], &below))
		return false;
	*result = gsql_truth_word(above && below);
	return true;
}

static bool
test_choices(const GsqlFormula *call, GsqlLine *line, const GsqlWord *args, GsqlWord *result)
{
	bool found = false;

	for (int i = 1; i < call->nargs && !found; i++)
		if (!compare(call, line, GSQL_OP_EQ, args[0], args[i], &found))
			return false;
	*result = gsql_truth_word(found);
	return true;
}

static bool
calculate_whole(GsqlOperator op, int64 a, int64 b, int64 *result)
{
	if (op == GSQL_OP_DIVIDE || op == GSQL_OP_MODULO)
	{
		if (a == PG_INT64_MIN && b == -1)
			return false;
		*result = op == GSQL_OP_DIVIDE ? a / b : a % b;
		return true;
	}
	return !(op == GSQL_OP_ADD		  ? pg_add_s64_overflow(a, b, result)
			 : op == GSQL_OP_MULTIPLY ? pg_mul_s64_overflow(a, b, result)
									  : pg_sub_s64_overflow(a, b, result));
}

static double
calculate_real(GsqlOperator op, double a, double b)
{
	if (op == GSQL_OP_DIVIDE || op == GSQL_OP_MODULO)
		return op == GSQL_OP_DIVIDE ? a / b : fmod(a, b);
	return op == GSQL_OP_ADD ? a + b : op == GSQL_OP_MULTIPLY ? a * b : a - b;
}

static bool
calculate(const GsqlFormula *formula, GsqlLine *line, const GsqlWord *args, GsqlWord *result)
{
	GsqlOperator op = formula->op;
	int64 whole[2] = {0};
	double real[2] = {0};
	bool is_whole = true;
	int64 exact;
	double inexact;

	*result = absent;
	for (int i = 0; i < formula->nargs; i++)
	{
		int at = i + 2 - formula->nargs;

		if (gsql_trimmed(args[i]).length == 0)
			return true;
		if (!read_operand(formula, line, args[i], &whole[at], &real[at], &is_whole))
			return false;
	}
	if ((op == GSQL_OP_DIVIDE || op == GSQL_OP_MODULO) && real[1] == 0)
		return gsql_refuse(line, "division by zero");
	if (is_whole && !calculate_whole(op, whole[0], whole[1], &exact))
		return gsql_refuse(line, "integer out of range");
	inexact = calculate_real(op, real[0], real[1]);
	if (isinf(inexact) && !isinf(real[0]) && !isinf(real[1]))
		return gsql_refuse(line, "number out of range");
	*result =
		is_whole ? gsql_integer_word(exact) : gsql_datum_word(FLOAT8OID, Float8GetDatum(inexact));
	return true;
}

/* The left operand guards the right. */
static bool
compute_logic(const GsqlFormula *formula, GsqlLine *line, GsqlWord *result)
{
	bool holds;

	if (!gsql_compute_truth(formula->args[0], line, &holds))
		return false;
	if (formula->op == GSQL_OP_NOT)
		holds = !holds;
	else if (holds == (formula->op == GSQL_OP_AND) &&
			 !gsql_compute_truth(formula->args[1], line, &holds))
		return false;
	*result = gsql_truth_word(holds);
	return true;
}

static bool
apply(const GsqlFormula *formula, GsqlLine *line, const GsqlWord *args, GsqlWord *result)
{
	bool holds;

	if (formula->function != NULL)
		return formula->function(formula, line, args, result);
	if (formula->op < GSQL_OP_EQ || formula->op > GSQL_OP_GE)
		return calculate(formula, line, args, result);
	if (!compare(formula, line, formula->op, args[0], args[1], &holds))
		return false;
	*result = gsql_truth_word(holds);
	return true;
}

static GsqlWord
column_word(GsqlLine *line, int position)
{
	if (unlikely(line->words[position].kind == GSQL_WORD_UNREAD))
		line->words[position] =
			gsql_value_word(TupleDescAttr(line->row->tts_tupleDescriptor, position)->atttypid,
							line->row->tts_values[position]);
	return line->words[position];
}

bool
gsql_compute(const GsqlFormula *formula, GsqlLine *line, GsqlWord *result)
{
	bool is_operator = formula->function == NULL;
	bool any_absent = false;
	GsqlWord *args;

	if (formula->column != NULL || formula->constant.data != NULL)
	{
		*result = formula->column != NULL ? column_word(line, formula->column->position)
										  : formula->constant;
		return true;
	}
	check_stack_depth();
	if (is_operator &&
		(formula->op == GSQL_OP_AND || formula->op == GSQL_OP_OR || formula->op == GSQL_OP_NOT))
		return compute_logic(formula, line, result);

	args = palloc0(sizeof(GsqlWord) * Max(formula->nargs, 2));
	for (int i = 0; i < formula->nargs; i++)
	{
		if (!gsql_compute(formula->args[i], line, &args[i]))
			return false;
		any_absent |= gsql_word_is_absent(args[i]);
	}
	if (is_operator && formula->op == GSQL_OP_IS_NULL)
		*result = gsql_truth_word(any_absent);
	else if (any_absent && !formula->takes_absent)
		*result = absent;
	else if (!apply(formula, line, args, result))
	{
		blame(formula, line);
		return false;
	}
	return true;
}

bool
gsql_compute_truth(const GsqlFormula *formula, GsqlLine *line, bool *holds)
{
	GsqlWord word;

	*holds = false;
	if (!gsql_compute(formula, line, &word))
		return false;
	word = gsql_trimmed(word);
	return word.length == 0 || parse_bool(pnstrdup(word.data, word.length), holds) ||
		   gsql_refuse_word(line, word, "is neither true nor false");
}

/* An exact spelling comes first. Returns -1 if there is none, and -2 if there are several. */
static int
find_name(List *names, const char *wanted)
{
	for (int exact = 1; exact >= 0; exact--)
	{
		int found = -1;
		ListCell *cell;

		foreach(cell, names)
			if (exact ? strcmp(lfirst(cell), wanted) == 0
					  : gsql_word_is(gsql_word(lfirst(cell), GSQL_WORD_TEXT), wanted))
				found = found == -1 ? foreach_current_index(cell) : -2;
		if (found != -1)
			return found;
	}
	return -1;
}

const GsqlColumnRef *
gsql_bind_columns(GsqlFormulaScope *scope, List *names)
{
	ListCell *cell;

	scope->needed = 0;
	foreach(cell, scope->columns)
	{
		GsqlColumnRef *column = lfirst(cell);

		CHECK_FOR_INTERRUPTS();
		if (column->path != NIL && !scope->options->json &&
			(column->position = find_name(names, linitial(column->path))) < 0)
			return column;
		scope->needed = Max(scope->needed, column->position + 1);
	}
	return NULL;
}

static void
require_names(GsqlFormulaScope *scope, List *names, const char *source, bool is_file)
{
	const int most_listed = 30;
	const GsqlColumnRef *column = gsql_bind_columns(scope, names);
	const char *listed = "";

	if (column == NULL)
		return;
	for (int i = 0; i < Min(list_length(names), most_listed); i++)
		listed = psprintf("%s%s\"%s\"", listed, i > 0 ? ", " : "", (char *) list_nth(names, i));
	gsql_job_error(scope->text, column->location,
				   column->position == -1 ? ERRCODE_UNDEFINED_COLUMN : ERRCODE_AMBIGUOUS_COLUMN,
				   column->position == -1
					   ? errmsg("%s has no column %s", source, column->label + 1)
					   : errmsg("%s has more than one column %s", source, column->label + 1),
				   errdetail("Its columns are %s%s.", names != NIL ? listed : "not named",
							 list_length(names) > most_listed ? ", ..." : ""),
				   errhint("Use one of them or a position such as $0%s.",
						   is_file ? ", or give SEPARATOR" : ""));
}

void
gsql_require_columns(GsqlFormulaScope *scope, List *names, const char *source)
{
	require_names(scope, names, source, true);
}

void
gsql_require_row(GsqlFormulaScope *scope, List *names, int width, const char *source)
{
	ListCell *cell;

	require_names(scope, names, source, false);
	foreach(cell, scope->columns)
	{
		const GsqlColumnRef *column = lfirst(cell);

		if (column->position >= width)
			gsql_job_error(scope->text, column->location, ERRCODE_UNDEFINED_COLUMN,
						   errmsg("%s has no column %s", source, column->label),
						   errhint("It has %d, and positions count from $0.", width));
	}
}
