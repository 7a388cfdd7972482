/*
 * key_values.c
 *    Gathering the parts of a composite key, since a change names its vertex by one value.
 */
#include "postgres.h"

#include "catalog/key_values.h"
#include "parser/parse.h"

static GsqlName *
name_at(char *text, int location)
{
	GsqlName *name = palloc(sizeof(GsqlName));

	*name = (GsqlName){text, location};
	return name;
}

static List *
declared_names(const GsqlVertexType *type, int location)
{
	List *names = NIL;
	ListCell *cell;

	foreach(cell, type->attributes)
		if (lfirst(cell) != type->key)
			names = lappend(names, name_at(((GsqlAttribute *) lfirst(cell))->name, location));
	return names;
}

/* Takes the attribute's value out of the lists. NULL if they have none. */
static GsqlExpr *
take_value(GsqlNamedValues *given, const GsqlVertexType *type, const GsqlAttribute *attribute)
{
	for (int i = 0; i < list_length(given->names); i++)
	{
		GsqlExpr *value = list_nth(given->values, i);

		if (gsql_find_attribute(type->attributes, ((GsqlName *) list_nth(given->names, i))->text) !=
			attribute)
			continue;
		given->names = list_delete_nth_cell(given->names, i);
		given->values = list_delete_nth_cell(given->values, i);
		return value->kind == GSQL_EXPR_NAME && strcmp(value->text, "_") == 0 ? NULL : value;
	}
	return NULL;
}

GsqlNamedValues
gsql_gather_key_parts(const char *text, GsqlName name, const GsqlVertexType *type,
					  GsqlNamedValues given)
{
	GsqlNamedValues rest = {given.names != NIL ? list_copy(given.names)
											   : declared_names(type, name.location),
							list_copy(given.values)};
	GsqlExpr *parts = palloc0(sizeof(GsqlExpr));
	GsqlExpr *whole;
	ListCell *cell;

	if (list_length(rest.names) != list_length(rest.values))
		ereport(ERROR, (errcode(ERRCODE_SYNTAX_ERROR),
						errmsg("%s needs %d values here, not %d", name.text,
							   list_length(rest.names), list_length(rest.values)),
						errhint("The parts of its key count among its attributes."),
						gsql_errposition(text, name.location)));
	*parts = (GsqlExpr){.kind = GSQL_EXPR_BAG, .location = name.location};
	whole = take_value(&rest, type, type->key);
	foreach(cell, type->key->parts)
	{
		GsqlExpr *value = take_value(&rest, type, lfirst(cell));

		if ((value == NULL) == (whole == NULL))
			ereport(ERROR,
					(errcode(ERRCODE_SYNTAX_ERROR),
					 errmsg("%s needs either each part of its key or its PRIMARY_ID", name.text),
					 errdetail("One part is \"%s\".", ((GsqlAttribute *) lfirst(cell))->name),
					 gsql_errposition(text, name.location)));
		parts->args = lappend(parts->args, value);
	}
	return (GsqlNamedValues){lcons(name_at(type->key->name, name.location), rest.names),
							 lcons(whole != NULL ? whole : parts, rest.values)};
}

bool
gsql_is_key_part(List *attributes, const GsqlAttribute *attribute)
{
	ListCell *cell;

	foreach(cell, attributes)
		if (list_member_ptr(((GsqlAttribute *) lfirst(cell))->parts, attribute))
			return true;
	return false;
}
