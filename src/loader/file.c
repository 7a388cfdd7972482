/*
 * file.c
 *    The lines of a file, as people save them.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "loader/file.h"
#include "loader/json_line.h"

/* The fuzzer varies it. */
#ifndef FIRST_BUFFER_SIZE
#define FIRST_BUFFER_SIZE (1024 * 1024)
#endif

#define MAX_RECORD_BYTES (128 * 1024 * 1024)
#define END_OF_FILE_MARK 0x1A
#define BYTE_ORDER_MARK "\xEF\xBB\xBF"

struct GsqlFileReader
{
	GsqlFeed *feed;
	GsqlLine *line;
	GsqlStream *stream;
	char *buffer;
	int size;
	GsqlCutter cutter;
	GsqlDecoder decoder;
	GsqlFileLayout layout;
	bool has_warned_of_encoding;
	bool has_warned_of_width;
	int64 comments;
	int64 objects;
	bool *has_key; /* for each column: has any object had it? */
};

/* Keeps what has not been cut, and grows if that is much. */
static void
refill(GsqlFileReader *reader)
{
	GsqlCutter *cutter = &reader->cutter;
	int kept = (int) (cutter->end - cutter->at);
	int count;

	memmove(reader->buffer, cutter->at, kept);
	if (kept > reader->size / 2)
	{
		if (kept >= MAX_RECORD_BYTES)
			ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
							errmsg("%s, line %lld is longer than %d MB", reader->line->source,
								   (long long) cutter->next_line, MAX_RECORD_BYTES / (1024 * 1024)),
							errhint("If its lines end in another character, give EOL.")));
		reader->size = Min(2 * reader->size, MAX_RECORD_BYTES + 2);
		reader->buffer = repalloc(reader->buffer, reader->size + 2);
	}
	count = kept + gsql_read_stream(reader->stream, reader->buffer + kept, reader->size - kept);
	cutter->is_last = count < reader->size;
	if (cutter->is_last && count > 0 && reader->buffer[count - 1] == END_OF_FILE_MARK)
		count--;
	reader->buffer[count] = '\n';
	reader->buffer[count + 1] = '\0';
	cutter->at = reader->buffer;
	cutter->end = reader->buffer + count;
}

/* Where files were joined, a line may begin with a byte-order mark. */
static bool
cut(GsqlFileReader *reader, GsqlCutter *cutter)
{
	const GsqlLine *line = reader->line;
	const int mark_length = strlen(BYTE_ORDER_MARK);

	for (;;)
	{
		GsqlCut result = gsql_cut_record(cutter, reader->line);

		if (result == GSQL_CUT_NEEDS_MORE)
			refill(reader);
		else if (likely(cutter->is_plain) || result == GSQL_CUT_ENDED ||
				 line->text.length < mark_length ||
				 memcmp(line->text.data, BYTE_ORDER_MARK, mark_length) != 0)
			return result == GSQL_CUT_RECORD;
		else
		{
			CHECK_FOR_INTERRUPTS();
			cutter->at = line->text.data + mark_length;
			cutter->next_line = line->number;
		}
	}
}

/* The layout is found from the buffer, so that must hold the file's first text. */
static void
skip_empty_lines(GsqlFileReader *reader)
{
	GsqlLoadOptions whole_lines = {.line_end = reader->feed->options.line_end};
	GsqlCutter *cutter = &reader->cutter;

	gsql_configure_cutter(cutter, &whole_lines);
	while (cut(reader, cutter))
	{
		CHECK_FOR_INTERRUPTS();
		if (gsql_count_filled(reader->line) == 0)
			continue;
		cutter->at = reader->line->text.data;
		cutter->next_line = reader->line->number;
		if (!cutter->is_last && cutter->at != reader->buffer)
			refill(reader);
		return;
	}
}

static void
begin_json(GsqlFileReader *reader)
{
	GsqlFormulaScope *scope = &reader->feed->scope;
	const char *first = reader->cutter.at + strspn(reader->cutter.at, " \t");

	if (list_length(scope->columns) > GSQL_MAX_FIELDS)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("a load can use at most %d columns", GSQL_MAX_FIELDS)));
	if (first[0] == '[' || (first[0] == '{' && (first[1] == '\r' || first[1] == '\n')))
		ereport(ERROR,
				(errcode(ERRCODE_BAD_COPY_FILE_FORMAT),
				 errmsg("%s does not have one JSON object on each line", reader->line->source),
				 errhint("Convert it, as with jq -c '%s'.", first[0] == '[' ? ".[]" : ".")));
	gsql_bind_columns(scope, NIL);
	reader->has_key = palloc0(sizeof(bool) * list_length(scope->columns));
}

GsqlFileReader *
gsql_open_file(GsqlFeed *feed, const char *name, bool from_client, int64 *progress, GsqlLine *line)
{
	GsqlFileReader *reader = palloc0(sizeof(GsqlFileReader));

	*line = (GsqlLine){name, .words = palloc(sizeof(GsqlWord) * GSQL_MAX_FIELDS)};
	reader->feed = feed;
	reader->line = line;
	reader->stream = gsql_open_stream(name, from_client, feed->options.encoding, progress);
	reader->decoder.is_utf8 = gsql_stream_has_encoding(reader->stream);
	reader->size = FIRST_BUFFER_SIZE;
	reader->buffer = palloc(reader->size + 2);
	reader->cutter = (GsqlCutter){reader->buffer, reader->buffer, .next_line = 1};
	skip_empty_lines(reader);
	line->number = 0;
	if (feed->options.json)
		begin_json(reader);
	else
	{
		GsqlLine sampled = *line;

		while (!gsql_holds_sample(feed, &reader->cutter, &sampled))
			refill(reader);
		reader->layout = gsql_find_layout(feed, &reader->cutter, reader->decoder, &sampled);
	}
	for (int i = 0; i < reader->layout.preamble && cut(reader, &reader->cutter); i++)
		reader->comments +=
			line->number != reader->layout.header_line && gsql_count_filled(line) > 0;
	line->number = 0;
	return reader;
}

static bool
decode(GsqlFileReader *reader)
{
	bool decoded = gsql_decode_line(&reader->decoder, reader->line);

	if (reader->decoder.uses_code_page && !reader->has_warned_of_encoding)
	{
		ereport(WARNING, (errcode(ERRCODE_CHARACTER_NOT_IN_REPERTOIRE),
						  errmsg("%s, line %lld is not UTF-8, and is read as Windows-1252",
								 reader->line->source, (long long) reader->line->number),
						  errhint("Name the file's encoding, as in ENCODING=\"windows-1252\".")));
		reader->has_warned_of_encoding = true;
	}
	return decoded;
}

static void
read_json(GsqlFileReader *reader)
{
	GsqlLine *line = reader->line;
	Jsonb *object;
	ListCell *cell;

	if (!gsql_parse_json(line, line->text, &object))
		return;
	if (!JB_ROOT_IS_OBJECT(object))
	{
		gsql_refuse(line, "the line is not one JSON object");
		return;
	}
	line->nwords = list_length(reader->feed->scope.columns);
	reader->objects++;
	foreach(cell, reader->feed->scope.columns)
	{
		int i = foreach_current_index(cell);
		List *path = ((GsqlColumnRef *) lfirst(cell))->path;

		line->words[i] = gsql_json_word(object, path);
		reader->has_key[i] = reader->has_key[i] || gsql_json_has(object, path);
	}
}

/* A key that is misspelled, or in another case, would only leave defaults. */
static void
warn_of_keys(const GsqlFileReader *reader)
{
	ListCell *cell;

	foreach(cell, reader->objects > 0 ? reader->feed->scope.columns : NIL)
		if (!reader->has_key[foreach_current_index(cell)])
			ereport(WARNING, (errcode(ERRCODE_UNDEFINED_COLUMN),
							  errmsg("no line of %s has the key %s", reader->line->source,
									 ((GsqlColumnRef *) lfirst(cell))->label + 1)));
}

/* Unless the file is known to have comments, a line that is wide enough may be data. */
static bool
is_further_comment(const GsqlFileReader *reader)
{
	const GsqlLine *line = reader->line;

	return (line->text.data[0] == '#' || line->text.data[0] == '%') &&
		   (line->text.length == 1 || line->text.data[1] == ' ') &&
		   (reader->layout.has_comments || line->nwords < reader->feed->scope.needed);
}

/* An empty row; the header again, where files were joined; or a further comment. */
static bool
is_no_data(GsqlFileReader *reader)
{
	const GsqlLine *line = reader->line;
	GsqlWord first = line->words[0];

	if (likely(first.length > 0 && first.data[0] > '%' &&
			   line->text.length != reader->layout.header.length))
		return false;
	if (gsql_count_filled(line) == 0)
		return true;
	if (!gsql_words_equal(line->text, reader->layout.header) && !is_further_comment(reader))
		return false;
	reader->comments++;
	return true;
}

/* Most likely a separator within a value has moved the later ones. */
static void
check_extra_fields(GsqlFileReader *reader)
{
	GsqlLine *line = reader->line;
	const GsqlFileLayout *layout = &reader->layout;
	int filled = gsql_count_filled(line);

	if (layout->width >= Max(reader->feed->scope.needed, 1))
	{
		if (filled > layout->width)
			gsql_refuse(line, "the line has %d fields, and the header only %d", filled,
						layout->width);
	}
	else if (filled > layout->usual_width && !reader->has_warned_of_width &&
			 layout->usual_width >= Max(reader->feed->scope.needed, 1))
	{
		ereport(WARNING,
				(errcode(ERRCODE_DATA_EXCEPTION),
				 errmsg("%s, line %lld has %d fields, and most lines only %d", line->source,
						(long long) line->number, filled, layout->usual_width),
				 errdetail("Such lines are loaded from their first fields."),
				 errhint("Quote values that have the separator in them.")));
		reader->has_warned_of_width = true;
	}
}

static void
check_fields(GsqlFileReader *reader)
{
	GsqlLine *line = reader->line;
	const char *null_text = reader->feed->options.null_text;
	int width = reader->layout.width > 0 ? reader->layout.width : reader->layout.usual_width;

	if (unlikely(line->nwords > width))
		check_extra_fields(reader);
	for (int i = 0; null_text != NULL && i < line->nwords; i++)
		if (gsql_words_equal(gsql_trimmed(line->words[i]), gsql_word(null_text, GSQL_WORD_TEXT)))
			line->words[i] = gsql_word("", GSQL_WORD_MISSING);
}

bool
gsql_read_line(GsqlFileReader *reader)
{
	GsqlLine *line = reader->line;

	do
	{
		CHECK_FOR_INTERRUPTS();
		if (!cut(reader, &reader->cutter))
			return false;
	} while (is_no_data(reader));
	line->column = line->remedy = NULL;
	if ((!reader->cutter.is_plain && !decode(reader)) || line->cause != NULL)
		return true;
	if (reader->feed->options.json)
		read_json(reader);
	else
		check_fields(reader);
	return true;
}

char *
gsql_close_file(GsqlFileReader *reader)
{
	const char *separator = reader->cutter.options.separator;
	StringInfoData found;

	gsql_close_stream(reader->stream);
	warn_of_keys(reader);
	initStringInfo(&found);
	if (separator != NULL && reader->feed->options.separator == NULL)
		appendStringInfo(&found, ", separated by %s",
						 separator[0] == '\t'  ? "tabs"
						 : separator[0] == ' ' ? "blanks"
											   : psprintf("\"%s\"", separator));
	if (reader->layout.header_line > 0)
		appendStringInfo(&found, ", header on line " INT64_FORMAT, reader->layout.header_line);
	if (reader->comments > 0)
		appendStringInfo(&found, ", " INT64_FORMAT " more of titles or comments", reader->comments);
	return found.data;
}
