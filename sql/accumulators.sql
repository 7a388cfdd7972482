-- Accumulators that are not one number, and tuples. Every value below is worked out from this graph:
--
--   1 ann 30 Rome -> 2 (w 5), 3 (w 1)      3 cy 25 Rome  -> 1 (w 7), 4 (w 2)
--   2 bob 25 Oslo -> 3 (w 2)               4 di 40 NULL
CREATE SCHEMA accumulators;
SET search_path = accumulators, public;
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

-- Before any input
SELECT run($$
  TYPEDEF TUPLE<INT n, STRING s> T;
  SumAccum<STRING> @@text; MinAccum<STRING> @@least; MaxAccum<VERTEX> @@last; MinAccum<DATETIME> @@first;
  MaxAccum<T> @@best; AvgAccum @@mean; SetAccum<INT> @@set; BagAccum<INT> @@bag; ListAccum<INT> @@list;
  MapAccum<INT, INT> @@map; HeapAccum<T>(2, n) @@heap; GroupByAccum<INT k, SumAccum<INT> n> @@groups;
  ArrayAccum<OrAccum> @@cells[2][1]; Accum<sum(numeric)> @@exact;
  PRINT @@text, @@least, @@last, @@first, @@best, @@mean;
  PRINT @@set, @@bag, @@list, @@map, @@heap, @@groups, @@cells, @@exact;
  PRINT @@list.get(0), @@map.get(1), @@heap.top(), @@heap.pop(), @@groups.get(1), @@cells.size();
$$);

-- Globals, over the five edges. Vertex 4's NULL city is skipped.
SELECT run($$
  TYPEDEF TUPLE<INT w, STRING who> T;
  SumAccum<STRING> @@dots; MinAccum<STRING> @@least; MaxAccum<VERTEX> @@last; MinAccum<VERTEX> @@first;
  MaxAccum<T> @@best; AvgAccum<INT> @@mean; SetAccum<STRING> @@cities; BagAccum<INT> @@ages;
  ListAccum<INT> @@list; HeapAccum<T>(3, w) @@light; HeapAccum<T>(2, w DESC) @@heavy;
  MapAccum<STRING, INT> @@weight; MapAccum<INT, SetAccum<VERTEX>> @@by_age;
  MapAccum<INT, MapAccum<STRING, AvgAccum>> @@nested; ArrayAccum<SumAccum<INT>> @@parity[2][2];
  GroupByAccum<STRING city, INT age, SumAccum<INT> w, MaxAccum<STRING> who> @@groups;
  S = SELECT t FROM P:s -(K>:e)- P:t
      ACCUM @@dots += ".", @@least += t.name, @@last += s, @@first += t, @@best += T(e.w, s.name),
            @@mean += e.w, @@cities += t.city, @@ages += t.age, @@list += 7, @@light += (e.w, t.name),
            @@heavy += T(e.w, t.name), @@weight += (t.city -> e.w), @@by_age += (t.age -> s),
            @@nested += (s.age -> (s.city -> e.w)), @@parity[s.id % 2][t.id % 2] += e.w,
            @@groups += (t.city, t.age -> e.w, s.name);
  PRINT @@dots, @@least, @@last, @@first, @@best, @@best.who, @@mean;
  PRINT @@cities, @@ages, @@list, @@light, @@heavy;
  PRINT @@weight, @@by_age, @@nested, @@parity;
  PRINT @@groups, @@groups.get("Rome", 25).w, @@groups.containsKey("Oslo", 30);
$$);

-- At vertices, with initial values that the untouched ones keep
SELECT run($$
  SetAccum<INT> @from = (0, 9); MinAccum<STRING> @least = "bz"; AvgAccum @mean; MapAccum<STRING, INT> @cities;
  ArrayAccum<MaxAccum<INT>> @top[1];
  S = SELECT t FROM P:s -(K>:e)- P:t WHERE t.id != 4
      ACCUM t.@from += s.id, t.@least += s.name, t.@mean += e.w, t.@cities += (s.city -> 1), t.@top[0] += e.w;
  SELECT v.id, v.@from, v.@least, v.@mean, v.@cities, v.@top[0] > 2 AS big INTO T FROM P:v ORDER BY v.id;
  PRINT T;
$$);

-- ACCUM reads the sets from before the block, so each round adds one hop.
SELECT run($$
  SetAccum<VERTEX> @seen; SumAccum<INT> @@grown;
  S = SELECT v FROM P:v ACCUM v.@seen += v;
  FOREACH round IN RANGE[1, 2] DO
    @@grown = 0;
    S = SELECT t FROM P:s -(K>)- P:t ACCUM t.@seen += s.@seen
        POST-ACCUM @@grown += t.@seen.size() - t.@seen'.size();
    SELECT v.@seen INTO T FROM P:v ORDER BY v.id;
    PRINT @@grown, T;
    S = SELECT v FROM P:v WHERE v.id == 4 POST-ACCUM v.@seen.remove(v);
  END;
$$);

-- = comes before +=, and a primed global is the one from before the block.
SELECT run($$
  SetAccum<INT> @s = (8, 9), @@g = (8, 9), @@sizes;
  S = SELECT t FROM P:s -(K>)- P:t WHERE t.id == 3
      ACCUM t.@s += s.id, t.@s = (0), @@g += s.id, @@g = (5, 6)
      POST-ACCUM @@sizes += @@g.size() * 10 + @@g'.size(), t.@s += t.@s, t.@s += t.@s.size() * 100;
  PRINT @@g, @@sizes, S;
$$);

-- Methods that change
SELECT run($$
  TYPEDEF TUPLE<INT n, STRING s> T;
  ListAccum<STRING> @@l = ["a", "b", "a", "c", "a", "d"]; BagAccum<INT> @@b = (1, 1, 2, 2, 3); SetAccum<INT> @@s = (1, 2);
  MapAccum<STRING, STRING> @@m = [("k" -> "x"), ("k" -> "y"), ("j" -> "z")]; HeapAccum<T>(4, n DESC, s DESC) @@h;
  ArrayAccum<SumAccum<INT>> @@a[][];
  @@l.removeOne("a"); @@l.update(0, "B"); @@l.remove(4); @@l.remove(9); PRINT @@l;
  @@l.removeAll(@@l.get(1)); @@l += @@l; PRINT @@l, @@l[3], @@l.contains("c");
  @@b.remove(1); @@b.removeAll(2); @@s.remove(1); @@m.remove("j"); PRINT @@b, @@s, @@m;
  @@h += [T(1, "a"), T(3, "a"), T(3, "b"), T(2, "a"), T(5, "e")];
  PRINT @@h.pop().s, @@h.top(), @@h.size();
  @@h.resize(2); @@h += (0, "z"); PRINT @@h;
  @@h.clear(); @@h += [(1, "a"), (2, "b"), (3, "c")]; PRINT @@h;
  @@a.reallocate(1, 3); @@a[0][2] = 4; @@a += @@a;
  S = SELECT v FROM P:v ACCUM @@a[0][v.id % 2] += 1;
  @@s.clear(); PRINT @@a, @@s, isempty(@@s);
$$);

-- Operators and functions
SELECT run($$
  TYPEDEF TUPLE<INT n, STRING s> T;
  SetAccum<INT> @@a = (1, 2, 3), @@b = (3, 4); BagAccum<INT> @@c = (3, 3, 1); ListAccum<DOUBLE> @@l = [2.5, 1];
  ListAccum<ListAccum<INT>> @@ll; MapAccum<STRING, INT> @@m = ("a" -> 1);
  PRINT @@a UNION @@b AS u, @@a INTERSECT @@b AS i, @@a MINUS @@b AS m, @@a UNION (3, 9) AS l;
  PRINT @@c UNION @@b AS u, @@c INTERSECT (3, 3, 3) AS i, @@c MINUS @@b AS m, count(@@c INTERSECT @@a) AS n;
  PRINT count(@@c), count(DISTINCT @@c), sum(@@c), avg(@@c), min(@@l), max(@@l), avg(@@l), sum(@@a MINUS @@a);
  PRINT 2 IN @@a, 2.5 IN @@a, 2.0 IN @@a, 4 NOT IN (@@b), NULL IN @@a, "a" IN @@m, 1 IN [];
  PRINT @@a == (3, 2, 1), @@a != @@b, T(1, "b") < T(2, "a"), T(1, "b") == (1, "b"), [1, 2] == [2, 1];
  @@ll += [1, 2]; @@ll += [[3], [4, 5]]; @@ll += @@b;
  PRINT @@ll, @@ll[2][1], @@l + [3], @@m + ("a" -> 2) + ("b" -> 5) AS m;
  PRINT least(3, NULL, 2), greatest("a", "c"), nullif(1, 1), cardinality(@@a), array_to_string(@@c, "-");
$$);

-- Loops in clauses: locals that carry over, BREAK and CONTINUE, nesting, and writes through a variable
SELECT run($$
  SetAccum<VERTEX> @out; MapAccum<STRING, INT> @w; SumAccum<STRING> @names; SumAccum<INT> @steps, @cited, @@pairs, @@odd;
  S = SELECT s FROM P:s -(K>:e)- P:t
      ACCUM s.@out += t, s.@w += (t.name -> e.w),
            FOREACH i IN range(1, e.w) DO
              IF i % 2 == 0 THEN CONTINUE END, IF i > 5 THEN BREAK END,
              FOREACH j IN RANGE[1, i] DO @@odd += t.id END
            END
      POST-ACCUM STRING text = "", INT n = s.age,
            FOREACH (k, v) IN s.@w DO text = text + k + v::text END, s.@names = text,
            WHILE n > 1 LIMIT 6 DO n = n / 3, s.@steps += 1 END,
            FOREACH u IN s.@out DO u.@cited += s.id, FOREACH x IN s.@out DO @@pairs += 1 END END;
  SELECT v.@names, v.@steps, v.@cited INTO T FROM P:v ORDER BY v.id;
  PRINT T, @@pairs, @@odd;
$$);

-- Loops outside blocks go over a copy, in order.
SELECT run($$
  TYPEDEF TUPLE<INT n, STRING s> T;
  BagAccum<INT> @@b = (3, 1, 3); ListAccum<STRING> @@log; HeapAccum<T>(5, n DESC) @@h = [T(1, "x"), T(2, "y")];
  GroupByAccum<INT k, ListAccum<INT> xs> @@g = [(2 -> 5), (1 -> 6), (2 -> 7)];
  FOREACH x IN @@b DO @@b.clear(); @@log += x::text; END;
  FOREACH (n, s) IN @@h DO @@log += s; END;
  FOREACH g IN @@g DO @@log += g.k::text + ":" + sum(g.xs)::text; END;
  FOREACH i IN RANGE[2, 1] DO @@log += "never"; END;
  All = {P.*};
  FOREACH v IN All DO
    IF v.id == 2 THEN CONTINUE; END;
    IF v.id == 4 THEN BREAK; END;
    Next = SELECT t FROM P:v -(K>)- P:t;
    @@log += v.name + Next.size()::text;
  END;
  PRINT @@log;
$$);

-- Collections of vertices and vertex sets
SELECT run($$
  SetAccum<VERTEX> @@old, @@both; ListAccum<VERTEX> @@list;
  S = SELECT v FROM P:v WHERE v.age >= 30 ACCUM @@old += v;
  Rome = SELECT v FROM P:v WHERE v.city == "Rome";
  A = @@old; B = {@@old} MINUS Rome; C = SELECT t FROM P:s -(K>)- P:t WHERE s IN @@old AND t NOT IN Rome;
  @@both = Rome; @@both += B; @@list += C; @@list += @@old INTERSECT Rome;
  PRINT A.size(), @@both, @@list;
$$);

-- Edges are values. One alias in two places is one edge.
SELECT run($$
  SetAccum<EDGE> @@all; ListAccum<EDGE<K>> @@heavy; SumAccum<INT> @@sum, @@same, @@pairs;
  S = SELECT t FROM P:s -(K>:e)- P:t ACCUM @@all += e, IF e.w == 7 THEN @@heavy += e END;
  S = SELECT t FROM P:s -(<K:e)- P:t ACCUM @@all += e;
  S = SELECT a FROM P:a -(K>:e)- P:b, P:c -(K>:e)- P:d ACCUM @@same += 1;
  S = SELECT a FROM P:a -(K>:e)- P:b -(<K:f)- P:c WHERE e != f ACCUM @@pairs += 1;
  FOREACH e IN @@all DO @@sum += e.w; END;
  PRINT @@all.size(), @@sum, @@heavy, @@heavy.get(0).type, @@same, @@pairs;
$$);

-- PostgreSQL's aggregates: with a plain state, an internal one, none to combine, and two arguments.
-- The loops give each more inputs than are kept waiting.
CREATE AGGREGATE product(numeric) (SFUNC = numeric_mul, STYPE = numeric, INITCOND = '1');
SELECT run($$
  Accum<sum(numeric)> @@sum, @@twice; Accum<count(INT)> @@count; Accum<accumulators.product(numeric)> @@product;
  Accum<string_agg(STRING, STRING)> @@text; Accum<regr_slope(DOUBLE, DOUBLE)> @@slope; Accum<max(STRING)> @last;
  MapAccum<INT, Accum<var_pop(INT)>> @@spread;
  S = SELECT t FROM P:s -(K>:e)- P:t
      ACCUM FOREACH i IN RANGE[1, 100] DO @@sum += 0.1, @@count += i, @@slope += (3 * i + 1, i), t.@last += s.name END,
            @@product += e.w, @@text += ("x", ","), @@spread += (s.id -> e.w);
  SELECT v.@last INTO T FROM P:v ORDER BY v.id;
  @@twice += @@sum; @@twice += @@sum;
  PRINT @@sum, @@twice, @@count, @@product, @@text, round(@@slope * 1000) AS slope, @@spread, T;
$$);

-- Path counts: 60 diamonds have 2^60 paths, which only a list or string would have to store.
SELECT gsql($$
  CREATE VERTEX N (id INT PRIMARY KEY) CREATE DIRECTED EDGE D (FROM N, TO N) CREATE GRAPH Diamonds (N, D)
$$);
INSERT INTO d SELECT 3 * i + a, 3 * i + b FROM generate_series(0, 59) AS i, (VALUES (0, 1), (0, 2), (1, 3), (2, 3)) AS e (a, b);
SELECT run($$
  TYPEDEF TUPLE<INT n> T;
  BagAccum<INT> @@bag; MapAccum<INT, INT> @@map; AvgAccum @@mean; HeapAccum<T>(2, n) @@heap; SetAccum<INT> @@set;
  Accum<sum(numeric)> @@sum; ListAccum<INT> @@list; SumAccum<STRING> @@text;
  S = SELECT t FROM Diamonds AS N:s -(D>*)- N:t WHERE s.id == 0 AND t.id == 180
      ACCUM @@bag += 1, @@map += (1 -> 2), @@mean += 3, @@heap += T(4), @@set += 5, @@sum += 1000;
  S = SELECT t FROM Diamonds AS N:s -(D>*)- N:t WHERE s.id == 0 AND t.id == 6 ACCUM @@list += [1, 2], @@text += "ab";
  PRINT @@bag.size(), @@map, @@mean, @@heap, @@set, @@sum, @@list, @@text;
$$);
SELECT run($$ ListAccum<INT> @@l; S = SELECT t FROM Diamonds AS N:s -(D>*)- N:t WHERE s.id == 0 AND t.id == 180 ACCUM @@l += 1; $$);
SELECT run($$ SumAccum<STRING> @@l; S = SELECT t FROM Diamonds AS N:s -(D>*)- N:t WHERE s.id == 0 AND t.id == 180 ACCUM @@l += "a"; $$);

-- Parameters and results
SELECT gsql($$
  CREATE QUERY given (SET<VERTEX<P>> people, BAG<INT> bag, SET<STRING> names, MAP<STRING, INT> map,
                      TUPLE<INT n, VERTEX<P> v> pair, MAP<INT, LIST<INT>> lists) FOR GRAPH G {
    S = SELECT t FROM people:s -(K>)- P:t WHERE t.name IN names;
    PRINT S.size(), people, bag, names.size(), map.get("a"), pair.v.name, lists;
  }
  CREATE QUERY listed () FOR GRAPH G { SetAccum<VERTEX<P>> @@s; S = SELECT v FROM P:v ACCUM @@s += v; RETURN @@s; }
  CREATE QUERY mapped () FOR GRAPH G { MapAccum<INT, DOUBLE> @@m; S = SELECT v FROM P:v ACCUM @@m += (v.age -> v.id / 3.0); RETURN @@m; }
$$);
SELECT oid::regprocedure, prorettype::regtype FROM pg_proc WHERE proname IN ('given', 'listed', 'mapped') ORDER BY proname;
SELECT given('{2,1,99,1}', '{2,2,NULL,1}', '{cy,bob,cy}', '{"a": 4}', '{"n": 1, "v": 4}', '{"1": [3, 2]}');
SELECT gsql($$ RUN QUERY given([3], [5, 5], ["di"], [("a" -> 6)], (1, 2), [(7 -> [8])]) $$);
SELECT listed(), mapped();
SELECT given('{}', '{}', '{}', '[1]', NULL, NULL);
SELECT given('{}', '{}', '{}', '{}', '{"n": 1, "v": 99}', NULL);

-- Errors
SELECT run(body) FROM unnest(ARRAY[
  'SetAccum<json> @@x;', 'SumAccum<DATETIME> @@x;', 'MapAccum<INT> @@x;', 'FooAccum<INT> @@x;', 'ArrayAccum<OrAccum> @@x;',
  'HeapAccum<INT>(3, n) @@x;', 'HeapAccum<TUPLE<INT n>>(3, m) @@x;', 'GroupByAccum<INT k> @@x;', 'Accum<abs(INT)> @@x;',
  'TYPEDEF TUPLE<INT n, INT n> T;', 'TYPEDEF TUPLE<INT n> T; PRINT T(1, 2);', 'TYPEDEF TUPLE<INT n> T; PRINT T(1).m;',
  'SetAccum<INT> @@x; @@x += (1 -> 2);', 'MapAccum<INT, INT> @@x; @@x += 1;', 'SetAccum<INT> @@x; INT n = @@x;',
  'SetAccum<INT> @@x; PRINT @@x.get(1);', 'SetAccum<INT> @@x; PRINT @@x.clear();', 'SetAccum<INT> @@x; @@x.size();',
  'SetAccum<INT> @@x; PRINT @@x * 2;', 'SetAccum<STRING> @@x; PRINT sum(@@x);', 'PRINT count(1);', 'PRINT 1 IN 2;',
  'SetAccum<INT> @@x; S = SELECT v FROM P:v POST-ACCUM @@x.clear();',
  'SetAccum<INT> @x; S = SELECT v FROM P:v ACCUM v.@x.clear();',
  'SumAccum<INT> @x; MaxAccum<VERTEX> @u; S = SELECT v FROM P:v POST-ACCUM v.@u.@x += v.@x;',
  'ArrayAccum<SumAccum<INT>> @@x[2]; S = SELECT v FROM P:v ACCUM @@x[0] = 1;',
  'WHILE true DO S = SELECT v FROM P:v ACCUM BREAK; END;', 'FOREACH x IN 3 DO PRINT x; END;',
  'MapAccum<INT, INT> @@x; FOREACH k IN @@x DO PRINT k; END;',
  'ArrayAccum<SumAccum<INT>> @@x[2][2]; PRINT @@x[0];', 'ArrayAccum<SumAccum<INT>> @@x[2]; @@x[2] += 1;',
  'ArrayAccum<SumAccum<INT>> @@x[2], @@y[3]; @@x += @@y;', 'ArrayAccum<SumAccum<INT>> @@x[100000][100000]; PRINT @@x;',
  'HeapAccum<TUPLE<INT n, INT m>>(-1, n) @@x; @@x += (1, 2);'
]) AS body;

SET gsql.memory_limit = '16MB';
SELECT run($$ SetAccum<INT> @x; S = SELECT v FROM P:v ACCUM FOREACH i IN RANGE[1, 10000000] DO v.@x += i END; $$);
-- What is replaced is freed.
SELECT run($$
  SetAccum<STRING> @x, @@y; SumAccum<INT> @@n;
  WHILE true LIMIT 300 DO
    S = SELECT t FROM P:s -(K>)- P:t ACCUM @@n += s.@x.size(), t.@x = (repeat("x", 10000), "y"), @@y = repeat("z", 50000);
  END;
  PRINT @@n;
$$);

SET client_min_messages = warning;
DROP SCHEMA accumulators CASCADE;
