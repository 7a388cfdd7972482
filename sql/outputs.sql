-- What a block yields in the engine: several outputs, stars, weights and early stops.
CREATE SCHEMA outputs;
SET search_path = outputs, public;
SET client_min_messages = warning;
\set VERBOSITY terse
\pset format unaligned
\pset footer off

SELECT count(*) FROM gsql($$
  CREATE VERTEX Cook (id INT PRIMARY KEY, name STRING)
  CREATE VERTEX Dish (id INT PRIMARY KEY, name STRING, price INT)
  CREATE DIRECTED EDGE Makes (FROM Cook, TO Dish, minutes INT)
  CREATE GRAPH Kitchen (Cook, Dish, Makes)
$$) AS g (result text);
INSERT INTO cook VALUES (1, 'Ann'), (2, 'Ben'), (3, 'Cy');
INSERT INTO dish VALUES (1, 'soup', 4), (2, 'pie', 7), (3, 'stew', 9);
INSERT INTO makes VALUES (1, 1, 10), (1, 2, 40), (2, 2, 30), (2, 3, 60), (1, 3, 50);

-- A lone block with several outputs prints them.
SELECT gsql($$
  SELECT DISTINCT c.name INTO Cooks; d.name, m.minutes INTO Times
  FROM Cook:c -(Makes>:m)- Dish:d ORDER BY name DESC; minutes LIMIT 1; 2 OFFSET 1 $$);

-- Empty items, and lists that stop short
SELECT gsql($$
  WITH SumAccum<INT> @n BEGIN
    SELECT DISTINCT c.name, c.@n INTO A; DISTINCT d.name, d.@n INTO B; DISTINCT d.price INTO C
    FROM Cook:c -(Makes>)- Dish:d ACCUM c.@n += 1, d.@n += 1
    HAVING ; d.@n = 2; ORDER BY 1; 1 DESC; 1 LIMIT ;; 1
  END $$);

-- What follows a short list is a statement if it reads as one. Each of these gives 2, 3.
SELECT statement, gsql.run(format($$
  WITH SumAccum<INT> @@n, INT x BEGIN
    SELECT c INTO A; d INTO B FROM Cook:c -(Makes>)- Dish:d HAVING c.id > 0; %s;
    PRINT A.size() AS a, B.size() AS b;
  END $$, statement)) -> 'results' -> -1 AS sizes
FROM unnest(ARRAY['x = 0', '@@n = 1', '@@n += 1', 'INT y', 'INT y = 1, z', 'MaxAccum<INT> @@m',
                  'MaxAccum<INT> @m = 1', 'S = SELECT v FROM A:v', 'S = {Cook.*}', 'S = A UNION B',
                  'PRINT (1)', 'IF x = 0 THEN x = 1; END', 'WHILE false DO x = 1; END',
                  'CASE WHEN x = 0 THEN x = 1; END', 'SELECT v INTO S FROM A:v']) AS statement;

-- These are conditions, which leave 1 dish or none.
SELECT item, gsql.run(format($$
  WITH SumAccum<INT> @@n, INT x BEGIN
    SELECT c INTO A; d INTO B FROM Cook:c -(Makes>)- Dish:d HAVING c.id > 0; %s;
    PRINT B.size() AS b;
  END $$, item)) -> 'results' AS sizes
FROM unnest(ARRAY['d.id = 1', 'abs(d.id) = 1', 'NOT d.id > 1', '@@n == 1', 'x > 0', 'x < -1',
                  'x = 1 LIMIT 9', 'CASE WHEN d.id = 1 THEN true END']) AS item;

-- No output sees another, so two sets can be swapped.
SELECT gsql($$
  CREATE QUERY swap () {
    A = SELECT v FROM Cook:v WHERE v.id = 1;
    B = SELECT v FROM Dish:v WHERE v.id > 1;
    SELECT v INTO B; v INTO C; B.size() AS n INTO T FROM A:v;
    SELECT v INTO A; v INTO D FROM A:v HAVING false;
    PRINT A.size(), B.size(), C.size(), D.size(), T;
  }
  RUN QUERY swap() $$);

-- Plain SQL that looks like the start of one
SELECT gsql('SELECT 1 AS n INTO made; INSERT INTO made VALUES (2); EXPLAIN (COSTS OFF) SELECT 1 INTO other');
SELECT gsql('WITH INT n BEGIN SELECT c.id INTO A; d.id FROM Cook:c -(Makes>)- Dish:d END');
SELECT gsql('SELECT c.id INTO A; d.id INTO A FROM Cook:c -(Makes>)- Dish:d');
SELECT gsql('SELECT c.id INTO A; d.id INTO B FROM Cook:c -(Makes>)- Dish:d WHERE random() < 0.5');

-- Stars, as in a block that becomes SQL
SELECT gsql('SYNTAX V2 SELECT * FROM Cook:c -(Makes>:m)- Dish:d WHERE m.minutes = 60');
SELECT gsql('SELECT * FROM Cook:c -(Makes>:m)- Dish:d WHERE m.minutes = 60');
SELECT gsql('SYNTAX V2 SELECT v.*, v.type FROM :v WHERE v.id = 1 ORDER BY 2');
SELECT gsql('SYNTAX V2 SELECT t.*, c.name FROM made AS t, Cook:c WHERE c.id = t.n ORDER BY n');
SELECT gsql('SYNTAX V2 SELECT x.* FROM Cook:c');
SELECT gsql('SYNTAX V2 SELECT * FROM Cook -(Makes>)- Dish');
SELECT gsql('SYNTAX V2 SELECT DISTINCT upper(c.name) FROM Cook:c ORDER BY upper(c.Name) DESC');

-- LIMIT without ORDER BY stops early: far fewer than all rows are tested.
INSERT INTO cook SELECT generate_series(10, 50000);
INSERT INTO makes SELECT i, 1 + i % 3 FROM generate_series(10, 50000) AS i;
CREATE SEQUENCE tested;
CREATE FUNCTION early(block text, OUT rows bigint, OUT stopped bool) LANGUAGE plpgsql AS $f$
BEGIN
  PERFORM setval('tested', 1);
  rows := json_array_length(gsql.run('SYNTAX V2 ' || replace(block, '?', $$ nextval('tested') > 0 $$))
                            #> '{results,0,result}');
  stopped := currval('tested') < 5000;
END $f$;
SELECT block, e.* FROM unnest(ARRAY[
  'SELECT c FROM Cook:c WHERE ? LIMIT 5', 'SELECT c.id FROM Cook:c WHERE ? LIMIT 5 OFFSET 5',
  'SELECT c FROM Cook:c -(Makes>)- :d WHERE ? LIMIT 5', 'SELECT d FROM Cook -(Makes>)- :d WHERE ? LIMIT 1',
  'SELECT DISTINCT c.id % 7 FROM Cook:c -(Makes>)- :d WHERE ? LIMIT 7',
  'SELECT d FROM Cook -(Makes>)- :d WHERE ? LIMIT 4',
  'SELECT c FROM Cook:c WHERE ? ORDER BY c.id LIMIT 5']) AS block, early(block) AS e;

-- A chain of 70 diamonds has 2^i shortest paths from stop 0 to stop 3i.
SELECT count(*) FROM gsql($$
  CREATE VERTEX Stop (id INT PRIMARY KEY)
  CREATE DIRECTED EDGE Leg (FROM Stop, TO Stop)
  CREATE GRAPH Chain (Stop, Leg)
$$) AS g (result text);
INSERT INTO leg SELECT 3 * i + a, 3 * i + b
FROM generate_series(0, 69) AS i, (VALUES (0, 1), (0, 2), (1, 3), (2, 3)) AS v (a, b);
\set paths 'FROM Chain AS Stop:s -(Leg>*)- Stop:t WHERE s.id = 0 AND t.id % 3 = 0'
CREATE FUNCTION ids(block text) RETURNS text LANGUAGE sql
RETURN (SELECT string_agg(id::text, ' ') FROM gsql(('SYNTAX V2 ' || block)::gsql.source) AS g (id bigint));
SELECT ids('SELECT t.id ' || :'paths' || ' AND t.id < 9 ORDER BY t.id');
SELECT ids('SELECT ALL t ' || :'paths' || ' AND t.id = 150 LIMIT 3');
SELECT ids('SELECT t.id ' || :'paths' || ' ORDER BY t.id DESC LIMIT 2');
-- The rows before stop 150 number 2^50 - 1.
SELECT ids('SELECT t.id ' || :'paths' || ' ORDER BY t.id LIMIT 4 OFFSET 1125899906842621');
SELECT ids('SELECT t.id ' || :'paths' || ' AND t.id = 150 OFFSET 1125899906842622');
SELECT ids('SELECT DISTINCT t.id ' || :'paths' || ' AND t.id > 200 ORDER BY 1');
SELECT ids('SELECT t.id ' || :'paths' || ' AND t.id = 150');
SELECT ids('SELECT t.id ' || :'paths' || ' AND t.id = 210 LIMIT 5 OFFSET 9223372036854775807');

-- The version holds for the rest of a script, and stays with the queries made under it.
SELECT gsql($$
  CREATE QUERY before () FOR GRAPH Chain { PRINT 1; }
  SET syntax_version = "v2"
  CREATE QUERY under () { S = SELECT s FROM Chain AS Stop:s; }
  CREATE QUERY own () FOR GRAPH Chain SYNTAX("v1") { PRINT 1; }
  SET syntax_version = "v1";
  CREATE QUERY later () FOR GRAPH Chain { PRINT 1; }
  CREATE QUERY quoted () SYNTAX "v2" FOR GRAPH Chain { PRINT 1; }
  SELECT s.id FROM Chain AS Stop:s WHERE s.id = 1
$$);
SELECT source FROM gsql.queries WHERE schema::text = 'outputs' AND name <> 'swap' ORDER BY name;
SELECT gsql('SET syntax_version = "v3"');

-- A call that only reads is an item of the last clause, and no statement after the block.
SELECT gsql($$
  WITH SetAccum<INT> @@s BEGIN
    SELECT s.id > 0 AS a INTO A; @@s.contains(1) AS b INTO B; count(*) > 0 AS c INTO C
    FROM Chain AS Stop:s GROUP BY s.id > 0; @@s.contains(1);
    PRINT B;
  END
$$);

DROP SCHEMA outputs CASCADE;
