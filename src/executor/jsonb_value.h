/*
 * jsonb_value.h
 *    Looking at one value of a jsonb.
 */
#ifndef GSQL_EXECUTOR_JSONB_VALUE_H
#define GSQL_EXECUTOR_JSONB_VALUE_H

#include "utils/jsonb.h"

static inline bool
gsql_jsonb_is_array(const JsonbValue *json)
{
	return json != NULL && json->type == jbvBinary && JsonContainerIsArray(json->val.binary.data);
}

/* A string without its quotes, and anything else as JSON. */
static inline char *
gsql_jsonb_text(JsonbValue *json)
{
	if (json->type == jbvString)
		return pnstrdup(json->val.string.val, json->val.string.len);
	return JsonbToCString(NULL, &JsonbValueToJsonb(json)->root, 0);
}

#endif
