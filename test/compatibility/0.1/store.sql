-- Every form of page, and the objects that 0.1 had.
CREATE TYPE mood AS ENUM ('calm', 'glad', 'cross');
SELECT gsql($$
  CREATE VERTEX Member (email STRING PRIMARY KEY, fullName STRING DEFAULT "it's new", age UINT, gone INT,
                        town STRING, story STRING)
  CREATE VERTEX Shop (id INT PRIMARY KEY, rating DOUBLE DEFAULT 2.5, small FLOAT, isOpen BOOL, opened DATE,
                      tags SET<STRING>, sizes LIST<INT>, feeling mood, extra jsonb)
  CREATE VERTEX Cell (id INT PRIMARY KEY)
  CREATE VERTEX Price (amount numeric PRIMARY KEY)
  CREATE VERTEX Day (day DATE PRIMARY KEY)
  CREATE VERTEX Ticket (code uuid PRIMARY KEY, uses INT)
  CREATE UNDIRECTED EDGE Knows (FROM Member, TO Member, since DATE, note STRING)
  CREATE DIRECTED EDGE Paid (FROM Member, TO Shop, gone INT, atTime DATETIME, cents INT)
    DISCRIMINATOR (atTime) WITH REVERSE EDGE PaidBy
  CREATE DIRECTED EDGE Feeds (FROM Cell, TO Cell)
  CREATE DIRECTED EDGE Far (FROM Cell, TO Cell)
  CREATE DIRECTED EDGE Batch (FROM Cell, TO Cell, round INT)
  CREATE DIRECTED EDGE Cost (FROM Price, TO Day)
  CREATE GRAPH Trade (Knows, Paid)
  CREATE GRAPH Grid (Feeds, Far, Batch)
  CREATE GRAPH Empty ()
$$);
CREATE TABLE typed (id int PRIMARY KEY, note text,
  CONSTRAINT gsql_definition CHECK (gsql.vertex_type('Typed', '{id,Note}', id))) USING gsql_vertex;
CREATE TABLE tied (from_id int, to_id int, CONSTRAINT gsql_definition
  CHECK (gsql.edge_type('Tied', '{}', false, '', 'typed'::regclass, 'typed'::regclass))) USING gsql_edge;
INSERT INTO tied VALUES (2, 1), (3, 3);

-- Too long for a page, even when compressed.
CREATE VIEW long AS SELECT string_agg(md5(i::text), '') AS text FROM generate_series(1, 400) i;

-- Layers of vertices, with text that repeats, text that does not, nulls and large values.
RESET ROLE;
COPY (SELECT 'm' || i, 'Name ' || md5(i::text), CASE WHEN i % 11 > 0 THEN i % 90 END, i,
             (ARRAY['Bath', 'York', 'Łódź', NULL])[i % 4 + 1],
             CASE WHEN i % 500 = 0 THEN text WHEN i % 501 = 0 THEN repeat('la', 9000)
                  WHEN i % 7 > 0 THEN 'story ' || i END
      FROM generate_series(1, 3000) i, long) TO :'file';
COPY member FROM :'file';
COPY (SELECT i * 3, i / 8.0, i / 4.0, i % 2 = 0, date '2001-01-01' + i, ARRAY['t' || i % 3], ARRAY[i, -i],
             (enum_range(NULL::mood))[i % 4], jsonb_build_object('n', i)
      FROM generate_series(1, 1200) i) TO :'file';
COPY shop FROM :'file';
SET ROLE keeper;
CREATE INDEX ON member (town, age);
CREATE UNIQUE INDEX ON member (lower(fullname)) WHERE age > 50;
CREATE INDEX ON shop (rating);

INSERT INTO knows
SELECT 'm' || i * 7 % 3100, 'm' || i, date '2020-01-01' + i % 300, CASE WHEN i % 700 = 0 THEN text ELSE 'n' || i % 5 END
FROM generate_series(1, 2500) i, long WHERE i % 775 > 0;
INSERT INTO paid
SELECT 'm' || i % 900 + 1, i % 300 * 3 + 3, i, timestamp '2021-01-01' + i * interval '1 hour', i * 37 % 1000
FROM generate_series(1, 2700) i;

-- Keys that are equal and yet spelled differently are stored with their edges.
INSERT INTO cost SELECT round(i % 400 / 4.0, 2 + i % 3), date '2022-01-01' + i FROM generate_series(1, 1100) i;

-- A hub, whose list fills several pages; and lists whose vertices lie far apart.
INSERT INTO feeds SELECT 0, i FROM generate_series(1, 68000) i;
INSERT INTO far SELECT i * 67, i % 9 FROM generate_series(1, 1010) i;
INSERT INTO far SELECT i * 9, i % 9 + 9 FROM generate_series(1, 1010) i;

-- More layers than the metapage can list, of which most have aborted.
SELECT format('BEGIN; INSERT INTO batch SELECT i, i + %s, %1$s FROM generate_series(1, 1000) i; %s',
              n, CASE WHEN n % 90 = 1 THEN 'COMMIT' ELSE 'ROLLBACK' END)
FROM generate_series(1, 275) n \gexec

-- Merged layers, free pages and free ids.
UPDATE member SET age = age + 1 WHERE age = 20;
DELETE FROM member WHERE email LIKE 'm29__';
DELETE FROM paid WHERE cents < 50;
INSERT INTO ticket SELECT md5(i::text)::uuid, i FROM generate_series(1, 1500) i;
DELETE FROM ticket WHERE uses > 1400;
VACUUM (TRUNCATE off) paid, knows, member, ticket;

-- A VACUUM that another transaction keeps from finishing leaves retired layers and doomed ids.
DELETE FROM cost WHERE from_id < 5;
DELETE FROM price WHERE amount < 5;
VACUUM cost;
INSERT INTO cost VALUES (7.0, '1999-01-01');
BEGIN;
LOCK cost, price IN ACCESS SHARE MODE;
PREPARE TRANSACTION 'reader';
VACUUM cost, price;
COMMIT PREPARED 'reader';

-- Segments that lack a column, and ones that have a dropped one.
ALTER TABLE member DROP gone, ADD level int DEFAULT 7;
ALTER TABLE paid DROP gone, ADD method text DEFAULT 'cash';

-- Tails: new, changed, deleted, locked, moved and aborted rows.
INSERT INTO member (email, story) SELECT 'late' || i, CASE WHEN i = 1 THEN text END FROM generate_series(1, 40) i, long;
INSERT INTO knows SELECT 'late' || i, 'm' || i FROM generate_series(1, 600) i;
INSERT INTO knows SELECT 'late1', 'late1', NULL, text FROM long;
UPDATE member SET town = 'Hull' WHERE email LIKE 'm5_0';
UPDATE knows SET note = 'changed' WHERE to_id LIKE 'm7_';
UPDATE knows SET to_id = 'late2' WHERE to_id = 'm81' AND from_id = 'm567';
UPDATE paid SET attime = attime + interval '1 minute' WHERE cents > 990;
UPDATE ticket SET code = md5('moved')::uuid WHERE uses = 9;
DELETE FROM member WHERE email IN ('m13', 'late3');
DELETE FROM feeds WHERE from_id = 0 AND to_id IN (5, 30000);
SELECT FROM shop WHERE id < 30 FOR SHARE;
BEGIN;
INSERT INTO paid VALUES ('never', 3);
UPDATE shop SET rating = 0 WHERE id < 90;
DELETE FROM knows WHERE to_id = 'm1';
ROLLBACK;

-- A vertex that has run out of version numbers.
DO $$ BEGIN FOR i IN 1..260 LOOP UPDATE ticket SET uses = uses + 1 WHERE code = md5('1')::uuid; END LOOP; END $$;

SELECT gsql($$
  CREATE QUERY Customers (VERTEX<Shop> s) FOR GRAPH Trade { S = SELECT m FROM Shop:s -(PaidBy>)- :m; RETURN S; }
  CREATE QUERY Spent (STRING place, INT least) FOR GRAPH Trade {
    SumAccum<INT> @cents, @@all;
    MaxAccum<DOUBLE> @@best;
    S = SELECT m FROM Member:m -(Paid>:p)- Shop:s WHERE m.town == place AND p.cents >= least
        ACCUM m.@cents += p.cents, @@best += s.rating POST-ACCUM @@all += m.@cents;
    PRINT @@all AS cents, @@best AS best, S.size() AS members;
  }
  CREATE QUERY Reach (VERTEX<Member> origin, INT steps) FOR GRAPH Trade {
    OrAccum @seen;
    INT n = 0;
    Front = {origin};
    WHILE Front.size() > 0 LIMIT steps DO
      Front = SELECT t FROM Front:s -(Knows)- Member:t WHERE NOT t.@seen ACCUM t.@seen += true;
      n = n + Front.size();
    END;
    RETURN n;
  }
  CREATE QUERY Busiest () FOR GRAPH Grid {
    SumAccum<INT> @n;
    S = SELECT t FROM Cell:s -(_>)- Cell:t ACCUM s.@n += 1, t.@n += 1;
    SELECT c.id, c.@n INTO Top FROM Cell:c ORDER BY c.@n DESC, c.id LIMIT 4;
    RETURN Top;
  }
  CREATE VIEW visits AS SELECT gsql('SELECT s, s.feeling, count(*) AS n, sqrt(s.rating) AS root
                                     FROM Trade AS :m -(Paid>:p)- :s WHERE p.atTime > 0 AND s.id < 20 GROUP BY s');
  CREATE MATERIALIZED VIEW kept AS SELECT gsql('WITH SumAccum<INT> @n BEGIN
    SELECT DISTINCT m, m.@n FROM Trade AS :m -(Paid>)- :s WHERE s.id = 6 ACCUM m.@n += $1; END', 10);
  CREATE VIEW joined AS SELECT id, n
    FROM shop, gsql('SELECT count(*) FROM Trade AS Shop:s -(<Paid)- :m WHERE s = $1', id) AS (n int) WHERE id < 20;
  CREATE VIEW called AS SELECT gsql('RUN QUERY customers(9)');
$$);
CREATE TABLE card (email text REFERENCES member ON DELETE CASCADE);
INSERT INTO card VALUES ('m2'), ('late4');
CREATE TABLE farewell (email text);
CREATE FUNCTION wave() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN INSERT INTO v0_1.farewell VALUES (OLD.email); RETURN NULL; END';
CREATE TRIGGER wave AFTER DELETE ON member FOR EACH ROW EXECUTE FUNCTION wave();
COMMENT ON TABLE knows IS 'who knows whom';

GRANT SELECT (from_id, to_id, cents) ON paid, paidby TO visitor;
GRANT SELECT ON shop, ticket, trade TO visitor;
GRANT SELECT (email) ON member TO visitor;
ALTER FUNCTION spent SECURITY DEFINER;
REVOKE EXECUTE ON FUNCTION busiest FROM PUBLIC;
ALTER TABLE ticket ENABLE ROW LEVEL SECURITY;
CREATE POLICY few ON ticket USING (uses < 5);
