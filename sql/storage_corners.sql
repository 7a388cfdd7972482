-- Graph tables where PostgreSQL takes an uncommon path.
CREATE SCHEMA corners;
SET search_path = corners;

CREATE TABLE v (
    id int PRIMARY KEY,
    CONSTRAINT gsql_definition CHECK (gsql.vertex_type('V', '{}', id))) USING gsql_vertex;
CREATE TABLE e (
    from_id int, to_id int, kind int, weight int CHECK (weight > 0),
    CONSTRAINT gsql_definition CHECK (
        gsql.edge_type('E', '{}', false, '', 'v'::regclass, 'v'::regclass)
        AND gsql.discriminator(kind))) USING gsql_edge;

-- Hash functions and casts from oid give a negative int without extending its sign.
INSERT INTO e VALUES (4294967295::oid::int, 1, 4294967295::oid::int);
INSERT INTO e VALUES (-1, 1, -1);
TRUNCATE v, e;
CREATE VIEW hashed AS SELECT hashint4(i) AS a, hashint4(i + 1) AS b FROM generate_series(1, 3000) i;
INSERT INTO e TABLE hashed;
SELECT (SELECT count(*) FROM v) AS vertices, count(*) AS edges
FROM e JOIN hashed ON (from_id, to_id) = (a, b);
SELECT gsql.check('v') UNION ALL SELECT gsql.check('e');
TRUNCATE v, e;

-- ON CONFLICT DO NOTHING skips edges of a layer, of the tail and of its own statement.
INSERT INTO e SELECT 0, generate_series(1, 1000), 1;
INSERT INTO e VALUES (1, 2, 1);
INSERT INTO e VALUES (5, 0, 1), (5, 0, 2), (2, 1, 1), (3, 4, NULL), (4, 3, NULL)
ON CONFLICT DO NOTHING RETURNING *;
\echo :ROW_COUNT
WITH added AS (INSERT INTO e VALUES (1, 2, 1), (1, 2, 2) ON CONFLICT DO NOTHING) SELECT;
SELECT count(*) FROM e;
INSERT INTO e VALUES (1, 2, 1, -1) ON CONFLICT DO NOTHING;

BEGIN;
CREATE FUNCTION tell() RETURNS trigger LANGUAGE plpgsql AS
    $$BEGIN RAISE NOTICE 'added %', NEW; RETURN NULL; END$$;
CREATE TRIGGER tell AFTER INSERT ON e FOR EACH ROW EXECUTE FUNCTION tell();
CREATE ROLE regress_gsql_guest;
GRANT ALL ON SCHEMA corners TO regress_gsql_guest;
GRANT INSERT ON e TO regress_gsql_guest;
ALTER TABLE e ENABLE ROW LEVEL SECURITY;
CREATE POLICY small ON e WITH CHECK (kind < 10);
SET ROLE regress_gsql_guest;
INSERT INTO e VALUES (1, 2, 1), (1, 2, 3) ON CONFLICT DO NOTHING;
SAVEPOINT s;
INSERT INTO e VALUES (1, 2, 10) ON CONFLICT DO NOTHING;
ROLLBACK TO s;

-- An edge table tells which keys exist, so it takes the privilege that a foreign key takes.
\set probe 'CREATE TABLE probe (a int, b int, CONSTRAINT gsql_definition CHECK (gsql.edge_type(''P'', ''{}'', true, '''', ''v''::regclass, ''v''::regclass)))'
:probe USING gsql_edge;
ROLLBACK TO s;
:probe;
ALTER TABLE probe SET ACCESS METHOD gsql_edge;
ROLLBACK TO s;
RESET ROLE;
GRANT REFERENCES (id) ON v TO regress_gsql_guest;
SET ROLE regress_gsql_guest;
:probe USING gsql_edge;
ROLLBACK;

-- A refused concurrent build leaves an invalid index behind.
CREATE INDEX CONCURRENTLY leftover ON e (weight);
INSERT INTO e VALUES (1, 2, 1), (1, 2, 4) ON CONFLICT DO NOTHING RETURNING kind;

-- With a transition table, a repeated edge is an error.
BEGIN;
CREATE FUNCTION tally() RETURNS trigger LANGUAGE plpgsql AS
    $$BEGIN RAISE NOTICE 'added %', (SELECT count(*) FROM added); RETURN NULL; END$$;
CREATE TRIGGER tally AFTER INSERT ON e REFERENCING NEW TABLE added EXECUTE FUNCTION tally();
INSERT INTO e VALUES (1, 2, 5) ON CONFLICT DO NOTHING;
INSERT INTO e VALUES (1, 2, 5) ON CONFLICT DO NOTHING;
ROLLBACK;
DROP INDEX leftover;

-- An edge table that is merely locked and open is not being truncated, nor is one that nearly was.
BEGIN;
LOCK e;
DECLARE edges CURSOR FOR TABLE e;
SAVEPOINT s;
TRUNCATE v;
ROLLBACK TO s;
TRUNCATE e;
ROLLBACK TO s;
TRUNCATE v;
ROLLBACK;
BEGIN;
TRUNCATE e;
INSERT INTO e VALUES (1, 2);
DECLARE edges CURSOR FOR TABLE e;
TRUNCATE v;
ROLLBACK;
\connect
TRUNCATE corners.v, corners.e;
SET search_path = corners;

-- Endpoints obey their columns' domains, few or many.
CREATE DOMAIN required AS int NOT NULL;
CREATE TABLE w (
    id int PRIMARY KEY, code required,
    CONSTRAINT gsql_definition CHECK (gsql.vertex_type('W', '{}', id))) USING gsql_vertex;
CREATE TABLE f (
    from_id int, to_id int,
    CONSTRAINT gsql_definition CHECK (gsql.edge_type('F', '{}', true, '', 'w'::regclass, 'w'::regclass)))
    USING gsql_edge;
\set VERBOSITY terse
INSERT INTO f VALUES (0, 1);
INSERT INTO f SELECT 0, generate_series(1, 2000);
\set VERBOSITY default

-- Speculative rows whose key is taken reach the indexes before the key's, each with its own TID.
CREATE TABLE u (
    id int NOT NULL, code int, other int,
    CONSTRAINT gsql_definition CHECK (gsql.vertex_type('U', '{}', id)));
CREATE INDEX u_other ON u (other);
ALTER TABLE u ADD UNIQUE (code);
ALTER TABLE u ADD PRIMARY KEY (id), SET ACCESS METHOD gsql_vertex;
INSERT INTO u VALUES (1, 1, 1);
DO $$
BEGIN
    FOR attempt IN 1 .. 600 LOOP
        BEGIN
            INSERT INTO u VALUES (1, 2, 1) ON CONFLICT (code) DO NOTHING;
        EXCEPTION WHEN unique_violation THEN
        END;
    END LOOP;
END $$;
TABLE u;

SET client_min_messages = warning;
DROP SCHEMA corners CASCADE;
