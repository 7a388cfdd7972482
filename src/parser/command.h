/*
 * command.h
 *    The syntax tree of a script's top-level commands.
 */
#ifndef GSQL_PARSER_COMMAND_H
#define GSQL_PARSER_COMMAND_H

#include "parser/ast.h"

typedef struct GsqlAttributeDef
{
	GsqlName name;
	GsqlTypeName *type;
	GsqlExpr *default_value; /* or NULL */
	bool not_null;
} GsqlAttributeDef;

/* What CREATE VERTEX or CREATE EDGE declares. */
typedef struct GsqlTypeDef
{
	List *attributes; /* GsqlAttributeDef */
	GsqlName key;	  /* vertex types only */

	/* Edge types only */
	bool directed;
	GsqlName from;
	GsqlName to;
	List *discriminators; /* GsqlName */
	GsqlName reverse;
} GsqlTypeDef;

typedef enum GsqlObjectKind
{
	GSQL_OBJECT_VERTEX,
	GSQL_OBJECT_EDGE,
	GSQL_OBJECT_GRAPH,
	GSQL_OBJECT_QUERY
} GsqlObjectKind;

typedef enum GsqlCommandKind
{
	GSQL_COMMAND_CREATE_VERTEX, /* name, type */
	GSQL_COMMAND_CREATE_EDGE,	/* name, type */
	GSQL_COMMAND_CREATE_GRAPH,	/* name, and names or all_types */
	GSQL_COMMAND_CREATE_QUERY,	/* name, query, replace */
	GSQL_COMMAND_DROP,			/* object, names, if_exists, cascade */
	GSQL_COMMAND_RUN_QUERY,		/* name, args */
	GSQL_COMMAND_BLOCK,			/* query, of one SELECT */
	GSQL_COMMAND_PROGRAM,		/* query, from WITH ... BEGIN ... END or PRINT */
	GSQL_COMMAND_SQL			/* text alone */
} GsqlCommandKind;

/* Locations are offsets into the whole script. */
typedef struct GsqlCommand
{
	GsqlCommandKind kind;
	int location;
	char *text; /* this command alone, with no semicolon */
	GsqlName name;
	GsqlTypeDef *type;
	GsqlQuery *query;
	GsqlObjectKind object;
	List *names; /* GsqlName */
	List *args;	 /* GsqlExpr */
	bool all_types;
	bool replace;
	bool if_exists;
	bool cascade;
} GsqlCommand;

#endif
