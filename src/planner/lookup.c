/*
 * lookup.c
 *    From the SELECT of TigerGraph's shell to SQL.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "catalog/graph.h"
#include "catalog/names.h"
#include "parser/grammar.h"
#include "planner/analysis.h"

/* The edges of one type and pair, as they are stored or turned round. */
typedef struct Branch
{
	const GsqlEdgeType *type;
	const char *name;
	const GsqlEndpoints *pair;
	bool turned;
} Branch;

static const char *
column_of(Oid relid, const GsqlAttribute *attribute)
{
	return quote_identifier(get_attname(relid, attribute->attno, false));
}

/* The type is NULL for edges. A word that is no attribute may be a keyword, and so has no quotes.
 */
static const char *
sql_name(const GsqlVertexType *type, const char *name, bool is_word)
{
	const GsqlAttribute *attribute =
		type != NULL ? gsql_find_attribute(type->attributes, name) : NULL;

	if (attribute == NULL && type != NULL && pg_strcasecmp(name, "primary_id") == 0)
		attribute = type->key;
	if (attribute != NULL)
		return column_of(type->relid, attribute);
	return is_word ? name : quote_identifier(gsql_fold_name(name));
}

static void
append_clauses(StringInfo sql, const char *text, const GsqlLookup *lookup,
			   const GsqlVertexType *type)
{
	for (GsqlParser p = gsql_parser_at(text, lookup->clauses); p.token.start < lookup->end;
		 gsql_advance(&p))
	{
		const char *value = gsql_token_value(text, p.token);

		if (p.token.kind == GSQL_TOKEN_STRING)
			value = quote_literal_cstr(value);
		else if (gsql_at_name(&p) && !gsql_at_one_of(&p, "ORDER", "LIMIT", "DESC", "ASC"))
			value = sql_name(type, value, p.token.kind == GSQL_TOKEN_WORD);
		else if (gsql_at(&p, "=="))
			value = "=";
		appendStringInfo(sql, " %s", value);
	}
}

static GsqlVertexType *
find_end(const char *text, const GsqlGraph *graph, GsqlName name)
{
	GsqlVertexType *type = gsql_find_vertex_type(graph, name.text);

	if (type == NULL && pg_strcasecmp(name.text, "ANY") != 0)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_OBJECT),
						errmsg("graph \"%s\" has no vertex type \"%s\"", graph->name, name.text),
						gsql_errposition(text, name.location)));
	return type;
}

static const GsqlVertexType *
source_of(const Branch *branch)
{
	return branch->turned ? branch->pair->to : branch->pair->from;
}

static const GsqlVertexType *
target_of(const Branch *branch)
{
	return branch->turned ? branch->pair->from : branch->pair->to;
}

static List *
add_branches(List *branches, const GsqlEdgeType *type, bool turned)
{
	ListCell *cell;

	foreach(cell, type->pairs)
	{
		Branch *branch = palloc(sizeof(Branch));

		*branch = (Branch){type, turned && type->directed ? type->reverse_name : type->name,
						   lfirst(cell), turned};
		branches = lappend(branches, branch);
	}
	return branches;
}

/* *named is the edge type, or NULL for ANY. */
static List *
find_branches(const char *text, const GsqlLookup *lookup, const GsqlEdgeType **named)
{
	const GsqlGraph *graph =
		gsql_require_graph(text, (GsqlName){.location = lookup->source.location}, InvalidOid);
	const GsqlVertexType *source = find_end(text, graph, lookup->source);
	const GsqlVertexType *target = find_end(text, graph, lookup->target);
	bool reversed = false;
	List *branches = NIL;
	ListCell *cell;

	*named = gsql_find_edge_type(graph, lookup->edge.text, &reversed);
	reversed &= *named != NULL;
	foreach(cell, graph->edge_types)
	{
		const GsqlEdgeType *type = lfirst(cell);

		if (*named != NULL ? type != *named : pg_strcasecmp(lookup->edge.text, "ANY") != 0)
			continue;
		if (!reversed)
			branches = add_branches(branches, type, false);
		if (reversed || !type->directed || (*named == NULL && type->wildcards_reverse))
			branches = add_branches(branches, type, true);
	}
	foreach(cell, branches)
		if ((source != NULL && source_of(lfirst(cell))->relid != source->relid) ||
			(target != NULL && target_of(lfirst(cell))->relid != target->relid))
			branches = foreach_delete_current(branches, cell);
	if (branches == NIL)
		ereport(ERROR,
				(errcode(ERRCODE_UNDEFINED_OBJECT),
				 errmsg("graph \"%s\" has no edge type \"%s\" from \"%s\" to \"%s\"", graph->name,
						lookup->edge.text, lookup->source.text, lookup->target.text),
				 gsql_errposition(text, lookup->edge.location)));
	return branches;
}

/* The type of the keys at one end, or text if they differ. */
static char *
id_type(List *branches, const GsqlVertexType *(*end_of)(const Branch *) )
{
	Oid type = end_of(linitial(branches))->key->type;
	ListCell *cell;

	foreach(cell, branches)
		if (end_of(lfirst(cell))->key->type != type)
			return "pg_catalog.text";
	return format_type_extended(type, -1, FORMAT_TYPE_TYPEMOD_GIVEN | FORMAT_TYPE_FORCE_QUALIFY);
}

static void
append_attributes(StringInfo sql, const GsqlEdgeType *type, bool as_json)
{
	ListCell *cell;

	if (as_json)
		appendStringInfoString(sql, ", '{}'::pg_catalog.jsonb");
	foreach(cell, type->attributes)
	{
		const GsqlAttribute *attribute = lfirst(cell);

		if (as_json)
			appendStringInfo(sql, " || pg_catalog.jsonb_build_object(%s, %s)",
							 quote_literal_cstr(attribute->name),
							 column_of(type->relid, attribute));
		else
			appendStringInfo(sql, ", %s", column_of(type->relid, attribute));
	}
	if (as_json)
		appendStringInfoString(sql, " AS attributes");
}

static void
append_edges(StringInfo sql, const char *text, const GsqlLookup *lookup)
{
	const GsqlEdgeType *named;
	List *branches = find_branches(text, lookup, &named);
	const char *from_type = id_type(branches, source_of);
	const char *to_type = id_type(branches, target_of);
	ListCell *cell;

	foreach(cell, branches)
	{
		const Branch *branch = lfirst(cell);

		appendStringInfo(
			sql,
			"%sSELECT %s::pg_catalog.text AS e_type, %s::pg_catalog.text AS from_type, %s::%s AS "
			"from_id, "
			"%s::pg_catalog.text AS to_type, %s::%s AS to_id",
			foreach_current_index(cell) > 0 ? " UNION ALL " : "(", quote_literal_cstr(branch->name),
			quote_literal_cstr(source_of(branch)->name), branch->turned ? "to_id" : "from_id",
			from_type, quote_literal_cstr(target_of(branch)->name),
			branch->turned ? "from_id" : "to_id", to_type);
		append_attributes(sql, branch->type, named == NULL);
		appendStringInfo(sql, " FROM %s WHERE true", gsql_qualified_relation(branch->type->relid));
		if (list_length(branch->type->pairs) > 1)
			appendStringInfo(sql, " AND from_type = %s AND to_type = %s",
							 quote_literal_cstr(branch->pair->from->first_name),
							 quote_literal_cstr(branch->pair->to->first_name));

		/* An undirected loop is the same edge both ways. */
		if (branch->turned && !branch->type->directed &&
			branch->pair->from->relid == branch->pair->to->relid)
			appendStringInfoString(sql, " AND from_id <> to_id");
	}
	appendStringInfoString(sql, ") AS edges");
}

GsqlCommand *
gsql_lookup_as_sql(const char *text, const GsqlCommand *command)
{
	const GsqlLookup *lookup = command->lookup;
	GsqlCommand *sql_command = palloc(sizeof(GsqlCommand));
	const GsqlVertexType *type = NULL;
	StringInfoData sql;
	ListCell *cell;

	*sql_command = (GsqlCommand){GSQL_COMMAND_SQL, command->location, command->text};
	if (lookup->edge.text == NULL)
	{
		Oid relid = gsql_find_relation(lookup->source.text, InvalidOid, gsql_is_vertex_type);

		/* For any other table it is SQL, which may have an operator == of the user's. */
		if (!OidIsValid(relid))
			return sql_command;
		type = gsql_load_vertex_type(relid);
	}
	initStringInfo(&sql);
	appendStringInfo(&sql, "SELECT %s",
					 lookup->counts			  ? "pg_catalog.count(*)"
					 : lookup->columns == NIL ? "*"
											  : "");
	foreach(cell, lookup->columns)
	{
		const char *name = ((GsqlName *) lfirst(cell))->text;

		appendStringInfo(&sql, "%s%s", foreach_current_index(cell) > 0 ? ", " : "",
						 sql_name(type, name, false));
	}
	appendStringInfoString(&sql, " FROM ");
	if (type != NULL)
		appendStringInfoString(&sql, gsql_qualified_relation(type->relid));
	else
		append_edges(&sql, text, lookup);
	append_clauses(&sql, text, lookup, type);
	sql_command->text = sql.data;
	return sql_command;
}
