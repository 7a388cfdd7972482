/*
 * path.c
 *    The variables that a path may begin with.
 */
#include "postgres.h"

#include "utils/guc.h"

#include "loader/loader.h"
#include "parser/lexer.h"
#include "parser/parse.h"

char *gsql_data_root;

const char *
gsql_expand_path(const char *path)
{
	const char *rest = path + 1;
	const char *name;
	const char *setting;
	const char *value;

	if (path[0] != '$')
		return path;
	if (strncmp(rest, "sys.", strlen("sys.")) == 0)
		rest += strlen("sys.");
	while (gsql_continues_name(*rest))
		rest++;
	name = pnstrdup(path + 1, rest - path - 1);
	setting = gsql_path_setting(name);
	if (setting == NULL)
		return path;
	value = GetConfigOption(setting, true, true);
	if (value == NULL || value[0] == '\0')
		ereport(ERROR, (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
						errmsg("path \"%s\" needs %s", path, name),
						errhint("Run SET %s = \"folder\".", name)));
	return psprintf("%s%s", value, rest);
}
