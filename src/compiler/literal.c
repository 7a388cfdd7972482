/*
 * literal.c
 *    Compiling (a, b), [a, b], {a, b} and (k -> v), and the inputs of accumulators.
 *
 * What a literal is depends on the type that is wanted of it.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"

#include "compiler/internal.h"

bool
gsql_is_literal(const GsqlExpr *expr)
{
	return expr->kind == GSQL_EXPR_BAG || expr->kind == GSQL_EXPR_LIST ||
		   expr->kind == GSQL_EXPR_PAIR;
}

/* With no type to follow, a string literal is text. */
static GsqlNode *
compile_typed(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	GsqlNode *node = gsql_compile_expr(compiler, expr);

	return node->type.sql_type == UNKNOWNOID ? gsql_shown_node(compiler, node) : node;
}

GsqlNode *
gsql_make_tuple(List *fields, int location)
{
	GsqlShape *shape = gsql_begin_tuple(list_length(fields), "TUPLE");

	for (int i = 0; i < shape->nfields; i++)
		shape->fields[i] = ((GsqlNode *) list_nth(fields, i))->type;
	return gsql_make_object(GSQL_OBJECT_TUPLE, gsql_finish_tuple(shape), fields, location);
}

static void
require_fields(GsqlCompiler *compiler, List *exprs, const GsqlShape *tuple, int location)
{
	if (tuple->edge_types != NIL)
		gsql_compile_error(compiler, location, ERRCODE_DATATYPE_MISMATCH,
						   errmsg("an edge cannot be written as a literal"),
						   errhint("Match it in a pattern."));
	if (list_length(exprs) != tuple->nfields)
		gsql_compile_error(compiler, location, ERRCODE_DATATYPE_MISMATCH,
						   errmsg_plural("%s has %d field, not %d", "%s has %d fields, not %d",
										 tuple->nfields, tuple->name, tuple->nfields,
										 list_length(exprs)),
						   errhint("Give a value for each field, in order."));
}

GsqlNode *
gsql_compile_tuple(GsqlCompiler *compiler, List *exprs, GsqlType type, int location)
{
	List *fields = NIL;

	require_fields(compiler, exprs, type.shape, location);
	for (int i = 0; i < type.shape->nfields; i++)
		fields =
			lappend(fields, gsql_compile_as(compiler, list_nth(exprs, i), type.shape->fields[i]));
	return gsql_make_object(GSQL_OBJECT_TUPLE, type, fields, location);
}

static GsqlNode *
make_pair(GsqlNode *key, GsqlNode *value, int location)
{
	return gsql_make_object(GSQL_OBJECT_PAIR, gsql_map_type(key->type, value->type),
							list_make2(key, value), location);
}

static GsqlNode *
compile_side_of_pair(GsqlCompiler *compiler, List *exprs, int location)
{
	List *nodes = NIL;
	ListCell *cell;

	foreach(cell, exprs)
		nodes = lappend(nodes, compile_typed(compiler, lfirst(cell)));
	return list_length(nodes) == 1 ? linitial(nodes) : gsql_make_tuple(nodes, location);
}

static List *
keys_of(const GsqlExpr *pair)
{
	return list_truncate(list_copy(pair->args), pair->number);
}

static GsqlNode *
compile_series(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	GsqlForm form = expr->kind == GSQL_EXPR_LIST  ? GSQL_FORM_LIST
					: expr->kind == GSQL_EXPR_BAG ? GSQL_FORM_BAG
												  : GSQL_FORM_SET;
	List *elements = NIL;
	GsqlType type;
	ListCell *cell;

	foreach(cell, expr->args)
		elements = lappend(elements, gsql_compile_expr(compiler, lfirst(cell)));
	type = gsql_common_type(compiler, elements);
	foreach(cell, elements)
		lfirst(cell) = gsql_coerce(compiler, lfirst(cell), type, false);
	if (form != GSQL_FORM_LIST)
		gsql_require_comparable(compiler, type, true, expr->location);
	return gsql_make_object(GSQL_OBJECT_FOLD, gsql_collection_type(form, type), elements,
							expr->location);
}

/* Where no type is wanted. */
GsqlNode *
gsql_compile_literal(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	GsqlNode *key;
	GsqlNode *value;

	if (expr->kind != GSQL_EXPR_PAIR)
		return compile_series(compiler, expr);
	key = compile_side_of_pair(compiler, keys_of(expr), expr->location);
	value =
		compile_side_of_pair(compiler, list_copy_tail(expr->args, expr->number), expr->location);
	gsql_require_comparable(compiler, key->type, true, key->location);
	return make_pair(key, value, expr->location);
}

static GsqlNode *
compile_entry(GsqlCompiler *compiler, const GsqlExpr *pair, const GsqlShape *map)
{
	List *keys = keys_of(pair);
	List *values = list_copy_tail(pair->args, pair->number);
	GsqlNode *key;

	if (!map->is_groups &&
		(list_length(values) > 1 || (pair->number > 1 && gsql_form(&map->key) != GSQL_FORM_TUPLE)))
		gsql_compile_error(compiler, pair->location, ERRCODE_DATATYPE_MISMATCH,
						   errmsg("an entry of a map has one key and one value"),
						   errhint("A GroupByAccum can have several of each."));
	key = map->is_groups || pair->number > 1
			  ? gsql_compile_tuple(compiler, keys, map->key, pair->location)
			  : gsql_compile_as(compiler, linitial(keys), map->key);
	if (!map->is_groups)
		return make_pair(key, gsql_compile_input(compiler, linitial(values), map->value),
						 pair->location);

	require_fields(compiler, values, map->value.shape, pair->location);
	for (int i = 0; i < list_length(values); i++)
		list_nth_cell(values, i)->ptr_value =
			gsql_compile_input(compiler, list_nth(values, i), map->value.shape->fields[i]);
	return make_pair(key, gsql_make_tuple(values, pair->location), pair->location);
}

static GsqlNode *
compile_elements(GsqlCompiler *compiler, const GsqlExpr *series, GsqlType type)
{
	List *elements = NIL;
	ListCell *cell;

	foreach(cell, series->args)
		elements =
			lappend(elements, gsql_form(&type) == GSQL_FORM_MAP
								  ? gsql_compile_input(compiler, lfirst(cell), type)
								  : gsql_compile_as(compiler, lfirst(cell), type.shape->key));
	return gsql_make_object(GSQL_OBJECT_FOLD, type, elements, series->location);
}

/* The result may yet need converting. */
GsqlNode *
gsql_compile_literal_as(GsqlCompiler *compiler, const GsqlExpr *expr, GsqlType type)
{
	GsqlForm form = gsql_form(&type);

	check_stack_depth();
	if (form == GSQL_FORM_MAP)
		type = gsql_holder_type(type);
	if (expr->kind == GSQL_EXPR_PAIR)
		return form == GSQL_FORM_MAP ? compile_entry(compiler, expr, type.shape)
									 : gsql_compile_literal(compiler, expr);
	if (form == GSQL_FORM_TUPLE && expr->kind == GSQL_EXPR_BAG)
		return gsql_compile_tuple(compiler, expr->args, type, expr->location);
	if (form == GSQL_FORM_MAP || gsql_is_collection(&type))
		return compile_elements(compiler, expr, type);
	if (!type_is_array(type.sql_type))
		return gsql_compile_literal(compiler, expr);
	return compile_elements(
		compiler, expr,
		gsql_collection_type(type.is_set ? GSQL_FORM_SET : GSQL_FORM_LIST,
							 gsql_sql_type(get_element_type(type.sql_type), type.collation)));
}

/* Is expr a value of this type, as far as nesting tells, rather than a part of one? */
static bool
is_as_deep(GsqlCompiler *compiler, const GsqlExpr *expr, const GsqlType *type)
{
	GsqlNode *node;
	GsqlType given;

	check_stack_depth();
	if (type->shape == NULL)
		return true;
	if (expr->kind == GSQL_EXPR_PAIR)
		return !gsql_is_collection(type);
	if (gsql_is_literal(expr))
	{
		if (expr->args == NIL || !gsql_is_collection(type))
			return true;
		return is_as_deep(compiler, linitial(expr->args), &type->shape->key);
	}

	/* Compiling it again would double the work at each level of nesting. */
	node = gsql_compile_expr(compiler, expr);
	gsql_remember_expr(compiler, expr, node);
	given = gsql_as_collection(compiler, node, false)->type;
	return gsql_is_collection(type) ? gsql_takes_elements(type, &given) : given.shape != NULL;
}

static GsqlNode *
compile_input(GsqlCompiler *compiler, const GsqlExpr *expr, GsqlType state)
{
	bool is_collection = gsql_is_collection(&state);
	GsqlNode *node;

	check_stack_depth();
	if (state.shape == NULL || gsql_is_read_as_value(&state))
		return gsql_compile_as(compiler, expr, state.shape != NULL ? state.shape->key : state);
	if (is_collection && (expr->kind == GSQL_EXPR_REAL ||
						  (gsql_is_literal(expr) && !is_as_deep(compiler, expr, &state))))
		return gsql_compile_as(compiler, expr, state.shape->key);

	if (!gsql_is_literal(expr))
		node = gsql_compile_expr(compiler, expr);
	else
		node = gsql_compile_literal_as(
			compiler, expr,
			is_collection ? gsql_collection_type(GSQL_FORM_LIST, state.shape->key) : state);
	if (is_collection && node->type.sql_type != state.shape->key.sql_type)
		node = gsql_as_collection(compiler, node, false);
	if (is_collection && !gsql_takes_elements(&state, &node->type))
		return gsql_coerce(compiler, node, state.shape->key, false);
	if (node->type.sql_type == UNKNOWNOID && node->is_null)
		return gsql_make_null(state, node->location);
	if (!gsql_type_accepts(&state, &node->type))
		gsql_compile_error(
			compiler, expr->location, ERRCODE_DATATYPE_MISMATCH,
			errmsg("an accumulator of type %s cannot take a value of type %s",
				   gsql_type_name(state), gsql_type_name(node->type)),
			is_collection ? errhint("Give it an element, or a collection of them.")
			: gsql_form(&state) == GSQL_FORM_MAP
				? errhint("Give it an entry, as in (key -> value).")
			: gsql_form(&node->type) == GSQL_FORM_ARRAY
				? errhint("Two ArrayAccums must be declared with as many dimensions.")
				: errhint("Give an input to one of its cells, as in [0] += value."));
	return node;
}

GsqlNode *
gsql_compile_input(GsqlCompiler *compiler, const GsqlExpr *expr, GsqlType state)
{
	int ncompiled = list_length(compiler->compiled);
	GsqlNode *node = compile_input(compiler, expr, state);

	compiler->compiled = list_truncate(compiler->compiled, ncompiled);
	return node;
}
