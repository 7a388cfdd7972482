-- VACUUM against heap twins: merging, sharing, reuse of pages and ids, freezing.
CREATE SCHEMA merging;
SET search_path = merging;
\i test/lib/outwait_autovacuum.sql
SELECT setseed(0.5);

-- Run a statement on a graph table and on its twin. @ stands for the name.
CREATE PROCEDURE both_ways(name text, statement text) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE replace(statement, '@', name);
    EXECUTE replace(statement, '@', name || '_twin');
END $$;

-- Differences from the twin and findings of gsql.check, which should be none, and where rows lie.
CREATE FUNCTION state(name text, OUT faults bigint, OUT layers bigint, OUT tail bigint,
                      OUT tail_pages bigint) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('WITH a AS (SELECT t::text FROM %I t), b AS (SELECT t::text FROM %I t)
                    SELECT count(*) FROM ((TABLE a EXCEPT ALL TABLE b)
                                          UNION ALL (TABLE b EXCEPT ALL TABLE a)) d',
                   name, name || '_twin') INTO faults;
    faults := faults + (SELECT count(*) FROM gsql.check(name::regclass));
    SELECT min(rows) FILTER (WHERE part = 'layers'), min(rows) FILTER (WHERE part = 'tail'),
           min(bytes) FILTER (WHERE part = 'tail') / 8192
    INTO layers, tail, tail_pages FROM gsql.storage(name::regclass);
END $$;

CREATE FUNCTION pages(regclass) RETURNS bigint LANGUAGE sql AS 'SELECT pg_relation_size($1) / 8192';
CREATE FUNCTION noise(seed int, pieces int) RETURNS text LANGUAGE sql AS $$
    SELECT string_agg(md5(seed || '/' || i), '') FROM generate_series(1, pieces) i $$;

-- The values in a table's TOAST relation.
CREATE FUNCTION toasted(name regclass, OUT count bigint) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('SELECT count(DISTINCT chunk_id) FROM %s',
                   (SELECT reltoastrelid::regclass FROM pg_class WHERE oid = name)) INTO count;
END $$;

--
-- Vertices inserted row by row end up in a compact layer
--
CREATE TABLE v (id int PRIMARY KEY, score int, note text,
    CONSTRAINT gsql_definition CHECK (gsql.vertex_type('V', '{}', id)))
    USING gsql_vertex WITH (autovacuum_enabled = off);
CREATE INDEX v_score ON v (score);
CREATE TABLE v_twin (LIKE v);
CALL both_ways('v', 'INSERT INTO @ SELECT i, i % 100, CASE WHEN i % 1000 = 0 THEN noise(i, 300) END
                     FROM generate_series(1, 20000) i');
SELECT faults, layers, tail, pages('v') > 150 AS large FROM state('v');
CALL outwait_autovacuum();
VACUUM v;
SELECT *, pages('v') < 70 AS compact, toasted('v') FROM state('v');

-- Updates, deletes, locks, an aborted insert, and more versions than there are numbers
CALL both_ways('v', 'UPDATE @ SET score = score + 1000 WHERE id % 10 = 0');
CALL both_ways('v', 'UPDATE @ SET note = noise(-id, 300) WHERE id % 4000 = 0');
CALL both_ways('v', 'DELETE FROM @ WHERE id > 18000');
SELECT count(*) FROM (SELECT FROM v WHERE id % 7 = 0 FOR UPDATE) t;
BEGIN;
INSERT INTO v SELECT i, -1 FROM generate_series(30001, 30100) i;
ROLLBACK;
DO $$ BEGIN FOR i IN 1..400 LOOP
    CALL both_ways('v', 'UPDATE @ SET score = score + 1 WHERE id = 1');
END LOOP; END $$;

-- The indexes keep dead entries, so their TIDs stay taken.
CALL outwait_autovacuum();
VACUUM (INDEX_CLEANUP off) v;
CALL both_ways('v', 'UPDATE @ SET score = score + 1000 WHERE id % 20 = 0');
SET enable_seqscan = off;
SELECT count(*) FILTER (WHERE score BETWEEN 1000 AND 1999) AS once, count(*) FROM v WHERE score >= -1;
CALL outwait_autovacuum();
VACUUM v;
SELECT faults, layers, tail, toasted('v') FROM state('v');
SELECT count(*) FILTER (WHERE score BETWEEN 1000 AND 1999) AS once, count(*) FROM v WHERE score >= -1;
RESET enable_seqscan;
SELECT relname, reltuples FROM pg_class WHERE oid IN ('v'::regclass, 'v_pkey'::regclass, 'v_score'::regclass)
ORDER BY 1;

-- Its numbers were released, so the next version of that vertex can be merged.
CALL both_ways('v', 'UPDATE @ SET score = 1 WHERE id = 1');
SELECT pg_stat_force_next_flush();
CALL outwait_autovacuum();
VACUUM v;
SELECT * FROM state('v');
SELECT n_live_tup, n_dead_tup FROM pg_stat_user_tables WHERE relid = 'v'::regclass;

--
-- Edges: narrow and directed, and undirected with a discriminator and large values
--
CREATE TABLE e (from_id int, to_id int, CONSTRAINT gsql_definition
    CHECK (gsql.edge_type('E', '{}', true, '', 'v'::regclass, 'v'::regclass)))
    USING gsql_edge WITH (autovacuum_enabled = off);
CREATE TABLE u (from_id int, to_id int, day int, note text, CONSTRAINT gsql_definition
    CHECK (gsql.edge_type('U', '{}', false, '', 'v'::regclass, 'v'::regclass) AND gsql.discriminator(day)))
    USING gsql_edge WITH (autovacuum_enabled = off);
CREATE TABLE e_twin (LIKE e);
CREATE TABLE u_twin (LIKE u);

-- More layers than one merge takes, and more than the metapage lists
CREATE TABLE pairs AS SELECT *, row_number() OVER (ORDER BY random()) % 270 AS load FROM (
    SELECT DISTINCT 1 + (random() ^ 3 * 17999)::int AS a, 1 + (random() * 17999)::int AS b
    FROM generate_series(1, 300000)) t;
CREATE INDEX ON pairs (load);
DO $$ BEGIN FOR i IN 0..269 LOOP
    CALL both_ways('e', 'INSERT INTO @ SELECT a, b FROM pairs WHERE load = ' || i);
END LOOP; END $$;
SELECT pages('e') > 800 AS large;
CALL outwait_autovacuum();
VACUUM e;
SELECT faults, layers = (SELECT count(*) FROM pairs) AS all_in_layers, tail, tail_pages,
       pages('e') < 200 AS compact FROM state('e');

-- One change rewrites its own segment, and leaves the others where they are.
CREATE TABLE places AS SELECT DISTINCT (ctid::text::point)[0] AS block FROM e;
CALL both_ways('e', 'DELETE FROM @ WHERE (from_id, to_id) = (SELECT a, b FROM pairs WHERE a = 5000 ORDER BY b LIMIT 1)');
CALL outwait_autovacuum();
VACUUM e;
SELECT count(*) > 50 AS many, count(*) FILTER (WHERE now.block IS NULL) AS moved
FROM places LEFT JOIN (SELECT DISTINCT (ctid::text::point)[0] AS block FROM e) now USING (block);

CALL both_ways('u', 'INSERT INTO @ SELECT 1 + i * 7 % 500, 1 + i % 499, i, md5(i::text) FROM generate_series(1, 30000) i');
CALL both_ways('u', 'INSERT INTO @ SELECT 300 - i, i, -i, noise(i, 300) FROM generate_series(1, 299) i');
CALL both_ways('u', 'UPDATE @ SET note = note || ''!'' WHERE day % 50 = 0');
CALL both_ways('u', 'UPDATE @ SET from_id = to_id, to_id = from_id WHERE day % 77 = 1');
CALL both_ways('u', 'DELETE FROM @ WHERE day % 3 = 0');
BEGIN;
INSERT INTO u SELECT 1, 2, 100000 + i, CASE WHEN i < 5 THEN repeat(md5(i::text), 100000) END
FROM generate_series(1, 2000) i;
ROLLBACK;
CALL outwait_autovacuum();
VACUUM u;
SELECT *, toasted('u') FROM state('u');

-- A merged row's large values go when it does.
CALL both_ways('u', 'DELETE FROM @ WHERE day < -100');
ALTER TABLE u ADD weight int DEFAULT 7;
ALTER TABLE u_twin ADD weight int DEFAULT 7;
CALL outwait_autovacuum();
VACUUM u;
SELECT *, toasted('u') FROM state('u');

--
-- Churn, with keys that never come back, levels off
--
CREATE TABLE w (id text PRIMARY KEY, CONSTRAINT gsql_definition CHECK (gsql.vertex_type('W', '{}', id)))
    USING gsql_vertex WITH (autovacuum_enabled = off);
CREATE TABLE f (from_id text, to_id text, round int, CONSTRAINT gsql_definition
    CHECK (gsql.edge_type('F', '{}', false, '', 'w'::regclass, 'w'::regclass)))
    USING gsql_edge WITH (autovacuum_enabled = off);
CREATE TABLE f_twin (LIKE f);
CREATE TABLE sizes (round int, pages bigint, top_id float8);
CREATE PROCEDURE churn(round int) LANGUAGE plpgsql AS $$
BEGIN
    DELETE FROM w WHERE id LIKE round - 2 || '/%';
    DELETE FROM f_twin t WHERE t.round = churn.round - 2;
    CALL both_ways('f', format($s$INSERT INTO @ SELECT '%1$s/' || i * %1$s, '%1$s/' || (i + 1) * %1$s, %1$s
                                  FROM generate_series(1, %2$s) i$s$, round, 700 + round % 2 * 800));
    INSERT INTO sizes SELECT round, pages('w') + pages('f'), max((ctid::text::point)[0]) FROM w;
END $$;
\set ECHO none
SELECT format('CALL churn(%s)', i), 'CALL outwait_autovacuum()', 'VACUUM f, w'
FROM generate_series(1, 24) i \gexec
\set ECHO all
SELECT * FROM state('f');
SELECT max(pages) FILTER (WHERE round > 16) < 1.25 * max(pages) FILTER (WHERE round <= 8) AS level,
       max(top_id) < 6000 AS ids_reused FROM sizes;
SELECT rows AS keys, (SELECT count(*) FROM w) AS vertices, (SELECT count(*) FROM gsql.check('w')) AS faults
FROM gsql.storage('w') WHERE part = 'dictionary';

-- An id that only edges have is kept. They are alone like this during a restore.
SET check_function_bodies = off;
ALTER TABLE w DROP CONSTRAINT w_pkey;
CALL both_ways('f', $$INSERT INTO @ VALUES ('early', 'edge', 0)$$);
ALTER TABLE w ADD PRIMARY KEY (id);
RESET check_function_bodies;
CALL outwait_autovacuum();
VACUUM f, w;
INSERT INTO w VALUES ('other'), ('keys'), ('early'), ('edge');
SELECT faults FROM state('f');

--
-- Emptied tables shrink, and the frozen horizon advances on them too
--
DELETE FROM w;
TRUNCATE f_twin;
CALL outwait_autovacuum();
VACUUM f, w;
SELECT *, pages('f') FROM state('f');
SELECT rows AS keys FROM gsql.storage('w') WHERE part = 'dictionary';

BEGIN;
SELECT count(*) FROM (SELECT FROM v WHERE id < 10 FOR SHARE) t;
SAVEPOINT another_xid;
CALL both_ways('v', 'UPDATE @ SET score = 0 WHERE id < 5');
SELECT count(*) FROM (SELECT FROM v WHERE id < 10 FOR UPDATE) t;
COMMIT;
SELECT relname, mxid_age(relminmxid) > 0 AS has_multixacts FROM pg_class WHERE oid = 'v'::regclass;
SELECT pg_current_xact_id()::xid AS before \gset
CALL outwait_autovacuum();
VACUUM (FREEZE) v, f, e;
SELECT relname, age(relfrozenxid) < age(:'before'::xid) AS frozen, mxid_age(relminmxid)
FROM pg_class WHERE oid IN ('v'::regclass, 'f'::regclass, 'e'::regclass) ORDER BY 1;
SELECT * FROM state('v');

SET client_min_messages = warning;
DROP SCHEMA merging CASCADE;
