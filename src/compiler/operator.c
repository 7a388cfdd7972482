/*
 * operator.c
 *    Typing operators and conversions.
 *
 * Numbers, truth values and vertices have the executor's own loops. Whatever
 * involves another type is PostgreSQL's operator.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "parser/parse_coerce.h"
#include "parser/parser.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "catalog/coercion.h"
#include "compiler/internal.h"

static bool
is_string(const GsqlNode *node)
{
	return node->type.sql_type == UNKNOWNOID ||
		   TypeCategory(node->type.sql_type) == TYPCATEGORY_STRING;
}

static bool
is_null_literal(const GsqlNode *node)
{
	return node->type.sql_type == UNKNOWNOID && node->is_null;
}

/* To or from an object. Toward SQL, one is an array or JSON. */
static GsqlNode *
coerce_object(GsqlCompiler *compiler, GsqlNode *node, GsqlType type, bool explicit)
{
	if (type.shape == NULL && (explicit || type_is_array(type.sql_type) ||
							   type.sql_type == JSONBOID || type.sql_type == JSONOID))
		return gsql_coerce(compiler, gsql_shown_node(compiler, node), type, explicit);
	node = gsql_as_collection(compiler, node, false);
	if (node->type.shape == type.shape)
		return node;
	if (node->kind == GSQL_NODE_OBJECT && node->nargs == 0 && gsql_form(&type) > GSQL_FORM_TUPLE)
		return gsql_make_default(type, node->location);
	if (type.shape == NULL || !gsql_type_adapts(&type, &node->type))
		gsql_compile_error(compiler, node->location, ERRCODE_DATATYPE_MISMATCH,
						   errmsg("a value of type %s is needed here, not %s", gsql_type_name(type),
								  gsql_type_name(node->type)),
						   errhint("A tuple's fields are read by name, and a collection's elements "
								   "by its methods or FOREACH."));
	return gsql_make_object(GSQL_OBJECT_ADAPT, type, list_make1(node), node->location);
}

/* A SET of SQL's values is an array, which must have no repeats. */
static GsqlNode *
drop_repeats(GsqlCompiler *compiler, GsqlNode *node, GsqlType array)
{
	GsqlType element = gsql_sql_type(get_element_type(array.sql_type), array.collation);

	node = gsql_as_collection(compiler, node, false);
	if (!gsql_is_collection(&node->type) || !gsql_type_compares(&element, true))
		return node;
	if (!gsql_type_adapts(&element, &node->type.shape->key))
		node = gsql_as_collection(compiler, gsql_coerce(compiler, node, array, false), false);
	return gsql_coerce(compiler, node, gsql_collection_type(GSQL_FORM_SET, element), false);
}

bool
gsql_is_text_argument(const GsqlCompiler *compiler, const GsqlNode *node)
{
	const GsqlSignature *signature = &compiler->program->signature;

	return node->kind == GSQL_NODE_SCALAR && node->index < signature->nargs &&
		   signature->arg_names == NULL && node->type.sql_type == TEXTOID;
}

/*
 * Drivers send nulls, times and lists of strings with no type, and these arrive as text. So where
 * text cannot serve, such an argument is read as the type that is needed.
 */
static GsqlNode *
read_as(GsqlCompiler *compiler, GsqlNode *node, GsqlType type)
{
	Oid text = TEXTOID;

	if (!gsql_is_text_argument(compiler, node) || type.shape != NULL || type.kind == GSQL_VERTEX ||
		type.sql_type == UNKNOWNOID ||
		can_coerce_type(1, &text, &type.sql_type, COERCION_ASSIGNMENT) ||
		can_coerce_type(1, &type.sql_type, &text, COERCION_IMPLICIT))
		return node;
	return gsql_sql_cast(compiler, node, type.sql_type, -1, true);
}

/* As an assignment converts, or as a cast does if explicit. */
GsqlNode *
gsql_coerce(GsqlCompiler *compiler, GsqlNode *node, GsqlType type, bool explicit)
{
	GsqlKind from;

	if (is_null_literal(node))
		return gsql_make_null(type, node->location);
	if (!explicit)
		node = read_as(compiler, node, type);
	from = node->type.kind;
	if (type.is_file && !node->type.is_file)
		gsql_compile_error(compiler, node->location, ERRCODE_DATATYPE_MISMATCH,
						   errmsg("a FILE is needed here, not %s", gsql_type_name(node->type)));
	if (type.is_set && !node->type.is_set)
	{
		type.is_set = false;
		node = drop_repeats(compiler, node, type);
	}
	if (type.shape != NULL || node->type.shape != NULL)
		return coerce_object(compiler, node, type, explicit);
	if (type.kind == GSQL_VERTEX)
	{
		if (from != GSQL_VERTEX)
			gsql_compile_error(compiler, node->location, ERRCODE_DATATYPE_MISMATCH,
							   errmsg("a value of type VERTEX is needed here, not %s",
									  gsql_type_name(node->type)));
		if (bms_is_subset(node->type.vertex_types, type.vertex_types))
			return node;
		if (!gsql_in_dialect(compiler) ||
			(compiler->given_strings == NIL &&
			 !bms_overlap(node->type.vertex_types, type.vertex_types)))
			gsql_compile_error(compiler, node->location, ERRCODE_DATATYPE_MISMATCH,
							   errmsg("this vertex may be of another type than is needed here"));
		return gsql_make_routine(GSQL_ROUTINE_NARROW, type, list_make1(node), NULL, node->location);
	}
	if (from == type.kind && node->type.sql_type == type.sql_type)
		return node;
	if (gsql_kind_is_number(from) && gsql_kind_is_number(type.kind))
		return gsql_make_node(GSQL_NODE_CONVERT, type, node->location, 0, list_make1(node));
	return gsql_sql_cast(compiler, node, type.sql_type, -1, explicit);
}

/* An object takes the type of the others if it can; collections widen their elements. */
static GsqlType
common_object(GsqlCompiler *compiler, GsqlType common, const GsqlNode *node)
{
	GsqlType type = node->type;

	check_stack_depth();
	if (common.shape == type.shape || (node->kind == GSQL_NODE_OBJECT && node->nargs == 0))
		return common;
	if (gsql_is_collection(&common) && gsql_is_collection(&type) &&
		gsql_form(&common) != GSQL_FORM_HEAP)
		return gsql_collection_type(
			gsql_form(&common),
			gsql_common_type(compiler,
							 list_make2(gsql_make_null(common.shape->key, node->location),
										gsql_make_null(type.shape->key, node->location))));
	if (gsql_form(&common) == GSQL_FORM_MAP)
		common = gsql_holder_type(common);
	if (common.shape == NULL || !gsql_type_adapts(&common, &type))
		gsql_compile_error(compiler, node->location, ERRCODE_DATATYPE_MISMATCH,
						   errmsg("types %s and %s cannot be matched", gsql_type_name(common),
								  gsql_type_name(type)));
	return common;
}

/* The type to which all of the nodes convert. */
GsqlType
gsql_common_type(GsqlCompiler *compiler, List *nodes)
{
	GsqlType common = gsql_sql_type(TEXTOID, InvalidOid);
	bool found = false;
	ListCell *cell;

	foreach(cell, nodes)
	{
		const GsqlNode *node = lfirst(cell);
		GsqlType type = node->type;

		if (type.sql_type == UNKNOWNOID)
			continue;
		if (!found)
			common = type;
		else if (common.shape != NULL || type.shape != NULL)
			common = common_object(compiler, common, node);
		else if (common.kind == GSQL_VERTEX && type.kind == GSQL_VERTEX)
			common.vertex_types = bms_union(common.vertex_types, type.vertex_types);
		else if (common.kind == GSQL_VERTEX || type.kind == GSQL_VERTEX ||
				 TypeCategory(common.sql_type) != TypeCategory(type.sql_type))
			gsql_compile_error(compiler, node->location, ERRCODE_DATATYPE_MISMATCH,
							   errmsg("types %s and %s cannot be matched", gsql_type_name(common),
									  gsql_type_name(type)));
		else if (!can_coerce_type(1, &type.sql_type, &common.sql_type, COERCION_IMPLICIT))
			common = type;
		common.is_set &= type.is_set;

		/* An empty literal has no type of its own. */
		found |= node->kind != GSQL_NODE_OBJECT || node->nargs > 0;
	}
	common.fixed = NULL;
	return common;
}

static GsqlNode *
make_native(GsqlCompiler *compiler, GsqlOperator op, List *args, GsqlType operand, GsqlKind result,
			int location)
{
	List *coerced = NIL;
	ListCell *cell;

	foreach(cell, args)
		coerced = lappend(coerced, gsql_coerce(compiler, lfirst(cell), operand, false));
	return gsql_make_node(GSQL_NODE_OPERATOR, gsql_kind_type(result), location, op, coerced);
}

/* For a SQL node that fails for no row unless it fails for all. */
static GsqlNode *
trust(GsqlNode *node)
{
	node->may_raise = false;
	for (int i = 0; i < node->nargs; i++)
		node->may_raise |= node->args[i]->may_raise;
	return node;
}

/* Beside an integer, a date is its year and a datetime its epoch seconds. */
static GsqlNode *
time_beside(GsqlCompiler *compiler, GsqlNode *node, const GsqlNode *other)
{
	const char *part = node->type.sql_type == DATEOID ? "year" : "epoch";

	if (other->type.kind != GSQL_INT ||
		(node->type.sql_type != DATEOID && node->type.sql_type != TIMESTAMPOID))
		return node;
	return trust(gsql_sql_function(compiler, SystemFuncName("extract"),
								   list_make2(gsql_make_text(part, node->location), node),
								   node->location));
}

static GsqlNode *
make_comparison(GsqlCompiler *compiler, GsqlOperator op, GsqlNode *left, GsqlNode *right,
				int location)
{
	GsqlKind kind;
	List *args;

	left = read_as(compiler, left, right->type);
	right = read_as(compiler, right, left->type);
	kind = left->type.kind;
	args = list_make2(left, right);
	if ((gsql_kind_is_number(kind) && gsql_kind_is_number(right->type.kind)) ||
		(kind == right->type.kind && kind != GSQL_DATUM))
	{
		GsqlType type = gsql_common_type(compiler, args);

		/* SQL compares a real with an integer in double precision. */
		if (type.kind == GSQL_FLOAT && kind != right->type.kind)
			type = gsql_kind_type(GSQL_DOUBLE);

		/* Internal ids change on a restore, so vertices are ordered by key. */
		if (kind != GSQL_VERTEX || op == GSQL_OP_EQ || op == GSQL_OP_NE)
			return make_native(compiler, op, args, type, GSQL_BOOL, location);
	}
	if (kind == GSQL_VERTEX || right->type.kind == GSQL_VERTEX)
		return make_comparison(
			compiler, op, kind == GSQL_VERTEX ? gsql_shown_node(compiler, left) : left,
			right->type.kind == GSQL_VERTEX ? gsql_shown_node(compiler, right) : right, location);

	args = list_make2(time_beside(compiler, left, right), time_beside(compiler, right, left));
	return gsql_sql_operator(compiler, gsql_operator_name(op), args, location);
}

static GsqlNode *
make_arithmetic(GsqlCompiler *compiler, GsqlOperator op, List *args, int location)
{
	const GsqlNode *left = linitial(args);
	const GsqlNode *right = llast(args);

	if (left->type.kind == GSQL_VERTEX || right->type.kind == GSQL_VERTEX)
		gsql_compile_error(compiler, location, ERRCODE_DATATYPE_MISMATCH,
						   errmsg("operator %s does not apply to a vertex", gsql_operator_name(op)),
						   errhint("Name one of its attributes."));
	if (gsql_kind_is_number(left->type.kind) && gsql_kind_is_number(right->type.kind))
	{
		GsqlType type = gsql_common_type(compiler, args);
		bool needs_integers = op >= GSQL_OP_MODULO && op <= GSQL_OP_SHIFT_RIGHT;

		if (needs_integers && type.kind != GSQL_INT)
			gsql_compile_error(compiler, location, ERRCODE_DATATYPE_MISMATCH,
							   errmsg("operator %s needs integers, not %s", gsql_operator_name(op),
									  gsql_type_name(type)));
		return make_native(compiler, op, args, type, type.kind, location);
	}
	if (op == GSQL_OP_ADD && is_string(left) && is_string(right))
		return gsql_sql_operator(compiler, "||", args, location);
	return gsql_sql_operator(compiler, gsql_operator_name(op), args, location);
}

/* SQL's arrays have no +, and their = depends on the order. */
static bool
is_object_operator(GsqlOperator op, const GsqlType *left, const GsqlType *right)
{
	if (left->shape != NULL || right->shape != NULL)
		return op != GSQL_OP_IS_NULL;
	if (op == GSQL_OP_EQ || op == GSQL_OP_NE)
		return left->is_set && right->is_set;
	return op == GSQL_OP_ADD && type_is_array(left->sql_type) && type_is_array(right->sql_type);
}

GsqlNode *
gsql_make_operator(GsqlCompiler *compiler, GsqlOperator op, List *args, int location)
{
	GsqlType boolean = gsql_kind_type(GSQL_BOOL);

	if (is_object_operator(op, &((GsqlNode *) linitial(args))->type,
						   &((GsqlNode *) llast(args))->type))
		return gsql_make_object_operator(compiler, op, args, location);
	switch (op)
	{
		case GSQL_OP_AND:
		case GSQL_OP_OR:
		case GSQL_OP_NOT:
			return make_native(compiler, op, args, boolean, GSQL_BOOL, location);
		case GSQL_OP_IS_NULL:
			return gsql_make_node(GSQL_NODE_OPERATOR, boolean, location, op, args);
		case GSQL_OP_EQ:
		case GSQL_OP_NE:
		case GSQL_OP_LT:
		case GSQL_OP_LE:
		case GSQL_OP_GT:
		case GSQL_OP_GE:
			return make_comparison(compiler, op, linitial(args), lsecond(args), location);
		case GSQL_OP_LIKE:
		{
			GsqlNode *like = gsql_make_like(compiler, args, location);

			return ((GsqlNode *) lsecond(args))->uses == 0 ? trust(like) : like;
		}
		case GSQL_OP_CONTAINS:
		{
			GsqlNode *position =
				trust(gsql_sql_function(compiler, SystemFuncName("strpos"), args, location));

			return make_comparison(compiler, GSQL_OP_GT, position,
								   gsql_make_default(position->type, location), location);
		}
		default:
			return make_arithmetic(compiler, op, args, location);
	}
}
