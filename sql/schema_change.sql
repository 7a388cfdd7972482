-- Schema change jobs.
CREATE SCHEMA schema_change;
SET search_path = schema_change, public;
\pset format unaligned
\pset tuples_only on
CREATE FUNCTION failure(script text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
  PERFORM gsql.run(script);
  RETURN 'no error';
EXCEPTION WHEN OTHERS THEN
  RETURN SQLSTATE || ' ' || SQLERRM;
END $$;
CREATE FUNCTION change(scope text, body text) RETURNS text LANGUAGE sql AS $$
  SELECT failure(format('CREATE %1$s SCHEMA_CHANGE JOB Once %2$s {%3$s} RUN %1$s SCHEMA_CHANGE JOB Once DROP JOB Once',
                        nullif(scope, 'Library'), 'FOR GRAPH ' || nullif(scope, 'GLOBAL'), body)) $$;
CREATE VIEW members AS
  SELECT name, vertex_types, edge_types FROM gsql.graphs WHERE schema = 'schema_change' ORDER BY 1;

-- A graph may begin empty. Creating a job changes nothing.
SELECT gsql($$
  CREATE VERTEX Town (PRIMARY_ID name STRING)
  CREATE GRAPH Library ()
  CREATE SCHEMA_CHANGE JOB Open FOR GRAPH Library {
    ADD VERTEX Reader (PRIMARY_ID card INT, nick STRING);
    ADD VERTEX Book (PRIMARY_ID isbn STRING, pages UINT) WITH primary_id_as_attribute="true";
    ADD DIRECTED EDGE Borrowed (FROM Reader, TO Book, days INT) WITH REVERSE_EDGE="LentTo";
  }
$$);
TABLE members;
SELECT name, graph FROM gsql.schema_change_jobs WHERE schema = 'schema_change';
SELECT count(*) FROM gsql.loading_jobs WHERE schema = 'schema_change';
SELECT gsql($$
  RUN SCHEMA_CHANGE JOB Open
  CREATE QUERY Nicks () FOR GRAPH Library { S = SELECT r FROM Reader:r WHERE r.nick == ""; PRINT S; }
  CREATE QUERY Everyone () FOR GRAPH Library { S = SELECT v FROM _:v; PRINT S.size() AS n; }
  CREATE LOADING JOB Readers FOR GRAPH Library { LOAD "r.csv" TO VERTEX Reader VALUES ($0, $1); }
  CREATE GRAPH World (*)
$$);
TABLE members;
INSERT INTO borrowed VALUES (1, 'b1', 14);
INSERT INTO town VALUES ('Ely');
SELECT everyone();

-- Rows keep their values and get the new defaults; queries see the change at once.
SELECT change('Library', $$
  ALTER VERTEX Book ADD ATTRIBUTE (shelfMark STRING DEFAULT "new", tags SET<STRING>, sold MAP<INT, INT>);
  ALTER EDGE Borrowed ADD ATTRIBUTE (lateFee DOUBLE DEFAULT 0.5);
  ALTER EDGE Borrowed DROP ATTRIBUTE (days);
  ALTER VERTEX Book ADD INDEX byMark ON (shelfMark);
  ALTER VERTEX Reader ADD INDEX byMark ON (nick)
$$);
TABLE book;
TABLE lentto;
SELECT gsql('SHOW VERTEX Book');
SELECT indexname FROM pg_indexes WHERE schemaname = 'schema_change' AND indexname LIKE '%mark' ORDER BY 1;
SELECT change('GLOBAL', 'ADD VERTEX Town TO GRAPH Library; ALTER VERTEX Book DROP INDEX byMark;');
SELECT everyone();

-- What no longer fits is named, and kept.
\set SHOW_CONTEXT never
SELECT change('Library', 'ALTER VERTEX Reader DROP ATTRIBUTE (nick);');
SELECT change('Library', 'ALTER VERTEX Reader ADD ATTRIBUTE (NICK STRING);');
SELECT attributes FROM gsql.vertex_types WHERE relation = 'reader'::regclass;

-- A job that fails changes nothing.
SELECT change('Library', 'ADD VERTEX Desk (PRIMARY_ID id INT); ' || body) FROM (VALUES
  ('ADD VERTEX Book (PRIMARY_ID id INT);'), ('DROP VERTEX Book;'), ('DROP VERTEX Town;'), ('DROP EDGE Book;'),
  ('ALTER VERTEX Book ADD ATTRIBUTE (Pages INT);'), ('ALTER VERTEX Book ADD ATTRIBUTE (k INT PRIMARY KEY);'),
  ('ALTER EDGE Borrowed ADD ATTRIBUTE (to_type INT);'), ('ALTER VERTEX Book DROP ATTRIBUTE (isbn);'),
  ('ALTER VERTEX Book DROP ATTRIBUTE (colour);'), ('ALTER VERTEX Book DROP INDEX byMark;'),
  ('ALTER VERTEX Book DROP INDEX pkey;'), ('DROP EDGE Borrowed FROM GRAPH World;'),
  ('ADD TAG rare;'), ('ALTER VERTEX Book WITH TAGGABLE = "true";'),
  ('ALTER VERTEX Book ADD VECTOR ATTRIBUTE v (DIMENSION = 3);'),
  ('ALTER EDGE Borrowed DROP PAIR (FROM Reader, TO Book);')) AS cases (body);
SELECT to_regclass('desk') IS NULL;
SELECT failure(script) FROM (VALUES
  ('CREATE SCHEMA_CHANGE JOB Open FOR GRAPH Library {}'), ('CREATE SCHEMA_CHANGE JOB J {}'),
  ('CREATE OR REPLACE LOADING JOB Open FOR GRAPH Library { LOAD "f" TO VERTEX Town VALUES ($0); }'),
  ('RUN SCHEMA_CHANGE JOB Readers'), ('RUN LOADING JOB Open')) AS cases (script);

-- A job runs with the privileges of whoever runs it.
CREATE ROLE regress_schema_guest;
GRANT USAGE, CREATE ON SCHEMA schema_change TO regress_schema_guest;
SET ROLE regress_schema_guest;
SELECT failure('RUN SCHEMA_CHANGE JOB Open');
SELECT change('Library', 'ADD VERTEX Desk (PRIMARY_ID id INT);');
SELECT change('GLOBAL', 'ALTER VERTEX Town ADD ATTRIBUTE (size INT);');
RESET ROLE;

-- Leaving a graph keeps the data. Drops may come in any order.
SELECT gsql('DROP QUERY Nicks DROP JOB Readers, Open');
SELECT change('GLOBAL', 'DROP VERTEX Town FROM GRAPH Library;');
SELECT everyone(), (SELECT count(*) FROM town);
SELECT change('Library', 'DROP VERTEX Book; DROP EDGE Borrowed; ADD VERTEX Book (PRIMARY_ID n INT);
                          ADD UNDIRECTED EDGE Near (FROM Book, TO Book);');
SELECT change('GLOBAL', 'DROP VERTEX Town; ADD VERTEX City (PRIMARY_ID name STRING); ADD VERTEX City, Reader TO GRAPH World;');
TABLE members;

-- Local types go with the last graph that has them.
SELECT gsql('DROP QUERY Everyone DROP GRAPH Library');
SELECT name FROM gsql.vertex_types WHERE schema = 'schema_change' ORDER BY 1;
SELECT gsql('DROP GRAPH World');
SELECT name FROM gsql.vertex_types WHERE schema = 'schema_change' ORDER BY 1;

-- A graph may have the name of a type, whichever comes first.
SELECT gsql($$
  CREATE GRAPH city (*)
  CREATE GRAPH Farm ()
  CREATE QUERY Farms () FOR GRAPH Farm { PRINT 1 AS n; }
  CREATE SCHEMA_CHANGE JOB Sow FOR GRAPH Farm {
    ADD VERTEX farm (PRIMARY_ID id INT);
    ADD VERTEX Barn (PRIMARY_ID id INT);
    ADD DIRECTED EDGE Serves (FROM *, TO Barn);
  }
  RUN SCHEMA_CHANGE JOB Sow -N
  INSERT INTO farm VALUES (5);
  RUN QUERY Farms()
$$);
SELECT gsql('SELECT f FROM Farm AS farm:f');
SELECT name, relation FROM gsql.graphs WHERE schema = 'schema_change' ORDER BY relation::text;
SELECT pairs FROM gsql.edge_types WHERE relation = 'serves'::regclass;
SELECT failure('CREATE GRAPH CITY ()');
SELECT gsql('DROP GRAPH City DROP GRAPH Farm CASCADE');

SET client_min_messages = warning;
DROP SCHEMA schema_change CASCADE;
DROP ROLE regress_schema_guest;
