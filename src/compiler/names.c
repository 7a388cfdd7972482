/*
 * names.c
 *    Types and attributes that are named by strings.
 *
 * Strings that are unknown can name anything, so every choice is compiled, each
 * under a condition. If they are a parameter, the program notes it, and a call
 * compiles a variant for its own strings (executor/variant.c). That is as fast,
 * and needs as few privileges, as one that spells the names out.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "miscadmin.h"
#include "nodes/value.h"

#include "compiler/names.h"

bool
gsql_holds_strings(const GsqlType *type)
{
	Oid sql_type = gsql_is_collection(type) ? type->shape->key.sql_type : type->sql_type;

	return sql_type == TEXTOID || sql_type == TEXTARRAYOID || sql_type == UNKNOWNOID;
}

/* The number of the parameter that expr is, or -1. */
static int
parameter_number(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	const GsqlSymbol *symbol =
		expr->kind == GSQL_EXPR_NAME ? gsql_lookup(compiler, expr->text) : NULL;

	if (expr->kind == GSQL_EXPR_ARGUMENT && expr->number <= compiler->program->signature.nargs)
		return expr->number - 1;
	return symbol != NULL && symbol->kind == GSQL_SYMBOL_PARAMETER ? symbol->index : -1;
}

List *
gsql_known_strings(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	GsqlProgram *program = compiler->program;
	int number = parameter_number(compiler, expr);
	const GsqlExpr *fallback;
	List *given;
	Oid type;

	if (expr->kind == GSQL_EXPR_STRING)
		return list_make1(makeString(expr->text));
	if (number < 0)
		return NIL;
	type = ((GsqlScalarSlot *) list_nth(program->scalars, number))->type.sql_type;
	if (type != TEXTOID && type != TEXTARRAYOID)
		return NIL;
	program->naming_args = bms_add_member(program->naming_args, number);
	given = compiler->given_strings != NIL ? list_nth(compiler->given_strings, number) : NIL;
	if (given == NIL || IsA(given, List))
		return given;

	/* The argument is NULL. */
	fallback =
		compiler->query->has_header && type == TEXTOID
			? ((GsqlParameter *) list_nth(compiler->query->parameters, number))->default_value
			: NULL;
	return fallback != NULL && fallback->kind == GSQL_EXPR_STRING
			   ? list_make1(makeString(fallback->text))
			   : NIL;
}

static char *
find_choice(List *choices, const char *name)
{
	ListCell *cell;

	for (int exact = 1; exact >= 0; exact--)
		foreach(cell, choices)
			if ((exact ? strcmp : pg_strcasecmp)(lfirst(cell), name) == 0)
				return lfirst(cell);
	return NULL;
}

/* A wrong name is an error only if its statement runs, so it counts as unknown. */
GsqlNames
gsql_choose_names(GsqlCompiler *compiler, const GsqlExpr *expr, List *choices, const char *kind,
				  const char *owner)
{
	GsqlNames names = {.kind = kind, .owner = owner};
	List *known = gsql_known_strings(compiler, expr);
	bool all_found = known != NIL;
	ListCell *cell;

	foreach(cell, known)
	{
		char *choice = find_choice(choices, strVal(lfirst(cell)));

		CHECK_FOR_INTERRUPTS();
		all_found &= choice != NULL;
		names.chosen = list_append_unique_ptr(names.chosen, choice);
	}
	if (all_found)
		return names;

	names.chosen = choices;
	names.node = gsql_as_collection(compiler, gsql_compile_expr(compiler, expr), false);
	if (!gsql_holds_strings(&names.node->type))
		gsql_compile_error(compiler, expr->location, ERRCODE_DATATYPE_MISMATCH,
						   errmsg("a name is needed here, not a value of type %s",
								  gsql_type_name(names.node->type)),
						   errhint("Give a string, or a collection of strings."));
	if (names.node->type.sql_type == UNKNOWNOID)
		names.node = gsql_shown_node(compiler, names.node);
	return names;
}

GsqlNames
gsql_choose_edge_types(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	const GsqlGraph *graph = gsql_current_graph(compiler, expr->location);
	List *choices = NIL;
	ListCell *cell;

	foreach(cell, graph->edge_types)
	{
		GsqlEdgeType *type = lfirst(cell);

		choices = lappend(choices, type->name);
		if (type->reverse_name != NULL)
			choices = lappend(choices, type->reverse_name);
	}
	return gsql_choose_names(compiler, expr, choices, "edge type",
							 psprintf("graph \"%s\"", graph->name));
}

GsqlNames
gsql_choose_vertex_types(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	const GsqlGraph *graph = gsql_current_graph(compiler, expr->location);
	List *choices = NIL;
	ListCell *cell;

	foreach(cell, graph->vertex_types)
		choices = lappend(choices, ((GsqlVertexType *) lfirst(cell))->name);
	return gsql_choose_names(compiler, expr, choices, "vertex type",
							 psprintf("graph \"%s\"", graph->name));
}

GsqlNode *
gsql_is_named(const GsqlNames *names, const char *choice)
{
	GsqlNameChoice *question;

	if (names->node == NULL)
		return NULL;
	question = palloc(sizeof(GsqlNameChoice));
	*question = (GsqlNameChoice){names->kind, names->owner, names->chosen, choice};
	return gsql_make_routine(GSQL_ROUTINE_IS_NAMED, gsql_kind_type(GSQL_BOOL),
							 list_make1(names->node), question, names->node->location);
}

GsqlExpr *
gsql_string_variable(GsqlCompiler *compiler, GsqlName name)
{
	const GsqlSymbol *symbol = gsql_lookup(compiler, name.text);
	GsqlExpr *variable = palloc(sizeof(GsqlExpr));

	*variable = (GsqlExpr){name.text[0] == '@' ? GSQL_EXPR_GLOBAL_ACCUM : GSQL_EXPR_NAME,
						   name.location, name.text};
	if (symbol == NULL ||
		(symbol->kind != GSQL_SYMBOL_PARAMETER && symbol->kind != GSQL_SYMBOL_VARIABLE &&
		 symbol->kind != GSQL_SYMBOL_GLOBAL_ACCUM))
		return NULL;
	return gsql_holds_strings(gsql_is_read_as_value(&symbol->type) ? &symbol->type.shape->value
																   : &symbol->type)
			   ? variable
			   : NULL;
}

GsqlSetExpr *
gsql_set_of_named_types(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	GsqlNames names = gsql_choose_vertex_types(compiler, expr);
	GsqlSetExpr *all =
		gsql_make_set(names.node != NULL ? GSQL_SET_UNION : GSQL_SET_TYPES, NULL, NIL);
	ListCell *cell;

	foreach(cell, names.chosen)
	{
		GsqlSetExpr *one = gsql_make_set(
			GSQL_SET_NAMED_TYPE,
			gsql_named_vertex_types(compiler, (GsqlName){lfirst(cell), expr->location}), NIL);

		one->vertex = gsql_is_named(&names, lfirst(cell));
		all->vertex_types = bms_union(all->vertex_types, one->vertex_types);
		if (names.node != NULL)
			all->args = lappend(all->args, one);
	}
	return all;
}

/* The scalar is set before the block runs. */
static int
add_gate(GsqlCompiler *compiler, GsqlNode *condition)
{
	return condition != NULL ? 1 + gsql_keep_before_block(compiler, condition)->index : 0;
}

/* A name needs no direction mark, and one that it has applies only to directed types. */
static GsqlDarpe *
expand_variable(GsqlCompiler *compiler, const GsqlDarpe *leaf, const GsqlExpr *variable)
{
	const GsqlGraph *graph = gsql_current_graph(compiler, leaf->location);
	GsqlNames names = gsql_choose_edge_types(compiler, variable);
	GsqlDarpe *any =
		gsql_make_darpe(GSQL_DARPE_ALTERNATIVES, NULL, GSQL_ARROW_NONE, leaf->location);
	ListCell *cell;

	foreach(cell, names.chosen)
	{
		bool reversed;
		GsqlDarpe *one =
			gsql_make_darpe(GSQL_DARPE_EDGE, lfirst(cell), GSQL_ARROW_NONE, leaf->location);

		if (gsql_find_edge_type(graph, lfirst(cell), &reversed)->directed)
			one->arrow = leaf->arrow == GSQL_ARROW_IN ? GSQL_ARROW_IN : GSQL_ARROW_OUT;
		one->gate = add_gate(compiler, gsql_is_named(&names, lfirst(cell)));
		any->parts = lappend(any->parts, one);
	}

	/* In a graph with no edge types, the wildcard matches nothing either. */
	if (any->parts == NIL)
		any->kind = GSQL_DARPE_EDGE;
	return any;
}

/* A type comes before a variable of its name. */
GsqlDarpe *
gsql_expand_darpe(GsqlCompiler *compiler, const GsqlDarpe *darpe)
{
	const GsqlExpr *variable =
		darpe->edge_type != NULL
			? gsql_string_variable(compiler, (GsqlName){darpe->edge_type, darpe->location})
			: NULL;
	GsqlDarpe *copy;
	bool reversed;
	ListCell *cell;

	check_stack_depth();
	if (variable != NULL && gsql_find_edge_type(gsql_current_graph(compiler, darpe->location),
												darpe->edge_type, &reversed) == NULL)
		return expand_variable(compiler, darpe, variable);
	copy = memcpy(palloc(sizeof(GsqlDarpe)), darpe, sizeof(GsqlDarpe));
	copy->parts = NIL;
	foreach(cell, darpe->parts)
		copy->parts = lappend(copy->parts, gsql_expand_darpe(compiler, lfirst(cell)));
	return copy;
}
