/*
 * types.c
 *    GSQL's names for PostgreSQL's data types.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "parser/parse_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "catalog/names.h"
#include "catalog/types.h"
#include "catalog/view.h"
#include "parser/parse.h"

static const struct
{
	const char *name;
	Oid type;
} base_types[] = {
	{"INT", INT8OID},	 {"UINT", INT8OID}, {"FLOAT", FLOAT4OID},		{"DOUBLE", FLOAT8OID},
	{"STRING", TEXTOID}, {"BOOL", BOOLOID}, {"DATETIME", TIMESTAMPOID}, {"DATE", DATEOID},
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
	parseTypeString(sql, &oid, typmod, true);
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

Oid
gsql_resolve_type(const char *text, const GsqlTypeName *type, int32 *typmod)
{
	*typmod = -1;
	if (type->arguments != NIL)
		return resolve_collection(text, type, typmod);
	for (int i = 0; i < lengthof(base_types); i++)
		if (pg_strcasecmp(type->sql, base_types[i].name) == 0)
			return base_types[i].type;
	return resolve_sql_type(text, type, typmod);
}

Oid
gsql_attribute_marker(void)
{
	return gsql_own_function("attribute_type", 2, (Oid[]){TEXTOID, ANYOID});
}

bool
gsql_is_set_column(Relation table, AttrNumber attno)
{
	const TupleConstr *constraints = RelationGetDescr(table)->constr;
	Oid marker = gsql_attribute_marker();

	for (int i = 0; constraints != NULL && i < constraints->num_check; i++)
	{
		const FuncExpr *call = stringToNode(constraints->check[i].ccbin);

		if (IsA(call, FuncExpr) && call->funcid == marker && IsA(lsecond(call->args), Var) &&
			lsecond_node(Var, call->args)->varattno == attno &&
			gsql_is_constant(linitial(call->args), TEXTOID))
			return pg_strncasecmp(TextDatumGetCString(linitial_node(Const, call->args)->constvalue),
								  "SET", strlen("SET")) == 0;
	}
	return false;
}
