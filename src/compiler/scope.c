/*
 * scope.c
 *    The names that a query declares.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "compiler/internal.h"

static GsqlSymbol *
find_symbol(List *symbols, const char *name)
{
	for (int i = list_length(symbols) - 1; i >= 0; i--)
	{
		GsqlSymbol *symbol = list_nth(symbols, i);

		if (strcmp(symbol->name, name) == 0)
			return symbol;
	}
	return NULL;
}

GsqlSymbol *
gsql_lookup(GsqlCompiler *compiler, const char *name)
{
	GsqlSymbol *symbol = find_symbol(compiler->scope, name);

	return symbol != NULL ? symbol : find_symbol(compiler->results, name);
}

GsqlSymbol *
gsql_lookup_accum(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	GsqlSymbol *symbol = gsql_lookup(compiler, expr->text);
	GsqlSymbolKind kind =
		expr->kind == GSQL_EXPR_GLOBAL_ACCUM ? GSQL_SYMBOL_GLOBAL_ACCUM : GSQL_SYMBOL_VERTEX_ACCUM;

	if (symbol == NULL || symbol->kind != kind)
		gsql_compile_error(
			compiler, expr->location, ERRCODE_UNDEFINED_OBJECT,
			errmsg("accumulator \"%s\" is not declared", expr->text),
			errhint("Declare it before its first use, as in \"SumAccum<INT> %s;\".", expr->text));
	return symbol;
}

static GsqlSymbol *
make_symbol(GsqlCompiler *compiler, GsqlSymbolKind kind, GsqlName name, int index)
{
	GsqlSymbol *symbol = palloc0(sizeof(GsqlSymbol));

	if (list_length(compiler->scope) + list_length(compiler->results) >= GSQL_MAX_NAMES)
		gsql_compile_error(compiler, name.location, ERRCODE_PROGRAM_LIMIT_EXCEEDED,
						   errmsg("a query can have at most %d names in scope", GSQL_MAX_NAMES));
	symbol->kind = kind;
	symbol->name = name.text;
	symbol->index = index;
	return symbol;
}

/* A block's own names may hide the query's. */
static bool
belongs_to_block(GsqlSymbolKind kind)
{
	return kind == GSQL_SYMBOL_LOCAL || kind == GSQL_SYMBOL_INLINE || kind == GSQL_SYMBOL_ALIAS ||
		   kind == GSQL_SYMBOL_EDGE || kind == GSQL_SYMBOL_ROW;
}

/* A branch or loop may hide a name from outside it. What a clause does with an alias is read off
 * its text. */
static bool
can_hide(const GsqlCompiler *compiler, const GsqlSymbol *earlier)
{
	for (int i = 0; i < Min(compiler->level, list_length(compiler->scope)); i++)
		if (list_nth(compiler->scope, i) == earlier)
			return earlier->kind != GSQL_SYMBOL_ALIAS && earlier->kind != GSQL_SYMBOL_EDGE &&
				   earlier->kind != GSQL_SYMBOL_ROW;
	return false;
}

GsqlSymbol *
gsql_declare(GsqlCompiler *compiler, GsqlSymbolKind kind, GsqlName name, GsqlType type, int index)
{
	GsqlSymbol *earlier = gsql_lookup(compiler, name.text);
	GsqlSymbol *symbol = make_symbol(compiler, kind, name, index);

	if (earlier != NULL && belongs_to_block(earlier->kind) == belongs_to_block(kind) &&
		!can_hide(compiler, earlier))
		gsql_compile_error(compiler, name.location, ERRCODE_DUPLICATE_OBJECT,
						   errmsg("\"%s\" is declared more than once", name.text),
						   errhint("Choose another name."));
	symbol->type = type;
	compiler->scope = lappend(compiler->scope, symbol);
	return symbol;
}

/* The set or table of this name, or NULL if the name is new. */
static GsqlSymbol *
find_result(GsqlCompiler *compiler, GsqlName name, GsqlSymbolKind kind)
{
	GsqlSymbol *symbol = gsql_lookup(compiler, name.text);

	if (symbol == NULL || belongs_to_block(symbol->kind))
		symbol = find_symbol(compiler->results, name.text);
	if (symbol != NULL && symbol->kind != kind)
		gsql_compile_error(compiler, name.location, ERRCODE_DATATYPE_MISMATCH,
						   kind == GSQL_SYMBOL_SET ? errmsg("\"%s\" is not a vertex set", name.text)
												   : errmsg("\"%s\" is not a table", name.text),
						   errhint("Choose another name."));
	return symbol;
}

GsqlSymbol *
gsql_assign_set(GsqlCompiler *compiler, GsqlName name, Bitmapset *vertex_types)
{
	GsqlSymbol *symbol = find_result(compiler, name, GSQL_SYMBOL_SET);
	GsqlSymbol *write = palloc(sizeof(GsqlSymbol));

	if (symbol == NULL)
	{
		GsqlProgram *program = compiler->program;
		GsqlSetSlot *slot = palloc0(sizeof(GsqlSetSlot));

		slot->members_scalar = -1;
		slot->size_scalar = gsql_add_scalar(compiler, gsql_kind_type(GSQL_INT), NULL);
		symbol = make_symbol(compiler, GSQL_SYMBOL_SET, name, list_length(program->sets));
		program->sets = lappend(program->sets, slot);
		compiler->results = lappend(compiler->results, symbol);
	}
	symbol->type = gsql_vertex_type(vertex_types);
	*write = *symbol;
	compiler->set_writes = lappend(compiler->set_writes, write);
	return symbol;
}

GsqlSymbol *
gsql_assign_table(GsqlCompiler *compiler, GsqlName name, const GsqlOutput *table)
{
	GsqlSymbol *symbol = find_result(compiler, name, GSQL_SYMBOL_TABLE);

	if (symbol == NULL)
	{
		symbol =
			make_symbol(compiler, GSQL_SYMBOL_TABLE, name, compiler->program->nresult_tables++);
		symbol->table = table;
		compiler->results = lappend(compiler->results, symbol);
	}
	else if (!equalTupleDescs(symbol->table->desc, table->desc))
		gsql_compile_error(compiler, name.location, ERRCODE_DATATYPE_MISMATCH,
						   errmsg("table \"%s\" already has other columns", name.text),
						   errhint("Choose another name."));
	return symbol;
}

int
gsql_add_scalar(GsqlCompiler *compiler, GsqlType type, const GsqlAccumType *accum)
{
	GsqlScalarSlot *slot = palloc(sizeof(GsqlScalarSlot));

	slot->type = type;
	slot->accum = accum;
	compiler->program->uses_heap |= type.shape != NULL;
	compiler->program->scalars = lappend(compiler->program->scalars, slot);
	return list_length(compiler->program->scalars) - 1;
}

int
gsql_add_column(GsqlCompiler *compiler, GsqlKind kind)
{
	compiler->program->column_kinds = lappend_int(compiler->program->column_kinds, kind);
	return list_length(compiler->program->column_kinds) - 1;
}

/* The accumulator or variable of which a statement's target is all or part. */
const GsqlExpr *
gsql_written_accum(const GsqlExpr *target)
{
	return target->kind == GSQL_EXPR_INDEX ? linitial(target->args) : target;
}

static bool
is_named(const GsqlExpr *expr, const char *name)
{
	return expr->kind != GSQL_EXPR_ATTRIBUTE && expr->text != NULL && strcmp(expr->text, name) == 0;
}

static bool
mutates(const GsqlExpr *expr, const char *name)
{
	ListCell *cell;

	check_stack_depth();
	if (expr == NULL)
		return false;
	if (expr->kind == GSQL_EXPR_METHOD && is_named(linitial(expr->args), name) &&
		gsql_is_mutator(expr->text))
		return true;
	foreach(cell, expr->args)
		if (mutates(lfirst(cell), name))
			return true;
	return false;
}

/* Do the statements have = or += (as asked) for this variable or accumulator? A mutator is an =. */
bool
gsql_statements_write(List *statements, const char *name, bool assign, bool accumulate)
{
	ListCell *cell;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	foreach(cell, statements)
	{
		const GsqlStmt *stmt = lfirst(cell);
		bool counts = (assign && stmt->kind == GSQL_STMT_ASSIGN) ||
					  (accumulate && stmt->kind == GSQL_STMT_ACCUMULATE);

		if (counts && is_named(gsql_written_accum(stmt->target), name))
			return true;
		if (assign && (mutates(stmt->expr, name) || mutates(stmt->target, name) ||
					   mutates(stmt->limit, name)))
			return true;
		if (gsql_statements_write(stmt->body, name, assign, accumulate) ||
			gsql_statements_write(stmt->otherwise, name, assign, accumulate))
			return true;
	}
	return false;
}

/* Do they write this vertex accumulator other than through an alias? */
bool
gsql_statements_scatter(GsqlCompiler *compiler, List *statements, const char *name)
{
	ListCell *cell;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	foreach(cell, statements)
	{
		const GsqlStmt *stmt = lfirst(cell);
		const GsqlExpr *target = stmt->target != NULL ? gsql_written_accum(stmt->target) : NULL;

		if (target != NULL && target->kind == GSQL_EXPR_VERTEX_ACCUM && is_named(target, name))
		{
			const GsqlExpr *vertex = linitial(target->args);
			const GsqlSymbol *symbol =
				vertex->kind == GSQL_EXPR_NAME ? gsql_lookup(compiler, vertex->text) : NULL;

			if (symbol == NULL || symbol->kind != GSQL_SYMBOL_ALIAS)
				return true;
		}
		if (gsql_statements_scatter(compiler, stmt->body, name) ||
			gsql_statements_scatter(compiler, stmt->otherwise, name))
			return true;
	}
	return false;
}
