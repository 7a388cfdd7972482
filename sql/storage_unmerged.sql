-- Loops over a large tail: readers keep what it hides and adds, and must still agree with SQL.
CREATE SCHEMA storage_unmerged;
SET search_path = storage_unmerged, public;
SET client_min_messages = warning;
SELECT count(*) FROM gsql($$
  CREATE VERTEX Stop (id INT PRIMARY KEY)
  CREATE DIRECTED EDGE Ride (FROM Stop, TO Stop, line INT) DISCRIMINATOR (line)
  CREATE GRAPH Transit (Stop, Ride)
  CREATE QUERY sums () FOR GRAPH Transit {
    SumAccum<INT> @sum;
    WHILE TRUE LIMIT 5 DO
      S = SELECT t FROM Stop:s -(Ride>)- Stop:t ACCUM t.@sum += s.id + s.outdegree();
    END;
    SELECT v.id, v.@sum INTO T FROM S:v;
    RETURN T;
  }
$$) AS g (result text);
ALTER TABLE ride SET (autovacuum_enabled = off);

-- Hubs and short lists, with parallel edges. Changes take single edges, runs, and whole lists.
SELECT setseed(0.5);
CREATE TABLE twin AS
SELECT DISTINCT floor(random() ^ 4 * 3000)::bigint AS from_id, floor(random() ^ 4 * 3000)::bigint AS to_id,
       floor(random() * 3)::bigint AS line
FROM generate_series(1, 80000);
INSERT INTO ride TABLE twin;
DO $$
DECLARE
  name text;
BEGIN
  FOREACH name IN ARRAY '{ride,twin}'::text[] LOOP
    EXECUTE format($f$
      DELETE FROM %1$s WHERE (from_id * 7 + to_id * 3 + line) %% 29 = 0 OR to_id IN (2, 2500) OR
                             (from_id = 1 AND to_id < 200);
      UPDATE %1$s SET line = line + 10 WHERE (from_id + to_id) %% 41 = 0;
      UPDATE %1$s SET line = line WHERE (from_id + to_id) %% 43 = 0$f$, name);
  END LOOP;
END $$;
SELECT rows > 2000 AS has_large_tail FROM gsql.storage('ride') WHERE part = 'tail';

CREATE TABLE expected AS
SELECT to_id, 5 * sum(from_id + degree)::bigint
FROM (SELECT *, count(*) OVER (PARTITION BY from_id) AS degree FROM twin) AS t GROUP BY to_id;
CREATE VIEW differences AS
WITH found AS MATERIALIZED (SELECT * FROM sums())
(TABLE found EXCEPT ALL TABLE expected) UNION ALL (TABLE expected EXCEPT ALL TABLE found);

SET gsql.traversal = pull;
TABLE differences;
SET gsql.traversal = push;
TABLE differences;
SET gsql.max_workers = 2;
SET gsql.parallel_threshold = 0;
TABLE differences;
SET gsql.traversal = pull;
TABLE differences;

DROP SCHEMA storage_unmerged CASCADE;
