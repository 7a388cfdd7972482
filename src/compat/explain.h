/*
 * explain.h
 *    PostgreSQL's EXPLAIN interface, which version 18 spreads over three headers.
 */
#ifndef GSQL_COMPAT_EXPLAIN_H
#define GSQL_COMPAT_EXPLAIN_H

#include "commands/explain.h"
#if PG_VERSION_NUM >= 180000
#include "commands/explain_format.h"
#include "commands/explain_state.h"
#endif

#endif
