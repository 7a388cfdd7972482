/*
 * token.c
 *    Tokens. The first digits of one are its place in the table, and the rest are random.
 */
#include "postgres_fe.h"

#include <unistd.h>

#include "server/auth.h"
#include "server/token.h"

#define MAX_TOKENS 16384
#define MAX_TOKENS_OF_ROLE 1024

#define PLACE_DIGITS 4
#define RANDOM_BYTES 30
#define TOKEN_LENGTH (PLACE_DIGITS + 2 * RANDOM_BYTES)

typedef struct Token
{
	char text[TOKEN_LENGTH + 1];
	Instant issued;
	Instant expiry;
	Oid role_id;
	char role[NAMEDATALEN];
	size_t password_size;
	char password[FLEXIBLE_ARRAY_MEMBER];
} Token;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static Token *tokens[MAX_TOKENS];
static int nplaces; /* that have ever been used */

static void
remove_token(int place)
{
	explicit_bzero(tokens[place], sizeof(Token) + tokens[place]->password_size);
	free(tokens[place]);
	tokens[place] = NULL;
}

/* A role at its limit, or with the table full, gives up its oldest token. -1 if it has none. */
static int
choose_place(Oid role_id)
{
	int empty = nplaces < MAX_TOKENS ? nplaces : -1;
	int oldest = -1;
	int own = 0;

	for (int i = 0; i < nplaces; i++)
	{
		if (tokens[i] == NULL)
			empty = i;
		else if (tokens[i]->role_id == role_id)
		{
			own++;
			if (oldest < 0 || tokens[i]->issued < tokens[oldest]->issued)
				oldest = i;
		}
	}
	if (empty >= 0 && own < MAX_TOKENS_OF_ROLE)
	{
		nplaces = Max(nplaces, empty + 1);
		return empty;
	}
	if (oldest >= 0)
		remove_token(oldest);
	return oldest;
}

const char *
token_issue(Request *request, Instant expiry)
{
	const Login *login = &request->login;
	size_t password_size = strlen(login->password) + 1;
	char *text = request_alloc(request, TOKEN_LENGTH + 1);
	unsigned char random[RANDOM_BYTES];
	Token *token;
	int place;

	if (getentropy(random, sizeof(random)) != 0)
		request_fail(request, 500, NULL, "could not get random bytes");
	token = malloc(sizeof(Token) + password_size);
	if (token == NULL)
		request_out_of_memory(request);
	*token = (Token){"", clock_now(), expiry, login->role_id, "", password_size};
	strlcpy(token->role, login->role, sizeof(token->role));

	pthread_mutex_lock(&lock);
	place = choose_place(login->role_id);
	if (place >= 0)
	{
		sprintf(text, "%0*x", PLACE_DIGITS, place);
		for (int i = 0; i < RANDOM_BYTES; i++)
			sprintf(text + PLACE_DIGITS + 2 * i, "%02x", random[i]);
		memcpy(token->text, text, sizeof(token->text));
		memcpy(token->password, login->password, password_size);
		tokens[place] = token;
	}
	pthread_mutex_unlock(&lock);
	if (place < 0)
	{
		free(token);
		request_fail(request, 503, NULL, "the server has its limit of %d tokens", MAX_TOKENS);
	}
	return text;
}

/* The caller holds the lock. -1 if there is no such token. */
static int
place_of(const char *text)
{
	char digits[PLACE_DIGITS + 1];
	long place;

	strlcpy(digits, text, sizeof(digits));
	place = strtol(digits, NULL, 16);
	if (place < 0 || place >= nplaces || tokens[place] == NULL ||
		!is_same_secret(text, tokens[place]->text, TOKEN_LENGTH) ||
		tokens[place]->expiry <= clock_now())
		return -1;
	return (int) place;
}

bool
token_find(Request *request, const char *text, Login *login, Instant *expiry)
{
	Token *copy = NULL;
	int place;

	pthread_mutex_lock(&lock);
	place = place_of(text);
	if (place >= 0 && (copy = malloc(sizeof(Token) + tokens[place]->password_size)) != NULL)
		memcpy(copy, tokens[place], sizeof(Token) + tokens[place]->password_size);
	pthread_mutex_unlock(&lock);
	if (place < 0)
		return false;
	if (copy == NULL)
		request_out_of_memory(request);
	request_defer(request, free, copy);
	*login = (Login){copy->role, copy->password, copy->role_id};
	*expiry = copy->expiry;
	return true;
}

bool
token_revoke(const char *text, Oid role_id)
{
	int place;
	bool is_found;

	pthread_mutex_lock(&lock);
	place = place_of(text);
	is_found = place >= 0 && (role_id == InvalidOid || tokens[place]->role_id == role_id);
	if (is_found)
		remove_token(place);
	pthread_mutex_unlock(&lock);
	return is_found;
}

void
token_sweep(void)
{
	Instant now = clock_now();

	pthread_mutex_lock(&lock);
	for (int i = 0; i < nplaces; i++)
		if (tokens[i] != NULL && tokens[i]->expiry <= now)
			remove_token(i);
	pthread_mutex_unlock(&lock);
}
