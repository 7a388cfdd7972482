/*
 * options.h
 *    The command line. It does not change once the server has started.
 */
#ifndef GSQL_SERVER_OPTIONS_H
#define GSQL_SERVER_OPTIONS_H

#define PROGRAM "gsql-server"

typedef struct Options
{
	const char *listen;
	const char *database;
	const char *tls_certificate;
	const char *tls_key;
	const char **allowed_hosts;
	int nallowed_hosts;

	/* Bytes */
	int64 max_body;
	int64 max_load;

	/* Milliseconds */
	int64 timeout;
	int64 load_timeout;
	int64 idle_timeout;
	int64 token_lifetime;

	int max_clients;
	int pool_size;
	int role_pool_size;

	/* What came of listen */
	int port;
	bool is_loopback;
} Options;

extern Options options;

extern void options_parse(int argc, char **argv);

#endif
