-- PRINT, the attributes that are objects, and the smaller forms of TigerGraph's dialect.
CREATE SCHEMA printing;
SET search_path = printing, public;
\pset format unaligned
\pset tuples_only on
\set VERBOSITY terse

SELECT count(*) FROM gsql($$
  TYPEDEF TUPLE <width INT, a STRING> Size
  CREATE VERTEX Box (PRIMARY_ID code STRING, weight INT, size Size, tags SET<STRING>, stock MAP<STRING, INT>)
  CREATE DIRECTED EDGE Holds (FROM Box, TO Box, n INT)
  CREATE GRAPH Store (*)
$$) AS g (result text);
CREATE FUNCTION q(body text) RETURNS SETOF json LANGUAGE sql
  AS $$ SELECT json_array_elements(gsql.run('INTERPRET QUERY () {' || body || '}') -> 'results') $$;

SELECT q($$
  MapAccum<STRING, INT> @@m;
  @@m += ("nut" -> 2); @@m += ("nut" -> 3);
  INSERT INTO Box VALUES ("a", 5, Size(2, "x"), ("new", "big", "new"), @@m);
  INSERT INTO Box VALUES ("b", 7, Size(3, "y"), _, _);
  INSERT INTO Holds VALUES ("a", "b", 4); INSERT INTO Holds VALUES ("a", "a", 6); $$);
SELECT * FROM box ORDER BY 1;
SELECT q($$ S = SELECT b FROM Box:b WHERE b.weight == 7
  POST-ACCUM b.size = Size(b.size.width + 1, "z"), b.stock = ("bolt" -> 1); $$);

-- Vertex sets. A PRIMARY_ID can be read, but is not among the attributes.
SELECT q($$
  SumAccum<INT> @n;
  S = SELECT b FROM Box:b POST-ACCUM b.@n = b.stock.get("nut") ORDER BY b.weight;
  PRINT S;
  PRINT S[S.weight * 2 AS twice, S.@n] AS T WHERE S.weight > 5;
  PRINT S.size.width, S.tags.size(), S.size();
  PRINT "never" WHERE S.size() > 2; $$);
SELECT q('S = {Box.*}; PRINT S.code;');
SELECT q('S = {Box.*}; T = S; PRINT S WHERE T.weight > 1;');
SELECT q('INT i = 1; PRINT i[1, 2];');

-- Keys and values
SELECT q($$
  ListAccum<INT> @@l; SetAccum<EDGE> @@e; GroupByAccum<INT k, SumAccum<INT> s> @@g;
  @@l += [3, 1]; @@g += (1 -> 2);
  S = SELECT s FROM Box:s -(Holds>:e)- :t WHERE e.n == 4 ACCUM @@e += e;
  PRINT "a label", MAX( @@l ), @@l[1], 1 + 2, 1.0 / 3 AS third, @@g, @@e;
  PRINT GSQL_INT_MAX, GSQL_INT_MIN; $$);

-- TigerGraph's forms of bits and dates, which a plain query over a graph without PRIMARY_ID does not get
SELECT $$
  BitwiseOrAccum<4> @@b; MapAccum<INT, BitwiseOrAccum> @@bits;
  MapAccum<INT, DATETIME> @@m; BagAccum<DATETIME> @@bag; ListAccum<DATETIME> @@l;
  DATETIME d = epoch_to_datetime(60);
  S = {ANY};
  @@b += 21; @@bits += (1 -> 2); @@m += (1 -> d); @@bag += d; @@l += d;
  PRINT @@b, @@b + 0, @@bits, @@m, @@bag, @@l; $$ AS forms \gset
SELECT q(:'forms');
CREATE SCHEMA printing_plain;
SET search_path = printing_plain, public;
SELECT gsql('CREATE VERTEX V (id INT PRIMARY KEY) CREATE GRAPH G (V)');
SELECT gsql('CREATE QUERY plain() SYNTAX V2 {' || :'forms' || ' PRINT "a", MAX([1]); }');
SELECT plain();
SET search_path = printing, public;

-- Tables: tuples keep their order, the keys of GROUP BY are implied, and HAVING knows the columns.
SELECT q($$
  TYPEDEF TUPLE <INT zz, STRING a> P;
  ListAccum<P> @l; GroupByAccum<INT key, SumAccum<INT> s> @g;
  S = SELECT b FROM Box:b POST-ACCUM b.@l += P(b.weight, "p"), b.@g += (1 -> 2);
  SELECT b.size AS size, b.@l AS l, b.@g AS g INTO T FROM Box:b WHERE b.weight == 5;
  SELECT P(s.weight, "k") AS p, sum(e.n) AS total INTO U FROM Box:s -(Holds>:e)- :t HAVING total > 9;
  PRINT T, U; $$);

-- Bits: 1010, 1011, 0101 and so on
SELECT q($$
  BitwiseOrAccum @@b; BitwiseAndAccum<8> @@c; ListAccum<INT> @@l;
  @@b += 10; @@b.set(0); @@l += @@b;
  @@b.flip(1, 3); @@l += @@b;
  @@b.set(2, false); @@l += @@b;
  @@b.xor(7); @@l += @@b;
  @@b.or(9); @@b.and(13); @@l += @@b;
  @@b.flip(63); @@l += [@@b.get(63), @@b.get(1), @@b.cardinality()];
  @@b.reset(); @@l += [@@b, @@c, @@c.cardinality()];
  PRINT @@l, 1 << 4 + 1 AS a, -8 >> 1 AS b, 6 & 3 == 2 AS c; $$);
SELECT q('BitwiseOrAccum<65> @@b;');
SELECT q('PRINT 1 << 64;');

-- Every small range agrees with generate_series.
SELECT gsql($$ CREATE QUERY steps (INT a, INT b, INT s) RETURNS (ListAccum<INT>) {
  ListAccum<INT> @@l; FOREACH i IN RANGE[a, b].STEP(s) DO @@l += i; END; RETURN @@l; } $$);
SELECT count(*), count(*) FILTER (WHERE steps(a, b, s) = ARRAY(SELECT generate_series(a, b, s)::bigint))
FROM generate_series(-3, 3) a, generate_series(-3, 3) b, unnest('{-3,-1,1,2}'::int[]) s;
SELECT steps(1, 2, 0);
-- So does one whose ends are further apart than the greatest integer.
WITH ends (n) AS (SELECT unnest('{-9223372036854775808,-9223372036854775807,-1,0,1,9223372036854775807}'::bigint[]))
SELECT count(*), count(*) FILTER (WHERE steps(a.n, b.n, s) = ARRAY(SELECT generate_series(a.n::numeric, b.n, s)::bigint))
FROM ends a, ends b,
     unnest('{-9223372036854775808,-6148914691236517205,6148914691236517205,9223372036854775807}'::bigint[]) s;
SELECT gsql($$ CREATE QUERY first_steps (INT a, INT b, INT s) RETURNS (ListAccum<INT>) {
  ListAccum<INT> @@l;
  FOREACH i IN RANGE[a, b].STEP(s) DO @@l += i; IF @@l.size() == 2 THEN BREAK; END; END; RETURN @@l; } $$);
SELECT first_steps(-9223372036854775808, 9223372036854775807, 1), first_steps(0, -9223372036854775808, -1);

-- Lists, variables and scopes
SELECT q($$
  ListAccum<STRING> @@a, @@b; SetAccum<INT> @s; LIST<INT> l = [1, 2, 3]; INT x = 1;
  @@a += ["a", "b"]; @@b += ["1", "2"];
  PRINT @@a * @@b AS product, @@a.update(1, "c") AS done, @@a.update(5, "d") AS missed, @@a;
  l.remove(0); l.removeOne(NULL);
  IF true THEN STRING x = "inner"; PRINT x; END;
  FOREACH x IN l DO PRINT x; END;
  S = SELECT b FROM Box:b WHERE b.weight == 5 POST-ACCUM b.@s += 1;
  reset_collection_accum(@s); reset_collection_accum(@@a);
  PRINT x, @@a, S.@s; $$);
SELECT q('SumAccum<INT> @@n; reset_collection_accum(@@n);');

-- A real finds only the integer that it equals.
SELECT q($$
  MapAccum<INT, INT> @@m; SetAccum<INT> @@s; GroupByAccum<INT a, INT b, SumAccum<INT> n> @@g; SET<INT> v = (2, 3);
  @@m += (2 -> 9); @@s += (2, 3); @@g += (2, 2 -> 9);
  FOREACH r IN [2.5, 2.0, pow(10, 30)] DO
    PRINT @@m.get(r) AS a, @@m[r] AS b, @@m.containsKey(r) AS c, r IN @@m AS d, @@g.get(2, r).n AS e, @@g.containsKey(r, 2) AS f;
  END;
  @@m.remove(2.5); @@s.remove(2.5); @@s.remove(3.0); v.remove(2.5); v.remove(3.0);
  PRINT @@m, @@s, v; $$);

-- evaluate, and JSON parameters
SELECT gsql($$ CREATE QUERY pick (STRING test, JSONOBJECT j) {
  SumAccum<INT> @@n;
  S = SELECT b FROM Box:b WHERE evaluate(test) ACCUM @@n += evaluate("b.weight * 2", "INT");
  PRINT @@n, j.getInt("k") AS k; } $$);
SELECT pick('b.weight > 5', '{"k": 1}'), pick('b.weight > 0', '{"k": 2}');
SELECT pick('b.height > 0', '{}');
SELECT pick('evaluate(test)', '{}');
SELECT pick(NULL, '{}');

SET client_min_messages = warning;
DROP SCHEMA printing, printing_plain CASCADE;
