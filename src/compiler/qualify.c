/*
 * qualify.c
 *    Writing the schemas of the tables that a program reads into its text.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"

#include "compiler/join.h"
#include "compiler/program.h"
#include "parser/lexer.h"
#include "parser/parse.h"

typedef struct Rewriter
{
	const GsqlProgram *program;
	StringInfoData text;
	int copied; /* how much of the source is in it */
} Rewriter;

/* The table or view that this item of the block's FROM is, or InvalidOid. */
static Oid
find_relation(const GsqlProgram *program, const GsqlSelect *select, const GsqlAtom *atom)
{
	const char *alias = atom->alias.text != NULL ? atom->alias.text : atom->table.text;
	ListCell *item;
	ListCell *cell;

	foreach(item, program->blocks)
	{
		const GsqlBlock *block = lfirst(item);

		foreach(cell, block->location == select->location ? block->join->relations : NIL)
			if (strcmp(((GsqlRelation *) lfirst(cell))->alias, alias) == 0)
				return ((GsqlRelation *) lfirst(cell))->relid;
	}
	return InvalidOid;
}

static void
qualify_block(Rewriter *rewriter, const GsqlSelect *select)
{
	ListCell *cell;

	foreach(cell, select->from)
	{
		const GsqlAtom *atom = lfirst(cell);
		Oid relid = atom->table.text != NULL && atom->schema.text == NULL
						? find_relation(rewriter->program, select, atom)
						: InvalidOid;

		if (!OidIsValid(relid))
			continue;
		appendBinaryStringInfo(&rewriter->text, rewriter->program->source.text + rewriter->copied,
							   atom->table.location - rewriter->copied);
		appendStringInfo(&rewriter->text, " %s.",
						 gsql_quote_name(get_namespace_name_or_temp(get_rel_namespace(relid))));
		rewriter->copied = atom->table.location;
	}
}

static void
qualify_statements(Rewriter *rewriter, List *statements)
{
	ListCell *cell;

	check_stack_depth();
	foreach(cell, statements)
	{
		const GsqlStmt *stmt = lfirst(cell);

		if (stmt->select != NULL)
			qualify_block(rewriter, stmt->select);
		qualify_statements(rewriter, stmt->body);
		qualify_statements(rewriter, stmt->otherwise);
	}
}

char *
gsql_qualified_text(const GsqlProgram *program)
{
	Rewriter rewriter = {program};

	initStringInfo(&rewriter.text);
	qualify_statements(&rewriter, gsql_parse_query(program->source.text)->body);
	appendStringInfoString(&rewriter.text, program->source.text + rewriter.copied);
	return rewriter.text.data;
}
