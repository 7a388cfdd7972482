/*
 * role.c
 *    The roles of the current user.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"

#include "functions/functions.h"

/* pg_has_role() would give a superuser every role, and fail for one that does not exist. */
GSQL_FUNCTION(is_granted_to_current_roles)
{
	Oid role = gsql_word_argument(fcinfo, 0).length < NAMEDATALEN
				   ? get_role_oid(text_to_cstring(PG_GETARG_TEXT_PP(0)), true)
				   : InvalidOid;

	PG_RETURN_BOOL(OidIsValid(role) && is_member_of_role_nosuper(GetUserId(), role));
}
