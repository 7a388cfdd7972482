-- The built-in functions of plain values. Each check lists only what is wrong.
CREATE SCHEMA functions;
SET search_path = functions, public;
SET client_min_messages = warning;
SET TimeZone = 'Pacific/Auckland';
SET DateStyle = 'SQL, DMY';
\pset format unaligned
\pset null NULL
SELECT count(*) FROM gsql($$
  CREATE VERTEX Note (id INT PRIMARY KEY, body STRING, part STRING, n INT, x DOUBLE, at DATETIME, extra JSONOBJECT)
  CREATE GRAPH Notes (Note)
$$) AS g (result text);
INSERT INTO note VALUES (0, 'héllo', 'l', 2, 2.5, '2020-02-29 23:59:58', '{"a": [7]}');

-- An expression's value or SQLSTATE, with TigerGraph's meanings.
CREATE FUNCTION printed(expr text) RETURNS text LANGUAGE plpgsql AS $f$
DECLARE result json;
BEGIN
  EXECUTE format('SELECT gsql(%L)', format('INTERPRET QUERY () { PRINT %s AS v; }', expr)) INTO result;
  RETURN coalesce(result -> 0 ->> 'v', 'NULL');
EXCEPTION WHEN OTHERS THEN RETURN SQLSTATE;
END $f$;

CREATE TABLE cases (expr text, wanted text);
INSERT INTO cases VALUES
  ('tg_similarity_accum([1, 1], [4, 5], "EUCLIDEAN")', '5'),
  ('round(tg_similarity_accum([3, 4], [4.0, 3.0], "COSINE"), 6)', '0.96'),
  ('round(tg_similarity_accum([1, 2, 6], [9, 7, -1], "pearson"), 6)', '-1'),
  ('tg_similarity_accum([0, 0], [1, 2], "COSINE")', '0'),
  ('tg_similarity_accum(["a", "b", "b"], ["b", "c", "d"], "JACCARD")', '0.25'),
  ('tg_similarity_accum([9007199254740993, 5], [9007199254740992, 5, 6], "OVERLAP")', '0.5'),
  ('tg_similarity_accum([1], [1, 2], "COSINE")', '22023'), ('tg_similarity_accum([1], [1], "near")', '22023'),
  ('tg_similarity_accum(["a"], ["a"], "COSINE")', '22023'),
  ('round(2.5)', '3'), ('round(-0.4)', '0'), ('round(17.3, -1)', '20'), ('round(2.15, 1)', '2.2'),
  ('round(1.005, 2)', '1.01'), ('round(CAST(2.15 AS FLOAT), 1)', '2.2'), ('round(25, -1) / 4', '7'),
  ('round(9007199254740993)', '9007199254740993'), ('round(9223372036854775807, -1)', '22003'),
  ('round(1.5, 9223372036854775807)', '1.5'), ('round(1.5, -9223372036854775807)', '0'),
  ('to_string(round(sqrt(-1), 2))', 'NaN'), ('to_string(trunc(log(0), 2))', '-Infinity'),
  ('round(CAST(2.5 AS numeric))', '3'), ('trunc(-7.89)', '-7'), ('trunc(0.29, 2)', '0.29'),
  ('trunc(CAST(0.29 AS FLOAT), 2)', '0.29'), ('trunc(98765, -3)', '98000'), ('trunc(7) / 2', '3.5'),
  ('sign(-0.1) / 2', '0'), ('sign(8)', '1'), ('square(-7) / 2', '24'), ('square(1.5)', '2.25'),
  ('square(CAST(0.5 AS FLOAT))', '0.25'), ('square(4294967296)', '22003'), ('fmod(-7.5, 2)', '-1.5'),
  ('to_string(fmod(1, 0))', 'NaN'), ('ldexp(3, 4)', '48'), ('ldexp(3, -9223372036854775807)', '0'),
  ('to_string(asin(2))', 'NaN'), ('degrees(PI())', '180'), ('radians(180) == pi()', 'true'),
  ('float_to_int(-2.9)', '-2'), ('float_to_int(exp(50))', '22003'), ('rand() < 1 AND rand() != rand()', 'true'),
  ('rand(3) != rand(3)', 'true'),

  ('ascii("")', '0'), ('ascii("é")', '233'), ('chr(353)', 'a'), ('chr(256)', ''), ('chr(233)', 'é'),
  ('length("héllo")', '5'), ('upper("a") + lower("B") + reverse("éa")', 'Abaé'),
  ('substr("héllo", 1)', 'éllo'), ('substr("héllo", -4, 2)', 'él'), ('substr("abc", 9)', ''),
  ('substr("abc", -9, 2)', 'ab'), ('substr("abc", 1, -1)', ''), ('substr("abc", 1, 9223372036854775807)', 'bc'),
  ('substr(NULL, 1)', 'NULL'), ('left("héllo", 2) + right("héllo", 4)', 'hééllo'),
  ('left("abc", 9223372036854775807) + right("abc", -9223372036854775807)', 'abc'),
  ('instr("ébab", "b")', '1'), ('instr("ébab", "b", 2)', '3'), ('instr("aaa", "aa", 0, 2)', '1'),
  ('instr("ébab", "b", -1)', '3'), ('instr("ébab", "b", -2)', '1'), ('instr("ébab", "b", -1, 2)', '1'),
  ('instr("ébab", "b", -1, 3)', '-1'), ('instr("ab", "a", -9)', '-1'), ('instr("ab", "")', '0'),
  ('instr("ab", "", 3)', '-1'), ('instr("ab", "a", 0, 0)', '22023'),
  ('find_in_set("b", "a,b")', '1'), ('find_in_set("b", "a, b")', '-1'), ('find_in_set("", "a,")', '1'),
  ('find_in_set("", "")', '-1'), ('insert("héllo", 2, "-")', 'hé-llo'), ('insert("héllo", 1, 9, "-")', 'h-'),
  ('insert("ab", 9, "-")', 'ab-'), ('replace("banana", "an")', 'ba'), ('replace("banana", "a", "é")', 'bénéné'),
  ('translate("héllo", "lé", "ée")', 'heééo'), ('translate("a", "ab", "c")', '22023'),
  ('lpad("é", 3)', '  é'), ('rpad("a", 4, "éx")', 'aéxé'), ('lpad("abc", 2)', 'ab'),
  ('lpad("a", 9223372036854775807)', '54000'), ('repeat("é", 2) + space(2) + space(-1)', 'éé  '),
  ('repeat("", 9223372036854775807)', ''), ('space(9223372036854775807)', '54000'),
  ('ltrim("  a ")', 'a '), ('rtrim("éaéb", "bé")', 'éa'), ('ltrim("aa", "a") + rtrim("aa", "a")', ''),
  ('trim(chr(9) + " a b" + chr(10))', 'a b'), ('trim(LEADING " a ")', 'a '), ('trim(TRAILING "é" FROM "éaéé")', 'éa'),
  ('trim(BOTH "x" FROM "xax")', 'a'), ('trim("x" FROM "xx")', ''), ('trim(TRAILING FROM " a ")', ' a'),
  ('soundex("Tymczak")', 'T522'), ('soundex("")', ''), ('difference("Robert", "Rupert")', '4'),
  ('gsql_uuid_v4() LIKE "________-____-4___-[89ab]___-____________"', 'true'),

  ('"b" LIKE "[abc]"', 'true'), ('"b" LIKE "[^abc]"', 'false'), ('"é" LIKE "[!a-z]"', 'true'),
  ('"x7" LIKE "%[a-c0-9]"', 'true'), ('"-" LIKE "[a-]"', 'true'), ('"[a" LIKE "[a"', 'true'),
  ('"a" LIKE "[%_]"', 'false'), ('"[a]" LIKE chr(92) + "[a]"', 'true'), ('"]" LIKE "[" + chr(92) + "]]"', 'true'),
  ('like("5%", "_#%", "#")', 'true'), ('like("55", "_#%", "#")', 'false'), ('like("a", "a", "##")', '22025'),
  ('like("%", "%%", "%")', 'true'), ('like("a", "[a]", "")', 'true'), ('"a" LIKE NULL', 'NULL'),

  ('to_datetime("2020/2/29 1:02:03")', '2020-02-29 01:02:03'), ('to_datetime("2020-01-02")', '2020-01-02 00:00:00'),
  ('to_datetime("2020-01-02T03:04:05.9+01:00")', '2020-01-02 02:04:05'), ('to_datetime("1000000000")', '2001-09-09 01:46:40'),
  ('to_datetime("2021-02-29")', '22007'), ('to_datetime("01/02/2020")', '22007'), ('to_datetime("")', '22007'),
  ('epoch_to_datetime(-1)', '1969-12-31 23:59:59'), ('epoch_to_datetime(9223372036854775807)', '22008'),
  ('datetime_to_epoch(CAST("1969-12-31 23:59:59.5" AS DATETIME))', '-1'),
  ('year(CAST("infinity" AS DATETIME))', '22008'), ('day(CAST("2020-03-04" AS DATE))', '4'),
  ('hour(CAST("2020-03-04 05:00+00" AS timestamptz))', '5'),
  ('datetime_add(to_datetime("2020-01-31"), 1, "MONTH")', '2020-02-29 00:00:00'),
  ('datetime_sub(to_datetime("2020-02-29"), 1, "year")', '2019-02-28 00:00:00'),
  ('datetime_add(now(), 4294967297, "MONTH")', '22008'), ('datetime_sub(now(), 9223372036854775807, "SECOND")', '22008'),
  ('datetime_add(now(), 1, "WEEK")', '22023'), ('datetime_diff(epoch_to_datetime(5), epoch_to_datetime(65))', '-60'),
  ('datetime_format(epoch_to_datetime(3661), "é%H.%M.%S %a %j %% %q %")', 'é01.01.01 Thu 001 % %q %'),
  ('datetime_to_epoch(now()) == floor(date_part("epoch", statement_timestamp()))', 'true'),

  ('to_string(0.1 + 0.2)', '0.3'), ('to_string(1234567.0)', '1.23457e+06'), ('to_string(CAST(0.1 AS FLOAT))', '0.1'),
  ('to_string(12300000000)', '12300000000'), ('to_string(1 < 2) + to_string("s")', 'trues'),
  ('to_string(epoch_to_datetime(0))', '1970-01-01 00:00:00'), ('to_string(CAST("2020-03-04" AS DATE))', '2020-03-04'),
  ('to_string(CAST(1.25 AS numeric))', '1.25'), ('str_to_int(" -12.7kg")', '-12'), ('str_to_int("x")', '0'),
  ('str_to_int("9223372036854775808")', '22003'),

  ($$parse_json_object('{"a": {"b": 2.0}}').getJsonObject("a").getInt("b")$$, '2'),
  ($$parse_json_array('[[true], "é", 1]').getJSONArray(0).getBool(0)$$, 'true'),
  ($$parse_json_array('[[true], "é", 1]').getString(1)$$, 'é'), ($$parse_json_array('[1]').getDouble(0) / 2$$, '0.5'),
  ($$parse_json_array('[1, 2]').size()$$, '2'), ($$parse_json_object('{"a": null}').containsKey("a")$$, 'true'),
  ($$parse_json_object('{}').containsKey("a")$$, 'false'), ($$parse_json_object('{}').getInt("a")$$, '2203A'),
  ($$parse_json_array('[1]').getInt(1)$$, '2202E'), ($$parse_json_array('[1]').getInt(-1)$$, '2202E'),
  ($$parse_json_array('[1.5]').getInt(0)$$, '22023'), ($$parse_json_array('[1]').getString(0)$$, '22023'),
  ($$parse_json_array('[null]').getBool(0)$$, '22023'), ($$parse_json_array('[1]').getInt("a")$$, '22023'),
  ($$parse_json_array('1')$$, '22023'), ($$parse_json_object('[]')$$, '22023'), ($$parse_json_object('{')$$, '22P02');
SELECT expr, wanted, got FROM cases, printed(expr) AS got WHERE got IS DISTINCT FROM wanted;

-- Each query begins a seeded sequence anew.
SELECT printed('rand(3)') = printed('rand(3)') AS repeats, printed('rand(3)') <> printed('rand(4)') AS differs;

SELECT gsql($$ WITH SumAccum<INT> @@n BEGIN JSONOBJECT o; JSONARRAY a; jsonb plain; PRINT o, a, plain; END $$);
SELECT gsql($$ SELECT v.extra.getJsonArray("a").getInt(0) AS seven FROM Note:v $$);

-- Outside the dialect PostgreSQL's come first, in a lone block as in a program: éllo, 2, and no brackets.
SELECT gsql($$ SELECT substr(v.body, 2) AS s, round(v.x) AS r, v.part LIKE "[l]" AS l, like(v.part, "[l]", "#") AS e,
                      instr(v.body, v.part) AS i, month(v.at) AS m, trim(LEADING "h" FROM v.body) AS t FROM Note:v $$);
RESET client_min_messages;
\set VERBOSITY terse
SELECT gsql($$ WITH SumAccum<INT> @@n BEGIN
  SELECT substr(v.body, 2) AS s, round(v.x) AS r, v.part LIKE "[l]" AS l, like(v.part, "[l]", "#") AS e,
         instr(v.body, v.part) AS i, month(v.at) AS m, trim(LEADING "h" FROM v.body) AS t FROM Note:v;
END $$);

-- PRINT or SYNTAX alone leaves PostgreSQL's, with one notice for each function. API asks for the built-in ones.
CREATE FUNCTION year(timestamp) RETURNS int LANGUAGE sql RETURN -1;
SELECT gsql($$ WITH SumAccum<INT> @@n BEGIN
  PRINT substr("abc", 1) + substr("abc", 2) AS s, year(epoch_to_datetime(0)) AS y, length("a") AS n, "a" LIKE "a%" AS l;
END $$);
SELECT gsql($$ CREATE QUERY declared() SYNTAX V2 { RETURN substr("abc", 1); } $$);
SELECT gsql($$ CREATE QUERY asked() API("v2") { RETURN substr("abc", 1) + to_string(year(epoch_to_datetime(0))); } $$);
SELECT declared(), asked();
SELECT gsql($$ SELECT year(v.at) AS own FROM Note:v $$);
DROP FUNCTION year;
SET client_min_messages = warning;

\set VERBOSITY default
SELECT gsql($$ SELECT tg_rand_int(1, v.n) FROM Note:v $$);
SELECT gsql($$ WITH SumAccum<INT> @@n BEGIN @@n = tg_rand_int(1, 2); END $$);
SELECT gsql($$ WITH SumAccum<INT> @@n BEGIN @@n = instr(1); END $$);
SELECT gsql($$ SELECT v.extra.getInt() FROM Note:v $$);
SELECT gsql($$ SELECT v.extra.keys() FROM Note:v $$);

CREATE ROLE regress_functions_staff;
CREATE ROLE regress_functions_team IN ROLE regress_functions_staff;
CREATE ROLE regress_functions_user IN ROLE regress_functions_team;
GRANT USAGE ON SCHEMA functions TO PUBLIC;
SELECT printed('is_granted_to_current_roles("regress_functions_staff")') AS superuser;
SET ROLE regress_functions_user;
SELECT printed('current_roles()') AS roles, printed('is_granted_to_current_roles("regress_functions_staff")') AS staff,
       printed('is_granted_to_current_roles("nobody at all")') AS unknown;
RESET ROLE;
DROP ROLE regress_functions_user, regress_functions_team, regress_functions_staff;

-- Random arguments, against the same thing said in SQL.
SELECT setseed(0.25);
CREATE FUNCTION word(letters text, most int) RETURNS text LANGUAGE sql AS $$
  SELECT coalesce(string_agg(substr(letters, 1 + floor(random() * length(letters))::int, 1), ''), '')
  FROM generate_series(1, floor(random() * (most + 1))::int)
$$;
INSERT INTO note
SELECT i, word('abé,', 9), word('abé', 2), floor(random() * 9), round((random() * 200 - 100)::numeric, 4),
       timestamp '1900-01-01' + floor(random() * 6e9) * interval '1 second', '{}'
FROM generate_series(1, 2000) AS i;
SELECT gsql($$ CREATE QUERY computed() API("v2") {
  SELECT v.id AS id, substr(v.body, v.n, 3) AS sub, instr(v.body, v.part + "a", v.n) AS forth, instr(v.body, v.part + "a", -1) AS back,
         find_in_set(v.part, v.body) AS place, insert(v.body, v.n, 2, v.part) AS put, ltrim(v.body, v.part) AS l,
         rtrim(v.body, v.part) AS r, trim(v.part FROM v.body) AS lr, translate(v.body, "éaé", "xyz") AS swapped,
         round(v.x, v.n - 3) AS rounded, trunc(v.x, v.n - 3) AS cut,
         sin(v.x) + cos(v.x) + tan(v.x) + cot(v.x) + atan(v.x) + tanh(v.x) + atan2(v.x, 2) AS circular,
         asin(v.x / 100) + 2 * acos(v.x / 100) + sinh(v.x / 50) + cosh(v.x / 60) AS others,
         datetime_format(v.at) AS shown, to_datetime(to_string(v.at)) AS again, datetime_to_epoch(v.at) AS epoch,
         make_timestamp(year(v.at), month(v.at), day(v.at), hour(v.at), minute(v.at), second(v.at)) AS rebuilt,
         datetime_sub(datetime_add(datetime_add(v.at, v.n, "DAY"), v.n, "HOUR"), v.n, "MINUTE") AS moved
  INTO T FROM Note:v;
  RETURN T;
} $$);
SELECT count(*) AS rows, count(*) FILTER (WHERE
         (sub, forth, back, place, put, l, r, lr, swapped, rounded, cut, circular, others, shown, again, epoch, rebuilt, moved)
         IS DISTINCT FROM
         (substr(body, n::int + 1, 3), regexp_instr(body, part || 'a', n::int + 1) - 1,
          coalesce(length(body) - length(part) - nullif(strpos(reverse(body), reverse(part || 'a')), 0), -1),
          coalesce(array_position(string_to_array(body, ','), part), 0) - 1, overlay(body PLACING part FROM n::int + 1 FOR 2),
          ltrim(body, part), rtrim(body, part), btrim(body, part), translate(body, 'éaé', 'xyz'),
          round(x::numeric, n::int - 3)::float8, trunc(x::numeric, n::int - 3)::float8,
          sin(x) + cos(x) + tan(x) + cot(x) + atan(x) + tanh(x) + atan2(x, 2),
          asin(x / 100) + 2 * acos(x / 100) + sinh(x / 50) + cosh(x / 60),
          to_char(at, 'YYYY-MM-DD HH24:MI:SS'), at, extract(epoch FROM at), at, at + n * interval '1 day 59 minutes')) AS wrong
FROM computed() JOIN note USING (id);

-- Patterns of random items, against regular expressions.
WITH patterns AS MATERIALIZED (SELECT word('abé', 4) AS s, word('aé%%_123', 5) AS p FROM generate_series(1, 3000))
SELECT count(*) FILTER (WHERE got) > 300 AS some_match, count(*) FILTER (WHERE got <> (s ~ expression)) AS wrong
FROM patterns,
     LATERAL (SELECT replace(replace(replace(p, '1', '[aé]'), '2', '[^b]'), '3', '[b-é]')) AS a (pattern),
     LATERAL (SELECT '^' || replace(replace(pattern, '%', '.*'), '_', '.') || '$') AS b (expression),
     gsql.fn_like(s, pattern) AS got;

-- Work that grows with the product of two lengths can be cancelled.
SET statement_timeout = '100ms';
SELECT gsql.fn_like(repeat('a', 1000000), '%' || repeat('[a]', 100000) || 'b');
SELECT gsql.fn_instr(repeat('a', 4000000), repeat('a', 2000000) || 'b');
SELECT gsql.fn_translate(repeat('a', 1000000), repeat('b', 1000000), repeat('c', 1000000));
SELECT gsql.fn_trim(repeat('a', 1000000), repeat('b', 1000000) || 'a');
RESET statement_timeout;
DROP SCHEMA functions CASCADE;
