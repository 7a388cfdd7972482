/*
 * json.h
 *    Parsing JSON into a tree that keeps repeated keys, their order, and numbers as written.
 */
#ifndef GSQL_SERVER_JSON_H
#define GSQL_SERVER_JSON_H

#include <yajl/yajl_tree.h>

#include "server/request.h"

/* The request owns the tree. It fails with 400 unless the text is one value, not nested deeply. */
extern yajl_val json_parse(Request *request, const char *text);

/* The last member of that name; NULL if there is none, or if this is no object. */
extern yajl_val json_member(yajl_val object, const char *name);

extern void append_json(PQExpBuffer buffer, yajl_val value);

#endif
