/*
 * formula.h
 *    A job's expressions, which compute words from a line's.
 */
#ifndef GSQL_LOADER_FORMULA_H
#define GSQL_LOADER_FORMULA_H

#include "loader/line.h"

/* $3, $"name" or $"a":"b" */
typedef struct GsqlColumnRef
{
	const char *label;
	int location;
	List *path;	  /* strings; NIL if the position is given */
	int position; /* otherwise it is set for each source */

	/* If the column goes straight to an attribute */
	const char *attribute;
	Oid type;
} GsqlColumnRef;

/* What the expressions of one LOAD have in common. */
typedef struct GsqlFormulaScope
{
	const char *text;
	const GsqlLoadOptions *options;
	List *columns;	   /* GsqlColumnRef */
	List *inner_marks; /* strings by which fields are split */
	int needed;		   /* fields, once the columns are bound */
} GsqlFormulaScope;

typedef struct GsqlFormula GsqlFormula;

/* It is given no absent word. */
typedef bool (*GsqlWordFunction)(const GsqlFormula *call, GsqlLine *line, const GsqlWord *args,
								 GsqlWord *result);

struct GsqlFormula
{
	const GsqlFormulaScope *scope;
	GsqlWord constant;
	GsqlColumnRef *column;
	GsqlOperator op; /* if there is no function, yet there are arguments */
	GsqlWordFunction function;
	bool takes_absent; /* as empty text */
	const void *detail;
	int nargs;
	GsqlFormula **args;
};

#define gsql_job_error(job_text, location, sqlstate, ...)                                          \
	ereport(ERROR, (errcode(sqlstate), __VA_ARGS__, gsql_errposition(job_text, location)))

/* formula.c. Computing returns false if it refuses the line. */
extern GsqlFormula *gsql_make_formula(GsqlFormulaScope *scope, const GsqlExpr *expr);
extern bool gsql_compute(const GsqlFormula *formula, GsqlLine *line, GsqlWord *result);
extern bool gsql_compute_truth(const GsqlFormula *formula, GsqlLine *line, bool *holds);
extern bool gsql_formula_calls(const GsqlExpr *expr, const char *name);
extern List *gsql_column_path(const GsqlExpr *column);
extern GsqlWord gsql_truth_word(bool truth);
extern GsqlWord gsql_integer_word(int64 number);
extern GsqlWord gsql_value_word(Oid type, Datum value);

/* The word as C writes a number. */
extern bool gsql_word_number(const GsqlFormula *formula, GsqlLine *line, GsqlWord word,
							 char **number);

/* names has strings. Returns the first column that is not among them, or NULL. */
extern const GsqlColumnRef *gsql_bind_columns(GsqlFormulaScope *scope, List *names);
extern void gsql_require_columns(GsqlFormulaScope *scope, List *names, const char *source);

/* Likewise, if every row of the source has so many columns. */
extern void gsql_require_row(GsqlFormulaScope *scope, List *names, int width, const char *source);

/* function.c: sets the call's function, once it has its arguments. */
extern void gsql_resolve_word_function(GsqlFormula *call, const GsqlExpr *expr);

/* sql_function.c: likewise, to an SQL expression in which $1, $2, ... are the arguments. */
extern void gsql_use_sql_function(GsqlFormula *call, const char *sql, bool can_fail, int location);

#endif
