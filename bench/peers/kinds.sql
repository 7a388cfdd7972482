-- How heap tables answer the calls of kinds.pl. lib/Peer.pm describes the format.

-- call: connect()
SET search_path = heap \; SET jit = off \; SET random_page_cost = 1.1 \;
SET work_mem = '512MB' \; SET maintenance_work_mem = '1GB' \; SET temp_buffers = '512MB' \;
SET max_parallel_workers_per_gather = 1 \; SET max_parallel_maintenance_workers = 1;

-- call: version()
SELECT 'on PostgreSQL ' || split_part(current_setting('server_version'), ' ', 1);

-- call: before_load()
CREATE SCHEMA heap
  CREATE TABLE cell (id int)
  CREATE TABLE person (id int, name text, city text, age int)
  CREATE TABLE post (id int, topic text, title text)
  CREATE TABLE road (source int, target int, weight int)
  CREATE TABLE knows (source int, target int, weight int)
  CREATE TABLE tie (source int, target int)
  CREATE TABLE likes (source int, target int, stars int);

-- Lowers the values in the table "best" along the edges, from those that it holds at first.
CREATE FUNCTION relax(edges regclass, step text) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  ids int[];
  reached int[];
BEGIN
  SELECT array_agg(id), array_agg(value) INTO ids, reached FROM best;
  WHILE ids IS NOT NULL LOOP
    EXECUTE format(
      'WITH lowered AS (
         INSERT INTO best
         SELECT target, min(value + %s) FROM unnest($1, $2) AS active (id, value) JOIN %s ON source = id GROUP BY target
         ON CONFLICT (id) DO UPDATE SET value = excluded.value WHERE excluded.value < best.value RETURNING *)
       SELECT array_agg(id), array_agg(value) FROM lowered', step, edges)
    INTO ids, reached USING ids, reached;
  END LOOP;
END $$;

CREATE UNLOGGED TABLE best (id int PRIMARY KEY, value int);

-- call: load_kinds('$directory')
COPY cell FROM '$directory/cell.csv';

COPY person FROM '$directory/person.csv';

COPY post FROM '$directory/post.csv';

COPY road FROM '$directory/road.csv';

COPY knows FROM '$directory/knows.csv';

COPY tie FROM '$directory/tie.csv';

COPY likes FROM '$directory/likes.csv';

ALTER TABLE person ADD PRIMARY KEY (id) \; ALTER TABLE post ADD PRIMARY KEY (id) \;
CREATE INDEX ON road (source) INCLUDE (target, weight) \; CREATE INDEX ON tie (source, target) \;
CREATE INDEX ON knows (source) INCLUDE (target, weight) \; CREATE INDEX ON knows (target, source) \;
CREATE INDEX ON likes (source) INCLUDE (target, stars) \; CREATE INDEX ON likes (target, source);

-- call: after_load()
VACUUM ANALYZE cell, person, post, road, knows, tie, likes;

CHECKPOINT;

-- call: grid_hops($origin)
TRUNCATE best \; INSERT INTO best VALUES ($origin, 0) \; SELECT relax('road', '1');

SELECT count(*), sum(value) FROM best;

-- call: grid_distances($origin)
TRUNCATE best \; INSERT INTO best VALUES ($origin, 0) \; SELECT relax('road', 'weight');

SELECT count(*), sum(value) FROM best;

-- call: grid_components()
TRUNCATE best \; INSERT INTO best SELECT id, id FROM cell \; SELECT relax('road', '0');

SELECT count(*) FROM best WHERE value = id;

-- call: distances($origin)
TRUNCATE best \; INSERT INTO best VALUES ($origin, 0) \; SELECT relax('knows', 'weight');

SELECT count(*), sum(value) FROM best;

-- call: triangles()
SELECT count(*)
FROM tie AS a JOIN tie AS b ON b.source = a.target JOIN tie AS c ON (c.source, c.target) = (a.source, b.target);

-- call: topics($origin, $pattern)
SELECT topic, sum(stars)
FROM knows AS a JOIN knows AS b ON b.source = a.target JOIN person ON person.id = b.target
     JOIN likes ON likes.source = person.id JOIN post ON post.id = likes.target
WHERE a.source = $origin AND age < 40 AND title LIKE $pattern
GROUP BY topic ORDER BY topic;

-- call: well_connected($topic)
SELECT count(*)
FROM (SELECT FROM (SELECT DISTINCT source, city FROM person JOIN knows ON target = id
                   WHERE id IN (SELECT source FROM likes JOIN post ON post.id = target WHERE topic = $topic)) AS known
      GROUP BY source HAVING count(*) >= 5) AS people;

-- call: favorites($city, $pattern)
SELECT likes.target, sum(stars)
FROM person JOIN knows ON knows.source = id JOIN likes ON likes.source = knows.target
WHERE city = $city AND name LIKE $pattern
GROUP BY likes.target ORDER BY 2 DESC, 1 LIMIT 10;
