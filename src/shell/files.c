/*
 * files.c
 *    Finding and reading the client's files.
 */
#include "postgres_fe.h"

#include <fcntl.h>
#include <poll.h>
#include <pwd.h>
#include <unistd.h>

#include "shell/shell.h"

/* The server takes no longer text. */
#define MAX_SCRIPT_BYTES (512 * 1024 * 1024)

char *
expand_home(const char *path)
{
	size_t length = strcspn(path, "/");
	char home[MAXPGPATH];
	const struct passwd *owner;
	char *user;

	if (path[0] != '~')
		return pg_strdup(path);
	if (length == 1)
		return get_home_path(home) ? psprintf("%s%s", home, path + 1) : pg_strdup(path);
	user = pnstrdup(path + 1, length - 1);
	owner = getpwnam(user);
	free(user);
	return owner != NULL ? psprintf("%s%s", owner->pw_dir, path + length) : pg_strdup(path);
}

/* Looks beside the running script, and then in the current directory. */
char *
find_path(const char *path)
{
	char *expanded = expand_home(path);
	char *beside;

	if (is_stdin(expanded) || is_absolute_path(expanded) || path[0] == '\0' ||
		shell.script == NULL || shell.script->folder == NULL)
		return expanded;
	beside = psprintf("%s/%s", shell.script->folder, expanded);
	if (access(beside, F_OK) != 0 && access(expanded, F_OK) == 0)
	{
		free(beside);
		return expanded;
	}
	free(expanded);
	return beside;
}

bool
is_stdin(const char *path)
{
	return strcmp(path, "-") == 0 || strcmp(path, "/dev/stdin") == 0;
}

/* Does not wait for a pipe's writer, so that Ctrl-C works; poll before reading. */
int
open_input(const char *path)
{
	return is_stdin(path) ? STDIN_FILENO : open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
}

void
close_input(int file)
{
	if (file > STDIN_FILENO)
		close(file);
}

/* False with errno set. */
bool
read_whole_file(const char *path, PQExpBuffer bytes)
{
	struct pollfd input = {open_input(path), POLLIN};
	int problem = input.fd < 0 ? errno : 0;

	while (problem == 0)
	{
		char block[65536];
		ssize_t length = poll(&input, 1, -1) < 0 ? -1 : read(input.fd, block, sizeof(block));

		if (length == 0)
			break;
		if (length > 0)
			appendBinaryPQExpBuffer(bytes, block, length);
		else if (errno != EINTR && errno != EAGAIN)
			problem = errno;
		if (interrupted())
			problem = EINTR;
		else if (PQExpBufferBroken(bytes) || bytes->len > MAX_SCRIPT_BYTES)
			problem = EFBIG;
	}
	close_input(input.fd);
	errno = problem;
	return problem == 0;
}
