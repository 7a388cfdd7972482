-- Random queries that write, against the same changes made one by one to heap tables.
CREATE SCHEMA writes_random;
SET search_path = writes_random, public;
SET client_min_messages = warning;

SELECT count(*) FROM gsql($$
  CREATE VERTEX V (id INT PRIMARY KEY, n INT, s STRING)
  CREATE UNDIRECTED EDGE E (FROM V, TO V, k INT, w INT) DISCRIMINATOR (k)
  CREATE GRAPH G (V, E)
$$) AS g (result text);
CREATE TABLE hv (id bigint PRIMARY KEY, n bigint DEFAULT 0, s text DEFAULT '');
CREATE TABLE he (a bigint REFERENCES hv ON DELETE CASCADE, b bigint REFERENCES hv ON DELETE CASCADE,
                 k bigint, w bigint DEFAULT 0, PRIMARY KEY (a, b, k), CHECK (a <= b));

-- What a query reads: the vertices, and each edge from both ends
CREATE TABLE ov (LIKE hv);
CREATE TABLE oe (x bigint, y bigint, k bigint, w bigint);

CREATE FUNCTION pick(n int) RETURNS int LANGUAGE sql RETURN floor(random() * n);

-- Makes a random change to the heap tables, and returns it in GSQL.
CREATE FUNCTION change() RETURNS text LANGUAGE plpgsql AS $f$
DECLARE
  i int := pick(200); j int := pick(200); m int := 2 + pick(9); c int := pick(50);
BEGIN
  CASE pick(9)
  WHEN 0 THEN
    INSERT INTO hv (id, n) VALUES (i, c) ON CONFLICT (id) DO UPDATE SET n = c;
    RETURN format('INSERT INTO V (PRIMARY_ID, n) VALUES (%s, %s)', i, c);
  WHEN 1 THEN
    INSERT INTO hv (id, s) SELECT (id * m + j) % 200, max('x' || n) FROM ov GROUP BY 1
    ON CONFLICT (id) DO UPDATE SET s = excluded.s, n = DEFAULT;
    RETURN format('S = SELECT v FROM V:v POST-ACCUM INSERT INTO V VALUES ((v.id * %s + %s) %% 200, _, "x" + v.n::STRING)', m, j);
  WHEN 2, 3 THEN
    INSERT INTO hv (id) SELECT unnest(ARRAY[id, (id * m + j) % 200]) FROM ov ON CONFLICT DO NOTHING;
    INSERT INTO he SELECT least(id, (id * m + j) % 200), greatest(id, (id * m + j) % 200), c % 2, max(n) + c
    FROM ov GROUP BY 1, 2 ON CONFLICT (a, b, k) DO UPDATE SET w = excluded.w;
    RETURN format('S = SELECT v FROM V:v ACCUM INSERT INTO E VALUES (v, (v.id * %s + %s) %% 200, %s, v.n + %s)', m, j, c % 2, c);
  WHEN 4 THEN
    UPDATE hv SET n = (ov.n + ov.id + c) % 97 FROM ov WHERE ov.id = hv.id AND ov.id % m = 0;
    RETURN format('UPDATE v FROM V:v SET v.n = (v.n + v.id + %s) %% 97 WHERE v.id %% %s = 0', c, m);
  WHEN 5 THEN
    UPDATE he SET w = u.w FROM (SELECT least(x, y) AS a, greatest(x, y) AS b, k, max(w + x) AS w
                                FROM oe WHERE y % m = 0 GROUP BY 1, 2, 3) AS u
    WHERE (he.a, he.b, he.k) = (u.a, u.b, u.k);
    RETURN format('UPDATE e FROM V:x -(E:e)- V:y SET e.w = e.w + x.id WHERE y.id %% %s = 0', m);
  WHEN 6 THEN
    DELETE FROM he USING oe WHERE (he.a, he.b, he.k) = (least(x, y), greatest(x, y), oe.k) AND (x + oe.w) % m = 0;
    RETURN format('DELETE e FROM V:x -(E:e)- V WHERE (x.id + e.w) %% %s = 0', m);
  WHEN 7 THEN
    DELETE FROM hv USING oe WHERE hv.id = y AND x % (10 * m) = c % 10;
    RETURN format('DELETE y FROM V:x -(E)- V:y WHERE x.id %% %s = %s', 10 * m, c % 10);
  ELSE
    UPDATE hv SET n = u.n FROM (SELECT q.y, count(*) % 97 AS n FROM oe AS p JOIN oe AS q ON p.y = q.x
                                WHERE p.x % m = 0 GROUP BY 1) AS u WHERE id = u.y;
    RETURN format('S = SELECT z FROM V:x -(E)- V:y, V:y -(E)- V:z WHERE x.id %% %s = 0 ACCUM z.@c += 1 POST-ACCUM z.n = z.@c %% 97, z.@c = 0', m);
  END CASE;
END $f$;

-- Returns the first query that leaves the graph unlike its twin.
CREATE FUNCTION first_difference(rounds int) RETURNS text LANGUAGE plpgsql AS $f$
DECLARE
  script text;
BEGIN
  FOR round IN 1..rounds LOOP
    TRUNCATE ov, oe;
    INSERT INTO ov TABLE hv;
    INSERT INTO oe SELECT a, b, k, w FROM he UNION SELECT b, a, k, w FROM he;
    script := (SELECT format('WITH SumAccum<INT> @c BEGIN %s; PRINT 1; END', string_agg(change(), '; '))
              FROM generate_series(0, pick(5)));
    PERFORM gsql.run(script);
    IF (SELECT array_agg(t::text ORDER BY t) FROM v AS t) IS DISTINCT FROM (SELECT array_agg(t::text ORDER BY t) FROM hv AS t) OR
       (SELECT array_agg(t::text ORDER BY t) FROM (SELECT least(from_id, to_id), greatest(from_id, to_id), k, w FROM e) AS t)
         IS DISTINCT FROM (SELECT array_agg(t::text ORDER BY t) FROM he AS t) THEN
      RETURN script;
    END IF;
  END LOOP;
  RETURN 'none';
END $f$;

SELECT setseed(0.4);
INSERT INTO hv SELECT i, pick(50) FROM generate_series(0, 199, 2) AS i;
INSERT INTO v TABLE hv;
SET gsql.max_workers = 0;
SELECT first_difference(30);
VACUUM v, e;
SET gsql.max_workers = 2;
SET gsql.parallel_threshold = 0;
SELECT first_difference(20);
SELECT (SELECT count(*) FROM v) > 50 AS vertices, (SELECT count(*) FROM e) > 50 AS edges;
SELECT * FROM gsql.check('e');

DROP SCHEMA writes_random CASCADE;
