-- GSQL's INSERT, UPDATE and DELETE.
CREATE SCHEMA writes;
SET search_path = writes, public;
SET client_min_messages = warning;
\set VERBOSITY terse
\pset format unaligned
\pset tuples_only on

SELECT count(*) FROM gsql($$
  CREATE VERTEX Cook (id INT PRIMARY KEY, name STRING DEFAULT "?", stars UINT, tags LIST<STRING>)
  CREATE VERTEX Dish (code varchar(4) PRIMARY KEY, name STRING, price numeric(5, 2))
  CREATE DIRECTED EDGE Makes (FROM Cook, TO Dish, day INT DEFAULT 1, minutes INT)
    DISCRIMINATOR (day) WITH REVERSE EDGE MadeBy
  CREATE UNDIRECTED EDGE Knows (FROM Cook, TO Cook, years INT)
  CREATE UNDIRECTED EDGE Likes (FROM Cook, TO Dish)
  CREATE GRAPH Kitchen (*)
$$) AS g (result text);
CREATE VIEW state AS
SELECT concat_ws(E'\n', 'cook ' || (SELECT string_agg(t::text, ' ' ORDER BY t) FROM cook AS t),
                 'dish ' || (SELECT string_agg(t::text, ' ' ORDER BY t) FROM dish AS t),
                 'makes ' || (SELECT string_agg(t::text, ' ' ORDER BY t) FROM makes AS t),
                 'knows ' || (SELECT string_agg(t::text, ' ' ORDER BY t) FROM knows AS t),
                 'likes ' || (SELECT string_agg(t::text, ' ' ORDER BY t) FROM likes AS t));

-- Commands of a script
SELECT gsql($$
  INSERT INTO Cook VALUES (1, "Ann", 3, '{a,b}')
  INSERT INTO Cook VALUES (2, _, _, _);
  INSERT INTO Dish (PRIMARY_ID, price) VALUES ('pie', 4.567);
  INSERT INTO Makes (FROM, TO, DISCRIMINATOR(day), minutes) VALUES (1 Cook, "pie" Dish, 2, 30)
  INSERT INTO EDGE MadeBy VALUES ("stew", 3, _, 60)
  INSERT INTO Knows (FROM, TO) VALUES (2, 1)
  INSERT INTO Likes VALUES ("pie" Dish, 2 Cook)
$$);
TABLE state;

-- An upsert keeps what it does not list, and resets what it gives as _.
SELECT gsql($$
  INSERT INTO Cook (PRIMARY_ID, name, tags) VALUES (1, "Anne", _)
  INSERT INTO Knows (FROM, TO, years) VALUES (1, 2, 5)
  INSERT INTO Makes (FROM, TO, minutes) VALUES (3, "stew", 61)
  INSERT INTO Makes (FROM, TO, minutes) VALUES (1, "pie", 31)
  INSERT INTO Likes (FROM, TO) VALUES (2, "pie")
$$);
TABLE state;

-- Valid SQL stays SQL.
SELECT gsql($$ INSERT INTO Cook VALUES (1, 'Ann', 3, '{}') $$);
SELECT gsql($$ UPDATE cook SET stars = 1 WHERE id = 2; DELETE FROM likes WHERE from_id = 9 $$);

BEGIN;
SELECT gsql($$
  UPDATE c FROM Cook:c SET c.stars = c.stars + 1, c.name = c.name + "!" WHERE c.id < 3
  UPDATE m FROM Dish:d -(MadeBy>:m)- Cook:c SET m.minutes = m.minutes * 2 WHERE m.day = 1
  UPDATE k FROM Cook:a -(Knows:k)- Cook:b SET k.years = k.years + 1
  UPDATE v FROM :v SET v.price = $1 WHERE v.name = ""
  DELETE e FROM Cook:c -((Likes|Makes>):e)- Dish WHERE c.id = 2 OR e.day = 2
$$, 9);
TABLE state;
SELECT gsql($$ DELETE d FROM Cook:c -(Knows*)- Cook -(Makes>)- Dish:d WHERE c.id = 2 $$);
TABLE state;
ROLLBACK;

-- A query does not see its own writes, which take effect in the order in which it made them.
BEGIN;
SELECT gsql($$
  CREATE QUERY shuffle (VERTEX<Cook> one, VERTEX<Cook> two) {
    INT i = 0;
    WHILE i < 3 DO
      INSERT INTO Cook (PRIMARY_ID, stars) VALUES (7, 9 - i);
      i = i + 1;
    END;
    INSERT INTO Cook (PRIMARY_ID, name) VALUES (7, "Gil");
    INSERT INTO Knows VALUES (7, 8, 1);
    INSERT INTO Knows VALUES (8, 7, 2);
    one.stars = one.stars + 1;
    one.stars = one.stars + 10;
    INSERT INTO Knows VALUES (two, 3, 1);
    DELETE (two);
    two.stars = 99;
    INSERT INTO Cook (PRIMARY_ID, name) VALUES (2, "New");
    INSERT INTO Knows VALUES (two, 7, 1);
    DELETE m FROM Cook -(Makes>:m)- Dish;
    INSERT INTO Makes (FROM, TO, day) VALUES (one, "pie", 2);
    S = {Cook.*};
    PRINT S.size(), one.stars;
  }
  RUN QUERY shuffle(1, 2) $$);
TABLE state;
ROLLBACK;

-- In ACCUM and POST-ACCUM. Of one statement's values for one row, the greatest wins.
BEGIN;
SELECT gsql($$
  WITH SumAccum<INT> @n BEGIN
    S = SELECT c FROM Cook:c -(Makes>:m)- Dish:d
        ACCUM c.@n += m.minutes, d.price = m.minutes, INSERT INTO Likes VALUES (d, c),
              IF m.day = 2 THEN DELETE (m) ELSE m.minutes = _ END
        POST-ACCUM c.stars = c.@n, INSERT INTO Knows (FROM, TO) VALUES (c, c);
    S = SELECT b FROM :a -(Likes)- :b ACCUM INSERT INTO Likes VALUES (a, b);
    PRINT 1;
  END $$);
TABLE state;
ROLLBACK;

-- Refused when the query is made
CREATE FUNCTION refusal(body text) RETURNS text LANGUAGE plpgsql AS $f$
BEGIN
  PERFORM gsql.run(format('CREATE QUERY refused (VERTEX<Cook> c, INT n) { %s; }', body));
  RETURN 'accepted';
EXCEPTION WHEN OTHERS THEN
  RETURN SQLSTATE || ' ' || SQLERRM;
END $f$;
SELECT refusal(body) FROM unnest(ARRAY[
  'c.id = 1', 'c.price = 1', 'c.stars = "x"', 'c.stars = c.name', 'DELETE (n)',
  'UPDATE m FROM Cook -(Makes>:m)- Dish SET m.day = 1', 'DELETE c FROM Cook:v',
  'S = SELECT v FROM Cook:v ACCUM DELETE v FROM Cook:v',
  'S = SELECT v FROM Cook:v -(Knows:k)- Cook POST-ACCUM k.years = 1',
  'INSERT INTO Pot VALUES (1)', 'INSERT INTO EDGE Cook VALUES (1)', 'INSERT INTO Cook VALUES (1)',
  'INSERT INTO Cook (name) VALUES ("x")', 'INSERT INTO Cook (PRIMARY_ID, id) VALUES (1, 1)',
  'INSERT INTO Cook (PRIMARY_ID, age) VALUES (1, 1)', 'INSERT INTO Cook (PRIMARY_ID) VALUES (1 Cook)',
  'INSERT INTO Knows (TO, FROM) VALUES (1, 2)', 'INSERT INTO Knows VALUES (_, 2, 3)',
  'INSERT INTO Likes VALUES (c, c)', 'INSERT INTO Makes (FROM, TO) VALUES ("pie" Dish, c)']) AS body;

-- Constraints apply, and a failure undoes all.
SELECT gsql('WITH INT n BEGIN INSERT INTO Dish (code) VALUES ("new"); UPDATE c FROM Cook:c SET c.stars = -1; END');
SELECT gsql('INSERT INTO Dish (code) VALUES ("toolong")');
SELECT gsql('INSERT INTO Cook VALUES (NULL, _, _, _)');
SELECT count(*) FROM dish;
BEGIN;
CREATE UNIQUE INDEX ON dish (name) WHERE name <> '';
SELECT gsql('INSERT INTO Dish VALUES ("a", "same", 1) INSERT INTO Dish VALUES ("b", "same", 1)');
ROLLBACK;

-- Triggers fire once for a row, in the order of the phases and then of the keys.
BEGIN;
CREATE TABLE fired (n serial, what text);
CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $f$
BEGIN
  INSERT INTO fired (what) VALUES (TG_OP || ' ' || TG_TABLE_NAME || coalesce(NEW, OLD));
  RETURN CASE WHEN NEW::text NOT LIKE '%skip%' OR NEW IS NULL THEN coalesce(NEW, OLD) END;
END $f$;
CREATE TRIGGER note BEFORE INSERT OR UPDATE OR DELETE ON cook FOR EACH ROW EXECUTE FUNCTION note();
CREATE TRIGGER note BEFORE INSERT OR UPDATE OR DELETE ON knows FOR EACH ROW EXECUTE FUNCTION note();
SELECT gsql($$ WITH INT n BEGIN
  INSERT INTO Knows VALUES (1, 5, 0);
  INSERT INTO Cook (id, name) VALUES (6, "skip");
  INSERT INTO Cook (id, name) VALUES (5, "a");
  INSERT INTO Cook (id, name) VALUES (5, "b");
  INSERT INTO Cook (id, name) VALUES (1, "skip");
  DELETE c FROM Cook:c WHERE c.id = 3;
  DELETE k FROM Cook -(Knows:k)- Cook;
END $$);
SELECT what FROM fired ORDER BY n;
ROLLBACK;

-- Each call runs once, and sees the calls before it.
SELECT gsql($$
  CREATE QUERY bump (INT by) { UPDATE c FROM Cook:c SET c.stars = c.stars + by WHERE c.id = 3; RETURN by; }
  CREATE QUERY bump_rows () { UPDATE c FROM Cook:c SET c.stars = c.stars + 1 WHERE c.id = 3; S = {Cook.*}; RETURN S; }
$$);
SELECT provolatile, proparallel FROM pg_proc WHERE oid = 'bump'::regproc;
CREATE FUNCTION bumps(statement text) RETURNS bigint LANGUAGE plpgsql AS $f$
BEGIN
  UPDATE cook SET stars = 0 WHERE id = 3;
  EXECUTE statement;
  RETURN (SELECT stars FROM cook WHERE id = 3);
END $f$;
SELECT bumps(statement), statement FROM unnest(ARRAY[
  'SELECT bump(1)', 'SELECT * FROM bump(1)', 'SELECT bump(1) LIMIT 0', 'SELECT bump_rows() LIMIT 1',
  'SELECT * FROM bump_rows() LIMIT 0', 'SELECT * FROM bump_rows() WITH ORDINALITY',
  $q$SELECT gsql('RUN QUERY bump(1)') LIMIT 0$q$,
  $q$SELECT gsql('WITH INT n BEGIN UPDATE c FROM Cook:c SET c.stars = c.stars + 1 WHERE c.id = 3; END') LIMIT 0$q$,
  $q$SELECT * FROM gsql.interpret(NULL, (SELECT 'UPDATE c FROM Cook:c SET c.stars = c.stars + 1 WHERE c.id = 3')) AS r (j json)$q$,
  'SELECT (SELECT count(*) FROM bump(1) AS b WHERE b < i) FROM generate_series(1, 3) AS i',
  'SELECT * FROM generate_series(1, 3) AS i, bump_rows()', 'EXPLAIN ANALYZE SELECT * FROM bump(1)',
  'EXPLAIN SELECT * FROM bump(1)', 'SELECT CASE WHEN random() > 1 THEN (SELECT * FROM bump(1)) END',
  'SELECT * FROM bump(1) WHERE false',
  'SELECT bump(1) FROM generate_series(1, 3)', 'SELECT * FROM generate_series(1, 3) AS i, bump(i)'
]) AS statement;
UPDATE cook SET stars = 0 WHERE id = 3;
BEGIN;
DECLARE c SCROLL CURSOR WITH HOLD FOR SELECT * FROM bump_rows();
FETCH 2 FROM c;
FETCH FIRST FROM c;
COMMIT;
FETCH LAST FROM c;
CLOSE c;
PREPARE p AS SELECT bump($1);
\o /dev/null
SELECT 'EXECUTE p (10)' FROM generate_series(1, 7) \gexec
\o
SELECT stars FROM cook WHERE id = 3;
ALTER FUNCTION bump STABLE;
SELECT bump(1);
ALTER FUNCTION bump VOLATILE;

-- Refused before it runs, even if it would change nothing
SELECT gsql($$
  CREATE QUERY idle () { IF false THEN INSERT INTO Dish (code, name) VALUES ("x", "y"); END; }
  CREATE QUERY purge () { DELETE c FROM Cook:c WHERE c.stars > 70; } $$);
BEGIN READ ONLY;
SELECT idle();
ROLLBACK;
CREATE ROLE regress_gsql_writer;
GRANT USAGE ON SCHEMA writes TO regress_gsql_writer;
GRANT SELECT (code), INSERT ON dish TO regress_gsql_writer;
GRANT SELECT (id, stars) ON cook TO regress_gsql_writer;
SET ROLE regress_gsql_writer;
SELECT idle();
SELECT purge();
SELECT bump(1);
RESET ROLE;
GRANT UPDATE (name) ON dish TO regress_gsql_writer;
GRANT DELETE ON cook TO regress_gsql_writer;
ALTER TABLE dish ENABLE ROW LEVEL SECURITY;
CREATE POLICY short ON dish USING (length(code) < 3);
SET ROLE regress_gsql_writer;
SELECT idle(), purge();
SELECT gsql('INSERT INTO Dish (code, name) VALUES ("ok", "a") INSERT INTO Dish (code, name) VALUES ("ok", "b")');
SELECT gsql('INSERT INTO Dish (code, name) VALUES ("pie", "hidden")');
RESET ROLE;
TABLE state;

-- Many new edges make a layer; a write that 2^50 paths repeat is one write.
SELECT count(*) FROM gsql($$
  CREATE VERTEX Stop (id INT PRIMARY KEY, seen INT)
  CREATE DIRECTED EDGE Leg (FROM Stop, TO Stop)
  CREATE DIRECTED EDGE Reach (FROM Stop, TO Stop)
  CREATE GRAPH Chain (Stop, Leg, Reach)
$$) AS g (result text);
INSERT INTO leg SELECT 3 * i + a, 3 * i + b
FROM generate_series(0, 49) AS i, (VALUES (0, 1), (0, 2), (1, 3), (2, 3)) AS v (a, b);
SELECT gsql($$ CREATE QUERY closure () FOR GRAPH Chain {
  S = SELECT s FROM Stop:s -(Leg>*1..)- Stop:t ACCUM INSERT INTO Reach VALUES (s, t), t.seen = 1;
} RUN QUERY closure() RUN QUERY closure() $$);
-- All pairs of the 151 stops but the two sides of each diamond
SELECT count(*) = 151 * 150 / 2 - 50, (SELECT sum(seen) FROM stop) FROM reach;
SELECT part, rows > 0 FROM gsql.storage('reach') WHERE part IN ('layers', 'tail');

DROP SCHEMA writes CASCADE;
DROP ROLE regress_gsql_writer;
