/*
 * listing.c
 *    The functions behind the catalog views, and behind each graph's own view.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/namespace.h"
#include "catalog/pg_type.h"
#include "funcapi.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "catalog/graph.h"
#include "catalog/job.h"
#include "catalog/names.h"
#include "parser/parse.h"

PG_FUNCTION_INFO_V1(gsql_graph_members);
PG_FUNCTION_INFO_V1(gsql_list_graphs);
PG_FUNCTION_INFO_V1(gsql_list_vertex_types);
PG_FUNCTION_INFO_V1(gsql_list_edge_types);
PG_FUNCTION_INFO_V1(gsql_endpoint_pairs);
PG_FUNCTION_INFO_V1(gsql_list_loading_jobs);
PG_FUNCTION_INFO_V1(gsql_list_schema_change_jobs);
PG_FUNCTION_INFO_V1(gsql_query_name);

#define MAX_COLUMNS 10

/* The first three columns of every listing are a name, a schema or kind, and a relation. */
typedef struct Row
{
	int count;
	Datum values[MAX_COLUMNS];
	bool nulls[MAX_COLUMNS];
} Row;

static void
add_value(Row *row, Datum value)
{
	row->values[row->count++] = value;
}

static void
add_text(Row *row, const char *text)
{
	row->nulls[row->count] = text == NULL;
	add_value(row, text ? CStringGetTextDatum(text) : (Datum) 0);
}

/* Each item begins with its name. */
static void
add_names(Row *row, List *items)
{
	Datum *names = palloc(list_length(items) * sizeof(Datum));
	ListCell *cell;

	foreach(cell, items)
		names[foreach_current_index(cell)] = CStringGetTextDatum(*(char **) lfirst(cell));
	add_value(row, PointerGetDatum(construct_array(names, list_length(items), TEXTOID, -1, false,
												   TYPALIGN_INT)));
}

static Row
begin_row(const char *name, const char *group, Oid relid)
{
	Row row = {0};

	add_text(&row, name);
	add_text(&row, group ? group : get_namespace_name(get_rel_namespace(relid)));
	add_value(&row, ObjectIdGetDatum(relid));
	return row;
}

static void
emit(FunctionCallInfo fcinfo, Row row)
{
	ReturnSetInfo *info = (ReturnSetInfo *) fcinfo->resultinfo;

	tuplestore_putvalues(info->setResult, info->setDesc, row.values, row.nulls);
}

Datum
gsql_graph_members(PG_FUNCTION_ARGS)
{
	ArrayIterator members = array_create_iterator(PG_GETARG_ARRAYTYPE_P(1), 0, NULL);
	List *listed = NIL;
	List *endpoints = NIL;
	Datum member;
	bool is_null;
	ListCell *cell;

	InitMaterializedSRF(fcinfo, 0);
	while (array_iterate(members, &member, &is_null))
	{
		Oid relid = DatumGetObjectId(member);
		GsqlTableKind kind = is_null ? GSQL_TABLE_OTHER : gsql_relation_kind(relid);

		if (kind == GSQL_TABLE_VERTEX)
			emit(fcinfo, begin_row(gsql_load_vertex_type(relid)->name, "vertex", relid));
		else if (kind == GSQL_TABLE_EDGE)
		{
			const GsqlEdgeType *type = gsql_load_edge_type(relid);

			emit(fcinfo, begin_row(type->name, "edge", relid));
			foreach(cell, type->pairs)
			{
				const GsqlEndpoints *pair = lfirst(cell);

				endpoints = list_append_unique_oid(endpoints, pair->from->relid);
				endpoints = list_append_unique_oid(endpoints, pair->to->relid);
			}
		}
		else
			ereport(ERROR, (errcode(ERRCODE_WRONG_OBJECT_TYPE),
							errmsg("each member of a graph must be a vertex or edge table")));
		listed = lappend_oid(listed, relid);
	}

	/* An edge type may have gained pairs since the graph was made. */
	foreach(cell, list_difference_oid(endpoints, listed))
		emit(fcinfo,
			 begin_row(gsql_load_vertex_type(lfirst_oid(cell))->name, "vertex", lfirst_oid(cell)));
	return (Datum) 0;
}

static Row
describe_graph(Oid relid)
{
	GsqlGraph *graph = gsql_load_graph(relid);
	Row row = begin_row(graph->name, NULL, relid);

	add_names(&row, graph->vertex_types);
	add_names(&row, graph->edge_types);
	return row;
}

static Row
describe_vertex_type(Oid relid)
{
	GsqlVertexType *type = gsql_load_vertex_type(relid);
	Row row = begin_row(type->name, NULL, relid);

	add_text(&row, type->key->name);
	add_names(&row, type->attributes);
	return row;
}

static List *
discriminators(const GsqlEdgeType *type)
{
	Relation rel = table_open(type->relid, NoLock);
	List *attnos = gsql_table_definition(rel)->discriminators;
	List *attributes = NIL;
	ListCell *cell;

	foreach(cell, type->attributes)
		if (list_member_int(attnos, ((GsqlAttribute *) lfirst(cell))->attno))
			attributes = lappend(attributes, lfirst(cell));
	table_close(rel, NoLock);
	return attributes;
}

/* NULL if that end may have several. */
static const char *
only_type_at(const GsqlEdgeType *type, bool from)
{
	const GsqlEndpoints *first = linitial(type->pairs);
	ListCell *cell;

	foreach(cell, type->pairs)
	{
		const GsqlEndpoints *pair = lfirst(cell);

		if (from ? pair->from != first->from : pair->to != first->to)
			return NULL;
	}
	return from ? first->from->name : first->to->name;
}

Datum
gsql_endpoint_pairs(PG_FUNCTION_ARGS)
{
	List *pairs;
	Datum *names;
	ListCell *cell;

	if (!gsql_is_edge_type(PG_GETARG_OID(0)))
		PG_RETURN_NULL();
	pairs = gsql_load_edge_type(PG_GETARG_OID(0))->pairs;
	names = palloc(2 * list_length(pairs) * sizeof(Datum));
	foreach(cell, pairs)
	{
		const GsqlEndpoints *pair = lfirst(cell);

		names[2 * foreach_current_index(cell)] = CStringGetTextDatum(pair->from->name);
		names[2 * foreach_current_index(cell) + 1] = CStringGetTextDatum(pair->to->name);
	}
	PG_RETURN_ARRAYTYPE_P(construct_md_array(names, NULL, 2, (int[]){list_length(pairs), 2},
											 (int[]){1, 1}, TEXTOID, -1, false, TYPALIGN_INT));
}

static Row
describe_edge_type(Oid relid)
{
	GsqlEdgeType *type = gsql_load_edge_type(relid);
	Row row = begin_row(type->name, NULL, relid);

	add_value(&row, BoolGetDatum(type->directed));
	add_text(&row, only_type_at(type, true));
	add_text(&row, only_type_at(type, false));
	add_text(&row, type->reverse_name);
	add_names(&row, discriminators(type));
	add_names(&row, type->attributes);
	return row;
}

/* Passes over what has been dropped meanwhile, and other connections' temporary objects. */
static Datum
list_relations(FunctionCallInfo fcinfo, List *relids, bool (*exists)(Oid), Row (*describe)(Oid))
{
	ListCell *cell;

	InitMaterializedSRF(fcinfo, 0);
	foreach(cell, relids)
		if (!isOtherTempNamespace(get_rel_namespace(lfirst_oid(cell))) && exists(lfirst_oid(cell)))
			emit(fcinfo, describe(lfirst_oid(cell)));
	return (Datum) 0;
}

Datum
gsql_list_graphs(PG_FUNCTION_ARGS)
{
	return list_relations(fcinfo, gsql_graph_relids(), gsql_is_graph, describe_graph);
}

Datum
gsql_list_vertex_types(PG_FUNCTION_ARGS)
{
	return list_relations(fcinfo, gsql_type_relids(GSQL_TABLE_VERTEX), gsql_is_vertex_type,
						  describe_vertex_type);
}

Datum
gsql_list_edge_types(PG_FUNCTION_ARGS)
{
	return list_relations(fcinfo, gsql_type_relids(GSQL_TABLE_EDGE), gsql_is_edge_type,
						  describe_edge_type);
}

static Row
describe_job(Oid relid)
{
	const GsqlStoredJob *job = gsql_load_job(relid);
	Row row = {0};

	add_text(&row, job->name);
	add_text(&row, get_namespace_name(get_rel_namespace(relid)));
	add_value(&row, ObjectIdGetDatum(relid));
	row.nulls[row.count] = !OidIsValid(job->graph);
	add_value(&row, ObjectIdGetDatum(job->graph));
	add_text(&row, job->source);
	return row;
}

Datum
gsql_list_loading_jobs(PG_FUNCTION_ARGS)
{
	return list_relations(fcinfo, gsql_job_relids(), gsql_is_loading_job, describe_job);
}

Datum
gsql_list_schema_change_jobs(PG_FUNCTION_ARGS)
{
	return list_relations(fcinfo, gsql_job_relids(), gsql_is_schema_job, describe_job);
}

Datum
gsql_query_name(PG_FUNCTION_ARGS)
{
	const char *function = NameStr(*PG_GETARG_NAME(0));
	const char *declared = gsql_scan_query_header(text_to_cstring(PG_GETARG_TEXT_PP(1))).name;

	PG_RETURN_TEXT_P(
		cstring_to_text(gsql_current_spelling(declared ? declared : function, function)));
}
