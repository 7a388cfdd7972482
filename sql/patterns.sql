-- What patterns match in the engine, on a graph small enough to work each answer out on paper.
CREATE SCHEMA patterns;
SET search_path = patterns, public;
SET client_min_messages = warning;
\pset format unaligned
\pset tuples_only on

SELECT count(*) FROM gsql($$
  CREATE VERTEX V (id INT PRIMARY KEY)
  CREATE VERTEX W (id INT PRIMARY KEY)
  CREATE DIRECTED EDGE E (FROM V, TO V, n INT) DISCRIMINATOR (n) WITH REVERSE EDGE R
  CREATE UNDIRECTED EDGE U (FROM V, TO V, n INT)
  CREATE DIRECTED EDGE F (FROM V, TO W)
  CREATE DIRECTED EDGE K (FROM V, TO V)
  CREATE GRAPH G (V, W, E, U, F)
  CREATE GRAPH H (V, K)
$$) AS commands (result text);

-- E has two edges from 1 to 2, the cycle 1 2 3, a short and a long way to 4, and a loop at 5.
INSERT INTO v SELECT generate_series(1, 7);
INSERT INTO e VALUES (1, 2, 1), (1, 2, 2), (2, 3, 3), (3, 4, 4), (1, 4, 5), (4, 5, 6), (5, 5, 7), (3, 1, 8);
INSERT INTO u VALUES (1, 2, 1), (2, 3, 2), (3, 3, 3), (5, 6, 4);
INSERT INTO f VALUES (2, 11), (3, 11), (4, 12);
INSERT INTO k VALUES (4, 2), (6, 1);
CREATE TABLE tag (node int, label text);
INSERT INTO tag VALUES (1, 'a'), (1, 'a'), (4, 'b'), (NULL, 'c'), (99, 'd');
CREATE TABLE price (label text, cost int);
INSERT INTO price VALUES ('a', 10), ('b', 20), ('b', 30), (NULL, 40);

-- A query's rows in order. "1-2x3" is the row (1, 2), three times.
CREATE FUNCTION bag(query text) RETURNS text LANGUAGE plpgsql AS $f$
DECLARE
  item record;
  items text[] := '{}';
BEGIN
  FOR item IN EXECUTE format('SELECT gsql(%L)', query) LOOP
    items := items || translate(item::text, ',()', '-');
  END LOOP;
  RETURN (SELECT coalesce(string_agg(i || CASE WHEN n > 1 THEN 'x' || n ELSE '' END, ' '
                                     ORDER BY length(i), i COLLATE "C"), '')
          FROM (SELECT i, count(*) AS n FROM unnest(items) AS i GROUP BY i) AS counted);
END $f$;

-- Lists, deduplicates, counts and accumulates the matches, from either end and by each traversal.
CREATE FUNCTION verdict(items text, pattern text, want text, syntax text = '', prelude text = '')
RETURNS text LANGUAGE plpgsql SET gsql.traversal = auto AS $f$
DECLARE
  total int := (SELECT coalesce(sum(coalesce(substring(i FROM 'x(\d+)$')::int, 1)), 0)
                FROM string_to_table(want, ' ') AS i);
  traversal text;
  form record;
  got text;
BEGIN
  FOREACH traversal IN ARRAY '{auto,sparse,push,pull}'::text[] LOOP
    PERFORM set_config('gsql.traversal', traversal, true);
    FOR form IN VALUES
      ('SELECT ALL %s FROM %s;', want),
      ('SELECT DISTINCT %s FROM %s;', regexp_replace(want, 'x\d+', '', 'g')),
      ('SELECT count(*) FROM %2$s;', total::text),
      ('SELECT DISTINCT %s INTO Matched FROM %s ACCUM @@n += 1; RETURN @@n;', total::text)
    LOOP
      got := bag(format('%s WITH SumAccum<INT> @@n BEGIN %s %s END', syntax, prelude,
                        format(form.column1, items, pattern)));
      IF got <> form.column2 THEN
        RETURN format('%s, by %s, gives "%s"', format(form.column1, items, pattern), traversal, got);
      END IF;
    END LOOP;
  END LOOP;
  RETURN 'right';
END $f$;

-- One DARPE, from one vertex.
SELECT verdict('t.id', format('G AS _:s -(%s)- _:t WHERE s.id == %s', darpe, source), want), count(*)
FROM (VALUES
  -- Directions, parallel edges and reverse types
  (1, 'E>', '2x2 4'), (1, '<E', '3'), (2, '<E', '1x2'), (11, '<F', '2 3'), (2, 'U', '1 3'), (6, 'U', '5'),
  (2, 'R>', '1x2'), (1, '<R', '2x2 4'), (2, '<E|R>', '1x2'), (5, 'R>*', '1 2 3 4 5'),
  -- Self-loops
  (3, 'U', '2 3'), (3, 'U.U', '1 2 3x2'), (3, 'U*3', '1 2x3 3x3'),
  (5, 'E>', '5'), (5, '<E', '4 5'), (5, 'E>|<E', '4 5x2'), (5, 'E>|R>', '4 5x2'),
  -- Wildcards, which stay within the graph
  (2, '_>', '3 11'), (2, '<_', '1x2'), (2, '_', '1 3'), (2, '_|_>|<_', '1x3 3x2 11'), (6, '_>', ''),
  (1, '_>*', '1 2x2 3x2 4 5 11x2 12'), (11, '<_._', '1 2 3x2'),
  -- Concatenation and alternation, and how they bind
  (1, 'E>.E>', '3x2 5'), (1, 'E>.F>', '11x2 12'), (1, 'E>.<E', '1x5 3'), (1, 'F>.E>', ''),
  (1, 'E>|U', '2x3 4'), (1, 'E>.E>|U', '2 3x2 5'), (1, 'E>.(E>|U)', '1x2 3x4 5'),
  (1, 'U.E>*', '1 2 3 4 5'), (1, '(U.E>)*', '1 3 4'),
  -- Only the shortest for each target
  (1, 'E>*', '1 2x2 3x2 4 5'), (5, '<E*', '1 2 3 4 5'), (1, 'E>*.F>', '11x2 12'),
  (1, 'U|E>*4', '2 4x2 5x3'), (1, '(E>|U)*', '1 2x3 3x6 4 5 6'),
  -- No hops
  (7, 'E>*', '7'), (11, 'E>*', '11'), (1, 'E>*0', '1'), (7, 'E>*1..', ''),
  -- Bounds come before length, and paths may repeat vertices and edges
  (1, 'E>*1..', '1x2 2x2 3x2 4 5'), (1, 'E>*..1', '1 2x2 4'), (1, 'E>*2..3', '1x2 3x2 4x2 5'),
  (1, 'E>*4', '2x4 4x2 5x3'), (1, 'E>*4..', '1x4 2x4 3x4 4x2 5x3'), (1, 'U*1..2', '1 2 3'),
  (5, 'E>*100', '5'),
  -- Nested stars
  (1, '(E>.E>)*', '1 2x4 3x2 4x2 5'), (1, '(E>*2)*1..2', '2x4 3x2 4x2 5'), (1, '(E>*.U)*', '1 2 3x3 5 6'),
  -- A path counts once, however many ways it can be spelled
  (1, 'E>|E>', '2x2 4'), (2, 'E>|_>', '3 11'), (1, 'E>*.E>*', '1 2x2 3x2 4 5'),
  (1, '(E>*)*', '1 2x2 3x2 4 5'), (1, '(E>|E>.E>)*', '1 2x2 3x2 4 5'),
  (1, '(E>*1..2)*2', '1x2 2x4 3x2 4x2 5')
) AS cases (source, darpe, want) GROUP BY 1 ORDER BY 1;

-- Several segments: the whole path is shortest too, unless a version is declared or a comma parts them.
SELECT verdict('m.id', format(shape, first, second, condition), CASE WHEN is_whole THEN whole ELSE each END,
               syntax), count(*)
FROM (VALUES
  ('E>*', 'E>', 't.id == 4', '1', '1 3x2'),
  ('E>', 'E>*', 't.id == 5', '4', '2x2 4'),
  ('E>*', 'E>*', 't.id == 5', '1 4 5', '1 2x2 3x2 4 5'),
  ('E>*', 'E>*', 't.id == 5 AND m.id == 3', '', '3x2'),
  ('E>*', 'F>', 't.id == 11', '2x2', '2x2 3x2'),
  ('E>*1..2', 'U*1..2', 't.id == 3', '2x2', '2x2 3x2'),
  ('E>', 'E>.E>', 't.id == 4', '2x2', '2x2')
) AS cases (first, second, condition, whole, each), (VALUES
  (true, '', 'G AS V:s -(%s)- :m -(%s)- :t WHERE s.id == 1 AND %s'),
  (false, '', 'G AS V:s -(%s)- :m, :m -(%s)- :t WHERE s.id == 1 AND %s'),
  (false, 'SYNTAX V2', 'G AS V:s -(%s)- :m -(%s)- :t WHERE s.id == 1 AND %s')
) AS rules (is_whole, syntax, shape) GROUP BY 1 ORDER BY 1;

SELECT verdict(items, pattern, want, '', 'Low = SELECT v FROM G AS V:v WHERE v.id <= 2; '
                                         'Far = SELECT v FROM G AS (V|W):v WHERE v.id IN (4, 12);'), count(*)
FROM (VALUES
  -- Conjunctions and cycles
  ('a.id, b.id, c.id', 'G AS V:a -(E>)- V:b -(E>)- V:c -(E>)- V:a', '1-2-3x2 2-3-1x2 3-1-2x2 5-5-5'),
  ('a.id, b.id, c.id', 'G AS V:a -(E>)- :b, :c -(E>)- :a, :c -(<E)- :b WHERE a.id < 3', '1-2-3x2 2-3-1x2'),
  ('a.id', 'G AS V:a -(E>)- V:a', '5'),
  ('a.id', 'G AS V:a -(U)- V:a', '3'),
  ('a.id', 'G AS V:a -(E>*1..)- V:a', '1x2 2x2 3x2 5'),
  ('a.id, b.id', 'G AS V:a -(E>)- V:b, :a -(U)- :b', '1-2x2 2-3'),
  ('a.id, b.id', 'G AS V:a -(U)- V:b, :a -(E>*2..)- :b', '1-2x4 2-1 2-3x2 3-2x2 3-3x2'),
  ('a.id', 'G AS V:a -(E>)- V, :a -(F>)- W', '2 3x2 4'),
  ('a.id, b.id', 'G AS W:a, W:b', '11-11 11-12 12-11 12-12'),
  ('a.id, b.id', 'G AS V:a -(F>)- W -(<F)- V:b WHERE a != b', '2-3 3-2'),
  -- Sets and alternatives as tests, which say nothing of the vertices inside a DARPE
  ('s.id, t.id', 'G AS Low:s -(E>*)- Far:t', '1-4 2-4'),
  ('s.id, t.id', 'G AS Low:s -(_>*1..)- Far:t', '1-4 2-4 1-12 2-12'),
  ('s.id, t.id', 'G AS V:s -(E>)- Low -(E>)- V:t', '1-3x2 3-2x2 3-4'),
  ('t.id', 'G AS Low:s -(_>.E>*0)- (Far|W):t', '4 11'),
  ('t.id', 'G AS V:s -(_>*1..2)- V|W:t WHERE s.id == 2', '1 3 4 11'),
  ('t.id', 'G AS V:s -(_>*1..2)- W:t WHERE s.id == 2', '11'),
  ('t.id', 'G AS Low:s -(E>*)- Far:t, Low:t', ''),
  -- Edge aliases
  ('x.n, y.n', 'G AS V:a -(E>:x)- V -(E>:y)- V WHERE a.id == 1', '1-3 2-3 5-6'),
  ('x.n, y.n', 'G AS V -(E>:x)- V -(R>:y)- V WHERE x.n < y.n', '1-2 4-5 6-7'),
  ('x.n, t.id', 'G AS V:a -(E>|U:x)- V -(F>)- W:t WHERE a.id == 3', '2-11 3-11 4-12'),
  ('x.n', 'G AS V:a -(U:x)- V:a -(F>)- W', '3'),
  ('x.n, t.id', 'G AS V:a -(E>:x)- V:b, :b -(E>*)- V:t WHERE x.n == 6', '6-5'),
  -- Several graphs, and tables
  ('a.id, b.id, c.id', 'G AS V:a -(E>)- V:b, H AS V:b -(K>)- V:c', '1-4-2 3-4-2'),
  ('a.id, c.id', 'H AS V:a -(_>)- V:b, G AS :b -(_>)- :c', '4-3 6-2x2 6-4 4-11'),
  ('g.label, t.id', 'tag AS g, G AS V:s -(E>)- V:t WHERE s == g.node', 'a-2x4 a-4x2 b-5'),
  ('cost, t.id', 'G AS V:s -(E>*.F>)- W:t, tag, price WHERE s.id == node AND tag.label == price.label',
   '10-11x4 10-12x2 20-12 30-12'),
  ('x.label, y.label', 'tag x, H AS V:s -(K>*0)- V:m, G AS :m -(E>*1..)- :t, tag y WHERE s == x.node AND t == y.node',
   'a-ax8 a-bx2')
) AS cases (items, pattern, want) GROUP BY 1 ORDER BY 1;

-- A header or a script's setting declares the version too.
-- A query that prints and declares none is told of the difference.
SET client_min_messages = notice;
SELECT count(*) FROM gsql($$
  CREATE QUERY whole () FOR GRAPH G {
    SumAccum<INT> @@n;
    S = SELECT t FROM V:s -(E>*)- V -(E>)- V:t WHERE s.id == 1 AND t.id == 4 ACCUM @@n += 1;
    PRINT @@n;
  }
  CREATE QUERY segments () FOR GRAPH G SYNTAX V2 {
    SumAccum<INT> @@n;
    S = SELECT t FROM V:s -(E>*)- V -(E>)- V:t WHERE s.id == 1 AND t.id == 4 ACCUM @@n += 1;
    PRINT @@n;
  }
  SET syntax_version = "v2"
  CREATE QUERY by_setting () FOR GRAPH G {
    SumAccum<INT> @@n;
    S = SELECT t FROM V:s -(E>*)- V -(E>)- V:t WHERE s.id == 1 AND t.id == 4 ACCUM @@n += 1;
    PRINT @@n;
  }
$$) AS commands (result text);
SELECT whole(), segments(), by_setting();
SET client_min_messages = warning;

-- A bare directed type leads away from the source in the first syntax.
SELECT verdict('t.id', 'G AS S:s ' || hop || ' V:t', want, syntax, 'S = SELECT v FROM G AS V:v WHERE v.id == 1;')
FROM (VALUES
  ('', '-(E)-', '2x2 4'), ('', '-(R)->', '3'), ('SYNTAX V1', '-(E)->', '2x2 4')
) AS cases (syntax, hop, want);

-- An alias is bound by a vertex parameter or variable of its name, and hides any other.
SELECT count(*) FROM gsql($$
  CREATE QUERY paths_between (VERTEX<V> s, VERTEX<V> t) FOR GRAPH G {
    SumAccum<INT> @@n;
    S = SELECT t FROM V:s -(E>*)- V:t ACCUM @@n += 1;
    RETURN @@n;
  }
  CREATE QUERY paths_through (VERTEX<V> middle, INT t) FOR GRAPH G {
    SumAccum<INT> @@n;
    VERTEX<V> m = middle;
    S = SELECT t FROM V -(E>)- V:m -(E>)- V:t ACCUM @@n += t.id;
    RETURN @@n + t;
  }
$$) AS commands (result text);
SELECT paths_between(1, 3), paths_between(3, 3), paths_between(5, 1), paths_through(2, 100);

-- Each diamond doubles the paths. The nth ends at vertex 3n.
TRUNCATE k;
INSERT INTO k SELECT 3 * n + a, 3 * n + b
FROM generate_series(0, 69) AS n, (VALUES (0, 1), (0, 2), (1, 3), (2, 3)) AS sides (a, b);
CREATE FUNCTION across(diamonds int, body text) RETURNS text LANGUAGE plpgsql AS $f$
BEGIN
  RETURN bag(format('WITH SumAccum<INT> @@n, @n; MaxAccum<INT> @@most; OrAccum @@any BEGIN %s END',
                    format(body, 'FROM H AS V:s -(K>*)- V:t WHERE s.id == 0 AND t.id == ' || 3 * diamonds)));
EXCEPTION WHEN numeric_value_out_of_range THEN
  RETURN SQLERRM;
END $f$;
SELECT 1::bigint << 50 AS fifty, 1::bigint << 62 AS sixty_two;
SELECT body, across(50, body), across(62, body), across(63, body), across(70, body) FROM (VALUES
  ('SELECT count(*) %s;'),
  ('S = SELECT t %s ACCUM @@n += 1; RETURN @@n;'),
  ('S = SELECT t %s ACCUM t.@n += 1; SELECT t.@n FROM S:t;'),
  ('S = SELECT t %s ACCUM @@most += t.id; RETURN @@most;'),
  ('S = SELECT t %s ACCUM @@any += TRUE; RETURN @@any;'),
  ('S = SELECT t %s POST-ACCUM @@n += 1; RETURN @@n;'),
  ('SELECT DISTINCT t.id %s;'),
  ('SELECT count(DISTINCT t.id), max(t.id) %s;'),
  ('SELECT ALL t.id %s LIMIT 3;'),
  -- Too many paths are no error if they do not match, or add nothing.
  ('SELECT count(*) %s AND s.id + t.id < 0;'),
  ('S = SELECT t %s ACCUM IF t.id < 0 THEN @@n += 1 END; RETURN @@n;'),
  ('S = SELECT t %s ACCUM @@n += 0; RETURN @@n;')
) AS cases (body);

-- Faults in a pattern are found when the query is created.
SELECT gsql('CREATE QUERY q () FOR GRAPH G { S = SELECT t FROM V:s -(E)- V -(U)- V:t; }');
SELECT gsql('CREATE QUERY q () FOR GRAPH G { S = SELECT t FROM V:s -(E*)- V:t; }');
SELECT gsql('CREATE QUERY q () FOR GRAPH G { S = SELECT t FROM V:s -(E>.U>)- V:t; }');
SELECT gsql('CREATE QUERY q () FOR GRAPH G { S = SELECT t FROM V:s -(E>.K>)- V:t; }');
SELECT gsql('CREATE QUERY q () FOR GRAPH G { S = SELECT t FROM V:s -(E>*3..2)- V:t; }');
SELECT gsql('CREATE QUERY q () FOR GRAPH G { S = SELECT t FROM V:s -(E>*:x)- V:t; }');
SELECT gsql('CREATE QUERY q () FOR GRAPH G { S = SELECT t FROM V:s -(E>.)- V:t; }');
SELECT gsql('CREATE QUERY q () FOR GRAPH G { S = SELECT t FROM V:s -(E>*)- Nope:t; }');
SELECT gsql('CREATE QUERY q () FOR GRAPH G { S = SELECT t FROM V:s -(E>:s)- V -(U)- V:t; }');
SELECT gsql('CREATE QUERY q () FOR GRAPH G { S = SELECT x FROM V:s -(E>*)- V:t; }');
SELECT gsql('CREATE QUERY q () FOR GRAPH G { S = SELECT t FROM V:t, Nope AS V:s -(E>)- V:t; }');
SELECT gsql('CREATE QUERY q () FOR GRAPH G { S = SELECT t FROM V:t, nope AS n; }');
SELECT gsql('CREATE QUERY q () FOR GRAPH G { S = SELECT t FROM V:t, tag, price WHERE label == "a"; }');
SELECT gsql('CREATE QUERY q () FOR GRAPH G { S = SELECT t FROM V:s -(E>*20000)- V:t; }');

-- Text that is too deep or too large gets an ordinary error, and soon.
CREATE FUNCTION creation(body text) RETURNS text LANGUAGE plpgsql AS $f$
BEGIN
  PERFORM gsql.run(format('CREATE OR REPLACE QUERY q () FOR GRAPH G { %s }', body));
  RETURN 'created';
EXCEPTION WHEN OTHERS THEN
  RETURN SQLSTATE || ' ' || SQLERRM;
END $f$;
SET statement_timeout = '20s';
SELECT name, creation(body) FROM (VALUES
  ('parentheses', 'PRINT ' || repeat('(', 100000) || '1' || repeat(')', 100000) || ';'),
  ('IFs', repeat('IF TRUE THEN ', 100000) || 'PRINT 1;' || repeat(' END;', 100000)),
  ('segments', 'S = SELECT s FROM V:s' || repeat(' -(E>)- V', 100000) || ';')
) AS cases (name, body);
SELECT name, creation(format('S = SELECT t FROM V:s -(%s)- V:t;', darpe)) FROM (VALUES
  ('parentheses', repeat('(', 100000) || 'E>' || repeat(')', 100000)),
  ('stars', repeat('(', 100000) || 'E>' || repeat(')*', 100000)),
  ('dots', 'E>' || repeat('.E>', 100000)),
  ('2^40 states', '(E>|U)*.U.(E>|U)*40'),
  ('bounds of bounds', '(((E>*1000)*1000)*1000)*1000'),
  ('optional bounds of bounds', '((E>*..100.U*..100)*..100.F>*..100)*..100'),
  ('one large upper bound', 'E>*1..2000000000')
) AS cases (name, darpe);
RESET statement_timeout;

-- This automaton explodes only when reversed, so it is followed from its source.
SELECT verdict('t.id', 'G AS V:s -((E>|F>)*20.E>.(E>|F>)*)- V:t WHERE s.id == 4', '5');

DROP SCHEMA patterns CASCADE;
