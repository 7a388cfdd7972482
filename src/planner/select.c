/*
 * select.c
 *    From a query block with no accumulators to a SQL query.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "parser/analyze.h"

#include "catalog/names.h"
#include "compat/compat.h"
#include "parser/parse.h"
#include "planner/paths.h"
#include "planner/translate.h"

/* The column lists of the calls must be whole before any expression is analyzed. */
static void
declare_columns(const GsqlScope *scope, const GsqlExpr *expr, bool after_grouping)
{
	GsqlAlias *vertex;
	ListCell *cell;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (gsql_counts_rows(scope, expr))
		return;
	if (expr->kind == GSQL_EXPR_ATTRIBUTE)
	{
		Node *reference = gsql_reference(scope, expr);

		vertex = gsql_vertex_alias(scope, linitial(expr->args));
		if (vertex != NULL && after_grouping)
			vertex->dependents = lappend(vertex->dependents, reference);
		return;
	}
	if ((vertex = gsql_vertex_alias(scope, expr)) != NULL)
		gsql_declare_vertex(vertex, expr->location);
	foreach(cell, expr->args)
		declare_columns(scope, lfirst(cell), after_grouping);
}

static Node *
raw_expr(const GsqlScope *scope, const GsqlExpr *expr, bool after_grouping)
{
	if (expr != NULL)
		declare_columns(scope, expr, after_grouping);
	return gsql_placeholder(scope, expr);
}

static GsqlExpr *
make_reference(GsqlExprKind kind, char *text, GsqlExpr *owner, int location)
{
	GsqlExpr *expr = palloc0(sizeof(GsqlExpr));

	expr->kind = kind;
	expr->text = text;
	expr->location = location;
	expr->args = owner ? list_make1(owner) : NIL;
	return expr;
}

static List *
attributes_of(const GsqlAlias *alias)
{
	List *attributes = NIL;
	ListCell *type;
	ListCell *cell;

	if (alias->range->pattern == NULL)
		return alias->range->column_names;
	foreach(type, alias->range->pattern->types[alias->slot])
		foreach(cell, gsql_slot_attributes(alias->slot, lfirst(type)))
			if (!gsql_find_attribute(attributes, ((GsqlAttribute *) lfirst(cell))->name))
				attributes = lappend(attributes, lfirst(cell));
	return attributes;
}

static List *
expand_alias(const GsqlAlias *alias, int location)
{
	GsqlExpr *owner = make_reference(GSQL_EXPR_NAME, alias->name, NULL, location);
	List *attributes = attributes_of(alias);
	List *columns = NIL;
	ListCell *cell;

	foreach(cell, attributes)
	{
		GsqlOutputColumn *column = palloc0(sizeof(GsqlOutputColumn));

		column->expr = make_reference(GSQL_EXPR_ATTRIBUTE, ((GsqlAttribute *) lfirst(cell))->name,
									  owner, location);
		columns = lappend(columns, column);
	}
	return columns;
}

/* A bare star covers the aliases that the text has, and not those made up for it. */
static List *
expand_star(const GsqlScope *scope, const GsqlExpr *star)
{
	List *columns = NIL;
	ListCell *cell;

	if (star->text != NULL)
		return expand_alias(gsql_require_alias(scope, star), star->location);
	foreach(cell, scope->aliases)
		if (!list_member_ptr(scope->made_up, ((GsqlAlias *) lfirst(cell))->name))
			columns = list_concat(columns, expand_alias(lfirst(cell), star->location));
	return columns;
}

static List *
output_columns(const GsqlScope *scope, const GsqlSelect *select)
{
	List *columns = NIL;
	ListCell *cell;

	foreach(cell, select->columns)
	{
		GsqlOutputColumn *column = lfirst(cell);

		if (column->expr->kind == GSQL_EXPR_STAR && column->alias.text == NULL)
			columns = list_concat(columns, expand_star(scope, column->expr));
		else
			columns = lappend(columns, column);
	}
	return columns;
}

static char *
column_name(const GsqlOutputColumn *column)
{
	GsqlExprKind kind = column->expr->kind;

	if (column->alias.text != NULL)
		return gsql_fold_name(column->alias.text);
	if (kind == GSQL_EXPR_NAME || kind == GSQL_EXPR_ATTRIBUTE || kind == GSQL_EXPR_CALL)
		return gsql_fold_name(column->expr->text);
	return "?column?";
}

static List *
raw_targets(const GsqlScope *scope, List *columns)
{
	List *targets = NIL;
	ListCell *cell;

	foreach(cell, columns)
	{
		const GsqlOutputColumn *column = lfirst(cell);
		ResTarget *target = makeNode(ResTarget);

		target->name = column_name(column);
		target->val = raw_expr(scope, column->expr, true);
		target->location = column->expr->location;
		targets = lappend(targets, target);
	}
	return targets;
}

static const GsqlExpr *
column_at(const GsqlScope *scope, List *columns, const GsqlExpr *number)
{
	int64 position = strtoi64(number->text, NULL, 10);

	if (position < 1 || position > list_length(columns))
		ereport(ERROR, (errcode(ERRCODE_INVALID_COLUMN_REFERENCE),
						errmsg("position %s is not in the select list", number->text),
						gsql_errposition(scope->text, number->location)));
	return ((GsqlOutputColumn *) list_nth(columns, position - 1))->expr;
}

/* A key of GROUP BY or ORDER BY may give the name or the position of an output column. */
static const GsqlExpr *
resolve_key(const GsqlScope *scope, List *columns, const GsqlExpr *key)
{
	const GsqlExpr *found = NULL;
	ListCell *cell;

	if (key->kind == GSQL_EXPR_INTEGER)
		return column_at(scope, columns, key);
	if (key->kind != GSQL_EXPR_NAME)
		return key;
	foreach(cell, columns)
	{
		const GsqlOutputColumn *column = lfirst(cell);
		const GsqlExpr *expr = column->expr;

		/* Aliases that differ only in case are different vertices. */
		if (column->alias.text == NULL && gsql_vertex_alias(scope, expr))
			continue;
		if (strcmp(column_name(column), gsql_fold_name(key->text)) != 0)
			continue;
		if (found != NULL)
			ereport(ERROR, (errcode(ERRCODE_AMBIGUOUS_COLUMN),
							errmsg("more than one output column is named \"%s\"", key->text),
							gsql_errposition(scope->text, key->location)));
		found = expr;
	}
	return found ? found : key;
}

static List *
raw_sort_keys(const GsqlScope *scope, List *columns, List *keys)
{
	List *sort = NIL;
	ListCell *cell;

	foreach(cell, keys)
	{
		const GsqlSortKey *key = lfirst(cell);
		SortBy *by = makeNode(SortBy);

		by->node = raw_expr(scope, resolve_key(scope, columns, key->expr), true);
		by->sortby_dir = key->descending ? SORTBY_DESC : SORTBY_DEFAULT;
		by->location = -1;
		sort = lappend(sort, by);
	}
	return sort;
}

/* In GROUP BY, what FROM names comes before an output column. */
static const GsqlExpr *
group_key(const GsqlScope *scope, List *columns, const GsqlExpr *key)
{
	if (key->kind == GSQL_EXPR_NAME &&
		(gsql_find_alias(scope, key->text) || gsql_is_table_column(scope, key->text)))
		return key;
	return resolve_key(scope, columns, key);
}

/* A vertex determines its attributes, so grouping by it lets them all be used. */
static List *
raw_group_keys(const GsqlScope *scope, List *columns, List *keys)
{
	List *group = NIL;
	ListCell *cell;

	foreach(cell, keys)
	{
		const GsqlExpr *key = group_key(scope, columns, lfirst(cell));
		const GsqlAlias *vertex = gsql_vertex_alias(scope, key);

		if (vertex != NULL)
			group = list_concat(list_concat(group, gsql_vertex_identity(vertex, key->location)),
								vertex->dependents);
		else
			group = lappend(group, raw_expr(scope, key, false));
	}
	return group;
}

/* The vertex alias that a block selects alone, without ALL; else NULL. */
static GsqlExpr *
selected_vertex(const GsqlScope *scope, const GsqlSelect *select)
{
	GsqlExpr *first = ((GsqlOutputColumn *) linitial(select->columns))->expr;

	if (list_length(select->columns) > 1 || select->all)
		return NULL;
	return gsql_vertex_alias(scope, first) ? first : NULL;
}

/* A vertex set can have one key twice, from two types. */
static List *
raw_distinct(const GsqlScope *scope, const GsqlSelect *select, List *columns)
{
	const GsqlExpr *vertex = selected_vertex(scope, select);
	const GsqlAlias *alias = vertex != NULL ? gsql_vertex_alias(scope, vertex) : NULL;

	if (!select->distinct)
		return NIL;
	if (vertex == NULL)
		return list_make1(NULL);
	if (select->group_by == NIL ||
		(list_length(select->group_by) == 1 &&
		 gsql_vertex_alias(scope, group_key(scope, columns, linitial(select->group_by))) == alias))
		return NIL;
	return gsql_vertex_identity(alias, vertex->location);
}

/* A lone vertex test repeats no vertex. HAVING and ORDER BY might aggregate, and so need groups. */
static bool
lists_vertices_once(const GsqlScope *scope, const GsqlSelect *select)
{
	return list_length(scope->ranges) == 1 &&
		   ((GsqlRange *) linitial(scope->ranges))->pattern->nslots == 1 &&
		   select->having == NULL && select->order_by == NIL;
}

/* Left to SQL, a real number would be rounded. */
static Node *
raw_row_count(const GsqlScope *scope, GsqlExpr *count)
{
	static GsqlTypeName integer = {.sql = "INT"};
	GsqlExpr *cast;

	if (count == NULL)
		return NULL;
	cast = make_reference(GSQL_EXPR_CAST, NULL, count, count->location);
	cast->type = &integer;
	return raw_expr(scope, cast, false);
}

static SelectStmt *
raw_select(GsqlScope *scope, const GsqlSelect *select)
{
	SelectStmt *stmt = makeNode(SelectStmt);
	List *columns = output_columns(scope, select);
	GsqlExpr *vertex = selected_vertex(scope, select);
	List *conditions = scope->conditions;
	ListCell *cell;

	foreach(cell, scope->ranges)
		stmt->fromClause = lappend(stmt->fromClause, ((GsqlRange *) lfirst(cell))->item);
	if (select->where != NULL)
		conditions = lappend(conditions, raw_expr(scope, select->where, false));
	if (conditions != NIL)
		stmt->whereClause = list_length(conditions) == 1
								? linitial(conditions)
								: (Node *) makeBoolExpr(AND_EXPR, conditions, -1);
	stmt->targetList = raw_targets(scope, columns);
	stmt->havingClause = raw_expr(scope, select->having, true);
	stmt->sortClause = raw_sort_keys(scope, columns, select->order_by);
	if (vertex == NULL || select->group_by != NIL)
		stmt->groupClause = raw_group_keys(scope, columns, select->group_by);
	else if (!lists_vertices_once(scope, select))
		stmt->groupClause = raw_group_keys(scope, columns, list_make1(vertex));
	stmt->distinctClause = raw_distinct(scope, select, columns);
	stmt->limitCount = raw_row_count(scope, select->limit);
	stmt->limitOffset = raw_row_count(scope, select->offset);
	stmt->limitOption =
		select->limit || select->offset ? LIMIT_OPTION_COUNT : GSQL_LIMIT_OPTION_NONE;
	return stmt;
}

Query *
gsql_translate_block(ParseState *pstate, const GsqlSelect *select)
{
	GsqlScope scope = {.text = pstate->p_sourcetext, .used = gsql_used_names(select)};
	List *relids = NIL;
	Query *query;
	ListCell *cell;

	foreach(cell, select->from)
		gsql_add_atom(&scope, lfirst(cell));
	query = transformStmt(pstate, (Node *) raw_select(&scope, select));
	gsql_weigh_paths(pstate, &scope, query);

	/* The column lists hold these tables' types, so a change to one calls for a new analysis. */
	foreach(cell, scope.ranges)
		if (((GsqlRange *) lfirst(cell))->pattern != NULL)
			relids = list_concat_unique_oid(relids, list_delete_first(gsql_pattern_relations(
														((GsqlRange *) lfirst(cell))->pattern)));
	foreach(cell, relids)
		gsql_add_range_entry(query, gsql_relation_entry(lfirst_oid(cell)));
	return query;
}
