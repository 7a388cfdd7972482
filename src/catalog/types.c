/*
 * types.c
 *    GSQL's names for PostgreSQL's data types.
 */
#include "postgres.h"

#include "catalog/pg_constraint.h"
#include "catalog/pg_type.h"
#include "parser/parse_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "catalog/dependents.h"
#include "catalog/names.h"
#include "catalog/types.h"
#include "catalog/view.h"
#include "compat/compat.h"
#include "parser/grammar.h"
#include "storage/definition.h"

static const struct
{
	const char *name;
	Oid type;
} base_types[] = {
	{"INT", INT8OID},			{"UINT", INT8OID},	 {"FLOAT", FLOAT4OID},
	{"DOUBLE", FLOAT8OID},		{"STRING", TEXTOID}, {"BOOL", BOOLOID},
	{"DATETIME", TIMESTAMPOID}, {"DATE", DATEOID},	 {"JSONOBJECT", JSONBOID},
	{"JSONARRAY", JSONBOID},
};

static Oid
resolve_collection(const char *text, const GsqlTypeName *type, int32 *typmod)
{
	Oid array = InvalidOid;

	if (list_length(type->arguments) == 1 &&
		(pg_strcasecmp(type->name.text, "LIST") == 0 || pg_strcasecmp(type->name.text, "SET") == 0))
		array = get_array_type(gsql_resolve_type(text, linitial(type->arguments), typmod));
	if (!OidIsValid(array))
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("type %s is not supported here", type->sql),
						gsql_errposition(text, type->name.location)));
	return array;
}

static Oid
resolve_sql_type(const char *text, const GsqlTypeName *type, int32 *typmod)
{
	const char *sql = type->sql[0] == '`' ? quote_identifier(type->name.text) : type->sql;
	GsqlErrorScope scope;
	Oid oid;

	gsql_begin_text_scope(&scope, sql);
	oid = gsql_lookup_sql_type(sql, typmod);
	gsql_end_scope(&scope);
	if (!OidIsValid(oid))
		ereport(ERROR,
				(errcode(ERRCODE_UNDEFINED_OBJECT), errmsg("type \"%s\" does not exist", type->sql),
				 gsql_errposition(text, type->name.location)));
	if (get_typtype(oid) == TYPTYPE_PSEUDO)
		ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
						errmsg("pseudo-type %s cannot be used in GSQL", format_type_be(oid)),
						gsql_errposition(text, type->name.location)));
	return oid;
}

bool
gsql_is_tuple_type(Oid relid)
{
	return get_rel_relkind(relid) == RELKIND_COMPOSITE_TYPE;
}

Oid
gsql_tuple_function(void)
{
	return gsql_own_function("tuple_type", 3, (Oid[]){TEXTOID, REGTYPEOID, TEXTOID});
}

Oid
gsql_tuple_view(Oid type, char **source)
{
	Oid relid = get_typ_typrelid(type);
	List *views = gsql_is_tuple_type(relid) ? gsql_dependent_views(TypeRelationId, type) : NIL;
	ListCell *cell;

	foreach(cell, views)
	{
		char *name;
		List *args = get_rel_namespace(lfirst_oid(cell)) == get_rel_namespace(relid)
						 ? gsql_view_arguments(lfirst_oid(cell), gsql_tuple_function(), &name)
						 : NIL;

		if (args == NIL || !gsql_is_constant(lthird(args), TEXTOID))
			continue;
		*source = TextDatumGetCString(lthird_node(Const, args)->constvalue);
		return lfirst_oid(cell);
	}
	return InvalidOid;
}

bool
gsql_is_declared_tuple(Oid type)
{
	char *source;

	return OidIsValid(gsql_tuple_view(type, &source));
}

bool
gsql_is_own_type_name(const char *name)
{
	for (int i = 0; i < lengthof(base_types); i++)
		if (pg_strcasecmp(name, base_types[i].name) == 0)
			return true;
	return false;
}

Oid
gsql_resolve_type(const char *text, const GsqlTypeName *type, int32 *typmod)
{
	Oid tuple;

	*typmod = -1;
	if (type->arguments != NIL)
		return resolve_collection(text, type, typmod);
	for (int i = 0; i < lengthof(base_types); i++)
		if (pg_strcasecmp(type->sql, base_types[i].name) == 0)
			return base_types[i].type;

	/* A tuple type may have the name of one of SQL's types or keywords, as Point and Order do. */
	tuple = gsql_find_relation(type->sql, InvalidOid, gsql_is_tuple_type);
	return OidIsValid(tuple) ? get_rel_type_id(tuple) : resolve_sql_type(text, type, typmod);
}

static void
check_map(const char *text, const GsqlTypeName *type)
{
	int32 typmod;
	Oid key;

	if (list_length(type->arguments) != 2)
		ereport(ERROR,
				(errcode(ERRCODE_SYNTAX_ERROR), errmsg("a MAP needs a key type and a value type"),
				 gsql_errposition(text, type->name.location)));
	key = gsql_resolve_type(text, linitial(type->arguments), &typmod);
	if (type_is_rowtype(key) || type_is_array(key))
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("the key of a MAP attribute cannot be a tuple or a collection"),
						gsql_errposition(text, type->name.location)));
	gsql_resolve_type(text, lsecond(type->arguments), &typmod);
}

Oid
gsql_resolve_attribute_type(const char *text, const GsqlTypeName *type, int32 *typmod)
{
	*typmod = -1;
	if (pg_strcasecmp(type->name.text, "FIXED_BINARY") == 0)
		return BYTEAOID;
	if (pg_strcasecmp(type->name.text, "MAP") != 0 || type->arguments == NIL)
		return gsql_resolve_type(text, type, typmod);
	check_map(text, type);
	return JSONBOID;
}

/* A tuple type is looked for in the table's own schema first. */
static Oid
resolve_near(Oid table, const char *text, const GsqlTypeName *type)
{
	Oid tuple = gsql_is_own_type_name(type->sql)
					? InvalidOid
					: gsql_find_relation(type->sql, get_rel_namespace(table), gsql_is_tuple_type);
	int32 typmod;

	return OidIsValid(tuple) ? get_rel_type_id(tuple) : gsql_resolve_type(text, type, &typmod);
}

bool
gsql_map_types(Oid table, const char *declared, Oid *key, Oid *value)
{
	GsqlParser p = gsql_parser_at(declared != NULL ? declared : "", 0);
	List *arguments = gsql_at(&p, "MAP") ? gsql_parse_type(&p)->arguments : NIL;

	if (list_length(arguments) != 2)
		return false;
	*key = resolve_near(table, declared, linitial(arguments));
	*value = resolve_near(table, declared, lsecond(arguments));
	return true;
}

const char *
gsql_type_default(Oid type)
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
			return "";
		case BOOLOID:
			return "false";
		case DATEOID:
		case TIMESTAMPOID:
		case TIMESTAMPTZOID:
			return "epoch";
		default:
			return type_is_array(type) ? "{}" : NULL;
	}
}

Oid
gsql_attribute_marker(void)
{
	return gsql_own_function("attribute_type", 2, (Oid[]){TEXTOID, ANYOID});
}

static char *
find_marker(Relation table, AttrNumber attno, const char *function)
{
	const TupleConstr *constraints = RelationGetDescr(table)->constr;

	for (int i = 0; constraints != NULL && i < constraints->num_check; i++)
	{
		const FuncExpr *call;

		if (strcmp(constraints->check[i].ccname, GSQL_DEFINITION_CONSTRAINT) == 0)
			continue;
		call = stringToNode(constraints->check[i].ccbin);
		if (IsA(call, FuncExpr) &&
			call->funcid == gsql_own_function(function, 2, (Oid[]){TEXTOID, ANYOID}) &&
			IsA(lsecond(call->args), Var) && lsecond_node(Var, call->args)->varattno == attno &&
			gsql_is_constant(linitial(call->args), TEXTOID))
			return TextDatumGetCString(linitial_node(Const, call->args)->constvalue);
	}
	return NULL;
}

char *
gsql_column_marker(Relation table, AttrNumber attno)
{
	return find_marker(table, attno, "attribute_type");
}

char *
gsql_added_spelling(Relation table, AttrNumber attno)
{
	return find_marker(table, attno, "attribute_name");
}

bool
gsql_has_flag(Relation table, const char *flag)
{
	const TupleConstr *constraints = RelationGetDescr(table)->constr;

	for (int i = 0; constraints != NULL && i < constraints->num_check; i++)
		if (strcmp(constraints->check[i].ccname, flag) == 0)
			return true;
	return false;
}

bool
gsql_is_local_type(Oid relid)
{
	return OidIsValid(get_relation_constraint_oid(relid, GSQL_LOCAL_FLAG, true));
}

bool
gsql_is_set_column(Relation table, AttrNumber attno)
{
	const char *marker = gsql_column_marker(table, attno);

	return marker != NULL && pg_strncasecmp(marker, "SET", strlen("SET")) == 0;
}
