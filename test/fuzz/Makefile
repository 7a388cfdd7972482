# The extension with the fuzzers in it, under ASan and UBSan. run.sh calls this from the top.

WORK = test/fuzz/work
SOURCES := $(shell $(MAKE) -s --no-print-directory print-SOURCES) $(wildcard test/fuzz/*.c)
OBJECTS = $(SOURCES:%.c=$(WORK)/objects/%.o)

# An empty array may be NULL, and adding 0 to that does no harm.
SANITIZERS = -fsanitize=address,undefined -fno-sanitize=pointer-overflow \
	-fno-sanitize-recover=all -shared-libasan
FLAGS := $(shell $(MAKE) -s --no-print-directory print-CPPFLAGS) -DUSE_ASSERT_CHECKING \
	-O1 -gline-tables-only -fno-inline-functions -fno-omit-frame-pointer -fno-strict-aliasing \
	-fPIC -w -MMD -MP $(SANITIZERS) -fsanitize=fuzzer-no-link -fno-sanitize-coverage=stack-depth

# See memory.c, and for the last three reader.c, pages.c and queries.c.
WRAPPED = AllocSetContextCreateInternal MemoryContextAlloc MemoryContextAllocExtended \
	MemoryContextAllocHuge MemoryContextAllocZero palloc palloc0 palloc_extended pnstrdup pstrdup \
	repalloc repalloc_huge fread vac_update_relstats enable_timeout_at

.PHONY: all
all: $(WORK)/gsql.so $(WORK)/start_asan.so

# Left to the first malloc, ASan may start under a lock of gettext's, and the server then hangs.
$(WORK)/start_asan.so:
	@mkdir -p $(@D)
	clang -shared -fPIC $(SANITIZERS) -Wl,-z,initfirst -o $@ -x c /dev/null

# -Bsymbolic, or ASan's empty coverage hooks would take the place of libFuzzer's.
$(WORK)/gsql.so: $(OBJECTS)
	clang -shared $(SANITIZERS) -o $@ $^ -Wl,-Bsymbolic $(WRAPPED:%=-Wl,--wrap=%) $(LIBFUZZER) \
		-lstdc++ -llz4 -lz -lm

# Small inputs must reach the ends of buffers, and small tables the ends of lists.
FLAGS += -DGSQL_MAX_FIELDS=100
$(WORK)/objects/src/storage/layer.o: FLAGS += -DLAYERS_PER_PAGE=2
$(WORK)/objects/src/loader/stream.o: FLAGS += -DBUFFER_SIZE=600
$(WORK)/objects/src/loader/file.o: FLAGS += -include test/fuzz/fuzz.h -DFIRST_BUFFER_SIZE=fuzz_buffer_size

# Tracing the comparisons of the decoders' loops would take a third of the time.
$(WORK)/objects/src/storage/%.o: FLAGS += -fno-sanitize-coverage=trace-cmp

# PostgreSQL compiles with this, and the vectorized checks for overflow rely on it.
$(WORK)/objects/src/executor/arithmetic.o: FLAGS += -fwrapv

# What the fuzzers themselves do is no progress.
$(WORK)/objects/test/%.o: FLAGS += -fno-sanitize=fuzzer-no-link

$(WORK)/objects/%.o: %.c test/fuzz/Makefile
	@mkdir -p $(@D)
	clang $(FLAGS) -c -o $@ $<

-include $(OBJECTS:.o=.d)
