-- Engine queries that read tables and views, kept in views, prepared statements and cursors.
CREATE SCHEMA engine_tables;
CREATE SCHEMA engine_tables_other;
SET search_path = engine_tables, public;
SET client_min_messages = warning;
\set VERBOSITY terse
\pset format unaligned
\pset footer off

SELECT count(*) FROM gsql($$
  CREATE VERTEX Town (id INT PRIMARY KEY)
  CREATE DIRECTED EDGE Road (FROM Town, TO Town)
  CREATE GRAPH Land (Town, Road)
$$) AS g (result text);
INSERT INTO road VALUES (1, 2), (2, 3), (3, 4);
CREATE TABLE depot (town bigint, open bool);
INSERT INTO depot VALUES (1, false), (3, true);
CREATE VIEW open_depot AS SELECT town FROM depot WHERE open;

CREATE VIEW served AS SELECT gsql($$
  WITH SumAccum<INT> @n BEGIN
    SELECT t, t.@n FROM open_depot AS d, Town:s -(Road>*)- Town:t WHERE s.id = d.town ACCUM t.@n += 1;
  END $$);
SELECT * FROM served ORDER BY t;
DROP VIEW open_depot;

-- A table of the same name, earlier on the path, does not change what the view reads.
CREATE TABLE engine_tables_other.open_depot AS SELECT 1::bigint AS town;
SET search_path = engine_tables_other, engine_tables, public;
SELECT * FROM served ORDER BY t;
SET search_path = engine_tables, public;

SELECT gsql($$
  CREATE QUERY beyond (INT least) {
    SELECT ALL t.id INTO T FROM depot, Town:s -(Road>)- Town:t WHERE s.id = depot.town AND town >= least;
    RETURN T;
  } $$);
PREPARE unnamed (bigint) AS SELECT gsql($$
  SYNTAX V2 SELECT t.id FROM open_depot AS d, Town:s -(Road>)- Town:t
  WHERE s.id = d.town AND t.id > $1 ORDER BY 1 $$, $1);
PREPARE named (bigint) AS SELECT sum(id) FROM beyond($1);
\pset tuples_only on
SELECT format('EXECUTE unnamed (%s); EXECUTE named (%1$s)', i) FROM generate_series(0, 6) AS i \gexec
CREATE OR REPLACE VIEW open_depot AS SELECT town FROM depot WHERE NOT open;
INSERT INTO depot VALUES (2, true);
EXECUTE unnamed (0);
EXECUTE named (0);
ALTER TABLE depot ADD COLUMN note text;
DROP VIEW open_depot CASCADE;
CREATE TABLE open_depot AS SELECT 2::bigint AS town;
EXECUTE unnamed (0);
EXECUTE named (0);

-- A cursor reads the tables as they were when it was declared.
BEGIN;
DECLARE c SCROLL CURSOR FOR SELECT gsql($$ SYNTAX V2 SELECT town FROM depot ORDER BY 1 $$);
DELETE FROM depot WHERE town = 1;
FETCH 2 FROM c;
FETCH BACKWARD 1 FROM c;
ROLLBACK;

-- Lateral arguments and rescans
SELECT i, sum(b.id) FROM generate_series(1, 3) AS i, beyond(i) AS b GROUP BY i ORDER BY i;
SELECT i, (SELECT count(*) FROM beyond(0) AS b WHERE b.id > i) FROM generate_series(1, 4) AS i;
SELECT i, g.town FROM generate_series(2, 3) AS i,
  gsql($$ SYNTAX V2 SELECT town FROM depot WHERE town >= $1 $$, i) AS g (town bigint) ORDER BY 1, 2;

CREATE TEMP TABLE passing AS SELECT 7 AS n;
SELECT gsql('SYNTAX V2 SELECT n FROM passing');
DROP TABLE passing;

DROP SCHEMA engine_tables, engine_tables_other CASCADE;
