/*
 * fixpoint.c
 *    Finding loops whose result does not depend on when a value spreads.
 *
 * Such a loop does nothing but pass an accumulator's least (or greatest) value
 * along edges, from the vertices that it last improved, until none improves.
 * Each vertex then ends with the best value that can reach it, so one may be
 * passed on in the very superstep that brought it. That takes fewer of them.
 */
#include "postgres.h"

#include "compiler/internal.h"

static bool
is_integer(const GsqlNode *node, int64 value)
{
	return node->kind == GSQL_NODE_CONSTANT && !node->is_null && node->type.kind == GSQL_INT &&
		   node->value.integer == value;
}

static bool
runs_until_empty(const GsqlStep *loop, const GsqlSetSlot *set)
{
	const GsqlNode *test = loop->value;

	return is_integer(loop->limit, PG_INT64_MAX) && test != NULL &&
		   test->kind == GSQL_NODE_OPERATOR &&
		   (test->index == GSQL_OP_GT || test->index == GSQL_OP_NE) &&
		   test->args[0]->kind == GSQL_NODE_SCALAR && test->args[0]->index == set->size_scalar &&
		   is_integer(test->args[1], 0);
}

static bool
is_accumulator(const GsqlNode *hoisted, const GsqlVertexAccum *accum)
{
	const GsqlNode *node = hoisted->kind == GSQL_NODE_HOISTED ? hoisted->args[0] : hoisted;

	return node->kind == GSQL_NODE_ACCUM && node->index == accum->shadow &&
		   node->args[0]->kind == GSQL_NODE_ALIAS;
}

static bool
is_plain(const GsqlSide *side)
{
	return side->filter == NULL && side->keys == NIL && side->post_accum == NIL;
}

/* Is this the whole block: from the set, improve an accumulator, and make the set of the improved?
 */
static bool
only_improves(const GsqlProgram *program, const GsqlBlock *block, const GsqlOutput *output)
{
	const GsqlSide *taker = &block->sides[output->selected];
	const GsqlSide *giver = &block->sides[GSQL_OTHER_SIDE(output->selected)];
	const GsqlAction *action;
	const GsqlVertexAccum *accum;

	if (taker->fusion.to_beat == NULL || block->per != NULL || !is_plain(taker) ||
		!is_plain(giver) || taker->set != NULL || giver->set == NULL ||
		giver->set->kind != GSQL_SET_VARIABLE || giver->set->index != output->result)
		return false;
	action = linitial(block->accum);
	if (action->kind != GSQL_ACTION_VERTEX)
		return false;
	accum = list_nth(program->vertex_accums, action->index);
	return is_accumulator(action->value, accum) && is_accumulator(taker->fusion.to_beat, accum);
}

void
gsql_optimize_loop(const GsqlProgram *program, const GsqlStep *loop)
{
	const GsqlStep *step = list_length(loop->body) == 1 ? linitial(loop->body) : NULL;
	GsqlBlock *block = step != NULL && step->kind == GSQL_STEP_BLOCK ? step->block : NULL;
	const GsqlOutput *output;

	if (block == NULL || block->shape != GSQL_BLOCK_HOP || list_length(block->outputs) != 1)
		return;
	output = linitial(block->outputs);
	if (output->is_set && output->selected >= 0 && output->having == NULL &&
		output->values == NIL && output->limit == NULL && output->offset == NULL &&
		runs_until_empty(loop, list_nth(program->sets, output->result)) &&
		only_improves(program, block, output))
		block->sides[output->selected].fusion.passes_on = true;
}
