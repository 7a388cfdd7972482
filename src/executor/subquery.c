/*
 * subquery.c
 *    Calling one query from another, and passing values between their runs.
 *
 * Each run numbers the vertices in its own way, so whatever holds one is rebuilt.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/syscache.h"

#include "executor/query_call.h"
#include "executor/routine.h"
#include "parser/parse.h"

struct GsqlSubcall
{
	GsqlRun *caller;
	const GsqlNode *node;
	const GsqlScalar *args;
	MemoryContext destination;
	GsqlScalar result;
	bool has_raised;
};

static GsqlValue
pass_vertex(const GsqlRun *from, const GsqlRun *to, const GsqlType *type, GsqlVertex vertex)
{
	int own = gsql_type_of(from, vertex);
	GsqlValue passed = {0};

	for (int i = -1; (i = bms_next_member(type->vertex_types, i)) >= 0;)
	{
		passed.vertex = to->types[i].ids.first + (vertex - from->types[own].ids.first);
		if (gsql_catalog_type(to, i)->relid == gsql_catalog_type(from, own)->relid &&
			gsql_range_has(to->types[i].ids, passed.vertex))
			return passed;
	}
	ereport(ERROR,
			(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			 errmsg("a vertex cannot pass between these two queries"),
			 errdetail("One of them has no such type, or began before the vertex was inserted.")));
}

/* type is as the receiver has it. The result is temporary, and may point into the value. */
static GsqlValue
pass(const GsqlRun *from, GsqlRun *to, const GsqlType *type, GsqlValue value)
{
	GsqlKeeper temporary = gsql_temporary(&to->host);
	const GsqlShape *shape = type->shape;
	GsqlValue passed = {0};
	const GsqlBox *entries;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (type->kind == GSQL_VERTEX)
		return pass_vertex(from, to, type, value.vertex);
	if (shape == NULL || value.object == NULL || shape->form == GSQL_FORM_STRING ||
		shape->form == GSQL_FORM_AVERAGE)
		return value;
	if (shape->form == GSQL_FORM_TUPLE)
	{
		GsqlValue *tuple =
			memcpy(palloc(gsql_tuple_size(shape)), value.object, gsql_tuple_size(shape));

		for (int i = 0; i < shape->nfields; i++)
			if (!gsql_tuple_nulls(shape, tuple)[i])
				tuple[i] = pass(from, to, &shape->fields[i], tuple[i]);
		return gsql_object(tuple);
	}
	entries = shape->form == GSQL_FORM_BAG ? gsql_entries(&to->host, shape, value.object, false)
										   : value.object;
	for (uint32 i = 0; i < gsql_box_count(entries); i++)
	{
		GsqlValue key = pass(from, to, &shape->key, entries->keys[i]);
		int entry;

		if (shape->form != GSQL_FORM_MAP)
		{
			gsql_fold(&temporary, type, &passed, &shape->key, key, 1);
			continue;
		}
		entry = gsql_box_enter(&temporary, shape, &passed, key);
		gsql_box_values(passed.object)[entry] =
			pass(from, to, &shape->value, gsql_box_values(entries)[i]);
	}
	return passed;
}

static bool
same_layout(const GsqlType *a, const GsqlType *b)
{
	check_stack_depth();
	if (a->kind != b->kind || a->sql_type != b->sql_type || gsql_form(a) != gsql_form(b))
		return false;
	if (a->shape == NULL)
		return true;
	if (a->shape->nfields != b->shape->nfields || a->shape->nsizes > 0 ||
		a->shape->form == GSQL_FORM_AGGREGATE)
		return false;
	for (int i = 0; i < a->shape->nfields; i++)
		if (!same_layout(&a->shape->fields[i], &b->shape->fields[i]))
			return false;
	return same_layout(&a->shape->key, &b->shape->key) &&
		   same_layout(&a->shape->value, &b->shape->value);
}

static const GsqlType *
parameter_type(const GsqlProgram *program, int number)
{
	return &((GsqlScalarSlot *) list_nth(program->scalars, number))->type;
}

static void
check_callee(const GsqlRun *run, const GsqlNode *node, const GsqlProgram *callee)
{
	const GsqlSubquery *subquery = node->value.object;
	bool fits = callee->signature.nargs == subquery->nargs &&
				(subquery->is_statement ||
				 (callee->returns != NULL && same_layout(callee->returns, &node->type)));

	for (int i = 0; fits && i < subquery->nargs; i++)
		fits = same_layout(parameter_type(callee, i), &node->args[i]->type);
	if (!fits)
		ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
						errmsg("query \"%s\" does not take or return the types of this call",
							   subquery->name),
						errdetail("It has been replaced, or it is for another graph."),
						gsql_errposition(run->program->source.text, node->location)));
}

GsqlScalar
gsql_call_subquery(GsqlRun *run, const GsqlNode *node, const GsqlScalar *args)
{
	const GsqlSubquery *subquery = node->value.object;
	Oid function =
		OidIsValid(subquery->function) ? subquery->function : run->program->source.function;
	GsqlSubcall subcall = {run, node, args, CurrentMemoryContext, {.is_null = true}};
	MemoryContext call =
		AllocSetContextCreate(CurrentMemoryContext, "gsql subquery", ALLOCSET_DEFAULT_SIZES);
	NullableDatum *strings;
	const GsqlProgram *callee;

	if (!SearchSysCacheExists1(PROCOID, ObjectIdGetDatum(function)))
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_FUNCTION),
						errmsg("query \"%s\" does not exist", subquery->name)));
	MemoryContextSwitchTo(call);
	callee = gsql_program_to_call(function);
	check_callee(run, node, callee);

	/* Only strings are read from these, to choose a variant. */
	strings = palloc(sizeof(NullableDatum) * subquery->nargs);
	for (int i = 0; i < subquery->nargs; i++)
		strings[i] = (NullableDatum){args[i].value.datum, args[i].is_null};
	gsql_call_program(callee, &(GsqlCall){.args = strings, .subcall = &subcall});
	MemoryContextSwitchTo(subcall.destination);
	MemoryContextDelete(call);
	if (!subcall.has_raised)
		return subcall.result;
	run->is_unwinding = true;
	gsql_report_exception(run);
}

void
gsql_bind_passed_values(GsqlRun *run, const GsqlSubcall *subcall)
{
	/* The caller's memory takes in this run's. */
	run->callers_bytes =
		gsql_memory_held(subcall->caller) - MemoryContextMemAllocated(run->context, true);
	gsql_check_memory(run, 0);
	for (int i = 0; i < run->program->signature.nargs; i++)
	{
		GsqlScalar arg = subcall->args[i];

		if (!arg.is_null)
			arg.value = pass(subcall->caller, run, parameter_type(run->program, i), arg.value);
		gsql_store_scalar(run, i, &run->scalars[i], arg);
	}
}

void
gsql_pass_back(GsqlRun *run, GsqlSubcall *subcall, const GsqlNode *value)
{
	const GsqlType *type = &subcall->node->type;
	GsqlScalar result = gsql_eval_scalar(run, value);
	MemoryContext own;

	if (result.is_null || ((const GsqlSubquery *) subcall->node->value.object)->is_statement)
		return;
	result.value = pass(run, subcall->caller, type, result.value);
	own = MemoryContextSwitchTo(subcall->destination);
	subcall->result =
		(GsqlScalar){gsql_copy(&(GsqlKeeper){&subcall->caller->host}, type, result.value)};
	MemoryContextSwitchTo(own);
}

void
gsql_pass_exception(const GsqlRun *run, GsqlSubcall *subcall)
{
	gsql_set_exception(subcall->caller, run->exception.code, run->exception.message,
					   subcall->node->location);
	subcall->has_raised = true;
}
