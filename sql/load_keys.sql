-- A load numbers integer keys by a table that widens as they come, and the rest by hash.
CREATE SCHEMA load_keys;
SET search_path = load_keys, public;
SET client_min_messages = warning;
\pset format unaligned
\pset footer off

SELECT count(*) FROM gsql($$
  CREATE VERTEX Node (id INT PRIMARY KEY)
  CREATE DIRECTED EDGE Link (FROM Node, TO Node)
$$) AS commands (result text);
CREATE TABLE heap_link AS
  SELECT (i * 7919 % 9001)::int8 AS from_id,
         CASE i % 4 WHEN 0 THEN -(i % 50) WHEN 1 THEN i % 300 * 10000000000 ELSE i * 104729::int8 % 70001 END AS to_id
  FROM generate_series(1, 30000) AS i;
SET maintenance_work_mem = '1MB';
INSERT INTO link TABLE heap_link;
SELECT count(*) AS edges, count(*) FILTER (WHERE link IS NULL OR heap_link IS NULL) AS strays
FROM link FULL JOIN heap_link USING (from_id, to_id);

-- The primary key lists each new vertex once, in order.
SET enable_seqscan = off;
SET enable_sort = off;
SELECT ARRAY(SELECT id FROM node ORDER BY id) =
       ARRAY(SELECT from_id FROM heap_link UNION SELECT to_id FROM heap_link ORDER BY 1) AS agree;

DROP SCHEMA load_keys CASCADE;
