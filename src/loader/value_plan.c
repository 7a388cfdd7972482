/*
 * value_plan.c
 *    Resolving one of a destination's VALUES.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/typcache.h"

#include "catalog/types.h"
#include "compat/compat.h"
#include "loader/plan.h"
#include "parser/parse.h"

#define MAX_FLATTENED_COLUMNS 1000

#define JOINED(op) "%1$s OPERATOR(pg_catalog." op ") %2$s"
#define MERGED(expression) "COALESCE(" expression ", %1$s, %2$s)"
#define UNITED                                                                                     \
	"CASE WHEN %2$s IS NULL THEN %1$s ELSE ARRAY(SELECT DISTINCT e FROM "                          \
	"pg_catalog.unnest(" JOINED("||") ") AS e ORDER BY e) END"

static const GsqlExpr *
argument(const GsqlExpr *call, int which)
{
	return list_nth(call->args, which);
}

static GsqlWord
take_mark(GsqlFormulaScope *scope, const GsqlExpr *expr)
{
	if (expr->kind != GSQL_EXPR_STRING || expr->text[0] == '\0')
		gsql_job_error(scope->text, expr->location, ERRCODE_SYNTAX_ERROR,
					   errmsg("a separator in quotes is needed here"),
					   errhint("Write it like \"|\"."));
	scope->inner_marks = lappend(scope->inner_marks, expr->text);
	return gsql_word(expr->text, GSQL_WORD_TEXT);
}

static void
add_formulas(GsqlFormulaScope *scope, GsqlValuePlan *plan, List *exprs)
{
	ListCell *cell;

	foreach(cell, exprs)
		plan->formulas = lappend(plan->formulas, gsql_make_formula(scope, lfirst(cell)));
}

static void
add_pair(GsqlFormulaScope *scope, GsqlValuePlan *plan, const GsqlExpr *pair)
{
	if (pair->kind != GSQL_EXPR_PAIR || list_length(pair->args) != 2)
		gsql_job_error(scope->text, pair->location, ERRCODE_SYNTAX_ERROR,
					   errmsg("an entry of a map has one key and one value"),
					   errhint("Write it like ($1 -> $2)."));
	plan->form = GSQL_VALUE_PAIRS;
	add_formulas(scope, plan, pair->args);
}

static void
plan_form(GsqlFormulaScope *scope, GsqlValuePlan *plan, const GsqlExpr *expr)
{
	int nargs = list_length(expr->args);

	if (gsql_formula_calls(expr, "SPLIT") && (nargs == 2 || nargs == 3))
	{
		bool is_one_pair = nargs == 2 && plan->converter->type == JSONBOID;

		plan->form = nargs == 3 || is_one_pair ? GSQL_VALUE_SPLIT_PAIRS : GSQL_VALUE_SPLIT;
		plan->formulas = list_make1(gsql_make_formula(scope, argument(expr, 0)));
		plan->inner_mark = take_mark(scope, argument(expr, 1));
		if (!is_one_pair)
			plan->outer_mark = take_mark(scope, argument(expr, nargs - 1));
	}
	else if (expr->kind == GSQL_EXPR_LIST || gsql_formula_calls(expr, "LIST") ||
			 gsql_formula_calls(expr, "SET"))
	{
		plan->form = GSQL_VALUE_ELEMENTS;
		add_formulas(scope, plan, expr->args);
	}
	else if (gsql_formula_calls(expr, "MAP") && nargs > 0)
		for (int i = 0; i < nargs; i++)
			add_pair(scope, plan, argument(expr, i));
	else if (expr->kind == GSQL_EXPR_PAIR)
		add_pair(scope, plan, expr);
	else
		plan->formulas = list_make1(gsql_make_formula(scope, expr));
}

static bool
is_map(const GsqlValuePlan *plan)
{
	return plan->form == GSQL_VALUE_PAIRS || plan->form == GSQL_VALUE_SPLIT_PAIRS;
}

/* NULL if the type has no such thing. */
static GsqlMerge
addition(const GsqlValuePlan *plan)
{
	const GsqlConverter *converter = plan->converter;
	char category = TypeCategory(converter->type);

	if (converter->is_set)
		return UNITED;
	if (converter->element != NULL || category == TYPCATEGORY_STRING || converter->type == JSONBOID)
		return MERGED(JOINED("||"));
	return category == TYPCATEGORY_NUMERIC || category == TYPCATEGORY_TIMESPAN ? MERGED(JOINED("+"))
																			   : NULL;
}

static GsqlMerge
reduction(const GsqlValuePlan *plan, const char *name)
{
	Oid type = plan->converter->type;
	bool is_integer = type == INT2OID || type == INT4OID || type == INT8OID;
	bool is_ordered = OidIsValid(lookup_type_cache(type, TYPECACHE_CMP_PROC)->cmp_proc);
	bool is_and = pg_strcasecmp(name, "and") == 0;

	if (pg_strcasecmp(name, "add") == 0)
		return addition(plan);
	if (pg_strcasecmp(name, "max") == 0 && is_ordered)
		return "GREATEST(%1$s, %2$s)";
	if (pg_strcasecmp(name, "min") == 0 && is_ordered)
		return "LEAST(%1$s, %2$s)";
	if (!is_and && pg_strcasecmp(name, "or") != 0)
		return NULL;
	if (type == BOOLOID)
		return is_and ? MERGED("%1$s AND %2$s") : MERGED("%1$s OR %2$s");
	if (is_integer)
		return is_and ? MERGED(JOINED("&")) : MERGED(JOINED("|"));
	return NULL;
}

/* Of collections the usual thing is to add, and of all else to overwrite. */
static void
plan_merge(const GsqlFormulaScope *scope, GsqlValuePlan *plan, const GsqlExpr *reducer)
{
	if (reducer == NULL)
		plan->overwrites =
			plan->converter->element == NULL && plan->converter->map_key == NULL && !is_map(plan);
	else
		plan->overwrites = gsql_formula_calls(reducer, "overwrite");
	if (plan->overwrites)
		plan->merge = scope->options->keeps_nulls ? "%2$s" : "COALESCE(%2$s, %1$s)";
	else if (reducer == NULL)
		plan->merge = addition(plan);
	else if (!gsql_formula_calls(reducer, "ignore_if_exists") &&
			 (plan->merge = reduction(plan, reducer->text)) == NULL)
		gsql_job_error(scope->text, reducer->location, ERRCODE_UNDEFINED_FUNCTION,
					   errmsg("REDUCE has no %s() for type %s", reducer->text,
							  format_type_be(plan->converter->declared)),
					   errhint("It has max, min, add, and, or, overwrite and ignore_if_exists."));
}

/* These can turn one line away. A constraint on several attributes needs the whole row. */
static void
plan_checks(GsqlValuePlan *plan, Relation table)
{
	const TupleConstr *constraints = RelationGetDescr(table)->constr;

	plan->not_null = TupleDescAttr(RelationGetDescr(table), plan->attribute->attno - 1)->attnotnull;
	for (int i = 0; i < constraints->num_check; i++)
	{
		Expr *check = expression_planner(stringToNode(constraints->check[i].ccbin));
		Bitmapset *read = NULL;
		int only;

		pull_varattnos((Node *) check, 1, &read);
		if (!GSQL_IS_ENFORCED(constraints->check[i]) || !bms_get_singleton_member(read, &only) ||
			only + FirstLowInvalidHeapAttributeNumber != plan->attribute->attno)
			continue;
		plan->checks = lappend(plan->checks, ExecInitCheck(list_make1(check), NULL));
		plan->check_names = lappend(plan->check_names, pstrdup(constraints->check[i].ccname));
	}
}

static const GsqlExpr *
find_reducer(const GsqlFormulaScope *scope, const GsqlExpr *expr, bool identifies)
{
	const GsqlExpr *reducer = list_length(expr->args) == 1 ? argument(expr, 0) : NULL;

	if (!gsql_formula_calls(expr, "REDUCE"))
		return NULL;
	if (identifies || reducer == NULL || reducer->kind != GSQL_EXPR_CALL ||
		list_length(reducer->args) != 1)
		gsql_job_error(
			scope->text, expr->location, ERRCODE_SYNTAX_ERROR,
			errmsg("REDUCE takes one function of one value, for an attribute that is no key"),
			errhint("Write it like REDUCE(add($2))."));
	return reducer;
}

static GsqlConverter *
attribute_converter(const GsqlLoadOptions *options, Relation table, const GsqlAttribute *attribute)
{
	GsqlConverter *converter = gsql_make_converter(attribute->type, attribute->typmod, options);
	Oid key;
	Oid value;

	converter->is_set = converter->element != NULL && gsql_is_set_column(table, attribute->attno);
	if (attribute->type == JSONBOID &&
		gsql_map_types(RelationGetRelid(table), attribute->declared, &key, &value))
	{
		converter->map_key = gsql_make_converter(key, -1, options);
		converter->map_value = gsql_make_converter(value, -1, options);
	}
	return converter;
}

/* Its value is the parts in parentheses, or else the whole id. */
static void
plan_composite_key(GsqlFormulaScope *scope, GsqlValuePlan *plan, const GsqlExpr *expr,
				   Relation table)
{
	int count = list_length(plan->attribute->parts);
	bool is_key_column = gsql_table_kind(table) == GSQL_TABLE_VERTEX;

	if (expr->kind == GSQL_EXPR_BAG && list_length(expr->args) != count)
		gsql_job_error(scope->text, expr->location, ERRCODE_SYNTAX_ERROR,
					   errmsg("this key has %d parts, not %d", count, list_length(expr->args)),
					   errhint("Give them in the order of the PRIMARY KEY."));
	plan->form = GSQL_VALUE_KEY;
	add_formulas(scope, plan, expr->kind == GSQL_EXPR_BAG ? expr->args : list_make1((void *) expr));
	plan->parts = palloc0(sizeof(GsqlValuePlan) * count);
	plan->part_values = palloc(sizeof(Datum) * count);
	for (int i = 0; i < count; i++)
	{
		GsqlValuePlan *part = &plan->parts[i];

		part->attribute = list_nth(plan->attribute->parts, i);
		part->converter =
			gsql_make_converter(part->attribute->type, part->attribute->typmod, scope->options);
		if (is_key_column)
			plan_checks(part, table);
	}
}

GsqlValuePlan
gsql_plan_attribute(GsqlFormulaScope *scope, const GsqlExpr *expr, Relation table,
					const GsqlAttribute *attribute, bool identifies, bool only_new)
{
	const GsqlExpr *reducer = find_reducer(scope, expr, identifies);
	GsqlValuePlan plan = {.attribute = attribute};
	GsqlColumnRef *column;

	plan.converter = attribute_converter(scope->options, table, attribute);
	if (attribute->parts != NIL)
	{
		plan_composite_key(scope, &plan, expr, table);
		return plan;
	}
	plan_form(scope, &plan, reducer != NULL ? argument(reducer, 0) : expr);
	if (plan.form != GSQL_VALUE_PLAIN &&
		(is_map(&plan) ? plan.converter->type != JSONBOID : plan.converter->element == NULL))
		gsql_job_error(scope->text, expr->location, ERRCODE_DATATYPE_MISMATCH,
					   errmsg("attribute \"%s\" has type %s, which cannot hold this",
							  attribute->name, format_type_be(attribute->type)),
					   errhint("Elements go into a LIST or SET, and pairs into a MAP or jsonb."));

	column =
		plan.form == GSQL_VALUE_PLAIN ? ((GsqlFormula *) linitial(plan.formulas))->column : NULL;
	if (column != NULL)
	{
		column->attribute = attribute->name;
		column->type = plan.converter->type;
		plan.lone_column = plan.converter->is_set ? NULL : column;
	}
	if (!only_new)
		plan_merge(scope, &plan, reducer);
	if (identifies || plan.overwrites || only_new)
		plan_checks(&plan, table);
	return plan;
}

static void
plan_flatten(GsqlFormulaScope *scope, GsqlValuePlan *plan, const GsqlExpr *call)
{
	int nargs = list_length(call->args);
	const GsqlExpr *width = nargs == 3 || nargs == 4 ? llast(call->args) : NULL;
	long count =
		width != NULL && width->kind == GSQL_EXPR_INTEGER ? strtol(width->text, NULL, 10) : 0;

	if (count < 1 || count > (nargs == 3 ? 1 : MAX_FLATTENED_COLUMNS))
		gsql_job_error(
			scope->text, call->location, ERRCODE_SYNTAX_ERROR,
			errmsg("flatten takes a value, its separators and the number of fields in a group"),
			errhint("Write flatten($1, \"|\", 1), or flatten($1, \"|\", \":\", 2)."));
	plan->form = GSQL_VALUE_FLATTEN;
	plan->width = (int) count;
	plan->outer_mark = take_mark(scope, argument(call, 1));
	if (nargs == 4)
		plan->inner_mark = take_mark(scope, argument(call, 2));
}

GsqlValuePlan
gsql_plan_temp_value(GsqlFormulaScope *scope, const GsqlExpr *expr)
{
	GsqlValuePlan plan = {.width = 1};

	if (gsql_formula_calls(expr, "flatten"))
		plan_flatten(scope, &plan, expr);
	else if (gsql_formula_calls(expr, "flatten_json_array") && expr->args != NIL)
	{
		plan.form = GSQL_VALUE_FLATTEN_JSON;
		plan.width = Max(list_length(expr->args) - 1, 1);
		for (int i = 1; i < list_length(expr->args); i++)
		{
			if (!gsql_formula_calls(argument(expr, i), "$"))
				gsql_job_error(scope->text, argument(expr, i)->location, ERRCODE_SYNTAX_ERROR,
							   errmsg("a key of the array's elements is needed here"),
							   errhint("Write it like $\"name\"."));
			plan.paths = lappend(plan.paths, gsql_column_path(argument(expr, i)));
		}
	}
	plan.formulas = list_make1(
		gsql_make_formula(scope, plan.form == GSQL_VALUE_PLAIN ? expr : argument(expr, 0)));
	return plan;
}
