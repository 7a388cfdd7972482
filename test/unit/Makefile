# Property tests of the codecs and the sorter. They need no server.
#   make check                 prints TAP
#   make check SANITIZE=1      the same under ASan and UBSan
#   make check SEED=7          with other random cases

PG_CONFIG ?= pg_config
SEED ?= 1

STORAGE = ../../src/storage
SOURCES = $(wildcard *.c $(STORAGE)/codec/*.c $(STORAGE)/sort/*.c)
HEADERS = $(wildcard *.h $(STORAGE)/codec/*.h $(STORAGE)/sort/*.h)
PROGRAM = unit$(if $(SANITIZE),-sanitized)

FLAGS = $(shell $(PG_CONFIG) --cflags) $(shell $(PG_CONFIG) --cppflags) -iquote ../../src \
	-I$(shell $(PG_CONFIG) --includedir-server) \
	$(if $(SANITIZE),-fsanitize=address -fsanitize=undefined -fno-sanitize-recover=all)
LIBS = -L$(shell $(PG_CONFIG) --pkglibdir) $(shell $(PG_CONFIG) --ldflags) -lpgcommon -lpgport -llz4 -lm

.PHONY: all check clean

all: $(PROGRAM)

check: $(PROGRAM)
	@./$(PROGRAM) $(SEED)

$(PROGRAM): $(SOURCES) $(HEADERS)
	@$(CC) $(FLAGS) $(CFLAGS) -o $@ $(SOURCES) $(LIBS)

clean:
	rm -f unit unit-sanitized
