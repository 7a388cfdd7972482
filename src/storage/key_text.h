/*
 * key_text.h
 *    Keys as text, for an edge's end whose vertex tables have keys of different types.
 *
 * Equal keys have one spelling, whatever the session's settings. A NULL GsqlKeyText stands for a
 * column that holds the keys themselves, and converts nothing.
 */
#ifndef GSQL_STORAGE_KEY_TEXT_H
#define GSQL_STORAGE_KEY_TEXT_H

#include "catalog/pg_attribute.h"
#include "fmgr.h"

typedef struct GsqlKeyText GsqlKeyText;

/* Whether the keys of this column have such a spelling. */
extern bool gsql_key_has_text(Form_pg_attribute key);

/* How an end's column holds the values of a key column. */
extern GsqlKeyText *gsql_key_text(Form_pg_attribute column, Form_pg_attribute key);

extern Datum gsql_key_to_text(GsqlKeyText *form, Datum key);

/* Takes any input that the key's base type does. */
extern Datum gsql_key_from_text(GsqlKeyText *form, Datum value);

/* False, and no error, unless the value is just what gsql_key_to_text gives for some key. */
extern bool gsql_text_spells_key(GsqlKeyText *form, Datum value, Datum *key);

/* An error if the key's type is a domain that does not allow it. */
extern void gsql_check_key_domain(GsqlKeyText *form, Datum key);

/* Calls an output function under settings that lose nothing of the value. */
extern char *gsql_exact_output(FmgrInfo *output, Datum value, bool in_utc);

#endif
