/*
 * node.h
 *    Typed expressions.
 */
#ifndef GSQL_COMPILER_NODE_H
#define GSQL_COMPILER_NODE_H

#include "access/attnum.h"
#include "nodes/bitmapset.h"

#include "accum/value.h"

typedef struct GsqlType
{
	GsqlKind kind;
	Oid sql_type;
	Oid collation;
	int16 length;
	bool by_value;
	Bitmapset *vertex_types; /* those that a VERTEX may have */
} GsqlType;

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
	GSQL_BUILTIN_SQRT
} GsqlBuiltin;

/* Where one vertex type or route keeps an attribute. */
typedef struct GsqlField
{
	AttrNumber attno; /* InvalidAttrNumber if it has none, which reads as NULL */
	Oid stored_type;
	bool as_text; /* the keys of several types differ, so all are shown as text */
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
	bool may_raise; /* calls a SQL function that must see only the rows that need it */
	int size;		/* in nodes */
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
