/*
 * session.c
 *    The settings that commands leave for the rest of the session.
 */
#include "postgres.h"

#include "utils/guc.h"
#include "utils/plancache.h"

#include "catalog/graph.h"
#include "commands/script.h"
#include "executor/timeout.h"
#include "loader/loader.h"
#include "parser/parse.h"
#include "planner/analysis.h"

static const struct config_enum_entry syntax_versions[] = {
	{"auto", 0, false}, {"v1", 1, false}, {"v2", 2, false}, {NULL, 0, false}};

/* Only the shell reads it. */
static bool exit_on_error;

static void
assign_graph(const char *graph, void *extra)
{
	if (gsql_used_graph != NULL && strcmp(graph, gsql_used_graph) != 0)
		gsql_forget_default_graph();
}

/* Prepared statements have parsed their GSQL under the old one. */
static void
assign_syntax_version(int version, void *extra)
{
	if (version != gsql_syntax_version)
		ResetPlanCache();
}

void
gsql_commands_init(void)
{
	DefineCustomStringVariable("gsql.graph", "Sets the graph for GSQL that names none.",
							   "If this is empty, that is the only graph on the search path.",
							   &gsql_used_graph, "", PGC_USERSET, 0, NULL, assign_graph, NULL);
	DefineCustomStringVariable("gsql.data_root", "Sets what $sys.data_root means in a job's paths.",
							   NULL, &gsql_data_root, "", PGC_USERSET, 0, NULL, NULL, NULL);
	DefineCustomEnumVariable("gsql.syntax_version",
							 "Sets the syntax version of GSQL that declares none.", NULL,
							 &gsql_syntax_version, 0, syntax_versions, PGC_USERSET, 0, NULL,
							 assign_syntax_version, NULL);
	DefineCustomBoolVariable("gsql.exit_on_error", "Stops the gsql program's scripts at an error.",
							 NULL, &exit_on_error, true, PGC_USERSET, 0, NULL, NULL, NULL);
	DefineCustomIntVariable("gsql.query_timeout",
							"Sets the longest time that a GSQL query may run.",
							"0 turns the limit off.", &gsql_query_timeout, 0, 0, INT_MAX,
							PGC_USERSET, GUC_UNIT_MS, NULL, NULL, NULL);
}

void
gsql_set_for_session(const char *setting, const char *value)
{
	(void) set_config_option(setting, value, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SET, true, 0,
							 false);
}

char *
gsql_use_graph(const char *text, GsqlName name)
{
	const char *graph = name.text != NULL ? gsql_require_graph(text, name, InvalidOid)->name : "";

	gsql_set_for_session("gsql.graph", graph);
	return name.text != NULL ? psprintf("Using graph %s.", graph) : "Using no graph.";
}

void
gsql_set_locally(const char *setting, const char *value)
{
	(void) set_config_option(setting, value, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0,
							 false);
}
