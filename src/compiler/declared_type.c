/*
 * declared_type.c
 *    Resolving the names of the types of values.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "catalog/names.h"
#include "catalog/types.h"
#include "compiler/internal.h"

void
gsql_require_type_arguments(GsqlCompiler *compiler, const GsqlTypeName *name, int count,
							const char *example)
{
	if (list_length(name->arguments) != count)
		gsql_compile_error(compiler, name->name.location, ERRCODE_SYNTAX_ERROR,
						   errmsg_plural("%s takes %d type in angle brackets",
										 "%s takes %d types in angle brackets", count,
										 name->name.text, count),
						   errhint("Write it like %s<%s>.", name->name.text, example));
}

static List *
add_pattern_graphs(GsqlCompiler *compiler, List *graphs, List *statements)
{
	ListCell *cell;
	ListCell *atom;

	check_stack_depth();
	foreach(cell, statements)
	{
		const GsqlStmt *stmt = lfirst(cell);

		foreach(atom, stmt->select != NULL ? stmt->select->from : NIL)
			if (((GsqlAtom *) lfirst(atom))->graph.text != NULL)
				graphs = list_append_unique_ptr(
					graphs, gsql_named_graph(compiler, ((GsqlAtom *) lfirst(atom))->graph));
		graphs = add_pattern_graphs(compiler, graphs, stmt->body);
		graphs = add_pattern_graphs(compiler, graphs, stmt->otherwise);
	}
	return graphs;
}

/* The current graph, if there is one, and then those that the query's patterns name. */
static List *
implied_graphs(GsqlCompiler *compiler, int location)
{
	if (compiler->pattern_graphs == NIL)
		compiler->pattern_graphs = add_pattern_graphs(compiler, NIL, compiler->query->body);
	if (compiler->pattern_graphs != NIL && compiler->graph == NULL &&
		compiler->default_graph == NULL &&
		gsql_default_graph(compiler->program->source.home) == NULL)
		return compiler->pattern_graphs;
	return list_concat_unique_ptr(list_make1(gsql_current_graph(compiler, location)),
								  compiler->pattern_graphs);
}

static GsqlType
resolve_vertex(GsqlCompiler *compiler, const GsqlTypeName *name)
{
	const GsqlTypeName *only = name->arguments != NIL ? linitial(name->arguments) : NULL;
	List *graphs = implied_graphs(compiler, name->name.location);
	GsqlGraph *outer = compiler->graph;
	Bitmapset *types = NULL;
	ListCell *cell;

	if (only != NULL)
		gsql_require_type_arguments(compiler, name, 1, "Person");
	foreach(cell, graphs)
	{
		compiler->graph = lfirst(cell);
		if (only == NULL)
			types = bms_join(types, gsql_all_vertex_types(compiler, name->name.location));
		else if (types == NULL && (lnext(graphs, cell) == NULL ||
								   gsql_find_vertex_type(compiler->graph, only->name.text) != NULL))
			types = gsql_named_vertex_types(compiler, only->name);
	}
	compiler->graph = outer;
	return gsql_vertex_type(types);
}

/* All edges of a graph are values of one type. */
static GsqlType
resolve_edge(GsqlCompiler *compiler, const GsqlTypeName *name)
{
	const GsqlGraph *graph = linitial(implied_graphs(compiler, name->name.location));
	GsqlName edge;
	ListCell *cell;

	if (name->arguments == NIL)
		return gsql_edge_value_type(compiler, graph);
	gsql_require_type_arguments(compiler, name, 1, "Knows");
	edge = ((GsqlTypeName *) linitial(name->arguments))->name;
	foreach(cell, graph->edge_types)
	{
		const GsqlEdgeType *type = lfirst(cell);

		if (pg_strcasecmp(type->name, edge.text) == 0 ||
			(type->reverse_name != NULL && pg_strcasecmp(type->reverse_name, edge.text) == 0))
			return gsql_edge_value_type(compiler, graph);
	}
	gsql_compile_error(
		compiler, edge.location, ERRCODE_UNDEFINED_OBJECT,
		errmsg("edge type \"%s\" is not part of graph \"%s\"", edge.text, graph->name),
		errhint("Name one of the graph's edge types."));
	pg_unreachable();
}

int
gsql_find_field(const GsqlShape *tuple, int first, const char *name)
{
	for (int exact = 1; exact >= 0; exact--)
		for (int i = first; i < tuple->nfields; i++)
			if (tuple->field_names[i] != NULL &&
				(exact ? strcmp : pg_strcasecmp)(tuple->field_names[i], name) == 0)
				return i;
	return -1;
}

void
gsql_name_field(GsqlCompiler *compiler, GsqlShape *tuple, int field, const GsqlTypeName *name)
{
	int earlier;

	if (field >= GSQL_MAX_COLUMNS)
		gsql_compile_error(compiler, name->name.location, ERRCODE_TOO_MANY_COLUMNS,
						   errmsg("a tuple can have at most %d fields", GSQL_MAX_COLUMNS));
	if (name->field.text == NULL)
		return;
	earlier = gsql_find_field(tuple, 0, name->field.text);
	if (earlier >= 0 && strcmp(tuple->field_names[earlier], name->field.text) == 0)
		gsql_compile_error(compiler, name->field.location, ERRCODE_DUPLICATE_COLUMN,
						   errmsg("more than one field is named \"%s\"", name->field.text),
						   errhint("Choose another name."));
	tuple->field_names[field] = name->field.text;
}

static GsqlType
resolve_tuple(GsqlCompiler *compiler, const GsqlTypeName *name)
{
	GsqlShape *shape = gsql_begin_tuple(list_length(name->arguments), name->sql);

	for (int i = 0; i < shape->nfields; i++)
	{
		const GsqlTypeName *field = list_nth(name->arguments, i);

		gsql_name_field(compiler, shape, i, field);
		shape->fields[i] = gsql_variable_type(compiler, field);
		if (gsql_form(&shape->fields[i]) > GSQL_FORM_TUPLE)
			gsql_compile_error(compiler, field->name.location, ERRCODE_DATATYPE_MISMATCH,
							   errmsg("a tuple's field cannot have type %s", field->sql),
							   errhint("Keep collections in a MapAccum or GroupByAccum."));
	}
	return gsql_finish_tuple(shape);
}

GsqlType
gsql_hashed_type(GsqlCompiler *compiler, const GsqlTypeName *name)
{
	GsqlType type = gsql_variable_type(compiler, name);

	gsql_require_comparable(compiler, type, true, name->name.location);
	return type;
}

static GsqlForm
collection_form(const GsqlTypeName *name)
{
	if (name->arguments == NIL)
		return GSQL_FORM_PLAIN;
	if (gsql_type_is_named(name, "LIST") || gsql_type_is_named(name, "SET"))
		return gsql_type_is_named(name, "SET") ? GSQL_FORM_SET : GSQL_FORM_LIST;
	if (gsql_type_is_named(name, "BAG"))
		return GSQL_FORM_BAG;
	return gsql_type_is_named(name, "MAP") ? GSQL_FORM_MAP : GSQL_FORM_PLAIN;
}

static GsqlType
resolve_collection(GsqlCompiler *compiler, const GsqlTypeName *name)
{
	GsqlForm form = collection_form(name);
	const GsqlTypeName *first = linitial(name->arguments);
	GsqlType part;

	gsql_require_type_arguments(compiler, name, form == GSQL_FORM_MAP ? 2 : 1,
								form == GSQL_FORM_MAP ? "STRING, INT" : "INT");
	if (form == GSQL_FORM_LIST)
	{
		part = gsql_inner_type(compiler, first);
		return gsql_collection_type(form, gsql_is_read_as_value(&part) ? part.shape->value : part);
	}
	part = gsql_hashed_type(compiler, first);
	if (form != GSQL_FORM_MAP)
		return gsql_collection_type(form, part);
	return gsql_map_type(part,
						 gsql_holder_type(gsql_inner_type(compiler, lsecond(name->arguments))));
}

GsqlType
gsql_inner_type(GsqlCompiler *compiler, const GsqlTypeName *name)
{
	check_stack_depth();
	if (gsql_names_accumulator(compiler, name))
		return gsql_accumulator_type(compiler, name);
	return collection_form(name) != GSQL_FORM_PLAIN ? resolve_collection(compiler, name)
													: gsql_variable_type(compiler, name);
}

static const GsqlSymbol *
find_typedef(GsqlCompiler *compiler, const GsqlTypeName *name)
{
	const GsqlSymbol *symbol = gsql_lookup(compiler, name->sql);

	return symbol != NULL && symbol->kind == GSQL_SYMBOL_TYPE ? symbol : NULL;
}

Oid
gsql_find_declared_tuple(const char *name)
{
	Oid relid = gsql_is_own_type_name(name)
					? InvalidOid
					: gsql_find_relation(name, InvalidOid, gsql_is_tuple_type);

	return OidIsValid(relid) && gsql_is_declared_tuple(get_rel_type_id(relid))
			   ? get_rel_type_id(relid)
			   : InvalidOid;
}

GsqlType
gsql_schema_tuple_type(GsqlCompiler *compiler, Oid type)
{
	GsqlSignature *signature = &compiler->program->signature;
	TupleDesc desc;
	GsqlShape *shape;
	int nfields = 0;
	ListCell *cell;

	check_stack_depth();
	foreach(cell, compiler->tuple_types)
		if (((GsqlShape *) lfirst(cell))->row_type == type)
			return gsql_object_type(lfirst(cell));
	LockRelationOid(get_typ_typrelid(type), AccessShareLock);
	signature->relations = list_append_unique_oid(signature->relations, get_typ_typrelid(type));
	desc = lookup_rowtype_tupdesc_copy(type, -1);
	shape = gsql_begin_tuple(desc->natts, format_type_be(type));
	for (int i = 0; i < desc->natts; i++)
	{
		Form_pg_attribute field = TupleDescAttr(desc, nfields);

		*field = *TupleDescAttr(desc, i);
		if (field->attisdropped)
			continue;
		shape->field_names[nfields] = NameStr(field->attname);
		shape->fields[nfields++] = gsql_sql_type(field->atttypid, field->attcollation);
	}
	shape->nfields = nfields;
	shape->row_type = type;
	shape->row_fields = TupleDescAttr(desc, 0);
	compiler->tuple_types = lappend(compiler->tuple_types, shape);
	return gsql_finish_tuple(shape);
}

GsqlType
gsql_attribute_type(GsqlCompiler *compiler, const GsqlAttribute *attribute)
{
	GsqlType type = gsql_sql_type(attribute->type, attribute->collation);
	Oid element = get_element_type(type.sql_type);
	const char *declared = attribute->declared != NULL ? attribute->declared : "";
	GsqlCompiler apart = *compiler;

	type.is_set = OidIsValid(element) && pg_strncasecmp(declared, "SET", strlen("SET")) == 0;
	if (gsql_is_declared_tuple(type.sql_type))
		return gsql_schema_tuple_type(compiler, type.sql_type);
	if (OidIsValid(element) && gsql_is_declared_tuple(element))
		return gsql_collection_type(type.is_set ? GSQL_FORM_SET : GSQL_FORM_LIST,
									gsql_schema_tuple_type(compiler, element));
	if (type.sql_type != JSONBOID || pg_strncasecmp(declared, "MAP", strlen("MAP")) != 0)
		return type;

	/* None of the query's names applies to the schema's text. */
	apart.scope = apart.results = NIL;
	apart.text = declared;
	type = gsql_declared_type(&apart, gsql_parse_type_name(declared));
	compiler->tuple_types = apart.tuple_types;
	return type;
}

static bool
is_file(GsqlCompiler *compiler, const GsqlTypeName *name)
{
	return pg_strcasecmp(name->sql, "FILE") == 0 && gsql_in_dialect(compiler);
}

/* PostgreSQL's types, and a LIST or SET of one, which is its array. */
static bool
is_sql_type(GsqlCompiler *compiler, const GsqlTypeName *name)
{
	GsqlForm form = collection_form(name);
	const GsqlTypeName *element = name->arguments != NIL ? linitial(name->arguments) : NULL;

	if (form == GSQL_FORM_LIST || form == GSQL_FORM_SET)
		return element->arguments == NIL && is_sql_type(compiler, element);
	return form == GSQL_FORM_PLAIN && !gsql_type_is_named(name, "VERTEX") &&
		   !gsql_type_is_named(name, "EDGE") &&
		   !(gsql_type_is_named(name, "TUPLE") && element != NULL) &&
		   find_typedef(compiler, name) == NULL && !gsql_names_accumulator(compiler, name) &&
		   !is_file(compiler, name) && !OidIsValid(gsql_find_declared_tuple(name->sql));
}

GsqlType
gsql_declared_type(GsqlCompiler *compiler, const GsqlTypeName *name)
{
	int32 typmod;

	check_stack_depth();
	if (gsql_names_accumulator(compiler, name))
		gsql_compile_error(compiler, name->name.location, ERRCODE_DATATYPE_MISMATCH,
						   errmsg("the type of a value is needed here, not an accumulator's"),
						   errhint("An accumulator's name begins with @ or @@."));
	if (is_sql_type(compiler, name))
	{
		GsqlType type = gsql_sql_type(gsql_resolve_type(compiler->text, name, &typmod), InvalidOid);

		type.is_set = collection_form(name) == GSQL_FORM_SET;
		if (gsql_type_is_named(name, "JSONOBJECT") || gsql_type_is_named(name, "JSONARRAY"))
			type.json_bracket = gsql_type_is_named(name, "JSONOBJECT") ? '{' : '[';
		return type;
	}
	if (find_typedef(compiler, name) != NULL)
		return find_typedef(compiler, name)->type;
	if (is_file(compiler, name))
	{
		GsqlType path = gsql_sql_type(TEXTOID, InvalidOid);

		path.is_file = true;
		return path;
	}
	if (OidIsValid(gsql_find_declared_tuple(name->sql)))
		return gsql_schema_tuple_type(compiler, gsql_find_declared_tuple(name->sql));
	if (collection_form(name) != GSQL_FORM_PLAIN)
		return resolve_collection(compiler, name);
	if (gsql_type_is_named(name, "TUPLE"))
		return resolve_tuple(compiler, name);
	return gsql_type_is_named(name, "EDGE") ? resolve_edge(compiler, name)
											: resolve_vertex(compiler, name);
}

/* An assignment converts to the base type alone, so it could not honour more. */
GsqlType
gsql_variable_type(GsqlCompiler *compiler, const GsqlTypeName *name)
{
	GsqlType type = gsql_declared_type(compiler, name);
	int32 typmod = -1;

	if (is_sql_type(compiler, name) &&
		(get_typtype(gsql_resolve_type(compiler->text, name, &typmod)) == TYPTYPE_DOMAIN ||
		 typmod >= 0))
		gsql_compile_error(compiler, name->name.location, ERRCODE_FEATURE_NOT_SUPPORTED,
						   errmsg("a variable's type cannot be a domain or have a modifier"),
						   errhint("Declare it as %s, and cast its values.", gsql_type_name(type)));
	return type;
}
