/*
 * create_type.c
 *    CREATE VERTEX, CREATE EDGE and TYPEDEF TUPLE.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_type.h"
#include "commands/defrem.h"
#include "lib/stringinfo.h"
#include "parser/parse_coerce.h"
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
#include "storage/composite_key.h"

/* The column of a key that has no name, or whose name an attribute has. */
#define SPARE_KEY "primary_id"

/* Rows that are not merged slow traversals, so autovacuum should come early. */
#define TABLE_OPTIONS                                                                              \
	" WITH (autovacuum_vacuum_scale_factor = 0.01, autovacuum_vacuum_insert_scale_factor = 0.01)"

static const char *
type_default(Oid type)
{
	const char *value = gsql_type_default(type);

	if (value == NULL || TypeCategory(type) == TYPCATEGORY_NUMERIC)
		return value;
	return quote_literal_cstr(value);
}

static char *
tuple_default(Oid type)
{
	TupleDesc fields = lookup_rowtype_tupdesc_copy(type, -1);
	StringInfoData values;

	initStringInfo(&values);
	for (int i = 0; i < fields->natts; i++)
	{
		const char *value = type_default(TupleDescAttr(fields, i)->atttypid);

		if (!TupleDescAttr(fields, i)->attisdropped)
			appendStringInfo(&values, "%s%s", values.len > 0 ? ", " : "", value ? value : "NULL");
	}
	return psprintf("ROW(%s)", values.data);
}

static const char *
implicit_default(const GsqlTypeName *name, Oid type)
{
	if (type == JSONBOID && gsql_type_is_named(name, "MAP"))
		return "'{}'";
	if (gsql_type_is_named(name, "FIXED_BINARY"))
		return "''";
	return gsql_is_declared_tuple(type) ? tuple_default(type) : type_default(type);
}

/* TigerGraph reads a default as it reads a file's field, so quotes make no difference. */
static const char *
default_as_field(const GsqlExpr *expr, Oid type)
{
	bool is_number = expr->kind == GSQL_EXPR_INTEGER || expr->kind == GSQL_EXPR_REAL;

	if (is_number && (type == BOOLOID || type == TEXTOID))
		return quote_literal_cstr(expr->text);
	if (type == TIMESTAMPOID && (is_number || expr->kind == GSQL_EXPR_STRING) &&
		expr->text[0] != '\0' && expr->text[strspn(expr->text, "0123456789")] == '\0' &&
		(is_number || strlen(expr->text) != strlen("YYYYMMDD")))
		return psprintf("(pg_catalog.timezone('UTC', pg_catalog.to_timestamp(%s)))", expr->text);
	return NULL;
}

static const char *
declared_default(const char *text, const GsqlExpr *expr, Oid type, int32 typmod)
{
	ParseState *pstate = make_parsestate(NULL);
	GsqlErrorScope scope;
	const char *field = default_as_field(expr, type);
	Node *value;

	if (field != NULL)
		return field;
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

void
gsql_refuse_endpoint_name(const char *text, GsqlName attribute)
{
	static const char *const endpoint_columns[] = {"from_id", "to_id", "from_type", "to_type"};

	for (int i = 0; i < lengthof(endpoint_columns); i++)
		if (same_name(endpoint_columns[i], attribute.text))
			ereport(ERROR,
					(errcode(ERRCODE_DUPLICATE_COLUMN),
					 errmsg("the name \"%s\" is kept for an edge's endpoints", attribute.text),
					 gsql_errposition(text, attribute.location)));
}

static void
check_attribute_name(const char *text, const GsqlTypeDef *type, const GsqlAttributeDef *attribute)
{
	GsqlName name = attribute->name;

	if (find_attribute(text, type, name) != attribute)
		ereport(ERROR, (errcode(ERRCODE_DUPLICATE_COLUMN),
						errmsg("attribute \"%s\" is declared more than once", name.text),
						gsql_errposition(text, name.location)));
	if (type->pairs != NIL)
		gsql_refuse_endpoint_name(text, name);
}

static bool
is_among(List *names, GsqlName name)
{
	ListCell *cell;

	foreach(cell, names)
		if (same_name(((GsqlName *) lfirst(cell))->text, name.text))
			return true;
	return false;
}

static void
append_marker(StringInfo sql, const char *marker, const char *column)
{
	appendStringInfo(sql, " CHECK (gsql.attribute_type(%s, %s))", quote_literal_cstr(marker),
					 column);
}

/* With no blanks, and without the word COMPRESS. */
static char *
collection_spelling(const GsqlTypeName *type)
{
	const GsqlTypeName *first = linitial(type->arguments);

	if (gsql_type_is_named(type, "SET"))
		return psprintf("SET<%s>", first->sql);
	return psprintf("MAP<%s,%s>", first->sql, ((GsqlTypeName *) lsecond(type->arguments))->sql);
}

/* Naming the types of its keys and values keeps them from being dropped. */
static void
append_map_check(StringInfo sql, const char *text, const GsqlTypeName *type, const char *column)
{
	ListCell *cell;

	gsql_require_function(gsql_attribute_marker(), "MAP attributes");
	appendStringInfo(sql, " CHECK (pg_catalog.jsonb_typeof(%s) OPERATOR(pg_catalog.=) 'object'",
					 column);
	foreach(cell, type->arguments)
	{
		int32 typmod;
		Oid oid = gsql_resolve_type(text, lfirst(cell), &typmod);

		if (oid >= FirstUnpinnedObjectId && get_typtype(oid) != TYPTYPE_DOMAIN)
			appendStringInfo(sql, " AND NULL::%s IS NULL", gsql_sql_type_name(oid, -1));
	}
	appendStringInfoChar(sql, ')');
}

static void
append_type_checks(StringInfo sql, const char *text, const GsqlTypeName *type, const char *column)
{
	if (pg_strcasecmp(type->sql, "UINT") == 0)
		appendStringInfo(sql, " CHECK (%s OPERATOR(pg_catalog.>=) 0)", column);
	if (type->arguments == NIL)
		return;
	if (gsql_type_is_named(type, "MAP"))
		append_map_check(sql, text, type, column);
	if (!gsql_type_is_named(type, "LIST") && OidIsValid(gsql_attribute_marker()))
		append_marker(sql, collection_spelling(type), column);
}

void
gsql_append_attribute(StringInfo sql, const char *text, const GsqlTypeDef *type,
					  const GsqlAttributeDef *attribute)
{
	const char *column = gsql_sql_name(text, attribute->name);
	int32 typmod;
	Oid oid = gsql_resolve_attribute_type(text, attribute->type, &typmod);
	bool is_key = is_among(type->key, attribute->name);
	bool identifying = is_key || is_among(type->discriminators, attribute->name);
	const char *value = is_key ? NULL : implicit_default(attribute->type, oid);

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
	append_type_checks(sql, text, attribute->type, column);
}

/* The attributes, and the defining constraint up to the spellings. */
static void
append_definition(StringInfo sql, const char *text, GsqlName name, const GsqlTypeDef *type)
{
	List *attributes = type->attributes;
	Datum *names = palloc(list_length(attributes) * sizeof(Datum));
	ArrayType *spellings;
	ListCell *cell;

	if (list_length(attributes) > MaxHeapAttributeNumber)
		ereport(ERROR, (errcode(ERRCODE_TOO_MANY_COLUMNS),
						errmsg("a type can have at most %d attributes", MaxHeapAttributeNumber),
						gsql_errposition(text, name.location)));
	foreach(cell, attributes)
	{
		const GsqlAttributeDef *attribute = lfirst(cell);

		gsql_append_attribute(sql, text, type, attribute);
		appendStringInfoString(sql, ", ");
		names[foreach_current_index(cell)] = CStringGetTextDatum(attribute->name.text);
	}
	spellings = construct_array(names, list_length(attributes), TEXTOID, -1, false, TYPALIGN_INT);
	appendStringInfo(
		sql, "CONSTRAINT " GSQL_DEFINITION_CONSTRAINT " CHECK (gsql.%s(%s, %s",
		type->pairs != NIL ? "edge_type" : "vertex_type", quote_literal_cstr(name.text),
		quote_literal_cstr(OidOutputFunctionCall(F_ARRAY_OUT, PointerGetDatum(spellings))));
}

/* An attribute may have the name of a hidden key, whose column then needs another. */
static void
rename_shadowed_key(GsqlTypeDef *type)
{
	GsqlAttributeDef *key = palloc(sizeof(GsqlAttributeDef));
	ListCell *cell;

	*key = *(GsqlAttributeDef *) linitial(type->attributes);
	for_each_from(cell, type->attributes, 1)
		if (same_name(((GsqlAttributeDef *) lfirst(cell))->name.text, key->name.text))
		{
			key->name.text = SPARE_KEY;
			break;
		}
	type->attributes = lcons(key, list_copy_tail(type->attributes, 1));
	type->key = list_make1(&key->name);
}

static Oid
new_table(GsqlName name)
{
	return get_relname_relid(gsql_fold_name(name.text), gsql_current_schema());
}

static void
check_key_part(const char *text, const GsqlTypeDef *type, int position)
{
	const GsqlName *name = list_nth(type->key, position);
	const GsqlAttributeDef *attribute = find_attribute(text, type, *name);
	int32 typmod;
	Oid oid = gsql_resolve_attribute_type(text, attribute->type, &typmod);

	if (is_among(list_copy_tail(type->key, position + 1), *name))
		ereport(ERROR, (errcode(ERRCODE_DUPLICATE_COLUMN),
						errmsg("attribute \"%s\" is in the key more than once", name->text),
						gsql_errposition(text, name->location)));
	if (!gsql_can_be_key_part(oid))
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_TABLE_DEFINITION),
				 errmsg("a part of a composite key cannot have type %s", format_type_be(oid)),
				 errhint("Use INT, UINT, STRING, DATETIME, DATE or uuid."),
				 gsql_errposition(text, attribute->type->name.location)));
}

/* It is the last column, so that SQL's INSERT and COPY can do without it. */
static void
append_composite_key(StringInfo sql, const char *text, const GsqlTypeDef *type)
{
	ListCell *cell;

	gsql_require_function(gsql_own_function("composite_id", 1, (Oid[]){ANYOID}), "composite keys");
	appendStringInfoString(sql, ", " SPARE_KEY
								" pg_catalog.text GENERATED ALWAYS AS (gsql.composite_id(");
	foreach(cell, type->key)
	{
		check_key_part(text, type, foreach_current_index(cell));
		appendStringInfo(sql, "%s%s", foreach_current_index(cell) > 0 ? ", " : "",
						 gsql_sql_name(text, *(GsqlName *) lfirst(cell)));
	}
	appendStringInfoString(sql, ")) STORED");
}

Oid
gsql_define_vertex(const char *text, GsqlName name, const GsqlTypeDef *declared)
{
	GsqlTypeDef type = *declared;
	const char *key = SPARE_KEY;
	StringInfoData sql;

	if (type.key == NIL)
		ereport(ERROR, (errcode(ERRCODE_INVALID_TABLE_DEFINITION),
						errmsg("vertex type \"%s\" has no primary key", name.text),
						errhint("Write PRIMARY KEY after the type of one attribute."),
						gsql_errposition(text, name.location)));
	if (type.key_hidden)
		rename_shadowed_key(&type);
	if (list_length(type.key) == 1)
		key = gsql_sql_name(text,
							find_attribute(text, &type, *(GsqlName *) linitial(type.key))->name);
	initStringInfo(&sql);
	appendStringInfo(&sql, "CREATE TABLE %s (", gsql_new_relation_name(text, name));
	append_definition(&sql, text, name, &type);
	appendStringInfo(&sql, ", %s)), PRIMARY KEY (%s)", key, key);
	if (list_length(type.key) > 1)
		append_composite_key(&sql, text, &type);
	if (type.key_hidden)
	{
		const GsqlName *declared_key = linitial(declared->key);

		gsql_require_function(gsql_attribute_marker(), "PRIMARY_ID");
		appendStringInfoChar(&sql, ',');
		append_marker(&sql, psprintf(GSQL_HIDDEN_KEY " %s", declared_key->text), key);
	}
	else if (type.has_primary_id)
		appendStringInfoString(&sql, ", " GSQL_FLAG_SQL(GSQL_PRIMARY_ID_FLAG));
	appendStringInfoString(&sql, ") USING " GSQL_VERTEX_AM TABLE_OPTIONS);
	gsql_run_ddl(sql.data);
	return new_table(name);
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
	gsql_create_reverse_view(new_table(table), gsql_new_relation_name(text, type->reverse));
}

Oid
gsql_define_edge(const char *text, GsqlName name, const GsqlTypeDef *type, Oid graph)
{
	const char *table = gsql_new_relation_name(text, name);
	List *pairs = gsql_resolve_pairs(text, type->pairs, type->directed, graph);
	StringInfoData sql;

	initStringInfo(&sql);
	appendStringInfo(&sql, "CREATE TABLE %s (%s", table, gsql_endpoint_columns(pairs));
	append_definition(&sql, text, name, type);
	appendStringInfo(&sql, ", %s, %s, %s)", type->directed ? "true" : "false",
					 quote_literal_cstr(type->reverse.text ? type->reverse.text : ""),
					 gsql_endpoint_arguments(pairs));
	append_discriminators(&sql, text, type);
	appendStringInfo(&sql, ")%s) USING " GSQL_EDGE_AM TABLE_OPTIONS,
					 type->wildcards_reverse ? ", " GSQL_FLAG_SQL(GSQL_REVERSE_FLAG) : "");
	gsql_run_ddl(sql.data);
	if (type->reverse.text != NULL)
		create_reverse_view(text, type, name);
	return new_table(name);
}

char *
gsql_create_vertex(const char *text, const GsqlCommand *command)
{
	gsql_define_vertex(text, command->name, command->type);
	return psprintf("Created vertex type %s.", command->name.text);
}

char *
gsql_create_edge(const char *text, const GsqlCommand *command)
{
	gsql_define_edge(text, command->name, command->type, InvalidOid);
	return psprintf("Created edge type %s.", command->name.text);
}

/* Fields keep their spelling, which JSON shows. */
char *
gsql_create_tuple(const char *text, const GsqlCommand *command)
{
	const char *name = gsql_new_relation_name(text, command->name);
	Oid schema = gsql_current_schema();
	StringInfoData fields;
	ListCell *cell;

	gsql_require_function(gsql_tuple_function(), "tuple types");
	if (gsql_is_own_type_name(command->name.text))
		ereport(ERROR, (errcode(ERRCODE_DUPLICATE_OBJECT),
						errmsg("type \"%s\" already exists", command->name.text),
						gsql_errposition(text, command->name.location)));
	initStringInfo(&fields);
	foreach(cell, command->type->attributes)
	{
		const GsqlAttributeDef *field = lfirst(cell);
		int32 typmod;
		Oid type = gsql_resolve_type(text, field->type, &typmod);

		gsql_sql_name(text, field->name);
		check_attribute_name(text, command->type, field);
		appendStringInfo(&fields, "%s%s %s", fields.len > 0 ? ", " : "",
						 quote_identifier(field->name.text), gsql_sql_type_name(type, typmod));
	}
	gsql_run_ddl(psprintf("CREATE TYPE %s AS (%s)", name, fields.data));
	gsql_run_ddl(
		psprintf("CREATE VIEW %s AS SELECT * FROM gsql.tuple_type(%s, %s, %s)",
				 quote_qualified_identifier(get_namespace_name(schema),
											ChooseRelationName(gsql_fold_name(command->name.text),
															   NULL, "tuple", schema, false)),
				 quote_literal_cstr(command->name.text), quote_literal_cstr(name),
				 quote_literal_cstr(command->text)));
	return psprintf("Created tuple type %s.", command->name.text);
}
