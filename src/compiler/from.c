/*
 * from.c
 *    Compiling FROM: from its atoms to sides, links and tables.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "miscadmin.h"

#include "compiler/from.h"
#include "compiler/names.h"

/* A path pattern, cut into the DARPEs of its links. */
typedef struct Path
{
	const GsqlAtom *atom;
	GsqlGraph *graph; /* NULL for the query's */
	List *darpes;
	List *tests;		/* GsqlVertexTest, or NULL within a segment; one more than darpes */
	List *edge_aliases; /* GsqlName, by DARPE */
	List *sides;		/* integers, by test */
	bool from_set;
} Path;

typedef struct From
{
	GsqlCompiler *compiler;
	List *paths;   /* Path */
	List *tables;  /* GsqlAtom, by relation */
	List *aliases; /* GsqlName, by side */
	List *gates;   /* for gsql_expand_darpe */
	bool has_implied_alias;
	GsqlNode *condition;
} From;

/* A vertex set, or a parameter or variable that is a collection of vertices. */
static bool
names_set(GsqlCompiler *compiler, const char *name)
{
	const GsqlSymbol *symbol = gsql_lookup(compiler, name);

	return symbol != NULL && symbol->kind != GSQL_SYMBOL_TYPE &&
		   (symbol->kind == GSQL_SYMBOL_SET || gsql_holds_vertices(&symbol->type));
}

/* A type comes before a string variable of its name. */
static bool
names_variable(GsqlCompiler *compiler, const GsqlName *name)
{
	return names_set(compiler, name->text) ||
		   (gsql_string_variable(compiler, *name) != NULL &&
			gsql_find_vertex_type(gsql_current_graph(compiler, name->location), name->text) ==
				NULL);
}

static GsqlSetExpr *
tested_set(GsqlCompiler *compiler, const GsqlName *name)
{
	GsqlExpr variable = {name->text[0] == '@' ? GSQL_EXPR_GLOBAL_ACCUM : GSQL_EXPR_NAME,
						 name->location, name->text};

	if (names_variable(compiler, name))
		return gsql_compile_set(compiler, &variable);
	return gsql_make_set(GSQL_SET_TYPES, gsql_named_vertex_types(compiler, *name), NIL);
}

static void
restrict_side(GsqlSide *side, GsqlSetExpr *set)
{
	Bitmapset *types = side->vertex_types == NULL
						   ? set->vertex_types
						   : bms_intersect(side->vertex_types, set->vertex_types);
	List *sets = side->set != NULL ? list_make1(side->set) : NIL;

	if (bms_is_empty(types))
	{
		side->set = gsql_make_set(GSQL_SET_EMPTY, NULL, NIL);
		return;
	}
	if (set->kind != GSQL_SET_TYPES)
		sets = lcons(set, sets);
	if (sets != NIL && (!bms_is_subset(((GsqlSetExpr *) linitial(sets))->vertex_types, types)))
		sets = lappend(sets, gsql_make_set(GSQL_SET_TYPES, types, NIL));
	if (sets != NIL)
		side->set = list_length(sets) == 1 ? linitial(sets)
										   : gsql_make_set(GSQL_SET_INTERSECT, types, sets);
	side->vertex_types = types;
}

/* Returns whether the test names a vertex set or a variable. */
static bool
apply_test(GsqlCompiler *compiler, const GsqlVertexTest *test, GsqlSide *side)
{
	GsqlSetExpr *any = gsql_make_set(GSQL_SET_TYPES, NULL, NIL);
	bool has_variable = false;
	ListCell *cell;

	foreach(cell, test->names)
	{
		GsqlSetExpr *set = tested_set(compiler, lfirst(cell));

		has_variable |= names_variable(compiler, lfirst(cell));
		if (set->kind != GSQL_SET_TYPES)
			any->kind = GSQL_SET_UNION;
		any->vertex_types = bms_union(any->vertex_types, set->vertex_types);
		any->args = lappend(any->args, set);
	}
	if (test->names != NIL)
		restrict_side(side, list_length(any->args) == 1 ? linitial(any->args) : any);
	return has_variable;
}

/* An alias that is named like a vertex parameter or variable matches only that vertex. */
static void
bind_to_variable(GsqlCompiler *compiler, GsqlName alias, GsqlSide *side)
{
	const GsqlSymbol *symbol = gsql_lookup(compiler, alias.text);
	GsqlExpr name = {.kind = GSQL_EXPR_NAME, .text = alias.text, .location = alias.location};

	if (symbol != NULL && symbol->type.kind == GSQL_VERTEX &&
		(symbol->kind == GSQL_SYMBOL_PARAMETER || symbol->kind == GSQL_SYMBOL_VARIABLE))
		restrict_side(side, gsql_compile_set(compiler, &name));
}

/* In SELECT S FROM S, and in SELECT t FROM S -(E)- t, the lone name is also the alias. */
static GsqlVertexTest *
with_implied_alias(From *from, GsqlVertexTest *test)
{
	GsqlCompiler *compiler = from->compiler;
	List *columns = compiler->select->columns;
	const GsqlExpr *selected =
		list_length(columns) == 1 ? ((GsqlOutputColumn *) linitial(columns))->expr : NULL;
	const GsqlName *name = list_length(test->names) == 1 ? linitial(test->names) : NULL;
	GsqlVertexTest *copy;

	if (!gsql_in_dialect(compiler) || test->alias.text != NULL || name == NULL ||
		selected == NULL || selected->kind != GSQL_EXPR_NAME ||
		strcmp(selected->text, name->text) != 0 || compiler->select->into.text != NULL)
		return test;
	copy = memcpy(palloc(sizeof(GsqlVertexTest)), test, sizeof(GsqlVertexTest));
	copy->alias = *name;
	if (gsql_lookup(compiler, name->text) == NULL &&
		gsql_find_vertex_type(gsql_current_graph(compiler, name->location), name->text) == NULL)
		copy->names = NIL;
	else if (from->has_implied_alias)
		gsql_compile_error(
			compiler, name->location, ERRCODE_AMBIGUOUS_ALIAS,
			errmsg("\"%s\" stands for more than one vertex of the pattern", name->text),
			errhint("Give the one to select an alias, as in %s:v.", name->text));
	from->has_implied_alias = true;
	return copy;
}

static void
add_path(From *from, const GsqlAtom *atom, GsqlGraph *graph)
{
	static GsqlName no_alias = {.location = -1};
	Path *path = palloc0(sizeof(Path));
	ListCell *cell;

	path->atom = atom;
	path->graph = graph;
	path->tests = list_make1(with_implied_alias(from, atom->source));
	foreach(cell, atom->segments)
	{
		GsqlSegment *segment = lfirst(cell);
		List *darpes =
			gsql_split_darpe(gsql_expand_darpe(from->compiler, segment->darpe, &from->gates));

		for (int i = 0; i < list_length(darpes); i++)
		{
			path->tests = lappend(path->tests, i == list_length(darpes) - 1
												   ? with_implied_alias(from, segment->target)
												   : NULL);
			path->edge_aliases =
				lappend(path->edge_aliases, i == 0 ? &segment->edge_alias : &no_alias);
		}
		path->darpes = list_concat(path->darpes, darpes);
		if (segment->edge_alias.text != NULL && !gsql_is_hop(segment->darpe))
			gsql_compile_error(
				from->compiler, segment->edge_alias.location, ERRCODE_SYNTAX_ERROR,
				errmsg("edge alias \"%s\" needs a path expression of exactly one hop",
					   segment->edge_alias.text),
				errhint("Write the hop whose edge you need as a segment of its own."));
	}
	from->paths = lappend(from->paths, path);
}

static GsqlAtom *
vertex_atom(const GsqlAtom *atom, const GsqlName *name, GsqlName alias)
{
	GsqlAtom *pattern = palloc0(sizeof(GsqlAtom));

	pattern->location = atom->location;
	pattern->pattern_text = name->text;
	pattern->source = palloc0(sizeof(GsqlVertexTest));
	pattern->source->location = atom->location;
	pattern->source->names = list_make1(unconstify(GsqlName *, name));
	pattern->source->alias = alias;
	return pattern;
}

static bool
names_vertices(GsqlCompiler *compiler, const GsqlAtom *atom)
{
	const GsqlSymbol *symbol = gsql_lookup(compiler, atom->table.text);
	GsqlGraph *graph = compiler->graph != NULL ? compiler->graph : compiler->default_graph;

	if (atom->schema.text != NULL || (symbol != NULL && symbol->kind == GSQL_SYMBOL_TABLE))
		return false;
	if (names_set(compiler, atom->table.text))
		return true;
	if (graph == NULL)
		graph = gsql_default_graph(compiler->program->source.home);
	return graph != NULL && gsql_find_vertex_type(graph, atom->table.text) != NULL;
}

/* A bare name is a vertex set or type, else a table; "G AS T" is a vertex type of a graph. */
static void
add_named_atom(From *from, const GsqlAtom *atom)
{
	GsqlCompiler *compiler = from->compiler;
	GsqlJoin *join = compiler->block->join;
	GsqlRelation *relation;
	GsqlGraph *graph;

	if (names_vertices(compiler, atom))
	{
		add_path(from, vertex_atom(atom, &atom->table, atom->alias), compiler->graph);
		return;
	}
	relation = gsql_compile_relation(compiler, atom);
	graph =
		OidIsValid(relation->relid) && gsql_is_graph(relation->relid) && atom->alias.text != NULL
			? gsql_load_graph(relation->relid)
			: NULL;
	if (graph != NULL && gsql_find_vertex_type(graph, atom->alias.text) != NULL)
	{
		compiler->graph = gsql_named_graph(compiler, atom->table);
		add_path(from, vertex_atom(atom, &atom->alias, (GsqlName){.location = -1}),
				 compiler->graph);
		return;
	}
	join->relations = lappend(join->relations, relation);
	from->tables = lappend(from->tables, unconstify(GsqlAtom *, atom));
}

static GsqlBlockShape
choose_shape(const From *from)
{
	const Path *path = list_length(from->paths) == 1 ? linitial(from->paths) : NULL;

	if (path == NULL || from->tables != NIL || list_length(path->darpes) > 1 ||
		from->compiler->block->shape == GSQL_BLOCK_JOIN)
		return GSQL_BLOCK_JOIN;
	if (path->darpes == NIL)
		return GSQL_BLOCK_VERTEX;
	return gsql_is_hop(linitial(path->darpes)) ? GSQL_BLOCK_HOP : GSQL_BLOCK_JOIN;
}

static int
find_alias(List *aliases, const char *name)
{
	ListCell *cell;

	foreach(cell, aliases)
	{
		const GsqlName *alias = lfirst(cell);

		if (alias != NULL && strcmp(alias->text, name) == 0)
			return foreach_current_index(cell);
	}
	return -1;
}

static GsqlName *
alias_of(GsqlVertexTest *test)
{
	return test != NULL && test->alias.text != NULL ? &test->alias : NULL;
}

static void
add_named_sides(From *from, const Path *path)
{
	ListCell *cell;

	foreach(cell, path->tests)
	{
		GsqlName *alias = alias_of(lfirst(cell));

		if (alias == NULL || find_alias(from->aliases, alias->text) >= 0)
			continue;
		if (list_length(from->aliases) == GSQL_MAX_NAMED_SIDES)
			gsql_compile_error(
				from->compiler, alias->location, ERRCODE_STATEMENT_TOO_COMPLEX,
				errmsg("a block can have at most %d vertex aliases", GSQL_MAX_NAMED_SIDES),
				errhint("Leave out the aliases that no clause uses."));
		from->aliases = lappend(from->aliases, alias);
	}
}

static void
number_sides(From *from)
{
	GsqlBlock *block = from->compiler->block;
	bool is_join = block->shape == GSQL_BLOCK_JOIN;
	ListCell *cell;

	foreach(cell, is_join ? from->paths : NIL)
		add_named_sides(from, lfirst(cell));
	foreach(cell, from->paths)
	{
		Path *path = lfirst(cell);
		ListCell *test;

		foreach(test, path->tests)
		{
			GsqlName *alias = alias_of(lfirst(test));

			if (alias == NULL || !is_join)
				from->aliases = lappend(from->aliases, alias);
			path->sides = lappend_int(path->sides, alias != NULL && is_join
													   ? find_alias(from->aliases, alias->text)
													   : list_length(from->aliases) - 1);
			if (list_length(from->aliases) > GSQL_MAX_JOINED ||
				list_length(path->sides) + foreach_current_index(cell) > GSQL_MAX_JOINED)
				gsql_compile_error(
					from->compiler, path->atom->location, ERRCODE_STATEMENT_TOO_COMPLEX,
					errmsg("a block's patterns can have at most %d vertices", GSQL_MAX_JOINED));
		}
	}
	block->nsides = list_length(from->aliases);
	block->sides = palloc0(sizeof(GsqlSide) * Max(block->nsides, GSQL_SIDES));
}

static void
apply_tests(From *from, Path *path)
{
	GsqlCompiler *compiler = from->compiler;

	compiler->graph = path->graph;
	for (int i = 0; i < list_length(path->tests); i++)
	{
		const GsqlVertexTest *test = list_nth(path->tests, i);
		GsqlSide *side = &compiler->block->sides[list_nth_int(path->sides, i)];

		if (test != NULL && apply_test(compiler, test, side) && i == 0)
			path->from_set = true;
		if (test != NULL && list_length(test->names) == 1 &&
			list_nth_int(path->sides, i) < GSQL_MAX_NAMED_SIDES)
			side->set_name = ((GsqlName *) linitial(test->names))->text;
		if (side->graph == NULL)
			side->graph = path->graph;
	}
}

static bool
bare_follows(const From *from, const Path *path)
{
	const GsqlCompiler *compiler = from->compiler;

	if (compiler->query->syntax != 0)
		return compiler->query->syntax == 1;
	return compiler->block->shape == GSQL_BLOCK_HOP && path->from_set &&
		   !gsql_has_arrow(((GsqlSegment *) linitial(path->atom->segments))->darpe);
}

/* Make the whole path shortest, where its segments' being so is not enough. */
static void
add_whole_path_check(From *from, const Path *path, List *links)
{
	GsqlCompiler *compiler = from->compiler;
	GsqlDarpe whole = {GSQL_DARPE_SEQUENCE, path->atom->location, .parts = path->darpes};
	GsqlLengths lengths = gsql_darpe_lengths(&whole);
	GsqlJoin *join = compiler->block->join;
	GsqlLink *check;
	ListCell *cell;

	if (compiler->query->syntax != 0 || list_length(links) < 2 || lengths.min == lengths.max)
		return;
	check = gsql_compile_link(compiler, &whole, linitial_int(path->sides), llast_int(path->sides),
							  false);
	check->is_check = true;
	check->length_cell = gsql_add_length_cell(compiler);
	foreach(cell, links)
	{
		GsqlLink *link = lfirst(cell);

		if (link->lengths.min == link->lengths.max)
			check->fixed_length += link->lengths.min;
		else
			link->length_cell = check->length_cell;
	}
	join->links = lappend(join->links, check);
	if (compiler->program->source.announce && gsql_in_dialect(compiler))
		ereport(NOTICE,
				(errmsg("only the shortest whole paths match this pattern"),
				 errdetail("Under SYNTAX V2, each segment would be shortest by itself."),
				 errhint("Add SYNTAX V2 to the query's header if it was written for TigerGraph."),
				 gsql_errposition(compiler->text, path->atom->location)));
}

static int
add_record(GsqlCompiler *compiler, GsqlSymbolKind kind, GsqlName alias)
{
	GsqlJoin *join = compiler->block->join;

	if (join->nrecords == GSQL_MAX_RECORDS)
		gsql_compile_error(
			compiler, alias.location, ERRCODE_STATEMENT_TOO_COMPLEX,
			errmsg("a block can have at most %d tables and edge aliases", GSQL_MAX_RECORDS));
	gsql_declare(compiler, kind, alias, (GsqlType){0}, join->nrecords);
	return join->nrecords++;
}

static void
add_equality(From *from, char *left, char *right, int location)
{
	GsqlExpr names[] = {{GSQL_EXPR_NAME, location, left}, {GSQL_EXPR_NAME, location, right}};
	GsqlExpr equality = {GSQL_EXPR_OPERATOR, location, .op = GSQL_OP_EQ,
						 .args = list_make2(&names[0], &names[1])};

	from->condition = gsql_make_and(from->condition, gsql_compile_expr(from->compiler, &equality));
}

/* No query can spell this name, as it has both a backquote and a line end. */
static GsqlName
second_name(GsqlName alias)
{
	return (GsqlName){psprintf("%s`\n%d", alias.text, alias.location), alias.location};
}

static void
declare_edge(From *from, GsqlLink *link, GsqlName alias)
{
	const GsqlSymbol *earlier = gsql_lookup(from->compiler, alias.text);
	bool repeated = earlier != NULL && earlier->kind == GSQL_SYMBOL_EDGE;
	GsqlName name = repeated ? second_name(alias) : alias;

	link->record = add_record(from->compiler, GSQL_SYMBOL_EDGE, name);
	if (repeated)
		add_equality(from, alias.text, name.text, alias.location);
}

static List *
add_links(From *from, const Path *path)
{
	GsqlCompiler *compiler = from->compiler;
	GsqlJoin *join = compiler->block->join;
	List *links = NIL;
	ListCell *cell;

	compiler->graph = path->graph;
	for (int i = 0; i < list_length(path->darpes); i++)
		links = lappend(links, gsql_compile_link(compiler, list_nth(path->darpes, i),
												 list_nth_int(path->sides, i),
												 list_nth_int(path->sides, i + 1),
												 bare_follows(from, path)));
	join->links = list_concat(join->links, links);
	add_whole_path_check(from, path, links);

	foreach(cell, path->sides)
	{
		GsqlSide *side = &compiler->block->sides[lfirst_int(cell)];

		if (side->vertex_types == NULL)
			side->vertex_types = gsql_all_vertex_types(compiler, path->atom->location);
		else if (path->darpes == NIL && path->atom->source->names == NIL &&
				 compiler->block->shape == GSQL_BLOCK_JOIN)
			restrict_side(side, gsql_make_set(GSQL_SET_TYPES,
											  gsql_all_vertex_types(compiler, path->atom->location),
											  NIL));
	}
	return links;
}

/* Only a lone hop has two sides with one alias. */
static void
declare_sides(From *from)
{
	GsqlSide *sides = from->compiler->block->sides;
	ListCell *cell;

	foreach(cell, from->aliases)
	{
		const GsqlName *alias = lfirst(cell);
		int side = foreach_current_index(cell);
		bool repeated = alias != NULL && find_alias(from->aliases, alias->text) < side;
		GsqlName name;

		if (alias == NULL)
			continue;
		name = repeated ? second_name(*alias) : *alias;
		sides[side].alias = alias->text;
		gsql_declare(from->compiler, GSQL_SYMBOL_ALIAS, name,
					 gsql_vertex_type(sides[side].vertex_types), side);
		if (repeated)
			add_equality(from, alias->text, name.text, alias->location);
	}
}

static void
declare_records(From *from, List *links)
{
	int position = 0;
	ListCell *cell;
	ListCell *inner;

	foreach(cell, from->paths)
		foreach(inner, ((Path *) lfirst(cell))->edge_aliases)
		{
			const GsqlName *alias = lfirst(inner);
			GsqlLink *link = list_nth(links, position++);

			if (alias->text != NULL)
				declare_edge(from, link, *alias);
		}
	forboth(cell, from->tables, inner, from->compiler->block->join->relations)
	{
		const GsqlAtom *atom = lfirst(cell);
		GsqlName alias = atom->alias.text != NULL ? atom->alias : atom->table;
		GsqlRelation *relation = lfirst(inner);

		relation->alias = alias.text;
		relation->record = add_record(from->compiler, GSQL_SYMBOL_ROW, alias);
	}
}

static const char *
describe_atoms(List *atoms)
{
	StringInfoData text;
	ListCell *cell;

	initStringInfo(&text);
	foreach(cell, atoms)
	{
		const GsqlAtom *atom = lfirst(cell);

		appendStringInfo(&text, "%s%s", text.len > 0 ? ", " : "",
						 atom->table.text != NULL ? atom->table.text : atom->pattern_text);
	}
	return text.data;
}

GsqlNode *
gsql_compile_from(GsqlCompiler *compiler, List *atoms)
{
	GsqlBlock *block = compiler->block;
	From from = {compiler};
	GsqlGraph *last_graph;
	List *links = NIL;
	ListCell *cell;

	block->pattern = describe_atoms(atoms);
	block->join = palloc0(sizeof(GsqlJoin));
	foreach(cell, atoms)
	{
		const GsqlAtom *atom = lfirst(cell);

		CHECK_FOR_INTERRUPTS();
		if (atom->graph.text != NULL)
			compiler->graph = gsql_named_graph(compiler, atom->graph);
		if (atom->table.text != NULL)
			add_named_atom(&from, atom);
		else
			add_path(&from, atom, compiler->graph);
	}
	last_graph = compiler->graph;
	block->shape = choose_shape(&from);
	number_sides(&from);

	foreach(cell, from.paths)
		apply_tests(&from, lfirst(cell));
	foreach(cell, from.aliases)
		if (lfirst(cell) != NULL)
			bind_to_variable(compiler, *(GsqlName *) lfirst(cell),
							 &block->sides[foreach_current_index(cell)]);
	foreach(cell, from.paths)
		links = list_concat(links, add_links(&from, lfirst(cell)));
	compiler->graph = last_graph;

	declare_sides(&from);
	declare_records(&from, links);
	for (int side = 0; block->shape == GSQL_BLOCK_HOP && side < GSQL_SIDES; side++)
	{
		block->routes = ((GsqlLink *) linitial(links))->routes;
		block->sides[side].degree = ((GsqlLink *) linitial(links))->degrees[side];
	}
	compiler->program->uses_heap |= block->shape == GSQL_BLOCK_JOIN;
	return from.condition;
}
