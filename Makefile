EXTENSION = gsql
MODULE_big = gsql

SOURCES = $(filter-out src/shell/% src/server/% src/studio/%,$(sort $(wildcard src/*.c src/*/*.c src/*/*/*.c)))
OBJS = $(SOURCES:.c=.o)

CLIENT = src/shell/gsql
CLIENT_OBJS = $(patsubst %.c,%.o,$(sort $(wildcard src/shell/*.c)))

# Only "make server" builds these, so the extension needs none of their packages.
SERVER = src/server/gsql-server
SERVER_OBJS = $(patsubst %.c,%.o,$(sort $(wildcard src/server/*.c)))
STUDIO = src/studio/dist/index.html
STUDIO_PACKAGES = src/studio/node_modules/.package-lock.json
STUDIO_SOURCES = $(shell find src/studio \( -name node_modules -o -name dist \) -prune -o -type f -print)

VERSION_OF_GSQL := $(shell sed -n "s/^default_version = '\(.*\)'/\1/p" gsql.control)

# Debian keeps PostgreSQL's programs off the path, so "make install" links the client from here.
LINKDIR = /usr/local/bin

# A new database runs the first version's script and then each update. Released ones never change.
DATA_built = sql/gsql--0.1.sql sql/gsql--0.1--0.2.sql sql/gsql--0.2--0.3.sql \
	sql/gsql--0.3--0.4.sql

# Naming any test, as in REGRESS=name, leaves out all the others.
ifeq ($(REGRESS)$(ISOLATION)$(TAP)$(UNIT),)
REGRESS = $(sort $(basename $(notdir $(filter-out sql/gsql--%,$(wildcard sql/*.sql)))))
ISOLATION = $(sort $(basename $(notdir $(wildcard test/specs/*.spec))))
TAP = $(sort $(basename $(notdir $(wildcard test/t/*.pl))))
UNIT = $(if $(wildcard test/unit/Makefile),1)
endif
REGRESS_OPTS = --load-extension=gsql
ISOLATION_OPTS = --load-extension=gsql --inputdir=test

# Hot loops rely on auto-vectorisation. Fused multiply-add would make answers depend on the CPU.
OPTIMIZE = -O3 -ffp-contract=off
PG_CPPFLAGS = -iquote src
PG_CFLAGS = $(OPTIMIZE) -MMD -MP
SHLIB_LINK = -llz4 -lz
FRONTEND_LIBS = -L$(pkglibdir) -lpgcommon -lpgport $(libpq)

ALGORITHMS = $(sort $(wildcard src/library/*.gsql))

BENCH_PROGRAMS = bench/generate bench/baseline/baseline
EXTRA_CLEAN = $(OBJS:.o=.d) $(CLIENT) $(CLIENT_OBJS) $(CLIENT_OBJS:.o=.d) $(BENCH_PROGRAMS) results \
	src/library/algorithms.inc $(SERVER) $(SERVER_OBJS) $(SERVER_OBJS:.o=.d) src/studio/dist

# The pg_config on the path if its version is one of these, else the newest of them that Debian has.
POSTGRESQL_VERSIONS = 18 17 15
ifndef PG_CONFIG
PG_CONFIG := $(firstword \
	$(if $(filter $(POSTGRESQL_VERSIONS:=.%),$(word 2,$(shell pg_config --version 2>/dev/null))),pg_config) \
	$(wildcard $(POSTGRESQL_VERSIONS:%=/usr/lib/postgresql/%/bin/pg_config)))
endif
export PG_CONFIG
PGXS := $(if $(PG_CONFIG),$(wildcard $(shell $(PG_CONFIG) --pgxs 2>/dev/null)))

ifneq ($(PGXS),)
override with_llvm = no
include $(PGXS)
override CPPFLAGS += -I$(includedir) -DGSQL_VERSION=$(VERSION_OF_GSQL)
-include $(OBJS:.o=.d) $(CLIENT_OBJS:.o=.d) $(SERVER_OBJS:.o=.d)
all: $(CLIENT)
install: install-client
uninstall: uninstall-client uninstall-server
else
all install installcheck clean $(SERVER_OBJS):
	@echo 'PostgreSQL 15, 17 or 18 was not found. Set PG_CONFIG, or let "make test" or "make demo" install it.' >&2
	@exit 1
endif

$(OBJS): Makefile
$(CLIENT_OBJS) $(SERVER_OBJS): Makefile gsql.control

$(CLIENT): $(CLIENT_OBJS)
	$(CC) $(filter-out -MMD -MP,$(CFLAGS)) -o $@ $^ $(LDFLAGS) $(LDFLAGS_EX) \
		-lpgfeutils $(FRONTEND_LIBS) -lreadline -lm

$(STUDIO_PACKAGES): src/studio/package-lock.json
	npm ci --prefix src/studio --ignore-scripts --no-audit --no-fund

$(STUDIO): $(STUDIO_SOURCES) $(STUDIO_PACKAGES)
	npm run --silent --prefix src/studio build

src/server/assets.o: $(STUDIO)
src/server/login.o: src/server/login.html

$(SERVER): $(SERVER_OBJS)
	$(CC) $(filter-out -MMD -MP,$(CFLAGS)) -pthread -o $@ $^ $(LDFLAGS) $(LDFLAGS_EX) \
		$(FRONTEND_LIBS) -lmicrohttpd -lyajl -lm

.PHONY: server install-client uninstall-client install-server uninstall-server
server: $(SERVER)

install-client: $(CLIENT)
install-server: $(SERVER)
install-client uninstall-client: NAME_OF_PROGRAM = $(notdir $(CLIENT))
install-server uninstall-server: NAME_OF_PROGRAM = $(notdir $(SERVER))
INSTALLED = $(bindir)/$(NAME_OF_PROGRAM)
LINK = $(LINKDIR)/$(NAME_OF_PROGRAM)

# Another program of that name is left alone.
install-client install-server:
	$(MKDIR_P) '$(DESTDIR)$(bindir)'
	$(INSTALL_PROGRAM) $^ '$(DESTDIR)$(INSTALLED)'
ifeq ($(DESTDIR),)
	@[ '$(LINK)' -ef '$(INSTALLED)' ] || ln -s '$(INSTALLED)' '$(LINK)' || \
		echo 'The $(NAME_OF_PROGRAM) program is $(INSTALLED).'
endif

uninstall-client uninstall-server:
	rm -f '$(DESTDIR)$(INSTALLED)'
ifeq ($(DESTDIR),)
	[ "$$(readlink '$(LINK)')" != '$(INSTALLED)' ] || rm '$(LINK)'
endif

sql/gsql--0.1.sql: $(sort $(wildcard sql/install/*.sql))
sql/gsql--0.1--0.2.sql: $(sort $(wildcard sql/update/0.2/*.sql))
sql/gsql--0.2--0.3.sql: $(sort $(wildcard sql/update/0.3/*.sql))
sql/gsql--0.3--0.4.sql: $(sort $(wildcard sql/update/0.4/*.sql))
$(DATA_built):
	cat $^ > $@

# Each algorithm's name and text, as a C initializer.
src/library/library.o: src/library/algorithms.inc
src/library/algorithms.inc: $(ALGORITHMS) Makefile
	for file in $(ALGORITHMS); do \
		echo "{\"$$(basename $$file .gsql)\","; \
		sed 's/[\\"?]/\\&/g; s/.*/"&\\n"/' $$file; \
		echo '},'; \
	done > $@

bench/generate: bench/generate.c
bench/baseline/baseline: $(wildcard bench/baseline/*.[ch])
$(BENCH_PROGRAMS): bench/common.h Makefile
	$(CC) $(filter-out -MMD -MP,$(CFLAGS)) -fopenmp -o $@ $(filter %.c,$^) -lm

.PHONY: bench-programs
bench-programs: $(BENCH_PROGRAMS)

# Lets the scripts read a variable.
print-%:
	@echo '$($*)'

# These install what they lack, so they must work before PGXS is there.
.PHONY: test fuzz test-upgrade sanitize test-matrix deb lint format bench demo studio
test:
	@REGRESS='$(REGRESS)' ISOLATION='$(ISOLATION)' TAP='$(TAP)' UNIT='$(UNIT)' test/run.sh

sanitize:
	@REGRESS='$(REGRESS)' ISOLATION='$(ISOLATION)' TAP='$(TAP)' UNIT='$(UNIT)' test/sanitize/run.sh

test-upgrade:
	@FROM='$(or $(FROM),all)' TAP=024_releases test/run.sh

test-matrix:
	@test/matrix.sh

deb:
	@debian/build.sh

fuzz:
	@test/fuzz/run.sh

lint:
	@test/lint.sh $(CHECKS)

format:
	@test/lint.sh reformat

bench:
	@bench/run.sh

demo:
	@docs/demo/run.sh

studio:
	@docs/demo/studio.sh
