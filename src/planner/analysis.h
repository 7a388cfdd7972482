/*
 * analysis.h
 *    From a command that yields a table to an analyzed SQL query.
 *
 * A view stores the result and pg_dump prints it, so it calls only public
 * functions: gsql.match, gsql.interpret and the functions of queries.
 */
#ifndef GSQL_PLANNER_ANALYSIS_H
#define GSQL_PLANNER_ANALYSIS_H

#include "fmgr.h"
#include "parser/parse_node.h"
#include "tcop/dest.h"

#include "compiler/compiler.h"
#include "parser/command.h"

/* One call of gsql() or gsql.run. */
typedef struct GsqlRequest
{
	const char *text;
	List *args;				/* analyzed expressions for $1, $2, ... */
	List *named_args;		/* NamedArgExpr, for the parameters that RUN QUERY leaves out */
	ParseState *outer;		/* of the statement that holds the call, or NULL */
	int depth;				/* how many query levels the result will lie below the arguments */
	DestReceiver *sql_rows; /* if set, takes the rows of plain SQL, which are then not printed */
} GsqlRequest;

/* analysis.c */
extern bool gsql_yields_table(const GsqlCommand *command);

/* The query has the command's own columns. */
extern Query *gsql_analyze_command(const GsqlRequest *request, const GsqlCommand *command,
								   GsqlResultKind *kind);

/* The query has these columns; if they are NULL, those that gsql() promises. */
extern Query *gsql_analyze_table(const GsqlRequest *request, const GsqlCommand *command,
								 TupleDesc columns);

/* The one column of a script's result. */
extern TupleDesc gsql_script_columns(void);

/* SELECT * FROM call, where columns are given only for a function that returns a bare record. */
extern Query *gsql_select_from_call(FuncExpr *call, TupleDesc columns);

/* A query over inner that converts its columns as an assignment would. */
extern Query *gsql_convert_columns(Query *inner, TupleDesc columns);

/* arguments.c */
extern Node *gsql_make_argument(Oid type, Datum value, bool is_null);
extern void gsql_read_json_arguments(GsqlRequest *request, const char *json);

/* Those of RUN QUERY or INTERPRET QUERY, in the types that the query takes. */
extern List *gsql_run_arguments(ParseState *pstate, const GsqlRequest *request,
								const GsqlCommand *command, const GsqlQuery *query,
								const Oid *types);

/* lookup.c */
extern GsqlCommand *gsql_lookup_as_sql(const char *text, const GsqlCommand *command);

/* hook.c */
extern void gsql_install_parse_hook(PGFunction entry); /* that of the SQL function gsql() */
extern void gsql_expand_calls(ParseState *pstate, Query *query);

/* Has prepared statements that name no graph analyzed again, as a new search path would. */
extern void gsql_forget_default_graph(void);

#endif
