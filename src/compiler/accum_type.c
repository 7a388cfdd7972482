/*
 * accum_type.c
 *    Resolving the names of accumulator types.
 */
#include "postgres.h"

#include "catalog/pg_proc.h"
#include "catalog/pg_type_d.h"
#include "miscadmin.h"
#include "utils/date.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"

#include "accum/aggregate.h"
#include "catalog/names.h"
#include "compiler/internal.h"

typedef GsqlType (*Resolver)(GsqlCompiler *compiler, const GsqlTypeName *name);

static GsqlType
fixed_type(const GsqlAccumType *fixed)
{
	GsqlType type = gsql_kind_type(fixed->kind);

	type.fixed = fixed;
	return type;
}

static GsqlType
sole_argument(GsqlCompiler *compiler, const GsqlTypeName *name)
{
	gsql_require_type_arguments(compiler, name, 1, "INT");
	return gsql_variable_type(compiler, linitial(name->arguments));
}

static _Noreturn void
refuse_argument(GsqlCompiler *compiler, const GsqlTypeName *name, const char *hint)
{
	const GsqlTypeName *argument = linitial(name->arguments);

	gsql_compile_error(compiler, argument->name.location, ERRCODE_DATATYPE_MISMATCH,
					   errmsg("%s cannot take values of type %s", name->name.text, argument->sql),
					   errhint("%s", hint));
	pg_unreachable();
}

/* Or, And and their bitwise forms. */
static GsqlType
resolve_logical(GsqlCompiler *compiler, const GsqlTypeName *name)
{
	const GsqlAccumType *fixed = gsql_accum_sole_type(name->name.text);

	if (name->arguments != NIL && sole_argument(compiler, name).kind != fixed->kind)
		refuse_argument(compiler, name, "Leave out the type.");
	return fixed_type(fixed);
}

static GsqlType
resolve_sum(GsqlCompiler *compiler, const GsqlTypeName *name)
{
	GsqlType input = sole_argument(compiler, name);

	if (!gsql_kind_is_number(input.kind) && input.sql_type != TEXTOID)
		refuse_argument(
			compiler, name,
			"It takes INT, UINT, FLOAT, DOUBLE and STRING. For PostgreSQL's types, write "
			"an aggregate, as in Accum<sum(numeric)>.");
	return gsql_holder_type(input);
}

static GsqlType
resolve_extreme(GsqlCompiler *compiler, const GsqlTypeName *name)
{
	GsqlType input = sole_argument(compiler, name);
	bool is_min = pg_strcasecmp(name->name.text, "MinAccum") == 0;
	GsqlScalar unset = gsql_default_value(input);

	if (gsql_kind_is_number(input.kind))
		return fixed_type(gsql_accum_type(name->name.text, input.kind));
	if (gsql_form(&input) > GSQL_FORM_TUPLE || !gsql_type_compares(&input, false))
		refuse_argument(compiler, name, "It takes single values and tuples that have an order.");
	if (input.sql_type == TIMESTAMPOID)
		unset.value.datum = TimestampGetDatum(is_min ? DT_NOEND : DT_NOBEGIN);
	else if (input.sql_type == DATEOID)
		unset.value.datum = DateADTGetDatum(is_min ? DATEVAL_NOEND : DATEVAL_NOBEGIN);
	else if (input.kind == GSQL_BOOL)
		unset.value.boolean = is_min;
	return gsql_choice_type(input, is_min ? -1 : 1, unset);
}

static GsqlType
resolve_average(GsqlCompiler *compiler, const GsqlTypeName *name)
{
	GsqlShape *shape = gsql_make_shape(GSQL_FORM_AVERAGE, gsql_kind_type(GSQL_DOUBLE), "AvgAccum");

	if (name->arguments != NIL && !gsql_kind_is_number(sole_argument(compiler, name).kind))
		refuse_argument(compiler, name, "It takes INT, UINT, FLOAT and DOUBLE.");
	shape->value = shape->key;
	return gsql_object_type(shape);
}

/* SetAccum<T> is SET<T>, and so on. */
static GsqlType
resolve_collection(GsqlCompiler *compiler, const GsqlTypeName *name)
{
	GsqlTypeName plain = *name;
	bool is_map = pg_strcasecmp(name->name.text, "MapAccum") == 0;

	gsql_require_type_arguments(compiler, name, is_map ? 2 : 1, is_map ? "STRING, INT" : "INT");
	plain.name.text = pnstrdup(name->name.text, strlen(name->name.text) - strlen("Accum"));
	return gsql_inner_type(compiler, &plain);
}

static int
keep_size(GsqlCompiler *compiler, const GsqlExpr *expr, int64 otherwise, int location)
{
	return gsql_keep_value(compiler,
						   expr != NULL ? gsql_compile_as(compiler, expr, gsql_kind_type(GSQL_INT))
										: gsql_make_integer(otherwise, location),
						   &compiler->sizing)
		->index;
}

static void
require_outside_block(GsqlCompiler *compiler, const GsqlTypeName *name)
{
	if (compiler->block != NULL ||
		list_length(compiler->program->scalars) < compiler->program->signature.nargs)
		gsql_compile_error(compiler, name->name.location, ERRCODE_SYNTAX_ERROR,
						   errmsg("%s cannot be part of this type", name->name.text),
						   errhint("Declare an accumulator in the query's body."));
}

static GsqlType
resolve_array(GsqlCompiler *compiler, const GsqlTypeName *name)
{
	GsqlShape *shape;

	require_outside_block(compiler, name);
	gsql_require_type_arguments(compiler, name, 1, "SumAccum<INT>");
	if (name->dimensions == NIL || list_length(name->dimensions) > GSQL_MAX_DIMENSIONS)
		gsql_compile_error(compiler, name->name.location, ERRCODE_SYNTAX_ERROR,
						   errmsg("an ArrayAccum needs 1 to %d dimensions", GSQL_MAX_DIMENSIONS),
						   errhint("Write them after its name, as in @@cells[3][4]."));
	shape = gsql_make_shape(GSQL_FORM_ARRAY,
							gsql_holder_type(gsql_inner_type(compiler, linitial(name->arguments))),
							name->sql);
	shape->nsizes = list_length(name->dimensions);
	shape->sizes = palloc(sizeof(int) * shape->nsizes);
	for (int i = 0; i < shape->nsizes; i++)
		shape->sizes[i] =
			keep_size(compiler, list_nth(name->dimensions, i), 0, name->name.location);
	return gsql_object_type(shape);
}

static int
sort_field(const GsqlShape *tuple, const GsqlSortKey *key)
{
	return key->expr->kind == GSQL_EXPR_NAME ? gsql_find_field(tuple, 0, key->expr->text) : -1;
}

static void
add_order(GsqlShape *heap, int field, bool descending)
{
	for (int i = 0; i < heap->norder; i++)
		if (heap->order[i].field == field)
			return;
	heap->order[heap->norder++] = (GsqlFieldOrder){field, descending};
}

/* The other fields break ties, so that what is kept does not depend on the order of inputs. */
static void
resolve_heap_order(GsqlCompiler *compiler, GsqlShape *heap, List *keys)
{
	const GsqlShape *tuple = heap->key.shape;
	ListCell *cell;

	heap->order = palloc(sizeof(GsqlFieldOrder) * tuple->nfields);
	foreach(cell, keys)
	{
		const GsqlSortKey *key = lfirst(cell);
		int field = sort_field(tuple, key);

		if (field < 0)
			gsql_compile_error(compiler, key->expr->location, ERRCODE_UNDEFINED_COLUMN,
							   errmsg("a HeapAccum is ordered by fields of its tuple"),
							   errhint("Name a field of %s.", tuple->name));
		gsql_require_comparable(compiler, tuple->fields[field], false, key->expr->location);
		add_order(heap, field, key->descending);
	}
	for (int i = 0; i < tuple->nfields; i++)
		if (gsql_type_compares(&tuple->fields[i], false))
			add_order(heap, i, false);
}

static GsqlType
resolve_heap(GsqlCompiler *compiler, const GsqlTypeName *name)
{
	GsqlType tuple = sole_argument(compiler, name);
	const GsqlSortKey *first = name->order != NIL ? linitial(name->order) : NULL;
	bool has_capacity;
	GsqlShape *shape;

	require_outside_block(compiler, name);
	if (gsql_form(&tuple) != GSQL_FORM_TUPLE || tuple.shape->edge_types != NIL)
		refuse_argument(compiler, name, "It takes tuples. Define one with TYPEDEF TUPLE.");
	has_capacity = first != NULL && !first->descending &&
				   (sort_field(tuple.shape, first) < 0 ||
					(list_length(name->order) > 1 && gsql_lookup(compiler, first->expr->text)));
	if (list_length(name->order) <= has_capacity)
		gsql_compile_error(compiler, name->name.location, ERRCODE_SYNTAX_ERROR,
						   errmsg("a HeapAccum needs a field to be ordered by"),
						   errhint("Write it like HeapAccum<Hit>(10, score DESC)."));

	shape = gsql_make_shape(GSQL_FORM_HEAP, tuple, psprintf("HeapAccum<%s>", tuple.shape->name));
	shape->nsizes = 1;
	shape->sizes = palloc(sizeof(int));
	shape->sizes[0] =
		keep_size(compiler, has_capacity ? first->expr : NULL, PG_INT64_MAX, name->name.location);
	resolve_heap_order(compiler, shape, list_copy_tail(name->order, has_capacity));
	return gsql_object_type(shape);
}

/* A map from a tuple of keys to a tuple of accumulators. */
static GsqlType
resolve_groups(GsqlCompiler *compiler, const GsqlTypeName *name)
{
	int count = list_length(name->arguments);
	GsqlShape *all = gsql_begin_tuple(count, name->sql);
	GsqlShape *parts[2];
	GsqlShape *shape;
	int nkeys = 0;

	while (nkeys < count && !gsql_names_accumulator(compiler, list_nth(name->arguments, nkeys)))
		nkeys++;
	if (nkeys == 0 || nkeys == count)
		gsql_compile_error(
			compiler, name->name.location, ERRCODE_SYNTAX_ERROR,
			errmsg("a GroupByAccum needs keys, and then accumulators"),
			errhint("Write it like GroupByAccum<STRING city, SumAccum<INT> total>."));
	parts[0] = gsql_begin_tuple(nkeys, "the key of a GroupByAccum");
	parts[1] = gsql_begin_tuple(count - nkeys, "a group of a GroupByAccum");
	for (int i = 0; i < count; i++)
	{
		const GsqlTypeName *field = list_nth(name->arguments, i);
		GsqlShape *part = parts[i >= nkeys];
		int at = i < nkeys ? i : i - nkeys;

		gsql_name_field(compiler, all, i, field);
		part->field_names[at] =
			field->field.text != NULL ? field->field.text : psprintf("f%d", i + 1);
		part->fields[at] = i < nkeys ? gsql_hashed_type(compiler, field)
									 : gsql_holder_type(gsql_inner_type(compiler, field));
	}
	shape = gsql_make_shape(GSQL_FORM_MAP, gsql_finish_tuple(parts[0]), name->sql);
	shape->value = gsql_finish_tuple(parts[1]);
	shape->is_groups = true;
	return gsql_object_type(shape);
}

static GsqlType
resolve_aggregate(GsqlCompiler *compiler, const GsqlTypeName *name)
{
	const GsqlTypeName *call;
	const Aggref *aggregate;
	List *function;
	List *args = NIL;
	GsqlShape *shape;
	ListCell *cell;

	gsql_require_type_arguments(compiler, name, 1, "sum(numeric)");
	call = linitial(name->arguments);
	function = list_make1(makeString(gsql_fold_name(call->name.text)));
	if (call->field.text != NULL)
		function = lcons(makeString(gsql_fold_name(call->field.text)), function);
	foreach(cell, call->arguments)
	{
		GsqlType type = gsql_variable_type(compiler, lfirst(cell));

		if (type.shape != NULL || type.kind == GSQL_VERTEX)
			gsql_compile_error(
				compiler, ((GsqlTypeName *) lfirst(cell))->name.location, ERRCODE_DATATYPE_MISMATCH,
				errmsg("an aggregate cannot take values of type %s", gsql_type_name(type)),
				errhint("Give it attributes or fields."));
		args = lappend(args, gsql_make_null(type, call->name.location));
	}
	aggregate = gsql_sql_aggregate(compiler, function, args, call->name.location);
	foreach(cell, args)
	{
		Oid type = list_nth_oid(aggregate->aggargtypes, foreach_current_index(cell));

		/* Inputs are converted to the base type alone. */
		if (getBaseType(type) != type)
			gsql_compile_error(compiler, call->name.location, ERRCODE_FEATURE_NOT_SUPPORTED,
							   errmsg("an accumulator's aggregate cannot take a domain"),
							   errhint("Define the aggregate over the domain's base type."));
		((GsqlNode *) lfirst(cell))->type = gsql_sql_type(type, InvalidOid);
	}

	shape = gsql_make_shape(GSQL_FORM_AGGREGATE,
							list_length(args) == 1 ? ((GsqlNode *) linitial(args))->type
												   : gsql_make_tuple(args, -1)->type,
							name->sql);
	shape->value = gsql_sql_type(aggregate->aggtype, aggregate->aggcollid);
	shape->aggregate = aggregate;
	shape->aggregate_number = compiler->program->naggregates++;
	shape->combines = gsql_aggregate_combines(aggregate);
	compiler->program->parallel_safe &= func_parallel(aggregate->aggfnoid) == PROPARALLEL_SAFE;
	return gsql_object_type(shape);
}

static Resolver
find_resolver(const GsqlTypeName *name)
{
	static const struct
	{
		const char *name;
		Resolver resolve;
	} families[] = {{"SumAccum", resolve_sum},			 {"MinAccum", resolve_extreme},
					{"MaxAccum", resolve_extreme},		 {"AvgAccum", resolve_average},
					{"OrAccum", resolve_logical},		 {"AndAccum", resolve_logical},
					{"BitwiseOrAccum", resolve_logical}, {"BitwiseAndAccum", resolve_logical},
					{"SetAccum", resolve_collection},	 {"BagAccum", resolve_collection},
					{"ListAccum", resolve_collection},	 {"MapAccum", resolve_collection},
					{"ArrayAccum", resolve_array},		 {"HeapAccum", resolve_heap},
					{"GroupByAccum", resolve_groups},	 {"Accum", resolve_aggregate}};

	for (int i = 0; i < lengthof(families); i++)
		if (pg_strcasecmp(families[i].name, name->name.text) == 0)
			return families[i].resolve;
	return NULL;
}

bool
gsql_names_accumulator(GsqlCompiler *compiler, const GsqlTypeName *name)
{
	const GsqlSymbol *symbol = gsql_lookup(compiler, name->sql);
	Resolver resolver = find_resolver(name);

	if (symbol != NULL && symbol->kind == GSQL_SYMBOL_TYPE)
		return symbol->index != 0;
	return resolver != NULL && (resolver != resolve_aggregate || name->arguments != NIL);
}

GsqlType
gsql_accumulator_type(GsqlCompiler *compiler, const GsqlTypeName *name)
{
	const GsqlSymbol *symbol = gsql_lookup(compiler, name->sql);
	Resolver resolver = find_resolver(name);

	check_stack_depth();
	if (!gsql_names_accumulator(compiler, name))
		gsql_compile_error(
			compiler, name->name.location, ERRCODE_UNDEFINED_OBJECT,
			errmsg("%s is not an accumulator type", name->sql),
			errhint("The types are SumAccum, MinAccum, MaxAccum, AvgAccum, OrAccum, AndAccum, "
					"BitwiseOrAccum, BitwiseAndAccum, SetAccum, BagAccum, ListAccum, ArrayAccum, "
					"MapAccum, HeapAccum, GroupByAccum and Accum."));
	if (name->dimensions != NIL && resolver != resolve_array)
		gsql_compile_error(compiler, name->name.location, ERRCODE_SYNTAX_ERROR,
						   errmsg("only an ArrayAccum has dimensions"),
						   errhint("Write ArrayAccum<%s>.", name->sql));
	return symbol != NULL && symbol->kind == GSQL_SYMBOL_TYPE ? symbol->type
															  : resolver(compiler, name);
}
