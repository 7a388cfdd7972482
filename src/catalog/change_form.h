/*
 * change_form.h
 *    What some changes to a vertex or edge table have in common.
 */
#ifndef GSQL_CATALOG_CHANGE_FORM_H
#define GSQL_CATALOG_CHANGE_FORM_H

#include "access/tupdesc.h"
#include "nodes/pg_list.h"

#include "storage/definition.h"
#include "storage/key_text.h"

typedef enum GsqlChangeKind
{
	GSQL_CHANGE_UPDATE, /* of the row, if there is one */
	GSQL_CHANGE_UPSERT,
	GSQL_CHANGE_DELETE
} GsqlChangeKind;

typedef struct GsqlChangeForm
{
	GsqlChangeKind kind;
	Oid relid;
	List *given;	 /* attribute numbers: the columns of which each change has values */
	List *defaulted; /* those that are set to their defaults */
	bool in_order;	 /* changes of one row at one time come in the order in which they apply */
	bool adds;		 /* an update whose one value is added to the column's */
	int pair;		 /* of an edge table. The values for the ends are keys, in their own types */
} GsqlChangeForm;

/* How a table holds the rows of one endpoint pair. A vertex table counts as having one. */
typedef struct GsqlPairLayout
{
	TupleDesc keyed; /* the table's, but that the columns of the ends have their keys' types */
	GsqlEndpointPair tables;
	bool symmetric; /* an edge may be stored with its ends swapped */
	GsqlKeyText *texts[2];
	List *type_columns; /* attribute numbers, if the table has several pairs */
	char *type_names[2];
} GsqlPairLayout;

extern GsqlPairLayout *gsql_pair_layout(Relation table, const GsqlDefinition *definition, int pair);

/* From a value as the keyed descriptor has it to the table's own, and back. */
static inline Datum
gsql_stored_value(const GsqlPairLayout *layout, int attno, Datum value)
{
	return attno <= GSQL_TO_ATTNO ? gsql_key_to_text(layout->texts[attno - 1], value) : value;
}

static inline Datum
gsql_keyed_value(const GsqlPairLayout *layout, int attno, Datum value)
{
	return attno <= GSQL_TO_ATTNO ? gsql_key_from_text(layout->texts[attno - 1], value) : value;
}

/* The columns that tell a row within its pair: the key, or the ends and the discriminator. */
extern List *gsql_identity_columns(Oid relid);

#endif
