-- The tables that pages.c damages, with pages of every kind, and what it then does with them.
SELECT gsql($$
  CREATE VERTEX V (id STRING PRIMARY KEY, note STRING, n INT)
  CREATE VERTEX W (id INT PRIMARY KEY, tag uuid, x DOUBLE)
  CREATE DIRECTED EDGE Many (FROM W, TO W, DISCRIMINATOR(k INT))
  CREATE UNDIRECTED EDGE E (FROM V, TO V, weight INT)
  CREATE DIRECTED EDGE D (FROM V, TO W | FROM W, TO W, DISCRIMINATOR(k INT), label STRING)
  CREATE GRAPH G (V, W, E, D)
$$);

INSERT INTO v SELECT 'vertex' || i, repeat('note ', i % 5) || i % 300, i FROM generate_series(1, 1200) i;

INSERT INTO v SELECT 'long', string_agg(md5(i::text), '') FROM generate_series(1, 200) i;

INSERT INTO w SELECT i, md5((i % 9)::text)::uuid, nullif(i % 4, 0) FROM generate_series(1, 1100) i;

INSERT INTO e SELECT 'vertex' || i % 400 + 1, 'vertex' || i, i % 7 FROM generate_series(1, 1100) i;

INSERT INTO d SELECT 'vertex' || i % 50 + 1, i % 20 + 1, 'V', 'W', i, 'label' || i % 3 FROM generate_series(1, 300) i;

INSERT INTO d SELECT i, i + 1, 'W', 'W', 0, '' FROM generate_series(1, 100) i;

-- Gaps among the ids, and free ones.
DELETE FROM v WHERE n > 1100 AND n % 3 = 0;

DELETE FROM w WHERE id > 200 AND id % 10 = 0;

VACUUM FREEZE v, w, e, d;

VACUUM FREEZE v, w, e, d;

-- A second layer, and tails.
INSERT INTO e SELECT 'vertex' || i, 'vertex' || i + 2, i FROM generate_series(1, 1000) i;

UPDATE e SET weight = -1 WHERE weight = 3 AND to_id LIKE '%11';

DELETE FROM e WHERE weight BETWEEN 500 AND 520;

UPDATE v SET note = 'changed' WHERE n % 100 = 0;

DELETE FROM w WHERE id BETWEEN 90 AND 95;

INSERT INTO d VALUES ('vertex7', '7', 'V', 'W', -1, 'new'), ('7', '5000', 'W', 'W', -1, 'new');

-- In this build, so many layers give their list pages of its own.
DO $$ BEGIN
  FOR layer IN 1 .. 5 LOOP
    INSERT INTO many SELECT layer, i / 10 + 1, i FROM generate_series(0, 999) i;
  END LOOP;
END $$;

CREATE TABLE filler (n int) WITH (fillfactor = 10);

INSERT INTO filler SELECT generate_series(1, 24000);

CREATE VIEW saved_relations AS
WITH tables AS (SELECT unnest(ARRAY[oid, reltoastrelid]) AS oid FROM pg_class
                WHERE oid = ANY ('{v,w,e,d,many}'::regclass[]))
SELECT oid FROM pg_class
WHERE oid IN (TABLE tables UNION SELECT indexrelid FROM pg_index WHERE indrelid IN (TABLE tables)) ORDER BY oid;

CREATE TABLE statements AS
SELECT format(statement, name) FROM unnest('{v,w,e,d}'::text[]) name, unnest(ARRAY[
  'SELECT count(hash_record(t)) FROM %s t',
  'SELECT gsql.check(%L)',
  'SELECT gsql.storage(%L)',
  'SELECT count(*) FROM %1$s WHERE ctid = ANY (ARRAY(SELECT ctid FROM %1$s LIMIT 50))',
  'SELECT currtid2(%1$L, ctid), xmin, xmax FROM %1$s LIMIT 5',
  'ANALYZE %s',
  'VACUUM FULL %s',
  'VACUUM %s']) statement
UNION ALL VALUES
  ('SELECT count(*) FROM many'),
  ('VACUUM many'),
  ($$SELECT * FROM v WHERE id IN ('vertex5', 'vertex100', 'vertex1199', 'long')$$),
  ($$SELECT * FROM w WHERE id IN (1, 92, 1099) FOR UPDATE$$),
  ($$SELECT * FROM e WHERE from_id = 'vertex12'$$),
  ($$SELECT * FROM e WHERE from_id = 'vertex12' AND to_id = 'vertex11'$$),
  ($$SELECT * FROM d WHERE to_id = '7'$$),
  ($$INSERT INTO v VALUES ('new'), ('vertex1101'), (repeat('wide', 100))$$),
  ($$INSERT INTO w SELECT generate_series(2000, 2150)$$),
  ($$INSERT INTO w VALUES (7) ON CONFLICT (id) DO UPDATE SET x = 1$$),
  ($$INSERT INTO e VALUES ('vertex3', 'vertex900'), ('vertex3', 'other')$$),
  ($$INSERT INTO e SELECT 'vertex' || i, 'vertex' || i % 2 + 1150 FROM generate_series(1, 1000) i$$),
  ($$INSERT INTO d VALUES ('vertex2', '2', 'V', 'W', 1000), ('1', '2', 'W', 'W', 1)$$),
  ($$INSERT INTO d VALUES ('vertex2', '2', 'V', 'W', 1), ('vertex7', '7', 'V', 'W', -1) ON CONFLICT DO NOTHING$$),
  ($$INSERT INTO e SELECT 'vertex' || i % 400 + 1, 'vertex' || i FROM generate_series(90, 1100) i ON CONFLICT DO NOTHING$$),
  ('CREATE INDEX ON v (n)'),
  ('ALTER TABLE d ADD r float8 DEFAULT random()'),
  ($$UPDATE v SET note = 'again' WHERE id IN ('vertex7', 'vertex100', 'long')$$),
  ($$UPDATE e SET weight = 0 WHERE from_id = 'vertex12'$$),
  ($$UPDATE d SET k = k + 1000 WHERE to_id = '7'$$),
  ($$DELETE FROM v WHERE id = 'vertex12'$$),
  ($$DELETE FROM w WHERE id = 7$$),
  ($$SELECT gsql('SELECT t, t.note, e.weight FROM V:s -(E:e)- V:t WHERE s.id == "vertex12"')$$),
  ($$SELECT gsql('SELECT count(*) FROM V:s -(E*1..3)- V:t WHERE s.id == "vertex12"')$$),
  ($$SELECT gsql.run('WITH SumAccum<INT> @n BEGIN S = SELECT t FROM V:s -(E:e)- V:t
       ACCUM t.@n += e.weight + s.n HAVING t.@n > 3000; PRINT S; END')$$),
  ($$SELECT gsql.run('WITH SumAccum<INT> @@n BEGIN S = SELECT t FROM W:s -(<D:e)- :t WHERE s.x > 1
       ACCUM @@n += e.k POST-ACCUM @@n += t.outdegree(); PRINT @@n; END')$$),
  ($$SET LOCAL gsql.traversal = pull; SELECT gsql.run('WITH OrAccum @seen BEGIN S = SELECT t FROM V:s -(E)- V:t
       WHERE s.n < 99; S = SELECT t FROM S:s -(E)- V:t WHERE NOT t.@seen ACCUM t.@seen += true; PRINT S.size(); END')$$),
  ($$SET LOCAL gsql.parallel_threshold = 0; SET LOCAL gsql.max_workers = 1; SELECT count(*) FROM gsql.wcc('d')$$),
  ($$SELECT count(*) FROM gsql.bfs('e', 'vertex1')$$),
  ($$SELECT count(*) FROM gsql.triangle_count('e')$$),
  ($$SELECT count(*) FROM gsql.pagerank('e', iterations => 1)$$);
