-- A join starts where there is least to look at, and stops when it has enough.
CREATE SCHEMA join_order;
SET search_path = join_order, public;
SET client_min_messages = warning;
SET gsql.max_workers = 0;
\pset format unaligned
\pset footer off

SELECT count(*) FROM gsql($$
  CREATE VERTEX V (id INT PRIMARY KEY, code INT, kind INT, plain INT)
  CREATE DIRECTED EDGE E (FROM V, TO V)
  CREATE GRAPH G (V, E)
$$) AS commands (result text);

-- A ring, in which each vertex leads to the next three. All but two vertices are of kind 0.
INSERT INTO v SELECT i, i, (i IN (500, 600))::int, i FROM generate_series(0, 19999) AS i;
INSERT INTO e SELECT i, (i + step) % 20000 FROM generate_series(0, 19999) AS i, generate_series(1, 3) AS step;
CREATE INDEX ON v (code);
CREATE INDEX ON v (kind);
CREATE TABLE few AS SELECT * FROM (VALUES (100), (200)) AS chosen (node);
CREATE TABLE many AS SELECT i % 20000 AS node, i AS serial FROM generate_series(0, 39999) AS i;
CREATE INDEX ON many (node);
ANALYZE v, e, few, many;

-- A query's number of rows, and how it found them. The graph has 60,000 edges.
CREATE FUNCTION ran(query text, OUT rows int, OUT join_order text, OUT index_probes int, OUT few_edges bool)
LANGUAGE plpgsql AS $f$
DECLARE
  plan jsonb;
BEGIN
  EXECUTE format('EXPLAIN (ANALYZE, FORMAT JSON) SELECT gsql(%L)', 'SYNTAX V2 ' || query) INTO plan;
  plan := plan -> 0 -> 'Plan';
  rows := (plan ->> 'Actual Rows')::float;
  join_order := (SELECT string_agg(step, ', ')
                 FROM jsonb_array_elements_text(plan -> 'Blocks' -> -1 -> 'Join Order') AS step);
  index_probes := coalesce((plan -> 'Index Probes')::int, 0);
  few_edges := (plan -> 'Blocks' -> -1 -> 'Edges Read')::int < 6000;
END $f$;

SELECT condition, ran.* FROM (VALUES
  -- By key
  ('a.id == 7'), ('b.id == 7'), ('c.id == 7'), ('c.id IN (7, 70)'), ('a.id IN (1, 2, 3, 4, 5, 6) AND c.id == 7'),
  -- By an index
  ('a.code == 7'), ('c.code == 7'), ('c.code < 3'),
  -- By statistics, which tell the rare kind from the common one
  ('a.kind == 1 AND c.kind == 0'), ('a.kind == 0 AND c.kind == 1'),
  -- By a filter that has no index
  ('c.plain == 7'), ('a.plain >= 0 AND c.plain == 7'),
  -- With nothing selective
  ('a.kind == 0')
) AS cases (condition),
LATERAL ran('SELECT ALL a.id, b.id, c.id FROM V:a -(E>)- V:b -(E>)- V:c WHERE ' || condition);

-- A DARPE is searched from either end, and only until its targets are found.
SELECT darpe, condition, ran.* FROM (VALUES
  ('E>*1..3', 's.id == 7'), ('E>*1..3', 't.id == 7'), ('E>*1..3', 't.code == 7'),
  ('E>*', 's.id == 7 AND t.id IN (10, 20)'), ('E>*', 's.id == 7')
) AS cases (darpe, condition),
LATERAL ran(format('SELECT DISTINCT s.id, t.id FROM V:s -(%s)- V:t WHERE %s', darpe, condition));

-- A small table leads, wherever it is written. A large one is asked only for what the pattern finds.
SELECT atoms, ran.* FROM (VALUES
  ('V:s -(E>)- V:t, few AS r WHERE s == r.node'),
  ('V:s -(E>)- V:t, few AS r WHERE t.id == r.node'),
  ('many AS r, V:s -(E>)- V:t WHERE t.id == r.node AND s.id == 7'),
  ('many AS r, V:s -(E>)- V:t WHERE t.id == r.node AND r.serial == 7')
) AS cases (atoms), LATERAL ran('SELECT ALL s.id, t.id FROM ' || atoms);

-- So does a small set.
SELECT * FROM ran($$WITH SumAccum<INT> @@n BEGIN
  S = SELECT v FROM V:v WHERE v.plain < 2;
  SELECT ALL a.id, c.id FROM V:a -(E>)- V:b -(E>)- S:c;
END$$);

-- LIMIT stops the work, unless the rows are to be ordered.
SELECT query, rows, few_edges FROM (VALUES
  ('SELECT ALL a.id, c.id FROM V:a -(E>)- V:b -(E>)- V:c LIMIT 5'),
  ('SELECT DISTINCT a.id, c.id FROM V:a -(E>)- V:b -(E>)- V:c LIMIT 5'),
  ('SELECT ALL s.id, t.id FROM V:s -(E>*)- V:t LIMIT 5'),
  ('SELECT DISTINCT t.id FROM V:s -(E>*)- V:t WHERE s.id == 7 LIMIT 5'),
  ('SELECT ALL a.id, c.id FROM V:a -(E>)- V:b -(E>)- V:c ORDER BY a.plain + c.plain LIMIT 5')
) AS cases (query), LATERAL ran(query);

DROP SCHEMA join_order CASCADE;
