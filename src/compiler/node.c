/*
 * node.c
 *    Making and comparing expression nodes.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "miscadmin.h"
#include "utils/builtins.h"

#include "compiler/internal.h"

GsqlNode *
gsql_make_node(GsqlNodeKind kind, GsqlType type, int location, int index, List *args)
{
	GsqlNode *node = palloc0(sizeof(GsqlNode));

	CHECK_FOR_INTERRUPTS();
	node->kind = kind;
	node->type = type;
	node->location = location;
	node->index = index;
	node->nargs = list_length(args);
	node->args = palloc(sizeof(GsqlNode *) * node->nargs);
	node->size = 1;
	node->has_objects = type.shape != NULL;

	if (kind == GSQL_NODE_ALIAS)
		node->uses = GSQL_USES_SIDE(index);
	else if (kind == GSQL_NODE_LOCAL)
		node->uses = GSQL_USES_LOCAL;

	for (int i = node->nargs - 1; i >= 0; i--)
	{
		node->args[i] = list_nth(args, i);

		/* A later argument's pop() could free what this one points to. */
		if (node->mutates && kind != GSQL_NODE_MUTATE)
			node->args[i] = gsql_stable_node(node->args[i]);
		node->mutates |= node->args[i]->mutates;
		node->uses |= node->args[i]->uses;
		node->may_raise |= node->args[i]->may_raise;
		node->is_borrowed |= node->args[i]->is_borrowed && !type.by_value;
		node->has_objects |= node->args[i]->has_objects;
		node->size += node->args[i]->size;

		/* BETWEEN and IN repeat an operand, so nesting them doubles the work at each level. */
		if (node->size > GSQL_MAX_EXPRESSION_SIZE)
			ereport(ERROR,
					(errcode(ERRCODE_STATEMENT_TOO_COMPLEX),
					 errmsg("an expression can have at most %d parts", GSQL_MAX_EXPRESSION_SIZE)));
	}
	node->mutates |= kind == GSQL_NODE_MUTATE;
	return node;
}

GsqlNode *
gsql_make_constant(GsqlType type, GsqlValue value, int location)
{
	GsqlNode *node = gsql_make_node(GSQL_NODE_CONSTANT, type, location, 0, NIL);

	node->value = value;
	return node;
}

GsqlNode *
gsql_make_null(GsqlType type, int location)
{
	GsqlNode *node = gsql_make_constant(type, (GsqlValue){0}, location);

	node->is_null = true;
	return node;
}

GsqlNode *
gsql_make_default(GsqlType type, int location)
{
	GsqlScalar value = gsql_default_value(type);

	return value.is_null ? gsql_make_null(type, location)
						 : gsql_make_constant(type, value.value, location);
}

GsqlNode *
gsql_make_integer(int64 number, int location)
{
	return gsql_make_constant(gsql_kind_type(GSQL_INT), (GsqlValue){.integer = number}, location);
}

GsqlNode *
gsql_make_truth(bool truth, int location)
{
	GsqlNode *node = gsql_make_default(gsql_kind_type(GSQL_BOOL), location);

	node->value.boolean = truth;
	return node;
}

GsqlNode *
gsql_make_text(const char *text, int location)
{
	return gsql_make_constant(gsql_sql_type(TEXTOID, InvalidOid),
							  (GsqlValue){.datum = CStringGetTextDatum(text)}, location);
}

GsqlNode *
gsql_make_case(GsqlNode *condition, GsqlNode *if_true, GsqlNode *if_not)
{
	if (condition == NULL)
		return if_true;
	return gsql_make_node(GSQL_NODE_CASE, if_true->type, condition->location, 0,
						  list_make3(condition, if_true, if_not));
}

GsqlNode *
gsql_make_routine(GsqlRoutine routine, GsqlType type, List *args, void *data, int location)
{
	GsqlNode *node = gsql_make_node(GSQL_NODE_ROUTINE, type, location, routine, args);

	node->value.object = data;
	node->may_raise = true;
	return node;
}

GsqlNode *
gsql_make_failure(GsqlType type, int sqlstate, const char *message, int location)
{
	GsqlNode *node = gsql_make_routine(
		GSQL_ROUTINE_FAIL, type, list_make1(gsql_make_text(message, location)), NULL, location);

	node->value.integer = sqlstate;
	return node;
}

void
gsql_mark_volatile(GsqlNode *node)
{
	node->uses |= GSQL_USES_VOLATILE;
	node->is_volatile = node->may_raise = true;
}

/* Sums overflow, conversions have a range, and an aggregate can do anything. */
static bool
can_fail(const GsqlNode *object)
{
	GsqlForm form = gsql_form(&object->type);

	switch (object->index)
	{
		case GSQL_OBJECT_FOLD:
			return object->type.kind == GSQL_INT || form == GSQL_FORM_MAP ||
				   form == GSQL_FORM_ARRAY;
		case GSQL_OBJECT_READ:
			return gsql_form(&object->args[0]->type) == GSQL_FORM_AGGREGATE;
		default:
			return object->index == GSQL_OBJECT_ADAPT || object->index == GSQL_OBJECT_CELL;
	}
}

GsqlNode *
gsql_make_object(GsqlObjectOp op, GsqlType type, List *args, int location)
{
	GsqlNode *node = gsql_make_node(GSQL_NODE_OBJECT, type, location, op, args);

	node->may_raise |= can_fail(node);
	return node;
}

/* What stands for a value that is used more than once. gsql_bind_node must enclose those uses. */
GsqlNode *
gsql_reusable_node(GsqlNode *value)
{
	GsqlNode *bound;

	if (!(value->uses & GSQL_USES_VOLATILE))
		return value;
	bound = gsql_make_node(GSQL_NODE_BOUND, value->type, value->location, value->location, NIL);
	bound->uses = GSQL_USES_VOLATILE;
	bound->is_borrowed = value->is_borrowed;
	return bound;
}

GsqlNode *
gsql_bind_node(GsqlNode *value, GsqlNode *body)
{
	if (!(value->uses & GSQL_USES_VOLATILE))
		return body;
	return gsql_make_node(GSQL_NODE_BIND, body->type, body->location, value->location,
						  list_make2(value, body));
}

GsqlNode *
gsql_make_fallback(GsqlNode *value, GsqlNode *if_null)
{
	GsqlNode *given = gsql_reusable_node(value);
	GsqlNode *is_null = gsql_make_node(GSQL_NODE_OPERATOR, gsql_kind_type(GSQL_BOOL),
									   value->location, GSQL_OP_IS_NULL, list_make1(given));

	return gsql_bind_node(value, gsql_make_node(GSQL_NODE_CASE, if_null->type, value->location, 0,
												list_make3(is_null, if_null, given)));
}

/* An accumulator's state, as an expression sees it. */
GsqlNode *
gsql_read_node(GsqlNode *state)
{
	state->type.fixed = NULL;
	if (!gsql_is_read_as_value(&state->type))
		return state;
	return gsql_make_object(GSQL_OBJECT_READ, state->type.shape->value, list_make1(state),
							state->location);
}

/* The value, or a copy if writing an accumulator could free it. */
GsqlNode *
gsql_stable_node(GsqlNode *node)
{
	if (!node->is_borrowed)
		return node;
	node = gsql_make_object(GSQL_OBJECT_COPY, node->type, list_make1(node), node->location);
	node->is_borrowed = false;
	return node;
}

GsqlNode *
gsql_make_alias(int side, Bitmapset *vertex_types, int location)
{
	return gsql_make_node(GSQL_NODE_ALIAS, gsql_vertex_type(vertex_types), location, side, NIL);
}

/* left may be NULL. */
GsqlNode *
gsql_make_and(GsqlNode *left, GsqlNode *right)
{
	if (left == NULL)
		return right;
	return gsql_make_node(GSQL_NODE_OPERATOR, left->type, left->location, GSQL_OP_AND,
						  list_make2(left, right));
}

bool
gsql_nodes_equal(const GsqlNode *a, const GsqlNode *b)
{
	check_stack_depth();
	if (a->kind != b->kind || a->type.kind != b->type.kind || a->type.shape != b->type.shape ||
		a->type.sql_type != b->type.sql_type || a->index != b->index || a->is_null != b->is_null ||
		a->nargs != b->nargs || a->value.integer != b->value.integer ||
		(a->uses & GSQL_USES_VOLATILE))
		return false;
	for (int i = 0; i < Max(a->nfields, b->nfields); i++)
		if ((i < a->nfields ? a->fields[i].attno : 0) != (i < b->nfields ? b->fields[i].attno : 0))
			return false;
	for (int i = 0; i < a->nargs; i++)
		if (!gsql_nodes_equal(a->args[i], b->args[i]))
			return false;
	return true;
}

GsqlNode *
gsql_make_binary(GsqlCompiler *compiler, GsqlOperator op, GsqlNode *left, GsqlNode *right)
{
	return gsql_make_operator(compiler, op, list_make2(left, right), left->location);
}

GsqlNode *
gsql_make_not(GsqlCompiler *compiler, GsqlNode *node)
{
	return gsql_make_operator(compiler, GSQL_OP_NOT, list_make1(node), node->location);
}
