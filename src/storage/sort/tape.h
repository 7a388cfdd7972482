/*
 * tape.h
 *    Temporary streams of bytes, each written once and then read once.
 *
 * Tapes can share a file, in which what has been read makes room for what is
 * written next. A BufFile cannot, and makes a system call for each 8 kB.
 */
#ifndef GSQL_STORAGE_SORT_TAPE_H
#define GSQL_STORAGE_SORT_TAPE_H

typedef struct GsqlTapeFile GsqlTapeFile;
typedef struct GsqlTape GsqlTape;

/* In the current memory context and resource owner. It is closed after its tapes. */
extern GsqlTapeFile *gsql_tape_file_create(void);
extern void gsql_tape_file_close(GsqlTapeFile *file);

/* With a file of its own if none is given. Smaller pieces pass through its buffer. */
extern GsqlTape *gsql_tape_create(GsqlTapeFile *file, Size buffer_size);
extern void gsql_tape_write(GsqlTape *tape, const void *bytes, Size size);

/* How much has been written. */
extern uint64 gsql_tape_size(const GsqlTape *tape);

/* End the writing. */
extern void gsql_tape_rewind(GsqlTape *tape);

/* The next bytes, or any that have not been read. Both raise an error if there are too few. */
extern void gsql_tape_read(GsqlTape *tape, void *into, Size size);
extern void gsql_tape_read_at(GsqlTape *tape, uint64 offset, void *into, Size size);

extern void gsql_tape_close(GsqlTape *tape);

#endif
