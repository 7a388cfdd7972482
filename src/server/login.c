/*
 * login.c
 *    A browser's way in and out. Its session is a token in a cookie.
 */
#include "postgres_fe.h"

#include "server/auth.h"
#include "server/embed.h"
#include "server/login.h"
#include "server/options.h"
#include "server/token.h"

#define PLACE_OF_ERROR "<!-- error -->"

EMBED(login_page, "src/server/login.html");

/* The failure's words are our own, so they need no escaping. */
static void
send_page(Request *request, const Failure *failure)
{
	const char *place = strstr(login_page, PLACE_OF_ERROR);
	PQExpBuffer page = request_buffer(request);

	appendBinaryPQExpBuffer(page, login_page, place - login_page);
	if (failure != NULL)
		appendPQExpBuffer(page, "<p role=\"alert\">%c%s. %s</p>", pg_toupper(failure->message[0]),
						  failure->message + 1, failure->hint != NULL ? failure->hint : "");
	appendPQExpBufferStr(page, place + strlen(PLACE_OF_ERROR));
	reply(request, failure != NULL ? failure->status : 200, "text/html; charset=utf-8", page->data,
		  page->len);
}

static const char *
form_field(Request *request, const char *prefix)
{
	for (const char *field = request_body(request); *field != '\0';)
	{
		size_t length = strcspn(field, "&");

		if (strncmp(field, prefix, strlen(prefix)) == 0)
			return request_decode(request, field + strlen(prefix), length - strlen(prefix), true);
		field += length + (field[length] == '&');
	}
	return "";
}

/* The browser's earlier session ends, if it had one. */
static void
set_cookie(Request *request, const char *token, int64 lifetime)
{
	const char *origin = request_header(request, "Origin");
	bool is_secure = options.tls_key != NULL ||
					 (origin != NULL && strncmp(origin, "https:", strlen("https:")) == 0);

	if (auth_cookie(request) != NULL)
		token_revoke(auth_cookie(request), InvalidOid);
	reply_header(
		request, "Set-Cookie",
		request_format(
			request, "%s=%s; Path=/; Max-Age=" INT64_FORMAT "; HttpOnly; SameSite=Strict%s",
			auth_cookie_name(), token, (lifetime + 999) / 1000, is_secure ? "; Secure" : ""));
}

void
show_login(Request *request)
{
	send_page(request, NULL);
}

void
submit_login(Request *request)
{
	Verdict verdict = auth_check(
		request, (Login){form_field(request, "user="), form_field(request, "password=")});

	if (verdict != LOGIN_ACCEPTED)
	{
		Failure failure = auth_failure(verdict);

		if (failure.status == 401)
			reply_header(request, "WWW-Authenticate", "Bearer realm=\"gsql\"");
		send_page(request, &failure);
		return;
	}
	set_cookie(request, token_issue(request, clock_now() + options.token_lifetime),
			   options.token_lifetime);
	reply_redirect(request, "/");
}

void
log_out(Request *request)
{
	if (request->token != NULL)
		token_revoke(request->token, InvalidOid);
	set_cookie(request, "", 0);
	reply_redirect(request, "/login");
}
