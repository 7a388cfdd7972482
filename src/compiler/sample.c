/*
 * sample.c
 *    Compiling SAMPLE into a condition.
 *
 * Each run of the block draws a seed, which gives every edge a random rank. An
 * edge is kept if its rank is among the least of its source's. So the choice
 * needs no state, and does not depend on the order or the process of the walk.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"

#include "compiler/from.h"
#include "compiler/gather.h"

#define PERCENT 100

/* It raises no error of its own, and so can be hoisted. */
static GsqlNode *
make_routine(GsqlRoutine routine, List *args, int location)
{
	return gsql_make_node(GSQL_NODE_ROUTINE, gsql_kind_type(GSQL_INT), location, routine, args);
}

static GsqlNode *
make_rank(const GsqlSample *sample, GsqlNode *seed, GsqlNode *source, GsqlNode *target,
		  GsqlNode *edge_name)
{
	return make_routine(
		GSQL_ROUTINE_RANK,
		list_make4(seed, sample->is_pinned ? target : source, target,
				   sample->of_targets ? gsql_make_default(edge_name->type, -1) : edge_name),
		sample->size->location);
}

/* A hub's edges fill many batches, and only the first ranks them. CASE reads before it keeps. */
static GsqlNode *
make_cutoff(GsqlCompiler *compiler, const GsqlSample *sample, GsqlNode *seed, GsqlNode *source,
			GsqlNode *size)
{
	int location = size->location;
	GsqlGatherDraft draft = gsql_begin_gather(compiler, compiler->block->routes, location);
	GsqlNode *ranks =
		gsql_finish_gather(&draft, sample->of_targets ? GSQL_FORM_SET : GSQL_FORM_LIST, source,
						   make_rank(sample, seed, source, draft.neighbor, draft.edge_name), NULL);
	GsqlNode *cutoff = make_routine(GSQL_ROUTINE_CUTOFF, list_make2(ranks, size), location);
	GsqlNode *kept = make_routine(GSQL_ROUTINE_KEPT_CUTOFF, list_make2(seed, source), location);
	GsqlNode *is_new = gsql_make_operator(compiler, GSQL_OP_IS_NULL, list_make1(kept), location);

	cutoff->value.integer = sample->is_percent;
	return gsql_make_case(
		gsql_make_operator(compiler, GSQL_OP_NOT, list_make1(is_new), location), kept,
		make_routine(GSQL_ROUTINE_KEEP_CUTOFF, list_make3(seed, source, cutoff), location));
}

GsqlNode *
gsql_compile_sample(GsqlCompiler *compiler, const GsqlSample *sample)
{
	const GsqlBlock *block = compiler->block;
	int location = sample->size->location;
	GsqlType integer = gsql_kind_type(GSQL_INT);
	GsqlNode *size = gsql_compile_as(compiler, sample->size, integer);
	GsqlNode *when = gsql_compile_as(compiler, sample->when, gsql_kind_type(GSQL_BOOL));
	GsqlNode *ends[GSQL_SIDES];
	GsqlNode *seed;
	GsqlNode *rank;

	if (block->shape != GSQL_BLOCK_HOP)
		gsql_compile_error(compiler, location, ERRCODE_FEATURE_NOT_SUPPORTED,
						   errmsg("SAMPLE needs a pattern of exactly one hop"),
						   errhint("To take some vertices of a set, use LIMIT."));
	if (!gsql_uses_only(size, GSQL_SOURCE))
		gsql_compile_error(compiler, location, ERRCODE_INVALID_COLUMN_REFERENCE,
						   errmsg("the size of a sample can depend only on the source vertex"));
	for (int side = 0; side < GSQL_SIDES; side++)
		ends[side] = gsql_make_alias(side, block->sides[side].vertex_types, location);
	seed = gsql_keep_before_block(
		compiler, gsql_make_routine(GSQL_ROUTINE_SEED, integer,
									list_make1(gsql_make_integer(0, location)), NULL, location));
	rank =
		make_rank(sample, seed, ends[GSQL_SOURCE], ends[GSQL_TARGET], gsql_hop_name_node(compiler));

	return gsql_make_case(
		when,
		sample->is_pinned
			? gsql_make_binary(compiler, GSQL_OP_LT,
							   gsql_make_binary(compiler, GSQL_OP_MODULO, rank,
												gsql_make_integer(PERCENT, location)),
							   size)
			: gsql_make_binary(compiler, GSQL_OP_LE, rank,
							   make_cutoff(compiler, sample, seed, ends[GSQL_SOURCE], size)),
		gsql_make_truth(true, location));
}
