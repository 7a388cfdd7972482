-- An argument and an attribute's default are computed by SQL. Each operator means there what it
-- means in a query, or is refused.
CREATE SCHEMA argument_operators;
SET search_path = argument_operators, public;
SET client_min_messages = warning;
\pset format unaligned
\pset tuples_only on
SELECT gsql('CREATE QUERY echo (INT n) { PRINT n; }');
CREATE FUNCTION outcome(script text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  answer text;
BEGIN
  answer := gsql.run(script) #>> '{results,0,n}';
  RAISE SQLSTATE 'UNDO1';
EXCEPTION WHEN OTHERS THEN
  RETURN CASE SQLSTATE WHEN 'UNDO1' THEN answer ELSE SQLSTATE END;
END $$;
SELECT expression, outcome(format('INTERPRET QUERY () { PRINT %s AS n; }', expression)),
       outcome(format('RUN QUERY echo(%s)', expression)),
       outcome(format('CREATE VERTEX V (id INT PRIMARY KEY, n INT DEFAULT %s) CREATE GRAPH G (V)
                       INSERT INTO v VALUES (1);
                       INTERPRET QUERY () { SumAccum<INT> @@n; S = SELECT v FROM V:v ACCUM @@n += v.n; PRINT @@n AS n; }',
                      expression))
FROM (SELECT '13 ' || unnest('{+,-,*,/,%,&,|,<<,>>}'::text[]) || ' 2'
      UNION ALL SELECT format('CASE WHEN %s THEN 1 ELSE 0 END', unnest(ARRAY[
        '1 == 2', '1 != 2', '1 < 2', '2 <= 2', '1 > 2', '1 >= 2', 'true AND false', 'true OR false', 'NOT true',
        '"ab" LIKE "a%"', '"ab" CONTAINS "c"', '-(1) IS NULL']))) AS e (expression);
SELECT outcome(format('RUN QUERY echo([1] %s [2])', op)) FROM unnest('{UNION,INTERSECT,MINUS}'::text[]) AS op;
DROP SCHEMA argument_operators CASCADE;
