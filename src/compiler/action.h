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
	GSQL_ACTION_VERTEX, /* vertex accumulator number index, on side */
	GSQL_ACTION_SCALAR, /* scalar number index, once the clause has ended */
	GSQL_ACTION_IF		/* on value */
} GsqlActionKind;

/* A statement of ACCUM or POST-ACCUM. */
typedef struct GsqlAction
{
	GsqlActionKind kind;
	int location;
	int index;
	int side;
	const GsqlAccumType *accum; /* NULL for =, the target's type for += */
	GsqlNode *value;
	List *body;		 /* GsqlAction */
	List *otherwise; /* GsqlAction */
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

	/*
	 * If WHERE asks that the only input beat a value of the list's owner, that
	 * value: some edge passes exactly when the folded list does.
	 */
	GsqlNode *to_beat;
} GsqlFusion;

/* What a block's two clauses need, whatever its pattern. */
typedef struct GsqlClauseNeeds
{
	int nlocals;
	List *saved_scalars;		 /* integers in pairs: copy the first to the second at the start */
	Bitmapset *written_anywhere; /* vertex accumulators written other than through an alias */
} GsqlClauseNeeds;

/* All that the actions read or write through. */
extern GsqlUses gsql_actions_use(List *actions);

/* Does it matter to the actions how often a match is repeated? */
extern bool gsql_actions_count(List *actions);

#endif
