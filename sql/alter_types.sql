-- SQL's own DDL on graph tables: the reverse view, plans and the catalog views follow it.
CREATE SCHEMA altered;
CREATE SCHEMA moved;
CREATE ROLE regress_gsql_owner;
CREATE ROLE regress_gsql_reader;
GRANT ALL ON SCHEMA altered, moved TO regress_gsql_owner, regress_gsql_reader;
SET search_path = altered, public;
\pset format unaligned
\set VERBOSITY terse
SELECT gsql($$
  CREATE VERTEX Town (id INT PRIMARY KEY, size INT)
  CREATE DIRECTED EDGE Road (FROM Town, TO Town, toll INT, label varchar(5), miles INT)
    WITH REVERSE EDGE RoadTo
  CREATE GRAPH Map (Road)
  CREATE QUERY Tolls () { SumAccum<INT> @@n; S = SELECT b FROM :a -(Road>:r)- :b ACCUM @@n += r.toll; RETURN @@n; }
  INSERT INTO road VALUES (1, 2, 3, 'A1', 40);
$$) \g /dev/null
SELECT relname, reloptions FROM pg_class WHERE relname IN ('town', 'road') ORDER BY 1;
PREPARE hop AS SELECT gsql('SELECT r.toll, r.miles FROM Map AS :a -(Road>:r)- :b');
PREPARE lookup AS SELECT miles FROM roadto WHERE from_id = 2;
EXECUTE hop;
EXECUTE lookup;
SELECT tolls();

ALTER TABLE road OWNER TO regress_gsql_owner;
GRANT SELECT (miles, label), UPDATE ON roadto TO regress_gsql_reader WITH GRANT OPTION;
GRANT INSERT ON roadto TO PUBLIC;
COMMENT ON VIEW roadto IS 'the way back';
COMMENT ON COLUMN roadto.miles IS 'it''s far';
ALTER VIEW roadto SET (security_barrier);
SET ROLE regress_gsql_reader;
ALTER TABLE road DROP label;
SET ROLE regress_gsql_owner;
ALTER TABLE road ADD "Odd ""name" text COLLATE "C" DEFAULT 'new';
ALTER TABLE road RENAME toll TO fee;
TABLE roadto;
RESET ROLE;
EXECUTE hop;
SELECT tolls();
ALTER TABLE road RENAME fee TO toll;
-- The old name of a renamed table may be that of an edge table.
BEGIN;
CREATE TEMP TABLE road (miles int);
ALTER TABLE road RENAME TO path;
SELECT 'pg_temp.path'::regclass;
ROLLBACK;
ALTER TABLE road ALTER label TYPE text;
TABLE roadto \gdesc
BEGIN;
ALTER TABLE road DROP toll CASCADE;
TABLE roadto;
SELECT tolls();
ROLLBACK;
ALTER TABLE road DROP label, ADD lanes int DEFAULT 2;
TABLE roadto;
EXECUTE hop;
EXECUTE lookup;
SELECT tolls();
SELECT relowner::regrole, reloptions, obj_description(oid), col_description(oid, 4),
       has_table_privilege('public', oid, 'INSERT') AS inserts,
       has_table_privilege('regress_gsql_reader', oid, 'UPDATE WITH GRANT OPTION') AS updates,
       has_column_privilege('regress_gsql_reader', oid, 'miles', 'SELECT') AS miles,
       has_column_privilege('regress_gsql_reader', oid, 'toll', 'SELECT') AS toll
FROM pg_class WHERE relname = 'roadto';

-- After a retype that rewrites the table, no stored text reads the old type.
CREATE VIEW stored AS SELECT gsql('SELECT r.toll FROM Map AS :a -(Road>:r)- :b');
ALTER TABLE road ALTER toll TYPE int USING toll * 2;
SELECT tolls();
SELECT toll, pg_typeof(toll) FROM roadto;
TABLE stored;
DROP VIEW stored;

-- Nothing that a user built on the view is lost, even with CASCADE.
CREATE VIEW user_view AS SELECT miles FROM roadto;
ALTER TABLE road ADD wide bool;
ALTER TABLE road DROP wide CASCADE;
TABLE user_view;
DROP VIEW user_view;
ALTER VIEW roadto ALTER miles SET DEFAULT 1;
ALTER TABLE road DROP wide;
ALTER VIEW roadto ALTER miles DROP DEFAULT;
ALTER TABLE road DROP wide;
ALTER VIEW roadto RENAME TO other;
ALTER TABLE roadto SET SCHEMA moved;

ALTER TABLE road RENAME TO street;
ALTER TABLE town RENAME id TO code;
ALTER TABLE town RENAME TO city;
ALTER TABLE street SET SCHEMA moved;
ALTER VIEW map RENAME TO atlas;
ALTER VIEW atlas SET SCHEMA moved;
ALTER FUNCTION tolls RENAME TO fees;
ALTER FUNCTION fees SET SCHEMA moved;
ALTER FUNCTION moved.fees OWNER TO regress_gsql_owner;
SELECT * FROM gsql.graphs WHERE schema IN ('altered', 'moved');
SELECT * FROM gsql.vertex_types WHERE schema IN ('altered', 'moved');
SELECT * FROM gsql.edge_types WHERE schema IN ('altered', 'moved');
SELECT name, schema, function, graph FROM gsql.queries WHERE schema IN ('altered', 'moved');
ALTER TABLE moved.street DROP lanes;
TABLE moved.roadto;
SET search_path = moved, public;
SELECT gsql('SELECT a, b.code FROM atlas AS city:a -(RoadTo>)- :b');

SET client_min_messages = warning;
DROP SCHEMA altered, moved CASCADE;
DROP ROLE regress_gsql_owner, regress_gsql_reader;
