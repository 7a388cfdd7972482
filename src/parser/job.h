/*
 * job.h
 *    The syntax tree of loading jobs.
 *
 * Their expressions have these forms besides a query's. $0 is an ARGUMENT.
 * $"a" and $"a":"b" are a CALL of "$" with strings, and $sys.file_name a CALL of
 * "$sys.file_name". IS NUMERIC and IS EMPTY are CALLs of "is numeric" and "is empty".
 */
#ifndef GSQL_PARSER_JOB_H
#define GSQL_PARSER_JOB_H

#include "parser/ast.h"

/* name = "value" after USING; or what DEFINE gives a name. */
typedef struct GsqlOptionDef
{
	GsqlName name;
	GsqlName value;	  /* text is NULL if there is none */
	List *columns;	  /* GsqlName: of a header */
	GsqlExpr *filter; /* of an input line filter */
} GsqlOptionDef;

typedef enum GsqlDestinationKind
{
	GSQL_TO_VERTEX,
	GSQL_TO_EDGE,
	GSQL_TO_TEMP_TABLE
} GsqlDestinationKind;

typedef struct GsqlDestinationDef
{
	GsqlDestinationKind kind;
	bool deletes;
	GsqlName name;			/* NULL for DELETE EDGE * */
	List *columns;			/* GsqlName */
	List *values;			/* GsqlExpr; NULL for a TO that DELETE leaves out */
	GsqlExpr *end_types[2]; /* a name, or an expression that gives one; or NULL */
	GsqlExpr *where;
	List *options; /* GsqlOptionDef */
} GsqlDestinationDef;

typedef enum GsqlOriginKind
{
	GSQL_FROM_VARIABLE,
	GSQL_FROM_PATH,
	GSQL_FROM_TEMP_TABLE,
	GSQL_FROM_SQL
} GsqlOriginKind;

/* LOAD or DELETE */
typedef struct GsqlLoadDef
{
	GsqlOriginKind kind;
	GsqlName origin;
	List *destinations; /* GsqlDestinationDef */
	List *options;		/* GsqlOptionDef */
} GsqlLoadDef;

typedef struct GsqlJobDef
{
	GsqlName name; /* NULL for a LOAD that stands by itself */
	GsqlName graph;
	List *files; /* GsqlOptionDef, as are the next two */
	List *headers;
	List *filters;
	List *loads; /* GsqlLoadDef */
} GsqlJobDef;

/* What RUN LOADING JOB adds. */
typedef struct GsqlJobRun
{
	bool dry_run;
	int64 first_line;
	int64 last_line;
	double max_percent_error;
	int64 max_errors;
	List *options; /* GsqlOptionDef */
} GsqlJobRun;

#endif
