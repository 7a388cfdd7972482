-- TigerGraph's commands for the session and the catalog.
\pset format unaligned
\pset tuples_only on
CREATE SCHEMA commands;
SET search_path = commands, public;
CREATE FUNCTION pg_temp.failure(script text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  hint text;
BEGIN
  PERFORM gsql.run(script);
  RETURN 'no error';
EXCEPTION WHEN OTHERS OR query_canceled THEN
  GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
  RETURN concat_ws(' / ', SQLSTATE, SQLERRM, nullif(hint, ''));
END $$;
CREATE FUNCTION pg_temp.message(script text) RETURNS text LANGUAGE sql
  AS $$ SELECT gsql.run(script) ->> 'message' $$;

SELECT gsql($$
  DROP ALL
  DROP QUERY Hello
  TYPEDEF TUPLE <x INT, y INT> Spot
  CREATE VERTEX Cook (PRIMARY_ID name STRING, name STRING, age UINT DEFAULT 18, home Spot)
  CREATE VERTEX Dish (id INT PRIMARY KEY, Title STRING NOT NULL DEFAULT "a \"b\" \\", hot BOOL DEFAULT TRUE,
                      cost DOUBLE DEFAULT -1.5, tags SET<STRING>, sizes LIST<FLOAT>, notes MAP<STRING,INT>,
                      made DATETIME DEFAULT "2020-01-02 03:04:05", seen timestamptz DEFAULT now(),
                      `net weight` numeric(6,2), rank int4)
  CREATE UNDIRECTED EDGE Knows (FROM Cook, TO Cook, years INT)
  CREATE DIRECTED EDGE Makes (FROM Cook, TO Dish, shift INT) DISCRIMINATOR (shift) WITH REVERSE EDGE MadeBy
  CREATE GRAPH Kitchen (*)
  CREATE GRAPH Staff (Knows)
  CREATE QUERY Hello (INT n,
                      STRING s) FOR GRAPH Kitchen { PRINT n, s; }
  CREATE QUERY Help () FOR GRAPH Staff { PRINT 1 AS one; }
  CREATE LOADING JOB Fill FOR GRAPH Staff { LOAD "$sys.inbox/k.csv" TO EDGE Knows VALUES ($0, $1, _); }
$$);

-- SHOW gives a script that makes the same objects again.
SET DateStyle = ISO;
\set everything 'SHOW VERTEX *; SHOW EDGE *; SHOW GRAPH *; SHOW QUERY *; SHOW LOADING JOB *'
SELECT pg_temp.message(:'everything') AS shown \gset
\echo :shown
SELECT gsql('DROP ALL');
SELECT FROM gsql.run('TYPEDEF TUPLE <x INT, y INT> Spot ' || :'shown');
SELECT pg_temp.message(:'everything') = :'shown';
SELECT pattern, array(SELECT (regexp_matches(pg_temp.message('SHOW QUERY ' || pattern), 'QUERY (\w+)', 'g'))[1])
FROM unnest(ARRAY['', 'hello', 'Hel', 'Hel?', '*l*', 'H.*', '-r H.*', '-r Hel', '-r "Hel(lo|x)"', '-r h.*']) AS pattern;
SELECT gsql('SHOW EDGE MadeBy');
SELECT gsql('USE GRAPH Staff SHOW VERTEX * SHOW JOB F??? SHOW QUERY Hello LS USE GLOBAL');
SELECT pg_temp.failure('SHOW QUERY -r (');

-- SQL's SET and SHOW still reach PostgreSQL.
SELECT gsql($$ SET work_mem = '5MB'; SHOW work_mem; SET graph.size TO 3; SHOW graph.size; SET sys.n = 4; SHOW sys.n $$);
SELECT pg_temp.failure('RUN JOB Fill');
SELECT FROM gsql.run($$ SET sys.inbox = "/in/box" SET gsql_src_dir = "/src" set json_api = "v2" SET single_gpr = true
                        SET exit_on_error = FALSE SET query_timeout=60000 $$);
SELECT gsql.client_paths('RUN JOB Fill'), current_setting('gsql.exit_on_error'), current_setting('gsql.query_timeout');
SELECT FROM gsql.run('USE GRAPH Kitchen');
SELECT gsql.client_paths('LOAD "$gsql_src_dir/a" TO EDGE Knows VALUES ($0, $1, _)');
SELECT pg_temp.failure(script) FROM unnest(ARRAY['SET exit_on_error = maybe', 'SET query_timeout = soon',
  'SET json_api = "v1"', 'SET no_such_thing = 1']) AS script;

-- The time limit is each query's, and leaves that of the statement in force.
\set forever 'WITH SumAccum<INT> @@n BEGIN WHILE TRUE DO @@n += 1; END; END'
SELECT pg_temp.failure('SET query_timeout = 20 ' || :'forever');
SELECT gsql.run('SET query_timeout = 200 RUN QUERY Help() SELECT pg_sleep(0.3); SET query_timeout = 0') -> 'results' -> 0;
SET statement_timeout = 300;
SELECT pg_temp.failure('SET query_timeout = 200 RUN QUERY Help() SELECT pg_sleep(60)');
SELECT pg_temp.failure('SET query_timeout = 600000 ' || :'forever');
RESET statement_timeout;

SELECT gsql($$
  INSTALL QUERY Hello, Help INSTALL QUERY -FORCE -cost * INSTALL QUERY ALL
  INSTALL QUERY -OPTIMIZE
  RUN QUERY -av -d Help() INTERPRET QUERY Hello(1, "a")
  BEGIN
  PRINT 2
    AS two
  END
$$);
SELECT pg_temp.failure('INSTALL QUERY Hello, Gone');

-- Where each command ends, and which BEGIN is SQL's.
SELECT kind, may_go_on, to_json(command) FROM unnest(ARRAY[
  E'BEGIN\nDROP QUERY a\nEND', E'BEGIN;\nDROP QUERY a\nEND', E'BEGIN\nDROP QUERY a\nDROP QUERY b\nEND;',
  E'BEGIN\nDROP QUERY a', E'BEGIN\nCREATE QUERY q () {', 'BEGIN READ ONLY;',
  E'ANALYZE\nINSTALL QUERY *\nANALYZE\nCLEAR GRAPH STORE\nANALYZE\nDROP ALL\nls',
  E'SELECT count(*) FROM Cook\nSELECT * FROM Cook WHERE age > 1\nSELECT 1;']) AS script, gsql.split(script);

-- The SELECT of TigerGraph's shell.
INSERT INTO cook (primary_id, name, age) VALUES ('ann', 'Ann', 30), ('bo', 'Bo', 40), ('cy', 'Cy', 50);
INSERT INTO knows VALUES ('ann', 'bo', 1), ('cy', 'ann', 2), ('ann', 'ann', 3);
INSERT INTO makes VALUES ('ann', 7, 1), ('bo', 7, 2);
\pset tuples_only off
SELECT gsql('SELECT * FROM Cook WHERE primary_id=="ann"');
SELECT gsql('SELECT id, hot FROM Dish WHERE primary_id == "7"');
SELECT gsql('SELECT name FROM Cook WHERE NOT name == "it''s" AND age >= $1 ORDER BY age DESC LIMIT 1', 35);
SELECT gsql('SELECT * FROM Cook-(Knows)->Cook WHERE from_id=="ann" ORDER BY years');
SELECT gsql('SELECT * FROM Dish-(MadeBy)->ANY WHERE from_id == 7 AND shift > 1');
SELECT gsql('SELECT * FROM Cook-(ANY)->ANY WHERE from_id=="bo" ORDER BY e_type');
SELECT gsql('SELECT count(*) FROM Cook-(Makes)->Dish WHERE to_id == 7');
\pset tuples_only on
BEGIN;
SELECT FROM gsql.run('CREATE UNDIRECTED EDGE Likes (FROM Cook, TO Cook | FROM Cook, TO Dish) CREATE GRAPH Taste (Likes) USE GRAPH Taste');
INSERT INTO likes VALUES ('ann', '7', 'Cook', 'Dish'), ('bo', 'ann', 'Cook', 'Cook');
ALTER TABLE dish RENAME TO meal;
SELECT gsql('SELECT to_type, to_id FROM Cook-(Likes)->ANY WHERE from_id == "ann" ORDER BY to_id');
ROLLBACK;
SELECT pg_temp.failure(script) FROM unnest(ARRAY['SELECT * FROM Dish-(Knows)->Cook',
  'SELECT * FROM Chef-(Knows)->Cook', 'SELECT * FROM Cook WHERE height == 1']) AS script;
CREATE TABLE plain AS SELECT 1 AS a, 1 AS b;
CREATE OPERATOR == (FUNCTION = int4eq, LEFTARG = int, RIGHTARG = int);
SELECT gsql('SELECT * FROM plain WHERE a == "b"');

SELECT script, pg_temp.failure(script) FROM unnest(ARRAY[
  'CREATE OR REPLACE OPENCYPHER QUERY q () { MATCH (n) RETURN n }', 'INTERPRET OPENCYPHER QUERY () {}',
  'PUT ExprFunctions FROM "f.hpp"', 'CREATE SECRET s', 'CREATE DATA_SOURCE s = "{}"', 'SHOW USER',
  'GRANT ROLE admin ON GRAPH Kitchen TO ann', 'EXPORT GRAPH ALL TO "d"', 'SHOW LOADING STATUS ALL',
  'RUN QUERY -async Help()', 'RUN Help()', 'DROP ALL QUERIES', 'CLEAR GRAPH STORE Staff']) AS script;

-- What ALL and * mean follows the graph in use, and a query may be named all.
BEGIN;
SELECT gsql('CREATE QUERY all () { PRINT 1; } DROP QUERY all DROP QUERY ALL DROP JOB *');
SELECT name FROM gsql.queries WHERE schema = 'commands';
SELECT gsql('USE GLOBAL DROP QUERY * DROP GRAPH * CASCADE DROP EDGE * DROP VERTEX *');
ROLLBACK;

-- Schema change jobs are jobs too, and DROP ALL takes a graph's own types with the rest.
BEGIN;
SELECT FROM gsql.run($$
  CREATE SCHEMA_CHANGE JOB Grow FOR GRAPH Kitchen { ADD VERTEX Pan (id INT PRIMARY KEY); }
  RUN SCHEMA_CHANGE JOB Grow
  CREATE DIRECTED EDGE Holds (FROM Pan, TO Dish)
$$);
SELECT gsql('SHOW JOB * SHOW LOADING JOB * DROP ALL');
ROLLBACK;

-- CLEAR GRAPH STORE and DROP ALL keep to the caller's own objects in the current schema.
CREATE ROLE regress_commands;
CREATE SCHEMA commands_other;
GRANT ALL ON SCHEMA commands TO regress_commands;
SET search_path = commands_other, public;
SELECT gsql('CREATE VERTEX Far (id INT PRIMARY KEY) INSERT INTO far VALUES (1)');
SET search_path = commands, commands_other, public;
SET ROLE regress_commands;
SELECT gsql('CLEAR GRAPH STORE DROP ALL CREATE VERTEX Theirs (id INT PRIMARY KEY) INSERT INTO theirs VALUES (1)');
RESET ROLE;
CREATE TYPE pair AS (a int, b int);
CREATE VIEW adults AS SELECT name FROM cook;
SELECT pg_temp.failure('DROP ALL');
SELECT count(*) FROM gsql.queries WHERE schema = 'commands';
DROP VIEW adults;
SELECT gsql('clear graph Store -HARD');
SELECT (SELECT count(*) FROM cook), (SELECT count(*) FROM knows), (TABLE far), (TABLE theirs), (SELECT a FROM plain);
SELECT gsql('DROP ALL');
SELECT relname FROM pg_class WHERE relnamespace::regnamespace::text LIKE 'commands%' AND relkind <> 'i' ORDER BY 1;
SELECT current_setting('gsql.graph') = '';

SET client_min_messages = warning;
DROP SCHEMA commands, commands_other CASCADE;
DROP ROLE regress_commands;
