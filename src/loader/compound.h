/*
 * compound.h
 *    Tuples and maps. Converting returns false if it refuses the line.
 */
#ifndef GSQL_LOADER_COMPOUND_H
#define GSQL_LOADER_COMPOUND_H

#include "loader/convert.h"
#include "loader/formula.h"

extern void gsql_add_field_converters(GsqlConverter *converter);

/* If the call names a tuple type, it becomes the making of such a tuple. */
extern bool gsql_use_tuple_type(GsqlFormula *call, const GsqlExpr *expr);

/* Each takes a JSON object. */
extern bool gsql_convert_json_tuple(GsqlConverter *converter, GsqlLine *line, GsqlWord word,
									Datum *tuple);
extern bool gsql_convert_json_map(GsqlConverter *converter, GsqlLine *line, GsqlWord word,
								  NullableDatum *result);

/* The words are a map's keys and values in turn. */
extern bool gsql_convert_entries(GsqlConverter *converter, GsqlLine *line, const GsqlWord *words,
								 int count, NullableDatum *result);

#endif
