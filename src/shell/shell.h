/*
 * shell.h
 *    The gsql program. It has no parser: the server says where commands end and what they are.
 */
#ifndef GSQL_SHELL_H
#define GSQL_SHELL_H

#include "libpq-fe.h"
#include "pqexpbuffer.h"

#define VERSION_TEXT CppAsString2(GSQL_VERSION)

#define EXIT_NO_CONNECTION 2
#define EXIT_INTERRUPTED 130

/* The columns of gsql.split. */
enum
{
	SPLIT_START,
	SPLIT_COMMAND,
	SPLIT_KIND,
	SPLIT_MAY_GO_ON
};

/* Text that is being run, in UTF-8 with line feeds. */
typedef struct Script
{
	const char *name; /* for messages; NULL if it was typed or given as an argument */
	const char *folder;
	const char *text;
	const char *command; /* where in text the running command starts */
	int command_length;
	struct Script *includer;
} Script;

typedef struct ConnectionOptions
{
	const char *host;
	const char *port;
	const char *user;
	const char *database;
	bool always_ask;
	bool never_ask;
} ConnectionOptions;

typedef struct Shell
{
	PGconn *connection;
	char *function; /* gsql() with its schema; NULL until the extension is found */
	Script *script;
	const char *sent; /* the statement in flight, if it quotes the running command */
	int sent_prefix;  /* the characters before the command in it */
	bool interactive;
	bool stdin_is_used;
	bool passed_over_error;
	bool excuses_missing; /* a missing object is only a warning for the running command */
	bool was_excused;
	bool quitting;
} Shell;

extern Shell shell;

/* server.c */
extern void connect_to_server(const ConnectionOptions *options);
extern bool find_extension(bool complain);
extern PGresult *ask_server(const char *sql, const char *parameter);
extern bool interrupted(void);
extern void forget_interrupt(void);
extern const char *skip_characters(const char *text, int count);

/* script.c */
extern bool run_text(const char *text, const char **unfinished, bool at_empty_line);
extern bool run_file(const char *path);
extern bool use_graph(const char *name);

/* command.c */
extern bool run_command(const char *kind, const char *command);

/* leniency.c */
extern bool may_name_missing_object(const PGresult *commands, int row);
extern bool is_excused(const PGresult *error);
extern bool finish_excused(const char *command);
extern bool follow_graph_command(const char *command);

/* load.c */
extern bool run_load(const char *command);

/* progress.c */
extern void start_progress(int64 total_bytes);
extern void show_progress(int64 sent_bytes, const char *phase);
extern void erase_progress(void);

/* files.c */
extern char *expand_home(const char *path);
extern char *find_path(const char *path);
extern bool is_stdin(const char *path);
extern int open_input(const char *path);
extern void close_input(int file);
extern bool read_whole_file(const char *path, PQExpBuffer bytes);

/* text.c */
extern char *decode_script(const char *name, const char *bytes, size_t length);
extern int append_visible_character(PQExpBuffer out, const char **text);
extern char *visible_name(const char *name);
extern void put_visible(const char *text, FILE *stream);
extern bool starts_with_words(const char *text, const char *words);

/* report.c */
extern void report(const char *severity, const char *format, ...) pg_attribute_printf(2, 3);
extern void report_field(const char *label, const char *text);
extern void report_result(const PGresult *result);

/* output.c */
extern void print_message(const char *message);
extern void print_table(const PGresult *result);
extern bool print_envelope(char *results);
extern bool flush_output(void);

/* prompt.c */
extern void interact(void);

/* complete.c */
extern void set_up_completion(const PQExpBufferData *earlier_lines);

#endif
