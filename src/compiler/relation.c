/*
 * relation.c
 *    Resolving the tables, views and table variables of FROM.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/namespace.h"
#include "catalog/pg_proc.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "storage/lmgr.h"
#include "tcop/tcopprot.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "catalog/names.h"
#include "compiler/from.h"

static const char readable_kinds[] = {RELKIND_RELATION, RELKIND_PARTITIONED_TABLE, RELKIND_VIEW,
									  RELKIND_MATVIEW,	RELKIND_FOREIGN_TABLE,	   '\0'};

static List *
describe_columns(TupleDesc desc, List *names)
{
	List *columns = NIL;

	for (int i = 0; i < desc->natts; i++)
	{
		Form_pg_attribute column = TupleDescAttr(desc, i);
		GsqlAttribute *attribute;

		if (column->attisdropped)
			continue;
		attribute = palloc(sizeof(GsqlAttribute));
		*attribute = (GsqlAttribute){
			pstrdup(names != NIL ? list_nth(names, i) : NameStr(column->attname)),
			(AttrNumber) (i + 1), column->atttypid, column->atttypmod, column->attcollation};
		columns = lappend(columns, attribute);
	}
	return columns;
}

/* A view or a policy may call what must not run while there are workers. */
static bool
forbids_workers(GsqlProgram *program, Relation rel)
{
	char *sql;
	List *queries;
	List *relations;
	List *others;
	bool has_policies;

	if (rel->rd_rel->relkind == RELKIND_FOREIGN_TABLE || rel->rd_rel->relrowsecurity)
		return true;
	if (rel->rd_rel->relkind != RELKIND_VIEW)
		return false;
	sql = psprintf("TABLE %s", gsql_qualified_relation(RelationGetRelid(rel)));
	queries = pg_analyze_and_rewrite_fixedparams(linitial(pg_parse_query(sql)), sql, NULL, 0, NULL);
	extract_query_dependencies((Node *) queries, &relations, &others, &has_policies);
	program->under_views = list_concat_unique_oid(program->under_views, relations);
	return max_parallel_hazard(linitial(queries)) == PROPARALLEL_UNSAFE;
}

static bool
lock_relation(Oid relid)
{
	LockRelationOid(relid, AccessShareLock);
	return get_rel_name(relid) != NULL;
}

/* A named query looks in its own schema first; any other looks in its graph's last. */
static Oid
find_table(const GsqlCompiler *compiler, const GsqlAtom *atom)
{
	Oid home = compiler->program->source.home;
	const char *names[] = {atom->table.text, gsql_fold_name(atom->table.text)};
	Oid relid = InvalidOid;
	Oid schema;

	if (atom->schema.text == NULL)
	{
		if (compiler->query->name.text == NULL)
			relid = gsql_find_relation(atom->table.text, InvalidOid, lock_relation);
		return OidIsValid(relid) ? relid
								 : gsql_find_relation(atom->table.text, home, lock_relation);
	}
	schema = LookupExplicitNamespace(atom->schema.text, true);
	if (!OidIsValid(schema))
		schema = LookupExplicitNamespace(gsql_fold_name(atom->schema.text), true);
	for (int i = 0; i < lengthof(names) && !OidIsValid(relid) && strlen(names[i]) < NAMEDATALEN;
		 i++)
		relid = get_relname_relid(names[i], schema);
	return OidIsValid(relid) && lock_relation(relid) ? relid : InvalidOid;
}

GsqlRelation *
gsql_compile_relation(GsqlCompiler *compiler, const GsqlAtom *atom)
{
	const GsqlSymbol *symbol =
		atom->schema.text == NULL ? gsql_lookup(compiler, atom->table.text) : NULL;
	GsqlProgram *program = compiler->program;
	GsqlRelation *relation = palloc0(sizeof(GsqlRelation));
	Relation rel;

	if (symbol != NULL && symbol->kind == GSQL_SYMBOL_TABLE)
	{
		relation->table = symbol->index;
		relation->desc = symbol->table->desc;
		relation->columns = describe_columns(relation->desc, symbol->table->column_names);
		return relation;
	}

	relation->relid = find_table(compiler, atom);
	if (!OidIsValid(relation->relid))
		gsql_compile_error(
			compiler, atom->table.location, ERRCODE_UNDEFINED_TABLE,
			errmsg("\"%s\" is not a vertex type, a vertex set or a table", atom->table.text),
			errhint("Name a type of the graph, a set or table assigned earlier, or a table on the "
					"search path."));
	rel = relation_open(relation->relid, NoLock);
	if (strchr(readable_kinds, rel->rd_rel->relkind) == NULL)
		gsql_compile_error(compiler, atom->table.location, ERRCODE_WRONG_OBJECT_TYPE,
						   errmsg("\"%s\" is not a table or view", atom->table.text));
	relation->columns = describe_columns(RelationGetDescr(rel), NIL);
	program->parallel_safe &= !forbids_workers(program, rel);
	relation_close(rel, NoLock);
	program->signature.relations =
		list_append_unique_oid(program->signature.relations, relation->relid);
	return relation;
}
