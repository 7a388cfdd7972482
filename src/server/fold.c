/*
 * fold.c
 *    Joins the items of an upsert that have one key, since a statement changes a row only once.
 */
#include "postgres_fe.h"

#include <math.h>

#include "catalog/pg_type_d.h"
#include "common/int.h"

#include "server/upsert.h"

Setting *
find_setting(const Item *item, const Attribute *attribute)
{
	Setting *setting = item->settings;

	while (setting != NULL && setting->attribute != attribute)
		setting = setting->next;
	return setting;
}

bool
identifies(const ElementType *type, const Attribute *attribute)
{
	for (int i = 0; i < type->nparts; i++)
		if (type->parts[i] == attribute)
			return true;
	return attribute == type->key || attribute->is_discriminator;
}

static bool
read_integer(const char *json, int64 *value)
{
	errno = 0;
	*value = json[0] == 't' ? 1 : strtoi64(json, NULL, 10);
	return errno != ERANGE;
}

/* Booleans count as 0 and 1. */
static const char *
fold_integers(Request *request, const Setting *first, const Setting *second)
{
	int64 a;
	int64 b;

	if (!read_integer(first->value, &a) || !read_integer(second->value, &b))
		return NULL;
	if (second->operation == OP_AND || second->operation == OP_OR)
		a = second->operation == OP_AND ? a & b : a | b;
	else if (second->operation != OP_ADD)
		a = second->operation == OP_MAX ? Max(a, b) : Min(a, b);
	else if (pg_add_s64_overflow(a, b, &a))
		return NULL;
	if (first->attribute->type->kind == DATA_BOOLEAN)
		return a != 0 ? "true" : "false";
	return request_format(request, INT64_FORMAT, a);
}

static const char *
fold_reals(Request *request, const Setting *first, const Setting *second)
{
	double a = strtod(first->value, NULL);
	double b = strtod(second->value, NULL);

	if (first->value[0] == '"' || second->value[0] == '"' || !isfinite(a + b))
		return NULL;
	if (second->operation == OP_ADD)
		return request_format(request, "%.17g", a + b);
	return (a < b) == (second->operation == OP_MAX) ? second->value : first->value;
}

/* In the pattern, 0 is any digit. */
static bool
looks_like(const char *json, const char *pattern)
{
	while (*pattern != '\0' &&
		   (*pattern == '0' ? isdigit((unsigned char) *json) : *json == *pattern))
	{
		json++;
		pattern++;
	}
	return *json == '\0' && *pattern == '\0';
}

/* Times in one of the usual forms are in the order of their text. */
static const char *
fold_times(const Setting *first, const Setting *second)
{
	static const char *const forms[] = {"\"0000-00-00\"", "\"0000-00-00 00:00:00\"",
										"\"0000-00-00T00:00:00\"", "\"0000-00-00 00:00:00+00\""};
	bool is_less = strcmp(first->value, second->value) < 0;

	for (int i = 0; i < lengthof(forms); i++)
		if (looks_like(first->value, forms[i]) && looks_like(second->value, forms[i]))
			return is_less == (second->operation == OP_MAX) ? second->value : first->value;
	return NULL;
}

/* What the two values make together; NULL if only SQL can tell. */
static const char *
fold_scalars(Request *request, const Setting *first, const Setting *second)
{
	const DataType *type = first->attribute->type;

	if (type->kind == DATA_INTEGER || type->kind == DATA_BOOLEAN)
		return fold_integers(request, first, second);
	if (type->oid == FLOAT4OID || type->oid == FLOAT8OID)
		return fold_reals(request, first, second);
	if (type->oid == TIMESTAMPOID || type->oid == DATEOID)
		return fold_times(first, second);
	return NULL;
}

static bool
is_spliced(const Setting *setting)
{
	DataKind kind = setting->attribute->type->kind;

	return setting->operation == OP_ADD && (kind == DATA_STRING || kind >= DATA_LIST);
}

/* Two strings, arrays or objects become one. */
static void
splice(Request *request, Setting *first, const Setting *second)
{
	PQExpBuffer text = first->grown;

	if (text == NULL)
		appendPQExpBufferStr(text = first->grown = request_buffer(request), first->value);
	text->len = Max(text->len, 1) - 1;
	if (first->attribute->type->kind != DATA_STRING && text->len > 1 && second->value[2] != '\0')
		appendPQExpBufferChar(text, ',');
	appendPQExpBufferStr(text, second->value + 1);
	first->value = text->data;
}

static bool
is_null(const Setting *setting)
{
	return strcmp(setting->value, "null") == 0;
}

static bool
can_fold(Request *request, const Item *item, const Setting *later)
{
	const Setting *setting = find_setting(item, later->attribute);

	if (later->operation == OP_SET || later->operation == OP_KEEP)
		return true;

	/* In the first round the row may be new, and the later value must then meet the default. */
	if (setting == NULL)
		return item->round > 0;
	if (setting->operation == OP_KEEP)
		return item->round > 0;
	return (setting->operation == OP_SET || setting->operation == later->operation) &&
		   !is_null(setting) && !is_null(later) &&
		   (is_spliced(later) || fold_scalars(request, setting, later) != NULL);
}

static void
fold_setting(Request *request, Item *item, Setting *later)
{
	Setting *setting = find_setting(item, later->attribute);

	if (setting == NULL)
	{
		later->next = item->settings;
		item->settings = later;
	}
	else if (later->operation == OP_SET || setting->operation == OP_KEEP)
		*setting = (Setting){setting->next, later->attribute, later->operation, later->value};
	else if (is_spliced(later))
		splice(request, setting, later);
	else
		setting->value = fold_scalars(request, setting, later);
}

bool
fold_item(Request *request, const ElementType *type, Item *item, Item *later)
{
	Setting *next;

	for (const Setting *setting = later->settings; setting != NULL; setting = setting->next)
		if (!can_fold(request, item, setting))
			return false;
	for (Setting *setting = later->settings; setting != NULL; setting = next)
	{
		next = setting->next;
		if (setting->operation != OP_KEEP && !identifies(type, setting->attribute))
			fold_setting(request, item, setting);
	}
	return true;
}
