/*
 * analysis.c
 *    From a command that yields a table to an analyzed SQL query.
 *
 * The command is analyzed on its own, with parameters for $1, $2, ..., and the
 * caller's arguments take their places afterwards.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/analyze.h"
#include "parser/parse_coerce.h"
#include "parser/parse_relation.h"
#include "parser/parser.h"
#include "rewrite/rewriteManip.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "catalog/graph.h"
#include "catalog/names.h"
#include "catalog/query.h"
#include "compat/compat.h"
#include "executor/query_call.h"
#include "parser/parse.h"
#include "planner/analysis.h"
#include "planner/paths.h"
#include "planner/translate.h"

typedef struct Substitution
{
	const GsqlRequest *request;
	int depth;
	Bitmapset *used;
} Substitution;

static Param *
make_parameter(int number, Oid type, int location)
{
	Param *parameter = makeNode(Param);

	parameter->paramkind = PARAM_EXTERN;
	parameter->paramid = number;
	parameter->paramtype = type;
	parameter->paramtypmod = -1;
	parameter->paramcollid = get_typcollation(type);
	parameter->location = location;
	return parameter;
}

static Node *
resolve_parameter(ParseState *pstate, ParamRef *reference)
{
	List *args = pstate->p_ref_hook_state;

	if (reference->number < 1 || reference->number > list_length(args))
		return NULL;
	return (Node *) make_parameter(
		reference->number, exprType(list_nth(args, reference->number - 1)), reference->location);
}

/* An argument with no type of its own takes one from each use, as a literal would. */
static Node *
infer_parameter(ParseState *pstate, Param *parameter, Oid type, int32 typmod, int location)
{
	if (parameter->paramkind != PARAM_EXTERN || parameter->paramtype != UNKNOWNOID)
		return NULL;
	return (Node *) make_parameter(parameter->paramid, type, parameter->location);
}

static Node *
argument_as(const GsqlRequest *request, int number, Oid type)
{
	Node *arg = copyObject((Node *) list_nth(request->args, number - 1));

	if (exprType(arg) != UNKNOWNOID)
		return arg;
	return gsql_assign_value(request->outer, arg, type == UNKNOWNOID ? TEXTOID : type, -1);
}

static Node *
substitute(Node *node, Substitution *state)
{
	if (node == NULL)
		return NULL;
	if (IsA(node, Param) && ((Param *) node)->paramkind == PARAM_EXTERN)
	{
		const Param *parameter = (Param *) node;

		state->used = bms_add_member(state->used, parameter->paramid);
		node = argument_as(state->request, parameter->paramid, parameter->paramtype);
		IncrementVarSublevelsUp(node, state->depth, 0);
		return node;
	}
	if (IsA(node, Query))
	{
		state->depth++;
		node = (Node *) query_tree_mutator((Query *) node, substitute, state, 0);
		state->depth--;
		return node;
	}
	node = expression_tree_mutator(node, substitute, state);

	/* pg_stat_statements would look for this constant in the outer statement. */
	if (IsA(node, Const))
		((Const *) node)->location = -1;
	return node;
}

static Query *
bind_arguments(const GsqlRequest *request, Query *query)
{
	Substitution state = {.request = request, .depth = request->depth};

	query = query_tree_mutator(query, substitute, &state, 0);

	/* The outer statement may be waiting to learn the type of each of its own parameters. */
	for (int number = 1; number <= list_length(request->args); number++)
		if (!bms_is_member(number, state.used))
			argument_as(request, number, TEXTOID);
	return query;
}

static ResTarget *
raw_star(void)
{
	ResTarget *target = makeNode(ResTarget);
	ColumnRef *star = makeNode(ColumnRef);

	star->fields = list_make1(makeNode(A_Star));
	star->location = target->location = -1;
	target->val = (Node *) star;
	return target;
}

Query *
gsql_select_from_call(FuncExpr *call, TupleDesc columns)
{
	ParseState *pstate = make_parsestate(NULL);
	SelectStmt *select = makeNode(SelectStmt);
	RangeFunction *item = makeNode(RangeFunction);
	Query *query;

	item->functions = list_make1(list_make2(gsql_analyzed((Node *) call), NIL));
	item->alias = makeAlias(get_func_name(call->funcid), NIL);

	/* A column list cannot repeat a name, though a result may. */
	for (int i = 0; columns != NULL && i < columns->natts; i++)
	{
		Form_pg_attribute column = TupleDescAttr(columns, i);

		item->coldeflist = lappend(
			item->coldeflist, makeColumnDef(gsql_unique_column_name(columns, i), column->atttypid,
											column->atttypmod, column->attcollation));
	}
	select->targetList = list_make1(raw_star());
	select->fromClause = list_make1(item);
	gsql_enable_placeholders(pstate);
	query = transformStmt(pstate, (Node *) select);
	query->hasSubLinks = checkExprHasSubLink((Node *) call);
	for (int i = 0; columns != NULL && i < columns->natts; i++)
		list_nth_node(TargetEntry, query->targetList, i)->resname =
			pstrdup(NameStr(TupleDescAttr(columns, i)->attname));
	return query;
}

Query *
gsql_convert_columns(Query *inner, TupleDesc columns)
{
	ParseState *pstate = make_parsestate(NULL);
	ParseNamespaceItem *item =
		addRangeTableEntryForSubquery(pstate, inner, makeAlias("gsql", NIL), false, true);
	RangeTblRef *reference = makeNode(RangeTblRef);
	Query *query = makeNode(Query);
	List *vars;

	gsql_expand_entry(item->p_rte, item->p_rtindex, false, &vars);
	if (inner->hasModifyingCTE)
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("a query that modifies data in WITH must be the whole statement")));
	if (list_length(vars) != columns->natts)
		ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
						errmsg("the column list does not fit the result"),
						errdetail("Columns in the list: %d. Columns in the result: %d.",
								  columns->natts, list_length(vars))));
	for (int i = 0; i < columns->natts; i++)
	{
		Form_pg_attribute column = TupleDescAttr(columns, i);
		Node *value =
			gsql_assign_value(pstate, list_nth(vars, i), column->atttypid, column->atttypmod);

		query->targetList =
			lappend(query->targetList, makeTargetEntry((Expr *) value, i + 1,
													   pstrdup(NameStr(column->attname)), false));
	}
	reference->rtindex = item->p_rtindex;
	query->commandType = CMD_SELECT;
	query->canSetTag = true;
	query->rtable = pstate->p_rtable;
	query->jointree = makeFromExpr(list_make1(reference), NULL);
	return query;
}

TupleDesc
gsql_script_columns(void)
{
	TupleDesc columns = CreateTemplateTupleDesc(1);

	TupleDescInitEntry(columns, 1, "result", TEXTOID, -1, 0);
	return columns;
}

static FuncExpr *
make_call(Oid function, List *args)
{
	Oid type = get_func_rettype(function);
	FuncExpr *call =
		makeFuncExpr(function, type, args, InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL);

	call->funcretset = get_func_retset(function);
	return call;
}

/* Naming the graph and the tables' schemas keeps the program's meaning under any search path. */
static Query *
analyze_program(ParseState *pstate, const GsqlRequest *request, const GsqlCommand *command,
				GsqlResultKind *kind)
{
	static const Oid declared[] = {REGCLASSOID, TEXTOID, ANYOID};
	Oid types[FUNC_MAX_ARGS];
	GsqlSource source = {.text = command->text,
						 .nargs = list_length(request->args),
						 .arg_types = types,
						 .announce = request->outer != NULL};
	const GsqlProgram *program;
	const GsqlSignature *signature;
	List *args = NIL;
	Query *query;
	ListCell *cell;

	if (Max(source.nargs, list_length(command->query->parameters)) > FUNC_MAX_ARGS - 2)
		ereport(ERROR, (errcode(ERRCODE_TOO_MANY_ARGUMENTS),
						errmsg("a query can take at most %d arguments", FUNC_MAX_ARGS - 2)));
	for (int i = 0; i < source.nargs; i++)
	{
		types[i] = exprType(list_nth(request->args, i));
		if (types[i] == UNKNOWNOID)
			types[i] = TEXTOID;
		args = lappend(args, make_parameter(i + 1, types[i], -1));
	}
	program = gsql_compile(&source);
	signature = gsql_program_signature(program);
	*kind = signature->result_kind;
	if (command->query->has_header)
		args = gsql_run_arguments(pstate, request, command, command->query, signature->arg_types);
	args = lcons(gsql_text_constant(gsql_qualified_text(program)), args);
	args = lcons(makeConst(REGCLASSOID, -1, InvalidOid, sizeof(Oid),
						   ObjectIdGetDatum(signature->graph), !OidIsValid(signature->graph), true),
				 args);
	query = gsql_select_from_call(
		make_call(gsql_own_function("interpret", signature->nargs > 0 ? 3 : 2, declared), args),
		signature->result);
	foreach(cell, signature->relations)
		if (!gsql_is_graph(lfirst_oid(cell)))
			gsql_add_range_entry(query, gsql_relation_entry(lfirst_oid(cell)));
	return query;
}

static FuncExpr *
call_for_printed(Oid query, List *args)
{
	Oid printed =
		gsql_own_function("printed", args != NIL ? 2 : 1, (Oid[]){REGPROCEDUREOID, ANYOID});

	if (!OidIsValid(printed))
		ereport(
			ERROR,
			(errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			 errmsg("this database's version of gsql cannot run a query that prints and returns"),
			 errhint("Run ALTER EXTENSION gsql UPDATE.")));
	return make_call(printed, lcons(makeConst(REGPROCEDUREOID, -1, InvalidOid, sizeof(Oid),
											  ObjectIdGetDatum(query), false, true),
									args));
}

static Query *
analyze_run(ParseState *pstate, const GsqlRequest *request, const GsqlCommand *command,
			GsqlResultKind *kind)
{
	Oid function = gsql_find_query(request->text, command->name, false);
	const GsqlQuery *query = gsql_parse_query(gsql_query_text(function));
	Oid *types;
	int nargs;
	List *args;

	get_func_signature(function, &types, &nargs);

	/* This raises the error of a function that does not match its text. */
	if (nargs != list_length(query->parameters))
		gsql_function_program(function);
	args = gsql_run_arguments(pstate, request, command, query, types);
	if (query->returns != NULL && query->prints)
	{
		*kind = GSQL_RESULT_PRINTED;
		return gsql_select_from_call(call_for_printed(function, args), NULL);
	}
	if (get_func_retset(function))
		*kind = GSQL_RESULT_TABLE;
	else if (get_func_rettype(function) == JSONOID)
		*kind = gsql_program_signature(gsql_function_program(function))->result_kind;
	else
		*kind = GSQL_RESULT_SCALAR;
	return gsql_select_from_call(make_call(function, args), NULL);
}

/* NULL unless the text is one SELECT that creates no table. */
static Node *
parse_select(const char *sql)
{
	GsqlErrorScope scope;
	List *statements;
	Node *statement;

	gsql_begin_text_scope(&scope, sql);
	statements = raw_parser(sql, RAW_PARSE_DEFAULT);
	gsql_end_scope(&scope);
	if (list_length(statements) != 1)
		return NULL;
	statement = linitial_node(RawStmt, statements)->stmt;
	return IsA(statement, SelectStmt) && !((SelectStmt *) statement)->intoClause ? statement : NULL;
}

bool
gsql_yields_table(const GsqlCommand *command)
{
	if (command->kind == GSQL_COMMAND_SQL)
		return parse_select(command->text) != NULL;
	return command->kind == GSQL_COMMAND_BLOCK || command->kind == GSQL_COMMAND_PROGRAM ||
		   command->kind == GSQL_COMMAND_RUN_QUERY || command->kind == GSQL_COMMAND_LOOKUP;
}

static Query *
analyze_unbound(const GsqlRequest *request, const GsqlCommand *command, GsqlResultKind *kind)
{
	ParseState *pstate = make_parsestate(NULL);
	const GsqlSelect *block = command->kind == GSQL_COMMAND_BLOCK
								  ? ((GsqlStmt *) linitial(command->query->body))->select
								  : NULL;
	GsqlErrorScope scope;
	Query *query;

	check_stack_depth();
	if (command->kind == GSQL_COMMAND_LOOKUP)
		command = gsql_lookup_as_sql(request->text, command);
	pstate->p_sourcetext = command->kind == GSQL_COMMAND_SQL ? command->text : request->text;
	pstate->p_paramref_hook = resolve_parameter;
	pstate->p_coerce_param_hook = infer_parameter;
	pstate->p_ref_hook_state = request->args;
	pstate->p_queryEnv = request->outer ? request->outer->p_queryEnv : NULL;
	gsql_enable_placeholders(pstate);
	*kind = GSQL_RESULT_TABLE;

	gsql_begin_text_scope(&scope, pstate->p_sourcetext);
	if (command->kind == GSQL_COMMAND_SQL)
	{
		query = transformStmt(pstate, parse_select(command->text));
		gsql_expand_calls(pstate, query);
	}
	else if (command->kind == GSQL_COMMAND_RUN_QUERY)
		query = analyze_run(pstate, request, command, kind);
	else if (block != NULL && !gsql_block_needs_engine(block))
		query = gsql_translate_block(pstate, block);
	else
		query = analyze_program(pstate, request, command, kind);
	gsql_end_scope(&scope);
	free_parsestate(pstate);
	return query;
}

Query *
gsql_analyze_command(const GsqlRequest *request, const GsqlCommand *command, GsqlResultKind *kind)
{
	return bind_arguments(request, analyze_unbound(request, command, kind));
}

Query *
gsql_analyze_table(const GsqlRequest *request, const GsqlCommand *command, TupleDesc columns)
{
	GsqlResultKind kind;
	Query *query = analyze_unbound(request, command, &kind);

	if (columns == NULL && kind == GSQL_RESULT_PRINTED)
		columns = gsql_script_columns();
	return bind_arguments(request, columns ? gsql_convert_columns(query, columns) : query);
}
