/*
 * session.c
 *    The routes of health, version and tokens.
 */
#include "postgres_fe.h"

#include <time.h>

#include "server/auth.h"
#include "server/json.h"
#include "server/login.h"
#include "server/options.h"
#include "server/token.h"

#define CODE_OF_SUCCESS "REST-0000"
#define CODE_OF_NO_TOKEN "REST-3300"

/*
 * Clients drop the first three lines and the last, and read six fields from each other. They choose
 * their routes by what is between the underscores of the product's version.
 */
#define VERSION_TEXT                                                                               \
	"gsql-server " CppAsString2(                                                                   \
		GSQL_VERSION) ", with the routes of TigerGraph 4.1\n"                                      \
					  "\n"                                                                         \
					  "component version hash date time zone\n"                                    \
					  "product release_4.1.0_gsql - 1970-01-01 00:00:00 +0000\n"                   \
					  "gsql release_" CppAsString2(                                                \
						  GSQL_VERSION) "_gsql - 1970-01-01 00:00:00 +0000\n"

static void
ping(Request *request)
{
	reply_results(request, NULL, "pong", NULL);
}

static void
echo(Request *request)
{
	reply_results(request, NULL, "Hello GSQL", NULL);
}

static void
show_version(Request *request)
{
	reply_results(request, NULL, VERSION_TEXT, NULL);
}

/* NULL if there is no body. */
static yajl_val
parse_fields(Request *request)
{
	const char *body = request_body(request);
	yajl_val fields = body[0] != '\0' ? json_parse(request, body) : NULL;

	if (fields != NULL && !YAJL_IS_OBJECT(fields))
		request_fail(request, 400, CODE_OF_BAD_JSON, "the body must be a JSON object");
	return fields;
}

/* From the body, or else the query string. */
static const char *
field(Request *request, yajl_val fields, const char *name)
{
	yajl_val value = json_member(fields, name);

	if (value == NULL || YAJL_IS_NULL(value))
		return request_argument(request, name);
	if (!YAJL_IS_STRING(value) && !YAJL_IS_NUMBER(value))
		request_fail(request, 400, CODE_OF_BAD_ARGUMENT, "\"%s\" must be a string", name);
	return YAJL_IS_STRING(value) ? value->u.string : value->u.number.r;
}

/* A client that has a secret sends default credentials beside it. */
static yajl_val
authenticate(Request *request)
{
	yajl_val fields = parse_fields(request);
	const char *secret = field(request, fields, "secret");

	if (secret != NULL && secret[0] != '\0')
		auth_require_secret(request, secret);
	else
		auth_require(request);
	return fields;
}

/* A token cannot buy one that outlives it. */
static void
issue_token(Request *request, bool has_date)
{
	const char *asked = field(request, authenticate(request), "lifetime");
	int64 seconds = asked != NULL ? request_parse_count(request, "lifetime", asked) : 0;
	int64 lifetime = options.token_lifetime;
	Instant now = clock_now();
	const char *token;
	time_t expiration;
	struct tm parts;
	char when[64];
	const char *body;

	if (seconds > 0 && seconds <= lifetime / 1000)
		lifetime = seconds * 1000;
	if (request->token != NULL)
		lifetime = Min(lifetime, request->token_expiry - now);
	token = token_issue(request, now + lifetime);

	expiration = time(NULL) + lifetime / 1000;
	if (has_date)
		strftime(when, sizeof(when), "\"%a %b %d %H:%M:%S UTC %Y\"", gmtime_r(&expiration, &parts));
	else
		snprintf(when, sizeof(when), "%lld", (long long) expiration);
	body = request_format(request,
						  "{\"error\":false,\"message\":\"Generated a new token.\","
						  "\"code\":\"" CODE_OF_SUCCESS "\",\"expiration\":%s,\"token\":\"%s\","
						  "\"results\":{\"token\":\"%s\"}}",
						  when, token, token);
	reply(request, 200, "application/json", body, strlen(body));
}

static void
issue_token_with_epoch(Request *request)
{
	issue_token(request, false);
}

static void
issue_token_with_date(Request *request)
{
	issue_token(request, true);
}

static void
revoke_token(Request *request)
{
	yajl_val fields = authenticate(request);
	const char *token = field(request, fields, "token");

	if (token == NULL && (token = field(request, fields, "tokens")) == NULL &&
		(token = request->token) == NULL)
		request_fail(request, 400, CODE_OF_BAD_ARGUMENT, "name the \"token\" to revoke");
	if (!token_revoke(token, request->login.role_id))
		request_fail(request, 400, CODE_OF_NO_TOKEN, "this role has no such token");
	reply_results(request, NULL, "Revoked the token.", CODE_OF_SUCCESS);
}

#define TOKEN_ROUTE .body = "application/json", .authenticates_itself = true

const Route session_routes[] = {
	{"GET", "/api/ping", ping, "Check that the server is up", .is_public = true},
	{"GET", "/echo", echo, "Check that the server is up", .is_public = true},
	{"POST", "/echo", echo, .is_public = true},
	{"GET", "/version", show_version, "Show the server's version"},
	{"POST", "/requesttoken", issue_token_with_epoch, "Get a token", TOKEN_ROUTE},
	{"DELETE", "/requesttoken", revoke_token, "Revoke a token", TOKEN_ROUTE},
	{"POST", "/gsql/v1/tokens", issue_token_with_date, "Get a token", TOKEN_ROUTE},
	{"DELETE", "/gsql/v1/tokens", revoke_token, "Revoke a token", TOKEN_ROUTE},
	{"GET", "/login", show_login, .is_public = true},
	{"POST", "/login", submit_login, .is_public = true},
	{"POST", "/logout", log_out},
	{NULL},
};
