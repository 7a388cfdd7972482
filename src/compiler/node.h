/*
 * node.h
 *    Typed expressions.
 */
#ifndef GSQL_COMPILER_NODE_H
#define GSQL_COMPILER_NODE_H

#include "access/attnum.h"

#include "accum/type.h"

/* A block's vertex aliases are its sides. These are those of a lone hop. */
#define GSQL_SOURCE 0
#define GSQL_TARGET 1
#define GSQL_SIDES 2
#define GSQL_OTHER_SIDE(side) (1 - (side))

#define GSQL_MAX_NAMED_SIDES 32
#define GSQL_MAX_RECORDS 30 /* edge and table aliases */

/* What can make an expression differ from row to row. */
typedef uint64 GsqlUses;

#define GSQL_USES_SIDE(side) (UINT64CONST(1) << (side))
#define GSQL_USES_SIDES (GSQL_USES_SIDE(GSQL_MAX_NAMED_SIDES) - 1)
#define GSQL_USES_RECORD(record) GSQL_USES_SIDE(GSQL_MAX_NAMED_SIDES + (record))
#define GSQL_USES_LOCAL GSQL_USES_RECORD(GSQL_MAX_RECORDS)
#define GSQL_USES_VOLATILE (GSQL_USES_LOCAL << 1)

typedef enum GsqlNodeKind
{
	GSQL_NODE_CONSTANT,	 /* value, or NULL */
	GSQL_NODE_SCALAR,	 /* scalar number index */
	GSQL_NODE_LOCAL,	 /* local number index */
	GSQL_NODE_ALIAS,	 /* the vertex on side index */
	GSQL_NODE_ATTRIBUTE, /* of vertex args[0]; fields by vertex type */
	GSQL_NODE_CELL,		 /* cell number index of the rows */
	GSQL_NODE_TYPE_NAME, /* of vertex args[0] */

	GSQL_NODE_ACCUM,	/* column number index at vertex args[0] */
	GSQL_NODE_DEGREE,	/* degree number index of vertex args[0] */
	GSQL_NODE_CONVERT,	/* args[0] as another kind of number */
	GSQL_NODE_OPERATOR, /* GsqlOperator index over args, which have one kind */
	GSQL_NODE_BUILTIN,	/* GsqlBuiltin index over args */
	GSQL_NODE_CASE,		/* args[0] ? args[1] : args[2] */
	GSQL_NODE_SQL,		/* SQL expression number index, whose Vars are args */
	GSQL_NODE_OBJECT,	/* GsqlObjectOp index over args */
	GSQL_NODE_MUTATE,	/* GsqlMutator index, on the accumulator that args[0] reads */
	GSQL_NODE_ROUTINE,	/* GsqlRoutine index over args */
	GSQL_NODE_GATHER,	/* a collection of a value for each edge of a vertex; see GsqlGather */
	GSQL_NODE_BIND,		/* args[1], in which args[0] is at hand as binding index */
	GSQL_NODE_BOUND,	/* the value of binding index */
	GSQL_NODE_HOISTED	/* args[0], which uses one side alone; hoist number index, or -1 */
} GsqlNodeKind;

typedef enum GsqlBuiltin
{
	GSQL_BUILTIN_ABS,
	GSQL_BUILTIN_CEIL,
	GSQL_BUILTIN_EXP,
	GSQL_BUILTIN_FLOOR,
	GSQL_BUILTIN_LOG,
	GSQL_BUILTIN_LOG10,
	GSQL_BUILTIN_LOG2,
	GSQL_BUILTIN_POW,
	GSQL_BUILTIN_SQRT,
	GSQL_BUILTIN_WRAPPING_ADD, /* of integers, modulo 2^64 */
	GSQL_BUILTIN_WRAPPING_MULTIPLY
} GsqlBuiltin;

/* A NULL among the arguments a, b, ... gives NULL, or the default where there is one. */
typedef enum GsqlObjectOp
{
	GSQL_OBJECT_TUPLE, /* of the arguments, which may be NULL */
	GSQL_OBJECT_FOLD,  /* a new accumulator that has had those arguments that are not NULL */
	GSQL_OBJECT_PAIR,  /* the map from a to b */
	GSQL_OBJECT_ADAPT, /* a as this type */
	GSQL_OBJECT_COPY,
	GSQL_OBJECT_READ,
	GSQL_OBJECT_FIELD, /* number value.integer of a */

	/* The last argument is the default. */
	GSQL_OBJECT_GET, /* the value of key b, or a list's element at b */
	GSQL_OBJECT_TOP,

	GSQL_OBJECT_CELL,	 /* of array a, at b, ... */
	GSQL_OBJECT_ENTRIES, /* of a, for the next two; in order if value.integer is set */
	GSQL_OBJECT_KEY_AT,
	GSQL_OBJECT_VALUE_AT,
	GSQL_OBJECT_SIZE,
	GSQL_OBJECT_CONTAINS,
	GSQL_OBJECT_EQUAL,
	GSQL_OBJECT_COMPARE, /* negative, zero or positive */
	GSQL_OBJECT_INTERSECT,
	GSQL_OBJECT_MINUS,
	GSQL_OBJECT_COMMON,	 /* the size of the intersection */
	GSQL_OBJECT_PRODUCT, /* of lists of strings: each of a joined to each of b */
	GSQL_OBJECT_EDITED,	 /* a copy of a, changed by GsqlMutator value.integer with b, ... */
	GSQL_OBJECT_IMPORT,	 /* from a SQL array, a row or jsonb */
	GSQL_OBJECT_EXPORT	 /* to one */
} GsqlObjectOp;

typedef enum GsqlMutator
{
	GSQL_MUTATE_CLEAR,
	GSQL_MUTATE_REMOVE_ONE,
	GSQL_MUTATE_REMOVE_ALL,
	GSQL_MUTATE_REMOVE_AT,
	GSQL_MUTATE_UPDATE,
	GSQL_MUTATE_RESIZE,
	GSQL_MUTATE_REALLOCATE,
	GSQL_MUTATE_POP
} GsqlMutator;

/* Where one vertex type or route keeps an attribute. */
typedef struct GsqlField
{
	AttrNumber attno; /* InvalidAttrNumber if it has none, which reads as NULL */
	Oid stored_type;
	bool as_text;  /* the keys of several types differ, so all are shown as text */
	bool has_type; /* that text begins with the type's name and a colon */
} GsqlField;

typedef struct GsqlNode
{
	GsqlNodeKind kind;
	GsqlType type;
	int location;
	int index;
	GsqlValue value;
	bool is_null;
	GsqlField *fields;
	int nfields;
	struct GsqlNode **args;
	int nargs;

	GsqlUses uses;
	bool may_raise;	  /* calls a SQL function that must see only the rows that need it */
	bool is_borrowed; /* may point into an accumulator that the running statements write */
	bool is_volatile; /* of itself, whatever its arguments are */
	bool mutates;	  /* has a pop() in it */
	bool has_objects;
	int size; /* in nodes */
} GsqlNode;

/* The one side that a hoisted expression uses. */
static inline int
gsql_hoisted_side(const GsqlNode *node)
{
	return node->uses == GSQL_USES_SIDE(GSQL_SOURCE) ? GSQL_SOURCE : GSQL_TARGET;
}

/* Is it the same for all the edges of a vertex on this side? */
static inline bool
gsql_uses_only(const GsqlNode *node, int side)
{
	return (node->uses & ~GSQL_USES_SIDE(side)) == 0;
}

#endif
