/*
 * file_write.c
 *    Writing lines to the server's files and to its log.
 *
 * Any process appends whole lines with one call, so they need no lock and no buffer.
 */
#include "postgres.h"

#include <fcntl.h>
#include <math.h>
#include <sys/stat.h>
#include <unistd.h>

#include "catalog/pg_authid_d.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "storage/fd.h"
#include "utils/acl.h"
#include "utils/builtins.h"

#include "executor/json.h"
#include "executor/routine.h"
#include "storage/datum_text.h"

/* As COPY makes them */
#define FILE_MODE (S_IRUSR | S_IWUSR | S_IRGRP | S_IROTH)

void
gsql_check_file_access(const char *path, bool to_write)
{
	if (!has_privs_of_role(GetUserId(),
						   to_write ? ROLE_PG_WRITE_SERVER_FILES : ROLE_PG_READ_SERVER_FILES))
		ereport(ERROR,
				(errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				 to_write ? errmsg("permission denied to write a file on the server")
						  : errmsg("permission denied to read a file on the server"),
				 errdetail("That needs the privileges of role \"%s\".",
						   to_write ? "pg_write_server_files" : "pg_read_server_files"),
				 to_write ? errhint("Give an empty path, and print or return the result.")
						  : errhint("Put the values in a table, or pass them as a parameter.")));
	if (!is_absolute_path(path))
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_NAME), errmsg("path \"%s\" is not absolute", path),
				 errhint("The file is on the server, whose working directory holds its data.")));
}

static bool
is_empty(GsqlScalar path)
{
	return path.is_null || VARSIZE_ANY_EXHDR(DatumGetTextPP(path.value.datum)) == 0;
}

static void
write_file(GsqlScalar given, int flags, const char *data, int length)
{
	char *path;
	mode_t mask;
	int file;

	if (is_empty(given))
		return;
	path = TextDatumGetCString(given.value.datum);
	gsql_check_file_access(path, true);
	mask = umask(S_IWGRP | S_IWOTH);
	file = BasicOpenFilePerm(path, O_WRONLY | O_CREAT | O_NONBLOCK | PG_BINARY | flags, FILE_MODE);
	umask(mask);
	if (file < 0)
		ereport(ERROR, (errcode_for_file_access(),
						errmsg("could not open file \"%s\" for writing: %m", path),
						errhint("The file is written by the server, as its own user.")));

	errno = ENOSPC; /* a short write sets none */
	if (write(file, data, length) != length)
	{
		int cause = errno;

		close(file);
		errno = cause;
	}
	else if (close(file) == 0)
		return;
	ereport(ERROR, (errcode_for_file_access(), errmsg("could not write to file \"%s\": %m", path)));
}

void
gsql_empty_file(GsqlScalar path)
{
	write_file(path, O_TRUNC, "", 0);
}

/* Files are in UTF-8. */
void
gsql_append_to_file(GsqlScalar path, const StringInfoData *lines)
{
	char *data = pg_server_to_any(lines->data, lines->len, PG_UTF8);

	write_file(path, O_APPEND, data, (int) strlen(data));
	if (data != lines->data)
		pfree(data);
}

static void append_value(GsqlRun *run, StringInfo line, const GsqlType *type, GsqlScalar value);

/* Or a truth value. As PRINT has it, but without JSON's quotes around NaN and Infinity. */
static void
append_number(GsqlRun *run, StringInfo line, const GsqlType *type, GsqlScalar value)
{
	if ((type->kind == GSQL_FLOAT && !isfinite(value.value.real)) ||
		(type->kind == GSQL_DOUBLE && !isfinite(value.value.precise)))
		appendStringInfoString(
			line, gsql_datum_text(type->sql_type, gsql_value_to_datum(type->kind, value.value)));
	else
		gsql_json_value(&(GsqlJson){run, line}, type, value);
}

static void
append_entries(GsqlRun *run, StringInfo line, const GsqlShape *shape, GsqlBox *box)
{
	const GsqlBox *entries = shape->form == GSQL_FORM_ARRAY
								 ? gsql_array_cells(&(GsqlKeeper){&run->host}, shape, box)
								 : gsql_entries(&run->host, shape, box, true);

	for (uint32 i = 0; i < gsql_box_count(entries); i++)
	{
		appendStringInfoSpaces(line, i > 0);
		append_value(run, line, &shape->key, (GsqlScalar){entries->keys[i]});
		if (shape->form != GSQL_FORM_MAP)
			continue;
		appendStringInfoChar(line, ':');
		append_value(run, line, &shape->value, (GsqlScalar){gsql_box_values(entries)[i]});
	}
}

/* Blanks part the elements of a collection and the fields of a tuple. NULL is nothing. */
static void
append_value(GsqlRun *run, StringInfo line, const GsqlType *type, GsqlScalar value)
{
	const GsqlShape *shape;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (type->kind == GSQL_VERTEX && !value.is_null)
		value = gsql_vertex_key(run, value.value.vertex, &type);
	shape = type->shape;
	if (value.is_null)
		return;
	if (type->kind != GSQL_DATUM && type->kind != GSQL_VERTEX)
		append_number(run, line, type, value);
	else if (shape == NULL)
		appendStringInfoString(line, gsql_datum_text(type->sql_type, value.value.datum));
	else if (gsql_is_read_as_value(type))
		append_value(run, line, &shape->value, gsql_read_state(&run->host, shape, value.value));
	else if (shape->form != GSQL_FORM_TUPLE)
		append_entries(run, line, shape, value.value.object);
	else
		for (int i = 0; i < (shape->edge_types != NIL ? GSQL_EDGE_FIRST_ATTRIBUTE : shape->nfields);
			 i++)
		{
			appendStringInfoSpaces(line, i > 0);
			append_value(run, line, &shape->fields[i],
						 gsql_tuple_field(shape, value.value.object, i));
		}
}

GsqlScalar
gsql_format_line(GsqlRun *run, const GsqlNode *node, const GsqlScalar *args)
{
	StringInfoData line;
	GsqlScalar result = {0};

	initStringInfo(&line);
	for (int i = 0; i < node->nargs; i++)
	{
		appendStringInfoString(&line, i > 0 ? "," : "");
		append_value(run, &line, &node->args[i]->type, args[i]);
	}
	result.value.datum = PointerGetDatum(cstring_to_text_with_len(line.data, line.len));
	pfree(line.data);
	return result;
}

void
gsql_write_lines(GsqlRun *run, const GsqlAction *action, GsqlRows *rows, const uint8 *active)
{
	bool to_log = action->keys == NIL;
	GsqlScalar path = to_log ? (GsqlScalar){0} : gsql_eval_scalar(run, linitial(action->keys));
	GsqlVector values;
	StringInfoData lines;

	if (!to_log && is_empty(path) && !(action->value->uses & GSQL_USES_VOLATILE))
		return;
	values = gsql_eval_checked(run, action->value, rows, active);
	initStringInfo(&lines);
	for (int row = 0; row < rows->count; row++)
	{
		int64 repeats = rows->weights != NULL ? gsql_exact_count(rows->weights[row]) : 1;
		const char *line = active == NULL || active[row]
							   ? TextDatumGetCString(((const Datum *) values.data)[row])
							   : NULL;

		for (int64 i = 0; line != NULL && i < repeats; i++)
		{
			CHECK_FOR_INTERRUPTS();
			if (to_log)
				ereport(LOG, (errmsg("%s", line), errhidestmt(true)));
			else
				appendStringInfo(&lines, "%s\n", line);
			if (lines.len < GSQL_FLUSH_BYTES)
				continue;
			gsql_append_to_file(path, &lines);
			resetStringInfo(&lines);
		}
	}
	if (lines.len > 0)
		gsql_append_to_file(path, &lines);
}
