-- Graph tables against heap twins that are given the same statements.
CREATE SCHEMA twins;
SET search_path = twins;
\i test/lib/outwait_autovacuum.sql
SELECT setseed(0.25);

-- Run a statement on a graph table and on its twin. @ stands for the name.
CREATE PROCEDURE both_ways(name text, statement text) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE replace(statement, '@', name);
    EXECUTE replace(statement, '@', name || '_twin');
END $$;

-- The rows that differ in print, and the findings of gsql.check. Both should be none.
CREATE FUNCTION compare(name text, OUT differences bigint, OUT problems bigint)
LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('WITH a AS (SELECT t::text FROM %I t), b AS (SELECT t::text FROM %I t)
                    SELECT count(*) FROM ((TABLE a EXCEPT ALL TABLE b)
                                          UNION ALL (TABLE b EXCEPT ALL TABLE a)) d',
                   name, name || '_twin') INTO differences;
    SELECT count(*) FROM gsql.check(name::regclass) INTO problems;
END $$;

CREATE FUNCTION parts(regclass) RETURNS TABLE (layers bigint, tail bigint) LANGUAGE sql AS $$
    SELECT min(rows) FILTER (WHERE part = 'layers'), min(rows) FILTER (WHERE part = 'tail')
    FROM gsql.storage($1) $$;

-- Text that does not compress.
CREATE FUNCTION noise(seed int, pieces int) RETURNS text LANGUAGE sql AS $$
    SELECT string_agg(md5(seed || '/' || i), '') FROM generate_series(1, pieces) i $$;

\getenv directory PG_ABS_BUILDDIR
\set file :directory '/results/storage_twins.data'
\set load '\\copy person FROM ' :'file'

--
-- Vertices of many attribute types, with nulls and toasted values
--
CREATE TABLE person (
    id bigint PRIMARY KEY, name text DEFAULT 'unnamed', small smallint, score float8, flag boolean,
    born date, amount numeric, token uuid, tags text[], document jsonb,
    CONSTRAINT gsql_definition CHECK (gsql.vertex_type('Person', '{}', id)))
    USING gsql_vertex WITH (autovacuum_enabled = off);
CREATE TABLE person_twin (LIKE person INCLUDING DEFAULTS INCLUDING INDEXES);
CREATE TABLE people AS
SELECT i::bigint * 1000003 - 2000000000 AS id,
       CASE WHEN i % 500 = 0 THEN noise(i, 400) WHEN i % 501 = 0 THEN repeat('ab', 9000)
            WHEN random() < 0.9 THEN 'name ' || (random() * 300)::int END AS name,
       CASE WHEN random() < 0.8 THEN random() * 60000 - 30000 END::smallint AS small,
       CASE i % 100 WHEN 0 THEN 'NaN' WHEN 1 THEN '-0' ELSE random() END AS score,
       CASE WHEN random() < 0.9 THEN random() < 0.5 END AS flag,
       date '1990-01-01' + (random() * 9000)::int AS born, round(random()::numeric, i % 7) AS amount,
       md5(i::text)::uuid AS token, CASE WHEN i % 3 = 0 THEN ARRAY['a', NULL, i::text] END AS tags,
       jsonb_build_object('i', i) AS document, i
FROM generate_series(1, 9000) i;
CREATE VIEW people_rows AS
SELECT id, name, small, score, flag, born, amount, token, tags, document FROM people;
INSERT INTO person_twin TABLE people_rows;

-- Two layers, the second after a failed attempt, and a tail. The keys grow with i.
\set query 'COPY (SELECT * FROM people_rows WHERE id BETWEEN '
:query -2000000000 AND 2000012000) TO STDOUT \g :file
:load
:query 2000012001 AND 6000024000) TO STDOUT \g :file
BEGIN;
:load
SELECT count(*) FROM person;
ROLLBACK;
SELECT count(*) FROM person;
:load
INSERT INTO person SELECT * FROM people_rows WHERE id > 6000024000;
SELECT * FROM compare('person');
SELECT layers > 6000 AS layers, tail >= 1000 AS tail, layers + tail AS total FROM parts('person');

-- Index scans, by the primary key and by indexes built afterwards
CREATE INDEX ON person (born);
CREATE INDEX CONCURRENTLY ON person (abs(small)) WHERE flag;
SET enable_seqscan = off;
SET enable_hashjoin = off;
SET enable_mergejoin = off;
EXPLAIN (COSTS OFF) SELECT * FROM person WHERE id = 5;
SELECT count(*) FROM people_rows r
WHERE r::text = (SELECT p::text FROM person p WHERE p.id = r.id);
SELECT (SELECT count(*) FROM person WHERE born < '1995-01-01') =
       (SELECT count(*) FROM people WHERE born < '1995-01-01') AS by_column,
       (SELECT count(*) FROM person WHERE abs(small) < 9000 AND flag) =
       (SELECT count(*) FROM people WHERE abs(small) < 9000 AND flag) AS by_expression;
RESET ALL;
SET search_path = twins;

--
-- Edges with attributes: hubs that span pages, several layers, a tail and savepoints
--
CREATE TABLE follows (
    from_id bigint, to_id bigint, weight real, note text,
    CONSTRAINT gsql_definition CHECK (gsql.edge_type('Follows', '{}', true, '',
                                                     'person'::regclass, 'person'::regclass)))
    USING gsql_edge WITH (autovacuum_enabled = off);
CREATE TABLE follows_twin (LIKE follows);
CREATE TABLE links AS
SELECT from_id, to_id, CASE WHEN random() < 0.9 THEN random() END::real AS weight,
       CASE WHEN random() < 0.001 THEN noise(from_id::int, 300)
            WHEN random() < 0.5 THEN 'note ' || to_id % 50 END AS note,
       (random() * 1000)::int AS lot
FROM (SELECT (random() ^ 3 * 20000)::bigint, (random() ^ 2 * 20000)::bigint
      FROM generate_series(1, 40000)
      UNION SELECT 7, i FROM generate_series(1, 30000) i
      UNION SELECT i, 9 FROM generate_series(1, 30000) i ORDER BY 1, 2) pairs (from_id, to_id);
\set lots 'INSERT INTO @ SELECT from_id, to_id, weight, note FROM links WHERE lot '
SET maintenance_work_mem = '1MB';
CALL both_ways('follows', :'lots' || '< 600');
CALL both_ways('follows', :'lots' || 'BETWEEN 600 AND 603');
BEGIN;
CALL both_ways('follows', :'lots' || 'BETWEEN 604 AND 800');
SAVEPOINT s;
CALL both_ways('follows', :'lots' || 'BETWEEN 801 AND 803');
CALL both_ways('follows', :'lots' || 'BETWEEN 804 AND 900');
SELECT * FROM compare('follows');
ROLLBACK TO s;
SELECT * FROM compare('follows');
CALL both_ways('follows', :'lots' || '> 800');
COMMIT;
RESET maintenance_work_mem;
SELECT * FROM compare('follows');

-- The small statement is in the tail, and so are the edges that were there once before.
SELECT tail = (SELECT count(*) FROM links WHERE lot BETWEEN 600 AND 603 OR lot BETWEEN 801 AND 803)
FROM parts('follows');

-- The missing endpoints were created, with their defaults.
INSERT INTO person_twin (id) SELECT from_id FROM links UNION SELECT to_id FROM links
ON CONFLICT DO NOTHING;
SELECT * FROM compare('person');
SET enable_seqscan = off;
SELECT count(*) FROM person WHERE id BETWEEN 1 AND 30000;
RESET enable_seqscan;

-- Rows are found again by their TIDs, and made-up TIDs find nothing wrong.
SELECT count(*) AS sampled, count(*) FILTER (WHERE f::text = (
    SELECT g::text FROM follows g WHERE g.ctid = f.ctid)) AS found
FROM (SELECT ctid FROM follows ORDER BY random() LIMIT 2000) s JOIN follows f ON f.ctid = s.ctid;
SELECT count(*) FROM follows
WHERE ctid = ANY ('{"(0,1)","(1,1)","(9,0)","(9,60000)","(4294967295,1)","(999999,1)"}');
SELECT count(*) FROM person
WHERE ctid = ANY ('{"(0,2)","(0,300)","(2147483647,1)","(2147483648,1)","(4294967295,1)"}');

-- A cursor keeps its snapshot, and scrolls.
BEGIN;
CREATE TABLE ordered AS SELECT row_number() OVER () AS n, f::text AS line FROM follows f;
DO $$
DECLARE
    c SCROLL CURSOR FOR SELECT f::text FROM follows f;
    last int = (SELECT count(*) FROM ordered);
    place int;
    got text;
BEGIN
    OPEN c;
    INSERT INTO follows SELECT 1, -i FROM generate_series(1, 2000) i;
    INSERT INTO follows VALUES (2, -1);
    FOREACH place IN ARRAY ARRAY[5000, 4999, 4990, last + 1, last, last - 3, 0, 1] LOOP
        FETCH ABSOLUTE place FROM c INTO got;
        ASSERT got IS NOT DISTINCT FROM (SELECT line FROM ordered WHERE n = place), place;
    END LOOP;
END $$;
ROLLBACK;

-- A statement does not see its own rows.
CALL both_ways('follows', 'INSERT INTO @ SELECT from_id, -to_id - 1 FROM @ WHERE to_id < 300');
SELECT * FROM compare('follows');

-- Parallel scans
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
EXPLAIN (COSTS OFF) SELECT sum(from_id * to_id) FROM follows;
SELECT (SELECT sum(from_id * to_id) FROM follows) = (SELECT sum(from_id * to_id) FROM follows_twin);
REINDEX TABLE person;
RESET ALL;
SET search_path = twins;

-- Columns come and go.
CALL both_ways('follows', $$ALTER TABLE @ ADD COLUMN label text DEFAULT 'old', DROP COLUMN weight$$);
CALL both_ways('follows', $$INSERT INTO @ SELECT -5, i, NULL, 'new' FROM generate_series(1, 1500) i$$);
SELECT * FROM compare('follows');

-- VACUUM and ANALYZE count rows exactly, advance the horizon, and change nothing.
SELECT relfrozenxid AS horizon FROM pg_class WHERE oid = 'follows'::regclass \gset
CALL outwait_autovacuum();
VACUUM FREEZE follows, person;
SELECT reltuples = (SELECT count(*) FROM follows_twin) AS counted,
       age(relfrozenxid) < age(:'horizon'::xid) AS advanced
FROM pg_class WHERE oid = 'follows'::regclass;
ANALYZE follows;
SELECT reltuples = (SELECT count(*) FROM follows_twin) AS counted,
       (SELECT (most_common_vals::text::bigint[])[1] FROM pg_stats
        WHERE schemaname = 'twins' AND tablename = 'follows' AND attname = 'from_id') AS hub
FROM pg_class WHERE oid = 'follows'::regclass;
SELECT * FROM compare('follows');

--
-- Undirected edges come back as they were written, whatever the key's type.
--
CREATE PROCEDURE try_key(type text, key text, attributes text, OUT differences bigint,
                         OUT problems bigint, OUT vertices bigint, OUT layers bigint)
LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format($ddl$
        CREATE TABLE node (k %1$s PRIMARY KEY, CONSTRAINT gsql_definition
                           CHECK (gsql.vertex_type('Node', '{}', k)))
            USING gsql_vertex WITH (autovacuum_enabled = off);
        CREATE TABLE tie (from_id %1$s, to_id %1$s %2$s, CONSTRAINT gsql_definition CHECK (
            gsql.edge_type('Tie', '{}', false, '', 'node'::regclass, 'node'::regclass)))
            USING gsql_edge WITH (autovacuum_enabled = off);
        CREATE TABLE tie_twin (LIKE tie INCLUDING DEFAULTS) $ddl$, type, attributes);

    -- 3000 keys in a ring, each joined to itself and the next three; a load and then a few more
    FOR few IN 0 .. 1 LOOP
        CALL both_ways('tie', format($insert$
            INSERT INTO @ SELECT %s, %s FROM generate_series(0, 2999) a, generate_series(0, 3) step,
                LATERAL (VALUES ((a + step) %% 3000)) next (b) WHERE (a < 20) = %s::boolean $insert$,
            replace(key, '#', 'a'), replace(key, '#', 'b'), few));
    END LOOP;
    SELECT * FROM compare('tie') INTO differences, problems;
    SELECT count(*) FROM node INTO vertices;
    SELECT p.layers FROM parts('tie') p INTO layers;
    DROP TABLE tie, tie_twin, node;
END $$;
\set out 'NULL, NULL, NULL, NULL'
CALL try_key('smallint', '# - 1500', '', :out);
CALL try_key('bigint', '#::bigint << 32 | #', ', w int DEFAULT 3', :out);
CALL try_key('text', $$repeat('k', # % 300) || #$$, '', :out);
CALL try_key('uuid', 'md5(#::text)::uuid', ', w text', :out);
CALL try_key('date', $$date '2000-01-01' - #$$, '', :out);
CALL try_key('numeric', 'round(#, step)', '', :out);
CALL try_key('float8', '# / 8.0', '', :out);
CALL try_key('int[]', 'ARRAY[#, 1]', '', :out);

--
-- Discriminators: enough on one pair of vertices to span pages and to collide in their hashes
--
CREATE TABLE shop (code text PRIMARY KEY, CONSTRAINT gsql_definition
                   CHECK (gsql.vertex_type('Shop', '{}', code)))
            USING gsql_vertex WITH (autovacuum_enabled = off);
CREATE TABLE paid (
    from_id bigint, to_id text, serial int, memo text,
    CONSTRAINT gsql_definition CHECK (
        gsql.edge_type('Paid', '{}', true, '', 'person'::regclass, 'shop'::regclass)
        AND gsql.discriminator(serial, memo))) USING gsql_edge;
CREATE TABLE paid_twin (LIKE paid);
CALL both_ways('paid', $$INSERT INTO @ SELECT 1, 'a', i, 'm' || i FROM generate_series(1, 30000) i$$);
CALL both_ways('paid', $$INSERT INTO @ SELECT 1 + i % 2, 'a', i, NULL FROM generate_series(1, 30000) i$$);
SELECT * FROM compare('paid');
SELECT tail BETWEEN 1 AND 200 AS some_collided FROM parts('paid');

-- Each is still known as a duplicate, wherever it lies.
DO $$
DECLARE
    edge paid;
BEGIN
    FOR edge IN SELECT * FROM paid WHERE serial % 97 = 0 LOOP
        BEGIN
            INSERT INTO paid VALUES (edge.*);
            RAISE 'stored % twice', edge;
        EXCEPTION WHEN unique_violation THEN
        END;
    END LOOP;
END $$;
INSERT INTO paid SELECT 1, 'a', i, 'm' || i FROM generate_series(30000, 32000) i;

--
-- More layers than the metapage lists
--
TRUNCATE paid, paid_twin;
DO $$
BEGIN
    FOR lot IN 1 .. 300 LOOP
        CALL both_ways('paid', format(
            $i$INSERT INTO @ SELECT 1 + %s, 'a', i FROM generate_series(1, 1000) i$i$, lot));
    END LOOP;
END $$;
CALL outwait_autovacuum();
VACUUM FREEZE paid;
SELECT * FROM compare('paid'), parts('paid');
SELECT DISTINCT xmin::text FROM paid;

SET client_min_messages = warning;
DROP SCHEMA twins CASCADE;
