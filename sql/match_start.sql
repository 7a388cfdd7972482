-- Where a pattern starts: at keys, in an index, or at the vertices that pass a filter.
CREATE SCHEMA match_start;
SET search_path = match_start, public;
SET client_min_messages = warning;
\pset format unaligned
\pset tuples_only on

SELECT count(*) FROM gsql($$
  CREATE VERTEX Person (id INT PRIMARY KEY, name STRING, age INT, badge INT, credit numeric)
  CREATE VERTEX Firm (id INT PRIMARY KEY, name STRING)
  CREATE DIRECTED EDGE Follows (FROM Person, TO Person, weight INT)
  CREATE DIRECTED EDGE Joined (FROM Person, TO Firm)
  CREATE GRAPH Town (*)
$$) AS g (result text);

-- Those past 19990 have no edges, and they alone are of age 0.
SELECT setseed(0.5);
CREATE TABLE h_person AS
SELECT i::bigint AS id, 'P' || i AS name, CASE WHEN i > 19990 THEN 0 ELSE 1 + i % 50 END::bigint AS age,
       nullif(i % 5000, 17)::bigint AS badge, i / 100.0 AS credit
FROM generate_series(1, 20000) AS i;
CREATE TABLE h_firm AS SELECT i::bigint AS id, 'P' || i * 2 AS name FROM generate_series(1, 50) AS i;
CREATE TABLE h_follows AS
SELECT DISTINCT ON (1, 2) ceil(random() * 19990)::bigint AS from_id,
       ceil(random() * 19990)::bigint AS to_id, (i % 100)::bigint AS weight
FROM generate_series(1, 100000) AS i;
CREATE TABLE h_joined AS SELECT id AS from_id, id % 50 + 1 AS to_id FROM h_person WHERE id <= 500;
CREATE TABLE wanted AS SELECT i * 7 AS n, 'P' || i * 11 AS name FROM generate_series(1, 3) AS i;
INSERT INTO person TABLE h_person;
INSERT INTO firm TABLE h_firm;
INSERT INTO follows TABLE h_follows;
INSERT INTO joined TABLE h_joined;
CREATE INDEX ON h_follows (from_id);
CREATE INDEX ON h_follows (to_id);
CREATE INDEX ON h_person (id);
VACUUM ANALYZE person, firm, follows, joined, wanted, h_person, h_follows;

CREATE FUNCTION plan(block text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
  line text;
BEGIN
  FOR line IN EXECUTE format('EXPLAIN (COSTS OFF) SELECT gsql(%L)', block) LOOP
    CONTINUE WHEN line ~ 'Graph:|Pattern:';
    -- Which side of a join's equality comes first differs by version.
    RETURN NEXT regexp_replace(line, '\((match_\S+) = (w\.\w+)\)', '(\2 = \1)');
  END LOOP;
END $$;
CREATE FUNCTION hop_plan(test text) RETURNS SETOF text LANGUAGE sql
AS $$ SELECT plan('SELECT a, b FROM Person:a -(Follows>:f)- :b WHERE ' || test) $$;

-- With no index, the more selective end is filtered first.
SELECT hop_plan('b.name = "P7" AND a.age > 3 AND f.weight < 50');
SELECT hop_plan('b.age > 3 AND a.name LIKE "P123%" AND a.credit < 50');
SELECT hop_plan('a.id = 5 AND a.age > 3 AND b.name = "P7"');
SELECT plan('SELECT b FROM :a -(_>)- :b WHERE b.name = "P8"');

-- What might fail is left to the matches, and so never meets an age of 0.
SELECT hop_plan('a.id > 19980 AND a.badge > 4980 AND 100 / a.age > 1');
SELECT gsql('SELECT count(DISTINCT a) FROM :a -(Follows>)- :b WHERE a.id > 19980 AND 100 / a.age > 1')
\gset
SELECT :count = count(DISTINCT from_id) FROM h_follows WHERE from_id > 19980;

CREATE INDEX by_name ON person (name);
CREATE INDEX by_badge ON person (badge DESC, age);
CREATE INDEX by_lower ON person (lower(name));
CREATE INDEX by_credit ON person (credit) WHERE age = 3;
SELECT hop_plan('b.name = "P7" AND a.age > 3');
SELECT hop_plan('a.name IN ("P7", "P8") AND a.age > 3');
SELECT hop_plan('10 > a.badge AND a.badge >= 8 AND a.age = 9');
SELECT hop_plan('b.id BETWEEN 100 AND 110');
SELECT hop_plan('lower(a.name) = "p7" AND a.badge > 5');
SELECT hop_plan('a.credit = 1 AND a.age = 3');
SELECT hop_plan('a.credit = 1');
SELECT hop_plan('a.badge > 4000');
SELECT plan('SELECT p.age FROM Person:p WHERE p.name = "P7"');
SELECT plan('SELECT c, w.n FROM wanted w, :c -(Follows>)- :b -(Follows>)- :a WHERE a.name = w.name');
SELECT plan('SELECT b, w.n FROM wanted w, :a -(Follows>)- :b WHERE a.badge = w.n');

-- Estimates are within a factor of two of the truth.
CREATE FUNCTION well_estimated(block text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
  top json;
BEGIN
  EXECUTE format('EXPLAIN (ANALYZE, FORMAT JSON) SELECT gsql(%L)', block) INTO top;
  top := top -> 0 -> 'Plan';
  RETURN (top ->> 'Plan Rows')::float / (top ->> 'Actual Rows')::float BETWEEN 0.5 AND 2;
END $$;
SELECT test, well_estimated('SELECT a, b FROM :a -(Follows>:f)- :b WHERE ' || test)
FROM unnest(ARRAY['a.age = 7', 'b.id < 300', 'f.weight >= 98', 'a.badge IN (1, 2, 3, 4)',
                  'b.name IN ("P1", "P2", "P3", "P4", "P5", "P6")', 'a.credit > 195',
                  'a.age = 7 AND b.age < 11']) AS test;
SELECT well_estimated('SELECT a, c FROM wanted w, :a -(Follows>)- :b -(Follows>)- :c WHERE a.badge = w.n');

-- LIMIT reads few of the vertices that an index has for it.
BEGIN;
SET LOCAL enable_seqscan = off;
SELECT pg_stat_get_xact_tuples_returned('person_pkey'::regclass) AS earlier \gset
SELECT gsql('SELECT ALL a FROM :a -(Follows>)- :b WHERE a.id BETWEEN 1 AND 90 LIMIT 1') \g /dev/null
SELECT pg_stat_get_xact_tuples_returned('person_pkey'::regclass) - :earlier BETWEEN 1 AND 20;
COMMIT;

-- Indexes now hold dead versions too, and some rows are not merged.
UPDATE person SET badge = badge + 1, name = 'P' || id + 1 WHERE id % 7 = 0;
UPDATE h_person SET badge = badge + 1, name = 'P' || id + 1 WHERE id % 7 = 0;
DELETE FROM person WHERE id % 101 = 3;
DELETE FROM h_person WHERE id % 101 = 3;
CREATE VIEW h_vertex AS
SELECT 'person' AS kind, * FROM h_person UNION ALL SELECT 'firm', *, NULL, NULL, NULL FROM h_firm;

\set ECHO none
\getenv root PG_ABS_SRCDIR
\i :root/test/rows_of.sql
\set ECHO all

CREATE TABLE drawn AS
SELECT (SELECT string_agg(format(tests[ceil(random() * cardinality(tests))],
                                 CASE WHEN random() < 0.5 THEN 'a' ELSE 'b' END,
                                 ceil(random() * 100), ceil(random() * 50)), ' AND ')
        FROM (VALUES (narrow), (CASE WHEN i % 2 = 0 THEN narrow || wide ELSE wide END)) AS t (tests)) AS test,
       i % 3 = 0 AS two_types
FROM generate_series(1, 60) AS i,
     (VALUES (ARRAY[$$%s.name = 'P%s'$$, $$%s.name IN ('P%s', NULL, 'P%s')$$, '%s.badge = %s',
                    '%1$s.badge < %2$s AND %1$s.badge >= %2$s - 3', '%2$s > %1$s.id', '%s.id = %s',
                    $$lower(%s.name) = 'p%s'$$, '%1$s.credit < %3$s AND %1$s.age = 3',
                    $$%s.name LIKE 'P%s_'$$, '%s.badge = w.n', '%s.name = w.name',
                    '%1$s.id BETWEEN w.n AND %2$s', '%s.badge IS NULL'],
              ARRAY['%1$s.age > %3$s', '%s.id %% 2 = 0', 'a.age < b.age', '%s.badge <> %s',
                    '(%1$s.age = %3$s OR %1$s.badge > %2$s)'])) AS choices (narrow, wide);
CREATE TABLE answers AS
SELECT format('SELECT gsql(%L)', format(
         'SELECT a, b, b.name, w.n FROM wanted w, :a -(%s)- :b WHERE %s',
         CASE WHEN two_types THEN '_>' ELSE 'Follows>' END, test)) AS block,
       rows_of(format(
         $$SELECT a.id, b.id AS b, b.name, w.n FROM wanted w, h_person a, h_follows e, h_person b
           WHERE a.id = from_id AND b.id = to_id AND %1$s UNION ALL
           SELECT a.id, b.id, b.name, w.n FROM wanted w, h_person a, h_joined e, h_vertex b
           WHERE a.id = from_id AND b.id = to_id AND b.kind = 'firm' AND %2$L AND %1$s$$,
         test, two_types)) AS rows
FROM drawn;
SELECT count(*) FILTER (WHERE rows <> '{}') > 30 FROM answers;
SELECT block FROM answers WHERE rows_of(block) <> rows;
SET enable_seqscan = off;
SET enable_hashjoin = off;
SET enable_mergejoin = off;
SET jit = off;
SELECT block FROM answers WHERE rows_of(block) <> rows;
RESET enable_hashjoin;
RESET enable_mergejoin;

-- A kept plan, a lateral argument and a cursor.
SET plan_cache_mode = force_generic_plan;
PREPARE followed (int) AS
SELECT gsql('SELECT count(*) FROM :a -(Follows>)- :b WHERE a.badge = $1', $1);
CREATE VIEW h_followed AS
SELECT a.badge, to_id FROM h_person a JOIN h_follows ON a.id = from_id JOIN h_person b ON b.id = to_id;
EXPLAIN (COSTS OFF) EXECUTE followed (1);
EXECUTE followed (NULL);
EXECUTE followed (8) \gset
SELECT :count = count(*) FROM h_followed WHERE badge = 8;
SELECT bool_and(n = (SELECT count(*) FROM h_followed WHERE badge = i))
FROM generate_series(0, 20) AS i,
     gsql('SELECT count(*) FROM :a -(Follows>)- :b WHERE a.badge = $1', i) AS g (n bigint);
BEGIN;
DECLARE held SCROLL CURSOR FOR SELECT gsql('SELECT p FROM Person:p WHERE p.badge = 8');
DELETE FROM person WHERE badge = 8;
FETCH ALL held;
FETCH FIRST held;
ROLLBACK;

-- An index reveals no more than the user may read, and a kept plan outlives it.
CREATE ROLE regress_gsql_start;
GRANT USAGE ON SCHEMA match_start TO regress_gsql_start;
GRANT SELECT (id) ON person TO regress_gsql_start;
GRANT SELECT ON follows TO regress_gsql_start;
SET ROLE regress_gsql_start;
EXECUTE followed (8);
SELECT gsql('SELECT b FROM :a -(Follows>)- :b WHERE a.age = 1');
RESET ROLE;
DROP INDEX by_badge;
EXECUTE followed (8) \gset
SELECT :count = count(*) FROM h_followed WHERE badge = 8;

DROP SCHEMA match_start CASCADE;
DROP ROLE regress_gsql_start;
