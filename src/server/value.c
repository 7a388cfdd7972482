/*
 * value.c
 *    Checks that a value has the form of its type, which SQL alone would be lax about.
 */
#include "postgres_fe.h"

#include <time.h>

#include "catalog/pg_type_d.h"

#include "server/value.h"

/* The years 1 to 9999 */
#define MIN_EPOCH INT64CONST(-62135596800)
#define MAX_EPOCH INT64CONST(253402300799)

/* An object's members, or the two lists that stand for them. */
typedef struct Entries
{
	size_t count;
	const char **names; /* NULL if it has keys */
	yajl_val *keys;
	yajl_val *values;
} Entries;

static size_t
integer_length(const char *text)
{
	size_t sign = text[0] == '-';
	size_t digits = strspn(text + sign, "0123456789");

	return digits > 0 ? sign + digits : 0;
}

bool
is_integer_text(const char *text)
{
	return text[0] != '\0' && text[integer_length(text)] == '\0';
}

const char *
time_of_epoch(Request *request, const char *seconds)
{
	time_t moment = strtoi64(seconds, NULL, 10);
	struct tm parts;

	if (moment < MIN_EPOCH || moment > MAX_EPOCH || gmtime_r(&moment, &parts) == NULL)
		request_fail(request, 400, "REST-30000", "%s seconds since 1970 is out of range", seconds);
	return request_format(request, "%04d-%02d-%02d %02d:%02d:%02d+00", parts.tm_year + 1900,
						  parts.tm_mon + 1, parts.tm_mday, parts.tm_hour, parts.tm_min,
						  parts.tm_sec);
}

/* The text's offset in seconds, as in +02, -0530 or +05:30. False if it is none. */
static bool
read_offset(const char *text, int *seconds)
{
	int hours;
	int minutes = 0;
	int end = 0;

	if (strchr("+-", text[0]) == NULL || strspn(text + 1, "0123456789:") != strlen(text + 1) ||
		sscanf(text + 1, "%2d%n", &hours, &end) != 1)
		return false;
	end += 1 + (text[end + 1] == ':');
	if (text[end] != '\0' && strlen(text + end) == 2 && strchr(text + end, ':') == NULL)
		minutes = (int) strtol(text + end, NULL, 10);
	else if (text[end] != '\0')
		return false;
	*seconds = (text[0] == '-' ? -60 : 60) * (60 * hours + minutes);
	return hours < 16 && minutes < 60;
}

/* Whether what follows a time of day leaves it in UTC. */
static bool
names_no_zone(const char *text)
{
	static const char *const words[] = {"Z", "UTC", "GMT", "AM", "PM", "AD", "BC"};

	for (text += strspn(text, " 0:"); *text != '\0'; text += strspn(text, " 0:"))
	{
		size_t length = strcspn(text, " ");
		bool known = strspn(text, "0123456789") == length ||
					 (strchr("+-", *text) != NULL && strspn(text + 1, "0:") == length - 1);

		for (int i = 0; i < lengthof(words); i++)
			known |= length == strlen(words[i]) && pg_strncasecmp(text, words[i], length) == 0;
		if (!known)
			return false;
		text += length;
	}
	return true;
}

const char *
in_utc(Request *request, const DataType *type, const char *text)
{
	const char *clock = type->oid == TIMESTAMPOID ? strchr(text, ':') : NULL;
	const char *zone = clock != NULL ? clock + strspn(clock, "0123456789:.") : "";
	const char *rest;
	struct tm parts = {0};
	int offset;
	int day;
	time_t moment;

	if (names_no_zone(zone))
		return text;

	/* Offsets are whole minutes, so the seconds stay as they are written. */
	rest = strptime(text, "%Y-%m-%d", &parts);
	rest =
		rest != NULL && (*rest == 'T' || *rest == ' ') ? strptime(rest + 1, "%H:%M", &parts) : NULL;
	day = parts.tm_mday;
	moment = timegm(&parts);
	if (rest == NULL || strspn(text, "0123456789") != 4 || parts.tm_mday != day ||
		!read_offset(zone + strspn(zone, " "), &offset))
		request_fail(request, 400, "REST-30000",
					 "could not convert \"%s\" to UTC; write it as in 2024-03-04T15:06:07+02:00",
					 text);
	return request_format(
		request, "%.16s%.*s",
		time_of_epoch(request, request_format(request, "%lld", (long long) moment - offset)),
		(int) (zone - rest), rest);
}

const char *
id_in_utc(Request *request, const ElementType *type, const char *id)
{
	const char *result = "";

	if (type->nparts == 0)
		return in_utc(request, type->key->type, id);
	for (int i = 0; i < type->nparts && *id != '\0'; i++)
	{
		const char *end = id;

		while (*end != '\0' && *end != ',')
			end += *end == '\\' && end[1] != '\0' ? 2 : 1;
		result = request_format(request, "%s%s%s", result,
								in_utc(request, type->parts[i]->type,
									   request_format(request, "%.*s", (int) (end - id), id)),
								*end == ',' ? "," : "");
		id = end + (*end == ',');
	}
	return request_format(request, "%s%s", result, id);
}

static bool
is_unsigned(const DataType *type)
{
	return type->kind == DATA_INTEGER && strcmp(type->name, "UINT") == 0;
}

/* Data frames write whole numbers as 1.0. */
static const char *
append_integer(PQExpBuffer out, const DataType *type, yajl_val value)
{
	const char *text = YAJL_IS_NUMBER(value) ? value->u.number.r : "?";
	size_t length = integer_length(text);

	if (text[length + strspn(text + length, ".0")] != '\0')
		return "an integer";
	if (is_unsigned(type) && value->u.number.d < 0)
		return "an integer that is not negative";
	appendBinaryPQExpBuffer(out, text, length);
	return NULL;
}

/* As PRINT writes them. */
static bool
is_special_number(yajl_val value)
{
	const char *text = YAJL_IS_STRING(value) ? value->u.string : "";

	return strcmp(text, "NaN") == 0 || strcmp(text + (text[0] == '-'), "Infinity") == 0;
}

static bool
is_epoch(const DataType *type, yajl_val value)
{
	return type->kind == DATA_TIME && YAJL_IS_NUMBER(value) && is_integer_text(value->u.number.r);
}

/* False if it is no object, or if its lists differ in length. */
static bool
read_entries(yajl_val value, Entries *entries)
{
	yajl_val keys = json_member(value, "keylist");
	yajl_val values = json_member(value, "valuelist");

	if (!YAJL_IS_OBJECT(value))
		return false;
	*entries = (Entries){value->u.object.len, value->u.object.keys, NULL, value->u.object.values};
	if (entries->count != 2 || !YAJL_IS_ARRAY(keys) || !YAJL_IS_ARRAY(values))
		return true;
	*entries = (Entries){keys->u.array.len, NULL, keys->u.array.values, values->u.array.values};
	return keys->u.array.len == values->u.array.len;
}

/* NULL if the key has no text. */
static const char *
key_text(const Entries *entries, size_t entry)
{
	yajl_val key;

	if (entries->keys == NULL)
		return entries->names != NULL ? entries->names[entry] : NULL;
	key = entries->keys[entry];
	if (YAJL_IS_TRUE(key) || YAJL_IS_FALSE(key))
		return YAJL_IS_TRUE(key) ? "true" : "false";
	return YAJL_IS_NUMBER(key) ? key->u.number.r : YAJL_GET_STRING(key);
}

static const char *
within(Request *request, const char *where, const char *wanted)
{
	return request_format(request, "%s %s", wanted, where);
}

static const char *
append_map(Request *request, PQExpBuffer out, const DataType *key_type, const DataType *type,
		   yajl_val value)
{
	Entries entries;

	if (!read_entries(value, &entries))
		return "an object, or a \"keylist\" and a \"valuelist\" of one length";
	appendPQExpBufferChar(out, '{');
	for (size_t i = 0; i < entries.count; i++)
	{
		const char *key = key_text(&entries, i);
		const char *wanted = NULL;

		if (key == NULL || (is_unsigned(key_type) && strchr(key, '-') != NULL))
			return request_format(request, "keys of type %s", key_type->name);
		if (key_type->kind == DATA_TIME && is_integer_text(key))
			key = time_of_epoch(request, key);
		key = in_utc(request, key_type, key);
		appendPQExpBufferStr(out, i > 0 ? "," : "");
		append_json_string(out, key);
		appendPQExpBufferChar(out, ':');
		if (type == NULL)
			append_json(out, entries.values[i]);
		else if ((wanted = append_value(request, out, type, entries.values[i])) != NULL)
			return within(request, "as each value", wanted);
	}
	appendPQExpBufferChar(out, '}');
	return NULL;
}

static const char *
append_list(Request *request, PQExpBuffer out, const DataType *type, yajl_val value)
{
	if (!YAJL_IS_ARRAY(value))
		return "an array";
	appendPQExpBufferChar(out, '[');
	for (size_t i = 0; i < value->u.array.len; i++)
	{
		const char *wanted;

		appendPQExpBufferStr(out, i > 0 ? "," : "");
		if ((wanted = append_value(request, out, type, value->u.array.values[i])) != NULL)
			return within(request, "as each element", wanted);
	}
	appendPQExpBufferChar(out, ']');
	return NULL;
}

static yajl_val
find_field(const Entries *entries, const char *name)
{
	for (size_t i = 0; i < entries->count; i++)
	{
		const char *key = key_text(entries, i);

		if (key != NULL && pg_strcasecmp(key, name) == 0)
			return entries->values[i];
	}
	return NULL;
}

static const char *
append_tuple(Request *request, PQExpBuffer out, const DataType *type, yajl_val value)
{
	static const DataType as_text = {DATA_OTHER};
	bool by_place = YAJL_IS_ARRAY(value);
	Entries entries = {by_place ? value->u.array.len : 0};

	if ((!by_place && !read_entries(value, &entries)) || entries.count != (size_t) type->nfields)
		return request_format(request, "an object or array with the %d fields of %s", type->nfields,
							  type->name);
	appendPQExpBufferChar(out, '{');
	for (int i = 0; i < type->nfields; i++)
	{
		const char *name = type->field_names[i];
		yajl_val field = by_place ? value->u.array.values[i] : find_field(&entries, name);
		const char *wanted = "a value";

		/* GSQL has a tuple within a tuple as SQL's text of it. */
		const DataType *form = type->fields[i]->kind == DATA_TUPLE ? &as_text : type->fields[i];

		appendPQExpBufferStr(out, i > 0 ? "," : "");
		append_json_string(out, name);
		appendPQExpBufferChar(out, ':');
		if (field == NULL || (wanted = append_value(request, out, form, field)) != NULL)
			return request_format(request, "%s in field \"%s\"", wanted, name);
	}
	appendPQExpBufferChar(out, '}');
	return NULL;
}

static const char *
check_scalar(const DataType *type, yajl_val value)
{
	switch (type->kind)
	{
		case DATA_NUMBER:
			return YAJL_IS_NUMBER(value) || is_special_number(value) ? NULL : "a number";
		case DATA_BOOLEAN:
			return YAJL_IS_TRUE(value) || YAJL_IS_FALSE(value) ? NULL : "true or false";
		case DATA_TIME:
			return "a date as a string, or seconds since 1970";
		case DATA_JSON:
			return NULL;
		default:
			return YAJL_IS_STRING(value) ? NULL : "a string";
	}
}

const char *
append_value(Request *request, PQExpBuffer out, const DataType *type, yajl_val value)
{
	Entries entries;

	if (YAJL_IS_NULL(value))
		appendPQExpBufferStr(out, "null");
	else if (is_epoch(type, value))
		append_json_string(out, time_of_epoch(request, value->u.number.r));
	else if (type->kind == DATA_TIME && YAJL_IS_STRING(value))
		append_json_string(out, in_utc(request, type, value->u.string));
	else if (type->kind == DATA_INTEGER)
		return append_integer(out, type, value);
	else if (type->kind == DATA_LIST || type->kind == DATA_SET)
		return append_list(request, out, type->element, value);
	else if (type->kind == DATA_MAP)
		return append_map(request, out, type->key, type->element, value);
	else if (type->kind == DATA_TUPLE)
		return append_tuple(request, out, type, value);

	/* pyTigerGraph sends any dictionary as two lists. */
	else if (type->kind == DATA_JSON && read_entries(value, &entries) && entries.names == NULL)
		return append_map(request, out, type, NULL, value);
	else
	{
		append_json(out, value);
		return check_scalar(type, value);
	}
	return NULL;
}
