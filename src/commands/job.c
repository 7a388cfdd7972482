/*
 * job.c
 *    CREATE and RUN LOADING JOB, with the server's files or the client's.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/xact.h"
#include "commands/async.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "tcop/tcopprot.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/jsonb.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "catalog/job.h"
#include "catalog/names.h"
#include "commands/ddl.h"
#include "loader/loader.h"
#include "parser/parse.h"

PG_FUNCTION_INFO_V1(gsql_client_paths);
PG_FUNCTION_INFO_V1(gsql_load_from_client);

static GsqlJob
job_as_written(const char *text, const GsqlJobDef *definition)
{
	GsqlJob job = {text, definition};

	gsql_require_function(gsql_job_function(), "loading jobs");
	job.graph = definition->graph.text != NULL
					? gsql_require_graph(text, definition->graph, InvalidOid)
					: gsql_default_graph(InvalidOid);
	if (job.graph == NULL)
		ereport(ERROR,
				(errcode(ERRCODE_UNDEFINED_OBJECT), errmsg("no graph is named for this load"),
				 errhint("Run USE GRAPH first, or add FOR GRAPH to a job."),
				 gsql_errposition(text, definition->graph.location)));
	return job;
}

char *
gsql_create_job(const char *text, const GsqlCommand *command)
{
	GsqlJob job = job_as_written(text, command->job);
	Oid existing = get_relname_relid(gsql_fold_name(command->name.text), gsql_current_schema());
	bool replaces = OidIsValid(existing) && gsql_is_loading_job(existing);

	if (replaces && !command->replace)
		ereport(ERROR, (errcode(ERRCODE_DUPLICATE_OBJECT),
						errmsg("loading job \"%s\" already exists", command->name.text),
						errhint("Use CREATE OR REPLACE LOADING JOB."),
						gsql_errposition(text, command->name.location)));
	gsql_check_job(&job);
	gsql_run_ddl(psprintf(
		"CREATE %sVIEW %s AS SELECT * FROM gsql.loading_job(%s, %s, %s)",
		replaces ? "OR REPLACE " : "",
		replaces ? gsql_qualified_relation(existing) : gsql_new_relation_name(text, command->name),
		quote_literal_cstr(command->name.text), gsql_regclass_literal(job.graph->relid),
		quote_literal_cstr(command->text)));
	return psprintf("Successfully created loading jobs: [%s].", command->name.text);
}

static const GsqlCommand *
only_command(const char *text, GsqlCommandKind kind, const char *wanted)
{
	List *commands = gsql_parse_script(text);

	if (list_length(commands) != 1 || ((GsqlCommand *) linitial(commands))->kind != kind)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("the text is not one %s command", wanted)));
	return linitial(commands);
}

static GsqlJob
stored_job(const char *text, GsqlName name)
{
	Oid relid = gsql_find_relation(name.text, InvalidOid, gsql_is_loading_job);
	const GsqlStoredJob *stored;

	gsql_require_function(gsql_job_function(), "loading jobs");
	if (!OidIsValid(relid))
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_OBJECT),
						errmsg("loading job \"%s\" does not exist", name.text),
						errhint("The view gsql.loading_jobs lists the jobs."),
						gsql_errposition(text, name.location)));
	if (pg_class_aclcheck(relid, GetUserId(), ACL_SELECT) != ACLCHECK_OK)
		ereport(ERROR, (errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
						errmsg("permission denied for loading job \"%s\"", name.text),
						errhint("It needs SELECT on view %s.", gsql_qualified_relation(relid)),
						gsql_errposition(text, name.location)));
	stored = gsql_load_job(relid);
	return (GsqlJob){
		stored->source,
		only_command(stored->source, GSQL_COMMAND_CREATE_JOB, "CREATE LOADING JOB")->job,
		gsql_load_graph(stored->graph), relid};
}

static GsqlJob
job_to_run(const char *text, const GsqlCommand *command)
{
	GsqlJob job =
		command->job != NULL ? job_as_written(text, command->job) : stored_job(text, command->name);

	job.run_text = text;
	job.run = command->run;
	return job;
}

char *
gsql_run_job(const char *text, const GsqlCommand *command)
{
	GsqlJob job = job_to_run(text, command);

	return gsql_load(&job, false, NIL);
}

/* CREATE LOADING JOB, RUN LOADING JOB or LOAD. It reads no file. */
void
gsql_check_job_command(const char *text, const GsqlCommand *command)
{
	GsqlJob job = job_to_run(text, command);

	gsql_check_job(&job);
}

static GsqlJob
job_in_argument(FunctionCallInfo fcinfo)
{
	const char *command = PG_ARGISNULL(0) ? "" : text_to_cstring(PG_GETARG_TEXT_PP(0));

	return job_to_run(command,
					  only_command(command, GSQL_COMMAND_RUN_JOB, "RUN LOADING JOB or LOAD"));
}

Datum
gsql_client_paths(PG_FUNCTION_ARGS)
{
	GsqlJob job = job_in_argument(fcinfo);
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	ListCell *cell;

	InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
	foreach(cell, gsql_job_client_paths(&job))
		tuplestore_putvalues(result->setResult, result->setDesc,
							 &(Datum){CStringGetTextDatum(lfirst(cell))}, &(bool){false});
	return (Datum) 0;
}

static _Noreturn void
refuse_files(void)
{
	ereport(
		ERROR,
		(errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("the list of files is not valid"),
		 errhint(
			 "For each path, give an array of objects with a \"name\" and perhaps a \"size\".")));
}

static GsqlLoadFile *
read_file(JsonbContainer *object)
{
	JsonbValue *name = findJsonbValueFromContainer(
		object, JB_FOBJECT, &(JsonbValue){jbvString, .val.string = {strlen("name"), "name"}});
	JsonbValue *size = findJsonbValueFromContainer(
		object, JB_FOBJECT, &(JsonbValue){jbvString, .val.string = {strlen("size"), "size"}});
	GsqlLoadFile *file = palloc0(sizeof(GsqlLoadFile));

	if (name == NULL || name->type != jbvString)
		refuse_files();
	file->name = pnstrdup(name->val.string.val, name->val.string.len);
	if (size != NULL && size->type == jbvNumeric)
		file->size =
			DatumGetInt64(DirectFunctionCall1(numeric_int8, NumericGetDatum(size->val.numeric)));
	return file;
}

/* At depth 2, an array of arrays of files. */
static List *
read_files(JsonbContainer *array, int depth)
{
	List *items = NIL;

	if (!JsonContainerIsArray(array))
		refuse_files();
	for (uint32 i = 0; i < JsonContainerSize(array); i++)
	{
		JsonbValue *item = getIthJsonbValueFromContainer(array, i);

		if (item->type != jbvBinary)
			refuse_files();
		items = lappend(items, depth > 1 ? (void *) read_files(item->val.binary.data, depth - 1)
										 : read_file(item->val.binary.data));
	}
	return items;
}

/*
 * libpq shows a client no error until it has sent its whole file, but it does show notifications.
 * No process sends one with the id 0.
 */
static char *
load_from_client(GsqlJob *job, List *files)
{
	char *report;

	PG_TRY();
	{
		report = gsql_load(job, true, files);
	}
	PG_CATCH();
	{
		if (whereToSendOutput == DestRemote)
			NotifyMyFrontEnd("gsql_load_failed", "", 0);
		PG_RE_THROW();
	}
	PG_END_TRY();
	return report;
}

/* A procedure, because a SELECT would begin its result before it asks for the client's data. */
Datum
gsql_load_from_client(PG_FUNCTION_ARGS)
{
	GsqlJob job;
	Jsonb *files;
	TupleDesc desc;
	Datum report;

	if (PG_ARGISNULL(1))
		refuse_files();
	files = DatumGetJsonbP(
		DirectFunctionCall1(jsonb_in, CStringGetDatum(text_to_cstring(PG_GETARG_TEXT_PP(1)))));
	PushCopiedSnapshot(GetTransactionSnapshot());
	job = job_in_argument(fcinfo);
	report = CStringGetTextDatum(load_from_client(&job, read_files(&files->root, 2)));
	PopActiveSnapshot();
	get_call_result_type(fcinfo, NULL, &desc);
	return HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(desc), &report, &(bool){false}));
}
