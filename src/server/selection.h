/*
 * selection.h
 *    The vertices or edges that a request means: its path gives sources, and the arguments
 *    select, filter, sort and limit choose among them.
 */
#ifndef GSQL_SERVER_SELECTION_H
#define GSQL_SERVER_SELECTION_H

#include "server/types.h"

/* Rows of one table. No row is in two sources of one name. */
typedef struct Source
{
	const ElementType *type;
	const char *name;	   /* of the type, or of its reverse */
	const char *condition; /* SQL */
	const char *head;	   /* SQL: texts that make up a row's JSON, up to its attributes */
} Source;

/* An item of one of the arguments. */
typedef struct Term
{
	const char *name;
	bool negated;			/* by a minus sign: left out, or descending */
	const char *comparison; /* in a filter: SQL's operator */
	const char *value;
	bool is_quoted;
} Term;

typedef struct Terms
{
	int count;
	Term *items;
} Terms;

typedef struct Selection
{
	int nsources;
	const Source *sources;
	Terms select;
	Terms filter;
	Terms sort;
	int64 limit; /* negative if there is none */
} Selection;

/* filter.c */
extern Selection read_selection(Request *request, const Source *sources, int nsources);
extern bool is_selected(const Selection *selection, const ElementType *type,
						const Attribute *attribute);
extern const char *filter_sql(Request *request, const Selection *selection, const Source *source);

/* selection.c: each acts in the request's transaction. The numbers are by source. */
extern const char *selection_json(Request *request, const Selection *selection);
extern int64 *count_selection(Request *request, const Selection *selection);
extern int64 *delete_selection(Request *request, const Selection *selection);

#endif
