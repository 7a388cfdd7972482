/*
 * query.c
 *    Stored queries.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_proc.h"
#include "commands/proclang.h"
#include "funcapi.h"
#include "utils/builtins.h"
#include "utils/catcache.h"
#include "utils/syscache.h"

#include "catalog/names.h"
#include "catalog/query.h"
#include "parser/parse.h"

Oid
gsql_query_in_schema(const char *name, Oid schema)
{
	Oid language = get_language_oid(GSQL_LANGUAGE, false);
	CatCList *namesakes =
		SearchSysCacheList1(PROCNAMEARGSNSP, CStringGetDatum(gsql_fold_name(name)));
	Oid found = InvalidOid;

	for (int i = 0; i < namesakes->n_members && !OidIsValid(found); i++)
	{
		Form_pg_proc function = (Form_pg_proc) GETSTRUCT(&namesakes->members[i]->tuple);

		if (function->pronamespace == schema && function->prolang == language)
			found = function->oid;
	}
	ReleaseSysCacheList(namesakes);
	return found;
}

Oid
gsql_find_query(const char *text, GsqlName name, bool missing_ok)
{
	List *schemas = gsql_schemas_in_reach(InvalidOid);
	ListCell *cell;

	foreach(cell, schemas)
	{
		Oid function = gsql_query_in_schema(name.text, lfirst_oid(cell));

		if (OidIsValid(function))
			return function;
	}
	if (!missing_ok)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_FUNCTION),
						errmsg("query \"%s\" does not exist", name.text),
						gsql_errposition(text, name.location)));
	return InvalidOid;
}

static HeapTuple
function_tuple(Oid function)
{
	HeapTuple tuple = SearchSysCacheCopy1(PROCOID, ObjectIdGetDatum(function));

	if (!HeapTupleIsValid(tuple))
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_FUNCTION),
						errmsg("function with OID %u does not exist", function)));
	return tuple;
}

/* A null column reads as a null pointer. */
static Datum
function_column(HeapTuple tuple, AttrNumber attno)
{
	bool is_null;
	Datum value = SysCacheGetAttr(PROCOID, tuple, attno, &is_null);

	return is_null ? PointerGetDatum(NULL) : value;
}

char *
gsql_query_text(Oid function)
{
	return TextDatumGetCString(function_column(function_tuple(function), Anum_pg_proc_prosrc));
}

int
gsql_query_default_count(Oid function)
{
	return ((Form_pg_proc) GETSTRUCT(function_tuple(function)))->pronargdefaults;
}

List *
gsql_query_parameter_names(Oid function)
{
	HeapTuple tuple = function_tuple(function);
	char **names;
	int nnames = get_func_input_arg_names(function_column(tuple, Anum_pg_proc_proargnames),
										  function_column(tuple, Anum_pg_proc_proargmodes), &names);
	List *list = NIL;

	for (int i = 0; i < ((Form_pg_proc) GETSTRUCT(tuple))->pronargs; i++)
		list = lappend(list, i < nnames ? names[i] : NULL);
	return list;
}
