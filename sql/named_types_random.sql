-- On a seeded random graph: names that are spelled out, given as parameters and held in variables
-- mean the same in every way that the executor runs. Hops, PER, neighbors and SAMPLE agree with SQL.
CREATE SCHEMA named_types_random;
SET search_path = named_types_random, public;
SET client_min_messages = warning;
SELECT count(*) FROM gsql($$
  CREATE VERTEX Mill (id INT PRIMARY KEY, size INT)
  CREATE VERTEX Farm (id INT PRIMARY KEY, size INT)
  CREATE DIRECTED EDGE Feeds (FROM Mill|Farm, TO Mill|Farm, load INT, note STRING)
    WITH REVERSE_EDGE = "FedBy"
  CREATE UNDIRECTED EDGE Adjoins (FROM Mill, TO Mill | FROM Farm, TO Mill, load INT)
  CREATE DIRECTED EDGE Owes (FROM Farm, TO Farm)
  CREATE GRAPH Valley (*)
$$) AS g (result text);

SELECT setseed(0.125);
CREATE TABLE places AS
SELECT id, CASE WHEN id <= 70 THEN 'Mill' ELSE 'Farm' END AS type, floor(random() * 9)::bigint AS size
FROM generate_series(1::bigint, 140) AS id;
CREATE TABLE ways AS
SELECT DISTINCT ON (kind, a.id, b.id) kind, a.type AS a_type, a.id AS a, b.type AS b_type, b.id AS b,
       CASE WHEN kind <> 'Owes' THEN n % 7 END AS load
FROM (SELECT n, (ARRAY['Feeds', 'Adjoins', 'Owes'])[1 + n % 3] AS kind,
             1 + floor(random() * 140) AS i, 1 + floor(random() * 140) AS j
      FROM generate_series(1, 750) AS n) AS drawn
JOIN places AS a ON a.id = i JOIN places AS b ON b.id = CASE WHEN n % 20 = 0 THEN i ELSE j END
WHERE kind = 'Feeds' OR kind = 'Adjoins' AND b.type = 'Mill' AND a.id >= b.id
   OR kind = 'Owes' AND a.type = 'Farm' AND b.type = 'Farm'
ORDER BY kind, a.id, b.id, n;
INSERT INTO mill SELECT id, size FROM places WHERE type = 'Mill';
INSERT INTO farm SELECT id, size FROM places WHERE type = 'Farm';
INSERT INTO feeds (from_type, from_id, to_type, to_id, load, note)
SELECT a_type, a, b_type, b, load, 'n' || load FROM ways WHERE kind = 'Feeds';
INSERT INTO adjoins (from_type, from_id, to_type, to_id, load)
SELECT a_type, a, b_type, b, load FROM ways WHERE kind = 'Adjoins';
INSERT INTO owes SELECT a, b FROM ways WHERE kind = 'Owes';
CREATE TABLE hops AS
SELECT kind, a_type, a, b_type, b, load FROM ways UNION ALL
SELECT replace(kind, 'Feeds', 'FedBy'), b_type, b, a_type, a, load FROM ways
WHERE kind = 'Feeds' OR kind = 'Adjoins' AND a <> b;

-- Each block adds to @@n. V is a vertex type; X and Y are edge types, and <Y is one turned round.
CREATE TABLE blocks (name text, block text, oracle text);
INSERT INTO blocks VALUES
('hop', 'S = SELECT t FROM {V}:s -({X}:e)- :t ACCUM @@n += s.id * t.id',
 'SELECT sum(a * b) FROM hops WHERE a_type = $1 AND kind = $2'),
('either', 'S = SELECT t FROM :s -(({X}|{Y}):e)- {V}:t ACCUM @@n += s.id * length(e.type)',
 'SELECT sum(a * length(kind)) FROM hops WHERE b_type = $1 AND kind IN ($2, $3)'),
('turned', 'S = SELECT t FROM {V}:s -((Adjoins|{<Y}):e)- :t ACCUM @@n += t.id * length(e.type)', NULL),
('beside', 'S = SELECT t FROM {V}:s -(({X}|<Owes|<FedBy):e)- :t ACCUM @@n += t.id * length(e.type)', NULL),
('seed', 'S = {{V}.*}; S = SELECT s FROM S:s ACCUM @@n += s.id * s.outdegree({x})',
 'SELECT sum(a) FROM hops WHERE a_type = $1 AND kind = $2'),
('star', 'S = SELECT t FROM {V}:s -({X}*)- :t WHERE s.size == 1 ACCUM @@n += t.id', NULL),
('stars', 'S = SELECT t FROM {V}:s -({X}*..2.{Y}*)- :t WHERE s.size == 1 ACCUM @@n += t.id', NULL),
('mixed', 'S = SELECT t FROM {V}:s -({X}.(Feeds>|{<Y})*..3.{X})- :t WHERE s.size == 2 ACCUM @@n += t.id',
 NULL),
('whole', 'S = SELECT t FROM {V}:s -({X}*1..2)- :m -({Y})- :t WHERE s.size < 3 ACCUM @@n += m.id', NULL),
('per', 'S = SELECT t FROM {V}:s -({X})- :m -({Y})- :t PER (s, t) ACCUM t.@k += s.id
         POST-ACCUM @@n += t.@k * t.id',
 'SELECT sum(a * b) FROM (SELECT DISTINCT p.a, q.b FROM hops AS p JOIN hops AS q ON p.b = q.a
  WHERE p.a_type = $1 AND p.kind = $2 AND q.kind = $3) AS pairs'),
('per hop', 'S = SELECT s FROM {V}:s -({X}|{Y})- :t PER (t) ACCUM @@n += t.id',
 'SELECT sum(DISTINCT b) FROM hops WHERE a_type = $1 AND kind IN ($2, $3)'),
('per ends', 'S = SELECT t FROM {V}:s -({X}|{Y})- :t WHERE s.id % 3 != t.id % 2
              PER (t, s) ACCUM t.@k += s.id POST-ACCUM @@n += t.@k * t.id',
 'SELECT sum(a * b) FROM (SELECT DISTINCT a, b FROM hops
  WHERE a_type = $1 AND kind IN ($2, $3) AND a % 3 <> b % 2) AS pairs'),
('neighbors', 'S = SELECT s FROM {V}:s ACCUM FOREACH t IN s.neighbors({x}) DO @@n += s.id * t.id END',
 'SELECT sum(a * b) FROM hops WHERE a_type = $1 AND kind = $2'),
('filter', 'S = SELECT s FROM {V}:s ACCUM @@n += sum(s.neighborAttribute({x}, "Mill", "id")
              .filter(Feeds.note == "n3" OR Adjoins.load > s.size OR Farm.size >= 0))',
 'SELECT sum(b) FROM hops JOIN places ON id = a WHERE a_type = $1 AND kind = $2 AND b_type = ''Mill''
  AND (kind LIKE ''Fe%'' AND load = 3 OR kind = ''Adjoins'' AND load > size)'),
('sample', 'S = SELECT t FROM {V}:s -({X}|{Y})- :t SAMPLE 2 EDGE WHEN s.size > 1 ACCUM @@n += s.id',
 'SELECT sum(a * CASE WHEN size > 1 THEN least(n, 2) ELSE n END) FROM places JOIN
  (SELECT a, count(*) AS n FROM hops WHERE a_type = $1 AND kind IN ($2, $3) GROUP BY a) AS d ON id = a'),
('share', 'S = SELECT t FROM {V}:s -({X})- :t SAMPLE 40% TARGET WHEN true ACCUM @@n += s.id',
 'SELECT sum(a * ceil(n * 0.4))
  FROM (SELECT a, count(*) AS n FROM hops WHERE a_type = $1 AND kind = $2 GROUP BY a) AS d');

CREATE FUNCTION filled(block text, v text, x text, y text, spelled bool) RETURNS text AS $$
  SELECT 'SumAccum<INT> @@n, @k; ' || replace(replace(replace(replace(replace(block,
           '{V}', v), '{<Y}', CASE y WHEN 'Adjoins' THEN y ELSE '<' || y END),
           '{X}', x || CASE WHEN spelled AND x <> 'Adjoins' THEN '>' ELSE '' END),
           '{Y}', y || CASE WHEN spelled AND y <> 'Adjoins' THEN '>' ELSE '' END),
           '{x}', CASE WHEN spelled THEN '"' || x || '"' ELSE x END) || '; PRINT @@n;'
$$ LANGUAGE sql;
CREATE FUNCTION answer(body text) RETURNS bigint AS $$
  SELECT (printed::json -> 0 ->> '@@n')::bigint
  FROM gsql('INTERPRET QUERY () FOR GRAPH Valley {' || body || '}') AS g (printed text)
$$ LANGUAGE sql;

-- Returns the number of choices of names for which the answer is not 0.
CREATE FUNCTION compare(b blocks) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
  c record;
  general text := filled(b.block, 'v', 'x', 'y', false);
  wanted bigint;
  got bigint[];
  found int := 0;
BEGIN
  PERFORM gsql('CREATE OR REPLACE QUERY given(STRING v, STRING x, STRING y) FOR GRAPH Valley {'
               || general || '}');
  FOR c IN SELECT row_number() OVER () AS n, * FROM unnest('{Mill,Farm}'::text[]) AS v,
           unnest('{Feeds,FedBy,Adjoins,Owes}'::text[]) AS x, unnest('{Feeds,FedBy,Adjoins}'::text[]) AS y
  LOOP
    PERFORM set_config('gsql.traversal', 'auto', true), set_config('gsql.parallel_threshold', '-1', true);
    wanted := answer(filled(b.block, c.v, c.x, c.y, true));
    got := '{}';
    IF b.oracle IS NOT NULL THEN
      EXECUTE format('SELECT ARRAY[coalesce((%s), 0)]', b.oracle) INTO got USING c.v, c.x, c.y;
    END IF;

    -- Starting workers is slow, so each traversal has them once.
    PERFORM set_config('gsql.traversal', (ARRAY['auto', 'sparse', 'push', 'pull'])[1 + c.n % 4], true),
            set_config('gsql.parallel_threshold', CASE c.n % 7 WHEN 2 THEN '0' ELSE '-1' END, true);
    got := got || (given(c.v, c.x, c.y) -> 0 ->> '@@n')::bigint
               || answer(format('STRING v = "%s", x = "%s", y = "%s"; ', c.v, c.x, c.y) || general);
    IF NOT coalesce(wanted = ALL (got), false) THEN
      RAISE WARNING '% with %: % and %', b.name, c, wanted, got;
    END IF;
    found := found + (wanted <> 0)::int;
  END LOOP;
  RETURN found;
END $$;
SET gsql.max_workers = 1;
SELECT name, compare(blocks) >= 12 AS has_matches FROM blocks;

DROP SCHEMA named_types_random CASCADE;
