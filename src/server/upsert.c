/*
 * upsert.c
 *    The route that upserts vertices and edges: from its body to batches of items.
 */
#include "postgres_fe.h"

#include "server/route.h"
#include "server/upsert.h"
#include "server/value.h"

#define BAD_ITEM "REST-30200"

typedef struct Reader
{
	Request *request;
	const Schema *schema;
	Upsert upsert;
	PQExpBuffer scratch;
	const char *ignored; /* the first attribute that does not exist */
} Reader;

static const struct
{
	const char *name;
	Operation operation;
} operations[] = {
	{"overwrite", OP_SET}, {"ignore_if_exists", OP_KEEP},
	{"add", OP_ADD},	   {"and", OP_AND},
	{"or", OP_OR},		   {"max", OP_MAX},
	{"min", OP_MIN},
};

/* The number of its members. */
static size_t
object_size(const Reader *reader, yajl_val value, const char *name)
{
	if (!YAJL_IS_OBJECT(value))
		request_fail(reader->request, 400, BAD_ITEM, "the value of \"%s\" must be an object", name);
	return value->u.object.len;
}

static _Noreturn void
refuse_setting(const Reader *reader, const Batch *batch, const Item *item,
			   const Attribute *attribute, const char *wanted)
{
	request_fail(reader->request, 400, BAD_ITEM, "attribute \"%s\" of %s \"%s\"%s needs %s",
				 attribute->name, batch->type->name, item->ids[0],
				 batch->pair ? request_format(reader->request, " to \"%s\"", item->ids[1]) : "",
				 wanted);
}

static Operation
read_operation(yajl_val value)
{
	const char *name = YAJL_IS_STRING(value) ? value->u.string : "";

	if (value == NULL || YAJL_IS_NULL(value))
		return OP_SET;
	for (int i = 0; i < lengthof(operations); i++)
		if (pg_strcasecmp(name, operations[i].name) == 0 ||
			(name[0] == (char) operations[i].operation && name[1] == '\0'))
			return operations[i].operation;
	return OP_NONE;
}

static bool
suits(Operation operation, DataKind kind)
{
	switch (operation)
	{
		case OP_ADD:
			return kind == DATA_INTEGER || kind == DATA_NUMBER || kind == DATA_STRING ||
				   kind == DATA_LIST || kind == DATA_SET || kind == DATA_MAP;
		case OP_AND:
		case OP_OR:
			return kind == DATA_INTEGER || kind == DATA_BOOLEAN;
		case OP_MAX:
		case OP_MIN:
			return kind < DATA_LIST && kind != DATA_JSON;
		default:
			return operation != OP_NONE;
	}
}

static void
read_setting(Reader *reader, const Batch *batch, Item *item, const Attribute *attribute,
			 yajl_val json)
{
	Operation operation = read_operation(json_member(json, "op"));
	yajl_val value = json_member(json, "value");
	Setting *setting = request_alloc(reader->request, sizeof(Setting));
	const char *wanted;

	resetPQExpBuffer(reader->scratch);
	if (find_setting(item, attribute) != NULL)
		wanted = "to be given only once";
	else if (value == NULL)
		wanted = "an object with a \"value\"";
	else if (operation == OP_NONE)
		wanted = "one of ignore_if_exists, add, and, or, max and min as its \"op\"";
	else if (identifies(batch->type, attribute) && operation != OP_SET && operation != OP_KEEP)
		wanted = "a value with no \"op\", being part of the key";
	else if (!suits(operation, attribute->type->kind))
		wanted = request_format(reader->request, "an \"op\" that suits %s", attribute->type->name);
	else
		wanted = append_value(reader->request, reader->scratch, attribute->type, value);
	if (wanted != NULL)
		refuse_setting(reader, batch, item, attribute, wanted);
	*setting = (Setting){item->settings, attribute, operation,
						 request_format(reader->request, "%s", reader->scratch->data)};
	item->settings = setting;
}

static Item *
add_item(Request *request, Batch *batch)
{
	if (batch->count == batch->capacity)
	{
		Item **items;

		batch->capacity = Max(16, batch->capacity * 2);
		items = request_alloc(request, batch->capacity * sizeof(Item *));
		for (int i = 0; i < batch->count; i++)
			items[i] = batch->items[i];
		batch->items = items;
	}
	return batch->items[batch->count++] = request_alloc(request, sizeof(Item));
}

static void
read_item(Reader *reader, Batch *batch, const char *first, const char *second, yajl_val json)
{
	const ElementType *type = batch->type;
	Item *item = add_item(reader->request, batch);

	*item = (Item){.weight = 1};
	item->ids[0] =
		id_in_utc(reader->request, batch->pair ? batch->pair->ends[0].type : type, first);
	if (batch->pair != NULL)
		item->ids[1] = id_in_utc(reader->request, batch->pair->ends[1].type, second);
	for (size_t i = 0; i < object_size(reader, json, second != NULL ? second : first); i++)
	{
		const Attribute *attribute = find_attribute(type, json->u.object.keys[i], true);

		if (attribute != NULL)
			read_setting(reader, batch, item, attribute, json->u.object.values[i]);
		else if (reader->ignored == NULL)
			reader->ignored = request_format(
				reader->request, "Attributes that do not exist were ignored, such as \"%s\" of %s.",
				json->u.object.keys[i], type->name);
	}
	for (int i = 0; i < type->nattributes; i++)
		if (type->attributes[i].is_discriminator && !find_setting(item, &type->attributes[i]))
			refuse_setting(reader, batch, item, &type->attributes[i],
						   "a value, being a discriminator");
}

static const ElementType *
vertex_type(const Reader *reader, const char *name)
{
	const ElementType *type = find_vertex_type(reader->schema, name);

	if (type == NULL)
		request_fail(reader->request, 400, BAD_ITEM, "graph \"%s\" has no vertex type \"%s\"",
					 reader->schema->name, name);
	return type;
}

static void
read_vertices(Reader *reader, const char *type_name, yajl_val json)
{
	Batch *batch =
		&reader->upsert.batches[vertex_type(reader, type_name) - reader->schema->vertex_types];

	for (size_t i = 0; i < object_size(reader, json, type_name); i++)
		read_item(reader, batch, json->u.object.keys[i], NULL, json->u.object.values[i]);
}

/* *turned tells that the pair has the source as its second end. */
static Batch *
edge_batch(const Reader *reader, const char *name, const ElementType *source,
		   const ElementType *target, bool *turned)
{
	bool reversed;
	const ElementType *type = find_edge_type(reader->schema, name, &reversed);

	if (type == NULL)
		request_fail(reader->request, 400, BAD_ITEM, "graph \"%s\" has no edge type \"%s\"",
					 reader->schema->name, name);
	for (int i = 0; i < reader->upsert.nbatches; i++)
	{
		Batch *batch = &reader->upsert.batches[i];

		for (int end = 0; batch->type == type && end < 2; end++)
			if ((!type->directed || end == reversed) && batch->pair->ends[end].type == source &&
				batch->pair->ends[1 - end].type == target)
			{
				*turned = end == 1;
				return batch;
			}
	}
	request_fail(reader->request, 400, BAD_ITEM,
				 "edge type \"%s\" does not lead from \"%s\" to \"%s\"", name, source->name,
				 target->name);
}

/* json is by the targets' types, and then by their ids. */
static void
read_targets(Reader *reader, const ElementType *source, const char *id, const char *edge_name,
			 yajl_val json)
{
	for (size_t i = 0; i < object_size(reader, json, edge_name); i++)
	{
		const char *type_name = json->u.object.keys[i];
		yajl_val targets = json->u.object.values[i];
		bool turned;
		Batch *batch =
			edge_batch(reader, edge_name, source, vertex_type(reader, type_name), &turned);

		for (size_t j = 0; j < object_size(reader, targets, type_name); j++)
			read_item(reader, batch, turned ? targets->u.object.keys[j] : id,
					  turned ? id : targets->u.object.keys[j], targets->u.object.values[j]);
	}
}

static void
read_edges(Reader *reader, const char *type_name, yajl_val json)
{
	const ElementType *source = vertex_type(reader, type_name);

	for (size_t i = 0; i < object_size(reader, json, type_name); i++)
	{
		const char *id = json->u.object.keys[i];
		yajl_val edges = json->u.object.values[i];

		for (size_t j = 0; j < object_size(reader, edges, id); j++)
			read_targets(reader, source, id, edges->u.object.keys[j], edges->u.object.values[j]);
	}
}

static void
read_body(Reader *reader, yajl_val body)
{
	if (!YAJL_IS_OBJECT(body))
		request_fail(reader->request, 400, BAD_ITEM,
					 "the body must be an object with \"vertices\" or \"edges\"");
	for (size_t i = 0; i < body->u.object.len; i++)
	{
		const char *part = body->u.object.keys[i];
		yajl_val types = body->u.object.values[i];
		bool has_vertices = strcmp(part, "vertices") == 0;

		if (!has_vertices && strcmp(part, "edges") != 0)
			request_fail(reader->request, 400, BAD_ITEM,
						 "the body has \"%s\", which is neither \"vertices\" nor \"edges\"", part);
		for (size_t j = 0; j < object_size(reader, types, part); j++)
			(has_vertices ? read_vertices : read_edges)(reader, types->u.object.keys[j],
														types->u.object.values[j]);
	}
}

/* All upserts take the tables in this order, so they seldom deadlock. */
static void
make_batches(Request *request, const Schema *schema, Upsert *upsert)
{
	size_t count = schema->nvertex_types;

	for (int i = 0; i < schema->nedge_types; i++)
		count += schema->edge_types[i].npairs;
	upsert->batches = request_alloc(request, count * sizeof(Batch));
	for (int i = 0; i < schema->nvertex_types; i++)
		upsert->batches[upsert->nbatches++].type = &schema->vertex_types[i];
	for (int i = 0; i < schema->nedge_types; i++)
		for (int j = 0; j < schema->edge_types[i].npairs; j++)
			upsert->batches[upsert->nbatches++] =
				(Batch){&schema->edge_types[i], &schema->edge_types[i].pairs[j]};
}

static void
read_flags(Request *request, Upsert *upsert)
{
	const char *ack = request_argument(request, "ack");

	if (ack != NULL && pg_strcasecmp(ack, "all") != 0 && pg_strcasecmp(ack, "none") != 0)
		request_fail(request, 400, "REST-30000", "ack must be \"all\" or \"none\"");
	upsert->only_new_vertices = request_flag(request, "new_vertex_only", false);
	upsert->only_old_vertices = request_flag(request, "update_vertex_only", false);
	upsert->needs_ends =
		request_flag(request, "vertex_must_exist", false) || upsert->only_old_vertices;
	if (upsert->only_new_vertices && upsert->only_old_vertices)
		request_fail(request, 400, "REST-30000",
					 "new_vertex_only and update_vertex_only exclude each other");
}

static void
post_upsert(Request *request)
{
	Reader reader = {request, .scratch = request_buffer(request)};
	Upsert *upsert = &reader.upsert;
	PQExpBuffer results = request_buffer(request);

	read_flags(request, upsert);
	reader.schema = load_schema(request, request_segment(request, "graph"));
	make_batches(request, reader.schema, upsert);
	read_body(&reader, json_parse(request, request_body(request)));
	store_upsert(request, upsert);
	appendPQExpBuffer(results,
					  "[{\"accepted_vertices\":" INT64_FORMAT ",\"accepted_edges\":" INT64_FORMAT,
					  upsert->accepted[0], upsert->accepted[1]);
	if (upsert->only_new_vertices || upsert->only_old_vertices)
		appendPQExpBuffer(results, ",\"skipped_vertices\":" INT64_FORMAT, upsert->skipped[0]);
	if (upsert->needs_ends)
		appendPQExpBuffer(results, ",\"skipped_edges\":" INT64_FORMAT, upsert->skipped[1]);
	appendPQExpBufferStr(results, "}]");
	reply_results(request, results->data, reader.ignored != NULL ? reader.ignored : "",
				  request_format(request, "REST-000%d",
								 (upsert->accepted[0] > 0) + 2 * (upsert->accepted[1] > 0)));
}

const Route upsert_routes[] = {
	{"POST", "/graph/{graph}", post_upsert, "Insert or update vertices and edges",
	 "new_vertex_only,update_vertex_only,vertex_must_exist,ack", "application/json"},
	{0},
};
