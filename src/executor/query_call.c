/*
 * query_call.c
 *    Runs queries as plain functions, where no custom scan stands in for the call.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/objectaccess.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "executor/tuptable.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "tcop/utility.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/regproc.h"
#include "utils/snapmgr.h"

#include "catalog/query.h"
#include "compat/compat.h"
#include "executor/query_call.h"
#include "executor/handover.h"
#include "executor/timeout.h"

PG_FUNCTION_INFO_V1(gsql_call_handler);
PG_FUNCTION_INFO_V1(gsql_interpret);
PG_FUNCTION_INFO_V1(gsql_printed);

bool
gsql_same_column_types(TupleDesc result, TupleDesc declared)
{
	if (declared == NULL || declared->natts != result->natts)
		return false;
	for (int i = 0; i < result->natts; i++)
		if (TupleDescAttr(declared, i)->atttypid != TupleDescAttr(result, i)->atttypid ||
			TupleDescAttr(declared, i)->atttypmod >= 0)
			return false;
	return true;
}

bool
gsql_signature_fits(const GsqlSignature *signature, Oid function)
{
	Oid *arg_types;
	int nargs;
	Oid result_type = get_func_signature(function, &arg_types, &nargs);
	TupleDesc columns;

	if (get_func_prokind(function) != PROKIND_FUNCTION || nargs != signature->nargs ||
		(nargs > 0 && memcmp(arg_types, signature->arg_types, nargs * sizeof(Oid)) != 0) ||
		get_func_retset(function) != (signature->result_kind == GSQL_RESULT_TABLE))
		return false;

	/* A set of rows would be stored as one column, and read as many. */
	if (signature->result->natts == 1)
		return result_type == TupleDescAttr(signature->result, 0)->atttypid &&
			   !type_is_rowtype(result_type);
	return result_type == RECORDOID &&
		   get_func_result_type(function, NULL, &columns) == TYPEFUNC_COMPOSITE &&
		   gsql_same_column_types(signature->result, columns);
}

const GsqlProgram *
gsql_compile_function(Oid function)
{
	GsqlSource source = {.text = gsql_query_text(function),
						 .home = get_func_namespace(function),
						 .function = function};
	const GsqlProgram *program = gsql_compile(&source);

	if (!gsql_signature_fits(gsql_program_signature(program), function))
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_FUNCTION_DEFINITION),
				 errmsg("function %s does not match its GSQL text", format_procedure(function)),
				 errdetail("The text now takes or returns other types than the function declares."),
				 errhint("Define it again with CREATE OR REPLACE QUERY.")));
	if (gsql_program_signature(program)->writes &&
		(func_volatile(function) != PROVOLATILE_VOLATILE ||
		 func_parallel(function) != PROPARALLEL_UNSAFE))
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_FUNCTION_DEFINITION),
				 errmsg("function %s changes a graph, so it must be VOLATILE and PARALLEL UNSAFE",
						format_procedure(function))));
	return program;
}

const GsqlProgram *
gsql_interpreted_program(NullableDatum graph, NullableDatum query, int nargs, const Oid *arg_types,
						 TupleDesc columns)
{
	GsqlSource source = {.nargs = nargs, .arg_types = arg_types};
	const GsqlProgram *program;
	const GsqlSignature *signature;

	if (query.isnull)
		ereport(ERROR,
				(errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED), errmsg("GSQL text must not be null")));
	for (int i = 0; i < nargs; i++)
		if (!OidIsValid(arg_types[i]) || get_typtype(arg_types[i]) == TYPTYPE_PSEUDO)
			ereport(ERROR, (errcode(ERRCODE_INDETERMINATE_DATATYPE),
							errmsg("argument $%d needs a cast to a concrete type", i + 1)));
	source.text = TextDatumGetCString(query.value);
	source.graph = graph.isnull ? InvalidOid : DatumGetObjectId(graph.value);
	source.home = graph.isnull ? InvalidOid : get_rel_namespace(source.graph);
	program = gsql_compile(&source);
	signature = gsql_program_signature(program);
	if (signature->nargs != nargs ||
		(nargs > 0 && memcmp(signature->arg_types, arg_types, nargs * sizeof(Oid)) != 0))
		ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
						errmsg("the arguments do not have the types of the query's parameters")));
	if (!gsql_same_column_types(signature->result, columns))
		ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
						errmsg("the column list does not have the types of the query's result")));
	return program;
}

const GsqlProgram *
gsql_program_to_call(Oid function)
{
	FmgrInfo info;

	if (get_func_name(function) == NULL)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_FUNCTION),
						errmsg("function with OID %u does not exist", function)));
	fmgr_info(function, &info);
	if (!gsql_may_execute(function))
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_FUNCTION, get_func_name(function));
	if (info.fn_addr != gsql_call_handler)
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("function %s cannot be run in this way", format_procedure(function)),
						errdetail("It must be a query with no SECURITY DEFINER or SET clause."),
						errhint("Call it from SQL.")));
	InvokeFunctionExecuteHook(function);
	return gsql_function_program(function);
}

void
gsql_call_program(const GsqlProgram *program, const GsqlCall *call)
{
	bool writes;

	program = gsql_choose_variant(program, call->args);
	writes = gsql_program_signature(program)->writes;
	if (writes)
	{
		PreventCommandIfParallelMode("a query that changes a graph");
		CommandCounterIncrement();
		PushCopiedSnapshot(GetTransactionSnapshot());
		UpdateActiveSnapshotCommandId();
	}
	gsql_run_in_time(program, call);
	if (writes)
	{
		PopActiveSnapshot();
		CommandCounterIncrement();
	}
}

/* The one value of a program that returns no table, in the given memory. */
static NullableDatum
run_for_value(const GsqlProgram *program, const NullableDatum *args, MemoryContext destination)
{
	TupleDesc desc = gsql_program_signature(program)->result;
	Tuplestorestate *rows = tuplestore_begin_heap(false, false, work_mem);
	TupleTableSlot *row = MakeSingleTupleTableSlot(desc, &TTSOpsMinimalTuple);
	NullableDatum result = {.isnull = true};

	gsql_call_program(program, &(GsqlCall){args, rows});
	if (tuplestore_gettupleslot(rows, true, false, row))
		result.value = slot_getattr(row, 1, &result.isnull);
	if (!result.isnull)
	{
		MemoryContext previous = MemoryContextSwitchTo(destination);

		result.value = datumCopy(result.value, TupleDescAttr(desc, 0)->attbyval,
								 TupleDescAttr(desc, 0)->attlen);
		MemoryContextSwitchTo(previous);
	}
	ExecDropSingleTupleTableSlot(row);
	tuplestore_end(rows);
	return result;
}

Datum
gsql_call_handler(PG_FUNCTION_ARGS)
{
	MemoryContext call =
		AllocSetContextCreate(CurrentMemoryContext, "gsql call", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(call);
	const GsqlProgram *program = gsql_function_program(fcinfo->flinfo->fn_oid);
	const GsqlSignature *signature = gsql_program_signature(program);
	NullableDatum result = {0};

	check_stack_depth();
	if (signature->result_kind == GSQL_RESULT_TABLE)
		gsql_call_program(program,
						  &(GsqlCall){fcinfo->args, gsql_return_rows(fcinfo, signature->result)});
	else
		result = run_for_value(program, fcinfo->args, caller);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(call);
	fcinfo->isnull = result.isnull;
	return result.value;
}

Datum
gsql_interpret(PG_FUNCTION_ARGS)
{
	int nargs = PG_NARGS() - GSQL_INTERPRET_FIXED_ARGS;
	TupleDesc columns = gsql_expected_columns(fcinfo);
	Oid arg_types[FUNC_MAX_ARGS];
	const GsqlProgram *program;

	for (int i = 0; i < nargs; i++)
		arg_types[i] = get_fn_expr_argtype(fcinfo->flinfo, GSQL_INTERPRET_FIXED_ARGS + i);
	program = gsql_interpreted_program(fcinfo->args[0], fcinfo->args[1], nargs, arg_types, columns);
	gsql_call_program(program, &(GsqlCall){fcinfo->args + GSQL_INTERPRET_FIXED_ARGS,
										   gsql_return_rows(fcinfo, columns)});
	return (Datum) 0;
}

Datum
gsql_printed(PG_FUNCTION_ARGS)
{
	StringInfo printed = makeStringInfo();
	const GsqlProgram *program;
	const GsqlSignature *signature;
	bool fits;

	if (PG_ARGISNULL(0))
		PG_RETURN_NULL();
	program = gsql_program_to_call(PG_GETARG_OID(0));
	signature = gsql_program_signature(program);
	fits = signature->nargs == PG_NARGS() - 1;
	for (int i = 0; fits && i < signature->nargs; i++)
		fits = get_fn_expr_argtype(fcinfo->flinfo, i + 1) == signature->arg_types[i];
	if (!fits)
		ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
						errmsg("the arguments do not have the types of the query's parameters")));
	gsql_call_program(program, &(GsqlCall){fcinfo->args + 1, .printed = printed});
	PG_RETURN_TEXT_P(cstring_to_text_with_len(printed->data, printed->len));
}
