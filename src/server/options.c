/*
 * options.c
 *    The command line.
 */
#include "postgres_fe.h"

#include "getopt_long.h"

#include "server/log.h"
#include "server/options.h"
#include "server/route.h"

#define KILOBYTE INT64CONST(1024)
#define MEGABYTE (1024 * KILOBYTE)
#define GIGABYTE (1024 * MEGABYTE)
#define SECOND INT64CONST(1000)
#define HOUR (3600 * SECOND)
#define YEAR (365 * 24 * HOUR)

typedef struct Unit
{
	const char *suffix;
	int64 factor;
} Unit;

static const Unit no_units[] = {{"", 1}, {NULL}};
static const Unit size_units[] = {
	{"", 1}, {"kB", KILOBYTE}, {"MB", MEGABYTE}, {"GB", GIGABYTE}, {NULL}};
static const Unit time_units[] = {
	{"", SECOND}, {"ms", 1},		{"s", SECOND}, {"min", 60 * SECOND},
	{"h", HOUR},  {"d", 24 * HOUR}, {NULL}};

Options options = {
	.listen = "127.0.0.1:14240",
	.database = "",
	.max_body = 32 * MEGABYTE,
	.max_load = 16 * GIGABYTE,
	.timeout = 60 * SECOND,
	.load_timeout = HOUR,
	.idle_timeout = 30 * SECOND,
	.token_lifetime = 24 * HOUR,
	.max_clients = 512,
	.pool_size = 48,
	.role_pool_size = 32,
};

static void
print_help(void)
{
	puts(PROGRAM
		 " serves a database's graphs over HTTP, and Studio to a browser.\n"
		 "\n"
		 "Usage:\n"
		 "  " PROGRAM " [OPTION]...\n"
		 "\n"
		 "Options:\n"
		 "  -d, --dbname=CONNINFO     the database: a name, a connection string or a URI\n"
		 "  -l, --listen=HOST:PORT    where to listen (127.0.0.1:14240); port 0 picks a free one\n"
		 "      --tls-cert=FILE       serve HTTPS with this certificate chain, in PEM\n"
		 "      --tls-key=FILE        and this private key\n"
		 "      --allow-host=NAME     a name by which clients may reach the server; may be "
		 "repeated\n"
		 "      --list-routes         show the routes, then exit\n"
		 "  -V, --version             show the version, then exit\n"
		 "  -?, --help                show this help, then exit\n"
		 "\n"
		 "Limits:\n"
		 "      --max-body=SIZE        of a request's body (32MB)\n"
		 "      --max-load=SIZE        of a file that is streamed into a load (16GB)\n"
		 "      --timeout=TIME         for a request (60s)\n"
		 "      --load-timeout=TIME    for a streamed load (1h)\n"
		 "      --idle-timeout=TIME    for a client that is silent or slow (30s)\n"
		 "      --token-lifetime=TIME  of a token or a browser's session (24h)\n"
		 "      --max-clients=N        HTTP connections (512)\n"
		 "      --pool-size=N          database connections (48)\n"
		 "      --role-pool-size=N     database connections of one role (32)\n"
		 "\n"
		 "A SIZE is in bytes, kB, MB or GB. A TIME is in seconds, ms, s, min, h or d.\n"
		 "Each request logs in to PostgreSQL with its own role and password.");
}

static void
print_routes(void)
{
	for (const Route *const *table = route_tables; *table != NULL; table++)
		for (const Route *route = *table; route->method != NULL; route++)
			printf("%-6s %s%s\n", route->method, route->path, route->is_public ? " (public)" : "");
}

static int64
parse_amount(const char *option, const Unit *units, int64 most)
{
	char *suffix;
	int64 number = strtoi64(optarg, &suffix, 10);

	for (const Unit *unit = units; unit->suffix != NULL; unit++)
	{
		if (suffix == optarg || pg_strcasecmp(suffix, unit->suffix) != 0)
			continue;
		if (number < 1 || number > most / unit->factor)
			log_fatal("the value \"%s\" is out of range for --%s", optarg, option);
		return number * unit->factor;
	}
	log_fatal("invalid value \"%s\" for --%s; try \"" PROGRAM " --help\"", optarg, option);
}

void
options_parse(int argc, char **argv)
{
	static const struct option known[] = {{"dbname", required_argument, NULL, 'd'},
										  {"listen", required_argument, NULL, 'l'},
										  {"tls-cert", required_argument, NULL, 'c'},
										  {"tls-key", required_argument, NULL, 'k'},
										  {"allow-host", required_argument, NULL, 'a'},
										  {"max-body", required_argument, NULL, 'b'},
										  {"max-load", required_argument, NULL, 'B'},
										  {"timeout", required_argument, NULL, 't'},
										  {"load-timeout", required_argument, NULL, 'T'},
										  {"idle-timeout", required_argument, NULL, 'i'},
										  {"token-lifetime", required_argument, NULL, 'e'},
										  {"max-clients", required_argument, NULL, 'm'},
										  {"pool-size", required_argument, NULL, 'P'},
										  {"role-pool-size", required_argument, NULL, 'p'},
										  {"list-routes", no_argument, NULL, 'r'},
										  {"version", no_argument, NULL, 'V'},
										  {"help", no_argument, NULL, 'h'},
										  {NULL}};
	int letter;
	int index = 0;

	options.allowed_hosts = pg_malloc(argc * sizeof(char *));
	while ((letter = getopt_long(argc, argv, "d:l:V?", known, &index)) != -1)
	{
		const char *name = known[index].name;

		switch (letter)
		{
			case 'd':
				options.database = optarg;
				break;
			case 'l':
				options.listen = optarg;
				break;
			case 'c':
				options.tls_certificate = optarg;
				break;
			case 'k':
				options.tls_key = optarg;
				break;
			case 'a':
				options.allowed_hosts[options.nallowed_hosts++] = optarg;
				break;
			case 'b':
				options.max_body = parse_amount(name, size_units, 512 * MEGABYTE);
				break;
			case 'B':
				options.max_load = parse_amount(name, size_units, MEGABYTE * GIGABYTE);
				break;
			case 't':
				options.timeout = parse_amount(name, time_units, YEAR);
				break;
			case 'T':
				options.load_timeout = parse_amount(name, time_units, YEAR);
				break;
			case 'i':
				options.idle_timeout = parse_amount(name, time_units, 24 * HOUR);
				break;
			case 'e':
				options.token_lifetime = parse_amount(name, time_units, 10 * YEAR);
				break;
			case 'm':
				options.max_clients = (int) parse_amount(name, no_units, 100000);
				break;
			case 'P':
				options.pool_size = (int) parse_amount(name, no_units, 10000);
				break;
			case 'p':
				options.role_pool_size = (int) parse_amount(name, no_units, 10000);
				break;
			case 'r':
				print_routes();
				exit(0);
			case 'V':
				puts(PROGRAM " " CppAsString2(GSQL_VERSION));
				exit(0);
			default:
				if (letter != 'h' && strcmp(argv[optind - 1], "-?") != 0)
					log_fatal("try \"" PROGRAM " --help\"");
				print_help();
				exit(0);
		}
	}
	if (optind < argc)
		log_fatal("too many arguments; name the database with -d");
	if ((options.tls_certificate == NULL) != (options.tls_key == NULL))
		log_fatal("--tls-cert and --tls-key go together");
}
