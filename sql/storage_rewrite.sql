-- Rewrites against heap twins: ALTER TABLE, VACUUM FULL, tablespaces; and ANALYZE.
CREATE SCHEMA rewriting;
SET search_path = rewriting, public;
\i test/lib/outwait_autovacuum.sql

-- Run a statement on a graph table and on its twin. @ stands for the name.
CREATE PROCEDURE both_ways(name text, statement text) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE replace(statement, '@', name);
    EXECUTE replace(statement, '@', name || '_twin');
END $$;

-- For each table, its rows, and its differences from the twin and findings of gsql.check.
CREATE FUNCTION state(VARIADIC names text[]) RETURNS TABLE (name text, rows bigint, faults bigint)
LANGUAGE plpgsql AS $$
BEGIN
    FOREACH name IN ARRAY names LOOP
        EXECUTE format('WITH a AS (SELECT t::text FROM %I t), b AS (SELECT t::text FROM %I t)
                        SELECT (SELECT count(*) FROM a), count(*) + (SELECT count(*) FROM gsql.check(%1$L))
                        FROM ((TABLE a EXCEPT ALL TABLE b) UNION ALL (TABLE b EXCEPT ALL TABLE a)) d',
                       name, name || '_twin') INTO rows, faults;
        RETURN NEXT;
    END LOOP;
END $$;

CREATE FUNCTION noise(seed int) RETURNS text LANGUAGE sql AS $$
    SELECT string_agg(md5(seed || '/' || i), '') FROM generate_series(1, 300) i $$;
CREATE FUNCTION fickle() RETURNS int VOLATILE LANGUAGE plpgsql AS 'BEGIN RETURN 5; END';

CREATE TABLE v (id int PRIMARY KEY, score int, note text,
    CONSTRAINT gsql_definition CHECK (gsql.vertex_type('V', '{}', id)))
    USING gsql_vertex WITH (autovacuum_enabled = off);
CREATE TABLE e (from_id int, to_id int, day int, tag varchar(9), note text, CONSTRAINT gsql_definition
    CHECK (gsql.edge_type('E', '{}', false, '', 'v'::regclass, 'v'::regclass)
           AND gsql.discriminator(day, tag))) USING gsql_edge WITH (autovacuum_enabled = off);
CREATE INDEX ON v (score);
CREATE TABLE v_twin (LIKE v);
CREATE TABLE e_twin (LIKE e);

-- Rows in layers, promoted, deleted and new; and a column that no stored row has
CALL both_ways('v', 'INSERT INTO @ SELECT i, i % 10, CASE WHEN i % 500 = 0 THEN noise(i) END
                     FROM generate_series(3000, 1, -1) i');
CALL both_ways('e', $$INSERT INTO @ SELECT 1 + i % 7, 1 + i % 500, i, 't', CASE WHEN i % 1000 = 0 THEN noise(i) END
                      FROM generate_series(1, 6000) i$$);
CALL outwait_autovacuum();
VACUUM v, e;
CALL both_ways('v', 'UPDATE @ SET score = 10 WHERE id % 100 = 0');
CALL both_ways('v', 'DELETE FROM @ WHERE id > 2900');
CALL both_ways('e', 'UPDATE @ SET tag = NULL WHERE day % 10 = 0');
CALL both_ways('e', 'DELETE FROM @ WHERE day > 5500');
CALL both_ways('v', $$ALTER TABLE @ ADD label text DEFAULT 'old'$$);
CALL both_ways('e', 'ALTER TABLE @ ADD weight int DEFAULT 7');
CREATE TABLE ids AS SELECT id, (ctid::text::point)[0] AS internal FROM v;
CREATE VIEW moved AS SELECT count(*) FROM v JOIN ids USING (id) WHERE (v.ctid::text::point)[0] <> internal;

BEGIN;
CALL both_ways('v', 'ALTER TABLE @ ALTER score TYPE text USING score || label, DROP label, ADD luck int DEFAULT fickle()');
CALL both_ways('e', 'ALTER TABLE @ ALTER weight TYPE numeric USING weight / 2.0, ALTER day TYPE date USING date ''2000-01-01'' + day');
SELECT * FROM state('v', 'e');
TABLE moved;
ROLLBACK;
SELECT * FROM state('v', 'e');

-- Discriminators stay unique, whether or not PostgreSQL would rewrite for their new type.
\set VERBOSITY terse
ALTER TABLE e ALTER day TYPE int USING 0, ALTER tag TYPE text USING 'x';
CALL both_ways('e', 'ALTER TABLE @ ALTER day TYPE bigint');
INSERT INTO e VALUES (2, 2, 1, 't');
CALL both_ways('e', $$UPDATE @ SET tag = 't ' WHERE day = 1$$);
CALL both_ways('e', 'ALTER TABLE @ ALTER tag TYPE bpchar');
INSERT INTO e VALUES (2, 2, 1, 't  ');
CALL both_ways('e', 'ALTER TABLE @ RENAME day TO moment');
SELECT * FROM state('e');

-- A key's collation changes without a rewrite by PostgreSQL, which builds its indexes at once.
CREATE TABLE named (id text PRIMARY KEY, n int, CONSTRAINT gsql_definition
    CHECK (gsql.vertex_type('Named', '{}', id))) USING gsql_vertex;
CREATE INDEX ON named (n, id);
INSERT INTO named VALUES ('a', 1), ('b', 2), ('c', 3);
CALL outwait_autovacuum();
VACUUM named;
UPDATE named SET n = 4 WHERE id = 'b';
ALTER TABLE named ALTER id TYPE text COLLATE "C";
INSERT INTO named VALUES ('a');
SELECT *, pg_collation_for(id), (SELECT count(*) FROM gsql.check('named')) AS faults FROM named ORDER BY id;
CREATE TABLE naming (from_id text COLLATE "C", to_id text COLLATE "C", CONSTRAINT gsql_definition
    CHECK (gsql.edge_type('Naming', '{}', true, '', 'named'::regclass, 'named'::regclass))) USING gsql_edge;
ALTER TABLE named ALTER id TYPE text COLLATE "POSIX";
DROP TABLE naming, named;

-- A layer's row of the greatest size can be deleted after the table has gained columns.
CREATE TABLE brim (id int PRIMARY KEY, filling text, CONSTRAINT gsql_definition
    CHECK (gsql.vertex_type('Brim', '{}', id))) USING gsql_vertex;
ALTER TABLE brim ALTER filling SET STORAGE plain;
INSERT INTO brim VALUES (1, repeat('x', 8128));
CALL outwait_autovacuum();
VACUUM brim;
ALTER TABLE brim ADD a int, ADD b int, ADD c int, ADD d int, ADD e int, ADD f int, ADD g int DEFAULT 7;
DELETE FROM brim RETURNING id, length(filling), a, g;
DROP TABLE brim;

-- A layer's row that is locked or changed keeps nothing of DDL that is rolled back.
SELECT gsql($$ CREATE VERTEX Kiln (id INT PRIMARY KEY, heat INT, note STRING) $$) \g /dev/null
INSERT INTO kiln SELECT i, i * 10, noise(i) FROM generate_series(1, 4) i;
CALL outwait_autovacuum();
VACUUM kiln;
ALTER TABLE kiln ADD fuel text DEFAULT 'oak';
BEGIN;
ALTER TABLE kiln ADD glaze text DEFAULT 'blue';
SELECT id FROM kiln WHERE id = 1 FOR UPDATE;
ALTER TABLE kiln DROP note, DROP fuel;
UPDATE kiln SET heat = 0 WHERE id = 2;
SAVEPOINT s;
ALTER TABLE kiln DROP heat;
DELETE FROM kiln WHERE id = 3;
ROLLBACK TO s;
SELECT * FROM kiln ORDER BY id;
ROLLBACK;
ALTER TABLE kiln ADD shelf bigint DEFAULT 7;
SELECT id, heat, note = noise(id::int) AS noted, fuel, shelf FROM kiln ORDER BY id;
DROP TABLE kiln;

-- What is refused
ALTER TABLE e ALTER to_id TYPE bigint;
DROP VIEW moved;
ALTER TABLE v ALTER id TYPE bigint;
ALTER TABLE v SET ACCESS METHOD heap;
ALTER TABLE e SET ACCESS METHOD gsql_vertex;
CLUSTER v USING v_pkey;
\set VERBOSITY default

-- VACUUM FULL gives the space back, large values included, and keeps ids and indexes.
CALL both_ways('e', $$INSERT INTO @ SELECT 9, i, -i, 'new', noise(i) FROM generate_series(1, 300) i$$);
CALL both_ways('e', 'DELETE FROM @ WHERE moment < -10');
CALL both_ways('v', 'ALTER TABLE @ DROP note');
SELECT pg_table_size('e') AS e_size, pg_table_size('v') AS v_size \gset
CALL outwait_autovacuum();
VACUUM FULL v, e;
SELECT * FROM state('v', 'e');
SELECT pg_table_size('e') < :e_size / 4 AS e_shrank, pg_table_size('v') < :v_size / 2 AS v_shrank,
       (SELECT rows FROM gsql.storage('e') WHERE part = 'tail') AS tail,
       (SELECT count(*) FROM v JOIN ids USING (id) WHERE (v.ctid::text::point)[0] <> internal) AS moved;
SET enable_seqscan = off;
SELECT count(*) FROM v WHERE score = 10;
RESET enable_seqscan;
CALL both_ways('e', 'DELETE FROM @ WHERE length(note) > 100');
SELECT reltoastrelid::regclass AS toast FROM pg_class WHERE oid = 'e'::regclass \gset
SELECT count(*) AS chunks FROM :toast;

-- Tablespaces
SET allow_in_place_tablespaces = on;
CREATE TABLESPACE regress_gsql_rewriting LOCATION '';
ALTER TABLE v SET TABLESPACE regress_gsql_rewriting;
ALTER TABLE e SET TABLESPACE regress_gsql_rewriting;
CALL both_ways('e', 'UPDATE @ SET weight = 8 WHERE moment < 100');
CALL outwait_autovacuum();
VACUUM e;
SELECT * FROM state('v', 'e');

-- An empty vertex table keeps the ids that edges have, as they may be ahead of it in a restore.
SET check_function_bodies = off;
ALTER TABLE v DROP CONSTRAINT v_pkey;
TRUNCATE v;
ALTER TABLE v ALTER score TYPE bigint;
INSERT INTO v SELECT * FROM v_twin ORDER BY id;
ALTER TABLE v ADD PRIMARY KEY (id);
RESET check_function_bodies;
SELECT * FROM state('v', 'e');

-- Without edge tables, a key can change its type.
DROP TABLE e;
\set VERBOSITY terse
ALTER TABLE v ALTER id TYPE bigint USING id / 2;
CALL both_ways('v', $$ALTER TABLE @ ALTER id TYPE varchar USING 'k' || id$$);
CALL both_ways('v', 'ALTER TABLE @ ALTER id TYPE text');
INSERT INTO v VALUES ('k1');
\set VERBOSITY default
SELECT * FROM state('v');
DROP TABLE v;
DROP TABLESPACE regress_gsql_rewriting;

-- Heap tables with a definition become graph tables, with their rows.
CREATE TABLE a (id int PRIMARY KEY, CONSTRAINT gsql_definition CHECK (gsql.vertex_type('A', '{}', id)));
CREATE TABLE b (from_id int, to_id int, CONSTRAINT gsql_definition
    CHECK (gsql.edge_type('B', '{}', true, '', 'a'::regclass, 'a'::regclass)));
CREATE TABLE a_twin AS SELECT generate_series(1, 2001) AS id;
CREATE TABLE b_twin AS SELECT i AS from_id, i + 1 AS to_id FROM generate_series(1, 2000) i;
INSERT INTO a SELECT generate_series(1, 100);
INSERT INTO b TABLE b_twin;
ALTER TABLE a SET ACCESS METHOD gsql_vertex;
ALTER TABLE b SET ACCESS METHOD gsql_edge;
SELECT * FROM state('a', 'b');

-- A reverse view follows a discriminator that is rewritten twice.
SELECT gsql($$ CREATE VERTEX Town (name STRING PRIMARY KEY)
               CREATE DIRECTED EDGE Bus (FROM Town, TO Town, line STRING) DISCRIMINATOR (line) WITH REVERSE EDGE BusBack $$);
INSERT INTO bus VALUES ('x', 'y', '1');
ALTER TABLE bus ALTER line TYPE varchar;
SELECT *, pg_typeof(line) FROM busback;

-- ANALYZE counts rows rightly, less those that the tail has deleted.
INSERT INTO b SELECT 1 + i % 2000, 3 + i % 2000 + i / 2000 FROM generate_series(0, 199999) i;
DELETE FROM b WHERE from_id <= 100;
ANALYZE b;
SELECT reltuples, (SELECT n_distinct BETWEEN 1880 AND 1900 FROM pg_stats
                   WHERE schemaname = 'rewriting' AND tablename = 'b' AND attname = 'from_id') AS ends
FROM pg_class WHERE oid = 'b'::regclass;

-- Edges that were rolled back with a new dictionary have ids that the old one lacks.
SELECT gsql($$ CREATE VERTEX Port (name STRING PRIMARY KEY, depth INT)
               CREATE UNDIRECTED EDGE Ferry (FROM Port, TO Port) $$) \g /dev/null
BEGIN;
TRUNCATE port;
INSERT INTO ferry VALUES ('a', 'b');
ROLLBACK;
VACUUM ferry;
INSERT INTO ferry VALUES ('x', 'y'), ('z', 'x');
BEGIN;
ALTER TABLE port ALTER depth TYPE text;
INSERT INTO ferry VALUES ('c', 'd'), ('x', 'd');
ROLLBACK;
CALL outwait_autovacuum();
VACUUM ferry;
BEGIN;
ALTER TABLE port ALTER depth TYPE text;
INSERT INTO ferry VALUES ('c', 'd');
ROLLBACK;
VACUUM FULL ferry;
CREATE TABLE ferry_twin AS VALUES ('x', 'y'), ('z', 'x');
SELECT * FROM state('ferry');

SET client_min_messages = warning;
DROP SCHEMA rewriting CASCADE;
