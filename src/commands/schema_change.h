/*
 * schema_change.h
 *    What the statements of a schema change job share.
 */
#ifndef GSQL_COMMANDS_SCHEMA_CHANGE_H
#define GSQL_COMMANDS_SCHEMA_CHANGE_H

#include "parser/command.h"

typedef struct GsqlSchemaRun
{
	const char *text; /* the job's */
	Oid graph;		  /* InvalidOid in a global job */
	List *changed;	  /* the OIDs of graphs whose queries and loading jobs may no longer fit */
} GsqlSchemaRun;

/* schema_change.c */
extern void gsql_change_schema(GsqlSchemaRun *run, List *changes);

/* The graphs that have the type get its endpoints, and count as changed. */
extern void gsql_graphs_follow(GsqlSchemaRun *run, Oid type);

/* alter_type.c */
extern void gsql_alter_type(GsqlSchemaRun *run, const GsqlSchemaChange *change, Oid relid);

#endif
