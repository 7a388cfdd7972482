-- Path patterns in SQL: gsql.match over stars, dots and segments, and aggregates that count paths.
CREATE SCHEMA match_paths;
SET search_path = match_paths, public;
SET client_min_messages = warning;
SET jit = off;
\pset format unaligned
\pset tuples_only on

SELECT count(*) FROM gsql($$
  CREATE VERTEX V (id INT PRIMARY KEY, name STRING, i integer, f FLOAT, n numeric, span interval, cash money)
  CREATE DIRECTED EDGE E (FROM V, TO V, weight INT)
  CREATE GRAPH G (V, E)
$$) AS g (result text);

-- A chain of 70 diamonds: 2^k paths lead from vertex 0 to vertex 3k, and to the two after it.
INSERT INTO v SELECT i, 'v' || i, nullif(i % 4, 2), i / 2.0, i / 4.0, i * interval '1 s', i::money
FROM generate_series(0, 20000) AS i;
INSERT INTO e SELECT 3 * k + a, 3 * k + b, k
FROM generate_series(0, 69) AS k, (VALUES (0, 1), (0, 2), (1, 3), (2, 3)) AS sides (a, b);
CREATE TABLE wanted AS SELECT * FROM (VALUES (3), (30)) AS t (id);
ANALYZE v, e, wanted;

-- 2^50, three times.
SELECT gsql('SELECT count(*) FROM G AS V:s -(E>*)- V:t WHERE s.id = 0 AND t.id = 150');
SELECT format('SELECT gsql(%L)', format(
         'SELECT count(*) FROM G AS V:s %s -(E>)- V:t WHERE s.id = 0 AND t.id = 150',
         (SELECT string_agg(format(hop, i), ' ') FROM generate_series(1, 99) AS i)))
FROM unnest(ARRAY['-(E>)- V', '-(E>:e%1$s)- V:m%1$s']) AS hop
\gexec

-- Patterns multiply their counts: 2^20 * 2^30. So do segments: 2^10 * 2^10.
SELECT gsql('SELECT count(*) FROM :a -(E>*)- :b, :b -(E>*)- :c WHERE a = 0 AND b = 60 AND c = 150');
SELECT gsql('SELECT count(m), sum(m.id) FROM :s -(E>*)- :m -(E>*)- :t WHERE s = 0 AND m = 30 AND t = 60');

-- 2^70 is an error only where the number is needed.
SELECT gsql('SELECT count(*) FROM V:s -(E>*)- V:t WHERE s.id = 0 AND t.id = 210');
SELECT gsql('SELECT min(t.id), max(t.name), count(DISTINCT t), bool_or(t.id > 5), bit_or(t.id)
             FROM V:s -(E>*)- V:t WHERE s.id = 0');
SELECT gsql('SELECT t FROM V:s -(E>*)- V:t WHERE s.id = 0 ORDER BY t DESC LIMIT 2');
SELECT gsql('SELECT DISTINCT t.id / 100 AS h FROM V:s -(E>*)- V:t WHERE s.id = 0 ORDER BY h');
SELECT gsql('SELECT t.i FROM V:s -(E>*)- V:t WHERE s.id = 0 GROUP BY t.i ORDER BY 1');
SELECT gsql('SELECT count(t.i) FROM V:s -(E>*)- V:t WHERE s.id = 0 AND t.id IN (3, 210)');
SELECT gsql('SELECT count(*) FROM wanted w, V:s -(E>*)- V:t WHERE s.id = 0 AND t.id + 0 = w.id');
SELECT gsql('SELECT ALL t FROM V:s -(E>*)- V:t WHERE s.id = 0 AND t.id = 210 LIMIT 2');
SELECT gsql('SELECT ALL t FROM V:s -(E>*)- V:t WHERE s.id = 0 AND t.id + 0 = 3');
SELECT gsql('SELECT t.id FROM V:s -(E>*)- V:t WHERE s.id = 0 ORDER BY t.id LIMIT 4 OFFSET 2');

-- Weighted aggregates give what the listed paths do, and in the same types.
CREATE VIEW listed AS
SELECT v.* FROM v, generate_series(1, (2 ^ (id / 3))::int) WHERE id <= 15;
CREATE FUNCTION same_as_listed(item text, test text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
  got record;
  wanted record;
BEGIN
  EXECUTE format('SELECT gsql(%L)', format(
    'SELECT %1$s, pg_typeof(%1$s) FROM V:s -(E>*)- V:t WHERE s.id = 0 AND t.id <= 15 AND %2$s',
    item, test)) INTO got;
  EXECUTE format('SELECT %1$s, pg_typeof(%1$s) FROM listed AS t WHERE %2$s', item, test) INTO wanted;
  RETURN format('%s', got) = format('%s', wanted);
END $$;
SELECT item, test
FROM (SELECT format('%s(t.%s)', f, a) FROM unnest('{count,sum,avg}'::text[]) AS f,
                                           unnest('{id,i,f,n,span}'::text[]) AS a
      UNION ALL VALUES ('count(*)'), ('sum(t.cash)'), ('count(t.name)'), ('sum(DISTINCT t.i)'),
                       ('count(*) + max(t.id)'), ('var_pop(t.id) + count(*)'), ('bit_xor(t.id)'),
                       ('array_agg(t.id * 0)'), ('count(random())')) AS items (item),
     unnest(ARRAY['true', 't.id < 0', 't.id = 6']) AS test
WHERE NOT same_as_listed(item, test);
SELECT gsql('SELECT t, count(*) AS c FROM V:s -(E>*1..)- V:t WHERE s.id = 0 AND t.id < 100
             GROUP BY t HAVING count(*) > 3000000000 ORDER BY c DESC, t LIMIT 2');

-- Any alias can be the start, by key, by index or by filter, and a table can drive it.
CREATE INDEX by_name ON v (name);
EXPLAIN (COSTS OFF, VERBOSE) SELECT gsql('SELECT count(*) FROM :s -(E>*)- :t WHERE t.id = 9');
EXPLAIN (COSTS OFF) SELECT gsql('SELECT s, t FROM :s -(E>*)- :m -(E>.E>)- :t WHERE m.name = "v9"');
EXPLAIN (COSTS OFF) SELECT gsql('SELECT s, t FROM :s -(E>*)- :t WHERE s.n = 1 AND t.id > 3');
EXPLAIN (COSTS OFF) SELECT gsql('SELECT w.id, t FROM wanted w, :s -(E>*)- :t WHERE s.id = w.id');
EXPLAIN (COSTS OFF)
SELECT gsql('SELECT t, x.weight FROM :s -(E>)- _ -(E>)- :m -(E>)- _ -(E>:x)- :t WHERE s.id = 0');

-- Called directly. With "$paths" a row comes once; "$weight" never fails.
CREATE VIEW reach AS
SELECT * FROM gsql.match('match_paths.g', ':s -(E>*)- :t') AS m (s bigint, t bigint, "$paths" bigint);
SELECT * FROM reach WHERE s = 0 AND t IN (0, 4, 186) ORDER BY t;
SELECT count(*) FROM reach WHERE s = 0;
SELECT count(*) FROM reach WHERE s = 0 AND t + 0 < 9 AND "$paths" > 1;
SELECT * FROM reach WHERE s = 0 AND t = 189;
SELECT count(*) FROM (SELECT s, t FROM reach LIMIT 5) AS few;
SELECT * FROM gsql.match('G', ':s -(E>*)- :t') AS m (s bigint, t bigint, "$weight" bigint)
WHERE s = 0 AND t = 189;
SELECT * FROM gsql.match('G', ':s -(E>)- :t') AS m ("s.i" integer, "$paths" bigint) ORDER BY 1;
SELECT * FROM gsql.match('G', 'V') AS m ("$paths" bigint);
SELECT t, count(*) FROM gsql.match('G', ':s -(E>*2..4)- :t') AS m (s bigint, t bigint)
WHERE s = 0 GROUP BY t ORDER BY t;
SELECT count(*), max(ordinality)
FROM ROWS FROM (gsql.match('G', ':s -(E>.E>)- :t') AS (s bigint, t bigint)) WITH ORDINALITY;
SELECT count(*), sum("$paths") FROM (VALUES (':s -(E>.E>)- :t'), (NULL)) AS p (pattern),
       gsql.match('G', pattern) AS m (s bigint, t bigint, "$paths" bigint);
SELECT * FROM gsql.match('G', ':s -(E>*)- :t') AS m ("$paths" integer);
SELECT * FROM gsql.match('G', ':s -(E>*:x)- :t') AS m (s bigint);
SELECT * FROM gsql.match('G', ':s -(E>*)- :t') AS m (u bigint);

-- A view's text makes the same view. Kept plans, lateral arguments and cursors work.
CREATE VIEW counted AS
SELECT gsql('SELECT count(*), count(t.i) AS known, sum(t.id), avg(t.f) FROM G AS V:s -(E>*)- V:t
             WHERE s.id = 0 AND t.id IN (150, 153)');
SET search_path = '';
SELECT pg_get_viewdef('match_paths.counted') AS dumped \gset
CREATE VIEW match_paths.restored AS :dumped
SELECT replace(pg_get_viewdef('match_paths.restored'), 'match_1.', '') = replace(:'dumped', 'match_1.', '');
SET search_path = match_paths, public;
TABLE restored UNION TABLE counted;
SET plan_cache_mode = force_generic_plan;
PREPARE paths_to (int) AS SELECT gsql('SELECT count(*) FROM :s -(E>*)- :t WHERE s = 0 AND t = $1', $1);
EXECUTE paths_to (30);
EXECUTE paths_to (NULL);
INSERT INTO e VALUES (0, 30);
EXECUTE paths_to (30);
DELETE FROM e WHERE (from_id, to_id) = (0, 30);
RESET plan_cache_mode;
SELECT id, n FROM wanted,
       gsql('SELECT count(*) FROM :s -(E>*)- :t WHERE s = 0 AND t.name = $1', 'v' || id) AS g (n bigint);
BEGIN;
DECLARE endless CURSOR FOR SELECT gsql('SELECT t.name FROM :s -(E>*)- :t WHERE s = 0 AND t = 210');
FETCH 1 endless;
DELETE FROM e;
MOVE 5000 endless;
FETCH 1 endless;
ROLLBACK;

-- Keys of different types are text, and a key that passes a filter may be another type's too.
SELECT count(*) FROM gsql($$
  CREATE VERTEX Big (id INT PRIMARY KEY, tag STRING)
  CREATE VERTEX Twin (id INT PRIMARY KEY, tag STRING)
  CREATE VERTEX Small (id smallint PRIMARY KEY)
  CREATE DIRECTED EDGE ToTwin (FROM Big, TO Twin)
  CREATE DIRECTED EDGE ToSmall (FROM Twin, TO Small)
  CREATE GRAPH Mixed (ToTwin, ToSmall)
$$) AS g (result text);
INSERT INTO big VALUES (1, 'big');
INSERT INTO twin VALUES (1, 'twin');
INSERT INTO totwin VALUES (1, 1);
INSERT INTO tosmall VALUES (1, -2);
SELECT gsql('SELECT t.type, t, pg_typeof(t) FROM Mixed AS Big|Twin:s -(_>*)- :t WHERE s.tag = "twin" ORDER BY 1');

-- Random path expressions, against every walk of a small graph. A walk's word has a letter an edge.
SELECT count(*) FROM gsql($$
  CREATE VERTEX P (id INT PRIMARY KEY, color INT)
  CREATE DIRECTED EDGE D (FROM P, TO P, tag INT) DISCRIMINATOR (tag)
  CREATE UNDIRECTED EDGE U (FROM P, TO P)
  CREATE GRAPH Maze (P, D, U)
$$) AS g (result text);
INSERT INTO p SELECT i, i % 3 FROM generate_series(1, 6) AS i;
CREATE INDEX ON p (color);
CREATE TABLE h_d (a, b, tag) AS VALUES (1, 2, 0), (1, 2, 1), (2, 3, 0), (3, 1, 0), (3, 4, 0), (5, 5, 0);
CREATE TABLE h_u (a, b) AS VALUES (4, 5), (2, 4), (6, 6);
INSERT INTO d TABLE h_d;
INSERT INTO u TABLE h_u;
CREATE TABLE walks AS
WITH RECURSIVE steps (a, b, letter) AS (
  SELECT a, b, 'o' FROM h_d UNION ALL SELECT b, a, 'i' FROM h_d
  UNION ALL (SELECT a, b, 'u' FROM h_u UNION SELECT b, a, 'u' FROM h_u)
), walk (s, t, word) AS (
  SELECT i, i, '' FROM generate_series(1, 6) AS i
  UNION ALL SELECT s, b, word || letter FROM walk JOIN steps ON a = t WHERE length(word) < 8)
SELECT s, t, word, count(*) AS n FROM walk GROUP BY 1, 2, 3;
CREATE FUNCTION shortest(regex text) RETURNS TABLE (s int, t int, length int, n numeric) LANGUAGE sql AS $$
  SELECT DISTINCT ON (s, t) s, t, length(word), sum(n) FROM walks WHERE word ~ ('^' || regex || '$')
  GROUP BY 1, 2, 3 ORDER BY 1, 2, 3
$$;
CREATE TABLE forms (number, darpe, regex) AS VALUES
  (1, 'D>', 'o'), (2, 'U|<D', '[ui]'), (3, 'D>*', 'o*'), (4, '(D>|U)*1..2', '[ou]{1,2}'),
  (5, 'D>.<D', 'oi'), (6, '(<D|U)*', '[iu]*'), (7, 'U.D>*0..1', 'uo?'), (8, 'D>|D>.U', '(o|ou)');
\set ECHO none
\getenv root PG_ABS_SRCDIR
\i :root/test/rows_of.sql
\set ECHO all
SELECT setseed(0.75);
CREATE TABLE drawn AS
SELECT i, ceil(random() * 8) AS first, ceil(random() * 8) AS second,
       format((ARRAY['%s.id = %s', '%s.color = %s %% 3', '%s.id > %s', '%s.id IN (%s, 2)',
                     '%1$s.id = %2$s AND t.color <> 1', '%s.id + 1 <> %s'])[ceil(random() * 6)],
              (ARRAY['s', 'm', 't'])[ceil(random() * 3)], ceil(random() * 5)) AS test
FROM generate_series(1, 24) AS i;

-- Each segment is shortest, and so is the whole.
CREATE TABLE matches AS
SELECT i, x.s, x.t AS m, y.t, x.n * y.n AS n
FROM drawn JOIN forms AS a ON a.number = first JOIN forms AS b ON b.number = second,
     shortest(a.regex) AS x, shortest(b.regex) AS y, shortest(a.regex || b.regex) AS whole
WHERE x.t = y.s AND (whole.s, whole.t, whole.length) = (x.s, y.t, x.length + y.length);
CREATE TABLE cases AS
SELECT format('SELECT gsql(%L)', format('SELECT %s FROM Maze AS P:s -(%s)- P:m -(%s)- P:t WHERE %s %s',
                                        items, a.darpe, b.darpe, test, rest)) AS block,
       rows_of(format('SELECT %s FROM matches, generate_series(1, n), p AS s, p AS m, p AS t
                       WHERE i = %s AND (s.id, m.id, t.id) = (s, m, t) AND %s %s',
                      items, i, test, rest)) AS rows
FROM drawn JOIN forms AS a ON a.number = first JOIN forms AS b ON b.number = second,
     (VALUES ('s.id, t.color', ''), ('DISTINCT t.id', ''),
             ('t.color, count(*), sum(s.id), max(m.id)', 'GROUP BY t.color')) AS shapes (items, rest)
UNION ALL
SELECT format('SELECT * FROM gsql.match(%L, %L) AS g (s bigint, "t.color" bigint, "$paths" bigint)',
              'Maze', format('P:s -(%s)- P -(%s)- P:t', a.darpe, b.darpe)),
       rows_of(format('SELECT s, t %% 3, sum(n) FROM matches WHERE i = %s GROUP BY 1, 2', i))
FROM drawn JOIN forms AS a ON a.number = first JOIN forms AS b ON b.number = second
UNION ALL
SELECT format('SELECT gsql(%L)', format('SELECT s, t, count(*) FROM Maze AS :s %s :t GROUP BY s, t', hops)),
       rows_of(format('SELECT s, t, sum(n) FROM walks WHERE word ~ %L GROUP BY 1, 2', regex))
FROM (VALUES ('-(D>)- _ -(U)- P:x -(<D|U)-', '^ou[iu]$'),
             ('-(D>)- _ -(D>)- _ -(D>)- _ -(_>)- _ -(U)-', '^oooou$')) AS runs (hops, regex);
SELECT count(*) FILTER (WHERE rows <> '{}') > 80 FROM cases;
SELECT block FROM cases WHERE rows_of(block) <> rows;
SET enable_seqscan = off;
SET work_mem = '64kB';
SET gsql.parallel_threshold = 0;
SELECT block FROM cases WHERE rows_of(block) <> rows;
RESET enable_seqscan;

-- A path needs the right to read every table that it may pass through.
CREATE ROLE regress_gsql_paths;
GRANT USAGE ON SCHEMA match_paths TO regress_gsql_paths;
GRANT SELECT ON v, counted TO regress_gsql_paths;
SET ROLE regress_gsql_paths;
TABLE counted;
RESET ROLE;
REVOKE SELECT ON v FROM regress_gsql_paths;
GRANT SELECT (name) ON v TO regress_gsql_paths;
GRANT SELECT ON e TO regress_gsql_paths;
SET ROLE regress_gsql_paths;
SELECT gsql('SELECT count(*) FROM G AS :s -(E>*)- :t WHERE s.id = 207');
RESET ROLE;

DROP SCHEMA match_paths CASCADE;
DROP ROLE regress_gsql_paths;
