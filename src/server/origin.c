/*
 * origin.c
 *    Refusing what another site's page makes a browser send.
 */
#include "postgres_fe.h"

#include <arpa/inet.h>

#include "server/exchange.h"
#include "server/options.h"

static bool
has_prefix(const char *text, const char *prefix)
{
	return text != NULL && pg_strncasecmp(text, prefix, strlen(prefix)) == 0;
}

bool
is_from_browser(const Request *request)
{
	return request_header(request, "Sec-Fetch-Site") != NULL ||
		   has_prefix(request_header(request, "User-Agent"), "Mozilla/");
}

/* Another site can make its own name resolve to this server, but it cannot own an address. */
static bool
is_allowed_host(const char *host)
{
	bool is_bracketed = host[0] == '[';
	size_t length = strcspn(host + is_bracketed, is_bracketed ? "]" : ":");
	char name[256];
	struct in6_addr address;

	if (length >= sizeof(name))
		return false;
	strlcpy(name, host + is_bracketed, length + 1);
	if (inet_pton(is_bracketed ? AF_INET6 : AF_INET, name, &address) == 1 ||
		pg_strcasecmp(name, "localhost") == 0)
		return true;
	for (int i = 0; i < options.nallowed_hosts; i++)
		if (pg_strcasecmp(name, options.allowed_hosts[i]) == 0)
			return true;
	return !options.is_loopback && options.nallowed_hosts == 0;
}

/* A server without TLS may be behind a proxy that has it. */
static bool
is_own_url(const char *url, const char *host)
{
	if (has_prefix(url, "https://"))
		url += strlen("https://");
	else if (has_prefix(url, "http://") && options.tls_key == NULL)
		url += strlen("http://");
	else
		return false;
	return host != NULL && has_prefix(url, host) && strcspn(url, "/") == strlen(host);
}

/* A link from elsewhere may lead to the front door, which does nothing and cannot be framed. */
static bool
is_visit(const Request *request)
{
	const char *destination = request_header(request, "Sec-Fetch-Dest");

	return strcmp(request->method, "GET") == 0 &&
		   (strcmp(request->path, "/") == 0 || strcmp(request->path, "/login") == 0) &&
		   (destination != NULL ? strcmp(destination, "document") == 0
								: request_header(request, "Sec-Fetch-Site") == NULL);
}

void
refuse_cross_site(Request *request)
{
	const char *host = request_header(request, "Host");
	const char *origin = request_header(request, "Origin");
	const char *site = request_header(request, "Sec-Fetch-Site");
	const char *referrer = request_header(request, "Referer");
	bool is_foreign;

	if (host != NULL && !is_allowed_host(host))
		request_fail_with(request,
						  &(Failure){403, .message = "this server does not go by that host name",
									 .hint = "Start " PROGRAM " with --allow-host to add a name."});

	/* Browsers send Sec-Fetch-Site only over TLS and to loopback. */
	if (site != NULL)
		is_foreign = strcmp(site, "same-origin") != 0 && strcmp(site, "none") != 0;
	else
		is_foreign = referrer != NULL && !is_own_url(referrer, host);
	if ((is_foreign && !is_visit(request)) || (origin != NULL && !is_own_url(origin, host)))
		request_fail(request, 403, NULL, "cross-site requests are refused");
}
