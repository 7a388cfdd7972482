/*
 * write.c
 *    INSERT, UPDATE and DELETE.
 */
#include "postgres.h"

#include "parser/grammar.h"

GsqlStmt *
gsql_parse_write(GsqlParser *p, bool in_clause)
{
	const char *keyword = gsql_at_one_of(p, "INSERT", "UPDATE", "DELETE");

	if (keyword != NULL)
		gsql_unsupported(p, psprintf("%s in a GSQL query", keyword));
	return NULL;
}
