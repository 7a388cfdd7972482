/*
 * job.c
 *    CREATE and RUN LOADING JOB, and a LOAD that stands by itself.
 */
#include "postgres.h"

#include "parser/parse.h"
#include "parser/script_syntax.h"

static GsqlName
expect_string(GsqlParser *p, const char *what)
{
	GsqlName string = {.location = p->token.start};

	if (p->token.kind != GSQL_TOKEN_STRING)
		gsql_syntax_error(p, what);
	string.text = gsql_take_value(p);
	return string;
}

static GsqlName
expect_value(GsqlParser *p)
{
	GsqlName value = {.location = p->token.start};

	if (p->token.kind != GSQL_TOKEN_INTEGER && !gsql_at_name(p))
		return expect_string(p, "a value in quotes");
	value.text = gsql_take_value(p);
	return value;
}

/* One destination cannot have its own way of reading the file. */
static List *
parse_options(GsqlParser *p, bool of_destination)
{
	List *options = NIL;

	do
	{
		GsqlOptionDef *option = palloc0(sizeof(GsqlOptionDef));

		if (of_destination && !gsql_at_one_of(p, "NEW_VERTEX_ONLY", "VERTEX_MUST_EXIST"))
			gsql_syntax_error(p, "NEW_VERTEX_ONLY or VERTEX_MUST_EXIST");
		option->name = gsql_expect_name(p, "an option");
		if (gsql_accept(p, "="))
			option->value = expect_value(p);
		options = lappend(options, option);
	} while (gsql_accept(p, ","));
	return options;
}

static List *
parse_using(GsqlParser *p)
{
	return gsql_accept(p, "USING") ? parse_options(p, false) : NIL;
}

static List *
add_defined(const GsqlParser *p, List *earlier, GsqlOptionDef *defined)
{
	ListCell *cell;

	foreach(cell, earlier)
		if (strcmp(((GsqlOptionDef *) lfirst(cell))->name.text, defined->name.text) == 0)
			ereport(ERROR, (errcode(ERRCODE_DUPLICATE_OBJECT),
							errmsg("\"%s\" is defined more than once", defined->name.text),
							errhint("Choose another name."),
							gsql_errposition(p->text, defined->name.location)));
	return lappend(earlier, defined);
}

static void
parse_define(GsqlParser *p, GsqlJobDef *job)
{
	GsqlOptionDef *defined = palloc0(sizeof(GsqlOptionDef));
	const char *kind = gsql_at_one_of(p, "FILENAME", "HEADER", "INPUT_LINE_FILTER");

	if (kind == NULL)
		gsql_syntax_error(p, "FILENAME, HEADER or INPUT_LINE_FILTER");
	gsql_advance(p);
	defined->name = gsql_expect_name(p, "a name");
	if (strcmp(kind, "FILENAME") == 0)
	{
		if (gsql_accept(p, "="))
			defined->value = expect_string(p, "a path in quotes");
		job->files = add_defined(p, job->files, defined);
		return;
	}
	gsql_expect(p, "=");
	if (strcmp(kind, "HEADER") != 0)
	{
		defined->filter = gsql_parse_expr(p);
		job->filters = add_defined(p, job->filters, defined);
		return;
	}
	do
	{
		GsqlName *column = palloc(sizeof(GsqlName));

		*column = expect_string(p, "a column's name in quotes");
		defined->columns = lappend(defined->columns, column);
	} while (gsql_accept(p, ","));
	job->headers = add_defined(p, job->headers, defined);
}

static void
parse_origin(GsqlParser *p, GsqlLoadDef *load)
{
	int start = p->token.start;

	if (p->token.kind == GSQL_TOKEN_STRING)
	{
		load->kind = GSQL_FROM_PATH;
		load->origin = expect_string(p, "a path");
	}
	else if (gsql_at(p, "("))
	{
		int end = gsql_skip_sql_parentheses(p->text, start);

		if (end < 0)
			gsql_syntax_error(&(GsqlParser){p->text, gsql_lex(p->text, (int) strlen(p->text))},
							  "\")\"");
		load->kind = GSQL_FROM_SQL;
		load->origin = (GsqlName){pnstrdup(p->text + start, end - start), start};
		p->token.end = end;
		gsql_advance(p);
	}
	else if (!gsql_next_is(p, "TO") && gsql_accept(p, "TABLE"))
	{
		do
			p->token.kind == GSQL_TOKEN_STRING ? expect_string(p, "a table")
											   : gsql_expect_name(p, "a table");
		while (gsql_accept(p, "."));
		load->kind = GSQL_FROM_SQL;
		load->origin = (GsqlName){gsql_text_since(p, start), start};
	}
	else
	{
		load->kind = gsql_accept(p, "TEMP_TABLE") ? GSQL_FROM_TEMP_TABLE : GSQL_FROM_VARIABLE;
		load->origin =
			gsql_expect_name(p, "a file variable, a path, TABLE or a query in parentheses");
	}
}

/* The value, and after one of an edge's ends perhaps its type. */
static void
parse_value(GsqlParser *p, GsqlDestinationDef *destination)
{
	int place = list_length(destination->values);

	destination->values = lappend(destination->values, gsql_parse_expr(p));
	if (destination->kind == GSQL_TO_EDGE && place < 2 && !gsql_at_one_of(p, ",", ")"))
		destination->end_types[place] = gsql_parse_expr(p);
}

static void
parse_conditions(GsqlParser *p, GsqlDestinationDef *destination)
{
	while (gsql_at_one_of(p, "OPTION", "WHERE"))
		if (gsql_accept_pair(p, "OPTION", "("))
		{
			destination->options = list_concat(destination->options, parse_options(p, true));
			gsql_expect(p, ")");
		}
		else if (destination->where == NULL && gsql_accept(p, "WHERE"))
			destination->where = gsql_parse_expr(p);
		else
			break;
}

static GsqlDestinationDef *
parse_destination(GsqlParser *p)
{
	GsqlDestinationDef *destination = palloc0(sizeof(GsqlDestinationDef));

	gsql_expect(p, "TO");
	if (gsql_accept(p, "EDGE"))
		destination->kind = GSQL_TO_EDGE;
	else if (gsql_accept(p, "TEMP_TABLE"))
		destination->kind = GSQL_TO_TEMP_TABLE;
	else if (gsql_at(p, "VECTOR"))
		gsql_unsupported(p, "a vector attribute");
	else if (!gsql_accept(p, "VERTEX"))
		gsql_syntax_error(p, "VERTEX, EDGE or TEMP_TABLE");
	destination->name = gsql_expect_name(p, "a name");
	if (destination->kind == GSQL_TO_TEMP_TABLE || gsql_at(p, "("))
	{
		gsql_expect(p, "(");
		destination->columns = gsql_expect_names(p, ",", "a column");
		gsql_expect(p, ")");
	}
	gsql_expect(p, "VALUES");
	gsql_expect(p, "(");
	do
		if (gsql_accept_pair(p, "DISCRIMINATOR", "("))
		{
			destination->values = list_concat(destination->values, gsql_parse_exprs(p));
			gsql_expect(p, ")");
		}
		else
			parse_value(p, destination);
	while (gsql_accept(p, ","));
	gsql_expect(p, ")");
	parse_conditions(p, destination);
	return destination;
}

static GsqlLoadDef *
parse_load(GsqlParser *p)
{
	GsqlLoadDef *load = palloc0(sizeof(GsqlLoadDef));

	parse_origin(p, load);
	do
		load->destinations = lappend(load->destinations, parse_destination(p));
	while (gsql_accept(p, ","));
	load->options = parse_using(p);
	return load;
}

static void
parse_deleted_edge(GsqlParser *p, GsqlDestinationDef *edge)
{
	gsql_expect(p, "FROM");
	parse_value(p, edge);
	if (gsql_accept_pair(p, ",", "TO"))
		parse_value(p, edge);
	else
		edge->values = lappend(edge->values, NULL);
	if (gsql_accept_pair(p, ",", "DISCRIMINATOR"))
		edge->values = list_concat(edge->values, gsql_parse_arguments(p));
}

static GsqlLoadDef *
parse_delete(GsqlParser *p)
{
	GsqlLoadDef *load = palloc0(sizeof(GsqlLoadDef));
	GsqlDestinationDef *destination = palloc0(sizeof(GsqlDestinationDef));

	destination->deletes = true;
	if (gsql_accept(p, "EDGE"))
		destination->kind = GSQL_TO_EDGE;
	else if (!gsql_accept(p, "VERTEX"))
		gsql_syntax_error(p, "VERTEX or EDGE");
	destination->name.location = p->token.start;
	if (destination->kind != GSQL_TO_EDGE || !gsql_accept(p, "*"))
		destination->name = gsql_expect_name(p, "a type");
	gsql_expect(p, "(");
	if (destination->kind == GSQL_TO_EDGE)
		parse_deleted_edge(p, destination);
	else
	{
		gsql_accept(p, "PRIMARY_ID");
		parse_value(p, destination);
	}
	gsql_expect(p, ")");
	gsql_expect(p, "FROM");
	parse_origin(p, load);
	parse_conditions(p, destination);
	load->destinations = list_make1(destination);
	load->options = parse_using(p);
	return load;
}

GsqlJobDef *
gsql_parse_job(GsqlParser *p)
{
	GsqlJobDef *job = palloc0(sizeof(GsqlJobDef));

	job->name = gsql_expect_name(p, "a name for the loading job");
	job->graph.location = job->name.location;
	if (gsql_accept_pair(p, "FOR", "GRAPH"))
		job->graph = gsql_expect_name(p, "a graph");
	gsql_expect(p, "{");
	p->in_job = true;
	while (!gsql_accept(p, "}"))
	{
		if (gsql_accept(p, "DEFINE"))
			parse_define(p, job);
		else if (gsql_accept(p, "LOAD"))
			job->loads = lappend(job->loads, parse_load(p));
		else if (gsql_accept(p, "DELETE"))
			job->loads = lappend(job->loads, parse_delete(p));
		else
			gsql_syntax_error(p, "DEFINE, LOAD, DELETE or \"}\"");
		if (!gsql_at(p, "}"))
			gsql_expect(p, ";");
	}
	p->in_job = false;
	return job;
}

static GsqlJobRun *
make_run(void)
{
	GsqlJobRun *run = palloc(sizeof(GsqlJobRun));

	*run = (GsqlJobRun){.first_line = 1,
						.last_line = PG_INT64_MAX,
						.max_percent_error = 100,
						.max_errors = PG_INT64_MAX};
	return run;
}

static double
expect_number(GsqlParser *p, bool whole)
{
	if (p->token.kind != GSQL_TOKEN_INTEGER && (whole || p->token.kind != GSQL_TOKEN_REAL))
		gsql_syntax_error(p, whole ? "a whole number" : "a number");
	return strtod(gsql_take_value(p), NULL);
}

static int64
expect_count(GsqlParser *p)
{
	double number = gsql_accept(p, "$") ? (double) PG_INT64_MAX : expect_number(p, true);

	return FLOAT8_FITS_IN_INT64(number) ? (int64) number : PG_INT64_MAX;
}

static void
parse_flag(GsqlParser *p, GsqlJobRun *run)
{
	int location = p->token.start;

	if (gsql_accept(p, "DRYRUN"))
		run->dry_run = true;
	else if (gsql_accept(p, "MAX_PERCENT_ERROR"))
		run->max_percent_error = expect_number(p, false);
	else if (gsql_accept(p, "MAX_NUM_ERROR"))
		run->max_errors = expect_count(p);
	else if (gsql_accept(p, "N"))
	{
		run->last_line = expect_count(p);
		if (gsql_accept(p, ","))
		{
			run->first_line = run->last_line;
			run->last_line = expect_count(p);
		}
	}
	else if (!gsql_accept(p, "NOPRINT"))
		gsql_syntax_error(p, "noprint, dryrun, n, max_percent_error or max_num_error");
	if (run->max_percent_error > 100 || run->first_line < 1 || run->first_line > run->last_line)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("this flag's value is out of range"),
						errhint(run->max_percent_error > 100
									? "A percentage is at most 100."
									: "Write -n last or -n first,last. Lines count from 1."),
						gsql_errposition(p->text, location)));
}

bool
gsql_accept_run_job(GsqlParser *p, GsqlCommand *command)
{
	if (gsql_accept_pair(p, "RUN", "LOADING"))
		gsql_expect(p, "JOB");
	else if (!gsql_accept_pair(p, "RUN", "JOB"))
		return false;
	command->kind = GSQL_COMMAND_RUN_JOB;
	command->run = make_run();
	while (gsql_accept(p, "-"))
		parse_flag(p, command->run);
	command->name = gsql_expect_name(p, "a loading job");
	while (gsql_accept(p, "-"))
		parse_flag(p, command->run);
	command->run->options = parse_using(p);
	return true;
}

/* SQL's LOAD has a file name in single quotes, and nothing after it. */
bool
gsql_accept_load(GsqlParser *p, GsqlCommand *command)
{
	GsqlParser origin = gsql_ahead(p, 1);

	if (!gsql_at(p, "LOAD") || (!gsql_at_one_of(&origin, "TABLE", "(") &&
								p->text[origin.token.start] != '"' && !gsql_next_is(&origin, "TO")))
		return false;
	gsql_advance(p);
	command->kind = GSQL_COMMAND_RUN_JOB;
	command->run = make_run();
	command->job = palloc0(sizeof(GsqlJobDef));
	command->job->graph.location = command->location;
	p->in_job = true;
	command->job->loads = list_make1(parse_load(p));
	p->in_job = false;
	return true;
}

/* What follows a $ that has no number. */
GsqlExpr *
gsql_parse_named_column(GsqlParser *p, int location)
{
	bool is_file_name = gsql_accept_pair(p, "SYS", ".");
	List *path = NIL;
	GsqlExpr *column;

	if (is_file_name)
		gsql_expect(p, "FILE_NAME");
	else
		do
		{
			GsqlName key = expect_string(p, "a column's name in quotes, as in $\"name\"");

			path = lappend(path, gsql_make_expr(p, GSQL_EXPR_STRING, key.location, NIL));
			((GsqlExpr *) llast(path))->text = key.text;
		} while (gsql_accept(p, ":"));
	column = gsql_make_expr(p, GSQL_EXPR_CALL, location, path);
	column->text = is_file_name ? "$sys.file_name" : "$";
	return column;
}
