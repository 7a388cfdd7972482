/*
 * vertex_keys.c
 *    The keys of single vertices, for ordering and showing those in objects.
 */
#include "postgres.h"

#include "common/hashfn.h"

#include "executor/objects.h"

/* The keys of one word of a bitmap, which has vertices of one type. */
typedef struct KeyPage
{
	const GsqlProgramVertexType *type;
	GsqlValue keys[GSQL_WORD_BITS];
	bool nulls[GSQL_WORD_BITS];
} KeyPage;

typedef struct PageEntry
{
	uint32 number;
	uint32 status;
	KeyPage *page;
} PageEntry;

#define SH_PREFIX key_pages
#define SH_ELEMENT_TYPE PageEntry
#define SH_KEY_TYPE uint32
#define SH_KEY number
#define SH_HASH_KEY(table, key) murmurhash32(key)
#define SH_EQUAL(table, a, b) ((a) == (b))
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

#define PAGES_PER_CHECK 256

static KeyPage *
read_page(GsqlRun *run, GsqlVertex first)
{
	int type = gsql_type_of(run, first);
	GsqlRange range = run->types[type].ids;
	int count = (int) Min(range.end - first, GSQL_WORD_BITS);
	KeyPage *page = MemoryContextAllocZero(run->context, sizeof(KeyPage));
	GsqlVertexId ids[GSQL_WORD_BITS];
	Datum values[GSQL_WORD_BITS];
	const GsqlType *key_type;
	MemoryContext caller;

	page->type = list_nth(run->program->vertex_types, type);
	key_type = &page->type->key_type;
	for (int i = 0; i < count; i++)
		ids[i] = first - range.first + i;
	gsql_vertex_fetch(run->types[type].reader, page->type->catalog->key->attno, ids, count, values,
					  page->nulls);

	caller = MemoryContextSwitchTo(run->context);
	for (int i = 0; i < count; i++)
	{
		if (page->nulls[i])
			continue;
		gsql_array_from_datums(key_type->kind, page->type->stored_key_type, &page->keys[i],
							   &values[i], 1);
		page->keys[i] = gsql_copy(&(GsqlKeeper){&run->host}, key_type, page->keys[i]);
	}
	MemoryContextSwitchTo(caller);
	if (run->key_pages->members % PAGES_PER_CHECK == PAGES_PER_CHECK - 1)
		gsql_check_memory(run, 0);
	return page;
}

static const KeyPage *
page_of(GsqlRun *run, GsqlVertex vertex)
{
	uint32 number = vertex / GSQL_WORD_BITS;
	const PageEntry *entry;
	KeyPage *page;
	bool found;

	if (run->key_pages == NULL)
		run->key_pages = key_pages_create(run->context, 16, NULL);
	entry = key_pages_lookup(run->key_pages, number);
	if (entry != NULL)
		return entry->page;
	page = read_page(run, number * GSQL_WORD_BITS);
	return key_pages_insert(run->key_pages, number, &found)->page = page;
}

GsqlScalar
gsql_vertex_key(GsqlRun *run, GsqlVertex vertex, const GsqlType **type)
{
	const KeyPage *page = page_of(run, vertex);

	*type = &page->type->key_type;
	return (GsqlScalar){page->keys[vertex % GSQL_WORD_BITS], page->nulls[vertex % GSQL_WORD_BITS]};
}

/* By key, and then by the name of the type. Keys of different data types do not interleave. */
int
gsql_compare_vertices(void *arg, GsqlVertex a, GsqlVertex b)
{
	GsqlRun *run = arg;
	const KeyPage *pages[] = {page_of(run, a), page_of(run, b)};
	const GsqlType *type = &pages[0]->type->key_type;
	const GsqlType *other = &pages[1]->type->key_type;
	bool nulls[] = {pages[0]->nulls[a % GSQL_WORD_BITS], pages[1]->nulls[b % GSQL_WORD_BITS]};
	int order = 0;

	if (type->sql_type != other->sql_type)
		return type->sql_type < other->sql_type ? -1 : 1;
	if (type->collation != other->collation)
		return type->collation < other->collation ? -1 : 1;
	if (nulls[0] || nulls[1])
		order = nulls[0] - nulls[1];
	else if (pages[0]->type->key_has_order)
		order = gsql_compare(&run->host, type, pages[0]->keys[a % GSQL_WORD_BITS],
							 pages[1]->keys[b % GSQL_WORD_BITS]);
	if (order == 0)
		order = strcmp(pages[0]->type->catalog->name, pages[1]->type->catalog->name);
	return order != 0 ? order : (a > b) - (a < b);
}
