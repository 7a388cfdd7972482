/*
 * graph_call.c
 *    Compiling the built-in functions that know the graph or the query.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_type_d.h"
#include "miscadmin.h"

#include "catalog/names.h"
#include "compiler/names.h"

static GsqlNode *
compile_text(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	return gsql_coerce(compiler, gsql_compile_expr(compiler, expr),
					   gsql_sql_type(TEXTOID, InvalidOid), true);
}

static GsqlNode *
compile_getvid(GsqlCompiler *compiler, const GsqlExpr *call)
{
	List *types = gsql_current_graph(compiler, call->location)->vertex_types;
	GsqlVertexNumbering *numbering = palloc(sizeof(GsqlVertexNumbering));
	GsqlNode *vertex;
	GsqlNode *id;

	gsql_require_arguments(compiler, call, 1, 1);
	vertex = gsql_compile_expr(compiler, linitial(call->args));
	if (vertex->type.kind != GSQL_VERTEX)
		gsql_compile_error(
			compiler, vertex->location, ERRCODE_DATATYPE_MISMATCH,
			errmsg("a value of type VERTEX is needed here, not %s", gsql_type_name(vertex->type)));
	numbering->stride = list_length(types);
	numbering->places = palloc0(sizeof(int) * list_length(compiler->program->vertex_types));
	for (int i = -1; (i = bms_next_member(vertex->type.vertex_types, i)) >= 0;)
	{
		int *place = &numbering->places[i];

		while (*place < numbering->stride && ((GsqlVertexType *) list_nth(types, *place))->relid !=
												 gsql_vertex_type_at(compiler, i)->relid)
			++*place;
		if (*place == numbering->stride)
			gsql_compile_error(compiler, vertex->location, ERRCODE_FEATURE_NOT_SUPPORTED,
							   errmsg("getvid() needs a vertex of the query's own graph"));
	}
	id = gsql_make_routine(GSQL_ROUTINE_VERTEX_ID, gsql_kind_type(GSQL_INT), list_make1(vertex),
						   numbering, call->location);
	id->may_raise = vertex->may_raise;
	return id;
}

static GsqlNode *
compile_to_vertex(GsqlCompiler *compiler, const GsqlExpr *call)
{
	GsqlType type;
	GsqlNode *keys;

	gsql_require_arguments(compiler, call, 2, 2);
	type = gsql_vertex_type(gsql_types_named_by(compiler, lsecond(call->args)));
	if (gsql_is_call(call, "to_vertex"))
		keys = compile_text(compiler, linitial(call->args));
	else
	{
		keys =
			gsql_as_collection(compiler, gsql_compile_expr(compiler, linitial(call->args)), false);
		if (!gsql_is_collection(&keys->type) || keys->type.shape->key.shape != NULL ||
			keys->type.shape->key.kind == GSQL_VERTEX)
			gsql_compile_error(
				compiler, keys->location, ERRCODE_DATATYPE_MISMATCH,
				errmsg("a collection of keys is needed here, not %s", gsql_type_name(keys->type)));
		type = gsql_collection_type(GSQL_FORM_SET, type);
	}
	return gsql_make_routine(GSQL_ROUTINE_FIND, type,
							 list_make2(keys, compile_text(compiler, lsecond(call->args))), NULL,
							 call->location);
}

static bool
is_column(const GsqlExpr *expr)
{
	return expr->kind == GSQL_EXPR_ARGUMENT ||
		   (expr->kind == GSQL_EXPR_CALL && gsql_is_call(expr, "$"));
}

static GsqlFileColumn *
compile_column(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	GsqlFileColumn *column = palloc0(sizeof(GsqlFileColumn));

	if (!is_column(expr))
		gsql_compile_error(compiler, expr->location, ERRCODE_SYNTAX_ERROR,
						   errmsg("a column of the file is needed here"),
						   errhint("Write $0 for the first, or $\"name\"."));
	column->header = expr->args != NIL ? ((GsqlExpr *) linitial(expr->args))->text : NULL;
	column->position = expr->number;
	return column;
}

/* The arguments are the path, the columns, the separator, and whether there is a header. */
static GsqlNode *
make_file_reader(GsqlCompiler *compiler, const GsqlExpr *call, GsqlType type,
				 GsqlFileColumns *columns)
{
	int count = list_length(call->args);

	return gsql_make_routine(
		GSQL_ROUTINE_READ_FILE, type,
		list_make3(compile_text(compiler, linitial(call->args)),
				   compile_text(compiler, list_nth(call->args, count - 2)),
				   gsql_compile_as(compiler, llast(call->args), gsql_kind_type(GSQL_BOOL))),
		columns, call->location);
}

static GsqlNode *
compile_select_vertex(GsqlCompiler *compiler, const GsqlExpr *call)
{
	GsqlFileColumns *columns = palloc0(sizeof(GsqlFileColumns));
	const GsqlExpr *type;
	Bitmapset *types;

	gsql_require_arguments(compiler, call, 5, 5);
	type = lthird(call->args);
	columns->columns = list_make1(compile_column(compiler, lsecond(call->args)));
	columns->names_types = is_column(type);
	if (type->kind == GSQL_EXPR_NAME || type->kind == GSQL_EXPR_STRING)
		types = gsql_named_vertex_types(compiler, (GsqlName){type->text, type->location});
	else
	{
		columns->columns = lappend(columns->columns, compile_column(compiler, type));
		types = gsql_all_vertex_types(compiler, call->location);
	}
	return make_file_reader(compiler, call,
							gsql_collection_type(GSQL_FORM_SET, gsql_vertex_type(types)), columns);
}

/* How many columns make one input; or -1 if none can. */
static int
count_columns(const GsqlType *type)
{
	const GsqlShape *shape = type->shape;
	int count = 0;

	check_stack_depth();
	if (shape == NULL)
		return type->kind != GSQL_VERTEX || bms_num_members(type->vertex_types) == 1 ? 1 : -1;
	if (shape->form == GSQL_FORM_ARRAY || shape->edge_types != NIL)
		return -1;
	for (int i = 0;
		 i < (shape->form == GSQL_FORM_TUPLE ? shape->nfields : 1 + (shape->form == GSQL_FORM_MAP));
		 i++)
	{
		int part = count_columns(shape->form == GSQL_FORM_TUPLE ? &shape->fields[i]
								 : i == 0						? &shape->key
																: &shape->value);

		if (part < 0)
			return -1;
		count += part;
	}
	return count;
}

static GsqlNode *
compile_load(GsqlCompiler *compiler, const GsqlExpr *call, GsqlType state)
{
	GsqlFileColumns *columns = palloc0(sizeof(GsqlFileColumns));
	int count = count_columns(&state);

	if (call->kind != GSQL_EXPR_CALL || !gsql_is_call(call, "LOADACCUM"))
		gsql_compile_error(compiler, call->location, ERRCODE_FEATURE_NOT_SUPPORTED,
						   errmsg("only plain calls of LOADACCUM can stand in these braces"),
						   errhint("To filter lines, read the file into a table."));
	if (count < 0)
		gsql_compile_error(
			compiler, call->location, ERRCODE_DATATYPE_MISMATCH,
			errmsg("LOADACCUM cannot fill an accumulator of type %s", gsql_type_name(state)),
			errhint("It reads plain values, and vertices of one type."));
	gsql_require_arguments(compiler, call, count + 3, count + 3);
	for (int i = 1; i <= count; i++)
		columns->columns =
			lappend(columns->columns, compile_column(compiler, list_nth(call->args, i)));
	return make_file_reader(compiler, call, state, columns);
}

GsqlNode *
gsql_compile_loaded_state(GsqlCompiler *compiler, const GsqlExpr *expr, GsqlType state)
{
	const GsqlExpr *first =
		expr->kind == GSQL_EXPR_SEED && expr->args != NIL ? linitial(expr->args) : NULL;
	List *parts = NIL;
	ListCell *cell;

	if (first != NULL && first->kind == GSQL_EXPR_METHOD)
		first = linitial(first->args);
	if (first == NULL || first->kind != GSQL_EXPR_CALL || !gsql_is_call(first, "LOADACCUM"))
		return NULL;
	foreach(cell, expr->args)
		parts = lappend(parts, compile_load(compiler, lfirst(cell), state));
	return gsql_make_object(GSQL_OBJECT_FOLD, state, parts, expr->location);
}

/* Errors point at the call. What a clause changes must be plain from its own text. */
static void
adopt(GsqlCompiler *compiler, GsqlExpr *expr, int location)
{
	ListCell *cell;

	check_stack_depth();
	if ((expr->kind == GSQL_EXPR_CALL && gsql_is_call(expr, "evaluate")) ||
		(expr->kind == GSQL_EXPR_METHOD && gsql_is_mutator(expr->text)))
		gsql_compile_error(compiler, location, ERRCODE_FEATURE_NOT_SUPPORTED,
						   errmsg("the text of evaluate() cannot call %s()", expr->text));
	expr->location = location;
	if (expr->type != NULL)
		expr->type->name.location = location;
	foreach(cell, expr->args)
		adopt(compiler, lfirst(cell), location);
}

static GsqlNode *
compile_evaluate(GsqlCompiler *compiler, const GsqlExpr *call)
{
	GsqlType type = gsql_kind_type(GSQL_BOOL);
	List *known;
	GsqlExpr *expr;
	GsqlNode *node;

	gsql_require_arguments(compiler, call, 1, 2);
	if (list_length(call->args) == 2)
		type = gsql_quoted_type(compiler, lsecond(call->args));
	gsql_compile_as(compiler, linitial(call->args), gsql_sql_type(TEXTOID, InvalidOid));
	known = gsql_known_strings(compiler, linitial(call->args));
	if (list_length(known) != 1 || strVal(linitial(known))[0] == '\0')
		return gsql_make_failure(type, ERRCODE_FEATURE_NOT_SUPPORTED,
								 "evaluate() needs an expression, in quotes or as a parameter",
								 call->location);
	expr = gsql_parse_expression(strVal(linitial(known)));
	adopt(compiler, expr, call->location);
	node = gsql_compile_as(compiler, expr, type);
	if (compiler->clause == GSQL_CLAUSE_POST_ACCUM &&
		(node->uses &
		 ~(GSQL_USES_SIDE(compiler->post_side) | GSQL_USES_LOCAL | GSQL_USES_VOLATILE)))
		gsql_compile_error(
			compiler, call->location, ERRCODE_INVALID_COLUMN_REFERENCE,
			errmsg("the text of evaluate() can use only the alias of its POST-ACCUM"),
			errhint("Name the alias, as in POST-ACCUM (t)."));
	return node;
}

GsqlNode *
gsql_compile_graph_call(GsqlCompiler *compiler, const GsqlExpr *call)
{
	static const struct
	{
		const char *name;
		GsqlNode *(*compile)(GsqlCompiler *compiler, const GsqlExpr *call);
	} functions[] = {{"getvid", compile_getvid},
					 {"to_vertex", compile_to_vertex},
					 {"to_vertex_set", compile_to_vertex},
					 {"SelectVertex", compile_select_vertex},
					 {"evaluate", compile_evaluate}};

	for (int i = 0; i < lengthof(functions); i++)
		if (gsql_is_call(call, functions[i].name) &&
			FuncnameGetCandidates(list_make1(makeString(gsql_fold_name(call->text))),
								  list_length(call->args), NIL, true, true, false, true) == NULL)
			return functions[i].compile(compiler, call);
	return NULL;
}
