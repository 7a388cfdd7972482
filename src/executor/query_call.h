/*
 * query_call.h
 *    Queries as SQL functions: the language gsql, and gsql.interpret.
 */
#ifndef GSQL_EXECUTOR_QUERY_CALL_H
#define GSQL_EXECUTOR_QUERY_CALL_H

#include "fmgr.h"

#include "executor/run.h"

/* The graph and the text come before the arguments of gsql.interpret. */
#define GSQL_INTERPRET_FIXED_ARGS 2

/* query_cache.c: a function's program. It stays valid until the current memory context is reset. */
extern const GsqlProgram *gsql_function_program(Oid function);

/* query_call.c */

/* Compiles a function's body in the current memory context, and checks it against pg_proc. */
extern const GsqlProgram *gsql_compile_function(Oid function);

/* Whether the function takes and returns the signature's types. */
extern bool gsql_signature_fits(const GsqlSignature *signature, Oid function);

/* Compiles the first arguments of gsql.interpret, which must yield these columns. */
extern const GsqlProgram *gsql_interpreted_program(NullableDatum graph, NullableDatum query,
												   int nargs, const Oid *arg_types,
												   TupleDesc columns);

/* As gsql_run. One that writes sees all that went before it, as a volatile function does. */
extern void gsql_call_program(const GsqlProgram *program, const NullableDatum *args,
							  Tuplestorestate *result, GsqlProfile *profile);

extern Datum gsql_call_handler(PG_FUNCTION_ARGS);
extern Datum gsql_interpret(PG_FUNCTION_ARGS);

#endif
