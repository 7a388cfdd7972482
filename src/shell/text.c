/*
 * text.c
 *    Decoding scripts, and showing text that may hold control characters.
 */
#include "postgres_fe.h"

#include <iconv.h>

#include "mb/pg_wchar.h"

#include "shell/shell.h"

typedef struct ByteOrderMark
{
	const char *bytes;
	size_t length;
	const char *encoding;
} ByteOrderMark;

/* UTF-32's mark begins with UTF-16's. */
static const ByteOrderMark marks[] = {{"\xEF\xBB\xBF", 3, "UTF-8"},
									  {"\xFF\xFE\0\0", 4, "UTF-32LE"},
									  {"\0\0\xFE\xFF", 4, "UTF-32BE"},
									  {"\xFF\xFE", 2, "UTF-16LE"},
									  {"\xFE\xFF", 2, "UTF-16BE"}};

/* UTF-8, or NULL if the bytes are not text in that encoding. */
static char *
convert(const char *encoding, const char *bytes, size_t length)
{
	iconv_t converter = iconv_open("UTF-8", encoding);
	size_t room = length * 3;
	char *text;
	char *end;
	bool is_text;

	if (converter == (iconv_t) -1)
		return NULL;
	end = text = pg_malloc(room + 1);
	is_text = iconv(converter, (char **) &bytes, &length, &end, &room) != (size_t) -1 &&
			  pg_encoding_verifymbstr(PG_UTF8, text, end - text) == end - text;
	iconv_close(converter);
	*end = '\0';
	if (is_text)
		return text;
	free(text);
	return NULL;
}

static char *
with_line_feeds(char *text)
{
	char *out = text;

	for (const char *in = text; *in != '\0'; in++)
		if (*in != '\r')
			*out++ = *in;
		else if (in[1] != '\n')
			*out++ = '\n';
	/* DOS editors end a file with Ctrl-Z. */
	if (out > text && out[-1] == '\x1A')
		out--;
	*out = '\0';
	return text;
}

static const char *
marked_encoding(const char **bytes, size_t *length)
{
	for (int i = 0; i < lengthof(marks); i++)
		if (*length >= marks[i].length && memcmp(*bytes, marks[i].bytes, marks[i].length) == 0)
		{
			*bytes += marks[i].length;
			*length -= marks[i].length;
			return marks[i].encoding;
		}
	/* A script starts with ASCII, so a zero byte gives UTF-16 away. */
	if (*length >= 2 && ((*bytes)[0] == '\0') != ((*bytes)[1] == '\0'))
		return (*bytes)[0] == '\0' ? "UTF-16BE" : "UTF-16LE";
	return NULL;
}

/* NULL once the error is reported. */
char *
decode_script(const char *name, const char *bytes, size_t length)
{
	const char *encoding = marked_encoding(&bytes, &length);
	char *text = convert(encoding ? encoding : "UTF-8", bytes, length);

	if (text == NULL && encoding == NULL && (text = convert("CP1252", bytes, length)) != NULL)
		report("WARNING", "%s is not valid UTF-8, and is read as Windows-1252", name);
	if (text != NULL)
		return with_line_feeds(text);
	report("ERROR", "%s is not text in %s", name, encoding ? encoding : "UTF-8 or Windows-1252");
	return NULL;
}

/* Moves past one character, and returns the columns that it takes. */
int
append_visible_character(PQExpBuffer out, const char **text)
{
	const char *at = *text;
	int length = pg_encoding_verifymbchar(PG_UTF8, at, (int) strnlen(at, MAX_MULTIBYTE_CHAR_LEN));
	int width = length > 0 ? PQdsplen(at, PG_UTF8) : -1;

	*text += Max(length, 1);
	if (width >= 0)
	{
		appendBinaryPQExpBuffer(out, at, length);
		return width;
	}
	if (length > 1)
	{
		appendPQExpBuffer(out, "\\u%04X", utf8_to_unicode((const unsigned char *) at));
		return 6;
	}
	appendPQExpBuffer(out, "\\x%02X", (unsigned char) *at);
	return 4;
}

/* One line of valid UTF-8, whatever bytes the name has. */
char *
visible_name(const char *name)
{
	PQExpBufferData out;

	initPQExpBuffer(&out);
	while (*name != '\0')
		append_visible_character(&out, &name);
	if (PQExpBufferDataBroken(out))
		exit(EXIT_FAILURE);
	return out.data;
}

/* Keeps line feeds and tabs. */
void
put_visible(const char *text, FILE *stream)
{
	PQExpBufferData out;

	initPQExpBuffer(&out);
	while (*text != '\0')
		if (*text == '\n' || *text == '\t')
			appendPQExpBufferChar(&out, *text++);
		else
			append_visible_character(&out, &text);
	fputs(out.data, stream);
	termPQExpBuffer(&out);
}

/* Ignores case. A blank in words stands for any run of blanks. */
bool
starts_with_words(const char *text, const char *words)
{
	for (; *words != '\0'; words++)
		if (*words == ' ' && strspn(text, " \t\n") > 0)
			text += strspn(text, " \t\n");
		else if (pg_ascii_toupper(*text++) != pg_ascii_toupper(*words))
			return false;
	return !isalnum((unsigned char) *text) && *text != '_';
}
