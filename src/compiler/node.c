/*
 * node.c
 *    Making and comparing types and expression nodes.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"

#include "catalog/types.h"
#include "compiler/internal.h"

GsqlType
gsql_kind_type(GsqlKind kind)
{
	static const Oid sql_types[] = {[GSQL_BOOL] = BOOLOID,
									[GSQL_INT] = INT8OID,
									[GSQL_FLOAT] = FLOAT4OID,
									[GSQL_DOUBLE] = FLOAT8OID,
									[GSQL_VERTEX] = INT8OID};

	Assert(kind != GSQL_DATUM);
	return (GsqlType){.kind = kind,
					  .sql_type = sql_types[kind],
					  .length = (int16) gsql_kind_width(kind),
					  .by_value = true};
}

GsqlType
gsql_sql_type(Oid type, Oid collation)
{
	GsqlType result = {.kind = GSQL_DATUM, .sql_type = getBaseType(type)};

	switch (result.sql_type)
	{
		case BOOLOID:
			return gsql_kind_type(GSQL_BOOL);
		case INT2OID:
		case INT4OID:
		case INT8OID:
			return gsql_kind_type(GSQL_INT);
		case FLOAT4OID:
			return gsql_kind_type(GSQL_FLOAT);
		case FLOAT8OID:
			return gsql_kind_type(GSQL_DOUBLE);
		default:
			result.collation = OidIsValid(collation) ? collation : get_typcollation(type);
			get_typlenbyval(result.sql_type, &result.length, &result.by_value);
			return result;
	}
}

GsqlType
gsql_vertex_type(Bitmapset *vertex_types)
{
	GsqlType type = gsql_kind_type(GSQL_VERTEX);

	type.vertex_types = vertex_types;
	return type;
}

GsqlType
gsql_declared_type(GsqlCompiler *compiler, const GsqlTypeName *name)
{
	int32 typmod;

	if (pg_strcasecmp(name->name.text, "VERTEX") != 0)
		return gsql_sql_type(gsql_resolve_type(compiler->text, name, &typmod), InvalidOid);
	if (name->arguments == NIL)
		return gsql_vertex_type(gsql_all_vertex_types(compiler, name->name.location));
	if (list_length(name->arguments) > 1)
		gsql_compile_error(compiler, name->name.location, ERRCODE_SYNTAX_ERROR,
						   errmsg("VERTEX takes one vertex type"));
	return gsql_vertex_type(
		gsql_named_vertex_types(compiler, ((GsqlTypeName *) linitial(name->arguments))->name));
}

/* An assignment converts to the base type alone, so it could not honour more. */
GsqlType
gsql_variable_type(GsqlCompiler *compiler, const GsqlTypeName *name)
{
	GsqlType type = gsql_declared_type(compiler, name);
	int32 typmod = -1;

	if (type.kind != GSQL_VERTEX &&
		(get_typtype(gsql_resolve_type(compiler->text, name, &typmod)) == TYPTYPE_DOMAIN ||
		 typmod >= 0))
		gsql_compile_error(compiler, name->name.location, ERRCODE_FEATURE_NOT_SUPPORTED,
						   errmsg("a variable's type cannot be a domain or have a modifier"),
						   errhint("Declare it as %s, and cast its values.", gsql_type_name(type)));
	return type;
}

const char *
gsql_type_name(GsqlType type)
{
	static const char *const names[] = {[GSQL_BOOL] = "BOOL",
										[GSQL_INT] = "INT",
										[GSQL_FLOAT] = "FLOAT",
										[GSQL_DOUBLE] = "DOUBLE",
										[GSQL_VERTEX] = "VERTEX"};

	if (type.kind != GSQL_DATUM)
		return names[type.kind];
	if (type.sql_type == TEXTOID || type.sql_type == UNKNOWNOID)
		return "STRING";
	return type.sql_type == TIMESTAMPOID ? "DATETIME" : format_type_be(type.sql_type);
}

GsqlNode *
gsql_make_node(GsqlNodeKind kind, GsqlType type, int location, int index, List *args)
{
	GsqlNode *node = palloc0(sizeof(GsqlNode));

	CHECK_FOR_INTERRUPTS();
	node->kind = kind;
	node->type = type;
	node->location = location;
	node->index = index;
	node->nargs = list_length(args);
	node->args = palloc(sizeof(GsqlNode *) * node->nargs);
	node->size = 1;

	if (kind == GSQL_NODE_ALIAS)
		node->uses = GSQL_USES_SIDE(index);
	else if (kind == GSQL_NODE_LOCAL)
		node->uses = GSQL_USES_LOCAL;

	for (int i = 0; i < node->nargs; i++)
	{
		node->args[i] = list_nth(args, i);
		node->uses |= node->args[i]->uses;
		node->may_raise |= node->args[i]->may_raise;
		node->size += node->args[i]->size;

		/* BETWEEN and IN repeat an operand, so nesting them doubles the work at each level. */
		if (node->size > GSQL_MAX_EXPRESSION_SIZE)
			ereport(ERROR,
					(errcode(ERRCODE_STATEMENT_TOO_COMPLEX),
					 errmsg("an expression can have at most %d parts", GSQL_MAX_EXPRESSION_SIZE)));
	}
	return node;
}

GsqlNode *
gsql_make_constant(GsqlType type, GsqlValue value, int location)
{
	GsqlNode *node = gsql_make_node(GSQL_NODE_CONSTANT, type, location, 0, NIL);

	node->value = value;
	return node;
}

GsqlNode *
gsql_make_null(GsqlType type, int location)
{
	GsqlNode *node = gsql_make_constant(type, (GsqlValue){0}, location);

	node->is_null = true;
	return node;
}

/* What a variable holds until it is assigned. */
GsqlNode *
gsql_make_default(GsqlType type, int location)
{
	GsqlValue value = {0};

	if (type.sql_type == TEXTOID)
		value.datum = CStringGetTextDatum("");
	else if (type.sql_type == TIMESTAMPOID)
		value.datum = TimestampGetDatum(SetEpochTimestamp());
	else if (type.sql_type == DATEOID)
		value.datum = Int32GetDatum(UNIX_EPOCH_JDATE - POSTGRES_EPOCH_JDATE);
	else if (type.kind == GSQL_DATUM || type.kind == GSQL_VERTEX)
		return gsql_make_null(type, location);
	return gsql_make_constant(type, value, location);
}

GsqlNode *
gsql_make_alias(int side, Bitmapset *vertex_types, int location)
{
	return gsql_make_node(GSQL_NODE_ALIAS, gsql_vertex_type(vertex_types), location, side, NIL);
}

/* left may be NULL. */
GsqlNode *
gsql_make_and(GsqlNode *left, GsqlNode *right)
{
	if (left == NULL)
		return right;
	return gsql_make_node(GSQL_NODE_OPERATOR, left->type, left->location, GSQL_OP_AND,
						  list_make2(left, right));
}

bool
gsql_nodes_equal(const GsqlNode *a, const GsqlNode *b)
{
	check_stack_depth();
	if (a->kind != b->kind || a->type.kind != b->type.kind ||
		a->type.sql_type != b->type.sql_type || a->index != b->index || a->is_null != b->is_null ||
		a->nargs != b->nargs || a->value.integer != b->value.integer ||
		(a->uses & GSQL_USES_VOLATILE))
		return false;
	for (int i = 0; i < Max(a->nfields, b->nfields); i++)
		if ((i < a->nfields ? a->fields[i].attno : 0) != (i < b->nfields ? b->fields[i].attno : 0))
			return false;
	for (int i = 0; i < a->nargs; i++)
		if (!gsql_nodes_equal(a->args[i], b->args[i]))
			return false;
	return true;
}
