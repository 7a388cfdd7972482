/*
 * variant.c
 *    The variant of a program that is made for the names among its arguments.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "miscadmin.h"
#include "nodes/value.h"
#include "utils/array.h"
#include "utils/builtins.h"

#include "compiler/program.h"
#include "executor/query_call.h"

/* As GsqlSource.strings has it for one argument. */
static void *
strings_of(Oid type, NullableDatum arg)
{
	List *strings = NIL;
	ArrayIterator iterator;
	NullableDatum element;

	if (arg.isnull)
		return makeBoolean(false);
	if (type == TEXTOID)
		return list_make1(makeString(TextDatumGetCString(arg.value)));
	iterator = array_create_iterator(DatumGetArrayTypeP(arg.value), 0, NULL);
	while (array_iterate(iterator, &element.value, &element.isnull))
	{
		CHECK_FOR_INTERRUPTS();
		if (!element.isnull)
			strings = lappend(strings, makeString(TextDatumGetCString(element.value)));
	}
	return strings;
}

/* Narrower types can show a vertex by another kind of key. */
static bool
can_stand_in(const GsqlSignature *variant, const GsqlSignature *general)
{
	return variant->nargs == general->nargs &&
		   memcmp(variant->arg_types, general->arg_types, sizeof(Oid) * general->nargs) == 0 &&
		   variant->result_kind == general->result_kind && variant->writes <= general->writes &&
		   gsql_same_column_types(variant->result, general->result);
}

const GsqlProgram *
gsql_choose_variant(const GsqlProgram *program, const NullableDatum *args)
{
	GsqlSource source = program->source;
	const GsqlProgram *variant;
	List *strings = NIL;

	if (program->naming_args == NULL)
		return program;
	for (int i = 0; i < program->signature.nargs; i++)
		strings = lappend(
			strings,
			bms_is_member(i, program->naming_args)
				? strings_of(((GsqlScalarSlot *) list_nth(program->scalars, i))->type.sql_type,
							 args[i])
				: NIL);
	source.strings = nodeToString(strings);
	source.announce = false;
	variant = OidIsValid(source.function) ? gsql_cached_variant(&source) : gsql_compile(&source);
	return can_stand_in(&variant->signature, &program->signature) ? variant : program;
}
