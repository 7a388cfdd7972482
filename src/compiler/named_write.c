/*
 * named_write.c
 *    Compiling changes to an attribute or edge type that a string names.
 *
 * There is an ordinary change for each choice, and an error for one that cannot take the values.
 */
#include "postgres.h"

#include "catalog/key_values.h"
#include "compiler/attribute.h"
#include "compiler/change.h"

static List *
fail(int sqlstate, const char *message, int location)
{
	return list_make1(gsql_make_action(
		GSQL_ACTION_EVALUATE, location, 0,
		gsql_make_failure(gsql_kind_type(GSQL_BOOL), sqlstate, message, location)));
}

static bool
can_store(GsqlCompiler *compiler, const GsqlAttribute *attribute, const GsqlExpr *value)
{
	return (value->kind == GSQL_EXPR_NAME && strcmp(value->text, "_") == 0) ||
		   value->kind == GSQL_EXPR_NULL ||
		   gsql_types_agree(compiler, gsql_attribute_type(compiler, attribute),
							gsql_compile_expr(compiler, value)->type);
}

static bool
can_assign_in(GsqlCompiler *compiler, Oid relid, List *attributes, const char *name,
			  const GsqlExpr *value)
{
	const GsqlAttribute *attribute = gsql_find_attribute(attributes, name);

	return attribute == NULL ||
		   (!list_member_int(gsql_identity_columns(relid), attribute->attno) &&
			!gsql_is_key_part(attributes, attribute) && can_store(compiler, attribute, value));
}

static bool
can_assign(GsqlCompiler *compiler, GsqlOwner owner, const char *name, const GsqlExpr *value)
{
	ListCell *cell;

	foreach(cell, owner.edge != NULL ? gsql_edge_types_of(compiler, owner.edge) : NIL)
		if (!can_assign_in(compiler, ((GsqlEdgeType *) lfirst(cell))->relid,
						   ((GsqlEdgeType *) lfirst(cell))->attributes, name, value))
			return false;
	for (int i = -1;
		 owner.edge == NULL && (i = bms_next_member(owner.vertex->type.vertex_types, i)) >= 0;)
		if (!can_assign_in(compiler, gsql_vertex_type_at(compiler, i)->relid,
						   gsql_vertex_type_at(compiler, i)->attributes, name, value))
			return false;
	return true;
}

static List *
set_attribute(GsqlCompiler *compiler, const GsqlExpr *call, GsqlOwner owner, char *name)
{
	GsqlExpr target = {GSQL_EXPR_ATTRIBUTE, call->location, name,
					   .args = list_make1(linitial(call->args))};
	GsqlStmt assignment = {GSQL_STMT_ASSIGN, call->location, .target = &target,
						   .expr = lthird(call->args)};

	if (can_assign(compiler, owner, name, assignment.expr))
		return gsql_compile_write_actions(compiler, &assignment);
	return fail(ERRCODE_DATATYPE_MISMATCH,
				psprintf("attribute \"%s\" is part of a key, or cannot take a value of type %s",
						 name, gsql_type_name(gsql_compile_expr(compiler, assignment.expr)->type)),
				call->location);
}

List *
gsql_compile_set_attribute(GsqlCompiler *compiler, const GsqlExpr *call)
{
	GsqlOwner owner = gsql_compile_owner(compiler, call);
	GsqlNode *failure = gsql_make_truth(false, call->location);
	GsqlNames names;
	List *before = NIL;
	List *actions;
	ListCell *cell;

	gsql_require_arguments(compiler, call, 2, 2);
	gsql_compile_expr(compiler, lthird(call->args));
	names = gsql_choose_attribute(compiler, lsecond(call->args),
								  gsql_owner_attributes(compiler, owner), &failure);
	if (names.node != names.given)
		names.node = gsql_keep_value(compiler, names.given, &before);
	actions = list_make1(gsql_make_action(GSQL_ACTION_EVALUATE, call->location, 0, failure));
	foreach(cell, names.chosen)
		actions = gsql_make_branch(gsql_is_named(&names, lfirst(cell)),
								   set_attribute(compiler, call, owner, lfirst(cell)), actions);
	return list_concat(before, actions);
}

/* A composite key takes its parts in parentheses. */
static bool
takes_key(GsqlCompiler *compiler, const GsqlAttribute *key, const GsqlExpr *value)
{
	ListCell *part;
	ListCell *given;

	if (key->parts == NIL || value->kind != GSQL_EXPR_BAG)
		return can_store(compiler, key, value);
	forboth(part, key->parts, given, value->args)
		if (!can_store(compiler, lfirst(part), lfirst(given)))
			return false;
	return list_length(key->parts) == list_length(value->args);
}

static bool
fits_values(GsqlCompiler *compiler, const GsqlStmt *stmt, const GsqlEdgeType *type)
{
	List *columns = stmt->write->columns;
	List *values = stmt->expr->args;

	if (list_length(values) != (columns != NIL ? Max(list_length(columns), GSQL_SIDES)
											   : GSQL_SIDES + list_length(type->attributes)))
		return false;
	for (int i = GSQL_SIDES; i < list_length(values); i++)
	{
		const GsqlAttribute *attribute =
			columns != NIL
				? gsql_find_attribute(type->attributes, ((GsqlName *) list_nth(columns, i))->text)
				: list_nth(type->attributes, i - GSQL_SIDES);

		if (attribute == NULL || !can_store(compiler, attribute, list_nth(values, i)))
			return false;
	}
	return true;
}

static List *
misfit(const GsqlStmt *stmt)
{
	return fail(ERRCODE_DATATYPE_MISMATCH,
				psprintf("edge type \"%s\" does not suit the values of this INSERT",
						 stmt->write->target.text),
				stmt->location);
}

static List *
insert_edge(GsqlCompiler *compiler, const GsqlStmt *stmt, char *name)
{
	bool reversed;
	const GsqlEdgeType *type =
		gsql_find_edge_type(gsql_current_graph(compiler, stmt->location), name, &reversed);
	GsqlWriteStmt write = *stmt->write;
	GsqlStmt insert = *stmt;

	write.target.text = name;
	insert.write = &write;
	if (!fits_values(compiler, &insert, type) || !gsql_ends_fit(compiler, &insert, takes_key))
		return misfit(&insert);
	return gsql_compile_write_actions(compiler, &insert);
}

/* A type comes before a variable of its name. */
static const GsqlExpr *
naming_variable(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	GsqlName name = stmt->write->target;
	bool reversed;

	if (!stmt->write->edge_only ||
		gsql_find_edge_type(gsql_current_graph(compiler, name.location), name.text, &reversed))
		return NULL;
	return gsql_string_variable(compiler, name);
}

List *
gsql_compile_named_insert(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	const GsqlExpr *variable;
	List *actions;
	List *known;
	GsqlNames names;
	ListCell *cell;

	if (stmt->write->kind != GSQL_WRITE_INSERT)
		return NIL;

	/* In a variant the ends may have lost the types that fit, and the statement may never run. */
	if ((variable = naming_variable(compiler, stmt)) == NULL)
		return compiler->given_strings != NIL && !gsql_ends_fit(compiler, stmt, NULL) ? misfit(stmt)
																					  : NIL;

	/* Scripts leave the name empty where they want no change. */
	actions = fail(ERRCODE_UNDEFINED_OBJECT, "no edge type is named", stmt->location);
	known = gsql_known_strings(compiler, variable);
	if (list_length(known) == 1 && strVal(linitial(known))[0] == '\0')
		return actions;
	names = gsql_choose_edge_types(compiler, variable);
	gsql_require_one_name(compiler, &names);
	foreach(cell, names.chosen)
		actions = gsql_make_branch(gsql_is_named(&names, lfirst(cell)),
								   insert_edge(compiler, stmt, lfirst(cell)), actions);
	return actions;
}
