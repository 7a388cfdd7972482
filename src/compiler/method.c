/*
 * method.c
 *    Compiling the methods of vertices and collections, and indexes.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"

#include "compiler/attribute.h"

#define OF(form) (1 << GSQL_FORM_##form)
#define OF_COLLECTIONS (OF(LIST) | OF(SET) | OF(BAG) | OF(HEAP))

typedef enum Arguments
{
	TAKES_NOTHING,
	TAKES_KEY, /* or element */
	TAKES_INTEGER,
	TAKES_PLACE_AND_ELEMENT,
	TAKES_DIMENSIONS
} Arguments;

typedef struct Method
{
	const char *name;
	int forms;
	Arguments takes;
	GsqlNodeKind kind;
	int index;
} Method;

static const Method methods[] = {
	{"size", OF_COLLECTIONS | OF(MAP) | OF(ARRAY), TAKES_NOTHING, GSQL_NODE_OBJECT,
	 GSQL_OBJECT_SIZE},
	{"contains", OF_COLLECTIONS, TAKES_KEY, GSQL_NODE_OBJECT, GSQL_OBJECT_CONTAINS},
	{"containsKey", OF(MAP), TAKES_KEY, GSQL_NODE_OBJECT, GSQL_OBJECT_CONTAINS},
	{"get", OF(LIST), TAKES_INTEGER, GSQL_NODE_OBJECT, GSQL_OBJECT_GET},
	{"get", OF(MAP), TAKES_KEY, GSQL_NODE_OBJECT, GSQL_OBJECT_GET},
	{"top", OF(HEAP), TAKES_NOTHING, GSQL_NODE_OBJECT, GSQL_OBJECT_TOP},
	{"pop", OF(HEAP), TAKES_NOTHING, GSQL_NODE_MUTATE, GSQL_MUTATE_POP},
	{"clear", OF_COLLECTIONS | OF(MAP), TAKES_NOTHING, GSQL_NODE_MUTATE, GSQL_MUTATE_CLEAR},
	{"remove", OF(LIST), TAKES_INTEGER, GSQL_NODE_MUTATE, GSQL_MUTATE_REMOVE_AT},
	{"remove", OF(SET) | OF(BAG) | OF(MAP), TAKES_KEY, GSQL_NODE_MUTATE, GSQL_MUTATE_REMOVE_ONE},
	{"removeOne", OF(LIST), TAKES_KEY, GSQL_NODE_MUTATE, GSQL_MUTATE_REMOVE_ONE},
	{"removeAll", OF(LIST) | OF(BAG), TAKES_KEY, GSQL_NODE_MUTATE, GSQL_MUTATE_REMOVE_ALL},
	{"update", OF(LIST), TAKES_PLACE_AND_ELEMENT, GSQL_NODE_MUTATE, GSQL_MUTATE_UPDATE},
	{"resize", OF(HEAP), TAKES_INTEGER, GSQL_NODE_MUTATE, GSQL_MUTATE_RESIZE},
	{"reallocate", OF(ARRAY), TAKES_DIMENSIONS, GSQL_NODE_MUTATE, GSQL_MUTATE_REALLOCATE}};

bool
gsql_is_mutator(const char *method)
{
	for (int i = 0; i < lengthof(methods); i++)
		if (methods[i].kind == GSQL_NODE_MUTATE && pg_strcasecmp(methods[i].name, method) == 0)
			return true;
	return gsql_is_bitwise_mutator(method);
}

static const Method *
find_method(GsqlCompiler *compiler, const GsqlExpr *expr, GsqlType type)
{
	const char *known = type.kind == GSQL_VERTEX
							? ", outdegree(), neighbors(), neighborAttribute(), edgeAttribute(), "
							  "getAttr(), setAttr()"
							: "";

	for (int i = 0; i < lengthof(methods); i++)
	{
		if (!(methods[i].forms & (1 << gsql_form(&type))))
			continue;
		if (pg_strcasecmp(methods[i].name, expr->text) == 0)
			return &methods[i];
		known = psprintf("%s, %s()", known, methods[i].name);
	}
	gsql_compile_error(
		compiler, expr->location, ERRCODE_UNDEFINED_FUNCTION,
		errmsg("a value of type %s has no method %s()", gsql_type_name(type), expr->text),
		known[0] != '\0' ? errhint("It has %s.", known + strlen(", "))
						 : errhint("Vertices, vertex sets and collections have methods."));
	pg_unreachable();
}

static List *
compile_arguments(GsqlCompiler *compiler, const GsqlExpr *expr, Arguments takes,
				  const GsqlShape *shape)
{
	const int wanted[] = {
		[TAKES_INTEGER] = 1, [TAKES_PLACE_AND_ELEMENT] = 2, [TAKES_DIMENSIONS] = shape->nsizes};
	List *exprs = list_copy_tail(expr->args, 1);
	List *args = NIL;

	if (takes == TAKES_KEY)
	{
		gsql_require_comparable(compiler, shape->key, false, expr->location);
		return list_make1(gsql_compile_key(compiler, exprs, shape->key, expr->location));
	}
	if (list_length(exprs) != wanted[takes])
		gsql_compile_error(compiler, expr->location, ERRCODE_UNDEFINED_FUNCTION,
						   errmsg_plural("%s() takes %d argument here",
										 "%s() takes %d arguments here", wanted[takes], expr->text,
										 wanted[takes]),
						   errhint("It is a method of %s.", shape->name));
	for (int i = 0; i < wanted[takes]; i++)
		args = lappend(args, gsql_compile_as(compiler, list_nth(exprs, i),
											 takes == TAKES_PLACE_AND_ELEMENT && i == 1
												 ? shape->key
												 : gsql_kind_type(GSQL_INT)));
	return args;
}

/* Elsewhere the change would race with other matches, or be lost. */
void
gsql_check_mutable(GsqlCompiler *compiler, const GsqlExpr *expr, const GsqlNode *vertex)
{
	const GsqlExpr *named = linitial(expr->args);

	if (named->primed ||
		(named->kind != GSQL_EXPR_GLOBAL_ACCUM && named->kind != GSQL_EXPR_VERTEX_ACCUM))
		gsql_compile_error(compiler, expr->location, ERRCODE_WRONG_OBJECT_TYPE,
						   errmsg("%s() can change only an accumulator", expr->text),
						   errhint("Write the accumulator's name before the dot."));
	if (named->kind == GSQL_EXPR_GLOBAL_ACCUM && compiler->block != NULL)
		gsql_compile_error(
			compiler, expr->location, ERRCODE_SYNTAX_ERROR,
			errmsg("%s() cannot change \"%s\" inside a block", expr->text, named->text),
			errhint("Call it in a statement of its own, before or after the block."));
	if (named->kind == GSQL_EXPR_VERTEX_ACCUM && compiler->block != NULL &&
		(compiler->clause != GSQL_CLAUSE_POST_ACCUM || vertex == NULL ||
		 vertex->kind != GSQL_NODE_ALIAS))
		gsql_compile_error(compiler, expr->location, ERRCODE_SYNTAX_ERROR,
						   errmsg("%s() cannot change \"%s\" here", expr->text, named->text),
						   errhint("Call it in POST-ACCUM, on that clause's own vertex."));
}

static GsqlNode *
make_mutation(GsqlCompiler *compiler, const GsqlExpr *expr, const Method *method, GsqlNode *owner,
			  List *args)
{
	GsqlType type =
		method->index == GSQL_MUTATE_POP ? owner->type.shape->key : gsql_kind_type(GSQL_BOOL);
	GsqlNode *node;
	ListCell *cell;

	foreach(cell, args)
		lfirst(cell) = gsql_stable_node(lfirst(cell));
	node =
		gsql_make_node(GSQL_NODE_MUTATE, type, expr->location, method->index, lcons(owner, args));
	gsql_mark_volatile(node);
	node->is_borrowed = false;
	if (owner->kind == GSQL_NODE_ACCUM)
	{
		node->value.integer = gsql_lookup_accum(compiler, linitial(expr->args))->index;
		gsql_note_vertex_write(compiler, (int) node->value.integer, owner->args[0]);
	}
	return node;
}

/* What is missing reads as the default, or as an accumulator that has had no input. */
static GsqlNode *
make_lookup(GsqlObjectOp op, GsqlNode *owner, List *args, int location)
{
	const GsqlShape *shape = owner->type.shape;
	GsqlType type = shape->form == GSQL_FORM_MAP ? shape->value : shape->key;

	args = lappend(lcons(owner, args), gsql_make_default(type, location));
	return gsql_read_node(gsql_make_object(op, type, args, location));
}

/* A vertex set's size is at hand without its members. NULL for any other method. */
static GsqlNode *
compile_set_size(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	const GsqlExpr *owner = linitial(expr->args);
	const GsqlSymbol *symbol =
		owner->kind == GSQL_EXPR_NAME ? gsql_lookup(compiler, owner->text) : NULL;
	const GsqlSetSlot *slot;

	if (symbol == NULL || symbol->kind != GSQL_SYMBOL_SET || list_length(expr->args) > 1 ||
		pg_strcasecmp(expr->text, "size") != 0)
		return NULL;
	slot = list_nth(compiler->program->sets, gsql_read_set(compiler, symbol)->index);
	return gsql_make_node(GSQL_NODE_SCALAR, gsql_kind_type(GSQL_INT), expr->location,
						  slot->size_scalar, NIL);
}

static GsqlNode *
compile_json_method(GsqlCompiler *compiler, const GsqlExpr *expr, GsqlNode *owner)
{
	List *args = NIL;
	ListCell *cell;

	for_each_from(cell, expr->args, 1)
		args = lappend(args, gsql_compile_expr(compiler, lfirst(cell)));
	return gsql_json_method(compiler, owner,
							(GsqlName){.text = expr->text, .location = expr->location}, args);
}

static void
check_use(GsqlCompiler *compiler, const GsqlExpr *expr, bool as_statement)
{
	if (as_statement && !gsql_is_mutator(expr->text))
		gsql_compile_error(compiler, expr->location, ERRCODE_SYNTAX_ERROR,
						   errmsg("%s() is not a method that changes an accumulator", expr->text),
						   errhint("Assign or print its value."));
	if (!as_statement && gsql_is_mutator(expr->text) && !gsql_is_call(expr, "pop") &&
		!gsql_is_call(expr, "update"))
		gsql_compile_error(compiler, expr->location, ERRCODE_SYNTAX_ERROR,
						   errmsg("%s() gives no value", expr->text),
						   errhint("Call it in a statement of its own."));
}

GsqlNode *
gsql_compile_method(GsqlCompiler *compiler, const GsqlExpr *expr, bool as_statement)
{
	GsqlNode *owner;
	GsqlNode *bits;
	const Method *method;
	List *args;

	check_use(compiler, expr, as_statement);
	if ((owner = compile_set_size(compiler, expr)) != NULL ||
		(owner = gsql_compile_vertex_method(compiler, expr)) != NULL)
		return owner;
	if (gsql_is_call(expr, "getAttr"))
		return gsql_compile_get_attribute(compiler, expr);
	if (gsql_is_call(expr, "isDirected"))
		return gsql_compile_is_directed(compiler, expr);
	owner = gsql_compile_expr(compiler, linitial(expr->args));
	if (owner->type.kind == GSQL_INT &&
		(bits = gsql_compile_bitwise_read(compiler, expr, owner)) != NULL)
		return bits;
	if (owner->type.sql_type == JSONBOID)
		return compile_json_method(compiler, expr, owner);
	if (list_length(expr->args) == 2 && pg_strcasecmp(expr->text, "contains") == 0 &&
		gsql_is_collection(&(owner = gsql_as_collection(compiler, owner, true))->type))
		return gsql_compile_member(compiler, lsecond(expr->args), owner, expr->location);

	owner = gsql_as_collection(compiler, owner, false);
	method = find_method(compiler, expr, owner->type);
	if (method->kind == GSQL_NODE_OBJECT && method->index == GSQL_OBJECT_CONTAINS &&
		list_length(expr->args) == 2 && owner->type.shape->key.kind == GSQL_INT)
		return gsql_compile_member(compiler, lsecond(expr->args), owner, expr->location);
	if (method->kind == GSQL_NODE_MUTATE)
		gsql_check_mutable(compiler, expr, owner->nargs > 0 ? owner->args[0] : NULL);
	args = compile_arguments(compiler, expr, method->takes, owner->type.shape);
	if (method->kind == GSQL_NODE_MUTATE)
		return make_mutation(compiler, expr, method, owner, args);
	if (method->index == GSQL_OBJECT_SIZE)
		return gsql_make_size(owner, expr->location);
	if (method->index == GSQL_OBJECT_CONTAINS)
		return gsql_make_object(GSQL_OBJECT_CONTAINS, gsql_kind_type(GSQL_BOOL), lcons(owner, args),
								expr->location);
	return make_lookup(method->index, owner, args, expr->location);
}

/* The variable's new value. */
GsqlNode *
gsql_compile_edit(GsqlCompiler *compiler, const GsqlExpr *call)
{
	GsqlNode *owner =
		gsql_as_collection(compiler, gsql_compile_expr(compiler, linitial(call->args)), false);
	const Method *method = find_method(compiler, call, owner->type);
	GsqlNode *edited;

	if (owner->type.shape->nsizes > 0)
		gsql_check_mutable(compiler, call, NULL);
	edited = gsql_make_object(
		GSQL_OBJECT_EDITED, owner->type,
		lcons(owner, compile_arguments(compiler, call, method->takes, owner->type.shape)),
		call->location);
	edited->value.integer = method->index;

	/* A NULL argument changes nothing, as for an accumulator. */
	return gsql_make_fallback(edited, owner);
}

/* The indexes, from the given one on, that lead to one part of a container. */
static List *
compile_step(GsqlCompiler *compiler, const GsqlExpr *expr, int first, GsqlType type, bool to_write)
{
	GsqlForm form = gsql_form(&type);
	int count = form == GSQL_FORM_ARRAY ? type.shape->nsizes : 1;
	List *indexes = NIL;

	if (form != GSQL_FORM_ARRAY && form != GSQL_FORM_MAP && (form != GSQL_FORM_LIST || to_write))
		gsql_compile_error(
			compiler, ((GsqlExpr *) list_nth(expr->args, first))->location,
			ERRCODE_DATATYPE_MISMATCH,
			errmsg("a value of type %s cannot take this index", gsql_type_name(type)),
			errhint("Arrays and maps take indexes, and a list can be read by one."));
	if (first + count > list_length(expr->args))
		gsql_compile_error(compiler, expr->location, ERRCODE_DATATYPE_MISMATCH,
						   errmsg("this ArrayAccum needs %d indexes", count),
						   errhint("Give one for each dimension."));
	if (form == GSQL_FORM_MAP && !to_write && type.shape->key.kind == GSQL_INT)
		return list_make1(gsql_compile_key(compiler, list_make1(list_nth(expr->args, first)),
										   type.shape->key, expr->location));
	for (int i = first; i < first + count; i++)
		indexes =
			lappend(indexes, gsql_compile_as(compiler, list_nth(expr->args, i),
											 form == GSQL_FORM_MAP ? type.shape->key
																   : gsql_kind_type(GSQL_INT)));
	return indexes;
}

/* Of something written. Changes *type to that of the part that they lead to. */
List *
gsql_compile_indexes(GsqlCompiler *compiler, const GsqlExpr *expr, GsqlType *type)
{
	List *indexes = NIL;

	while (1 + list_length(indexes) < list_length(expr->args))
	{
		indexes = list_concat(indexes,
							  compile_step(compiler, expr, 1 + list_length(indexes), *type, true));
		if (type->shape->is_groups)
			gsql_compile_error(compiler, expr->location, ERRCODE_DATATYPE_MISMATCH,
							   errmsg("a GroupByAccum cannot be written through an index"),
							   errhint("Give it an entry, as in (key -> value)."));
		*type = gsql_form(type) == GSQL_FORM_MAP ? type->shape->value : type->shape->key;
	}
	return indexes;
}

GsqlNode *
gsql_compile_index(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	GsqlNode *node = gsql_compile_expr(compiler, linitial(expr->args));

	for (int next = 1; next < list_length(expr->args);)
	{
		List *indexes;

		node = gsql_as_collection(compiler, node, false);
		indexes = compile_step(compiler, expr, next, node->type, false);
		next += list_length(indexes);
		if (gsql_form(&node->type) != GSQL_FORM_ARRAY)
		{
			node = make_lookup(GSQL_OBJECT_GET, node, indexes, expr->location);
			continue;
		}
		node = gsql_make_object(GSQL_OBJECT_CELL, node->type.shape->key, lcons(node, indexes),
								expr->location);
		node = gsql_read_node(node);
	}
	return node;
}
