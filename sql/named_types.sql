-- Types and attributes that strings name, and the methods and clauses that go with them.
CREATE SCHEMA named_types;
SET search_path = named_types, public;
SET client_min_messages = warning;
\set VERBOSITY terse
\pset format unaligned
\pset tuples_only
SELECT count(*) FROM gsql($$
  CREATE VERTEX Ant (id INT PRIMARY KEY, age INT, tag STRING)
  CREATE VERTEX Bee (id INT PRIMARY KEY, age DOUBLE)
  CREATE VERTEX Cell (x INT, y INT, depth INT, PRIMARY KEY (x, y))
  CREATE DIRECTED EDGE Bites (FROM Ant, TO Ant, force INT, spot STRING) WITH REVERSE_EDGE = "BittenBy"
  CREATE UNDIRECTED EDGE Meets (FROM Ant, TO Ant | FROM Bee, TO Ant, times INT)
  CREATE DIRECTED EDGE Fills (FROM Bee, TO Cell)
  CREATE GRAPH Zoo (*)
$$) AS g (result text);
INSERT INTO ant SELECT i, i * 10, 'a' || i FROM generate_series(1, 4) AS i;
INSERT INTO bee VALUES (1, 0.5);
INSERT INTO cell (x, y, depth) VALUES (1, 1, 0);
INSERT INTO bites VALUES (1, 2, 5, 'leg'), (2, 3, 6, 'leg'), (3, 1, 7, 'head');
INSERT INTO meets (from_type, from_id, to_type, to_id, times) VALUES ('Ant', 1, 'Ant', 4, 1), ('Bee', 1, 'Ant', 1, 2);

-- What a statement gives, or its error.
CREATE FUNCTION try(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  result text;
BEGIN
  EXECUTE 'SELECT ' || statement INTO result;
  RETURN result;
EXCEPTION WHEN OTHERS THEN
  RETURN SQLSTATE || ': ' || SQLERRM;
END $$;
CREATE FUNCTION run(body text) RETURNS text
RETURN try(format('gsql(%L)', 'INTERPRET QUERY () FOR GRAPH Zoo { SumAccum<INT> @@n, @k; ' || body || ' }'));

SELECT count(*) FROM gsql($$
  CREATE QUERY reach(SET<STRING> v, SET<STRING> x, BOOL wanted = true) FOR GRAPH Zoo {
    SumAccum<INT> @@n;
    IF wanted THEN S = SELECT t FROM v:s -(x)- :t ACCUM @@n += 1; END;
    PRINT @@n;
  }
  CREATE QUERY bitten(STRING v = "Ant") FOR GRAPH Zoo { S = SELECT t FROM v:s -(Bites)- :t; PRINT S.size(); }
  CREATE QUERY total(STRING v, STRING a, STRING into_attribute = "") FOR GRAPH Zoo {
    SumAccum<DOUBLE> @@sum;
    S = {v.*};
    S = SELECT s FROM S:s POST-ACCUM @@sum += s.getAttr(a, "DOUBLE"),
          IF into_attribute != "" THEN s.setAttr(into_attribute, 9) END;
    PRINT @@sum;
  }
  CREATE QUERY touch(STRING v, STRING x) FOR GRAPH Zoo {
    S = SELECT s FROM v:s -(x:e)- :t
        ACCUM IF e.type == "Bites" THEN e.force = e.force + 1 END,
              IF s.type == "Ant" AND s == t THEN INSERT INTO Bites VALUES (s, s, 0, "") END;
    PRINT S.size();
  }
  CREATE QUERY link(STRING x) FOR GRAPH Zoo { INSERT INTO EDGE x VALUES (4, 2, 8, "tail"); }
  CREATE QUERY hard(STRING x) FOR GRAPH Zoo {
    SumAccum<INT> @@n;
    S = SELECT s FROM Ant:s ACCUM @@n += s.neighbors(x).filter(Bites.force > 5).size();
    PRINT @@n;
  }
$$) AS g (result text);

-- Names in any case; an empty one names nothing; a wrong one fails only if its statement runs.
SELECT names, try('reach(' || names || ')') FROM unnest(ARRAY[
  $$'{Ant}', '{Bites}'$$, $$'{ant,BEE}', '{meets,bittenby}'$$, $$'{Bee}', '{Bites}'$$,
  $$'{Ant,""}', '{"",Meets}'$$, $$'{}', '{Bites}'$$, $$'{Ant}', NULL$$,
  $$'{Wasp}', '{Bites}'$$, $$'{Ant}', '{Bites,Stings}'$$, $$'{Wasp}', '{Stings}', false$$]) AS names;
SELECT bitten(NULL), bitten('Bee'), bitten('');

-- A loop's variable, an accumulator, and more variables than a path expression can take.
SELECT run($$ ListAccum<INT> @@l;
  FOREACH x IN ["Bites", "", "Meets"] DO
    @@n = 0; S = SELECT t FROM Ant:s -(x)- :t ACCUM @@n += t.outdegree(x); @@l += @@n;
  END; PRINT @@l; $$);
SELECT run($$ SetAccum<STRING> @@v; @@v += "Bee"; @@v += "Cell"; S = {@@v}; PRINT S.size(); $$);
SELECT run($$ STRING a, b, c, d, e; S = SELECT t FROM Ant:s -((a|b|c|d|e)*)- :t; $$);
SELECT run($$ STRING x = "Fills"; SetAccum<STRING> @@t;
  S = SELECT t FROM Ant:s -((x|<Bites):e)- :t ACCUM @@t += e.type; PRINT @@t; $$);

-- The expression that gives a name is worked out once, and compiled once.
SELECT run($$ TYPEDEF TUPLE<STRING text> Name; HeapAccum<Name>(9, text) @@h;
  FOREACH n IN ["Ant", "Meets", "age", "zzz"] DO @@h += Name(n); END;
  S = {@@h.pop().text};
  VERTEX<Ant> v = to_vertex("1", "Ant");
  INT degree = v.outdegree(@@h.pop().text);
  INT age = v.getAttr(@@h.pop().text, "INT");
  PRINT S.size(), degree, age, @@h.size(); $$);
SELECT run('PRINT ' || repeat('to_vertex("1", ', 40) || '"Bee"' || repeat(').type', 40) || ' AS t;');

-- Attributes. Numbers of several types widen.
SELECT call, try(call) FROM unnest(ARRAY[
  $$total('Ant', 'age')$$, $$total('Bee', 'AGE')$$, $$total('Ant', 'tag')$$, $$total('Ant', 'wings')$$,
  $$total('Cell', 'x', 'y')$$, $$total('Ant', 'id', 'tag')$$, $$total('Cell', 'x', 'depth')$$]) AS call;
SELECT depth FROM cell;
SELECT run($$ SumAccum<DOUBLE> @@d; S = SELECT s FROM (Ant|Bee):s ACCUM @@d += s.age; PRINT @@d; $$);
SELECT run($$ SetAccum<STRING> @@a; S = SELECT s FROM Ant:s ACCUM @@n += s.getAttr(@@a, "INT"); $$);

-- Changes that do not suit the named types are harmless unless they run.
SELECT touch('Ant', 'Meets'), touch('Bee', 'Meets'), touch('Ant', 'Bites');
SELECT try($$link('Meets')$$), try($$link('')$$), link('BittenBy');
SELECT from_id, to_id, force FROM bites ORDER BY 1, 2;
DELETE FROM bites WHERE spot = 'tail';

-- In a filter, a type's name is NULL for an edge or neighbor of another type.
SELECT hard('Bites'), hard('Meets');
SELECT run($$ VERTEX<Ant> v = to_vertex("1", "Ant");
  PRINT v.neighbors().size() AS every, v.neighbors().filter(Bee.age > 0).size() AS bees,
        v.neighbors().filter(Meets.times == 1).size() AS met, v.edgeAttribute("BittenBy", "spot") AS spots,
        v.neighbors("Bites").filter(Ant.neighbors("Bites").filter(Ant.id == 3).size() == 1) AS nested; $$);

-- Edges: the wildcard takes in reverse types, and SYNTAX V2 shows an edge as it was matched.
SELECT run($$ SumAccum<INT> @@directed; ListAccum<EDGE> @@l;
  S = SELECT t FROM Ant:s -((_>|_):e)- :t ACCUM @@l += e, IF e.isDirected() THEN @@directed += 1 END;
  FOREACH e IN @@l DO IF NOT e.isDirected() THEN @@n += 1; END; END; PRINT @@directed, @@n; $$);
SELECT gsql($$ INTERPRET QUERY () FOR GRAPH Zoo SYNTAX V2 { SetAccum<EDGE> @@e; SumAccum<INT> @@n;
  S = SELECT t FROM Ant:s -(Meets:e)- Ant:t WHERE s.id == 4 ACCUM @@e += e;
  S = SELECT t FROM Ant:s -(Meets:e)- :t WHERE @@e.contains(e) ACCUM @@n += 1; PRINT @@e, @@n; } $$);

-- POST-ACCUM: each clause has its alias, and locals go with the statements that use them.
SELECT run($$ S = SELECT t FROM Ant:s -(Meets)- :t POST-ACCUM (s) @@n += 1 POST-ACCUM (t) @@n += 10; PRINT @@n; $$);
SELECT run($$ S = SELECT t FROM Bee:s -(Meets)- :t
  POST-ACCUM INT a = 1, INT b = a + 1, s.@k += b, t.@k += 5;
  S = SELECT s FROM Bee:s ACCUM @@n += s.@k; PRINT @@n; $$);
SELECT run($$ S = SELECT t FROM Ant:s -(Bites>)- :t POST-ACCUM (s) t.@k += 1; $$);
SELECT run($$ S = SELECT t FROM Ant:s -(Bites>)- :t PER (s) ACCUM t.@k += 1; $$);

-- Seeds, a set as its own alias, and vertices from keys.
SELECT run($$ A (ANY) = {_}; B (Ant) = to_vertex_set(["1", "2"], "Ant"); C = {B, Bee.*, to_vertex("4", "Ant")};
  B = SELECT B FROM B WHERE B.age > 10; PRINT A.size(), B.size(), C.size(); $$);
SELECT run($$ S = {Ant.*}; S = SELECT S FROM S -(Bites>)- S; $$);
PREPARE seeded(text) AS SELECT gsql($$ WITH SumAccum<INT> @@n BEGIN S = {$1}; RETURN S.size(); END $$, $1);
EXECUTE seeded('Ant');
EXECUTE seeded('Bee');
SELECT run($$ SetAccum<INT> @@ids; S = {ANY}; S = SELECT s FROM S:s ACCUM @@ids += getvid(s); PRINT @@ids.size(); $$);
SELECT run($$ STRING t = "Ant"; VERTEX<Ant> v = to_vertex("2", t); PRINT v.tag; $$);
SELECT run($$ STRING t = "Bee"; VERTEX<Ant> v = to_vertex("1", t); PRINT v.tag; $$);

-- += adds to an attribute when the query ends: once for each match, after any =, and to NULL as to 0.
BEGIN;
UPDATE ant SET age = NULL WHERE id = 4;
SELECT run($$ S = SELECT t FROM (Ant|Bee):s -(Meets:e)- :t ACCUM t.age += 1, e.times += 10, @@n += e.times;
  S = SELECT s FROM Ant:s WHERE s.id == 2 POST-ACCUM s.age += 1, s.age = 100, s.age += 2, s.age += NULL;
  S = SELECT s FROM Ant:s -((Bites>|<Bites)*1..1.(Bites>|<Bites))- :t WHERE s.id == 3 ACCUM s.age += 1;
  PRINT @@n; $$);
SELECT (SELECT array_agg(age ORDER BY id) FROM ant), (SELECT age FROM bee),
       (SELECT array_agg(times ORDER BY times) FROM meets);
SELECT run($$ S = SELECT s FROM Ant:s ACCUM s.age += GSQL_INT_MAX; $$);
SELECT run($$ S = SELECT s FROM Ant:s ACCUM s.tag += "x"; $$);
SELECT run($$ S = SELECT s FROM Ant:s ACCUM s.id += 1; $$);
SELECT run($$ S = SELECT s FROM Ant:s POST-ACCUM s.age = _, s.age += 1; $$);
ROLLBACK;

-- A sample of edges that fill several batches has its size, and is drawn anew each time.
BEGIN;
INSERT INTO ant SELECT generate_series(10, 3009);
INSERT INTO bites SELECT s, t FROM generate_series(3, 4) AS s, generate_series(10, 3009) AS t;
SELECT run($$ SetAccum<VERTEX> @@seen;
  FOREACH i IN RANGE[1, 5] DO
    S = SELECT t FROM Ant:s -(Bites>)- :t SAMPLE s.id EDGE WHEN s.id > 2 ACCUM @@n += 1, @@seen += t;
  END; PRINT @@n, @@seen.size() > 20 AS differs; $$);
ROLLBACK;

-- An empty name for the result makes a query that only reads.
BEGIN READ ONLY;
SELECT total('Ant', 'age'), try($$total('Ant', 'age', 'age')$$);
COMMIT;

-- A call needs privileges only on what its parameters name.
CREATE ROLE regress_ant_reader;
GRANT USAGE ON SCHEMA named_types TO regress_ant_reader;
GRANT SELECT ON zoo, ant TO regress_ant_reader;
GRANT SELECT (from_id, to_id, force) ON bites TO regress_ant_reader;
SET ROLE regress_ant_reader;
SELECT call, try(call) FROM unnest(ARRAY[
  $$reach('{Ant}', '{Bites,""}')$$, $$bitten(NULL)$$, $$hard('Bites')$$, $$total('Ant', 'age')$$,
  $$reach('{Ant}', '{Meets}')$$, $$total('Bee', 'age')$$, $$total('Ant', 'age', 'age')$$]) AS call;
SET gsql.max_workers = 1;
SET gsql.parallel_threshold = 0;
SELECT reach('{Ant}', '{BittenBy}');
RESET gsql.parallel_threshold;
RESET ROLE;

-- A cached variant follows changes to privileges and policies.
ALTER TABLE ant ENABLE ROW LEVEL SECURITY;
SET ROLE regress_ant_reader;
SELECT try($$total('Ant', 'age')$$);
RESET ROLE;

-- A set's name reads its side's accumulators, and += adds to a variable. Ant 3 passes on ant 2's age.
SELECT gsql($$ INTERPRET QUERY () FOR GRAPH Zoo {
  SumAccum<INT> @got, @@at_one; INT n = 1;
  A = SELECT t FROM Ant:s -(Bites>)- Ant:t ACCUM t.@got += s.age;
  B = SELECT t FROM A -(Bites)-> :t ACCUM t.@got += A.@got, IF t.id == 1 THEN @@at_one += A.@got END;
  FOREACH i IN RANGE[2, 4] DO n += i; END;
  PRINT @@at_one, n; } $$);

DROP SCHEMA named_types CASCADE;
DROP ROLE regress_ant_reader;
