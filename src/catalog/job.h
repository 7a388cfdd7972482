/*
 * job.h
 *    Jobs. Each is a view over a call of gsql.loading_job or gsql.schema_change_job.
 */
#ifndef GSQL_CATALOG_JOB_H
#define GSQL_CATALOG_JOB_H

#include "nodes/pg_list.h"

typedef struct GsqlStoredJob
{
	char *name; /* as declared */
	Oid graph;	/* InvalidOid for a global schema change job */
	char *source;
	bool changes_schema;
} GsqlStoredJob;

/* InvalidOid until the extension is updated to a version that has jobs. */
extern Oid gsql_job_function(void);
extern Oid gsql_schema_job_function(void);

/* NULL if the relation is no job. */
extern GsqlStoredJob *gsql_load_job(Oid relid);
extern bool gsql_is_job(Oid relid);
extern bool gsql_is_loading_job(Oid relid);
extern bool gsql_is_schema_job(Oid relid);

/* The views of all jobs in the database, unlocked. */
extern List *gsql_job_relids(void);

#endif
