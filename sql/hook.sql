-- gsql() wherever a statement or a FROM item can stand, and gsql.run.
CREATE SCHEMA hook;
SET search_path = hook, public;
\pset format unaligned

SELECT gsql($$
  CREATE VERTEX Node (id INT PRIMARY KEY, label STRING)
  CREATE DIRECTED EDGE Link (FROM Node, TO Node)
  CREATE GRAPH Net (Link)
  INSERT INTO node VALUES (1, 'one'), (2, 'two'), (3, $1);
  INSERT INTO link VALUES (1, 2), (1, 3), (2, 3) RETURNING to_id;
  SELECT count(*) AS Links FROM :a -(Link>)- :b;
  PRINT $2 + 1 AS next
$$, 'three', 41);
\set out 'SELECT b, b.label FROM Node:a -(Link>)- :b WHERE a.id = $1 ORDER BY b'
\set indegree 'WITH SumAccum<INT> @n BEGIN S = SELECT b FROM Node:a -(Link>)- :b ACCUM b.@n += $1; SELECT v.id, v.@n AS id FROM S:v ORDER BY v.id; END'

SELECT gsql(:'out', 1);
SELECT gsql(:'out', 1) \gdesc
SELECT gsql(:'out', '2');
SELECT gsql(:'out', NULL);
SELECT gsql(:'out', 1) LIMIT 1 OFFSET 1;
SELECT gsql(:'indegree', 10);
SELECT gsql('SELECT v, v.outdegree() FROM Node:v ORDER BY v.id');
SELECT gsql('SELECT $1 || label AS s FROM node ORDER BY id LIMIT 1', 'n');
SELECT gsql('PRINT 1 + 1');

-- An argument is evaluated once.
CREATE SEQUENCE counter;
SELECT gsql('SELECT $1 AS x, $1 AS y FROM Node:v', nextval('counter'));
SELECT gsql(:'out', (SELECT max(from_id) FROM link));

PREPARE typed (int) AS SELECT gsql(:'out', $1);
PREPARE inferred AS SELECT gsql(:'out', $1, $2);
SELECT name, parameter_types FROM pg_prepared_statements ORDER BY 1;
SET plan_cache_mode = force_generic_plan;
EXECUTE typed (1);
EXECUTE typed (2);
EXPLAIN (COSTS OFF) EXECUTE inferred (2, '');
RESET plan_cache_mode;

COPY (SELECT gsql(:'out', 1)) TO STDOUT;
CREATE TABLE copied AS SELECT gsql(:'out', 1);
TABLE copied;
BEGIN;
DECLARE rows SCROLL CURSOR FOR SELECT gsql('SELECT ALL v FROM Node:v WHERE v.id IN (1, 2, 3)');
FETCH 2 FROM rows;
FETCH PRIOR FROM rows;
COMMIT;
DO $$
DECLARE
  wanted text := 'two';
  found bigint;
BEGIN
  SELECT gsql('SELECT v FROM Node:v WHERE v.label = $1', wanted) INTO found;
  PERFORM gsql(format('INSERT INTO node VALUES (%s)', found + 2));
  RAISE NOTICE 'found %, and there are % nodes', found, (SELECT count(*) FROM node);
END $$;

-- In FROM the column list names and converts the columns, and arguments may be lateral.
SELECT i, g.* FROM generate_series(1, 3) AS i LEFT JOIN gsql(:'out', i) AS g (n int, l varchar(5)) ON true
ORDER BY 1, 2;
SELECT i, (SELECT sum(n) FROM gsql(:'indegree', i) AS (v int, n int)) FROM generate_series(1, 2) AS i;
SELECT i, s FROM generate_series(1, 2) AS i, gsql('SELECT sum($1) FROM node', i) AS g (s int);
SELECT g.* FROM (VALUES (:'out'::text)) AS t (block), gsql(block, 2) AS g (n text, l text);
SELECT * FROM gsql('DROP QUERY IF EXISTS q') AS g (message text);
SELECT gsql($$ SELECT n FROM gsql('SELECT v FROM Node:v WHERE v.id = $1', $1) AS g (n int) $$, 3);
SELECT * FROM gsql(:'out', 1) AS g (n int);
SELECT * FROM gsql(:'out', 1) AS g (n date, l text);
SELECT gsql(NULL);

-- Views need no search path, follow a renamed graph, and hold on to it.
CREATE VIEW successors AS SELECT gsql(:'out', 1);
CREATE VIEW indegrees AS SELECT * FROM gsql(:'indegree', 1) AS g (id bigint, n bigint);
CREATE MATERIALIZED VIEW kept AS SELECT gsql('SELECT count(*) FROM :a -(Link>)- :b');
INSERT INTO link VALUES (1, 4);
ALTER VIEW net RENAME TO web;
SET search_path = '';
SELECT pg_get_viewdef('hook.successors', true);
TABLE hook.successors;
TABLE hook.indegrees;
REFRESH MATERIALIZED VIEW hook.kept;
TABLE hook.kept;
SET search_path = hook, public;
SELECT gsql('DROP GRAPH Web');

SELECT gsql.run('CREATE GRAPH Lone (Node) PRINT $1 AS a, $2 AS b; SELECT $3::date - 1 < current_date AS c; DROP GRAPH Lone',
                '[1.5, "x", "2020-01-01"]');
SELECT gsql.run('PRINT 1', '1');
\set VERBOSITY terse
SELECT gsql.run('COMMIT');
SELECT gsql.run('COPY node TO STDOUT');
\set VERBOSITY default
CREATE MATERIALIZED VIEW never AS SELECT gsql('WITH d AS (DELETE FROM copied RETURNING b) SELECT * FROM d');

SET client_min_messages = warning;
DROP SCHEMA hook CASCADE;
