# The GNUmakefile of the copy that "make sanitize" builds.

SANITIZERS = -fsanitize=address,undefined,float-cast-overflow -fsanitize-recover=all

# Fortified calls would pass AddressSanitizer by.
override OPTIMIZE = -O1 -g1 -ffp-contract=off -U_FORTIFY_SOURCE $(SANITIZERS)
override OBJS = $(SOURCES:.c=.o) $(patsubst %.c,%.o,$(wildcard test/sanitize/*.c))

include Makefile

$(OBJS): override CPPFLAGS += -include test/sanitize/chunk_header.h
$(CLIENT) $(SERVER): test/sanitize/reports.o
$(BENCH_PROGRAMS): override CFLAGS += -fno-sanitize=all

# The heap keeps its free lists in poisoned blocks.
src/accum/heap.o: override CFLAGS += -fno-sanitize=address
override SHLIB_LINK += -Wl,--wrap=gsql_heap_alloc,--wrap=gsql_heap_free,--wrap=gsql_heap_round_up

# The runtime must be loaded before any other library, so the sandbox's postgres becomes a script.
# An empty library starts the runtime first: started from within newlocale(), it would deadlock.
# PostgreSQL leaves its memory to exit(), which would count as leaks.
POSTGRES = $(DESTDIR)$(bindir)/postgres
STARTER = $(DESTDIR)$(pkglibdir)/start_asan.so
install: preload
.PHONY: preload
preload: $(shlib) $(CLIENT)
	test -n '$(DESTDIR)'
	for file in $^; do nm -D $$file | grep -q __asan_report || { echo "$$file is not sanitized"; exit 1; }; done
	$(CC) -shared -fPIC -fsanitize=address -Wl,-z,initfirst -o '$(STARTER)' -x c /dev/null
	mv '$(POSTGRES)' '$(POSTGRES).real'
	printf '%s\n' '#!/bin/bash' \
		'export LD_PRELOAD=$(shell $(CC) -print-file-name=libasan.so):$(STARTER)' \
		'export ASAN_OPTIONS=$$ASAN_OPTIONS:detect_leaks=0' \
		'exec -a "$$0" "$(POSTGRES).real" "$$@"' > '$(POSTGRES)'
	chmod 755 '$(POSTGRES)'
