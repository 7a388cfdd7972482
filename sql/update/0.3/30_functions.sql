
-- GSQL's built-in functions of plain values. The prefix keeps them from hiding PostgreSQL's when the
-- schema is on the search path. src/compiler/builtin.c says which call means which.

-- Numbers
CREATE FUNCTION gsql.fn_sin(float8) RETURNS float8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_sin';
CREATE FUNCTION gsql.fn_cos(float8) RETURNS float8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_cos';
CREATE FUNCTION gsql.fn_tan(float8) RETURNS float8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_tan';
CREATE FUNCTION gsql.fn_cot(float8) RETURNS float8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_cot';
CREATE FUNCTION gsql.fn_asin(float8) RETURNS float8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_asin';
CREATE FUNCTION gsql.fn_acos(float8) RETURNS float8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_acos';
CREATE FUNCTION gsql.fn_sinh(float8) RETURNS float8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_sinh';
CREATE FUNCTION gsql.fn_cosh(float8) RETURNS float8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_cosh';
CREATE FUNCTION gsql.fn_degrees(float8) RETURNS float8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_degrees';
CREATE FUNCTION gsql.fn_radians(float8) RETURNS float8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_radians';
CREATE FUNCTION gsql.fn_square(float8) RETURNS float8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_square';
CREATE FUNCTION gsql.fn_square(float4) RETURNS float4
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_square_float';
CREATE FUNCTION gsql.fn_square(int8) RETURNS int8
    LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN pg_catalog.int8mul($1, $1);
CREATE FUNCTION gsql.fn_fmod(float8, float8) RETURNS float8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_fmod';
CREATE FUNCTION gsql.fn_ldexp(float8, int8) RETURNS float8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_ldexp';
CREATE FUNCTION gsql.fn_sign(float8) RETURNS int8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_sign';
CREATE FUNCTION gsql.fn_round(float8) RETURNS float8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_round';
CREATE FUNCTION gsql.fn_round(float4) RETURNS float4
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_round_float';
CREATE FUNCTION gsql.fn_round(int8) RETURNS int8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_round_int';
CREATE FUNCTION gsql.fn_trunc(float8) RETURNS float8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_trunc';
CREATE FUNCTION gsql.fn_trunc(float4) RETURNS float8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_trunc_float';
CREATE FUNCTION gsql.fn_round(float8, int8) RETURNS float8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_round';
CREATE FUNCTION gsql.fn_round(float4, int8) RETURNS float4
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_round_float';
CREATE FUNCTION gsql.fn_round(int8, int8) RETURNS int8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_round_int';
CREATE FUNCTION gsql.fn_trunc(float8, int8) RETURNS float8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_trunc';
CREATE FUNCTION gsql.fn_trunc(float4, int8) RETURNS float8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_trunc_float';
CREATE FUNCTION gsql.fn_rand() RETURNS float8
    LANGUAGE c VOLATILE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_rand';
CREATE FUNCTION gsql.fn_rand(int8) RETURNS float8
    LANGUAGE c VOLATILE STRICT PARALLEL RESTRICTED AS 'MODULE_PATHNAME', 'gsql_fn_rand_seeded';

-- Strings
CREATE FUNCTION gsql.fn_chr(int8) RETURNS text
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_chr';
CREATE FUNCTION gsql.fn_soundex(text) RETURNS text
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_soundex';
CREATE FUNCTION gsql.fn_difference(text, text) RETURNS int8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_difference';
CREATE FUNCTION gsql.fn_find_in_set(text, text) RETURNS int8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_find_in_set';
CREATE FUNCTION gsql.fn_insert(text, int8, text) RETURNS text
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_insert';
CREATE FUNCTION gsql.fn_insert(text, int8, int8, text) RETURNS text
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_insert';
CREATE FUNCTION gsql.fn_instr(text, text) RETURNS int8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_instr';
CREATE FUNCTION gsql.fn_instr(text, text, int8) RETURNS int8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_instr';
CREATE FUNCTION gsql.fn_instr(text, text, int8, int8) RETURNS int8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_instr';
CREATE FUNCTION gsql.fn_left(text, int8) RETURNS text
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_left';
CREATE FUNCTION gsql.fn_right(text, int8) RETURNS text
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_right';
CREATE FUNCTION gsql.fn_repeat(text, int8) RETURNS text
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_repeat';
CREATE FUNCTION gsql.fn_lpad(text, int8) RETURNS text
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_lpad';
CREATE FUNCTION gsql.fn_rpad(text, int8) RETURNS text
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_rpad';
CREATE FUNCTION gsql.fn_substr(text, int8) RETURNS text
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_substr';
CREATE FUNCTION gsql.fn_substr(text, int8, int8) RETURNS text
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_substr';
CREATE FUNCTION gsql.fn_lpad(text, int8, text) RETURNS text
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_lpad';
CREATE FUNCTION gsql.fn_rpad(text, int8, text) RETURNS text
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_rpad';
CREATE FUNCTION gsql.fn_ltrim(text) RETURNS text
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_ltrim';
CREATE FUNCTION gsql.fn_ltrim(text, text) RETURNS text
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_ltrim';
CREATE FUNCTION gsql.fn_rtrim(text) RETURNS text
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_rtrim';
CREATE FUNCTION gsql.fn_rtrim(text, text) RETURNS text
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_rtrim';
CREATE FUNCTION gsql.fn_trim(text) RETURNS text
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_trim';
CREATE FUNCTION gsql.fn_trim(text, text) RETURNS text
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_trim';
CREATE FUNCTION gsql.fn_trim_leading(text) RETURNS text
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_trim_leading';
CREATE FUNCTION gsql.fn_trim_leading(text, text) RETURNS text
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_trim_leading';
CREATE FUNCTION gsql.fn_trim_trailing(text) RETURNS text
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_trim_trailing';
CREATE FUNCTION gsql.fn_trim_trailing(text, text) RETURNS text
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_trim_trailing';
CREATE FUNCTION gsql.fn_translate(text, text, text) RETURNS text
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_translate';
CREATE FUNCTION gsql.fn_like(text, text) RETURNS bool
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_like';
CREATE FUNCTION gsql.fn_like(text, text, text) RETURNS bool
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_like';
CREATE FUNCTION gsql.fn_sql_like(text, text, text) RETURNS bool
    LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
    RETURN pg_catalog.textlike($1, pg_catalog.like_escape($2, $3));
CREATE FUNCTION gsql.fn_replace(text, text) RETURNS text
    LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN pg_catalog.replace($1, $2, '');
CREATE FUNCTION gsql.fn_space(int8) RETURNS text
    LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN gsql.fn_repeat(' ', $1);
CREATE FUNCTION gsql.fn_gsql_uuid_v4() RETURNS text
    LANGUAGE sql VOLATILE STRICT PARALLEL SAFE RETURN pg_catalog.gen_random_uuid()::text;

-- Dates and times
CREATE FUNCTION gsql.fn_now() RETURNS timestamp
    LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_now';
CREATE FUNCTION gsql.fn_year(timestamp) RETURNS int8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_year';
CREATE FUNCTION gsql.fn_month(timestamp) RETURNS int8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_month';
CREATE FUNCTION gsql.fn_day(timestamp) RETURNS int8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_day';
CREATE FUNCTION gsql.fn_hour(timestamp) RETURNS int8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_hour';
CREATE FUNCTION gsql.fn_minute(timestamp) RETURNS int8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_minute';
CREATE FUNCTION gsql.fn_second(timestamp) RETURNS int8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_second';
CREATE FUNCTION gsql.fn_datetime_to_epoch(timestamp) RETURNS int8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_datetime_to_epoch';
CREATE FUNCTION gsql.fn_epoch_to_datetime(int8) RETURNS timestamp
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_epoch_to_datetime';
CREATE FUNCTION gsql.fn_datetime_diff(timestamp, timestamp) RETURNS int8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_datetime_diff';
CREATE FUNCTION gsql.fn_datetime_add(timestamp, int8, text) RETURNS timestamp
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_datetime_add';
CREATE FUNCTION gsql.fn_datetime_sub(timestamp, int8, text) RETURNS timestamp
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_datetime_sub';
CREATE FUNCTION gsql.fn_datetime_format(timestamp) RETURNS text
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_datetime_format';
CREATE FUNCTION gsql.fn_datetime_format(timestamp, text) RETURNS text
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_datetime_format';

-- Conversions
CREATE FUNCTION gsql.fn_to_datetime(text) RETURNS timestamp
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_to_datetime';
CREATE FUNCTION gsql.fn_str_to_int(text) RETURNS int8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_str_to_int';
CREATE FUNCTION gsql.fn_to_string(float8) RETURNS text
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_to_string';
CREATE FUNCTION gsql.fn_to_string(float4) RETURNS text
    LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN gsql.fn_to_string($1::float8);
CREATE FUNCTION gsql.fn_to_string(date) RETURNS text
    LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
    RETURN gsql.fn_datetime_format($1::timestamp, '%Y-%m-%d');

-- JSON
CREATE FUNCTION gsql.fn_parse_json_object(text) RETURNS jsonb
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_parse_json_object';
CREATE FUNCTION gsql.fn_parse_json_array(text) RETURNS jsonb
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_parse_json_array';
CREATE FUNCTION gsql.fn_get_int(jsonb, text) RETURNS int8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_get_int_by_key';
CREATE FUNCTION gsql.fn_get_int(jsonb, int8) RETURNS int8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_get_int_by_index';
CREATE FUNCTION gsql.fn_get_double(jsonb, text) RETURNS float8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_get_double_by_key';
CREATE FUNCTION gsql.fn_get_double(jsonb, int8) RETURNS float8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_get_double_by_index';
CREATE FUNCTION gsql.fn_get_string(jsonb, text) RETURNS text
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_get_string_by_key';
CREATE FUNCTION gsql.fn_get_string(jsonb, int8) RETURNS text
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_get_string_by_index';
CREATE FUNCTION gsql.fn_get_bool(jsonb, text) RETURNS bool
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_get_bool_by_key';
CREATE FUNCTION gsql.fn_get_bool(jsonb, int8) RETURNS bool
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_get_bool_by_index';
CREATE FUNCTION gsql.fn_get_object(jsonb, text) RETURNS jsonb
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_get_object_by_key';
CREATE FUNCTION gsql.fn_get_object(jsonb, int8) RETURNS jsonb
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_get_object_by_index';
CREATE FUNCTION gsql.fn_get_array(jsonb, text) RETURNS jsonb
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_get_array_by_key';
CREATE FUNCTION gsql.fn_get_array(jsonb, int8) RETURNS jsonb
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_get_array_by_index';
CREATE FUNCTION gsql.fn_contains_key(jsonb, text) RETURNS bool
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_contains_key';
CREATE FUNCTION gsql.fn_json_size(jsonb) RETURNS int8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_json_size';

-- Lists
CREATE FUNCTION gsql.fn_similarity(int8[], int8[], text) RETURNS float8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_similarity';
CREATE FUNCTION gsql.fn_similarity(float8[], float8[], text) RETURNS float8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_similarity';
CREATE FUNCTION gsql.fn_similarity(text[], text[], text) RETURNS float8
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_similarity';

-- Roles
CREATE FUNCTION gsql.fn_is_granted_to_current_roles(text) RETURNS bool
    LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_fn_is_granted_to_current_roles';
CREATE FUNCTION gsql.fn_current_roles() RETURNS text[]
    LANGUAGE sql STABLE STRICT PARALLEL RESTRICTED
    RETURN ARRAY(SELECT rolname::text FROM pg_catalog.pg_roles
                 WHERE gsql.fn_is_granted_to_current_roles(rolname::text) ORDER BY rolname);
