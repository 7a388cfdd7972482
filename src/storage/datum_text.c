/*
 * datum_text.c
 *    A value as text that does not depend on DateStyle.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "fmgr.h"
#include "utils/json.h"
#include "utils/lsyscache.h"

#include "storage/datum_text.h"

char *
gsql_datum_text(Oid type, Datum value)
{
	Oid output;
	bool is_varlena;

	if (type == DATEOID || type == TIMESTAMPOID || type == TIMESTAMPTZOID)
	{
		char *text = JsonEncodeDateTime(NULL, value, type, NULL);
		char *before_time = strchr(text, 'T');

		if (before_time != NULL)
			*before_time = ' ';
		return text;
	}
	getTypeOutputInfo(type, &output, &is_varlena);
	return OidOutputFunctionCall(output, value);
}
