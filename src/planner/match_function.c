/*
 * match_function.c
 *    gsql.match as a plain function, which the planner calls only where it cannot use a custom
 * scan.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/snapmgr.h"

#include "executor/handover.h"
#include "planner/pattern.h"

PG_FUNCTION_INFO_V1(gsql_match);

typedef struct Rows
{
	Tuplestorestate *rows;
	TupleDesc desc;
	Datum *values;
	bool *nulls;
} Rows;

static void
put_hops(const GsqlPattern *pattern, List *columns, Rows result)
{
	static const bool keyed[GSQL_NENDS] = {false};
	static const GsqlKeys keys[GSQL_NENDS] = {{.given = false}};
	GsqlMatch *match =
		gsql_match_open(gsql_pattern_legs(pattern, columns), keyed, GetActiveSnapshot());

	gsql_match_start(match, GSQL_SLOT_SOURCE, keys);
	while (gsql_match_next(match, result.values, result.nulls))
		tuplestore_putvalues(result.rows, result.desc, result.values, result.nulls);
	gsql_match_close(match);
}

static void
put_paths(const GsqlPattern *pattern, List *columns, Rows result)
{
	GsqlRepeats repeats = gsql_pattern_repeats(columns, columns);
	GsqlPaths *paths =
		gsql_paths_open(gsql_pattern_recipe(pattern, columns, NIL, repeats), GetActiveSnapshot());
	GsqlCount count;

	gsql_paths_start(paths, NULL);
	while ((count = gsql_paths_next(paths)) > 0)
	{
		if (repeats != GSQL_REPEATS_WEIGHED)
			gsql_exact_count(count);
		gsql_paths_row(paths, result.values, result.nulls);
		for (count = repeats == GSQL_REPEATS_LISTED ? count : 1; count > 0; count--)
		{
			CHECK_FOR_INTERRUPTS();
			tuplestore_putvalues(result.rows, result.desc, result.values, result.nulls);
		}
	}
	gsql_paths_close(paths);
}

Datum
gsql_match(PG_FUNCTION_ARGS)
{
	TupleDesc desc = gsql_expected_columns(fcinfo);
	GsqlPattern *pattern;
	List *columns;
	Rows result;

	if (desc == NULL)
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("gsql.match must be called in FROM, with a column list")));
	pattern = gsql_bind_match(get_fn_expr_argtype(fcinfo->flinfo, 0), PG_GETARG_DATUM(0),
							  PG_GETARG_DATUM(1), desc);
	columns = gsql_pattern_columns(pattern, desc);
	result = (Rows){gsql_return_rows(fcinfo, desc), desc, palloc(desc->natts * sizeof(Datum)),
					palloc(desc->natts * sizeof(bool))};
	if (pattern->path != NULL)
		put_paths(pattern, columns, result);
	else
		put_hops(pattern, columns, result);
	return (Datum) 0;
}
