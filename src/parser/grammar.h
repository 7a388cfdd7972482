/*
 * grammar.h
 *    What the parts of the recursive-descent parser share.
 *
 * Keywords are contextual: a word is one only where the grammar asks for it.
 * A "spelling" is a symbol, or a keyword in upper case.
 */
#ifndef GSQL_PARSER_GRAMMAR_H
#define GSQL_PARSER_GRAMMAR_H

#include "parser/lexer.h"
#include "parser/parse.h"

/* Which IFs after an ELSE share its END, and have none of their own. */
typedef enum GsqlElseIf
{
	GSQL_ELSE_IF_CHAINS,
	GSQL_ELSE_IF_CHAINS_ON_ONE_LINE,
	GSQL_ELSE_IF_NESTS
} GsqlElseIf;

typedef struct GsqlParser
{
	const char *text;
	GsqlToken token;  /* the next one to consume */
	int consumed_end; /* where the one before it ends */
	int depth;
	GsqlElseIf else_if;
	bool met_else_if;
	bool met_dialect;
	bool met_mark;
	bool met_print;
	bool met_effect;
	bool in_job; /* where expressions have columns */
} GsqlParser;

/* cursor.c */
extern GsqlParser gsql_parser_at(const char *text, int offset);
extern void gsql_advance(GsqlParser *p);
extern GsqlParser gsql_ahead(const GsqlParser *p, int ntokens);
extern bool gsql_at(const GsqlParser *p, const char *spelling);
extern bool gsql_next_is(const GsqlParser *p, const char *spelling);

/* The one of a NULL-terminated array of spellings that comes next, or NULL. */
extern const char *gsql_at_any(const GsqlParser *p, const char *const *spellings);
#define gsql_at_one_of(p, ...) gsql_at_any(p, (const char *const[]){__VA_ARGS__, NULL})

extern bool gsql_accept(GsqlParser *p, const char *spelling);
extern bool gsql_accept_pair(GsqlParser *p, const char *first, const char *second);
extern void gsql_expect(GsqlParser *p, const char *spelling);
extern void gsql_expect_end(GsqlParser *p);
extern char *gsql_take_value(GsqlParser *p);
extern int gsql_take_count(GsqlParser *p);
extern char *gsql_text_since(const GsqlParser *p, int start);

/* Any word is a name; a variable is a name that cannot be taken for a part of a statement. */
extern bool gsql_at_name(const GsqlParser *p);
extern bool gsql_at_variable(const GsqlParser *p);
extern GsqlName gsql_expect_name(GsqlParser *p, const char *what);
extern GsqlName gsql_expect_variable(GsqlParser *p, const char *what);
extern List *gsql_expect_names(GsqlParser *p, const char *separator, const char *what);

/* Every recursion of the grammar passes through these. */
extern void gsql_descend(GsqlParser *p);
extern void gsql_ascend(GsqlParser *p);
extern void gsql_check_depth(const GsqlParser *p, int depth);

extern _Noreturn void gsql_syntax_error(const GsqlParser *p, const char *expected);
extern _Noreturn void gsql_unsupported(const GsqlParser *p, const char *feature);

extern _Noreturn void gsql_refuse_v3(const GsqlParser *p);

/* expression.c */
extern GsqlExpr *gsql_make_expr(GsqlParser *p, GsqlExprKind kind, int location, List *args);
extern GsqlExpr *gsql_parse_expr(GsqlParser *p);
extern List *gsql_parse_exprs(GsqlParser *p);
extern List *gsql_parse_arguments(GsqlParser *p);
extern GsqlExpr *gsql_parse_postfix(GsqlParser *p);
extern GsqlExpr *gsql_parse_loop_subject(GsqlParser *p);
extern GsqlExpr *gsql_parse_case_subject(GsqlParser *p);
extern GsqlExpr *gsql_parse_when(GsqlParser *p, GsqlExpr *subject);

/* type_name.c */
extern GsqlTypeName *gsql_parse_type(GsqlParser *p);
extern List *gsql_parse_dimensions(GsqlParser *p);

/* pattern.c */
extern GsqlAtom *gsql_parse_atom(GsqlParser *p);

/* block.c */
extern GsqlSelect *gsql_parse_select(GsqlParser *p);

/* write.c: an INSERT, UPDATE or DELETE; NULL if none comes next. */
extern GsqlStmt *gsql_parse_write(GsqlParser *p, bool in_clause);

/* statement.c */
extern GsqlStmt *gsql_make_statement(GsqlStmtKind kind, int location);
extern List *gsql_parse_body(GsqlParser *p, bool in_clause);
extern List *gsql_parse_declaration(GsqlParser *p, bool in_clause);
extern GsqlStmt *gsql_parse_block(GsqlParser *p, int location);

/* print.c */
extern GsqlStmt *gsql_parse_print(GsqlParser *p);

/* job.c */
extern GsqlExpr *gsql_parse_named_column(GsqlParser *p, int location);

/* query.c */
extern GsqlQuery *gsql_parse_create_query(GsqlParser *p, bool *replace);
extern GsqlQuery *gsql_parse_unnamed_query(GsqlParser *p);

/* plain_sql.c: where the statement at p ends if it is plain SQL, else -1. */
extern int gsql_plain_sql_end(const GsqlParser *p);

#endif
