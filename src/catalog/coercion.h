/*
 * coercion.h
 *    GSQL's rules for converting numbers, on analyzed SQL expressions.
 *
 * The translator and the compiler share them, so that a block means the same to both.
 */
#ifndef GSQL_CATALOG_COERCION_H
#define GSQL_CATALOG_COERCION_H

#include "parser/parse_node.h"

#include "parser/ast.h"

/* As SQL spells an operator of arithmetic or comparison. */
extern const char *gsql_operator_name(GsqlOperator op);

extern bool gsql_is_integer_type(Oid type);

/* As coerce_to_target_type, but a real number is cut toward zero. NULL if there is no way. */
extern Node *gsql_convert(ParseState *pstate, Node *value, Oid type, int32 typmod,
						  CoercionContext context);

/* Reads a DATETIME in UTC. SQL's own input function would drop an offset or a zone. */
extern Datum gsql_read_datetime(const char *text);

/* An operand of arithmetic, converted to suit the other. */
extern Node *gsql_fit_operand(ParseState *pstate, Node *operand, Node *other);

/* GSQL's numbers are bigint and double precision; many functions take narrower ones. */
extern List *gsql_fit_arguments(ParseState *pstate, List *name, List *args);

#endif
