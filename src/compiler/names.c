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
	if (gsql_is_collection(type))
		return type->shape->key.sql_type == TEXTOID;
	return type->sql_type == TEXTOID || type->sql_type == TEXTARRAYOID ||
		   type->sql_type == UNKNOWNOID;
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

char *
gsql_find_choice(List *choices, const char *name)
{
	ListCell *cell;

	foreach(cell, choices)
		if (strcmp(lfirst(cell), name) == 0)
			return lfirst(cell);
	foreach(cell, choices)
		if (pg_strcasecmp(lfirst(cell), name) == 0)
			return lfirst(cell);
	return NULL;
}

/* NIL if unknown. A wrong name is an error only if its statement runs, so it counts as unknown. */
static List *
known_choices(GsqlCompiler *compiler, const GsqlExpr *expr, List *choices)
{
	List *chosen = NIL;
	ListCell *cell;

	foreach(cell, gsql_known_strings(compiler, expr))
	{
		const char *name = strVal(lfirst(cell));
		char *choice = gsql_find_choice(choices, name);

		CHECK_FOR_INTERRUPTS();
		if (choice != NULL)
			chosen = list_append_unique_ptr(chosen, choice);
		else if (name[0] != '\0')
			return NIL;
	}
	return chosen;
}

GsqlNames
gsql_choose_names(GsqlCompiler *compiler, const GsqlExpr *expr, List *choices, const char *kind,
				  const char *owner)
{
	GsqlNames names = {known_choices(compiler, expr, choices), .kind = kind, .owner = owner};

	if (names.chosen != NIL)
		return names;
	names.chosen = choices;
	names.given = gsql_as_collection(compiler, gsql_compile_expr(compiler, expr), false);
	if (!gsql_holds_strings(&names.given->type))
		gsql_compile_error(compiler, expr->location, ERRCODE_DATATYPE_MISMATCH,
						   errmsg("a name is needed here, not a value of type %s",
								  gsql_type_name(names.given->type)),
						   errhint("Give a string, or a collection of strings."));
	if (names.given->type.sql_type == UNKNOWNOID)
		names.given = gsql_shown_node(compiler, names.given);
	names.node = gsql_reusable_node(names.given);
	return names;
}

void
gsql_require_one_name(GsqlCompiler *compiler, const GsqlNames *names)
{
	if (names->given != NULL && names->given->type.shape != NULL)
		gsql_compile_error(compiler, names->given->location, ERRCODE_DATATYPE_MISMATCH,
						   errmsg("one %s is needed here, not a collection", names->kind),
						   errhint("Give a string."));
}

GsqlNode *
gsql_bind_names(const GsqlNames *names, GsqlNode *body)
{
	return names->given != NULL ? gsql_bind_node(names->given, body) : body;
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

static List *
vertex_type_names(const GsqlGraph *graph)
{
	List *names = NIL;
	ListCell *cell;

	foreach(cell, graph->vertex_types)
		names = lappend(names, ((GsqlVertexType *) lfirst(cell))->name);
	return names;
}

Bitmapset *
gsql_types_named_by(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	List *choices = vertex_type_names(gsql_current_graph(compiler, expr->location));
	Bitmapset *types = NULL;
	ListCell *cell;

	foreach(cell, known_choices(compiler, expr, choices))
		types = bms_add_members(
			types, gsql_named_vertex_types(compiler, (GsqlName){lfirst(cell), expr->location}));
	return types != NULL ? types : gsql_all_vertex_types(compiler, expr->location);
}

GsqlSetExpr *
gsql_set_of_named_types(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	const GsqlGraph *graph = gsql_current_graph(compiler, expr->location);
	GsqlNames names = gsql_choose_names(compiler, expr, vertex_type_names(graph), "vertex type",
										psprintf("graph \"%s\"", graph->name));
	GsqlSetExpr *set = gsql_make_set(GSQL_SET_TYPES, gsql_types_named_by(compiler, expr), NIL);
	List *conditions = NIL;
	ListCell *cell;

	if (names.node == NULL || names.chosen == NIL)
		return set;
	foreach(cell, names.chosen)
	{
		Bitmapset *type =
			gsql_named_vertex_types(compiler, (GsqlName){lfirst(cell), expr->location});

		set->args = lappend(set->args, gsql_make_set(GSQL_SET_TYPES, type, NIL));
		conditions = lappend(conditions, gsql_is_named(&names, lfirst(cell)));
	}
	set->kind = GSQL_SET_NAMED_TYPE;
	set->vertex = gsql_bind_names(&names, gsql_make_tuple(conditions, expr->location));
	return set;
}
