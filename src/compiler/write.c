/*
 * write.c
 *    Compiling the statements that change the graph.
 *
 * Each only adds to a hidden global, which workers can do too. The leader
 * makes the changes when the query ends (executor/apply.c).
 */
#include "postgres.h"

#include "compiler/change.h"
#include "compiler/internal.h"

bool
gsql_writes_graph(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	const GsqlExpr *owner;

	if ((stmt->kind != GSQL_STMT_ASSIGN && stmt->kind != GSQL_STMT_ACCUMULATE) ||
		stmt->target->kind != GSQL_EXPR_ATTRIBUTE)
		return stmt->kind == GSQL_STMT_WRITE;
	owner = linitial(stmt->target->args);
	return gsql_named_edge(compiler, owner) != NULL ||
		   gsql_compile_expr(compiler, owner)->type.kind == GSQL_VERTEX;
}

static GsqlWrites *
program_writes(GsqlCompiler *compiler)
{
	GsqlProgram *program = compiler->program;

	if (program->writes == NULL)
	{
		program->writes = palloc0(sizeof(GsqlWrites));
		program->writes->clock = gsql_add_scalar(compiler, gsql_kind_type(GSQL_INT), NULL);
		program->signature.writes = true;
	}
	return program->writes;
}

static GsqlNode *
read_clock(GsqlCompiler *compiler, int location)
{
	return gsql_make_node(GSQL_NODE_SCALAR, gsql_kind_type(GSQL_INT), location,
						  program_writes(compiler)->clock, NIL);
}

/* The action that adds the clock and the request's values to a list of their own. */
static GsqlAction *
add_site(GsqlCompiler *compiler, const GsqlChangeRequest *request, int location)
{
	GsqlWrites *writes = program_writes(compiler);
	GsqlSignature *signature = &compiler->program->signature;
	GsqlWriteSite *site = palloc0(sizeof(GsqlWriteSite));
	GsqlNode *change =
		gsql_make_tuple(lcons(read_clock(compiler, location), request->values), location);
	GsqlAction *action;

	site->form = request->form;
	site->type = gsql_collection_type(GSQL_FORM_LIST, change->type);
	site->list = gsql_add_scalar(compiler, site->type, NULL);
	writes->sites = lappend(writes->sites, site);
	signature->relations = list_append_unique_oid(signature->relations, site->form.relid);

	action = gsql_make_action(GSQL_ACTION_SCALAR, location, site->list, change);
	action->object = &site->type;
	action->adds = true;
	action->once = !site->form.adds;
	return action;
}

List *
gsql_compile_write_actions(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	int location = stmt->location;
	GsqlNode *later = gsql_make_operator(
		compiler, GSQL_OP_ADD,
		list_make2(read_clock(compiler, location), gsql_make_integer(1, location)), location);
	List *actions = NIL;
	ListCell *cell;

	foreach(cell, gsql_compile_changes(compiler, stmt))
	{
		const GsqlChangeRequest *request = lfirst(cell);

		actions = list_concat(
			actions, gsql_make_branch(request->condition,
									  list_make1(add_site(compiler, request, location)), NIL));
	}

	/* In a clause this shows at the end, like any assignment to a global. */
	return lappend(actions, gsql_make_action(GSQL_ACTION_SCALAR, location,
											 program_writes(compiler)->clock, later));
}
