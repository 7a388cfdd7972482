/*
 * server.c
 *    Stands in for the server's memory contexts, temporary files and errors.
 *
 * Each allocation is a malloc of its own, so that sanitizers see its bounds.
 */
#include "postgres.h"

#include <unistd.h>

#include "commands/tablespace.h"
#include "executor/instrument.h"
#include "lib/ilist.h"
#include "miscadmin.h"
#include "storage/fd.h"
#include "utils/memutils.h"

#include "compat/compat.h"
#include "unit.h"

/* Small and odd, so that reads and writes often fall short. */
#define MAX_TRANSFER 10001

typedef struct Context
{
	MemoryContextData base;
	dlist_head allocations;
} Context;

typedef struct Allocation
{
	dlist_node link;
	MemoryContext context;
	Size size;
} Allocation;

ServerUsage server_usage;
BufferUsage pgBufferUsage;
MemoryContext CurrentMemoryContext;
volatile sig_atomic_t InterruptPending;

static _Noreturn void
bail_out(const char *reason)
{
	printf("Bail out! %s\n", reason);
	exit(2);
}

MemoryContext
AllocSetContextCreateInternal(MemoryContext parent, const char *name, Size minContextSize,
							  Size initBlockSize, Size maxBlockSize)
{
	Context *context = calloc(1, sizeof(Context));

	dlist_init(&context->allocations);
	return &context->base;
}

void
MemoryContextDelete(MemoryContext context)
{
	dlist_head *allocations = &((Context *) context)->allocations;

	while (!dlist_is_empty(allocations))
		pfree(dlist_head_element(Allocation, link, allocations) + 1);
	free(context);
}

static void *
allocate(MemoryContext context, Allocation *old, Size size)
{
	Allocation *allocation = realloc(old, sizeof(Allocation) + size);

	if (allocation == NULL)
		bail_out("out of memory");
	allocation->context = context;
	allocation->size = size;
	dlist_push_head(&((Context *) context)->allocations, &allocation->link);
	server_usage.memory += size;
	server_usage.peak_memory = Max(server_usage.peak_memory, server_usage.memory);
	return allocation + 1;
}

static Allocation *
unlink_allocation(void *pointer)
{
	Allocation *allocation = (Allocation *) pointer - 1;

	dlist_delete(&allocation->link);
	server_usage.memory -= allocation->size;
	return allocation;
}

static Size
ordinary_size(Size size)
{
	if (!AllocSizeIsValid(size))
		bail_out("invalid allocation size");
	return size;
}

void *
palloc(Size size)
{
	return allocate(CurrentMemoryContext, NULL, ordinary_size(size));
}

void *
palloc0(Size size)
{
	return memset(palloc(size), 0, size);
}

void *
repalloc_huge(void *pointer, Size size)
{
	Allocation *allocation = unlink_allocation(pointer);

	return allocate(allocation->context, allocation, size);
}

void *
repalloc(void *pointer, Size size)
{
	return repalloc_huge(pointer, ordinary_size(size));
}

void
pfree(void *pointer)
{
	free(unlink_allocation(pointer));
}

void
PrepareTempTablespaces(void)
{
}

File
OpenTemporaryFile(bool interXact)
{
	FILE *stream = tmpfile();
	File file;

	if (stream == NULL || (file = dup(fileno(stream))) < 0)
		bail_out("could not create a temporary file");
	fclose(stream);
	server_usage.files_created++;
	server_usage.files_open++;
	return file;
}

void
FileClose(File file)
{
	close(file);
	server_usage.files_open--;
}

static int
read_some(File file, void *buffer, Size amount, off_t offset)
{
	return (int) pread(file, buffer, Min(amount, MAX_TRANSFER), offset);
}

static int
write_some(File file, const void *buffer, Size amount, off_t offset)
{
	server_usage.largest_file = Max(server_usage.largest_file, (Size) offset + amount);
	return (int) pwrite(file, buffer, Min(amount, MAX_TRANSFER), offset);
}

#ifdef GSQL_FILE_IO_IS_VECTORED

ssize_t
FileReadV(File file, const struct iovec *iov, int iovcnt, off_t offset, uint32 wait_event_info)
{
	return read_some(file, iov->iov_base, iov->iov_len, offset);
}

ssize_t
FileWriteV(File file, const struct iovec *iov, int iovcnt, off_t offset, uint32 wait_event_info)
{
	return write_some(file, iov->iov_base, iov->iov_len, offset);
}

#else

int
FileRead(File file, char *buffer, int amount, off_t offset, uint32 wait_event_info)
{
	return read_some(file, buffer, amount, offset);
}

int
FileWrite(File file, char *buffer, int amount, off_t offset, uint32 wait_event_info)
{
	return write_some(file, buffer, amount, offset);
}

#endif

char *
FilePathName(File file)
{
	return "temporary";
}

void
ProcessInterrupts(void)
{
}

void
check_stack_depth(void)
{
}

/* No test expects an error, so the first message ends the run. */
bool
errstart(int elevel, const char *domain)
{
	return true;
}

bool
errstart_cold(int elevel, const char *domain)
{
	return true;
}

int
errcode(int sqlerrcode)
{
	return 0;
}

int
errcode_for_file_access(void)
{
	return 0;
}

int
errmsg(const char *fmt, ...)
{
	bail_out(fmt);
}

int
errmsg_internal(const char *fmt, ...)
{
	bail_out(fmt);
}

void
errfinish(const char *filename, int lineno, const char *funcname)
{
	bail_out(funcname);
}

#ifdef USE_ASSERT_CHECKING
void
ExceptionalCondition(const char *conditionName, GSQL_ASSERTION_PLACE)
{
	bail_out(conditionName);
}
#endif
