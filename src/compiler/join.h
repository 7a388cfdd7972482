/*
 * join.h
 *    A FROM clause as a join: vertices and tables, the links between vertices,
 *    and the conjuncts of WHERE. The order of joining is chosen at run time.
 */
#ifndef GSQL_COMPILER_JOIN_H
#define GSQL_COMPILER_JOIN_H

#include "compiler/automaton.h"
#include "compiler/block.h"

/* Vertices, named or not. Planning takes time in the square of their number. */
#define GSQL_MAX_JOINED 1024

/* A hop, or the shortest paths of a DARPE, between two sides. Arrays are by the end walked from. */
typedef struct GsqlLink
{
	int ends[GSQL_SIDES];
	List *routes; /* GsqlBlockRoute: the automata's letters */
	int *route_degrees[GSQL_SIDES];
	int degrees[GSQL_SIDES];
	GsqlAutomaton *automata[GSQL_SIDES]; /* the target's may be NULL */
	GsqlLengths lengths;
	bool is_hop;
	int record; /* of its edge alias, or -1 */

	/*
	 * Where a whole path must be shortest, its links of varying length add their lengths to a cell.
	 * One more link, the check, matches nothing itself: the shortest path between its ends must be
	 * as long as that cell plus fixed_length.
	 */
	int length_cell; /* or -1 */
	bool is_check;
	int64 fixed_length;
} GsqlLink;

/* A conjunct of the form "a op b". */
typedef struct GsqlComparison
{
	GsqlNode *operands[2];
	const char *sql_operator; /* as SQL text, or NULL for vertices */
	bool is_equality;
	Oid collation;
	bool hashable;
	Oid hash_functions[2]; /* unless the operands are numbers, truth values or vertices */
} GsqlComparison;

typedef struct GsqlCondition
{
	GsqlNode *node;
	GsqlComparison *comparison; /* or NULL */
	int filtered_side;			/* whose filter it is part of, or -1 */
} GsqlCondition;

/* A column compared with what is the same for all rows, for PostgreSQL to apply. */
typedef struct GsqlRestriction
{
	const char *column;
	const GsqlComparison *comparison;
	int value_at; /* which operand is the value */
} GsqlRestriction;

/* A table in FROM. */
typedef struct GsqlRelation
{
	const char *alias;
	int record;
	Oid relid; /* or InvalidOid for a table variable */
	int table; /* the variable's number */
	TupleDesc desc;
	List *columns;		/* GsqlAttribute */
	List *restrictions; /* GsqlRestriction */
} GsqlRelation;

typedef struct GsqlJoin
{
	List *links;	  /* GsqlLink */
	List *relations;  /* GsqlRelation */
	List *conditions; /* GsqlCondition */
	int nrecords;
} GsqlJoin;

/* condition.c: can a value of the other operand be looked up as this side's key, or vertex? */
struct GsqlProgram;
extern bool gsql_compares_key(const struct GsqlProgram *program, const GsqlBlock *block, int side,
							  const GsqlComparison *comparison, int key_at);

/* The column of a table that a node reads, perhaps widened, or NULL. */
extern const GsqlAttribute *gsql_compared_column(const GsqlBlock *block,
												 const GsqlRelation *relation,
												 const GsqlComparison *comparison, int column_at);

#endif
