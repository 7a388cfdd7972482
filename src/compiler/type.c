/*
 * type.c
 *    Making types, and what one type can take of another.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"
#include "utils/typcache.h"

#include "accum/object.h"
#include "compiler/internal.h"

GsqlType
gsql_kind_type(GsqlKind kind)
{
	static const Oid sql_types[] = {[GSQL_BOOL] = BOOLOID,
									[GSQL_INT] = INT8OID,
									[GSQL_FLOAT] = FLOAT4OID,
									[GSQL_DOUBLE] = FLOAT8OID,
									[GSQL_VERTEX] = INT8OID};

	Assert(kind != GSQL_DATUM);
	return (GsqlType){.kind = kind,
					  .sql_type = sql_types[kind],
					  .length = (int16) gsql_kind_width(kind),
					  .by_value = true};
}

GsqlType
gsql_sql_type(Oid type, Oid collation)
{
	GsqlType result = {.kind = GSQL_DATUM, .sql_type = getBaseType(type)};

	switch (result.sql_type)
	{
		case BOOLOID:
			return gsql_kind_type(GSQL_BOOL);
		case INT2OID:
		case INT4OID:
		case INT8OID:
			return gsql_kind_type(GSQL_INT);
		case FLOAT4OID:
			return gsql_kind_type(GSQL_FLOAT);
		case FLOAT8OID:
			return gsql_kind_type(GSQL_DOUBLE);
		default:
			result.collation = OidIsValid(collation) ? collation : get_typcollation(type);
			get_typlenbyval(result.sql_type, &result.length, &result.by_value);
			return result;
	}
}

GsqlType
gsql_vertex_type(Bitmapset *vertex_types)
{
	GsqlType type = gsql_kind_type(GSQL_VERTEX);

	type.vertex_types = vertex_types;
	return type;
}

const char *
gsql_type_name(GsqlType type)
{
	static const char *const names[] = {[GSQL_BOOL] = "BOOL",
										[GSQL_INT] = "INT",
										[GSQL_FLOAT] = "FLOAT",
										[GSQL_DOUBLE] = "DOUBLE",
										[GSQL_VERTEX] = "VERTEX"};

	if (type.shape != NULL)
		return type.shape->name;
	if (type.kind != GSQL_DATUM)
		return names[type.kind];
	if (type.sql_type == TEXTOID || type.sql_type == UNKNOWNOID)
		return "STRING";
	return type.sql_type == TIMESTAMPOID ? "DATETIME" : format_type_be(type.sql_type);
}

GsqlType
gsql_object_type(const GsqlShape *shape)
{
	return (GsqlType){
		.kind = GSQL_DATUM, .sql_type = INTERNALOID, .length = sizeof(void *), .shape = shape};
}

GsqlShape *
gsql_make_shape(GsqlForm form, GsqlType key, const char *name)
{
	const char *word = form == GSQL_FORM_LIST ? "LIST" : form == GSQL_FORM_SET ? "SET" : "BAG";
	GsqlShape *shape = palloc0(sizeof(GsqlShape));

	shape->form = form;
	shape->key = key;
	shape->name = name != NULL ? name : psprintf("%s<%.200s>", word, gsql_type_name(key));
	if (form >= GSQL_FORM_LIST && form <= GSQL_FORM_HEAP)
		shape->depth = 1 + (gsql_is_collection(&key) ? key.shape->depth : 0);
	return shape;
}

GsqlType
gsql_collection_type(GsqlForm form, GsqlType element)
{
	element.fixed = NULL;
	return gsql_object_type(gsql_make_shape(form, element, NULL));
}

GsqlType
gsql_map_type(GsqlType key, GsqlType value)
{
	GsqlShape *shape = gsql_make_shape(
		GSQL_FORM_MAP, key,
		psprintf("MAP<%.200s, %.200s>", gsql_type_name(key), gsql_type_name(value)));

	shape->value = value;
	return gsql_object_type(shape);
}

GsqlType
gsql_choice_type(GsqlType input, int direction, GsqlScalar unset)
{
	GsqlShape *shape = gsql_make_shape(GSQL_FORM_CHOICE, input, gsql_type_name(input));

	shape->value = input;
	shape->direction = direction;
	shape->unset = unset;
	return gsql_object_type(shape);
}

GsqlShape *
gsql_begin_tuple(int nfields, const char *name)
{
	GsqlShape *shape = gsql_make_shape(GSQL_FORM_TUPLE, (GsqlType){0}, name);

	shape->nfields = nfields;
	shape->fields = palloc0(sizeof(GsqlType) * nfields);
	shape->field_names = palloc0(sizeof(char *) * nfields);
	shape->order = palloc0(sizeof(GsqlFieldOrder) * nfields);
	return shape;
}

static int
count_parts(const GsqlType *type)
{
	const GsqlShape *shape = type->shape;

	check_stack_depth();
	if (shape == NULL || shape->form == GSQL_FORM_TUPLE)
		return shape != NULL ? shape->nparts : 0;
	return 1 + count_parts(&shape->key) +
		   (shape->form == GSQL_FORM_MAP ? count_parts(&shape->value) : 0);
}

GsqlType
gsql_finish_tuple(GsqlShape *shape)
{
	GsqlValue *unset = palloc(gsql_tuple_size(shape));

	for (int i = 0; i < shape->nfields; i++)
	{
		GsqlScalar field = gsql_default_value(shape->fields[i]);

		/* A tuple of two of the tuple before is twice its size. */
		shape->nparts += 1 + count_parts(&shape->fields[i]);
		if (shape->nparts > GSQL_MAX_TYPE_SIZE)
			ereport(ERROR,
					(errcode(ERRCODE_STATEMENT_TOO_COMPLEX),
					 errmsg("a tuple can have at most %d nested fields", GSQL_MAX_TYPE_SIZE)));
		if (shape->field_names[i] == NULL)
			shape->field_names[i] = psprintf("f%d", i + 1);
		if (shape->edge_types == NIL)
			shape->order[shape->norder++].field = i;
		unset[i] = field.value;
		gsql_tuple_nulls(shape, unset)[i] = field.is_null;
	}
	shape->unset =
		shape->edge_types == NIL ? (GsqlScalar){gsql_object(unset)} : (GsqlScalar){.is_null = true};
	return gsql_object_type(shape);
}

/* Only the map of a (k -> v) with no type to follow has plain values. */
static bool
holds_accumulators(const GsqlShape *map)
{
	while (gsql_form(&map->value) == GSQL_FORM_MAP)
		map = map->value.shape;
	return map->is_groups || map->value.fixed != NULL || gsql_form(&map->value) > GSQL_FORM_TUPLE;
}

GsqlType
gsql_holder_type(GsqlType type)
{
	GsqlShape *shape;

	check_stack_depth();
	if (gsql_form(&type) == GSQL_FORM_MAP && !holds_accumulators(type.shape))
		return gsql_map_type(type.shape->key, gsql_holder_type(type.shape->value));
	if (type.fixed != NULL || gsql_form(&type) > GSQL_FORM_TUPLE)
		return type;
	if (gsql_kind_is_number(type.kind))
	{
		type.fixed = gsql_accum_type("SumAccum", type.kind);
		return type;
	}
	if (type.sql_type != TEXTOID)
		return gsql_choice_type(type, 0, gsql_default_value(type));
	shape = gsql_make_shape(GSQL_FORM_STRING, type, "STRING");
	shape->value = type;
	return gsql_object_type(shape);
}

/* What a variable holds until it is assigned. */
GsqlScalar
gsql_default_value(GsqlType type)
{
	GsqlScalar result = {gsql_initial_state(&type)};

	if (gsql_form(&type) == GSQL_FORM_TUPLE)
		return type.shape->unset;
	if (type.sql_type == TEXTOID)
		result.value.datum = CStringGetTextDatum("");
	else if (type.sql_type == TIMESTAMPOID)
		result.value.datum = TimestampGetDatum(SetEpochTimestamp());
	else if (type.json_bracket != '\0')
		result.value.datum =
			DirectFunctionCall1(jsonb_in, CStringGetDatum(type.json_bracket == '{' ? "{}" : "[]"));
	else if (type.sql_type == DATEOID)
		result.value.datum = Int32GetDatum(UNIX_EPOCH_JDATE - POSTGRES_EPOCH_JDATE);
	else
		result.is_null =
			type.shape == NULL && (type.kind == GSQL_DATUM || type.kind == GSQL_VERTEX);
	return result;
}

static bool
fields_match(const GsqlShape *to, const GsqlType *from,
			 bool (*match)(const GsqlType *, const GsqlType *))
{
	if (gsql_form(from) != GSQL_FORM_TUPLE || from->shape->nfields != to->nfields ||
		to->edge_types != from->shape->edge_types)
		return false;
	for (int i = 0; i < to->nfields; i++)
		if (!match(&to->fields[i], &from->shape->fields[i]))
			return false;
	return true;
}

static bool
is_text(const GsqlType *type)
{
	return type->sql_type == TEXTOID || type->sql_type == VARCHAROID;
}

bool
gsql_type_adapts(const GsqlType *to, const GsqlType *from)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (to->shape != NULL && to->shape == from->shape)
		return true;
	if (gsql_form(to) == GSQL_FORM_TUPLE)
		return fields_match(to->shape, from, gsql_type_adapts);
	if (gsql_is_collection(to))
		return gsql_takes_elements(to, from) && gsql_type_accepts(to, from);
	if (gsql_form(to) == GSQL_FORM_MAP && !holds_accumulators(to->shape))
		return false;
	if (to->shape != NULL)
		return gsql_form(to) == gsql_form(from) && gsql_type_accepts(to, from);
	if (gsql_kind_is_number(to->kind))
		return gsql_kind_is_number(from->kind);
	return to->kind == from->kind && bms_is_subset(from->vertex_types, to->vertex_types) &&
		   (to->sql_type == from->sql_type || (is_text(to) && is_text(from)));
}

bool
gsql_type_accepts(const GsqlType *state, const GsqlType *input)
{
	const GsqlShape *to = state->shape;
	const GsqlShape *from = input->shape;
	bool same_form = gsql_form(state) == gsql_form(input);

	check_stack_depth();
	switch (gsql_form(state))
	{
		case GSQL_FORM_PLAIN:
			return gsql_type_adapts(state, input);
		case GSQL_FORM_TUPLE:
			return fields_match(to, input, gsql_type_accepts);
		case GSQL_FORM_MAP:
			return same_form && gsql_type_adapts(&to->key, &from->key) &&
				   gsql_type_accepts(&to->value, &from->value);
		case GSQL_FORM_ARRAY:
			return same_form && to->nsizes == from->nsizes &&
				   gsql_type_accepts(&to->key, &from->key);
		case GSQL_FORM_AGGREGATE:
			return same_form ? equal(to->aggregate, from->aggregate)
							 : gsql_type_adapts(&to->key, input);
		default:
			if (gsql_is_collection(state) ? gsql_takes_elements(state, input) : same_form)
				return gsql_type_adapts(&to->key, &from->key) &&
					   (!gsql_is_collection(state) || !gsql_takes_elements(state, &from->key));
			return gsql_type_adapts(&to->key, input);
	}
}

/* Does the test hold for any accumulator in this one? */
static bool
any_part(const GsqlType *state, bool (*test)(const GsqlType *))
{
	check_stack_depth();
	if (gsql_form(state) == GSQL_FORM_MAP)
		return any_part(&state->shape->value, test);
	if (gsql_form(state) == GSQL_FORM_ARRAY)
		return any_part(&state->shape->key, test);
	if (gsql_form(state) != GSQL_FORM_TUPLE)
		return test(state);
	for (int i = 0; i < state->shape->nfields; i++)
		if (any_part(&state->shape->fields[i], test))
			return true;
	return false;
}

static bool
counts(const GsqlType *state)
{
	if (state->fixed != NULL)
		return state->fixed->repeat != NULL;
	return gsql_form(state) != GSQL_FORM_SET && gsql_form(state) != GSQL_FORM_CHOICE;
}

static bool
keeps_order(const GsqlType *state)
{
	GsqlForm form = gsql_form(state);

	return form == GSQL_FORM_LIST || form == GSQL_FORM_STRING || form == GSQL_FORM_AGGREGATE ||
		   (form == GSQL_FORM_CHOICE && state->shape->direction == 0);
}

bool
gsql_type_counts(const GsqlType *state)
{
	return any_part(state, counts);
}

bool
gsql_type_keeps_order(const GsqlType *state)
{
	return any_part(state, keeps_order);
}

bool
gsql_type_compares(const GsqlType *type, bool and_hashes)
{
	const GsqlShape *shape = type->shape;
	const TypeCacheEntry *entry;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (gsql_form(type) == GSQL_FORM_TUPLE)
	{
		for (int i = 0; i < shape->norder; i++)
			if (!gsql_type_compares(&shape->fields[shape->order[i].field], and_hashes))
				return false;
		return true;
	}
	if (shape != NULL)
		return !and_hashes && shape->form != GSQL_FORM_ARRAY &&
			   gsql_type_compares(&shape->key, false) &&
			   (gsql_is_collection(type) || gsql_type_compares(&shape->value, false));
	entry = lookup_type_cache(type->sql_type, TYPECACHE_CMP_PROC | TYPECACHE_HASH_PROC);
	return OidIsValid(entry->cmp_proc) && (!and_hashes || OidIsValid(entry->hash_proc));
}

void
gsql_require_comparable(GsqlCompiler *compiler, GsqlType type, bool and_hashable, int location)
{
	if (!gsql_type_compares(&type, and_hashable))
		gsql_compile_error(
			compiler, location, ERRCODE_UNDEFINED_FUNCTION,
			and_hashable ? errmsg("values of type %s cannot be keys, or elements of a set or bag",
								  gsql_type_name(type))
						 : errmsg("values of type %s cannot be compared", gsql_type_name(type)),
			errhint("Use numbers, strings, dates, vertices, edges or tuples of them."));
}
