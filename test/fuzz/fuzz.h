/*
 * fuzz.h
 *    What the fuzzers share. They run inside a single-user backend; see README.md.
 */
#ifndef GSQL_FUZZ_H
#define GSQL_FUZZ_H

#include "postgres.h"

/* Defines what gsql calls instead of a function that the Makefile lists as wrapped. */
#define WRAP(result, name, ...)                                                                    \
	extern result __real_##name(__VA_ARGS__);                                                      \
	extern result __wrap_##name(__VA_ARGS__);                                                      \
	result __wrap_##name(__VA_ARGS__)

extern void __asan_poison_memory_region(const volatile void *start, size_t size);
extern void __asan_unpoison_memory_region(const volatile void *start, size_t size);
extern void *__asan_region_is_poisoned(void *start, size_t size);

/* What is left of an input. */
typedef struct FuzzInput
{
	const char *data;
	int size;
} FuzzInput;

/* Each runs in a subtransaction, which is rolled back, and in memory that is then freed. */
extern void fuzz_parser(FuzzInput input);
extern void fuzz_queries(FuzzInput input);
extern void fuzz_reader(FuzzInput input);
extern void fuzz_pages(FuzzInput input);
extern void fuzz_codecs(FuzzInput input);

/* Before the first input. They may add seeds. */
extern void fuzz_prepare_pages(void);
extern void fuzz_prepare_codecs(void);

/* The first size of the file reader's buffer. */
extern int fuzz_buffer_size;

/* The next bytes, up to 8, as a number. Past the end they are zeros. */
extern uint64 fuzz_take(FuzzInput *input, int bytes);

#define fuzz_choose(input, choices) ((choices)[fuzz_take(input, 1) % lengthof(choices)])

/* Puts the schema and the syntax that an input chooses in use, and returns its script. */
extern char *fuzz_take_script(FuzzInput input);

extern char *fuzz_change_tokens(const char *text, uint32 seed);

extern void fuzz_add_seed(const void *data, int size);

/* The processor time used so far. */
extern double fuzz_seconds(void);

/* Undoes the work. Returns its error or NULL; an internal error is a finding. */
extern ErrorData *fuzz_try(void (*work)(void *arg), void *arg);

/* The same, where an internal error is a fair answer to damage. */
extern ErrorData *fuzz_try_damaged(void (*work)(void *arg), void *arg);

extern _Noreturn void fuzz_fail(const char *format, ...) pg_attribute_printf(1, 2);

#define fuzz_require(condition)                                                                    \
	((condition) ? (void) 0 : fuzz_fail("%s:%d: %s is false", __FILE__, __LINE__, #condition))

#endif
