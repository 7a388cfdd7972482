/*
 * loader.h
 *    Checking and running loading jobs.
 */
#ifndef GSQL_LOADER_LOADER_H
#define GSQL_LOADER_LOADER_H

#include "catalog/graph.h"
#include "parser/job.h"

/* The setting gsql.data_root */
extern char *gsql_data_root;

/* With the value of the variable, such as $sys.data_root, that the path may begin with. */
extern const char *gsql_expand_path(const char *path);

typedef struct GsqlJob
{
	const char *text; /* into which the definition's locations point */
	const GsqlJobDef *definition;
	const GsqlGraph *graph;
	Oid relid; /* of its view, or InvalidOid */

	const char *run_text; /* likewise; these two are NULL while it is only checked */
	const GsqlJobRun *run;
} GsqlJob;

typedef struct GsqlLoadFile
{
	char *name;
	int64 size; /* or 0 if unknown */
} GsqlLoadFile;

extern void gsql_check_job(const GsqlJob *job);

/* The paths that a client would have to read, in order. */
extern List *gsql_job_client_paths(const GsqlJob *job);

/*
 * Returns its report. With from_client, there is a list of GsqlLoadFile for each of those paths,
 * and the client sends each file when it is asked to, as for COPY FROM STDIN.
 */
extern char *gsql_load(const GsqlJob *job, bool from_client, List *client_files);

#endif
