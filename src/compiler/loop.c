/*
 * loop.c
 *    Compiling FOREACH and WHILE into loops that count their turns.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "compiler/internal.h"

static void
require_variables(GsqlCompiler *compiler, const GsqlStmt *stmt, int count, const char *hint)
{
	if (list_length(stmt->names) != count)
		gsql_compile_error(compiler, ((GsqlName *) linitial(stmt->names))->location,
						   ERRCODE_SYNTAX_ERROR,
						   errmsg_plural("this FOREACH needs %d variable",
										 "this FOREACH needs %d variables", count, count),
						   errhint("%s", hint));
}

static void
declare_all(GsqlCompiler *compiler, const GsqlStmt *stmt, GsqlLoop *loop, List *values)
{
	ListCell *name;
	ListCell *value;

	forboth(name, stmt->names, value, values)
		gsql_declare_variable(compiler, *(GsqlName *) lfirst(name),
							  ((GsqlNode *) lfirst(value))->type, lfirst(value), &loop->each);
}

/* A loop's own locals are numbered from its counter on. */
static void
add_counter(GsqlCompiler *compiler, GsqlLoop *loop, int location)
{
	List *unused = NIL;

	loop->counter = gsql_keep_value(compiler, gsql_make_integer(0, location), &unused);
}

/* The distance between two integers may be too large for one. No loop takes so many turns. */
static GsqlNode *
count_turns(GsqlCompiler *compiler, GsqlNode *first, GsqlNode *last)
{
	int location = last->location;
	GsqlNode *two = gsql_make_integer(2, location);
	GsqlNode *most = gsql_make_integer(PG_INT64_MAX / 4, location);
	GsqlNode *half = gsql_make_binary(compiler, GSQL_OP_SUBTRACT,
									  gsql_make_binary(compiler, GSQL_OP_DIVIDE, last, two),
									  gsql_make_binary(compiler, GSQL_OP_DIVIDE, first, two));
	GsqlNode *turns = gsql_make_binary(compiler, GSQL_OP_ADD,
									   gsql_make_binary(compiler, GSQL_OP_SUBTRACT, last, first),
									   gsql_make_integer(1, location));
	GsqlNode *is_far = gsql_make_binary(
		compiler, GSQL_OP_GT,
		gsql_make_node(GSQL_NODE_BUILTIN, half->type, location, GSQL_BUILTIN_ABS, list_make1(half)),
		most);

	return gsql_make_node(GSQL_NODE_CASE, turns->type, location, 0,
						  list_make3(is_far, half, turns));
}

static void
begin_range(GsqlCompiler *compiler, const GsqlStmt *stmt, GsqlLoop *loop)
{
	GsqlType integer = gsql_kind_type(GSQL_INT);
	int location = stmt->expr->location;
	GsqlNode *first;
	GsqlNode *last;
	GsqlNode *step;
	GsqlNode *distance;

	require_variables(compiler, stmt, 1, "A range gives one number at a time.");
	if (list_length(stmt->expr->args) < 2 || list_length(stmt->expr->args) > 3)
		gsql_compile_error(compiler, location, ERRCODE_SYNTAX_ERROR,
						   errmsg("a range needs its first and its last number"),
						   errhint("Write it like RANGE[1, 10]."));
	first = gsql_keep_value(
		compiler, gsql_compile_as(compiler, linitial(stmt->expr->args), integer), &loop->before);
	last = gsql_keep_value(compiler, gsql_compile_as(compiler, lsecond(stmt->expr->args), integer),
						   &loop->before);
	if (list_length(stmt->expr->args) == 2)
	{
		loop->turns = count_turns(compiler, first, last);
		add_counter(compiler, loop, location);
		declare_all(compiler, stmt, loop,
					list_make1(gsql_make_binary(compiler, GSQL_OP_ADD, first, loop->counter)));
		return;
	}
	step = gsql_keep_value(compiler, gsql_compile_as(compiler, lthird(stmt->expr->args), integer),
						   &loop->before);
	loop->turns = gsql_make_routine(GSQL_ROUTINE_STEPS, integer, list_make3(first, last, step),
									NULL, step->location);
	add_counter(compiler, loop, location);

	/* The distance from the first number may not fit an integer, though each number does. */
	distance = gsql_make_node(GSQL_NODE_BUILTIN, integer, location, GSQL_BUILTIN_WRAPPING_MULTIPLY,
							  list_make2(loop->counter, step));
	declare_all(compiler, stmt, loop,
				list_make1(gsql_make_node(GSQL_NODE_BUILTIN, integer, location,
										  GSQL_BUILTIN_WRAPPING_ADD, list_make2(first, distance))));
}

static List *
append_fields(List *values, GsqlNode *tuple)
{
	for (int i = 0; i < tuple->type.shape->nfields; i++)
		values = lappend(values, gsql_make_field(tuple, i, tuple->location));
	return values;
}

/* One variable takes a group as a tuple of its keys and accumulators. */
static GsqlNode *
make_group(const GsqlShape *groups, List *values, int location)
{
	GsqlNode *group = gsql_make_tuple(values, location);
	const GsqlShape *keys = groups->key.shape;

	for (int i = 0; i < list_length(values); i++)
		group->type.shape->field_names[i] =
			i < keys->nfields ? keys->field_names[i]
							  : groups->value.shape->field_names[i - keys->nfields];
	return group;
}

/* What the variables are in one turn. */
static List *
take_entry(GsqlCompiler *compiler, const GsqlStmt *stmt, const GsqlShape *shape, List *place)
{
	int location = stmt->expr->location;
	GsqlNode *key =
		gsql_read_node(gsql_make_object(GSQL_OBJECT_KEY_AT, shape->key, place, location));
	bool several = list_length(stmt->names) > 1;
	GsqlNode *value;
	List *values;

	if (shape->form != GSQL_FORM_MAP)
	{
		values = several && gsql_form(&key->type) == GSQL_FORM_TUPLE &&
						 key->type.shape->edge_types == NIL
					 ? append_fields(NIL, key)
					 : list_make1(key);
		require_variables(compiler, stmt, list_length(values),
						  "Name one for the element, or one for each field of a tuple.");
		return values;
	}
	value = gsql_read_node(gsql_make_object(GSQL_OBJECT_VALUE_AT, shape->value, place, location));
	values =
		shape->is_groups ? append_fields(append_fields(NIL, key), value) : list_make2(key, value);
	if (shape->is_groups && !several)
		return list_make1(make_group(shape, values, location));
	require_variables(compiler, stmt, list_length(values),
					  "Name one for each key and value, as in FOREACH (k, v) IN @@map.");
	return values;
}

static void
begin_entries(GsqlCompiler *compiler, const GsqlStmt *stmt, GsqlLoop *loop)
{
	GsqlNode *subject =
		gsql_as_collection(compiler, gsql_compile_expr(compiler, stmt->expr), false);
	const GsqlShape *shape = subject->type.shape;
	int location = stmt->expr->location;
	GsqlShape *listed;
	GsqlNode *entries;

	if (gsql_form(&subject->type) <= GSQL_FORM_TUPLE)
		gsql_compile_error(
			compiler, location, ERRCODE_DATATYPE_MISMATCH,
			errmsg("FOREACH needs a collection, not %s", gsql_type_name(subject->type)),
			errhint("To count, write RANGE[first, last]."));
	listed = gsql_make_shape(shape->form == GSQL_FORM_MAP ? GSQL_FORM_PAIRS : GSQL_FORM_LIST,
							 shape->key, shape->name);
	listed->value = shape->value;
	loop->entries = gsql_make_object(GSQL_OBJECT_ENTRIES, gsql_object_type(listed),
									 list_make1(subject), location);
	loop->entries->value.integer = true;

	entries = gsql_keep_value(compiler, loop->entries, &loop->before);
	loop->turns = gsql_make_size(entries, location);
	add_counter(compiler, loop, location);
	declare_all(compiler, stmt, loop,
				take_entry(compiler, stmt, shape, list_make2(entries, loop->counter)));
}

/* The turns may be NULL, which is none. A NULL limit is no limit. */
GsqlLoop
gsql_begin_loop(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	GsqlLoop loop = {0};
	int outer_level = compiler->level;

	compiler->level = list_length(compiler->scope);
	if (stmt->kind == GSQL_STMT_WHILE)
	{
		loop.turns = gsql_make_integer(PG_INT64_MAX, stmt->location);
		if (stmt->limit != NULL)
			loop.turns = gsql_make_fallback(
				gsql_keep_value(compiler, gsql_compile_as(compiler, stmt->limit, loop.turns->type),
								&loop.before),
				loop.turns);
		add_counter(compiler, &loop, stmt->location);
	}
	else if (stmt->expr->kind == GSQL_EXPR_CALL && pg_strcasecmp(stmt->expr->text, "range") == 0)
		begin_range(compiler, stmt, &loop);
	else
		begin_entries(compiler, stmt, &loop);
	compiler->level = outer_level;
	return loop;
}

static void
note_columns(GsqlAction *loop, const GsqlBlock *block, const GsqlNode *node)
{
	check_stack_depth();
	if (node->kind == GSQL_NODE_ALIAS)
		loop->columns = bms_add_member(loop->columns, node->index);
	else if (node->kind == GSQL_NODE_CELL)
		loop->columns = bms_add_member(loop->columns, block->nsides + node->index);
	for (int i = 0; i < node->nargs; i++)
		note_columns(loop, block, node->args[i]);
}

static bool
depends_on_order(const GsqlAction *loop, const GsqlAction *action)
{
	switch (action->kind)
	{
		case GSQL_ACTION_LOCAL:
			return action->index < loop->index;
		case GSQL_ACTION_VERTEX:
		case GSQL_ACTION_SCALAR:
			return !action->adds ||
				   (action->object != NULL && gsql_type_keeps_order(action->object));
		default:
			return action->kind == GSQL_ACTION_BREAK || action->kind == GSQL_ACTION_EVALUATE ||
				   action->kind == GSQL_ACTION_WRITE_LINE;
	}
}

static bool
reads_accumulator(const GsqlNode *node)
{
	check_stack_depth();
	for (int i = 0; i < node->nargs; i++)
		if (reads_accumulator(node->args[i]))
			return true;
	return node->kind == GSQL_NODE_ACCUM;
}

/* Notes what the actions read and carry. Returns whether the order of turns could show. */
static bool
survey_body(GsqlCompiler *compiler, GsqlAction *loop, List *actions)
{
	bool order_shows = false;
	ListCell *cell;
	ListCell *node;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	foreach(cell, actions)
	{
		const GsqlAction *action = lfirst(cell);

		foreach(node, gsql_action_nodes(action))
		{
			note_columns(loop, compiler->block, lfirst(node));
			order_shows |=
				compiler->clause == GSQL_CLAUSE_POST_ACCUM && reads_accumulator(lfirst(node));
		}
		if (action->kind == GSQL_ACTION_LOCAL && action->index < loop->index)
			loop->carried = bms_add_member(loop->carried, action->index);
		order_shows |= depends_on_order(loop, action);
		order_shows |= survey_body(compiler, loop, action->body);
		order_shows |= survey_body(compiler, loop, action->otherwise);
	}
	return order_shows;
}

List *
gsql_finish_clause_loop(GsqlCompiler *compiler, const GsqlLoop *loop, List *body)
{
	GsqlAction *action = gsql_make_action(GSQL_ACTION_LOOP, loop->turns->location,
										  loop->counter->index, loop->turns);
	bool order_shows;

	action->body = list_concat(loop->each, body);
	order_shows = survey_body(compiler, action, action->body);
	if (loop->entries != NULL)
		loop->entries->value.integer = order_shows;
	return lappend(loop->before, action);
}
