/*
 * write.c
 *    INSERT, UPDATE and DELETE.
 */
#include "postgres.h"

#include "parser/lookahead.h"

static GsqlStmt *
make_write(GsqlWriteKind kind, const char *keyword, int location)
{
	GsqlStmt *stmt = gsql_make_statement(GSQL_STMT_WRITE, location);

	stmt->write = palloc0(sizeof(GsqlWriteStmt));
	stmt->write->kind = kind;
	stmt->write->keyword = keyword;
	return stmt;
}

static void
set_operands(GsqlParser *p, GsqlStmt *stmt, List *operands)
{
	stmt->expr = gsql_make_expr(p, GSQL_EXPR_CALL, stmt->location, operands);
	stmt->expr->text = "";
}

static List *
parse_column_list(GsqlParser *p)
{
	List *columns = NIL;

	do
	{
		bool grouped = gsql_accept_pair(p, "DISCRIMINATOR", "(");

		do
		{
			GsqlName *name = palloc(sizeof(GsqlName));

			*name = gsql_expect_name(p, "an attribute");
			columns = lappend(columns, name);
		} while (grouped && gsql_accept(p, ","));
		if (grouped)
			gsql_expect(p, ")");
	} while (gsql_accept(p, ","));
	gsql_expect(p, ")");
	return columns;
}

static List *
parse_values(GsqlParser *p, GsqlWriteStmt *insert)
{
	List *values = NIL;

	gsql_expect(p, "VALUES");
	gsql_expect(p, "(");
	do
	{
		int position = list_length(values);

		if (gsql_at(p, "DISCRIMINATOR") && gsql_next_is(p, "("))
		{
			gsql_advance(p);
			values = list_concat(values, gsql_parse_arguments(p));
			continue;
		}
		values = lappend(values, gsql_parse_expr(p));
		if (position < lengthof(insert->end_types) && gsql_at_name(p))
			insert->end_types[position] = gsql_expect_name(p, "a vertex type");
	} while (gsql_accept(p, ","));
	gsql_expect(p, ")");
	return values;
}

static GsqlStmt *
parse_insert(GsqlParser *p, int location)
{
	GsqlStmt *stmt = make_write(GSQL_WRITE_INSERT, "INSERT", location);
	GsqlWriteStmt *insert = stmt->write;

	gsql_expect(p, "INTO");
	insert->edge_only =
		!gsql_next_is(p, "(") && !gsql_next_is(p, "VALUES") && gsql_accept(p, "EDGE");
	insert->target = gsql_expect_name(p, "a vertex or edge type");
	if (gsql_accept(p, "("))
		insert->columns = parse_column_list(p);
	set_operands(p, stmt, parse_values(p, insert));
	return stmt;
}

static GsqlStmt *
make_deletion(GsqlParser *p, int location, GsqlExpr *target)
{
	GsqlStmt *stmt = make_write(GSQL_WRITE_DELETE, "DELETE", location);

	set_operands(p, stmt, list_make1(target));
	return stmt;
}

static bool
is_edge_alias(List *from, const char *name)
{
	ListCell *atom;
	ListCell *cell;

	foreach(atom, from)
		foreach(cell, ((GsqlAtom *) lfirst(atom))->segments)
		{
			const char *alias = ((GsqlSegment *) lfirst(cell))->edge_alias.text;

			if (alias != NULL && strcmp(alias, name) == 0)
				return true;
		}
	return false;
}

/* UPDATE and DELETE with FROM are blocks that have no output. */
static GsqlStmt *
parse_matching(GsqlParser *p, int location, bool deletes)
{
	GsqlStmt *stmt = make_write(GSQL_WRITE_MATCHING, deletes ? "DELETE" : "UPDATE", location);
	GsqlSelect *select = stmt->select = palloc0(sizeof(GsqlSelect));
	GsqlName alias = stmt->write->target = gsql_expect_variable(p, "an alias");

	select->location = location;
	select->into.location = -1;
	gsql_expect(p, "FROM");
	do
		select->from = lappend(select->from, gsql_parse_atom(p));
	while (gsql_accept(p, ","));
	if (!gsql_has_alias(select, alias.text))
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_OBJECT),
						errmsg("\"%s\" is not an alias of the pattern", alias.text),
						errhint("Name a vertex or an edge, as in \"Type:%s\".", alias.text),
						gsql_errposition(p->text, alias.location)));

	if (deletes)
	{
		GsqlExpr *target = gsql_make_expr(p, GSQL_EXPR_NAME, alias.location, NIL);
		GsqlPostClause *clause = palloc0(sizeof(GsqlPostClause));

		target->text = alias.text;
		clause->body = list_make1(make_deletion(p, location, target));
		if (is_edge_alias(select->from, alias.text))
			select->accum = clause->body;
		else
		{
			select->post_accum = clause->body;
			select->post_clauses = list_make1(clause);
		}
	}
	else
	{
		gsql_expect(p, "SET");
		select->accum = gsql_parse_body(p, true);
	}
	if (gsql_accept(p, "WHERE"))
		select->where = gsql_parse_expr(p);
	return stmt;
}

GsqlStmt *
gsql_parse_write(GsqlParser *p, bool in_clause)
{
	int location = p->token.start;
	const char *keyword = gsql_at_one_of(p, "UPDATE", "DELETE");

	if (gsql_accept(p, "INSERT"))
		return parse_insert(p, location);
	if (gsql_accept_pair(p, "DELETE", "("))
	{
		GsqlStmt *stmt = make_deletion(p, location, gsql_parse_expr(p));

		gsql_expect(p, ")");
		return stmt;
	}
	if (keyword == NULL)
		return NULL;
	if (in_clause)
		ereport(ERROR, (errcode(ERRCODE_SYNTAX_ERROR),
						errmsg("%s with FROM is not allowed in ACCUM or POST-ACCUM", keyword),
						errhint("Write \"alias.attribute = value\" or \"DELETE (alias)\"."),
						gsql_errposition(p->text, location)));
	gsql_advance(p);
	return parse_matching(p, location, keyword[0] == 'D');
}
