/*
 * add_pairs.c
 *    Giving an edge table further endpoint pairs.
 *
 * The pairs that it has keep their numbers, so stored edges stay as they are, unless the column of
 * an end must become text. One ALTER TABLE changes the columns and the definition together.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/pg_type_d.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "catalog/graph.h"
#include "catalog/names.h"
#include "commands/ddl.h"
#include "commands/script.h"
#include "compat/compat.h"
#include "storage/guard.h"

/* The statements that give each type column of table $1 the privileges on its end's key. */
#define TYPE_COLUMN_GRANTS                                                                         \
	"SELECT format('GRANT %s (%s) ON %s TO %s %s', privilege_type, "                               \
	"  (ARRAY['" GSQL_FROM_TYPE_COLUMN "', '" GSQL_TO_TYPE_COLUMN "'])[attnum], $1, "              \
	"  coalesce(nullif(grantee, 0)::regrole::text, 'PUBLIC'), "                                    \
	"  CASE WHEN is_grantable THEN 'WITH GRANT OPTION' END) "                                      \
	"FROM pg_attribute, aclexplode(attacl) WHERE attrelid = $1 AND attnum IN (1, 2)"

typedef struct Addition
{
	Oid relid;
	const GsqlDefinition *old;
	List *pairs;		/* all of them */
	List *old_types[2]; /* the OIDs at each end */
	List *types[2];
} Addition;

static const char *const type_columns[] = {GSQL_FROM_TYPE_COLUMN, GSQL_TO_TYPE_COLUMN};

static List *
types_at(List *pairs, int end)
{
	List *relids = NIL;
	ListCell *cell;

	foreach(cell, pairs)
	{
		const GsqlEndpointPair *pair = lfirst(cell);

		relids = list_append_unique_oid(relids, end == 0 ? pair->from : pair->to);
	}
	return relids;
}

static bool
must_become_text(const Addition *addition, int end)
{
	GsqlAttribute column;
	ListCell *cell;

	get_atttypetypmodcoll(addition->relid, GSQL_FROM_ATTNO + end, &column.type, &column.typmod,
						  &column.collation);
	if (column.type == TEXTOID && get_collation_isdeterministic(column.collation))
		return false;
	foreach(cell, addition->types[end])
	{
		const GsqlAttribute *key = gsql_load_vertex_type(lfirst_oid(cell))->key;

		if (key->type != column.type || key->typmod != column.typmod ||
			key->collation != column.collation)
			return true;
	}
	return false;
}

static const char *
column_name(const Addition *addition, int attno)
{
	return quote_identifier(get_attname(addition->relid, (AttrNumber) attno, false));
}

static void
append_definition(StringInfo sql, const Addition *addition)
{
	const GsqlDefinition *old = addition->old;
	ArrayBuildState *spellings = initArrayResult(TEXTOID, CurrentMemoryContext, false);
	ListCell *cell;

	foreach(cell, old->spellings)
		accumArrayResult(spellings, CStringGetTextDatum(lfirst(cell)), false, TEXTOID,
						 CurrentMemoryContext);
	appendStringInfo(sql, "gsql.edge_type(%s, %s, %s, %s, %s)", quote_literal_cstr(old->name),
					 quote_literal_cstr(OidOutputFunctionCall(
						 F_ARRAY_OUT, makeArrayResult(spellings, CurrentMemoryContext))),
					 old->directed ? "true" : "false",
					 quote_literal_cstr(old->reverse_name != NULL ? old->reverse_name : ""),
					 gsql_endpoint_arguments(addition->pairs));
	foreach(cell, old->discriminators)
		appendStringInfo(sql, "%s%s",
						 foreach_current_index(cell) == 0 ? " AND gsql.discriminator(" : ", ",
						 column_name(addition, lfirst_int(cell)));
	if (old->discriminators != NIL)
		appendStringInfoChar(sql, ')');
}

static void
extend_column_grants(const Addition *addition)
{
	Oid types[] = {REGCLASSOID};
	Datum values[] = {ObjectIdGetDatum(addition->relid)};
	SPITupleTable *grants;

	SPI_connect();
	if (SPI_execute_with_args(TYPE_COLUMN_GRANTS, 1, types, values, NULL, false, 0) !=
		SPI_OK_SELECT)
		elog(ERROR, "could not read the privileges on an edge table");
	grants = SPI_tuptable;
	for (uint64 i = 0; i < grants->numvals; i++)
		gsql_run_ddl(SPI_getvalue(grants->vals[i], grants->tupdesc, 1));
	SPI_finish();
}

static void
alter_table(void *arg)
{
	const Addition *addition = arg;
	const char *table = gsql_qualified_relation(addition->relid);
	StringInfo sql = makeStringInfo();

	appendStringInfo(sql, "ALTER TABLE %s DROP CONSTRAINT " GSQL_DEFINITION_CONSTRAINT, table);
	for (int end = 0; end < 2; end++)
	{
		if (must_become_text(addition, end))
			appendStringInfo(sql, ", ALTER %s TYPE text", column_name(addition, end + 1));
		if (addition->old->npairs == 1)
			appendStringInfo(sql, ", ADD %s text NOT NULL DEFAULT %s", type_columns[end],
							 quote_literal_cstr(addition->old->end_names[0][end]));
	}
	appendStringInfoString(sql, ", ADD CONSTRAINT " GSQL_DEFINITION_CONSTRAINT " CHECK (");
	append_definition(sql, addition);
	appendStringInfoChar(sql, ')');
	gsql_run_ddl(sql->data);

	for (int end = 0; end < 2; end++)
		if (list_length(addition->old_types[end]) == 1 && list_length(addition->types[end]) > 1)
			gsql_run_ddl(
				psprintf("ALTER TABLE %s ALTER %s DROP DEFAULT", table, type_columns[end]));
	if (addition->old->npairs == 1)
		extend_column_grants(addition);
}

void
gsql_add_endpoint_pairs(Oid relid, List *pairs)
{
	Addition addition = {relid};
	Relation rel;
	ListCell *cell;
	int settings;

	if (!gsql_owns_relation(relid))
		aclcheck_error(ACLCHECK_NOT_OWNER, OBJECT_TABLE, get_rel_name(relid));
	rel = table_open(relid, AccessExclusiveLock);
	addition.old = gsql_table_definition(rel);
	table_close(rel, NoLock);
	if (addition.old->kind != GSQL_TABLE_EDGE)
		ereport(ERROR, (errcode(ERRCODE_WRONG_OBJECT_TYPE),
						errmsg("\"%s\" is not an edge table", get_rel_name(relid))));

	for (int i = 0; i < addition.old->npairs; i++)
		addition.pairs = lappend(addition.pairs, &addition.old->pairs[i]);
	for (int end = 0; end < 2; end++)
		addition.old_types[end] = types_at(addition.pairs, end);
	foreach(cell, pairs)
	{
		const GsqlEndpointPair *pair = lfirst(cell);

		addition.pairs =
			gsql_add_pair(addition.pairs, pair->from, pair->to, addition.old->directed);
	}
	if (list_length(addition.pairs) == addition.old->npairs)
		return;
	for (int end = 0; end < 2; end++)
		addition.types[end] = types_at(addition.pairs, end);

	/* Keys that become text must read back as themselves. */
	settings = NewGUCNestLevel();
	gsql_set_locally("search_path", "pg_catalog, pg_temp");
	gsql_set_locally("datestyle", "ISO");
	gsql_set_locally("extra_float_digits", "1");
	gsql_redefine_pairs(
		relid,
		list_difference_oid(list_union_oid(addition.types[0], addition.types[1]),
							list_union_oid(addition.old_types[0], addition.old_types[1])),
		alter_table, &addition);
	AtEOXact_GUC(true, settings);
}
