-- Corners of tuples, collections and loops. Every value below is worked out from this graph:
--
--   1 ann 30 Rome -> 2 (w 5), 3 (w 1)      3 cy 25 Rome  -> 1 (w 7), 4 (w 2)
--   2 bob 25 Oslo -> 3 (w 2)               4 di 40 NULL
CREATE SCHEMA accumulator_corners;
SET search_path = accumulator_corners, public;
\pset format unaligned
\pset tuples_only on
SELECT gsql($$
  CREATE VERTEX P (id INT PRIMARY KEY, name STRING, age INT, city STRING)
  CREATE DIRECTED EDGE K (FROM P, TO P, w INT)
  CREATE GRAPH G (P, K)
$$);
-- Not in the order of their keys, so that an order by internal id would show.
INSERT INTO p VALUES (3, 'cy', 25, 'Rome'), (1, 'ann', 30, 'Rome'), (4, 'di', 40, NULL), (2, 'bob', 25, 'Oslo');
INSERT INTO k VALUES (1, 2, 5), (1, 3, 1), (2, 3, 2), (3, 1, 7), (3, 4, 2);

-- Each PRINT's object, or the error. Sparse, dense and parallel runs must agree.
CREATE FUNCTION run(body text) RETURNS SETOF text LANGUAGE plpgsql AS $f$
DECLARE
	answers text[];
	way text[];
	hint text;
BEGIN
	PERFORM gsql.run(format('CREATE OR REPLACE QUERY q () FOR GRAPH G { %s }', body));
	FOREACH way SLICE 1 IN ARRAY '{{sparse,-1},{push,-1},{pull,0}}'::text[] LOOP
		PERFORM set_config('gsql.traversal', way[1], true), set_config('gsql.parallel_threshold', way[2], true);
		answers := answers || q()::text;
	END LOOP;
	RETURN QUERY SELECT json_array_elements(a::json)::text FROM (SELECT DISTINCT unnest(answers) AS a) AS d;
EXCEPTION WHEN OTHERS THEN
	GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
	RETURN NEXT format('%s %s | %s', SQLSTATE, SQLERRM, hint);
END $f$;

-- A pop() happens once, however often its value is compared.
SELECT run($$
  TYPEDEF TUPLE<INT n> T;
  HeapAccum<T>(20, n) @@h, @h; ListAccum<INT> @@log;
  FOREACH i IN RANGE[1, 10] DO @@h += T(i); END;
  SumAccum<INT> @@first = @@h.pop().n;
  PRINT @@first, coalesce(@@h.pop().n, 0) AS two, @@h.pop().n BETWEEN 3 AND 3 AS three, @@h.pop().n IN (0, 4) AS four,
        nullif(@@h.pop().n, 0) AS five, CASE @@h.pop().n WHEN 0 THEN 0 WHEN 6 THEN 6 END AS six,
        avg([@@h.pop().n]) AS seven, (@@h.pop().n, 1) IN ((0, 1), (8, 1)) AS eight;
  CASE @@h.pop().n WHEN 0 THEN PRINT 0; WHEN 1 THEN PRINT 1; WHEN 9 THEN PRINT @@h; END;
  S = SELECT v FROM P:v WHERE v.id == 1 ACCUM v.@h += [T(1), T(2)]
      POST-ACCUM CASE v.@h.pop().n WHEN 0 THEN @@log += 0 WHEN 1 THEN @@log += v.@h.top().n END;
  PRINT @@log;
$$);

-- What was read before a pop() outlasts it.
SELECT run($$
  TYPEDEF TUPLE<STRING s> T;
  HeapAccum<T>(5, s) @@h = [T("a"), T("b"), T("c")];
  PRINT min(@@h).s + @@h.pop().s AS aa, @@h.top().s + @@h.pop().s AS bb, @@h.contains(@@h.pop()) AS had;
$$);

-- An aggregate's arguments keep to their types.
CREATE AGGREGATE narrow_sum(int4) (sfunc = int4pl, stype = int4);
CREATE DOMAIN positive AS int8 CHECK (VALUE > 0);
CREATE AGGREGATE positive_sum(positive) (sfunc = int8pl, stype = int8, initcond = 0);
SELECT run($$ Accum<narrow_sum(INT)> @@a; @@a += -3; @@a += 1; PRINT @@a; $$);
SELECT run($$ Accum<narrow_sum(INT)> @@a; @@a += 4294967297; PRINT @@a; $$);
SELECT run($$ Accum<positive_sum(INT)> @@a; @@a += -1; PRINT @@a; $$);

-- Vertex 4 has no edge out, so its sum is never needed. The others have one element each.
SELECT run($$
  ListAccum<INT> @l = 1; SumAccum<INT> @@n;
  S = SELECT v FROM P:v WHERE v.id == 4 ACCUM v.@l += 9223372036854775807;
  S = SELECT t FROM P:s -(K>)- P:t ACCUM @@n += sum(s.@l);
  PRINT @@n;
$$);

-- SET and LIST variables, which are SQL's arrays
SELECT run($$
  SET<INT> x = (1, 2); LIST<INT> l = [2, 2, 1], m = [3]; BagAccum<INT> @@b = (5, 5, 4);
  SET<INT> y = l, z = @@b;
  PRINT array_to_string(y, "-") AS y, cardinality(z) AS n, x == y, l + m;
$$);
SELECT gsql($$ CREATE QUERY same(SET<INT> a, SET<INT> b) FOR GRAPH G { PRINT a, a == b; } $$);
SELECT same('{2,1,2}', '{1,2}');

-- IN, and rows in parentheses
SELECT run($$
  MapAccum<INT, INT> @@m = (1 -> 7);
  PRINT 1.5 IN @@m, 1.0 IN @@m, 2 IN ([1, 2]), [1, 2] IN ([1, 2]);
  PRINT (1, 2) IN ((2, 1), (3, 4)) AS a, (1, 2) == (2, 1) AS b, (1, "x") != (1, "y") AS c, (1, NULL) == (1, 2) AS d;
  SELECT v.id INTO T FROM P:v WHERE (v.id, v.name) IN ((1, "ann"), (2, "cy"));
  PRINT T;
$$);

-- Ranges that are longer than an integer can tell
SELECT run($$
  ListAccum<INT> @@l;
  FOREACH i IN RANGE[-1, 9223372036854775807] DO IF i > 1 THEN BREAK; END; @@l += i; END;
  FOREACH i IN RANGE[2, -9223372036854775807] DO @@l += 9; END;
  PRINT @@l;
$$);

-- Writes to a vertex's accumulators outside blocks, which later blocks see. Vertex 1 leads to 2 and 3.
SELECT run($$
  SumAccum<INT> @n; ListAccum<STRING> @l = "i";
  S = SELECT t FROM P:s -(K>)- P:t WHERE s.id == 2 ACCUM t.@n += s.@n, t.@l += s.@l;
  One = SELECT v FROM P:v WHERE v.id == 1;
  FOREACH v IN One DO
    v.@n = 2; v.@n += 3; v.@l += "a"; v.@l += v.@l; v.@l.remove(0); v.@l = v.@l;
  END;
  S = SELECT t FROM P:s -(K>)- P:t WHERE s.id == 1 ACCUM t.@n += s.@n, t.@l += s.@l;
  SELECT v.@n, v.@l INTO T FROM P:v ORDER BY v.id;
  PRINT T;
$$);

-- An edge's type tells the types of its ends. With two graphs, the patterns tell what VERTEX is.
SELECT gsql($$
  CREATE VERTEX C (id STRING PRIMARY KEY) CREATE DIRECTED EDGE L (FROM P, TO C) CREATE GRAPH H (P, C, K, L)
  CREATE QUERY weigh(EDGE<K> e) FOR GRAPH H { RETURN e.w; }
$$);
SELECT weigh('{"e_type": "K", "from_id": 1, "to_id": 2, "attributes": {"w": 5}}');
SELECT gsql($$ WITH SetAccum<VERTEX> @@all; SetAccum<VERTEX<P>> @@some; SetAccum<EDGE> @@edges BEGIN
  S = SELECT t FROM G AS P:s -(K>:e)- P:t ACCUM @@all += t, @@some += s, @@edges += e;
  PRINT @@all, @@some, @@edges.size();
END $$);
INSERT INTO c VALUES ('x');
SELECT gsql($$ WITH SetAccum<VERTEX> @@all BEGIN
  S = SELECT v FROM G AS P:v ACCUM @@all += v;
  S = SELECT v FROM H AS C:v ACCUM @@all += v;
  RETURN @@all.size();
END $$);

-- Nesting does not double the work of compiling.
SELECT run('TYPEDEF TUPLE<INT a> T0;' || string_agg(format('TYPEDEF TUPLE<T%s a, T%1$s b> T%s;', i - 1, i), ''))
FROM generate_series(1, 40) AS i;
SELECT run('MapAccum<INT, ListAccum<ListAccum<INT>>> @@m; PRINT ' ||
           repeat('(@@m + (1 -> [', 40) || '1' || repeat('])).size()', 40) || ' AS n;');

-- Strings and printed text count against the limit. What a loop has replaced does not.
SET gsql.memory_limit = '8MB';
SELECT run($$ STRING s = "x"; WHILE true LIMIT 25 DO s = s + s; END; PRINT 1; $$);
SELECT run($$ BagAccum<STRING> @@b = repeat("x", 100000); WHILE true LIMIT 14 DO @@b += @@b; END; PRINT @@b; $$);
SELECT run($$
  TYPEDEF TUPLE<INT n, STRING s> T;
  SumAccum<INT> @@n;
  S = SELECT v FROM P:v
      ACCUM T a, T b, FOREACH i IN RANGE[1, 5000] DO b = a, a = T(i, repeat("x", 1000)) END, @@n += b.n + length(a.s);
  PRINT @@n;
$$);
RESET gsql.memory_limit;

SET client_min_messages = warning;
DROP SCHEMA accumulator_corners CASCADE;
