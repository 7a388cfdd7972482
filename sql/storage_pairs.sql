-- Edge tables with several endpoint pairs, against heap twins.
CREATE SCHEMA pairs;
SET search_path = pairs, public;
\i test/lib/outwait_autovacuum.sql
SELECT setseed(0.5);

SELECT gsql($$
  CREATE VERTEX Ant (id INT PRIMARY KEY)
  CREATE VERTEX Bee (id STRING PRIMARY KEY)
  CREATE VERTEX Cat (id DATE PRIMARY KEY)
  CREATE VERTEX Doe (id INT PRIMARY KEY)
  CREATE VERTEX Elk (id numeric PRIMARY KEY)
  CREATE DIRECTED EDGE Mixed (FROM Ant|Bee|Cat, TO Ant|Bee, weight INT, note STRING)
      WITH REVERSE_EDGE = "Dexim"
  CREATE UNDIRECTED EDGE Loose (FROM Bee, TO Ant | FROM Ant, TO Ant | FROM Cat, TO Doe,
                                DISCRIMINATOR (weight INT), note STRING)
  CREATE DIRECTED EDGE Bare (FROM Ant|Doe, TO Ant|Doe)
  CREATE DIRECTED EDGE Priced (FROM Ant|Elk, TO Elk, weight INT)
$$);
SELECT name, from_type, to_type, attributes, pairs FROM gsql.edge_types WHERE schema = 'pairs';
CREATE TABLE mixed_twin (LIKE mixed);
CREATE TABLE loose_twin (LIKE loose);
CREATE TABLE bare_twin (LIKE bare);
CREATE TABLE priced_twin (LIKE priced);

CREATE FUNCTION differences(a text, b text) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE n bigint;
BEGIN
    EXECUTE format('WITH a AS (SELECT t::text FROM (%s) t), b AS (SELECT t::text FROM (%s) t)
                    SELECT count(*) FROM ((TABLE a EXCEPT ALL TABLE b)
                                          UNION ALL (TABLE b EXCEPT ALL TABLE a)) d', a, b) INTO n;
    RETURN n;
END $$;

-- Keys overlap: the Ant 7, the Doe 7 and the Bee '7' are three vertices.
CREATE FUNCTION key(type text, n int) RETURNS text LANGUAGE sql AS $$
    SELECT CASE WHEN type = 'Cat' THEN to_char(date '2020-01-01' + n, 'YYYY-MM-DD')
                WHEN type = 'Bee' AND n % 2 = 0 THEN 'b' || n ELSE n::text END $$;

-- What is wrong in scans, in lookups by either end or both, and in gsql.check. Nothing should be.
CREATE FUNCTION faults() RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE name text; query text;
BEGIN
    FOREACH name IN ARRAY '{mixed,loose,bare,priced}'::text[] LOOP
        RETURN QUERY SELECT * FROM gsql.check(name::regclass);
        FOREACH query IN ARRAY ARRAY['TABLE @',
            $q$SELECT * FROM @ WHERE from_id IN ('3', '7', '11')$q$,
            $q$SELECT * FROM @ WHERE to_id IN ('3', '7', '11')$q$,
            $q$SELECT * FROM @ WHERE to_id = '5' FOR SHARE$q$,
            'SELECT e.* FROM (SELECT * FROM #_twin ORDER BY 2, 1 LIMIT 40) t,
                 LATERAL (SELECT * FROM @ WHERE from_id = t.from_id AND to_id = t.to_id OFFSET 0) e']
        LOOP
            query := replace(query, '#', name);
            IF differences(replace(query, '@', name), replace(query, '@', name || '_twin')) > 0 THEN
                RETURN NEXT name || ': ' || query;
            END IF;
        END LOOP;
        IF (SELECT sum(rows) FROM gsql.storage(name::regclass) WHERE part IN ('layers', 'tail'))
           <> differences('TABLE ' || name, 'SELECT 1 WHERE false') THEN
            RETURN NEXT name || ': gsql.storage';
        END IF;
    END LOOP;
END $$;

CREATE PROCEDURE both_ways(name text, statement text) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE replace(statement, '@', name);
    EXECUTE replace(statement, '@', name || '_twin');
END $$;

-- Up to n random edges that the table lacks. Some are written in another case or from the other end.
CREATE PROCEDURE add_edges(name text, n int, keys int) LANGUAGE plpgsql AS $$
DECLARE
    identity text := CASE name WHEN 'loose' THEN
        'from_type, to_type, weight, CASE WHEN from_type = to_type AND from_id > to_id::text
             THEN ARRAY[to_id::text, from_id] ELSE ARRAY[from_id, to_id::text] END'
        ELSE 'from_type, to_type, from_id::text, to_id::text' END;
BEGIN
    EXECUTE format($q$
        CREATE TEMP TABLE fresh AS SELECT r.* FROM (
            SELECT DISTINCT ON (%2$s) * FROM (
                SELECT key(pairs[p][1], a) AS from_id, key(pairs[p][2], b) AS to_id,
                       pairs[p][1] AS from_type, pairs[p][2] AS to_type,
                       (a + i) %% 3 AS weight, md5(i::text) AS note
                FROM (SELECT $3) e (pairs), LATERAL (
                    SELECT i, 1 + floor(random() * array_length(pairs, 1))::int AS p,
                           (random() * $2)::int AS a, (random() * $2)::int AS b
                    FROM generate_series(1, $1) i) r) r
            WHERE (%2$s) NOT IN (SELECT %2$s FROM %1$s_twin)) t,
            jsonb_populate_record(NULL::%1$s, to_jsonb(t)) r$q$, name, identity)
    USING n, keys, (SELECT pairs FROM gsql.edge_types WHERE relation = add_edges.name::regclass);
    EXECUTE format('INSERT INTO %s_twin TABLE fresh', name);
    EXECUTE 'UPDATE fresh SET from_type = upper(from_type) WHERE random() < 0.3';
    IF name = 'loose' THEN
        EXECUTE $q$UPDATE fresh SET from_id = to_id, to_id = from_id::bigint, from_type = to_type,
                       to_type = from_type WHERE from_type = 'Bee' AND from_id ~ '^\d+$'$q$;
    END IF;
    EXECUTE format('INSERT INTO %s TABLE fresh', name);
    DROP TABLE fresh;
END $$;

CREATE PROCEDURE delete_vertex(type text, n int) LANGUAGE plpgsql AS $$
DECLARE name text;
BEGIN
    EXECUTE format('DELETE FROM %s WHERE id = %L', type, key(type, n));
    FOREACH name IN ARRAY '{mixed,loose,bare,priced}'::text[] LOOP
        EXECUTE format('DELETE FROM %s_twin WHERE ($1, $2) IN ((from_type, from_id::text),
                                                               (to_type, to_id::text))', name)
        USING type, key(type, n);
    END LOOP;
END $$;

CREATE PROCEDURE churn(steps int) LANGUAGE plpgsql AS $$
DECLARE name text; n int;
BEGIN
    FOR step IN 1 .. steps LOOP
        name := ('{mixed,loose,bare,priced}'::text[])[1 + step % 4];
        n := random() * 40;
        CASE floor(random() * 5)
        WHEN 0 THEN CALL add_edges(name, 20, 40);
        WHEN 1 THEN CALL both_ways(name, format('DELETE FROM @ WHERE to_id = %L', n));
        WHEN 2 THEN CALL delete_vertex(('{Ant,Bee,Cat,Doe,Elk}'::text[])[1 + step % 5], n);
        WHEN 3 THEN CALL both_ways(CASE WHEN step % 2 = 0 THEN 'mixed' ELSE 'loose' END,
                        format('UPDATE @ SET note = note || %L WHERE from_id = %L', step, n));
        -- To a new vertex, and for some to another pair
        ELSE CALL both_ways(name, format(
                $q$UPDATE @ SET to_id = %1$L %3$s WHERE to_id = %2$L AND to_type = %4$L$q$,
                1000000 + (random() * 1e8)::int, n,
                CASE name WHEN 'mixed' THEN ', to_type = ''Bee''' WHEN 'bare' THEN ', to_type = ''Doe''' END,
                CASE name WHEN 'priced' THEN 'Elk' ELSE 'Ant' END));
        END CASE;
    END LOOP;
END $$;

CREATE VIEW parts AS
SELECT t, bool_or(part = 'layers' AND rows > 0) AS layers, bool_or(part = 'tail' AND rows > 0) AS tail
FROM unnest('{bare,loose,mixed,priced}'::regclass[]) t, gsql.storage(t) GROUP BY t ORDER BY t::text;

--
-- The tail, then layers over it, then merges
--
CALL churn(40);
CALL add_edges('mixed', 4000, 40);
CALL add_edges('loose', 2500, 40);
CALL add_edges('bare', 2500, 40);
CALL add_edges('priced', 2500, 40);
CALL churn(60);
TABLE parts;
SELECT faults();
CALL outwait_autovacuum();
VACUUM mixed, loose, bare, priced, ant, bee, cat, doe, elk;
TABLE parts;
SELECT faults();
CALL add_edges('mixed', 2000, 60);
CALL add_edges('loose', 2000, 60);
CALL churn(60);
BEGIN;
CALL add_edges('bare', 2000, 90);
CALL churn(20);
ROLLBACK;
SELECT faults();
VACUUM FULL mixed, loose, ant;
CALL churn(20);
ALTER TABLE mixed ALTER weight TYPE numeric;
ALTER TABLE loose ALTER weight TYPE int;
SELECT faults();

-- Workers, a cursor that turns back, ANALYZE and the reverse view meet every pair.
BEGIN;
SET LOCAL parallel_setup_cost = 0;
SET LOCAL parallel_tuple_cost = 0;
SET LOCAL min_parallel_table_scan_size = 0;
EXPLAIN (COSTS OFF) TABLE mixed;
SELECT differences('TABLE mixed', 'TABLE mixed_twin');
DECLARE c SCROLL CURSOR FOR TABLE bare;
MOVE ALL c;
MOVE BACKWARD ALL c;
SELECT :ROW_COUNT = count(*) AS all_rows FROM bare_twin;
COMMIT;
ANALYZE mixed;
SELECT reltuples = (SELECT count(*) FROM mixed_twin) AS counted FROM pg_class WHERE oid = 'mixed'::regclass;
SELECT differences('TABLE dexim',
                   'SELECT to_id, from_id, to_type, from_type, weight::numeric, note FROM mixed_twin');

-- With its edges gone, a vertex's key is freed. Other keys stay, whichever pair holds them.
DELETE FROM cat;
DELETE FROM mixed_twin WHERE from_type = 'Cat';
DELETE FROM loose_twin WHERE from_type = 'Cat';
CALL outwait_autovacuum();
VACUUM mixed, loose, ant, bee, cat, doe;
SELECT rows FROM gsql.storage('cat') WHERE part = 'dictionary';
SELECT faults();

--
-- One row at a time
--
\set VERBOSITY terse
TRUNCATE bee;
TRUNCATE mixed, loose, bare, priced, ant, bee, cat, doe, elk;
\set VERBOSITY default
\set SHOW_CONTEXT never
SET datestyle = 'German';
INSERT INTO mixed VALUES ('24.12.2020', ' 007', 'cat', 'ANT'), ('7', '007', 'Bee', 'Bee') RETURNING *;
INSERT INTO dexim VALUES ('8', '2020-12-24', 'Ant', 'Cat');
INSERT INTO priced (from_id, to_id, from_type) VALUES ('1.50', 1.50, 'Elk') RETURNING *;
SELECT * FROM mixed WHERE from_id = '2020-12-24' ORDER BY 2;
SELECT * FROM mixed WHERE from_id IN ('24.12.2020', 'x', '', '99999999999999999999', '07');
SELECT * FROM mixed WHERE to_id = '007';
RESET datestyle;
SELECT (SELECT array_agg(id ORDER BY id) FROM ant) AS ants, (SELECT array_agg(id) FROM cat) AS cats;
INSERT INTO mixed VALUES ('2020-12-24', '+7', 'Cat', 'Ant');
INSERT INTO mixed VALUES ('2020-12-24', '+7', 'Cat', 'Ant'), ('1', '7', 'Ant', 'Ant')
ON CONFLICT DO NOTHING RETURNING *;
INSERT INTO mixed VALUES ('1', '2020-01-01', 'Ant', 'Cat');
INSERT INTO mixed VALUES ('x', '1', 'Ant', 'Ant');
UPDATE mixed SET to_type = 'Doe';
UPDATE mixed SET from_type = 'ant' WHERE from_id = '1' RETURNING *;

-- An undirected edge is one row from either end.
INSERT INTO loose VALUES ('1', 2, 'Ant', 'Bee', 0), ('4', 3, 'Ant', 'Ant', 0) RETURNING *;
INSERT INTO loose VALUES ('2', 1, 'Bee', 'Ant', 0);
INSERT INTO loose VALUES ('3', 4, 'Ant', 'Ant', 0);
INSERT INTO bare SELECT i % 1500, 0, 'Doe', 'Ant' FROM generate_series(0, 1500) i;

-- Turning an edge loses nothing of a key, whatever the settings. A key's text has a key's limit.
SELECT gsql($$ CREATE VERTEX Hen (id DOUBLE PRIMARY KEY)
               CREATE UNDIRECTED EDGE Pecks (FROM Ant|Bee, TO Hen) $$) \g /dev/null
SET extra_float_digits = 0;
INSERT INTO pecks VALUES ('0.5', 0.30000000000000004, 'Hen', 'Bee');
RESET extra_float_digits;
TABLE pecks;
DROP TABLE pecks, hen;
INSERT INTO priced (from_id, to_id, from_type) VALUES ('1e5000', 1, 'Elk');

-- A constraint must hold of the row as it is stored.
CREATE VIEW no_does AS SELECT * FROM bare WHERE from_type <> 'Doe' WITH CHECK OPTION;
INSERT INTO no_does VALUES (1, 2, 'doe', 'Ant'), (1, 3, 'doe', 'Ant');
DROP VIEW no_does;
ALTER TABLE bare ADD CHECK (from_type <> 'Doe');
INSERT INTO bare VALUES (1, 2, 'doe', 'Ant');

-- Rows keep the name that a type was declared with.
ALTER TABLE ant RENAME TO emmet;
DELETE FROM emmet WHERE id = 1;
SELECT * FROM mixed UNION ALL SELECT from_id, to_id::text, from_type, to_type, weight, note FROM loose
ORDER BY 1, 2;

--
-- Definitions
--
\set VERBOSITY terse
ALTER TABLE bare DROP from_type;
ALTER TABLE priced DROP to_type, ADD to_type text NOT NULL DEFAULT 'Elk';
ALTER TABLE priced RENAME to_type TO kind;
ALTER TABLE priced ALTER to_type DROP NOT NULL;
ALTER TABLE priced ALTER to_type TYPE text USING 'Ant';
ALTER TABLE priced ALTER from_id TYPE varchar;
ALTER TABLE cat ALTER id TYPE timestamp;
DROP TABLE elk;
\set VERBOSITY default
CREATE TABLE twice (from_id bigint, to_id bigint, from_type text NOT NULL, to_type text NOT NULL,
    CONSTRAINT gsql_definition CHECK (gsql.edge_type('Twice', '{}', false, '',
        'doe'::regclass, 'emmet'::regclass, 'emmet'::regclass, 'doe'::regclass))) USING gsql_edge;
SELECT gsql($$ CREATE VERTEX Fox (id interval PRIMARY KEY) CREATE DIRECTED EDGE e (FROM Fox|Doe, TO Doe) $$);
SELECT gsql($$ CREATE VERTEX Ant (id INT PRIMARY KEY) CREATE DIRECTED EDGE e (FROM Ant|emmet, TO Doe) $$);

-- A pair that is rolled back leaves nothing in the older rows, and VACUUM frees its edges' space.
SELECT gsql($$ CREATE DIRECTED EDGE Herds (FROM Doe, TO Doe) $$) \g /dev/null
INSERT INTO herds SELECT i, 0 FROM generate_series(1, 1000) i;
BEGIN;
SELECT gsql($$ CREATE GLOBAL SCHEMA_CHANGE JOB J { ALTER EDGE Herds ADD PAIR (FROM Doe, TO emmet); }
               RUN GLOBAL SCHEMA_CHANGE JOB J $$) \g /dev/null
DELETE FROM herds WHERE from_id = 1;
INSERT INTO herds SELECT 1, i, 'Doe', 'Ant' FROM generate_series(1, 900) i;
ROLLBACK;
ALTER TABLE herds ADD size bigint DEFAULT 7;
SELECT * FROM herds WHERE from_id = 1;
CALL outwait_autovacuum();
VACUUM herds;
SELECT bytes < 32768 AS freed FROM gsql.storage('herds') WHERE part = 'tail';

-- More pairs than a call has arguments for
SELECT gsql($$ CREATE VERTEX Fox (id BOOL PRIMARY KEY) CREATE VERTEX Gnu (id DOUBLE PRIMARY KEY)
               CREATE DIRECTED EDGE Every (FROM *, TO *) $$);
INSERT INTO every VALUES ('yes', '-0', 'Fox', 'Gnu'), ('1e-1', '1.0', 'Gnu', 'Elk');
VACUUM every;
SELECT * FROM every ORDER BY 1;
SELECT array_length(pairs, 1) FROM gsql.edge_types WHERE name = 'Every' AND schema = 'pairs';

SET client_min_messages = warning;
DROP SCHEMA pairs CASCADE;
