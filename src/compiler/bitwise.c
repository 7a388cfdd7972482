/*
 * bitwise.c
 *    Compiling the methods of bitwise accumulators, as arithmetic on their integers.
 */
#include "postgres.h"

#include "compiler/internal.h"

#define MAX_WIDTH 64

static const char *const mutators[] = {"reset", "set", "flip", "and", "or", "xor"};

bool
gsql_is_bitwise_mutator(const char *method)
{
	for (int i = 0; i < lengthof(mutators); i++)
		if (pg_strcasecmp(method, mutators[i]) == 0)
			return true;
	return false;
}

int
gsql_bitwise_width(GsqlCompiler *compiler, const GsqlTypeName *name)
{
	if (name->width > MAX_WIDTH)
		gsql_compile_error(compiler, name->name.location, ERRCODE_PROGRAM_LIMIT_EXCEEDED,
						   errmsg("a bitwise accumulator can have at most %d bits", MAX_WIDTH),
						   errhint("Use several, or a SetAccum of the bits' numbers."));
	return name->width < MAX_WIDTH ? name->width : 0;
}

GsqlNode *
gsql_keep_width(GsqlCompiler *compiler, const GsqlSymbol *accum, GsqlNode *value)
{
	if (accum->width == 0)
		return value;
	return gsql_make_binary(
		compiler, GSQL_OP_BIT_AND, value,
		gsql_make_integer((int64) ((UINT64CONST(1) << accum->width) - 1), value->location));
}

/* Subtracting from -1 inverts every bit, and cannot overflow. */
static GsqlNode *
invert(GsqlCompiler *compiler, GsqlNode *bits)
{
	return gsql_make_binary(compiler, GSQL_OP_SUBTRACT, gsql_make_integer(-1, bits->location),
							bits);
}

static GsqlNode *
exclusive_or(GsqlCompiler *compiler, GsqlNode *a, GsqlNode *b)
{
	return gsql_make_binary(compiler, GSQL_OP_BIT_AND,
							gsql_make_binary(compiler, GSQL_OP_BIT_OR, a, b),
							invert(compiler, gsql_make_binary(compiler, GSQL_OP_BIT_AND, a, b)));
}

static GsqlNode *
argument(GsqlCompiler *compiler, const GsqlExpr *call, int position)
{
	return gsql_compile_as(compiler, list_nth(call->args, position), gsql_kind_type(GSQL_INT));
}

static GsqlNode *
shifted(GsqlCompiler *compiler, int64 bits, GsqlNode *places)
{
	return gsql_make_binary(compiler, GSQL_OP_SHIFT_LEFT, gsql_make_integer(bits, places->location),
							places);
}

/* The accumulator's new value. */
static GsqlNode *
changed_bits(GsqlCompiler *compiler, const GsqlExpr *call, GsqlNode *bits)
{
	int count = list_length(call->args) - 1;

	if (gsql_is_call(call, "reset") || (gsql_is_call(call, "set") && count == 0))
	{
		gsql_require_arguments(compiler, call, 0, 0);
		return gsql_make_integer(gsql_is_call(call, "set") ? -1 : 0, call->location);
	}
	gsql_require_arguments(compiler, call, 1,
						   gsql_is_call(call, "set") || gsql_is_call(call, "flip") ? 2 : 1);
	if (gsql_is_call(call, "set"))
	{
		GsqlNode *bit = shifted(compiler, 1, argument(compiler, call, 1));

		return gsql_make_case(
			count == 2 ? gsql_compile_as(compiler, lthird(call->args), gsql_kind_type(GSQL_BOOL))
					   : NULL,
			gsql_make_binary(compiler, GSQL_OP_BIT_OR, bits, bit),
			gsql_make_binary(compiler, GSQL_OP_BIT_AND, bits, invert(compiler, bit)));
	}
	if (gsql_is_call(call, "flip"))
		return exclusive_or(
			compiler, bits,
			gsql_make_binary(
				compiler, GSQL_OP_BIT_AND, shifted(compiler, -1, argument(compiler, call, 1)),
				invert(compiler, shifted(compiler, -2, argument(compiler, call, count)))));
	if (gsql_is_call(call, "xor"))
		return exclusive_or(compiler, bits, argument(compiler, call, 1));
	return gsql_make_binary(compiler, gsql_is_call(call, "or") ? GSQL_OP_BIT_OR : GSQL_OP_BIT_AND,
							bits, argument(compiler, call, 1));
}

GsqlAction *
gsql_compile_bitwise_change(GsqlCompiler *compiler, const GsqlExpr *call)
{
	GsqlNode *bits = gsql_compile_expr(compiler, linitial(call->args));
	GsqlAction *action;

	if (bits->type.kind != GSQL_INT)
		gsql_compile_error(
			compiler, call->location, ERRCODE_UNDEFINED_FUNCTION,
			errmsg("a value of type %s has no method %s()", gsql_type_name(bits->type), call->text),
			errhint("It is a method of BitwiseOrAccum and BitwiseAndAccum."));
	action = gsql_assign_node(compiler, linitial(call->args), changed_bits(compiler, call, bits));
	gsql_check_mutable(compiler, call, action->vertex);
	return action;
}

GsqlNode *
gsql_compile_bitwise_read(GsqlCompiler *compiler, const GsqlExpr *call, GsqlNode *bits)
{
	if (gsql_is_call(call, "cardinality"))
	{
		gsql_require_arguments(compiler, call, 0, 0);
		return gsql_make_routine(GSQL_ROUTINE_BIT_COUNT, bits->type, list_make1(bits), NULL,
								 call->location);
	}
	if (!gsql_is_call(call, "get"))
		return NULL;
	gsql_require_arguments(compiler, call, 1, 1);
	return gsql_make_binary(
		compiler, GSQL_OP_BIT_AND,
		gsql_make_binary(compiler, GSQL_OP_SHIFT_RIGHT, bits, argument(compiler, call, 1)),
		gsql_make_integer(1, call->location));
}
