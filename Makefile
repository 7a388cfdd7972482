EXTENSION = gsql
EXTVERSION = 0.1
MODULE_big = gsql

SOURCES = $(sort $(wildcard src/*.c src/*/*.c src/*/*/*.c))
OBJS = $(SOURCES:.c=.o)
DATA_built = sql/gsql--$(EXTVERSION).sql
REGRESS = $(sort $(basename $(notdir $(filter-out sql/gsql--%,$(wildcard sql/*.sql)))))
REGRESS_OPTS = --load-extension=gsql

PG_CPPFLAGS = -iquote src
PG_CFLAGS = -MMD -MP
SHLIB_LINK = -llz4
EXTRA_CLEAN = $(OBJS:.o=.d)

PG_CONFIG ?= pg_config
override with_llvm = no
PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)
-include $(OBJS:.o=.d)

$(DATA_built): $(sort $(wildcard sql/install/*.sql))
	cat $^ > $@
