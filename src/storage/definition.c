/*
 * definition.c
 *    Reads and validates the constraint that defines a graph table.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/relation.h"
#include "access/table.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_type.h"
#include "commands/defrem.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/supportnodes.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "compat/compat.h"
#include "storage/definition.h"
#include "storage/key_text.h"

/* Arguments of gsql.edge_type before its endpoint tables. */
#define EDGE_FIXED_ARGS 4

static _Noreturn void reject(Relation rel, const char *detail);

PG_FUNCTION_INFO_V1(gsql_definition_holds);
PG_FUNCTION_INFO_V1(gsql_definition_support);

/* The functions of a definition only carry their arguments. */
Datum
gsql_definition_holds(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(true);
}

Datum
gsql_definition_support(PG_FUNCTION_ARGS)
{
	if (IsA(PG_GETARG_POINTER(0), SupportRequestSimplify))
		PG_RETURN_POINTER(makeBoolConst(true, false));
	PG_RETURN_POINTER(NULL);
}

GsqlTableKind
gsql_table_kind(Relation rel)
{
	char *method;
	GsqlTableKind kind = GSQL_TABLE_OTHER;

	if (rel->rd_tableam == NULL || (method = get_am_name(rel->rd_rel->relam)) == NULL)
		return kind;
	if (strcmp(method, GSQL_VERTEX_AM) == 0)
		kind = GSQL_TABLE_VERTEX;
	else if (strcmp(method, GSQL_EDGE_AM) == 0)
		kind = GSQL_TABLE_EDGE;
	pfree(method);
	return kind;
}

const char *
gsql_table_name(Relation rel)
{
	Oid original = rel->rd_rel->relrewrite;

	return OidIsValid(original) ? get_rel_name(original) : RelationGetRelationName(rel);
}

static void
reject(Relation rel, const char *detail)
{
	ereport(ERROR, (errcode(ERRCODE_INVALID_TABLE_DEFINITION),
					errmsg("graph table \"%s\" has no valid definition", gsql_table_name(rel)),
					errdetail_internal("%s", detail),
					errhint("Create graph tables with CREATE VERTEX and CREATE EDGE.")));
}

static const char *
defining_expression(Relation rel)
{
	TupleConstr *constraints = RelationGetDescr(rel)->constr;

	for (int i = 0; constraints != NULL && i < constraints->num_check; i++)
		if (strcmp(constraints->check[i].ccname, GSQL_DEFINITION_CONSTRAINT) == 0)
			return constraints->check[i].ccbin;
	return NULL;
}

bool
gsql_lacks_definition(Relation rel)
{
	return !OidIsValid(rel->rd_rel->relrewrite) && defining_expression(rel) == NULL;
}

/* The terms that the defining constraint joins with AND. */
static List *
definition_terms(Relation rel)
{
	/* The transient table of a rewrite has the columns of the table, but no constraint. */
	if (OidIsValid(rel->rd_rel->relrewrite))
	{
		Relation original = relation_open(rel->rd_rel->relrewrite, NoLock);
		List *terms = definition_terms(original);

		relation_close(original, NoLock);
		return terms;
	}
	if (gsql_lacks_definition(rel))
		reject(rel, "It needs a CHECK constraint named " GSQL_DEFINITION_CONSTRAINT ".");
	return make_ands_implicit(stringToNode(defining_expression(rel)));
}

static List *
call_arguments(Relation rel, Node *term, const char *function, int at_least)
{
	FuncExpr *call = (FuncExpr *) term;

	if (!IsA(term, FuncExpr) || list_length(call->args) < at_least ||
		strcmp(get_func_name(call->funcid), function) != 0 ||
		strcmp(get_namespace_name(get_func_namespace(call->funcid)), "gsql") != 0)
		reject(rel, psprintf("Expected a call of gsql.%s.", function));
	if (!call->funcvariadic)
		return call->args;

	/* A call takes only so many arguments, and an edge type may have more endpoints. */
	if (!IsA(llast(call->args), ArrayExpr))
		reject(rel, "VARIADIC must be followed by ARRAY[...].");
	return list_concat(list_truncate(list_copy(call->args), list_length(call->args) - 1),
					   llast_node(ArrayExpr, call->args)->elements);
}

static Datum
constant_argument(Relation rel, List *args, int position, Oid type)
{
	Const *constant = list_nth(args, position);

	if (!IsA(constant, Const) || constant->consttype != type || constant->constisnull)
		reject(rel, psprintf("Argument %d must be a constant of type %s.", position + 1,
							 format_type_be(type)));
	return constant->constvalue;
}

/* Adding an attribute to a composite type changes the hashes of its stored values. */
static bool
holds_composites(Oid type)
{
	while (OidIsValid(type))
	{
		type = getBaseType(type);
		if (type_is_rowtype(type))
			return true;
		if (type_is_multirange(type))
			type = get_multirange_range(type);
		type = type_is_range(type) ? get_range_subtype(type) : get_element_type(type);
	}
	return false;
}

/* A column whose values are part of a row's identity. */
static AttrNumber
identifying_column(Relation rel, Node *argument)
{
	Var *column = (Var *) argument;
	TypeCacheEntry *type;

	if (!IsA(argument, Var) || column->varattno <= 0)
		reject(rel, "A key or discriminator must be a column.");
	type = lookup_type_cache(column->vartype, TYPECACHE_EQ_OPR | TYPECACHE_HASH_PROC);
	if (!OidIsValid(type->eq_opr) || !OidIsValid(type->hash_proc))
		reject(rel, psprintf("Type %s cannot be a key or discriminator, as it cannot be hashed.",
							 format_type_be(column->vartype)));
	if (holds_composites(column->vartype))
		reject(rel, "A key or discriminator cannot be or hold a composite type.");
	return column->varattno;
}

static void
read_names(Relation rel, List *args, GsqlDefinition *definition)
{
	ArrayType *spellings = DatumGetArrayTypeP(constant_argument(rel, args, 1, TEXTARRAYOID));
	Datum *names;
	int count;

	definition->name = TextDatumGetCString(constant_argument(rel, args, 0, TEXTOID));
	if (array_contains_nulls(spellings))
		reject(rel, "An attribute name must not be null.");
	deconstruct_array(spellings, TEXTOID, -1, false, TYPALIGN_INT, &names, NULL, &count);
	for (int i = 0; i < count; i++)
		definition->spellings = lappend(definition->spellings, TextDatumGetCString(names[i]));
}

static void
read_vertex_type(Relation rel, List *terms, GsqlDefinition *definition)
{
	List *args = call_arguments(rel, linitial(terms), "vertex_type", 3);

	if (list_length(terms) > 1)
		reject(rel, "Nothing may follow gsql.vertex_type.");
	read_names(rel, args, definition);
	definition->key = identifying_column(rel, lthird(args));
}

/*
 * Column attno of an edge table must be able to stand for the vertex table's key. Returns the
 * vertex type's name.
 */
static char *
check_endpoint(Relation rel, AttrNumber attno, Oid relid, bool may_be_text)
{
	Relation vertices = try_relation_open(relid, AccessShareLock);
	GsqlDefinition *definition;
	Form_pg_attribute key;
	Form_pg_attribute column;

	if (vertices == NULL || gsql_table_kind(vertices) != GSQL_TABLE_VERTEX)
		reject(rel, "An endpoint must be a vertex table.");
	if (RelationGetNumberOfAttributes(rel) < attno)
		reject(rel, "An edge table must begin with the keys of its two endpoints.");

	definition = gsql_table_definition(vertices);
	key = TupleDescAttr(RelationGetDescr(vertices), definition->key - 1);
	column = TupleDescAttr(RelationGetDescr(rel), attno - 1);
	if (column->atttypid != key->atttypid || column->atttypmod != key->atttypmod ||
		column->attcollation != key->attcollation)
	{
		if (!may_be_text || column->atttypid != TEXTOID ||
			!get_collation_isdeterministic(column->attcollation))
			reject(rel, psprintf("Column %d must have the type and collation of the key of "
								 "\"%s\"%s.",
								 attno, RelationGetRelationName(vertices),
								 may_be_text ? ", or be text" : ""));
		if (!gsql_key_has_text(key))
			reject(rel, psprintf("The key of \"%s\" cannot share an end with keys of another type "
								 "or collation, as its values have no single form as text.",
								 RelationGetRelationName(vertices)));
	}
	relation_close(vertices, NoLock);
	return definition->name;
}

static AttrNumber
find_type_column(Relation rel, const char *name)
{
	for (int i = GSQL_TO_ATTNO; i < RelationGetNumberOfAttributes(rel); i++)
	{
		Form_pg_attribute column = TupleDescAttr(RelationGetDescr(rel), i);

		if (namestrcmp(&column->attname, name) == 0 && column->atttypid == TEXTOID &&
			GSQL_HOLDS_NO_NULL(rel, column->attnum) && !column->attgenerated)
			return column->attnum;
	}
	reject(rel,
		   psprintf("With several endpoint pairs, it needs the column %s text NOT NULL.", name));
}

/* Each vertex table is examined once for each end. */
static char *
name_endpoint(Relation rel, GsqlDefinition *definition, int pair, int end)
{
	Oid relid = end == 0 ? definition->pairs[pair].from : definition->pairs[pair].to;
	char *name;

	for (int i = 0; i < pair; i++)
		if (relid == (end == 0 ? definition->pairs[i].from : definition->pairs[i].to))
			return definition->end_names[i][end];
	name = check_endpoint(rel, GSQL_FROM_ATTNO + end, relid, definition->npairs > 1);
	if (definition->npairs == 1)
		return name;

	/* The type columns must tell the tables apart. */
	if (strlen(name) >= NAMEDATALEN)
		reject(rel, "The name of an endpoint's type is too long.");
	for (int i = 0; i < 2 * pair + end; i++)
		if (relid != (i % 2 == 0 ? definition->pairs[i / 2].from : definition->pairs[i / 2].to) &&
			pg_strcasecmp(name, definition->end_names[i / 2][i % 2]) == 0)
			reject(rel, psprintf("Two of its vertex types were declared as \"%s\".", name));
	return name;
}

static void
refuse_repeated_pair(Relation rel, const GsqlDefinition *definition, const GsqlEndpointPair *pair)
{
	for (const GsqlEndpointPair *earlier = definition->pairs; earlier < pair; earlier++)
		if ((earlier->from == pair->from && earlier->to == pair->to) ||
			(!definition->directed && earlier->from == pair->to && earlier->to == pair->from))
			reject(rel, "An endpoint pair is listed twice.");
}

static void
read_endpoints(Relation rel, List *args, GsqlDefinition *definition)
{
	int ntables = list_length(args) - EDGE_FIXED_ARGS;

	if (ntables == 0 || ntables % 2 != 0)
		reject(rel, "Endpoint tables must come in pairs.");
	definition->npairs = ntables / 2;

	definition->pairs = palloc(definition->npairs * sizeof(GsqlEndpointPair));
	definition->end_names = palloc(definition->npairs * sizeof(*definition->end_names));
	for (int i = 0; i < definition->npairs; i++)
	{
		GsqlEndpointPair *pair = &definition->pairs[i];
		int position = EDGE_FIXED_ARGS + 2 * i;

		CHECK_FOR_INTERRUPTS();
		pair->from = DatumGetObjectId(constant_argument(rel, args, position, REGCLASSOID));
		pair->to = DatumGetObjectId(constant_argument(rel, args, position + 1, REGCLASSOID));
		refuse_repeated_pair(rel, definition, pair);
		for (int end = 0; end < 2; end++)
			definition->end_names[i][end] = name_endpoint(rel, definition, i, end);
	}
	if (definition->npairs == 1)
		return;
	definition->type_columns[0] = find_type_column(rel, GSQL_FROM_TYPE_COLUMN);
	definition->type_columns[1] = find_type_column(rel, GSQL_TO_TYPE_COLUMN);
}

static void
read_edge_type(Relation rel, List *terms, GsqlDefinition *definition)
{
	List *args = call_arguments(rel, linitial(terms), "edge_type", EDGE_FIXED_ARGS + 1);
	char *reverse_name = TextDatumGetCString(constant_argument(rel, args, 3, TEXTOID));
	ListCell *cell;

	read_names(rel, args, definition);
	definition->directed = DatumGetBool(constant_argument(rel, args, 2, BOOLOID));
	definition->reverse_name = reverse_name[0] != '\0' ? reverse_name : NULL;
	read_endpoints(rel, args, definition);

	if (list_length(terms) > 2)
		reject(rel, "Nothing may follow gsql.discriminator.");
	if (list_length(terms) == 1)
		return;
	args = call_arguments(rel, lsecond(terms), "discriminator", 1);
	if (args == NIL || list_length(args) > FUNC_MAX_ARGS)
		reject(rel, psprintf("A discriminator has from 1 to %d columns.", FUNC_MAX_ARGS));
	foreach(cell, args)
	{
		AttrNumber attno = identifying_column(rel, lfirst(cell));

		if (gsql_names_an_end(definition->type_columns, attno))
			reject(rel, "An endpoint cannot be a discriminator.");
		definition->discriminators = list_append_unique_int(definition->discriminators, attno);
	}
}

GsqlDefinition *
gsql_table_definition(Relation rel)
{
	GsqlDefinition *definition = palloc0(sizeof(GsqlDefinition));
	List *terms;

	definition->kind = gsql_table_kind(rel);
	if (definition->kind == GSQL_TABLE_OTHER)
		ereport(ERROR,
				(errcode(ERRCODE_WRONG_OBJECT_TYPE),
				 errmsg("\"%s\" is not a vertex or edge table", RelationGetRelationName(rel))));

	terms = definition_terms(rel);
	if (terms == NIL)
		reject(rel, "Its defining constraint is empty.");
	if (definition->kind == GSQL_TABLE_VERTEX)
		read_vertex_type(rel, terms, definition);
	else
		read_edge_type(rel, terms, definition);
	return definition;
}

/* The table that a constraint defines, or InvalidOid. */
static Oid
table_defined_by(Oid constraint)
{
	HeapTuple tuple = SearchSysCache1(CONSTROID, ObjectIdGetDatum(constraint));
	Oid relid = InvalidOid;

	if (!HeapTupleIsValid(tuple))
		return InvalidOid;
	if (namestrcmp(&((Form_pg_constraint) GETSTRUCT(tuple))->conname, GSQL_DEFINITION_CONSTRAINT) ==
		0)
		relid = ((Form_pg_constraint) GETSTRUCT(tuple))->conrelid;
	ReleaseSysCache(tuple);
	return relid;
}

List *
gsql_edge_tables_at(Oid relid)
{
	Relation catalog = table_open(DependRelationId, AccessShareLock);
	ScanKeyData referenced[2];
	SysScanDesc scan;
	List *tables = NIL;

	ScanKeyInit(referenced, Anum_pg_depend_refclassid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(RelationRelationId));
	ScanKeyInit(referenced + 1, Anum_pg_depend_refobjid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(relid));
	scan = systable_beginscan(catalog, DependReferenceIndexId, true, NULL, 2, referenced);
	for (HeapTuple row = systable_getnext(scan); row != NULL; row = systable_getnext(scan))
	{
		Form_pg_depend user = (Form_pg_depend) GETSTRUCT(row);
		Oid table =
			user->classid == ConstraintRelationId ? table_defined_by(user->objid) : InvalidOid;

		if (OidIsValid(table) && table != relid)
			tables = list_append_unique_oid(tables, table);
	}
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return tables;
}
