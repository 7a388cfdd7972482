-- Loops that spread a least or greatest value, against the same supersteps in plain SQL.
CREATE SCHEMA fixpoint;
SET search_path = fixpoint, public;
SET client_min_messages = warning;
SELECT count(*) FROM gsql($$
  CREATE VERTEX Cell (id INT PRIMARY KEY, seed INT)
  CREATE DIRECTED EDGE Pipe (FROM Cell, TO Cell)
  CREATE GRAPH Grid (Cell, Pipe)
$$) AS g (result text);

SELECT setseed(0.5);
INSERT INTO cell SELECT id, floor(random() * 100000) FROM generate_series(1, 3000) AS id;
CREATE TABLE pipes AS
SELECT DISTINCT 1 + floor(random() ^ 2 * 3000)::bigint AS a, 1 + floor(random() * 3000)::bigint AS b
FROM generate_series(1, 5000);
INSERT INTO pipe SELECT * FROM pipes;
CREATE TABLE hops AS
SELECT 'Pipe>' AS darpe, a, b FROM pipes
UNION ALL SELECT 'Pipe>|<Pipe', a, b FROM pipes
UNION ALL SELECT 'Pipe>|<Pipe', b, a FROM pipes;
CREATE TABLE state (id bigint, value bigint, active boolean);

-- A vertex that is not active keeps its value to itself, however good that is.
CREATE FUNCTION by_supersteps(way text, sign int, scale bigint, every int, OUT digest text, OUT steps int)
LANGUAGE plpgsql AS $$
BEGIN
  TRUNCATE state;
  INSERT INTO state SELECT id, seed * scale * sign, id % every = 0 FROM cell;
  steps := 0;
  WHILE EXISTS (SELECT FROM state WHERE active) LOOP
    WITH offers AS MATERIALIZED (
      SELECT b, min(value) AS best FROM state JOIN hops ON a = id WHERE active AND darpe = way GROUP BY b)
    UPDATE state SET value = least(n.value, n.best), active = coalesce(n.best < n.value, false)
    FROM (state LEFT JOIN offers ON b = id) AS n WHERE n.id = state.id;
    steps := steps + 1;
  END LOOP;
  SELECT md5(string_agg((value * sign)::text, ',' ORDER BY id)) INTO digest FROM state;
END $$;

CREATE FUNCTION by_gsql(way text, sign int, scale bigint, every int, number text, counting text,
                        OUT digest text, OUT steps int)
LANGUAGE plpgsql AS $body$
BEGIN
  SELECT md5(string_agg(value::text, ',' ORDER BY id)), max(turns) INTO digest, steps
  FROM gsql(format($q$
    WITH %sAccum<%s> @value, SumAccum<INT> @@turns BEGIN
      Active = SELECT v FROM Cell:v POST-ACCUM v.@value = v.seed * %s HAVING v.id %% %s = 0;
      WHILE Active.size() > 0 DO
        Active = SELECT t FROM Active:s -(%s)- Cell:t WHERE s.@value %s t.@value ACCUM t.@value += s.@value;
        %s
      END;
      SELECT v.id, v.@value::bigint, @@turns FROM Cell:v;
    END$q$, CASE sign WHEN 1 THEN 'Min' ELSE 'Max' END, number, scale, every, way,
    CASE sign WHEN 1 THEN '<' ELSE '>' END, counting)) AS g (id bigint, value bigint, turns bigint);
END $body$;

CREATE TABLE cases AS
SELECT * FROM (VALUES ('Pipe>', 1, 1, 1, 'INT'), ('Pipe>', -1, 1, 7, 'INT'),
                      ('Pipe>|<Pipe', 1, 1, 50, 'INT'), ('Pipe>|<Pipe', -1, 1, 1, 'FLOAT'),
                      ('Pipe>|<Pipe', 1, 10000000, 3, 'INT'), ('Pipe>', 1, 1, 2, 'DOUBLE'))
  AS c (way, sign, scale, every, number), by_supersteps(way, sign, scale, every);

-- A loop that counts its turns must take every one of them.
CREATE VIEW agreement AS
SELECT count(*) AS cases, count(*) FILTER (WHERE plain.digest = c.digest) AS plain,
       count(*) FILTER (WHERE (counted.digest, counted.steps) = (c.digest, c.steps)) AS counted
FROM cases AS c, by_gsql(way, sign, scale, every, number, '') AS plain,
     by_gsql(way, sign, scale, every, number, '@@turns += 1;') AS counted;

TABLE agreement;
SET gsql.traversal = pull;
TABLE agreement;
SET gsql.parallel_threshold = 0;
TABLE agreement;

RESET ALL;
SET client_min_messages = warning;
DROP SCHEMA fixpoint CASCADE;
