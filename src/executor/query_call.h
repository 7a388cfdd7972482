/*
 * query_call.h
 *    Queries as SQL functions: the language gsql, and gsql.interpret.
 */
#ifndef GSQL_EXECUTOR_QUERY_CALL_H
#define GSQL_EXECUTOR_QUERY_CALL_H

#include "fmgr.h"
#include "parser/ast.h"

#include "executor/run.h"

/* The graph and the text come before the arguments of gsql.interpret. */
#define GSQL_INTERPRET_FIXED_ARGS 2

/* query_cache.c: a function's program. It stays valid until the current memory context is reset. */
extern const GsqlProgram *gsql_function_program(Oid function);

/* The same for a variant of it. */
extern const GsqlProgram *gsql_cached_variant(const GsqlSource *source);

/* variant.c: the program itself, or one that is made for the names among these arguments. */
extern const GsqlProgram *gsql_choose_variant(const GsqlProgram *program,
											  const NullableDatum *args);

/* query_call.c */

/* A function's program, for a call that does not go through the function manager. */
extern const GsqlProgram *gsql_program_to_call(Oid function);

extern bool gsql_same_column_types(TupleDesc result, TupleDesc declared);

/* Compiles a function's body in the current memory context, and checks it against pg_proc. */
extern const GsqlProgram *gsql_compile_function(Oid function);

/* Whether the function takes and returns the signature's types. */
extern bool gsql_signature_fits(const GsqlSignature *signature, Oid function);

/* Compiles the first arguments of gsql.interpret, which must yield these columns. */
extern const GsqlProgram *gsql_interpreted_program(NullableDatum graph, NullableDatum query,
												   int nargs, const Oid *arg_types,
												   TupleDesc columns);

/* As gsql_run. One that writes sees all that went before it, as a volatile function does. */
extern void gsql_call_program(const GsqlProgram *program, const GsqlCall *call);

extern Datum gsql_call_handler(PG_FUNCTION_ARGS);
extern Datum gsql_interpret(PG_FUNCTION_ARGS);

/* Reports at this level if the argument, or a part of it, is a negative number for a UINT. */
extern void gsql_check_unsigned(const GsqlParameter *parameter, Oid sql_type, Datum value,
								int level);

#endif
