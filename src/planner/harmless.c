/*
 * harmless.c
 *    Which filters may be tested on vertices that might have no match.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "planner/match_start.h"

/* The constant that is an argument of a call; else NULL. */
static const Const *
constant_argument(List *args, int position)
{
	const Const *constant = position < list_length(args) ? list_nth(args, position) : NULL;

	return constant && IsA(constant, Const) && !constant->constisnull ? constant : NULL;
}

/* LIKE fails only on reaching an escape at the end of its pattern. */
static bool
is_whole_pattern(const Const *pattern)
{
	const char *like = pattern ? TextDatumGetCString(pattern->constvalue) : "\\";

	return like[0] == '\0' || like[strlen(like) - 1] != '\\';
}

static bool
is_unit(const Const *unit, const char *name)
{
	return unit != NULL && pg_strcasecmp(TextDatumGetCString(unit->constvalue), name) == 0;
}

static bool
is_safe_divisor(const Const *divisor)
{
	return divisor != NULL && DatumGetInt64(divisor->constvalue) > 0;
}

/* Leakproof functions never fail. Nor do these, which filters often use. */
static bool
cannot_fail(Oid function, List *args, Oid collation)
{
	bool plain_text = OidIsValid(collation) && get_collation_isdeterministic(collation);

	switch (function)
	{
		case F_TEXTLIKE:
		case F_TEXTNLIKE:
		case F_TEXTICLIKE:
		case F_TEXTICNLIKE:
			return plain_text && is_whole_pattern(constant_argument(args, 1));
		case F_STRPOS:
		case F_LOWER_TEXT:
		case F_UPPER_TEXT:
			return plain_text;
		case F_EXTRACT_TEXT_DATE:
		case F_EXTRACT_TEXT_TIMESTAMP:
			return is_unit(constant_argument(args, 0), "year") ||
				   is_unit(constant_argument(args, 0), "epoch");
		case F_INT8MOD:
		case F_INT8DIV:
			return is_safe_divisor(constant_argument(args, 1));
		case F_LENGTH_TEXT:
		case F_NUMERIC_EQ:
		case F_NUMERIC_NE:
		case F_NUMERIC_LT:
		case F_NUMERIC_LE:
		case F_NUMERIC_GT:
		case F_NUMERIC_GE:
		case F_ENUM_EQ:
		case F_ENUM_NE:
		case F_INT8AND:
		case F_INT8OR:
			return true;
		default:
			return get_func_leakproof(function);
	}
}

static bool
may_do_harm(Node *node, void *context)
{
	bool harmless;

	if (node == NULL)
		return false;
	switch (nodeTag(node))
	{
		case T_FuncExpr:
			harmless = cannot_fail(((FuncExpr *) node)->funcid, ((FuncExpr *) node)->args,
								   ((FuncExpr *) node)->inputcollid);
			break;
		case T_OpExpr:
		case T_DistinctExpr:
			harmless = cannot_fail(get_opcode(((OpExpr *) node)->opno), ((OpExpr *) node)->args,
								   ((OpExpr *) node)->inputcollid);
			break;
		case T_ScalarArrayOpExpr:
			harmless = cannot_fail(get_opcode(((ScalarArrayOpExpr *) node)->opno), NIL, InvalidOid);
			break;
		case T_ArrayExpr:
			harmless = !((ArrayExpr *) node)->multidims;
			break;
		default:
			harmless = IsA(node, Var) || IsA(node, Const) || IsA(node, Param) || IsA(node, List) ||
					   IsA(node, BoolExpr) || IsA(node, RelabelType) || IsA(node, NullTest) ||
					   IsA(node, BooleanTest) || IsA(node, CoalesceExpr) || IsA(node, CaseExpr) ||
					   IsA(node, CaseWhen) || IsA(node, CaseTestExpr) ||
					   IsA(node, SQLValueFunction);
	}
	return !harmless || expression_tree_walker(node, may_do_harm, context);
}

bool
gsql_is_harmless(Node *expr)
{
	return !may_do_harm(expr, NULL) && !contain_volatile_functions(expr);
}
