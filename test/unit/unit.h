/*
 * unit.h
 *    What the unit tests share: TAP output, random numbers and the stand-in server.
 */
#ifndef GSQL_TEST_UNIT_H
#define GSQL_TEST_UNIT_H

/* Fails the running test, and lets it go on. */
#define EXPECT(condition) ((condition) ? true : unit_fail(__FILE__, __LINE__, #condition))

extern bool unit_fail(const char *file, int line, const char *condition);
extern void unit_run(const char *name, void (*test)(void));

extern uint64 random_bits(int width);
extern uint32 random_below(uint32 limit);

/* Up to limit, with small numbers as likely as large ones. */
extern uint32 random_size(uint32 limit);

/* A copy with no byte to spare, so that a sanitizer sees any read past it. */
extern char *exact_copy(const char *bytes, Size size);

/* A copy with a few bytes changed, perhaps cut short. */
extern char *damaged_copy(const char *bytes, int *size);

extern int compare_uint64(const void *a, const void *b);

/* What the code under test has asked of the server. */
typedef struct ServerUsage
{
	Size memory;
	Size peak_memory;
	int files_created;
	int files_open;
	Size largest_file;
} ServerUsage;

extern ServerUsage server_usage;

extern void adjacency_tests(void);
extern void column_tests(void);
extern void sorter_tests(void);

#endif
