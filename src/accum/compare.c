/*
 * compare.c
 *    Comparing, hashing and sorting values of any type.
 *
 * Vertices are ordered by key, so that an order outlasts a dump and restore.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_collation_d.h"
#include "catalog/pg_type_d.h"
#include "common/hashfn.h"
#include "miscadmin.h"
#include "utils/float.h"
#include "utils/typcache.h"
#include "utils/varlena.h"

#include "accum/object.h"

#define THREE_WAY(a, b) (((a) > (b)) - ((a) < (b)))

typedef struct Sorter
{
	GsqlHost *host;
	const GsqlShape *shape;
	const GsqlValue *keys;
} Sorter;

/* Equal exactly if their bytes are. */
static inline bool
is_bytewise_text(const GsqlType *type)
{
	return type->sql_type == TEXTOID && type->collation == DEFAULT_COLLATION_OID;
}

static int
compare_datums(const GsqlType *type, GsqlValue a, GsqlValue b)
{
	TypeCacheEntry *entry;

	if (type->sql_type == TIMESTAMPOID)
		return THREE_WAY(a.integer, b.integer);
	if (type->sql_type == TEXTOID)
		return varstr_cmp(VARDATA_ANY(a.object), VARSIZE_ANY_EXHDR(a.object), VARDATA_ANY(b.object),
						  VARSIZE_ANY_EXHDR(b.object), type->collation);
	entry = lookup_type_cache(type->sql_type, TYPECACHE_CMP_PROC_FINFO);
	if (!OidIsValid(entry->cmp_proc))
		elog(ERROR, "type %u has no order", type->sql_type);
	return DatumGetInt32(
		FunctionCall2Coll(&entry->cmp_proc_finfo, type->collation, a.datum, b.datum));
}

/* NULL is the greatest, as in SQL. */
int
gsql_compare_fields(GsqlHost *host, const GsqlShape *tuple, const GsqlShape *order,
					const GsqlValue *a, const GsqlValue *b)
{
	for (int i = 0; i < order->norder; i++)
	{
		int field = order->order[i].field;
		GsqlScalar x = gsql_tuple_field(tuple, a, field);
		GsqlScalar y = gsql_tuple_field(tuple, b, field);
		int result = x.is_null || y.is_null
						 ? x.is_null - y.is_null
						 : gsql_compare(host, &tuple->fields[field], x.value, y.value);

		if (result != 0)
			return (result < 0) == order->order[i].descending ? 1 : -1;
	}
	return 0;
}

static int
compare_entries(GsqlHost *host, const GsqlShape *shape, const GsqlBox *a, const GsqlBox *b)
{
	a = gsql_entries(host, shape, a, true);
	b = gsql_entries(host, shape, b, true);
	for (uint32 i = 0; i < Min(gsql_box_count(a), gsql_box_count(b)); i++)
	{
		int result = gsql_compare(host, &shape->key, a->keys[i], b->keys[i]);

		CHECK_FOR_INTERRUPTS();
		if (result == 0 && shape->form == GSQL_FORM_MAP)
			result =
				gsql_compare(host, &shape->value, gsql_box_values(a)[i], gsql_box_values(b)[i]);
		if (result != 0)
			return result;
	}
	return THREE_WAY(gsql_box_count(a), gsql_box_count(b));
}

static int
compare_objects(GsqlHost *host, const GsqlType *type, GsqlValue a, GsqlValue b)
{
	GsqlScalar x;
	GsqlScalar y;

	check_stack_depth();
	if (type->shape->form == GSQL_FORM_TUPLE)
		return gsql_compare_fields(host, type->shape, type->shape, a.object, b.object);
	if (!gsql_is_read_as_value(type))
		return compare_entries(host, type->shape, a.object, b.object);
	x = gsql_read_state(host, type->shape, a);
	y = gsql_read_state(host, type->shape, b);
	return x.is_null || y.is_null ? x.is_null - y.is_null
								  : gsql_compare(host, &type->shape->value, x.value, y.value);
}

int
gsql_compare(GsqlHost *host, const GsqlType *type, GsqlValue a, GsqlValue b)
{
	switch (type->kind)
	{
		case GSQL_BOOL:
			return a.boolean - b.boolean;
		case GSQL_INT:
			return THREE_WAY(a.integer, b.integer);
		case GSQL_FLOAT:
			return float4_lt(a.real, b.real) ? -1 : float4_gt(a.real, b.real);
		case GSQL_DOUBLE:
			return float8_lt(a.precise, b.precise) ? -1 : float8_gt(a.precise, b.precise);
		case GSQL_VERTEX:
			return a.vertex == b.vertex ? 0 : host->compare_vertices(host->arg, a.vertex, b.vertex);
		default:
			return type->shape != NULL ? compare_objects(host, type, a, b)
									   : compare_datums(type, a, b);
	}
}

bool
gsql_equal(GsqlHost *host, const GsqlType *type, GsqlValue a, GsqlValue b)
{
	const GsqlShape *shape = type->shape;

	if (type->kind == GSQL_VERTEX)
		return a.vertex == b.vertex;
	if (is_bytewise_text(type))
		return VARSIZE_ANY_EXHDR(a.object) == VARSIZE_ANY_EXHDR(b.object) &&
			   memcmp(VARDATA_ANY(a.object), VARDATA_ANY(b.object), VARSIZE_ANY_EXHDR(a.object)) ==
				   0;
	if (gsql_form(type) != GSQL_FORM_TUPLE)
		return gsql_compare(host, type, a, b) == 0;

	check_stack_depth();
	for (int i = 0; i < shape->norder; i++)
	{
		int field = shape->order[i].field;
		GsqlScalar x = gsql_tuple_field(shape, a.object, field);
		GsqlScalar y = gsql_tuple_field(shape, b.object, field);

		if (x.is_null != y.is_null ||
			(!x.is_null && !gsql_equal(host, &shape->fields[field], x.value, y.value)))
			return false;
	}
	return true;
}

static inline uint32
hash_word(uint64 word)
{
	word = (word ^ (word >> 32)) * UINT64CONST(0x9E3779B97F4A7C15);
	return murmurhash32((uint32) (word >> 32));
}

/* The two zeros are equal, and so are all NaNs. */
static uint32
hash_real(double number)
{
	return number == 0 || isnan(number) ? 0 : hash_word((GsqlValue){.precise = number}.integer);
}

static uint32
hash_tuple(const GsqlShape *shape, const GsqlValue *tuple)
{
	uint32 hash = 0;

	check_stack_depth();
	for (int i = 0; i < shape->norder; i++)
	{
		int field = shape->order[i].field;

		if (!gsql_tuple_nulls(shape, tuple)[field])
			hash = hash_combine(hash, gsql_hash(&shape->fields[field], tuple[field]));
	}
	return murmurhash32(hash);
}

/* Of a plain value or a tuple. */
uint32
gsql_hash(const GsqlType *type, GsqlValue value)
{
	TypeCacheEntry *entry;

	if (type->kind == GSQL_VERTEX || type->kind == GSQL_BOOL)
		return murmurhash32(type->kind == GSQL_VERTEX ? value.vertex : value.boolean);
	if (type->kind == GSQL_INT || type->sql_type == TIMESTAMPOID)
		return hash_word(value.integer);
	if (type->kind != GSQL_DATUM)
		return hash_real(type->kind == GSQL_FLOAT ? value.real : value.precise);
	if (type->shape != NULL)
		return hash_tuple(type->shape, value.object);
	if (is_bytewise_text(type))
		return hash_bytes((unsigned char *) VARDATA_ANY(value.object),
						  VARSIZE_ANY_EXHDR(value.object));
	entry = lookup_type_cache(type->sql_type, TYPECACHE_HASH_PROC_FINFO);
	if (!OidIsValid(entry->hash_proc))
		elog(ERROR, "type %u has no hash function", type->sql_type);
	return DatumGetUInt32(FunctionCall1Coll(&entry->hash_proc_finfo, type->collation, value.datum));
}

static int
compare_places(const void *a, const void *b, void *arg)
{
	const Sorter *sorter = arg;
	const GsqlShape *shape = sorter->shape;
	GsqlValue x = sorter->keys[*(const uint32 *) a];
	GsqlValue y = sorter->keys[*(const uint32 *) b];

	CHECK_FOR_INTERRUPTS();
	if (shape->form == GSQL_FORM_HEAP)
		return gsql_compare_fields(sorter->host, shape->key.shape, shape, x.object, y.object);
	return gsql_compare(sorter->host, &shape->key, x, y);
}

const GsqlBox *
gsql_entries(GsqlHost *host, const GsqlShape *shape, const GsqlBox *box, bool ordered)
{
	static const GsqlShape pairs = {.form = GSQL_FORM_PAIRS};
	static const GsqlShape elements = {.form = GSQL_FORM_LIST};
	GsqlKeeper temporary = gsql_temporary(host);
	bool is_bag = shape->form == GSQL_FORM_BAG;
	bool is_map = shape->form == GSQL_FORM_MAP;
	GsqlValue result = {0};
	GsqlBox *entries;
	uint32 *places;

	if (gsql_box_count(box) == 0 || shape->form == GSQL_FORM_LIST ||
		shape->form == GSQL_FORM_ARRAY || (!is_bag && (!ordered || box->count == 1)))
		return box;
	places = gsql_object_alloc(&temporary, sizeof(uint32) * box->count);
	for (uint32 i = 0; i < box->count; i++)
		places[i] = i;
	if (ordered)
		qsort_arg(places, box->count, sizeof(uint32), compare_places,
				  &(Sorter){host, shape, box->keys});

	entries = gsql_box_reserve(&temporary, is_map ? &pairs : &elements, &result,
							   is_bag ? box->total : box->count);
	for (uint32 i = 0; i < box->count; i++)
	{
		if (is_map)
			gsql_box_values(entries)[i] = gsql_box_values(box)[places[i]];
		for (int64 left = is_bag ? gsql_box_values(box)[places[i]].integer : 1; left > 0; left--)
			entries->keys[entries->count++] = box->keys[places[i]];
	}
	pfree(places);
	return entries;
}
