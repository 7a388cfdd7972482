/*
 * survey.c
 *    What a block uses, as far as its text tells: which aliases, and whether more than SQL has.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/value.h"

#include "planner/translate.h"

/* Each alias is looked for among the earlier ones. */
#define MAX_ALIASES 4096

typedef struct Survey
{
	List *defined; /* String: aliases */
	List *edges;   /* String: those of edges */
	List *used;	   /* String */
	bool needs_engine;
} Survey;

static void
note_alias(Survey *survey, GsqlName alias, bool of_edge)
{
	String *name;

	CHECK_FOR_INTERRUPTS();
	if (alias.text == NULL)
		return;
	if (list_length(survey->defined) == MAX_ALIASES)
		ereport(ERROR, (errcode(ERRCODE_STATEMENT_TOO_COMPLEX),
						errmsg("a block can have at most %d aliases", MAX_ALIASES),
						errhint("Leave out the aliases that no clause uses.")));
	name = makeString(alias.text);
	if (list_member(survey->defined, name))
		survey->used = list_append_unique(survey->used, name);
	else
		survey->defined = lappend(survey->defined, name);
	if (of_edge && list_member(survey->edges, name))
		survey->needs_engine = true;
	else if (of_edge)
		survey->edges = lappend(survey->edges, name);
}

static void
survey_atom(Survey *survey, const GsqlAtom *atom)
{
	ListCell *cell;

	if (atom->table.text != NULL)
	{
		note_alias(survey, atom->alias.text ? atom->alias : atom->table, false);
		return;
	}
	note_alias(survey, atom->source->alias, false);
	foreach(cell, atom->segments)
	{
		note_alias(survey, ((GsqlSegment *) lfirst(cell))->edge_alias, true);
		note_alias(survey, ((GsqlSegment *) lfirst(cell))->target->alias, false);
	}
}

static bool
translates(const GsqlExpr *expr)
{
	switch (expr->kind)
	{
		case GSQL_EXPR_OPERATOR:
			return expr->op != GSQL_OP_UNION && expr->op != GSQL_OP_INTERSECT &&
				   expr->op != GSQL_OP_MINUS && expr->op != GSQL_OP_SHIFT_LEFT &&
				   expr->op != GSQL_OP_SHIFT_RIGHT;
		case GSQL_EXPR_MEMBER:
		case GSQL_EXPR_INTEGER:
		case GSQL_EXPR_REAL:
		case GSQL_EXPR_STRING:
		case GSQL_EXPR_BOOLEAN:
		case GSQL_EXPR_NULL:
		case GSQL_EXPR_ARGUMENT:
		case GSQL_EXPR_NAME:
		case GSQL_EXPR_ATTRIBUTE:
		case GSQL_EXPR_BETWEEN:
		case GSQL_EXPR_IN:
		case GSQL_EXPR_CASE:
		case GSQL_EXPR_CAST:
		case GSQL_EXPR_CALL:
		case GSQL_EXPR_STAR:
			return true;
		default:
			return false;
	}
}

static bool
is_plain_count(const GsqlExpr *expr)
{
	return expr->kind == GSQL_EXPR_CALL && !expr->distinct && list_length(expr->args) == 1 &&
		   pg_strcasecmp(expr->text, "count") == 0;
}

/* An edge's alias is no value where it is only counted, or has an attribute taken. */
static void
survey_expr(Survey *survey, const GsqlExpr *expr, bool as_value)
{
	ListCell *cell;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (expr == NULL)
		return;
	survey->needs_engine |= !translates(expr);
	if (expr->kind == GSQL_EXPR_STAR && expr->text == NULL && as_value)
		survey->used = list_copy(survey->defined);
	else if ((expr->kind == GSQL_EXPR_NAME || expr->kind == GSQL_EXPR_STAR) && expr->text != NULL &&
			 list_member(survey->defined, makeString(expr->text)))
		survey->used = list_append_unique(survey->used, makeString(expr->text));
	if (expr->kind == GSQL_EXPR_NAME && as_value &&
		list_member(survey->edges, makeString(expr->text)))
		survey->needs_engine = true;
	foreach(cell, expr->args)
		survey_expr(survey, lfirst(cell),
					expr->kind != GSQL_EXPR_ATTRIBUTE && !is_plain_count(expr));
}

/* Is a key of GROUP BY or ORDER BY the name of an output column? */
static bool
names_output(const GsqlSelect *select, const GsqlExpr *key)
{
	ListCell *cell;

	foreach(cell, key->kind == GSQL_EXPR_NAME ? select->columns : NIL)
	{
		const GsqlOutputColumn *column = lfirst(cell);
		const char *name = column->alias.text ? column->alias.text : column->expr->text;

		if (name != NULL && pg_strcasecmp(name, key->text) == 0)
			return true;
	}
	return false;
}

static Survey
survey_block(const GsqlSelect *select)
{
	Survey survey = {.needs_engine = select->accum || select->post_accum || select->more_outputs ||
									 select->sample};
	ListCell *cell;

	foreach(cell, select->from)
		survey_atom(&survey, lfirst(cell));
	foreach(cell, select->columns)
		survey_expr(&survey, ((GsqlOutputColumn *) lfirst(cell))->expr, true);
	foreach(cell, select->group_by)
		survey_expr(&survey, lfirst(cell), true);
	foreach(cell, select->order_by)
	{
		const GsqlExpr *key = ((GsqlSortKey *) lfirst(cell))->expr;

		survey_expr(&survey, key, !names_output(select, key));
	}
	survey_expr(&survey, select->where, true);
	survey_expr(&survey, select->having, true);
	survey_expr(&survey, select->limit, true);
	survey_expr(&survey, select->offset, true);
	return survey;
}

bool
gsql_block_needs_engine(const GsqlSelect *select)
{
	return survey_block(select).needs_engine;
}

List *
gsql_used_names(const GsqlSelect *select)
{
	return survey_block(select).used;
}
