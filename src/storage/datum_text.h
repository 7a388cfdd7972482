/*
 * datum_text.h
 *    A value as text that does not depend on DateStyle.
 */
#ifndef GSQL_STORAGE_DATUM_TEXT_H
#define GSQL_STORAGE_DATUM_TEXT_H

/* Dates are written in ISO form. Stored composite keys are made of this text. */
extern char *gsql_datum_text(Oid type, Datum value);

#endif
