/*
 * change_form.h
 *    What some changes to a vertex or edge table have in common.
 */
#ifndef GSQL_CATALOG_CHANGE_FORM_H
#define GSQL_CATALOG_CHANGE_FORM_H

#include "nodes/pg_list.h"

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
} GsqlChangeForm;

/* The columns that tell a row: the key, or the ends and the discriminator. */
extern List *gsql_identity_columns(Oid relid);

/* An error unless the user, and the transaction, may make such changes. */
extern void gsql_check_change(const GsqlChangeForm *form);

#endif
