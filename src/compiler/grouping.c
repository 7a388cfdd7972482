/*
 * grouping.c
 *    GROUP BY and aggregates.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/namespace.h"
#include "catalog/pg_aggregate.h"
#include "catalog/pg_namespace_d.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type_d.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_collate.h"
#include "parser/parse_func.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "catalog/coercion.h"
#include "catalog/names.h"
#include "compiler/grouping.h"
#include "compiler/internal.h"
#include "compiler/join.h"
#include "compiler/select_list.h"

/* A group's cells differ from row to row, and belong to no alias. */
#define USES_GROUP GSQL_USES_LOCAL

typedef struct GsqlGrouping
{
	GsqlGroups *groups;
	List *keys;		/* GsqlExpr */
	List *calls;	/* GsqlExpr: of the aggregates */
	GsqlUses sides; /* that are keys */
} GsqlGrouping;

static List *
function_name(const GsqlExpr *call)
{
	return list_make1(makeString(gsql_fold_name(call->text)));
}

/* count(*), or the count of an alias, which is never NULL. */
static bool
counts_rows(GsqlCompiler *compiler, const GsqlExpr *call)
{
	const GsqlExpr *arg = list_length(call->args) == 1 ? linitial(call->args) : NULL;
	const GsqlSymbol *symbol;

	if (arg == NULL || call->distinct)
		return false;
	if (arg->kind == GSQL_EXPR_STAR)
		return arg->text == NULL;
	symbol = arg->kind == GSQL_EXPR_NAME ? gsql_lookup(compiler, arg->text) : NULL;
	return pg_strcasecmp(call->text, "count") == 0 && symbol != NULL &&
		   (symbol->kind == GSQL_SYMBOL_ALIAS || symbol->kind == GSQL_SYMBOL_EDGE);
}

static bool
names_aggregate(const GsqlExpr *expr)
{
	if (expr->kind != GSQL_EXPR_CALL || expr->args == NIL ||
		list_length(expr->args) > FUNC_MAX_ARGS)
		return false;
	for (FuncCandidateList candidate = FuncnameGetCandidates(
			 function_name(expr), list_length(expr->args), NIL, true, false, false, true);
		 candidate != NULL; candidate = candidate->next)
		if (OidIsValid(candidate->oid) && get_func_prokind(candidate->oid) == PROKIND_AGGREGATE)
			return true;
	return false;
}

/* For one match. */
static GsqlNode *
compile_ungrouped(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	GsqlGrouping *grouping = compiler->grouping;
	GsqlNode *node;

	compiler->grouping = NULL;
	node = gsql_compile_expr(compiler, expr);
	compiler->grouping = grouping;
	return node;
}

static List *
compile_arguments(GsqlCompiler *compiler, const GsqlExpr *call)
{
	bool is_count = pg_strcasecmp(call->text, "count") == 0;
	List *args = NIL;
	ListCell *cell;

	foreach(cell, counts_rows(compiler, call) ? NIL : call->args)
	{
		GsqlNode *node = compile_ungrouped(compiler, lfirst(cell));
		bool is_plain =
			node->type.sql_type == UNKNOWNOID || (is_count && node->type.kind == GSQL_VERTEX);

		args = lappend(args, is_plain ? node : gsql_shown_node(compiler, node));
	}
	return args;
}

static void
point_at_call(void *arg)
{
	const GsqlExpr *call = lsecond((List *) arg);

	errposition(0);
	gsql_errposition(linitial((List *) arg), call->location);
}

/* An Aggref, unless an ordinary function of that name suits the arguments better. */
static Node *
resolve_call(GsqlCompiler *compiler, const GsqlExpr *call, List *args)
{
	ParseState *pstate = make_parsestate(NULL);
	FuncCall *raw = makeFuncCall(function_name(call), NIL, COERCE_EXPLICIT_CALL, -1);
	ErrorContextCallback callback = {
		error_context_stack, point_at_call,
		list_make2(unconstify(char *, compiler->text), unconstify(GsqlExpr *, call))};
	List *operands = NIL;
	Node *resolved;
	ListCell *cell;

	foreach(cell, args)
	{
		const GsqlNode *arg = lfirst(cell);

		operands = lappend(
			operands, arg->type.sql_type == UNKNOWNOID
						  ? (Node *) makeNullConst(UNKNOWNOID, -1, InvalidOid)
						  : (Node *) makeVar(1, 1, arg->type.sql_type, -1, arg->type.collation, 0));
	}
	raw->agg_star = args == NIL;
	raw->agg_distinct = call->distinct;
	pstate->p_expr_kind = EXPR_KIND_SELECT_TARGET;
	error_context_stack = &callback;
	resolved = ParseFuncOrColumn(pstate, raw->funcname,
								 gsql_fit_arguments(pstate, raw->funcname, operands), NULL, raw,
								 false, -1);
	assign_expr_collations(pstate, resolved);
	error_context_stack = callback.previous;
	return resolved;
}

/* Such a call is a function of one match's collection. */
static bool
takes_collection(GsqlCompiler *compiler, const GsqlExpr *call)
{
	const GsqlExpr *arg = linitial(call->args);

	return gsql_is_summary(call->text) && list_length(call->args) == 1 &&
		   arg->kind != GSQL_EXPR_STAR && !counts_rows(compiler, call) &&
		   gsql_form(&compile_ungrouped(compiler, arg)->type) > GSQL_FORM_TUPLE;
}

/* The call's arguments have no aggregate. */
static bool
is_aggregate(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	return names_aggregate(expr) && !takes_collection(compiler, expr) &&
		   IsA(resolve_call(compiler, expr, compile_arguments(compiler, expr)), Aggref);
}

static bool has_aggregate(GsqlCompiler *compiler, const GsqlExpr *expr, bool exact);

static bool
arguments_have_aggregate(GsqlCompiler *compiler, const GsqlExpr *expr, bool exact)
{
	ListCell *cell;

	foreach(cell, expr->args)
		if (has_aggregate(compiler, lfirst(cell), exact))
			return true;
	return false;
}

static bool
has_aggregate(GsqlCompiler *compiler, const GsqlExpr *expr, bool exact)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	return expr != NULL && (arguments_have_aggregate(compiler, expr, exact) ||
							(exact ? is_aggregate(compiler, expr) : names_aggregate(expr)));
}

bool
gsql_has_aggregate(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	return has_aggregate(compiler, expr, true);
}

bool
gsql_output_groups(GsqlCompiler *compiler, const GsqlSelect *clauses, bool exact)
{
	bool groups = clauses->group_by != NIL || has_aggregate(compiler, clauses->having, exact);
	ListCell *cell;

	foreach(cell, clauses->columns)
		groups =
			groups || has_aggregate(compiler, ((GsqlOutputColumn *) lfirst(cell))->expr, exact);
	foreach(cell, clauses->order_by)
		groups = groups || has_aggregate(compiler, ((GsqlSortKey *) lfirst(cell))->expr, exact);
	return groups;
}

static GsqlNode *
compile_key(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	GsqlNode *key;
	Oid equals;

	if (has_aggregate(compiler, expr, true))
		gsql_compile_error(compiler, expr->location, ERRCODE_GROUPING_ERROR,
						   errmsg("an aggregate cannot be a key of GROUP BY"),
						   errhint("Group the result again in a later block."));
	key = gsql_compile_expr(compiler, expr);
	if (key->type.kind != GSQL_VERTEX)
		key = gsql_shown_node(compiler, key);
	equals = lookup_type_cache(key->type.sql_type, TYPECACHE_EQ_OPR)->eq_opr;
	if (!op_hashjoinable(equals, key->type.sql_type))
		gsql_compile_error(compiler, expr->location, ERRCODE_UNDEFINED_FUNCTION,
						   errmsg("values of type %s cannot be grouped", gsql_type_name(key->type)),
						   errhint("Cast them to a type that can be hashed."));
	return key;
}

static void
check_width(GsqlCompiler *compiler, int ncells, int location)
{
	if (ncells > GSQL_MAX_COLUMNS)
		gsql_compile_error(compiler, location, ERRCODE_TOO_MANY_COLUMNS,
						   errmsg("an output can have at most %d aggregates and keys of GROUP BY",
								  GSQL_MAX_COLUMNS));
}

void
gsql_begin_grouping(GsqlCompiler *compiler, List *keys)
{
	GsqlGrouping *grouping = palloc0(sizeof(GsqlGrouping));
	ListCell *cell;

	grouping->groups = palloc0(sizeof(GsqlGroups));
	grouping->keys = keys;
	foreach(cell, keys)
	{
		GsqlNode *key = compile_key(compiler, lfirst(cell));

		check_width(compiler, list_length(keys), key->location);
		if (key->kind == GSQL_NODE_ALIAS)
			grouping->sides |= GSQL_USES_SIDE(key->index);
		grouping->groups->keys = lappend(grouping->groups->keys, key);
	}
	compiler->grouping = grouping;
}

static GsqlNode *
make_cell(GsqlType type, int index, int location)
{
	GsqlNode *node = gsql_make_node(GSQL_NODE_CELL, type, location, index, NIL);

	node->uses = USES_GROUP;
	return node;
}

static bool
is_idempotent(Oid function)
{
	HeapTuple tuple = SearchSysCacheCopy1(AGGFNOID, ObjectIdGetDatum(function));
	const char *name = get_func_name(function);

	return OidIsValid(((Form_pg_aggregate) GETSTRUCT(tuple))->aggsortop) ||
		   (get_func_namespace(function) == PG_CATALOG_NAMESPACE &&
			(strcmp(name, "bit_and") == 0 || strcmp(name, "bit_or") == 0));
}

static GsqlAggregate *
compile_aggregate(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	GsqlAggregate *aggregate = palloc0(sizeof(GsqlAggregate));
	List *args = compile_arguments(compiler, expr);
	const Aggref *call = castNode(Aggref, resolve_call(compiler, expr, args));
	ListCell *cell;

	if (call->aggvariadic)
		gsql_compile_error(compiler, expr->location, ERRCODE_FEATURE_NOT_SUPPORTED,
						   errmsg("a variadic aggregate is not supported here"),
						   errhint("Aggregate the query's result in SQL."));
	foreach(cell, args)
	{
		GsqlNode *arg = lfirst(cell);
		Oid type = list_nth_oid(call->aggargtypes, foreach_current_index(cell));

		if (arg->type.sql_type != type)
			arg = gsql_sql_cast(compiler, arg, type, -1, false);
		aggregate->args = lappend(aggregate->args, arg);
	}
	aggregate->call = call;
	aggregate->type = gsql_sql_type(call->aggtype, call->aggcollid);
	aggregate->distinct = expr->distinct;
	aggregate->counts = !expr->distinct && !is_idempotent(call->aggfnoid);
	return aggregate;
}

static Oid
first_stored_type(const GsqlField *fields)
{
	while (fields->attno == InvalidAttrNumber)
		fields++;
	return fields->stored_type;
}

/* The type that SQL has for an attribute or column, where GSQL has only INT; else InvalidOid. */
static Oid
stored_type(const GsqlBlock *block, const GsqlNode *node)
{
	const GsqlCell *part =
		node->kind == GSQL_NODE_CELL ? list_nth(block->cells, node->index) : NULL;
	ListCell *cell;

	if (node->kind == GSQL_NODE_ATTRIBUTE)
		return first_stored_type(node->fields);
	if (part != NULL && part->kind == GSQL_CELL_EDGE_ATTRIBUTE)
		return first_stored_type(part->fields);
	foreach(cell, part != NULL ? block->join->relations : NIL)
		if (((GsqlRelation *) lfirst(cell))->record == part->record)
			return getBaseType(
				((GsqlAttribute *) list_nth(((GsqlRelation *) lfirst(cell))->columns, part->column))
					->type);
	return InvalidOid;
}

static GsqlNode *
aggregate_node(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	GsqlGrouping *grouping = compiler->grouping;
	GsqlGroups *groups = grouping->groups;
	const GsqlAggregate *aggregate;
	GsqlNode *node;
	Oid summed;
	int index = 0;

	while (index < list_length(grouping->calls) &&
		   !gsql_same_expr(compiler, list_nth(grouping->calls, index), expr))
		index++;
	if (index == list_length(grouping->calls))
	{
		check_width(compiler, list_length(groups->keys) + index + 1, expr->location);
		grouping->calls = lappend(grouping->calls, unconstify(GsqlExpr *, expr));
		groups->aggregates = lappend(groups->aggregates, compile_aggregate(compiler, expr));
	}
	aggregate = list_nth(groups->aggregates, index);
	node = make_cell(aggregate->type, list_length(groups->keys) + index, expr->location);

	/* SQL's sum of narrower integers is a bigint. */
	summed = aggregate->call->aggfnoid == F_SUM_INT8
				 ? stored_type(compiler->block, linitial(aggregate->args))
				 : InvalidOid;
	return summed == INT2OID || summed == INT4OID ? gsql_sql_cast(compiler, node, INT8OID, -1, true)
												  : node;
}

GsqlNode *
gsql_compile_grouped(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	const GsqlGrouping *grouping = compiler->grouping;
	ListCell *cell;

	if (names_aggregate(expr) && arguments_have_aggregate(compiler, expr, true))
		gsql_compile_error(compiler, expr->location, ERRCODE_GROUPING_ERROR,
						   errmsg("aggregates cannot be nested"),
						   errhint("Aggregate the result again in a later block."));
	if (is_aggregate(compiler, expr))
		return aggregate_node(compiler, expr);
	foreach(cell, grouping->keys)
	{
		const GsqlNode *key = list_nth(grouping->groups->keys, foreach_current_index(cell));

		if ((key->uses & ~grouping->sides) && gsql_same_expr(compiler, lfirst(cell), expr))
			return make_cell(key->type, foreach_current_index(cell), expr->location);
	}
	return NULL;
}

void
gsql_check_grouped(GsqlCompiler *compiler, const GsqlNode *node)
{
	GsqlUses forbidden = ~(compiler->grouping->sides | USES_GROUP | GSQL_USES_VOLATILE);

	check_stack_depth();
	if (!(node->uses & forbidden))
		return;
	for (int i = 0; i < node->nargs; i++)
		gsql_check_grouped(compiler, node->args[i]);
	gsql_compile_error(compiler, node->location, ERRCODE_GROUPING_ERROR,
					   errmsg("this value may differ within a group"),
					   errhint("Add it or its vertex to GROUP BY, or use it in an aggregate."));
}

bool
gsql_is_sole_group_key(GsqlCompiler *compiler, const GsqlNode *node)
{
	List *keys = compiler->grouping->groups->keys;

	return list_length(keys) == 1 && node->kind == GSQL_NODE_ALIAS &&
		   gsql_nodes_equal(linitial(keys), node);
}

static GsqlUses
nodes_use(List *nodes)
{
	GsqlUses uses = 0;
	ListCell *cell;

	foreach(cell, nodes)
		uses |= ((GsqlNode *) lfirst(cell))->uses;
	return uses;
}

static void
lay_out(GsqlGroups *groups, int nsides)
{
	GsqlLayout *layout = &groups->layout;
	ListCell *cell;

	layout->nsides = nsides;
	layout->kinds = palloc(sizeof(GsqlKind) *
						   (nsides + list_length(groups->keys) + list_length(groups->aggregates)));
	while (layout->ncolumns < nsides)
		layout->kinds[layout->ncolumns++] = GSQL_VERTEX;
	foreach(cell, groups->keys)
		layout->kinds[layout->ncolumns++] = ((GsqlNode *) lfirst(cell))->type.kind;
	foreach(cell, groups->aggregates)
		layout->kinds[layout->ncolumns++] = ((GsqlAggregate *) lfirst(cell))->type.kind;
}

GsqlGroups *
gsql_end_grouping(GsqlCompiler *compiler)
{
	GsqlGroups *groups = compiler->grouping->groups;
	GsqlUses uses = nodes_use(groups->keys);
	bool counts = false;
	ListCell *cell;

	compiler->grouping = NULL;
	lay_out(groups, compiler->block->nsides);
	foreach(cell, groups->aggregates)
	{
		uses |= nodes_use(((GsqlAggregate *) lfirst(cell))->args);
		counts |= ((GsqlAggregate *) lfirst(cell))->counts;
	}
	groups->reader = gsql_add_reader(compiler, NIL, uses, counts);
	return groups;
}
