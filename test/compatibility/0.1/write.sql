-- Keys that were freed, doomed, deleted and aborted come back.
INSERT INTO member (email) VALUES ('m2950'), ('m13'), ('never');
INSERT INTO cost VALUES (1.5, '2022-01-07');
INSERT INTO ticket VALUES (md5('1450')::uuid, 1450), (md5('new')::uuid, 1501);
INSERT INTO knows SELECT 'new' || i, 'm' || i % 100 + 1, NULL, 'bulk' FROM generate_series(1, 1200) i;
INSERT INTO batch SELECT i, i + 2, 2 FROM generate_series(1, 1000) i;
INSERT INTO feeds VALUES (0, 5), (0, 70000);
INSERT INTO shop (id) VALUES (3), (4) ON CONFLICT (id) DO UPDATE SET tags = shop.tags || '{again}';
UPDATE member SET story = story || '!' WHERE email IN ('m500', 'm1000', 'm1002', 'late1');
UPDATE member SET level = 8 WHERE age = 33;
UPDATE knows SET since = '2030-01-01' WHERE note = 'changed' OR length(note) > 9000;
UPDATE ticket SET uses = uses + 1 WHERE uses > 250 AND uses < 270;
DELETE FROM member WHERE email IN ('m1500', 'm21', 'late4');
DELETE FROM cell WHERE id IN (67, 40000);
ALTER TABLE paid ALTER cents TYPE bigint, ADD tip int DEFAULT 1;
ALTER TABLE tied ADD strength int DEFAULT 3;
SELECT gsql($$
  CREATE DIRECTED EDGE Holds (FROM Member, TO Ticket)
  DROP QUERY Reach
  CREATE QUERY Reach (VERTEX<Member> origin, INT steps) FOR GRAPH Trade { RETURN origin.outdegree() * steps; }
  DROP GRAPH Empty
$$);
INSERT INTO holds VALUES ('m1', md5('2')::uuid);
REFRESH MATERIALIZED VIEW kept;
