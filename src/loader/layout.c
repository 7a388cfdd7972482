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

/* The buffer grows to hold the sample, until it is so large. */
#define AMPLE_BYTES (32 * 1024 * 1024)

static const char *const separators[] = {",", "\t", ";", "|", " "};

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

static bool
begins_with_mark(GsqlWord word)
{
	word = gsql_trimmed(word);
	return word.length > 0 && (word.data[0] == '#' || word.data[0] == '%');
}

/* Its mark is unquoted, and does not begin a word as a hashtag's does. */
static bool
is_plain_comment(const Record *record)
{
	GsqlWord first = gsql_trimmed(record->words[0]);

	return begins_with_mark(record->text) &&
		   (first.length < 2 || strchr(" \t#%!", first.data[1]) != NULL);
}

/* If every key begins with a mark, then that marks nothing. */
static void
unmark_keys(List *records)
{
	int keys = 0;
	ListCell *cell;

	foreach(cell, records)
		keys += !is_plain_comment(lfirst(cell));
	foreach(cell, keys > 1 ? records : NIL)
		((Record *) lfirst(cell))->is_marked = is_plain_comment(lfirst(cell));
}

static List *
take_sample(GsqlCutter cutter, GsqlDecoder decoder, GsqlLine *line)
{
	List *records = NIL;
	int unmarked = 0;

	for (int place = 0; unmarked < SAMPLE_RECORDS && list_length(records) <= MAX_PREAMBLE &&
						gsql_cut_record(&cutter, line) == GSQL_CUT_RECORD;
		 place++)
	{
		GsqlWord text = line->text;
		Record *record;

		CHECK_FOR_INTERRUPTS();
		if (gsql_count_filled(line) == 0)
			continue;
		if (!cutter.is_plain && !gsql_decode_line(&decoder, line))
			for (int i = 0; i < line->nwords; i++)
				line->words[i] = gsql_word(begins_with_mark(line->words[i]) ? "# ?"
										   : line->words[i].length > 0		? "?"
																			: "",
										   GSQL_WORD_TEXT);
		record = palloc(sizeof(Record));
		*record = (Record){place,
						   line->number,
						   text,
						   line->nwords,
						   gsql_count_filled(line),
						   memcpy(palloc(sizeof(GsqlWord) * line->nwords), line->words,
								  sizeof(GsqlWord) * line->nwords),
						   begins_with_mark(line->words[0])};
		unmarked += !record->is_marked;
		records = lappend(records, record);
	}
	if (unmarked == 0)
		unmark_keys(records);
	if (list_length(records) > MAX_PREAMBLE && unmarked == 0 &&
		((Record *) llast(records))->is_marked)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("%s begins with more than %d lines of comments", line->source,
							   MAX_PREAMBLE)));
	return records;
}

bool
gsql_holds_sample(const GsqlFeed *feed, const GsqlCutter *whole, GsqlLine *line)
{
	bool is_ample = whole->end - whole->at >= AMPLE_BYTES;
	GsqlLoadOptions options = feed->options;

	for (int i = 0; !whole->is_last && i < lengthof(separators); i++)
	{
		GsqlCutter cutter = *whole;

		if (feed->options.separator == NULL)
			options.separator = separators[i];
		gsql_configure_cutter(&cutter, &options);
		for (int found = 0, filled = 0;
			 found < (is_ample ? 1 : SAMPLE_RECORDS) && filled <= MAX_PREAMBLE;)
		{
			CHECK_FOR_INTERRUPTS();
			if (gsql_cut_record(&cutter, line) != GSQL_CUT_RECORD)
				return false;
			filled += gsql_count_filled(line) > 0;
			found += gsql_count_filled(line) > 0 && (is_ample || !begins_with_mark(line->text));
		}
	}
	return true;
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

/* A mark on its own may instead be the name of a column of row numbers. */
static bool
has_loose_mark(const Reading *reading, const Record *record)
{
	return record->is_marked && gsql_trimmed(record->words[0]).length == 1 &&
		   record->nwords != reading->width;
}

static bool
has_full_width(const Reading *reading, const Record *record)
{
	return record->nwords - has_loose_mark(reading, record) == reading->width;
}

static bool
binds(const Reading *reading, const Record *record)
{
	GsqlFormulaScope *scope = &reading->feed->scope;

	return gsql_bind_columns(scope, names_in(record, has_loose_mark(reading, record))) == NULL ||
		   (record->is_marked && gsql_trimmed(record->words[0]).length > 1 &&
			gsql_bind_columns(scope, names_in(record, true)) == NULL);
}

/* Binds the columns to it. A comment that only mentions their names would misplace them. */
static const Record *
find_named_header(const Reading *reading)
{
	const Record *found = NULL;
	ListCell *cell;

	foreach(cell, reading->records)
	{
		const Record *record = lfirst(cell);

		if (found != NULL && !found->is_marked)
			break;
		if ((!record->is_marked || reading->width == 0 || has_full_width(reading, record)) &&
			binds(reading, record))
			found = record;
		else if (found != NULL && !record->is_marked)
			break;
	}
	return found != NULL && binds(reading, found) ? found : NULL;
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
	reading.named_header = wants_names ? find_named_header(&reading) : NULL;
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
	bool any_blank = false;
	ListCell *cell;

	foreach(cell, reading->records)
	{
		const Record *record = lfirst(cell);
		int lacking = 0;

		if (record->is_marked || record->nwords != reading->width)
			continue;
		for (int i = 1; i < record->nwords; i++)
		{
			lacking += record->words[i].length > 0;
			any_blank |= record->words[i].length > 0 && record->words[i].data[0] == ' ';
		}

		/* A quoted field has lost the blank before it, and needs none. */
		for (int at = 1; at < record->text.length; at++)
			lacking -= (record->text.data[at] == ' ' || record->text.data[at] == '"') &&
					   record->text.data[at - 1] == reading->options.separator[0];
		if (lacking > 0)
			return false;
	}
	return any_blank;
}

static GsqlLoadOptions
detect_separator(GsqlFeed *feed, const GsqlCutter *cutter, GsqlDecoder decoder, GsqlLine *line)
{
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

/* A marked line that is shaped like data is data, as a key or a failed cell may begin with #. */
static bool
is_comment(const Reading *reading, const Record *record)
{
	int unsuited;

	return record->is_marked &&
		   (is_plain_comment(record) || (reading->width > 0 && record->nwords != reading->width) ||
			(count_suited(reading->feed, record, &unsuited) == 0 && unsuited > 0));
}

static bool
is_title(const Reading *reading, const Record *record)
{
	return record->nfilled < Min(Max(reading->feed->scope.needed, 2), reading->width) ||
		   2 * record->nfilled <= reading->width ||
		   (reading->options.skips_blanks && record->nfilled > reading->width);
}

static bool
is_plainly_data(const GsqlFeed *feed, const Record *record)
{
	int unsuited;

	return count_suited(feed, record, &unsuited) > 0 && unsuited == 0;
}

/* An edge's ends have no attribute that a header could name. */
static bool
is_usual_name(GsqlWord word)
{
	static const char *const names[] = {"src",		   "dst",  "dest", "source",  "target",
										"destination", "from", "to",   "from_id", "to_id",
										"id",		   "id1",  "id2",  "node1",	  "node2"};

	if (begins_with_mark(word))
		word = (GsqlWord){word.data + 1, word.length - 1};
	for (int i = 0; i < lengthof(names); i++)
		if (gsql_word_is(word, names[i]))
			return true;
	return false;
}

static bool
names_attributes(const GsqlFeed *feed, const Record *record)
{
	int ndirect = 0;
	int named = 0;
	ListCell *cell;

	foreach(cell, feed->scope.columns)
	{
		const GsqlColumnRef *column = lfirst(cell);

		ndirect += column->attribute != NULL;
		named += column->attribute != NULL && column->position < record->nwords &&
				 (gsql_word_is(record->words[column->position], column->attribute) ||
				  (record->nfilled > 1 && is_usual_name(record->words[column->position])));
	}
	return 2 * named > ndirect;
}

/* A title may be as wide as the header below it, which then has the names or is set off. */
static bool
outranks(const GsqlFeed *feed, const Record *below, const Record *record)
{
	int unsuited;

	return !names_attributes(feed, record) &&
		   (names_attributes(feed, below) ||
			(below->place > record->place + 1 && below->nfilled >= record->nfilled &&
			 !below->is_marked && count_suited(feed, below, &unsuited) == 0 && unsuited > 1));
}

/* The first full line; or the comment or title before it, if that line is plainly data. */
static const Record *
find_header(const Reading *reading)
{
	const GsqlFeed *feed = reading->feed;
	const Record *above = NULL;
	ListCell *cell;

	foreach(cell, reading->records)
	{
		const Record *record = lfirst(cell);
		const ListCell *next = lnext(reading->records, cell);
		bool is_marked = is_comment(reading, record);

		if (!is_marked && above != NULL && record->nwords == reading->width &&
			is_plainly_data(feed, record))
			return above;
		if (!is_marked && !is_title(reading, record))
			return next != NULL && outranks(feed, lfirst(next), record) ? lfirst(next) : record;
		above = record;
	}
	return above->is_marked ? above : linitial(reading->records);
}

/* For a feed that uses names, the line that should have had them. */
static const Record *
require_header(const Reading *reading, const char *source)
{
	const Record *header = linitial(reading->records);
	ListCell *cell;

	foreach(cell, reading->records)
		if (header->nwords != reading->width || header->is_marked)
			header = lfirst(cell);
	gsql_require_columns(&reading->feed->scope, names_in(header, false), source);
	return header;
}

/* Without types to tell by, a comment or title with a field for each column may be the header. */
static bool
may_be_data(const Reading *reading, const Record *header)
{
	const Record *above = NULL;
	int unsuited;
	ListCell *cell;

	if (count_suited(reading->feed, header, &unsuited) > 0 || unsuited > 0)
		return unsuited == 0;
	foreach(cell, reading->records)
		if (((Record *) lfirst(cell))->place < header->place)
			above = lfirst(cell);
	return above != NULL && above->place + 1 == header->place && !header->is_marked &&
		   reading->width > 1 && has_full_width(reading, above) &&
		   !names_attributes(reading->feed, header);
}

/* One empty row sets it off from lines that have none between them, and no type tells more. */
static bool
may_be_title(const Reading *reading, const Record *header)
{
	const List *records = reading->records;
	int unsuited;

	return list_length(records) > 2 && header == linitial(records) && !header->is_marked &&
		   ((Record *) lsecond(records))->place > header->place + 1 &&
		   ((Record *) lthird(records))->place == ((Record *) lsecond(records))->place + 1 &&
		   !names_attributes(reading->feed, header) &&
		   count_suited(reading->feed, lsecond(records), &unsuited) == 0 && unsuited == 0;
}

static bool
looks_like_header(const GsqlFeed *feed, const Record *record)
{
	int unsuited;

	return names_attributes(feed, record) ||
		   (count_suited(feed, record, &unsuited) == 0 && unsuited > 0);
}

static GsqlFileLayout
lay_out_header(const Reading *reading, const char *source)
{
	const Record *header = reading->named_header;
	GsqlFileLayout layout = {0};
	bool is_doubtful = false;

	if (header == NULL && uses_names(reading->feed))
		header = require_header(reading, source);
	else if (header == NULL && reading->feed->options.header == GSQL_YES)
		is_doubtful = may_be_data(reading, header = find_header(reading));
	else if (header == NULL && reading->feed->options.header == GSQL_AUTO &&
			 looks_like_header(reading->feed, linitial(reading->records)))
		header = linitial(reading->records);
	else if (header == NULL && reading->feed->options.may_have_header &&
			 reading->feed->options.header == GSQL_AUTO &&
			 !is_plainly_data(reading->feed, linitial(reading->records)))
		ereport(
			WARNING,
			(errcode(ERRCODE_DATA_EXCEPTION),
			 errmsg("%s: the job expects a header, but the first line is taken as data", source),
			 errhint("Remove any header, or use its names, as in $\"name\".")));
	if (header == NULL)
		return layout;
	if (is_doubtful)
		ereport(WARNING, (errcode(ERRCODE_DATA_EXCEPTION),
						  errmsg("%s, line %lld looks like data, but is taken as the header",
								 source, (long long) header->number),
						  errhint("Write HEADER=\"false\" if it is data.")));
	else if (reading->named_header == NULL && may_be_title(reading, header))
		ereport(WARNING,
				(errcode(ERRCODE_DATA_EXCEPTION),
				 errmsg("%s, line %lld may be a title, but is taken as the header", source,
						(long long) header->number),
				 errhint("Use the columns' names, as in $\"name\", to find the header by.")));
	layout.preamble = header->place + 1;
	layout.header_line = header->number;
	if (!header->is_marked)
		layout.width = Max(header->nwords, reading->options.skips_blanks ? reading->width : 0);

	/* The buffer will be overwritten. */
	if (!is_doubtful && header->nfilled > 1 && !is_plainly_data(reading->feed, header))
		layout.header =
			(GsqlWord){memcpy(palloc(header->text.length), header->text.data, header->text.length),
					   header->text.length};
	return layout;
}

static void
warn_of_header(const GsqlFeed *feed, const Record *record, const char *source)
{
	if (looks_like_header(feed, record))
		ereport(WARNING, (errcode(ERRCODE_DATA_EXCEPTION),
						  errmsg("%s, line %lld looks like a header, but is taken as data", source,
								 (long long) record->number),
						  errhint("Add HEADER=\"true\" if it is one, or HEADER=\"false\".")));
}

static GsqlFileLayout
lay_out(const Reading *reading, const char *source)
{
	GsqlFileLayout layout = lay_out_header(reading, source);
	const GsqlLoadOptions *options = &reading->options;
	ListCell *cell;

	layout.usual_width = reading->width;
	layout.has_comments = options->skips_blanks && options->separator[0] == ' ';
	foreach(cell, reading->records)
	{
		const Record *record = lfirst(cell);

		if (record->place >= layout.preamble && !is_comment(reading, record))
		{
			if (layout.header_line == 0 && options->header == GSQL_UNSAID)
				warn_of_header(reading->feed, record, source);
			break;
		}
		layout.has_comments |= record->is_marked && record->number != layout.header_line;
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
