-- GSQL's lexical rules and grammar, and where it gives way to plain SQL.
CREATE SCHEMA parser;
SET search_path = parser, public;
\pset format unaligned
\pset tuples_only on

SELECT gsql($$
  // four kinds
  CREATE VERTEX Order (id INT PRIMARY KEY, end INT, `select` STRING) # of comment, it's said
  /* in one
     script */ CREATE DIRECTED EDGE End (FROM Order, TO Order) -- and the last
  ;;create graph Start (order, end)
$$);
INSERT INTO "order" VALUES (1, 10, 'a'), (2, 20, 'b');
INSERT INTO "end" VALUES (1, 2);

CREATE FUNCTION value_of(expression text) RETURNS text LANGUAGE sql
RETURN gsql.run('SELECT ' || expression || ' AS v FROM Order:o WHERE o.id = 1') #>> '{results,0,result,0,v}';

-- The cases whose value is not the one beside them.
SELECT expression, value_of(expression) FROM (VALUES
  ('1 + 2 * 3 - 4', '3'), ('10 - 3 - 2', '5'), ('2 * 7 % 4', '2'), ('-2 - -3', '1'),
  ('-(1 + 2) * 2', '-6'), ('1 | 2 & 4', '1'), ('6 & 1 + 1', '2'), ('1.5e1 + .5 + 1.', '16.5'),
  ('-9223372036854775808', '-9223372036854775808'),
  ('NOT 1 == 2 AND 1 != 1', 'false'), ('TRUE OR TRUE AND FALSE', 'true'), ('1 <> 2 = TRUE', 'true'),
  ('2 NOT BETWEEN 1 AND 1 + 1 OR 3 NOT IN (1, 2)', 'true'), ('NULL IS NOT NULL', 'false'),
  ($$'it''s' + "a\"b\\" + '\n'$$, $$it'sa"b\\n$$), ('length("\n\t")', '2'), ('"# // /*"', '# // /*'),
  ('"a_b" LIKE "a\_b" AND "axb" NOT LIKE "a\_b"', 'true'),
  ('o.end + o.END', '20'), ('o.`select`', 'a'), ('CASE WHEN o.end > 10 THEN 1 ELSE o.end END', '10'),
  ($$DATE '2020-02-28' + 2$$, '2020-03-01'), ('"12"::INT < 13', 'true'), ('CAST(1.005 AS numeric(4, 2))', '1.01')
) AS cases (expression, wanted) WHERE value_of(expression) IS DISTINCT FROM wanted;

-- Spellings of one hop.
SELECT pattern, gsql.run('SELECT a, b FROM ' || pattern) #> '{results,0,result}' FROM (VALUES
  ('Start AS Order:a -(End>)- Order:b'), ('Start Order:a-(End>:e)-:b'), ('Start AS (Order|order):a -((End>))-> _:b'),
  (':b -(<_)- ANY:a'), (':a -(End>*1)- `Order`:b'), (':a -(End> | End>*1..1)- /* x */ :b')) AS cases (pattern);

-- Statements. Commas part them inside ACCUM at any depth, and a prime opens no string.
SELECT gsql($$
  WITH SumAccum<INT> @a = 1, @b, @@n; MaxAccum<INT> @@m, OrAccum @@o
  BEGIN
    S = Order.*;
    T = {Order.*};
    INT i = 0, j = 5;
    WHILE TRUE LIMIT 9 DO
      i = i + 1;
      IF i = 1 THEN CONTINUE; ELSE IF i < 4 THEN j = j + 1; ELSE BREAK; END;
    END;
    S = SELECT v FROM S:v
        ACCUM INT x = v.end, IF x > 10 THEN @@n += x, CASE v.id WHEN 2 THEN @@n += 1, v.@a += 2 END
                             ELSE @@n += 100 END, @@o += TRUE
        POST_ACCUM @@m += v.@a - v.@a' + length('''');
    PRINT @@n, @@m + 0, @@o AS seen, i, j
  END
$$);

-- Plain SQL keeps its own quotes, comments and operators, however much it looks like GSQL.
SELECT gsql($q$ SELECT (ARRAY[1, 2, 3])[2:3], 5 -(2)- 1, 6 # 3, "end" FROM "order" WHERE id = 1 $q$);
SELECT gsql($q$ --no blank
  WITH t (n) AS (SELECT 'a'::tsvector @@to_tsquery('simple', 'a')) SELECT n FROM t; $q$);
SELECT gsql($q$
  SELECT $x$;$x$ AS a, E'\';' AS b /* /* ; */ ; */; SELECT o FROM Order:o WHERE o.id = 2
  DROP GRAPH IF EXISTS Nothing
$q$);
SELECT gsql('');

SELECT gsql('SELECT o FROM Order:o WHERE');
SELECT gsql('SELECT ''é'' + ''ü'' FROM Order:o WHERE o.id = = 1');
SELECT gsql($$SELECT o
              FROM Order:o WHERE o.`select` = "open$$);
SELECT gsql('SELECT o FROM Order:o /* open');
SELECT gsql('SELECT 1x FROM Order:o');
SELECT gsql('SELECT o FROM Order:o LIMIT 1 WHERE TRUE');
SELECT gsql('SELECT o FROM Order:o -(End>*3..2)- :p');
SELECT gsql('SELECT o FROM Order:o -(End>*9999999999)- :p');
SELECT gsql('SELECT o FROM Order:o ACCUM @n += 1');
SELECT gsql('SELECT o FROM Order:o ACCUM PRINT 1');
SELECT gsql('CREATE EDGE E (FROM Order, TO Order)');
SELECT gsql('SELECT 1 FROM "order" WHERE AND');
SELECT gsql('SELECT $2 FROM Order:o', 1);

CREATE FUNCTION failure(script text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
  PERFORM gsql.run(script);
  RETURN 'no error';
EXCEPTION WHEN OTHERS THEN
  RETURN SQLSTATE || ' ' || SQLERRM;
END $$;

SELECT failure(script) FROM (VALUES
  ('CREATE QUERY q () { STATIC SumAccum<INT> @@n; }'),
  ('CREATE QUERY q () { SumAccum<INT> EDGE @n; }'), ('SELECT o FROM Order:o JOIN t ON TRUE'),
  ('TYPEDEF HeapAccum<T>(3, a) H')) AS cases (script);

-- Depth and size have limits.
SELECT value_of('0' || repeat(' + 1', 900)), value_of(repeat('(', 900) || '1' || repeat(')', 900));
SELECT failure(script), count(*) FROM (VALUES
  ('PRINT 1' || repeat(' + 1', 100000)),
  ('PRINT TRUE' || repeat(' AND TRUE', 100000)),
  ('PRINT ' || repeat('(', 100000)),
  ('PRINT ' || repeat('NOT ', 100000)),
  ('PRINT a' || repeat('.b', 100000)),
  ('PRINT 1' || repeat('::INT', 100000)),
  ('SELECT o FROM :o -' || repeat('(', 100000)),
  ('CREATE QUERY q (' || repeat('LIST<', 100000)),
  ('CREATE QUERY q () {' || repeat('WHILE TRUE DO ', 100000)),
  ('CREATE QUERY q () {' || repeat('IF TRUE THEN ELSE ', 100000)),
  ('CREATE QUERY q () { CASE ' || repeat('WHEN TRUE THEN ', 100000)),
  ('PRINT ' || repeat('CASE ', 60) || '1' || repeat(' WHEN 1 THEN 1 WHEN 2 THEN 2 END', 60)),
  ('PRINT ' || repeat('(', 60) || 'TRUE' || repeat(' BETWEEN TRUE AND TRUE)', 60)),
  ('SELECT o FROM :o' || repeat(', :o -(End>)- _', 300))) AS cases (script)
GROUP BY 1 ORDER BY 2;

-- Cutting a script short or dropping a part of it gives an ordinary error, or none.
SELECT setseed(0.5);
SELECT count(*) FILTER (WHERE failure(damaged) LIKE 'XX%'), count(*) > 800
FROM (VALUES
  ($$WITH SumAccum<INT> @a, @@n BEGIN S = {Order.*}; S = SELECT t FROM S:s -(End>|<End:e)- :t
     WHERE s.end IN (10, 20) ACCUM IF t.@a' < 1 THEN t.@a += 1 END POST-ACCUM @@n += t.@a; PRINT S END$$),
  ($$SELECT DISTINCT a.*, count(e) AS n, CASE WHEN a <> b THEN "x" END FROM "order" t, Start AS :a
     -(End>:e)- :b, `order` AS u WHERE u.id BETWEEN 1 AND b GROUP BY a, 5 ORDER BY n DESC LIMIT 1, 2$$)
  ) AS scripts (script),
  generate_series(1, length(script)) AS cut,
  LATERAL (VALUES (left(script, cut)),
                  (overlay(replace(script, '"order" t,', '') PLACING '' FROM cut FOR ceil(random() * 9)::int)),
                  (overlay(replace(script, '"order" t,', '') PLACING '*' FROM cut FOR 1))) AS d (damaged);

-- A command does not cost a pass over the script, which between these comments would take minutes.
CREATE FUNCTION commands_in(script text) RETURNS SETOF text LANGUAGE plpgsql AS $$
BEGIN
  RETURN QUERY EXECUTE format('SELECT count(*) || '' '' || kind FROM gsql.split(%L) GROUP BY kind ORDER BY kind', script);
END $$;
SET statement_timeout = '100s';
SELECT commands_in(comment || repeat(command, 10000) || comment)
FROM (VALUES ('SELECT 1; '), (E'SELECT o FROM :o\n'), (E'INSERT INTO t VALUES (1)\n'), (E'SELECT 1\nUSE GRAPH g\n'),
             ('SHOW QUERY q '), ('SELECT 1 # 2; '), ('SELECT $$/*$$; ')) AS cases (command),
  concat('/*', repeat('x', 2000000), '*/ ') AS comment;
RESET statement_timeout;

-- SQL is tried by its beginnings. It stays SQL wherever one of them ends.
SELECT kind, count(*) FROM generate_series(50, 80) AS n,
  gsql.split('SELECT a[1:2]' || repeat(', b', n) || repeat(' AND x NOT /* */ BETWEEN 1 AND 2', 100)) GROUP BY kind;

SET client_min_messages = warning;
DROP SCHEMA parser CASCADE;
