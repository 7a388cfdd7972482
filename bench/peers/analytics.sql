-- How heap tables answer the calls of analytics.pl. lib/Peer.pm describes the format.

-- call: connect()
SET search_path = heap \; SET jit = off \; SET random_page_cost = 1.1 \;
SET work_mem = '512MB' \; SET maintenance_work_mem = '1GB' \; SET temp_buffers = '512MB' \;
SET max_parallel_workers_per_gather = 1 \; SET max_parallel_maintenance_workers = 1;

-- call: version()
SELECT 'on PostgreSQL ' || split_part(current_setting('server_version'), ' ', 1);

-- call: before_load()
CREATE SCHEMA heap;

CREATE TABLE edge (source int NOT NULL, target int NOT NULL);

-- Each level is planned for its own size.
CREATE FUNCTION khop(seed int, depth int) RETURNS int LANGUAGE plpgsql STABLE
SET plan_cache_mode = force_custom_plan AS $$
DECLARE
  seen int[] := ARRAY[seed];
  frontier int[] := seen;
BEGIN
  FOR hop IN 1..depth LOOP
    SELECT array_agg(target) INTO frontier
    FROM (SELECT DISTINCT target FROM edge WHERE source = ANY (frontier) EXCEPT SELECT unnest(seen)) AS reached;
    EXIT WHEN frontier IS NULL;
    seen := seen || frontier;
  END LOOP;
  RETURN cardinality(seen) - 1;
END $$;

-- The tables of a round are unlogged and not temporary, so that a worker can read them.
CREATE FUNCTION wcc() RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
  components bigint;
BEGIN
  CREATE UNLOGGED TABLE label AS SELECT id, id AS label FROM vertex;
  CREATE UNLOGGED TABLE active AS TABLE label;
  WHILE EXISTS (TABLE active) LOOP
    ANALYZE label, active;
    CREATE UNLOGGED TABLE lowered AS
      SELECT id, offer.label
      FROM (SELECT id, min(label) AS label
            FROM (SELECT target AS id, label FROM active JOIN edge ON source = id
                  UNION ALL SELECT source, label FROM active JOIN edge ON target = id) AS sent
            GROUP BY id) AS offer JOIN label USING (id)
      WHERE offer.label < label.label;
    UPDATE label SET label = lowered.label FROM lowered WHERE label.id = lowered.id;
    DROP TABLE active;
    ALTER TABLE lowered RENAME TO active;
  END LOOP;
  SELECT count(*) INTO components FROM label WHERE label.label = id;
  DROP TABLE label, active;
  RETURN components;
END $$;

CREATE FUNCTION pagerank(iterations int, damping float8, k int) RETURNS TABLE (best int, best_score float8)
LANGUAGE plpgsql AS $$
BEGIN
  CREATE UNLOGGED TABLE rank AS SELECT id, degree, 1::float8 AS score FROM vertex;
  FOR iteration IN 1..iterations LOOP
    ANALYZE rank;
    CREATE UNLOGGED TABLE next AS
      SELECT id, degree, 1 - damping + damping * coalesce(received, 0) AS score
      FROM vertex LEFT JOIN (SELECT target AS id, sum(score / degree) AS received
                             FROM rank JOIN edge ON source = id GROUP BY target) AS sent USING (id);
    DROP TABLE rank;
    ALTER TABLE next RENAME TO rank;
  END LOOP;
  RETURN QUERY SELECT id, score FROM rank ORDER BY score DESC, id LIMIT k;
  DROP TABLE rank;
END $$;

-- call: load_analytics($path)
-- No query here needs an index in the other direction.
TRUNCATE edge \; COPY edge FROM $path (FREEZE);

ALTER TABLE edge ADD PRIMARY KEY (source, target);

ANALYZE edge;

CREATE TABLE vertex AS
SELECT id, coalesce(degree, 0) AS degree
FROM (SELECT source AS id, count(*)::int AS degree FROM edge GROUP BY source) AS sources
FULL JOIN (SELECT DISTINCT target AS id FROM edge) AS targets USING (id);

-- call: after_load()
VACUUM ANALYZE edge, vertex;

CHECKPOINT;

-- call: size()
SELECT (SELECT count(*) FROM vertex), (SELECT count(*) FROM edge);

-- call: bytes()
SELECT pg_total_relation_size('vertex') + pg_total_relation_size('edge');

-- call: khop($seed, 1)
SELECT count(*) FROM edge WHERE source = $seed AND target <> $seed;

-- call: khop($seed, 2)
SELECT count(*)
FROM (SELECT DISTINCT target FROM edge
      WHERE source = ANY ($seed || ARRAY(SELECT target FROM edge WHERE source = $seed)) AND target <> $seed) AS reached;

-- call: khop($arguments)
SELECT khop($arguments);

-- call: wcc()
SELECT wcc();

-- call: pagerank($arguments)
SELECT * FROM pagerank($arguments);
