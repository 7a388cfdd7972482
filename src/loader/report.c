/*
 * report.c
 *    What a load tells: its progress, its rejected lines and its summary.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "commands/progress.h"
#include "funcapi.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "utils/builtins.h"
#include "utils/json.h"
#include "utils/memutils.h"

#include "loader/report.h"

PG_FUNCTION_INFO_V1(gsql_rejected_lines);
PG_FUNCTION_INFO_V1(gsql_load_counts);

#define MAX_WARNINGS 10
#define MAX_LISTED_SOURCES 20

/* Among the numbers that COPY reports, these two are ours. */
#define PROGRESS_PHASE 18
#define PROGRESS_JOB 19

#define REJECTED_HINT                                                                              \
	"SELECT * FROM gsql.rejected_lines() gives them, until this session's next load."

/* These outlast a job that fails, which is when they are most wanted. */
static struct
{
	MemoryContext context;
	Oid user;
	TupleDesc desc;
	Tuplestorestate *rows;
	bool are_earlier; /* than the load that is running */
} rejected;

/* Of the latest load, unless that failed. */
static struct
{
	Oid user;
	char *json;
} counts;

static void
forget_counts(void)
{
	if (counts.json != NULL)
		pfree(counts.json);
	counts.json = NULL;
}

void
gsql_begin_report(GsqlReport *report, const GsqlJob *job, bool has_temp_tables)
{
	*report = (GsqlReport){job, .counted = has_temp_tables ? palloc(0) : NULL};
	initStringInfo(&report->sources);
	rejected.are_earlier = true;
	forget_counts();
}

void
gsql_forget_earlier_rejections(void)
{
	Tuplestorestate *earlier = rejected.rows;

	if (!rejected.are_earlier)
		return;
	rejected.are_earlier = false;
	rejected.rows = NULL;
	if (earlier != NULL)
		tuplestore_end(earlier);
	if (rejected.context != NULL)
		MemoryContextReset(rejected.context);
}

void
gsql_forget_rejections(void)
{
	forget_counts();
	rejected.are_earlier = true;
	gsql_forget_earlier_rejections();
}

/* The end of any subtransaction that fails would clear it, so each report is whole. */
void
gsql_report_progress(const GsqlReport *report, GsqlLoadPhase phase)
{
	static const int indexes[] = {PROGRESS_COPY_COMMAND,
								  PROGRESS_COPY_TYPE,
								  PROGRESS_COPY_BYTES_PROCESSED,
								  PROGRESS_COPY_BYTES_TOTAL,
								  PROGRESS_COPY_TUPLES_PROCESSED,
								  PROGRESS_COPY_TUPLES_EXCLUDED,
								  PROGRESS_PHASE,
								  PROGRESS_JOB};
	const int64 values[] = {PROGRESS_COPY_COMMAND_FROM,
							PROGRESS_COPY_TYPE_CALLBACK,
							report->bytes_read,
							report->bytes_total,
							report->lines,
							report->rejected_lines,
							phase,
							report->job->relid};

	if (MyBEEntry != NULL && MyBEEntry->st_progress_command != PROGRESS_COMMAND_COPY)
		pgstat_progress_start_command(PROGRESS_COMMAND_COPY, report->job->graph->relid);
	pgstat_progress_update_multi_param(lengthof(indexes), indexes, values);
}

/* Bytes that are not text in the database's encoding are written as \xNN. */
static Datum
readable(GsqlWord word)
{
	StringInfoData text;

	initStringInfo(&text);
	while (word.length > 0)
	{
		int valid = pg_encoding_verifymbstr(GetDatabaseEncoding(), word.data, word.length);

		appendBinaryStringInfo(&text, word.data, valid);
		if (valid < word.length)
			appendStringInfo(&text, "\\x%02X", (unsigned char) word.data[valid++]);
		word = (GsqlWord){word.data + valid, word.length - valid};
	}
	return PointerGetDatum(cstring_to_text_with_len(text.data, text.len));
}

static GsqlWord
line_text(GsqlLine line)
{
	StringInfoData text;

	if (line.text.data != NULL)
		return line.text;
	initStringInfo(&text);
	for (int i = 0; i < line.nwords; i++)
	{
		GsqlWord word = gsql_line_word(&line, i);

		appendStringInfo(&text, "%s%.*s", i > 0 ? "," : "", word.length, word.data);
	}
	return (GsqlWord){text.data, text.len};
}

static void
remember(const GsqlLine *line, const char *destination)
{
	Datum values[] = {CStringGetTextDatum(line->source),
					  Int64GetDatum(line->number),
					  CStringGetTextDatum(line->column != NULL ? line->column : ""),
					  CStringGetTextDatum(destination != NULL ? destination : ""),
					  CStringGetTextDatum(line->cause),
					  readable(line_text(*line))};
	bool nulls[lengthof(values)] = {false, false, line->column == NULL, destination == NULL};

	gsql_forget_earlier_rejections();
	if (rejected.rows == NULL)
	{
		MemoryContext caller;

		if (rejected.context == NULL)
			rejected.context = AllocSetContextCreate(TopMemoryContext, "gsql rejected lines",
													 ALLOCSET_DEFAULT_SIZES);
		caller = MemoryContextSwitchTo(rejected.context);
		rejected.user = GetUserId();
		rejected.desc = CreateTemplateTupleDesc(lengthof(values));
		for (int attno = 1; attno <= lengthof(values); attno++)
			TupleDescInitEntry(rejected.desc, (AttrNumber) attno, NULL,
							   attno == 2 ? INT8OID : TEXTOID, -1, 0);
		rejected.rows = tuplestore_begin_heap(false, true, work_mem);
		MemoryContextSwitchTo(caller);
	}
	tuplestore_putvalues(rejected.rows, rejected.desc, values, nulls);
}

static char *
place_of(const GsqlLine *line)
{
	return psprintf("%s, line " INT64_FORMAT "%s%s", line->source, line->number,
					line->column != NULL ? ", column " : "",
					line->column != NULL ? line->column : "");
}

static _Noreturn void
fail_for_rejections(const GsqlReport *report, const char *flag)
{
	ereport(ERROR, (errcode(ERRCODE_DATA_EXCEPTION),
					errmsg("load rejected %lld of %lld lines, which is more than %s allows",
						   (long long) report->rejected_lines, (long long) report->lines, flag),
					errdetail("Nothing was loaded."), errhint(REJECTED_HINT)));
}

static void
count_once(GsqlReport *report, int64 serial)
{
	Size at = serial / BITS_PER_BYTE;
	int bit = 1 << (serial % BITS_PER_BYTE);
	bool is_counted = report->line_is_rejected;

	if (report->counted != NULL)
	{
		if (at >= report->counted_size)
		{
			report->counted = repalloc_huge(report->counted, 2 * at + 1);
			memset(report->counted + report->counted_size, 0, 2 * at + 1 - report->counted_size);
			report->counted_size = 2 * at + 1;
		}
		is_counted = (report->counted[at] & bit) != 0;
		report->counted[at] |= bit;
	}
	report->rejected_lines += !is_counted;
	report->line_is_rejected = true;
}

void
gsql_reject_line(GsqlReport *report, const GsqlLine *line, GsqlDestination *destination)
{
	ErrorContextCallback *context = error_context_stack;

	/* These say where themselves. */
	error_context_stack = NULL;
	if (line->remedy != NULL)
		ereport(ERROR, (errcode(ERRCODE_BAD_COPY_FILE_FORMAT),
						errmsg("%s: %s", place_of(line), line->cause),
						errdetail("Nothing was loaded."), errhint("%s", line->remedy)));
	if (report->rejections++ < MAX_WARNINGS)
		ereport(WARNING,
				(errcode(ERRCODE_DATA_EXCEPTION), errmsg("%s: %s", place_of(line), line->cause),
				 destination != NULL ? errdetail("The line is left out of %s.", destination->label)
									 : errdetail("The line is left out.")));
	remember(line, destination != NULL ? destination->label : NULL);
	count_once(report, line->serial);
	if (destination != NULL)
		destination->rejected++;
	if (report->rejected_lines > report->job->run->max_errors)
		fail_for_rejections(report, "-max_num_error");
	error_context_stack = context;
}

static char *
counted(int64 count, const char *noun)
{
	return psprintf(INT64_FORMAT " %s%s", count, noun, count == 1 ? "" : "s");
}

void
gsql_report_source(GsqlReport *report, const char *name, int64 lines, const char *layout)
{
	if (report->nsources++ < MAX_LISTED_SOURCES)
		appendStringInfo(&report->sources, "\n  %s: %s%s", name, counted(lines, "line"), layout);
}

void
gsql_check_rejections(const GsqlReport *report)
{
	if ((double) report->rejected_lines * 100 >
		report->job->run->max_percent_error * (double) report->lines)
		fail_for_rejections(report, "-max_percent_error");
}

static void
append_counts(StringInfo json, const GsqlDestination *destination)
{
	appendStringInfo(json, "{\"kind\":\"%s\",\"name\":", destination->kind);
	escape_json(json, destination->name);
	appendStringInfo(json,
					 ",\"deletes\":%s,\"taken\":%lld,\"unwanted\":%lld,\"rejected\":%lld,"
					 "\"no_key\":%lld,\"bad_key\":%lld}",
					 destination->deletes ? "true" : "false", (long long) destination->taken,
					 (long long) destination->unwanted, (long long) destination->rejected,
					 (long long) destination->no_key, (long long) destination->bad_key);
}

static void
keep_counts(List *feeds)
{
	StringInfo json = makeStringInfo();
	ListCell *outer;
	ListCell *cell;

	appendStringInfoChar(json, '[');
	foreach(outer, feeds)
	{
		const GsqlFeed *feed = lfirst(outer);
		const char *file = feed->options.json ? "json" : "text";
		const char *other = feed->temp_table != NULL ? "temp_table" : "sql";

		appendStringInfo(json,
						 "%s{\"source\":\"%s\",\"passed\":%lld,\"ruled_out\":%lld,"
						 "\"too_short\":%lld,\"malformed\":%lld,\"destinations\":[",
						 foreach_current_index(outer) > 0 ? "," : "",
						 feed->path != NULL ? file : other, (long long) feed->passed,
						 (long long) feed->ruled_out, (long long) feed->too_short,
						 (long long) feed->malformed);
		foreach(cell, feed->destinations)
		{
			appendStringInfoString(json, foreach_current_index(cell) > 0 ? "," : "");
			append_counts(json, lfirst(cell));
		}
		appendStringInfoString(json, "]}");
	}
	appendStringInfoChar(json, ']');
	counts.user = GetUserId();
	counts.json = MemoryContextStrdup(TopMemoryContext, json->data);
}

char *
gsql_end_report(const GsqlReport *report, List *feeds)
{
	StringInfoData text;
	ListCell *feed;
	ListCell *cell;

	pgstat_progress_end_command();
	keep_counts(feeds);
	if (report->rejected_lines > 0)
		ereport(WARNING, (errcode(ERRCODE_DATA_EXCEPTION),
						  errmsg("load rejected %lld of %s", (long long) report->rejected_lines,
								 counted(report->lines, "line")),
						  errhint(REJECTED_HINT)));
	initStringInfo(&text);
	appendStringInfo(&text, "%s: %s read, " INT64_FORMAT " rejected.%s",
					 report->job->run->dry_run ? "DRY RUN" : "LOAD SUCCESSFUL",
					 counted(report->lines, "line"), report->rejected_lines, report->sources.data);
	if (report->nsources > MAX_LISTED_SOURCES)
		appendStringInfo(&text, "\n  and %d more", report->nsources - MAX_LISTED_SOURCES);
	foreach(feed, feeds)
		foreach(cell, ((GsqlFeed *) lfirst(feed))->destinations)
		{
			const GsqlDestination *destination = lfirst(cell);

			appendStringInfo(&text, "\n  %s %s: %s", destination->deletes ? "deleting" : "to",
							 destination->label, counted(destination->taken, "line"));
			if (destination->rejected > 0)
				appendStringInfo(&text, ", " INT64_FORMAT " rejected", destination->rejected);
		}
	return text.data;
}

/* The session may have passed to another user. */
Datum
gsql_rejected_lines(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	TupleTableSlot *slot;

	InitMaterializedSRF(fcinfo, 0);
	if (rejected.rows == NULL || rejected.user != GetUserId())
		return (Datum) 0;
	slot = MakeSingleTupleTableSlot(rejected.desc, &TTSOpsMinimalTuple);
	tuplestore_rescan(rejected.rows);
	while (tuplestore_gettupleslot(rejected.rows, true, false, slot))
	{
		CHECK_FOR_INTERRUPTS();
		tuplestore_puttupleslot(result->setResult, slot);
	}
	ExecDropSingleTupleTableSlot(slot);
	return (Datum) 0;
}

Datum
gsql_load_counts(PG_FUNCTION_ARGS)
{
	if (counts.json == NULL || counts.user != GetUserId())
		PG_RETURN_NULL();
	PG_RETURN_TEXT_P(cstring_to_text(counts.json));
}
