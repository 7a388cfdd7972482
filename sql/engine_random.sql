-- Seeded random blocks, run in every way that the executor has, against plain SQL on heap twins.
CREATE SCHEMA engine_random;
SET search_path = engine_random, public;
SET client_min_messages = warning;
SELECT count(*) FROM gsql($$
  CREATE VERTEX Town (id INT PRIMARY KEY, size INT, share DOUBLE, label STRING)
  CREATE VERTEX Port (id INT PRIMARY KEY, size INT, share DOUBLE, label STRING)
  CREATE DIRECTED EDGE Road (FROM Town, TO Town, toll INT)
  CREATE UNDIRECTED EDGE Trail (FROM Town, TO Town, toll INT)
  CREATE DIRECTED EDGE Canal (FROM Town, TO Port, toll INT)
  CREATE GRAPH Land (Town, Port, Road, Trail, Canal)
$$) AS g (result text);

SELECT setseed(0.25);
CREATE TABLE places AS
SELECT id, id <= 1300 AS is_town,
       CASE WHEN random() < 0.9 THEN floor(random() * 20)::bigint - 5 END AS size,
       floor(random() * 64) / 8 AS share, chr(97 + floor(random() * 4)::int) AS label
FROM generate_series(1::bigint, 1500) AS id;
CREATE TABLE ways AS
SELECT DISTINCT ON (kind, CASE kind WHEN 'Trail' THEN least(a, b) ELSE a END,
                    CASE kind WHEN 'Trail' THEN greatest(a, b) ELSE b END) *
FROM (SELECT n, kind, a,
             CASE WHEN kind = 'Canal' THEN 1301 + floor(random() * 200)::bigint
                  WHEN random() < 0.02 THEN a
                  ELSE 1 + floor(random() ^ 3 * 1300)::bigint END AS b,
             CASE WHEN random() < 0.9 THEN floor(random() * 9)::bigint END AS toll
      FROM (SELECT n, (ARRAY['Road', 'Road', 'Trail', 'Canal'])[1 + n % 4] AS kind,
                   1 + floor(random() ^ 4 * 1200)::bigint AS a
            FROM generate_series(1, 9000) AS n) AS ends) AS drawn
ORDER BY kind, CASE kind WHEN 'Trail' THEN least(a, b) ELSE a END,
         CASE kind WHEN 'Trail' THEN greatest(a, b) ELSE b END, n;

-- Most edges go in bulk and the rest singly, so that both parts of storage are read.
INSERT INTO town SELECT id, size, share, label FROM places WHERE is_town;
INSERT INTO port SELECT id, size, share, label FROM places WHERE NOT is_town;
INSERT INTO road SELECT a, b, toll FROM ways WHERE kind = 'Road' AND n > 300;
INSERT INTO trail SELECT a, b, toll FROM ways WHERE kind = 'Trail' AND n > 300;
INSERT INTO canal SELECT a, b, toll FROM ways WHERE kind = 'Canal';
INSERT INTO road SELECT a, b, toll FROM ways WHERE kind = 'Road' AND n <= 300;
INSERT INTO trail SELECT a, b, toll FROM ways WHERE kind = 'Trail' AND n <= 300;

CREATE TABLE hops AS
SELECT kind || '>' AS hop, a, b, toll FROM ways WHERE kind <> 'Trail'
UNION ALL SELECT '<' || kind, b, a, toll FROM ways WHERE kind <> 'Trail'
UNION ALL SELECT kind, a, b, toll FROM ways WHERE kind = 'Trail'
UNION ALL SELECT kind, b, a, toll FROM ways WHERE kind = 'Trail' AND a <> b;
-- "acc" is the accumulator before the block under test.
CREATE TABLE nodes AS
SELECT *, id * 7 % 23 - 3 AS acc,
       (SELECT count(*) FROM hops WHERE a = id AND hop NOT LIKE '<%') AS degree
FROM places;
ANALYZE nodes, hops;

CREATE FUNCTION pick(VARIADIC choices text[]) RETURNS text
RETURN choices[1 + floor(random() * cardinality(choices))::int];

-- Expressions are written in the part of GSQL that to_sql can translate.
CREATE FUNCTION of_vertex(v text) RETURNS text
RETURN replace(pick('V.@acc', 'V.@acc', 'V.size', 'V.id % 11', 'V.outdegree()', 'V.@acc * 2 - V.size',
                    'abs(V.size) / 2', 'coalesce(V.size, 3)', 'length(V.label) + V.@acc',
                    'CASE WHEN V.size <> 0 THEN 60 / V.size ELSE 1 END'), 'V.', v || '.');
CREATE FUNCTION of_match() RETURNS text
RETURN pick(of_vertex('s'), of_vertex('s'), of_vertex('t'), '2', 'e.toll',
            of_vertex('s') || ' + e.toll', of_vertex('s') || ' - ' || of_vertex('t'),
            's.@acc * t.@acc');
CREATE FUNCTION condition() RETURNS text
RETURN pick(of_vertex('s') || ' > 3', of_vertex('t') || ' < 9', 's.id < 4', 't.id = 2', 's <> t',
            't.label IN (''a'', ''c'')', 's.label = t.label', 'e.toll BETWEEN 2 AND 6',
            '(t.size IS NULL OR s.share > 2.5)', 'NOT s.size > t.size', 's.label LIKE ''b%''');
CREATE FUNCTION to_sql(expression text) RETURNS text
RETURN replace(replace(replace(expression, '@', ''), 'outdegree()', 'degree'), 's <> t', 's.id <> t.id');

CREATE FUNCTION make_case(OUT in_gsql text, OUT in_sql text) LANGUAGE plpgsql AS $body$
DECLARE
  family text := pick('Sum', 'Sum', 'Min', 'Max');
  fold text := lower(family);
  number text := pick('INT', 'INT', 'FLOAT', 'DOUBLE');
  darpe text := pick('Road>', '<Road', 'Trail', 'Road>|<Road', 'Canal>|Trail', '<Canal|Road>');
  frontier text := pick('TRUE', 'TRUE', 'v.id % 2 = 0', 'v.id % 97 = 1', 'v.id = 1');
  written text := pick('t', 't', 's');
  selected text := pick(written, written, 's', 't');
  input text := of_match();
  guard text := pick('TRUE', 'TRUE', 'TRUE', condition());
  total text := pick('', '', of_match());
  reset boolean := random() < 0.15;
  filter text := pick('TRUE', 'TRUE', condition(), condition() || ' AND ' || condition());
BEGIN
  IF family <> 'Sum' AND random() < 0.4 THEN
    input := 's.@acc';
    filter := format('s.@acc %s t.@acc', pick('<', '>'));
  END IF;
  -- Integer division and equality must mean the same on both sides.
  IF concat(input, guard, total, filter) ~ '@acc \* 2|\+ .\.@acc' THEN
    number := 'INT';
  END IF;

  in_gsql := format($q$
    WITH %1$sAccum<%2$s> @acc, SumAccum<INT> @chosen, @change, @@total BEGIN
      Both = {Town.*, Port.*};
      Start = SELECT v FROM Both:v POST-ACCUM v.@acc = v.id * 7 %% 23 - 3 HAVING %3$s;
      Found = SELECT %4$s FROM Start:s -(%5$s:e)- :t %6$s
              ACCUM %7$s %8$s %9$s
              POST-ACCUM %10$s.@change = %10$s.@acc - %10$s.@acc';
      Found = SELECT v FROM Found:v ACCUM v.@chosen += 1;
      SELECT v.id, v.@acc::bigint, v.@change, v.@chosen, @@total FROM Both:v;
    END$q$, family, number, frontier, selected, darpe,
    CASE WHEN filter <> 'TRUE' THEN 'WHERE ' || filter END,
    CASE WHEN guard = 'TRUE' THEN format('%s.@acc += %s', written, input)
         ELSE format('IF %s THEN %s.@acc += %s END', guard, written, input) END,
    CASE WHEN total <> '' THEN ', @@total += ' || total END,
    CASE WHEN reset THEN format(', %s.@acc = 5', written) END, written);

  in_sql := format($q$
    WITH matches AS (
      SELECT %1$s.id AS written, %2$s.id AS selected, CASE WHEN %3$s THEN %4$s END AS input,
             %5$s AS total
      FROM nodes AS s JOIN hops AS e ON e.a = s.id JOIN nodes AS t ON t.id = e.b
      WHERE e.hop = ANY (%6$L) AND %7$s AND %8$s),
    inputs AS (
      SELECT written AS id, input FROM matches
      UNION ALL
      SELECT id, CASE WHEN %9$L AND id IN (SELECT written FROM matches) THEN 5 ELSE acc END FROM nodes)
    SELECT id, %10$s(input)::bigint, (%10$s(input) - acc)::bigint,
           (id IN (SELECT selected FROM matches))::int::bigint,
           (SELECT coalesce(sum(total), 0)::bigint FROM matches)
    FROM inputs JOIN nodes USING (id) GROUP BY id, acc$q$,
    written, selected, to_sql(guard), to_sql(input), to_sql(coalesce(nullif(total, ''), '0')),
    string_to_array(darpe, '|'), replace(frontier, 'v.', 's.'), to_sql(filter), reset, fold);
END
$body$;

CREATE TABLE modes (traversal text, fusion text, threshold text, simd text);
INSERT INTO modes VALUES
  ('auto', 'on', '-1', 'on'), ('sparse', 'on', '-1', 'off'), ('push', 'on', '-1', 'on'),
  ('pull', 'on', '-1', 'off'), ('pull', 'off', '-1', 'on'), ('push', 'on', '0', 'on'),
  ('pull', 'on', '0', 'on'), ('auto', 'on', '2000', 'on');

-- One row for each case and mode whose answer differs.
CREATE FUNCTION differences(cases int) RETURNS TABLE (query text, mode modes) LANGUAGE plpgsql AS $body$
DECLARE
  drawn record;
  expected text;
  found text;
  digest constant text := 'SELECT string_agg(r::text, '''' ORDER BY id) FROM %s';
BEGIN
  FOR i IN 1..cases LOOP
    drawn := make_case();
    EXECUTE format(digest, format('(%s) AS r (id)', drawn.in_sql)) INTO expected;
    FOR mode IN SELECT * FROM modes LOOP
      PERFORM set_config('gsql.traversal', mode.traversal, true),
              set_config('gsql.enable_fusion', mode.fusion, true),
              set_config('gsql.parallel_threshold', mode.threshold, true),
              set_config('gsql.enable_simd', mode.simd, true);
      EXECUTE format(digest, format(
        'gsql(%L) AS r (id bigint, acc bigint, change bigint, chosen bigint, total bigint)',
        drawn.in_gsql)) INTO found;
      IF found IS DISTINCT FROM expected OR found IS NULL THEN
        query := drawn.in_gsql;
        RETURN NEXT;
      END IF;
    END LOOP;
  END LOOP;
END
$body$;

SET gsql.max_workers = 2;
SET jit = off;
SELECT * FROM differences(70);

-- Degrees that are kept from one superstep to the next follow an edge type whose name changes.
SET gsql.traversal = pull;
SELECT id, total FROM gsql($$
  WITH SumAccum<INT> @total, @met BEGIN
    Towns = {Town.*};
    FOREACH kind IN ["Road", "Trail", "Trail", "Road"] DO
      Linked = SELECT s FROM Towns:s -(kind)-> Town:t
               ACCUM t.@met += s.id
               POST-ACCUM s.@total = s.@total' * 100 + s.outdegree(kind) + 1;
    END;
    SELECT v.id, v.@total FROM Towns:v;
  END$$) AS g (id bigint, total bigint)
EXCEPT
SELECT id, CASE WHEN trails > 0 THEN (first * 100 + trails + 1) * 100 + trails + 1 ELSE first END
           * CASE WHEN roads > 0 THEN 100 ELSE 1 END + first
FROM (SELECT id, count(*) FILTER (WHERE hop = 'Road>') AS roads, count(*) FILTER (WHERE hop = 'Trail') AS trails
      FROM nodes LEFT JOIN hops ON a = id GROUP BY id) AS degrees,
     LATERAL (SELECT roads + (roads > 0)::int AS first) AS f;

DROP SCHEMA engine_random CASCADE;
