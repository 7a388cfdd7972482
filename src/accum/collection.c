/*
 * collection.c
 *    Measuring, searching and shrinking collections; the algebra of sets and bags.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "accum/object.h"

static bool
is_keyed(const GsqlShape *shape)
{
	return shape->form != GSQL_FORM_LIST && shape->form != GSQL_FORM_HEAP;
}

int64
gsql_size(const GsqlHost *host, const GsqlShape *shape, const GsqlBox *box)
{
	if (shape->form == GSQL_FORM_ARRAY)
		return gsql_array_size(host, shape, box);
	return shape->form == GSQL_FORM_BAG && box != NULL ? box->total : gsql_box_count(box);
}

bool
gsql_contains(GsqlHost *host, const GsqlShape *shape, const GsqlBox *box, GsqlValue element)
{
	if (is_keyed(shape))
		return gsql_box_find(host, shape, box, element) >= 0;
	for (uint32 i = 0; i < gsql_box_count(box); i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (gsql_equal(host, &shape->key, box->keys[i], element))
			return true;
	}
	return false;
}

void
gsql_remove_at(const GsqlKeeper *keeper, const GsqlShape *shape, GsqlBox *list, uint32 place)
{
	gsql_release(keeper, &shape->key, list->keys[place]);
	list->count--;
	memmove(list->keys + place, list->keys + place + 1, sizeof(GsqlValue) * (list->count - place));
}

static void
remove_from_list(const GsqlKeeper *keeper, const GsqlShape *shape, GsqlBox *list, GsqlValue element,
				 bool all)
{
	uint32 kept = 0;

	for (uint32 i = 0; i < list->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if ((all || kept == i) && gsql_equal(keeper->host, &shape->key, list->keys[i], element))
			gsql_release(keeper, &shape->key, list->keys[i]);
		else
			list->keys[kept++] = list->keys[i];
	}
	list->count = kept;
}

void
gsql_remove(const GsqlKeeper *keeper, const GsqlShape *shape, GsqlBox *box, GsqlValue element,
			bool all)
{
	int entry;

	if (box == NULL)
		return;
	if (!is_keyed(shape))
	{
		remove_from_list(keeper, shape, box, element, all);
		return;
	}
	entry = gsql_box_find(keeper->host, shape, box, element);
	if (entry < 0)
		return;
	if (shape->form == GSQL_FORM_BAG)
	{
		int64 *copies = &gsql_box_values(box)[entry].integer;
		int64 removed = all ? *copies : 1;

		box->total -= removed;
		*copies -= removed;
		if (*copies > 0)
			return;
	}
	gsql_box_drop(keeper, shape, box, entry);
}

static int64
copies_at(const GsqlShape *shape, const GsqlBox *box, int entry)
{
	if (entry < 0)
		return 0;
	return shape->form == GSQL_FORM_BAG ? gsql_box_values(box)[entry].integer : 1;
}

/* The copies of a's elements that b has too; or, unless shared, the others. */
static int64
select_copies(GsqlHost *host, const GsqlType *type, const GsqlBox *a, const GsqlBox *b, bool shared,
			  GsqlValue *result)
{
	GsqlKeeper temporary = gsql_temporary(host);
	const GsqlShape *shape = type->shape;
	int64 total = 0;

	for (int i = 0; i < gsql_box_count(a); i++)
	{
		int64 own = copies_at(shape, a, i);
		int64 other = copies_at(shape, b, gsql_box_find(host, shape, b, a->keys[i]));
		int64 copies = shared ? Min(own, other) : Max(own - other, 0);

		CHECK_FOR_INTERRUPTS();
		total += copies;
		if (copies > 0 && result != NULL)
			gsql_fold(&temporary, type, result, &shape->key, a->keys[i], copies);
	}
	return total;
}

int64
gsql_intersect(GsqlHost *host, const GsqlType *type, const GsqlBox *a, const GsqlBox *b,
			   GsqlValue *result)
{
	bool a_is_smaller = gsql_box_count(a) <= gsql_box_count(b);

	if (result == NULL && type->shape->form == GSQL_FORM_SET)
		return gsql_box_count_shared(host, type->shape, a_is_smaller ? a : b, a_is_smaller ? b : a);
	return select_copies(host, type, a_is_smaller ? a : b, a_is_smaller ? b : a, true, result);
}

int64
gsql_subtract(GsqlHost *host, const GsqlType *type, const GsqlBox *a, const GsqlBox *b,
			  GsqlValue *result)
{
	return select_copies(host, type, a, b, false, result);
}
