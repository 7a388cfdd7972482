/*
 * action.h
 *    The statements of ACCUM and POST-ACCUM.
 */
#ifndef GSQL_COMPILER_ACTION_H
#define GSQL_COMPILER_ACTION_H

#include "nodes/pg_list.h"

#include "accum/accum.h"
#include "compiler/node.h"

typedef enum GsqlActionKind
{
	GSQL_ACTION_LOCAL,	/* local number index = value */
	GSQL_ACTION_VERTEX, /* vertex accumulator number index, at vertex */
	GSQL_ACTION_SCALAR, /* scalar number index, once the clause has ended */
	GSQL_ACTION_IF,		/* on value */
	GSQL_ACTION_LOOP,	/* at most value times, counted from 0 in local number index */
	GSQL_ACTION_BREAK,
	GSQL_ACTION_CONTINUE,
	GSQL_ACTION_WRITE_LINE, /* value, to the file that is its one key, or else to the log */
	GSQL_ACTION_EVALUATE	/* value, for what it changes */
} GsqlActionKind;

/* A statement of ACCUM or POST-ACCUM; or one outside them that writes a value. */
typedef struct GsqlAction
{
	GsqlActionKind kind;
	int location;
	int index;
	GsqlNode *value; /* NULL for BREAK and CONTINUE */
	List *body;		 /* GsqlAction */
	List *otherwise; /* GsqlAction */

	GsqlNode *vertex;
	int side;					/* of that vertex if it is an alias, else -1 */
	bool adds;					/* += rather than = */
	const GsqlAccumType *accum; /* for += to a fixed-width accumulator */
	const GsqlType *object;		/* for = or += to any other accumulator, its type */
	List *keys;					/* GsqlNode: the keys and indexes that lead to a part of that */
	bool once;					/* however many paths a match stands for */

	/* Of a loop, whose own locals are numbered from index on */
	Bitmapset *carried; /* the earlier locals that it assigns */
	Bitmapset *columns; /* the sides and, after those, the cells that it reads */
} GsqlAction;

/* An expression of one side that can be worked out once for each vertex. */
typedef struct GsqlHoist
{
	GsqlNode *node;
	const GsqlAccumType *fold; /* whose identity stands for vertices that do not match; or NULL */
} GsqlHoist;

/* How a hop's ACCUM can run with no row for each edge, walking from one side. */
typedef struct GsqlFusion
{
	bool possible;
	bool one_match; /* ACCUM uses this side alone, and a second match changes nothing */

	/*
	 * If WHERE asks that the only input beat a value of the list's owner, that
	 * value: some edge passes exactly when the folded list does.
	 */
	GsqlNode *to_beat;
	bool passes_on; /* an owner's new value may be an input at once; see fixpoint.c */
} GsqlFusion;

/* What a block's two clauses need, whatever its pattern. */
typedef struct GsqlClauseNeeds
{
	List *local_types;			 /* GsqlType */
	List *saved_scalars;		 /* integers in pairs: copy the first to the second at the start */
	Bitmapset *preserved;		 /* vertex accumulators whose shadows are read */
	Bitmapset *written_anywhere; /* vertex accumulators written other than through an alias */
} GsqlClauseNeeds;

/* The nodes that the action itself evaluates. */
extern List *gsql_action_nodes(const GsqlAction *action);

/* All that the actions read or write through. */
extern GsqlUses gsql_actions_use(List *actions);

/* How deep the actions nest loops, where a pass over a collection counts as one. */
extern int gsql_actions_nesting(List *actions);

/* Does it matter to the actions how often a match is repeated? */
extern bool gsql_actions_count(List *actions);

#endif
