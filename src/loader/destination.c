/*
 * destination.c
 *    Giving a line to one destination.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/pg_type_d.h"
#include "executor/executor.h"
#include "mb/pg_wchar.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "catalog/privileges.h"
#include "loader/destination.h"
#include "loader/digits.h"
#include "loader/sink.h"

#define LEAST_WAY_MEMORY ((Size) 256 * 1024)

void
gsql_check_destination(const GsqlDestination *destination)
{
	GsqlChangeForm form = {destination->deletes ? GSQL_CHANGE_DELETE : GSQL_CHANGE_UPSERT,
						   destination->relid};
	ListCell *cell;

	foreach(cell, destination->ways)
		gsql_check_destination(lfirst(cell));
	if (!OidIsValid(destination->relid))
		return;
	for (int i = 0; i < destination->nvalues; i++)
		if (destination->values[i].merge != NULL)
			form.given = lappend_int(form.given, destination->values[i].attribute->attno);
	gsql_check_change(&form);
	for (int end = 0; end < 2 && destination->ends_must_exist; end++)
		gsql_check_read(destination->ends[end]->relid,
						bms_make_singleton(destination->ends[end]->key->attno));
}

void
gsql_open_destination(GsqlDestination *destination, bool keeps_nulls, Size memory)
{
	Relation table;
	ListCell *cell;

	foreach(cell, destination->ways)
		gsql_open_destination(
			lfirst(cell), keeps_nulls,
			Min(memory, Max(memory / list_length(destination->ways), LEAST_WAY_MEMORY)));
	if (!OidIsValid(destination->relid))
		return;
	table = table_open(destination->relid, NoLock);
	destination->layout = gsql_pair_layout(table, gsql_table_definition(table), destination->pair);
	destination->trial =
		MakeSingleTupleTableSlot(CreateTupleDescCopy(RelationGetDescr(table)), &TTSOpsVirtual);
	table_close(table, NoLock);
	destination->context = CreateStandaloneExprContext();
	destination->context->ecxt_scantuple = ExecStoreAllNullTuple(destination->trial);
	destination->row = palloc(sizeof(NullableDatum) * destination->nvalues);
	destination->keeps_nulls = keeps_nulls;
	for (int end = 0; end < 2 && destination->ends_must_exist; end++)
	{
		destination->end_tables[end] = table_open(destination->ends[end]->relid, AccessShareLock);
		destination->end_readers[end] =
			gsql_vertex_reader_open(destination->end_tables[end], GetActiveSnapshot());
	}
	if (memory > 0)
		destination->sink = gsql_open_sink(destination, keeps_nulls, memory);
}

static bool
refuse_value(GsqlLine *line, const GsqlValuePlan *plan, Datum value, const char *complaint)
{
	return gsql_refuse_word(line, gsql_datum_word(plan->converter->type, value), complaint);
}

static bool
passes_checks(GsqlDestination *destination, const GsqlValuePlan *plan, GsqlLine *line, Datum value)
{
	ListCell *check;
	ListCell *name;

	destination->trial->tts_values[plan->attribute->attno - 1] =
		gsql_stored_value(destination->layout, plan->attribute->attno, value);
	destination->trial->tts_isnull[plan->attribute->attno - 1] = false;
	ResetExprContext(destination->context);
	forboth(check, plan->checks, name, plan->check_names)
		if (!ExecCheck(lfirst(check), destination->context))
			return refuse_value(
				line, plan, value,
				psprintf("is not allowed by constraint \"%s\"", (char *) lfirst(name)));
	return true;
}

/* A discriminator may be an empty string, and a key may not. */
static inline bool
lacks_identity(const GsqlDestination *destination, int place, NullableDatum value)
{
	const GsqlValuePlan *plan = &destination->values[place];

	return value.isnull || (plan->converter->type == TEXTOID &&
							VARSIZE_ANY_EXHDR(DatumGetPointer(value.value)) == 0 &&
							(!destination->is_edge || plan->attribute->attno <= GSQL_TO_ATTNO));
}

/* Most values of a large file are an INT's digits, which need none of the steps below. */
static inline bool
take_digits(const GsqlValuePlan *plan, const GsqlLine *line, NullableDatum *value)
{
	int64 number;

	if (plan->lone_column == NULL || plan->converter->declared != INT8OID || plan->checks != NIL ||
		line->row != NULL ||
		!gsql_read_digits(&plan->converter->habits, line->words[plan->lone_column->position],
						  &number))
		return false;
	*value = (NullableDatum){Int64GetDatum(number)};
	return true;
}

static bool
compute_row(GsqlDestination *destination, GsqlLine *line)
{
	for (int i = 0; i < destination->nvalues; i++)
	{
		const GsqlValuePlan *plan = &destination->values[i];
		NullableDatum *value = &destination->row[i];
		GsqlVertexId id;

		if (!destination->ends_must_exist && take_digits(plan, line, value))
			continue;
		if (!gsql_compute_value(plan, line, value))
		{
			line->key_fault = i < destination->nidentity ? GSQL_KEY_BAD : GSQL_KEY_SOUND;
			return false;
		}
		if (i < destination->nidentity
				? lacks_identity(destination, i, *value)
				: value->isnull && plan->not_null && destination->keeps_nulls)
		{
			line->key_fault = i < destination->nidentity ? GSQL_KEY_MISSING : GSQL_KEY_SOUND;
			return gsql_refuse(line, "%s has no value", plan->attribute->name);
		}
		if (plan->checks != NIL && !value->isnull &&
			!passes_checks(destination, plan, line, value->value))
			return false;
		for (int part = 0; plan->parts != NULL && part < list_length(plan->attribute->parts);
			 part++)
			if (plan->parts[part].checks != NIL &&
				!passes_checks(destination, &plan->parts[part], line, plan->part_values[part]))
				return false;
		if (i < 2 && destination->ends_must_exist &&
			!gsql_vertex_find(destination->end_readers[i], value->value, &id))
			return refuse_value(line, plan, value->value,
								psprintf("is no vertex of type %s", destination->ends[i]->name));
	}
	return true;
}

static bool
has_end_types(const GsqlDestination *destination, GsqlLine *line)
{
	for (int end = 0; end < 2; end++)
	{
		const GsqlFormula *formula = destination->end_types[end];
		GsqlWord name;

		if (formula == NULL)
			continue;
		line->column = formula->column != NULL ? formula->column->label : NULL;
		if (!gsql_compute(formula, line, &name))
			return false;
		if (!gsql_word_is(name, destination->ends[end]->name))
			return gsql_refuse_word(
				line, name,
				psprintf("is not %s, the type of this end", destination->ends[end]->name));
	}
	return true;
}

static bool
suits_types(const GsqlDestination *destination, const GsqlDestination *way, const GsqlWord *names)
{
	for (int position = 0; position < 2; position++)
		if (destination->end_types[position] != NULL &&
			!gsql_word_is(names[position], gsql_type_given(way, position)->name))
			return false;
	return true;
}

static bool
refuse_types(const GsqlDestination *destination, GsqlLine *line, const GsqlWord *names)
{
	if (destination->end_types[0] != NULL && destination->end_types[1] != NULL)
		return gsql_refuse_word(line, names[1],
								psprintf("makes no pair of this edge type with \"%.*s\"",
										 pg_mbcliplen(names[0].data, names[0].length, NAMEDATALEN),
										 names[0].data));
	return gsql_refuse_word(line, names[destination->end_types[0] == NULL],
							"is no type that this end can have");
}

/* Several ways suit only a deletion with one end, and all of those read that alike. */
static bool
give_to_ways(GsqlDestination *destination, GsqlLine *line, bool *any_full)
{
	GsqlWord names[2] = {0};
	bool any_suits = false;
	ListCell *cell;

	for (int position = 0; position < 2; position++)
	{
		const GsqlFormula *formula = destination->end_types[position];

		if (formula == NULL)
			continue;
		line->column = formula->column != NULL ? formula->column->label : NULL;
		if (!gsql_compute(formula, line, &names[position]))
			return false;
	}
	foreach(cell, destination->ways)
	{
		GsqlDestination *way = lfirst(cell);

		if (!suits_types(destination, way, names))
			continue;
		if (!compute_row(way, line))
			return false;
		any_suits = true;
		*any_full |= way->sink != NULL && gsql_add_to_sink(way->sink, way->row);
	}
	return any_suits || refuse_types(destination, line, names);
}

bool
gsql_give_line(GsqlDestination *destination, GsqlLine *line, GsqlReport *report)
{
	bool is_wanted = true;
	bool any_full = false;
	bool is_sound;

	line->column = line->cause = NULL;
	is_sound =
		destination->where == NULL || gsql_compute_truth(destination->where, line, &is_wanted);
	if (is_sound && !is_wanted)
	{
		destination->unwanted++;
		return false;
	}
	if (is_sound && destination->ways != NIL)
		is_sound = give_to_ways(destination, line, &any_full);
	else if (is_sound)
		is_sound = destination->temp_table != NULL
					   ? gsql_add_temp_rows(destination, line)
					   : has_end_types(destination, line) && compute_row(destination, line);
	if (!is_sound)
	{
		destination->no_key += line->key_fault == GSQL_KEY_MISSING;
		destination->bad_key += line->key_fault == GSQL_KEY_BAD;
		line->key_fault = GSQL_KEY_SOUND;
		gsql_reject_line(report, line, destination);
		return false;
	}
	destination->taken++;
	return destination->sink != NULL ? gsql_add_to_sink(destination->sink, destination->row)
									 : any_full;
}

void
gsql_flush_destination(GsqlDestination *destination)
{
	ListCell *cell;

	foreach(cell, destination->ways)
		gsql_flush_destination(lfirst(cell));
	if (destination->sink != NULL)
		gsql_flush_sink(destination->sink);
}

void
gsql_close_destination(GsqlDestination *destination)
{
	MemoryContext caller = CurrentMemoryContext;
	ListCell *cell;

	foreach(cell, destination->ways)
	{
		gsql_close_destination(lfirst(cell));
		MemoryContextSwitchTo(caller);
	}
	for (int end = 0; end < 2 && destination->ends_must_exist; end++)
		table_close(destination->end_tables[end], NoLock);
	if (destination->sink != NULL)
		gsql_close_sink(destination->sink);
}
