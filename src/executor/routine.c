/*
 * routine.c
 *    The operations of expressions that need the running query, a row at a time.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "common/pg_prng.h"
#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "utils/builtins.h"

#include "executor/routine.h"
#include "parser/parse.h"
#include "storage/datum_text.h"

#define PERCENT 100

/* An empty string names nothing. */
static bool
is_wanted(GsqlRun *run, const GsqlNode *node, Datum string)
{
	const GsqlNameChoice *choice = node->value.object;
	char *name = TextDatumGetCString(string);
	const char *found = gsql_find_choice(choice->choices, name);

	CHECK_FOR_INTERRUPTS();
	if (found == NULL && name[0] != '\0')
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_OBJECT),
						errmsg("%s \"%s\" is not part of %s", choice->kind, name, choice->owner),
						gsql_errposition(run->program->source.text, node->location)));
	return found == choice->wanted;
}

static GsqlScalar
is_named(GsqlRun *run, const GsqlNode *node, GsqlScalar names)
{
	const GsqlBox *box = node->args[0]->type.shape != NULL ? names.value.object : NULL;
	GsqlScalar named = {0};

	if (!names.is_null && node->args[0]->type.shape == NULL)
		named.value.boolean = is_wanted(run, node, names.value.datum);
	for (uint32 i = 0; i < gsql_box_count(box); i++)
		named.value.boolean |= is_wanted(run, node, box->keys[i].datum);
	return named;
}

static GsqlScalar
vertex_id(const GsqlRun *run, const GsqlVertexNumbering *numbering, GsqlVertex vertex)
{
	int type = gsql_type_of(run, vertex);

	return gsql_integer_scalar((int64) (vertex - run->types[type].ids.first) * numbering->stride +
							   numbering->places[type]);
}

static GsqlScalar
narrow(GsqlRun *run, const GsqlNode *node, GsqlScalar vertex)
{
	int type = gsql_type_of(run, vertex.value.vertex);

	if (!bms_is_member(type, node->type.vertex_types))
		ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
						errmsg("a vertex of type \"%s\" cannot stand here",
							   gsql_catalog_type(run, type)->name),
						gsql_errposition(run->program->source.text, node->location)));
	return vertex;
}

static GsqlScalar
find_vertices(GsqlRun *run, const GsqlNode *node, const GsqlScalar *args)
{
	const GsqlType *vertex = node->type.shape != NULL ? &node->type.shape->key : &node->type;
	int type = gsql_named_vertex_type(run, vertex, TextDatumGetCString(args[1].value.datum));
	GsqlKeeper temporary = gsql_temporary(&run->host);
	const GsqlBox *keys = args[0].value.object;
	GsqlValue found = {0};

	if (node->type.shape == NULL)
		return gsql_parse_vertex(run, type, TextDatumGetCString(args[0].value.datum), ERROR);
	for (uint32 i = 0; i < gsql_box_count(keys); i++)
	{
		const GsqlType *key = &node->args[0]->type.shape->key;
		GsqlScalar one = gsql_parse_vertex(
			run, type,
			gsql_datum_text(key->sql_type, gsql_value_to_datum(key->kind, keys->keys[i])), WARNING);

		CHECK_FOR_INTERRUPTS();
		if (!one.is_null)
			gsql_fold(&temporary, &node->type, &found, vertex, one.value, 1);
	}
	return (GsqlScalar){found};
}

/* A step that points away from the last number gives none. No loop reaches the greatest count. */
static GsqlScalar
count_steps(const GsqlRun *run, const GsqlNode *node, int64 first, int64 last, int64 step)
{
	uint64 steps;

	if (step == 0)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("the step of a range cannot be zero"),
						gsql_errposition(run->program->source.text, node->location)));
	if (step > 0 ? first > last : first < last)
		return gsql_integer_scalar(0);
	steps = step > 0 ? ((uint64) last - first) / step : ((uint64) first - last) / -(uint64) step;
	return gsql_integer_scalar((int64) Min(steps, PG_INT64_MAX - 1) + 1);
}

static GsqlScalar
rank(const GsqlScalar *args)
{
	GsqlVertex ends[] = {args[1].value.vertex, args[2].value.vertex};
	const text *name = DatumGetTextPP(args[3].value.datum);
	uint64 seed = hash_bytes_extended((const unsigned char *) VARDATA_ANY(name),
									  VARSIZE_ANY_EXHDR(name), args[0].value.integer);

	return gsql_integer_scalar(
		(int64) (hash_bytes_extended((unsigned char *) ends, sizeof(ends), seed) >> 1));
}

#define ST_SORT sort_ranks
#define ST_ELEMENT_TYPE GsqlValue
#define ST_COMPARE(a, b) (((a)->integer > (b)->integer) - ((a)->integer < (b)->integer))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

/* A share is rounded up. No rank is negative. */
static GsqlScalar
cutoff(const GsqlNode *node, const GsqlBox *ranks, int64 size)
{
	int64 count = gsql_box_count(ranks);
	GsqlValue *sorted;

	if (node->value.integer != 0 && size > 0)
		size = (count * Min(size, PERCENT) + PERCENT - 1) / PERCENT;
	if (size <= 0 || size >= count)
		return gsql_integer_scalar(size <= 0 ? -1 : PG_INT64_MAX);
	sorted = MemoryContextAllocHuge(CurrentMemoryContext, sizeof(GsqlValue) * count);
	memcpy(sorted, ranks->keys, sizeof(GsqlValue) * count);
	sort_ranks(sorted, count);
	return (GsqlScalar){sorted[size - 1]};
}

static GsqlScalar
kept_cutoff(const GsqlCutoff *kept, int64 seed, GsqlVertex vertex)
{
	return (GsqlScalar){kept->rank,
						.is_null = !kept->is_known || kept->seed != seed || kept->vertex != vertex};
}

GsqlScalar
gsql_run_routine(GsqlRun *run, const GsqlNode *node, const GsqlScalar *args)
{
	switch ((GsqlRoutine) node->index)
	{
		case GSQL_ROUTINE_FAIL:
			ereport(ERROR, (errcode((int) node->value.integer),
							errmsg("%s", TextDatumGetCString(args[0].value.datum)),
							gsql_errposition(run->program->source.text, node->location)));
			break;
		case GSQL_ROUTINE_IS_NAMED:
			return is_named(run, node, args[0]);
		case GSQL_ROUTINE_VERTEX_ID:
			return vertex_id(run, node->value.object, args[0].value.vertex);
		case GSQL_ROUTINE_NARROW:
			return narrow(run, node, args[0]);
		case GSQL_ROUTINE_FIND:
			return find_vertices(run, node, args);
		case GSQL_ROUTINE_BIT_COUNT:
			return gsql_integer_scalar(pg_popcount64(args[0].value.integer));
		case GSQL_ROUTINE_STEPS:
			return count_steps(run, node, args[0].value.integer, args[1].value.integer,
							   args[2].value.integer);
		case GSQL_ROUTINE_SEED:
			return gsql_integer_scalar(pg_prng_int64(&pg_global_prng_state));
		case GSQL_ROUTINE_RANK:
			return rank(args);
		case GSQL_ROUTINE_CUTOFF:
			return cutoff(node, args[0].value.object, args[1].value.integer);
		case GSQL_ROUTINE_KEEP_CUTOFF:
			run->cutoff =
				(GsqlCutoff){true, args[0].value.integer, args[1].value.vertex, args[2].value};
			return args[2];
		case GSQL_ROUTINE_KEPT_CUTOFF:
			return kept_cutoff(&run->cutoff, args[0].value.integer, args[1].value.vertex);
		case GSQL_ROUTINE_LINE:
			return gsql_format_line(run, node, args);
		case GSQL_ROUTINE_OPEN_FILE:
			gsql_empty_file(args[0]);
			return args[0];
		case GSQL_ROUTINE_READ_FILE:
			return gsql_read_file(run, node, args);
		case GSQL_ROUTINE_SUBQUERY:
			return gsql_call_subquery(run, node, args);
	}
	pg_unreachable();
}
