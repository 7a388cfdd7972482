/*
 * file.c
 *    The lines of a file, as people save them.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "loader/file.h"
#include "loader/json_line.h"

#define FIRST_BUFFER_SIZE (1024 * 1024)
#define MAX_RECORD_BYTES (128 * 1024 * 1024)
#define END_OF_FILE_MARK 0x1A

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
	bool has_warned;
	int64 comments;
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

static bool
cut(GsqlFileReader *reader, GsqlCutter *cutter)
{
	GsqlCut result;

	while ((result = gsql_cut_record(cutter, reader->line)) == GSQL_CUT_NEEDS_MORE)
		refill(reader);
	return result == GSQL_CUT_RECORD;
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
	if (feed->options.json)
		gsql_bind_columns(&feed->scope, NIL);
	else
		reader->layout = gsql_find_layout(feed, &reader->cutter, reader->decoder, line);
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

	if (reader->decoder.uses_code_page && !reader->has_warned)
	{
		ereport(WARNING, (errcode(ERRCODE_CHARACTER_NOT_IN_REPERTOIRE),
						  errmsg("%s, line %lld is not UTF-8, and is read as Windows-1252",
								 reader->line->source, (long long) reader->line->number),
						  errhint("Name the file's encoding, as in ENCODING=\"windows-1252\".")));
		reader->has_warned = true;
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
	foreach(cell, reader->feed->scope.columns)
		line->words[foreach_current_index(cell)] =
			gsql_json_word(object, ((GsqlColumnRef *) lfirst(cell))->path);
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
	if (gsql_count_filled(line) == 0 || gsql_words_equal(line->text, reader->layout.header))
		return true;
	if (!reader->layout.has_comments || (line->text.data[0] != '#' && line->text.data[0] != '%') ||
		(line->text.length > 1 && line->text.data[1] != ' '))
		return false;
	reader->comments++;
	return true;
}

static void
check_fields(GsqlFileReader *reader)
{
	GsqlLine *line = reader->line;
	const char *null_text = reader->feed->options.null_text;
	int width = reader->layout.width;

	/* Most likely a separator within a value has moved the later ones. */
	if (line->nwords > width && width >= reader->feed->scope.needed && width > 0 &&
		gsql_count_filled(line) > width)
		gsql_refuse(line, "the line has %d fields, and the header only %d", gsql_count_filled(line),
					width);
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
