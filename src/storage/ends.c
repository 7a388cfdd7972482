/*
 * ends.c
 *    Between the columns that name an edge's ends, and its pair and keys.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "executor/executor.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"

#include "storage/ends.h"

/* An error's hint lists no more pairs than this. */
#define PAIRS_IN_HINT 10

static inline bool
is_named(Datum name, const text *given)
{
	Size length = VARSIZE_ANY_EXHDR(given);

	return VARSIZE_ANY_EXHDR(DatumGetPointer(name)) == length &&
		   pg_strncasecmp(VARDATA_ANY(DatumGetPointer(name)), VARDATA_ANY(given), length) == 0;
}

int
gsql_find_pair(const GsqlTable *table, Datum from_type, Datum to_type)
{
	const text *from = DatumGetTextPP(from_type);
	const text *to = DatumGetTextPP(to_type);

	for (int i = 0; i < table->shape.npairs; i++)
		if (is_named(table->pairs[i].names[0], from) && is_named(table->pairs[i].names[1], to))
			return i;
	return -1;
}

static _Noreturn void
refuse_types(const GsqlTable *table, const Datum *types)
{
	StringInfo pairs = makeStringInfo();

	for (int i = 0; i < Min(table->shape.npairs, PAIRS_IN_HINT); i++)
		appendStringInfo(pairs, "%s(%s, %s)", i > 0 ? ", " : "",
						 TextDatumGetCString(table->pairs[i].names[0]),
						 TextDatumGetCString(table->pairs[i].names[1]));
	ereport(ERROR, (errcode(ERRCODE_CHECK_VIOLATION),
					errmsg("edge table \"%s\" has no edges from \"%s\" to \"%s\"",
						   gsql_table_name(table->rel), TextDatumGetCString(types[0]),
						   TextDatumGetCString(types[1])),
					errhint("Its pairs of types are %s%s.", pairs->data,
							table->shape.npairs > PAIRS_IN_HINT ? " and more" : ""),
					errtable(table->rel)));
}

/* The value of one end's column, as the other's would hold it. */
static Datum
move_to_other_end(const GsqlTable *table, Datum value, int end)
{
	Form_pg_attribute from = TupleDescAttr(RelationGetDescr(table->rel), end);
	Form_pg_attribute to = TupleDescAttr(RelationGetDescr(table->rel), !end);
	FmgrInfo output;
	Oid function;
	Oid parameter;
	bool is_varlena;

	if (from->atttypid == to->atttypid && from->atttypmod == to->atttypmod)
		return value;
	getTypeOutputInfo(from->atttypid, &function, &is_varlena);
	fmgr_info(function, &output);
	getTypeInputInfo(to->atttypid, &function, &parameter);
	return OidInputFunctionCall(function, gsql_exact_output(&output, value, false), parameter,
								to->atttypmod);
}

/* A key's text may be far longer than the key, and a layer's row must fit in the tail with it. */
static void
refuse_long_text(const GsqlTable *table, Datum id)
{
	int length = VARSIZE_ANY_EXHDR(DatumGetPointer(id));

	if (length > GSQL_MAX_KEY_BYTES)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("key of %d bytes as text is too long for edge table \"%s\"", length,
							   gsql_table_name(table->rel)),
						errdetail("A key may have at most %d bytes.", GSQL_MAX_KEY_BYTES)));
}

/* Constraints, generated columns and policies have seen the row as it was written. */
static void
refuse_if_watched(const GsqlTable *table, const GsqlPair *pair)
{
	Relation rel = table->rel;

	if (table->shape.ends_are_watched ||
		(rel->rd_rel->relrowsecurity &&
		 check_enable_rls(RelationGetRelid(rel), InvalidOid, true) == RLS_ENABLED))
		ereport(ERROR,
				(errcode(ERRCODE_CHECK_VIOLATION),
				 errmsg("the ends of an edge of \"%s\" must be written as they are stored",
						gsql_table_name(rel)),
				 errdetail("A constraint, a generated column or a policy may depend on them."),
				 errhint("Write the edge from \"%s\" to \"%s\", with keys as a query shows them.",
						 TextDatumGetCString(pair->names[0]), TextDatumGetCString(pair->names[1])),
				 errtable(rel)));
}

static void
replace_ends(const GsqlTable *table, TupleTableSlot *slot, const GsqlPair *pair, const Datum *ids)
{
	TupleDesc descriptor = slot->tts_tupleDescriptor;
	Datum *values = palloc(descriptor->natts * sizeof(Datum));

	slot_getallattrs(slot);
	memcpy(values, slot->tts_values, descriptor->natts * sizeof(Datum));
	for (int end = 0; end < 2; end++)
	{
		values[end] = ids[end];
		values[table->shape.type_columns[end] - 1] = pair->names[end];
	}
	ExecForceStoreHeapTuple(heap_form_tuple(descriptor, values, slot->tts_isnull), slot, false);
	ExecMaterializeSlot(slot);
}

GsqlEnds
gsql_settle_typed_ends(GsqlTable *table, TupleTableSlot *slot)
{
	Datum types[2];
	Datum ids[2];
	GsqlEnds ends;
	const GsqlPair *pair;
	bool changed = false;

	for (int end = 0; end < 2; end++)
	{
		ids[end] = gsql_table_key(table, slot, GSQL_FROM_ATTNO + end);
		types[end] = gsql_table_key(table, slot, table->shape.type_columns[end]);
	}
	if ((ends.pair = gsql_find_pair(table, types[0], types[1])) < 0)
	{
		Datum first = ids[0];

		if (table->shape.directed || (ends.pair = gsql_find_pair(table, types[1], types[0])) < 0)
			refuse_types(table, types);
		ids[0] = move_to_other_end(table, ids[1], 1);
		ids[1] = move_to_other_end(table, first, 0);
		changed = true;
	}

	pair = &table->pairs[ends.pair];
	for (int end = 0; end < 2; end++)
	{
		Datum written = ids[end];

		changed |= !datum_image_eq(types[end], pair->names[end], false, -1);
		if (pair->texts[end] == NULL)
			continue;
		ends.keys[end] = gsql_key_from_text(pair->texts[end], written);
		gsql_check_key_domain(pair->texts[end], ends.keys[end]);
		ids[end] = gsql_key_to_text(pair->texts[end], ends.keys[end]);
		refuse_long_text(table, ids[end]);
		changed |= !datum_image_eq(written, ids[end], false, -1);
	}
	if (changed)
	{
		refuse_if_watched(table, pair);
		replace_ends(table, slot, pair, ids);
	}
	for (int end = 0; end < 2; end++)
		if (pair->texts[end] == NULL)
			ends.keys[end] = gsql_table_key(table, slot, GSQL_FROM_ATTNO + end);
	return ends;
}

static Datum
stored_value(GsqlTailAccess *access, AttrNumber attno)
{
	bool isnull;
	Datum value = gsql_tail_attribute(access, attno, &isnull);

	if (isnull)
		gsql_page_damaged(access->rel, ItemPointerGetBlockNumber(&access->tuple.t_self));
	return value;
}

GsqlEnds
gsql_tuple_ends(const GsqlTable *table, GsqlTailAccess *access)
{
	GsqlEnds ends = {0};

	if (table->shape.npairs > 1)
		ends.pair = gsql_find_pair(table, stored_value(access, table->shape.type_columns[0]),
								   stored_value(access, table->shape.type_columns[1]));
	if (ends.pair < 0)
		gsql_page_damaged(access->rel, ItemPointerGetBlockNumber(&access->tuple.t_self));
	for (int end = 0; end < 2; end++)
		ends.keys[end] = gsql_key_from_text(table->pairs[ends.pair].texts[end],
											stored_value(access, GSQL_FROM_ATTNO + end));
	return ends;
}
