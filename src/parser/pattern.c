/*
 * pattern.c
 *    The items of FROM: tables, path patterns and their DARPEs.
 */
#include "postgres.h"

#include "parser/grammar.h"

static GsqlDarpe *parse_darpe(GsqlParser *p);

static GsqlDarpe *
make_darpe(GsqlDarpeKind kind, int location, List *parts)
{
	GsqlDarpe *darpe = palloc0(sizeof(GsqlDarpe));

	darpe->kind = kind;
	darpe->location = location;
	darpe->parts = parts;
	return darpe;
}

static bool
accept_wildcard(GsqlParser *p)
{
	return gsql_accept(p, "_") || gsql_accept(p, "ANY");
}

/* A type may be named by a global accumulator's value. */
static GsqlName
expect_type(GsqlParser *p, const char *what)
{
	GsqlName name = {.location = p->token.start};

	if (p->token.kind != GSQL_TOKEN_GLOBAL_ACCUM)
		return gsql_expect_name(p, what);
	name.text = gsql_take_value(p);
	return name;
}

static GsqlDarpe *
parse_edge(GsqlParser *p)
{
	GsqlDarpe *edge = make_darpe(GSQL_DARPE_EDGE, p->token.start, NIL);

	if (gsql_accept(p, "<"))
		edge->arrow = GSQL_ARROW_IN;
	if (!accept_wildcard(p))
		edge->edge_type = expect_type(p, "an edge type").text;
	if (edge->arrow == GSQL_ARROW_NONE && gsql_accept(p, ">"))
		edge->arrow = GSQL_ARROW_OUT;
	return edge;
}

static void
parse_bounds(GsqlParser *p, GsqlDarpe *repeat)
{
	int location = p->token.start;

	repeat->max_repeats = -1;
	if (p->token.kind == GSQL_TOKEN_INTEGER)
		repeat->min_repeats = repeat->max_repeats = gsql_take_count(p);
	if (gsql_accept(p, ".."))
		repeat->max_repeats = p->token.kind == GSQL_TOKEN_INTEGER ? gsql_take_count(p) : -1;
	if (repeat->max_repeats >= 0 && repeat->max_repeats < repeat->min_repeats)
		ereport(ERROR, (errcode(ERRCODE_SYNTAX_ERROR),
						errmsg("lower bound %d exceeds upper bound %d", repeat->min_repeats,
							   repeat->max_repeats),
						errhint("Write the smaller bound first, as in *%d..%d.",
								repeat->max_repeats, repeat->min_repeats),
						gsql_errposition(p->text, location)));
}

static GsqlDarpe *
parse_repetition(GsqlParser *p)
{
	GsqlDarpe *darpe;

	if (gsql_accept(p, "("))
	{
		darpe = parse_darpe(p);
		gsql_expect(p, ")");
	}
	else
		darpe = parse_edge(p);
	for (int stars = 1; gsql_accept(p, "*"); stars++)
	{
		gsql_check_depth(p, p->depth + stars);
		darpe = make_darpe(GSQL_DARPE_REPEAT, darpe->location, list_make1(darpe));
		parse_bounds(p, darpe);
	}
	return darpe;
}

static GsqlDarpe *
parse_series(GsqlParser *p, GsqlDarpeKind kind, const char *separator,
			 GsqlDarpe *(*parse_part)(GsqlParser *) )
{
	int location = p->token.start;
	List *parts = NIL;

	/* Alternation, concatenation and repetition can each add a level to the tree. */
	gsql_descend(p);
	do
	{
		gsql_descend(p);
		parts = lappend(parts, parse_part(p));
		gsql_ascend(p);
	} while (gsql_accept(p, separator));
	gsql_ascend(p);
	return list_length(parts) == 1 ? linitial(parts) : make_darpe(kind, location, parts);
}

static GsqlDarpe *
parse_sequence(GsqlParser *p)
{
	return parse_series(p, GSQL_DARPE_SEQUENCE, ".", parse_repetition);
}

static GsqlDarpe *
parse_darpe(GsqlParser *p)
{
	return parse_series(p, GSQL_DARPE_ALTERNATIVES, "|", parse_sequence);
}

static GsqlName
parse_alias(GsqlParser *p)
{
	if (gsql_accept(p, ":"))
		return gsql_expect_variable(p, "an alias");
	return (GsqlName){.location = -1};
}

static GsqlVertexTest *
parse_vertex_test(GsqlParser *p)
{
	GsqlVertexTest *test = palloc0(sizeof(GsqlVertexTest));
	bool parenthesized;

	test->location = p->token.start;
	parenthesized = gsql_accept(p, "(");
	if (!gsql_at(p, ":") && !accept_wildcard(p) && !(parenthesized && gsql_at(p, ")")))
		do
		{
			GsqlName *name = palloc(sizeof(GsqlName));

			*name = expect_type(p, "a vertex type or a vertex set");
			test->names = lappend(test->names, name);
		} while (gsql_accept(p, "|"));
	if (parenthesized && gsql_at_one_of(p, ":", "{", "WHERE"))
		gsql_refuse_v3(p);
	if (parenthesized)
		gsql_expect(p, ")");
	test->alias = parse_alias(p);
	test->text = gsql_text_since(p, test->location);
	return test;
}

static GsqlSegment *
parse_segment(GsqlParser *p)
{
	GsqlSegment *segment = palloc0(sizeof(GsqlSegment));
	int start = p->token.start;

	gsql_expect(p, "-");
	if (gsql_at(p, "["))
		gsql_refuse_v3(p);
	gsql_expect(p, "(");
	if (gsql_at_one_of(p, ":", ")"))
		segment->darpe = make_darpe(GSQL_DARPE_EDGE, p->token.start, NIL);
	else
		segment->darpe = parse_darpe(p);
	segment->edge_alias = parse_alias(p);
	gsql_expect(p, ")");
	gsql_expect(p, "-");
	segment->text = gsql_text_since(p, start);

	/* -(E)-> is another spelling of -(E)-. */
	gsql_accept(p, ">");
	segment->target = parse_vertex_test(p);
	return segment;
}

static void
parse_path(GsqlParser *p, GsqlAtom *atom)
{
	atom->source = parse_vertex_test(p);
	while (gsql_at(p, "-"))
		atom->segments = lappend(atom->segments, parse_segment(p));
	atom->pattern_text = gsql_text_since(p, atom->source->location);
}

static bool
at_path(const GsqlParser *p)
{
	GsqlParser next = gsql_ahead(p, 1);

	return gsql_at_one_of(p, "(", ":", "_") || p->token.kind == GSQL_TOKEN_GLOBAL_ACCUM ||
		   (gsql_at_name(p) && gsql_at_one_of(&next, ":", "|", "-"));
}

static GsqlAtom *
make_atom(const GsqlParser *p)
{
	GsqlAtom *atom = palloc0(sizeof(GsqlAtom));

	atom->location = p->token.start;
	atom->schema.location = atom->table.location = atom->alias.location = atom->graph.location = -1;
	return atom;
}

static void
refuse_sql_from_syntax(GsqlParser *p)
{
	if (gsql_at_one_of(p, "JOIN", "LEFT", "RIGHT", "FULL", "INNER", "CROSS", "NATURAL"))
		gsql_unsupported(p, "JOIN in a GSQL block");
	if (gsql_at(p, "(") && gsql_next_is(p, "SELECT"))
		gsql_unsupported(p, "a subquery in a GSQL block");
}

static void
parse_named_atom(GsqlParser *p, GsqlAtom *atom)
{
	GsqlName name = gsql_expect_name(p, "a table, a graph or a pattern");
	bool has_as;

	if (gsql_accept(p, "."))
	{
		atom->schema = name;
		name = gsql_expect_name(p, "a table");
	}
	has_as = gsql_accept(p, "AS");
	if (at_path(p))
	{
		if (atom->schema.text != NULL)
			gsql_unsupported(p, "a pattern over a schema-qualified graph");
		atom->graph = name;
		parse_path(p, atom);
		return;
	}
	atom->table = name;
	if (!has_as)
		refuse_sql_from_syntax(p);
	if (has_as || (gsql_at_variable(p) && !gsql_at(p, "OFFSET") &&
				   !(gsql_at(p, "PER") && gsql_next_is(p, "("))))
		atom->alias = gsql_expect_variable(p, "an alias or a pattern");
}

GsqlAtom *
gsql_parse_atom(GsqlParser *p)
{
	GsqlAtom *atom = make_atom(p);

	if (gsql_at(p, "("))
		refuse_sql_from_syntax(p);
	if (at_path(p))
		parse_path(p, atom);
	else
		parse_named_atom(p, atom);
	refuse_sql_from_syntax(p);
	return atom;
}

GsqlAtom *
gsql_parse_pattern(const char *text)
{
	GsqlParser p = gsql_parser_at(text, 0);
	GsqlAtom *atom = make_atom(&p);

	parse_path(&p, atom);
	gsql_expect_end(&p);
	return atom;
}
