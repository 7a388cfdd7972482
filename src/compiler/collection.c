/*
 * collection.c
 *    Compiling the operators and functions of collections and tuples.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "miscadmin.h"
#include "parser/parse_coerce.h"
#include "utils/lsyscache.h"

#include "compiler/internal.h"

/* A SQL array becomes a list or set; a parameter only once. Anything else is left as it is. */
GsqlNode *
gsql_as_collection(GsqlCompiler *compiler, GsqlNode *node, bool to_search)
{
	bool is_parameter =
		node->kind == GSQL_NODE_SCALAR && node->index < compiler->program->signature.nargs;
	GsqlType element;
	GsqlForm form;
	int scalar;

	if (node->type.kind != GSQL_DATUM || !type_is_array(node->type.sql_type))
		return node;
	element = gsql_sql_type(get_element_type(node->type.sql_type), node->type.collation);
	form =
		(node->type.is_set || (to_search && node->uses == 0)) && gsql_type_compares(&element, true)
			? GSQL_FORM_SET
			: GSQL_FORM_LIST;
	node = gsql_make_object(GSQL_OBJECT_IMPORT, gsql_collection_type(form, element),
							list_make1(node), node->location);
	if (!is_parameter)
		return node;
	scalar = gsql_add_scalar(compiler, node->type, NULL);
	compiler->prelude = lappend(compiler->prelude,
								gsql_make_action(GSQL_ACTION_SCALAR, node->location, scalar, node));
	return gsql_make_node(GSQL_NODE_SCALAR, node->type, node->location, scalar, NIL);
}

static bool
is_fractional(const GsqlNode *node)
{
	return node->type.kind != GSQL_INT && TypeCategory(node->type.sql_type) == TYPCATEGORY_NUMERIC;
}

/* The integer that equals a real, or NULL if none does. */
static GsqlNode *
make_whole(GsqlCompiler *compiler, GsqlNode *number)
{
	int location = number->location;
	GsqlNode *real = gsql_reusable_node(number);
	GsqlNode *whole = gsql_coerce(compiler, real, gsql_kind_type(GSQL_INT), false);
	GsqlNode *none = gsql_make_null(whole->type, location);
	GsqlNode *fits = gsql_make_and(
		gsql_make_operator(compiler, GSQL_OP_GE,
						   list_make2(real, gsql_make_integer(PG_INT64_MIN, location)), location),
		gsql_make_operator(compiler, GSQL_OP_LT,
						   list_make2(real, gsql_make_integer(PG_INT64_MAX, location)), location));
	GsqlNode *is_whole =
		gsql_make_operator(compiler, GSQL_OP_EQ, list_make2(real, whole), location);

	return gsql_bind_node(number,
						  gsql_make_case(fits, gsql_make_case(is_whole, whole, none), none));
}

static GsqlNode *
compile_exact_key(GsqlCompiler *compiler, List *exprs, GsqlType type, int location)
{
	GsqlNode *node;

	if (list_length(exprs) > 1 && gsql_form(&type) == GSQL_FORM_TUPLE)
		return gsql_compile_tuple(compiler, exprs, type, location);
	if (list_length(exprs) != 1)
		gsql_compile_error(compiler, location, ERRCODE_SYNTAX_ERROR,
						   errmsg("one value of type %s is needed here", gsql_type_name(type)),
						   errhint("Give the key or element to look for."));
	if (type.kind != GSQL_VERTEX &&
		(gsql_form(&type) != GSQL_FORM_TUPLE || gsql_is_literal(linitial(exprs))))
		return gsql_compile_as(compiler, linitial(exprs), type);
	node = gsql_compile_expr(compiler, linitial(exprs));
	if (type.shape != NULL && node->type.shape == NULL && type.shape->nfields == 1)
		return gsql_compile_tuple(compiler, exprs, type, location);
	return node->type.kind == GSQL_VERTEX && type.kind == GSQL_VERTEX
			   ? node
			   : gsql_coerce(compiler, node, type, false);
}

/* Something to look for, which may be a vertex of any type. As with ==, 2.5 is not 2. */
GsqlNode *
gsql_compile_key(GsqlCompiler *compiler, List *exprs, GsqlType type, int location)
{
	bool by_field =
		gsql_form(&type) == GSQL_FORM_TUPLE && type.shape->nfields == list_length(exprs);
	int ncompiled = list_length(compiler->compiled);
	GsqlNode *key;
	ListCell *cell;

	foreach(cell, exprs)
	{
		const GsqlType *part = by_field ? &type.shape->fields[foreach_current_index(cell)] : &type;

		if (part->kind != GSQL_INT || gsql_is_literal(lfirst(cell)))
			continue;
		key = gsql_compile_expr(compiler, lfirst(cell));
		gsql_remember_expr(compiler, lfirst(cell),
						   is_fractional(key) ? make_whole(compiler, key) : key);
	}
	key = compile_exact_key(compiler, exprs, type, location);
	compiler->compiled = list_truncate(compiler->compiled, ncompiled);
	return key;
}

static GsqlNode *
make_whole_key_test(GsqlCompiler *compiler, GsqlNode *map, GsqlNode *wanted, int location)
{
	GsqlType boolean = gsql_kind_type(GSQL_BOOL);
	GsqlNode *real = gsql_reusable_node(wanted);
	GsqlNode *found = gsql_make_object(GSQL_OBJECT_CONTAINS, boolean,
									   list_make2(map, make_whole(compiler, real)), location);
	GsqlNode *is_null = gsql_make_operator(compiler, GSQL_OP_IS_NULL, list_make1(real), location);

	return gsql_bind_node(
		wanted, gsql_make_case(is_null, gsql_make_null(boolean, location),
							   gsql_make_fallback(found, gsql_make_truth(false, location))));
}

/* An argument that came as text, read as an array of what is looked for in it. */
static GsqlNode *
read_as_array(GsqlCompiler *compiler, GsqlNode *argument, const GsqlExpr *element)
{
	GsqlNode *wanted = gsql_shown_node(compiler, gsql_compile_expr(compiler, element));
	Oid array = get_array_type(wanted->type.sql_type);

	return OidIsValid(array) ? gsql_sql_cast(compiler, argument, array, -1, true) : argument;
}

GsqlNode *
gsql_compile_member(GsqlCompiler *compiler, const GsqlExpr *element, GsqlNode *collection,
					int location)
{
	GsqlType boolean = gsql_kind_type(GSQL_BOOL);
	GsqlType type;
	GsqlNode *wanted = NULL;

	if (gsql_is_text_argument(compiler, collection))
		collection = read_as_array(compiler, collection, element);
	collection = gsql_as_collection(compiler, collection, true);
	if (!gsql_is_collection(&collection->type) && gsql_form(&collection->type) != GSQL_FORM_MAP)
		gsql_compile_error(
			compiler, collection->location, ERRCODE_DATATYPE_MISMATCH,
			errmsg("IN needs a collection, not %s", gsql_type_name(collection->type)),
			errhint("Write the choices in parentheses, or compare with ==."));
	if (collection->kind == GSQL_NODE_OBJECT && collection->index == GSQL_OBJECT_FOLD &&
		collection->nargs == 0)
		return gsql_make_default(boolean, location);

	type = collection->type.shape->key;
	gsql_require_comparable(compiler, type, false, location);
	if (type.shape == NULL && type.kind != GSQL_VERTEX)
		wanted = gsql_compile_expr(compiler, element);

	/* As with ==, a vertex stands for its key, and 2.5 is not 2. */
	if (wanted != NULL && wanted->type.kind == GSQL_VERTEX)
		wanted = gsql_shown_node(compiler, wanted);
	if (wanted != NULL && type.kind == GSQL_INT && gsql_is_collection(&collection->type) &&
		is_fractional(wanted))
	{
		type = gsql_kind_type(GSQL_DOUBLE);
		collection =
			gsql_coerce(compiler, collection, gsql_collection_type(GSQL_FORM_SET, type), false);
	}
	else if (wanted != NULL && type.kind == GSQL_INT && is_fractional(wanted))
		return make_whole_key_test(compiler, collection, wanted, location);
	wanted = wanted != NULL && element->kind != GSQL_EXPR_REAL
				 ? gsql_coerce(compiler, wanted, type, false)
				 : gsql_compile_key(compiler, list_make1(unconstify(GsqlExpr *, element)), type,
									location);
	if (type.shape != NULL && type.shape->edge_types != NIL)
		return gsql_make_edge_search(compiler, collection, wanted);
	return gsql_make_object(GSQL_OBJECT_CONTAINS, boolean, list_make2(collection, wanted),
							location);
}

static GsqlNode *
make_fold(GsqlType type, List *inputs, int location)
{
	return gsql_make_object(GSQL_OBJECT_FOLD, type, inputs, location);
}

/* The type to which all the elements convert. An operand that is no collection is an element. */
static GsqlType
common_element(GsqlCompiler *compiler, List *operands)
{
	List *elements = NIL;
	ListCell *cell;

	foreach(cell, operands)
	{
		GsqlNode *node = lfirst(cell);

		if (!gsql_is_collection(&node->type))
			elements = lappend(elements, node);
		else if (node->kind != GSQL_NODE_OBJECT || node->nargs > 0)
			elements = lappend(elements, gsql_make_null(node->type.shape->key, node->location));
	}
	return gsql_common_type(compiler, elements);
}

static GsqlNode *
as_operand(GsqlCompiler *compiler, GsqlNode *node, GsqlType type)
{
	const GsqlShape *shape = node->type.shape;

	if (!gsql_is_collection(&node->type))
		return make_fold(type, list_make1(gsql_coerce(compiler, node, type.shape->key, false)),
						 node->location);
	if (node->kind == GSQL_NODE_OBJECT && node->nargs == 0)
		return make_fold(type, NIL, node->location);
	if (shape->form == type.shape->form && shape->key.kind == type.shape->key.kind &&
		shape->key.sql_type == type.shape->key.sql_type &&
		shape->key.shape == type.shape->key.shape)
		return node;
	return gsql_coerce(compiler, node, type, false);
}

/* Sets give a set, and anything else a bag. A literal or lone element goes with the other side. */
GsqlNode *
gsql_compile_set_operator(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	List *operands = NIL;
	bool has_set = false;
	bool has_bag = false;
	GsqlType type;
	ListCell *cell;

	foreach(cell, expr->args)
	{
		GsqlNode *node =
			gsql_as_collection(compiler, gsql_compile_expr(compiler, lfirst(cell)), false);
		bool decides = gsql_is_collection(&node->type) && !gsql_is_literal(lfirst(cell));

		has_set |= gsql_form(&node->type) == GSQL_FORM_SET || node->type.kind == GSQL_VERTEX;
		has_bag |= decides && gsql_form(&node->type) != GSQL_FORM_SET;
		operands = lappend(operands, node);
	}
	type = common_element(compiler, operands);
	gsql_require_comparable(compiler, type, true, expr->location);
	type = gsql_collection_type(has_set && !has_bag ? GSQL_FORM_SET : GSQL_FORM_BAG, type);
	foreach(cell, operands)
		lfirst(cell) = as_operand(compiler, lfirst(cell), type);
	if (expr->op == GSQL_OP_UNION)
		return make_fold(type, operands, expr->location);
	return gsql_make_object(expr->op == GSQL_OP_MINUS ? GSQL_OBJECT_MINUS : GSQL_OBJECT_INTERSECT,
							type, operands, expr->location);
}

static GsqlNode *
make_join(GsqlCompiler *compiler, List *args, int location)
{
	const GsqlNode *left = linitial(args);
	const GsqlNode *right = lsecond(args);
	GsqlType type = left->type.shape != NULL ? left->type : right->type;
	ListCell *cell;

	if (gsql_is_collection(&type) && gsql_form(&type) != GSQL_FORM_HEAP)
	{
		type = gsql_collection_type(gsql_form(&type), common_element(compiler, args));
		foreach(cell, args)
			lfirst(cell) = as_operand(compiler, lfirst(cell), type);
	}
	type = gsql_holder_type(type);
	if (gsql_is_read_as_value(&type) ||
		!gsql_type_accepts(&type, &((GsqlNode *) linitial(args))->type) ||
		!gsql_type_accepts(&type, &((GsqlNode *) lsecond(args))->type))
		return NULL;
	return make_fold(type, args, location);
}

static GsqlNode *
make_product(List *args, int location)
{
	GsqlType strings = gsql_collection_type(GSQL_FORM_LIST, gsql_sql_type(TEXTOID, InvalidOid));
	ListCell *cell;

	foreach(cell, args)
	{
		const GsqlType *type = &((GsqlNode *) lfirst(cell))->type;

		if (gsql_form(type) != GSQL_FORM_LIST || type->shape->key.sql_type != TEXTOID)
			return NULL;
	}
	return gsql_make_object(GSQL_OBJECT_PRODUCT, strings, args, location);
}

static GsqlNode *
make_object_comparison(GsqlCompiler *compiler, GsqlOperator op, List *args, int location)
{
	GsqlType type = gsql_common_type(compiler, args);
	GsqlNode *result;
	ListCell *cell;

	gsql_require_comparable(compiler, type, false, location);
	foreach(cell, args)
		lfirst(cell) = gsql_coerce(compiler, lfirst(cell), type, false);
	if (op == GSQL_OP_EQ || op == GSQL_OP_NE)
	{
		result = gsql_make_object(GSQL_OBJECT_EQUAL, gsql_kind_type(GSQL_BOOL), args, location);
		return op == GSQL_OP_EQ
				   ? result
				   : gsql_make_operator(compiler, GSQL_OP_NOT, list_make1(result), location);
	}
	if (gsql_form(&type) != GSQL_FORM_TUPLE && gsql_form(&type) != GSQL_FORM_LIST)
		return NULL;
	result = gsql_make_object(GSQL_OBJECT_COMPARE, gsql_kind_type(GSQL_INT), args, location);
	return gsql_make_operator(compiler, op, list_make2(result, gsql_make_integer(0, location)),
							  location);
}

/* One of the operands is an object. */
GsqlNode *
gsql_make_object_operator(GsqlCompiler *compiler, GsqlOperator op, List *args, int location)
{
	const GsqlNode *first = linitial(args);
	GsqlType type = first->type.shape != NULL ? first->type : ((GsqlNode *) llast(args))->type;
	List *operands = list_copy(args);
	GsqlNode *result = NULL;
	ListCell *cell;

	foreach(cell, operands)
		lfirst(cell) = gsql_as_collection(compiler, lfirst(cell), false);
	if (op == GSQL_OP_ADD)
		result = make_join(compiler, operands, location);
	else if (op == GSQL_OP_MULTIPLY)
		result = make_product(operands, location);
	else if (op >= GSQL_OP_EQ && op <= GSQL_OP_GE)
		result = make_object_comparison(compiler, op, operands, location);
	if (result == NULL)
		gsql_compile_error(compiler, location, ERRCODE_DATATYPE_MISMATCH,
						   errmsg("this operator does not apply to these operands"),
						   errdetail("One has type %s.", gsql_type_name(type)),
						   errhint("Collections of one type have +, ==, !=, UNION, INTERSECT and "
								   "MINUS; tuples can be compared."));
	return result;
}

GsqlNode *
gsql_make_size(GsqlNode *collection, int location)
{
	GsqlType integer = gsql_kind_type(GSQL_INT);

	if (collection->kind == GSQL_NODE_OBJECT && collection->index == GSQL_OBJECT_INTERSECT)
		return gsql_make_object(GSQL_OBJECT_COMMON, integer,
								list_make2(collection->args[0], collection->args[1]), location);
	return gsql_make_object(GSQL_OBJECT_SIZE, integer, list_make1(collection), location);
}

/* The least or greatest of the inputs, and of the elements of those that are collections. */
GsqlNode *
gsql_make_choice(GsqlCompiler *compiler, GsqlType type, List *inputs, int direction,
				 GsqlScalar if_none)
{
	int location = ((GsqlNode *) linitial(inputs))->location;

	gsql_require_comparable(compiler, type, gsql_form(&type) > GSQL_FORM_TUPLE, location);
	return gsql_read_node(make_fold(gsql_choice_type(type, direction, if_none), inputs, location));
}

bool
gsql_is_summary(const char *function)
{
	static const char *const names[] = {"avg", "count", "max", "min", "sum"};

	for (int i = 0; i < lengthof(names); i++)
		if (pg_strcasecmp(function, names[i]) == 0)
			return true;
	return false;
}

/* Of no elements, each is the default of its type. */
GsqlNode *
gsql_make_summary(GsqlCompiler *compiler, const GsqlExpr *call, GsqlNode *collection)
{
	GsqlType element = collection->type.shape->key;
	bool is_min = pg_strcasecmp(call->text, "min") == 0;
	int location = call->location;
	GsqlNode *sum;
	GsqlNode *count;

	if (call->distinct)
	{
		gsql_require_comparable(compiler, element, true, location);
		collection = make_fold(gsql_collection_type(GSQL_FORM_SET, element), list_make1(collection),
							   location);
	}
	count = gsql_make_size(collection, location);
	if (pg_strcasecmp(call->text, "count") == 0)
		return count;
	if (is_min || pg_strcasecmp(call->text, "max") == 0)
		return gsql_make_choice(compiler, element, list_make1(collection), is_min ? -1 : 1,
								gsql_default_value(element));
	if (!gsql_kind_is_number(element.kind))
		gsql_compile_error(
			compiler, location, ERRCODE_DATATYPE_MISMATCH,
			errmsg("%s() needs numbers, not %s", call->text, gsql_type_name(element)),
			errhint("Its elements must be INT, UINT, FLOAT or DOUBLE."));

	/* The state keeps its accumulator, which gsql_read_node would take away. */
	sum = make_fold(
		gsql_holder_type(element.kind == GSQL_INT ? element : gsql_kind_type(GSQL_DOUBLE)),
		list_make1(collection), location);
	if (pg_strcasecmp(call->text, "sum") == 0)
		return sum;
	count = gsql_make_choice(compiler, count->type,
							 list_make2(count, gsql_make_integer(1, location)), 1, (GsqlScalar){0});
	return gsql_make_operator(compiler, GSQL_OP_DIVIDE, list_make2(sum, count), location);
}
