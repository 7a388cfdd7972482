/*
 * file_read.c
 *    Reading a server's file into a collection or accumulator: SelectVertex and LOADACCUM.
 */
#include "postgres.h"

#include "common/string.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "storage/fd.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "executor/routine.h"

#define BYTE_ORDER_MARK "\xEF\xBB\xBF"

typedef struct Reader
{
	GsqlRun *run;
	const GsqlFileColumns *wanted;
	const char *path;
	const char *separator;
	int64 line_number;
	int *positions; /* by wanted column */
	List *fields;	/* of the current line */
	int next;		/* of the wanted columns */
} Reader;

static void
name_line(void *arg)
{
	const Reader *reader = arg;

	errcontext("file \"%s\", line " INT64_FORMAT, reader->path, reader->line_number);
}

static List *
split(char *line, const char *separator)
{
	List *fields = list_make1(line);

	while ((line = strstr(line, separator)) != NULL)
	{
		*line = '\0';
		line += strlen(separator);
		fields = lappend(fields, line);
	}
	return fields;
}

/* header is NIL if the file has none. */
static void
find_columns(Reader *reader, List *header)
{
	ListCell *cell;

	foreach(cell, reader->wanted->columns)
	{
		const GsqlFileColumn *column = lfirst(cell);
		int position = column->header != NULL ? 0 : column->position;

		while (column->header != NULL && position < list_length(header) &&
			   strcmp(list_nth(header, position), column->header) != 0)
			position++;
		if (column->header != NULL && position == list_length(header))
			ereport(ERROR, (errcode(ERRCODE_UNDEFINED_COLUMN),
							errmsg("no header names a column \"%s\"", column->header)));
		reader->positions[foreach_current_index(cell)] = position;
	}
}

static char *
next_field(Reader *reader)
{
	int position = reader->positions[reader->next++];

	if (position >= list_length(reader->fields))
		ereport(ERROR, (errcode(ERRCODE_BAD_COPY_FILE_FORMAT),
						errmsg("the line has no column $%d", position)));
	return list_nth(reader->fields, position);
}

static GsqlScalar
read_vertex(Reader *reader, const GsqlType *type)
{
	char *key = next_field(reader);
	int number = reader->wanted->names_types
					 ? gsql_named_vertex_type(reader->run, type, next_field(reader))
					 : bms_singleton_member(type->vertex_types);

	return gsql_parse_vertex(reader->run, number, key, WARNING);
}

/* A value of this type that has had one input. NULL if that names a vertex that does not exist. */
static GsqlScalar
read_value(Reader *reader, const GsqlType *type)
{
	GsqlKeeper temporary = gsql_temporary(&reader->run->host);
	const GsqlShape *shape = type->shape;
	GsqlScalar result = {0};
	GsqlScalar part;

	check_stack_depth();
	if (shape == NULL)
		return type->kind == GSQL_VERTEX ? read_vertex(reader, type)
										 : gsql_parse_value(type, next_field(reader));
	if (shape->form == GSQL_FORM_TUPLE)
	{
		GsqlValue *tuple = result.value.object = palloc0(gsql_tuple_size(shape));

		for (int i = 0; i < shape->nfields; i++)
		{
			part = read_value(reader, &shape->fields[i]);
			tuple[i] = part.value;
			result.is_null |= part.is_null;
		}
		return result;
	}
	part = read_value(reader, &shape->key);
	if (shape->form == GSQL_FORM_MAP)
	{
		GsqlScalar value = read_value(reader, &shape->value);

		if (part.is_null || value.is_null)
			return (GsqlScalar){.is_null = true};
		gsql_box_enter(&temporary, shape, &result.value, part.value);
		gsql_box_values(result.value.object)[0] = value.value;
	}
	else if (!part.is_null)
		gsql_fold(&temporary, type, &result.value, &shape->key, part.value, 1);
	return result;
}

/* Files are in UTF-8. NULL after the last line. */
static char *
read_line(Reader *reader, FILE *file, StringInfo line)
{
	char *start;

	if (!pg_get_line_buf(file, line))
		return NULL;
	start = line->data;
	if (reader->line_number++ == 0 && strncmp(start, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)) == 0)
		start += strlen(BYTE_ORDER_MARK);
	return pg_any_to_server(start, pg_strip_crlf(start), PG_UTF8);
}

static GsqlValue
read_lines(Reader *reader, FILE *file, const GsqlType *type, bool has_header)
{
	MemoryContext caller = CurrentMemoryContext;
	MemoryContext scratch = AllocSetContextCreate(caller, "GSQL line", ALLOCSET_DEFAULT_SIZES);
	StringInfo buffer = makeStringInfo();
	GsqlValue state = gsql_initial_state(type);
	char *line = has_header ? read_line(reader, file, buffer) : NULL;

	find_columns(reader, line != NULL ? split(line, reader->separator) : NIL);
	MemoryContextSwitchTo(scratch);
	while ((line = read_line(reader, file, buffer)) != NULL)
	{
		GsqlScalar input = {.is_null = true};

		CHECK_FOR_INTERRUPTS();
		reader->next = 0;
		if (line[0] != '\0')
		{
			reader->fields = split(line, reader->separator);
			input = read_value(reader, type);
		}
		MemoryContextSwitchTo(caller);
		if (!input.is_null)
			gsql_fold(&(GsqlKeeper){&reader->run->host}, type, &state, type, input.value, 1);
		MemoryContextReset(scratch);
		MemoryContextSwitchTo(scratch);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
	return state;
}

GsqlScalar
gsql_read_file(GsqlRun *run, const GsqlNode *node, const GsqlScalar *args)
{
	Reader reader = {run, node->value.object, TextDatumGetCString(args[0].value.datum),
					 TextDatumGetCString(args[1].value.datum)};
	ErrorContextCallback callback = {error_context_stack, name_line, &reader};
	GsqlValue state;
	FILE *file;

	gsql_check_file_access(reader.path, false);
	if (reader.separator[0] == '\0')
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("the separator cannot be empty")));
	if ((file = AllocateFile(reader.path, PG_BINARY_R)) == NULL)
		ereport(ERROR, (errcode_for_file_access(),
						errmsg("could not open file \"%s\" for reading: %m", reader.path)));
	reader.positions = palloc(sizeof(int) * list_length(reader.wanted->columns));
	error_context_stack = &callback;
	state = read_lines(&reader, file, &node->type, args[2].value.boolean);
	error_context_stack = callback.previous;
	if (ferror(file))
		ereport(ERROR,
				(errcode_for_file_access(), errmsg("could not read file \"%s\": %m", reader.path)));
	FreeFile(file);
	return (GsqlScalar){state};
}
