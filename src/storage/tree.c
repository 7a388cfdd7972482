/*
 * tree.c
 *    A B-link tree of fixed-width entries.
 *
 * One page is locked at a time, and each WAL record changes one page. A split
 * writes the right page, links it from the left, and then tells the parent. A
 * search that arrives too far left, before that or after a crash, moves right.
 */
#include "postgres.h"

#include "storage/tree.h"

/* The longest unsorted run at the end of a leaf. */
#define MAX_UNSORTED 32

#define SEARCH_FANOUT 8

/* Most cursors are used for one entry, so the first read takes only this many. */
#define FIRST_READ 4

typedef struct NodeCounts
{
	uint16 total;
	uint16 sorted;
} NodeCounts;

/* Above the leaves, a slot is a child's lowest entry followed by its block. */
typedef struct TreePage
{
	uint32 level;
	NodeCounts counts;
	BlockNumber right;
	uint32 generation;				   /* of the pages that it links to */
	uint32 high[GSQL_MAX_ENTRY_WORDS]; /* above all entries here, if there is a right page */
	uint32 slots[FLEXIBLE_ARRAY_MEMBER];
} TreePage;

#define NODE_WORDS ((int) ((GSQL_CONTENT_SIZE - offsetof(TreePage, slots)) / sizeof(uint32)))
#define BYTES(words) ((words) * sizeof(uint32))

static void insert_at_level(const GsqlTree *tree, uint32 level, const uint32 *slots, int64 count);

static inline int
compare(const uint32 *a, const uint32 *b, int words)
{
	for (int i = 0; i < words; i++)
		if (a[i] != b[i])
			return a[i] < b[i] ? -1 : 1;
	return 0;
}

static inline int
slot_words(const GsqlTree *tree, uint32 level)
{
	return tree->width + (level > 0);
}

/* How many of the sorted slots are below key. */
static int
count_below(const uint32 *slots, int count, int stride, const uint32 *key, int words)
{
	int low = 0;

	while (low < count)
	{
		int middle = (low + count) / 2;

		if (compare(slots + middle * stride, key, words) < 0)
			low = middle + 1;
		else
			count = middle;
	}
	return low;
}

/* The same for a page that may be cold, where each step would otherwise wait for memory. */
static int
search_slots(const uint32 *slots, int count, int stride, const uint32 *key, int words)
{
	int low = 0;

	while (count >= SEARCH_FANOUT)
	{
		int step = count / SEARCH_FANOUT;
		const uint32 *probes = slots + (low + step - 1) * stride;
		int passed;

		for (int i = 0; i < SEARCH_FANOUT - 1; i++)
			__builtin_prefetch(probes + i * step * stride);
		passed = count_below(probes, SEARCH_FANOUT - 1, step * stride, key, words);
		low += passed * step;
		count = passed < SEARCH_FANOUT - 1 ? step - 1 : count - passed * step;
	}
	return low + count_below(slots + low * stride, count, stride, key, words);
}

static inline bool
lies_further_right(const GsqlTree *tree, const TreePage *node, const uint32 *key)
{
	return node->right != InvalidBlockNumber && compare(key, node->high, tree->width) >= 0;
}

static Buffer
lock_node(const GsqlTree *tree, BlockNumber block, uint32 generation, int mode)
{
	Buffer buffer = gsql_page_lock(tree->rel, block, tree->kind,
								   block == tree->root ? tree->generation : generation, mode);
	TreePage *node = gsql_page_content(buffer);
	NodeCounts counts = node->counts;

	if (counts.total * slot_words(tree, node->level) > NODE_WORDS || counts.sorted > counts.total ||
		counts.total - counts.sorted > MAX_UNSORTED || (node->level > 0 && counts.sorted == 0) ||
		node->right == block || node->right == tree->root)
		gsql_page_damaged(tree->rel, block);
	return buffer;
}

static BlockNumber
child_for(const GsqlTree *tree, const TreePage *node, const uint32 *key)
{
	int stride = tree->width + 1;
	int i = search_slots(node->slots, node->counts.sorted, stride, key, tree->width);

	if (i == node->counts.sorted ||
		(i > 0 && compare(node->slots + i * stride, key, tree->width) != 0))
		i--;
	return node->slots[i * stride + tree->width];
}

/*
 * Lock the page of this level where key belongs, or the root if that is lower. Levels fall and
 * high keys rise, so a damaged link cannot lead in a circle.
 */
static Buffer
descend(const GsqlTree *tree, const uint32 *key, uint32 level, int mode)
{
	BlockNumber block = tree->root;
	int held = BUFFER_LOCK_SHARE;
	uint32 expected_level = 0;
	uint32 generation = tree->generation;
	uint32 passed[GSQL_MAX_ENTRY_WORDS]; /* the high key of the page to the left */
	bool moved_right = false;

	for (;;)
	{
		Buffer buffer = lock_node(tree, block, generation, held);
		TreePage *node = gsql_page_content(buffer);

		if (block != tree->root && node->level != expected_level)
			gsql_page_damaged(tree->rel, block);
		expected_level = node->level;
		generation = node->generation;

		if (lies_further_right(tree, node, key))
		{
			if (moved_right && lies_further_right(tree, node, passed))
				gsql_page_damaged(tree->rel, block);
			memcpy(passed, node->high, sizeof(passed));
			moved_right = true;
			block = node->right;
		}
		else if (node->level > level)
		{
			block = child_for(tree, node, key);
			if (block == tree->root)
				gsql_page_damaged(tree->rel, BufferGetBlockNumber(buffer));
			expected_level--;
			moved_right = false;
		}
		else if (held == mode)
			return buffer;
		held = expected_level <= level ? mode : BUFFER_LOCK_SHARE;
		UnlockReleaseBuffer(buffer);
	}
}

/* Merge two sorted runs into out, which takes at most limit slots. Returns how many it took. */
static int
merge_slots(const uint32 *a, int na, const uint32 *b, int nb, int stride, uint32 *out, int limit)
{
	int count = 0;

	while (nb > 0 && count < limit)
	{
		int run = Min(count_below(a, na, stride, b, stride), limit - count);

		memcpy(out + count * stride, a, BYTES(run * stride));
		a += run * stride;
		na -= run;
		count += run;
		if (count < limit)
			memcpy(out + count++ * stride, b, BYTES(stride));
		b += stride;
		nb--;
	}
	na = Min(na, limit - count);
	memcpy(out + count * stride, a, BYTES(na * stride));
	return count + na;
}

/* Copy in order up to limit of a page's slots, from low to high if those are given. */
static int
copy_slots(const GsqlTree *tree, const TreePage *node, const uint32 *low, const uint32 *high,
		   uint32 *out, int limit)
{
	int stride = slot_words(tree, node->level);
	uint32 recent[MAX_UNSORTED * (GSQL_MAX_ENTRY_WORDS + 1)];
	int nrecent = 0;
	int first = 0;
	int end = node->counts.sorted;

	for (int i = node->counts.sorted; i < node->counts.total; i++)
	{
		const uint32 *slot = node->slots + i * stride;
		int place;

		if (low != NULL &&
			(compare(slot, low, tree->width) < 0 || compare(slot, high, tree->width) > 0))
			continue;
		place = count_below(recent, nrecent, stride, slot, stride);
		memmove(recent + (place + 1) * stride, recent + place * stride,
				BYTES((nrecent++ - place) * stride));
		memcpy(recent + place * stride, slot, BYTES(stride));
	}
	if (low != NULL)
	{
		first = search_slots(node->slots, end, stride, low, tree->width);
		end = Min(end, first + limit);
		end = first +
			  count_below(node->slots + first * stride, end - first, stride, high, tree->width);
	}
	return merge_slots(node->slots + first * stride, end - first, recent, nrecent, stride, out,
					   limit);
}

/* Fill content with a page that has the level and links of another, and return its size. */
static int
form_node(const GsqlTree *tree, GsqlContent *content, const TreePage *like, const uint32 *slots,
		  int count)
{
	TreePage *node = memcpy(content, like, offsetof(TreePage, slots));
	int words = count * slot_words(tree, like->level);

	node->counts = (NodeCounts){count, count};
	memcpy(node->slots, slots, BYTES(words));
	return offsetof(TreePage, slots) + BYTES(words);
}

static void
replace_node(const GsqlTree *tree, Buffer buffer, const GsqlContent *content, int size)
{
	GsqlPatch patch = {gsql_page_content(buffer), content, size};

	gsql_page_patch(tree->rel, buffer, &patch, 1);
}

static void
refill_node(const GsqlTree *tree, Buffer buffer, const uint32 *slots, int count)
{
	GsqlContent content;
	int size = form_node(tree, &content, gsql_page_content(buffer), slots, count);

	replace_node(tree, buffer, &content, size);
}

/* Lower a bound to the beginning of its group. */
static inline void
round_to_group(const GsqlTree *tree, uint32 *bound)
{
	memset(bound + tree->group, 0, BYTES(tree->width - tree->group));
}

/* Share slots between a page and a new one to its right. Releases the buffer. */
static void
split(const GsqlTree *tree, Buffer buffer, const uint32 *slots, int count, int nleft)
{
	const TreePage *old = gsql_page_content(buffer);
	uint32 level = old->level;
	int stride = slot_words(tree, level);
	const uint32 *moved = slots + nleft * stride;
	uint32 links[2 * (GSQL_MAX_ENTRY_WORDS + 1)] = {0};
	uint32 *right_link = links + tree->width + 1;
	GsqlContent content;
	TreePage *node = (TreePage *) &content;
	int size;

	memcpy(right_link, moved, BYTES(tree->width));
	if (level == 0 && compare(moved - stride, moved, tree->group) != 0)
		round_to_group(tree, right_link);
	size = form_node(tree, &content, old, moved, count - nleft);
	right_link[tree->width] = gsql_page_add(tree->rel, tree->kind, old->generation, node, size);

	size = form_node(tree, &content, old, slots, nleft);
	node->right = right_link[tree->width];
	memcpy(node->high, right_link, BYTES(tree->width));

	if (BufferGetBlockNumber(buffer) == tree->root)
	{
		TreePage root = {level + 1, .right = InvalidBlockNumber, .generation = old->generation};

		links[tree->width] = gsql_page_add(tree->rel, tree->kind, old->generation, node, size);
		size = form_node(tree, &content, &root, links, 2);
		replace_node(tree, buffer, &content, size);
	}
	else
	{
		replace_node(tree, buffer, &content, size);
		insert_at_level(tree, level + 1, right_link, 1);
	}
}

/* Add slots at the end of a page and release it, unless they must be merged in. */
static bool
try_append(const GsqlTree *tree, Buffer buffer, const uint32 *slots, int count)
{
	TreePage *node = gsql_page_content(buffer);
	int stride = slot_words(tree, node->level);
	uint32 *end = node->slots + node->counts.total * stride;
	NodeCounts counts = {node->counts.total + count, node->counts.sorted};
	GsqlPatch patches[] = {{end, slots, BYTES(count * stride)},
						   {&node->counts, &counts, sizeof(counts)}};

	if (counts.total * stride > NODE_WORDS)
		return false;
	if (counts.sorted == node->counts.total &&
		(counts.sorted == 0 || compare(end - stride, slots, tree->width) < 0))
		counts.sorted = counts.total;
	else if (node->level > 0 || counts.total - counts.sorted > MAX_UNSORTED)
		return false;
	gsql_page_patch(tree->rel, buffer, patches, lengthof(patches));
	return true;
}

/* Merge at most a page of slots into a page, and release it. */
static void
merge_into(const GsqlTree *tree, Buffer buffer, const uint32 *slots, int count, bool more_follow)
{
	const TreePage *node = gsql_page_content(buffer);
	int stride = slot_words(tree, node->level);
	int capacity = NODE_WORDS / stride;
	uint32 present[NODE_WORDS];
	uint32 merged[2 * NODE_WORDS];
	int npresent = copy_slots(tree, node, NULL, NULL, present, capacity);
	int total = merge_slots(present, npresent, slots, count, stride, merged, 2 * capacity);

	if (total > capacity)
	{
		bool growing_at_end = node->right == InvalidBlockNumber &&
							  count_below(present, npresent, stride, slots, stride) == npresent;

		split(tree, buffer, merged, total, more_follow || growing_at_end ? capacity : total / 2);
	}
	else
		refill_node(tree, buffer, merged, total);
}

static void
insert_at_level(const GsqlTree *tree, uint32 level, const uint32 *slots, int64 count)
{
	int stride = slot_words(tree, level);
	int capacity = NODE_WORDS / stride;

	while (count > 0)
	{
		Buffer buffer = descend(tree, slots, level, BUFFER_LOCK_EXCLUSIVE);
		const TreePage *node = gsql_page_content(buffer);
		int belonging = Min(count, capacity + 1);
		int taken;

		if (node->level != level)
			gsql_page_damaged(tree->rel, tree->root);
		if (node->right != InvalidBlockNumber)
			belonging = count_below(slots, belonging, stride, node->high, tree->width);
		taken = Min(belonging, capacity);
		if (!try_append(tree, buffer, slots, taken))
			merge_into(tree, buffer, slots, taken, belonging > taken);
		slots += taken * stride;
		count -= taken;
	}
}

BlockNumber
gsql_tree_create(Relation rel, GsqlPageKind kind, uint32 generation)
{
	TreePage root = {.right = InvalidBlockNumber, .generation = generation};

	return gsql_page_add(rel, kind, generation, &root, offsetof(TreePage, slots));
}

void
gsql_tree_insert(const GsqlTree *tree, const void *entries, int64 count)
{
	insert_at_level(tree, 0, entries, count);
}

/* Take off a leaf those of the entries that belong there. Returns how many belong. */
static int64
remove_from_leaf(const GsqlTree *tree, const uint32 *entries, int64 count)
{
	Buffer buffer = descend(tree, entries, 0, BUFFER_LOCK_EXCLUSIVE);
	const TreePage *node = gsql_page_content(buffer);
	int width = tree->width;
	uint32 present[NODE_WORDS];
	int npresent = copy_slots(tree, node, NULL, NULL, present, NODE_WORDS / width);
	int belonging = Min(count, PG_INT32_MAX / GSQL_MAX_ENTRY_WORDS);
	int next = 0;
	int kept = 0;

	if (node->right != InvalidBlockNumber)
		belonging = count_below(entries, belonging, width, node->high, width);
	for (const uint32 *entry = present; entry < present + npresent * width; entry += width)
	{
		while (next < belonging && compare(entries + next * width, entry, width) < 0)
			next++;
		if (next == belonging || compare(entries + next * width, entry, width) != 0)
			memmove(present + kept++ * width, entry, BYTES(width));
	}
	refill_node(tree, buffer, present, kept);
	return belonging;
}

void
gsql_tree_remove(const GsqlTree *tree, const void *entries, int64 count)
{
	for (int64 done = 0; done < count;)
		done += remove_from_leaf(tree, (const uint32 *) entries + done * tree->width, count - done);
}

void
gsql_tree_amend(const GsqlTree *tree, const void *entry, const void *amended)
{
	Buffer buffer = descend(tree, entry, 0, BUFFER_LOCK_EXCLUSIVE);
	TreePage *node = gsql_page_content(buffer);
	GsqlPatch patch = {node->slots, amended, BYTES(tree->width)};

	for (int i = 1; compare(patch.place, entry, tree->width) != 0; i++)
	{
		if (i >= node->counts.total)
			gsql_page_damaged(tree->rel, BufferGetBlockNumber(buffer));
		patch.place = node->slots + i * tree->width;
	}
	gsql_page_patch(tree->rel, buffer, &patch, 1);
}

static bool
ends_amid_group(const GsqlTree *tree, const TreePage *node)
{
	uint32 bound[GSQL_MAX_ENTRY_WORDS];

	round_to_group(tree, memcpy(bound, node->high, sizeof(bound)));
	return tree->group > 0 && node->right != InvalidBlockNumber &&
		   compare(bound, node->high, tree->width) != 0;
}

/* Levels fall and high keys rise, so a damaged link cannot lead in a circle. */
static bool
can_follow(const GsqlTree *tree, const TreePage *previous, const TreePage *node)
{
	if (previous->right == InvalidBlockNumber)
		return node->level + 1 == previous->level;
	return node->level == previous->level && !lies_further_right(tree, node, previous->high);
}

/* Level by level along the right links, since a parent may not know all of its children. */
GsqlTreeCensus
gsql_tree_visit(const GsqlTree *tree, GsqlPageVisitor visit, void *arg)
{
	GsqlTreeCensus census = {0};
	BlockNumber block = tree->root;
	BlockNumber below = InvalidBlockNumber;
	TreePage previous = {.right = InvalidBlockNumber};
	int64 leaves = 0;

	while (block != InvalidBlockNumber)
	{
		Buffer buffer = lock_node(tree, block, previous.generation, BUFFER_LOCK_SHARE);
		const TreePage *node = gsql_page_content(buffer);

		if (census.last_block != 0 && !can_follow(tree, &previous, node))
			gsql_page_damaged(tree->rel, block);
		if (previous.right == InvalidBlockNumber)
			below = node->level > 0 ? node->slots[tree->width] : InvalidBlockNumber;
		if (node->level == 0)
		{
			leaves++;
			census.entries += node->counts.total;
			census.parts_a_group |= ends_amid_group(tree, node);
		}
		census.last_block = Max(census.last_block, block);
		previous = *node;
		UnlockReleaseBuffer(buffer);

		if (visit != NULL)
			visit(arg, block);
		block = previous.right != InvalidBlockNumber ? previous.right : below;
	}
	census.sparse = leaves > 1 && census.entries * tree->width < leaves * NODE_WORDS / 3;
	return census;
}

void
gsql_tree_rebuild(const GsqlTree *tree, uint32 generation)
{
	GsqlTree copy = *tree;
	uint32 entries[NODE_WORDS];
	int count = 0;
	GsqlCursor cursor;
	GsqlContent root;
	Buffer buffer;

	copy.generation = generation;
	copy.root = gsql_tree_create(tree->rel, tree->kind, generation);
	for (const void *entry = gsql_cursor_begin(&cursor, *tree, NULL, NULL, 0); entry != NULL;
		 entry = gsql_cursor_next(&cursor))
	{
		memcpy(entries + count * tree->width, entry, BYTES(tree->width));
		if (++count < NODE_WORDS / tree->width)
			continue;
		gsql_tree_insert(&copy, entries, count);
		count = 0;
	}
	gsql_tree_insert(&copy, entries, count);

	buffer = lock_node(&copy, copy.root, generation, BUFFER_LOCK_EXCLUSIVE);
	memcpy(&root, gsql_page_content(buffer), sizeof(root));
	gsql_page_free(tree->rel, buffer);
	buffer = lock_node(tree, tree->root, tree->generation, BUFFER_LOCK_EXCLUSIVE);
	replace_node(tree, buffer, &root, sizeof(root));
}

double
gsql_tree_estimate(const GsqlTree *tree)
{
	BlockNumber block = tree->root;
	uint32 generation = tree->generation;
	double estimate = 1;
	int64 level_above = -1;

	while (block != InvalidBlockNumber)
	{
		Buffer buffer = lock_node(tree, block, generation, BUFFER_LOCK_SHARE);
		const TreePage *node = gsql_page_content(buffer);
		int count = node->counts.total;

		if (level_above >= 0 && node->level != level_above - 1)
			gsql_page_damaged(tree->rel, block);
		level_above = node->level;
		estimate = Min(estimate * count, GSQL_MAX_ROWS);
		generation = node->generation;
		block = InvalidBlockNumber;
		if (node->level > 0)
			block = node->slots[(count - 1) / 2 * (tree->width + 1) + tree->width];
		UnlockReleaseBuffer(buffer);
	}
	return estimate;
}

int
gsql_tree_find(const GsqlTree *tree, const uint32 *keys, int count, void *entries)
{
	uint32 key[GSQL_MAX_ENTRY_WORDS] = {keys[0]};
	Buffer buffer = descend(tree, key, 0, BUFFER_LOCK_SHARE);
	const TreePage *node = gsql_page_content(buffer);
	int nslots = node->counts.sorted;
	int width = tree->width;
	int place = 0;
	int found = 0;

	if (nslots < node->counts.total)
		count = 0;
	for (; found < count && (found == 0 || keys[found] >= keys[found - 1]); found++)
	{
		uint32 *entry = (uint32 *) entries + found * width;

		if (place < nslots && node->slots[place * width] < keys[found])
			place +=
				search_slots(node->slots + place * width, nslots - place, width, &keys[found], 1);
		if (place < nslots)
			memcpy(entry, node->slots + place * width, BYTES(width));
		else if (node->right == InvalidBlockNumber)
			memset(entry, 0xFF, BYTES(width));
		else
			break;
	}
	UnlockReleaseBuffer(buffer);
	return found;
}

/* The cursor is full. Unless it is all there is, its last group is left to be read at one go. */
static void
stop_short(GsqlCursor *cursor, int stride)
{
	const GsqlTree *tree = &cursor->tree;
	const uint32 *last = cursor->entries + (cursor->count - 1) * stride;
	int before_group = count_below(cursor->entries, cursor->count, stride, last, tree->group);
	int word = tree->width - 1;

	memcpy(cursor->low, last, BYTES(tree->width));
	if (before_group > 0)
	{
		cursor->count = before_group;
		round_to_group(tree, cursor->low);
		return;
	}
	while (word >= 0 && ++cursor->low[word] == 0)
		word--;
	cursor->exhausted = word < 0;
}

static void
read_page(GsqlCursor *cursor)
{
	const GsqlTree *tree = &cursor->tree;
	int stride = slot_words(tree, cursor->level);
	int limit = lengthof(cursor->entries) / stride;
	Buffer buffer = descend(tree, cursor->low, cursor->level, BUFFER_LOCK_SHARE);
	const TreePage *node = gsql_page_content(buffer);

	/* A group must fit in one read. */
	if (!cursor->has_read && tree->group == 0)
		limit = FIRST_READ;
	cursor->has_read = true;
	cursor->current = cursor->count = 0;
	if (node->level == cursor->level)
		cursor->count = copy_slots(tree, node, cursor->low, cursor->high, cursor->entries, limit);

	if (cursor->count == limit)
	{
		uint32 began[GSQL_MAX_ENTRY_WORDS];

		memcpy(began, cursor->low, sizeof(began));
		stop_short(cursor, stride);
		if (!cursor->exhausted && compare(cursor->low, began, tree->width) <= 0)
			gsql_page_damaged(tree->rel, BufferGetBlockNumber(buffer));
	}
	else if (lies_further_right(tree, node, cursor->high))
		memcpy(cursor->low, node->high, BYTES(tree->width));
	else
		cursor->exhausted = true;
	UnlockReleaseBuffer(buffer);
}

static const void *
current_entry(GsqlCursor *cursor)
{
	while (cursor->current >= cursor->count)
	{
		if (cursor->exhausted)
			return NULL;
		read_page(cursor);
	}
	return cursor->entries + cursor->current * slot_words(&cursor->tree, cursor->level);
}

/* The padded high bound is itself no entry: none ends in a word of all ones. */
static const void *
begin_at_level(GsqlCursor *cursor, GsqlTree tree, int level, const void *low, const void *high,
			   int words)
{
	cursor->tree = tree;
	cursor->level = level;
	cursor->exhausted = cursor->has_read = false;
	cursor->count = cursor->current = 0;
	memset(cursor->low, 0, sizeof(cursor->low));
	memset(cursor->high, 0xFF, sizeof(cursor->high));
	if (words > 0)
	{
		memcpy(cursor->low, low, BYTES(words));
		memcpy(cursor->high, high, BYTES(words));
	}
	return current_entry(cursor);
}

const void *
gsql_cursor_begin(GsqlCursor *cursor, GsqlTree tree, const void *low, const void *high, int words)
{
	return begin_at_level(cursor, tree, 0, low, high, words);
}

const void *
gsql_cursor_sample(GsqlCursor *cursor, GsqlTree tree, const void *low, const void *high, int words)
{
	return begin_at_level(cursor, tree, 1, low, high, words);
}

const void *
gsql_cursor_next(GsqlCursor *cursor)
{
	cursor->current++;
	return current_entry(cursor);
}

const void *
gsql_cursor_skip(GsqlCursor *cursor, const void *low, int words)
{
	int stride = slot_words(&cursor->tree, cursor->level);
	const uint32 *rest = cursor->entries + cursor->current * stride;

	if (cursor->current < cursor->count && compare(rest, low, words) >= 0)
	{
		/* A caller takes it to be in the range, and might ask to skip it for ever. */
		if (unlikely(compare(rest, cursor->high, words) > 0))
			gsql_page_damaged(cursor->tree.rel, cursor->tree.root);
		return rest;
	}
	cursor->current += count_below(rest, cursor->count - cursor->current, stride, low, words);
	if (cursor->current >= cursor->count && compare(cursor->low, low, words) < 0)
	{
		memset(cursor->low, 0, sizeof(cursor->low));
		memcpy(cursor->low, low, BYTES(words));
	}
	return current_entry(cursor);
}
