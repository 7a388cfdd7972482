/*
 * json_line.h
 *    Words from JSON. Each of these returns false if it refuses the line.
 */
#ifndef GSQL_LOADER_JSON_LINE_H
#define GSQL_LOADER_JSON_LINE_H

#include "utils/jsonb.h"

#include "loader/line.h"

extern bool gsql_parse_json(GsqlLine *line, GsqlWord text, Jsonb **result);

/* path has strings. What is not there, or is null, is missing. */
extern GsqlWord gsql_json_word(Jsonb *object, List *path);
extern bool gsql_json_has(Jsonb *object, List *path);
extern bool gsql_json_elements(GsqlLine *line, GsqlWord array, GsqlWord **elements, int *count);

#endif
