/*
 * decode.c
 *    From a line in UTF-8, or in the usual Windows code page, to the database's encoding.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "mb/pg_wchar.h"

#include "loader/file.h"

/* Western words seldom have so many accented letters in a row; other scripts always do. */
#define SUSPECT_RUN 4

static bool
convert(GsqlWord *word, int from, int to)
{
	Oid procedure = FindDefaultConversionProc(from, to);
	int room = word->length * MAX_CONVERSION_GROWTH + 1;
	char *converted = palloc(room);

	if (!OidIsValid(procedure) ||
		pg_do_encoding_conversion_buf(
			procedure, from, to, (unsigned char *) unconstify(char *, word->data), word->length,
			(unsigned char *) converted, room, true) != word->length)
		return false;
	*word = gsql_word(converted, word->kind);
	return true;
}

static bool
convert_line(GsqlLine *line, int from, int to)
{
	if (!convert(&line->text, from, to))
		return false;
	for (int i = 0; i < line->nwords; i++)
		if (!convert(&line->words[i], from, to))
			return false;
	return true;
}

static bool
looks_western(GsqlWord text)
{
	int run = 0;

	for (int i = 0; i < text.length && run < SUSPECT_RUN; i++)
		run = IS_HIGHBIT_SET(text.data[i]) ? run + 1 : 0;
	return run < SUSPECT_RUN;
}

/* A code page's bytes seldom pair up into characters of UTF-8. */
static bool
is_mostly_utf8(GsqlWord text)
{
	int balance = 0;

	for (int at = 0; at < text.length;)
	{
		int length = pg_encoding_verifymbchar(PG_UTF8, text.data + at, text.length - at);

		balance += (length > 1) - (length < 0);
		at += Max(length, 1);
	}
	return balance >= 0;
}

static bool
read_as_code_page(GsqlDecoder *decoder, GsqlLine *line)
{
	if (decoder->is_utf8 || (looks_western(line->text) && is_mostly_utf8(line->text)))
		return gsql_refuse(line, "the line has bytes that are not text in the file's encoding");
	if (!looks_western(line->text) || !convert_line(line, PG_WIN1252, PG_UTF8))
	{
		gsql_refuse(line, "the text is neither UTF-8 nor, it seems, Windows-1252");
		line->remedy = "Name the file's encoding, as in ENCODING=\"windows-1251\".";
		return false;
	}
	decoder->uses_code_page = true;
	return true;
}

bool
gsql_decode_line(GsqlDecoder *decoder, GsqlLine *line)
{
	int encoding = GetDatabaseEncoding();

	if (memchr(line->text.data, '\0', line->text.length) != NULL)
		return gsql_refuse(line, "the line has a zero byte. If the file is text, give ENCODING.");
	if (pg_encoding_verifymbstr(PG_UTF8, line->text.data, line->text.length) == line->text.length)
		decoder->is_utf8 |= !decoder->uses_code_page;
	else if (!read_as_code_page(decoder, line))
		return false;
	return encoding == PG_UTF8 || encoding == PG_SQL_ASCII ||
		   convert_line(line, PG_UTF8, encoding) ||
		   gsql_refuse(line, "the line has a character that the database's encoding lacks");
}
