/*
 * column_test.c
 *    Column chunks against the values they were made from.
 */
#include "postgres.h"

#include "access/tupmacs.h"
#include "utils/memutils.h"

#include "compat/compat.h"
#include "storage/codec/column.h"

#include "unit.h"

typedef struct Sample
{
	GsqlColumnType type;
	int count;
	Datum values[GSQL_MAX_CHUNK_ROWS];
	bool nulls[GSQL_MAX_CHUNK_ROWS];
} Sample;

/* A chunk, and how it has been read. */
typedef struct Stored
{
	char *bytes;
	int size;
	int calls;
	int bytes_read;
} Stored;

/* Rows asked of a chunk, and what it gave. */
typedef struct Reading
{
	uint32 *rows;
	uint32 first;
	int count;
	Datum *values;
	bool *nulls;
} Reading;

static const GsqlColumnType bigint_type = {SIZEOF_DATUM, true};
static const GsqlColumnType text_type = {-1, false};
static const GsqlColumnType types[] = {
	{1, true},	 {2, true},	  {4, true},   {SIZEOF_DATUM, true}, {SIZEOF_DATUM, true}, {6, false},
	{16, false}, {64, false}, {-1, false}, {-1, false},			 {-2, false}};

static Sample sample;

static void
read_stored(void *arg, uint32 offset, uint32 length, char *into)
{
	Stored *stored = arg;

	if (EXPECT((uint64) offset + length <= stored->size))
		memcpy(into, stored->bytes + offset, length);
	stored->calls++;
	stored->bytes_read += length;
}

static char *
random_bytes(int size, int letter_bits)
{
	char *bytes = palloc(size);

	for (int i = 0; i < size; i++)
		bytes[i] = 1 + random_bits(letter_bits) % 255;
	return bytes;
}

static Datum
random_varlena(int length, int letter_bits)
{
	char *value = random_bytes(length + 32, letter_bits);
	int form = random_below(8);

	if (form == 0)
		SET_VARTAG_EXTERNAL(value, VARTAG_ONDISK);
	else if (form == 1)
		SET_VARSIZE_COMPRESSED(value, length + VARHDRSZ_COMPRESSED);
	else if (form == 2 || length + VARHDRSZ_SHORT > VARATT_SHORT_MAX)
		SET_VARSIZE(value, length + VARHDRSZ);
	else
		SET_VARSIZE_SHORT(value, length + VARHDRSZ_SHORT);
	return PointerGetDatum(value);
}

static Datum
random_reference(int type_length, int longest, int letter_bits)
{
	int length = random_below(2000) == 0 ? random_below(100000) : random_size(longest);
	char *string;

	if (type_length > 0)
		return PointerGetDatum(random_bytes(type_length, letter_bits));
	if (type_length == -1)
		return random_varlena(length, letter_bits);
	string = random_bytes(length + 1, letter_bits);
	string[length] = '\0';
	return CStringGetDatum(string);
}

/* As a heap tuple would hold it. */
static Datum
number_datum(uint64 number, int length)
{
	Datum stored;

	store_att_byval(&stored, number, length);
	return fetch_att(&stored, true, length);
}

static void
make_sample(GsqlColumnType type, int width)
{
	uint64 base = random_bits(random_below(65));
	uint64 step = random_below(2) ? 0 : random_bits(random_below(65)) - random_bits(8);
	int distinct = random_below(2) ? GSQL_MAX_CHUNK_ROWS : 1 + random_size(5000);
	int null_percent = random_below(2) ? 0 : random_size(100);
	int longest = random_size(300);
	bool extremes = random_below(8) == 0;

	sample.type = type;
	sample.count = random_size(GSQL_MAX_CHUNK_ROWS);
	for (int row = 0; row < sample.count; row++)
	{
		uint64 number = base + step * row + random_bits(width);

		if (extremes && random_below(2))
			number = PG_INT64_MAX + (uint64) random_size(100);
		if (row >= distinct)
			sample.values[row] = sample.values[random_below(distinct)];
		else if (type.by_value)
			sample.values[row] = number_datum(number, type.length);
		else
			sample.values[row] = random_reference(type.length, longest, width % 9);
	}
	for (int row = 0; row < sample.count; row++)
	{
		sample.nulls[row] = random_below(100) < null_percent;
		if (sample.nulls[row])
			sample.values[row] = random_bits(64);
	}
}

/* After other bytes, so that the chunk is unaligned as it is written. */
static Stored
encode_sample(void)
{
	int before = random_below(9);
	bool any_null = memchr(sample.nulls, true, sample.count) != NULL;
	StringInfoData out;

	initStringInfo(&out);
	appendStringInfoSpaces(&out, before);
	gsql_column_encode(sample.type, sample.values,
					   any_null || random_below(2) ? sample.nulls : NULL, sample.count, &out);
	EXPECT(strspn(out.data, " ") == before);
	return (Stored){exact_copy(out.data + before, out.len - before), out.len - before};
}

static Reading
range_of(uint32 first, int count)
{
	return (Reading){NULL, first, count, palloc(count * sizeof(Datum)), palloc(count)};
}

static Reading
random_reading(void)
{
	uint32 row = random_size(sample.count);
	Reading reading = range_of(row, random_size(sample.count - row));
	int widest_gap = random_size(sample.count);

	if (random_below(2))
		return reading;
	reading.rows = palloc(reading.count * sizeof(uint32));
	for (int i = 0; i < reading.count; i++, row += random_size(widest_gap))
		reading.rows[i] = Min(row, sample.count - 1);
	return reading;
}

static bool
decode(Stored *stored, const Reading *reading)
{
	return gsql_column_decode(sample.type, read_stored, stored, stored->size, reading->rows,
							  reading->first, reading->count, reading->values, reading->nulls);
}

static Size
value_size(Datum value)
{
	return att_addlength_datum(0, sample.type.length, value);
}

static void
expect_rows(Stored *stored, Reading reading)
{
	if (!EXPECT(decode(stored, &reading)))
		return;
	for (int i = 0; i < reading.count; i++)
	{
		uint32 row = reading.rows != NULL ? reading.rows[i] : reading.first + i;
		Datum expected = sample.values[row];
		Datum value = reading.values[i];

		if (!EXPECT(reading.nulls[i] == sample.nulls[row]) || sample.nulls[row])
			continue;
		if (sample.type.by_value)
			EXPECT(value == expected);
		else
			EXPECT(value == MAXALIGN(value) && value_size(value) == value_size(expected) &&
				   memcmp(DatumGetPointer(value), DatumGetPointer(expected), value_size(value)) ==
					   0);
	}
}

static void
for_each_sample(void (*check)(Stored *))
{
	for (int round = 0; round < lengthof(types) * 65; round++)
	{
		MemoryContext context = AllocSetContextCreate(NULL, "sample", ALLOCSET_DEFAULT_SIZES);
		MemoryContext caller = MemoryContextSwitchTo(context);
		Stored stored;

		make_sample(types[round / 65], round % 65);
		stored = encode_sample();
		check(&stored);
		MemoryContextSwitchTo(caller);
		MemoryContextDelete(context);
	}
}

static void
check_round_trip(Stored *stored)
{
	Reading past_end = range_of(sample.count, 1);

	expect_rows(stored, range_of(0, sample.count));
	for (int i = 0; i < 6; i++)
		expect_rows(stored, random_reading());
	EXPECT(!decode(stored, &past_end));
	past_end.rows = &past_end.first;
	EXPECT(!decode(stored, &past_end));
}

static void
check_damage(Stored *stored)
{
	for (int round = 0; round < 20; round++)
	{
		Stored damaged = {.size = stored->size};
		Reading reading = round == 0 ? range_of(0, sample.count) : random_reading();

		damaged.bytes = damaged_copy(stored->bytes, &damaged.size);
		if (decode(&damaged, &reading) && !sample.type.by_value)
			for (int i = 0; i < reading.count; i++)
			{
				char *value = DatumGetPointer(reading.values[i]);

				if (reading.nulls[i])
					continue;
				EXPECT(sample.type.length != -1 || !VARATT_IS_EXTERNAL(value) ||
					   VARATT_IS_EXTERNAL_ONDISK(value));
				pfree(exact_copy(value, value_size(reading.values[i])));
			}
		pfree(damaged.bytes);
	}
}

static void
test_round_trips(void)
{
	for_each_sample(check_round_trip);
}

static void
test_damage(void)
{
	for_each_sample(check_damage);
}

static void
start_sample(GsqlColumnType type, int count)
{
	sample.type = type;
	sample.count = count;
	memset(sample.nulls, false, sizeof(sample.nulls));
}

static Datum
text_datum(const char *string)
{
	char *value = palloc(strlen(string) + 1);

	SET_VARSIZE_SHORT(value, strlen(string) + 1);
	memcpy(value + 1, string, strlen(string));
	return PointerGetDatum(value);
}

/* The sample takes at most max_size bytes, and any one row of it few reads. */
static void
expect_cheap(int max_size, int max_calls, int max_bytes_read)
{
	Stored stored = encode_sample();

	EXPECT(stored.size <= max_size);
	for (int i = 0; i < 50; i++)
	{
		stored.calls = stored.bytes_read = 0;
		expect_rows(&stored, range_of(random_below(sample.count), 1));
		EXPECT(stored.calls <= max_calls && stored.bytes_read <= max_bytes_read);
	}
}

static void
test_number_costs(void)
{
	const int count = GSQL_MAX_CHUNK_ROWS;

	start_sample(bigint_type, count);
	for (int step = -7; step <= 7; step += 7)
	{
		for (int row = 0; row < count; row++)
			sample.values[row] = 1000 + step * row;
		expect_cheap(32, 1, 32);
	}
	for (int row = 0; row < count; row++)
		sample.values[row] = random_bits(12) - 2000;
	expect_cheap(32 + count * 12 / 8, 2, 140);
	for (int row = 0; row < count; row++)
		sample.values[row] = random_bits(2) * 123456789;
	expect_cheap(80 + count * 2 / 8, 2, 140);
	memset(sample.nulls, true, count);
	expect_cheap(32, 1, 32);
}

static void
test_text_costs(void)
{
	const int count = GSQL_MAX_CHUNK_ROWS;
	const char *colors[] = {"red", "green", "blue", "ultramarine"};

	start_sample(text_type, count);
	for (int row = 0; row < count; row++)
		sample.values[row] = text_datum(colors[random_bits(2)]);
	expect_cheap(80 + count * 2 / 8, 2, 140);
	for (int row = 0; row < count; row++)
	{
		char address[64];

		snprintf(address, sizeof(address), "member%d@example.org", row);
		sample.values[row] = text_datum(address);
	}
	expect_cheap(count * 8, 3, 2048);
	memset(sample.nulls, true, count);
	expect_cheap(32, 1, 32);
}

#ifndef WORDS_BIGENDIAN
static void
expect_stored_as(const uint8 *bytes, int size)
{
	Stored stored = encode_sample();

	EXPECT(stored.size == size && memcmp(stored.bytes, bytes, size) == 0);
}

/* Worked out from src/storage/codec/README.md. Stored chunks must stay readable. */
static void
test_format(void)
{
	static const uint8 packed[] = {
		1,	 1, 2, 0, 4, 0, 0, 0, /* has NULLs, 2 bits, 4 rows */
		100, 0, 0, 0, 0, 0, 0, 0, /* base */
		10,	 0, 0, 0, 0, 0, 0, 0, /* step */
		2,	 0, 0, 0, 0, 0, 0, 0, /* the code of NULL */
		0x24					  /* codes 0, 1, 2, 0 */
	};
	static const uint8 dictionary[] = {
		3,	 1,	  1,   0, 4,  0, 0, 0,			   /* has NULLs, 1 bit, 4 rows */
		1,	 0,	  0,   0, 23, 0, 0, 0,			   /* one entry, in 23 bytes */
		2,	 0,	  12,  0, 1,  0, 0, 0,			   /* pieces of 4096 rows, 1 row */
		20,	 0,	  0,   0, 3,  0, 0, 0, 3, 0, 0, 0, /* at 20, 3 bytes, not compressed */
		7,	 'a', 'b',							   /* a short varlena */
		0x04									   /* codes 0, 0, 1, 0 */
	};

	start_sample(bigint_type, 4);
	sample.nulls[2] = true;
	for (int row = 0; row < 4; row++)
		sample.values[row] = 100 + 10 * row + (row == 1);
	expect_stored_as(packed, sizeof(packed));

	sample.type = text_type;
	for (int row = 0; row < 4; row++)
		sample.values[row] = text_datum("ab");
	expect_stored_as(dictionary, sizeof(dictionary));
}
#endif

void
column_tests(void)
{
	unit_run("column: round trips of every type and width", test_round_trips);
	unit_run("column: sizes and point reads of numbers", test_number_costs);
	unit_run("column: sizes and point reads of text", test_text_costs);
	unit_run("column: damage stays in bounds", test_damage);
#ifndef WORDS_BIGENDIAN
	unit_run("column: the stored format", test_format);
#endif
}
