/*
 * tape.c
 *    Temporary streams of bytes, as lists of extents in a file.
 */
#include "postgres.h"

#include "commands/tablespace.h"
#include "executor/instrument.h"
#include "miscadmin.h"
#include "storage/fd.h"
#include "utils/wait_event.h"

#include "storage/sort/tape.h"

#define EXTENT_SIZE ((uint64) 256 * 1024)
#define FIRST_EXTENTS 16

struct GsqlTapeFile
{
	File file;
	uint32 nextents;
	uint32 nfree;
	uint32 *free; /* with room for all */
};

typedef struct Extent
{
	uint32 place;
	uint32 unread; /* it is free again at 0 */
} Extent;

struct GsqlTape
{
	GsqlTapeFile *file;
	bool owns_file;
	Extent *extents;
	uint64 size;   /* of what is in the extents */
	uint64 offset; /* of what follows the buffer, while it is read */
	Size room;
	Size filled;
	Size taken;
	char buffer[FLEXIBLE_ARRAY_MEMBER];
};

GsqlTapeFile *
gsql_tape_file_create(void)
{
	GsqlTapeFile *file = palloc(sizeof(GsqlTapeFile));

	PrepareTempTablespaces();
	*file =
		(GsqlTapeFile){OpenTemporaryFile(false), .free = palloc(FIRST_EXTENTS * sizeof(uint32))};
	return file;
}

void
gsql_tape_file_close(GsqlTapeFile *file)
{
	FileClose(file->file);
	pfree(file->free);
	pfree(file);
}

GsqlTape *
gsql_tape_create(GsqlTapeFile *file, Size buffer_size)
{
	GsqlTape *tape = palloc(offsetof(GsqlTape, buffer) + buffer_size);

	tape->file = file != NULL ? file : gsql_tape_file_create();
	tape->owns_file = file == NULL;
	tape->extents = palloc(FIRST_EXTENTS * sizeof(Extent));
	tape->size = tape->offset = 0;
	tape->room = buffer_size;
	tape->filled = tape->taken = 0;
	return tape;
}

/* An array doubles when its count comes to a power of two. */
static void *
room_for_another(void *array, uint64 count, Size width)
{
	bool is_full = count >= FIRST_EXTENTS && (count & (count - 1)) == 0;

	return is_full ? repalloc_huge(array, 2 * count * width) : array;
}

static void
add_extent(GsqlTape *tape)
{
	GsqlTapeFile *file = tape->file;
	uint64 count = tape->size / EXTENT_SIZE;

	if (file->nfree == 0)
	{
		file->free = room_for_another(file->free, file->nextents, sizeof(uint32));
		file->free[file->nfree++] = file->nextents++;
	}
	tape->extents = room_for_another(tape->extents, count, sizeof(Extent));
	tape->extents[count] = (Extent){file->free[--file->nfree], 0};
}

static inline int64
blocks_begun(uint64 offset, int size)
{
	return (int64) ((offset + size + BLCKSZ - 1) / BLCKSZ - (offset + BLCKSZ - 1) / BLCKSZ);
}

static void
append(GsqlTape *tape, const char *bytes, Size size)
{
	File file = tape->file->file;

	while (size > 0)
	{
		uint64 within = tape->size % EXTENT_SIZE;
		Extent *extent;
		int done;

		CHECK_FOR_INTERRUPTS();
		if (within == 0)
			add_extent(tape);
		extent = &tape->extents[tape->size / EXTENT_SIZE];
		done = FileWrite(file, unconstify(char *, bytes), (int) Min(size, EXTENT_SIZE - within),
						 (off_t) (extent->place * EXTENT_SIZE + within), WAIT_EVENT_BUFFILE_WRITE);
		if (done <= 0)
			ereport(ERROR, (errcode_for_file_access(),
							errmsg("could not write to file \"%s\": %m", FilePathName(file))));
		pgBufferUsage.temp_blks_written += blocks_begun(tape->size, done);
		extent->unread += done;
		tape->size += done;
		bytes += done;
		size -= done;
	}
}

void
gsql_tape_write(GsqlTape *tape, const void *bytes, Size size)
{
	const char *next = bytes;

	if (unlikely(size > tape->room - tape->filled))
	{
		Size head = tape->filled > 0 ? tape->room - tape->filled : 0;
		Size body = (size - head) / tape->room * tape->room;

		/* Whole buffers keep the writes aligned. */
		memcpy(tape->buffer + tape->filled, next, head);
		append(tape, tape->buffer, tape->filled + head);
		append(tape, next + head, body);
		tape->filled = 0;
		next += head + body;
		size -= head + body;
	}
	memcpy(tape->buffer + tape->filled, next, size);
	tape->filled += size;
}

uint64
gsql_tape_size(const GsqlTape *tape)
{
	return tape->size + tape->filled;
}

void
gsql_tape_rewind(GsqlTape *tape)
{
	append(tape, tape->buffer, tape->filled);
	tape->filled = 0;
}

void
gsql_tape_read_at(GsqlTape *tape, uint64 offset, void *into, Size size)
{
	GsqlTapeFile *file = tape->file;
	char *next = into;

	if (offset + size > tape->size)
		elog(ERROR, "tape ended early");
	while (size > 0)
	{
		Extent *extent = &tape->extents[offset / EXTENT_SIZE];
		uint64 within = offset % EXTENT_SIZE;
		int done;

		CHECK_FOR_INTERRUPTS();
		done = FileRead(file->file, next, (int) Min(size, EXTENT_SIZE - within),
						(off_t) (extent->place * EXTENT_SIZE + within), WAIT_EVENT_BUFFILE_READ);
		if (done < 0)
			ereport(ERROR, (errcode_for_file_access(),
							errmsg("could not read file \"%s\": %m", FilePathName(file->file))));
		if (done == 0)
			ereport(ERROR, (errcode(ERRCODE_IO_ERROR), errmsg("temporary file ended early")));
		pgBufferUsage.temp_blks_read += blocks_begun(offset, done);
		if ((extent->unread -= done) == 0)
			file->free[file->nfree++] = extent->place;
		offset += done;
		next += done;
		size -= done;
	}
}

void
gsql_tape_read(GsqlTape *tape, void *into, Size size)
{
	char *next = into;

	while (size > 0)
	{
		Size part;

		if (tape->taken == tape->filled)
		{
			/* Past the end, asking for a byte raises the error. */
			tape->filled = Max(Min(tape->size - tape->offset, tape->room), 1);
			gsql_tape_read_at(tape, tape->offset, tape->buffer, tape->filled);
			tape->offset += tape->filled;
			tape->taken = 0;
		}
		part = Min(size, tape->filled - tape->taken);
		memcpy(next, tape->buffer + tape->taken, part);
		tape->taken += part;
		next += part;
		size -= part;
	}
}

void
gsql_tape_close(GsqlTape *tape)
{
	if (tape->owns_file)
		gsql_tape_file_close(tape->file);
	pfree(tape->extents);
	pfree(tape);
}
