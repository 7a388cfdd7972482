-- UPDATE, DELETE, MERGE and row locks against heap twins, on rows in layers and in the tail.
CREATE SCHEMA changes;
CREATE SCHEMA changes_twin;
SET search_path = changes;
SET client_min_messages = warning;

-- Text that does not compress.
CREATE FUNCTION noise(seed int, pieces int) RETURNS text LANGUAGE sql IMMUTABLE AS $$
    SELECT string_agg(md5(seed || '/' || i), '') FROM generate_series(1, pieces) i $$;

CREATE TABLE v (id int PRIMARY KEY, n int DEFAULT 0, note text,
    CONSTRAINT gsql_definition CHECK (gsql.vertex_type('V', '{}', id)))
    USING gsql_vertex WITH (autovacuum_enabled = off);
CREATE TABLE e (from_id int, to_id int, kind text, n int, note text,
    CONSTRAINT gsql_definition CHECK (gsql.edge_type('E', '{}', true, '', 'v'::regclass, 'v'::regclass)
                                      AND gsql.discriminator(kind)))
    USING gsql_edge WITH (autovacuum_enabled = off);
CREATE TABLE u (from_id int, to_id int,
    CONSTRAINT gsql_definition CHECK (gsql.edge_type('U', '{}', false, '', 'v'::regclass, 'v'::regclass)))
    USING gsql_edge WITH (autovacuum_enabled = off);

-- The twins get the same rules from keys and triggers.
SET search_path = changes_twin;
CREATE TABLE v (id int PRIMARY KEY, n int DEFAULT 0, note text);
CREATE TABLE e (from_id int REFERENCES v ON DELETE CASCADE ON UPDATE RESTRICT,
                to_id int REFERENCES v ON DELETE CASCADE ON UPDATE RESTRICT,
                kind text, n int, note text, UNIQUE NULLS NOT DISTINCT (from_id, to_id, kind));
CREATE TABLE u (from_id int REFERENCES v ON DELETE CASCADE ON UPDATE RESTRICT,
                to_id int REFERENCES v ON DELETE CASCADE ON UPDATE RESTRICT);
CREATE UNIQUE INDEX ON u (least(from_id, to_id), greatest(from_id, to_id));
CREATE INDEX ON e (to_id);
CREATE FUNCTION add_ends() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO changes_twin.v (id) VALUES (new.from_id), (new.to_id) ON CONFLICT DO NOTHING;
    RETURN new;
END $$;
CREATE TRIGGER zz BEFORE INSERT OR UPDATE OF from_id, to_id ON e FOR EACH ROW EXECUTE FUNCTION add_ends();
CREATE TRIGGER zz BEFORE INSERT OR UPDATE OF from_id, to_id ON u FOR EACH ROW EXECUTE FUNCTION add_ends();
SET search_path = changes;

-- What a statement does in one schema: its count and a digest of its rows, or its error.
CREATE FUNCTION outcome(schema text, statement text) RETURNS text LANGUAGE plpgsql
SET search_path = changes AS $$
DECLARE
    count bigint := 0;
    digest bigint := 0;
    result record;
BEGIN
    PERFORM set_config('search_path', schema || ', changes', true);
    IF statement !~ '^SELECT|RETURNING [^()]*$' THEN
        EXECUTE statement;
        GET DIAGNOSTICS count = ROW_COUNT;
        RETURN count;
    END IF;
    FOR result IN EXECUTE statement LOOP
        count := count + 1;
        digest := digest + hashtext(result::text);
    END LOOP;
    RETURN count || '/' || digest;
EXCEPTION WHEN OTHERS THEN
    -- From PostgreSQL 18, RESTRICT has a code of its own.
    RETURN 'error ' || replace(SQLSTATE, '23001', '23503');
END $$;

-- Run a statement on both. Gives the count or the error if they agree in that and in all rows.
CREATE FUNCTION twins(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    ours text := outcome('changes', statement);
    theirs text := outcome('changes_twin', statement);
    name text;
BEGIN
    IF ours <> theirs THEN
        RETURN format('DIFFERENT: %s and %s from %s', ours, theirs, statement);
    END IF;
    FOR name IN SELECT relname FROM pg_class WHERE relnamespace = 'changes_twin'::regnamespace AND relkind = 'r' LOOP
        IF outcome('changes', 'SELECT * FROM ' || name) <> outcome('changes_twin', 'SELECT * FROM ' || name) THEN
            RETURN format('DIFFERENT: %s after %s', name, statement);
        END IF;
    END LOOP;
    RETURN split_part(ours, '/', 1);
END $$;

CREATE VIEW problems AS SELECT gsql.check('v') UNION ALL SELECT gsql.check('e') UNION ALL SELECT gsql.check('u');

\getenv directory PG_ABS_BUILDDIR
\set file :directory '/results/storage_changes.data'
COPY (SELECT i, i, CASE WHEN i % 100 = 0 THEN noise(i, 200) END FROM generate_series(1, 2000) i) TO STDOUT \g :file
\set load '\\copy v FROM ' :'file'
:load
\set load '\\copy changes_twin.v FROM ' :'file'
:load
\pset tuples_only on
\pset format unaligned
SELECT twins($$INSERT INTO v SELECT i, i, CASE WHEN i % 100 = 0 THEN noise(i, 200) END FROM generate_series(2001, 2200) i$$);
SELECT twins($$INSERT INTO e SELECT i % 10 + 1, i, k, i, CASE WHEN i % 250 = 0 THEN repeat(md5(i::text), 9000) END
               FROM generate_series(1, 1000) i, unnest('{a,NULL}'::text[]) k$$);
SELECT twins($$INSERT INTO e SELECT i, i + 1, 'b', i, CASE WHEN i % 100 = 0 THEN noise(i, 200) END FROM generate_series(1901, 2100) i$$);
SELECT twins($$INSERT INTO u SELECT i, i / 2 FROM generate_series(2, 1500) i$$);
SELECT twins($$INSERT INTO u SELECT i, i FROM generate_series(1991, 2010) i$$);
SELECT t, part, rows FROM unnest('{v,e,u}'::regclass[]) t, gsql.storage(t) WHERE part IN ('layers', 'tail');

-- Plain changes
SELECT twins($$UPDATE v SET n = n + 1 WHERE id % 50 = 0 RETURNING *$$);
SELECT twins($$UPDATE v SET note = noise(id, 300) WHERE id % 150 = 0 RETURNING *$$);
SELECT twins($$UPDATE e SET n = -n WHERE to_id % 50 = 0 RETURNING *$$);
SELECT twins($$UPDATE e SET note = noise(n, 300) WHERE to_id % 125 = 0 RETURNING *$$);
SELECT twins($$DELETE FROM e WHERE to_id % 500 = 0 OR to_id % 97 = 0 RETURNING *$$);
SELECT twins($$DELETE FROM u WHERE from_id % 100 = 0 RETURNING *$$);
SELECT twins($$INSERT INTO e VALUES (1, 500, 'a', 0), (1, 500, NULL, 0) RETURNING *$$);
SELECT twins($$UPDATE v SET n = 7 FROM generate_series(1, 3) WHERE id IN (7, 2007) RETURNING v.*$$);
SELECT twins($$DELETE FROM u USING generate_series(1, 3) WHERE from_id IN (7, 2007) RETURNING u.*$$);
SELECT twins($$WITH gone AS (DELETE FROM e WHERE to_id = 11 RETURNING *)
               INSERT INTO e SELECT from_id, to_id, kind, n + 1 FROM gone RETURNING *$$);

-- Row locks, and the TIDs from before them
SELECT twins($$SELECT * FROM v WHERE id % 333 = 0 FOR UPDATE$$);
SELECT twins($$SELECT * FROM v JOIN e ON id = to_id WHERE id % 111 = 0 FOR SHARE NOWAIT$$);
SELECT twins($$SELECT * FROM u WHERE to_id < 5 FOR KEY SHARE SKIP LOCKED$$);
SELECT twins($$DELETE FROM e WHERE ctid = ANY (ARRAY(SELECT ctid FROM e WHERE to_id = 13 FOR UPDATE)) RETURNING *$$);
SELECT ctid AS old FROM e WHERE to_id = 14 AND kind = 'a' \gset
SELECT twins($$UPDATE e SET n = 0 WHERE to_id = 14$$);
SELECT count(*) FROM e WHERE ctid = :'old';

-- Other ends and discriminators
SELECT twins($$UPDATE e SET kind = 'c' WHERE to_id IN (15, 2001) AND kind IS NOT NULL RETURNING *$$);
SELECT twins($$UPDATE e SET kind = 'a' WHERE to_id = 16$$);
SELECT twins($$UPDATE e SET kind = NULL WHERE to_id = 16$$);
SELECT twins($$UPDATE e SET to_id = -to_id WHERE to_id IN (17, 250, 2002) RETURNING *$$);
SELECT twins($$UPDATE e SET to_id = 28 WHERE to_id = 18$$);
SELECT twins($$UPDATE u SET from_id = to_id, to_id = from_id WHERE from_id % 10 = 1 RETURNING *$$);
SELECT twins($$UPDATE u SET from_id = 3, to_id = 6 WHERE from_id = 8$$);
UPDATE u SET to_id = NULL WHERE from_id = 8;

-- A key changes only while its vertex has no edges
SELECT twins($$UPDATE v SET id = id + 5000 WHERE id IN (1600, 2150) RETURNING *$$);
SELECT twins($$UPDATE v SET id = 1601 WHERE id = 1602$$);
SELECT twins($$UPDATE v SET id = id WHERE id < 20$$);
SELECT twins($$UPDATE v SET id = 9000 WHERE id = 1400 + 1$$);
UPDATE v SET id = 9000 WHERE id = 2050;
SELECT twins($$INSERT INTO v VALUES (3) ON CONFLICT (id) DO UPDATE SET id = 9000$$);
SELECT twins($$INSERT INTO v VALUES (1600), (2150)$$);

-- Upserts and MERGE
SELECT twins($$INSERT INTO v SELECT i, 1 FROM generate_series(1995, 2205, 5) i
               ON CONFLICT (id) DO UPDATE SET n = v.n + excluded.n WHERE v.id % 2 = 1 RETURNING *, xmax = 0$$);
SELECT twins($$INSERT INTO v VALUES (1700), (1700) ON CONFLICT (id) DO UPDATE SET n = 0$$);
SELECT twins($$MERGE INTO v USING generate_series(1, 2400, 37) i ON id = i
               WHEN MATCHED AND i % 2 = 0 THEN DELETE WHEN MATCHED THEN UPDATE SET n = i
               WHEN NOT MATCHED THEN INSERT VALUES (i)$$);
SELECT twins($$MERGE INTO e USING generate_series(2, 3000, 41) i ON to_id = i
               WHEN MATCHED AND kind IS NULL THEN DELETE WHEN MATCHED THEN UPDATE SET n = i
               WHEN NOT MATCHED THEN INSERT VALUES (2, i)$$);
SELECT twins($$MERGE INTO u USING (VALUES (22), (22)) s (i) ON from_id = i WHEN MATCHED THEN DELETE$$);

-- A vertex takes its edges with it: a hub, self-loops, and more vertices than one batch
SELECT twins($$DELETE FROM v WHERE id IN (4, 1995, 2005) RETURNING *$$);
BEGIN;
SELECT twins($$DELETE FROM v WHERE id % 5 <> 2$$);
TABLE problems;
ROLLBACK;
SELECT twins($$WITH gone AS (DELETE FROM v WHERE id = 30), kept AS (UPDATE e SET n = 1 WHERE to_id = 30)
               DELETE FROM u WHERE to_id = 30$$);
SELECT twins($$INSERT INTO e VALUES (4, 30, 'a')$$);
TABLE problems;

-- Savepoints, also over rows that the transaction loaded itself
BEGIN;
SELECT twins($$INSERT INTO u SELECT 3000, generate_series(3001, 4200)$$);
SAVEPOINT one;
SELECT twins($$DELETE FROM v WHERE id IN (3001, 40)$$);
SAVEPOINT two;
SELECT twins($$UPDATE u SET to_id = 41 WHERE to_id = 3002$$);
SELECT twins($$INSERT INTO v VALUES (40, -1)$$);
ROLLBACK TO two;
SELECT twins($$UPDATE v SET n = 5 WHERE id IN (40, 3002)$$);
ROLLBACK TO one;
SELECT twins($$UPDATE v SET n = 6 WHERE id IN (40, 3001)$$);
COMMIT;

-- A cursor keeps its snapshot, and WHERE CURRENT OF follows the row
SELECT twins($$DO $do$
DECLARE
    vertices CURSOR FOR SELECT * FROM v WHERE id + 0 IN (51, 52, 2121, 2122);
    edges CURSOR FOR SELECT * FROM e WHERE n IN (53, 54, 2053, 2054) FOR UPDATE;
    loops CURSOR FOR SELECT * FROM u WHERE from_id IN (56, 2006);
BEGIN
    FOR r IN vertices LOOP
        UPDATE v SET n = n + 1 WHERE CURRENT OF vertices;
        UPDATE v SET n = n * r.n WHERE CURRENT OF vertices;
        IF r.id % 2 = 0 THEN DELETE FROM v WHERE CURRENT OF vertices; END IF;
    END LOOP;
    FOR r IN edges LOOP
        UPDATE e SET n = n + 10000 WHERE CURRENT OF edges;
        UPDATE e SET to_id = to_id + 10000 WHERE CURRENT OF edges;
        IF r.n % 2 = 0 THEN DELETE FROM e WHERE CURRENT OF edges; END IF;
    END LOOP;
    FOR r IN loops LOOP
        UPDATE u SET to_id = 1600 WHERE CURRENT OF loops;
        UPDATE u SET to_id = to_id + 1 WHERE CURRENT OF loops;
    END LOOP;
END $do$ $$);

-- More versions than there are numbers for
SELECT twins($$DO $do$ BEGIN FOR i IN 1..300 LOOP
    UPDATE v SET n = n + 1 WHERE id = 60;
    DELETE FROM v WHERE id = 1800;
    INSERT INTO v VALUES (1800, i) ON CONFLICT DO NOTHING;
END LOOP; END $do$ $$);
SELECT twins($$INSERT INTO v VALUES (60) ON CONFLICT (id) DO UPDATE SET n = v.n + 1 RETURNING *$$);
SELECT twins($$UPDATE v SET id = 9001 WHERE id = 1800 RETURNING *$$);
SELECT twins($$DELETE FROM v WHERE id = 60 RETURNING *$$);

-- Indexes, built over versions that only an older snapshot sees
SET enable_seqscan = off;
SELECT twins($$UPDATE v SET n = id$$);
SELECT twins($$DO $do$ BEGIN
    UPDATE v SET n = 71 WHERE id = 70;
    UPDATE v SET n = 70 WHERE id = 71;
    CREATE UNIQUE INDEX v_n ON v (n) WHERE n > 0;
END $do$ $$);
SELECT twins($$CREATE UNIQUE INDEX ON v ((n / 2))$$);
CREATE INDEX CONCURRENTLY v_half ON v ((n / 2));
REINDEX INDEX CONCURRENTLY v_n;
SELECT twins($$UPDATE v SET n = 72 WHERE id = 73$$);
SELECT twins($$UPDATE v SET n = -n WHERE n BETWEEN 80 AND 90 RETURNING *$$);
SELECT twins($$INSERT INTO v VALUES (9002, 91), (9003, 80) ON CONFLICT (n) WHERE n > 0 DO UPDATE SET note = 'met' RETURNING *$$);
SELECT twins($$SELECT * FROM v WHERE n > 0$$);
SELECT twins($$SELECT * FROM v WHERE n / 2 < 100$$);
SELECT twins($$DROP INDEX v_n$$);
RESET enable_seqscan;

-- Foreign keys to and from a vertex table
SELECT twins($$CREATE TABLE owner (id int PRIMARY KEY); INSERT INTO owner SELECT generate_series(0, 9);
    CREATE TABLE pet (cascades int REFERENCES v ON DELETE CASCADE ON UPDATE CASCADE,
                      nulls int REFERENCES v ON DELETE SET NULL ON UPDATE SET NULL,
                      defaults int DEFAULT 1 REFERENCES v ON DELETE SET DEFAULT ON UPDATE SET DEFAULT,
                      restricts int REFERENCES v ON DELETE RESTRICT ON UPDATE RESTRICT,
                      defers int REFERENCES v DEFERRABLE);
    ALTER TABLE v ADD boss int REFERENCES v ON DELETE CASCADE ON UPDATE CASCADE,
                  ADD owner int REFERENCES owner ON DELETE CASCADE ON UPDATE SET NULL;
    INSERT INTO pet VALUES (1711, 1712, 1713, 1716, 1717), (1721, 1722, 1723, NULL, NULL)$$);
SELECT twins($$INSERT INTO pet VALUES (60)$$);
SELECT twins($$UPDATE v SET id = -id WHERE id IN (1711, 1712, 1713)$$);
SELECT twins($$DELETE FROM v WHERE id IN (1722, 1723)$$);
SELECT twins($$DELETE FROM v WHERE id = 1721$$);
SELECT twins($$DELETE FROM v WHERE id = 1716$$);
SELECT twins($$UPDATE v SET id = -id WHERE id = 1717$$);
BEGIN;
SET CONSTRAINTS ALL DEFERRED;
SELECT twins($$DELETE FROM v WHERE id = 1717$$);
SELECT twins($$INSERT INTO v VALUES (1717)$$);
COMMIT;
SELECT twins($$UPDATE v SET owner = 10 WHERE id = 101$$);
SELECT twins($$UPDATE v SET owner = id % 10, boss = nullif(id - 1, 100) WHERE id BETWEEN 101 AND 109$$);
SELECT twins($$UPDATE owner SET id = 11 WHERE id = 1$$);
SELECT twins($$DELETE FROM owner WHERE id = 5$$);
SELECT count(*) FROM v WHERE id BETWEEN 101 AND 109;

-- Triggers, also those of edges that go with their vertex
CREATE FUNCTION log_row() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('INSERT INTO %I.log VALUES ($1, $2, $3, $4)', tg_table_schema)
        USING tg_name, tg_op, old::text, new::text;
    IF tg_op = 'UPDATE' THEN
        new.n := new.n + 1;
    END IF;
    RETURN CASE WHEN old.n = 13013 THEN NULL ELSE coalesce(new, old) END;
END $$;
CREATE FUNCTION log_rows() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO log SELECT tg_name, tg_op, g::text FROM gone g;
    RETURN NULL;
END $$;
SELECT twins(format($$CREATE TABLE IF NOT EXISTS log (name text, operation text, old text, new text);
    CREATE TRIGGER before BEFORE UPDATE OR DELETE ON %1$s FOR EACH ROW EXECUTE FUNCTION log_row();
    CREATE TRIGGER after AFTER UPDATE OR DELETE ON %1$s FOR EACH ROW EXECUTE FUNCTION log_row();
    CREATE CONSTRAINT TRIGGER late AFTER UPDATE OR DELETE ON %1$s INITIALLY DEFERRED
        FOR EACH ROW EXECUTE FUNCTION log_row();
    CREATE TRIGGER updated AFTER UPDATE ON %1$s REFERENCING OLD TABLE gone EXECUTE FUNCTION log_rows();
    CREATE TRIGGER deleted AFTER DELETE ON %1$s REFERENCING OLD TABLE gone EXECUTE FUNCTION log_rows()$$, t))
FROM unnest('{v,e}'::text[]) t;
BEGIN;
SELECT twins($$UPDATE v SET n = 13012 WHERE id IN (200, 2070) RETURNING *$$);
SELECT twins($$UPDATE e SET n = 13012 WHERE to_id IN (201, 2071) RETURNING *$$);
SELECT twins($$DELETE FROM e WHERE to_id IN (201, 750, 2072)$$);
SELECT twins($$DELETE FROM v WHERE id IN (200, 203, 6, 2080)$$);
SELECT twins($$SET CONSTRAINTS ALL IMMEDIATE$$);
SELECT name, count(*) FROM log GROUP BY name ORDER BY name;
COMMIT;

-- No trigger, privilege or policy leaves an edge behind
DELETE FROM v WHERE id = 201;
SELECT count(*) FROM v WHERE id = 201;
SELECT twins($$DROP TRIGGER before ON e; DROP TRIGGER before ON v$$);
CREATE ROLE regress_gsql_deleter;
GRANT USAGE ON SCHEMA changes, changes_twin TO regress_gsql_deleter;
SELECT twins($$GRANT ALL ON v, log TO regress_gsql_deleter;
               ALTER TABLE e ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY$$);
SET ROLE regress_gsql_deleter;
SELECT outcome(s, 'DELETE FROM v WHERE id = 201') FROM unnest('{changes,changes_twin}'::text[]) s;
RESET ROLE;
SET session_replication_role = replica;
BEGIN;
DELETE FROM v WHERE id = 202;
TABLE problems;
ROLLBACK;
RESET session_replication_role;
SELECT twins(format($$DROP TRIGGER after ON %1$s; DROP TRIGGER late ON %1$s; DROP TRIGGER updated ON %1$s;
                      DROP TRIGGER deleted ON %1$s; TRUNCATE log$$, t)) FROM unnest('{v,e}'::text[]) t;

-- Defaults that were added later, and that no tuple has room for
SELECT twins(format('ALTER TABLE u ADD story text DEFAULT %L, ADD sequel text DEFAULT %1$L', noise(0, 150)));
SELECT twins($$UPDATE u SET to_id = 2 WHERE from_id = 902 RETURNING *$$);
SELECT twins($$DELETE FROM u WHERE from_id = 903 RETURNING *$$);
SELECT twins($$ALTER TABLE u DROP story, DROP sequel$$);

-- Random statements, between vacuums
SELECT setseed(0.5);
CREATE FUNCTION random_statement() RETURNS text LANGUAGE sql AS $$
    SELECT format((ARRAY[
        'UPDATE v SET n = n + 1, note = noise(id, %2$s %% 90) WHERE id %% 300 = %1$s',
        'DELETE FROM v WHERE id = %1$s',
        'UPDATE v SET id = %2$s WHERE id = %1$s',
        'INSERT INTO v VALUES (%1$s) ON CONFLICT (id) DO UPDATE SET n = %2$s',
        'INSERT INTO e VALUES (%1$s %% 10, %2$s, ''a'') ON CONFLICT DO NOTHING',
        'UPDATE e SET n = %2$s WHERE to_id %% 300 = %1$s',
        'UPDATE e SET to_id = %2$s WHERE to_id = %1$s',
        'DELETE FROM e WHERE to_id = %1$s',
        'UPDATE u SET from_id = %2$s WHERE from_id = %1$s',
        'SELECT * FROM u WHERE to_id = %1$s FOR UPDATE'])[1 + floor(random() * 10)],
        floor(random() * 300), floor(random() * 300)) $$;
\set round 'SELECT r FROM (SELECT twins(random_statement()) r FROM generate_series(1, 25)) t WHERE r ~ ''DIFFERENT|error (XX|4)'''
VACUUM v, e, u;
:round;
VACUUM v, e, u;
:round;
VACUUM (FREEZE) v, e, u;
:round;
TABLE problems;

-- Autovacuum hears of changes and of cascades
CREATE TABLE w (id int PRIMARY KEY, CONSTRAINT gsql_definition CHECK (gsql.vertex_type('W', '{}', id)))
    USING gsql_vertex WITH (autovacuum_enabled = off);
CREATE TABLE f (from_id int, to_id int,
    CONSTRAINT gsql_definition CHECK (gsql.edge_type('F', '{}', true, '', 'v'::regclass, 'w'::regclass)))
    USING gsql_edge WITH (autovacuum_enabled = off);
INSERT INTO f SELECT 1, generate_series(1, 100000);
DELETE FROM w WHERE id <= 10;
UPDATE f SET from_id = 2 WHERE to_id BETWEEN 11 AND 15;
SELECT pg_stat_force_next_flush();
SELECT relname, n_tup_upd, n_tup_del, n_dead_tup FROM pg_stat_user_tables
WHERE relid IN ('w'::regclass, 'f'::regclass) ORDER BY relname;

-- Deleting one edge of a hub logs a few pages
BEGIN;
CHECKPOINT;
CREATE FUNCTION wal_bytes(statement text) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    plan json;
BEGIN
    EXECUTE 'EXPLAIN (ANALYZE, WAL, FORMAT JSON) ' || statement INTO plan;
    RETURN plan -> 0 -> 'Plan' ->> 'WAL Bytes';
END $$;
SELECT wal_bytes('DELETE FROM f WHERE from_id = 1 AND to_id = 50000') BETWEEN 1 AND 32768;
COMMIT;

DROP SCHEMA changes, changes_twin CASCADE;
DROP ROLE regress_gsql_deleter;
