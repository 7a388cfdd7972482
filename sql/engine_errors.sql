-- What a query may not say, and what it may not read.
CREATE SCHEMA engine_errors;
SET search_path = engine_errors, public;
SET client_min_messages = warning;
\pset format unaligned
\pset tuples_only on
SELECT count(*) FROM gsql($$
  CREATE VERTEX Host (id INT PRIMARY KEY, secret STRING, load FLOAT)
  CREATE DIRECTED EDGE Calls (FROM Host, TO Host, port INT)
  CREATE GRAPH Net (Host, Calls)
$$) AS g (result text);
INSERT INTO calls SELECT i, i + 1, 80 FROM generate_series(1, 100000) AS i;

-- Errors point into the text.
SELECT gsql($$ CREATE QUERY q () FOR GRAPH Net {
  S = SELECT t FROM Host:s -(Calls>)- Host:t ACCUM t.@hits += 1;
} $$);
SELECT gsql($$ CREATE QUERY q () FOR GRAPH Net {
  S = SELECT v FROM Host:v WHERE v.secret > v.load;
} $$);

CREATE FUNCTION failure(body text) RETURNS text LANGUAGE plpgsql AS $f$
BEGIN
  PERFORM gsql.run(format('CREATE QUERY q (INT n) FOR GRAPH Net { SumAccum<INT> @a, @@g; %s }', body));
  EXECUTE 'SELECT q(1)';
  RAISE 'accepted';
EXCEPTION WHEN OTHERS THEN
  RETURN SQLSTATE || ' ' || SQLERRM;
END $f$;
SELECT failure(body) FROM (VALUES
  ('PRINT missing;'),
  ('INT n = 2;'),
  ('n = 2;'),
  ('INT x; x += 1;'),
  ('SumAccum<INT> plain;'),
  ('SumAccum<BOOL> @b;'),
  ('@@g += "many";'),
  ('@@g += TRUE;'),
  ('PRINT 1.5 % 2;'),
  ('PRINT 9223372036854775808;'),
  ('PRINT @@g'';'),
  ('BREAK;'),
  ('IF n THEN PRINT 1; END;'),
  ('IF n > 0 THEN RETURN 1; END; RETURN "one"::text;'),
  ('S = {Guest.*};'),
  ('S = {n};'),
  ('S = SELECT v.id FROM Host:v;'),
  ('S = SELECT v FROM Host:v WHERE v.colour == 1;'),
  ('S = SELECT t FROM Host:s -(Calls)- Host:t;'),
  ('S = SELECT t FROM Host:s -(Calls>)- Host:t POST-ACCUM t.@a += s.@a;'),
  ('S = SELECT t FROM Host:s -(Calls>)- Host:t ORDER BY s.id;'),
  ('S = SELECT v FROM Host:v LIMIT v.id;'),
  ('S = SELECT v FROM Host:v ACCUM v.id += 1;'),
  ('SELECT DISTINCT v.load INTO T FROM Host:v ORDER BY v.id;'),
  ('PRINT nowhere(1);'),
  ('PRINT generate_series(1, 2);'),
  ('PRINT ' || repeat('coalesce(', 30) || 'n' || repeat(', 1)', 30) || ';'),
  -- These compile, and fail as they run.
  ('PRINT 1 / (n - 1);'),
  ('PRINT 1.0 / (n - 1);'),
  ('PRINT 9223372036854775807 + n;'),
  ('PRINT -9223372036854775808 / -n;'),
  ('INT x = pow(2, 63);'),
  ('S = SELECT v FROM Host:v ACCUM @@g += 9223372036854775807 / 3;'),
  ('S = SELECT v FROM Host:v LIMIT -n; PRINT S;')
) AS cases (body);

SELECT gsql($$ CREATE QUERY busy () FOR GRAPH Net {
  SumAccum<INT> @in, @out, @@sum;
  S = SELECT t FROM Host:s -(Calls>:e)- Host:t WHERE t.secret == "" ACCUM t.@in += 1, s.@out += 1, @@sum += e.port;
  RETURN @@sum;
} $$);
\set VERBOSITY terse
SET gsql.memory_limit = '1MB';
SELECT busy();
RESET gsql.memory_limit;
SELECT busy();

-- A query needs the rights that SQL would, at every call.
CREATE ROLE regress_engine_reader;
GRANT USAGE ON SCHEMA engine_errors TO regress_engine_reader;
GRANT SELECT ON calls, net TO regress_engine_reader;
GRANT SELECT (id) ON host TO regress_engine_reader;
SET ROLE regress_engine_reader;
SELECT busy();
RESET ROLE;
GRANT SELECT (secret) ON host TO regress_engine_reader;
SET ROLE regress_engine_reader;
SET gsql.parallel_threshold = 0;
SELECT busy();
RESET ROLE;
ALTER TABLE calls ENABLE ROW LEVEL SECURITY;
SET ROLE regress_engine_reader;
SELECT busy();
RESET ROLE;

DROP SCHEMA engine_errors CASCADE;
DROP ROLE regress_engine_reader;
