/*
 * item.c
 *    Compiling what a query prints or returns.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "utils/lsyscache.h"

#include "compiler/attribute.h"

/* The array that a collection of plain values is in SQL, or InvalidOid. */
Oid
gsql_shown_array_type(GsqlCompiler *compiler, GsqlType type)
{
	if (!gsql_is_collection(&type) || type.shape->key.shape != NULL)
		return InvalidOid;
	return get_array_type(
		gsql_shown_node(compiler, gsql_make_null(type.shape->key, -1))->type.sql_type);
}

/* A value as SQL sees it: a vertex is its primary key, and an object an array or else JSON. */
GsqlNode *
gsql_shown_node(GsqlCompiler *compiler, GsqlNode *node)
{
	GsqlNode *key;
	bool alike = true;

	if (node->type.sql_type == UNKNOWNOID)
		return gsql_coerce(compiler, node, gsql_sql_type(TEXTOID, InvalidOid), false);
	if (node->type.shape != NULL)
	{
		Oid array = gsql_shown_array_type(compiler, node->type);
		GsqlType shown = gsql_sql_type(OidIsValid(array) ? array : JSONBOID, InvalidOid);

		shown.exported = OidIsValid(array) ? NULL : node->type.shape;
		return gsql_make_object(GSQL_OBJECT_EXPORT, shown, list_make1(node), node->location);
	}
	if (node->type.kind != GSQL_VERTEX)
		return node;

	key = gsql_make_attribute(compiler, node, node->location);
	for (int i = -1; (i = bms_next_member(node->type.vertex_types, i)) >= 0;)
	{
		const GsqlVertexType *type = gsql_vertex_type_at(compiler, i);

		alike &= gsql_set_field(compiler, &key->fields[i], &key->type, type->relid, type->key);
	}
	if (!alike || !OidIsValid(key->type.sql_type))
	{
		key->type = gsql_sql_type(TEXTOID, InvalidOid);
		for (int i = 0; i < key->nfields; i++)
			key->fields[i].as_text = true;
	}
	return key;
}

/* The same for a table's column. The library's vertices are text, whatever their keys are. */
GsqlNode *
gsql_column_node(GsqlCompiler *compiler, GsqlNode *node)
{
	GsqlNode *shown = gsql_shown_node(compiler, node);

	if (node->type.kind != GSQL_VERTEX || !OidIsValid(compiler->program->source.edges))
		return shown;
	shown->type = gsql_sql_type(TEXTOID, InvalidOid);
	for (int i = 0; i < shown->nfields; i++)
	{
		shown->fields[i].as_text = true;
		shown->fields[i].has_type = list_length(compiler->default_graph->vertex_types) > 1;
	}
	return shown;
}

GsqlNode *
gsql_printed_node(GsqlCompiler *compiler, GsqlNode *node)
{
	if (node->type.sql_type == UNKNOWNOID)
		return gsql_shown_node(compiler, node);

	/* The array that is given for a SET may have repeats, in any order. */
	return node->type.is_set ? gsql_as_collection(compiler, node, false) : node;
}

GsqlItem *
gsql_add_member(GsqlItem *item, const char *name, GsqlNode *value)
{
	GsqlItem *member = palloc0(sizeof(GsqlItem));

	member->name = name;
	member->value = value;
	item->members = lappend(item->members, member);
	return member;
}

GsqlItem *
gsql_set_item(GsqlCompiler *compiler, GsqlSetExpr *set, int location)
{
	GsqlItem *item = palloc0(sizeof(GsqlItem));

	item->set = set;
	gsql_add_member(
		item, "v_id",
		gsql_shown_node(compiler, gsql_make_alias(GSQL_SOURCE, set->vertex_types, location)));
	return item;
}

/* A table, a vertex set with only its key as a member, or a value. */
static GsqlItem *
compile_bare_item(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	GsqlItem *item = palloc0(sizeof(GsqlItem));
	const GsqlSymbol *symbol =
		expr->kind == GSQL_EXPR_NAME ? gsql_lookup(compiler, expr->text) : NULL;

	if (symbol != NULL && symbol->kind == GSQL_SYMBOL_TABLE)
	{
		item->table = symbol->index;
		item->desc = symbol->table->desc;
		item->column_names = symbol->table->column_names;
		item->columns = symbol->table->values;
	}
	else if (gsql_is_set_expr(compiler, expr))
		return gsql_set_item(compiler, gsql_compile_set(compiler, expr), expr->location);
	else
		item->value = gsql_compile_expr(compiler, expr);
	if (item->value != NULL && item->value->type.is_set)
		item->value = gsql_printed_node(compiler, item->value);
	return item;
}

static int
bits_of(const GsqlSymbol *accum)
{
	if (!gsql_is_bitwise(&accum->type))
		return 0;
	return accum->width > 0 ? accum->width : (int) sizeof(int64) * BITS_PER_BYTE;
}

int
gsql_printed_bits(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	return expr->kind == GSQL_EXPR_GLOBAL_ACCUM || expr->kind == GSQL_EXPR_VERTEX_ACCUM
			   ? bits_of(gsql_lookup_accum(compiler, expr))
			   : 0;
}

/* A printed vertex shows its own type's attributes, and every vertex accumulator. */
static void
add_printed_members(GsqlCompiler *compiler, GsqlItem *item, int location)
{
	ListCell *cell;

	for (int i = -1; (i = bms_next_member(item->set->vertex_types, i)) >= 0;)
	{
		GsqlNode *vertex = gsql_make_alias(GSQL_SOURCE, bms_make_singleton(i), location);

		foreach(cell, gsql_vertex_type_at(compiler, i)->attributes)
		{
			const GsqlAttribute *attribute = lfirst(cell);
			GsqlName name = {attribute->name, location};

			if (!attribute->hidden)
				gsql_add_member(item, name.text,
								gsql_read_attribute(compiler, (GsqlOwner){vertex}, name, false))
					->shown_for = vertex->type.vertex_types;
		}
	}
	foreach(cell, compiler->scope)
	{
		const GsqlSymbol *symbol = lfirst(cell);
		const GsqlVertexAccum *accum;
		GsqlNode *vertex;

		if (symbol->kind != GSQL_SYMBOL_VERTEX_ACCUM ||
			gsql_lookup(compiler, symbol->name) != symbol)
			continue;
		accum = list_nth(compiler->program->vertex_accums, symbol->index);
		vertex = gsql_make_alias(GSQL_SOURCE, item->set->vertex_types, location);
		gsql_add_member(item, accum->name,
						gsql_keep_width(compiler, symbol,
										gsql_make_node(GSQL_NODE_ACCUM, symbol->type, location,
													   accum->column, list_make1(vertex))))
			->bits = bits_of(symbol);
	}
}

GsqlItem *
gsql_compile_item(GsqlCompiler *compiler, const GsqlExpr *expr, const char *name)
{
	GsqlItem *item = compile_bare_item(compiler, expr);

	item->name = name;
	item->bits = gsql_printed_bits(compiler, expr);
	if (item->set != NULL)
		add_printed_members(compiler, item, expr->location);
	else if (item->value != NULL)
		item->value = gsql_printed_node(compiler, item->value);
	return item;
}

/* A returned vertex set is a column of keys, named set_column or else like the key. */
static TupleDesc
describe_item(GsqlCompiler *compiler, const GsqlItem *item, const char *set_column)
{
	int vertex_type;

	if (item->desc != NULL)
		return item->desc;
	if (item->value != NULL)
		return gsql_describe_column("result", item->value->type);
	if (set_column == NULL)
		set_column = bms_get_singleton_member(item->set->vertex_types, &vertex_type)
						 ? gsql_vertex_type_at(compiler, vertex_type)->key->name
						 : "id";
	return gsql_describe_column(set_column, ((GsqlItem *) linitial(item->members))->value->type);
}

/* A heap that is declared with a capacity keeps no more. */
static GsqlNode *
compile_declared_result(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	GsqlType type = *compiler->program->returns;

	if (compiler->returned_heap.shape == NULL)
		return gsql_compile_as(compiler, expr, type);
	return gsql_coerce(
		compiler,
		gsql_make_object(GSQL_OBJECT_FOLD, compiler->returned_heap,
						 list_make1(gsql_compile_input(compiler, expr, compiler->returned_heap)),
						 expr->location),
		type, false);
}

/* With RETURNS, a vertex set and a collection of vertices may each stand for the other. */
static GsqlItem *
compile_returned_item(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	const GsqlProgram *program = compiler->program;
	GsqlItem *item;

	if (!compiler->has_return || program->returns == NULL || !gsql_holds_vertices(program->returns))
		return compile_bare_item(compiler, expr);
	if (program->signature.result_kind == GSQL_RESULT_TABLE)
		return gsql_set_item(compiler, gsql_compile_set(compiler, expr), expr->location);
	item = palloc0(sizeof(GsqlItem));
	item->value = compile_declared_result(compiler, expr);
	return item;
}

/* The first RETURN gives the query its type. */
GsqlStep *
gsql_compile_return(GsqlCompiler *compiler, const GsqlExpr *expr, const char *set_column)
{
	GsqlSignature *signature = &compiler->program->signature;
	GsqlStep *step = palloc0(sizeof(GsqlStep));
	GsqlItem *item = compile_returned_item(compiler, expr);
	GsqlResultKind kind = item->value != NULL ? GSQL_RESULT_SCALAR : GSQL_RESULT_TABLE;
	TupleDesc desc;

	if (compiler->program->returns != NULL)
	{
		step->value = compile_declared_result(compiler, expr);

		/* A vertex is shown alike, whichever of the declared types this one may have. */
		if (item->value != NULL)
			item->value =
				gsql_make_fallback(step->value, gsql_make_null(*compiler->program->returns, -1));
	}
	if (item->value != NULL)
	{
		/* A later one may only widen a number, or give a bare string or NULL. */
		if (compiler->has_return && signature->result_kind == kind)
		{
			Form_pg_attribute column = TupleDescAttr(signature->result, 0);
			GsqlType type = gsql_sql_type(column->atttypid, column->attcollation);

			if (item->value->type.sql_type == UNKNOWNOID ||
				(gsql_kind_is_number(type.kind) && item->value->type.kind != GSQL_BOOL &&
				 item->value->type.kind < type.kind))
				item->value = gsql_coerce(compiler, item->value, type, false);
		}
		item->value = gsql_shown_node(compiler, item->value);
	}
	desc = describe_item(compiler, item, set_column);

	if (compiler->has_return &&
		(signature->result_kind != kind || !equalTupleDescs(signature->result, desc)))
		gsql_compile_error(compiler, expr->location, ERRCODE_DATATYPE_MISMATCH,
						   errmsg("this RETURN gives another type than the query's first"),
						   errhint("The first RETURN fixes the type, and the columns of a table."));
	compiler->has_return = true;
	signature->result_kind = kind;
	signature->result = desc;

	step->kind = GSQL_STEP_RETURN;
	step->location = expr->location;
	step->items = list_make1(item);
	return step;
}
