/*
 * layout.c
 *    Finding a file's separator, header and first line of data, from its first records.
 *
 * The job tells what to look for: how many columns, their names, and the types of some.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "loader/file.h"

#define SAMPLE_RECORDS 100
#define MAX_PREAMBLE 10000

typedef struct Record
{
	int place; /* among all records, empty ones too */
	int64 number;
	GsqlWord text;
	int nwords;
	int nfilled;
	GsqlWord *words;
	bool is_marked; /* it begins as a comment does */
} Record;

/* The file as one separator would cut it. */
typedef struct Reading
{
	GsqlFeed *feed;
	GsqlLoadOptions options;
	List *records; /* that are not empty */
	int width;	   /* the commonest number of fields */
	int regular;   /* records that have it */
	int suited;	   /* values that suit their attributes' types */
	const Record *named_header;
	bool is_possible;
} Reading;

static bool
uses_names(const GsqlFeed *feed)
{
	ListCell *cell;

	foreach(cell, feed->scope.columns)
		if (((GsqlColumnRef *) lfirst(cell))->path != NIL && feed->user_header == NIL)
			return true;
	return false;
}

static List *
take_sample(GsqlCutter cutter, GsqlDecoder decoder, GsqlLine *line)
{
	List *records = NIL;
	int unmarked = 0;

	for (int place = 0; unmarked < SAMPLE_RECORDS && place < MAX_PREAMBLE &&
						gsql_cut_record(&cutter, line) == GSQL_CUT_RECORD;
		 place++)
	{
		Record *record = palloc(sizeof(Record));
		GsqlWord text = line->text;
		GsqlWord first;

		CHECK_FOR_INTERRUPTS();
		if (!cutter.is_plain && !gsql_decode_line(&decoder, line))
			for (int i = 0; i < line->nwords; i++)
				line->words[i] = gsql_word(line->words[i].length > 0 ? "?" : "", GSQL_WORD_TEXT);
		first = gsql_trimmed(line->words[0]);
		*record = (Record){place,
						   line->number,
						   text,
						   line->nwords,
						   gsql_count_filled(line),
						   memcpy(palloc(sizeof(GsqlWord) * line->nwords), line->words,
								  sizeof(GsqlWord) * line->nwords),
						   first.length > 0 && (first.data[0] == '#' || first.data[0] == '%')};
		unmarked += record->nfilled > 0 && !record->is_marked;
		if (record->nfilled > 0)
			records = lappend(records, record);
	}
	return records;
}

/* A header may be written as a comment, and then its mark is perhaps no part of the first name. */
static List *
names_in(const Record *record, bool without_mark)
{
	List *names = NIL;

	for (int i = 0; i < record->nwords; i++)
	{
		GsqlWord name = gsql_trimmed(record->words[i]);

		if (i == 0 && without_mark)
			name = gsql_trimmed((GsqlWord){name.data + 1, name.length - 1});
		if (i > 0 || !without_mark || name.length > 0)
			names = lappend(names, pnstrdup(name.data, name.length));
	}
	return names;
}

static bool
binds(GsqlFeed *feed, const Record *record)
{
	return gsql_bind_columns(&feed->scope, names_in(record, false)) == NULL ||
		   (record->is_marked && gsql_bind_columns(&feed->scope, names_in(record, true)) == NULL);
}

/* Of the record's values that have a type to suit, how many do; and how many do not. */
static int
count_suited(const GsqlFeed *feed, const Record *record, int *unsuited)
{
	int suited = 0;
	ListCell *cell;

	*unsuited = 0;
	foreach(cell, feed->scope.columns)
	{
		const GsqlColumnRef *column = lfirst(cell);

		if (!gsql_is_telling_type(column->type) || column->position >= record->nwords ||
			gsql_trimmed(record->words[column->position]).length == 0)
			continue;
		*(gsql_word_suits(record->words[column->position], column->type) ? &suited : unsuited) += 1;
	}
	return suited;
}

static void
measure_width(Reading *reading)
{
	ListCell *cell;
	ListCell *other;

	foreach(cell, reading->records)
	{
		const Record *record = lfirst(cell);
		int alike = 0;

		foreach(other, record->is_marked ? NIL : reading->records)
			alike += !((Record *) lfirst(other))->is_marked &&
					 ((Record *) lfirst(other))->nwords == record->nwords;
		if (alike > reading->regular ||
			(alike > 0 && alike == reading->regular && record->nwords > reading->width))
		{
			reading->width = record->nwords;
			reading->regular = alike;
		}
	}
}

static Reading
read_as(GsqlFeed *feed, GsqlLoadOptions options, GsqlCutter cutter, GsqlDecoder decoder,
		GsqlLine *line)
{
	Reading reading = {feed, options};
	bool wants_names = uses_names(feed);
	int unsuited;
	ListCell *cell;

	gsql_configure_cutter(&cutter, &options);
	reading.records = take_sample(cutter, decoder, line);
	measure_width(&reading);
	foreach(cell, wants_names ? reading.records : NIL)
		if (reading.named_header == NULL && binds(feed, lfirst(cell)))
			reading.named_header = lfirst(cell);
	if (!wants_names)
		gsql_bind_columns(&feed->scope, feed->user_header);
	else if (reading.named_header == NULL)
		return reading;
	foreach(cell, reading.records)
	{
		const Record *record = lfirst(cell);

		reading.suited += record->is_marked ? 0 : count_suited(feed, record, &unsuited);
	}
	reading.is_possible = reading.width >= Max(feed->scope.needed, 2) &&
						  (!wants_names || reading.named_header->nwords > 1);
	return reading;
}

static bool
splits_by(const GsqlFeed *feed, const char *mark)
{
	ListCell *cell;

	foreach(cell, feed->scope.inner_marks)
		if (strcmp(lfirst(cell), mark) == 0)
			return true;
	return false;
}

/* Positive if a is the likelier. Text has blanks everywhere, so they need the types on their side.
 */
static int
compare_readings(const Reading *a, const Reading *b)
{
	if (!b->is_possible && (a->options.separator[0] != ' ' || a->feed->scope.needed > 1))
		return 1;
	if (a->suited != b->suited || a->options.separator[0] == ' ')
		return a->suited > b->suited ||
					   (a->suited == b->suited && b->options.separator[0] == '\t' &&
						a->regular == list_length(a->records) && a->regular > b->regular)
				   ? 1
				   : -1;
	if (a->regular != b->regular)
		return a->regular - b->regular;
	return a->options.separator[0] == '\t' ? 1 : b->options.separator[0] == '\t' ? -1 : 0;
}

/* In "a, b, c" the blanks are part of the separator. */
static bool
always_has_blank(const Reading *reading)
{
	ListCell *cell;

	foreach(cell, reading->records)
	{
		const Record *record = lfirst(cell);

		for (int i = 1;
			 !record->is_marked && record->nwords == reading->width && i < record->nwords; i++)
			if (record->words[i].length > 0 && record->words[i].data[0] != ' ' &&
				record->words[i].data[-1] != '"')
				return false;
	}
	foreach(cell, reading->records)
		if (((Record *) lfirst(cell))->nwords > 1 &&
			((Record *) lfirst(cell))->words[1].length > 0 &&
			((Record *) lfirst(cell))->words[1].data[0] == ' ')
			return true;
	return false;
}

static GsqlLoadOptions
detect_separator(GsqlFeed *feed, const GsqlCutter *cutter, GsqlDecoder decoder, GsqlLine *line)
{
	static const char *const separators[] = {",", "\t", ";", "|", " "};
	GsqlLoadOptions options = feed->options;
	const char *rival = NULL;
	Reading best = {0};

	for (int i = 0; i < lengthof(separators); i++)
	{
		Reading reading;
		int order;

		options.separator = separators[i];
		options.skips_blanks = separators[i][0] == ' ';
		reading = read_as(feed, options, *cutter, decoder, line);
		if (i > 0 && (!reading.is_possible || (best.is_possible && splits_by(feed, separators[i]))))
			continue;
		order = i == 0 || (splits_by(feed, best.options.separator) && !options.skips_blanks)
					? 1
					: compare_readings(&reading, &best);
		rival = order == 0 ? separators[i] : order > 0 ? NULL : rival;
		best = order > 0 ? reading : best;
	}
	if (rival != NULL)
		ereport(ERROR, (errcode(ERRCODE_BAD_COPY_FILE_FORMAT),
						errmsg("the fields of %s could be separated by \"%s\" or by \"%s\"",
							   line->source, best.options.separator, rival),
						errhint("Say which, as in SEPARATOR=\"%s\".", best.options.separator)));
	best.options.skips_blanks |= always_has_blank(&best);
	return best.options;
}

/* A marked line that is shaped like data is data, as a key may begin with #. */
static bool
is_comment(const Reading *reading, const Record *record)
{
	GsqlWord first = gsql_trimmed(record->words[0]);
	int unsuited;

	if (!record->is_marked)
		return false;
	count_suited(reading->feed, record, &unsuited);
	return first.length < 2 || strchr(" \t#%!", first.data[1]) != NULL || unsuited > 0 ||
		   (reading->width > 0 && record->nwords != reading->width);
}

static bool
is_title(const Reading *reading, const Record *record)
{
	return record->nfilled < Min(Max(reading->feed->scope.needed, 2), reading->width) ||
		   2 * record->nfilled <= reading->width ||
		   (reading->options.skips_blanks && record->nfilled > reading->width);
}

/* The first full line; or the comment before it, if that has the shape and the line is plainly
 * data. */
static const Record *
find_header(const Reading *reading)
{
	const Record *comment = NULL;
	int unsuited;
	ListCell *cell;

	foreach(cell, reading->records)
	{
		const Record *record = lfirst(cell);

		if (is_comment(reading, record))
			comment = record;
		else if (comment != NULL && record->nwords == reading->width &&
				 count_suited(reading->feed, record, &unsuited) > 0 && unsuited == 0)
			return comment;
		else if (!is_title(reading, record))
			return record;
	}
	return comment != NULL || reading->records == NIL ? comment : linitial(reading->records);
}

static void
warn_of_header(const GsqlFeed *feed, const Record *record, const char *source)
{
	int ndirect = 0;
	int named = 0;
	int unsuited;
	ListCell *cell;

	foreach(cell, feed->scope.columns)
	{
		const GsqlColumnRef *column = lfirst(cell);

		ndirect += column->attribute != NULL;
		named += column->attribute != NULL && column->position < record->nwords &&
				 gsql_word_is(record->words[column->position], column->attribute);
	}
	if (2 * named > ndirect || (count_suited(feed, record, &unsuited) == 0 && unsuited > 0))
		ereport(WARNING, (errcode(ERRCODE_DATA_EXCEPTION),
						  errmsg("%s, line %lld looks like a header, but is taken as data", source,
								 (long long) record->number),
						  errhint("Add HEADER=\"true\" if it is one, or HEADER=\"false\".")));
}

static GsqlFileLayout
lay_out(const Reading *reading, const char *source)
{
	GsqlFeed *feed = reading->feed;
	const Record *header = reading->named_header;
	GsqlFileLayout layout = {0};
	ListCell *cell;

	if (header == NULL && (uses_names(feed) || feed->options.header == GSQL_YES))
	{
		/* The columns of a feed that uses names are not bound yet. */
		header = uses_names(feed) ? linitial(reading->records) : find_header(reading);
		foreach(cell, uses_names(feed) ? reading->records : NIL)
			if (header->nwords != reading->width || header->is_marked)
				header = lfirst(cell);
		if (uses_names(feed))
			gsql_require_columns(&feed->scope, names_in(header, false), source);
	}
	if (header != NULL)
		layout = (GsqlFileLayout){
			header->place + 1, header->number, header->text,
			header->is_marked
				? 0
				: Max(header->nwords, reading->options.skips_blanks ? reading->width : 0)};
	foreach(cell, reading->records)
	{
		const Record *record = lfirst(cell);

		if (record->place >= layout.preamble && !is_comment(reading, record))
		{
			if (header == NULL && feed->options.header == GSQL_UNSAID)
				warn_of_header(feed, record, source);
			break;
		}
		layout.has_comments |= record->is_marked && record != header;
		layout.preamble = Max(layout.preamble, record->place + 1);
	}
	return layout;
}

/* A spreadsheet may name the separator in a first line of its own. */
static const char *
take_stated_separator(GsqlCutter *cutter)
{
	const char *at = cutter->at + strlen("sep=");

	if (cutter->end - at < 2 || pg_strncasecmp(cutter->at, "sep=", strlen("sep=")) != 0 ||
		strchr(",\t;| ", at[0]) == NULL || at[0] == '\0' || (at[1] != '\r' && at[1] != '\n'))
		return NULL;
	cutter->at = at + 2 + (at[1] == '\r' && at + 2 < cutter->end && at[2] == '\n');
	cutter->next_line++;
	return pnstrdup(at, 1);
}

GsqlFileLayout
gsql_find_layout(GsqlFeed *feed, GsqlCutter *cutter, GsqlDecoder decoder, GsqlLine *line)
{
	const char *stated = take_stated_separator(cutter);
	GsqlLoadOptions options = feed->options;
	Reading reading;

	if (options.separator == NULL && (options.separator = stated) == NULL)
		options = detect_separator(feed, cutter, decoder, line);
	gsql_configure_cutter(cutter, &options);
	reading = read_as(feed, options, *cutter, decoder, line);
	return reading.records != NIL ? lay_out(&reading, line->source) : (GsqlFileLayout){0};
}
