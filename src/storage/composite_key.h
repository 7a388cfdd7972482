/*
 * composite_key.h
 *    A vertex key that is generated from other columns by gsql.composite_id.
 *
 * It is their text, joined by commas. A backslash precedes each comma or backslash within a part.
 */
#ifndef GSQL_STORAGE_COMPOSITE_KEY_H
#define GSQL_STORAGE_COMPOSITE_KEY_H

#include "executor/tuptable.h"
#include "nodes/pg_list.h"
#include "utils/relcache.h"

/* Equal values of such a type have one spelling, whatever the settings. */
extern bool gsql_can_be_key_part(Oid type);

/* The attribute numbers of the parts, in order; NIL unless the column is a composite key. */
extern List *gsql_key_parts(Relation rel, AttrNumber key);

extern Datum gsql_join_key(int count, const Oid *types, const Datum *values);

/* The text of each part. */
extern List *gsql_split_key(const char *key);

/* Sets the parts among a row's values. An error unless they would generate just this key. */
extern void gsql_read_key_parts(Relation rel, List *parts, Datum key, Datum *values, bool *nulls);

/* For an INSERT: the parts' columns, and their values given an SQL expression for the key. */
extern char *gsql_key_part_columns(Relation rel, List *parts);
extern char *gsql_key_part_values(Relation rel, List *parts, const char *key);

#endif
