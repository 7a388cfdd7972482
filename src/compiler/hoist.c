/*
 * hoist.c
 *    Taking work out of a hop's edge loop.
 *
 * WHERE is parted into a filter for each side and a residue. In the residue
 * and in ACCUM, whatever uses one side alone is marked, so that it can be
 * computed once for each vertex. What then remains may have a shape that needs
 * no row for each edge.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "compiler/internal.h"

/* Each costs an array over all vertices; later ones are computed where they are used. */
#define MAX_HOISTS 16

static bool
can_hoist(const GsqlNode *node)
{
	return !node->may_raise &&
		   (node->uses == GSQL_USES_SIDE(GSQL_SOURCE) || node->uses == GSQL_USES_SIDE(GSQL_TARGET));
}

static void
part_conjuncts(GsqlBlock *block, GsqlNode *node)
{
	check_stack_depth();
	if (node->kind == GSQL_NODE_OPERATOR && node->index == GSQL_OP_AND)
	{
		part_conjuncts(block, node->args[0]);
		part_conjuncts(block, node->args[1]);
	}
	else if (can_hoist(node) || (node->uses == 0 && !node->may_raise))
	{
		GsqlSide *side = &block->sides[node->uses == 0 ? GSQL_SOURCE : gsql_hoisted_side(node)];

		side->filter = gsql_make_and(side->filter, node);
	}
	else
		block->residual = gsql_make_and(block->residual, node);
}

static int
add_hoist(GsqlSide *side, GsqlNode *node, const GsqlAccumType *fold)
{
	GsqlHoist *hoist;
	ListCell *cell;

	foreach(cell, side->hoists)
	{
		hoist = lfirst(cell);
		if ((fold == NULL || hoist->fold == NULL || hoist->fold == fold) &&
			gsql_nodes_equal(hoist->node, node))
		{
			hoist->fold = fold != NULL ? fold : hoist->fold;
			return foreach_current_index(cell);
		}
	}
	if (!node->type.by_value || list_length(side->hoists) == MAX_HOISTS)
		return -1;

	hoist = palloc(sizeof(GsqlHoist));
	hoist->node = node;
	hoist->fold = fold;
	side->hoists = lappend(side->hoists, hoist);
	return list_length(side->hoists) - 1;
}

/* Nodes are shared, so this copies what it changes. fold takes the node's value, if any does. */
static GsqlNode *
hoist_node(GsqlBlock *block, GsqlNode *node, const GsqlAccumType *fold)
{
	GsqlNode *copy;

	check_stack_depth();
	if (node->nargs == 0 || node->uses == 0)
		return node;
	if (can_hoist(node))
		return gsql_make_node(GSQL_NODE_HOISTED, node->type, node->location,
							  add_hoist(&block->sides[gsql_hoisted_side(node)], node, fold),
							  list_make1(node));

	copy = palloc(sizeof(GsqlNode));
	*copy = *node;
	copy->args = palloc(sizeof(GsqlNode *) * node->nargs);
	for (int i = 0; i < node->nargs; i++)
		copy->args[i] = hoist_node(block, node->args[i], NULL);
	return copy;
}

/* Does each action only give an input that uses no more than the condition's side? */
static bool
are_inputs_of(List *actions, const GsqlNode *condition)
{
	ListCell *cell;

	foreach(cell, actions)
	{
		const GsqlAction *action = lfirst(cell);

		if (action->accum == NULL || action->side < 0 || action->value->may_raise ||
			(action->value->uses & ~condition->uses))
			return false;
	}
	return true;
}

static List *
guard_inputs(List *actions, GsqlNode *condition, bool when)
{
	ListCell *cell;

	foreach(cell, actions)
	{
		GsqlAction *action = lfirst(cell);
		GsqlNode *value = action->value;
		GsqlNode *nothing =
			gsql_make_constant(value->type, action->accum->identity, value->location);

		action->value = gsql_make_node(GSQL_NODE_CASE, value->type, value->location, 0,
									   when ? list_make3(condition, value, nothing)
											: list_make3(condition, nothing, value));
	}
	return actions;
}

/* An IF that uses one side throughout becomes part of its inputs, and is hoisted with them. */
static List *
flatten_ifs(List *actions)
{
	List *flat = NIL;
	ListCell *cell;

	foreach(cell, actions)
	{
		GsqlAction *action = lfirst(cell);
		GsqlNode *condition = action->value;

		if (action->kind == GSQL_ACTION_IF && can_hoist(condition) &&
			are_inputs_of(action->body, condition) && are_inputs_of(action->otherwise, condition))
		{
			flat = list_concat(flat, guard_inputs(action->body, condition, true));
			flat = list_concat(flat, guard_inputs(action->otherwise, condition, false));
		}
		else
			flat = lappend(flat, action);
	}
	return flat;
}

static void
hoist_actions(GsqlBlock *block, List *actions)
{
	ListCell *cell;

	check_stack_depth();
	foreach(cell, actions)
	{
		GsqlAction *action = lfirst(cell);
		ListCell *key;

		/* A loop's rows are not those of edges. */
		if (action->kind == GSQL_ACTION_LOOP || action->value == NULL)
			continue;
		action->value = hoist_node(block, action->value, action->accum);
		foreach(key, action->keys)
			lfirst(key) = hoist_node(block, lfirst(key), NULL);
		hoist_actions(block, action->body);
		hoist_actions(block, action->otherwise);
	}
}

static bool
folds_neighbors(const GsqlAction *action, int owner)
{
	const GsqlNode *value = action->value;

	return action->accum != NULL && value->kind == GSQL_NODE_HOISTED && value->index >= 0 &&
		   gsql_hoisted_side(value) != owner;
}

/* Does one value for each list, rather than for each edge, do for this action? */
static bool
can_fuse(const GsqlAction *action, int owner)
{
	bool writes_owner = action->kind == GSQL_ACTION_VERTEX && action->side == owner;
	bool repeats_matter = action->accum != NULL && action->accum->repeat != NULL;

	if (action->object != NULL || (!writes_owner && action->kind != GSQL_ACTION_SCALAR))
		return false;
	return folds_neighbors(action, owner) ||
		   (gsql_uses_only(action->value, owner) && !repeats_matter);
}

/* For WHERE input < x with a lone MinAccum += input, and likewise for MaxAccum: x. */
static GsqlNode *
value_to_beat(const GsqlBlock *block, int owner)
{
	const GsqlNode *test = block->residual;
	const GsqlAction *action;
	int input_at;

	if (list_length(block->accum) != 1 || test->kind != GSQL_NODE_OPERATOR ||
		(test->index != GSQL_OP_LT && test->index != GSQL_OP_GT))
		return NULL;
	action = linitial(block->accum);
	if (!folds_neighbors(action, owner) || (action->accum->combiner != GSQL_COMBINE_MIN &&
											action->accum->combiner != GSQL_COMBINE_MAX))
		return NULL;

	input_at = (test->index == GSQL_OP_LT) == (action->accum->combiner == GSQL_COMBINE_MIN) ? 0 : 1;
	if (!gsql_nodes_equal(test->args[input_at], action->value) ||
		!gsql_uses_only(test->args[1 - input_at], owner) || test->may_raise)
		return NULL;
	return test->args[1 - input_at];
}

static GsqlFusion
plan_fusion(const GsqlBlock *block, int owner)
{
	GsqlFusion fusion = {.one_match = block->residual == NULL};
	ListCell *cell;

	foreach(cell, block->accum)
	{
		if (!can_fuse(lfirst(cell), owner))
			return (GsqlFusion){0};
		fusion.one_match &= !folds_neighbors(lfirst(cell), owner);
	}
	if (block->residual != NULL)
		fusion.to_beat = value_to_beat(block, owner);
	fusion.possible = block->residual == NULL || fusion.to_beat != NULL;
	return fusion;
}

void
gsql_optimize_hop(GsqlBlock *block)
{
	if (block->where != NULL)
		part_conjuncts(block, block->where);
	block->accum = flatten_ifs(block->accum);
	hoist_actions(block, block->accum);
	if (block->residual != NULL)
		block->residual = hoist_node(block, block->residual, NULL);

	for (int side = 0; side < GSQL_SIDES; side++)
		block->sides[side].fusion = plan_fusion(block, side);
}
