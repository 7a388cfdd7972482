/*
 * line.h
 *    One record of a load's input, and the options that say how to read it.
 */
#ifndef GSQL_LOADER_LINE_H
#define GSQL_LOADER_LINE_H

#include "executor/tuptable.h"

#include "parser/job.h"

typedef enum GsqlWordKind
{
	GSQL_WORD_TEXT,	  /* as people write it */
	GSQL_WORD_EXACT,  /* as PostgreSQL writes it */
	GSQL_WORD_NUMBER, /* likewise, and it compares as a number */
	GSQL_WORD_JSON,	  /* an array or object */
	GSQL_WORD_MISSING,
	GSQL_WORD_NULL,
	GSQL_WORD_UNREAD /* only the line's row has it so far */
} GsqlWordKind;

/* A field, or what a job's expression makes of fields. */
typedef struct GsqlWord
{
	const char *data;
	int length;
	GsqlWordKind kind;
} GsqlWord;

typedef enum GsqlKeyFault
{
	GSQL_KEY_SOUND,
	GSQL_KEY_MISSING,
	GSQL_KEY_BAD
} GsqlKeyFault;

typedef struct GsqlLine
{
	const char *source;
	int64 number;
	GsqlWord text;
	int nwords;
	GsqlWord *words;
	TupleTableSlot *row; /* from SQL; or NULL */
	int64 serial;		 /* among all the lines of the job */

	/* Why it was refused */
	const char *cause;
	const char *column;
	GsqlKeyFault key_fault;
	const char *remedy; /* if the cause is a form that the whole file may have */
} GsqlLine;

typedef enum GsqlDateOrder
{
	GSQL_ORDER_UNKNOWN,
	GSQL_ORDER_DMY,
	GSQL_ORDER_MDY,
	GSQL_ORDER_YMD,
	GSQL_ORDER_EPOCH
} GsqlDateOrder;

typedef enum GsqlChoice
{
	GSQL_UNSAID,
	GSQL_YES,
	GSQL_NO,
	GSQL_AUTO
} GsqlChoice;

/* USING. Strings that are looked for in a file are in UTF-8. */
typedef struct GsqlLoadOptions
{
	const char *separator; /* NULL to detect it */
	bool skips_blanks;	   /* after a separator, and at the ends of a line if that is a blank */
	const char *line_end;  /* NULL for any of the usual ones */
	char quote;			   /* or 0 */
	bool quote_is_stated;
	GsqlChoice header;
	bool may_have_header; /* "auto" has replaced the job's "true" */
	GsqlName user_header;
	GsqlName reject_rule;
	bool json;
	const char *encoding;
	char decimal_mark; /* or 0 */
	GsqlDateOrder date_order;
	const char *null_text;
	bool keeps_nulls; /* the source is SQL, whose NULL is a value and not the lack of one */
	bool new_vertex_only;
	bool vertex_must_exist;
} GsqlLoadOptions;

static inline GsqlWord
gsql_word(const char *text, GsqlWordKind kind)
{
	return (GsqlWord){text, (int) strlen(text), kind};
}

static inline bool
gsql_word_is_absent(GsqlWord word)
{
	return word.kind == GSQL_WORD_MISSING || word.kind == GSQL_WORD_NULL;
}

static inline bool
gsql_words_equal(GsqlWord a, GsqlWord b)
{
	return a.length == b.length && memcmp(a.data, b.data, a.length) == 0;
}

/* line.c */
extern GsqlWord gsql_line_word(GsqlLine *line, int position);
extern GsqlWord gsql_datum_word(Oid type, Datum value);
extern GsqlWord gsql_trimmed(GsqlWord word);
extern bool gsql_word_is(GsqlWord word, const char *text); /* ignoring case and padding */

/* Where mark first is in word, or -1. An empty one is nowhere. */
extern int gsql_find_word(GsqlWord word, GsqlWord mark);

/* These set the line's cause, and return false. */
extern bool gsql_refuse(GsqlLine *line, const char *format, ...) pg_attribute_printf(2, 3);
extern bool gsql_refuse_word(GsqlLine *line, GsqlWord word, const char *complaint);

/* Run something that bad data may make fail. Then it is undone, and the line has the cause. */
extern bool gsql_attempt(GsqlLine *line, void (*work)(void *arg), void *arg);

/* options.c. Returns false for a name that is no option. */
extern bool gsql_set_load_option(GsqlLoadOptions *options, const char *text,
								 const GsqlOptionDef *option);
extern void gsql_set_load_options(GsqlLoadOptions *options, const char *text, List *given);

#endif
