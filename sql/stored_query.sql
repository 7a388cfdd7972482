-- CREATE QUERY, and the ways to call a query.
CREATE SCHEMA stored;
SET search_path = stored, public;
\pset format unaligned

SELECT gsql($$
  CREATE VERTEX Node (id INT PRIMARY KEY)
  CREATE DIRECTED EDGE Link (FROM Node, TO Node)
  CREATE GRAPH Net (Link)
  CREATE QUERY Degree (VERTEX<Node> Seed) { RETURN Seed.outdegree(); }
  CREATE QUERY pairs (INT id) FOR GRAPH Net {
    SELECT a.id, b.id INTO T FROM Node:a -(Link>)- :b WHERE a.id = id ORDER BY b.id;
    RETURN T;
  }
  CREATE QUERY next (VERTEX<Node> v) { S = SELECT b FROM Node:v -(Link>)- :b; RETURN S; }
  CREATE QUERY say (STRING word, FLOAT x) { PRINT word; PRINT x * 2 AS twice; }
$$);
INSERT INTO link VALUES (1, 2), (1, 3), (2, 3);
SELECT name, function, graph, result FROM gsql.queries WHERE schema = 'stored' ORDER BY function::text;

SELECT degree(seed => 1), say('hi', 1.5);
SELECT * FROM pairs(1);
SELECT pairs(2);
SELECT next(2);
SELECT id, degree(id), next(id) FROM node ORDER BY 1, 3;
SELECT n.id, p.id_2 FROM node AS n, pairs(n.id) AS p WHERE p.id_2 > 2 ORDER BY 1;
SELECT p, ordinality FROM pairs(2) WITH ORDINALITY AS p;
SELECT gsql('RUN QUERY Pairs(1 + $1)', 1);
SELECT gsql('RUN QUERY degree("1")');
SELECT gsql('RUN QUERY say("a", 1)');
SELECT gsql('RUN QUERY degree(1) RUN QUERY pairs(2) RUN QUERY say("a", 1)');
SELECT gsql.run('RUN QUERY say("a")', '{"x": 4}') -> 'results';
SELECT gsql('RUN QUERY say("a")');
SELECT gsql('RUN QUERY degree()');
SELECT gsql('RUN QUERY degree(1, 2)');
SELECT gsql('RUN QUERY degree(TRUE)');
SELECT gsql('RUN QUERY nothing()');
DO $$
DECLARE
  n bigint := degree(1);
BEGIN
  RAISE NOTICE '%', n + degree(2);
END $$;

CREATE FUNCTION top_node(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  plan json;
BEGIN
  EXECUTE 'EXPLAIN (ANALYZE, VERBOSE, FORMAT JSON) ' || statement INTO plan;
  RETURN concat_ws(' ', plan #>> '{0,Plan,Custom Plan Provider}', plan #>> '{0,Plan,Query}');
END $$;
SELECT statement, top_node(statement) FROM (VALUES
  ('SELECT * FROM pairs(1)'), ('SELECT pairs(1)'), ('SELECT * FROM degree(1)'),
  ($$SELECT gsql('RUN QUERY next(1)')$$),
  ($$SELECT gsql('WITH OrAccum @a BEGIN SELECT v FROM Node:v ACCUM v.@a += TRUE; END')$$)) AS t (statement);

-- A kept plan follows a replaced query, and a query keeps its graph when there is a second.
PREPARE call AS SELECT degree(1);
EXECUTE call;
SELECT gsql('CREATE QUERY degree () { RETURN 1; }');
SELECT gsql('CREATE OR REPLACE QUERY degree (VERTEX<Node> seed) { RETURN 10 * seed.outdegree(); }
             CREATE GRAPH Other ()');
EXECUTE call;
SELECT gsql('CREATE OR REPLACE QUERY say () { RETURN "new"; } RUN QUERY say()');
SELECT gsql($$ CREATE QUERY broken () FOR GRAPH Net {
                 S = SELECT v FROM Nod:v;
               } $$);
SELECT gsql('CREATE QUERY whole (node n) { RETURN n; }');

-- A query may be replaced while it runs.
CREATE FUNCTION replace_it() RETURNS bigint LANGUAGE sql AS $$
  SELECT gsql.run('CREATE OR REPLACE QUERY changing () { RETURN 100; }');
  SELECT (gsql.run('RUN QUERY changing()') #>> '{results,0,changing}')::bigint;
$$;
SELECT gsql('CREATE QUERY changing () { INT n = replace_it(); RETURN n + 1; }');
SELECT changing();
SELECT changing();

-- A function written by hand has to match its text.
CREATE FUNCTION by_hand(n bigint) RETURNS bigint LANGUAGE gsql AS 'CREATE QUERY q (INT n) { RETURN n + 1; }';
SELECT by_hand(1);
\set VERBOSITY terse
CREATE FUNCTION wrong(n text) RETURNS bigint LANGUAGE gsql AS 'CREATE QUERY q (INT n) { RETURN n; }';
SET check_function_bodies = off;
CREATE FUNCTION wrong(n bigint) RETURNS text LANGUAGE gsql AS 'CREATE QUERY q (INT n) { RETURN n; }';
CREATE FUNCTION wrong_set() RETURNS SETOF bigint LANGUAGE gsql AS 'CREATE QUERY q () { RETURN 1; }';
CREATE FUNCTION garbage() RETURNS int LANGUAGE gsql AS 'FOR GRAPH "';
CREATE PROCEDURE wrong_kind() LANGUAGE gsql AS 'CREATE QUERY q () { RETURN 1; }';
RESET check_function_bodies;
SELECT wrong(1);
SELECT * FROM wrong_set();
SELECT garbage();
CALL wrong_kind();
SELECT * FROM gsql.interpret(NULL, 'PRINT 1') AS t (a int);
SELECT * FROM gsql.interpret(NULL, 'CREATE QUERY q (STRING s) { RETURN s; }', 1) AS t (a text);

-- The caller needs EXECUTE and the tables' privileges, unless the function has its owner's.
CREATE ROLE regress_gsql_query;
GRANT ALL ON SCHEMA stored TO regress_gsql_query;
REVOKE EXECUTE ON FUNCTION pairs FROM PUBLIC;
ALTER FUNCTION degree SECURITY DEFINER;
SET ROLE regress_gsql_query;
SELECT * FROM pairs(1);
SELECT * FROM next(1);
SELECT * FROM degree(1);
SELECT gsql('CREATE QUERY mine () { RETURN 7; } RUN QUERY mine()');
SELECT gsql('CREATE OR REPLACE QUERY say () { RETURN "mine"; }');
RESET ROLE;
\set VERBOSITY default

SELECT gsql('DROP QUERY next, say');
SELECT gsql('DROP GRAPH Net');
SET client_min_messages = warning;
DROP SCHEMA stored CASCADE;
DROP ROLE regress_gsql_query;
