/*
 * apply.c
 *    Applying a query's changes to the graph.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "catalog/privileges.h"
#include "compiler/write.h"
#include "executor/apply.h"

#define CHANGES_PER_CHECK 65536

static GsqlChangeCounts latest_counts;

GsqlChangeCounts
gsql_latest_change_counts(void)
{
	return latest_counts;
}

void
gsql_check_writes(GsqlRun *run)
{
	ListCell *cell;

	foreach(cell, run->program->writes != NULL ? run->program->writes->sites : NIL)
		gsql_check_change(&((GsqlWriteSite *) lfirst(cell))->form);
}

/* Each tuple of the site's list has the clock, and then the columns. */
static void
take_changes(GsqlRun *run, GsqlChanges *changes, const GsqlWriteSite *site)
{
	GsqlChangeSource *source = gsql_changes_source(changes, &site->form);
	const GsqlShape *shape = site->type.shape->key.shape;
	const GsqlBox *list = run->scalars[site->list].value.object;
	Datum *values = palloc(sizeof(Datum) * shape->nfields);

	for (uint32 i = 0; i < gsql_box_count(list); i++)
	{
		const GsqlValue *tuple = list->keys[i].object;

		CHECK_FOR_INTERRUPTS();
		for (int field = 1; field < shape->nfields; field++)
			values[field] = gsql_value_to_datum(shape->fields[field].kind, tuple[field]);
		gsql_add_change(source, tuple[0].integer, values + 1, gsql_tuple_nulls(shape, tuple) + 1);
		if (i % CHANGES_PER_CHECK == 0)
			gsql_check_memory(run, 0);
	}
}

void
gsql_apply_writes(GsqlRun *run)
{
	GsqlChanges *changes;
	ListCell *cell;

	if (run->program->writes == NULL)
		return;
	run->location = -1;
	changes = gsql_changes_create();
	foreach(cell, run->program->writes->sites)
		take_changes(run, changes, lfirst(cell));
	foreach(cell, run->program->tables)
	{
		const GsqlTable *table = lfirst(cell);

		gsql_changes_rest_on(changes, table->relid, table->attnos, run->snapshot);
	}
	latest_counts = gsql_apply_changes(changes);
}
