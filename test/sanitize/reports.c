/*
 * reports.c
 *    Sends UBSan's reports to the files that hold AddressSanitizer's.
 *
 * GCC's two runtimes each have their own output, and log_path reaches only
 * AddressSanitizer's. UBSan would write to stderr, which a test may discard.
 */
#include <sanitizer/common_interface_defs.h>
#include <stdlib.h>

#pragma GCC visibility push(default)

extern void __ubsan_get_current_report_data(const char **kind, const char **message,
											const char **file, unsigned *line, unsigned *column,
											char **address);
extern void __ubsan_on_report(void);
extern const char *__ubsan_default_options(void);

void
__ubsan_on_report(void)
{
	const char *kind;
	const char *message;
	const char *file;
	unsigned line;
	unsigned column;
	char *address;

	__ubsan_get_current_report_data(&kind, &message, &file, &line, &column, &address);
	__sanitizer_report_error_summary(message);
	__sanitizer_print_stack_trace();
}

/* UBSan starts late and reads /proc/self/environ, where a backend has by then put its title. */
const char *
__ubsan_default_options(void)
{
	const char *options = getenv("UBSAN_OPTIONS");

	return options != NULL ? options : "";
}
