/*
 * condition.c
 *    Finding in WHERE what keys, indexes and hash tables can serve.
 *
 * These only narrow down what is looked at. Every conjunct is still applied.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_index.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type_d.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "compiler/from.h"

static List *
append_operands(List *operands, GsqlNode *node, GsqlOperator op)
{
	check_stack_depth();
	if (node->kind != GSQL_NODE_OPERATOR || node->index != op)
		return lappend(operands, node);
	return append_operands(append_operands(operands, node->args[0], op), node->args[1], op);
}

static GsqlComparison *
native_comparison(const GsqlNode *node)
{
	static const char *const names[] = {[GSQL_OP_EQ] = "=",
										[GSQL_OP_LT] = "<",
										[GSQL_OP_LE] = "<=",
										[GSQL_OP_GT] = ">",
										[GSQL_OP_GE] = ">="};
	GsqlComparison *comparison;

	if (node->index >= lengthof(names) || names[node->index] == NULL ||
		node->args[0]->type.kind == GSQL_DATUM)
		return NULL;
	comparison = palloc0(sizeof(GsqlComparison));
	comparison->operands[0] = node->args[0];
	comparison->operands[1] = node->args[1];
	if (node->args[0]->type.kind != GSQL_VERTEX)
		comparison->sql_operator = psprintf("OPERATOR(pg_catalog.%s)", names[node->index]);
	comparison->is_equality = comparison->hashable = node->index == GSQL_OP_EQ;
	return comparison;
}

/* The node that an operand of a SQL expression stands for, or NULL if it is computed there. */
static GsqlNode *
sql_operand(const GsqlNode *node, const Node *operand)
{
	const Const *constant;
	GsqlNode *value;

	while (IsA(operand, RelabelType))
		operand = (Node *) ((RelabelType *) operand)->arg;
	if (IsA(operand, Var))
		return node->args[((Var *) operand)->varattno - 1];
	if (!IsA(operand, Const))
		return NULL;
	constant = (Const *) operand;
	value =
		gsql_make_null(gsql_sql_type(constant->consttype, constant->constcollid), node->location);
	value->is_null = constant->constisnull;
	gsql_array_from_datums(value->type.kind, constant->consttype, &value->value,
						   &constant->constvalue, 1);
	return value->type.sql_type == constant->consttype ? value : NULL;
}

static GsqlComparison *
sql_comparison(const GsqlProgram *program, const GsqlNode *node)
{
	const OpExpr *expr = list_nth(program->sql_expressions, node->index);
	GsqlComparison *comparison;
	HeapTuple tuple;
	Form_pg_operator operator;

	if (!IsA(expr, OpExpr) || list_length(expr->args) != 2 || (node->uses & GSQL_USES_VOLATILE))
		return NULL;
	comparison = palloc0(sizeof(GsqlComparison));
	for (int i = 0; i < 2; i++)
		if ((comparison->operands[i] = sql_operand(node, list_nth(expr->args, i))) == NULL)
			return NULL;

	tuple = SearchSysCache1(OPEROID, ObjectIdGetDatum(expr->opno));
	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for operator %u", expr->opno);
	operator=(Form_pg_operator) GETSTRUCT(tuple);
	comparison->sql_operator =
		psprintf("OPERATOR(%s.%s)", quote_identifier(get_namespace_name(operator->oprnamespace)),
				 NameStr(operator->oprname));
	comparison->is_equality = strcmp(NameStr(operator->oprname), "=") == 0;
	ReleaseSysCache(tuple);

	comparison->collation = expr->inputcollid;
	comparison->hashable = op_hashjoinable(expr->opno, exprType(linitial(expr->args))) &&
						   get_op_hash_functions(expr->opno, &comparison->hash_functions[0],
												 &comparison->hash_functions[1]);
	return comparison;
}

static GsqlComparison *
as_comparison(const GsqlProgram *program, const GsqlNode *node)
{
	if (node->kind == GSQL_NODE_OPERATOR && !(node->uses & GSQL_USES_VOLATILE))
		return native_comparison(node);
	return node->kind == GSQL_NODE_SQL ? sql_comparison(program, node) : NULL;
}

static bool
is_plain_string(Oid type)
{
	return type == TEXTOID || type == VARCHAROID;
}

static bool
is_alias(const GsqlNode *node, int side)
{
	return node->kind == GSQL_NODE_ALIAS && node->index == side;
}

/* SQL widens a number to double precision just as the executor does. */
static const GsqlNode *
without_widening(const GsqlNode *node)
{
	return node->kind == GSQL_NODE_CONVERT && node->type.kind == GSQL_DOUBLE ? node->args[0] : node;
}

/* Where one vertex type keeps the attribute of this side that node reads, or NULL. */
static const GsqlField *
field_read(const GsqlNode *node, int side, int type)
{
	if (node->kind != GSQL_NODE_ATTRIBUTE || !is_alias(node->args[0], side) ||
		type >= node->nfields || node->fields[type].as_text ||
		node->fields[type].attno == InvalidAttrNumber)
		return NULL;
	return &node->fields[type];
}

bool
gsql_compares_key(const GsqlProgram *program, const GsqlBlock *block, int side,
				  const GsqlComparison *comparison, int key_at)
{
	const GsqlNode *node = comparison->operands[key_at];
	const GsqlType *given = &comparison->operands[1 - key_at]->type;

	if (!comparison->is_equality || !comparison->hashable)
		return false;
	if (is_alias(node, side))
		return true;
	for (int i = -1; (i = bms_next_member(block->sides[side].vertex_types, i)) >= 0;)
	{
		const GsqlAttribute *key =
			((GsqlProgramVertexType *) list_nth(program->vertex_types, i))->catalog->key;
		const GsqlField *field = field_read(node, side, i);

		if (field == NULL || field->attno != key->attno || given->kind != node->type.kind ||
			comparison->collation != key->collation)
			return false;
		if (given->sql_type != node->type.sql_type &&
			!(is_plain_string(given->sql_type) && is_plain_string(node->type.sql_type)))
			return false;
	}
	return true;
}

const GsqlAttribute *
gsql_compared_column(const GsqlBlock *block, const GsqlRelation *relation,
					 const GsqlComparison *comparison, int column_at)
{
	const GsqlNode *node = without_widening(comparison->operands[column_at]);
	const GsqlAttribute *column;

	if (node->kind != GSQL_NODE_CELL || node->uses != GSQL_USES_RECORD(relation->record) ||
		comparison->sql_operator == NULL)
		return NULL;
	column =
		list_nth(relation->columns, ((GsqlCell *) list_nth(block->cells, node->index))->column);
	return comparison->collation == column->collation ? column : NULL;
}

/* A value that may raise an error is computed early only if nothing before it could be its guard.
 */
static bool
is_known_beforehand(const GsqlNode *value, bool guarded)
{
	return value->uses == 0 && !(guarded && value->may_raise);
}

/* For "vertex IN c" and "key IN c": c. Else NULL. */
static GsqlNode *
collection_of_keys(GsqlCompiler *compiler, int side, const GsqlNode *test)
{
	GsqlComparison equality = {.is_equality = true, .hashable = true};
	GsqlNode *collection;

	if (test->kind != GSQL_NODE_OBJECT || test->index != GSQL_OBJECT_CONTAINS)
		return NULL;
	collection = test->args[0];
	equality.operands[0] = test->args[1];
	equality.operands[1] = gsql_make_null(collection->type.shape->key, -1);
	equality.collation = collection->type.shape->key.collation;
	return gsql_compares_key(compiler->program, compiler->block, side, &equality, 0) ? collection
																					 : NULL;
}

/* For "key = a OR key = b", as IN is written too: a and b. Else NIL. */
static List *
keys_allowed(GsqlCompiler *compiler, int side, GsqlNode *conjunct, bool guarded)
{
	List *keys = NIL;
	ListCell *cell;

	foreach(cell, append_operands(NIL, conjunct, GSQL_OP_OR))
	{
		const GsqlComparison *comparison = as_comparison(compiler->program, lfirst(cell));
		int key_at = comparison != NULL && comparison->operands[0]->uses == 0;
		GsqlNode *collection = collection_of_keys(compiler, side, lfirst(cell));

		if (collection != NULL && is_known_beforehand(collection, guarded || keys != NIL))
		{
			keys = lappend(keys, collection);
			continue;
		}
		if (comparison == NULL ||
			!is_known_beforehand(comparison->operands[1 - key_at], guarded || keys != NIL) ||
			!gsql_compares_key(compiler->program, compiler->block, side, comparison, key_at))
			return NIL;
		keys = lappend(keys, comparison->operands[1 - key_at]);
	}
	return keys;
}

static bool
leads_an_index(Oid relid, AttrNumber attno)
{
	Relation rel = table_open(relid, NoLock);
	List *indexes = RelationGetIndexList(rel);
	bool leads = false;
	ListCell *cell;

	table_close(rel, NoLock);
	foreach(cell, indexes)
	{
		HeapTuple tuple = SearchSysCache1(INDEXRELID, ObjectIdGetDatum(lfirst_oid(cell)));

		if (!HeapTupleIsValid(tuple))
			continue;
		leads |= ((Form_pg_index) GETSTRUCT(tuple))->indkey.values[0] == attno;
		ReleaseSysCache(tuple);
	}
	return leads;
}

static List *
append_restriction(List *restrictions, const char *column, const GsqlComparison *comparison,
				   int value_at)
{
	GsqlRestriction *restriction = palloc(sizeof(GsqlRestriction));

	*restriction = (GsqlRestriction){column, comparison, value_at};
	return lappend(restrictions, restriction);
}

static void
add_indexed(GsqlCompiler *compiler, int index, const GsqlComparison *comparison, int value_at)
{
	GsqlSide *side = &compiler->block->sides[index];
	const GsqlNode *attribute = without_widening(comparison->operands[1 - value_at]);

	if (comparison->sql_operator == NULL || comparison->collation != attribute->type.collation)
		return;
	for (int type = -1; (type = bms_next_member(side->vertex_types, type)) >= 0;)
	{
		const GsqlField *field = field_read(attribute, index, type);
		Oid relid = gsql_vertex_type_at(compiler, type)->relid;

		if (field == NULL || !leads_an_index(relid, field->attno))
			continue;
		if (side->indexed == NULL)
			side->indexed = palloc0(sizeof(List *) * (bms_prev_member(side->vertex_types, -1) + 1));
		side->indexed[type] = append_restriction(
			side->indexed[type], get_attname(relid, field->attno, false), comparison, value_at);
	}
}

static void
add_restrictions(GsqlCompiler *compiler, const GsqlComparison *comparison, int side, bool guarded)
{
	int value_at = comparison->operands[1]->uses == 0;
	ListCell *cell;

	if (!is_known_beforehand(comparison->operands[value_at], guarded))
		return;
	if (side >= 0)
		add_indexed(compiler, side, comparison, value_at);
	foreach(cell, compiler->block->join->relations)
	{
		GsqlRelation *relation = lfirst(cell);
		const GsqlAttribute *column =
			gsql_compared_column(compiler->block, relation, comparison, 1 - value_at);

		if (column != NULL)
			relation->restrictions =
				append_restriction(relation->restrictions, column->name, comparison, value_at);
	}
}

static int
side_used_alone(const GsqlBlock *block, const GsqlNode *node)
{
	for (int side = 0; side < Min(block->nsides, GSQL_MAX_NAMED_SIDES); side++)
		if (node->uses == GSQL_USES_SIDE(side))
			return side;
	return -1;
}

void
gsql_analyze_where(GsqlCompiler *compiler)
{
	GsqlBlock *block = compiler->block;
	bool guarded = false;
	ListCell *cell;

	foreach(cell, block->where != NULL ? append_operands(NIL, block->where, GSQL_OP_AND) : NIL)
	{
		GsqlNode *node = lfirst(cell);
		GsqlCondition *condition = palloc(sizeof(GsqlCondition));
		int side = side_used_alone(block, node);

		*condition = (GsqlCondition){node, as_comparison(compiler->program, node), -1};
		if (side >= 0 && block->sides[side].keys == NIL)
			block->sides[side].keys = keys_allowed(compiler, side, node, guarded);
		if (condition->comparison != NULL)
			add_restrictions(compiler, condition->comparison, side, guarded);
		guarded |= node->uses == 0;

		if (block->shape == GSQL_BLOCK_JOIN && side >= 0 && !node->may_raise)
		{
			condition->filtered_side = side;
			block->sides[side].filter = gsql_make_and(block->sides[side].filter, node);
		}
		block->join->conditions = lappend(block->join->conditions, condition);
	}
}
