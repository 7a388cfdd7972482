/*
 * plan.h
 *    A job with its names resolved.
 */
#ifndef GSQL_LOADER_PLAN_H
#define GSQL_LOADER_PLAN_H

#include "nodes/execnodes.h"

#include "executor/change_sql.h"
#include "loader/convert.h"
#include "loader/formula.h"
#include "loader/loader.h"
#include "storage/reader.h"

typedef enum GsqlValueForm
{
	GSQL_VALUE_PLAIN,
	GSQL_VALUE_ELEMENTS, /* LIST(a, ...) or SET(a, ...) */
	GSQL_VALUE_SPLIT,
	GSQL_VALUE_PAIRS, /* the formulas are keys and values in turn */
	GSQL_VALUE_SPLIT_PAIRS,
	GSQL_VALUE_KEY, /* a composite one: the formulas are its parts, or the one is all of it */

	/* These give several rows of a temporary table. */
	GSQL_VALUE_FLATTEN,
	GSQL_VALUE_FLATTEN_JSON
} GsqlValueForm;

/* One of VALUES. */
typedef struct GsqlValuePlan
{
	GsqlValueForm form;
	List *formulas;					  /* GsqlFormula */
	const GsqlColumnRef *lone_column; /* if it is that alone, and no SET */
	GsqlWord outer_mark;			  /* between elements, pairs or groups */
	GsqlWord inner_mark;			  /* within a pair or group */
	int width;						  /* the columns that it fills */
	List *paths;					  /* of each element of a JSON array, what to take */

	const GsqlAttribute *attribute;
	GsqlConverter *converter;
	GsqlMerge merge;
	bool overwrites;
	bool not_null;
	List *checks; /* ExprState: the constraints on this attribute alone */
	List *check_names;
	struct GsqlValuePlan *parts; /* of a composite key; they have no formulas */
	Datum *part_values;			 /* in the latest line */
} GsqlValuePlan;

typedef struct GsqlTempTable
{
	const char *name;
	List *columns;	/* strings */
	TupleDesc desc; /* a line's source, number and serial; then each word's kind and text */
	Tuplestorestate *rows;
} GsqlTempTable;

#define GSQL_TEMP_ORIGIN_COLUMNS 3

typedef struct GsqlDestination
{
	const char *kind;
	const char *name;
	const char *label; /* both together */
	bool deletes;
	GsqlFormula *where;
	int nvalues;
	GsqlValuePlan *values; /* those that tell a row come first */
	GsqlTempTable *temp_table;

	Oid relid;
	int nidentity;
	bool is_edge;
	bool either_way;			   /* an edge may be stored with its ends swapped */
	const GsqlVertexType *ends[2]; /* of the first two values, if it has them */
	GsqlFormula *end_types[2];
	int pair;
	bool backward; /* the job gives its TO end first */
	bool ends_must_exist;

	/*
	 * For an edge type with several pairs, a destination for each way to take a line. Those have
	 * the values, and this has the condition, the counts, and end_types in the job's order.
	 */
	List *ways;

	/* While it is loaded */
	const GsqlPairLayout *layout;
	TupleTableSlot *trial; /* for the checks */
	ExprContext *context;
	bool keeps_nulls;
	Relation end_tables[2];
	GsqlVertexReader *end_readers[2];
	NullableDatum *row;
	struct GsqlSink *sink;
	int64 taken;
	int64 rejected;
	int64 unwanted; /* by its condition */
	int64 no_key;	/* these two are among the rejected */
	int64 bad_key;
} GsqlDestination;

/* The type of the job's first or second value for an edge. */
static inline const GsqlVertexType *
gsql_type_given(const GsqlDestination *edge, int position)
{
	return edge->ends[position != edge->backward];
}

/* One LOAD or DELETE. */
typedef struct GsqlFeed
{
	const GsqlLoadDef *definition;
	GsqlLoadOptions options;
	GsqlFormulaScope scope;
	GsqlFormula *reject_rule;
	List *user_header; /* strings */
	List *destinations;

	GsqlTempTable *temp_table; /* its origin; or else SQL, or the path */
	const char *path;
	bool on_server;
	List *files; /* GsqlLoadFile */

	/* What became of its lines */
	int64 passed; /* on to the destinations */
	int64 ruled_out;
	int64 too_short;
	int64 malformed;
} GsqlFeed;

/* plan.c: the feeds that the job's run asks for, or all if it is only checked. */
extern List *gsql_plan_job(const GsqlJob *job);

/* value_plan.c */
extern GsqlValuePlan gsql_plan_attribute(GsqlFormulaScope *scope, const GsqlExpr *expr,
										 Relation table, const GsqlAttribute *attribute,
										 bool identifies, bool only_new);
extern GsqlValuePlan gsql_plan_temp_value(GsqlFormulaScope *scope, const GsqlExpr *expr);

/* value.c. These return false if they refuse the line. */
extern bool gsql_compute_value(const GsqlValuePlan *plan, GsqlLine *line, NullableDatum *result);
extern bool gsql_add_temp_rows(const GsqlDestination *destination, GsqlLine *line);
extern void gsql_read_temp_row(TupleTableSlot *row, GsqlLine *line);

#endif
