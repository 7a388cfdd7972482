-- Vertices by key and by index
SET enable_seqscan = off;
SELECT count(*), sum(length(story)) FROM generate_series(1, 3100) i JOIN member ON email = 'm' || i;
SELECT email FROM member WHERE town = 'Hull' AND age > 60 ORDER BY 1;
SELECT email FROM member WHERE lower(fullname) = 'name ' || md5('60') AND age > 50;
SELECT * FROM shop WHERE rating BETWEEN 1 AND 1.3 ORDER BY id;
SELECT * FROM ticket WHERE code IN (md5('1')::uuid, md5('9')::uuid, md5('moved')::uuid) ORDER BY uses;

-- Edges by their ends, which takes the stored hashes
SELECT count(*), sum(length(note)) FROM generate_series(1, 3100) i, LATERAL (SELECT note FROM knows WHERE to_id = 'm' || i OFFSET 0) k;
SELECT * FROM paid WHERE from_id = 'm2' AND to_id = 6 ORDER BY attime;
SELECT * FROM paidby WHERE from_id = 9 ORDER BY attime;
SELECT * FROM cost WHERE from_id = 7 ORDER BY to_id;
SELECT * FROM cost WHERE to_id = '2022-06-01';
SELECT * FROM feeds WHERE from_id = 0 AND to_id IN (4, 5, 30000, 67999) ORDER BY to_id;
SELECT * FROM batch WHERE to_id = 500 ORDER BY from_id;

-- Blocks
SELECT gsql($$ SELECT m.town, count(*), sum(p.cents) FROM Trade AS Member:m -(Paid>:p)- Shop:s
               WHERE s.isOpen AND p.atTime > $1 GROUP BY m.town ORDER BY m.town $$, timestamp '2021-02-01');
SELECT gsql($$ SELECT o, k.note FROM Trade AS Member:m -(Knows:k)- :o WHERE m.email = 'm77' ORDER BY o $$);
SELECT gsql($$ SELECT count(*) FROM Trade AS Member:a -(Knows)- :b -(Paid>)- Shop:s WHERE a.fullName CONTAINS "ab" $$);
SELECT * FROM gsql.match('Trade', 'Shop:s -(PaidBy>:p)- Member:m') AS t (s bigint, m text, "p.cents" bigint)
WHERE s = 12 ORDER BY 2, 3;
SELECT gsql.exp(0), gsql.log(1), gsql.log10(100), gsql.log2(8), gsql.pow(2, 5), gsql.sqrt(-1);

-- Stored queries
SELECT * FROM customers(6) ORDER BY 1;
SELECT spent('Bath', 100)::jsonb, reach(steps => 4, origin => 'm7');
SELECT gsql('RUN QUERY Busiest()');
SELECT gsql.run('RUN QUERY Spent("York")', '{"least": 900}')::jsonb -> 'results';
SELECT gsql.run('PRINT $1 + 1 AS n', '[41]')::jsonb -> 'results';

-- Settings
SET gsql.max_workers = 1;
SET gsql.parallel_threshold = 0;
SET gsql.memory_limit = '100MB';
SET gsql.traversal = pull;
SET gsql.enable_fusion = off;
SET gsql.enable_simd = off;
SELECT spent('Bath', 100)::jsonb, reach('m7', 4);

-- Views
TABLE visits ORDER BY 1;
TABLE kept ORDER BY 1;
TABLE joined ORDER BY 1;
TABLE called ORDER BY 1;

-- The catalog
SELECT name, relation, vertex_types, edge_types FROM gsql.graphs WHERE schema = current_schema ORDER BY 1;
SELECT name, relation, primary_key, attributes FROM gsql.vertex_types WHERE schema = current_schema ORDER BY 1;
SELECT name, relation, directed, from_type, to_type, reverse_name, discriminator, attributes
FROM gsql.edge_types WHERE schema = current_schema ORDER BY 1;
SELECT name, function, graph, arguments, result, md5(source) FROM gsql.queries WHERE schema = current_schema ORDER BY 1;
SELECT name, kind, relation FROM trade ORDER BY 1;
SELECT part FROM gsql.storage('member');
SELECT obj_description('knows'::regclass, 'pg_class');

-- What a visitor may read
SET ROLE visitor;
SELECT gsql('SELECT sum(p.cents) FROM Trade AS Shop:s -(PaidBy>:p)- :m');
SELECT spent('York', 0)::jsonb;
SELECT uses FROM ticket ORDER BY 1;

-- Refused with 42501: what a visitor may not
SET ROLE visitor;
SELECT gsql('SELECT m.age FROM Trade AS Shop:s -(PaidBy>:p)- :m');
SELECT busiest();

-- Refused with 23505: keys that layers and tails have
INSERT INTO member VALUES ('m1000');
INSERT INTO ticket VALUES (md5('1')::uuid);
INSERT INTO knows VALUES ('m2', 'm14');
INSERT INTO knows VALUES ('m9', 'late9');
INSERT INTO paid VALUES ('m3', 9, '2021-01-01 02:00');
INSERT INTO batch VALUES (1, 272);

-- Refused with 23514: a negative UINT
UPDATE member SET age = -1 WHERE email = 'm1';

-- Refused with 23503: a key that is missing, or has edges
INSERT INTO card VALUES ('nobody');
UPDATE shop SET id = -1 WHERE id = 6;

-- Refused with 2BP01: removing what is in use
SELECT gsql('DROP GRAPH Trade');
SELECT gsql('DROP VERTEX Member');
ALTER TABLE knows DROP CONSTRAINT gsql_definition;
TRUNCATE shop;

-- Refused with 0A000: an index on edges
CREATE INDEX ON knows (note);
