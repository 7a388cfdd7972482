/*
 * json.c
 *    yajl's trees, less what yajl would take badly.
 */
#include "postgres_fe.h"

#include "server/json.h"

/* Trees are freed and written by recursion. */
#define MAX_DEPTH 100

/* Each takes about 100 bytes, however short its text. */
#define MAX_VALUES 4000000

#define ESCAPE_LENGTH 6 /* of \uXXXX */

static _Noreturn void
refuse(Request *request, const char *reason)
{
	request_fail(request, 400, "REST-2001", "the JSON is not valid: %.*s",
				 (int) strcspn(reason, "\n"), reason);
}

/* The code unit that an escape here stands for, else -1. */
static long
escaped_unit(const char *at)
{
	char digits[5] = {0};

	if (at[0] != '\\' || at[1] != 'u')
		return -1;
	for (int i = 0; i < 4; i++)
		if (!isxdigit((unsigned char) (digits[i] = at[2 + i])))
			return -1;
	return strtol(digits, NULL, 16);
}

static bool
is_surrogate(long unit, long first)
{
	return unit >= first && unit < first + 0x400;
}

/* yajl would end a string at a NUL, and garble half a surrogate pair. Returns the escape's end. */
static const char *
check_escape(Request *request, const char *at)
{
	long unit = escaped_unit(at);

	if (unit == 0)
		refuse(request, "text cannot hold \\u0000");
	if (is_surrogate(unit, 0xD800) && is_surrogate(escaped_unit(at + ESCAPE_LENGTH), 0xDC00))
		return at + ESCAPE_LENGTH + 1;
	if (is_surrogate(unit, 0xD800) || is_surrogate(unit, 0xDC00))
		refuse(request, "a surrogate lacks its pair");
	return at[1] != '\0' ? at + 1 : at;
}

static void
check_text(Request *request, const char *text)
{
	bool in_string = false;
	int depth = 0;
	int values = 1;

	for (const char *at = text; *at != '\0'; at++)
	{
		if (*at == '"')
			in_string = !in_string;
		else if (in_string)
			at = *at == '\\' ? check_escape(request, at) : at;
		else if (*at == '/')
			refuse(request, "it cannot have comments");
		else if (strchr(",[{", *at) != NULL && ++values > MAX_VALUES)
			request_fail(request, 413, NULL, "the JSON has more than %d values", MAX_VALUES);
		else if (*at == ']' || *at == '}')
			depth--;
		else if ((*at == '[' || *at == '{') && ++depth > MAX_DEPTH)
			refuse(request, "it is nested more than " CppAsString2(MAX_DEPTH) " deep");
	}
	if (in_string)
		refuse(request, "a string has no end");
}

static void
free_tree(void *tree)
{
	yajl_tree_free(tree);
}

yajl_val
json_parse(Request *request, const char *text)
{
	char error[128];
	yajl_val tree;

	check_text(request, text);
	if ((tree = yajl_tree_parse(text, error, sizeof(error))) == NULL)
		refuse(request, error);
	request_defer(request, free_tree, tree);
	return tree;
}

yajl_val
json_member(yajl_val object, const char *name)
{
	for (size_t i = YAJL_IS_OBJECT(object) ? object->u.object.len : 0; i > 0; i--)
		if (strcmp(object->u.object.keys[i - 1], name) == 0)
			return object->u.object.values[i - 1];
	return NULL;
}

void
append_json(PQExpBuffer buffer, yajl_val value)
{
	switch (value->type)
	{
		case yajl_t_string:
			append_json_string(buffer, value->u.string);
			break;
		case yajl_t_number:
			appendPQExpBufferStr(buffer, value->u.number.r);
			break;
		case yajl_t_object:
			appendPQExpBufferChar(buffer, '{');
			for (size_t i = 0; i < value->u.object.len; i++)
			{
				appendPQExpBufferStr(buffer, i > 0 ? "," : "");
				append_json_string(buffer, value->u.object.keys[i]);
				appendPQExpBufferChar(buffer, ':');
				append_json(buffer, value->u.object.values[i]);
			}
			appendPQExpBufferChar(buffer, '}');
			break;
		case yajl_t_array:
			appendPQExpBufferChar(buffer, '[');
			for (size_t i = 0; i < value->u.array.len; i++)
			{
				appendPQExpBufferStr(buffer, i > 0 ? "," : "");
				append_json(buffer, value->u.array.values[i]);
			}
			appendPQExpBufferChar(buffer, ']');
			break;
		default:
			appendPQExpBufferStr(buffer, YAJL_IS_TRUE(value)	? "true"
										 : YAJL_IS_FALSE(value) ? "false"
																: "null");
	}
}
