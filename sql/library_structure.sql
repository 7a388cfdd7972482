-- Strong components, triangles, cores, centralities, Louvain, Jaccard and shortest paths.
\pset format unaligned
\pset tuples_only on
CREATE SCHEMA structure;
SET search_path = structure, public;
SELECT count(*) FROM gsql($$
  CREATE VERTEX Spot (id INT PRIMARY KEY)
  CREATE DIRECTED EDGE Arc (FROM Spot, TO Spot, n INT, w DOUBLE) DISCRIMINATOR (n)
  CREATE UNDIRECTED EDGE Tie (FROM Spot, TO Spot, n INT, w DOUBLE) DISCRIMINATOR (n)
$$) AS commands (result text);

CREATE FUNCTION results(edges regclass) RETURNS TABLE (name text, id int, value numeric) AS $$
  SELECT 'scc', id::int, value::numeric FROM gsql.scc(edges) UNION ALL
  SELECT 'triangles', id::int, value FROM gsql.triangle_count(edges) UNION ALL
  SELECT 'core', id::int, value FROM gsql.k_core(edges) UNION ALL
  SELECT 'betweenness', id::int, value::numeric FROM gsql.betweenness(edges) UNION ALL
  SELECT 'closeness', id::int, value::numeric FROM gsql.closeness(edges) UNION ALL
  SELECT 'louvain', id::int, value::numeric FROM gsql.louvain(edges)
$$ LANGUAGE sql;
CREATE FUNCTION summary(edges regclass) RETURNS SETOF text AS $$
  SELECT name || ': ' || string_agg(trim_scale(round(value, 3))::text, ' ' ORDER BY id)
  FROM results(edges) GROUP BY name ORDER BY name
$$ LANGUAGE sql;
CREATE FUNCTION route(edges regclass, a int, b int, weight text DEFAULT NULL) RETURNS text AS $$
  SELECT coalesce(string_agg(id || '@' || distance, ' ' ORDER BY step), 'none')
  FROM gsql.shortest_path(edges, a::text, b::text, weight)
$$ LANGUAGE sql;

-- No vertices, and then no edges.
SELECT count(*) FROM results('arc');
INSERT INTO spot SELECT generate_series(7, 1, -1);
SELECT summary('tie');

-- Two cycles of three, joined by 3 -> 4. 1 -> 2 is doubled, 6 has a loop, and 7 is alone.
INSERT INTO arc VALUES (1, 2, 0, 1), (1, 2, 1, 5), (2, 3, 0, 1), (3, 1, 0, 9), (3, 4, 0, 2),
                       (4, 5, 0, 0), (5, 6, 0, 0), (6, 4, 0, 0), (6, 6, 0, 0);
INSERT INTO tie SELECT * FROM arc;
SELECT summary('arc');
SELECT summary('tie');
SELECT id, round(value::numeric, 3) FROM gsql.jaccard('arc', '1') ORDER BY id;
SELECT count(*) FROM gsql.jaccard('tie', '7');
SELECT route('arc', 1, 6), route('arc', 1, 6, 'w'), route('arc', 6, 1), route('arc', 6, 1, 'w');
SELECT route('tie', 6, 1), route('tie', 6, 1, 'w'), route('tie', 7, 7), route('tie', 7, 7, 'w');

-- Edges that weigh nothing bind nothing; at resolution 0 each component is a community.
SELECT string_agg(value, ' ' ORDER BY id) FROM gsql.louvain('tie', 'w') WHERE id > '4';
SELECT string_agg(value, ' ' ORDER BY id) FROM gsql.louvain('tie', resolution => 0);

\set VERBOSITY terse
SELECT * FROM gsql.louvain('tie', resolution => -1);
SELECT * FROM gsql.louvain('tie', resolution => 'NaN');
UPDATE arc SET w = -1 WHERE n = 1;
SELECT route('arc', 4, 5, 'w');
UPDATE arc SET w = 'NaN' WHERE n = 1;
SELECT * FROM gsql.louvain('arc', 'w');
UPDATE arc SET w = NULL WHERE n = 1;
SELECT route('arc', 4, 5, 'w');
SELECT * FROM gsql.louvain('arc', 'w');
\set VERBOSITY default

-- Two vertex types whose keys overlap.
SELECT count(*) FROM gsql($$
  CREATE VERTEX Shelf (id INT PRIMARY KEY)
  CREATE DIRECTED EDGE Holds (FROM Shelf, TO Spot)
$$) AS commands (result text);
INSERT INTO holds VALUES (1, 1), (1, 2), (2, 2), (3, 3);
SELECT * FROM gsql.jaccard('holds', 'Shelf:1');
SELECT * FROM gsql.shortest_path('holds', 'Shelf:2', 'Spot:2');
SELECT count(*), count(DISTINCT value) FROM gsql.scc('holds');
SELECT count(*), count(DISTINCT value) FROM gsql.louvain('holds', resolution => 0);
DROP TABLE holds;

-- Random graphs, against the definitions in plain SQL.
CREATE TABLE step (a int, b int, w float8);
CREATE TABLE near (a int, b int);
CREATE TABLE way (a int, b int, hops int, paths numeric, PRIMARY KEY (a, b));
CREATE TABLE core (id int, k int);
CREATE VIEW defined (name, id, value) AS
  SELECT 'scc', x.a, min(x.b)::numeric FROM way x JOIN way y ON (y.a, y.b) = (x.b, x.a) GROUP BY x.a
  UNION ALL
  SELECT 'triangles', id, (SELECT count(*) FROM near x JOIN near y USING (a)
                           JOIN near z ON (z.a, z.b) = (x.b, y.b) WHERE x.a = id AND x.b < y.b) FROM spot
  UNION ALL
  SELECT 'core', id, max(k) FROM core GROUP BY id
  UNION ALL
  SELECT 'betweenness', x.b,
         sum(CASE WHEN x.hops > 0 AND y.hops > 0 THEN x.paths * y.paths / z.paths ELSE 0 END)
  FROM way x JOIN way y ON y.a = x.b JOIN way z ON (z.a, z.b, z.hops) = (x.a, y.b, x.hops + y.hops)
  GROUP BY x.b
  UNION ALL
  SELECT 'closeness', a, (count(*) - 1.0) / greatest(sum(hops), 1) FROM way GROUP BY a;

CREATE FUNCTION faults(edges regclass, size int, links int, workers text) RETURNS SETOF text AS $$
DECLARE
  directed bool := edges = 'arc'::regclass;
  depth int := 0;
  settings text[];
  communities text[];
BEGIN
  TRUNCATE arc, tie, spot, step, near, way, core;
  INSERT INTO spot SELECT generate_series(1, size) ORDER BY random();
  INSERT INTO step SELECT 1 + floor(random() * size), 1 + floor(random() * size), floor(random() * 4)
  FROM generate_series(1, links);
  EXECUTE format('INSERT INTO %s SELECT a, b, row_number() OVER (), w FROM step', edges);
  INSERT INTO step SELECT b, a, w FROM step WHERE NOT directed;
  INSERT INTO near SELECT a, b FROM step WHERE a <> b UNION SELECT b, a FROM step WHERE a <> b;
  INSERT INTO way SELECT id, id, 0, 1 FROM spot;
  WHILE FOUND LOOP
    depth := depth + 1;
    INSERT INTO way SELECT x.a, s.b, depth, sum(x.paths) FROM way x JOIN step s ON s.a = x.b
    WHERE x.hops = depth - 1 GROUP BY x.a, s.b ON CONFLICT DO NOTHING;
  END LOOP;
  INSERT INTO core SELECT id, generate_series(0, 10) FROM spot;
  WHILE FOUND LOOP
    DELETE FROM core WHERE k > 0 AND (id, k) NOT IN
      (SELECT a, c.k FROM near JOIN core c ON c.id = b GROUP BY a, c.k HAVING count(*) >= c.k);
  END LOOP;
  ANALYZE step, near, way, core;
  CREATE TEMP TABLE wanted AS SELECT * FROM defined;
  UPDATE wanted SET value = value / 2 WHERE name = 'betweenness' AND NOT directed;

  FOREACH settings SLICE 1 IN ARRAY ARRAY[['0', 'auto'], [workers, 'pull']] LOOP
    PERFORM set_config('gsql.max_workers', settings[1], true), set_config('gsql.traversal', settings[2], true),
            set_config('gsql.parallel_threshold', '0', true);
    RETURN QUERY SELECT name || ' at ' || id FROM results(edges) r FULL JOIN wanted d USING (name, id)
      WHERE name <> 'louvain' AND (abs(r.value - d.value) < 1e-9) IS NOT TRUE;
    RETURN QUERY SELECT 'jaccard at ' || id FROM gsql.jaccard(edges, '1') r FULL JOIN
        (SELECT y.b::text AS id, count(*)::float8 / (SELECT count(DISTINCT b) FROM near WHERE a IN (1, y.b)) AS value
         FROM near x JOIN near y ON y.a = x.b WHERE x.a = 1 AND y.b <> 1 GROUP BY y.b) d USING (id)
      WHERE r.value IS DISTINCT FROM d.value;
    communities := communities || (SELECT string_agg(value, ' ' ORDER BY id) FROM gsql.louvain(edges, 'w'));
  END LOOP;
  RETURN QUERY SELECT 'louvain varies' WHERE communities[1] <> communities[2];

  -- Louvain stops only when no two communities would gain by merging.
  RETURN QUERY
    WITH member AS (SELECT id::int, value FROM gsql.louvain(edges, 'w')),
         joined AS (SELECT x.value AS p, y.value AS q, sum(w) AS w
                    FROM (SELECT a, b, w FROM step UNION ALL SELECT b, a, w FROM step) s
                    JOIN member x ON x.id = a JOIN member y ON y.id = b GROUP BY 1, 2),
         total AS (SELECT p, sum(w) AS w FROM joined GROUP BY p)
    SELECT 'louvain could merge ' || j.p FROM joined j JOIN total x ON x.p = j.p JOIN total y ON y.p = j.q
    WHERE j.p < j.q AND j.w * (SELECT sum(w) FROM total) > x.w * y.w;

  -- The best walk of each length to each vertex extends one of the length before.
  PERFORM set_config('gsql.max_workers', '0', true), set_config('gsql.traversal', 'auto', true);
  RETURN QUERY
    WITH RECURSIVE walk (weight, id, cost, path) AS (
      SELECT unnest('{NULL, w}'::text[]), 1, 0::float8, ARRAY[1]
      UNION ALL
      (SELECT DISTINCT ON (1, 2) weight, b, cost + CASE WHEN weight IS NULL THEN 1 ELSE w END, path || b
       FROM walk JOIN step ON a = id WHERE cardinality(path) < size ORDER BY 1, 2, 3, 4))
    SELECT 'path to ' || s.id FROM spot s, unnest('{NULL, w}'::text[]) AS u (weight)
    WHERE s.id <= 12 AND
          (SELECT array_agg(id::int ORDER BY step)::text || max(distance)
           FROM gsql.shortest_path(edges, '1', s.id::text, u.weight)) IS DISTINCT FROM
          (SELECT path::text || cost FROM walk k WHERE k.id = s.id AND k.weight IS NOT DISTINCT FROM u.weight
           ORDER BY cost, cardinality(path) LIMIT 1);
  DROP TABLE wanted;
END
$$ LANGUAGE plpgsql SET jit = off;

SELECT setseed(0.25);
SELECT faults('arc', 12, 40, '1');
SELECT faults('arc', 90, 130, '0');
SELECT faults('tie', 24, 50, '1');

SET client_min_messages = warning;
DROP SCHEMA structure CASCADE;
