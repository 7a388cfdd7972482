/*
 * report.h
 *    What a load tells: its progress, its rejected lines and its summary.
 */
#ifndef GSQL_LOADER_REPORT_H
#define GSQL_LOADER_REPORT_H

#include "lib/stringinfo.h"

#include "loader/plan.h"

/* The numbers are those of the view gsql.loading_progress. */
typedef enum GsqlLoadPhase
{
	GSQL_LOAD_READING = 1,
	GSQL_LOAD_STORING
} GsqlLoadPhase;

typedef struct GsqlReport
{
	const GsqlJob *job;
	int64 bytes_read;
	int64 bytes_total;
	int64 lines;
	int64 rejected_lines;
	int64 rejections; /* a line may have one for each destination */
	bool line_is_rejected;
	bits8 *counted; /* by serial, if lines can come again as rows of a temporary table */
	Size counted_size;
	int nsources;
	StringInfoData sources;
} GsqlReport;

extern void gsql_begin_report(GsqlReport *report, const GsqlJob *job, bool has_temp_tables);

/* Those of the load before. They are kept while this one might read them. */
extern void gsql_forget_earlier_rejections(void);
extern void gsql_forget_rejections(void);
extern void gsql_report_progress(const GsqlReport *report, GsqlLoadPhase phase);

/* Of a line that has a cause. destination is NULL if that is the line's own. */
extern void gsql_reject_line(GsqlReport *report, const GsqlLine *line,
							 GsqlDestination *destination);
extern void gsql_report_source(GsqlReport *report, const char *name, int64 lines,
							   const char *layout);

/* An error if too many lines were rejected. */
extern void gsql_check_rejections(const GsqlReport *report);
extern char *gsql_end_report(const GsqlReport *report, List *feeds);

#endif
