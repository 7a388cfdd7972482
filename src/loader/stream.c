/*
 * stream.c
 *    A file's bytes, through a chain of stages that each have a buffer.
 */
#include "postgres.h"

#include <iconv.h>
#include <sys/stat.h>
#include <zlib.h>

#include "catalog/pg_authid_d.h"
#include "libpq/libpq.h"
#include "libpq/pqformat.h"
#include "miscadmin.h"
#include "storage/fd.h"
#include "tcop/tcopprot.h"
#include "utils/acl.h"
#include "utils/memutils.h"

#include "loader/stream.h"

/* The fuzzer has a smaller one. */
#ifndef BUFFER_SIZE
#define BUFFER_SIZE (128 * 1024)
#endif

#define SNIFFED_BYTES 512
#define LONGEST_CHARACTER 8

struct GsqlStream
{
	/* Adds to the buffer, which has room, or else sets ended. */
	void (*produce)(GsqlStream *stream);
	GsqlStream *inner;
	const char *name;
	bool ended;
	bool has_encoding;
	int start;
	int end;
	char data[BUFFER_SIZE];

	int64 *progress;
	FILE *file;
	StringInfo message; /* the client's latest */
	z_stream zlib;
	bool in_member; /* of a gzip file, which may have several */
	iconv_t converter;
	int unit; /* what to skip of a sequence that is not valid */
	MemoryContextCallback on_reset;
};

static int
compare_files(const ListCell *a, const ListCell *b)
{
	return strcmp(((GsqlLoadFile *) lfirst(a))->name, ((GsqlLoadFile *) lfirst(b))->name);
}

static GsqlLoadFile *
examine(const char *path, struct stat *status)
{
	GsqlLoadFile *file = palloc(sizeof(GsqlLoadFile));

	if (stat(path, status) != 0)
		ereport(ERROR, (errcode_for_file_access(),
						errmsg("could not open file \"%s\" on the server: %m", path),
						errhint("The gsql shell reads files on the client.")));
	*file = (GsqlLoadFile){pstrdup(path), S_ISREG(status->st_mode) ? status->st_size : 0};
	return file;
}

List *
gsql_server_files(const char *path)
{
	struct stat status;
	struct dirent *entry;
	List *files;
	DIR *folder;

	if (!has_privs_of_role(GetUserId(), ROLE_PG_READ_SERVER_FILES))
		ereport(ERROR,
				(errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				 errmsg("must be superuser or have privileges of the pg_read_server_files "
						"role to load a file on the server"),
				 errhint("The gsql shell reads files on the client, which anyone may load.")));
	files = list_make1(examine(path, &status));
	if (!S_ISDIR(status.st_mode))
		return files;

	files = NIL;
	folder = AllocateDir(path);
	while ((entry = ReadDir(folder, path)) != NULL)
	{
		GsqlLoadFile *file = entry->d_name[0] != '.'
								 ? examine(psprintf("%s/%s", path, entry->d_name), &status)
								 : NULL;

		CHECK_FOR_INTERRUPTS();
		if (file != NULL && S_ISREG(status.st_mode))
			files = lappend(files, file);
	}
	FreeDir(folder);
	list_sort(files, compare_files);
	return files;
}

/* Make so many bytes ready, unless the stream ends. Returns how many are. */
static int
ensure(GsqlStream *stream, int wanted)
{
	while (stream->end - stream->start < wanted && !stream->ended)
	{
		CHECK_FOR_INTERRUPTS();
		memmove(stream->data, stream->data + stream->start, stream->end - stream->start);
		stream->end -= stream->start;
		stream->start = 0;
		stream->produce(stream);
	}
	return stream->end - stream->start;
}

static bool
begins_with(GsqlStream *stream, const char *bytes, int length)
{
	return ensure(stream, length) >= length &&
		   memcmp(stream->data + stream->start, bytes, length) == 0;
}

static GsqlStream *
add_stage(GsqlStream *inner, const char *name, void (*produce)(GsqlStream *))
{
	GsqlStream *stream = palloc0(sizeof(GsqlStream));

	stream->produce = produce;
	stream->inner = inner;
	stream->name = name;
	return stream;
}

static void
produce_from_file(GsqlStream *stream)
{
	int count = (int) fread(stream->data + stream->end, 1, BUFFER_SIZE - stream->end, stream->file);

	if (ferror(stream->file))
		ereport(ERROR, (errcode_for_file_access(),
						errmsg("could not read file \"%s\": %m", stream->name)));
	stream->end += count;
	stream->ended = count == 0;
	*stream->progress += count;
}

/* A cancel in the middle of a message would lose the protocol's place. */
static int
receive(StringInfo message)
{
	int type;

	HOLD_CANCEL_INTERRUPTS();
	pq_startmsgread();
	type = pq_getbyte();
	if (type == EOF ||
		pq_getmessage(message, type == 'd' ? PQ_LARGE_MESSAGE_LIMIT : PQ_SMALL_MESSAGE_LIMIT) != 0)
		ereport(ERROR, (errcode(ERRCODE_CONNECTION_FAILURE),
						errmsg("the client went away in the middle of a file")));
	RESUME_CANCEL_INTERRUPTS();
	return type;
}

static void
produce_from_client(GsqlStream *stream)
{
	StringInfo message = stream->message;
	int count = Min(message->len - message->cursor, BUFFER_SIZE - stream->end);
	int type;

	if (count > 0)
	{
		pq_copymsgbytes(message, stream->data + stream->end, count);
		stream->end += count;
		*stream->progress += count;
		return;
	}
	type = receive(message);
	if (type == 'f')
		ereport(ERROR,
				(errcode(ERRCODE_QUERY_CANCELED), errmsg("the client could not send \"%s\": %s",
														 stream->name, pq_getmsgstring(message))));

	/* Drivers send Flush and Sync without knowing that a copy has begun. */
	if (type != 'd' && type != 'c' && type != 'H' && type != 'S')
		ereport(ERROR, (errcode(ERRCODE_PROTOCOL_VIOLATION),
						errmsg("unexpected message type 0x%02X in the middle of a file", type)));
	if (type != 'd')
		resetStringInfo(message);
	stream->ended = type == 'c';
}

static GsqlStream *
open_client(const char *name)
{
	GsqlStream *stream = add_stage(NULL, name, produce_from_client);
	StringInfoData request;

	if (whereToSendOutput != DestRemote)
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("there is no client to send a file")));
	stream->message = makeStringInfo();
	pq_beginmessage(&request, 'G');
	pq_sendbyte(&request, 0);
	pq_sendint16(&request, 0);
	pq_endmessage(&request);
	pq_flush();
	return stream;
}

static GsqlStream *
open_file(const char *name)
{
	GsqlStream *stream = add_stage(NULL, name, produce_from_file);

	stream->file = AllocateFile(name, PG_BINARY_R);
	if (stream->file == NULL)
		ereport(ERROR, (errcode_for_file_access(),
						errmsg("could not open file \"%s\" on the server: %m", name)));
	return stream;
}

static void
produce_inflated(GsqlStream *stream)
{
	GsqlStream *inner = stream->inner;
	z_stream *zlib = &stream->zlib;
	int status;

	zlib->avail_in = ensure(inner, 1);
	stream->ended = zlib->avail_in == 0 && !stream->in_member;
	if (stream->ended)
		return;
	zlib->next_in = (Bytef *) inner->data + inner->start;
	zlib->next_out = (Bytef *) stream->data + stream->end;
	zlib->avail_out = BUFFER_SIZE - stream->end;
	status = inflate(zlib, Z_NO_FLUSH);
	if (status != Z_OK && status != Z_STREAM_END)
		ereport(ERROR, (errcode(ERRCODE_DATA_EXCEPTION),
						errmsg("gzip file \"%s\" is %s", stream->name,
							   status == Z_BUF_ERROR ? "cut short" : "damaged")));
	inner->start = inner->end - (int) zlib->avail_in;
	stream->end = BUFFER_SIZE - (int) zlib->avail_out;
	stream->in_member = status != Z_STREAM_END;
	if (!stream->in_member)
		inflateReset(zlib);
}

static voidpf
zlib_allocate(voidpf context, uInt count, uInt size)
{
	return MemoryContextAlloc(context, (Size) count * size);
}

static void
zlib_free(voidpf context, voidpf block)
{
	pfree(block);
}

static GsqlStream *
inflated(GsqlStream *inner)
{
	static const char *const archives[] = {"PK\x03\x04", "BZh91AY", "\xFD\x37zXZ",
										   "\x28\xB5\x2F\xFD", "\xD0\xCF\x11\xE0"};
	GsqlStream *stream;

	for (int i = 0; i < lengthof(archives); i++)
		if (begins_with(inner, archives[i], (int) strlen(archives[i])))
			ereport(ERROR, (errcode(ERRCODE_BAD_COPY_FILE_FORMAT),
							errmsg("\"%s\" is an archive or a workbook, not text", inner->name),
							errhint("Unpack it, or save it as CSV. Only gzip is read as it is.")));
	if (!begins_with(inner, "\x1F\x8B", 2))
		return inner;
	stream = add_stage(inner, inner->name, produce_inflated);
	stream->zlib =
		(z_stream){.zalloc = zlib_allocate, .zfree = zlib_free, .opaque = CurrentMemoryContext};
	if (inflateInit2(&stream->zlib, MAX_WBITS + 16) != Z_OK)
		elog(ERROR, "could not set up zlib");
	return stream;
}

/* What cannot be converted becomes a byte that is not UTF-8, so that its line is rejected. */
static void
produce_converted(GsqlStream *stream)
{
	GsqlStream *inner = stream->inner;
	size_t left = ensure(inner, LONGEST_CHARACTER);
	size_t room = BUFFER_SIZE - stream->end - 1;
	char *in = inner->data + inner->start;
	char *out = stream->data + stream->end;

	stream->ended = left == 0;
	if (iconv(stream->converter, left > 0 ? &in : NULL, &left, &out, &room) == (size_t) -1 &&
		(errno == EILSEQ || (errno == EINVAL && inner->ended)))
	{
		*out++ = (char) 0xFF;
		in += Min(left, stream->unit);
	}
	inner->start = (int) (in - inner->data);
	stream->end = (int) (out - stream->data);
}

static void
close_converter(void *stream)
{
	iconv_close(((GsqlStream *) stream)->converter);
}

static GsqlStream *
converted(GsqlStream *inner, const char *encoding)
{
	GsqlStream *stream = add_stage(inner, inner->name, produce_converted);

	/* PostgreSQL's WIN1252 is iconv's CP1252. A suffix such as //IGNORE would lose text. */
	if (pg_strncasecmp(encoding, "WIN", 3) == 0 && isdigit((unsigned char) encoding[3]))
		encoding = psprintf("CP%s", encoding + 3);
	if (encoding[0] == '\0' || strchr(encoding, '/') != NULL ||
		(intptr_t) (stream->converter = iconv_open("UTF-8", encoding)) == -1)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("encoding \"%s\" is not known", encoding),
						errhint("Write a name such as \"windows-1252\" or \"Shift_JIS\".")));
	stream->unit = pg_strncasecmp(encoding, "UTF-16", 6) == 0	? 2
				   : pg_strncasecmp(encoding, "UTF-32", 6) == 0 ? 4
																: 1;
	stream->has_encoding = true;
	stream->on_reset = (MemoryContextCallback){close_converter, stream};
	MemoryContextRegisterResetCallback(CurrentMemoryContext, &stream->on_reset);
	return stream;
}

/* Without a mark, UTF-16 and UTF-32 show by the zeros in their digits and separators. */
static const char *
unmarked_encoding(GsqlStream *stream)
{
	int count = Min(ensure(stream, SNIFFED_BYTES), SNIFFED_BYTES);
	int zeros[4] = {0};
	int even;
	int odd;

	for (int i = 0; i < count; i++)
		zeros[i % 4] += stream->data[stream->start + i] == '\0';
	if (zeros[3] == count / 4 && zeros[2] * 8 > count && zeros[0] * 8 < count)
		return "UTF-32LE";
	if (zeros[0] == count / 4 && zeros[1] * 8 > count && zeros[3] * 8 < count)
		return "UTF-32BE";
	even = zeros[0] + zeros[2];
	odd = zeros[1] + zeros[3];
	if (Max(even, odd) * 8 <= count || Min(even, odd) * 4 > Max(even, odd))
		return NULL;
	return odd > even ? "UTF-16LE" : "UTF-16BE";
}

/* A byte-order mark outranks the option. */
static GsqlStream *
decoded(GsqlStream *stream, const char *encoding)
{
	static const struct
	{
		const char *bytes;
		int length;
		const char *encoding;
	} marks[] = {{"\xEF\xBB\xBF", 3, NULL},
				 {"\xFF\xFE\0\0", 4, "UTF-32LE"},
				 {"\0\0\xFE\xFF", 4, "UTF-32BE"},
				 {"\xFF\xFE", 2, "UTF-16LE"},
				 {"\xFE\xFF", 2, "UTF-16BE"}};
	const char *evident;

	for (int i = 0; i < lengthof(marks); i++)
		if (begins_with(stream, marks[i].bytes, marks[i].length))
		{
			stream->start += marks[i].length;
			stream->has_encoding = true;
			return marks[i].encoding != NULL ? converted(stream, marks[i].encoding) : stream;
		}

	/* The name UTF-16 leaves the order of bytes open. */
	evident = unmarked_encoding(stream);
	if (encoding == NULL || (evident != NULL && strlen(encoding) == strlen("UTF-16") &&
							 pg_strncasecmp(encoding, evident, strlen(encoding)) == 0))
		encoding = evident;
	return encoding != NULL ? converted(stream, encoding) : stream;
}

GsqlStream *
gsql_open_stream(const char *name, bool from_client, const char *encoding, int64 *progress)
{
	GsqlStream *stream = from_client ? open_client(name) : open_file(name);

	stream->progress = progress;
	return decoded(inflated(stream), encoding);
}

int
gsql_read_stream(GsqlStream *stream, char *buffer, int size)
{
	int filled = 0;

	while (filled < size && ensure(stream, 1) > 0)
	{
		int count = Min(stream->end - stream->start, size - filled);

		memcpy(buffer + filled, stream->data + stream->start, count);
		stream->start += count;
		filled += count;
	}
	return filled;
}

bool
gsql_stream_has_encoding(const GsqlStream *stream)
{
	return stream->has_encoding;
}

/* The client sends all of a file, however little was wanted. */
void
gsql_close_stream(GsqlStream *stream)
{
	while (stream->inner != NULL)
		stream = stream->inner;
	if (stream->file != NULL)
		FreeFile(stream->file);
	else
		while (ensure(stream, 1) > 0)
			stream->start = stream->end;
}
