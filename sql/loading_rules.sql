-- Loads of 1000 rows or more take shortcuts, and must obey a table's rules as small ones do.
SET client_min_messages = warning;
CREATE SCHEMA loading_rules;
SET search_path = loading_rules, public;
SELECT FROM gsql.run($$
  CREATE VERTEX V (id INT PRIMARY KEY, w INT, s STRING)
  CREATE DIRECTED EDGE E (FROM V, TO V, w UINT, s STRING)
  CREATE GRAPH G (V, E)
$$);
CREATE VIEW small AS SELECT i::bigint, i + 1 AS j, 5 AS five, -2 AS less FROM generate_series(1, 10) i;
CREATE VIEW large AS SELECT i::bigint, i + 1 AS j, 5 AS five, -2 AS less FROM generate_series(1, 1500) i;

-- The outcome of a query after some SQL and a load, of each size. All of it is then undone.
CREATE FUNCTION after(setup text, destinations text, query text, OUT source text, OUT outcome text)
RETURNS SETOF record LANGUAGE plpgsql AS $$
BEGIN
  FOREACH source IN ARRAY '{small,large}'::text[] LOOP
    BEGIN
      EXECUTE replace(setup, 'SOURCE', source);
      PERFORM gsql.run(format('USE GRAPH G LOAD TABLE %s %s', source, destinations));
      EXECUTE format('SELECT q::text FROM (%s) q', query) INTO outcome;
      RAISE '%', outcome || (SELECT coalesce(string_agg(c::text, ''), '') FROM unnest('{v,e}'::regclass[]) t, gsql.check(t) c);
    EXCEPTION WHEN OTHERS THEN
      outcome := SQLERRM;
    END;
    RETURN NEXT;
  END LOOP;
END $$;

-- A line that would be no valid new edge can still change a stored one.
SELECT * FROM after('INSERT INTO e SELECT i, j, 5 FROM SOURCE',
  'TO EDGE E VALUES ($0, $1, REDUCE(add($3)), _)', 'SELECT count(*), min(w), max(w) FROM e');
SELECT * FROM after('INSERT INTO e VALUES (7, 8, 5), (1200, 1201, 5)',
  'TO EDGE E VALUES ($0, $1, REDUCE(add($2)), _), TO EDGE E VALUES ($0, $1, REDUCE(add($3)), _) WHERE $0 == 7 OR $0 == 1200',
  'SELECT count(*), sum(w) FROM e');
SELECT * FROM after('ALTER TABLE e ALTER s DROP DEFAULT, ALTER s SET NOT NULL; INSERT INTO e SELECT i, j, 1, ''x'' FROM SOURCE',
  'TO EDGE E VALUES ($0, $1, $2, _)', 'SELECT count(*), min(w), min(s) FROM e');
SELECT * FROM after('ALTER TABLE e ADD r int GENERATED ALWAYS AS (10 / w) STORED; INSERT INTO e SELECT i, j, 5 FROM SOURCE',
  'TO EDGE E (FROM, TO, s) VALUES ($0, $1, "x")', 'SELECT count(*), min(r), min(s) FROM e');
SELECT * FROM after('CREATE DOMAIN known AS int NOT NULL; ALTER TABLE e ADD k known; INSERT INTO e SELECT i, j, 1, '''', 3 FROM SOURCE',
  'TO EDGE E (FROM, TO, w) VALUES ($0, $1, $2)', 'SELECT count(*), min(w), min(k) FROM e');

-- A new row obeys every constraint.
SELECT * FROM after('', 'TO EDGE E VALUES ($0, $1, REDUCE(add($3)), _)', 'SELECT count(*) FROM e');
SELECT * FROM after('ALTER TABLE e ALTER s DROP DEFAULT, ALTER s SET NOT NULL',
  'TO EDGE E VALUES ($0, $1, $2, _)', 'SELECT count(*) FROM e');
SELECT * FROM after('ALTER TABLE v ADD CONSTRAINT apart CHECK (id <> w)', 'TO VERTEX V VALUES ($0, $2, _)', 'SELECT count(*) FROM v');
SELECT * FROM after('ALTER TABLE v ADD g int GENERATED ALWAYS AS (nullif(id, 3)) STORED NOT NULL',
  'TO VERTEX V (id) VALUES ($0)', 'SELECT count(*) FROM v');
SELECT * FROM after('ALTER TABLE v ADD g int GENERATED ALWAYS AS (nullif(id, 3)) STORED NOT NULL',
  'TO EDGE E VALUES ($0, $1, _, _)', 'SELECT count(*) FROM v');
SELECT * FROM after('CREATE UNIQUE INDEX one_w ON v (w)', 'TO VERTEX V VALUES ($0, $2, _)', 'SELECT count(*) FROM v');
SELECT * FROM after('ALTER TABLE v ALTER id ADD GENERATED ALWAYS AS IDENTITY', 'TO VERTEX V VALUES ($0, $2, _)', 'SELECT count(*) FROM v');
SELECT * FROM after('CREATE TABLE weights (w bigint PRIMARY KEY); ALTER TABLE e ADD FOREIGN KEY (w) REFERENCES weights',
  'TO EDGE E VALUES ($0, $1, $2, _)', 'SELECT count(*) FROM e');

-- Defaults, generated columns, indexes and triggers.
SELECT * FROM after('ALTER TABLE v DROP s, ADD n serial, ADD g int GENERATED ALWAYS AS (id * 2) STORED; CREATE INDEX ON v ((g + 1)) WHERE w = 5; SET LOCAL enable_seqscan = off',
  'TO VERTEX V (id, w) VALUES ($0, $2)', 'SELECT count(DISTINCT n), min(id) FROM v WHERE g + 1 > 10 AND w = 5');
CREATE FUNCTION stamp() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.s := TG_OP; RETURN NEW; END';
SELECT * FROM after('INSERT INTO e VALUES (1, 2, 1), (2, 3, 5); CREATE TRIGGER t BEFORE INSERT OR UPDATE ON e FOR EACH ROW EXECUTE FUNCTION stamp()',
  'TO EDGE E VALUES ($0, $1, $2, _)', 'SELECT count(*), array_agg(s ORDER BY from_id) FILTER (WHERE from_id < 4) FROM e');
SELECT * FROM after('INSERT INTO e VALUES (1, 2, 1), (2, 3, 5); CREATE TRIGGER t BEFORE UPDATE ON e FOR EACH ROW EXECUTE FUNCTION stamp()',
  'TO EDGE E VALUES ($0, $1, $2, _)', 'SELECT count(*), array_agg(s ORDER BY from_id) FILTER (WHERE from_id < 4) FROM e');

-- Two lines are compared in their column's collation.
SELECT * FROM after('ALTER TABLE v ALTER s TYPE text COLLATE "en-x-icu"',
  'TO VERTEX V VALUES ($0, _, REDUCE(max("a"))), TO VERTEX V VALUES ($0, _, REDUCE(max("B")))', 'SELECT DISTINCT s FROM v');

-- Policies and privileges. A row that may not be updated is not passed over in silence.
CREATE ROLE regress_loader;
GRANT USAGE ON SCHEMA loading_rules TO regress_loader;
GRANT SELECT, INSERT, UPDATE ON ALL TABLES IN SCHEMA loading_rules TO regress_loader;
SELECT * FROM after('ALTER TABLE e ENABLE ROW LEVEL SECURITY; CREATE POLICY p ON e USING (from_id <> 9); SET LOCAL ROLE regress_loader',
  'TO EDGE E VALUES ($0, $1, $2, _)', 'SELECT count(*) FROM e');
SELECT * FROM after('INSERT INTO v VALUES (9); ALTER TABLE v ENABLE ROW LEVEL SECURITY; CREATE POLICY p ON v USING (true);
                     CREATE POLICY q ON v AS RESTRICTIVE FOR UPDATE USING (id <> 9); SET LOCAL ROLE regress_loader',
  'TO VERTEX V VALUES ($0, $2, _)', 'SELECT count(*) FROM v');
SELECT * FROM after('REVOKE INSERT ON v FROM regress_loader; SET LOCAL ROLE regress_loader',
  'TO EDGE E VALUES ($0, $1, $2, _)', 'SELECT count(*) FROM e');

-- Edges wait for the vertices of later lines, however often those fill their memory.
SET maintenance_work_mem = '1MB';
CREATE VIEW wide AS SELECT i, 3001 - i AS j, repeat('x', 1000) AS s FROM generate_series(1, 3000) i;
SELECT FROM gsql.run($$ USE GRAPH G LOAD TABLE wide TO EDGE E VALUES ($0, $1, _, _) WHERE $0 < 5,
                        TO VERTEX V VALUES ($0, REDUCE(min($0)), $2) $$);
SELECT count(*) FROM v WHERE w = id;

-- Many lines for one row keep their order, before and after edges begin to be sorted.
SELECT FROM gsql.run($$ CREATE VERTEX Hub (id INT PRIMARY KEY, l LIST<INT>, t SET<INT>)
                        CREATE DIRECTED EDGE Spoke (FROM Hub, TO Hub, l LIST<INT>) CREATE GRAPH Wheel (Hub, Spoke) $$);
CREATE VIEW turns AS SELECT i, i * 7 % 20011 AS j, CASE WHEN i > 9000 AND i % 2 = 0 THEN i ELSE 0 END AS k
                     FROM generate_series(1, 30000) i;
SELECT FROM gsql.run($$ USE GRAPH Wheel LOAD TABLE turns TO VERTEX Hub VALUES (0, LIST($0), SET($1)),
                        TO EDGE Spoke VALUES (0, $2, LIST($1)) $$);
SELECT l = ARRAY(SELECT i::bigint FROM turns) AS listed, t = ARRAY(SELECT generate_series(0::bigint, 20010)) AS united,
       (SELECT l FROM spoke WHERE to_id = 0) = ARRAY(SELECT j::bigint FROM turns WHERE k = 0) AS on_edge
  FROM hub WHERE id = 0;

-- Autovacuum learns of each row once, and a second load changes none.
BEGIN;
TRUNCATE v, e;
SELECT FROM gsql.run('USE GRAPH G LOAD TABLE large TO VERTEX V VALUES ($0, $2, _), TO EDGE E VALUES ($0, $1, $2, _)');
CREATE TABLE counts AS SELECT relname, n_tup_ins, n_tup_upd FROM pg_stat_xact_user_tables;
SELECT FROM gsql.run('USE GRAPH G LOAD TABLE large TO VERTEX V VALUES ($0, $2, _), TO EDGE E VALUES ($0, $1, $2, _)');
SELECT relname, s.n_tup_ins - c.n_tup_ins AS inserted, s.n_tup_upd - c.n_tup_upd AS updated
  FROM pg_stat_xact_user_tables s JOIN counts c USING (relname) WHERE relid IN ('v'::regclass, 'e'::regclass) ORDER BY 1;
COMMIT;
SELECT FROM pg_stat_force_next_flush();
SELECT relname, n_live_tup FROM pg_stat_user_tables WHERE relid IN ('v'::regclass, 'e'::regclass) ORDER BY 1;

-- An end of an edge to delete is given or left out, never skipped.
CREATE TABLE doomed AS SELECT 1 AS id;
SELECT count(*) FROM gsql($$
  CREATE VERTEX Knot (id INT PRIMARY KEY)
  CREATE UNDIRECTED EDGE Tie (FROM Knot, TO Knot)
  CREATE GRAPH Net (Knot, Tie)
$$) AS commands (result text);
SELECT gsql('CREATE LOADING JOB cut FOR GRAPH Net { DELETE EDGE Tie (FROM $0, TO _) FROM TABLE doomed; }');
SELECT gsql('CREATE LOADING JOB cut FOR GRAPH Net { DELETE EDGE Tie (FROM _, TO $0) FROM TABLE doomed; }');

-- A null set that is loaded onto a null set stays null.
ALTER TABLE knot ADD tags text[] CHECK (gsql.attribute_type('SET<STRING>', tags));
INSERT INTO knot VALUES (1, NULL);
SELECT count(*) FROM gsql('USE GRAPH Net LOAD (SELECT 1, NULL::text[]) TO VERTEX Knot VALUES ($0, $1)') AS commands (result text);
SELECT id, tags IS NULL AS stays_null FROM knot;

-- Keys that are dense, negative and far apart meet in one load, and many come again.
CREATE TABLE ties AS
SELECT (ARRAY[n % 9000, -(n % 50), n % 70 * 4294967296])[n % 7 / 3 + 1] AS one, 9000 + n / 3 AS other
FROM generate_series(1::bigint, 30000) AS n;
SELECT count(*) FROM gsql('LOAD TABLE ties TO EDGE Tie VALUES ($0, $1)') AS commands (result text);
SELECT count(*) AS differences
FROM ((TABLE tie EXCEPT ALL SELECT DISTINCT * FROM ties) UNION ALL (TABLE ties EXCEPT TABLE tie)) AS unlike;

-- Integers of every length are read exactly, and a character beside the digits in ASCII is none.
ALTER TABLE knot ADD size bigint;
CREATE TABLE spelled AS
SELECT row_number() OVER () + 100000 AS id, overlay(left('987654321098765432', length) PLACING mark FROM place) AS word
FROM generate_series(1, 18) AS length, generate_series(1, length) AS place, unnest('{0,9,/,:,?,p}'::text[]) AS mark;
SET client_min_messages = error;
SELECT count(*) FROM gsql('LOAD TABLE spelled TO VERTEX Knot (id, size) VALUES ($0, $1)') AS commands (result text);
SELECT count(*) FILTER (WHERE size IS DISTINCT FROM substring(word FROM '^[0-9]+$')::bigint) AS misread, count(size) AS loaded
FROM spelled LEFT JOIN knot USING (id);

DROP SCHEMA loading_rules CASCADE;
DROP ROLE regress_loader;
