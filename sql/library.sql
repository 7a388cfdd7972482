-- The six Graphalytics algorithms, and how they are bound to an edge table.
\pset tuples_only on
\pset format unaligned
\set SHOW_CONTEXT never
CREATE SCHEMA library;
SET search_path = library, public;

-- The rows of a call on one line, with reals rounded.
CREATE FUNCTION shown(call text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    result text;
BEGIN
    EXECUTE format($q$
        SELECT string_agg(id || '=' || CASE WHEN pg_typeof(value) = 'float8'::regtype
                                            THEN trim_scale(round(value::text::numeric, 4))::text
                                            ELSE value::text END, ' ' ORDER BY length(id), id COLLATE "C")
        FROM gsql.%s$q$, call) INTO result;
    RETURN result;
END $$;

-- No graph is declared. Keys are stored out of order, and 10 sorts before 8 as text.
SELECT gsql($$
  CREATE VERTEX Everyone (id INT PRIMARY KEY)
  CREATE DIRECTED EDGE Road (FROM Everyone, TO Everyone, km DOUBLE, weight STRING) WITH REVERSE_EDGE="Back"
  CREATE UNDIRECTED EDGE Path (FROM Everyone, TO Everyone, km INT)
$$) \g /dev/null
SELECT shown($$bfs('road', '1')$$);
SELECT count(*) FROM gsql.wcc('road');
SELECT count(*) FROM gsql.pagerank('road');
SELECT count(*) FROM gsql.lcc('road');
SELECT count(*) FROM gsql.label_propagation('road');
INSERT INTO everyone VALUES (12), (11), (10), (9), (8);
INSERT INTO road VALUES (8, 9, 1), (9, 10, 2), (8, 10, 5), (10, 11, 0), (10, 8, 1);
INSERT INTO path VALUES (8, 9, 1), (9, 10, 2), (8, 10, 5), (11, 10, 0);

BEGIN READ ONLY;
SELECT shown($$bfs('road', '9')$$);
SELECT shown($$bfs('road', '11')$$);
SELECT shown($$bfs('path', '11')$$);
SELECT shown($$sssp('road', '8', 'km')$$);
SELECT shown($$sssp('path', '11', 'KM')$$);
SELECT shown($$sssp('road', '8', NULL)$$);
SELECT shown($$wcc('road')$$);
-- 11 and 12 strand 0.4, so each vertex starts from (0.5 + 0.5 * 0.4) / 5 = 0.14.
SELECT shown($$pagerank('road', 0.5, 1)$$);
SELECT shown($$pagerank('road', iterations => 0)$$);
SELECT round(sum(value)::numeric, 9) FROM gsql.pagerank('path');
SELECT shown($$lcc('road')$$);
SELECT shown($$lcc('path')$$);
-- 8 and 10 are joined both ways, so each has two votes at the other.
SELECT shown($$label_propagation('road', 1)$$);
SELECT shown($$label_propagation('path', 1)$$);
SELECT shown($$label_propagation('path', 0)$$);
COMMIT;

-- A call in a join, once for each row, and in a select list.
SELECT v.id, count(*) FROM everyone v, gsql.bfs('road', v.id::text) GROUP BY 1 ORDER BY 1;
SELECT gsql.bfs('road', '12');

-- Bad arguments.
SELECT * FROM gsql.wcc('everyone');
SELECT * FROM gsql.wcc('pg_class');
SELECT * FROM gsql.wcc(0);
SELECT * FROM gsql.wcc(NULL);
SELECT * FROM gsql.bfs('road', NULL);
SELECT * FROM gsql.bfs('road', '7');
SELECT * FROM gsql.bfs('road', 'seven');
SELECT * FROM gsql.sssp('road', '8', 'miles');
SELECT * FROM gsql.sssp('road', '8', 'weight');
SELECT * FROM gsql.pagerank('road', 1.5);
\echo :LAST_ERROR_SQLSTATE
SELECT * FROM gsql.pagerank('road', 'NaN');
SELECT * FROM gsql.pagerank('road', NULL);
SELECT * FROM gsql.pagerank('road', 0.85, -1);
SELECT * FROM gsql.label_propagation('road', -1);

-- Bad weights, even where the source does not reach them.
SELECT format('UPDATE road SET km = %L WHERE from_id = 9', km), $$SELECT * FROM gsql.sssp('road', '12', 'km')$$
FROM unnest('{-1, NULL, NaN, Infinity, 1e308}'::float8[]) km \gexec

-- Other kinds of keys and weights, under odd names, outside the search path.
CREATE SCHEMA "odd; schema";
SET search_path = "odd; schema", public;
SELECT gsql($$
  CREATE VERTEX `Link>` (`$weight` uuid PRIMARY KEY)
  CREATE DIRECTED EDGE `a "b"` (FROM `Link>`, TO `Link>`)
  CREATE VERTEX Seat (row STRING, place INT, PRIMARY KEY (row, place))
  CREATE UNDIRECTED EDGE Beside (FROM Seat, TO Seat)
$$) \g /dev/null
SET search_path = library, public;
CREATE DOMAIN price AS numeric(6, 2);
ALTER TABLE "odd; schema"."a ""b""" ADD "x) --" price, ADD small smallint, ADD single real;
INSERT INTO "odd; schema"."a ""b"""
VALUES ('bbbbbbbb-0000-0000-0000-000000000000', 'aaaaaaaa-0000-0000-0000-000000000000', 1.25, 3, 0.5);
SELECT shown(format('sssp(%L, %L, %L)', '"odd; schema"."a ""b"""', 'BBBBBBBB000000000000000000000000', weight))
FROM unnest(ARRAY['x) --', 'small', 'single']) weight;
SELECT DISTINCT value FROM gsql.wcc('"odd; schema"."a ""b"""');
INSERT INTO "odd; schema".beside VALUES ('B,1', 'A,2');
SELECT shown($$bfs('"odd; schema".beside', 'B,1')$$);

-- With several vertex types, an id names the type. Town 1 and Port 1 are different vertices.
SELECT gsql($$
  CREATE VERTEX Town (id INT PRIMARY KEY)
  CREATE VERTEX Port (id INT PRIMARY KEY)
  CREATE VERTEX Ship (name STRING PRIMARY KEY)
  CREATE DIRECTED EDGE Serves (FROM Town, TO Port | FROM Port, TO Ship | FROM Town, TO Ship, days INT)
  CREATE UNDIRECTED EDGE Near (FROM Town, TO Port)
  INSERT INTO serves (from_id, to_id, from_type, to_type, days)
  VALUES (1, '1', 'Town', 'Port', 2), (1, 'a:"b', 'Port', 'Ship', 3), (1, 'a:"b', 'Town', 'Ship', 9);
  INSERT INTO near VALUES (2, 1);
$$) \g /dev/null
SELECT shown($$bfs('serves', 'Town:1')$$);
SELECT shown($$bfs('serves', 'ship:a:"b')$$);
SELECT shown($$sssp('serves', 'Town:1', 'days')$$);
SELECT shown($$wcc('serves')$$);
SELECT shown($$lcc('serves')$$);
SELECT shown($$pagerank('near', 1, 1)$$);
SELECT shown($$label_propagation('near', 1)$$);
SELECT * FROM gsql.bfs('serves', '1');
SELECT * FROM gsql.bfs('serves', 'Port:2');

-- Privileges are those of a query: the ends, the weight, and the vertices' keys.
CREATE ROLE regress_library;
GRANT USAGE ON SCHEMA library TO regress_library;
SET ROLE regress_library;
SELECT * FROM gsql.bfs('path', '7');
RESET ROLE;
GRANT SELECT ON everyone TO regress_library;
SET ROLE regress_library;
SELECT * FROM gsql.bfs('path', '12');
RESET ROLE;
GRANT SELECT (from_id, to_id) ON path TO regress_library;
SET ROLE regress_library;
SELECT * FROM gsql.bfs('path', '12');
SELECT * FROM gsql.sssp('path', '12', 'km');
RESET ROLE;
ALTER TABLE path ENABLE ROW LEVEL SECURITY;
SET ROLE regress_library;
SELECT * FROM gsql.bfs('path', '12');
RESET ROLE;

-- Random graphs with loops and parallel edges, against plain SQL.
SELECT gsql($$
  CREATE VERTEX Dot (id INT PRIMARY KEY)
  CREATE DIRECTED EDGE Arrow (FROM Dot, TO Dot, DISCRIMINATOR(n INT), w INT)
  CREATE UNDIRECTED EDGE Line (FROM Dot, TO Dot, DISCRIMINATOR(n INT), w INT)
$$) \g /dev/null
SELECT setseed(0.25) \g /dev/null
INSERT INTO dot SELECT i FROM generate_series(0, 199) i ORDER BY random();
CREATE TABLE drawn AS
SELECT floor(200 * random() ^ 3)::bigint AS s, floor(200 * random() ^ 3)::bigint AS t, n, floor(9 * random())::int AS w
FROM generate_series(1, 400) n;
INSERT INTO arrow SELECT * FROM drawn;
INSERT INTO line SELECT * FROM drawn;
SELECT bool_or(s = t) AS loops, count(DISTINCT (s, t)) < count(*) AS repeats FROM drawn;

CREATE TABLE both_ways AS SELECT s, t, w FROM drawn UNION ALL SELECT t, s, w FROM drawn WHERE s <> t;
CREATE TABLE wanted (edges regclass, call text, id bigint, value float8);
CREATE PROCEDURE work_out(edges regclass, arcs regclass) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('CREATE TEMP TABLE arc AS SELECT s, t, w FROM %s', arcs);
    INSERT INTO wanted
    WITH RECURSIVE r(id, d) AS (SELECT 1::bigint, 0 UNION SELECT t, d + 1 FROM r JOIN arc ON s = id WHERE d < 20)
    SELECT edges, 'bfs($1, ''1'')', id, min(d) FROM r GROUP BY id;
    INSERT INTO wanted
    WITH RECURSIVE r(id, d) AS (SELECT 1::bigint, 0 UNION SELECT t, d + w FROM r JOIN arc ON s = id WHERE d < 60)
    SELECT edges, 'sssp($1, ''1'', ''w'')', id, min(d) FROM r GROUP BY id;
    INSERT INTO wanted
    WITH RECURSIVE r(id, root) AS (SELECT id, id FROM dot UNION SELECT t, root FROM r JOIN both_ways ON s = id AND root < t)
    SELECT edges, 'wcc($1)', id, min(root) FROM r GROUP BY id;
    INSERT INTO wanted
    WITH near AS (SELECT DISTINCT s, t FROM both_ways WHERE s <> t)
    SELECT edges, 'lcc($1)', id,
           coalesce((SELECT avg(((a.t, b.t) IN (SELECT s, t FROM arc))::int)
                     FROM near a JOIN near b USING (s) WHERE s = id AND a.t <> b.t), 0)
    FROM dot;

    CREATE TEMP TABLE state AS SELECT id, 1 / 200::float8 AS score, id AS label FROM dot;
    FOR i IN 1..4 LOOP
        UPDATE state v SET
            score = (0.15 + 0.85 * (SELECT sum(score) FROM state WHERE id NOT IN (SELECT s FROM arc))) / 200 +
                    0.85 * (SELECT coalesce(sum(score / (SELECT count(*) FROM arc WHERE s = u.id)), 0)
                            FROM arc JOIN state u ON u.id = s WHERE t = v.id),
            label = coalesce((SELECT mode() WITHIN GROUP (ORDER BY label)
                              FROM both_ways JOIN state u ON u.id = t WHERE s = v.id AND s <> t), label);
    END LOOP;
    INSERT INTO wanted SELECT edges, 'pagerank($1, 0.85, 4)', id, score FROM state;
    INSERT INTO wanted SELECT edges, 'label_propagation($1, 4)', id, label FROM state;
    DROP TABLE arc, state;
END $$;
SET jit = off;
CALL work_out('arrow', 'drawn');
CALL work_out('line', 'both_ways');

CREATE FUNCTION differences(regclass, text) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    result bigint;
BEGIN
    EXECUTE format($q$
        SELECT count(*)
        FROM gsql.%s got FULL JOIN (SELECT * FROM wanted WHERE edges = $1 AND call = $2) w ON w.id::text = got.id
        WHERE (abs(got.value::float8 - w.value) < 1e-12) IS NOT TRUE$q$, $2) INTO result USING $1, $2;
    RETURN result;
END $$;
CREATE VIEW verdict AS
SELECT call, count(*) AS tables, sum(differences(edges, call)) AS differences
FROM (SELECT edges, call FROM wanted GROUP BY 1, 2 HAVING count(DISTINCT value) > 3) calls
GROUP BY call ORDER BY call COLLATE "C";
TABLE verdict;
VACUUM dot, arrow, line;
SET gsql.max_workers = 2;
SET gsql.parallel_threshold = 0;
TABLE verdict;

SET client_min_messages = warning;
DROP SCHEMA library, "odd; schema" CASCADE;
DROP ROLE regress_library;
