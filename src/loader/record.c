/*
 * record.c
 *    Cutting a buffer of text into records and fields.
 *
 * A record that runs past the buffer is cut again from its start once there is more.
 */
#include "postgres.h"

#include "loader/record.h"

/* A quote that has not closed within so many bytes opens nothing. */
#define MAX_QUOTED_BYTES (16 * 1024 * 1024)

#define BAD_INNER_QUOTE "a quote within a field must be doubled, and the whole field quoted"

typedef enum Quoting
{
	NOT_QUOTED,
	QUOTED,
	QUOTING_UNKNOWN /* until there is more text */
} Quoting;

void
gsql_configure_cutter(GsqlCutter *cutter, const GsqlLoadOptions *options)
{
	const char *separator = options->separator != NULL ? options->separator : "";
	const char *line_end = options->line_end != NULL ? options->line_end : "";

	cutter->options = *options;
	cutter->separator_length = (int) strlen(separator);
	cutter->line_end_length = (int) strlen(line_end);
	for (int i = 0; i < lengthof(cutter->stops); i++)
		cutter->stops[i] = i == '\0' || i == '\n' || i == '\r' || IS_HIGHBIT_SET(i) ||
						   i == (unsigned char) separator[0] || i == (unsigned char) line_end[0] ||
						   (i == '\t' && options->skips_blanks && separator[0] == ' ');
}

static inline bool
is_blank_separated(const GsqlCutter *cutter)
{
	return cutter->options.skips_blanks && cutter->options.separator[0] == ' ';
}

static inline bool
has_mark(const GsqlCutter *cutter, const char *at, const char *mark, int length)
{
	return length > 0 && *at == mark[0] && cutter->end - at >= length &&
		   (length == 1 || memcmp(at, mark, length) == 0);
}

/* These two give the length of what is at a place, or 0. */
static inline int
separator_at(const GsqlCutter *cutter, const char *at)
{
	if (has_mark(cutter, at, cutter->options.separator, cutter->separator_length))
		return cutter->separator_length;
	return *at == '\t' && is_blank_separated(cutter);
}

static inline int
line_end_at(const GsqlCutter *cutter, const char *at)
{
	if (cutter->line_end_length > 0)
		return has_mark(cutter, at, cutter->options.line_end, cutter->line_end_length)
				   ? cutter->line_end_length
				   : 0;
	if (*at == '\r')
		return at + 1 < cutter->end && at[1] == '\n' ? 2 : 1;
	return *at == '\n';
}

static inline bool
ends_field(const GsqlCutter *cutter, const char *at)
{
	return at == cutter->end || separator_at(cutter, at) > 0 || line_end_at(cutter, at) > 0;
}

static inline const char *
skip_unquoted(GsqlCutter *cutter, const char *at)
{
	for (;; at++)
	{
		while (!cutter->stops[(unsigned char) *at])
			at++;
		if (likely(ends_field(cutter, at)))
			return at;
		cutter->is_plain &= *at != '\0' && !IS_HIGHBIT_SET(*at);
	}
}

static const char *
skip_padding(const GsqlCutter *cutter, const char *at)
{
	while ((*at == ' ' || *at == '\t') && !ends_field(cutter, at))
		at++;
	return at;
}

static const char *
skip_blanks(const GsqlCutter *cutter, const char *at)
{
	while (*at == ' ' || (*at == '\t' && is_blank_separated(cutter)))
		at++;
	return at;
}

static GsqlWord
undouble(GsqlWord word, char quote)
{
	char *plain = palloc(word.length);
	int length = 0;

	for (int i = 0; i < word.length; i += 1 + (word.data[i] == quote))
		plain[length++] = word.data[i];
	return (GsqlWord){plain, length};
}

/* Is the field at *at wholly and validly quoted? If so, take it and move to its end. */
static Quoting
take_quoted(GsqlCutter *cutter, const char **at, GsqlWord *word)
{
	char quote = cutter->options.quote;
	const char *open = skip_padding(cutter, *at);
	const char *close = open - 1;
	bool has_doubles = false;
	const char *after;

	if (*open != quote)
		return NOT_QUOTED;
	do
	{
		has_doubles = close > open;
		close = memchr(close + 2, quote, cutter->end - (close + 2));
		if (close == NULL)
			return cutter->is_last || cutter->end - open > MAX_QUOTED_BYTES ? NOT_QUOTED
																			: QUOTING_UNKNOWN;
	} while (close[1] == quote);
	after = skip_padding(cutter, close + 1);
	if (!ends_field(cutter, after))
		return cutter->is_last ||
					   cutter->end - after > cutter->separator_length + cutter->line_end_length
				   ? NOT_QUOTED
				   : QUOTING_UNKNOWN;

	*word = (GsqlWord){open + 1, (int) (close - open - 1)};
	for (int i = 0; i < word->length; i++)
		cutter->is_plain &= word->data[i] != '\0' && !IS_HIGHBIT_SET(word->data[i]);
	if (has_doubles)
		*word = undouble(*word, quote);
	*at = after;
	return QUOTED;
}

/* Does a field that is not validly quoted look as if a backslash were to escape a quote? */
static bool
has_escaped_quote(const GsqlCutter *cutter, const char *at)
{
	at = skip_padding(cutter, at);
	if (*at != cutter->options.quote)
		return false;
	for (at++; at < cutter->end && line_end_at(cutter, at) == 0; at++)
		if (*at == cutter->options.quote)
			return at[-1] == '\\';
	return false;
}

/* With QUOTE given, a field that is not wholly quoted is its first quoted stretch. */
static const char *
take_stretch(GsqlCutter *cutter, const char *end, GsqlWord *word, GsqlLine *line)
{
	const char *open = memchr(word->data, cutter->options.quote, word->length);
	const char *close;

	if (open == NULL)
		return end;
	for (close = open + 1; close < cutter->end && line_end_at(cutter, close) == 0; close++)
	{
		cutter->is_plain &= *close != '\0' && !IS_HIGHBIT_SET(*close);
		if (*close != cutter->options.quote)
			continue;
		*word = (GsqlWord){open + 1, (int) (close - open - 1)};
		if (close[-1] == '\\' || close[1] == *close)
			line->cause = BAD_INNER_QUOTE;
		return skip_unquoted(cutter, close + 1);
	}

	/* One in the middle of a field may be an apostrophe, or inches. */
	if (open == skip_padding(cutter, word->data))
		line->cause = "a quote is not closed";
	return close == cutter->end && !cutter->is_last ? close : end;
}

/* Line breaks within fields count as lines, and become line feeds if they are like the record's. */
static void
settle_breaks(GsqlCutter *cutter, GsqlLine *line)
{
	for (int i = 0; i < line->nwords && cutter->line_end_length == 0; i++)
	{
		GsqlWord *word = &line->words[i];
		char *plain = cutter->ends_in_return && memchr(word->data, '\r', word->length) != NULL
						  ? palloc(word->length)
						  : NULL;
		int length = 0;

		for (int at = 0; at < word->length; at++)
		{
			bool is_return = word->data[at] == '\r';

			if (is_return && at + 1 < word->length && word->data[at + 1] == '\n')
				continue;
			cutter->next_line += is_return || word->data[at] == '\n';
			if (plain != NULL)
				plain[length++] = is_return ? '\n' : word->data[at];
		}
		if (plain != NULL)
			*word = (GsqlWord){plain, length};
	}
}

GsqlCut
gsql_cut_record(GsqlCutter *cutter, GsqlLine *line)
{
	const GsqlLoadOptions *options = &cutter->options;
	const char *at = cutter->at;
	bool any_quoted = false;
	int skipped;

	if (at == cutter->end)
		return cutter->is_last ? GSQL_CUT_ENDED : GSQL_CUT_NEEDS_MORE;
	cutter->is_plain = true;
	line->nwords = 0;
	line->cause = NULL;
	if (is_blank_separated(cutter))
		at = skip_blanks(cutter, at);
	do
	{
		GsqlWord word = {at};
		Quoting quoting = NOT_QUOTED;

		if (unlikely(*at == options->quote || *at == ' ') && options->quote != 0)
		{
			quoting = take_quoted(cutter, &at, &word);
			if (quoting == QUOTING_UNKNOWN)
				return GSQL_CUT_NEEDS_MORE;
			if (quoting == NOT_QUOTED && has_escaped_quote(cutter, at))
				line->cause = BAD_INNER_QUOTE;
			any_quoted |= quoting == QUOTED;
		}
		if (quoting == NOT_QUOTED)
		{
			at = skip_unquoted(cutter, at);
			word.length = (int) (at - word.data);
			if (unlikely(options->quote_is_stated) && options->quote != 0)
				at = take_stretch(cutter, at, &word, line);
		}
		if (line->nwords < GSQL_MAX_FIELDS)
			line->words[line->nwords++] = word;
		skipped = at < cutter->end ? separator_at(cutter, at) : 0;
		at += skipped;
		if (skipped > 0 && options->skips_blanks)
			at = skip_blanks(cutter, at);
	} while (skipped > 0 && !(is_blank_separated(cutter) && ends_field(cutter, at)));

	/* A carriage return may be half of a line end. */
	if (!cutter->is_last && cutter->end - at < 2)
		return GSQL_CUT_NEEDS_MORE;
	line->text = (GsqlWord){cutter->at, (int) (at - cutter->at)};
	line->number = cutter->next_line++;
	if (at < cutter->end)
		cutter->ends_in_return = *at == '\r';
	if (any_quoted)
		settle_breaks(cutter, line);
	cutter->at = at < cutter->end ? at + line_end_at(cutter, at) : at;
	return GSQL_CUT_RECORD;
}

int
gsql_count_filled(const GsqlLine *line)
{
	int count = line->nwords;

	while (count > 0 && gsql_trimmed(line->words[count - 1]).length == 0)
		count--;
	return count;
}
