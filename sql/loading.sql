-- The language of loading jobs. Its sources here are SQL; test/t/062_loading.pl has files.
CREATE SCHEMA loading;
SET search_path = loading, public;
\pset format unaligned
\pset tuples_only on
\pset null ~
SET datestyle = iso;

SELECT gsql($$
  CREATE VERTEX Person (id INT PRIMARY KEY, name STRING, age UINT DEFAULT 18)
  CREATE VERTEX Town (name STRING PRIMARY KEY)
  CREATE VERTEX Box (id INT PRIMARY KEY, l LIST<INT>, s SET<STRING>, m jsonb)
  CREATE VERTEX Tally (id INT PRIMARY KEY, total INT, most INT, least DOUBLE, every BOOL, some BOOL,
                       bits INT, earliest STRING, latest STRING, joined STRING)
  CREATE VERTEX Word (id STRING PRIMARY KEY, value STRING DEFAULT "none")
  CREATE UNDIRECTED EDGE Knows (FROM Person, TO Person, since INT)
  CREATE DIRECTED EDGE Lives (FROM Person, TO Town) WITH REVERSE EDGE Houses
  CREATE DIRECTED EDGE Paid (FROM Person, TO Person, ref STRING, amount INT) DISCRIMINATOR (ref)
  CREATE GRAPH World (*)
$$) \g /dev/null
CREATE VIEW people AS SELECT string_agg(p::text, ' ' ORDER BY id) FROM person p;
CREATE VIEW links AS
SELECT (SELECT string_agg((least(from_id, to_id), greatest(from_id, to_id), since)::text, ' '
                          ORDER BY least(from_id, to_id), greatest(from_id, to_id)) FROM knows) AS knows,
       (SELECT string_agg(e::text, ' ' ORDER BY e::text) FROM lives e) AS lives,
       (SELECT string_agg(e::text, ' ' ORDER BY e::text) FROM paid e) AS paid;

-- The SQLSTATE, message and hint of a script that must fail.
CREATE FUNCTION failure(script text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE hint text;
BEGIN
  PERFORM gsql.run(script);
  RETURN 'no failure';
EXCEPTION WHEN OTHERS THEN
  GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
  RETURN concat_ws(' / ', SQLSTATE, SQLERRM, nullif(hint, ''));
END $$;

--
-- A job's life. Several destinations, columns by position and name, WHERE.
--
CREATE TABLE staff (id int, "Full Name" text, age text, town text, boss int);
INSERT INTO staff VALUES (1, 'Ann', '30', 'Oslo', NULL), (2, 'Bo', '41', 'Rome', 1), (3, 'Cy', '', '', 1);
SELECT gsql($$
  CREATE LOADING JOB Hire FOR GRAPH World {
    LOAD TABLE staff
      TO EDGE Lives VALUES ($0, $"town") WHERE $"town" IS NOT EMPTY,
      TO VERTEX Person VALUES ($0, $"full name", $2) WHERE $2 != "",
      TO EDGE Knows VALUES ($"id" Person, $"boss" Person, 2000 + $0) WHERE $"boss" IS NOT NULL;
  }
$$);
SELECT name, schema, relation, graph, left(source, 23) FROM gsql.loading_jobs;
SELECT gsql('RUN LOADING JOB -dryrun Hire');
TABLE people;
SELECT gsql('RUN LOADING JOB -noprint -n 2,2 hire');
TABLE people;
SELECT gsql('RUN JOB Hire -n 1') \g /dev/null
TABLE people;
SELECT gsql('RUN LOADING JOB -n 2,$ Hire USING CONCURRENCY=4, BATCH_SIZE=10, EOF="true"') \g /dev/null
TABLE people;
TABLE links;
SELECT failure('CREATE LOADING JOB Hire { LOAD TABLE staff TO VERTEX Town VALUES ($3); }');
SELECT failure('CREATE LOADING JOB staff { LOAD TABLE staff TO VERTEX Town VALUES ($3); }');
SELECT failure('CREATE OR REPLACE LOADING JOB people { LOAD TABLE staff TO VERTEX Town VALUES ($3); }');
SELECT gsql($$
  CREATE OR REPLACE LOADING JOB Hire { LOAD TABLE loading.staff TO VERTEX Town VALUES ($1) }
  CREATE LOADING JOB Idle { }
  RUN LOADING JOB Hire
  RUN LOADING JOB Idle
  DROP JOB Hire
  DROP LOADING JOB IF EXISTS Hire
  DROP JOB ALL
$$);
SELECT failure('RUN LOADING JOB Hire');
SELECT failure('RUN LOADING JOB people');
SELECT gsql('DROP JOB people');

--
-- Loads upsert. _ keeps a stored value, and gives a new vertex the default. SQL's NULL is a value.
--
SELECT gsql($$
  LOAD (VALUES (1, 31), (4, 50), (4, 51)) TO VERTEX Person VALUES ($0, _, $1)
  LOAD (VALUES (2, 'Bob'), (5, 'Eve'), (3, NULL)) TO VERTEX Person (name, PRIMARY_ID) VALUES ($1, $0)
  LOAD (VALUES (1, 2, 1999), (3, 1, NULL)) TO EDGE Knows (FROM, TO, since) VALUES ($0, $1, $2)
  LOAD (VALUES (2, 1)) TO EDGE Knows VALUES ($0, $1, _)
  LOAD (VALUES ('Bern', 4)) TO EDGE Houses VALUES ($0 Town, $1 Person)
  LOAD (VALUES (1, 2, 'a', 5), (1, 2, 'b', 6), (1, 2, 'a', 7), (2, 1, 'a', 8))
    TO EDGE Paid VALUES ($0, $1, DISCRIMINATOR($2), $3)
$$) \g /dev/null
TABLE people;
TABLE links;
SELECT gsql($$
  LOAD (VALUES (1, 'no'), (6, 'Fay'), (6, 'no')) TO VERTEX Person VALUES ($0, $1, _) USING NEW_VERTEX_ONLY="true"
  LOAD (VALUES (5, 'Oslo'), (9, 'Oslo'), (5, 'Nice')) TO EDGE Lives VALUES ($0, $1) USING VERTEX_MUST_EXIST="true"
  LOAD (VALUES (6, 'Town', 'Oslo'), (6, 'Person', '1')) TO EDGE Lives VALUES ($0, $2 $1)
$$);
TABLE people;
TABLE links;

-- The vertices of earlier statements exist.
BEGIN;
SELECT gsql($$
  CREATE LOADING JOB Strict {
    LOAD (VALUES ('Riga')) TO VERTEX Town VALUES ($0);
    LOAD (VALUES (1, 'Riga'), (1, 'Kiel')) TO EDGE Lives VALUES ($0, $1) OPTION (VERTEX_MUST_EXIST="true");
  }
  RUN LOADING JOB Strict
$$);
SELECT * FROM lives WHERE from_id = 1 ORDER BY to_id;
ROLLBACK;

--
-- Headers and filters
--
SELECT gsql($$
  CREATE LOADING JOB Named {
    DEFINE HEADER h = "key", "text";
    DEFINE INPUT_LINE_FILTER unwanted = $"key" == "b" OR token_len($1) > 3;
    LOAD (VALUES ('a', 'one'), ('b', 'two'), ('c', 'three')) TO VERTEX Word VALUES ($"key", $"text")
      USING USER_DEFINED_HEADER="h", REJECT_LINE_RULE=unwanted;
  }
  RUN LOADING JOB Named
$$);
TABLE word;

--
-- Expressions. Only the cases that give another value than the one listed are shown.
--
CREATE FUNCTION computed(expression text, a text, b text) RETURNS text LANGUAGE plpgsql
SET client_min_messages = error AS $$
BEGIN
  DELETE FROM word;
  PERFORM gsql.run(format('LOAD (SELECT %L::text, %L::text) TO VERTEX Word VALUES ("w", %s)', a, b, expression));
  RETURN coalesce((SELECT 'rejected: ' || cause FROM gsql.rejected_lines()), (SELECT value FROM word), '~');
EXCEPTION WHEN OTHERS THEN
  RETURN 'error: ' || SQLERRM;
END $$;
CREATE FUNCTION shout(text) RETURNS text LANGUAGE sql RETURN upper($1) || '!';
SELECT expression, a, b, got
FROM (VALUES
  ('gsql_concat($0, "-", $1)', 'a', 'b', 'a-b'), ('concat($0, $1)', 'a', NULL, 'a'),
  ('gsql_reverse($0)', 'abc', '', 'cba'), ('GSQL_UPPER($0)', 'aB', '', 'AB'), ('gsql_lower($0)', 'aB', '', 'ab'),
  ('gsql_upper($0)', NULL, '', '~'),
  ('gsql_substring($0, 2)', 'abcde', '', 'cde'), ('gsql_substring($0, 1, $1)', 'abcde', '2', 'bc'),
  ('gsql_substring($0, 9)', 'abc', '', ''),
  ('gsql_substring($0, 1, -1)', 'abc', '', 'rejected: negative substring length not allowed'),
  ('gsql_find($0, $1)', 'abcabc', 'ca', '2'), ('gsql_find($0, $1)', 'abc', 'x', '-1'),
  ('gsql_length($0)', 'abc ', '', '4'), ('token_len($0)', '', '', '0'),
  ('gsql_replace($0, "a", $1)', 'banana', 'o', 'bonono'), ('gsql_replace($0, "a", $1, 2)', 'banana', '', 'bnna'),
  ('gsql_replace($0, "", "x")', 'ab', '', 'ab'),
  ('gsql_regex_replace($0, "[0-9]+", $1)', 'a12b3', '#', 'a#b#'),
  ('gsql_regex_match($0, $1)', 'ab', 'a|ab', 'true'), ('gsql_regex_match($0, $1)', 'abc', 'b', 'false'),
  ('gsql_regex_match($0, $1)', 'a', '(', 'rejected: invalid regular expression: parentheses () not balanced'),
  ('gsql_trim($0)', E' \ta b ', '', 'a b'), ('gsql_ltrim($0)', ' a ', '', 'a '), ('gsql_rtrim($0)', ' a ', '', ' a'),
  ('gsql_split_by_space($0)', 'a b', '', E'a\x1Eb'),
  ('gsql_length(gsql_uuid_v4())', '', '', '36'), ('gsql_uuid_v4() == gsql_uuid_v4()', '', '', 'false'),
  ('gsql_to_bool($0)', 'T', '', 'true'), ('gsql_to_bool($0)', 'x', '', 'false'),
  ('gsql_to_int($0)', '-3.9', '', '-3'), ('gsql_to_int($0)', '-0.5', '', '0'), ('gsql_to_int($0)', '1.5e3', '', '1500'),
  ('gsql_to_int($0)', '007', '', '7'), ('gsql_to_int($0)', '.5', '', '0'),
  ('gsql_to_int($0)', '9223372036854775807', '', '9223372036854775807'),
  ('gsql_to_int($0)', '9223372036854775808', '', 'rejected: "9223372036854775808" is out of range for an integer'),
  ('gsql_to_int($0)', 'NaN', '', 'rejected: "NaN" is out of range for an integer'),
  ('gsql_to_uint($0)', '3.9', '', '3'), ('gsql_to_uint($0)', '-3', '', 'rejected: "-3" is negative'),
  ('to_int($0) / 2', '7.5', '', '3'), ('to_float($0) / 2', '7', '', '3.5'), ('to_int($0)', ' ', '', '~'),
  ('gsql_ts_to_epoch_seconds($0)', '1970-01-02 00:00:01', '', '86401'),
  ('gsql_ts_to_epoch_seconds($0)', '1970/01/03', '', '172800'),
  ('gsql_ts_to_epoch_seconds($0)', '1970-01-01T00:01:00.900Z', '', '60'),
  ('gsql_ts_to_epoch_seconds($0)', '', '', '~'),
  ('gsql_current_time_epoch(0) > 1600000000', '', '', 'true'),
  ('gsql_year($0)', '2021-05-09', '', '2021'), ('gsql_month($0)', '2021-05-09', '', '5'),
  ('gsql_day($0)', '2021-05-09 23:00:00', '', '9'),
  ('gsql_year_epoch($0)', '31536000', '', '1971'), ('gsql_month_epoch($0)', '2678400', '', '2'),
  ('gsql_day_epoch($0)', '86399', '', '1'),
  ('ascii($0)', 'A', '', '65'), ('chr($0)', '66', '', 'B'), ('space($0)', '2', '', '  '),
  ('soundex($0)', 'Ashcraft', '', 'A261'), ('soundex($0)', 'Tymczak', '', 'T522'), ('soundex($0)', 'Pfister', '', 'P236'),
  ('difference($0, $1)', 'Robert', 'Rupert', '4'), ('difference($0, $1)', 'Robert', 'Rubin', '2'),
  ('find_in_set($0, $1)', 'b', 'a,b,c', '1'), ('find_in_set($0, $1)', 'x', 'a,b', '-1'),
  ('insert($0, 1, $1)', 'abc', 'X', 'aXbc'), ('insert($0, 1, 2, $1)', 'abcd', 'X', 'aXd'),
  ('instr($0, $1)', 'a.b.c', '.', '1'), ('instr($0, $1, 2)', 'a.b.c', '.', '3'), ('instr($0, $1, 0, 3)', 'a.b.c', '.', '-1'),
  ('left($0, 2)', 'abc', '', 'ab'), ('right($0, 2)', 'abc', '', 'bc'),
  ('lpad($0, 3, "0")', '7', '', '007'), ('rpad($0, 3)', 'a', '', 'a  '),
  ('translate($0, "ab", "x")', 'abc', '', 'xc'), ('translate($0, $1)', 'abc', 'b', 'ac'),
  ('gsql_is_not_empty_string($0)', ' ', '', 'false'), ('gsql_token_equal($0, $1)', 'a', 'A', 'false'),
  ('gsql_token_ignore_case_equal($0, $1)', 'a', 'A', 'true'),
  ('gsql_is_true($0)', 'TRUE', '', 'true'), ('gsql_is_false($0)', 'f', '', 'true'), ('gsql_is_false($0)', '', '', 'false'),
  ('$0 IS NUMERIC', '-1.5', '', 'true'), ('$0 IS NUMERIC', '1x', '', 'false'), ('$0 IS NUMERIC', '', '', 'false'),
  ('$0 IS NOT NUMERIC', 'x', '', 'true'), ('$0 IS EMPTY', NULL, '', 'true'), ('$0 IS NULL', '', '', 'false'),
  ('$0 IN ("a", "b")', 'b', '', 'true'), ('$0 NOT IN (1, 2)', '02', '', 'false'), ('$0 IN ("a")', 'a', '', 'true'),
  ('$0 IN ["a", "b"]', 'b', '', 'true'), ('$0 IN ("a", $1)', 'a', NULL, 'true'),
  ('$0 BETWEEN 2 AND 10', '9', '', 'true'), ('$0 BETWEEN "2" AND "10"', '9', '', 'false'),
  ('$0 < $1', '10', '9', 'true'), ('to_int($0) < $1', '10', '9', 'false'), ('$0 == 1', '1.0', '', 'true'),
  ('$0 > 1', '', '', 'false'), ('$0 == TRUE', 'TRUE', '', 'true'), ('$0 == FALSE', '0', '', 'true'),
  ('$0 LIKE "a%"', 'abc', '', 'true'), ('$0 CONTAINS $1', 'abc', 'bc', 'true'),
  ('$0 IS NUMERIC AND $0 > 1', 'x', '', 'false'), ('NOT ($0 == "a" OR $1 == "b")', 'x', 'y', 'true'),
  ('$0 + $1 * 2', '1', '3', '7'), ('-$0', '4', '', '-4'), ('$0 % 4 - 0.5', '7', '', '2.5'), ('$0 + 1', '', '', '~'),
  ('$0 & 2', '3', '', 'error: a loading job does not have this operator'),
  ('$0 / $1', '1', '0', 'rejected: division by zero'),
  ('$0 + 1', '9223372036854775807', '', 'rejected: integer out of range'),
  ('$0 * $0', '1e300', '', 'rejected: number out of range'),
  ('coalesce($0, $1)', NULL, 'b', 'b'), ('nullif($0, "n/a")', 'n/a', '', '~'), ('greatest($0, $1)', 'a', 'b', 'b'),
  ('shout($0)', 'a', '', 'A!'), ('md5($0)', '', '', 'd41d8cd98f00b204e9800998ecf8427e'), ('abs($0)', '-2', '', '2'),
  ('trim($0)', ' a ', '', 'a'), ('NULL', '', '', '~'),
  ('round($0)', '2.6', '', '3'), ('$sys.file_name', '', '', 'the query')
) AS t (expression, a, b, wanted), computed(expression, a, b) AS got
WHERE got IS DISTINCT FROM wanted;

--
-- Collections grow with each load. A repeated key of a map is replaced.
--
SELECT gsql($$
  LOAD (VALUES (1, '3|1|3', 'b;a;b', 'x:1,y:2'), (2, '', '', ''), (1, '4', 'a', 'y:3'))
    TO VERTEX Box VALUES ($0, SPLIT($1, "|"), SPLIT($2, ";"), SPLIT($3, ":", ","))
  LOAD (VALUES (1, 9, 'c'), (3, 8, 'd'))
    TO VERTEX Box VALUES ($0, LIST($1, $1 + 1), SET($2, "a", $2), MAP(($2 -> $1), ("x" -> "z")))
  LOAD (VALUES (2, 5, 'k')) TO VERTEX Box VALUES ($0, $1, $2, ($2 -> to_float($1) / 2))
  LOAD (VALUES (4, ARRAY[2, 1]::int8[], ARRAY['b', 'a', 'b'], '{"k": [1]}'::jsonb)) TO VERTEX Box VALUES ($0, $1, $2, $3)
  LOAD (VALUES (10, ARRAY['b', 'a', 'b'])) TO VERTEX Box VALUES ($0, _, $1, _)
  LOAD (VALUES (3, '7')) TO VERTEX Box VALUES ($0, REDUCE(overwrite(SPLIT($1, "|"))), _, _)
  LOAD (VALUES (4, '["c", "a"]'::json, '[2]'::jsonb)) TO VERTEX Box VALUES ($0, [0, $0], $1, ("j" -> $2))
  LOAD (VALUES (5, '007'), (6, '.5'), (7, 'NaN')) TO VERTEX Box VALUES ($0, _, _, ("k" -> to_float($1)))
$$) \g /dev/null
SELECT * FROM box ORDER BY id;
SELECT gsql($$ LOAD (VALUES (8, '1|x', 'k:1'), (9, '1', 'k')) TO VERTEX Box VALUES ($0, SPLIT($1, "|"), _, SPLIT($2, ":", ",")) $$);

-- REDUCE gives the same over lines of one load as over loads. A new vertex starts from its first value.
CREATE TABLE marks AS VALUES (1, 6, true, 'a'), (1, 3, false, 'b'), (2, -5, true, 'c'), (1, 12, true, 'd');
SELECT gsql($$
  CREATE LOADING JOB Sums {
    LOAD TABLE marks TO VERTEX Tally VALUES ($0, REDUCE(add($1)), REDUCE(max($1)), REDUCE(min($1)), REDUCE(and($2)),
      REDUCE(or($2)), REDUCE(or($1)), REDUCE(ignore_if_exists($3)), REDUCE(overwrite($3)), REDUCE(add($3)));
  }
  RUN LOADING JOB Sums
$$) \g /dev/null
SELECT * FROM tally ORDER BY id;
DELETE FROM tally;
SELECT gsql('RUN LOADING JOB -n 1 Sums  RUN LOADING JOB -n 2,3 Sums  RUN LOADING JOB -n 4,4 Sums') \g /dev/null
SELECT * FROM tally ORDER BY id;

--
-- Temporary tables. A rejected row is blamed on its line, which counts once.
--
DELETE FROM word;
DELETE FROM box;
SELECT gsql($$
  CREATE LOADING JOB Flat {
    LOAD (VALUES (1, 'p|q', '2:10;3:x;4:y', '[{"k": "r", "v": {"w": 1}}, {"k": "s"}]', '[[1, 2], [3]]'),
                 (2, '', '', '[]', '[]'))
      TO TEMP_TABLE one (id, w) VALUES ($0, flatten($1, "|", 1)),
      TO TEMP_TABLE two (other, n, id) VALUES (flatten($2, ";", ":", 2), $0),
      TO TEMP_TABLE objects (k, w) VALUES (flatten_json_array($3, $"k", $"v":"w")),
      TO TEMP_TABLE lists (id, l) VALUES ($0, flatten_json_array($4)),
      TO TEMP_TABLE plain (id) VALUES ($0 + 8);
    LOAD TEMP_TABLE one TO VERTEX Word VALUES ($"w", $0);
    LOAD TEMP_TABLE two TO EDGE Paid VALUES ($"id", $"other", "flat", $"n");
    LOAD TEMP_TABLE objects TO VERTEX Word VALUES ($0, $1);
    LOAD TEMP_TABLE lists TO VERTEX Box VALUES ($0, $1, _, _);
    LOAD TEMP_TABLE plain TO VERTEX Word VALUES ($0, "big") WHERE $0 > "9";
    LOAD TEMP_TABLE one TO VERTEX Person VALUES ($"w", _, _);
  }
  RUN LOADING JOB -max_percent_error 50 Flat
$$);
SELECT * FROM word ORDER BY id;
SELECT * FROM paid WHERE ref = 'flat';
SELECT id, l FROM box;

--
-- DELETE
--
TABLE links;
BEGIN;
SELECT gsql($$
  CREATE LOADING JOB Prune {
    DELETE EDGE Knows (FROM $0, TO $1) FROM (VALUES (1, 3), (1, 99));
    DELETE EDGE Paid (FROM $0, TO $1, DISCRIMINATOR($2)) FROM (VALUES (1, 2, 'b'));
    DELETE EDGE Houses (FROM $0) FROM (VALUES ('Oslo'));
    DELETE VERTEX Person (PRIMARY_ID $0) FROM (VALUES (4), (5), (99)) WHERE $0 != 5;
  }
  RUN LOADING JOB Prune
$$);
TABLE people;
TABLE links;
SELECT gsql('CREATE OR REPLACE LOADING JOB Prune { DELETE EDGE Paid (FROM $0, TO $1) FROM (VALUES (1, 2)); } RUN JOB Prune') \g /dev/null
TABLE links;
SELECT gsql('CREATE OR REPLACE LOADING JOB Prune { DELETE EDGE * (FROM $0 Person) FROM (VALUES (2)); } RUN JOB Prune') \g /dev/null
TABLE links;
ROLLBACK;

--
-- Rejected lines
--
CREATE TABLE untidy AS VALUES ('20', 'ok', '1'), ('x', 'key', '1'), ('21', 'age', '-1'), ('', 'empty', '1');
SELECT gsql($$
  CREATE LOADING JOB Dirty { LOAD TABLE untidy TO VERTEX Person VALUES ($0, $1, $2), TO VERTEX Box VALUES ($0, _, _, _); }
$$);
SET client_min_messages = error;
SELECT failure('RUN LOADING JOB -max_percent_error 74.9 Dirty');
SELECT * FROM gsql.rejected_lines();
SELECT failure('RUN LOADING JOB -max_num_error 2 Dirty');
SELECT count(*) FROM person WHERE id >= 20;
SELECT gsql('RUN LOADING JOB -max_percent_error 75 -max_num_error 3 Dirty');
SELECT (SELECT array_agg(id) FROM person WHERE id >= 20), (SELECT array_agg(id ORDER BY id) FROM box WHERE id >= 20);

-- They can be the source of the next load, which then forgets them.
SELECT gsql($$ LOAD (SELECT DISTINCT text FROM gsql.rejected_lines()) TO VERTEX Word VALUES ($0, "bad") $$);
SELECT count(*) FROM gsql.rejected_lines();
SELECT gsql('RUN LOADING JOB Dirty') \g /dev/null
SELECT failure('LOAD (SELECT 1 / 0) TO VERTEX Town VALUES ($0)');
SELECT count(*) FROM gsql.rejected_lines();

-- More of them than work_mem holds outlast the failure.
SET work_mem = 64;
SELECT failure($$
  CREATE LOADING JOB Bad { LOAD (SELECT 'x' || i FROM generate_series(1, 3000) i) TO VERTEX Person VALUES ($0, _, _); }
  RUN LOADING JOB -max_percent_error 0 Bad $$);
SELECT count(*), sum(line) FROM gsql.rejected_lines();
RESET work_mem;
RESET client_min_messages;

-- A constraint on a whole row cannot be blamed on one line.
BEGIN;
ALTER TABLE person ADD CONSTRAINT apart CHECK (age <> id + 100);
SELECT failure('LOAD (VALUES (30, 1), (31, 131)) TO VERTEX Person VALUES ($0, _, $1)');
ROLLBACK;

--
-- A job is atomic, also once it has stored enough to make layers.
--
SELECT gsql($$
  CREATE LOADING JOB Many {
    LOAD (SELECT generate_series(1001, 4000)) TO VERTEX Person VALUES ($0, "many", _), TO EDGE Paid VALUES ($0, 1, "", 1);
    LOAD (SELECT 1 / count(*) FROM marks) TO VERTEX Word VALUES ("many", $0);
  }
$$);
CREATE VIEW stored AS SELECT (SELECT count(*) FROM person WHERE id > 1000) AS people, count(*) FROM paid WHERE from_id > 1000;
BEGIN;
SAVEPOINT before;
SELECT gsql('RUN LOADING JOB Many') \g /dev/null
TABLE stored;
ROLLBACK TO before;
TABLE stored;
DELETE FROM marks;
SELECT failure('RUN LOADING JOB Many');
COMMIT;
TABLE stored;
SELECT count(*) FROM gsql.loading_progress;
BEGIN READ ONLY;
SELECT failure('RUN LOADING JOB Named');
ROLLBACK;

--
-- Privileges are those of whoever runs the job.
--
CREATE ROLE regress_loader;
GRANT USAGE ON SCHEMA loading TO regress_loader;
SELECT gsql('CREATE LOADING JOB Names { LOAD (SELECT id, "Full Name" FROM staff) TO VERTEX Person VALUES ($0, $1, _); }');
CREATE FUNCTION as_loader(script text) RETURNS text LANGUAGE sql SET role = regress_loader RETURN failure(script);
SELECT as_loader('RUN LOADING JOB Names');
GRANT SELECT ON names, world TO regress_loader;
SELECT as_loader('RUN LOADING JOB Names');
GRANT SELECT (id, name), INSERT (id, name), UPDATE (name) ON person TO regress_loader;
SELECT as_loader('RUN LOADING JOB Names');
GRANT SELECT ON staff TO regress_loader;
ALTER TABLE staff ENABLE ROW LEVEL SECURITY;
CREATE POLICY only_cy ON staff USING (id = 3);
SELECT as_loader('RUN LOADING JOB Names');
TABLE people;
SELECT as_loader('LOAD (SELECT 1) TO VERTEX Person VALUES ($0, _, 5)');
SELECT as_loader('LOAD (SELECT generate_series(1001, 4000)) TO VERTEX Person VALUES ($0, _, 5) USING NEW_VERTEX_ONLY="true"');
SELECT as_loader('LOAD (SELECT generate_series(1001, 4000)) TO EDGE Knows VALUES ($0, 1, _)');
SELECT as_loader('LOAD "people.csv" TO VERTEX Person VALUES ($0, $1, _)');
REVOKE EXECUTE ON FUNCTION shout FROM PUBLIC;
SELECT as_loader('LOAD (SELECT 1) TO VERTEX Person VALUES ($0, shout("a"), _)');
SELECT as_loader('CREATE LOADING JOB Mine { }');
SELECT as_loader('DROP JOB Names');
GRANT CREATE ON SCHEMA loading TO regress_loader;
SELECT as_loader('CREATE OR REPLACE LOADING JOB Names { }');
SELECT as_loader('CREATE LOADING JOB Mine { DELETE VERTEX Person (PRIMARY_ID $0) FROM (SELECT 1); } RUN JOB Mine');
SELECT as_loader('LOAD (SELECT 77) TO VERTEX Person VALUES ($0, "new", _)');
ALTER TABLE person ENABLE ROW LEVEL SECURITY;
SELECT as_loader('LOAD (SELECT generate_series(1001, 4000)) TO VERTEX Person VALUES ($0, _, _)');
ALTER TABLE person DISABLE ROW LEVEL SECURITY;
SELECT gsql($$ LOAD (SELECT 'secret') TO VERTEX Person VALUES ($0, _, _) $$) \g /dev/null
SET ROLE regress_loader;
SELECT count(*) FROM gsql.rejected_lines();
RESET ROLE;
DROP OWNED BY regress_loader;
DROP ROLE regress_loader;

--
-- Mistakes are found when the job is created.
--
SELECT gsql($$ CREATE LOADING JOB j {
  LOAD "f" TO VERTEX Person VALUES ($0, gsql_uper($1), _); } $$);
SELECT gsql($$ CREATE LOADING JOB j {
  LOAD "f" TO VERTEX Person VALUES ($0, $1); } $$);
SELECT gsql($$ CREATE LOADING JOB j {
  LOAD (SELECT 1 FORM staff) TO VERTEX Town VALUES ($0); } $$);
SELECT failure(format('CREATE LOADING JOB j { %s; }', body)) FROM (VALUES
  ('LOAD f TO VERTEX Town VALUES ($0)'),
  ('DEFINE FILENAME f; DEFINE FILENAME f'),
  ('DEFINE HEADER h = "a"; DEFINE HEADER h = "b"'),
  ('DEFINE TABLE t'),
  ('DEFINE HEADER h = "a"; LOAD "f" TO VERTEX Town VALUES ($"b") USING USER_DEFINED_HEADER="h"'),
  ('LOAD "f" TO VERTEX Town VALUES ($0) USING REJECT_LINE_RULE=r'),
  ('LOAD "f" TO VERTEX Town VALUES ($0) USING HEADERS="true"'),
  ('LOAD "f" TO VERTEX Town VALUES ($0) USING JSON_FILE="true"'),
  ('LOAD "f" TO VERTEX Town VALUES ($0) OPTION (SEPARATOR=";")'),
  ('LOAD "f" TO VERTEX City VALUES ($0)'),
  ('LOAD "f" TO VERTEX Town VALUES (_)'),
  ('LOAD "f" TO VERTEX Town VALUES (name)'),
  ('LOAD "f" TO VERTEX Town VALUES ($99999999999)'),
  ('LOAD "f" TO VERTEX Town VALUES (gsql_upper($0, $1))'),
  ('LOAD "f" TO VERTEX Town VALUES (max($0))'),
  ('LOAD "f" TO VERTEX Town VALUES (string_to_table($0, ","))'),
  ('LOAD "f" TO VERTEX Town VALUES (pg_sleep($0))'),
  ('LOAD "f" TO VERTEX Town VALUES (flatten($0, "|", 1))'),
  ('LOAD "f" TO VERTEX Town VALUES (SPLIT($0, "|"))'),
  ('LOAD "f" TO VERTEX Town VALUES (REDUCE(max($0)))'),
  ('LOAD "f" TO VERTEX Person (id, height) VALUES ($0, $1)'),
  ('LOAD "f" TO VERTEX Person VALUES ($0, REDUCE(and($1)), _)'),
  ('LOAD "f" TO VERTEX Box VALUES ($0, SPLIT($1), _, _)'),
  ('LOAD "f" TO VERTEX Box VALUES ($0, SPLIT($1, $2), _, _)'),
  ('LOAD "f" TO EDGE Lives VALUES ($0 Town, $1 Person)'),
  ('LOAD "f" TO EDGE Paid VALUES ($0, $1, _, $2)'),
  ('LOAD TEMP_TABLE t TO VERTEX Town VALUES ($0)'),
  ('LOAD "f" TO TEMP_TABLE t (a, b) VALUES ($0)'),
  ('LOAD "f" TO TEMP_TABLE t (a) VALUES (flatten($0, "|", 2))'),
  ('LOAD "f" TO TEMP_TABLE t (a) VALUES ($0); LOAD TEMP_TABLE t TO VERTEX Town VALUES ($1)'),
  ('LOAD "f" TO TEMP_TABLE t (a, b) VALUES ($0, $1), TO TEMP_TABLE t (b, a) VALUES ($0, $1)'),
  ('DELETE EDGE * (FROM $0) FROM "f"'),
  ('LOAD "f" TO VERTEX Town VALUES (' || repeat('gsql_trim(', 5000) || '$0' || repeat(')', 5001)),
  ('LOAD "f" TO VERTEX Town VALUES ($0' || repeat(' + 1', 5000) || ')')
) AS t (body);
SELECT computed(repeat('concat(', 300) || '$0' || repeat(', "")', 300), 'deep', '');
SELECT failure(command) FROM (VALUES
  ('RUN LOADING JOB -fast Names'), ('RUN LOADING JOB -n 3,2 Names'), ('RUN LOADING JOB -max_percent_error 101 Names'),
  ('RUN LOADING JOB Names USING f="x"'), ('LOAD TABLE absent TO VERTEX Town VALUES ($0)'),
  ('LOAD TABLE staff TO VERTEX Town VALUES ($"city")'), ('LOAD TABLE staff TO VERTEX Town VALUES ($5)'),
  ('LOAD (DELETE FROM staff RETURNING id) TO VERTEX Town VALUES ($0)')
) AS t (command);

-- A job follows its graph's name, but its text does not follow a type's attributes.
ALTER VIEW world RENAME TO earth;
SELECT gsql('RUN LOADING JOB -dryrun Names');
ALTER VIEW earth RENAME TO world;
ALTER TABLE word ADD extra int;
SELECT failure('RUN LOADING JOB Flat');

--
-- USE GRAPH
--
SELECT gsql('CREATE GRAPH Atlas (Town)');
SELECT failure('LOAD (SELECT 1) TO VERTEX Town VALUES ($0)');
SELECT failure('USE GRAPH Mars');
SELECT gsql('USE GRAPH atlas');
SHOW gsql.graph;
SELECT failure('LOAD (SELECT 1) TO VERTEX Person VALUES ($0, _, _)');
SELECT gsql($$ CREATE LOADING JOB Towns { LOAD (SELECT 'Graz') TO VERTEX Town VALUES ($0); } $$);
BEGIN;
SELECT gsql('DROP JOB ALL  USE GRAPH World');
ROLLBACK;
SHOW gsql.graph;
SELECT gsql('USE GLOBAL  RUN LOADING JOB Towns');
SELECT failure('DROP GRAPH Atlas');
SELECT gsql('DROP GRAPH Atlas CASCADE');
SELECT string_agg(name, ' ' ORDER BY name) FROM gsql.loading_jobs;

SET client_min_messages = warning;
DROP SCHEMA loading CASCADE;
