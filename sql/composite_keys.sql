-- Vertex types whose key has several parts.
CREATE SCHEMA composite_keys;
SET search_path = composite_keys, public;
SET datestyle = 'German';
\pset format unaligned
\pset tuples_only on
\set SHOW_CONTEXT never
CREATE FUNCTION failure(script text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
  PERFORM gsql.run(script);
  RETURN 'no error';
EXCEPTION WHEN OTHERS THEN
  RETURN SQLSTATE || ' ' || SQLERRM;
END $$;

SELECT gsql($$
  CREATE VERTEX Actor (born UINT, name STRING, fee DOUBLE DEFAULT 1.5, PRIMARY KEY (name, born))
  CREATE VERTEX Show (title STRING, hall STRING, opens DATETIME, PRIMARY KEY (title, hall, opens))
  CREATE DIRECTED EDGE Plays (FROM Actor, TO Show, part STRING)
  CREATE GRAPH Stage (*)
  SHOW VERTEX Actor
$$);

-- SQL gives the parts. Commas and backslashes in them make no two ids alike.
INSERT INTO actor VALUES (1970, 'Ann', 9);
COPY actor FROM stdin;
1971	Ann	8
\.
INSERT INTO show VALUES ('a,b', 'c', '2020-01-02'), ('a', 'b,c', '2020-01-02'), ('a\', 'b,c', '2020-01-02'),
                        ('a', '', '2020-01-02 03:04:05');
SELECT primary_id FROM show ORDER BY primary_id COLLATE "C";
SELECT bool_and(gsql.id_part(primary_id, 1, 3) = title AND gsql.id_part(primary_id, 2, 3) = hall) FROM show;
INSERT INTO actor VALUES (1970, 'Ann', 0);

-- A missing endpoint gets its parts from its id, which has one spelling.
TRUNCATE show;
INSERT INTO plays VALUES (gsql.composite_id('Lee, Jo', 1980), 'Up,Mill,2021-05-06 20:00:00', 'lead');
SELECT * FROM actor ORDER BY born;
TABLE show;
INSERT INTO plays VALUES ('Bo,01990', 'Up,Mill,2021-05-06 20:00:00');
INSERT INTO plays VALUES ('Bo', 'Up,Mill,2021-05-06 20:00:00');
UPDATE actor SET born = 1972 WHERE born = 1971 RETURNING primary_id;
\set VERBOSITY sqlstate
UPDATE actor SET born = 1981 WHERE born = 1980;
ALTER TABLE actor DROP name CASCADE;
\set VERBOSITY default

-- GSQL's INSERT upserts. An end is its parts in parentheses, or the id.
SELECT gsql($$
  CREATE QUERY Cast (STRING who, INT born) {
    INSERT INTO Actor VALUES (born, who, 20);
    INSERT INTO Actor (name, born) VALUES ("Cy", born + 1);
    INSERT INTO Actor (PRIMARY_ID, fee) VALUES (("Di", 2001), 3);
    INSERT INTO Plays VALUES ((who, born), ("Up", "Mill", "2021-05-06 20:00:00"), "maid");
    INSERT INTO Plays VALUES ("Ed,2002", "Up,Mill,2021-05-06 20:00:00", "cook");
  }
  RUN QUERY Cast("Ann", 1970)
  INSERT INTO Actor (PRIMARY_ID, fee) VALUES ('Ann,1972', 4)
  CREATE QUERY Parts (VERTEX<Actor> a) { S = {a}; T = SELECT s FROM S:s -(Plays>:p)- Show:t POST-ACCUM s.fee = s.fee + 1; }
  RUN QUERY Parts("Ed,2002")
$$);
SELECT * FROM actor ORDER BY born;
SELECT * FROM plays ORDER BY part;

-- So do loads. A bad part turns only its line away.
TRUNCATE actor, show, plays;
SELECT gsql($$
  LOAD (VALUES ('1', 'A', 1), ('01', 'A', 2), ('x', 'B', 3), ('-1', 'C', 4), ('', 'D', 5))
    TO VERTEX Actor VALUES ($0, $1, $2)
$$) IS NOT NULL;
SELECT line, "column", cause FROM gsql.rejected_lines();
SELECT gsql($$
  LOAD (VALUES ('A', '1', 'T,H,2020/01/02'), ('E,F', '+2', 'T,H,2020-01-02'), ('G', '3', 'T'))
    TO EDGE Plays VALUES (($0, $1), $2, _)
$$) IS NOT NULL;
SELECT line, "column", cause FROM gsql.rejected_lines();
SELECT * FROM actor ORDER BY born;
SELECT * FROM plays ORDER BY 1;
SELECT gsql($$
  CREATE LOADING JOB Leave { DELETE VERTEX Actor (PRIMARY_ID ($0, $1)) FROM (VALUES ('A', 1), ('E,F', 2)); }
  RUN LOADING JOB Leave
  LOAD (SELECT i, 'n,' || i FROM generate_series(1, 1200) AS i) TO VERTEX Actor VALUES ($0, $1, $0)
  LOAD (SELECT i, 'n,' || i FROM generate_series(1, 2400) AS i) TO EDGE Plays VALUES (($1, $0), ("T", "H", 0), _)
$$) IS NOT NULL;
SELECT count(*), count(*) FILTER (WHERE name = 'n,' || born AND fee = CASE WHEN born <= 1200 THEN born ELSE 1.5 END)
FROM actor JOIN plays ON from_id = primary_id;
SELECT count(*) FROM actor;
SELECT gsql.check('actor') UNION ALL SELECT gsql.check('plays');

SELECT failure(script) FROM (VALUES
  ('CREATE VERTEX V (a INT, b DOUBLE, PRIMARY KEY (a, b))'), ('CREATE VERTEX V (a INT, PRIMARY KEY (a, A))'),
  ('CREATE VERTEX V (a INT, PRIMARY KEY (a, b))'), ('CREATE VERTEX V (a INT, primary_id INT, PRIMARY KEY (a, primary_id))'),
  ('INSERT INTO Actor VALUES (1, "x")'), ('INSERT INTO Actor VALUES (_, "x", 1)'),
  ('INSERT INTO Actor (PRIMARY_ID, name) VALUES ("x,1", "y")'), ('INSERT INTO Actor (PRIMARY_ID) VALUES ("x")'),
  ('INSERT INTO Plays VALUES (("x", 1, 2), "y", _)'),
  ('LOAD (SELECT 1) TO EDGE Plays VALUES (($0, $0, $0), $0, _)'),
  ('CREATE QUERY q () { S = SELECT a FROM Actor:a POST-ACCUM a.born = 1; }'),
  ('CREATE GLOBAL SCHEMA_CHANGE JOB J { ALTER VERTEX Actor DROP ATTRIBUTE (born); } RUN GLOBAL SCHEMA_CHANGE JOB J'))
  AS cases (script);

SET client_min_messages = warning;
DROP SCHEMA composite_keys CASCADE;
