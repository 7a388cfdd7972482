/*
 * describe.c
 *    From an object back to the GSQL that creates it.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/transam.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "rewrite/rewriteHandler.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/ruleutils.h"
#include "utils/timestamp.h"

#include "catalog/job.h"
#include "catalog/names.h"
#include "catalog/query.h"
#include "catalog/types.h"
#include "commands/objects.h"
#include "parser/grammar.h"

/* The text of TYPEDEF TUPLE, which ends with the name. */
static char *
tuple_definition(Oid relid)
{
	char *source = "";

	gsql_tuple_view(get_rel_type_id(relid), &source);
	return source;
}

static char *
tuple_name(Oid relid)
{
	GsqlParser p = gsql_parser_at(tuple_definition(relid), 0);
	const char *last = "";

	while (p.token.kind != GSQL_TOKEN_END)
		last = gsql_take_value(&p);
	return gsql_current_spelling(last, get_rel_name(relid));
}

const char *
gsql_spell_type(Oid type, int32 typmod)
{
	switch (typmod < 0 ? type : InvalidOid)
	{
		case INT8OID:
			return "INT";
		case FLOAT4OID:
			return "FLOAT";
		case FLOAT8OID:
			return "DOUBLE";
		case TEXTOID:
			return "STRING";
		case BOOLOID:
			return "BOOL";
		case TIMESTAMPOID:
			return "DATETIME";
		case DATEOID:
			return "DATE";

		/* SQL calls it integer, which is too much like INT. */
		case INT4OID:
			return "int4";
		default:
			break;
	}
	if (type_is_array(type))
		return psprintf("LIST<%s>", gsql_spell_type(get_element_type(type), typmod));
	if (gsql_is_declared_tuple(type))
		return gsql_quote_name(tuple_name(get_typ_typrelid(type)));
	return format_type_with_typemod(type, typmod);
}

bool
gsql_is_unsigned(Relation table, const GsqlAttribute *attribute)
{
	const TupleConstr *constraints = RelationGetDescr(table)->constr;

	for (int i = 0; constraints != NULL && i < constraints->num_check; i++)
	{
		const OpExpr *test = stringToNode(constraints->check[i].ccbin);

		if (IsA(test, OpExpr) && get_opcode(test->opno) == F_INT84GE &&
			IsA(linitial(test->args), Var) &&
			linitial_node(Var, test->args)->varattno == attribute->attno &&
			IsA(lsecond(test->args), Const) && lsecond_node(Const, test->args)->constvalue == 0)
			return true;
	}
	return false;
}

static const char *
attribute_type(Relation table, const GsqlAttribute *attribute)
{
	if (attribute->declared != NULL)
		return attribute->declared;
	return gsql_is_unsigned(table, attribute) ? "UINT"
											  : gsql_spell_type(attribute->type, attribute->typmod);
}

static void
append_string(StringInfo out, const char *value)
{
	appendStringInfoChar(out, '"');
	for (; *value != '\0'; value++)
	{
		if (*value == '"' || *value == '\\')
			appendStringInfoChar(out, '\\');
		appendStringInfoChar(out, *value);
	}
	appendStringInfoChar(out, '"');
}

/* Is it what an attribute gets that declares no default? */
static bool
is_implicit(const Const *value, const char *text)
{
	switch (value->consttype)
	{
		case BOOLOID:
			return !DatumGetBool(value->constvalue);
		case DATEOID:
			return DatumGetInt32(value->constvalue) == UNIX_EPOCH_JDATE - POSTGRES_EPOCH_JDATE;
		case TIMESTAMPOID:
		case TIMESTAMPTZOID:
			return DatumGetTimestamp(value->constvalue) == SetEpochTimestamp();
		default:
			break;
	}
	switch (TypeCategory(value->consttype))
	{
		case TYPCATEGORY_NUMERIC:
			return text[strspn(text, "0.")] == '\0';
		case TYPCATEGORY_STRING:
			return text[strspn(text, " ")] == '\0' &&
				   (text[0] == '\0' || value->consttype == BPCHAROID);
		default:
			return type_is_array(value->consttype) && strcmp(text, "{}") == 0;
	}
}

static void
append_constant_default(StringInfo out, const GsqlAttribute *attribute, const Const *value)
{
	Oid output;
	bool is_varlena;
	char *text;

	getTypeOutputInfo(value->consttype, &output, &is_varlena);
	text = OidOutputFunctionCall(output, value->constvalue);
	if (is_implicit(value, text) || (attribute->declared != NULL && strcmp(text, "{}") == 0))
		return;
	appendStringInfoString(out, " DEFAULT ");
	if (value->consttype == BOOLOID)
		appendStringInfoString(out, "TRUE");
	else if (TypeCategory(value->consttype) == TYPCATEGORY_NUMERIC &&
			 text[strspn(text, "-0123456789.")] == '\0')
		appendStringInfoString(out, text);
	else
		append_string(out, text);
}

/* Folding a default could run its owner's functions with the privileges of whoever looks. */
static bool
is_foreign_function(Oid function, void *unused)
{
	return function >= FirstUnpinnedObjectId;
}

static bool
calls_foreign_function(Node *node, void *unused)
{
	return node != NULL &&
		   (IsA(node, CoerceToDomain) || check_functions_in_node(node, is_foreign_function, NULL) ||
			expression_tree_walker(node, calls_foreign_function, NULL));
}

static bool
is_implicit_tuple(Node *value)
{
	ListCell *cell;

	if (!IsA(value, RowExpr) || calls_foreign_function(value, NULL))
		return false;
	foreach(cell, ((RowExpr *) value)->args)
	{
		const Const *field = (Const *) eval_const_expressions(NULL, lfirst(cell));
		Oid output;
		bool is_varlena;

		if (!IsA(field, Const))
			return false;
		getTypeOutputInfo(field->consttype, &output, &is_varlena);
		if (!field->constisnull &&
			!is_implicit(field, OidOutputFunctionCall(output, field->constvalue)))
			return false;
	}
	return true;
}

static void
append_default(StringInfo out, Relation table, const GsqlAttribute *attribute)
{
	Node *value = build_column_default(table, attribute->attno);

	if (value == NULL || (gsql_is_declared_tuple(attribute->type) && is_implicit_tuple(value)))
		return;
	if (!calls_foreign_function(value, NULL) && !contain_var_clause(value))
	{
		Node *folded = eval_const_expressions(NULL, value);

		if (IsA(folded, Const) && ((Const *) folded)->constisnull)
			appendStringInfoString(out, " DEFAULT NULL");
		else if (IsA(folded, Const))
			append_constant_default(out, attribute, (Const *) folded);
		if (IsA(folded, Const))
			return;
	}
	appendStringInfo(out, " DEFAULT %s",
					 deparse_expression(value,
										deparse_context_for(RelationGetRelationName(table),
															RelationGetRelid(table)),
										false, false));
}

static void
append_attribute(StringInfo out, Relation table, const GsqlAttribute *attribute, bool identifies)
{
	appendStringInfo(out, "%s %s", gsql_quote_name(attribute->name),
					 attribute_type(table, attribute));
	if (!identifies && TupleDescAttr(RelationGetDescr(table), attribute->attno - 1)->attnotnull)
		appendStringInfoString(out, " NOT NULL");
	append_default(out, table, attribute);
}

static void
append_vertex_type(StringInfo out, Oid relid)
{
	const GsqlVertexType *type = gsql_load_vertex_type(relid);
	Relation table = table_open(relid, NoLock);
	ListCell *cell;

	appendStringInfo(out, "CREATE VERTEX %s (", gsql_quote_name(type->name));
	foreach(cell, type->attributes)
	{
		const GsqlAttribute *attribute = lfirst(cell);
		bool is_key = attribute->attno == type->key->attno;

		if (attribute->parts != NIL)
			continue;
		if (foreach_current_index(cell) > 0)
			appendStringInfoString(out, ", ");
		if (attribute->hidden)
		{
			const char *marker = gsql_column_marker(table, attribute->attno);

			appendStringInfo(out, "%s %s", marker, attribute_type(table, attribute));
			continue;
		}
		if (is_key && type->has_primary_id)
			appendStringInfoString(out, "PRIMARY_ID ");
		append_attribute(out, table, attribute,
						 is_key || list_member_ptr(type->key->parts, attribute));
		if (is_key && !type->has_primary_id)
			appendStringInfoString(out, " PRIMARY KEY");
	}
	foreach(cell, type->key->parts)
		appendStringInfo(out, ", %s%s", foreach_current_index(cell) == 0 ? "PRIMARY KEY (" : "",
						 gsql_quote_name(((GsqlAttribute *) lfirst(cell))->name));
	appendStringInfoString(out, type->key->parts != NIL ? "))" : ")");
	if (type->has_primary_id && !type->key->hidden)
		appendStringInfoString(out, " WITH primary_id_as_attribute=\"true\"");
	table_close(table, NoLock);
}

static void
append_edge_type(StringInfo out, Oid relid)
{
	const GsqlEdgeType *type = gsql_load_edge_type(relid);
	Relation table = table_open(relid, NoLock);
	List *discriminators = gsql_table_definition(table)->discriminators;
	StringInfoData names;
	ListCell *cell;

	initStringInfo(&names);
	appendStringInfo(out, "CREATE %sDIRECTED EDGE %s (", type->directed ? "" : "UN",
					 gsql_quote_name(type->name));
	foreach(cell, type->pairs)
	{
		const GsqlEndpoints *pair = lfirst(cell);

		appendStringInfo(out, "%sFROM %s, TO %s", foreach_current_index(cell) > 0 ? " | " : "",
						 gsql_quote_name(pair->from->name), gsql_quote_name(pair->to->name));
	}
	foreach(cell, type->attributes)
	{
		const GsqlAttribute *attribute = lfirst(cell);
		bool identifies = list_member_int(discriminators, attribute->attno);

		appendStringInfoString(out, ", ");
		append_attribute(out, table, attribute, identifies);
		if (identifies)
			appendStringInfo(&names, "%s%s", names.len > 0 ? ", " : "",
							 gsql_quote_name(attribute->name));
	}
	appendStringInfoChar(out, ')');
	if (names.len > 0)
		appendStringInfo(out, " DISCRIMINATOR (%s)", names.data);
	if (type->reverse_name != NULL && !type->wildcards_reverse)
		appendStringInfo(out, " WITH REVERSE EDGE %s", gsql_quote_name(type->reverse_name));
	else if (type->reverse_name != NULL)
	{
		appendStringInfoString(out, " WITH REVERSE_EDGE=");
		append_string(out, type->reverse_name);
	}
	table_close(table, NoLock);
}

static void
append_graph(StringInfo out, Oid relid)
{
	const GsqlGraph *graph = gsql_load_graph(relid);
	ListCell *cell;

	appendStringInfo(out, "CREATE GRAPH %s (", gsql_quote_name(graph->name));
	foreach(cell, graph->vertex_types)
		appendStringInfo(out, "%s%s", foreach_current_index(cell) > 0 ? ", " : "",
						 gsql_quote_name(((GsqlVertexType *) lfirst(cell))->name));
	foreach(cell, graph->edge_types)
		appendStringInfo(out, ", %s", gsql_quote_name(((GsqlEdgeType *) lfirst(cell))->name));
	appendStringInfoChar(out, ')');
}

char *
gsql_object_definition(GsqlObjectKind kind, Oid object)
{
	StringInfoData out;

	initStringInfo(&out);
	switch (kind)
	{
		case GSQL_OBJECT_VERTEX:
			append_vertex_type(&out, object);
			break;
		case GSQL_OBJECT_EDGE:
			append_edge_type(&out, object);
			break;
		case GSQL_OBJECT_GRAPH:
			append_graph(&out, object);
			break;
		case GSQL_OBJECT_TUPLE_TYPE:
			return tuple_definition(object);
		case GSQL_OBJECT_QUERY:
			return gsql_query_text(object);
		case GSQL_OBJECT_JOB:
			return gsql_load_job(object)->source;
	}
	return out.data;
}

char *
gsql_object_name(GsqlObjectKind kind, Oid object)
{
	const char *declared;

	switch (kind)
	{
		case GSQL_OBJECT_VERTEX:
			return gsql_load_vertex_type(object)->name;
		case GSQL_OBJECT_EDGE:
			return gsql_load_edge_type(object)->name;
		case GSQL_OBJECT_GRAPH:
			return gsql_load_graph(object)->name;
		case GSQL_OBJECT_TUPLE_TYPE:
			return tuple_name(object);
		case GSQL_OBJECT_QUERY:
			declared = gsql_scan_query_header(gsql_query_text(object)).name;
			return gsql_current_spelling(declared != NULL ? declared : "", get_func_name(object));
		case GSQL_OBJECT_JOB:
			return gsql_load_job(object)->name;
	}
	pg_unreachable();
}
