-- What graph tables enforce, and what they refuse.
CREATE SCHEMA rules;
SET search_path = rules;

CREATE TABLE member (
    email text PRIMARY KEY, name text DEFAULT '',
    CONSTRAINT gsql_definition CHECK (gsql.vertex_type('Member', '{email,name}', email)))
    USING gsql_vertex WITH (autovacuum_enabled = off);
CREATE TABLE knows (
    from_id text, to_id text,
    CONSTRAINT gsql_definition CHECK (gsql.edge_type('Knows', '{}', false, '',
                                                     'member'::regclass, 'member'::regclass)))
    USING gsql_edge WITH (autovacuum_enabled = off);

-- Keys
INSERT INTO member VALUES ('a', 'Ada');
INSERT INTO member VALUES ('a', 'Again');
INSERT INTO member VALUES ('a', 'Again'), ('b', 'Bo'), ('b', 'Again') ON CONFLICT DO NOTHING
RETURNING *;
INSERT INTO member VALUES (repeat('x', 2601));
INSERT INTO knows VALUES ('b', 'a'), ('c', 'c');
INSERT INTO knows VALUES ('a', 'b');
INSERT INTO knows VALUES ('a', NULL);
COPY member FROM stdin;
d	Di
d	Again
\.
TABLE member;
TABLE knows;

-- Duplicates in a load: of its own row, of one in the tail, and of one in a layer
CREATE VIEW star AS SELECT 'hub' AS from_id, 'v' || i AS to_id FROM generate_series(1, 2000) i;
INSERT INTO knows TABLE star UNION ALL VALUES ('hub', 'v77');
\set VERBOSITY sqlstate
INSERT INTO knows TABLE star UNION ALL VALUES ('v77', 'hub');
\set VERBOSITY default
INSERT INTO knows TABLE star UNION ALL VALUES ('a', 'b');
SELECT count(*) FROM member;
INSERT INTO knows TABLE star;
INSERT INTO knows SELECT 'hub2', to_id FROM star UNION ALL VALUES ('v5', 'hub');
INSERT INTO knows VALUES ('v6', 'hub');
SELECT part, rows FROM gsql.storage('knows') WHERE rows > 0;

-- A key outlasts any number of failed insertions.
DO $$
BEGIN
    FOR attempt IN 1 .. 300 LOOP
        BEGIN
            INSERT INTO member VALUES ('z', 'failed');
            RAISE division_by_zero;
        EXCEPTION WHEN division_by_zero THEN
        END;
    END LOOP;
END $$;
VACUUM member;
INSERT INTO member VALUES ('z', 'Zed') ON CONFLICT DO NOTHING;
INSERT INTO member VALUES ('z', 'Again');
SET enable_seqscan = off;
SELECT * FROM member WHERE email = 'z';
RESET enable_seqscan;
SELECT gsql.check('member') UNION ALL SELECT gsql.check('knows');

-- Functions and triggers see the rows before them.
CREATE FUNCTION edges() RETURNS bigint VOLATILE LANGUAGE plpgsql AS
    'BEGIN RETURN (SELECT count(*) FROM knows); END';
CREATE FUNCTION tell() RETURNS trigger LANGUAGE plpgsql AS
    $$BEGIN RAISE NOTICE '% edges', edges(); RETURN NULL; END$$;
BEGIN;
INSERT INTO knows SELECT 'counter', edges() FROM generate_series(1, 3) RETURNING to_id;
CREATE TRIGGER tell AFTER INSERT ON knows EXECUTE FUNCTION tell();
COPY knows FROM stdin;
p	q
\.
INSERT INTO knows SELECT 'hub3', to_id FROM star;
ROLLBACK;

-- Endpoints are created as an INSERT would create them, few or many.
BEGIN;
CREATE FUNCTION christen() RETURNS trigger LANGUAGE plpgsql AS
    $$BEGIN NEW.name = upper(NEW.email); RETURN CASE WHEN NEW.email <> 'banned' THEN NEW END; END$$;
CREATE TRIGGER christen BEFORE INSERT ON member FOR EACH ROW EXECUTE FUNCTION christen();
INSERT INTO knows SELECT 'a', 'new' || to_id FROM star;
SELECT count(*) FROM member WHERE name = upper(email);
INSERT INTO knows VALUES ('a', 'banned');
ROLLBACK;

BEGIN;
ALTER TABLE member ADD CHECK (email <> 'newv9');
\set VERBOSITY sqlstate
INSERT INTO knows SELECT 'a', 'new' || to_id FROM star;
\set VERBOSITY default
ROLLBACK;

BEGIN;
CREATE ROLE regress_gsql_linker;
GRANT USAGE ON SCHEMA rules TO regress_gsql_linker;
GRANT INSERT ON knows TO regress_gsql_linker;
GRANT SELECT ON star TO regress_gsql_linker;
SET ROLE regress_gsql_linker;
INSERT INTO knows VALUES ('a', 'c');
\set VERBOSITY terse
SAVEPOINT s;
INSERT INTO knows VALUES ('a', 'stranger');
ROLLBACK TO s;
INSERT INTO knows SELECT 'a', 'other' || to_id FROM star;
ROLLBACK TO s;
SELECT gsql.check('knows');
ROLLBACK TO s;
\set VERBOSITY default
INSERT INTO knows VALUES ('a', 'c');
ROLLBACK;

CREATE TABLE item (
    id int PRIMARY KEY, serial serial UNIQUE, twice int GENERATED ALWAYS AS (id * 2) STORED,
    CONSTRAINT gsql_definition CHECK (gsql.vertex_type('Item', '{}', id)))
    USING gsql_vertex WITH (autovacuum_enabled = off);
CREATE TABLE owns (
    from_id text, to_id int,
    CONSTRAINT gsql_definition CHECK (gsql.edge_type('Owns', '{}', true, '',
                                                     'member'::regclass, 'item'::regclass)))
    USING gsql_edge WITH (autovacuum_enabled = off);
INSERT INTO owns SELECT 'a', generate_series(1, 3000);
SET enable_seqscan = off;
SELECT count(*), sum(twice) FROM item WHERE serial > 0;
RESET enable_seqscan;
SELECT part, rows FROM gsql.storage('item') WHERE rows > 0;

-- A conflict on the key is not excused by naming another index.
INSERT INTO item (id) VALUES (1) ON CONFLICT (serial) DO NOTHING;

-- TRUNCATE
TRUNCATE member;
BEGIN;
TRUNCATE member, knows, owns;
INSERT INTO knows VALUES ('v9', 'y');
TRUNCATE knows;
TRUNCATE member;
INSERT INTO knows VALUES ('y', 'v8');
TABLE knows;
TABLE member;
ROLLBACK;
SELECT (SELECT count(*) FROM member) AS members, (SELECT count(*) FROM knows) AS edges;

-- As a restore may do it: edges first, then TRUNCATE and the vertices, and last the primary key
BEGIN;
SET LOCAL check_function_bodies = off;
TRUNCATE item, owns;
ALTER TABLE item DROP CONSTRAINT item_pkey;
INSERT INTO owns VALUES ('a', 5000);
SELECT regexp_replace(problem, '\(.*\)', '(TID)') FROM gsql.check('owns');
TRUNCATE item;
INSERT INTO item (id) VALUES (5000);
ALTER TABLE item ADD PRIMARY KEY (id);
TABLE owns;
SELECT gsql.check('owns');
COMMIT;

-- Operations that are not supported
SELECT FROM member TABLESAMPLE SYSTEM (50);
CREATE INDEX ON knows (to_id);
CREATE INDEX ON member USING hash (name);
ALTER TABLE member SET ACCESS METHOD heap;
ALTER TABLE member SET UNLOGGED;
ALTER TABLE member ALTER email TYPE varchar;
CREATE TABLE guest () INHERITS (member);
CREATE TEMP TABLE scratch (LIKE member INCLUDING ALL) USING gsql_vertex;

-- The definition cannot be lost.
ALTER TABLE member DROP CONSTRAINT gsql_definition;
ALTER TABLE member RENAME CONSTRAINT gsql_definition TO other;
ALTER TABLE member DROP CONSTRAINT member_pkey;
ALTER TABLE member DROP COLUMN email;
ALTER TABLE knows DROP COLUMN to_id;
ALTER TABLE member RENAME TO "Odd name";
ALTER TABLE "Odd name" RENAME email TO "Odd key";
INSERT INTO knows VALUES ('a', 'renamed');
SELECT "Odd key" FROM "Odd name" WHERE "Odd key" LIKE 'r%';
ALTER TABLE "Odd name" RENAME TO member;
DROP TABLE item CASCADE;

-- Definitions typed by hand
CREATE TABLE bad (id int PRIMARY KEY) USING gsql_vertex;
CREATE TABLE bad USING gsql_edge AS SELECT 1 AS a, 2 AS b;
CREATE FUNCTION why_not(method text, columns text, definition text) RETURNS text
LANGUAGE plpgsql AS $$
DECLARE
    detail text;
BEGIN
    EXECUTE format('CREATE TABLE bad (%s, CONSTRAINT gsql_definition CHECK (%s)) USING gsql_%s',
                   columns, definition, method);
EXCEPTION WHEN invalid_table_definition THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL;
    RETURN coalesce(nullif(detail, ''), SQLERRM);
END $$;
\set edge 'gsql.edge_type(''E'', ''{}'', true, '''', '
\set ends :edge '''member''::regclass, ''member''::regclass)'
SELECT why_not(method, columns, definition) FROM (VALUES
    ('vertex', 'id int PRIMARY KEY', 'true'),
    ('vertex', 'id int PRIMARY KEY', 'id > 0'),
    ('vertex', 'id int', $$gsql.vertex_type('V', '{}', id)$$),
    ('vertex', 'id int, k int PRIMARY KEY', $$gsql.vertex_type('V', '{}', id)$$),
    ('vertex', 'id int PRIMARY KEY', $$gsql.vertex_type('V', '{}', id + 1)$$),
    ('vertex', 'id int PRIMARY KEY', $$gsql.vertex_type(NULL, '{}', id)$$),
    ('vertex', 'id int PRIMARY KEY', $$gsql.vertex_type('V', '{NULL}', id)$$),
    ('vertex', 'id point', $$gsql.vertex_type('V', '{}', id)$$),
    ('vertex', 'id star PRIMARY KEY', $$gsql.vertex_type('V', '{}', id)$$),
    ('edge', 'a text, b text, c star[]', :'ends' || ' AND gsql.discriminator(c)'),
    ('edge', 'a text', :'ends'),
    ('edge', 'a text, b int', :'ends'),
    ('edge', 'a text, b text', :'ends' || ' AND gsql.discriminator(a)'),
    ('edge', 'a text, b text', :'edge' || '1, 2)'),
    ('edge', 'a text, b text', :'edge' || $$'knows'::regclass, 'knows'::regclass)$$),
    ('edge', 'a text, b text', :'edge' || $$'member_pkey'::regclass, 'star'::regclass)$$)
) cases (method, columns, definition);
SELECT gsql.check('star');

SET client_min_messages = warning;
DROP SCHEMA rules CASCADE;
