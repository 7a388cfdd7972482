/*
 * link.c
 *    Compiling a DARPE between two sides: its routes, its automata, and the
 *    vertex types that its ends can have.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "compiler/from.h"
#include "compiler/names.h"

/* Hops take many sources at a time, where a search takes one; but a search merges sooner. */
#define MAX_SPLIT_HOPS 4

/* Each variable that may name an edge type doubles that type's letters. */
#define MAX_GATES_OF_ROUTE 4

typedef struct Leaf
{
	const GsqlDarpe *edge;
	Bitmapset *letters;
} Leaf;

typedef struct Alphabet
{
	GsqlCompiler *compiler;
	bool bare_follows;
	List *routes; /* GsqlBlockRoute, by letter */
	List *leaves; /* Leaf: one for each spelling */
} Alphabet;

bool
gsql_has_arrow(const GsqlDarpe *darpe)
{
	ListCell *cell;

	check_stack_depth();
	foreach(cell, darpe->parts)
		if (gsql_has_arrow(lfirst(cell)))
			return true;
	return darpe->arrow != GSQL_ARROW_NONE;
}

/* Is it written as one hop, with alternatives? */
bool
gsql_is_hop(const GsqlDarpe *darpe)
{
	ListCell *cell;

	check_stack_depth();
	if (darpe->kind == GSQL_DARPE_SEQUENCE ||
		(darpe->kind == GSQL_DARPE_REPEAT && (darpe->min_repeats != 1 || darpe->max_repeats != 1)))
		return false;
	foreach(cell, darpe->parts)
		if (!gsql_is_hop(lfirst(cell)))
			return false;
	return true;
}

static bool
append_hops(List **hops, GsqlDarpe *darpe)
{
	int times = darpe->kind == GSQL_DARPE_REPEAT ? darpe->min_repeats : 1;
	ListCell *cell;

	check_stack_depth();
	if (gsql_is_hop(darpe))
	{
		*hops = lappend(*hops, darpe);
		return list_length(*hops) <= MAX_SPLIT_HOPS;
	}
	if (darpe->kind == GSQL_DARPE_ALTERNATIVES ||
		(darpe->kind == GSQL_DARPE_REPEAT && (times == 0 || times != darpe->max_repeats)))
		return false;
	for (int i = 0; i < times; i++)
		foreach(cell, darpe->parts)
			if (!append_hops(hops, lfirst(cell)))
				return false;
	return true;
}

List *
gsql_split_darpe(GsqlDarpe *darpe)
{
	List *hops = NIL;

	return append_hops(&hops, darpe) ? hops : list_make1(darpe);
}

static Leaf *
find_leaf(const Alphabet *alphabet, const GsqlDarpe *edge)
{
	ListCell *cell;

	foreach(cell, alphabet->leaves)
	{
		const GsqlDarpe *known = ((Leaf *) lfirst(cell))->edge;

		if (known->arrow == edge->arrow && known->gate == edge->gate &&
			(known->edge_type == NULL || edge->edge_type == NULL
				 ? known->edge_type == edge->edge_type
				 : strcmp(known->edge_type, edge->edge_type) == 0))
			return lfirst(cell);
	}
	return NULL;
}

static int
letter_of(Alphabet *alphabet, GsqlBlockRoute *route)
{
	ListCell *cell;

	foreach(cell, alphabet->routes)
		if (((GsqlBlockRoute *) lfirst(cell))->adjacency[GSQL_SOURCE] ==
			route->adjacency[GSQL_SOURCE])
			return foreach_current_index(cell);
	alphabet->routes = lappend(alphabet->routes, route);
	return list_length(alphabet->routes) - 1;
}

static void
add_leaves(Alphabet *alphabet, const GsqlDarpe *darpe)
{
	Leaf *leaf;
	ListCell *cell;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	foreach(cell, darpe->parts)
		add_leaves(alphabet, lfirst(cell));
	if (darpe->kind != GSQL_DARPE_EDGE || find_leaf(alphabet, darpe) != NULL)
		return;
	leaf = palloc0(sizeof(Leaf));
	leaf->edge = darpe;
	foreach(cell, gsql_add_routes(alphabet->compiler, darpe, NULL, NULL, alphabet->bare_follows))
		leaf->letters = bms_add_member(leaf->letters, letter_of(alphabet, lfirst(cell)));
	alphabet->leaves = lappend(alphabet->leaves, leaf);
}

static Bitmapset *
letters_of_leaf(void *alphabet, const GsqlDarpe *edge)
{
	return find_leaf(alphabet, edge)->letters;
}

/* Every route is a word. */
static GsqlAutomaton *
hop_automaton(int nroutes)
{
	GsqlAutomaton *automaton = palloc(sizeof(GsqlAutomaton));

	*automaton = (GsqlAutomaton){.nstates = 2,
								 .nletters = nroutes,
								 .next = palloc(sizeof(int) * 2 * nroutes),
								 .accepting = palloc0(sizeof(bool) * 2),
								 .naccepting = 1,
								 .max_length = 1};
	for (int i = 0; i < 2 * nroutes; i++)
		automaton->next[i] = i < nroutes ? 1 : GSQL_NO_STATE;
	automaton->accepting[1] = true;
	return automaton;
}

/* Adds a letter to parted, for the leaves of the old letters. parted has the leaves' new letters.
 */
static void
add_part(const Alphabet *old, Alphabet *parted, const Bitmapset *letters, GsqlBlockRoute *route)
{
	ListCell *before;
	ListCell *after;

	CHECK_FOR_INTERRUPTS();
	forboth(before, old->leaves, after, parted->leaves)
	{
		Leaf *leaf = lfirst(after);

		if (bms_overlap(((Leaf *) lfirst(before))->letters, letters))
			leaf->letters = bms_add_member(leaf->letters, list_length(parted->routes));
	}
	parted->routes = lappend(parted->routes, route);
}

/* The letters of one route become one for each way that their gates can stand. */
static void
part_route(const Alphabet *old, Alphabet *parted, Bitmapset *letters, GsqlBlockRoute *route)
{
	GsqlCompiler *compiler = old->compiler;
	List *gated = NIL;

	for (int i = -1; (i = bms_next_member(letters, i)) >= 0;)
		if (gsql_route_condition(compiler, list_nth(old->routes, i)) != NULL)
			gated = lappend_int(gated, i);
	if (list_length(gated) > MAX_GATES_OF_ROUTE)
		gsql_compile_error(compiler, compiler->block->location, ERRCODE_STATEMENT_TOO_COMPLEX,
						   errmsg("a path expression can take edge types from at most %d variables",
								  MAX_GATES_OF_ROUTE),
						   errhint("Follow the path in several blocks."));
	for (int open = 0; open < 1 << list_length(gated); open++)
	{
		Bitmapset *wanted = bms_copy(letters);
		GsqlNode *condition = NULL;
		ListCell *cell;

		foreach(cell, gated)
		{
			GsqlNode *gate =
				gsql_route_condition(compiler, list_nth(old->routes, lfirst_int(cell)));

			if (!(open & (1 << foreach_current_index(cell))))
			{
				gate = gsql_make_not(compiler, gate);
				wanted = bms_del_member(wanted, lfirst_int(cell));
			}
			condition = gsql_make_and(condition, gate);
		}
		if (!bms_is_empty(wanted))
			add_part(old, parted, wanted, gsql_gated_route(compiler, route, condition));
	}
}

/* An edge that had two letters at once would have its paths counted twice. */
static Alphabet
part_letters(const Alphabet *old)
{
	Alphabet parted = {old->compiler, old->bare_follows};
	Bitmapset *done = NULL;
	ListCell *cell;

	foreach(cell, old->leaves)
	{
		Leaf *leaf = palloc0(sizeof(Leaf));

		leaf->edge = ((Leaf *) lfirst(cell))->edge;
		parted.leaves = lappend(parted.leaves, leaf);
	}
	foreach(cell, old->routes)
	{
		Bitmapset *letters = NULL;

		if (bms_is_member(foreach_current_index(cell), done))
			continue;
		for (int i = foreach_current_index(cell); i < list_length(old->routes); i++)
			if (gsql_routes_overlap(old->compiler, lfirst(cell), list_nth(old->routes, i)))
				letters = bms_add_member(letters, i);
		done = bms_add_members(done, letters);
		if (bms_num_members(letters) == 1)
			add_part(old, &parted, letters, lfirst(cell));
		else
			part_route(old, &parted, letters, lfirst(cell));
	}
	return parted;
}

static void
compile_search(GsqlCompiler *compiler, GsqlLink *link, const GsqlDarpe *darpe, bool bare_follows)
{
	Alphabet alphabet = {compiler, bare_follows};

	add_leaves(&alphabet, darpe);
	alphabet = part_letters(&alphabet);
	link->routes = alphabet.routes;
	link->automata[GSQL_SOURCE] = gsql_make_automaton(darpe, false, letters_of_leaf, &alphabet);
	if (link->automata[GSQL_SOURCE] == NULL)
		gsql_compile_error(
			compiler, darpe->location, ERRCODE_STATEMENT_TOO_COMPLEX,
			errmsg("path expression is too complex"),
			errdetail("Its deterministic automaton would be too large; the limit is %d states.",
					  GSQL_MAX_STATES),
			errhint("Use smaller bounds, or follow the path in several blocks."));
	link->automata[GSQL_TARGET] = gsql_make_automaton(darpe, true, letters_of_leaf, &alphabet);
}

/* The types at which a path from one of these, or from any if NULL, can end. */
static Bitmapset *
types_reached(GsqlCompiler *compiler, const GsqlLink *link, int end, const Bitmapset *from)
{
	const GsqlAutomaton *automaton = link->automata[end];
	Bitmapset **types = palloc0(sizeof(Bitmapset *) * automaton->nstates);
	List *pending = list_make1_int(0);
	Bitmapset *reached = NULL;

	if (from == NULL && automaton->accepting[0])
		from = gsql_all_vertex_types(compiler, compiler->block->location);
	types[0] = from != NULL
				   ? bms_copy(from)
				   : bms_add_range(NULL, 0, list_length(compiler->program->vertex_types) - 1);
	while (pending != NIL)
	{
		int state = llast_int(pending);

		CHECK_FOR_INTERRUPTS();
		pending = list_delete_last(pending);
		if (automaton->accepting[state])
			reached = bms_add_members(reached, types[state]);
		for (int letter = 0; letter < automaton->nletters; letter++)
		{
			const GsqlAdjacency *adjacency =
				list_nth(compiler->program->adjacencies,
						 ((GsqlBlockRoute *) list_nth(link->routes, letter))->adjacency[end]);
			int next = gsql_next_state(automaton, state, letter);

			if (next == GSQL_NO_STATE || !bms_is_member(adjacency->owner_type, types[state]) ||
				bms_is_member(adjacency->neighbor_type, types[next]))
				continue;
			types[next] = bms_add_member(types[next], adjacency->neighbor_type);
			pending = lappend_int(pending, next);
		}
	}
	return reached;
}

/* A side that nothing can reach keeps the types that it names, to give its attributes theirs. */
static void
narrow_far_end(GsqlCompiler *compiler, const GsqlLink *link, int end)
{
	GsqlSide *sides = compiler->block->sides;
	GsqlSide *far = &sides[link->ends[GSQL_OTHER_SIDE(end)]];
	Bitmapset *reached;

	if (link->automata[end] == NULL)
		return;
	reached = types_reached(compiler, link, end, sides[link->ends[end]].vertex_types);
	if (far->vertex_types != NULL)
		reached = bms_intersect(reached, far->vertex_types);
	if (!bms_is_empty(reached))
		far->vertex_types = reached;
}

/* Gates can give a hop the same edges under both their names. The first that is wanted counts. */
static List *
without_overlap(GsqlCompiler *compiler, List *routes)
{
	List *kept = NIL;
	ListCell *cell;

	foreach(cell, routes)
	{
		GsqlBlockRoute *route = lfirst(cell);
		int first = 0;
		GsqlNode *earlier;

		CHECK_FOR_INTERRUPTS();
		while (!gsql_routes_overlap(compiler, list_nth(routes, first), route))
			first++;
		if (first == foreach_current_index(cell))
			kept = lappend(kept, route);
		else if ((earlier = gsql_route_condition(compiler, list_nth(routes, first))) != NULL)
			kept =
				lappend(kept, gsql_gated_route(compiler, route,
											   gsql_make_and(gsql_route_condition(compiler, route),
															 gsql_make_not(compiler, earlier))));
	}
	return kept;
}

/* A hop that no types fit keeps the routes that it names, to give its attributes their types. */
static List *
hop_routes(GsqlCompiler *compiler, const GsqlLink *link, const GsqlDarpe *darpe, bool bare_follows)
{
	GsqlSide *source = &compiler->block->sides[link->ends[GSQL_SOURCE]];
	GsqlSide *target = &compiler->block->sides[link->ends[GSQL_TARGET]];
	List *routes =
		gsql_add_routes(compiler, darpe, source->vertex_types, target->vertex_types, bare_follows);

	if (routes != NIL)
		return without_overlap(compiler, routes);
	source->set = target->set = gsql_make_set(GSQL_SET_EMPTY, NULL, NIL);
	return gsql_add_routes(compiler, darpe, NULL, NULL, bare_follows);
}

GsqlLink *
gsql_compile_link(GsqlCompiler *compiler, const GsqlDarpe *darpe, int source, int target,
				  bool bare_follows)
{
	GsqlLink *link = palloc(sizeof(GsqlLink));

	*link = (GsqlLink){.ends = {source, target},
					   .lengths = gsql_darpe_lengths(darpe),
					   .record = -1,
					   .length_cell = -1};
	link->is_hop = gsql_is_hop(darpe);
	if (link->is_hop)
	{
		link->routes = hop_routes(compiler, link, darpe, bare_follows);
		link->automata[GSQL_SOURCE] = link->automata[GSQL_TARGET] =
			hop_automaton(list_length(link->routes));
	}
	else
		compile_search(compiler, link, darpe, bare_follows);

	for (int end = 0; end < GSQL_SIDES; end++)
	{
		ListCell *cell;

		narrow_far_end(compiler, link, end);
		link->degrees[end] = gsql_add_degree(compiler, link->routes, end);
		link->route_degrees[end] = palloc(sizeof(int) * list_length(link->routes));
		foreach(cell, link->routes)
			link->route_degrees[end][foreach_current_index(cell)] =
				gsql_add_degree(compiler, list_make1(lfirst(cell)), end);
	}
	return link;
}
