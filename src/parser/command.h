/*
 * command.h
 *    The syntax tree of a script's top-level commands.
 */
#ifndef GSQL_PARSER_COMMAND_H
#define GSQL_PARSER_COMMAND_H

#include "parser/job.h"

typedef struct GsqlAttributeDef
{
	GsqlName name;
	GsqlTypeName *type;
	GsqlExpr *default_value; /* or NULL */
	bool not_null;
} GsqlAttributeDef;

/* FROM A|B, TO C. Each side is a list of GsqlName, or NIL for a star. */
typedef struct GsqlPairDef
{
	int location;
	List *from;
	List *to;
} GsqlPairDef;

/* What CREATE VERTEX, CREATE EDGE or TYPEDEF TUPLE declares. */
typedef struct GsqlTypeDef
{
	List *attributes; /* GsqlAttributeDef */

	/* Vertex types only */
	List *key; /* GsqlName; several for a composite key */
	bool has_primary_id;
	bool key_hidden; /* it is a PRIMARY_ID, the first of the attributes, and not meant as one */

	/* Edge types only */
	bool directed;
	List *pairs;		  /* GsqlPairDef */
	List *discriminators; /* GsqlName */
	GsqlName reverse;
	bool wildcards_reverse; /* it is named by REVERSE_EDGE= */
} GsqlTypeDef;

typedef enum GsqlWriteKind
{
	GSQL_WRITE_INSERT,	/* the statement's operands are the values */
	GSQL_WRITE_DELETE,	/* of its one operand */
	GSQL_WRITE_MATCHING /* UPDATE or DELETE with FROM: the statement's select, with no columns */
} GsqlWriteKind;

typedef struct GsqlWriteStmt
{
	GsqlWriteKind kind;
	const char *keyword;
	GsqlName target; /* a type, or else an alias */
	bool edge_only;
	List *columns;		   /* GsqlName */
	GsqlName end_types[2]; /* after the first two values */
} GsqlWriteStmt;

typedef enum GsqlObjectKind
{
	GSQL_OBJECT_VERTEX,
	GSQL_OBJECT_EDGE,
	GSQL_OBJECT_TUPLE_TYPE,
	GSQL_OBJECT_GRAPH,
	GSQL_OBJECT_QUERY,
	GSQL_OBJECT_JOB
} GsqlObjectKind;

/* SELECT ... FROM Source, or FROM Source-(Edge)->Target, with no aliases. */
typedef struct GsqlLookup
{
	List *columns; /* GsqlName; NIL for * and for count(*) */
	bool counts;
	GsqlName source;
	GsqlName edge; /* its text is NULL in a lookup of vertices */
	GsqlName target;
	int clauses; /* WHERE, ORDER BY and LIMIT lie from here to end */
	int end;
} GsqlLookup;

typedef enum GsqlSchemaChangeKind
{
	GSQL_SCHEMA_ADD_TYPE, /* type */
	GSQL_SCHEMA_DROP_TYPE,
	GSQL_SCHEMA_JOIN_GRAPH,		 /* graph */
	GSQL_SCHEMA_LEAVE_GRAPH,	 /* graph */
	GSQL_SCHEMA_ADD_ATTRIBUTES,	 /* the attributes of type */
	GSQL_SCHEMA_DROP_ATTRIBUTES, /* attributes */
	GSQL_SCHEMA_ADD_PAIRS,		 /* the pairs of type */
	GSQL_SCHEMA_ADD_ENDS,		 /* one pair in type, with NIL for a side that gains nothing */
	GSQL_SCHEMA_ADD_INDEX,		 /* index, attributes */
	GSQL_SCHEMA_DROP_INDEX		 /* index */
} GsqlSchemaChangeKind;

/* What a statement of a schema change job does to one type. */
typedef struct GsqlSchemaChange
{
	GsqlSchemaChangeKind kind;
	GsqlObjectKind object;
	GsqlName name;
	GsqlTypeDef *type;
	GsqlName graph;
	GsqlName index;
	List *attributes; /* GsqlName */
} GsqlSchemaChange;

typedef struct GsqlSchemaJobDef
{
	bool is_global;
	GsqlName graph;
	List *changes;	/* GsqlSchemaChange */
	bool unchecked; /* RUN has -N */
} GsqlSchemaJobDef;

typedef enum GsqlCommandKind
{
	GSQL_COMMAND_CREATE_VERTEX,		/* name, type */
	GSQL_COMMAND_CREATE_EDGE,		/* name, type */
	GSQL_COMMAND_CREATE_TUPLE,		/* name, type */
	GSQL_COMMAND_CREATE_SCHEMA_JOB, /* name, schema_job, replace */
	GSQL_COMMAND_RUN_SCHEMA_JOB,	/* name, schema_job */
	GSQL_COMMAND_CREATE_GRAPH,		/* name, and names or all */
	GSQL_COMMAND_CREATE_QUERY,		/* name, query, replace */
	GSQL_COMMAND_CREATE_JOB,		/* name, job, replace */
	GSQL_COMMAND_DROP,				/* object, names or all, if_exists, cascade */
	GSQL_COMMAND_RUN_JOB,			/* run, and name or job */
	GSQL_COMMAND_RUN_QUERY,			/* name, args */
	GSQL_COMMAND_BLOCK,				/* query, of one SELECT */
	GSQL_COMMAND_PROGRAM,			/* query, from WITH ... BEGIN ... END or PRINT */
	GSQL_COMMAND_WRITE,				/* query, of one INSERT, UPDATE or DELETE */
	GSQL_COMMAND_SET_SYNTAX,		/* syntax; the parser has applied it to the later commands */
	GSQL_COMMAND_SET,				/* name of PostgreSQL's setting, if there is one, and value */
	GSQL_COMMAND_INSTALL,			/* names */
	GSQL_COMMAND_SHOW,				/* object, name as a pattern or none, is_regex, loading_only */
	GSQL_COMMAND_LIST,
	GSQL_COMMAND_DROP_ALL,
	GSQL_COMMAND_CLEAR,
	GSQL_COMMAND_LOOKUP, /* lookup */
	GSQL_COMMAND_USE,	 /* name, or none for USE GLOBAL */
	GSQL_COMMAND_SQL,	 /* text; name for INSERT INTO name (PRIMARY_ID ... */

	/* Only from gsql_split_script. The last two have the rest of the text. */
	GSQL_COMMAND_CLIENT, /* a line for the client itself, such as @file */
	GSQL_COMMAND_INCOMPLETE,
	GSQL_COMMAND_INVALID
} GsqlCommandKind;

/* Locations are offsets into the whole script. */
typedef struct GsqlCommand
{
	GsqlCommandKind kind;
	int location;
	char *text; /* this command alone, with no semicolon, and with the script's syntax version */
	GsqlName name;
	GsqlTypeDef *type;
	GsqlSchemaJobDef *schema_job;
	GsqlQuery *query;
	GsqlJobDef *job;
	GsqlJobRun *run;
	GsqlLookup *lookup;
	char *value;
	int syntax;
	GsqlObjectKind object;
	List *names; /* GsqlName */
	List *args;	 /* GsqlExpr */
	char *json;	 /* an object that has the arguments by name, or NULL */
	bool all;
	bool replace;
	bool if_exists;
	bool cascade;
	bool is_regex;
	bool loading_only;
	bool is_enclosed; /* by BEGIN and END */
	bool may_go_on;	  /* it ends the text, and a user may well mean to add clauses */
} GsqlCommand;

#endif
