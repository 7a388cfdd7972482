/*
 * builtin.c
 *    GSQL's built-in functions of plain values, and when they come before PostgreSQL's.
 *
 * Each is a function in SQL. The few that have the executor's own loops are in call.c.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_namespace_d.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_coerce.h"
#include "parser/parse_func.h"
#include "parser/parser.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "catalog/coercion.h"
#include "catalog/names.h"
#include "compiler/builtin.h"
#include "compiler/internal.h"

#define MAX_PARAMETERS 4

typedef enum Trait
{
	OWN = 0,			   /* gsql.fn_name() */
	POSTGRES = 1 << 0,	   /* pg_catalog.name() */
	CONVERSION = 1 << 1,   /* no more than its argument as the parameter's type */
	DIFFERS = 1 << 2,	   /* PostgreSQL has one of this name that gives other values */
	DIALECT_ONLY = 1 << 3, /* elsewhere a later row applies */
} Trait;

typedef struct Builtin
{
	const char *name;
	const char *forms; /* a letter for each parameter, and a blank between forms */
	int traits;
	const char *function; /* if it has another name in SQL */
} Builtin;

/* A capital letter takes only its own type. The others take what converts to it; w, integers. */
static const struct
{
	char letter;
	Oid type;
	const char *name;
} parameters[] = {{'s', TEXTOID, "STRING"},
				  {'a', TEXTOID, "value"},
				  {'i', INT8OID, "INT"},
				  {'r', FLOAT8OID, "DOUBLE"},
				  {'t', TIMESTAMPOID, "DATETIME"},
				  {'I', INT8OID, "INT"},
				  {'F', FLOAT4OID, "FLOAT"},
				  {'D', FLOAT8OID, "DOUBLE"},
				  {'C', DATEOID, "DATE"},
				  {'J', JSONBOID, "JSON"},
				  {'w', FLOAT8OID, "INT"},
				  {'L', INT8ARRAYOID, "LIST<INT>"},
				  {'v', FLOAT8ARRAYOID, "LIST<DOUBLE>"},
				  {'S', TEXTARRAYOID, "LIST<STRING>"}};

/* The first form that takes the arguments is the one. */
static const Builtin functions[] = {
	{"acos", "r"},
	{"asin", "r"},
	{"atan", "r", POSTGRES},
	{"atan2", "rr", POSTGRES},
	{"cos", "r"},
	{"cosh", "r"},
	{"cot", "r"},
	{"degrees", "r"},
	{"fmod", "rr"},
	{"ldexp", "ri"},
	{"pi", "", POSTGRES},
	{"radians", "r"},
	{"rand", " i"},
	{"round", "I F D", DIFFERS},
	{"round", "Ii Fi Di"},
	{"sign", "r", DIFFERS},
	{"sin", "r"},
	{"sinh", "r"},
	{"square", "I F r"},
	{"tan", "r"},
	{"tanh", "r", POSTGRES},
	{"trunc", "F D Fi Di w wi"},

	{"ascii", "s", POSTGRES},
	{"chr", "i", DIFFERS},
	{"difference", "ss"},
	{"find_in_set", "ss"},
	{"gsql_uuid_v4", ""},
	{"insert", "sis siis"},
	{"instr", "ss ssi ssii"},
	{"left", "si"},
	{"length", "s", POSTGRES},
	{"like", "ss", DIFFERS | DIALECT_ONLY},
	{"like", "sss", DIALECT_ONLY},
	{"like", "sss", .function = "sql_like"},
	{"lower", "s", POSTGRES},
	{"lpad", "si sis"},
	{"ltrim", "s ss"},
	{"repeat", "si"},
	{"replace", "ss"},
	{"replace", "sss", POSTGRES},
	{"reverse", "s", POSTGRES},
	{"right", "si"},
	{"rpad", "si sis"},
	{"rtrim", "s ss"},
	{"soundex", "s"},
	{"space", "i"},
	{"substr", "si sii", DIFFERS},
	{"translate", "sss"},
	{"trim", "s ss"},
	{"trim_leading", "s ss"},
	{"trim_trailing", "s ss"},
	{"upper", "s", POSTGRES},

	{"datetime_add", "tis"},
	{"datetime_diff", "tt"},
	{"datetime_format", "t ts"},
	{"datetime_sub", "tis"},
	{"datetime_to_epoch", "t"},
	{"day", "t"},
	{"epoch_to_datetime", "i"},
	{"hour", "t"},
	{"minute", "t"},
	{"month", "t"},
	{"now", "", DIFFERS},
	{"second", "t"},
	{"year", "t"},

	{"float_to_int", "i", CONVERSION},
	{"parse_json_array", "s"},
	{"parse_json_object", "s"},
	{"str_to_int", "s"},
	{"to_datetime", "s"},
	{"to_datetime", "t", CONVERSION},
	{"to_string", "D F C"},
	{"to_string", "t", .function = "datetime_format"},
	{"to_string", "a", CONVERSION},

	{"tg_similarity_accum", "LLs vvs SSs", .function = "similarity"},

	{"current_roles", ""},
	{"is_granted_to_current_roles", "s"},
	{NULL}};

static const Builtin json_methods[] = {{"containsKey", "Js", OWN, "contains_key"},
									   {"getBool", "Js Ji", OWN, "get_bool"},
									   {"getDouble", "Js Ji", OWN, "get_double"},
									   {"getInt", "Js Ji", OWN, "get_int"},
									   {"getJsonArray", "Js Ji", OWN, "get_array"},
									   {"getJsonObject", "Js Ji", OWN, "get_object"},
									   {"getString", "Js Ji", OWN, "get_string"},
									   {"size", "J", OWN, "json_size"},
									   {NULL}};

static int
parameter_of(char letter)
{
	int i = 0;

	while (i + 1 < lengthof(parameters) && parameters[i].letter != letter)
		i++;
	return i;
}

static bool
takes(char letter, Node *arg)
{
	Oid type = getBaseType(exprType(arg));

	if (type == UNKNOWNOID && IsA(arg, Const) && ((Const *) arg)->constisnull)
		return true;
	switch (letter)
	{
		case 'a':
			return true;
		case 's':
			return type == UNKNOWNOID || TypeCategory(type) == TYPCATEGORY_STRING;
		case 'i':
		case 'r':
			return gsql_is_integer_type(type) || type == FLOAT4OID || type == FLOAT8OID ||
				   type == NUMERICOID;
		case 'v':
			return type == FLOAT8ARRAYOID || type == FLOAT4ARRAYOID || type == INT8ARRAYOID;
		case 't':
			return type == TIMESTAMPOID || type == TIMESTAMPTZOID || type == DATEOID;
		case 'I':
		case 'w':
			return gsql_is_integer_type(type);
		default:
			return type == parameters[parameter_of(letter)].type;
	}
}

/* NULL after the last. */
static const char *
next_form(const char *form)
{
	form = strchr(form, ' ');
	return form != NULL ? form + 1 : NULL;
}

static bool
form_takes(const char *form, List *args)
{
	ListCell *cell;

	if (strcspn(form, " ") != list_length(args))
		return false;
	foreach(cell, args)
		if (!takes(*form++, lfirst(cell)))
			return false;
	return true;
}

static const Builtin *
find_builtin(const Builtin *row, const GsqlCallSite *site, List *args, const char **form)
{
	for (; row->name != NULL; row++)
	{
		if (pg_strcasecmp(row->name, site->name) != 0 ||
			((row->traits & DIALECT_ONLY) && !site->follows_product))
			continue;
		for (*form = row->forms; *form != NULL; *form = next_form(*form))
			if (form_takes(*form, args))
				return row;
	}
	return NULL;
}

/* The forms of this name, without their first parameters if skipped. NULL if there are none. */
static char *
describe_forms(const Builtin *row, const char *name, int skipped)
{
	char *forms = NULL;

	for (; row->name != NULL; row++)
	{
		if (pg_strcasecmp(row->name, name) != 0 || (row->traits & DIALECT_ONLY))
			continue;
		for (const char *form = row->forms; form != NULL; form = next_form(form))
		{
			const char *list = "";

			for (int i = skipped; i < strcspn(form, " "); i++)
				list = psprintf("%s%s%s", list, i > skipped ? ", " : "",
								parameters[parameter_of(form[i])].name);
			forms = forms == NULL ? psprintf("(%s)", list) : psprintf("%s or (%s)", forms, list);
		}
	}
	return forms;
}

static Node *
make_call(Oid function, List *args)
{
	return (Node *) makeFuncExpr(function, get_func_rettype(function), args, InvalidOid, InvalidOid,
								 COERCE_EXPLICIT_CALL);
}

static Node *
convert_argument(ParseState *pstate, Node *arg, Oid type)
{
	/* A cast would go by the session's zone. */
	if (type == TIMESTAMPOID && getBaseType(exprType(arg)) == TIMESTAMPTZOID)
		return make_call(
			F_TIMEZONE_TEXT_TIMESTAMPTZ,
			list_make2(
				makeConst(TEXTOID, -1, InvalidOid, -1, CStringGetTextDatum("UTC0"), false, false),
				gsql_convert(pstate, arg, TIMESTAMPTZOID, -1, COERCION_EXPLICIT)));
	return gsql_convert(pstate, arg, type, -1, COERCION_EXPLICIT);
}

/* NULL if the database's version of the extension lacks it. */
static Node *
call_builtin(ParseState *pstate, const Builtin *row, const char *form, List *args)
{
	const char *name = row->function != NULL ? row->function : row->name;
	int nargs = list_length(args);
	Oid types[MAX_PARAMETERS] = {0};
	List *converted = NIL;
	Oid function;

	for (int i = 0; i < nargs; i++)
	{
		types[i] = parameters[parameter_of(form[i])].type;
		converted = lappend(converted, convert_argument(pstate, list_nth(args, i), types[i]));
	}
	if (row->traits & CONVERSION)
		return linitial(converted);
	function = (row->traits & POSTGRES)
				   ? LookupFuncName(SystemFuncName(pstrdup(name)), nargs, types, false)
				   : gsql_own_function(psprintf("fn_%s", name), nargs, types);
	return OidIsValid(function) ? make_call(function, converted) : NULL;
}

static Node *
require_update(Node *call, const char *name)
{
	if (call == NULL)
		ereport(ERROR, (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
						errmsg("this database's version of gsql has no %s()", name),
						errhint("Run ALTER EXTENSION gsql UPDATE.")));
	return call;
}

/* Has PostgreSQL a function that fits? It is foreign unless it is in pg_catalog. */
static bool
has_rival(ParseState *pstate, const char *name, List *args, bool *is_foreign)
{
	List *names = list_make1(makeString(pstrdup(name)));
	Oid types[MAX_PARAMETERS];
	Oid function, result, variadic;
	Oid *declared;
	bool returns_set;
	int nvariadic;
	FuncDetailCode found;
	ListCell *cell;

	args = gsql_fit_arguments(pstate, names, args);
	foreach(cell, args)
		types[foreach_current_index(cell)] = exprType(lfirst(cell));
	found =
		func_get_detail(names, args, NIL, list_length(args), types, true, true, false, &function,
						&result, &returns_set, &nvariadic, &variadic, &declared, NULL);
	*is_foreign = !OidIsValid(function) || get_func_namespace(function) != PG_CATALOG_NAMESPACE;
	return found != FUNCDETAIL_NOTFOUND && found != FUNCDETAIL_MULTIPLE;
}

Node *
gsql_builtin_expr(ParseState *pstate, GsqlCallSite *site, List *args)
{
	const char *form;
	const Builtin *row = find_builtin(functions, site, args, &form);
	bool is_foreign;
	Node *call;

	if (row == NULL)
		return NULL;
	call = call_builtin(pstate, row, form, args);
	if (!has_rival(pstate, site->name, args, &is_foreign))
		return require_update(call, site->name);
	site->is_in_doubt = is_foreign || (row->traits & DIFFERS);

	/* Until the extension is updated, a call means what it did. */
	return site->follows_product ? call : NULL;
}

static void
replace_hint(void *hint)
{
	if (hint != NULL && geterrcode() == ERRCODE_UNDEFINED_FUNCTION)
		errhint("%s", (const char *) hint);
}

void
gsql_begin_sql_call(GsqlCallSite *site)
{
	const char *forms = describe_forms(functions, site->name, 0);
	char *hint = NULL;

	if (forms != NULL)
		hint = psprintf("GSQL's %s() takes %s.", site->name, forms);
	else if (FuncnameGetCandidates(list_make1(makeString(pstrdup(site->name))), -1, NIL, false,
								   false, false, true) == NULL)
		hint = pstrdup("Functions in C++ are not supported. Define it with CREATE FUNCTION, in "
					   "any of PostgreSQL's languages.");
	site->callback = (ErrorContextCallback){error_context_stack, replace_hint, hint};
	error_context_stack = &site->callback;
}

void
gsql_end_sql_call(const GsqlCallSite *site)
{
	error_context_stack = site->callback.previous;
}

static void
announce_choice(GsqlCompiler *compiler, const char *name, bool is_builtin, int location)
{
	const char *shown = strcmp(name, "like") == 0 ? "LIKE" : psprintf("%s()", name);
	String *key = makeString(pstrdup(name));

	if (!compiler->program->source.announce || list_member(compiler->announced, key))
		return;
	compiler->announced = lappend(compiler->announced, key);
	ereport(NOTICE,
			(is_builtin ? errmsg("%s is GSQL's here, not PostgreSQL's", shown)
						: errmsg("%s is PostgreSQL's here, not GSQL's", shown),
			 strcmp(name, "substr") == 0
				 ? errdetail("GSQL's counts positions from 0, and PostgreSQL's from 1.")
				 : errdetail("The two can give different values."),
			 errhint("A query with API(\"v2\") in its header gets GSQL's, without this notice."),
			 gsql_errposition(compiler->text, location)));
}

static Node *
build_function(ParseState *pstate, List *args, void *site)
{
	return gsql_builtin_expr(pstate, site, args);
}

/* NULL if the call is PostgreSQL's. */
static GsqlNode *
try_builtin(GsqlCompiler *compiler, const char *name, List *args, int location)
{
	GsqlCallSite site = {name, gsql_follows_product(compiler)};
	GsqlNode *node;

	if (describe_forms(functions, name, 0) == NULL)
		return NULL;
	node = gsql_sql_build(compiler, build_function, &site, args, location);
	if (site.is_in_doubt && compiler->query != NULL && !compiler->query->is_marked &&
		!(site.follows_product && compiler->query->syntax != 0))
		announce_choice(compiler, name, node != NULL, location);
	if (node != NULL && strcmp(name, "current_roles") == 0)
		node->type.is_set = true;
	return node;
}

GsqlNode *
gsql_builtin_call(GsqlCompiler *compiler, const char *name, List *args, int location)
{
	GsqlCallSite site = {name};
	GsqlNode *node = try_builtin(compiler, name, args, location);

	if (node != NULL)
		return node;
	gsql_begin_sql_call(&site);
	node = gsql_sql_function(compiler, list_make1(makeString(pstrdup(name))), args, location);
	gsql_end_sql_call(&site);
	return node;
}

/* Other types of string have a LIKE of their own. */
static bool
is_plain_string(const GsqlNode *node)
{
	Oid type = node->type.sql_type;

	return type == TEXTOID || type == VARCHAROID || type == UNKNOWNOID;
}

static bool
may_have_bracket(const GsqlNode *pattern)
{
	Oid type = pattern->type.sql_type;

	if (pattern->kind != GSQL_NODE_CONSTANT || (type != UNKNOWNOID && type != TEXTOID))
		return true;
	return !pattern->is_null && strchr(type == TEXTOID ? TextDatumGetCString(pattern->value.datum)
													   : DatumGetCString(pattern->value.datum),
									   '[') != NULL;
}

GsqlNode *
gsql_make_like(GsqlCompiler *compiler, List *args, int location)
{
	GsqlNode *node = gsql_follows_product(compiler) && is_plain_string(linitial(args)) &&
							 may_have_bracket(lsecond(args))
						 ? try_builtin(compiler, "like", args, location)
						 : NULL;

	return node != NULL ? node : gsql_sql_operator(compiler, "~~", args, location);
}

static Node *
build_method(ParseState *pstate, List *args, void *site)
{
	const char *name = ((const GsqlCallSite *) site)->name;
	const char *form;
	const Builtin *row = find_builtin(json_methods, site, args, &form);
	const char *forms = describe_forms(json_methods, name, 1);

	if (forms == NULL)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_FUNCTION),
						errmsg("a JSON value has no method %s()", name),
						errhint("It has getInt(), getDouble(), getString(), getBool(), "
								"getJsonObject(), getJsonArray(), containsKey() and size().")));
	if (row == NULL)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_FUNCTION),
						errmsg("%s() does not take these arguments", name),
						errhint("It takes %s.", forms)));
	return require_update(call_builtin(pstate, row, form, args), name);
}

GsqlNode *
gsql_json_method(GsqlCompiler *compiler, GsqlNode *receiver, GsqlName method, List *args)
{
	GsqlCallSite site = {method.text};

	return gsql_sql_build(compiler, build_method, &site, lcons(receiver, list_copy(args)),
						  method.location);
}
