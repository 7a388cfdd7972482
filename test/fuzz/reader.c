/*
 * reader.c
 *    Fuzzes the reading of files.
 *
 * An input is a byte for each of the choices below, and then the file. However its bytes arrive,
 * it must give the same lines. Then it is loaded, without storing anything.
 */
#include "fuzz.h"

#include <fcntl.h>
#include <unistd.h>
#include <zlib.h>

#include "catalog/graph.h"
#include "common/hashfn.h"
#include "loader/file.h"
#include "parser/parse.h"

#define PATH "input"

/* What gzip can make of an input is no fault of the reader's. */
#define MOST_LINES 300
#define AMPLE_BUFFER 8192

/* The layout is found from the first 100 lines, which are read at one go. */
#define SAMPLED_LINES 104

/* The types are in reader.sql. */
static const char *const targets[] = {
	"VERTEX Words VALUES ($0, $1, $2)",
	"VERTEX Plain VALUES ($0, $1, $2, $3, $4, $5)",
	"VERTEX Plain VALUES ($\"id\", $\"name\", $\"born\", $\"score\", $\"active\", $\"a\":\"b\")",
	"EDGE Knows VALUES ($0, $1)",
	"VERTEX Numbers VALUES ($0, $1, $1, $1, $1, $1, $1)",
	"VERTEX Numbers (id, d) VALUES ($0, $1)",
	"VERTEX Numbers (id, f) VALUES ($0, $1), TO VERTEX Numbers (id, n) VALUES ($0, $1)",
	"VERTEX Times (id, t) VALUES ($0, $1)",
	"VERTEX Times (id, d) VALUES ($0, $1), TO VERTEX Times (id, z) VALUES ($0, $1)",
	"VERTEX Boxes VALUES ($0, $1, $2, $3, $4, $5)",
	"VERTEX Boxes VALUES ($\"id\", $\"l\", $\"s\", $\"m\", $\"p\", $\"ps\")",
	("VERTEX Boxes VALUES ($0, SPLIT($1, \"|\"), SET($2, $1), SPLIT($3, \":\", \"|\"), "
	 "Pair($4, $5), LIST(Pair($4, $5)))"),
	"VERTEX Boxes (id, m) VALUES ($0, MAP(($1 -> $2), ($2 -> $1)))",
	"TEMP_TABLE t (a, b, c) VALUES ($0, flatten($1, \"|\", \":\", 2))",
	"TEMP_TABLE t (a, b) VALUES ($0, flatten_json_array($1))",
	"TEMP_TABLE t (a, b) VALUES ($\"id\", flatten_json_array($\"ps\", $\"n\"))",
	("VERTEX Words VALUES (gsql_reverse($0), gsql_substring($1, to_int($2), 2), "
	 "gsql_replace($0, $1, $2)) WHERE $0 LIKE $1 OR $2 IS NUMERIC OR $1 > 5"),
	("VERTEX Numbers (id, i, d) VALUES (gsql_to_uint($0), gsql_ts_to_epoch_seconds($1), "
	 "to_float($2) / gsql_year($1) + gsql_day_epoch($0))")};

static const char *const options[][8] = {
	{"SEPARATOR", ",", "\\t", "blank", " ", "::", "\xC2\xA6", "aab"},
	{"EOL", ";", "||", "<eol>", "\xC2\xB6", ":", "aa"},
	{"QUOTE", "double", "single", "none"},
	{"HEADER", "true", "false", "auto"},
	{"JSON_FILE", "true"},
	{"ENCODING", "UTF-8", "UTF-16", "UTF-32BE", "WIN1251", "Shift_JIS", "GB18030", "ISO-2022-JP"},
	{"DECIMAL", ".", ","},
	{"DATE_ORDER", "DMY", "MDY", "YMD", "EPOCH"},
	{"NULL", "NA", ""}};

typedef struct Reading
{
	GsqlFeed *feed;
	uint64 digest;
	int lines;
} Reading;

int fuzz_buffer_size;
static size_t read_size;

WRAP(size_t, fread, void *into, size_t size, size_t count, FILE *file)
{
	return __real_fread(into, size, read_size > 0 ? Min(count, read_size) : count, file);
}

static char *
choose_command(FuzzInput *input)
{
	StringInfo command = makeStringInfo();

	appendStringInfo(command, "LOAD \"%s\" TO %s USING NEW_VERTEX_ONLY=\"false\"", PATH,
					 fuzz_choose(input, targets));
	for (int i = 0; i < lengthof(options); i++)
	{
		const char *value = fuzz_choose(input, options[i]);

		if (value != NULL && value != options[i][0])
			appendStringInfo(command, ", %s=\"%s\"", options[i][0], value);
	}
	return command->data;
}

/* Mutations would seldom get past gzip's checksum. */
static void
append_gzipped(StringInfo file, const char *bytes, int size)
{
	z_stream zlib = {.next_in = (Bytef *) bytes, .avail_in = size};

	fuzz_require(deflateInit2(&zlib, 1, Z_DEFLATED, 9 + 16, 1, Z_DEFAULT_STRATEGY) == Z_OK);
	zlib.avail_out = deflateBound(&zlib, size);
	enlargeStringInfo(file, (int) zlib.avail_out);
	zlib.next_out = (Bytef *) file->data + file->len;
	fuzz_require(deflate(&zlib, Z_FINISH) == Z_STREAM_END);
	file->len += (int) zlib.total_out;
	deflateEnd(&zlib);
}

static void
save(const char *bytes, int size)
{
	static int file = -1;

	if (file < 0)
		file = open(PATH, O_WRONLY | O_CREAT, 0600);
	fuzz_require(pwrite(file, bytes, size, 0) == size && ftruncate(file, size) == 0);
}

static GsqlJob
job_of(const char *text)
{
	GsqlCommand *command = linitial(gsql_parse_script(text));

	command->run->dry_run = true;
	command->run->last_line = MOST_LINES;
	return (GsqlJob){text,		 command->job, gsql_default_graph(InvalidOid),
					 InvalidOid, text,		   command->run};
}

static void
note(Reading *reading, const void *bytes, Size size)
{
	reading->digest = hash_bytes_extended(bytes, (int) size, reading->digest);
}

static void
note_line(Reading *reading, const GsqlLine *line)
{
	reading->lines++;
	note(reading, &line->number, sizeof(line->number));
	note(reading, line->text.data, line->text.length);
	if (line->cause != NULL)
		note(reading, line->cause, strlen(line->cause));
	else
		for (int i = 0; i < line->nwords; i++)
			note(reading, line->words[i].data, line->words[i].length);
}

static void
read_lines(void *arg)
{
	Reading *reading = arg;
	int64 progress = 0;
	GsqlLine line;
	GsqlFileReader *reader = gsql_open_file(reading->feed, PATH, false, &progress, &line);
	const char *found;

	while (reading->lines < MOST_LINES && gsql_read_line(reader))
		note_line(reading, &line);
	found = gsql_close_file(reader);
	note(reading, found, strlen(found));
}

/* Cuts the text, of which each step brings so many more bytes. */
static uint64
cut_in_steps(const GsqlLoadOptions *options, FuzzInput text, int step)
{
	static GsqlWord words[GSQL_MAX_FIELDS];
	GsqlCutter cutter = {.next_line = 1};
	GsqlLine line = {.words = words};
	Reading reading = {0};

	gsql_configure_cutter(&cutter, options);
	for (int start = 0, end = 0; !cutter.is_last; start = end - (int) (cutter.end - cutter.at))
	{
		end = Min(end + Max(step, (end - start) / 4), text.size);
		cutter.at = memcpy(palloc(end - start + 2), text.data + start, end - start);
		cutter.end = memcpy((char *) cutter.at + end - start, "\n", 2);
		cutter.is_last = end == text.size;
		while (gsql_cut_record(&cutter, &line) == GSQL_CUT_RECORD)
		{
			note_line(&reading, &line);
			note(&reading, &cutter.is_plain, sizeof(bool));
		}
	}
	return reading.digest;
}

static void
compare_cuts(const GsqlFeed *feed, FuzzInput text, int step)
{
	GsqlLoadOptions options = feed->options;

	if (options.separator == NULL)
		options.separator = ",";
	if (cut_in_steps(&options, text, step) != cut_in_steps(&options, text, text.size))
		fuzz_fail("%s cuts other records in steps of %d bytes", feed->scope.text, step);
}

/* Where a damaged gzip file fails depends on how far the reader has looked ahead. */
static void
compare_readings(GsqlFeed *feed, int buffer_size, int short_read)
{
	Reading whole = {feed};
	Reading parts = {feed};
	ErrorData *errors[2];

	fuzz_buffer_size = buffer_size;
	read_size = short_read;
	errors[0] = fuzz_try(read_lines, &parts);
	fuzz_buffer_size = AMPLE_BUFFER;
	read_size = 0;
	errors[1] = fuzz_try(read_lines, &whole);
	if (errors[1] != NULL && strncmp(errors[1]->message, "gzip", 4) == 0)
		return;
	if (parts.digest != whole.digest || (errors[0] == NULL) != (errors[1] == NULL))
		fuzz_fail("%s gives %d lines (%s), but %d others (%s) with a buffer of %d and reads of %d",
				  feed->scope.text, whole.lines,
				  errors[1] != NULL ? errors[1]->message : "no error", parts.lines,
				  errors[0] != NULL ? errors[0]->message : "no error", buffer_size, short_read);
}

static void
test_file(void *arg)
{
	FuzzInput input = *(FuzzInput *) arg;
	GsqlJob job = job_of(choose_command(&input));
	GsqlFeed *feed = linitial(gsql_plan_job(&job));
	int buffer_size = (int) fuzz_take(&input, 1) + 4;
	int short_read = (int) fuzz_take(&input, 1);
	int form = (int) fuzz_take(&input, 1);
	StringInfo file = makeStringInfo();

	for (int i = 0; form % 16 == 15 && i < SAMPLED_LINES; i++)
		appendStringInfoString(file, "1,2,3,4,5,6\n");
	appendBinaryStringInfo(file, input.data, input.size);
	if (form / 16 == 15)
	{
		StringInfo plain = file;

		file = makeStringInfo();
		append_gzipped(file, plain->data, plain->len / 2);
		append_gzipped(file, plain->data + plain->len / 2, plain->len - plain->len / 2);
	}
	save(file->data, file->len);
	compare_cuts(feed, input, short_read % 16 + 1);
	compare_readings(feed, buffer_size, short_read);
	gsql_load(&job, false, NIL);
}

void
fuzz_reader(FuzzInput input)
{
	fuzz_try(test_file, &input);
}
