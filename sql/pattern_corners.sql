-- Corners of patterns and outputs: types that cannot match, shared keys, views and tight memory.
CREATE SCHEMA pattern_corners;
SET search_path = pattern_corners, public;
SET client_min_messages = warning;
\set VERBOSITY terse
\pset format unaligned
\pset footer off

SELECT count(*) FROM gsql($$
  CREATE VERTEX A (id INT PRIMARY KEY, n INT)
  CREATE VERTEX B (id INT PRIMARY KEY, n INT)
  CREATE DIRECTED EDGE E (FROM A, TO B, w INT)
  CREATE GRAPH G (A, B, E)
$$) AS g (result text);
INSERT INTO a VALUES (1, 10), (2, 20);
INSERT INTO b VALUES (1, 30), (2, 40);
INSERT INTO e VALUES (1, 1, 5), (1, 2, 6), (2, 2, 7);

-- No E leaves a B. Such a hop matches nothing, and its edge still has E's attributes.
SELECT gsql($$ SELECT e.w FROM B:s -(E>:e)- :t -(<E*)- A $$);
SELECT gsql($$
  WITH SumAccum<INT> @@sum BEGIN
    Hop = SELECT t FROM B:s -(E>:e)- :t ACCUM @@sum += e.w;
    Joined = SELECT t FROM A:s -(E>)- :m -(E>:e)- :t ACCUM @@sum += e.w;
    PRINT @@sum, Hop.size() AS hop, Joined.size() AS joined;
  END
$$);
SELECT gsql($$ SELECT e.cost FROM B:s -(E>:e)- :t -(<E*)- A $$);

-- A vertex set keeps two vertices that have one key, however it is grouped.
SELECT gsql($$ SELECT DISTINCT v FROM :v GROUP BY v HAVING max(v.n) > 10 ORDER BY v $$);
SELECT gsql($$ SELECT DISTINCT v FROM :v -(E>|<E)- :u GROUP BY v, u ORDER BY v DESC $$);
SELECT gsql($$ SELECT DISTINCT v FROM B:v -(<E)- :u GROUP BY v ORDER BY count(*) DESC $$);

-- A table needs its privilege even if the join has no row to look up in it.
CREATE TABLE big AS SELECT i AS id, i AS secret FROM generate_series(1, 20000) AS i;
CREATE INDEX ON big (id);
ANALYZE big;
CREATE ROLE regress_pattern_reader;
GRANT USAGE ON SCHEMA pattern_corners TO regress_pattern_reader;
GRANT SELECT ON g, a, b, e TO regress_pattern_reader;
SET ROLE regress_pattern_reader;
SELECT gsql($$ SYNTAX V2 SELECT r.secret FROM A:s, big AS r WHERE s.id == -1 AND s.id == r.id $$);
RESET ROLE;

-- A cached query gives up its workers when a view beneath its view comes to forbid them.
CREATE FUNCTION guarded(x int) RETURNS int LANGUAGE plpgsql STABLE
  AS 'BEGIN RETURN x; EXCEPTION WHEN OTHERS THEN RETURN 0; END';
CREATE VIEW beneath AS SELECT 1 AS id;
CREATE VIEW above AS TABLE beneath;
SELECT count(*) FROM gsql($$
  CREATE QUERY through_views () FOR GRAPH G {
    SumAccum<INT> @seen, @@w;
    Reached = SELECT t FROM A -(E>)- :t ACCUM t.@seen += 1;
    Listed = SELECT t FROM above, A:s -(E>:e)- :t WHERE s == above.id ACCUM @@w += e.w;
    RETURN @@w;
  }
$$) AS g (result text);
SET gsql.max_workers = 1;
SET gsql.parallel_threshold = 0;
SELECT through_views();
CREATE OR REPLACE VIEW beneath AS SELECT guarded(2) AS id;
SELECT through_views();
RESET gsql.parallel_threshold;
SET gsql.max_workers = 0;

-- Each of 4,000 vertices has 10 edges, whose notes have three values.
SELECT count(*) FROM gsql($$
  CREATE VERTEX V (id INT PRIMARY KEY)
  CREATE DIRECTED EDGE Link (FROM V, TO V, note STRING)
  CREATE GRAPH Web (V, Link)
$$) AS g (result text);
INSERT INTO v SELECT generate_series(0, 3999);
INSERT INTO link SELECT i, (i + j * j) % 4000, repeat('x', 300) || j % 3
FROM generate_series(0, 3999) AS i, generate_series(1, 10) AS j;
CREATE TABLE notes AS SELECT repeat('x', 300) || 0 AS note UNION ALL SELECT 'y';
ANALYZE v, link, notes;
SET gsql.memory_limit = '8MB';

-- Rows that merge leave no text behind. Three edges of each vertex have the note.
SELECT gsql($$
  SYNTAX V2 SELECT count(*) FROM Web AS V -(Link>:x)- V, notes WHERE notes.note == x.note
$$);

-- A search with many small levels keeps to the limit too: 9,000 states have 500 bytes each.
SET gsql.memory_limit = '3MB';
SELECT gsql($$
  WITH OrAccum @seen BEGIN
    Far = SELECT t FROM Web AS V:s -(Link>*9000..)- V:t WHERE s.id == 0;
  END
$$);

-- The buffers of a long chain share the limit, so it runs until it is cancelled.
SELECT format('SELECT gsql(%L)', 'SYNTAX V2 SELECT count(*) FROM Web AS V:s'
              || repeat(' -(Link>)- V', 30) || ':t WHERE s.id < t.id') AS chain \gset
SET gsql.memory_limit = '48MB';
SET statement_timeout = '1s';
:chain;
RESET statement_timeout;
RESET gsql.memory_limit;

DROP OWNED BY regress_pattern_reader;
DROP ROLE regress_pattern_reader;
DROP SCHEMA pattern_corners CASCADE;
