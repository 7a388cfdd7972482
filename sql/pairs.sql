-- GSQL on edge types with several endpoint pairs.
CREATE SCHEMA pairs;
SET search_path = pairs, public;
\set SHOW_CONTEXT never
SELECT setseed(0.5);

SELECT gsql($$
  CREATE VERTEX Ant (id INT PRIMARY KEY)
  CREATE VERTEX Bee (id STRING PRIMARY KEY)
  CREATE VERTEX Cat (id DATE PRIMARY KEY)
  CREATE DIRECTED EDGE Bites (FROM Ant|Bee, TO Ant|Cat, force INT) WITH REVERSE_EDGE = "BittenBy"
  CREATE UNDIRECTED EDGE Meets (FROM Ant, TO Ant | FROM Bee, TO Ant, times INT)
  CREATE GRAPH Zoo (Bites, Meets)
$$);
SELECT vertex_types FROM gsql.graphs WHERE schema = 'pairs';
CREATE VIEW edges AS
SELECT 'Bites' AS type, from_type, from_id, to_type, to_id, force AS value FROM bites UNION ALL
SELECT 'Meets', from_type, from_id, to_type, to_id::text, times FROM meets ORDER BY 1, 2, 3, 4, 5;

--
-- Writing. The Ant 1 and the Bee "1" are two vertices.
--
SELECT gsql($$ INSERT INTO Meets VALUES (2 Ant, 1, 1) $$);
SELECT gsql($$
  INSERT INTO Bites VALUES (1 Ant, 2 Ant, 10);
  INSERT INTO Bites VALUES ("1" Bee, 2 Ant, 20);
  INSERT INTO BittenBy VALUES ("2020-01-02" Cat, 1 Ant, 30);
  INSERT INTO Meets VALUES (2 Ant, 1 Ant, 1);
  INSERT INTO Meets VALUES (1 Ant, 2 Ant, 2);
  INSERT INTO Meets VALUES (1, "b" Bee, 3);
  INSERT INTO Meets VALUES ("b" Bee, 1, 4);
$$);
TABLE edges;
SELECT gsql($$ INSERT INTO Bites VALUES (1 Ant, "b" Bee, 0) $$);

SELECT gsql($$
  CREATE QUERY acquaint() FOR GRAPH Zoo {
    S = SELECT s FROM (Ant|Bee):s -(Bites>:e)- Ant:t ACCUM INSERT INTO Meets VALUES (t, s, e.force);
  }
  CREATE QUERY misfit() FOR GRAPH Zoo {
    S = SELECT s FROM (Ant|Bee):s -(Bites>:e)- :t ACCUM INSERT INTO Meets VALUES (s, t, 0);
  }
  CREATE QUERY soften() FOR GRAPH Zoo {
    S = SELECT t FROM (Ant|Cat):t -(BittenBy>:e)- :s WHERE e.force > 10 ACCUM e.force = e.force + 1;
  }
  CREATE QUERY part(VERTEX<Ant> a) FOR GRAPH Zoo {
    S = {a};
    S = SELECT s FROM S:s -((Meets|<Bites):e)- Bee:t ACCUM DELETE (e);
  }
  CREATE QUERY show() FOR GRAPH Zoo {
    SetAccum<EDGE> @@edges;
    S = SELECT s FROM :s -(Bites>:e)- Cat:t ACCUM @@edges += e;
    PRINT @@edges;
  }
$$);
SELECT acquaint(), soften();
SELECT show();
SELECT misfit();
TABLE edges;
SELECT part(2);
TABLE edges;

--
-- Loading
--
TRUNCATE bites, meets, ant, bee, cat;
CREATE TABLE lines (a text, a_type text, b text, b_type text, n int);
INSERT INTO lines VALUES ('1', 'Ant', '2', 'ant', 1), ('1', 'Bee', '2', 'Ant', 2),
    ('2', 'Ant', '1', 'Bee', 3), ('01', 'Ant', '2020-01-02', 'Cat', 4), ('x', 'Ant', '1', 'Ant', 5),
    ('2', 'Ant', '1', 'Ant', 6);
SELECT gsql($$ CREATE LOADING JOB vague FOR GRAPH Zoo {
  LOAD (SELECT * FROM lines) TO EDGE Bites VALUES ($0, $2 Ant, $4); } $$);
SELECT gsql($$
  CREATE LOADING JOB fill FOR GRAPH Zoo {
    LOAD (SELECT * FROM lines) TO EDGE Bites VALUES ($0 $1, $2 $3, REDUCE(add($4))),
                               TO EDGE Meets VALUES ($0 $1, $2 $3, REDUCE(add($4)));
  }
  CREATE LOADING JOB cut FOR GRAPH Zoo {
    DELETE EDGE Bites (FROM $0 Ant, TO $1 $2) FROM (SELECT 1, '2020-01-02', 'Cat');
    DELETE EDGE Meets (FROM $0 Ant) FROM (SELECT 2);
  }
$$);
SELECT gsql.run('RUN LOADING JOB fill') ->> 'message' AS message;
TABLE edges;
SELECT gsql.run('RUN LOADING JOB cut') IS NOT NULL AS ran;
TABLE edges;

-- In bulk, with repeats, and then over what is stored
TRUNCATE bites, meets, ant, bee, cat, lines;
CREATE FUNCTION key(type text, n int) RETURNS text LANGUAGE sql AS $$
    SELECT CASE type WHEN 'Cat' THEN to_char(date '2020-01-01' + n, 'YYYY-MM-DD') ELSE n::text END $$;
INSERT INTO lines
SELECT key(a, (random() * 400)::int), a, key(b, (random() * 100)::int), b, i % 7
FROM generate_series(1, 1300) i,
     (VALUES ('Ant', 'Ant'), ('Bee', 'Ant'), ('Ant', 'Cat')) t (a, b);
SET client_min_messages = error;
SELECT count(gsql.run('RUN LOADING JOB fill')) FROM generate_series(1, 2);
RESET client_min_messages;
CREATE FUNCTION differences(a text, b text) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE n bigint;
BEGIN
    EXECUTE format('WITH a AS (SELECT r::text FROM (%s) r), b AS (SELECT r::text FROM (%s) r)
                    SELECT count(*) FROM ((TABLE a EXCEPT ALL TABLE b)
                                          UNION ALL (TABLE b EXCEPT ALL TABLE a)) d', a, b) INTO n;
    RETURN n;
END $$;
SELECT differences('TABLE bites', 'SELECT a, b, a_type, b_type, 2 * sum(n) FROM lines GROUP BY 1, 2, 3, 4'),
       differences($$SELECT least(from_type || from_id, to_type || to_id),
                            greatest(from_type || from_id, to_type || to_id), times FROM meets$$,
                   $$SELECT least(a_type || a, b_type || b), greatest(a_type || a, b_type || b), 2 * sum(n)
                     FROM lines WHERE b_type <> 'Cat' GROUP BY 1, 2$$);
SELECT gsql.check('bites') UNION ALL SELECT gsql.check('meets');

--
-- Reading, against joins of the tables
--
CREATE TABLE hops AS
SELECT type, from_type || from_id AS s, to_type || to_id AS t, value FROM edges UNION
SELECT type, to_type || to_id, from_type || from_id, value FROM edges WHERE type = 'Meets';
SELECT gsql($$
  CREATE QUERY totals() FOR GRAPH Zoo {
    SumAccum<INT> @@paths, @@sum, @@degrees;
    S = SELECT s FROM :s -(Meets:m)- :v -(Bites>:e)- :t ACCUM @@paths += 1, @@sum += m.times * e.force;
    S = SELECT s FROM (Ant|Bee):s ACCUM @@degrees += s.outdegree("Meets") * s.outdegree("Bites");
    PRINT @@paths, @@sum, @@degrees;
  }
$$);
SELECT totals()::jsonb -> 0 = jsonb_build_object('@@paths', count(*), '@@sum', sum(m.value * e.value),
                                                  '@@degrees', count(*)) AS agree
FROM hops m JOIN hops e ON m.t = e.s AND m.type = 'Meets' AND e.type = 'Bites';
CREATE VIEW bitten AS SELECT gsql($$
  SELECT s.type AS kind, t.id, sum(e.force) AS force FROM Zoo AS :s -(Bites>:e)- Ant:t GROUP BY s.type, t.id $$);
SELECT differences('TABLE bitten',
    $$SELECT from_type, to_id, sum(force) FROM bites WHERE to_type = 'Ant' GROUP BY 1, 2$$);
SELECT differences($$SELECT * FROM gsql.match('Zoo', 'Ant:s -(Meets:m)- Bee:t')
                     AS m ("t" text, "s" bigint, "m.times" bigint)$$,
                   $$SELECT from_id, to_id, times FROM meets WHERE from_type = 'Bee'$$);
SELECT differences($$SELECT * FROM gsql.match('Zoo', 'Bee:s -(Meets.Bites>)- Cat:t')
                     AS m ("s" text, "t" date) GROUP BY 1, 2$$,
                   $$SELECT DISTINCT substr(m.s, 4), substr(e.t, 4)::date FROM hops m JOIN hops e ON m.t = e.s
                     WHERE m.type = 'Meets' AND m.s LIKE 'Bee%' AND e.t LIKE 'Cat%'$$);

-- Following an edge tells the types of its ends.
CREATE ROLE regress_pairs;
GRANT USAGE ON SCHEMA pairs TO regress_pairs;
GRANT SELECT ON zoo, ant, bee, cat TO regress_pairs;
GRANT SELECT (from_id, to_id) ON bites TO regress_pairs;
SET ROLE regress_pairs;
SELECT gsql($$ SELECT count(*) FROM Zoo AS Bee:s -(Bites>)- Cat:t $$);
RESET ROLE;
GRANT SELECT (from_type, to_type) ON bites TO regress_pairs;
SET ROLE regress_pairs;
SELECT gsql($$ SELECT count(*) FROM Zoo AS Bee:s -(Bites>)- Cat:t $$);
RESET ROLE;

--
-- Adding pairs: to one, to several, and with an end that becomes text
--
SELECT gsql($$
  CREATE VERTEX Doe (id INT PRIMARY KEY)
  CREATE VERTEX Elk (id INT PRIMARY KEY)
  CREATE DIRECTED EDGE Feeds (FROM Doe, TO Doe, DISCRIMINATOR (day INT), grams INT) WITH REVERSE_EDGE = "FedBy"
  CREATE GRAPH Farm (Feeds)
  CREATE QUERY grams() FOR GRAPH Farm {
    SumAccum<INT> @@grams;
    S = SELECT s FROM :s -(Feeds>:e)- :t ACCUM @@grams += e.grams;
    RETURN @@grams;
  }
$$);
CREATE PROCEDURE add_pair(pair text) LANGUAGE sql AS $$
    SELECT gsql.run(format('CREATE GLOBAL SCHEMA_CHANGE JOB J { ALTER EDGE Feeds ADD PAIR (%s); }
                            RUN GLOBAL SCHEMA_CHANGE JOB J DROP JOB J', pair)) $$;
INSERT INTO feeds SELECT i, i % 7, 1, 1 FROM generate_series(1, 1000) i;
INSERT INTO feeds VALUES (1, 1, 2, 10);
GRANT SELECT (from_id, to_id) ON feeds TO regress_pairs;
PREPARE hops AS SELECT gsql($$ SELECT count(*) FROM Farm AS :s -(Feeds>)- :t $$);
EXECUTE hops;
BEGIN;
CALL add_pair('FROM Bee, TO Doe');
INSERT INTO feeds VALUES ('b', 1, 0, 5, 'Bee');
SELECT grams();
ROLLBACK;
SELECT grams();
CALL add_pair('FROM Elk, TO Doe');
INSERT INTO feeds VALUES (1, 1, 1, 100, 'Elk');
UPDATE feeds SET grams = grams + 1000 WHERE from_id = 1 AND from_type = 'Doe';
EXECUTE hops;
CALL add_pair('FROM Doe, TO Elk');
INSERT INTO fedby VALUES (1, 1, 1, 10000, 'Elk', 'Doe');
SELECT grams();
CALL add_pair('FROM Cat, TO Bee');
INSERT INTO feeds VALUES ('2020-01-02', 'b', 1, 100000, 'Cat', 'Bee');
SELECT grams(), (SELECT count(*) FROM gsql.check('feeds')) AS problems,
       has_column_privilege('regress_pairs', 'feeds', 'to_type', 'SELECT') AS granted;
EXECUTE hops;
SELECT * FROM fedby WHERE to_id IN ('1', '2020-01-02') ORDER BY grams;
TABLE farm;

SET client_min_messages = warning;
DROP SCHEMA pairs CASCADE;
DROP ROLE regress_pairs;
