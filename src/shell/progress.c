/*
 * progress.c
 *    The line that shows how far a load has come.
 */
#include "postgres_fe.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include "portability/instr_time.h"

#include "shell/shell.h"

#define QUIET_SECONDS 0.5
#define REDRAW_SECONDS 0.1
#define BAR_WIDTH 24

static instr_time started;
static double next_drawing;
static int64 total;
static bool is_drawn;

/* The total is 0 if it is not known. */
void
start_progress(int64 total_bytes)
{
	INSTR_TIME_SET_CURRENT(started);
	next_drawing = QUIET_SECONDS;
	total = total_bytes;
}

static void
append_size(PQExpBuffer line, double bytes)
{
	static const char *const units[] = {"B", "kB", "MB", "GB", "TB"};
	int unit = 0;

	for (; bytes >= 1000 && unit < lengthof(units) - 1; unit++)
		bytes /= 1000;
	appendPQExpBuffer(line, "%.*f %s", unit > 0, bytes, units[unit]);
}

static void
append_sending(PQExpBuffer line, int64 sent, double seconds)
{
	if (total > 0)
	{
		double share = Min((double) sent / (double) total, 1);

		appendPQExpBufferChar(line, '[');
		for (int i = 0; i < BAR_WIDTH; i++)
			appendPQExpBufferChar(line, i < (int) (share * BAR_WIDTH) ? '#' : '.');
		appendPQExpBuffer(line, "] %3d%%  ", (int) (share * 100));
	}
	append_size(line, (double) sent);
	if (total > 0)
	{
		appendPQExpBufferStr(line, " of ");
		append_size(line, (double) total);
	}
	appendPQExpBufferStr(line, "  ");
	append_size(line, (double) sent / seconds);
	appendPQExpBufferStr(line, "/s");
}

/* Shows the phase if there is one, and else the bytes. */
void
show_progress(int64 sent_bytes, const char *phase)
{
	struct winsize window = {0};
	PQExpBufferData line;
	instr_time elapsed;
	double seconds;

	INSTR_TIME_SET_CURRENT(elapsed);
	INSTR_TIME_SUBTRACT(elapsed, started);
	seconds = INSTR_TIME_GET_DOUBLE(elapsed);
	if (seconds < next_drawing || ioctl(STDERR_FILENO, TIOCGWINSZ, &window) != 0)
		return;
	next_drawing = seconds + REDRAW_SECONDS;
	initPQExpBuffer(&line);
	if (phase != NULL)
		appendPQExpBufferStr(&line, phase);
	else
		append_sending(&line, sent_bytes, seconds);
	appendPQExpBuffer(&line, "  %d:%02d", (int) seconds / 60, (int) seconds % 60);

	/* A line that wrapped could not be drawn over. */
	fprintf(stderr, "\r%.*s\033[K", window.ws_col > 0 ? window.ws_col - 1 : 79, line.data);
	is_drawn = true;
	termPQExpBuffer(&line);
}

void
erase_progress(void)
{
	if (is_drawn)
		fputs("\r\033[K", stderr);
	is_drawn = false;
}
