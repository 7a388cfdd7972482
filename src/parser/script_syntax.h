/*
 * script_syntax.h
 *    What the parsers of whole commands share.
 */
#ifndef GSQL_PARSER_SCRIPT_SYNTAX_H
#define GSQL_PARSER_SCRIPT_SYNTAX_H

#include "parser/lookahead.h"

/* query.c: v2, "v2" or ("v2") */
extern int gsql_parse_syntax_version(GsqlParser *p);

/* plain_sql.c: the name in INSERT INTO name (PRIMARY_ID, if that comes next. */
extern GsqlName gsql_primary_id_target(const GsqlParser *p);

#endif
