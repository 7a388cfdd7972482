-- GROUP BY, HAVING and aggregates in the engine.
CREATE SCHEMA groups;
SET search_path = groups, public;
SET client_min_messages = warning;
\set VERBOSITY terse
\pset format unaligned
\pset footer off

SELECT count(*) FROM gsql($$
  CREATE VERTEX A (id INT PRIMARY KEY, n INT, r DOUBLE, f FLOAT, s STRING, d DATE, i integer, m numeric)
  CREATE VERTEX B (id INT PRIMARY KEY, n INT)
  CREATE DIRECTED EDGE E (FROM A, TO A, w INT, flag BOOL)
  CREATE DIRECTED EDGE F (FROM A, TO B, w INT)
  CREATE GRAPH G (A, B, E, F)
$$) AS g (result text);
CREATE FUNCTION pick(n int) RETURNS int LANGUAGE sql RETURN nullif(floor(random() * (n + 1)), n);
SELECT setseed(0.7);
INSERT INTO a SELECT id, pick(6), pick(8) / 4.0, pick(8) / 2.0, 's' || pick(4), date '2020-01-01' + pick(5),
                     pick(9), pick(7) * 1.5
FROM generate_series(0, 299) AS id;
INSERT INTO b SELECT id, pick(6) FROM generate_series(0, 49) AS id;
INSERT INTO e SELECT coalesce(pick(300), 0), coalesce(pick(300), 0), pick(5), pick(2) = 1
FROM generate_series(1, 900) ON CONFLICT DO NOTHING;
INSERT INTO f SELECT coalesce(pick(300), 0), coalesce(pick(50), 0), pick(5)
FROM generate_series(1, 400) ON CONFLICT DO NOTHING;
CREATE TABLE ha AS TABLE a;
CREATE TABLE he AS TABLE e;

CREATE FUNCTION outcome(query text) RETURNS text LANGUAGE plpgsql AS $f$
DECLARE
  result text;
BEGIN
  EXECUTE 'CREATE TEMP VIEW outcome AS ' || query;
  EXECUTE 'SELECT string_agg(t::text, '' '' ORDER BY t::text) FROM outcome AS t' INTO result;
  result := concat(result, (SELECT array_agg(atttypid::regtype ORDER BY attnum) FROM pg_attribute
                            WHERE attrelid = 'outcome'::regclass));
  DROP VIEW outcome;
  RETURN result;
END $f$;
CREATE FUNCTION any_of(VARIADIC choices text[]) RETURNS text LANGUAGE sql
RETURN choices[1 + floor(random() * cardinality(choices))];
CREATE FUNCTION aggregate() RETURNS text LANGUAGE sql
RETURN any_of('count(*)', 'count(y.n)', 'count(y.s)', 'sum(y.n)', 'sum(y.n * x.id)', 'sum(y.r)', 'sum(y.f)',
              'sum(y.i)', 'sum(y.m)', 'avg(y.n)', 'avg(y.r)', 'avg(y.m)', 'min(y.n)', 'max(y.n)', 'min(y.r)',
              'max(y.f)', 'max(y.s)', 'min(y.d)', 'count(DISTINCT y.s)', 'count(DISTINCT y.n)',
              'sum(DISTINCT y.n)', 'avg(DISTINCT y.r)', 'bool_and(y.n > 0)', 'bit_or(y.n)', 'var_pop(y.n)',
              'regr_count(x.r, y.r)', 'length(string_agg(y.s, '', ''))::bigint', 'string_agg(DISTINCT y.s, ''-'')',
              'cardinality(array_agg(y.n))::bigint', 'array_agg(DISTINCT y.n)', 'max(y.id) - min(y.id) + count(*)');

-- Returns the first random block whose rows or types are not those of SQL on the heap twins.
CREATE FUNCTION first_difference(rounds int) RETURNS text LANGUAGE plpgsql AS $f$
DECLARE
  patterns text[] := ARRAY['A:x -(E>)- A:y', 'A:x -(E>.E>)- A:y', 'A:x -(E>)- A:y, ha AS h',
                           'A:x, A:y'];
  joins text[] := ARRAY['ha x JOIN he ON from_id = x.id JOIN ha y ON y.id = to_id',
                        'ha x JOIN he p ON p.from_id = x.id JOIN he q ON q.from_id = p.to_id JOIN ha y ON y.id = q.to_id',
                        'ha x JOIN he ON from_id = x.id JOIN ha y ON y.id = to_id, ha h', 'ha x, ha y'];
  conditions text[] := ARRAY['true', 'true', 'h.id < 3', 'x.id < 9'];
  shape int; keys text; block text; engine text;
BEGIN
  FOR round IN 1..rounds LOOP
    shape := 1 + floor(random() * 4);
    keys := any_of(NULL, 'x.n', 'x.s', 'x.r', 'x.d', 'x.n % 2', 'x.m', 'upper(x.s)') ||
            any_of('', '', ', y.n > 2 AS big', ', y.f');
    block := format('SELECT %s %s AS p, %s AS q FROM ? AND %s %s %s', keys || ',', aggregate(), aggregate(),
                    any_of('true', 'true', 'x.n < y.n', 'y.id < 20', 'y.id < 0'),
                    'GROUP BY ' || replace(keys, 'y.n > 2 AS ', ''),
                    any_of('', '', 'HAVING count(*) > 4', 'HAVING min(y.n) = 0'));
    engine := 'SYNTAX V2 ' || replace(block, '?', patterns[shape] || ' WHERE ' || conditions[shape]);
    IF outcome(format('SELECT gsql(%L)', engine)) <>
       outcome(replace(block, '?', joins[shape] || ' WHERE ' || conditions[shape])) THEN
      RETURN engine;
    END IF;
  END LOOP;
  RETURN 'none';
END $f$;
SET gsql.max_workers = 0;
SELECT first_difference(100);
SET gsql.max_workers = 2;
SET gsql.parallel_threshold = 0;
SELECT first_difference(50);

-- The forms that SQL lacks mean what they do in a block that becomes SQL.
SELECT block, outcome(format('SELECT gsql(%L)', block)) = outcome(format('SELECT gsql(%L)', 'SYNTAX V2 ' || block)) AS same
FROM unnest(ARRAY[
  'SELECT count(y), count(e) AS e, count(DISTINCT y) AS d, min(y) FROM A:x -((E>|F>):e)- :y',
  'SELECT y, y.type, y.n, count(*) FROM A:x -(E>|F>)- :y GROUP BY y',
  'SELECT x.s AS label, sum(e.w) FROM A:x -(E>:e)- :y GROUP BY label ORDER BY sum(e.w) DESC, 1 LIMIT 2',
  'SELECT e.flag, e.W + 1, count(*) FROM A:x -(E>:e)- :y GROUP BY 1, e.w',
  'SELECT s, count(*) FROM ha AS h, B:x WHERE x.id = h.id GROUP BY h.s',
  'SELECT sum(h.i) FROM ha AS h, B:x WHERE x.id = h.id',
  'SELECT x FROM A:x -(E>)- :y HAVING count(*) > 5',
  'SELECT x FROM A:x -(E>)- :y ORDER BY count(*) DESC, x LIMIT 3',
  'SELECT x FROM A:x -(E>)- :y GROUP BY x, y.s',
  'SELECT DISTINCT count(*) FROM A:x -(E>)- :y GROUP BY x',
  'SELECT x.n, max(x.r) FROM A:x WHERE x.id > 9 GROUP BY x.n',
  'SELECT x.n FROM A:x GROUP BY x.n', 'SELECT 1 AS one FROM A:x HAVING count(*) > 1',
  'SELECT x.n FROM A:x -(E>)- :y GROUP BY x']) AS block;

-- Vertex sets from groups; accumulators, as they are after POST-ACCUM; several outputs
SELECT gsql($$ CREATE QUERY busy () {
  SumAccum<INT> @out;
  S = SELECT x FROM A:x -(E>)- :y ACCUM x.@out += 1 POST-ACCUM x.@out = x.@out * 2
      GROUP BY x HAVING count(*) > 5 AND x.@out = 2 * count(y);
  SELECT y INTO T; count(*) AS n INTO N; x.@out, count(DISTINCT x) AS n INTO H FROM S:x -(E>)- :y
  GROUP BY y; ; x.@out HAVING count(*) > 1 ORDER BY ; ; 1 LIMIT ; ; 1;
  U = SELECT y FROM S:x -(E>)- :y GROUP BY x, y ORDER BY x DESC, y LIMIT 20;
  V = SELECT v FROM T:v;
  PRINT S.size() AS s, V.size() AS t, U.size() AS u, N, H;
} $$);
WITH s AS (SELECT from_id, count(*) FROM he GROUP BY 1 HAVING count(*) > 5)
SELECT busy()::jsonb -> 0 = jsonb_build_object(
  's', (SELECT count(*) FROM s), 'u', 20,
  't', (SELECT count(*) FROM (SELECT FROM he JOIN s USING (from_id) GROUP BY to_id HAVING count(*) > 1) AS t),
  'N', (SELECT jsonb_build_array(jsonb_build_object('n', sum(count))) FROM s),
  'H', (SELECT jsonb_build_array(jsonb_build_object('out', 12, 'n', count(*))) FROM s WHERE count = 6)) AS same;

-- Sums do not overflow, NaN is the greatest, and -0 groups with 0.
BEGIN;
UPDATE a SET n = 9223372036854775807, r = (ARRAY['NaN', 'NaN', '-0', '0'])[id + 1]::float8 WHERE id < 4;
SELECT gsql('SYNTAX V2 SELECT sum(x.n), avg(x.n), min(x.r) = 0 AS min, max(x.r) FROM A:x WHERE x.id < 4');
SELECT gsql('SYNTAX V2 SELECT abs(x.r), count(*) FROM A:x WHERE x.id < 4 GROUP BY x.r ORDER BY 1');
ROLLBACK;

SELECT gsql('SYNTAX V2 SELECT x.n, y.n FROM A:x -(E>)- A:y GROUP BY x');
SELECT gsql('SYNTAX V2 SELECT count(*) + e.w FROM A:x -(E>:e)- A:y');
SELECT gsql('SYNTAX V2 SELECT x.n FROM A:x GROUP BY x.n ORDER BY x.s');
SELECT gsql('SYNTAX V2 SELECT sum(count(*)) FROM A:x');
SELECT gsql('SYNTAX V2 SELECT count(*) FROM A:x GROUP BY 1');
SELECT gsql('SYNTAX V2 SELECT count(*) FROM A:x GROUP BY 2');
SELECT gsql('SYNTAX V2 SELECT sum(x.s) FROM A:x');
SELECT gsql('SYNTAX V2 SELECT sum(*) FROM A:x');
SELECT gsql('SYNTAX V2 SELECT mode(x.n) FROM A:x');
SELECT gsql('SYNTAX V2 SELECT count(*) FROM A:x GROUP BY to_json(x.n)');

-- Paths are counted: a chain of 70 diamonds has 2^i shortest ones from stop 0 to stop 3i.
SELECT count(*) FROM gsql($$
  CREATE VERTEX Stop (id INT PRIMARY KEY)
  CREATE DIRECTED EDGE Leg (FROM Stop, TO Stop)
  CREATE GRAPH Chain (Stop, Leg)
$$) AS g (result text);
INSERT INTO leg SELECT 3 * i + a, 3 * i + b
FROM generate_series(0, 69) AS i, (VALUES (0, 1), (0, 2), (1, 3), (2, 3)) AS v (a, b);
SELECT gsql($$ SYNTAX V2
  SELECT count(*), sum(t.id * 1000000), avg(t.id), sum(0.5) AS half, sum(t.id::numeric) AS exact, var_pop(t.id)
  FROM Chain AS Stop:s -(Leg>*)- Stop:t WHERE s.id = 0 AND t.id = 150 $$);
SELECT round(2::numeric ^ 50) AS count, round(2::numeric ^ 50 * 150) AS exact;
SELECT gsql($$ SYNTAX V2
  SELECT max(t.id), min(t.id::STRING), bool_or(t.id > 9), count(DISTINCT t), sum(DISTINCT t.id)
  FROM Chain AS Stop:s -(Leg>*)- Stop:t WHERE s.id = 0 $$);
SELECT gsql('SYNTAX V2 SELECT count(*) FROM Chain AS Stop:s -(Leg>*)- Stop:t WHERE s.id = 0');
SELECT gsql('SYNTAX V2 SELECT array_agg(t.id) FROM Chain AS Stop:s -(Leg>*)- Stop:t WHERE s.id = 0 AND t.id = 6');
SET gsql.memory_limit = '16MB';
SELECT gsql('SYNTAX V2 SELECT array_agg(t.id) FROM Chain AS Stop:s -(Leg>*)- Stop:t WHERE s.id = 0 AND t.id = 150');

DROP SCHEMA groups CASCADE;
