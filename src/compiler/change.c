/*
 * change.c
 *    From a statement that writes to the changes that it asks for.
 *
 * A change names its row by keys, as ids mean nothing to SQL. Where a vertex or
 * edge may have several types, there is a conditional request for each.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "catalog/key_values.h"
#include "catalog/names.h"
#include "compiler/change.h"
#include "compiler/internal.h"

/* The type that an INSERT names. */
typedef struct Insertion
{
	GsqlCompiler *compiler;
	const GsqlStmt *stmt;
	Oid relid;
	const GsqlVertexType *vertex; /* one of these two */
	const GsqlEdgeType *edge;
	bool reversed;
	List *attributes; /* GsqlAttribute */
	List *columns;	  /* the attribute number of each value */
} Insertion;

/* A way to take an edge's first two values. */
typedef struct Reading
{
	int pair;
	int first_end;					/* the attribute number that the first value is for */
	const GsqlVertexType *types[2]; /* of the values */
} Reading;

static GsqlChangeRequest *
make_request(GsqlChangeKind kind, Oid relid, GsqlNode *condition)
{
	GsqlChangeRequest *request = palloc0(sizeof(GsqlChangeRequest));

	request->form.kind = kind;
	request->form.relid = relid;
	request->condition = condition;
	return request;
}

static void
give(GsqlChangeRequest *request, int attno, GsqlNode *value)
{
	request->form.given = lappend_int(request->form.given, attno);
	request->values = lappend(request->values, value);
}

/* As the column would store it, so that equal keys are seen to be equal. */
static GsqlNode *
compile_simple_value(GsqlCompiler *compiler, const GsqlExpr *expr, const GsqlAttribute *column)
{
	int32 typmod = column->typmod;
	Oid base = getBaseTypeAndTypmod(column->type, &typmod);
	GsqlType type = gsql_sql_type(base, column->collation);
	GsqlType declared = gsql_attribute_type(compiler, column);
	GsqlNode *node;

	if (declared.shape != NULL)
		return gsql_make_object(GSQL_OBJECT_EXPORT, type,
								list_make1(gsql_compile_as(compiler, expr, declared)),
								expr->location);
	node = expr->kind == GSQL_EXPR_REAL || declared.is_set
			   ? gsql_compile_as(compiler, expr, declared)
			   : gsql_compile_expr(compiler, expr);
	if (node->type.sql_type != UNKNOWNOID)
		node = gsql_shown_node(compiler, node);
	node = gsql_coerce(compiler, node, type, false);
	if (typmod >= 0 || base != type.sql_type)
		node = gsql_sql_cast(compiler, node, base, typmod, false);
	return node;
}

/* A composite key takes its parts in parentheses, or else the whole id. */
static GsqlNode *
compile_for_column(GsqlCompiler *compiler, const GsqlExpr *expr, const GsqlAttribute *column)
{
	List *parts = NIL;

	if (column->parts == NIL || expr->kind != GSQL_EXPR_BAG)
		return compile_simple_value(compiler, expr, column);
	if (list_length(expr->args) != list_length(column->parts))
		gsql_compile_error(compiler, expr->location, ERRCODE_SYNTAX_ERROR,
						   errmsg("this key has %d parts, not %d", list_length(column->parts),
								  list_length(expr->args)),
						   errhint("Give them in the order of the PRIMARY KEY."));
	for (int i = 0; i < list_length(expr->args); i++)
		parts = lappend(parts, compile_simple_value(compiler, list_nth(expr->args, i),
													list_nth(column->parts, i)));
	return gsql_sql_function(compiler,
							 list_make2(makeString(GSQL_SCHEMA), makeString("composite_id")), parts,
							 expr->location);
}

/* The program's number for this type, if the vertex may have it; else -1. */
static int
find_type(GsqlCompiler *compiler, const GsqlNode *vertex, Oid relid)
{
	for (int i = -1; (i = bms_next_member(vertex->type.vertex_types, i)) >= 0;)
		if (gsql_vertex_type_at(compiler, i)->relid == relid)
			return i;
	return -1;
}

/* NULL where the vertex has another type. */
static GsqlNode *
key_as(GsqlCompiler *compiler, GsqlNode *vertex, const GsqlVertexType *type)
{
	GsqlNode *key = gsql_make_attribute(compiler, vertex, vertex->location);

	gsql_set_field(compiler, &key->fields[find_type(compiler, vertex, type->relid)], &key->type,
				   type->relid, type->key);
	return key;
}

static GsqlNode *
is_null(GsqlCompiler *compiler, GsqlNode *node)
{
	return gsql_make_operator(compiler, GSQL_OP_IS_NULL, list_make1(node), node->location);
}

/* NULL stands for no condition. */
static GsqlNode *
combine(GsqlCompiler *compiler, GsqlOperator op, GsqlNode *left, GsqlNode *right)
{
	if (left == NULL)
		return right;
	return gsql_make_operator(compiler, op, list_make2(left, right), right->location);
}

/* The condition, and that key_as has found its type. */
static GsqlNode *
and_has_key(GsqlCompiler *compiler, GsqlNode *condition, GsqlNode *key)
{
	return combine(compiler, GSQL_OP_AND, condition,
				   gsql_make_not(compiler, is_null(compiler, key)));
}

static const GsqlAttribute *
attribute_at(List *attributes, int attno)
{
	ListCell *cell;

	foreach(cell, attributes)
		if (((GsqlAttribute *) lfirst(cell))->attno == attno)
			return lfirst(cell);
	elog(ERROR, "attribute %d does not exist", attno);
}

static const GsqlVertexType *
end_type(const GsqlEdgeType *edge, int pair, int attno)
{
	const GsqlEndpoints *ends = list_nth(edge->pairs, pair);

	return attno == GSQL_FROM_ATTNO ? ends->from : ends->to;
}

static int
other_end(int attno)
{
	return GSQL_FROM_ATTNO + GSQL_TO_ATTNO - attno;
}

static void
find_target(Insertion *insertion)
{
	GsqlCompiler *compiler = insertion->compiler;
	const GsqlWriteStmt *insert = insertion->stmt->write;
	GsqlName name = insert->target;
	const GsqlGraph *graph = gsql_current_graph(compiler, name.location);

	insertion->vertex = insert->edge_only ? NULL : gsql_find_vertex_type(graph, name.text);
	if (insertion->vertex != NULL)
	{
		insertion->relid = insertion->vertex->relid;
		insertion->attributes = insertion->vertex->attributes;
		return;
	}
	insertion->edge = gsql_find_edge_type(graph, name.text, &insertion->reversed);
	if (insertion->edge == NULL)
		gsql_compile_error(compiler, name.location, ERRCODE_UNDEFINED_OBJECT,
						   errmsg("%s \"%s\" is not part of graph \"%s\"",
								  insert->edge_only ? "edge type" : "type", name.text, graph->name),
						   errhint("GSQL inserts into the graph's vertex and edge types."));
	insertion->relid = insertion->edge->relid;
	insertion->attributes = insertion->edge->attributes;
}

static int
named_column(const Insertion *insertion, GsqlName name)
{
	const GsqlAttribute *attribute = gsql_find_attribute(insertion->attributes, name.text);
	bool is_edge = insertion->edge != NULL;

	if (is_edge && (!pg_strcasecmp(name.text, "FROM") || !pg_strcasecmp(name.text, "from_id")))
		return GSQL_FROM_ATTNO;
	if (is_edge && (!pg_strcasecmp(name.text, "TO") || !pg_strcasecmp(name.text, "to_id")))
		return GSQL_TO_ATTNO;
	if (attribute == NULL && !is_edge && pg_strcasecmp(name.text, "PRIMARY_ID") == 0)
		attribute = insertion->vertex->key;
	if (attribute == NULL)
		gsql_compile_error(insertion->compiler, name.location, ERRCODE_UNDEFINED_COLUMN,
						   errmsg("type \"%s\" has no attribute \"%s\"",
								  insertion->stmt->write->target.text, name.text),
						   errhint("The views gsql.vertex_types and gsql.edge_types list them."));
	return attribute->attno;
}

static void
find_columns(Insertion *insertion)
{
	const GsqlWriteStmt *insert = insertion->stmt->write;
	List *ends = insertion->edge != NULL ? list_make2_int(GSQL_FROM_ATTNO, GSQL_TO_ATTNO) : NIL;
	List *columns = insert->columns == NIL ? list_copy(ends) : NIL;
	ListCell *cell;

	if (insert->columns == NIL)
		foreach(cell, insertion->attributes)
			columns = lappend_int(columns, ((GsqlAttribute *) lfirst(cell))->attno);
	foreach(cell, insert->columns)
	{
		const GsqlName *name = lfirst(cell);
		int attno = named_column(insertion, *name);

		if (list_member_int(columns, attno))
			gsql_compile_error(insertion->compiler, name->location, ERRCODE_DUPLICATE_COLUMN,
							   errmsg("\"%s\" is listed more than once", name->text));
		columns = lappend_int(columns, attno);
	}

	if (insertion->vertex == NULL
			? !equal(list_truncate(list_copy(columns), list_length(ends)), ends)
			: !list_member_int(columns, insertion->vertex->key->attno))
		gsql_compile_error(insertion->compiler, insert->target.location, ERRCODE_SYNTAX_ERROR,
						   errmsg("the list of attributes does not tell which %s is meant",
								  ends != NIL ? "edge" : "vertex"),
						   errhint("Begin it with %s.", ends != NIL ? "FROM, TO" : "PRIMARY_ID"));
	if (list_length(columns) != list_length(insertion->stmt->expr->args))
		gsql_compile_error(
			insertion->compiler, insert->target.location, ERRCODE_SYNTAX_ERROR,
			errmsg("INSERT needs %d values here, but has %d", list_length(columns),
				   list_length(insertion->stmt->expr->args)),
			errhint("Write _ for a default, or list the attributes after the type."));
	insertion->columns = columns;
}

static bool
is_default(const GsqlExpr *value)
{
	return value->kind == GSQL_EXPR_NAME && strcmp(value->text, "_") == 0;
}

/* The vertex that the value at this position is, or NULL if it is a key. */
static GsqlNode *
vertex_at(const Insertion *insertion, int position)
{
	const GsqlExpr *value = list_nth(insertion->stmt->expr->args, position);
	GsqlNode *node;

	if (is_default(value))
		gsql_compile_error(insertion->compiler, value->location, ERRCODE_SYNTAX_ERROR,
						   errmsg("an edge's end has no default"),
						   errhint("Give a vertex or its key."));
	if (value->kind == GSQL_EXPR_BAG)
		return NULL;
	node = gsql_compile_expr(insertion->compiler, value);
	return node->type.kind == GSQL_VERTEX ? node : NULL;
}

static bool
can_have_type(const Insertion *insertion, int position, const GsqlVertexType *type)
{
	GsqlCompiler *compiler = insertion->compiler;
	GsqlName name = insertion->stmt->write->end_types[position];
	const GsqlNode *vertex = vertex_at(insertion, position);

	if (name.text != NULL &&
		gsql_find_vertex_type(gsql_current_graph(compiler, name.location), name.text) != type)
		return false;
	return vertex == NULL || find_type(compiler, vertex, type->relid) >= 0;
}

/* Add the readings in which the first value is this end, and the second the other. */
static List *
add_readings(const Insertion *insertion, List *readings, int first_end, bool turned)
{
	const GsqlEdgeType *edge = insertion->edge;

	for (int pair = 0; pair < list_length(edge->pairs); pair++)
	{
		Reading reading = {
			pair,
			first_end,
			{end_type(edge, pair, first_end), end_type(edge, pair, other_end(first_end))}};

		if (!(turned && reading.types[0] == reading.types[1]) &&
			can_have_type(insertion, 0, reading.types[0]) &&
			can_have_type(insertion, 1, reading.types[1]))
			readings =
				lappend(readings, memcpy(palloc(sizeof(Reading)), &reading, sizeof(Reading)));
	}
	return readings;
}

/* The reading is NULL for a vertex. */
static GsqlChangeRequest *
request_insertion(const Insertion *insertion, const Reading *reading)
{
	GsqlCompiler *compiler = insertion->compiler;
	GsqlChangeRequest *request = make_request(GSQL_CHANGE_UPSERT, insertion->relid, NULL);
	ListCell *cell;

	foreach(cell, insertion->stmt->expr->args)
	{
		const GsqlExpr *value = lfirst(cell);
		int position = foreach_current_index(cell);
		int attno = list_nth_int(insertion->columns, position);

		if (reading != NULL && attno <= GSQL_TO_ATTNO)
		{
			int end = position == 0 ? reading->first_end : other_end(reading->first_end);
			const GsqlVertexType *type = reading->types[position];
			GsqlNode *vertex = vertex_at(insertion, position);

			request->form.pair = reading->pair;
			give(request, end,
				 vertex != NULL ? key_as(compiler, vertex, type)
								: compile_for_column(compiler, value, type->key));
		}
		else if (is_default(value))
			request->form.defaulted = lappend_int(request->form.defaulted, attno);
		else
			give(request, attno,
				 compile_for_column(compiler, value, attribute_at(insertion->attributes, attno)));
	}
	return request;
}

static _Noreturn void
refuse_ends(const Insertion *insertion, int first)
{
	const GsqlEdgeType *edge = insertion->edge;

	gsql_compile_error(insertion->compiler,
					   ((GsqlExpr *) linitial(insertion->stmt->expr->args))->location,
					   ERRCODE_DATATYPE_MISMATCH,
					   errmsg("these cannot be the ends of an edge of type \"%s\"",
							  insertion->stmt->write->target.text),
					   list_length(edge->pairs) > 1
						   ? errhint("The view gsql.edge_types lists its pairs of types.")
						   : errhint("It goes from %s to %s.", end_type(edge, 0, first)->name,
									 end_type(edge, 0, other_end(first))->name));
}

/* The ends of an undirected edge may come in either order, which their types then tell. */
static List *
find_readings(const Insertion *insertion, const bool *is_vertex)
{
	const GsqlEdgeType *edge = insertion->edge;
	int first = insertion->reversed ? GSQL_TO_ATTNO : GSQL_FROM_ATTNO;
	List *readings = add_readings(insertion, NIL, first, false);

	if (!edge->directed &&
		(readings == NIL || list_length(edge->pairs) > 1 || is_vertex[0] || is_vertex[1]))
		readings = add_readings(insertion, readings, other_end(first), true);
	return readings;
}

/* Only a vertex tells its type as the query runs. Gives two readings that keys leave open, or NIL.
 */
static List *
find_rivals(List *readings, const bool *is_vertex)
{
	for (int i = 0; i < list_length(readings); i++)
		for (int j = 0; j < i; j++)
		{
			Reading *a = list_nth(readings, j);
			Reading *b = list_nth(readings, i);

			if (!(is_vertex[0] && a->types[0] != b->types[0]) &&
				!(is_vertex[1] && a->types[1] != b->types[1]))
				return list_make2(a, b);
		}
	return NIL;
}

static void
require_types(const Insertion *insertion, List *rivals)
{
	const Reading *a;
	const Reading *b;
	int open;

	if (rivals == NIL)
		return;
	a = linitial(rivals);
	b = lsecond(rivals);
	open = a->types[0] != b->types[0] ? 0 : 1;
	gsql_compile_error(insertion->compiler,
					   ((GsqlExpr *) list_nth(insertion->stmt->expr->args, open))->location,
					   ERRCODE_AMBIGUOUS_PARAMETER,
					   errmsg("this end of an edge of type \"%s\" may have several types",
							  insertion->stmt->write->target.text),
					   errhint("Write its type after the key, such as %s or %s.",
							   a->types[open]->name, b->types[open]->name));
}

bool
gsql_ends_fit(GsqlCompiler *compiler, const GsqlStmt *stmt, GsqlKeyTest takes_key)
{
	Insertion insertion = {compiler, stmt};
	bool is_vertex[2];
	List *readings;
	ListCell *cell;

	find_target(&insertion);
	if (insertion.edge == NULL || list_length(stmt->expr->args) < lengthof(is_vertex))
		return true;
	for (int i = 0; i < lengthof(is_vertex); i++)
		is_vertex[i] = vertex_at(&insertion, i) != NULL;
	readings = find_readings(&insertion, is_vertex);
	foreach(cell, takes_key != NULL ? readings : NIL)
		for (int i = 0; i < lengthof(is_vertex); i++)
			if (!is_vertex[i] && !takes_key(compiler, ((Reading *) lfirst(cell))->types[i]->key,
											list_nth(stmt->expr->args, i)))
				return false;
	return readings != NIL && find_rivals(readings, is_vertex) == NIL;
}

static List *
request_edge(const Insertion *insertion)
{
	GsqlCompiler *compiler = insertion->compiler;
	bool is_vertex[] = {vertex_at(insertion, 0) != NULL, vertex_at(insertion, 1) != NULL};
	List *readings = find_readings(insertion, is_vertex);
	GsqlNode *any_earlier = NULL;
	List *requests = NIL;
	ListCell *cell;

	if (readings == NIL)
		refuse_ends(insertion, insertion->reversed ? GSQL_TO_ATTNO : GSQL_FROM_ATTNO);
	require_types(insertion, find_rivals(readings, is_vertex));

	/* The last takes what suits none, whose null key is then an error. */
	foreach(cell, readings)
	{
		GsqlChangeRequest *request = request_insertion(insertion, lfirst(cell));

		requests = lappend(requests, request);
		if (lnext(readings, cell) == NULL)
			break;
		for (int position = 0; position < 2; position++)
			if (is_vertex[position])
				request->condition =
					and_has_key(compiler, request->condition, list_nth(request->values, position));
		any_earlier = combine(compiler, GSQL_OP_OR, any_earlier, request->condition);
	}
	if (any_earlier != NULL)
		((GsqlChangeRequest *) llast(requests))->condition = gsql_make_not(compiler, any_earlier);
	return requests;
}

static const GsqlStmt *
with_key_gathered(const Insertion *insertion)
{
	const GsqlStmt *stmt = insertion->stmt;
	GsqlStmt *gathered = memcpy(palloc(sizeof(GsqlStmt)), stmt, sizeof(GsqlStmt));
	GsqlNamedValues given =
		gsql_gather_key_parts(insertion->compiler->text, stmt->write->target, insertion->vertex,
							  (GsqlNamedValues){stmt->write->columns, stmt->expr->args});

	gathered->write = memcpy(palloc(sizeof(GsqlWriteStmt)), stmt->write, sizeof(GsqlWriteStmt));
	gathered->write->columns = given.names;
	gathered->expr = memcpy(palloc(sizeof(GsqlExpr)), stmt->expr, sizeof(GsqlExpr));
	gathered->expr->args = given.values;
	return gathered;
}

static List *
compile_insert(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	Insertion insertion = {compiler, stmt};

	find_target(&insertion);
	if (insertion.vertex != NULL && insertion.vertex->key->parts != NIL)
		insertion.stmt = with_key_gathered(&insertion);
	find_columns(&insertion);
	if (insertion.edge != NULL)
		return request_edge(&insertion);
	for (int i = 0; i < lengthof(stmt->write->end_types); i++)
		if (stmt->write->end_types[i].text != NULL)
			gsql_compile_error(compiler, stmt->write->end_types[i].location, ERRCODE_SYNTAX_ERROR,
							   errmsg("only an edge's end can be followed by a type"));
	return list_make1(request_insertion(&insertion, NULL));
}

static GsqlChangeRequest *
identify_vertex(GsqlCompiler *compiler, GsqlChangeKind kind, GsqlNode *vertex,
				const GsqlVertexType *type)
{
	GsqlNode *key = key_as(compiler, vertex, type);
	bool is_sure =
		vertex->kind == GSQL_NODE_ALIAS && bms_num_members(vertex->type.vertex_types) == 1;
	GsqlChangeRequest *request = make_request(
		kind, type->relid, is_sure ? NULL : gsql_make_not(compiler, is_null(compiler, key)));

	give(request, type->key->attno, key);
	return request;
}

static GsqlNode *
has_edge_type(GsqlCompiler *compiler, const GsqlSymbol *alias, const GsqlEdgeType *type,
			  int location)
{
	GsqlNode *name = gsql_edge_part_node(compiler, alias, GSQL_CELL_EDGE_TYPE, location);
	GsqlValue wanted = {.datum = CStringGetTextDatum(type->name)};

	return gsql_make_operator(compiler, GSQL_OP_EQ,
							  list_make2(name, gsql_make_constant(name->type, wanted, location)),
							  location);
}

/* NULL if the edge cannot belong to this pair. */
static GsqlChangeRequest *
identify_edge(GsqlCompiler *compiler, GsqlChangeKind kind, const GsqlSymbol *alias,
			  const GsqlEdgeType *type, int pair, int location)
{
	GsqlChangeRequest *request = make_request(kind, type->relid, NULL);
	ListCell *cell;

	request->form.pair = pair;
	if (list_length(gsql_edge_types_of(compiler, alias)) > 1)
		request->condition = has_edge_type(compiler, alias, type, location);
	for (int attno = GSQL_FROM_ATTNO; attno <= GSQL_TO_ATTNO; attno++)
	{
		GsqlCellKind end = attno == GSQL_FROM_ATTNO ? GSQL_CELL_EDGE_FROM : GSQL_CELL_EDGE_TO;
		GsqlNode *vertex = gsql_edge_part_node(compiler, alias, end, location);

		if (find_type(compiler, vertex, end_type(type, pair, attno)->relid) < 0)
			return NULL;
		give(request, attno, key_as(compiler, vertex, end_type(type, pair, attno)));
		if (list_length(type->pairs) > 1)
			request->condition = and_has_key(compiler, request->condition, llast(request->values));
	}
	foreach(cell, list_copy_tail(gsql_identity_columns(type->relid), GSQL_TO_ATTNO))
	{
		GsqlName name = {attribute_at(type->attributes, lfirst_int(cell))->name, location};

		give(request, lfirst_int(cell), gsql_record_field_node(compiler, alias, name));
	}
	return request;
}

/* Adds the request, with the statement's assignment if it has one, unless the type lacks that. */
static List *
add_request(GsqlCompiler *compiler, List *requests, GsqlChangeRequest *request,
			const GsqlStmt *stmt, List *attributes)
{
	const GsqlAttribute *attribute;

	if (request->form.kind == GSQL_CHANGE_DELETE)
		return lappend(requests, request);
	if ((attribute = gsql_find_attribute(attributes, stmt->target->text)) == NULL)
		return requests;
	if (list_member_int(request->form.given, attribute->attno) ||
		gsql_is_key_part(attributes, attribute))
		gsql_compile_error(
			compiler, stmt->target->location, ERRCODE_FEATURE_NOT_SUPPORTED,
			errmsg("\"%s\" is part of a key, and cannot be assigned", attribute->name),
			errhint("Insert another vertex or edge, and delete this one."));
	request->form.adds = stmt->kind == GSQL_STMT_ACCUMULATE;
	if (request->form.adds && !gsql_kind_is_number(gsql_sql_type(attribute->type, InvalidOid).kind))
		gsql_compile_error(
			compiler, stmt->target->location, ERRCODE_DATATYPE_MISMATCH,
			errmsg("attribute \"%s\" is not a number, and does not take +=", attribute->name),
			errhint("Gather the values in an accumulator, and assign it in POST-ACCUM."));
	if (is_default(stmt->expr) && !request->form.adds)
		request->form.defaulted = list_make1_int(attribute->attno);
	else
		give(request, attribute->attno, compile_for_column(compiler, stmt->expr, attribute));
	return lappend(requests, request);
}

const GsqlSymbol *
gsql_named_edge(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	const GsqlSymbol *symbol =
		expr->kind == GSQL_EXPR_NAME ? gsql_lookup(compiler, expr->text) : NULL;

	return symbol != NULL && symbol->kind == GSQL_SYMBOL_EDGE ? symbol : NULL;
}

static List *
change_vertex(GsqlCompiler *compiler, GsqlChangeKind kind, const GsqlStmt *stmt,
			  const GsqlExpr *owner)
{
	GsqlNode *vertex = gsql_compile_expr(compiler, owner);
	List *requests = NIL;

	if (vertex->type.kind != GSQL_VERTEX)
		gsql_compile_error(
			compiler, owner->location, ERRCODE_DATATYPE_MISMATCH,
			errmsg("a vertex or an edge is needed here, not %s", gsql_type_name(vertex->type)));
	for (int i = -1; (i = bms_next_member(vertex->type.vertex_types, i)) >= 0;)
	{
		const GsqlVertexType *type = gsql_vertex_type_at(compiler, i);
		GsqlChangeRequest *request = identify_vertex(compiler, kind, vertex, type);

		/* One process runs all of a vertex's POST-ACCUM. */
		request->form.in_order =
			compiler->clause == GSQL_CLAUSE_POST_ACCUM && vertex->kind == GSQL_NODE_ALIAS;
		requests = add_request(compiler, requests, request, stmt, type->attributes);
	}
	return requests;
}

static List *
change_existing(GsqlCompiler *compiler, GsqlChangeKind kind, const GsqlStmt *stmt,
				const GsqlExpr *owner)
{
	const GsqlSymbol *edge = gsql_named_edge(compiler, owner);
	List *requests = NIL;
	ListCell *cell;

	if (edge == NULL)
		return change_vertex(compiler, kind, stmt, owner);
	foreach(cell, gsql_edge_types_of(compiler, edge))
	{
		const GsqlEdgeType *type = lfirst(cell);

		for (int pair = 0; pair < list_length(type->pairs); pair++)
		{
			GsqlChangeRequest *request =
				identify_edge(compiler, kind, edge, type, pair, owner->location);

			if (request != NULL)
				requests = add_request(compiler, requests, request, stmt, type->attributes);
		}
	}
	return requests;
}

List *
gsql_compile_changes(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	List *requests;

	if (stmt->kind == GSQL_STMT_WRITE && stmt->write->kind == GSQL_WRITE_INSERT)
		return compile_insert(compiler, stmt);
	if (stmt->kind == GSQL_STMT_WRITE)
		return change_existing(compiler, GSQL_CHANGE_DELETE, stmt, linitial(stmt->expr->args));

	requests = change_existing(compiler, GSQL_CHANGE_UPDATE, stmt, linitial(stmt->target->args));

	/* A variant's pattern may have lost the types that have the attribute. */
	if (requests == NIL && compiler->given_strings == NIL)
		gsql_compile_error(compiler, stmt->target->location, ERRCODE_UNDEFINED_COLUMN,
						   errmsg("attribute \"%s\" does not exist", stmt->target->text),
						   errhint("No type that can match here has it."));
	return requests;
}
