/*
 * parameters.c
 *    A query's arguments, as the JSON object that gsql.call_query takes.
 */
#include "postgres_fe.h"

#include "server/parameters.h"

#define TYPE_SUFFIX ".type"
#define NO_INDEX (-1)

/* One of name=value, name.type=value, name[index]=value and name[index].type=value. */
typedef struct Item
{
	char *name;
	long index;
	bool is_type;
	int order;
	const char *value;
} Item;

static Item
read_item(Request *request, const Argument *argument, int order)
{
	Item item = {request_format(request, "%s", argument->name), NO_INDEX, false, order,
				 argument->value};
	char *dot = strrchr(item.name, '.');
	char *bracket;

	item.is_type = dot != NULL && strcmp(dot, TYPE_SUFFIX) == 0;
	if (item.is_type)
		*dot = '\0';
	bracket = strrchr(item.name, '[');
	if (bracket != NULL && isdigit((unsigned char) bracket[1]) &&
		strcmp(bracket + 1 + strspn(bracket + 1, "0123456789"), "]") == 0)
	{
		item.index = strtol(bracket + 1, NULL, 10);
		*bracket = '\0';
	}
	return item;
}

static int
compare_items(const void *left, const void *right)
{
	const Item *a = left;
	const Item *b = right;
	int order = strcmp(a->name, b->name);

	if (order != 0)
		return order;
	if (a->index != b->index)
		return a->index < b->index ? -1 : 1;
	return a->is_type != b->is_type ? a->is_type - b->is_type : a->order - b->order;
}

/* The values that have the first item's name and index, and then their types. Returns the next. */
static const Item *
append_values(Request *request, PQExpBuffer json, const Item *first, const Item *end)
{
	const Item *next = first;
	int nvalues = 0;
	int ntypes = 0;

	for (; next < end && next->index == first->index; next++)
		*(next->is_type ? &ntypes : &nvalues) += 1;
	if (nvalues == 0 || (ntypes > 1 && ntypes != nvalues))
		request_fail(request, 400, "REST-30000",
					 "parameter \"%s\" needs one id for each vertex type", first->name);
	for (int i = 0; i < nvalues; i++)
	{
		appendPQExpBufferStr(json, i > 0 ? "," : "");
		appendPQExpBufferStr(json, ntypes > 0 ? "{\"id\":" : "");
		append_json_string(json, first[i].value);
		if (ntypes == 0)
			continue;
		appendPQExpBufferStr(json, ",\"type\":");
		append_json_string(json, first[nvalues + Min(i, ntypes - 1)].value);
		appendPQExpBufferChar(json, '}');
	}
	return next;
}

/* Returns the first item with another name. */
static const Item *
append_parameter(Request *request, PQExpBuffer json, const Item *first, const Item *end)
{
	const Item *next = first;
	int nvalues = 0;
	bool is_array;

	for (; next < end && strcmp(next->name, first->name) == 0; next++)
		nvalues += !next->is_type;
	is_array = nvalues > 1 || first->index != NO_INDEX;
	append_json_string(json, first->name);
	appendPQExpBufferStr(json, is_array ? ":[" : ":");
	for (const Item *item = first; item < next;)
	{
		appendPQExpBufferStr(json, item > first ? "," : "");
		item = append_values(request, json, item, next);
	}
	appendPQExpBufferStr(json, is_array ? "]" : "");
	return next;
}

const char *
parameters_from_url(Request *request)
{
	const Argument *arguments;
	int count = request_arguments(request, &arguments);
	PQExpBuffer json;
	Item *items;

	if (count == 0)
		return "{}";
	items = request_alloc(request, sizeof(Item) * count);
	for (int i = 0; i < count; i++)
		items[i] = read_item(request, &arguments[i], i);
	qsort(items, count, sizeof(Item), compare_items);
	json = request_buffer(request);
	for (const Item *item = items; item < items + count;)
	{
		appendPQExpBufferChar(json, item == items ? '{' : ',');
		item = append_parameter(request, json, item, items + count);
	}
	appendPQExpBufferChar(json, '}');
	return json->data;
}

/* pyTigerGraph writes % as %25 in a string and in a list of them, but not in a vertex or map. */
static const char *
with_percent_signs(Request *request, const char *json)
{
	char *decoded = request_alloc(request, strlen(json) + 1);
	char *end = decoded;
	bool in_string = false;
	int objects = 0;

	for (; *json != '\0'; json++)
	{
		*end++ = *json;
		if (*json == '"')
			in_string = !in_string;
		else if (!in_string)
			objects += (*json == '{') - (*json == '}');
		else if (*json == '\\' && json[1] != '\0')
			*end++ = *++json;
		else if (objects == 1 && strncmp(json, "%25", 3) == 0)
			json += 2;
	}
	return decoded;
}

const char *
parameters_from_body(Request *request)
{
	const char *body = request_body(request);
	const Argument *arguments;

	body += strspn(body, " \t\r\n");
	if (body[0] == '\0')
		return parameters_from_url(request);
	if (request_arguments(request, &arguments) > 0)
		request_fail(request, 400, "REST-30000",
					 "give the parameters either in the URL or in the body");
	if (body[0] != '{')
		request_fail(request, 400, "REST-2001", "the body must be a JSON object");
	return request_is_from_pytigergraph(request) ? with_percent_signs(request, body) : body;
}
