/*
 * named_write.c
 *    Compiling changes to an attribute or edge type that a string names.
 *
 * There is an ordinary change for each choice, and an error for one that cannot take the values.
 */
#include "postgres.h"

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

	return attribute == NULL || (!list_member_int(gsql_identity_columns(relid), attribute->attno) &&
								 can_store(compiler, attribute, value));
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
	List *actions;
	ListCell *cell;

	gsql_require_arguments(compiler, call, 2, 2);
	gsql_compile_expr(compiler, lthird(call->args));
	names = gsql_choose_attribute(compiler, lsecond(call->args),
								  gsql_owner_attributes(compiler, owner), &failure);
	actions = list_make1(gsql_make_action(GSQL_ACTION_EVALUATE, call->location, 0, failure));
	foreach(cell, names.chosen)
		actions = gsql_make_branch(gsql_is_named(&names, lfirst(cell)),
								   set_attribute(compiler, call, owner, lfirst(cell)), actions);
	return actions;
}

static bool
can_be_end(GsqlCompiler *compiler, const GsqlStmt *stmt, int position, const GsqlVertexType *type)
{
	const GsqlExpr *value = list_nth(stmt->expr->args, position);
	const char *named = stmt->write->end_types[position].text;
	const GsqlNode *node = gsql_compile_expr(compiler, value);

	if (named != NULL && pg_strcasecmp(named, type->name) != 0)
		return false;
	for (int i = -1; (i = bms_next_member(node->type.vertex_types, i)) >= 0;)
		if (gsql_vertex_type_at(compiler, i)->relid == type->relid)
			return true;
	return node->type.kind != GSQL_VERTEX && can_store(compiler, type->key, value);
}

static bool
fits_ends(GsqlCompiler *compiler, const GsqlStmt *stmt, const GsqlEdgeType *type, bool reversed)
{
	ListCell *cell;

	foreach(cell, type->pairs)
		for (int from = 0; from < GSQL_SIDES; from++)
			if ((!type->directed || from == reversed) &&
				can_be_end(compiler, stmt, from, ((GsqlEndpoints *) lfirst(cell))->from) &&
				can_be_end(compiler, stmt, 1 - from, ((GsqlEndpoints *) lfirst(cell))->to))
				return true;
	return false;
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
insert_edge(GsqlCompiler *compiler, const GsqlStmt *stmt, char *name)
{
	bool reversed;
	const GsqlEdgeType *type =
		gsql_find_edge_type(gsql_current_graph(compiler, stmt->location), name, &reversed);
	GsqlWriteStmt write = *stmt->write;
	GsqlStmt insert = *stmt;

	if (!fits_values(compiler, stmt, type) || !fits_ends(compiler, stmt, type, reversed))
		return fail(ERRCODE_DATATYPE_MISMATCH,
					psprintf("edge type \"%s\" does not suit the values of this INSERT", name),
					stmt->location);
	write.target.text = name;
	insert.write = &write;
	return gsql_compile_write_actions(compiler, &insert);
}

List *
gsql_compile_named_insert(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	const GsqlExpr *variable = stmt->write->kind == GSQL_WRITE_INSERT && stmt->write->edge_only
								   ? gsql_string_variable(compiler, stmt->write->target)
								   : NULL;
	List *actions = fail(ERRCODE_UNDEFINED_OBJECT, "no edge type is named", stmt->location);
	List *known;
	GsqlNames names;
	bool reversed;
	ListCell *cell;

	if (variable == NULL || gsql_find_edge_type(gsql_current_graph(compiler, stmt->location),
												variable->text, &reversed))
		return NIL;

	/* Scripts leave the name empty where they want no change. */
	known = gsql_known_strings(compiler, variable);
	if (list_length(known) == 1 && strVal(linitial(known))[0] == '\0')
		return actions;
	names = gsql_choose_edge_types(compiler, variable);
	foreach(cell, names.chosen)
		actions = gsql_make_branch(gsql_is_named(&names, lfirst(cell)),
								   insert_edge(compiler, stmt, lfirst(cell)), actions);
	return actions;
}
