/*
 * run.c
 *    Running a job: each feed's lines, from files, SQL or a temporary table, to its destinations.
 */
#include "postgres.h"

#include "access/xact.h"
#include "executor/spi.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "parser/parser.h"
#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "loader/destination.h"
#include "loader/file.h"
#include "parser/parse.h"

#define LINES_PER_REPORT 4096
#define ROWS_PER_FETCH 1000
#define LEAST_SINK_MEMORY ((Size) 1024 * 1024)

typedef struct Load
{
	const GsqlJob *job;
	bool from_client;
	GsqlReport report;
	GsqlFeed *feed;
	GsqlLine line;
	int64 source_lines;
	MemoryContext line_context;
} Load;

static void
name_line(void *arg)
{
	const Load *load = arg;

	if (load->line.number > 0)
		errcontext("%s, line %lld", load->line.source, (long long) load->line.number);
}

/* An edge would create a missing end with its defaults, so vertices go first. */
static List *
in_storing_order(const GsqlFeed *feed)
{
	List *vertices = NIL;
	List *edges = NIL;
	ListCell *cell;

	foreach(cell, feed->destinations)
		if (((GsqlDestination *) lfirst(cell))->is_edge)
			edges = lappend(edges, lfirst(cell));
		else
			vertices = lappend(vertices, lfirst(cell));
	return list_concat(vertices, edges);
}

static void
flush_sinks(Load *load)
{
	int64 number = load->line.number;
	ListCell *cell;

	load->line.number = 0;
	foreach(cell, in_storing_order(load->feed))
		gsql_flush_destination(lfirst(cell));
	load->line.number = number;
}

/* Returns false if the line as a whole is refused. */
static bool
deliver(Load *load)
{
	GsqlFeed *feed = load->feed;
	GsqlLine *line = &load->line;
	bool is_ruled_out = false;
	bool any_full = false;
	ListCell *cell;

	if (line->cause != NULL)
	{
		feed->malformed++;
		return false;
	}
	if (line->nwords < feed->scope.needed)
	{
		feed->too_short++;
		line->column = psprintf("$%d", line->nwords);
		return gsql_refuse(line, "the line has only %d of the %d fields that are needed",
						   line->nwords, feed->scope.needed);
	}
	if (feed->reject_rule != NULL && !gsql_compute_truth(feed->reject_rule, line, &is_ruled_out))
		return false;
	feed->ruled_out += is_ruled_out;
	feed->passed += !is_ruled_out;
	foreach(cell, is_ruled_out ? NIL : feed->destinations)
		any_full |= gsql_give_line(lfirst(cell), line, &load->report);
	if (any_full)
		flush_sinks(load);
	return true;
}

/* In the line's memory, which this resets. */
static void
take_line(Load *load)
{
	const GsqlJobRun *run = load->job->run;

	if (load->line.number >= run->first_line && load->line.number <= run->last_line)
	{
		if (load->feed->temp_table == NULL)
			load->line.serial = load->report.lines++;
		load->report.line_is_rejected = false;
		if (!deliver(load))
			gsql_reject_line(&load->report, &load->line, NULL);
		if (++load->source_lines % LINES_PER_REPORT == 0 || unlikely(load->report.line_is_rejected))
			gsql_report_progress(&load->report, GSQL_LOAD_READING);
	}
	MemoryContextSwitchTo(load->line_context);
	MemoryContextReset(load->line_context);
}

static void
read_file(Load *load, const GsqlLoadFile *file)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "gsql file", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	GsqlFileReader *reader =
		gsql_open_file(load->feed, file->name, load->from_client && !load->feed->on_server,
					   &load->report.bytes_read, &load->line);

	load->source_lines = 0;
	MemoryContextSwitchTo(load->line_context);
	while (load->line.number < load->job->run->last_line && gsql_read_line(reader))
		take_line(load);
	load->line.number = 0;
	MemoryContextSwitchTo(context);
	gsql_report_source(&load->report, file->name, load->source_lines, gsql_close_file(reader));
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);
}

static Portal
open_query(Load *load)
{
	const char *sql = load->feed->definition->origin.text;
	MemoryContext caller = CurrentMemoryContext;
	List *names = NIL;
	Portal portal =
		SPI_cursor_open_with_args(NULL, sql, 0, NULL, NULL, NULL, true, CURSOR_OPT_NO_SCROLL);

	MemoryContextSwitchTo(caller);
	for (int i = 0; i < portal->tupDesc->natts; i++)
		names = lappend(names, NameStr(TupleDescAttr(portal->tupDesc, i)->attname));
	gsql_require_row(&load->feed->scope,
					 load->feed->user_header != NIL ? load->feed->user_header : names,
					 list_length(names), sql[0] == '(' ? "the query" : sql);
	return portal;
}

static void
read_query(Load *load)
{
	const char *sql = load->feed->definition->origin.text;
	MemoryContext caller = CurrentMemoryContext;
	Portal portal = open_query(load);
	GsqlLine *line = &load->line;

	*line = (GsqlLine){sql[0] == '(' ? "the query" : sql, .nwords = portal->tupDesc->natts,
					   .words = palloc(sizeof(GsqlWord) * portal->tupDesc->natts),
					   .row = MakeSingleTupleTableSlot(portal->tupDesc, &TTSOpsHeapTuple)};
	for (uint64 count = ROWS_PER_FETCH;
		 count == ROWS_PER_FETCH && line->number < load->job->run->last_line;)
	{
		SPITupleTable *rows;

		SPI_cursor_fetch(portal, true, ROWS_PER_FETCH);
		rows = SPI_tuptable;
		count = rows->numvals;
		MemoryContextSwitchTo(load->line_context);
		for (uint64 i = 0; i < count; i++)
		{
			CHECK_FOR_INTERRUPTS();
			slot_getallattrs(ExecStoreHeapTuple(rows->vals[i], line->row, false));
			for (int at = 0; at < line->nwords; at++)
				line->words[at] = (GsqlWord){
					"", 0, line->row->tts_isnull[at] ? GSQL_WORD_NULL : GSQL_WORD_UNREAD};
			line->number++;
			line->column = line->cause = NULL;
			take_line(load);
		}
		SPI_freetuptable(rows);
	}
	ExecDropSingleTupleTableSlot(line->row);
	SPI_cursor_close(portal);
	MemoryContextSwitchTo(caller);
	gsql_report_source(&load->report, line->source, load->source_lines, "");
}

static void
read_temp_table(Load *load)
{
	const GsqlTempTable *table = load->feed->temp_table;
	TupleTableSlot *slot = MakeSingleTupleTableSlot(table->desc, &TTSOpsMinimalTuple);
	GsqlLine *line = &load->line;
	MemoryContext caller = CurrentMemoryContext;

	*line = (GsqlLine){.nwords = list_length(table->columns),
					   .words = palloc(sizeof(GsqlWord) * table->desc->natts)};
	tuplestore_rescan(table->rows);
	while (tuplestore_gettupleslot(table->rows, true, false, slot))
	{
		CHECK_FOR_INTERRUPTS();
		MemoryContextSwitchTo(load->line_context);
		gsql_read_temp_row(slot, line);
		take_line(load);
		line->number = 0;
		MemoryContextSwitchTo(caller);
	}
	ExecDropSingleTupleTableSlot(slot);
}

/* A feed sees what the earlier ones stored. */
static void
run_feed(Load *load, GsqlFeed *feed, bool is_last)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "gsql feed", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	Size memory = Max((Size) maintenance_work_mem * 1024 / Max(list_length(feed->destinations), 1),
					  LEAST_SINK_MEMORY);
	ListCell *cell;

	CommandCounterIncrement();
	PushCopiedSnapshot(GetTransactionSnapshot());
	UpdateActiveSnapshotCommandId();
	load->feed = feed;
	load->source_lines = 0;
	gsql_report_progress(&load->report, GSQL_LOAD_READING);
	foreach(cell, feed->destinations)
		gsql_open_destination(lfirst(cell), feed->options.keeps_nulls,
							  load->job->run->dry_run ? 0 : memory);

	if (feed->temp_table != NULL)
		read_temp_table(load);
	else if (feed->path == NULL)
		read_query(load);
	foreach(cell, feed->files)
		read_file(load, lfirst(cell));
	load->line.number = 0;
	if (is_last)
		gsql_check_rejections(&load->report);

	gsql_report_progress(&load->report, GSQL_LOAD_STORING);
	foreach(cell, in_storing_order(feed))
	{
		gsql_close_destination(lfirst(cell));
		MemoryContextSwitchTo(context);
	}
	PopActiveSnapshot();
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);
}

static bool
needs_client(const GsqlFeed *feed)
{
	return feed->path != NULL && !feed->on_server;
}

/* All that can be refused without reading a line is refused before any is read. */
static void
prepare_feeds(Load *load, List *feeds, List *client_files)
{
	int next = 0;
	ListCell *cell;
	ListCell *inner;

	foreach(cell, feeds)
	{
		GsqlFeed *feed = lfirst(cell);

		foreach(inner, feed->destinations)
			gsql_check_destination(lfirst(inner));
		if (load->from_client && needs_client(feed))
			feed->files =
				next++ < list_length(client_files) ? list_nth(client_files, next - 1) : NIL;
		else if (feed->path != NULL)
			feed->files = gsql_server_files(feed->path);
		foreach(inner, feed->files)
			load->report.bytes_total += ((GsqlLoadFile *) lfirst(inner))->size;
		if (feed->path != NULL && feed->files == NIL && next <= list_length(client_files))
			ereport(WARNING,
					(errcode(ERRCODE_NO_DATA), errmsg("folder \"%s\" has no files", feed->path)));
	}
	if (next != list_length(client_files))
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("the job has %d paths on the client, not %d", next,
							   list_length(client_files))));
}

static List *
open_temp_tables(List *feeds)
{
	List *stores = NIL;
	ListCell *cell;
	ListCell *inner;

	foreach(cell, feeds)
	{
		List *tables = list_make1(((GsqlFeed *) lfirst(cell))->temp_table);

		foreach(inner, ((GsqlFeed *) lfirst(cell))->destinations)
			tables = lappend(tables, ((GsqlDestination *) lfirst(inner))->temp_table);
		foreach(inner, tables)
		{
			GsqlTempTable *table = lfirst(inner);

			if (table != NULL && table->rows == NULL)
				stores =
					lappend(stores, table->rows = tuplestore_begin_heap(false, false, work_mem));
		}
	}
	return stores;
}

static char *
load_all(const GsqlJob *job, bool from_client, List *client_files)
{
	MemoryContext caller = CurrentMemoryContext;
	Load load = {job, from_client};
	ErrorContextCallback callback = {.callback = name_line, .arg = &load};
	List *feeds = gsql_plan_job(job);
	List *stores = open_temp_tables(feeds);
	ListCell *cell;

	gsql_begin_report(&load.report, job, stores != NIL);
	prepare_feeds(&load, feeds, client_files);
	load.line_context = AllocSetContextCreate(caller, "gsql line", ALLOCSET_DEFAULT_SIZES);

	SPI_connect();
	callback.previous = error_context_stack;
	error_context_stack = &callback;
	foreach(cell, feeds)
		run_feed(&load, lfirst(cell), lfirst(cell) == llast(feeds));
	error_context_stack = callback.previous;
	SPI_finish();

	foreach(cell, stores)
		tuplestore_end(lfirst(cell));
	return gsql_end_report(&load.report, feeds);
}

char *
gsql_load(const GsqlJob *job, bool from_client, List *client_files)
{
	char *summary;

	PG_TRY();
	{
		summary = load_all(job, from_client, client_files);
	}
	PG_FINALLY();
	{
		gsql_forget_earlier_rejections();
	}
	PG_END_TRY();
	return summary;
}

static void
point_into_query(void *arg)
{
	const GsqlFeed *feed = arg;
	GsqlName query = feed->definition->origin;
	int characters = Max(geterrposition() - 1, 0);

	errposition(0);
	gsql_errposition(feed->scope.text,
					 query.location +
						 pg_mbcharcliplen(query.text, (int) strlen(query.text), characters));
}

/* Of a query only the syntax is checked, as its tables may yet change. */
void
gsql_check_job(const GsqlJob *job)
{
	ListCell *cell;

	foreach(cell, gsql_plan_job(job))
	{
		GsqlFeed *feed = lfirst(cell);
		ErrorContextCallback callback = {error_context_stack, point_into_query, feed};

		if (feed->definition->kind != GSQL_FROM_SQL)
			continue;
		error_context_stack = &callback;
		raw_parser(feed->definition->origin.text, RAW_PARSE_DEFAULT);
		error_context_stack = callback.previous;
	}
}

List *
gsql_job_client_paths(const GsqlJob *job)
{
	List *paths = NIL;
	ListCell *cell;

	foreach(cell, gsql_plan_job(job))
		if (needs_client(lfirst(cell)))
			paths = lappend(paths, unconstify(char *, ((GsqlFeed *) lfirst(cell))->path));
	return paths;
}
