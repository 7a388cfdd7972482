/*
 * describe_json.c
 *    Finding a graph and describing it in JSON, for clients that write SQL on its tables.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/pg_type.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "rewrite/rewriteHandler.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/json.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/ruleutils.h"
#include "utils/typcache.h"

#include "catalog/names.h"
#include "catalog/types.h"
#include "commands/ddl.h"
#include "commands/objects.h"
#include "compat/compat.h"
#include "executor/json.h"
#include "parser/parse.h"

PG_FUNCTION_INFO_V1(gsql_find_graphs);
PG_FUNCTION_INFO_V1(gsql_describe_graph);
PG_FUNCTION_INFO_V1(gsql_describe_type);

static void
emit_graph(FunctionCallInfo fcinfo, Oid relid, const char *name)
{
	ReturnSetInfo *info = (ReturnSetInfo *) fcinfo->resultinfo;
	Datum values[] = {CStringGetTextDatum(name),
					  CStringGetTextDatum(get_namespace_name(get_rel_namespace(relid))),
					  ObjectIdGetDatum(relid)};
	bool nulls[lengthof(values)] = {0};

	tuplestore_putvalues(info->setResult, info->setDesc, values, nulls);
}

/* It locks views alone, so a change to some graph's tables holds up no search. */
Datum
gsql_find_graphs(PG_FUNCTION_ARGS)
{
	const char *wanted = text_to_cstring(PG_GETARG_TEXT_PP(0));
	Oid in_reach = gsql_find_graph_view(wanted, InvalidOid, gsql_is_graph);
	List *others = OidIsValid(in_reach) ? NIL : gsql_graph_relids();
	ListCell *cell;

	InitMaterializedSRF(fcinfo, 0);
	if (OidIsValid(in_reach))
		emit_graph(fcinfo, in_reach, gsql_graph_name(in_reach));
	foreach(cell, others)
	{
		const char *name = gsql_graph_name(lfirst_oid(cell));
		Oid schema = get_rel_namespace(lfirst_oid(cell));

		if (name != NULL && gsql_may_use_schema(schema) &&
			(pg_strcasecmp(wanted, name) == 0 ||
			 pg_strcasecmp(wanted, psprintf("%s.%s", get_namespace_name(schema), name)) == 0))
			emit_graph(fcinfo, lfirst_oid(cell), name);
	}
	return (Datum) 0;
}

static void
put_text(const GsqlJson *json, const char *key, const char *text)
{
	gsql_json_key(json, key);
	if (text != NULL)
		escape_json(json->text, text);
	else
		appendStringInfoString(json->text, "null");
}

static void
put_flag(const GsqlJson *json, const char *key, bool flag)
{
	gsql_json_key(json, key);
	appendStringInfoString(json->text, flag ? "true" : "false");
}

static void
put_number(const GsqlJson *json, const char *key, int64 number)
{
	gsql_json_key(json, key);
	appendStringInfo(json->text, INT64_FORMAT, number);
}

/* An object or array, which is an element if it has no key. */
static void
begin(const GsqlJson *json, const char *key, char bracket)
{
	if (key != NULL)
		gsql_json_key(json, key);
	else if (json->text->len > 0)
		gsql_json_separate(json);
	appendStringInfoChar(json->text, bracket);
}

static const char *
scalar_kind(Oid type)
{
	switch (type)
	{
		case INT2OID:
		case INT4OID:
		case INT8OID:
			return "integer";
		case FLOAT4OID:
		case FLOAT8OID:
		case NUMERICOID:
			return "number";
		case BOOLOID:
			return "boolean";
		case TEXTOID:
		case VARCHAROID:
		case BPCHAROID:
			return "string";
		case DATEOID:
		case TIMESTAMPOID:
		case TIMESTAMPTZOID:
			return "time";
		case JSONOID:
		case JSONBOID:
			return "json";
		default:
			return "other";
	}
}

static const GsqlTypeName *
argument(const GsqlTypeName *declared, int position)
{
	return declared != NULL && position < list_length(declared->arguments)
			   ? list_nth(declared->arguments, position)
			   : NULL;
}

static bool
is_declared_as(const GsqlTypeName *declared, const char *word)
{
	return declared != NULL && gsql_type_is_named(declared, word);
}

static void put_type(const GsqlJson *json, const char *key, Oid type, int32 typmod,
					 const GsqlTypeName *declared);

/* Only the tuple's declaration tells a UINT from an INT. */
static void
put_fields(const GsqlJson *json, Oid type)
{
	TupleDesc fields = lookup_rowtype_tupdesc_copy(type, -1);
	List *commands =
		gsql_parse_script(gsql_object_definition(GSQL_OBJECT_TUPLE_TYPE, get_typ_typrelid(type)));
	const GsqlTypeDef *tuple = commands != NIL ? ((GsqlCommand *) linitial(commands))->type : NULL;
	List *declared = tuple != NULL ? tuple->attributes : NIL;

	begin(json, "fields", '[');
	for (int i = 0; i < fields->natts; i++)
	{
		Form_pg_attribute field = TupleDescAttr(fields, i);
		const GsqlTypeName *name = NULL;
		ListCell *cell;

		if (field->attisdropped)
			continue;
		foreach(cell, declared)
			if (strcmp(((GsqlAttributeDef *) lfirst(cell))->name.text, NameStr(field->attname)) ==
				0)
				name = ((GsqlAttributeDef *) lfirst(cell))->type;
		begin(json, NULL, '{');
		put_text(json, "name", NameStr(field->attname));
		put_type(json, "type", field->atttypid, field->atttypmod, name);
		appendStringInfoChar(json->text, '}');
	}
	appendStringInfoChar(json->text, ']');
}

static void
begin_type(const GsqlJson *json, const char *key, Oid base, const char *kind, const char *name)
{
	begin(json, key, '{');
	put_text(json, "kind", kind);
	put_text(json, "name", name);
	put_text(json, "sql", gsql_sql_type_name(base, -1));
	put_number(json, "oid", base);
}

static void
put_type(const GsqlJson *json, const char *key, Oid type, int32 typmod,
		 const GsqlTypeName *declared)
{
	Oid base = getBaseType(type);
	bool is_set = is_declared_as(declared, "SET");

	check_stack_depth();
	if (type_is_array(base))
	{
		begin_type(json, key, base, is_set ? "set" : "list", is_set ? "SET" : "LIST");
		put_type(json, "element", get_element_type(base), typmod, argument(declared, 0));
	}
	else if (gsql_is_declared_tuple(base))
	{
		begin_type(json, key, base, "tuple",
				   gsql_object_name(GSQL_OBJECT_TUPLE_TYPE, get_typ_typrelid(base)));
		put_fields(json, base);
	}
	else
		begin_type(json, key, base, scalar_kind(base),
				   base == INT8OID && is_declared_as(declared, "UINT")
					   ? "UINT"
					   : gsql_spell_type(type, typmod));
	appendStringInfoChar(json->text, '}');
}

static void
put_attribute_type(const GsqlJson *json, Relation table, const GsqlAttribute *attribute)
{
	bool is_unsigned = attribute->type == INT8OID && gsql_is_unsigned(table, attribute);
	const char *text = is_unsigned ? "UINT" : attribute->declared;
	const GsqlTypeName *declared = text != NULL ? gsql_parse_type_name(text) : NULL;
	Oid key;
	Oid value;

	if (attribute->type != JSONBOID ||
		!gsql_map_types(RelationGetRelid(table), attribute->declared, &key, &value))
	{
		put_type(json, "type", attribute->type, attribute->typmod, declared);
		return;
	}
	begin_type(json, "type", JSONBOID, "map", "MAP");
	put_type(json, "key", key, -1, argument(declared, 0));
	put_type(json, "element", value, -1, argument(declared, 1));
	appendStringInfoChar(json->text, '}');
}

/* A hidden key goes by the name that it was declared with, though an attribute may have it too. */
static const char *
attribute_name(Relation table, const GsqlAttribute *attribute)
{
	const char *marker = attribute->hidden ? gsql_column_marker(table, attribute->attno) : NULL;

	if (marker == NULL || strcmp(attribute->name, "primary_id") != 0 ||
		strlen(marker) <= strlen(GSQL_HIDDEN_KEY " "))
		return attribute->name;
	return marker + strlen(GSQL_HIDDEN_KEY " ");
}

static void
put_table(const GsqlJson *json, Relation table, const char *name, List *attributes)
{
	List *discriminators = gsql_table_definition(table)->discriminators;
	ListCell *cell;

	put_text(json, "name", name);
	put_text(json, "table", gsql_qualified_relation(RelationGetRelid(table)));
	put_flag(json, "local", gsql_has_flag(table, GSQL_LOCAL_FLAG));
	begin(json, "attributes", '[');
	foreach(cell, attributes)
	{
		const GsqlAttribute *attribute = lfirst(cell);
		Form_pg_attribute column = TupleDescAttr(RelationGetDescr(table), attribute->attno - 1);
		Node *value = column->attgenerated ? NULL : build_column_default(table, attribute->attno);

		begin(json, NULL, '{');
		put_text(json, "name", attribute_name(table, attribute));
		put_text(json, "column", quote_identifier(NameStr(column->attname)));
		put_text(json, "column_type", gsql_sql_type_name(attribute->type, attribute->typmod));
		put_attribute_type(json, table, attribute);
		put_text(json, "default", value ? deparse_expression(value, NIL, false, false) : NULL);
		put_flag(json, "not_null", column->attnotnull);
		put_flag(json, "hidden", attribute->hidden);
		put_flag(json, "discriminator", list_member_int(discriminators, attribute->attno));
		appendStringInfoChar(json->text, '}');
	}
	appendStringInfoChar(json->text, ']');
}

static int
position_of(List *items, const void *item)
{
	int position = 0;

	while (list_nth(items, position) != item)
		position++;
	return position;
}

static void
put_vertex_type(const GsqlJson *json, const GsqlVertexType *type)
{
	Relation table = table_open(type->relid, NoLock);
	ListCell *cell;

	begin(json, NULL, '{');
	put_table(json, table, type->name, type->attributes);
	put_flag(json, "primary_id", type->has_primary_id);
	put_number(json, "key", position_of(type->attributes, type->key));
	begin(json, "key_parts", '[');
	foreach(cell, type->key->parts)
	{
		gsql_json_separate(json);
		appendStringInfo(json->text, "%d", position_of(type->attributes, lfirst(cell)));
	}
	appendStringInfoString(json->text, "]}");
	table_close(table, NoLock);
}

static void
put_edge_type(const GsqlJson *json, const GsqlGraph *graph, const GsqlEdgeType *type)
{
	Relation table = table_open(type->relid, NoLock);
	const GsqlDefinition *definition = gsql_table_definition(table);
	ListCell *cell;

	begin(json, NULL, '{');
	put_table(json, table, type->name, type->attributes);
	put_flag(json, "directed", type->directed);
	put_text(json, "reverse_name", type->reverse_name);
	put_flag(json, "wildcards_reverse", type->wildcards_reverse);
	begin(json, "pairs", '[');
	foreach(cell, type->pairs)
	{
		const GsqlEndpoints *pair = lfirst(cell);

		begin(json, NULL, '[');
		for (int end = 0; end < 2; end++)
		{
			const GsqlVertexType *vertex = end == 0 ? pair->from : pair->to;
			Form_pg_attribute column = TupleDescAttr(RelationGetDescr(table), end);

			begin(json, NULL, '{');
			put_number(json, "type", position_of(graph->vertex_types, vertex));
			put_text(json, "column", quote_identifier(NameStr(column->attname)));
			put_flag(json, "as_text", column->atttypid != vertex->key->type);
			put_text(json, "label",
					 definition->npairs > 1
						 ? definition->end_names[foreach_current_index(cell)][end]
						 : NULL);
			appendStringInfoChar(json->text, '}');
		}
		appendStringInfoChar(json->text, ']');
	}
	appendStringInfoString(json->text, "]}");
	table_close(table, NoLock);
}

Datum
gsql_describe_graph(PG_FUNCTION_ARGS)
{
	const GsqlGraph *graph = gsql_load_graph(PG_GETARG_OID(0));
	GsqlJson json = {.text = makeStringInfo()};
	ListCell *cell;

	begin(&json, NULL, '{');
	put_text(&json, "name", graph->name);
	begin(&json, "vertex_types", '[');
	foreach(cell, graph->vertex_types)
		put_vertex_type(&json, lfirst(cell));
	appendStringInfoChar(json.text, ']');
	begin(&json, "edge_types", '[');
	foreach(cell, graph->edge_types)
		put_edge_type(&json, graph, lfirst(cell));
	appendStringInfoString(json.text, "]}");
	PG_RETURN_TEXT_P(cstring_to_text(json.text->data));
}

Datum
gsql_describe_type(PG_FUNCTION_ARGS)
{
	GsqlJson json = {.text = makeStringInfo()};

	if (get_typtype(PG_GETARG_OID(0)) == '\0')
		PG_RETURN_NULL();
	put_type(&json, NULL, PG_GETARG_OID(0), -1, NULL);
	PG_RETURN_TEXT_P(cstring_to_text(json.text->data));
}
