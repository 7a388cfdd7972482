/*
 * coercion.c
 *    GSQL's rules for converting numbers, on analyzed SQL expressions.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_coerce.h"
#include "parser/parse_func.h"
#include "pgtime.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "catalog/coercion.h"

static const char *const operator_names[] = {
	[GSQL_OP_ADD] = "+",		 [GSQL_OP_SUBTRACT] = "-",	  [GSQL_OP_MULTIPLY] = "*",
	[GSQL_OP_DIVIDE] = "/",		 [GSQL_OP_MODULO] = "%",	  [GSQL_OP_BIT_AND] = "&",
	[GSQL_OP_BIT_OR] = "|",		 [GSQL_OP_EQ] = "=",		  [GSQL_OP_NE] = "<>",
	[GSQL_OP_LT] = "<",			 [GSQL_OP_LE] = "<=",		  [GSQL_OP_GT] = ">",
	[GSQL_OP_GE] = ">=",		 [GSQL_OP_LIKE] = "~~",		  [GSQL_OP_NEGATE] = "-",
	[GSQL_OP_SHIFT_LEFT] = "<<", [GSQL_OP_SHIFT_RIGHT] = ">>"};

const char *
gsql_operator_name(GsqlOperator op)
{
	if (op >= lengthof(operator_names) || operator_names[op] == NULL)
		elog(ERROR, "operator %d has no name in SQL", op);
	return operator_names[op];
}

bool
gsql_is_integer_type(Oid type)
{
	type = getBaseType(type);
	return type == INT8OID || type == INT4OID || type == INT2OID;
}

static bool
is_real_type(Oid type)
{
	return type == FLOAT4OID || type == FLOAT8OID || type == NUMERICOID;
}

static Node *
convert_number(ParseState *pstate, Node *number, Oid type)
{
	return coerce_to_target_type(pstate, number, exprType(number), type, -1, COERCION_EXPLICIT,
								 COERCE_EXPLICIT_CAST, -1);
}

static Node *
truncate_real(ParseState *pstate, Node *real)
{
	Oid type = getBaseType(exprType(real)) == NUMERICOID ? NUMERICOID : FLOAT8OID;

	return (Node *) makeFuncExpr(type == NUMERICOID ? F_TRUNC_NUMERIC : F_TRUNC_FLOAT8, type,
								 list_make1(convert_number(pstate, real, type)), InvalidOid,
								 InvalidOid, COERCE_EXPLICIT_CALL);
}

Datum
gsql_read_datetime(const char *text)
{
	pg_tz *zone = session_timezone;
	volatile Datum moment;

	PG_TRY();
	{
		session_timezone = pg_tzset("GMT");
		moment = OidInputFunctionCall(F_TIMESTAMPTZ_IN, unconstify(char *, text), InvalidOid, -1);
	}
	PG_FINALLY();
	{
		session_timezone = zone;
	}
	PG_END_TRY();
	return moment;
}

Node *
gsql_convert(ParseState *pstate, Node *value, Oid type, int32 typmod, CoercionContext context)
{
	Oid from = getBaseType(exprType(value));

	if (gsql_is_integer_type(type) && is_real_type(from))
		value = truncate_real(pstate, value);

	/* Of SQL's integers, only this one has a cast to boolean. */
	if (getBaseType(type) == BOOLOID && gsql_is_integer_type(from))
		value = convert_number(pstate, value, INT4OID);
	return coerce_to_target_type(
		pstate, value, exprType(value), type, typmod, context,
		context == COERCION_EXPLICIT ? COERCE_EXPLICIT_CAST : COERCE_IMPLICIT_CAST, -1);
}

/* GSQL's integers have 64 bits, but SQL counts a date's days in 32. */
Node *
gsql_fit_operand(ParseState *pstate, Node *operand, Node *other)
{
	Oid beside = getBaseType(exprType(other));

	if (!gsql_is_integer_type(exprType(operand)))
		return operand;
	if (beside == FLOAT4OID)
		return convert_number(pstate, operand, FLOAT4OID);
	return convert_number(pstate, operand, beside == DATEOID ? INT4OID : INT8OID);
}

/* Looks for the function as if the integers and the doubles among args had the given types. */
static FuncDetailCode
find_function(List *name, List *args, Oid integer, Oid real, Oid *types)
{
	Oid function, result, variadic;
	Oid *declared;
	bool returns_set;
	int nvariadic;
	FuncDetailCode found;
	ListCell *cell;

	foreach(cell, args)
	{
		Oid type = exprType(lfirst(cell));

		if (getBaseType(type) == FLOAT8OID)
			type = real;
		types[foreach_current_index(cell)] = gsql_is_integer_type(type) ? integer : type;
	}
	found = func_get_detail(name, args, NIL, list_length(args), types, true, true, false, &function,
							&result, &returns_set, &nvariadic, &variadic, &declared, NULL);

	/* One narrow parameter must not narrow the arguments of the others. */
	for (int i = 0; found == FUNCDETAIL_NORMAL && i < list_length(args); i++)
		if (gsql_is_integer_type(declared[i]) || is_real_type(declared[i]))
			types[i] = declared[i];
	return found;
}

static List *
convert_numbers(ParseState *pstate, List *args, const Oid *types)
{
	List *converted = NIL;
	ListCell *cell;

	foreach(cell, args)
	{
		Node *arg = lfirst(cell);

		if (gsql_is_integer_type(exprType(arg)) || getBaseType(exprType(arg)) == FLOAT8OID)
			arg = convert_number(pstate, arg, types[foreach_current_index(cell)]);
		converted = lappend(converted, arg);
	}
	return converted;
}

List *
gsql_fit_arguments(ParseState *pstate, List *name, List *args)
{
	static const Oid reals[] = {FLOAT8OID, NUMERICOID, FLOAT4OID};
	static const Oid integers[] = {INT8OID, INT4OID, INT2OID};
	Oid types[FUNC_MAX_ARGS];

	if (list_length(args) > FUNC_MAX_ARGS)
		return args;
	for (int r = 0; r < lengthof(reals); r++)
	{
		for (int i = 0; i < lengthof(integers); i++)
		{
			FuncDetailCode found = find_function(name, args, integers[i], reals[r], types);

			/* An aggregate of a table's column keeps the result type that it has in SQL. */
			if (found == FUNCDETAIL_AGGREGATE && r == 0 && i == 0)
				return args;
			if (found != FUNCDETAIL_NOTFOUND)
				return convert_numbers(pstate, args, types);
		}
	}
	return args;
}
