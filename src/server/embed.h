/*
 * embed.h
 *    Files that are built into the program.
 */
#ifndef GSQL_SERVER_EMBED_H
#define GSQL_SERVER_EMBED_H

/* Define name[], the bytes of a file and a NUL. The Makefile must know of the file too. */
#define EMBED(name, path)                                                                          \
	__asm__(".pushsection .rodata\n" #name ":\n.incbin \"" path "\"\n.byte 0\n.popsection");       \
	extern const char(name)[] __attribute__((visibility("hidden")))

#endif
