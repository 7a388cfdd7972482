/*
 * attribute.c
 *    Compiling reads of attributes, by name or through getAttr().
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "parser/parse_coerce.h"
#include "utils/lsyscache.h"

#include "compiler/attribute.h"
#include "compiler/change.h"

GsqlOwner
gsql_compile_owner(GsqlCompiler *compiler, const GsqlExpr *call)
{
	const GsqlExpr *expr = linitial(call->args);
	GsqlOwner owner = {.edge = gsql_named_edge(compiler, expr)};

	if (owner.edge == NULL &&
		(owner.vertex = gsql_compile_expr(compiler, expr))->type.kind != GSQL_VERTEX)
		gsql_compile_error(compiler, call->location, ERRCODE_UNDEFINED_FUNCTION,
						   errmsg("a value of type %s has no method %s()",
								  gsql_type_name(owner.vertex->type), call->text),
						   errhint("Write a vertex, or an edge's alias, before the dot."));
	return owner;
}

List *
gsql_owner_attributes(GsqlCompiler *compiler, GsqlOwner owner)
{
	List *attributes = NIL;
	ListCell *cell;

	foreach(cell, owner.edge != NULL ? gsql_edge_types_of(compiler, owner.edge) : NIL)
		attributes = list_concat(attributes, ((GsqlEdgeType *) lfirst(cell))->attributes);
	for (int i = -1;
		 owner.edge == NULL && (i = bms_next_member(owner.vertex->type.vertex_types, i)) >= 0;)
		attributes = list_concat(attributes, gsql_vertex_type_at(compiler, i)->attributes);
	return attributes;
}

List *
gsql_attribute_names(List *attributes)
{
	List *distinct = NIL;
	List *names = NIL;
	ListCell *cell;

	foreach(cell, attributes)
	{
		GsqlAttribute *attribute = lfirst(cell);

		if (gsql_find_attribute(distinct, attribute->name) != NULL)
			continue;
		distinct = lappend(distinct, attribute);
		names = lappend(names, attribute->name);
	}
	return names;
}

static bool
is_alike(const GsqlAttribute *a, const GsqlAttribute *b)
{
	return gsql_sql_type(a->type, InvalidOid).sql_type ==
		   gsql_sql_type(b->type, InvalidOid).sql_type;
}

void
gsql_set_like_field(GsqlCompiler *compiler, GsqlField *field, GsqlType *type, Oid relid,
					List *attributes, const GsqlAttribute *model)
{
	const GsqlAttribute *attribute = gsql_find_attribute(attributes, model->name);

	if (attribute != NULL && is_alike(attribute, model))
		gsql_set_field(compiler, field, type, relid, attribute);
}

/* Of the attributes with this name, one for each data type. */
static List *
find_models(List *attributes, const char *name)
{
	List *models = NIL;
	ListCell *cell;

	foreach(cell, attributes)
	{
		int known = 0;

		if (gsql_find_attribute(list_make1(lfirst(cell)), name) == NULL)
			continue;
		while (known < list_length(models) && !is_alike(list_nth(models, known), lfirst(cell)))
			known++;
		if (known == list_length(models))
			models = lappend(models, lfirst(cell));
	}
	return models;
}

/* SQL has a MAP as jsonb, a SET as an array, and a tuple as a row. */
static GsqlNode *
as_declared(GsqlCompiler *compiler, GsqlNode *stored, const GsqlAttribute *attribute)
{
	GsqlType declared = gsql_attribute_type(compiler, attribute);

	if (declared.shape != NULL)
		return gsql_make_object(GSQL_OBJECT_IMPORT, declared, list_make1(stored), stored->location);
	stored->type.is_set = declared.is_set;
	return stored;
}

/* NULL for the owner's types that have no attribute like the model. */
static GsqlNode *
read_like(GsqlCompiler *compiler, GsqlOwner owner, const GsqlAttribute *model, int location)
{
	GsqlNode *node;

	if (owner.edge != NULL)
		return gsql_edge_attribute_node(compiler, owner.edge, model, location);
	node = gsql_make_attribute(compiler, owner.vertex, location);
	for (int i = -1; (i = bms_next_member(owner.vertex->type.vertex_types, i)) >= 0;)
	{
		const GsqlVertexType *type = gsql_vertex_type_at(compiler, i);

		gsql_set_like_field(compiler, &node->fields[i], &node->type, type->relid, type->attributes,
							model);
	}
	return node;
}

/* At most one of the nodes is not NULL for any row. */
static GsqlNode *
merge(GsqlCompiler *compiler, List *nodes, GsqlType type)
{
	GsqlNode *merged = NULL;
	ListCell *cell;

	foreach(cell, nodes)
	{
		GsqlNode *node = gsql_coerce(compiler, lfirst(cell), type, false);

		merged = merged != NULL ? gsql_make_fallback(node, merged) : node;
	}
	return merged;
}

void
gsql_refuse_attribute(GsqlCompiler *compiler, GsqlName name)
{
	gsql_compile_error(compiler, name.location, ERRCODE_UNDEFINED_COLUMN,
					   errmsg("attribute \"%s\" does not exist", name.text),
					   errhint("No type that can match here has it."));
	pg_unreachable();
}

/* A variant's pattern may have lost the types that have the attribute. It then reads as NULL. */
static GsqlNode *
read_absent(GsqlCompiler *compiler, GsqlOwner owner, GsqlName name)
{
	const GsqlGraph *graph = gsql_current_graph(compiler, name.location);
	ListCell *cell;

	foreach(cell, owner.edge != NULL ? graph->edge_types : graph->vertex_types)
	{
		const GsqlAttribute *attribute =
			gsql_find_attribute(owner.edge != NULL ? ((GsqlEdgeType *) lfirst(cell))->attributes
												   : ((GsqlVertexType *) lfirst(cell))->attributes,
								name.text);

		if (attribute != NULL)
			return gsql_make_null(gsql_attribute_type(compiler, attribute), name.location);
	}
	gsql_refuse_attribute(compiler, name);
}

/* Numbers of several types are widened. */
GsqlNode *
gsql_read_attribute(GsqlCompiler *compiler, GsqlOwner owner, GsqlName name, bool as_stored)
{
	List *models = find_models(gsql_owner_attributes(compiler, owner), name.text);
	List *nodes = NIL;
	ListCell *cell;

	if (models == NIL && pg_strcasecmp(name.text, "type") == 0)
		return owner.edge != NULL
				   ? gsql_edge_part_node(compiler, owner.edge, GSQL_CELL_EDGE_NAME, name.location)
				   : gsql_make_node(GSQL_NODE_TYPE_NAME, gsql_sql_type(TEXTOID, InvalidOid),
									name.location, 0, list_make1(owner.vertex));
	if (models == NIL && compiler->given_strings != NIL)
		return read_absent(compiler, owner, name);
	if (models == NIL)
		gsql_refuse_attribute(compiler, name);
	foreach(cell, models)
	{
		nodes = lappend(nodes, read_like(compiler, owner, lfirst(cell), name.location));
		if (list_length(models) > 1 &&
			!(gsql_in_dialect(compiler) &&
			  gsql_kind_is_number(((GsqlNode *) llast(nodes))->type.kind)))
			gsql_compile_error(
				compiler, name.location, ERRCODE_DATATYPE_MISMATCH,
				errmsg("attribute \"%s\" has different data types in the types that match here",
					   name.text),
				errhint("Match one type at a time."));
	}
	if (list_length(nodes) > 1)
		return merge(compiler, nodes, gsql_common_type(compiler, nodes));
	return as_stored ? linitial(nodes) : as_declared(compiler, linitial(nodes), linitial(models));
}

GsqlNode *
gsql_attribute_node(GsqlCompiler *compiler, GsqlNode *vertex, GsqlName name)
{
	return gsql_read_attribute(compiler, (GsqlOwner){.vertex = vertex}, name, true);
}

static Oid
element_type(GsqlCompiler *compiler, GsqlType type)
{
	return gsql_is_collection(&type)
			   ? gsql_shown_node(compiler, gsql_make_null(type.shape->key, -1))->type.sql_type
			   : get_element_type(type.sql_type);
}

bool
gsql_types_agree(GsqlCompiler *compiler, GsqlType to, GsqlType from)
{
	Oid elements[] = {element_type(compiler, to), element_type(compiler, from)};

	if (to.shape != NULL && from.shape != NULL)
		return gsql_type_adapts(&to, &from);
	if (OidIsValid(elements[0]) && OidIsValid(elements[1]))
		return gsql_types_agree(compiler, gsql_sql_type(elements[0], InvalidOid),
								gsql_sql_type(elements[1], InvalidOid));
	if (to.shape != NULL || from.shape != NULL)
		return false;
	from = gsql_shown_node(compiler, gsql_make_null(from, -1))->type;
	return TypeCategory(to.sql_type) == TypeCategory(from.sql_type) &&
		   can_coerce_type(1, &from.sql_type, &to.sql_type, COERCION_ASSIGNMENT);
}

/* An attribute whose type cannot be the one wanted is an error only where it is read. */
static GsqlNode *
get_attribute(GsqlCompiler *compiler, GsqlOwner owner, List *attributes, GsqlName name,
			  GsqlType type)
{
	List *nodes = NIL;
	ListCell *cell;

	foreach(cell, find_models(attributes, name.text))
		if (gsql_types_agree(compiler, type, gsql_attribute_type(compiler, lfirst(cell))))
			nodes =
				lappend(nodes, as_declared(compiler,
										   read_like(compiler, owner, lfirst(cell), name.location),
										   lfirst(cell)));
	if (nodes != NIL)
		return merge(compiler, nodes, type);
	return gsql_make_failure(
		type, ERRCODE_DATATYPE_MISMATCH,
		psprintf("attribute \"%s\" cannot be read as %s", name.text, gsql_type_name(type)),
		name.location);
}

GsqlNames
gsql_choose_attribute(GsqlCompiler *compiler, const GsqlExpr *expr, List *attributes,
					  GsqlNode **failure)
{
	List *known = gsql_known_strings(compiler, expr);
	GsqlNames names;

	if (list_length(known) == 1 && gsql_find_attribute(attributes, strVal(linitial(known))) == NULL)
	{
		*failure = gsql_make_failure(
			(*failure)->type, ERRCODE_UNDEFINED_COLUMN,
			psprintf("attribute \"%s\" does not exist", strVal(linitial(known))), expr->location);
		return (GsqlNames){0};
	}
	names = gsql_choose_names(compiler, expr, gsql_attribute_names(attributes), "attribute",
							  "any type that can match here");
	gsql_require_one_name(compiler, &names);
	*failure = gsql_make_failure((*failure)->type, ERRCODE_UNDEFINED_COLUMN,
								 "no attribute is named", expr->location);
	return names;
}

GsqlNode *
gsql_compile_get_attribute(GsqlCompiler *compiler, const GsqlExpr *call)
{
	GsqlOwner owner = gsql_compile_owner(compiler, call);
	List *attributes = gsql_owner_attributes(compiler, owner);
	GsqlNode *vertex = owner.vertex;
	GsqlNames names;
	GsqlType type;
	GsqlNode *node;
	ListCell *cell;

	gsql_require_arguments(compiler, call, 2, 2);
	type = gsql_quoted_type(compiler, lthird(call->args));
	if (vertex != NULL)
		owner.vertex = gsql_reusable_node(vertex);
	node = gsql_make_null(type, call->location);
	names = gsql_choose_attribute(compiler, lsecond(call->args), attributes, &node);
	foreach(cell, names.chosen)
		node = gsql_make_case(gsql_is_named(&names, lfirst(cell)),
							  get_attribute(compiler, owner, attributes,
											(GsqlName){lfirst(cell), call->location}, type),
							  node);
	node = gsql_bind_names(&names, node);
	return vertex != NULL ? gsql_bind_node(vertex, node) : node;
}

GsqlNode *
gsql_compile_is_directed(GsqlCompiler *compiler, const GsqlExpr *call)
{
	const GsqlSymbol *alias = gsql_named_edge(compiler, linitial(call->args));
	GsqlNode *edge = alias == NULL ? gsql_compile_expr(compiler, linitial(call->args)) : NULL;
	List *undirected = NIL;
	ListCell *cell;

	gsql_require_arguments(compiler, call, 0, 0);
	if (edge != NULL && (edge->type.shape == NULL || edge->type.shape->edge_types == NIL))
		gsql_compile_error(
			compiler, call->location, ERRCODE_UNDEFINED_FUNCTION,
			errmsg("a value of type %s has no method %s()", gsql_type_name(edge->type), call->text),
			errhint("Write an edge before the dot."));
	if (edge != NULL)
		return gsql_make_is_directed(compiler, edge);
	foreach(cell, gsql_edge_types_of(compiler, alias))
		if (!((GsqlEdgeType *) lfirst(cell))->directed)
			undirected = lappend(undirected, ((GsqlEdgeType *) lfirst(cell))->name);
	return gsql_make_none_of(
		compiler, gsql_edge_part_node(compiler, alias, GSQL_CELL_EDGE_TYPE, call->location),
		undirected);
}
