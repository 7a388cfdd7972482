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
-- Run a statement that an older version lacks, and tell whether it had the outcome given.
CREATE FUNCTION if_known(statement text, wanted text DEFAULT '00000') RETURNS bool LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE statement;
  RETURN wanted = '00000';
EXCEPTION WHEN OTHERS THEN
  RETURN SQLSTATE IN (wanted, '42601');
END $$;
CREATE EXTENSION citext SCHEMA newer;
CREATE EXTENSION seg SCHEMA newer;
SELECT count(*) FROM gsql($$
  CREATE VERTEX Cell (x INT, y INT, a citext, b citext, span seg, PRIMARY KEY (x, y))
  CREATE DIRECTED EDGE Link (FROM Cell, TO Cell, DISCRIMINATOR (kind INT), w INT)
  CREATE GRAPH Grid (Cell, Link)
  CREATE QUERY alike () FOR GRAPH Grid {
    SumAccum<INT> @@n;
    S = SELECT c FROM Cell:c WHERE c.a == c.b ACCUM @@n += 1;
    RETURN @@n;
  }
$$) AS g (result text);
INSERT INTO cell (x, y, a, b, span) SELECT i, 0, 'Fig', 'fIG', '1..2' FROM generate_series(1, 2001) AS i;
-- A key must not change under its edges.
SELECT if_known('ALTER TABLE cell ALTER primary_id SET EXPRESSION AS (gsql.composite_id(y, x))', '0A000');
-- A refresh may have no schema on its path, and still compares as the type does.
CREATE MATERIALIZED VIEW counted AS SELECT alike();
REFRESH MATERIALIZED VIEW counted;
TABLE counted;
-- This type has no binary form, which array_agg needs to pass on its state.
SELECT gsql($$WITH Accum<array_agg(seg)> @@all BEGIN
  S = SELECT c FROM Grid AS Cell:c ACCUM @@all += c.span; RETURN cardinality(@@all); END$$);
-- A constraint that is not yet valid may have nulls behind it.
ALTER TABLE link ALTER kind DROP NOT NULL;
INSERT INTO link VALUES ('1,0', '2,0', NULL, 1);
SELECT if_known('ALTER TABLE link ADD NOT NULL kind NOT VALID');
SELECT count(*) >= 0 FROM gsql('DELETE l FROM Grid AS Cell:c -(Link>:l)- Cell:d') AS g (result text);
SELECT count(*) FROM link;
-- A volatile key is computed for each of the 64 paths along six pairs of parallel edges.
INSERT INTO link SELECT i || ',0', i + 1 || ',0', k, 0 FROM generate_series(1, 6) AS i, generate_series(1, 2) AS k;
CREATE SEQUENCE turn;
SELECT gsql($$SELECT count(*) FROM Grid AS Cell:c -(Link>*)- Cell:d WHERE c.x = 1 AND d.x = 7
  GROUP BY nextval("turn") % 2$$);
DROP SCHEMA newer, newer_twin CASCADE;
