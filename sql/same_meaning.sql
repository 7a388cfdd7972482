-- A block means the same whether it becomes SQL or the engine runs it.
CREATE SCHEMA same_meaning;
SET search_path = same_meaning, public;
SET client_min_messages = warning;
\pset format unaligned
\pset tuples_only on
\set VERBOSITY sqlstate
SELECT count(*) FROM gsql($$
  CREATE VERTEX Item (id INT PRIMARY KEY, i INT, f FLOAT, d DOUBLE, n numeric, w integer, day DATE)
  CREATE DIRECTED EDGE Next (FROM Item, TO Item)
  CREATE GRAPH Shelf (*)
$$) AS g (result text);
INSERT INTO item VALUES (1, 2, 0.1, -2.7, 4.5, -1, '2020-02-28'), (2, 0, 'NaN', 0, -1.5, 3, NULL),
                        (3, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO next VALUES (1, 3), (2, 1), (3, 2);
CREATE FUNCTION add_narrow(bigint, smallint) RETURNS bigint LANGUAGE sql RETURN $1 + $2;

-- The values of a result, row by row, or the SQLSTATE.
CREATE FUNCTION outcome(script text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
  RETURN (SELECT string_agg(coalesce(c.value, 'NULL'), ' ')
          FROM json_array_elements(gsql.run(script) -> 'results' -> 0 -> 'result') AS r,
               json_each_text(r) AS c);
EXCEPTION WHEN OTHERS THEN
  RETURN SQLSTATE;
END $$;

-- NULL if the two ways disagree.
CREATE FUNCTION agreed(block text) RETURNS text LANGUAGE sql
RETURN (SELECT o FROM outcome(block) AS o
        WHERE o = outcome('WITH OrAccum @@unused BEGIN ' || block || '; END'));

-- Lists the expressions that do not give the value beside them.
SELECT expr, got
FROM (VALUES
  ('CAST(v.d AS INT)', '-2'), ('CAST(v.n AS INT)', '4'), ('CAST(v.d AS smallint)', '-2'),
  ('CAST(v.i AS BOOL)', 'true'), ('CAST(0.1234567890123456789 AS numeric)', '0.1234567890123456789'),
  ('sqrt(v.d)', 'NaN'), ('log(0)', '-Infinity'), ('exp(1000)', 'Infinity'), ('pow(v.n, 2)', '20.25'),
  ('log2(536870912)', '29'), ('log10(1000)', '3'), ('1e-400', '22003'), ('sqrt(-1) / 0', 'NaN'),
  ('ceil(CAST("1.00000000000000000001" AS numeric))', '2'), ('v.day + v.i', '2020-03-01'),
  ('substr("hello", v.i)', 'ello'), ('round(v.d, 0)', '-3'), ('to_hex(v.w)', 'ffffffffffffffff'),
  ('add_narrow(5000000000, v.i)', '5000000002'), ('-7 / v.i', '-3'), ('"a" + "b"', 'ab'),
  ('int8(9007199254740993)', '9007199254740993')
) AS t (expr, wanted), agreed(format('SELECT %s FROM Item:v WHERE v.id = 1', expr)) AS got
WHERE got IS DISTINCT FROM wanted;

SELECT block, got
FROM (VALUES
  ('SELECT t FROM Item:s -(Next>)- Item:t ORDER BY 1 DESC', '3 2 1'),
  ('SELECT t AS x FROM Item:s -(Next>)- Item:t ORDER BY x DESC', '3 2 1'),
  ('SELECT v, V FROM Item:v -(Next>)- Item:V ORDER BY V', '2 1 3 2 1 3'),
  ('SELECT s.i, t.i FROM Item:s -(Next>)- Item:t ORDER BY i', '42702'),
  ('SELECT v FROM Item:v ORDER BY v LIMIT 1.7 OFFSET 0.7', '1')
) AS t (block, wanted), agreed(block) AS got
WHERE got IS DISTINCT FROM wanted;

-- Each operator and function, on each pair of operands: lists those that disagree.
WITH operands (x) AS (VALUES ('v.i'), ('v.f'), ('v.d'), ('v.n'), ('v.w'), ('3'), ('0.1'))
SELECT expr
FROM operands AS a, operands AS b,
     unnest(ARRAY['%s + %s', '%s * %s', '%s / %s', '%s < %s', '%s = %s', 'pow(%s, %s)', 'mod(%s, %s)',
                  'coalesce(%s, %s)', 'log2(%s) - floor(%s)', 'sqrt(%s) + abs(%s)']) AS form,
     format(form, a.x, b.x) AS expr
WHERE agreed(format('SELECT v, %s FROM Item:v ORDER BY v', expr)) IS NULL;

-- An argument is cut as an assignment is: 2.
SELECT gsql('CREATE QUERY echo (INT x) { RETURN x; }');
SELECT gsql('RUN QUERY echo(2.7)');

-- What the engine would not honour is refused.
CREATE DOMAIN positive AS integer CHECK (VALUE > 0);
SELECT gsql('CREATE QUERY refused () { positive x = -1; RETURN x; }');
SELECT gsql('CREATE QUERY refused () { numeric(4, 1) x = 1.26; RETURN x; }');

DROP SCHEMA same_meaning CASCADE;
