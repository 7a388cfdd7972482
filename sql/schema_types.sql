-- TigerGraph's spellings of keys, options, defaults, collections and tuples.
CREATE SCHEMA schema_types;
SET search_path = schema_types, public;
SET datestyle = ISO;
\pset format unaligned
\pset tuples_only on
CREATE FUNCTION failure(script text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
  PERFORM gsql.run(script);
  RETURN 'no error';
EXCEPTION WHEN OTHERS THEN
  RETURN SQLSTATE || ' ' || SQLERRM;
END $$;
CREATE FUNCTION columns(regclass) RETURNS text LANGUAGE sql AS $$
  SELECT string_agg(attname || ' ' || format_type(atttypid, atttypmod), ', ' ORDER BY attnum)
  FROM pg_attribute WHERE attrelid = $1 AND attnum > 0 AND NOT attisdropped $$;
CREATE FUNCTION markers(regclass) RETURNS SETOF text LANGUAGE sql AS $$
  SELECT pg_get_constraintdef(oid) FROM pg_constraint
  WHERE conrelid = $1 AND pg_get_constraintdef(oid) LIKE '%attribute_type%' ORDER BY conkey $$;

SELECT gsql($$
  CREATE VERTEX Ship (PRIMARY_ID imo UINT, name STRING COMPRESS) WITH STATS="OUTDEGREE_BY_EDGETYPE"
  CREATE VERTEX Port (PRIMARY_ID code STRING, code STRING, seal FIXED_BINARY(4))
  CREATE VERTEX Firm (primary_id id INT) WITH STATS="none", primary_id_as_attribute="TRUE" TAGGABLE="false"
  CREATE VERTEX Flag (primary_id STRING PRIMARY KEY)
  CREATE DIRECTED EDGE Called (FROM Ship, TO Port, DISCRIMINATOR(day DATETIME, berth INT), tons DOUBLE)
    WITH REVERSE_EDGE="Received"
  CREATE UNDIRECTED EDGE Near (FROM (Port), TO Port|port | FROM Port, TO Port)
$$);
SELECT t, columns(t) FROM unnest('{ship,port,firm,flag,called,received,near}'::regclass[]) AS t;
SELECT t, markers(t) FROM unnest('{ship,port,firm,flag}'::regclass[]) AS t;
SELECT reverse_name, discriminator FROM gsql.edge_types WHERE relation = 'called'::regclass;

-- A default means the same with quotes and without.
SELECT gsql($$
  CREATE VERTEX Preset (PRIMARY_ID id INT, i INT DEFAULT "-3", u UINT DEFAULT "4", f FLOAT DEFAULT "0.5",
    b BOOL DEFAULT "true", c BOOL DEFAULT 1, s STRING DEFAULT 12, t DATETIME DEFAULT "2020-02-03 04:05:06",
    d DATETIME DEFAULT "2020/02/03", e DATETIME DEFAULT 86400, q DATETIME DEFAULT "60")
$$);
INSERT INTO preset (id) VALUES (1) RETURNING *;

SELECT gsql($$
  TYPEDEF TUPLE <deck INT (1), cabinName STRING (10), DOUBLE area> Point
  CREATE VERTEX Liner (PRIMARY_ID id INT, best Point, cabins LIST<Point>, tags SET< STRING COMPRESS >,
                       fares MAP<INT, DOUBLE>, suites MAP<STRING, Point>)
$$);
SELECT columns('liner');
SELECT markers('liner');
INSERT INTO liner (id) VALUES (1) RETURNING to_json(liner);

-- Loads give keys, values and fields their declared types, and add to collections.
SELECT gsql($$
  CREATE VERTEX Log (PRIMARY_ID id INT, seen MAP<DATETIME, BOOL>, notes MAP<STRING, STRING>)
  CREATE GRAPH Sea (Liner, Log, Port)
  LOAD (VALUES (1, '07', 'a "b", c', '2.50'), (1, '8', '', ''), (2, 'x', 'y', '1'))
    TO VERTEX Liner VALUES ($0, Point($1, $2, $3), LIST(Point($1, $2, $3)), $2, ($1 -> $3), ($2 -> Point($1, "s", 1)))
  LOAD (VALUES (1, '7:3|9:4')) TO VERTEX Liner (PRIMARY_ID, fares) VALUES ($0, SPLIT($1, ":", "|"))
  LOAD (VALUES (1, '10:5')) TO VERTEX Liner (PRIMARY_ID, fares) VALUES ($0, SPLIT($1, ":"))
  LOAD (VALUES (3, '{"011": "6"}', '{"deck": 2}')) TO VERTEX Liner (PRIMARY_ID, fares, best) VALUES ($0, $1, $2)
  LOAD (VALUES (1, '2020/01/02', 1, 'a:b:c'), (1, '86400', 0, 'd:'), (2, '2020-01-02', 1, 'e'))
    TO VERTEX Log VALUES ($0, MAP(($1 -> $2), ("2021-01-01" -> "true")), SPLIT($3, ":"))
$$) IS NOT NULL;
SELECT line, "column", cause FROM gsql.rejected_lines();
SELECT to_json(liner) FROM liner ORDER BY id;
TABLE log;
SELECT gsql($$
  INSERT INTO Port (PRIMARY_ID, code) VALUES ('k', 'old');
  INSERT INTO Port (PRIMARY_ID, code) VALUES ('k', 'new');
  INSERT INTO port (primary_id) VALUES ('l'), ('m');
$$);
SELECT primary_id, code FROM port ORDER BY 1;
SELECT failure('LOAD (SELECT 1) TO VERTEX Liner (PRIMARY_ID, best) VALUES ($0, Point($0))');
SELECT gsql('DROP GRAPH Sea');

\set VERBOSITY terse
INSERT INTO liner (id, fares) VALUES (2, '[1]');
SELECT failure(script) FROM (VALUES
  ('DROP TUPLE Point'), ('DROP VERTEX Liner DROP TUPLE Point'), ('DROP TUPLE Point'), ('DROP TUPLE Ship'),
  ('TYPEDEF TUPLE <INT a> T CREATE VERTEX V (PRIMARY_ID id INT, m MAP<INT, T>) DROP TUPLE T'),
  ('TYPEDEF TUPLE <INT, STRING s> T'), ('TYPEDEF TUPLE <INT a, STRING a> T'), ('TYPEDEF TUPLE <INT a> String'),
  ('CREATE VERTEX V (a INT, PRIMARY_ID id INT)'),
  ('CREATE VERTEX V (PRIMARY_ID id INT, b INT PRIMARY KEY)'),
  ('CREATE VERTEX V (PRIMARY_ID id INT, id INT) WITH primary_id_as_attribute="true"'),
  ('CREATE VERTEX V (PRIMARY_ID id INT) WITH primary_id_as_attribute="maybe"'),
  ('CREATE VERTEX V (PRIMARY_ID id INT) WITH STATS="all"'),
  ('CREATE VERTEX V (PRIMARY_ID id INT) WITH COLOUR="red"'),
  ('CREATE VERTEX V (PRIMARY_ID id INT, DISCRIMINATOR(a INT))'),
  ('CREATE VERTEX V (PRIMARY_ID id INT, m MAP<INT>)'),
  ('CREATE VERTEX V (PRIMARY_ID id INT, m MAP<LIST<INT>, INT>)'),
  ('CREATE VERTEX V (PRIMARY_ID id INT, n INT DEFAULT "many")'),
  ('CREATE DIRECTED EDGE E (FROM Ship, TO Port, PRIMARY_ID id INT)'),
  ('CREATE DIRECTED EDGE E (FROM Ship|Raft, TO Port)'),
  ('CREATE DIRECTED EDGE E (FROM Ship, TO Port) WITH REVERSE_EDGE=""'),
  ('CREATE UNDIRECTED EDGE E (FROM Ship, TO Port) WITH REVERSE_EDGE="R"')) AS cases (script);

SELECT gsql('TYPEDEF TUPLE <INT a, STRING b> T CREATE VERTEX V (PRIMARY_ID id INT, t T, u T DEFAULT (1, "k")) SHOW VERTEX V');

-- A tuple type's view that was written by hand
CREATE TYPE bare AS (n bigint);
CREATE VIEW bare_tuple AS SELECT * FROM gsql.tuple_type('Bare', 'bare', '');
SELECT gsql.describe_type('bare') #>> '{fields,0,type,name}' = 'INT' AS is_int \gset
\echo :is_int

SET client_min_messages = warning;
DROP SCHEMA schema_types CASCADE;
