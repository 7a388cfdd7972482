/*
 * create_type.c
 *    CREATE VERTEX and CREATE EDGE.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "lib/stringinfo.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"
#include "utils/typcache.h"

#include "catalog/graph.h"
#include "catalog/names.h"
#include "catalog/types.h"
#include "commands/ddl.h"
#include "parser/parse.h"
#include "planner/translate.h"

/* Rows that are not merged slow traversals, so autovacuum should come early. */
#define TABLE_OPTIONS                                                                              \
	" WITH (autovacuum_vacuum_scale_factor = 0.01, autovacuum_vacuum_insert_scale_factor = 0.01)"

/* The literal that an attribute gets when it is left out, or NULL if its type has none. */
static const char *
type_default(Oid type)
{
	switch (type)
	{
		case INT2OID:
		case INT4OID:
		case INT8OID:
		case FLOAT4OID:
		case FLOAT8OID:
		case NUMERICOID:
			return "0";
		case TEXTOID:
		case VARCHAROID:
		case BPCHAROID:
			return "''";
		case BOOLOID:
			return "false";
		case DATEOID:
		case TIMESTAMPOID:
		case TIMESTAMPTZOID:
			return "'epoch'";
		default:
			return type_is_array(type) ? "'{}'" : NULL;
	}
}

static char *
declared_default(const char *text, const GsqlExpr *expr, Oid type, int32 typmod)
{
	ParseState *pstate = make_parsestate(NULL);
	GsqlErrorScope scope;
	Node *value;

	pstate->p_sourcetext = text;
	gsql_enable_placeholders(pstate);
	gsql_begin_text_scope(&scope, text);
	value = gsql_translate_value(pstate, expr, type, typmod);
	gsql_end_scope(&scope);
	return psprintf("(%s)", deparse_expression(value, NIL, false, false));
}

static bool
same_name(const char *a, const char *b)
{
	return a != NULL && strcmp(gsql_fold_name(a), gsql_fold_name(b)) == 0;
}

static const GsqlAttributeDef *
find_attribute(const char *text, const GsqlTypeDef *type, GsqlName name)
{
	ListCell *cell;

	foreach(cell, type->attributes)
		if (same_name(((GsqlAttributeDef *) lfirst(cell))->name.text, name.text))
			return lfirst(cell);
	ereport(ERROR, (errcode(ERRCODE_UNDEFINED_COLUMN),
					errmsg("attribute \"%s\" is not declared", name.text),
					gsql_errposition(text, name.location)));
}

static void
check_attribute_name(const char *text, const GsqlTypeDef *type, const GsqlAttributeDef *attribute)
{
	static const char *const endpoint_columns[] = {"from_id", "to_id", "from_type", "to_type"};
	GsqlName name = attribute->name;

	if (find_attribute(text, type, name) != attribute)
		ereport(ERROR, (errcode(ERRCODE_DUPLICATE_COLUMN),
						errmsg("attribute \"%s\" is declared more than once", name.text),
						gsql_errposition(text, name.location)));
	for (int i = 0; type->from.text != NULL && i < lengthof(endpoint_columns); i++)
		if (same_name(endpoint_columns[i], name.text))
			ereport(ERROR, (errcode(ERRCODE_DUPLICATE_COLUMN),
							errmsg("the name \"%s\" is kept for an edge's endpoints", name.text),
							gsql_errposition(text, name.location)));
}

static bool
is_identifying(const GsqlTypeDef *type, GsqlName name)
{
	ListCell *cell;

	foreach(cell, type->discriminators)
		if (same_name(((GsqlName *) lfirst(cell))->text, name.text))
			return true;
	return same_name(type->key.text, name.text);
}

static void
append_attribute(StringInfo sql, const char *text, const GsqlTypeDef *type,
				 const GsqlAttributeDef *attribute)
{
	const char *column = gsql_sql_name(text, attribute->name);
	int32 typmod;
	Oid oid = gsql_resolve_type(text, attribute->type, &typmod);
	bool identifying = is_identifying(type, attribute->name);
	const char *value = same_name(type->key.text, attribute->name.text) ? NULL : type_default(oid);

	check_attribute_name(text, type, attribute);
	if (identifying && !OidIsValid(lookup_type_cache(oid, TYPECACHE_HASH_PROC)->hash_proc))
		ereport(ERROR, (errcode(ERRCODE_INVALID_TABLE_DEFINITION),
						errmsg("a key or discriminator cannot have type %s", format_type_be(oid)),
						errdetail("Its values cannot be hashed."),
						gsql_errposition(text, attribute->type->name.location)));
	if (attribute->default_value != NULL)
		value = declared_default(text, attribute->default_value, oid, typmod);
	appendStringInfo(sql, "%s %s", column, gsql_sql_type_name(oid, typmod));
	if (attribute->not_null || identifying)
		appendStringInfoString(sql, " NOT NULL");
	if (value != NULL)
		appendStringInfo(sql, " DEFAULT %s", value);
	if (pg_strcasecmp(attribute->type->sql, "UINT") == 0)
		appendStringInfo(sql, " CHECK (%s OPERATOR(pg_catalog.>=) 0)", column);
	if (pg_strcasecmp(attribute->type->name.text, "SET") == 0 &&
		OidIsValid(gsql_attribute_marker()))
		appendStringInfo(sql, " CHECK (gsql.attribute_type(%s, %s))",
						 quote_literal_cstr(attribute->type->sql), column);
	appendStringInfoString(sql, ", ");
}

/* The attributes, and the defining constraint up to the spellings. */
static void
append_definition(StringInfo sql, const char *text, const GsqlCommand *command,
				  const char *function)
{
	List *attributes = command->type->attributes;
	Datum *names = palloc(list_length(attributes) * sizeof(Datum));
	ArrayType *spellings;
	ListCell *cell;

	if (list_length(attributes) > MaxHeapAttributeNumber)
		ereport(ERROR, (errcode(ERRCODE_TOO_MANY_COLUMNS),
						errmsg("a type can have at most %d attributes", MaxHeapAttributeNumber),
						gsql_errposition(text, command->name.location)));
	foreach(cell, attributes)
	{
		const GsqlAttributeDef *attribute = lfirst(cell);

		append_attribute(sql, text, command->type, attribute);
		names[foreach_current_index(cell)] = CStringGetTextDatum(attribute->name.text);
	}
	spellings = construct_array(names, list_length(attributes), TEXTOID, -1, false, TYPALIGN_INT);
	appendStringInfo(
		sql, "CONSTRAINT " GSQL_DEFINITION_CONSTRAINT " CHECK (gsql.%s(%s, %s", function,
		quote_literal_cstr(command->name.text),
		quote_literal_cstr(OidOutputFunctionCall(F_ARRAY_OUT, PointerGetDatum(spellings))));
}

char *
gsql_create_vertex(const char *text, const GsqlCommand *command)
{
	const char *key;
	StringInfoData sql;

	if (command->type->key.text == NULL)
		ereport(ERROR, (errcode(ERRCODE_INVALID_TABLE_DEFINITION),
						errmsg("vertex type \"%s\" has no primary key", command->name.text),
						errhint("Write PRIMARY KEY after the type of one attribute."),
						gsql_errposition(text, command->name.location)));
	key = gsql_sql_name(text, find_attribute(text, command->type, command->type->key)->name);
	initStringInfo(&sql);
	appendStringInfo(&sql, "CREATE TABLE %s (", gsql_new_relation_name(text, command->name));
	append_definition(&sql, text, command, "vertex_type");
	appendStringInfo(&sql, ", %s)), PRIMARY KEY (%s)) USING " GSQL_VERTEX_AM TABLE_OPTIONS, key,
					 key);
	gsql_run_ddl(sql.data);
	return psprintf("Created vertex type %s.", command->name.text);
}

/* Returns the vertex table, as a literal. */
static char *
append_endpoint(StringInfo sql, const char *text, const char *column, GsqlName name)
{
	Oid relid = gsql_find_relation(name.text, InvalidOid, gsql_is_vertex_type);
	const GsqlAttribute *key;

	if (!OidIsValid(relid))
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_OBJECT),
						errmsg("vertex type \"%s\" does not exist", name.text),
						gsql_errposition(text, name.location)));
	key = gsql_load_vertex_type(relid)->key;
	appendStringInfo(sql, "%s %s", column, gsql_sql_type_name(key->type, key->typmod));
	if (key->collation != get_typcollation(key->type))
		appendStringInfo(sql, " COLLATE %s", generate_collation_name(key->collation));
	appendStringInfoString(sql, " NOT NULL, ");
	return gsql_regclass_literal(relid);
}

static void
append_discriminators(StringInfo sql, const char *text, const GsqlTypeDef *type)
{
	ListCell *cell;

	foreach(cell, type->discriminators)
		appendStringInfo(
			sql, "%s%s", foreach_current_index(cell) == 0 ? " AND gsql.discriminator(" : ", ",
			gsql_sql_name(text, find_attribute(text, type, *(GsqlName *) lfirst(cell))->name));
	if (type->discriminators != NIL)
		appendStringInfoChar(sql, ')');
}

static void
create_reverse_view(const char *text, const GsqlTypeDef *type, GsqlName table)
{
	if (!type->directed)
		ereport(ERROR, (errcode(ERRCODE_INVALID_TABLE_DEFINITION),
						errmsg("an undirected edge type cannot have a reverse"),
						gsql_errposition(text, type->reverse.location)));
	gsql_create_reverse_view(get_relname_relid(gsql_fold_name(table.text), gsql_current_schema()),
							 gsql_new_relation_name(text, type->reverse));
}

char *
gsql_create_edge(const char *text, const GsqlCommand *command)
{
	const GsqlTypeDef *type = command->type;
	const char *table = gsql_new_relation_name(text, command->name);
	const char *from;
	const char *to;
	StringInfoData sql;

	initStringInfo(&sql);
	appendStringInfo(&sql, "CREATE TABLE %s (", table);
	from = append_endpoint(&sql, text, "from_id", type->from);
	to = append_endpoint(&sql, text, "to_id", type->to);
	append_definition(&sql, text, command, "edge_type");
	appendStringInfo(&sql, ", %s, %s, %s, %s)", type->directed ? "true" : "false",
					 quote_literal_cstr(type->reverse.text ? type->reverse.text : ""), from, to);
	append_discriminators(&sql, text, type);
	appendStringInfoString(&sql, ")) USING " GSQL_EDGE_AM TABLE_OPTIONS);
	gsql_run_ddl(sql.data);
	if (type->reverse.text != NULL)
		create_reverse_view(text, type, command->name);
	return psprintf("Created edge type %s.", command->name.text);
}
