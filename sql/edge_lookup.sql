-- SQL finds edges by their ends without a scan, and gets what a heap twin gives.
CREATE SCHEMA edge_lookup;
SET search_path = edge_lookup, public;
SET jit = off;
\pset format unaligned
\pset tuples_only on
SELECT gsql($$
  CREATE VERTEX N (id INT PRIMARY KEY)
  CREATE VERTEX D (id numeric PRIMARY KEY)
  CREATE VERTEX W (id STRING PRIMARY KEY)
  CREATE DIRECTED EDGE Plain (FROM N, TO N, w INT) WITH REVERSE EDGE Back
  CREATE UNDIRECTED EDGE Mutual (FROM N, TO N, w INT)
  CREATE DIRECTED EDGE Many (FROM N, TO D, w INT) DISCRIMINATOR (w)
  CREATE UNDIRECTED EDGE Inexact (FROM D, TO D, w INT) DISCRIMINATOR (w)
  CREATE DIRECTED EDGE Word (FROM W, TO W)
$$) \g /dev/null

-- A merge would change the TIDs and page counts that are compared below.
SELECT format('ALTER TABLE %s SET (autovacuum_enabled = off)', relation)
FROM gsql.edge_types WHERE schema = 'edge_lookup' ORDER BY 1 \gexec

-- A plan made for an empty table finds what comes later.
PREPARE early AS SELECT count(*) FROM plain WHERE from_id = 1 AND to_id >= 200;
EXECUTE early;

-- Two layers and a tail, with loops, a hub at each end and a pair whose edges span pages.
SELECT setseed(0.25) \g /dev/null
CREATE TABLE twin AS
SELECT DISTINCT ON (least(a, b), greatest(a, b)) a AS from_id, b AS to_id, row_number() OVER () AS w
FROM (SELECT (random() * 120)::bigint, (random() * 120)::bigint FROM generate_series(1, 6000)
      UNION ALL SELECT 1, i FROM generate_series(200, 30000) i
      UNION ALL SELECT i, 2 FROM generate_series(200, 3000) i) t (a, b);
CREATE TABLE parallel_twin AS
TABLE twin UNION ALL SELECT 3, 4, -i FROM generate_series(1, 20000) i
UNION ALL SELECT to_id, from_id, w + 100000 FROM twin WHERE from_id BETWEEN 2 AND 20;
CREATE VIEW back_twin AS SELECT to_id AS from_id, from_id AS to_id, w FROM twin;
CREATE TABLE pairs (edges text, twin text);
INSERT INTO pairs VALUES ('plain', 'twin'), ('mutual', 'twin'), ('many', 'parallel_twin'),
                         ('inexact', 'parallel_twin');
SELECT format('INSERT INTO %s SELECT * FROM %s WHERE abs(w) %% 100 %s', edges, twin, part)
FROM pairs, unnest(ARRAY['> 50', 'BETWEEN 2 AND 50', '= 1', '= 0']) part \gexec
EXECUTE early;
CREATE INDEX ON twin (from_id);
CREATE INDEX ON twin (to_id);
CREATE INDEX ON parallel_twin (from_id);
CREATE INDEX ON parallel_twin (to_id);
ANALYZE twin, parallel_twin, plain, mutual, many, inexact;

CREATE FUNCTION digest(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    result text;
BEGIN
    EXECUTE format('SELECT (count(*), sum(hashtext(q::text)))::text FROM (%s) q', query) INTO result;
    RETURN result;
END $$;
CREATE FUNCTION plan(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    result text;
BEGIN
    EXECUTE 'EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) ' || query INTO result;
    RETURN result;
END $$;

CREATE TABLE conditions AS
WITH sets (keys) AS (
    VALUES ('= 1'), ('= 2'), ('= 3'), ('= 4'), ('= 999999'), ('IN (3, 4, 3, NULL, 7)'),
           ('= ANY (ARRAY(SELECT generate_series(2, 40)))'), ('= ANY (''{}'')'),
           ('= (SELECT NULL::int)'))
SELECT 'from_id ' || keys AS condition FROM sets
UNION ALL SELECT 'to_id ' || keys FROM sets
UNION ALL SELECT format('from_id %s AND to_id %s', a.keys, b.keys) FROM sets a, sets b;
SELECT count(*) AS cases, count(*) FILTER (WHERE found IS DISTINCT FROM wanted) AS wrong
FROM (TABLE pairs UNION ALL VALUES ('back', 'back_twin')) p, conditions,
     digest(format('SELECT * FROM %s WHERE %s', edges, condition)) found,
     digest(format('SELECT * FROM %s WHERE %s', twin, condition)) wanted;

-- TIDs and stamps are those of a sequential scan.
SELECT format('CREATE TABLE %s_scanned AS SELECT ctid AS tid, xmin AS stamp, * FROM %1$s', edges)
FROM pairs \gexec
SELECT count(*) AS cases, count(*) FILTER (WHERE found IS DISTINCT FROM wanted) AS wrong
FROM pairs, conditions,
     digest(format('SELECT ctid, xmin, w FROM %s WHERE %s', edges, condition)) found,
     digest(format('SELECT tid, stamp, w FROM %s_scanned WHERE %s', edges, condition)) wanted
WHERE condition NOT LIKE '%AND%' OR condition LIKE 'from_id = ANY%';

-- Joins, rescans, whole rows and scans that skip columns, with workers too.
SET parallel_setup_cost = 0;
SET min_parallel_table_scan_size = 0;
SELECT edges, query
FROM pairs, unnest(ARRAY[
       'SELECT i, w FROM generate_series(3, 30) i LEFT JOIN %s ON to_id = i AND w %% 7 = 0',
       'SELECT b.* FROM %1$s a JOIN %1$s b ON b.from_id = a.to_id WHERE a.from_id = 9',
       'SELECT i, (SELECT min(w) FROM %s WHERE from_id = i AND to_id = i) FROM generate_series(1, 99) i',
       'SELECT e FROM %s e WHERE to_id = 11',
       'SELECT count(*) FROM %s', 'SELECT from_id FROM %s', 'SELECT to_id FROM %s WHERE w > 9',
       'SELECT e FROM %s e']) query
WHERE digest(format(query, edges)) IS DISTINCT FROM digest(format(query, twin));
EXPLAIN (COSTS OFF) SELECT count(*) FROM plain;
RESET parallel_setup_cost;
RESET min_parallel_table_scan_size;

EXPLAIN (COSTS OFF) SELECT * FROM back WHERE from_id = 5::int2 AND to_id IN (6, 7) AND w > 0;
-- Which side of a join's equality comes first differs by version.
CREATE FUNCTION join_plan(query text) RETURNS SETOF text LANGUAGE plpgsql AS $$
BEGIN
    RETURN QUERY EXECUTE 'EXPLAIN (COSTS OFF) ' || query;
END $$;
SELECT regexp_replace(line, '\(to_id = (.*)\)', '(\1 = to_id)')
FROM join_plan('SELECT w FROM (VALUES (5), (6)) v (i) JOIN mutual ON to_id = i') AS line;
SET plan_cache_mode = force_generic_plan;
PREPARE one (int, bigint) AS SELECT count(*) FROM plain WHERE from_id = $1 AND to_id = $2;
EXPLAIN (COSTS OFF) EXECUTE one (1, 500);
EXECUTE one (1, 500);
EXECUTE one (500, 1);
RESET plan_cache_mode;

-- One edge of a hub takes as few pages as one of a small vertex, give or take one for each layer.
SELECT (plan('SELECT FROM plain WHERE from_id = 1 AND to_id = 15000')::json #>> '{0,Plan,Shared Hit Blocks}')::int
       - (plan('SELECT FROM plain WHERE from_id = 250 AND to_id = 2')::json #>> '{0,Plan,Shared Hit Blocks}')::int
       <= 2;

-- An operator that does not compare as the keys do is a filter.
INSERT INTO word VALUES ('Ada', 'x'), ('ada', 'y'), ('ada ', 'z');
CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
SELECT condition, plan(query) LIKE '%GsqlEdgeLookup%' AS looks_up,
       (plan(query)::json #>> '{0,Plan,Actual Rows}')::float
FROM unnest(ARRAY[$$from_id = 'ada' COLLATE "C"$$, $$from_id = 'ada' COLLATE caseless$$,
                  $$'ada'::name = from_id$$, $$from_id::bpchar = 'ada'$$,
                  $$from_id = ALL ('{ada,Ada}')$$, $$from_id = to_id$$]) condition,
     format('SELECT * FROM word WHERE %s', condition) query;
SELECT count(*) FROM many WHERE from_id = 3 AND to_id = 4.000 AND w < 0;
SELECT count(*) FROM plain WHERE from_id = 1.5;

-- A long scan keeps as many keys as its memory holds.
SET work_mem = '64kB';
INSERT INTO word SELECT 'w' || from_id, 'w' || to_id FROM twin;
SELECT digest($$SELECT * FROM word WHERE from_id LIKE 'w%'$$) =
       digest($$SELECT 'w' || from_id, 'w' || to_id FROM twin$$),
       digest('TABLE mutual') = digest('TABLE twin');
RESET work_mem;

-- Statements that write find their rows the same way.
EXPLAIN (COSTS OFF) DELETE FROM back WHERE from_id = 5;
CREATE FUNCTION change(edges text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    place refcursor;
BEGIN
    EXECUTE format($sql$
        UPDATE %1$s SET w = w + 1000000 WHERE to_id = 6;
        DELETE FROM %1$s WHERE from_id = 1 AND to_id IN (250, 15000, 30000);
        DELETE FROM %1$s WHERE to_id = ANY ('{7,8}') AND w %% 2 = 0;
        MERGE INTO %1$s USING generate_series(9, 12) i ON to_id = i
            WHEN MATCHED AND w %% 3 = 0 THEN DELETE WHEN MATCHED THEN UPDATE SET w = w + 2000000;
        SELECT FROM %1$s WHERE from_id = 13 FOR UPDATE $sql$, edges);
    OPEN place FOR EXECUTE format('SELECT w FROM %s WHERE to_id = 2 AND from_id + 0 = 300', edges);
    MOVE place;
    EXECUTE format('DELETE FROM %s WHERE CURRENT OF %I', edges, place);
    CLOSE place;
    RETURN digest('TABLE ' || edges);
END $$;
CREATE TABLE changed AS SELECT name, change(name) FROM (SELECT edges FROM pairs UNION SELECT twin FROM pairs) t (name);
SELECT edges, a.change = b.change FROM pairs, changed a, changed b
WHERE a.name = edges AND b.name = twin ORDER BY 1;
CREATE VIEW comparison AS
SELECT count(*) AS cases, count(*) FILTER (WHERE found IS DISTINCT FROM wanted) AS wrong
FROM pairs, conditions,
     digest(format('SELECT * FROM %s WHERE %s', edges, condition)) found,
     digest(format('SELECT * FROM %s WHERE %s', twin, condition)) wanted
WHERE condition LIKE '%generate_series%';
TABLE comparison;
VACUUM plain, mutual, many, inexact;
TABLE comparison;

-- A policy comes before any condition that could leak, and may itself be a lookup.
CREATE ROLE regress_lookup;
GRANT USAGE ON SCHEMA edge_lookup TO regress_lookup;
GRANT SELECT ON word, many TO regress_lookup;
INSERT INTO word VALUES ('regress_lookup', 'mine');
ALTER TABLE word ENABLE ROW LEVEL SECURITY;
ALTER TABLE many ENABLE ROW LEVEL SECURITY;
CREATE POLICY own ON word USING (from_id = current_user);
CREATE POLICY few ON many USING (w = -1);
SET ROLE regress_lookup;
EXPLAIN (COSTS OFF) TABLE word;
TABLE word;
EXPLAIN (COSTS OFF) SELECT * FROM many WHERE from_id = 3 AND to_id = 4;
SELECT * FROM many WHERE from_id = 3 AND to_id = 4;
RESET ROLE;

-- A search that finds nothing is still a read.
BEGIN ISOLATION LEVEL SERIALIZABLE;
SELECT count(*) FROM plain WHERE to_id = -1;
SELECT relation::regclass FROM pg_locks WHERE mode = 'SIReadLock' AND pid = pg_backend_pid();
COMMIT;

SET client_min_messages = warning;
DROP SCHEMA edge_lookup CASCADE;
DROP ROLE regress_lookup;
