-- What newer versions of PostgreSQL can do with a table, on graph tables and their heap twins.
CREATE SCHEMA newer;
CREATE SCHEMA newer_twin;
\pset format unaligned
\pset tuples_only on
SET client_min_messages = warning;
SET search_path = newer, public;
SELECT count(*) FROM gsql($$
  CREATE VERTEX V (id INT PRIMARY KEY, n INT) CREATE DIRECTED EDGE E (FROM V, TO V, n INT) CREATE GRAPH G (*)
$$) AS g (result text);
CREATE TABLE newer_twin.v (LIKE v INCLUDING INDEXES INCLUDING DEFAULTS);
CREATE TABLE newer_twin.e (LIKE e INCLUDING DEFAULTS, PRIMARY KEY (from_id, to_id));
INSERT INTO v SELECT i, i % 7 FROM generate_series(1, 2000) AS i;
INSERT INTO e SELECT i, i + 1, i % 5 FROM generate_series(1, 1500) AS i;
VACUUM v, e;
INSERT INTO newer_twin.v TABLE v;
INSERT INTO newer_twin.e TABLE e;

CREATE FUNCTION outcome(schema text, statement text) RETURNS text LANGUAGE plpgsql SET search_path = newer AS $$
DECLARE
  result record;
  lines text[];
BEGIN
  PERFORM set_config('search_path', schema, true);
  IF statement ~ '^SELECT|RETURNING' THEN
    FOR result IN EXECUTE statement LOOP
      lines := lines || result::text;
    END LOOP;
  ELSE
    EXECUTE statement;
  END IF;
  RETURN concat((SELECT array_agg(line ORDER BY line) FROM unnest(lines) AS line),
                (SELECT md5(string_agg(v::text, '' ORDER BY id)) FROM v),
                (SELECT md5(string_agg(e::text, '' ORDER BY from_id, to_id)) FROM e));
EXCEPTION WHEN OTHERS THEN
  RETURN SQLSTATE;
END $$;

-- Lists the statements whose outcomes differ, or that fail in a version that has them.
SELECT statement, ours, twins
FROM (VALUES
  (17, 'MERGE INTO v USING generate_series(1998, 2003) AS i ON id = i WHEN MATCHED THEN UPDATE SET n = -i
        WHEN NOT MATCHED THEN INSERT VALUES (i, i) RETURNING merge_action(), v.*'),
  (17, 'MERGE INTO e USING generate_series(1, 1490) AS i ON from_id = i
        WHEN NOT MATCHED BY SOURCE THEN DELETE RETURNING e.*'),
  (15, 'SELECT id, e.n FROM v LEFT JOIN e ON from_id = id AND to_id = id + 1 WHERE id BETWEEN 1488 AND 1493'),
  (15, 'ALTER TABLE v ADD twice bigint GENERATED ALWAYS AS (2 * n) STORED'),
  (17, 'ALTER TABLE v ALTER twice SET EXPRESSION AS (n + n + 1)'),
  (18, 'UPDATE v SET n = n + 1 WHERE id IN (5, 2001) RETURNING old.n AS before, new.n AS after'),
  (18, 'UPDATE e SET n = 9 WHERE from_id < 4 RETURNING old.n AS before, new.n AS after'),
  (18, 'DELETE FROM e WHERE from_id = 9 RETURNING old.*, new.n AS after'),
  (18, 'INSERT INTO v VALUES (6, 1), (3000, 1) ON CONFLICT (id) DO UPDATE SET n = 50 RETURNING old.n AS before, new.id'),
  (18, 'ALTER TABLE e ADD CHECK (n < 0) NOT ENFORCED'),
  (15, 'INSERT INTO e SELECT i, i + 2, 3 FROM generate_series(1, 1500) AS i'),
  (15, 'ALTER TABLE v ADD friend bigint REFERENCES v'),
  (15, 'UPDATE v SET friend = 1 WHERE id < 9'),
  (15, 'UPDATE v SET n = 0 WHERE id < 5')
) AS s (since, statement),
  outcome('newer', statement) AS ours, outcome('newer_twin', statement) AS twins
WHERE since <= current_setting('server_version_num')::int / 10000 AND (ours <> twins OR length(ours) = 5);

-- Queries would read a virtual column as null. These are refused, unless the version lacks their syntax.
SELECT outcome('newer', statement) IN ('0A000', '42601') FROM unnest(ARRAY[
  'ALTER TABLE v ADD thrice bigint GENERATED ALWAYS AS (3 * n) VIRTUAL',
  'ALTER TABLE v SET ACCESS METHOD DEFAULT',
  'CREATE TABLE p (id int PRIMARY KEY) PARTITION BY RANGE (id) USING gsql_vertex']) AS statement;
SELECT count(*) FROM unnest('{v,e}'::regclass[]) AS t, gsql.check(t);
DROP SCHEMA newer, newer_twin CASCADE;
