-- The corners of the grammar, each in a stored query and as the text of gsql(). Every check states its
-- answer, worked out from this graph, and shows "ok" or what came instead.
--
--   P: 1 ann 30, 2 bob 25, 3 cy 25      K: 1 -> 2 (w 5), 1 -> 3 (w 1), 2 -> 3 (w 2), 3 -> 1 (w 7)
--   C: 10 Rome, 20 Oslo                 L: 1 -> 10, 2 -> 20, 3 -> 10        F: 1 - 2 (w 4)
CREATE SCHEMA grammar;
SET search_path = grammar, public;
SET client_min_messages = warning;
\pset format unaligned
\pset tuples_only on
SELECT gsql($$
  CREATE VERTEX P (id INT PRIMARY KEY, name STRING, age UINT, seen DATETIME, member boolean)
  CREATE VERTEX C (id INT PRIMARY KEY, name STRING)
  CREATE DIRECTED EDGE K (FROM P, TO P, w INT)
  CREATE DIRECTED EDGE L (FROM P, TO C)
  CREATE UNDIRECTED EDGE F (FROM P, TO P, w INT)
  CREATE GRAPH G (*)
$$);
INSERT INTO p VALUES (3, 'cy', 25, NULL, true), (1, 'ann', 30, '2020-01-02 03:04:05', true), (2, 'bob', 25, '2021-06-01', false);
INSERT INTO c VALUES (10, 'Rome'), (20, 'Oslo');
INSERT INTO k VALUES (1, 2, 5), (1, 3, 1), (2, 3, 2), (3, 1, 7);
INSERT INTO l VALUES (1, 10), (2, 20), (3, 10);
INSERT INTO f VALUES (1, 2, 4);
CREATE TABLE pay (person int, amount int);
INSERT INTO pay VALUES (1, 100), (3, 7), (3, 8);

-- The values in a JSON text, without the names of the outer objects or any quotes.
CREATE FUNCTION brief(objects json) RETURNS text LANGUAGE sql AS $f$
	SELECT string_agg(replace(e.value::text, '"', ''), ' ') FROM json_array_elements(objects) AS o, json_each(o) AS e
$f$;
CREATE FUNCTION answer(setup text, statement text) RETURNS text LANGUAGE plpgsql AS $f$
DECLARE
	r record;
	answers text[];
BEGIN
	IF setup IS NOT NULL THEN
		PERFORM gsql.run(setup);
	END IF;
	FOR r IN EXECUTE statement LOOP
		answers := answers || CASE WHEN to_jsonb(r) ? 'result' THEN brief((to_json(r) ->> 'result')::json)
			ELSE (SELECT string_agg(replace(value::text, '"', ''), ',') FROM json_each(to_json(r))) END;
	END LOOP;
	RETURN array_to_string(answers, ' ');
EXCEPTION WHEN OTHERS THEN
	RETURN format('%s %s', SQLSTATE, SQLERRM);
END $f$;
CREATE FUNCTION verdict(want text, VARIADIC got text[]) RETURNS text LANGUAGE sql AS $f$
	SELECT coalesce(string_agg(format('form %s gave %s', n, a), E'\n'), 'ok')
	FROM unnest(got) WITH ORDINALITY AS t (a, n) WHERE a IS DISTINCT FROM want
$f$;
CREATE FUNCTION query(declarations text, body text, want text) RETURNS text LANGUAGE sql AS $f$
	SELECT verdict(want,
		answer(format('CREATE OR REPLACE QUERY q () { %s; %s }', declarations, body), 'SELECT q() AS result'),
		answer(NULL, format('SELECT gsql(%L)', format('WITH %s BEGIN %s END', declarations, body))))
$f$;
CREATE FUNCTION block(body text, want text) RETURNS text LANGUAGE sql AS $f$
	SELECT verdict(want,
		answer(format('CREATE OR REPLACE QUERY q () { %s; RETURN T; }', regexp_replace(body, '\mFROM\M', 'INTO T FROM')),
			   'SELECT * FROM q()'),
		answer(NULL, format('SELECT gsql(%L)', body)))
$f$;
CREATE FUNCTION called(parameters text, body text, arguments text, want text) RETURNS text LANGUAGE sql AS $f$
	SELECT verdict(want, answer(format('CREATE OR REPLACE QUERY q (%s) FOR GRAPH G { %s }', parameters, body),
								format('SELECT gsql(%L)', format('RUN QUERY q(%s)', arguments))))
$f$;

-- Base types
SELECT query('boolean b = true; uint u = 3; float f = 0.5; double d; string s; datetime t', 'PRINT b, u, f, d, s + "x", t;',
  'true 3 0.5 0 x 1970-01-01 00:00:00');
SELECT query('SetAccum<boolean> @@s; MapAccum<boolean, int> @@m; ListAccum<boolean> @@l',
  'S = SELECT v FROM P:v ACCUM boolean b = v.member, @@s += b, @@m += (b -> 1); @@l += true; PRINT @@s, @@m, @@l;',
  '[false,true] {false:1,true:2} [true]');
SELECT query('Tuple<int a, string b> t = (1, "x")', 'PRINT t, t.b;', '{a:1,b:x} x');
SELECT query('Tuple<boolean a, datetime b, vertex<P> c, Tuple<uint x, double y> d> t',
  'S = SELECT v FROM P:v WHERE v.id = 2 ACCUM t = (v.member, v.seen, v, (v.age, 0.5)); PRINT t, t.d.x;',
  '{a:false,b:2021-06-01 00:00:00,c:2,d:{x:25,y:0.5}} 25');
SELECT query('SetAccum<Tuple<uint age, boolean member>> @@s; BagAccum<Tuple<int one>> @@b',
  'S = SELECT v FROM P:v ACCUM Tuple<uint age, boolean member> t = (v.age, true), @@s += t; PRINT @@s, @@b;',
  '[{age:25,member:true},{age:30,member:true}] []');
SELECT query('MapAccum<Tuple<uint age, boolean member>, int> @@m',
  'S = SELECT v FROM P:v ACCUM @@m += ((v.age, true) -> v.id); PRINT @@m.get((25, true));', '5');
SELECT query('vertex x; vertex<C> y', 'S = SELECT c FROM P:v -(L>)- C:c WHERE v.id = 2 ACCUM x = v, y = c;
  SELECT t.id INTO T FROM :x -(K>)- :t; PRINT x, y, T, x.type;', '2 20 [{id:3}] P');
SELECT query('vertex<C> y', 'S = SELECT c FROM C:c WHERE c.id = 20 ACCUM y = c; PRINT y.name;', 'Oslo');
SELECT query('edge<K> x', 'S = SELECT s FROM P:s -(K>:e)- P WHERE e.w = 7 ACCUM x = e; PRINT x.w, x.type;', '7 K');
SELECT query('edge x', 'S = SELECT s FROM P:s -(K>:e)- P WHERE e.w = 7 ACCUM x = e; PRINT x.w, x.type;', '7 K');
SELECT query('SumAccum<int> @@n', 'S = SELECT s FROM P:s -(K>:e)- P ACCUM edge<K> x = e, edge y = x, @@n += x.w + y.w; PRINT @@n;', '30');
SELECT query('SetAccum<edge> @@s; BagAccum<edge<K>> @@b; MapAccum<edge<K>, int> @@m; SumAccum<int> @@n',
  'S = SELECT s FROM P:s -(K>:e)- P -(K>)- P ACCUM @@s += e, @@b += e, @@m += (e -> 1);
   FOREACH x IN @@b DO @@n += x.w; END; PRINT @@s.size(), @@b.size(), @@m.size(), @@n;', '4 5 4 22');
SELECT query('edge<K> x', 'S = SELECT s FROM P:s -(K>:e)- P WHERE e.w = 7 ACCUM x = e;
  SELECT s.id INTO T FROM P:s -(K>:e)- P WHERE e = x; PRINT T;', '[{id:3}]');

-- Accumulator types
SELECT query('HeapAccum<Tuple<uint age, string name>>(2, age ASC, name DESC) @@h',
  'S = SELECT v FROM P:v ACCUM @@h += (v.age, v.name); PRINT @@h;', '[{age:25,name:cy},{age:25,name:bob}]');
SELECT called('int k', 'HeapAccum<Tuple<int w, vertex t>>(k, w DESC) @h;
  S = SELECT s FROM P:s -(K>:e)- P:t WHERE s.id = 1 ACCUM s.@h += (e.w, t);
  SELECT v.@h.size() AS n, v.@h.top().t AS t INTO T FROM S:v; PRINT T;', '1', '[{n:1,t:2}]');
SELECT query('ArrayAccum<SumAccum<int>>[2][1 + 1] @@a, @@b', '@@a[1][0] += 4; @@b[0][1] = 3; PRINT @@a, @@b, @@a[1][0];',
  '[[0,0],[4,0]] [[0,3],[0,0]] 4');
SELECT query('ArrayAccum<int>[2] @@a; ArrayAccum<string>[1] @@s', '@@a[1] += 4; @@a[1] += 1; @@s[0] = "x"; PRINT @@a, @@s;', '[0,5] [x]');
SELECT query('ArrayAccum<OrAccum>[] @@a', 'PRINT @@a.size(); @@a.reallocate(2); @@a[1] += true; PRINT @@a;', '0 [false,true]');
SELECT called('int n', 'ArrayAccum<SetAccum<int>>[n] @@a; S = SELECT v FROM P:v ACCUM @@a[v.id % n] += v.id; PRINT @@a;', '2', '[[2],[1,3]]');
SELECT query('MapAccum<int, ArrayAccum<SumAccum<int>>[2]> @@m; ArrayAccum<SumAccum<int>>[2] @@a',
  '@@a[1] += 3; @@m += (7 -> @@a); @@m += (7 -> @@a); PRINT @@m;', '{7:[0,6]}');
SELECT query('ArrayAccum<MapAccum<string, int>>[1] @@a', '@@a[0] += ("x" -> 2); @@a[0] += ("x" -> 3); PRINT @@a;', '[{x:5}]');
SELECT query('ListAccum<ListAccum<int>> @@l', '@@l += [[1, 2], [3]]; PRINT @@l, @@l.get(0).get(1);', '[[1,2],[3]] 2');
SELECT query('ListAccum<SetAccum<int>> @@l; SetAccum<int> @@s = (2, 1)', '@@l += @@s; PRINT @@l;', '[[1,2]]');
SELECT query('ListAccum<SumAccum<int>> @@l', '@@l += 1; @@l += 2; PRINT @@l;', '[1,2]');
SELECT query('MapAccum<uint, HeapAccum<Tuple<string name, int id>>(1, name DESC)> @@m',
  'S = SELECT v FROM P:v ACCUM @@m += (v.age -> (v.name, v.id)); PRINT @@m;', '{25:[{name:cy,id:3}],30:[{name:ann,id:1}]}');
SELECT query('GroupByAccum<uint age, boolean member, SumAccum<int>> @@g',
  'S = SELECT v FROM P:v ACCUM @@g += (v.age, true -> v.id); FOREACH (a, m, n) IN @@g DO PRINT a, m, n; END;', '25 true 5 30 true 1');
SELECT query('GroupByAccum<uint age, GroupByAccum<boolean member, MaxAccum<string>>> @@g',
  'S = SELECT v FROM P:v ACCUM @@g += (v.age -> (v.member -> v.name)); PRINT @@g.size(), @@g.containsKey(25);', '2 true');
SELECT query('MapAccum<datetime, vertex<P>> @@m; MapAccum<vertex, Tuple<int a, int b>> @@t',
  'S = SELECT v FROM P:v WHERE v.id = 2 ACCUM @@m += (v.seen -> v), @@t += (v -> (1, 2)); PRINT @@m, @@t;',
  '{2021-06-01 00:00:00:2} {2:{a:1,b:2}}');
SELECT query('BitwiseOrAccum @@o; BitwiseAndAccum @@a; AvgAccum<uint> @@v = 4; MinAccum<vertex<P>> @@p; SumAccum<string> @@s = "a"; MaxAccum<uint> @@u',
  'S = SELECT v FROM P:v WHERE v.id > 1 ACCUM @@o += v.id, @@a += v.id, @@v += v.id, @@p += v, @@s += "b", @@u += v.age;
   PRINT @@o, @@a, @@v, @@p, @@s, @@u;', '3 2 3 2 abb 25');

-- Parameters
SELECT called('boolean b, uint u, double d, datetime t, string s', 'PRINT b, u, d, t, s;', 'true, 1, 2.5, "2020-01-02 03:04:05", "x"',
  'true 1 2.5 2020-01-02 03:04:05 x');
SELECT called('set<int> s, bag<string> b, map<string, double> m', 'PRINT s.size(), b, m, m.get("y"), 2 IN s;',
  '[2, 1, 2], ["a", "a"], [("x" -> 1), ("y" -> 2.5)]', '2 [a,a] {x:1,y:2.5} 2.5 true');
SELECT called('map<int, boolean> m', 'PRINT m;', '(1 -> true)', '{1:true}');
SELECT called('set<vertex<P>> s', 'SELECT t.id INTO T FROM s:v -(L>)- C:t ORDER BY t.id; PRINT T;', '[1, 2]', '[{id:10},{id:20}]');
SELECT called('bag<vertex<P>> b, map<vertex<P>, int> m', 'SumAccum<int> @@n; S = SELECT v FROM P:v WHERE v IN b ACCUM @@n += m.get(v); PRINT @@n, b.size();',
  '[1, 1, 2], [(1 -> 5), (3 -> 9)]', '5 3');
SELECT called('Tuple<int a, string b> t', 'PRINT t.a, t.b;', '(1, "x")', '1 x');
SELECT called('set<Tuple<int a, string b>> s', 'PRINT s;', '[(2, "y"), (1, "x")]', '[{a:1,b:x},{a:2,b:y}]');
SELECT called('vertex v', 'SELECT t.id INTO T FROM :v -(L>)- C:t; PRINT v.type, T;', '(2, "P")', 'P [{id:20}]');
SELECT called('set<vertex> s', 'PRINT s.size();', '[(2, "P"), (10, "C")]', '2');
SELECT called('edge<K> e', 'PRINT e.w;',
  $$'{"e_type": "K", "from_id": 1, "from_type": "P", "to_id": 2, "to_type": "P", "attributes": {"w": 5}}'$$, '5');
SELECT called('edge e', 'PRINT e.w;',
  $$'{"e_type": "K", "from_id": 1, "from_type": "P", "to_id": 2, "to_type": "P", "attributes": {"w": 5}}'$$, '5');

-- Patterns and atoms
SELECT block('SELECT t.id, count(*) FROM P:s -(K>*..2)- _:t WHERE s.id = 2 GROUP BY t.id ORDER BY t.id', '1,1 2,1 3,1');
SELECT block('SELECT t.id, count(*) FROM G P:s -((K>|F)*2.L>)- P|C:t WHERE s.id = 1 GROUP BY t.id ORDER BY t.id', '10,5');
SELECT block('SELECT t.id FROM G AS _:s -(K>*2..*1)- _:t WHERE s.id = 1 ORDER BY t.id', '1 2 3');
SELECT block('SELECT count(*) FROM G AS P, C:c', '6');
SELECT block('SELECT count(*) FROM G _', '5');
SELECT block('SELECT count(*) FROM P:a, C', '6');
SELECT block('SELECT count(*) FROM P|C', '5');
SELECT block('SELECT count(*) FROM _ -(K>)- _', '4');
SELECT block('SELECT c.name, sum(x.amount) FROM pay x, G P:v -(L>)- C:c, P:v -(K>)- P WHERE x.person = v.id GROUP BY c.name', 'Rome,215');

-- Terms and expressions
SELECT block($$SELECT v.id FROM P:v WHERE v.seen > DATETIME '2020-06-01 00:00:00'$$, '2');
SELECT block($$SELECT v.id FROM P:v WHERE v.seen = "2020-01-02 03:04:05"$$, '1');
SELECT block($$SELECT v.id FROM P:v WHERE v.seen BETWEEN '2021-01-01' AND DATE '2022-01-01'$$, '2');
SELECT query($$datetime t = "2020-01-02 03:04:05"; MaxAccum<datetime> @@m = DATETIME '2020-06-01'$$,
  'S = SELECT v FROM P:v ACCUM @@m += v.seen; PRINT t, @@m, t < @@m;', '2020-01-02 03:04:05 2021-06-01 00:00:00 true');
SELECT block('SELECT - v.id, -(-v.id), 6 & 3 | 8, 7 % 4 * 2, not v.member or false, v.seen is not null, v.name like "a%" FROM P:v WHERE v.id = 1',
  '-1,1,10,6,false,true,true');
SELECT block('SELECT case v.age when 30 then "old" when -1 then "odd" end, case when v.member then 1 when v.id = 2 then 2.5 else 0 end FROM P:v ORDER BY v.id',
  'old,1 null,2.5 null,1');
SELECT block($$SELECT case v.type when "C" then 1 else 0 end, case v.id > 1 when true then 'y' else 'n' end FROM _:v WHERE v.id in (1, 10) ORDER BY v.id$$, '0,n 1,y');
SELECT block('SELECT v.id FROM P:v WHERE v.id not in [1, 3]', '2');
SELECT block('SELECT v.id FROM P:v WHERE v.id in () or v.id in [] or v.id in (3)', '3');
SELECT block('SELECT v.id FROM P:v WHERE v.id in (1, 2) union (3, 4) ORDER BY v.id', '1 2 3');
SELECT block('SELECT v.id FROM P:v WHERE v.id not in (1, 2) minus (2, 3) ORDER BY v.id', '2 3');
SELECT block('SELECT v.id FROM P:v WHERE v.id in ((1, 2) intersect (2, 3))', '2');
SELECT block('SELECT v.id FROM P:v WHERE v.id in ((1, 2) union (3, 4)) minus (1, 3) and v.age = 25', '2');
SELECT block('SELECT [v.id, 7], (v.id, 1), (v.name -> v.age), [4, 5, 6][v.id] FROM P:v WHERE v.id = 2', '[2,7],[1,2],{bob: 25},6');
SELECT block('SELECT count([v.id, 7]), sum((v.id, 1)), max([v.id, 0]) FROM P:v WHERE v.id = 2', '2,3,2');
SELECT block('SELECT [v.age] AS a, count(*) FROM P:v GROUP BY [v.age] ORDER BY count(*)', '[30],1 [25],2');
SELECT query('SetAccum<int> @@a = (1, 2), @@b = (2, 3); BagAccum<int> @@c = (); ListAccum<int> @@d = []',
  'PRINT @@a union @@b, @@a intersect @@b, @@a minus @@b, @@c, @@d, 3 in (@@a union @@b), 3 not in (@@a);', '[1,2,3] [2] [1] [] [] true true');
SELECT query('SetAccum<int> @@a = (1, 2)', 'PRINT case when true then @@a else (5, 6) end, case 1 when 2 then [1] else [] end;', '[1,2] []');

-- Statements, in a clause and outside
SELECT query('SumAccum<int> @@n', 'S = SELECT v FROM P:v ACCUM int i = 0,
  while true limit 4 do i = i + 1, if i = 2 then continue end, if i > v.id then break else @@n += i end end; PRINT @@n;', '6');
SELECT query('SumAccum<int> @n, @@n', 'S = SELECT v FROM P:v POST_ACCUM foreach i in range(1, v.id) do
  case i when 1 then v.@n += 1, @@n += 100 when 2 then v.@n += 10 else v.@n = 0 end end, @@n += v.@n; PRINT @@n;', '312');
SELECT query('MapAccum<int, int> @@m = (1 -> 10); SumAccum<int> @@n', '@@m += (2 -> 20); S = SELECT v FROM P:v
  ACCUM foreach (k, x) in @@m do case when k = v.id then @@n += x end end, foreach (y) in [1, 2] do @@n += y end; PRINT @@n;', '39');
SELECT query('SumAccum<int> @@n', 'S = SELECT v FROM P:v ACCUM x = v.id * 2, @@n += x;', '42704 variable "x" does not exist');
SELECT query('SumAccum<int> @@a, @@b', 'if true then @@a += 1, @@b += 2 else @@a += 10, @@b += 20 end; PRINT @@a, @@b;', '1 2');
SELECT query('SumAccum<int> @@a; int i = 0', 'while i < 9 limit 3 do i = i + 1, if i = 2 then continue end, @@a += i end; PRINT @@a;', '4');
SELECT query('SumAccum<int> @@a', 'foreach i in range(1, 3) do int j = i * 2, case j when 2 then @@a += 1, @@a += 1 else @@a += j end end; PRINT @@a;', '12');
SELECT query('SumAccum<int> @@a', 'if true then int i = 1, int j = 2, @@a += i + j end; @@a += 1; PRINT @@a;', '4');
SELECT query('SumAccum<int> @@a', 'if false then @@a = 1 else if true then @@a = 2 end end; PRINT @@a;', '2');
SELECT query('SumAccum<int> @@a', 'S = SELECT v FROM P:v ACCUM if v.id = 1 then @@a += 1 else if v.id = 2 then @@a += 10 end, @@a += 100 end; PRINT @@a;', '211');
SELECT query('int j = 0', 'if true then int i = 1, j = 2, j = j + i end; PRINT j;', '3');
SELECT query('SumAccum<int> @@a', 'if true then int i = 1, j = 2; @@a = i + j; end; while true do int k = 4, @@a = @@a + k, break end; PRINT @@a;', '7');
SELECT query('int i = 0', 'while true do i = i + 1, int k = 4, break, i = 9 end; PRINT i;', '1');
SELECT query('int i = 0', 'if true then i = 1, end;', '42601 syntax error at or near "end"');
SELECT query('int i = 0', 'i = 1, i = 2;', '42601 syntax error at or near ","');
-- The same words with one END fewer are a chain, and the last assignment is outside it.
SELECT query('int i = 0', 'while i < 9 limit 1 do if i = 0 then i = 1 else if i = 1 then i = 2 end, i = i + 10 end end; PRINT i;', '1');
SELECT query('int i = 0', 'while i < 9 limit 1 do if i = 0 then i = 1 else if i = 1 then i = 2 end, i = i + 10 end; PRINT i;', '11');
SELECT called('', 'if false then PRINT 1 else if true then PRINT 2 end end; PRINT ];', '', '42601 syntax error at or near "]"');
SELECT called('', 'if false then PRINT 1 else if true then PRINT 2 end; PRINT ];', '', '42601 syntax error at or near "]"');
SELECT called('', 'int i = 2; RETURN i * 2', '', '4');
SELECT called('', 'SetAccum<int> @@s = (2, 1); RETURN @@s', '', '[1,2]');
SELECT called('', '', '', '');

-- Outputs
SELECT query('SumAccum<int> @@n', 'SELECT s.id, sum(e.w) AS w INTO A; DISTINCT t.age, count(*) AS n INTO B; e.w INTO D FROM P:s -(K>:e)- P:t ACCUM @@n += 1
  GROUP BY s.id; t.age, t.member; e.w HAVING sum(e.w) > 2; count(*) = 1; e.w < @@n + 2
  ORDER BY w DESC, s.id ASC; t.age DESC; e.w DESC LIMIT 1; 1 + 1; @@n - 2; PRINT A, B, D;',
  '[{id:3,w:7}] [{age:30,n:1},{age:25,n:1}] [{w:5},{w:2}]');
SELECT query('SumAccum<int> @n', 'SELECT t INTO A; s.id, t.@n AS n INTO B FROM P:s -(K>)- P:t ACCUM t.@n += 1 POST_ACCUM t.@n += 10
  ORDER BY t.@n DESC; n, s.id LIMIT 1; 1; SELECT a.name, b.n INTO D FROM A:a, B AS b; PRINT D;', '[{name:cy,n:11}]');
SELECT query('SumAccum<int> @@n', 'SELECT ALL t INTO A FROM P -(K>)- P:t; SELECT count(*) AS n INTO B FROM A x; PRINT B;', '[{n:4}]');
