-- Collections in blocks that become SQL, and as the arguments and defaults that SQL computes.
CREATE SCHEMA block_values;
SET search_path = block_values, public;
SET client_min_messages = warning;
\pset format unaligned
\pset tuples_only on
\set VERBOSITY terse

CREATE TYPE spot AS (x integer, label text);
SELECT count(*) FROM gsql($$
  CREATE VERTEX Item (id INT PRIMARY KEY, day DATE, sizes LIST<INT> DEFAULT [1, 2.7], tags SET<STRING> DEFAULT ("a", 'b'),
                      none LIST<DOUBLE> DEFAULT [], place spot DEFAULT (3, "here"),
                      extra jsonb DEFAULT [("a" -> 1), (2 -> ["x", NULL, TRUE]), ("c" -> ("d" -> []))])
  CREATE GRAPH Shelf (*)
$$) AS g (result text);
INSERT INTO item (id, day) VALUES (1, '2020-02-02');
INSERT INTO item (id, day, sizes, tags) VALUES (2, '2021-02-02', '{}', '{c}'), (3, NULL, '{3}', '{}');
SELECT * FROM item WHERE id = 1;

-- IN over an array is = ANY, so it looks keys up.
EXPLAIN (COSTS OFF) SELECT gsql('SELECT v.day FROM Item:v WHERE v IN $1', ARRAY[1, 3]);
SELECT gsql('SELECT v FROM Item:v WHERE v.id IN $1 ORDER BY v', '{1,3,4}');
SELECT gsql('SELECT v, v.id IN v.sizes, "c" NOT IN v.tags, v.day IN $1 FROM Item:v ORDER BY v', ARRAY[2021]);
SELECT gsql('SELECT v FROM Item:v WHERE v.id IN $1', 1);

SELECT gsql('CREATE VERTEX Bad (id INT PRIMARY KEY, n INT DEFAULT [1])');
SELECT gsql('CREATE VERTEX Bad (id INT PRIMARY KEY, n LIST<INT> DEFAULT [1, "x"])');
SELECT gsql('CREATE VERTEX Bad (id INT PRIMARY KEY, p spot DEFAULT (1, "x", 2))');
SELECT gsql('CREATE VERTEX Bad (id INT PRIMARY KEY, m json DEFAULT (1, 2 -> 3))');

SELECT gsql('CREATE QUERY echo (LIST<INT> xs, json m) { PRINT xs, m; }');
SELECT gsql('RUN QUERY echo([1, $1 + 1], ("k" -> 0.5))', 1);
SELECT gsql('RUN QUERY echo((), (1, 2))');

DROP SCHEMA block_values CASCADE;
