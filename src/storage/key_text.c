/*
 * key_text.c
 *    Keys as text.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "pgtime.h"
#include "utils/builtins.h"
#include "utils/bytea.h"
#include "utils/datum.h"
#include "utils/float.h"
#include "utils/fmgrprotos.h"
#include "utils/lsyscache.h"

#include "storage/key.h"
#include "storage/key_text.h"

struct GsqlKeyText
{
	Oid declared;
	Oid type; /* its base type */
	int32 typmod;
	Oid parameter;
	FmgrInfo input;
	FmgrInfo output;
	void *domain_state;
};

bool
gsql_key_has_text(Form_pg_attribute key)
{
	int32 typmod = key->atttypmod;
	Oid type = getBaseTypeAndTypmod(key->atttypid, &typmod);

	if (type == BPCHAROID)
		return typmod >= 0 && get_collation_isdeterministic(key->attcollation);
	return gsql_key_is_exact(key) || type == BOOLOID || type == FLOAT4OID || type == FLOAT8OID ||
		   type == NUMERICOID;
}

GsqlKeyText *
gsql_key_text(Form_pg_attribute column, Form_pg_attribute key)
{
	GsqlKeyText *form;
	Oid function;
	bool is_varlena;

	if (column->atttypid == key->atttypid)
		return NULL;
	form = palloc0(sizeof(GsqlKeyText));
	form->declared = key->atttypid;
	form->typmod = key->atttypmod;
	form->type = getBaseTypeAndTypmod(key->atttypid, &form->typmod);
	getTypeInputInfo(form->type, &function, &form->parameter);
	fmgr_info(function, &form->input);
	getTypeOutputInfo(form->type, &function, &is_varlena);
	fmgr_info(function, &form->output);
	return form;
}

char *
gsql_exact_output(FmgrInfo *output, Datum value, bool in_utc)
{
	int date_style = DateStyle;
	int digits = extra_float_digits;
	int bytes = bytea_output;
	pg_tz *zone = session_timezone;
	char *volatile spelling = NULL;

	if (in_utc)
		session_timezone = pg_tzset("GMT");
	DateStyle = USE_ISO_DATES;
	extra_float_digits = 1;
	bytea_output = BYTEA_OUTPUT_HEX;
	PG_TRY();
	{
		spelling = OutputFunctionCall(output, value);
	}
	PG_FINALLY();
	{
		DateStyle = date_style;
		extra_float_digits = digits;
		bytea_output = bytes;
		session_timezone = zone;
	}
	PG_END_TRY();
	return spelling;
}

static inline bool
is_integer(const GsqlKeyText *form)
{
	return form->type == INT8OID || form->type == INT4OID || form->type == INT2OID;
}

Datum
gsql_key_to_text(GsqlKeyText *form, Datum key)
{
	char *spelling;
	Datum value;

	if (form == NULL)
		return key;

	/* 1.50 equals 1.5, and -0 equals 0. */
	if (form->type == NUMERICOID)
		key = form->typmod < 0 ? DirectFunctionCall1(numeric_trim_scale, key)
							   : DirectFunctionCall2(numeric, key, Int32GetDatum(form->typmod));
	else if (form->type == FLOAT8OID && DatumGetFloat8(key) == 0)
		key = Float8GetDatum(0);
	else if (form->type == FLOAT4OID && DatumGetFloat4(key) == 0)
		key = Float4GetDatum(0);
	spelling = is_integer(form)
				   ? OutputFunctionCall(&form->output, key)
				   : gsql_exact_output(&form->output, key, form->type == TIMESTAMPTZOID);
	value = CStringGetTextDatum(spelling);
	pfree(spelling);
	return value;
}

Datum
gsql_key_from_text(GsqlKeyText *form, Datum value)
{
	char *spelling;
	Datum key;

	if (form == NULL)
		return value;
	spelling = TextDatumGetCString(value);
	key = InputFunctionCall(&form->input, spelling, form->parameter, form->typmod);
	pfree(spelling);
	return key;
}

/* The input functions of these types hold nothing that a subtransaction would have to release. */
static bool
try_to_read(GsqlKeyText *form, Datum value, Datum *key)
{
	MemoryContext caller = CurrentMemoryContext;
	volatile bool is_key = true;

	PG_TRY();
	{
		*key = gsql_key_from_text(form, value);
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(caller);
		if (ERRCODE_TO_CATEGORY(geterrcode()) != ERRCODE_DATA_EXCEPTION)
			PG_RE_THROW();
		FlushErrorState();
		is_key = false;
	}
	PG_END_TRY();
	return is_key;
}

/* Spares a lookup by name the cost of an error in each table that has numbers for keys. */
static bool
may_be_integer(Datum value)
{
	const char *spelling = TextDatumGetCString(value);

	return spelling[strspn(spelling, "-0123456789")] == '\0';
}

bool
gsql_text_spells_key(GsqlKeyText *form, Datum value, Datum *key)
{
	*key = value;
	if (form == NULL)
		return true;
	return (!is_integer(form) || may_be_integer(value)) && try_to_read(form, value, key) &&
		   datum_image_eq(gsql_key_to_text(form, *key), value, false, -1);
}

void
gsql_check_key_domain(GsqlKeyText *form, Datum key)
{
	if (form != NULL && form->declared != form->type)
		domain_check(key, false, form->declared, &form->domain_state, form->input.fn_mcxt);
}
