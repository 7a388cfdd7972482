/*
 * automaton.h
 *    From a DARPE to a deterministic automaton.
 *
 * Each path then has one run, so counting runs counts paths.
 */
#ifndef GSQL_COMPILER_AUTOMATON_H
#define GSQL_COMPILER_AUTOMATON_H

#include "nodes/bitmapset.h"

#include "parser/ast.h"

#define GSQL_MAX_STATES 10000
#define GSQL_NO_STATE (-1)
#define GSQL_UNBOUNDED PG_INT64_MAX

/* State 0 is the first. */
typedef struct GsqlAutomaton
{
	int nstates;
	int nletters;
	int *next; /* by state, then by letter */
	bool *accepting;
	int naccepting;
	int64 max_length; /* no longer word counts, even if it is accepted */
} GsqlAutomaton;

typedef struct GsqlLengths
{
	int64 min;
	int64 max; /* or GSQL_UNBOUNDED */
} GsqlLengths;

/* The letters that a GSQL_DARPE_EDGE stands for. */
typedef Bitmapset *(*GsqlLetters)(void *arg, const GsqlDarpe *edge);

static inline int
gsql_next_state(const GsqlAutomaton *automaton, int state, int letter)
{
	return automaton->next[(Size) state * automaton->nletters + letter];
}

/* Of the words that it matches. */
extern GsqlLengths gsql_darpe_lengths(const GsqlDarpe *darpe);

/* With reversed, it reads the words from their end. NULL if it would be too large. */
extern GsqlAutomaton *gsql_make_automaton(const GsqlDarpe *darpe, bool reversed,
										  GsqlLetters letters, void *arg);

#endif
