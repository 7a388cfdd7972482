-- Parameters with defaults, queries that call queries, and exceptions.
CREATE SCHEMA calls;
SET search_path = calls, public;
\pset format unaligned
\pset tuples_only on
\set VERBOSITY terse

SELECT count(*) FROM gsql($$
  CREATE VERTEX Town (name STRING PRIMARY KEY)
  CREATE VERTEX Stop (id INT PRIMARY KEY, visits INT)
  CREATE DIRECTED EDGE Road (FROM Stop, TO Stop, km INT)
  CREATE DIRECTED EDGE Serves (FROM Stop, TO Town)
  CREATE GRAPH Atlas (*)
$$) AS g (result text);
INSERT INTO road VALUES (1, 2, 10), (1, 3, 20), (2, 4, 30), (3, 4, 40);
INSERT INTO serves VALUES (1, 'Aston'), (4, 'Bray');
CREATE FUNCTION define(text) RETURNS void LANGUAGE sql AS 'SELECT FROM gsql.run($1)';
CREATE FUNCTION run(text, json = '{}') RETURNS json LANGUAGE sql
  AS $$ SELECT gsql.run($1, $2) -> 'results' $$;

-- Defaults
SELECT define($$
  CREATE DISTRIBUTED QUERY fare (INT zone, STRING kind = "day", DOUBLE rate = -1.5, BOOL peak = true,
                                 DATETIME at = to_datetime("2020-01-02 03:04:05")) API("v2") {
    PRINT zone, kind, rate, peak, at;
  } $$);
SELECT pg_get_function_arguments('fare'::regproc);
SELECT fare(1);
SELECT fare(2, peak => false, kind => NULL);
SELECT run('RUN QUERY fare()');
SELECT run('RUN QUERY fare(3, _, 2)');
SELECT run('RUN QUERY fare({"Peak": false, "zone": 4})');
SELECT run('RUN QUERY fare()', '{"kind": "week", "unrelated": 1}');
SELECT run('RUN QUERY fare({"zones": 4})');
SELECT run('RUN QUERY fare(1, _, _, _, _, 6)');
SELECT run('INTERPRET QUERY (INT a, INT b = 5) { PRINT a + b AS n; }', '{"a": 2}');
SELECT gsql('INTERPRET QUERY (INT a, INT b = 5) { PRINT a + b AS n; }', 2, 1);

-- A default may change in place. Taking one away makes a new function.
SELECT define('CREATE QUERY twice (INT n = 1) { RETURN 2 * n; }');
SELECT define('CREATE OR REPLACE QUERY twice (INT n = 4) { RETURN 2 * n; }');
SELECT twice();
SELECT define('CREATE OR REPLACE QUERY twice (INT n) { RETURN 2 * n; }');
SELECT twice();

-- Vertices as arguments
SELECT define('CREATE QUERY given (VERTEX<Stop> s, VERTEX v, SET<VERTEX> vs) { PRINT s, v, vs; }');
SELECT run('RUN QUERY given("1", ("Bray", "Town"), [("2", "Stop")])');
SELECT run('RUN QUERY given({"s": {"id": 2, "type": "Stop"}, "v": {"id": "3", "type": "Stop"}})');
SELECT run('RUN QUERY given({"s": {"id": 2, "type": "Town"}})');
SELECT run('RUN QUERY given(1, ("Bray", "Village"))');

-- The callers meet Town first and the callees Stop, so they number the vertices differently.
SELECT define($$
  CREATE QUERY after (VERTEX<Stop> s) RETURNS (SetAccum<VERTEX<Stop>>) {
    S = {s};
    S = SELECT t FROM S -(Road>)- :t;
    RETURN S;
  }
  CREATE QUERY legs (SET<VERTEX<Stop>> stops, INT least = 0) RETURNS (MapAccum<VERTEX<Stop>, MaxAccum<VERTEX>>) {
    MapAccum<VERTEX<Stop>, MaxAccum<VERTEX>> @@to;
    S = {stops};
    S = SELECT s FROM S:s -(Road>:r)- :t WHERE r.km > least ACCUM @@to += (s -> t);
    RETURN @@to;
  }
  CREATE QUERY longest (INT k) RETURNS (ListAccum<TUPLE<VERTEX<Stop> stop, INT km, STRING note>>) {
    TYPEDEF TUPLE<VERTEX<Stop> stop, INT km, STRING note> Leg;
    HeapAccum<Leg>(k, km DESC) @@top;
    S = SELECT s FROM Stop:s -(Road>:r)- :t ACCUM @@top += Leg(s, r.km, "to " + to_string(t.id));
    RETURN @@top;
  }
  CREATE QUERY echo (VERTEX v) RETURNS (VERTEX) { RETURN v; }
  CREATE QUERY nobody () RETURNS (MapAccum<INT, MinAccum<VERTEX<Stop>>>) {
    MapAccum<INT, MinAccum<VERTEX<Stop>>> @@m;
    RETURN @@m;
  }
  CREATE QUERY caller (VERTEX<Town> t, VERTEX<Stop> s) {
    SumAccum<INT> @n;
    Next = after(s);
    PRINT echo(t), echo(s), after(s), legs(after(s)), legs(after(s), 30), longest(2), nobody();
    S = SELECT v FROM Stop:v WHERE after(v).size() > 0 ACCUM v.@n += after(v).size() ORDER BY v.id;
    PRINT Next.size(), S[S.@n];
  } $$);
SELECT caller('Bray', 1);
SELECT * FROM after(1);
SELECT longest(1);

-- A vertex set and a collection may be returned by turns. The first RETURN gives the SQL type.
SELECT define($$
  CREATE QUERY set_first (BOOL b, SET<VERTEX<Stop>> vs) RETURNS (SetAccum<VERTEX<Stop>>) {
    S = SELECT s FROM Stop:s WHERE s.id == 4; IF b THEN RETURN S; END; RETURN vs; }
  CREATE QUERY set_last (BOOL b, SET<VERTEX<Stop>> vs) RETURNS (SetAccum<VERTEX<Stop>>) {
    S = SELECT s FROM Stop:s WHERE s.id == 4; IF NOT b THEN RETURN vs; END; RETURN S; } $$);
SELECT b, set_first(b, '{2}'), set_last(b, '{2}') FROM unnest('{t,f}'::bool[]) AS b;

-- Recursion: the number of paths, and its limits
SELECT define($$
  CREATE QUERY paths (VERTEX<Stop> s) RETURNS (INT) {
    SumAccum<INT> @@n;
    S = {s};
    S = SELECT t FROM S -(Road>)- :t ACCUM @@n += paths(t);
    IF S.size() == 0 THEN RETURN 1; END;
    RETURN @@n;
  }
  CREATE QUERY deep (INT n) RETURNS (INT) { IF n == 0 THEN RETURN 0; END; RETURN 1 + deep(n - 1); } $$);
SELECT id, paths(id) FROM stop ORDER BY id;
SELECT deep(50);
SET max_stack_depth = '200kB';
\set VERBOSITY sqlstate
SELECT deep(-1);
RESET max_stack_depth;
SET gsql.memory_limit = '4MB';
SELECT deep(50);
RESET gsql.memory_limit;
\set VERBOSITY terse

-- RUN QUERY shows what is printed, and still works out what is returned.
SELECT define('CREATE QUERY both_ways (INT n) RETURNS (INT) { PRINT n; RETURN 6 / n; }');
SELECT both_ways(2), run('RUN QUERY both_ways(2)'), gsql.printed('both_ways(bigint)', 3::bigint);
SELECT run('RUN QUERY both_ways(0)');
SELECT gsql.printed('both_ways(bigint)', 'x'::text);
SELECT gsql.printed('abs(bigint)', 1::bigint);
SELECT gsql.printed(1);
SELECT run('INTERPRET QUERY () { PRINT 1 AS a; IF true THEN RETURN; END; PRINT 2 AS b; }');

-- A callee's writes are applied when it ends. One that calls a writer is called for each match too.
CREATE SEQUENCE tickets;
SELECT define($$
  CREATE QUERY visit (VERTEX<Stop> s, BOOL fails = false) {
    EXCEPTION closed (40002);
    S = {s};
    S = SELECT v FROM S:v POST-ACCUM v.visits = v.visits + 1;
    IF fails THEN RAISE closed ("stop " + to_string(s.id) + " is closed"); END;
  }
  CREATE QUERY visited (VERTEX<Stop> s) RETURNS (INT) { visit(s); RETURN 1; }
  CREATE QUERY relay (VERTEX<Stop> s) RETURNS (INT) { RETURN visited(s); }
  CREATE QUERY ticket () RETURNS (INT) { RETURN nextval("tickets"); } $$);
SELECT run($$ INTERPRET QUERY () {
  SumAccum<INT> @@n, @@tickets;
  S = SELECT s FROM Stop:s -(Road>)- :t ACCUM @@n += relay(s), @@tickets += ticket();
  PRINT @@n, @@tickets; } $$);
SELECT array_agg(visits ORDER BY id) FROM stop;
BEGIN READ ONLY;
SELECT relay(1);
ROLLBACK;

-- Exceptions
UPDATE stop SET visits = 0;
SELECT run($$ INTERPRET QUERY () {
  EXCEPTION low (40001); EXCEPTION high (40002);
  ListAccum<STRING> @@seen;
  FOREACH i IN RANGE[1, 5] DO
    TRY
      TRY
        IF i == 1 THEN RAISE low; ELSE IF i == 2 THEN RAISE high; ELSE IF i == 4 THEN BREAK; END;
        @@seen += "none";
      EXCEPTION WHEN low THEN @@seen += "low"; RAISE high ("again");
      END;
    EXCEPTION WHEN low THEN @@seen += "never"; ELSE @@seen += "other";
    END;
  END;
  PRINT @@seen; } $$);
SELECT run('INTERPRET QUERY () { TRY PRINT 1 / 0; EXCEPTION ELSE PRINT 2; END; }');
SELECT run('INTERPRET QUERY () { EXCEPTION e (40000); }');
SELECT run('INTERPRET QUERY () { RAISE e; }');

-- A caller catches by code. Only the writes of the queries that the exception leaves are lost.
SELECT define($$
  CREATE QUERY tour (VERTEX<Stop> a, VERTEX<Stop> b) RETURNS (INT) {
    INSERT INTO Town VALUES ("Lost");
    visit(a);
    visit(b, true);
    RETURN 1;
  }
  CREATE QUERY careful (VERTEX<Stop> a, VERTEX<Stop> b) {
    EXCEPTION shut (40002);
    INT n = 7;
    INSERT INTO Town VALUES ("Kept");
    TRY n = tour(a, b); EXCEPTION WHEN shut THEN PRINT n; END;
    TRY PRINT n AS half, tour(a, b); EXCEPTION ELSE PRINT "whole"; END;
  } $$);
SELECT careful(1, 2);
SELECT array_agg(visits ORDER BY id), (SELECT array_agg(name ORDER BY name) FROM town) FROM stop;
\set VERBOSITY default
\set SHOW_CONTEXT never
SELECT tour(1, 2);
\set VERBOSITY terse
SELECT run($$ INTERPRET QUERY () {
  TRY S = SELECT s FROM Stop:s WHERE s.id == 3 ACCUM visit(s, true); EXCEPTION ELSE PRINT 1; END; } $$);

-- A callee that is replaced or dropped, also while its caller runs
SELECT define($$
  CREATE QUERY inner_one () RETURNS (INT) { RETURN 1; }
  CREATE QUERY outer_one (STRING ddl = "") { PRINT inner_one() AS a; define(ddl); PRINT inner_one() AS b; } $$);
SELECT outer_one('CREATE OR REPLACE QUERY inner_one () RETURNS (INT) { RETURN 2; }');
SELECT outer_one('CREATE OR REPLACE QUERY inner_one () RETURNS (MinAccum<INT>) { RETURN 3; }');
SELECT outer_one('DROP QUERY inner_one');

-- The caller needs EXECUTE on the callee.
CREATE ROLE regress_caller;
GRANT USAGE ON SCHEMA calls TO regress_caller;
GRANT SELECT ON ALL TABLES IN SCHEMA calls TO regress_caller;
REVOKE EXECUTE ON FUNCTION inner_one, both_ways FROM PUBLIC;
SET ROLE regress_caller;
SELECT outer_one();
SELECT run('RUN QUERY both_ways(1)');
SELECT relay(1);
RESET ROLE;

SET client_min_messages = warning;
DROP SCHEMA calls CASCADE;
DROP ROLE regress_caller;
