/*
 * type.h
 *    The types of GSQL's values, and of its accumulators' states.
 *
 * A plain value is a number, truth value, vertex or Datum. Anything else is an
 * object: a pointer to something whose shape its type gives (object.h).
 */
#ifndef GSQL_ACCUM_TYPE_H
#define GSQL_ACCUM_TYPE_H

#include "catalog/pg_attribute.h"
#include "nodes/bitmapset.h"
#include "nodes/primnodes.h"

#include "accum/accum.h"

typedef struct GsqlType
{
	GsqlKind kind;
	Oid sql_type; /* INTERNALOID for an object */
	Oid collation;
	int16 length;
	bool by_value;
	bool is_file;					  /* of a string: it is the path of a FILE */
	bool is_set;					  /* of a SQL array: it was declared as a SET */
	char json_bracket;				  /* of jsonb: { for a JSONOBJECT, [ for a JSONARRAY */
	Bitmapset *vertex_types;		  /* those that a VERTEX may have */
	const GsqlAccumType *fixed;		  /* for the state of a fixed-width accumulator */
	const struct GsqlShape *shape;	  /* for an object */
	const struct GsqlShape *exported; /* of jsonb: the object that it was made from, if known */
} GsqlType;

typedef enum GsqlForm
{
	GSQL_FORM_PLAIN,
	GSQL_FORM_TUPLE, /* also an edge, and the accumulators of one group */

	/* Collections of elements */
	GSQL_FORM_LIST,
	GSQL_FORM_SET,
	GSQL_FORM_BAG,
	GSQL_FORM_HEAP,

	/* Containers of accumulators */
	GSQL_FORM_MAP, /* also a GroupByAccum */
	GSQL_FORM_ARRAY,
	GSQL_FORM_PAIRS, /* a map's entries, to be read by place */

	/* States that are read as one value */
	GSQL_FORM_STRING,
	GSQL_FORM_CHOICE, /* the least, greatest or latest input */
	GSQL_FORM_AVERAGE,
	GSQL_FORM_AGGREGATE
} GsqlForm;

#define GSQL_MAX_DIMENSIONS 16

typedef struct GsqlFieldOrder
{
	int field;
	bool descending;
} GsqlFieldOrder;

/* The first fields of an edge. Its attributes follow. */
typedef enum GsqlEdgeField
{
	GSQL_EDGE_TYPE,
	GSQL_EDGE_FROM,
	GSQL_EDGE_TO,
	GSQL_EDGE_FIRST_ATTRIBUTE
} GsqlEdgeField;

/* What an edge of one type shows. */
typedef struct GsqlEdgeFields
{
	const char *type_name;
	bool directed;
	List *fields;			 /* integers */
	Bitmapset *end_types[2]; /* of its FROM and TO vertices */
} GsqlEdgeFields;

typedef struct GsqlShape
{
	GsqlForm form;
	const char *name; /* for messages */
	GsqlType key;	  /* an element, a map's key, an array's cell, or an input */
	GsqlType value;	  /* a map's; or what an aggregate gives */
	int depth;		  /* of collections within collections */
	GsqlScalar unset; /* a tuple of default fields, or what a choice is before any input */

	int nfields;
	int nparts; /* its fields, and all that is nested in them */
	GsqlType *fields;
	char **field_names;
	List *edge_types; /* GsqlEdgeFields, if the tuple is an edge */
	Oid row_type;	  /* the composite type that the tuple stands for, or InvalidOid */
	const FormData_pg_attribute *row_fields; /* its columns, by field */
	bool is_groups;							 /* the map is a GroupByAccum */

	/* What tells tuples apart and orders them; of a heap, best first */
	int norder;
	GsqlFieldOrder *order;
	int direction; /* of a choice: -1 for the least, 1 for the greatest, 0 for the latest */

	/* The scalars that hold a new heap's capacity, or a new array's dimensions */
	int nsizes;
	int *sizes;

	const Aggref *aggregate;
	int aggregate_number;
	bool combines; /* its states can be stored and combined */
} GsqlShape;

static inline GsqlForm
gsql_form(const GsqlType *type)
{
	return type->shape != NULL ? type->shape->form : GSQL_FORM_PLAIN;
}

static inline bool
gsql_is_collection(const GsqlType *type)
{
	return gsql_form(type) >= GSQL_FORM_LIST && gsql_form(type) <= GSQL_FORM_HEAP;
}

static inline bool
gsql_is_read_as_value(const GsqlType *type)
{
	return gsql_form(type) >= GSQL_FORM_STRING;
}

static inline bool
gsql_is_bitwise(const GsqlType *state)
{
	return state->kind == GSQL_INT && state->fixed != NULL &&
		   (state->fixed->combiner == GSQL_COMBINE_OR ||
			state->fixed->combiner == GSQL_COMBINE_AND);
}

/* Does a collection take each of this input's elements, rather than the input as one? */
static inline bool
gsql_takes_elements(const GsqlType *collection, const GsqlType *input)
{
	return gsql_is_collection(input) && input->shape->depth >= collection->shape->depth;
}

/* An accumulator's state before any input. For an object that is a null pointer. */
static inline GsqlValue
gsql_initial_state(const GsqlType *type)
{
	return type->fixed != NULL ? type->fixed->identity : (GsqlValue){0};
}

#endif
