-- Query blocks and gsql.match, against the same questions in plain SQL on heap tables.
CREATE SCHEMA match;
SET search_path = match, public;
\pset format unaligned
SET client_min_messages = warning;

SELECT gsql($$
  CREATE VERTEX Person (id INT PRIMARY KEY, fullName STRING, age INT, born DATE)
  CREATE VERTEX Shop (id INT PRIMARY KEY, fullName STRING, type STRING)
  CREATE VERTEX City (code varchar(8) PRIMARY KEY, age STRING)
  CREATE UNDIRECTED EDGE Knows (FROM Person, TO Person, since DATE)
  CREATE DIRECTED EDGE Follows (FROM Person, TO Person, weight INT) WITH REVERSE EDGE FollowedBy
  CREATE DIRECTED EDGE Paid (FROM Person, TO Shop, at DATETIME, weight INT) DISCRIMINATOR (at)
  CREATE UNDIRECTED EDGE Likes (FROM Person, TO City)
  CREATE GRAPH Town (*)
$$);

-- Persons and shops share key values. There are self-loops, parallel edges and NULLs.
SELECT setseed(0.25);
CREATE TABLE h_person AS
SELECT i::bigint AS id, 'p' || i % 37 AS fullname, nullif(i % 50, 7)::bigint AS age,
       date '1990-01-01' + i * 9 AS born
FROM generate_series(1, 3000) AS i;
CREATE TABLE h_shop AS
SELECT i::bigint AS id, 's' || i AS fullname, 'kind' || i % 3 AS type FROM generate_series(1, 40) AS i;
CREATE TABLE h_city AS
SELECT i::varchar(8) AS code, 'old' AS age FROM generate_series(1, 9) AS i;
CREATE TABLE h_follows AS
SELECT DISTINCT ON (1, 2) ceil(random() ^ 3 * 3000)::bigint AS from_id,
       ceil(random() ^ 3 * 3000)::bigint AS to_id, nullif(i % 9, 0)::bigint AS weight
FROM generate_series(1, 20000) AS i;
CREATE TABLE h_knows AS
SELECT to_id AS from_id, from_id AS to_id, date '2010-06-01' + (from_id + to_id)::int AS since
FROM h_follows WHERE from_id <= to_id;
CREATE TABLE h_paid AS
SELECT ceil(random() * 60)::bigint AS from_id, ceil(random() * 40)::bigint AS to_id,
       timestamp 'epoch' + i * interval '1 s' AS at, (i % 5)::bigint AS weight
FROM generate_series(1, 900) AS i;
CREATE TABLE h_likes AS
SELECT i::bigint AS from_id, (i % 9 + 1)::varchar(8) AS to_id FROM generate_series(1, 30) AS i;
CREATE VIEW h_knows_both AS
SELECT * FROM h_knows UNION ALL SELECT to_id, from_id, since FROM h_knows WHERE from_id <> to_id;
CREATE TABLE staff AS SELECT i AS person, 't' || i % 2 AS "Team" FROM generate_series(1, 6) AS i;

INSERT INTO person SELECT * FROM h_person;
INSERT INTO shop SELECT * FROM h_shop;
INSERT INTO city SELECT * FROM h_city;
INSERT INTO follows SELECT * FROM h_follows WHERE (from_id + to_id) % 100 <> 0;
INSERT INTO knows SELECT * FROM h_knows;
INSERT INTO paid SELECT * FROM h_paid;
INSERT INTO likes SELECT * FROM h_likes;
DO $$
DECLARE
  edge h_follows;
BEGIN
  FOR edge IN SELECT * FROM h_follows WHERE (from_id + to_id) % 100 = 0 LOOP
    INSERT INTO follows VALUES (edge.*);
  END LOOP;
END $$;
ANALYZE staff, h_person, h_follows, h_knows;

-- "same" if both give the same bag of rows, and it is not empty.
CREATE FUNCTION compare(block text, twin text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  item record;
  got text[] := '{}';
  wanted text[];
BEGIN
  FOR item IN EXECUTE format('SELECT gsql(%L)', block) LOOP
    got := got || item::text;
  END LOOP;
  EXECUTE format('SELECT array(SELECT ROW(twin.*)::text FROM (%s) AS twin ORDER BY 1)', twin) INTO wanted;
  IF array(SELECT unnest(got) ORDER BY 1) <> wanted THEN
    RETURN format('%s rows differ from %s', cardinality(got), cardinality(wanted));
  END IF;
  RETURN CASE WHEN wanted = '{}' THEN 'both empty' ELSE 'same' END;
END $$;

CREATE TABLE cases (name text, block text, twin text);
INSERT INTO cases VALUES
('vertices', 'SELECT p.* FROM Town AS Person:p', 'TABLE h_person'),
('no alias', 'SELECT count(*) FROM Person -(Follows>)- Person', 'SELECT count(*) FROM h_follows'),
('bare type', 'SELECT count(*) FROM Town AS Shop, City:c', 'SELECT 40 * 9'),
('any vertex', 'SELECT v, v.fullName FROM _:v',
 'SELECT id::text, fullname FROM h_person UNION ALL SELECT id::text, fullname FROM h_shop
  UNION ALL SELECT code, NULL FROM h_city'),
('outgoing', 'SELECT a, b, f.WEIGHT FROM Person:a -(Follows>:f)- :b', 'TABLE h_follows'),
('incoming', 'SELECT b, a, f.weight FROM Person:a -(<Follows:f)- :b', 'TABLE h_follows'),
('reverse name', 'SELECT b, a, f.weight, f.type FROM :a -(FollowedBy>:f)- :b',
 $$SELECT *, 'FollowedBy' FROM h_follows$$),
('reverse, incoming', 'SELECT a, b, f.weight FROM :a -(<followedby:f)- :b', 'TABLE h_follows'),
('repeated alternative', 'SELECT a, b FROM :a -(Follows>|<FollowedBy|Follows>)- :b',
 'SELECT from_id, to_id FROM h_follows'),
('both ways', 'SELECT a, b FROM :a -(Follows>|<Follows)- :b WHERE a.id < 4',
 'SELECT from_id, to_id FROM h_follows WHERE from_id < 4
  UNION ALL SELECT to_id, from_id FROM h_follows WHERE to_id < 4'),
('undirected', 'SELECT a, b, k.since FROM :a -(Knows:k)- :b', 'TABLE h_knows_both'),
('undirected, by target', 'SELECT a, b, k.since FROM :a -(Knows:k)- :b WHERE b.id = 1',
 'SELECT * FROM h_knows_both WHERE to_id = 1'),
('undirected, two types', 'SELECT p, c FROM City:c -(_)- :p', 'TABLE h_likes'),
('undirected loops', 'SELECT ALL a FROM :a -(Knows)- :a',
 'SELECT from_id FROM h_knows WHERE from_id = to_id'),
('wildcard', 'SELECT b, e.type, e.weight, e.at FROM Person:a -(_>:e)- :b WHERE a = 3',
 $$SELECT to_id, 'Follows', weight, NULL FROM h_follows WHERE from_id = 3
   UNION ALL SELECT to_id, 'Paid', weight, at FROM h_paid WHERE from_id = 3$$),
('parallel edges', 'SELECT a, s, p.at, p.weight FROM :a -(Paid>:p)- Shop:s', 'TABLE h_paid'),
('attribute named type', 'SELECT s, s.type FROM Shop:s', 'SELECT id, type FROM h_shop'),
('key', 'SELECT b, b.fullname FROM :a -(Follows>)- :b WHERE a.id == 2',
 'SELECT id, fullname FROM h_follows JOIN h_person ON id = to_id WHERE from_id = 2'),
('both keys', 'SELECT a, b FROM :a -(Follows>)- :b WHERE a.id IN (1, 2, 2, NULL, -5) AND b IN (1, 3)',
 'SELECT from_id, to_id FROM h_follows WHERE from_id IN (1, 2) AND to_id IN (1, 3)'),
('varchar key', 'SELECT p FROM :p -(Likes)- City:c WHERE c.code = "3"',
 $$SELECT from_id FROM h_likes WHERE to_id = '3'$$),
('keys of two types', 'SELECT ALL v FROM Person|Shop:v WHERE v.id = 5', 'VALUES (5), (5)'),
('vertex set', 'SELECT b FROM :a -(Follows>)- :b WHERE a.id < 9',
 'SELECT DISTINCT to_id FROM h_follows WHERE from_id < 9'),
('vertex set, ordered', 'SELECT b FROM :a -(Follows>)- :b ORDER BY b.born DESC LIMIT 2, 3',
 'SELECT DISTINCT to_id FROM h_follows ORDER BY 1 DESC OFFSET 2 LIMIT 3'),
('vertex set of two types', 'SELECT b FROM :a -(Follows>|Paid>)- :b WHERE a.id < 9',
 'SELECT DISTINCT to_id FROM h_follows WHERE from_id < 9
  UNION ALL SELECT DISTINCT to_id FROM h_paid WHERE from_id < 9'),
('count of two types', 'SELECT count(DISTINCT v), count(DISTINCT v.id) FROM Person|Shop:v',
 'SELECT 3040, 3000'),
('identity', 'SELECT count(*) FROM Shop:s, Person|Shop:v WHERE s = v', 'SELECT 40'),
('other types', 'SELECT count(*) FROM Shop:s, City:c WHERE s != c', 'SELECT 40 * 9'),
('shared alias', 'SELECT a, b FROM :a -(_>)- :b, Shop:b', 'SELECT from_id, to_id FROM h_paid'),
('shared alias, mixed keys', 'SELECT ALL v FROM City:v, _:v', 'SELECT code FROM h_city'),
('two hops', 'SELECT a, c FROM Person:a -(Knows)- Person -(Paid>)- Shop:c WHERE a.id = 9',
 'SELECT k.from_id, p.to_id FROM h_knows_both k JOIN h_paid p ON p.from_id = k.to_id
  WHERE k.from_id = 9'),
('triangles', 'SELECT b, c FROM :a -(Follows>)- :b -(Follows>)- :c -(Follows>)- :a WHERE a = 5',
 'SELECT x.to_id, y.to_id FROM h_follows x, h_follows y, h_follows z WHERE x.from_id = 5
  AND y.from_id = x.to_id AND z.from_id = y.to_id AND z.to_id = 5'),
('table', 'SELECT s.team, count(o), count(k), max(o.age) FROM staff AS s, Town Person:p -(Knows:k)- :o
           WHERE s.Person = p.id AND k.since >= 2012 GROUP BY s.team HAVING min(k.since) = 2012',
 $$SELECT "Team", count(*), count(*), max(age) FROM staff, h_knows_both, h_person
   WHERE person = from_id AND id = to_id AND since >= '2012-01-01' GROUP BY 1$$),
('group by vertex', 'SELECT s, s.fullName, sum(p.weight) AS w FROM :a -(Paid>:p)- :s GROUP BY s
                     ORDER BY w DESC, 1 LIMIT 5',
 'SELECT id, fullname, sum(weight) FROM h_paid JOIN h_shop ON id = to_id GROUP BY 1, 2
  ORDER BY 3 DESC, 1 LIMIT 5'),
('times and integers', 'SELECT a, a.born IN (1990, 1992) FROM :a -(Paid>:p)- :s WHERE p.at BETWEEN 10 AND 20',
 $$SELECT id, born < '1991-01-01' FROM h_paid JOIN h_person ON id = from_id
   WHERE at BETWEEN '1970-01-01 00:00:10' AND '1970-01-01 00:00:20'$$),
('strings', $$SELECT p.fullName + "!" + 'x', substr(p.fullName, 2) FROM Person:p
              WHERE p.fullName CONTAINS "3" AND p.fullName NOT LIKE '%1%'$$,
 $$SELECT fullname || '!x', substr(fullname, 2) FROM h_person WHERE fullname ~ '3' AND fullname !~ '1'$$),
('numbers', 'SELECT -7 / 2, 100000 * 100000, CAST(2.9 AS INT), floor(-0.5), round(log(exp(2.0))),
                    log2(8), round(1.26, 1), p.born + 1 - p.born FROM Person:p WHERE p = 1',
 'SELECT -3, 10000000000, 2, -1, 2, 3, 1.3, 1'),
('nulls', 'SELECT coalesce(p.age, -1), CASE p.age WHEN 1 THEN "one" END, p.age IS NOT NULL FROM Person:p',
 $$SELECT coalesce(age, -1), CASE age WHEN 1 THEN 'one' END, age IS NOT NULL FROM h_person$$),
('no such hop', 'SELECT count(*), max(p.at) FROM Shop:s -(Paid>:p)- :t', 'SELECT 0, NULL');
SELECT name, compare(block, twin) FROM cases;
SET enable_hashjoin = off;
SET enable_mergejoin = off;
SELECT name FROM cases WHERE compare(block, twin) <> 'same';
RESET enable_hashjoin;
RESET enable_mergejoin;

-- Random hops with random keys and filters.
CREATE VIEW h_hops AS
SELECT 'Knows' AS hop, from_id AS a, to_id AS b FROM h_knows_both
UNION ALL SELECT 'Follows>', from_id, to_id FROM h_follows
UNION ALL SELECT '<Follows', to_id, from_id FROM h_follows;
SELECT result, count(*) > 0 FROM (
  SELECT compare(
    format('SELECT a, b, a.age, b.fullName FROM :a -(%s)- :b WHERE %s', array_to_string(hops, '|'), test),
    format('SELECT a.id, b.id, a.age, b.fullname FROM h_hops h, h_person a, h_person b
            WHERE a.id = h.a AND b.id = h.b AND hop = ANY (%L) AND %s', hops, test)) AS result
  FROM (SELECT ARRAY[hop[ceil(random() * 3)], hop[ceil(random() * 3)]] AS hops,
               format(tests[ceil(random() * 5)], ceil(random() ^ 4 * 3100), ceil(random() * 50)) AS test
        FROM generate_series(1, 80),
             (VALUES ('{Knows,Follows>,<Follows}'::text[],
                      ARRAY['a.id = %s', 'b.id = %s AND a.age > %s', 'a.id = %s AND b.id = %s',
                            'b.id IN (%s, %s)', '(a.id = %s OR b.id = %s)'])) AS choices (hop, tests)
       ) AS drawn) AS compared
GROUP BY 1 ORDER BY 1;

-- Plans start from whichever end has a key, and a small table drives a pattern.
EXPLAIN (COSTS OFF, VERBOSE)
SELECT gsql('SELECT b.fullName FROM Person:a -(Follows>:f)- :b WHERE a.id = 2 AND f.weight > 1');
EXPLAIN (COSTS OFF) SELECT gsql('SELECT a, b FROM :a -(Follows>)- :b WHERE b.id IN (4, 5)');
EXPLAIN (COSTS OFF)
SELECT gsql('SELECT s.team, c FROM staff s, :c -(Follows>)- :b -(Knows)- :a WHERE a.id = s.person');

-- Called directly: as a scan, with outer joins and rescans, and as a plain function.
CREATE VIEW hop AS
SELECT * FROM gsql.match('match.town', ':a -(Follows>:f)- :b') AS m (a bigint, b bigint, "f.weight" bigint);
SELECT bool_and((SELECT count(*) FROM hop WHERE b = i) = (SELECT count(*) FROM h_follows WHERE to_id = i))
FROM (SELECT generate_series(-1, 20) UNION SELECT NULL) AS keys (i);
SELECT (SELECT count(*) FROM staff LEFT JOIN hop ON a = person AND b = 4) =
       (SELECT count(*) FROM staff LEFT JOIN h_follows ON from_id = person AND to_id = 4);
SELECT (SELECT count(one) FROM staff
        LEFT JOIN (SELECT a, coalesce(b, 0) AS one FROM hop UNION ALL SELECT b, a FROM hop) AS h ON a = person) =
       (SELECT count(*) FROM staff
        JOIN (SELECT from_id FROM h_follows UNION ALL SELECT to_id FROM h_follows) AS h ON from_id = person);
SELECT count(m), max(ordinality)
FROM (VALUES ('Shop:v'), ('City:v')) AS p (pattern),
     ROWS FROM (gsql.match('Town', pattern) AS ("v.$type" text)) WITH ORDINALITY AS m;
UPDATE staff SET "Team" = m."v.fullName"
FROM gsql.match('Town', 'Person:v') AS m (v bigint, "v.fullName" text) WHERE v = person AND v = 2
RETURNING staff.*;
SELECT gsql('CREATE VERTEX Small (id smallint PRIMARY KEY) CREATE GRAPH Tiny (Small)');
INSERT INTO small VALUES (1), (-1);
SELECT gsql('SELECT s FROM Tiny AS Small:s WHERE s.id IN (65537, -1)');

-- A kept plan sees new rows and a changed table.
SET plan_cache_mode = force_generic_plan;
PREPARE smalls (int) AS SELECT gsql('SELECT count(*) FROM Tiny AS Small:s WHERE s.id = $1', $1);
EXECUTE smalls (2);
INSERT INTO small VALUES (2);
EXECUTE smalls (2);
SELECT gsql('DROP GRAPH Tiny');
\set VERBOSITY terse
EXECUTE smalls (2);
PREPARE ages AS SELECT gsql('SELECT max(c.age) FROM Town AS City:c');
EXECUTE ages;
ALTER TABLE city DROP age;
EXECUTE ages;
\set VERBOSITY default
RESET plan_cache_mode;

SELECT * FROM gsql.match('Nowhere', ':v') AS m (v text);
SELECT * FROM gsql.match('staff'::regclass, ':v') AS m (v text);
SELECT * FROM gsql.match('Town', 'Shop:v') AS m (v int);
SELECT * FROM gsql.match('Town', 'Shop:v') AS m (w bigint);
SELECT gsql.match('Town', 'Shop:v');
SELECT gsql('SELECT v FROM Shops:v');
SELECT gsql('SELECT v FROM :v -(Follows)- :w');
SELECT gsql('SELECT v FROM :v -(Knows>)- :w');
SELECT gsql('SELECT v FROM :v -(Hates)- :w');
SELECT gsql('SELECT v.id FROM :v -(Knows:v)- :w');
SELECT gsql('SELECT V.id FROM Shop:v');
SELECT gsql('SELECT v.size FROM Shop:v');
SELECT gsql('SELECT v.id + TRUE FROM Shop:v');
SELECT gsql('SELECT v.id, count(*) FROM Shop:v');
SELECT gsql('SELECT v FROM Shop:v, stuff s');

-- Privileges are checked at each execution, by column. Row-level security is refused.
CREATE ROLE regress_gsql_match;
GRANT USAGE ON SCHEMA match TO regress_gsql_match;
GRANT SELECT (id, age) ON person TO regress_gsql_match;
PREPARE names AS SELECT gsql('SELECT p.fullName FROM Person:p WHERE p = 1');
EXECUTE names;
SET ROLE regress_gsql_match;
EXECUTE names;
SELECT gsql('SELECT p.age FROM Person:p WHERE p = 1');
SELECT gsql('SELECT count(*) FROM Person:p -(Follows>)- :q');
RESET ROLE;
ALTER TABLE person ENABLE ROW LEVEL SECURITY;
SET ROLE regress_gsql_match;
SELECT gsql('SELECT p.age FROM Person:p WHERE p = 1');
RESET ROLE;

DROP SCHEMA match CASCADE;
DROP ROLE regress_gsql_match;
