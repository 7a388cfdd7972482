/*
 * reference.c
 *    From aliases and their attributes to the columns of FROM items.
 */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "parser/parse.h"
#include "planner/translate.h"

Node *
gsql_raw_cast(Node *raw, Oid type, int32 typmod, int location)
{
	TypeCast *cast = makeNode(TypeCast);

	cast->arg = raw;
	cast->typeName = makeTypeNameFromOid(type, typmod);
	cast->location = location;
	return (Node *) cast;
}

Node *
gsql_text_constant(const char *text)
{
	return (Node *) makeConst(TEXTOID, -1, DEFAULT_COLLATION_OID, -1, CStringGetTextDatum(text),
							  false, false);
}

static GsqlAlias *
pattern_alias(const GsqlScope *scope, const GsqlExpr *expr, bool of_edge)
{
	GsqlAlias *alias = expr->kind == GSQL_EXPR_NAME ? gsql_find_alias(scope, expr->text) : NULL;

	return alias && alias->range->pattern && gsql_is_edge_slot(alias->slot) == of_edge ? alias
																					   : NULL;
}

GsqlAlias *
gsql_vertex_alias(const GsqlScope *scope, const GsqlExpr *expr)
{
	return pattern_alias(scope, expr, false);
}

GsqlAlias *
gsql_edge_alias(const GsqlScope *scope, const GsqlExpr *expr)
{
	return pattern_alias(scope, expr, true);
}

GsqlAlias *
gsql_require_alias(const GsqlScope *scope, const GsqlExpr *name)
{
	GsqlAlias *alias;

	if (name->kind != GSQL_EXPR_NAME && name->kind != GSQL_EXPR_STAR)
		ereport(ERROR, (errcode(ERRCODE_WRONG_OBJECT_TYPE), errmsg("only an alias has attributes"),
						gsql_errposition(scope->text, name->location)));
	alias = name->text ? gsql_find_alias(scope, name->text) : NULL;
	if (alias == NULL)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_TABLE),
						errmsg("alias \"%s\" is not defined", name->text ? name->text : "*"),
						errhint("Aliases are defined in FROM, and are case-sensitive."),
						gsql_errposition(scope->text, name->location)));
	return alias;
}

static Node *
column_reference(const GsqlRange *range, char *column, int location)
{
	ColumnRef *reference = makeNode(ColumnRef);

	reference->fields = list_make2(makeString(range->name), makeString(column));
	reference->location = location;
	return (Node *) reference;
}

static void
declare_column(RangeFunction *item, char *name, const GsqlPatternColumn *column)
{
	Oid collation = column->collation;
	ListCell *cell;

	foreach(cell, item->coldeflist)
		if (strcmp(lfirst_node(ColumnDef, cell)->colname, name) == 0)
			return;
	if (collation == get_typcollation(column->type))
		collation = InvalidOid;
	item->coldeflist =
		lappend(item->coldeflist, makeColumnDef(name, column->type, column->typmod, collation));
}

/* However they are spelled, a vertex and its key share a column, which GROUP BY can recognize. */
static Node *
pattern_reference(const GsqlAlias *alias, const char *attribute, int location)
{
	const GsqlPattern *pattern = alias->range->pattern;
	const GsqlPatternColumn *column =
		gsql_pattern_column(pattern, alias->slot, attribute, location);
	char *name = alias->name;

	if (attribute != NULL && !column->is_key)
		name =
			psprintf("%s.%s", name, column->is_type_name ? GSQL_TYPE_ATTRIBUTE : column->attribute);
	if (strlen(name) >= NAMEDATALEN || strchr(alias->name, '.') != NULL)
		ereport(ERROR, (errcode(ERRCODE_INVALID_NAME),
						errmsg("\"%s\" cannot name a column of a pattern", name),
						errhint("Choose an alias with no dot that keeps this under %d bytes.",
								NAMEDATALEN),
						gsql_errposition(pattern->text, location)));
	declare_column(castNode(RangeFunction, alias->range->item), name, column);
	return column_reference(alias->range, name, location);
}

static List *
vertex_types(const GsqlAlias *alias)
{
	return alias->range->pattern->types[alias->slot];
}

void
gsql_declare_vertex(const GsqlAlias *alias, int location)
{
	pattern_reference(alias, NULL, location);
	pattern_reference(alias, GSQL_TYPE_ATTRIBUTE, location);
}

List *
gsql_vertex_identity(const GsqlAlias *alias, int location)
{
	List *identity = list_make1(pattern_reference(alias, NULL, location));

	if (list_length(vertex_types(alias)) > 1)
		identity = lappend(identity, pattern_reference(alias, GSQL_TYPE_ATTRIBUTE, location));
	return identity;
}

static Node *
raw_equality(Node *left, Node *right, int location)
{
	return (Node *) makeSimpleA_Expr(AEXPR_OP, "=", left, right, location);
}

/* 1 if two aliases' types are one and the same, 0 if they have none in common, else -1. */
static int
compare_types(const GsqlAlias *a, const GsqlAlias *b)
{
	ListCell *left;
	ListCell *right;

	foreach(left, vertex_types(a))
		foreach(right, vertex_types(b))
			if (((GsqlVertexType *) lfirst(left))->relid ==
				((GsqlVertexType *) lfirst(right))->relid)
				return list_length(vertex_types(a)) == 1 && list_length(vertex_types(b)) == 1 ? 1
																							  : -1;
	return 0;
}

static Oid
key_type(const GsqlAlias *alias)
{
	return gsql_pattern_column(alias->range->pattern, alias->slot, NULL, -1)->type;
}

Node *
gsql_same_vertex(const GsqlAlias *a, const GsqlAlias *b, int location)
{
	int same_type = compare_types(a, b);
	Node *left = pattern_reference(a, NULL, location);
	Node *right = pattern_reference(b, NULL, location);
	Node *types_equal;

	if (same_type == 0)
		return gsql_analyzed(makeBoolConst(false, false));
	if (same_type == 1)
		return raw_equality(left, right, location);
	if (key_type(a) != key_type(b))
	{
		left = gsql_raw_cast(left, TEXTOID, -1, location);
		right = gsql_raw_cast(right, TEXTOID, -1, location);
	}
	types_equal = raw_equality(pattern_reference(a, GSQL_TYPE_ATTRIBUTE, location),
							   pattern_reference(b, GSQL_TYPE_ATTRIBUTE, location), location);
	return (Node *) makeBoolExpr(
		AND_EXPR, list_make2(raw_equality(left, right, location), types_equal), location);
}

static List *
tables_with_column(const GsqlScope *scope, const char *name)
{
	List *tables = NIL;
	ListCell *cell;

	foreach(cell, scope->ranges)
		if (gsql_find_attribute(((GsqlRange *) lfirst(cell))->column_names, name) != NULL)
			tables = lappend(tables, lfirst(cell));
	return tables;
}

bool
gsql_is_table_column(const GsqlScope *scope, const char *name)
{
	return tables_with_column(scope, name) != NIL;
}

/* PostgreSQL reports a column that the table lacks, with its suggestions. */
static Node *
table_reference(const GsqlRange *range, char *name, int location)
{
	const GsqlAttribute *column = gsql_find_attribute(range->column_names, name);

	return column_reference(range, column ? column->name : name, location);
}

static Node *
name_reference(const GsqlScope *scope, const GsqlExpr *name)
{
	const GsqlAlias *alias = gsql_find_alias(scope, name->text);
	List *tables = tables_with_column(scope, name->text);
	ColumnRef *row;

	if (alias != NULL && alias->range->pattern != NULL)
		return pattern_reference(alias, NULL, name->location);
	if (list_length(tables) == 1)
		return table_reference(linitial(tables), name->text, name->location);
	if (tables != NIL)
		ereport(ERROR, (errcode(ERRCODE_AMBIGUOUS_COLUMN),
						errmsg("more than one table has a column \"%s\"", name->text),
						gsql_errposition(scope->text, name->location)));
	if (alias == NULL)
		ereport(ERROR,
				(errcode(ERRCODE_UNDEFINED_COLUMN), errmsg("\"%s\" is not defined", name->text),
				 errhint("An attribute needs its alias, as in v.%s.", name->text),
				 gsql_errposition(scope->text, name->location)));
	row = makeNode(ColumnRef);
	row->fields = list_make2(makeString(alias->range->name), makeNode(A_Star));
	row->location = name->location;
	return (Node *) row;
}

Node *
gsql_reference(const GsqlScope *scope, const GsqlExpr *expr)
{
	const GsqlAlias *alias;

	if (expr->kind == GSQL_EXPR_NAME)
		return name_reference(scope, expr);
	alias = gsql_require_alias(scope, linitial(expr->args));
	if (alias->range->pattern == NULL)
		return table_reference(alias->range, expr->text, expr->location);
	return pattern_reference(alias, expr->text, expr->location);
}
