/*
 * auth.c
 *    Who a request is from.
 *
 * Every kind of credentials comes down to a role and a password, and only a new login shows that
 * they are still good. Its verdict is kept for a moment, so that a busy client pays for few.
 */
#include "postgres_fe.h"

#include <microhttpd.h>
#include <netdb.h>

#include "common/base64.h"

#include "server/auth.h"
#include "server/log.h"
#include "server/options.h"
#include "server/pool.h"
#include "server/token.h"

#define SECRET_USER "__GSQL__secret"

/* From this age one request logs in again, while the others go on. */
#define RENEW_MS (TRUST_MS - 500)
#define FORGET_MS 60000

/* Of new credentials, and as many of known ones, which guesses therefore cannot hold up. */
#define MAX_LOGINS 4

/* Every refusal takes this long, whether or not the role exists. */
#define REFUSAL_MS 200

#define RETRY_MS 50

typedef struct Credentials
{
	struct Credentials *next;
	Oid role_id; /* InvalidOid until they have been accepted */
	Instant checked;
	bool is_being_checked;
	size_t password_length;
	char *password;
	char role[FLEXIBLE_ARRAY_MEMBER];
} Credentials;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t login_has_ended;
static Credentials *known;
static int logins[2];
static char cookie_name[32];

void
auth_start(void)
{
	clock_init_condition(&login_has_ended);
	snprintf(cookie_name, sizeof(cookie_name), "gsql_session_%d", options.port);
}

bool
is_same_secret(const char *guess, const char *secret, size_t secret_length)
{
	size_t length = strlen(guess);
	volatile size_t difference = length ^ secret_length;

	for (size_t i = 0; i < length; i++)
		difference |= (unsigned char) (guess[i] ^ secret[i % (secret_length + 1)]);
	return difference == 0;
}

static Credentials *
find_credentials(const Login *login)
{
	for (Credentials *entry = known; entry != NULL; entry = entry->next)
		if (strcmp(entry->role, login->role) == 0 &&
			is_same_secret(login->password, entry->password, entry->password_length))
			return entry;
	return NULL;
}

static Credentials *
add_credentials(const Login *login)
{
	size_t role_size = strlen(login->role) + 1;
	size_t length = strlen(login->password);
	Credentials *entry = calloc(1, sizeof(Credentials) + role_size + length + 1);

	if (entry == NULL)
		return NULL;
	memcpy(entry->role, login->role, role_size);
	entry->password = memcpy(entry->role + role_size, login->password, length);
	entry->password_length = length;
	entry->next = known;
	known = entry;
	return entry;
}

/* The caller holds the lock. */
static void
remove_unwanted(void)
{
	Instant now = clock_now();

	for (Credentials **link = &known; *link != NULL;)
	{
		Credentials *entry = *link;

		if (entry->is_being_checked ||
			(entry->role_id != InvalidOid && now - entry->checked < FORGET_MS))
		{
			link = &entry->next;
			continue;
		}
		*link = entry->next;
		explicit_bzero(entry->password, entry->password_length);
		free(entry);
	}
}

void
auth_sweep(void)
{
	pthread_mutex_lock(&lock);
	remove_unwanted();
	pthread_mutex_unlock(&lock);
}

/* Our own idle sessions may be what leaves no room. */
static Verdict
log_in(const Request *request, const Login *login, Oid *role_id, Instant *checked)
{
	const Login fresh = {login->role, login->password};
	Instant deadline = Min(clock_now() + TRUST_MS, request_deadline(request));
	Connection *connection;
	Verdict verdict;

	for (;;)
	{
		*checked = clock_now();
		verdict = connection_open(request, &fresh, &connection);
		if (verdict != LOGIN_NO_ROOM || clock_now() + RETRY_MS >= deadline)
			break;
		pool_make_room(*role_id);
		if (request_wait(request, -1, 0, clock_now() + RETRY_MS) == WAIT_CLIENT_GONE)
			return LOGIN_CLIENT_GONE;
	}
	if (verdict == LOGIN_ACCEPTED)
	{
		*role_id = connection->role_id;
		pool_offer(connection);
	}
	else if (verdict == LOGIN_REFUSED && *role_id != InvalidOid)
	{
		pool_close_idle(*role_id);
		*role_id = InvalidOid;
	}
	return verdict;
}

/* The caller holds the lock, which is let go meanwhile. */
static Verdict
renew(const Request *request, const Login *login, Credentials *entry, Oid *role_id)
{
	int *running = &logins[entry->role_id != InvalidOid];
	Instant checked;
	Verdict verdict;

	*role_id = entry->role_id;
	entry->is_being_checked = true;
	(*running)++;
	pthread_mutex_unlock(&lock);
	verdict = log_in(request, login, role_id, &checked);
	pthread_mutex_lock(&lock);
	(*running)--;
	entry->is_being_checked = false;
	entry->role_id = *role_id;
	if (verdict == LOGIN_ACCEPTED)
		entry->checked = checked;
	remove_unwanted();
	pthread_cond_broadcast(&login_has_ended);
	return verdict;
}

/* The caller holds the lock. */
static Verdict
judge(const Request *request, const Login *login, Oid *role_id)
{
	for (;;)
	{
		Credentials *entry = find_credentials(login);
		bool is_known = entry != NULL && entry->role_id != InvalidOid;
		bool may_log_in =
			logins[is_known] < MAX_LOGINS && (entry == NULL || !entry->is_being_checked);
		Instant now = clock_now();

		if (is_known && now - entry->checked < (may_log_in ? RENEW_MS : TRUST_MS))
		{
			*role_id = entry->role_id;
			return LOGIN_ACCEPTED;
		}
		if (may_log_in)
		{
			if (entry == NULL && (entry = add_credentials(login)) == NULL)
				return LOGIN_NO_ROOM;
			return renew(request, login, entry, role_id);
		}
		if (now >= request_deadline(request))
			return LOGIN_NO_ROOM;
		if (request_wait(request, -1, 0, 0) == WAIT_CLIENT_GONE)
			return LOGIN_CLIENT_GONE;
		clock_wait(&login_has_ended, &lock, now + RETRY_MS);
	}
}

static void
log_refusal(const Request *request)
{
	const struct sockaddr *address =
		MHD_get_connection_info(request->http, MHD_CONNECTION_INFO_CLIENT_ADDRESS)->client_addr;
	char host[NI_MAXHOST] = "";

	getnameinfo(address,
				address->sa_family == AF_INET ? sizeof(struct sockaddr_in)
											  : sizeof(struct sockaddr_in6),
				host, sizeof(host), NULL, 0, NI_NUMERICHOST);
	log_line("refused a login from %s", host);
}

Verdict
auth_check(Request *request, Login login)
{
	Instant start = clock_now();
	Oid role_id = InvalidOid;
	Verdict verdict;

	pthread_mutex_lock(&lock);
	verdict = judge(request, &login, &role_id);
	pthread_mutex_unlock(&lock);

	/* A token does not pass to a new role of the old name. */
	if (verdict == LOGIN_ACCEPTED && login.role_id != InvalidOid && login.role_id != role_id)
		verdict = LOGIN_REFUSED;
	if (verdict == LOGIN_ACCEPTED)
		request->login = (Login){login.role, login.password, role_id};
	else if (verdict == LOGIN_REFUSED)
	{
		log_refusal(request);
		clock_sleep_until(start + REFUSAL_MS);
	}
	return verdict;
}

static _Noreturn void refuse(Request *request, const char *message);

/* A challenge of Basic would make a browser ask for a password, and then keep sending it. */
static void
refuse(Request *request, const char *message)
{
	bool is_browser = is_from_browser(request) || auth_cookie(request) != NULL;

	if (is_browser && strcmp(request->method, "GET") == 0 && strcmp(request->path, "/") == 0)
	{
		reply_redirect(request, "/login");
		longjmp(request->on_failure, 1);
	}
	reply_header(request, "WWW-Authenticate",
				 is_browser ? "Bearer realm=\"gsql\"" : "Basic realm=\"gsql\", charset=\"UTF-8\"");
	request_fail(request, 401, CODE_OF_REFUSAL, "%s", message);
}

Failure
auth_failure(Verdict verdict)
{
	switch (verdict)
	{
		case LOGIN_REFUSED:
			return (Failure){401, CODE_OF_REFUSAL,
							 "the role or the password is wrong, or the role may not log in"};
		case LOGIN_NO_EXTENSION:
			return (Failure){503, .message = "the database lacks gsql 0.4 or later",
							 .hint = "Run CREATE EXTENSION gsql or ALTER EXTENSION gsql UPDATE."};
		case LOGIN_NO_ROOM:
			return (Failure){503, .message = "no connection to the database came free in time",
							 .hint = "Try again later."};
		default:
			return (Failure){503, .message = "could not connect to the database",
							 .hint = "The log of " PROGRAM " has the reason."};
	}
}

void
auth_fail(Request *request, Verdict verdict)
{
	Failure failure = auth_failure(verdict);

	if (verdict == LOGIN_CLIENT_GONE || verdict == LOGIN_TIME_IS_UP)
		request_give_up(request, verdict == LOGIN_CLIENT_GONE ? WAIT_CLIENT_GONE : WAIT_TIME_IS_UP);
	if (verdict != LOGIN_REFUSED)
		request_fail_with(request, &failure);
	if (request->token != NULL)
		token_revoke(request->token, InvalidOid);
	refuse(request, failure.message);
}

static void
require_login(Request *request, Login login)
{
	Verdict verdict = auth_check(request, login);

	if (verdict != LOGIN_ACCEPTED)
		auth_fail(request, verdict);
}

void
auth_require_secret(Request *request, const char *secret)
{
	char *role = request_format(request, "%s", secret);
	char *colon = strchr(role, ':');

	if (colon == NULL)
		refuse(request, "a secret is a role and its password, as \"role:password\"");
	*colon = '\0';
	require_login(request, (Login){role, colon + 1});
}

static void
require_basic(Request *request, const char *encoded)
{
	int length = (int) strlen(encoded);
	char *pair = request_alloc(request, length + 1);

	length = pg_b64_decode(encoded, length, (void *) pair, length);
	if (length < 0 || !is_utf8(pair, length) || strchr(pair, ':') == NULL)
		refuse(request, "Basic credentials are \"role:password\", in UTF-8 and base64");
	if (strncmp(pair, SECRET_USER ":", strlen(SECRET_USER ":")) == 0)
		pair += strlen(SECRET_USER ":");
	auth_require_secret(request, pair);
}

static void
require_token(Request *request, const char *token)
{
	Login login;

	if (!token_find(request, token, &login, &request->token_expiry))
		refuse(request, "the token is unknown, or has expired");
	request->token = token;
	require_login(request, login);
}

/* What follows the scheme, if the header has that one. */
static const char *
after_scheme(const char *header, const char *scheme)
{
	size_t length = strlen(scheme);

	if (header == NULL || pg_strncasecmp(header, scheme, length) != 0 || header[length] != ' ')
		return NULL;
	return header + length + strspn(header + length, " ");
}

void
auth_require(Request *request)
{
	const char *header = request_header(request, "Authorization");
	const char *text;

	if ((text = after_scheme(header, "Basic")) != NULL)
		require_basic(request, text);
	else if ((text = after_scheme(header, "Bearer")) != NULL ||
			 (header == NULL && (text = auth_cookie(request)) != NULL))
		require_token(request, text);
	else
		refuse(request, "this route needs a role and its password, or a token");
}

const char *
auth_cookie_name(void)
{
	return cookie_name;
}

const char *
auth_cookie(const Request *request)
{
	return MHD_lookup_connection_value(request->http, MHD_COOKIE_KIND, cookie_name);
}
