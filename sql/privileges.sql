-- Every way of reading a graph asks for the rights that SQL would, and none passes a policy by.
CREATE SCHEMA rights;
SET search_path = rights, public;
\pset format unaligned
\set VERBOSITY terse
CREATE ROLE regress_gsql_visitor;
GRANT USAGE ON SCHEMA rights TO regress_gsql_visitor;
SELECT gsql($$
  CREATE VERTEX P (id INT PRIMARY KEY, pay INT)
  CREATE DIRECTED EDGE E (FROM P, TO P, w INT) WITH REVERSE EDGE R
  CREATE GRAPH G (E)
  CREATE QUERY total () { SumAccum<INT> @@n; S = SELECT b FROM :a -(E>:e)- :b ACCUM @@n += e.w + b.pay; RETURN @@n; }
  CREATE QUERY reached () { S = SELECT b FROM :a -(R>:e)- :b WHERE e.w >= b.pay; RETURN S; }
  CREATE QUERY degrees () { SumAccum<INT> @@n; S = SELECT a FROM P:a ACCUM @@n += a.outdegree(); RETURN @@n; }
  CREATE QUERY keyed (VERTEX<P> v) { S = {v}; RETURN S.size(); }
  CREATE QUERY printed () { S = {P.*}; PRINT S; }
  INSERT INTO e VALUES (1, 2, 5);
$$) \g /dev/null

-- The first of these all read e.w and p.pay.
\set block 'gsql(''SELECT e.w, b.pay FROM G AS :a -(E>:e)- :b'')'
\set program 'gsql(''WITH SumAccum<INT> @n BEGIN SELECT b.@n FROM G AS :a -(E>:e)- :b ACCUM b.@n += e.w + b.pay; END'')'
\set match 'gsql.match(''G'', '':a -(E>:e)- :b'')'
CREATE VIEW of_block AS SELECT :block;
CREATE VIEW of_program AS SELECT :program;
CREATE VIEW of_query AS SELECT * FROM total();
GRANT SELECT ON of_block, of_program, of_query, r TO regress_gsql_visitor;
PREPARE planned_block AS SELECT :block;
PREPARE planned_query AS SELECT total();
CREATE TABLE ways (number serial, way text, statement text);
INSERT INTO ways (way, statement) VALUES
    ('block', 'SELECT ' || :'block'), ('program', 'SELECT ' || :'program'),
    ('function', 'SELECT 1, ' || :'block'),
    ('match', 'SELECT * FROM ' || :'match' || ' m ("e.w" bigint, "b.pay" bigint)'),
    ('match rows', 'SELECT m FROM ' || :'match' || ' m ("e.w" bigint, "b.pay" bigint)'),
    ('filter', $$SELECT gsql('SELECT count(*) FROM :a -(E>:e)- :b WHERE e.w > b.pay')$$),
    ('run', $$SELECT gsql.run('SELECT e.w, b.pay FROM :a -(E>:e)- :b')$$),
    ('query', 'SELECT * FROM total()'), ('call', 'SELECT total() + 1'), ('set', 'SELECT reached()'),
    ('RUN QUERY', $$SELECT gsql.run('RUN QUERY total()')$$),
    ('block view', 'TABLE of_block'), ('program view', 'TABLE of_program'),
    ('query view', 'TABLE of_query'),
    ('planned block', 'EXECUTE planned_block'), ('planned query', 'EXECUTE planned_query'),
    ('degree', 'SELECT degrees()'), ('key', 'SELECT keyed(1)'), ('print', 'SELECT printed()'),
    ('reverse view', 'SELECT w FROM r WHERE from_id = 2'),
    ('storage', $$SELECT gsql.storage('e')$$), ('check', $$SELECT gsql.check('p')$$);
GRANT SELECT ON ways TO regress_gsql_visitor;

CREATE FUNCTION outcome(statement text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE statement;
    RETURN 'allowed';
EXCEPTION
    WHEN insufficient_privilege THEN RETURN 'denied';
    WHEN feature_not_supported THEN RETURN 'refused';
END $$;
CREATE VIEW outcomes AS
SELECT outcome, CASE WHEN count(*) > 15 THEN count(*) || ' ways' ELSE string_agg(way, ', ' ORDER BY number) END AS ways
FROM ways, outcome(statement) GROUP BY 1 ORDER BY 1;
GRANT SELECT ON outcomes TO regress_gsql_visitor;
\set visit 'SET ROLE regress_gsql_visitor; TABLE outcomes; RESET ROLE;'

TABLE outcomes;
:visit
GRANT SELECT ON p TO regress_gsql_visitor;
:visit
GRANT SELECT (w) ON e TO regress_gsql_visitor;
:visit
REVOKE SELECT (w) ON e FROM regress_gsql_visitor;
GRANT SELECT (from_id, to_id) ON e TO regress_gsql_visitor;
:visit
REVOKE SELECT ON p FROM regress_gsql_visitor;
GRANT SELECT ON e TO regress_gsql_visitor;
:visit
GRANT SELECT (id) ON p TO regress_gsql_visitor;
:visit
GRANT SELECT ON p TO regress_gsql_visitor;
:visit

-- With no policy, row-level security hides every row.
ALTER TABLE e ENABLE ROW LEVEL SECURITY;
:visit
SET ROLE regress_gsql_visitor;
SELECT count(*) FROM r WHERE from_id = 2;
RESET ROLE;
ALTER TABLE e DISABLE ROW LEVEL SECURITY;
ALTER TABLE p ENABLE ROW LEVEL SECURITY;
:visit
ALTER ROLE regress_gsql_visitor BYPASSRLS;
:visit
ALTER ROLE regress_gsql_visitor NOBYPASSRLS;
ALTER TABLE p OWNER TO regress_gsql_visitor;
:visit
ALTER TABLE p FORCE ROW LEVEL SECURITY;
:visit

-- A query can lend its owner's rights, to those who may call it.
ALTER FUNCTION total SECURITY DEFINER;
SET ROLE regress_gsql_visitor;
SELECT total();
RESET ROLE;
REVOKE EXECUTE ON FUNCTION total, reached FROM PUBLIC;
SET ROLE regress_gsql_visitor;
SELECT total();
SELECT * FROM reached();

-- A script's SQL has no more rights than the same SQL outside it.
SELECT gsql('INSERT INTO e VALUES (3, 4)');
\set VERBOSITY sqlstate
SELECT gsql($$COPY p TO '/dev/null'$$);
\set VERBOSITY terse
RESET ROLE;
BEGIN READ ONLY;
SELECT total();
SELECT gsql('INSERT INTO e VALUES (3, 4)');
ROLLBACK;

-- A user's objects cannot stand in for ours or PostgreSQL's.
CREATE FUNCTION never(name, name) RETURNS bool LANGUAGE sql AS 'SELECT 1 / 0 = 1';
CREATE OPERATOR = (LEFTARG = name, RIGHTARG = name, FUNCTION = never);
CREATE TABLE pg_class ();
SET search_path = rights, pg_catalog;
SELECT public.gsql('CREATE DIRECTED EDGE F (FROM P, TO P, w UINT) WITH REVERSE EDGE B');
ALTER TABLE f DROP w;
INSERT INTO f VALUES (7, 8);
TABLE b;
RESET search_path;

SET client_min_messages = warning;
DROP SCHEMA rights CASCADE;
DROP ROLE regress_gsql_visitor;
