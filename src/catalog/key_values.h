/*
 * key_values.h
 *    The values that an INSERT or a load gives for the parts of a composite key.
 */
#ifndef GSQL_CATALOG_KEY_VALUES_H
#define GSQL_CATALOG_KEY_VALUES_H

#include "catalog/graph.h"

/* GsqlName and GsqlExpr. With no names, the values are for the declared attributes in order. */
typedef struct GsqlNamedValues
{
	List *names;
	List *values;
} GsqlNamedValues;

/* The same, with the parts gathered in parentheses as the value of the key. Errors point at name.
 */
extern GsqlNamedValues gsql_gather_key_parts(const char *text, GsqlName name,
											 const GsqlVertexType *type, GsqlNamedValues given);

/* Is the attribute a part of a composite key that is among the attributes? */
extern bool gsql_is_key_part(List *attributes, const GsqlAttribute *attribute);

#endif
