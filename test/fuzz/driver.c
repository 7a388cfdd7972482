/*
 * driver.c
 *    Runs libFuzzer from an SQL function, which never returns.
 */
#include "fuzz.h"

#include <signal.h>
#include <time.h>

#include "access/xact.h"
#include "fmgr.h"
#include "nodes/pg_list.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/resowner.h"

#include "storage/scratch.h"

PG_FUNCTION_INFO_V1(gsql_fuzz);

extern int LLVMFuzzerRunDriver(int *argc, char ***argv, int (*test)(const uint8 *, size_t));
extern size_t LLVMFuzzerMutate(uint8 *data, size_t size, size_t room);
extern size_t LLVMFuzzerCustomMutator(uint8 *data, size_t size, size_t room, unsigned int seed);

typedef struct Fuzzer
{
	const char *name;
	void (*test)(FuzzInput input);
	void (*prepare)(void);
	int percent_by_token; /* of the changes to inputs */
} Fuzzer;

static const Fuzzer fuzzers[] = {{"parser", fuzz_parser, NULL, 30},
								 {"queries", fuzz_queries, NULL, 90},
								 {"reader", fuzz_reader},
								 {"pages", fuzz_pages, fuzz_prepare_pages}};

static const Fuzzer *fuzzer;
static double deadline;

uint64
fuzz_take(FuzzInput *input, int bytes)
{
	uint64 number = 0;

	for (int i = 0; i < bytes && input->size > 0; i++, input->size--)
		number |= (uint64) (uint8) *input->data++ << (8 * i);
	return number;
}

void
fuzz_add_seed(const void *data, int size)
{
	static int count;
	FILE *file = fopen(psprintf("seeds/made-%d", count++), "wb");

	fuzz_require(file != NULL && fwrite(data, 1, size, file) == size && fclose(file) == 0);
}

double
fuzz_seconds(void)
{
	return (double) clock() / CLOCKS_PER_SEC;
}

void
fuzz_fail(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	fputs("FINDING: ", stderr);
	vfprintf(stderr, format, args);
	fputs("\n", stderr);
	va_end(args);
	abort();
}

ErrorData *
fuzz_try_damaged(void (*work)(void *arg), void *arg)
{
	MemoryContext context = CurrentMemoryContext;
	ResourceOwner owner = CurrentResourceOwner;
	ErrorData *volatile error = NULL;

	BeginInternalSubTransaction(NULL);
	MemoryContextSwitchTo(context);
	PG_TRY();
	{
		work(arg);
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(context);
		error = CopyErrorData();
		FlushErrorState();
	}
	PG_END_TRY();
	RollbackAndReleaseCurrentSubTransaction();
	MemoryContextSwitchTo(context);
	CurrentResourceOwner = owner;
	return error;
}

ErrorData *
fuzz_try(void (*work)(void *arg), void *arg)
{
	ErrorData *error = fuzz_try_damaged(work, arg);

	/* PostgreSQL's text search gives one for a number that names no configuration. */
	if (error != NULL && error->sqlerrcode == ERRCODE_INTERNAL_ERROR &&
		strcmp(error->filename, "ts_cache.c") != 0)
		fuzz_fail("internal error at %s:%d: %s", error->filename, error->lineno, error->message);
	return error;
}

static void
run_fuzzer(void *input)
{
	fuzzer->test(*(FuzzInput *) input);
}

static int
test_input(const uint8 *data, size_t size)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "fuzz input", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	FuzzInput input = {(const char *) data, (int) size};
	ErrorData *error = fuzz_try(run_fuzzer, &input);

	if (error != NULL)
		fuzz_fail("unexpected error at %s:%d: %s", error->filename, error->lineno, error->message);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);

	/* libFuzzer's own limit goes by the clock, which says little on a busy machine. */
	if (fuzz_seconds() > deadline)
		raise(SIGUSR1);
	return 0;
}

/* A script follows an input's first byte. */
size_t
LLVMFuzzerCustomMutator(uint8 *data, size_t size, size_t room, unsigned int seed)
{
	MemoryContext caller;
	char *script;

	if (size == 0 || seed % 100 >= fuzzer->percent_by_token)
		return LLVMFuzzerMutate(data, size, room);
	caller = gsql_enter_scratch();
	script = fuzz_change_tokens(pnstrdup((char *) data + 1, size - 1), seed);
	size = Min(strlen(script) + 1, room);
	memcpy(data + 1, script, size - 1);
	gsql_leave_scratch(caller);
	return size;
}

/* Takes the fuzzer's name, its seconds, and libFuzzer's arguments with blanks between them. */
Datum
gsql_fuzz(PG_FUNCTION_ARGS)
{
	static const int signals[] = {SIGALRM, SIGFPE, SIGINT, SIGTERM, SIGUSR1};
	const char *name = text_to_cstring(PG_GETARG_TEXT_PP(0));
	char *arguments = text_to_cstring(PG_GETARG_TEXT_PP(2));
	char **argv = palloc0((strlen(arguments) + 2) * sizeof(char *));
	int argc = 0;

	for (int i = 0; i < lengthof(fuzzers); i++)
		if (strcmp(fuzzers[i].name, name) == 0)
			fuzzer = &fuzzers[i];
	if (fuzzer == NULL)
		elog(ERROR, "there is no fuzzer \"%s\"", name);
	if (fuzzer->prepare != NULL)
		fuzzer->prepare();

	argv[argc++] = "fuzz";
	for (char *word = strtok(arguments, " "); word != NULL; word = strtok(NULL, " "))
		argv[argc++] = word;

	/* libFuzzer leaves a signal alone if it has a handler. */
	for (int i = 0; i < lengthof(signals); i++)
		signal(signals[i], SIG_DFL);
	deadline = fuzz_seconds() + PG_GETARG_INT32(1);
	PG_RETURN_INT32(LLVMFuzzerRunDriver(&argc, &argv, test_input));
}
