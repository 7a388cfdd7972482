-- What test/t/031_soak.pl works on, and how it measures its own backend.
CREATE EXTENSION gsql;
SELECT gsql($$
  CREATE VERTEX Person (id INT PRIMARY KEY, name STRING, age INT, tags SET<STRING>)
  CREATE VERTEX Town (name STRING PRIMARY KEY)
  CREATE DIRECTED EDGE Knows (FROM Person, TO Person, years INT)
  CREATE DIRECTED EDGE Lives (FROM Person, TO Town)
  CREATE UNDIRECTED EDGE Road (FROM Town, TO Town, km INT)
  CREATE GRAPH Club (Person, Town, Knows, Lives, Road)
$$);
INSERT INTO person SELECT i, 'p' || i, i % 70, ARRAY['t' || i % 5] FROM generate_series(0, 499) AS i;
INSERT INTO knows SELECT i, (i * 7 + j * j) % 500, j FROM generate_series(0, 499) AS i, generate_series(1, 4) AS j;
INSERT INTO road SELECT 't' || i, 't' || (i + j) % 20, i + j FROM generate_series(0, 19) AS i, generate_series(1, 2) AS j;
INSERT INTO lives SELECT i, 't' || i % 20 FROM generate_series(0, 499) AS i;
CREATE TABLE staff AS SELECT i AS id, 'desk' || i % 7 AS desk FROM generate_series(0, 49) AS i;
VACUUM ANALYZE;

CREATE FUNCTION fail_in_worker(leader bigint, id bigint) RETURNS bigint LANGUAGE plpgsql PARALLEL SAFE
AS 'BEGIN RETURN id / (pg_backend_pid() = leader)::int; END';

SELECT gsql($$
  CREATE QUERY reach (VERTEX<Person> seed, INT depth) FOR GRAPH Club {
    OrAccum @seen;
    S = {seed};
    WHILE S.size() > 0 LIMIT depth DO
      S = SELECT t FROM S:s -(Knows>)- Person:t WHERE NOT t.@seen ACCUM t.@seen += TRUE;
    END;
    RETURN S.size();
  }
  CREATE QUERY friends (VERTEX<Person> seed) FOR GRAPH Club {
    SumAccum<INT> @paths;
    S = {seed};
    S = SELECT t FROM S:s -(Knows>*1..3)- Person:t ACCUM t.@paths += 1;
    RETURN S;
  }
  CREATE QUERY collect (INT below) FOR GRAPH Club {
    TYPEDEF TUPLE<INT age, STRING name> Entry;
    SetAccum<STRING> @names;
    MapAccum<INT, ListAccum<STRING>> @@by_years;
    HeapAccum<Entry>(3, age DESC, name ASC) @@oldest;
    GroupByAccum<INT age, BagAccum<INT> years> @@groups;
    S = SELECT t FROM Person:s -(Knows>:k)- Person:t WHERE s.id < below
        ACCUM t.@names += s.name, @@by_years += (k.years -> t.name), @@groups += (s.age -> k.years)
        POST-ACCUM @@oldest += Entry(t.age, t.name);
    PRINT @@oldest, @@by_years.size(), @@groups.size();
  }
  CREATE QUERY caller (VERTEX<Person> seed) FOR GRAPH Club {
    EXCEPTION odd (40100);
    TRY
      IF reach(seed, 2) % 2 == 1 THEN RAISE odd ("odd"); END;
    EXCEPTION WHEN odd THEN PRINT "odd";
    END;
    PRINT reach(seed, 1);
  }
  CREATE QUERY named (STRING attribute) FOR GRAPH Club {
    SumAccum<INT> @@sum;
    S = SELECT p FROM Person:p WHERE p.id < 9 AND attribute == "age" ACCUM @@sum += p.getAttr(attribute, "INT");
    RETURN @@sum;
  }
  CREATE QUERY befriend (VERTEX<Person> one, VERTEX<Person> two, INT age) FOR GRAPH Club {
    S = {one};
    DELETE k FROM S:s -(Knows>:k)- Person:t WHERE k.years == 9;
    INSERT INTO Knows VALUES (one, two, 9);
    one.age = age;
  }
  CREATE QUERY divide (INT at) FOR GRAPH Club {
    ListAccum<INT> @parts;
    S = SELECT t FROM Person:s -(Knows>)- Person:t ACCUM t.@parts += 100 / (s.id - at);
    PRINT S.size();
  }
  CREATE QUERY endless () FOR GRAPH Club {
    SetAccum<STRING> @names;
    WHILE TRUE DO S = SELECT t FROM Person:s -(Knows>)- Person:t ACCUM t.@names += s.name; END;
  }
  CREATE QUERY until_worker_fails (INT leader) FOR GRAPH Club {
    SetAccum<INT> @ids;
    WHILE TRUE DO
      S = SELECT t FROM Person:s -(Knows>)- Person:t ACCUM t.@ids += fail_in_worker(leader, s.id);
    END;
  }
  CREATE LOADING JOB Fill FOR GRAPH Club {
    DEFINE FILENAME people;
    LOAD people TO VERTEX Person VALUES ($0, $1, $2, SPLIT($3, "|")),
                TO EDGE Knows VALUES ($0, $2, 5) WHERE $2 == "1";
  }
$$);

CREATE FUNCTION lines_of(path text) RETURNS SETOF text LANGUAGE sql
AS $$ SELECT string_to_table(pg_read_file(path), E'\n') $$;

-- Segments are files in pg_dynshmem, or System V ones that this backend has made or maps.
CREATE VIEW holdings AS
SELECT (SELECT sum(used_bytes) FROM pg_backend_memory_contexts) AS context_bytes,
       (SELECT count(*) FROM pg_backend_memory_contexts) AS contexts,
       (SELECT substring(l FROM '\d+')::bigint * 1024 FROM lines_of('/proc/self/status') AS l
        WHERE l LIKE 'RssAnon:%') AS resident_bytes,
       (SELECT count(*) FROM pg_ls_dir('/proc/self/fd')) AS descriptors,
       (SELECT count(*) FROM pg_ls_dir('base/pgsql_tmp', true, false)) AS temporary_files,
       (SELECT count(*) FROM pg_ls_dir('pg_dynshmem')) AS segments,
       (SELECT count(*) FROM lines_of('/proc/sysvipc/shm') AS l
        WHERE (regexp_split_to_array(trim(l), ' +'))[5] = pg_backend_pid()::text) AS heaps,
       (SELECT count(*) FROM lines_of('/proc/self/maps') AS l WHERE l ~ 'SYSV|pg_dynshmem') AS mappings;

-- Cancels, once, each statement that asks for it; a parallel one when it has a worker.
CREATE PROCEDURE cancel_on_request() LANGUAGE plpgsql AS $$
DECLARE
  latest timestamptz = '-infinity';
  victim record;
BEGIN
  LOOP
    FOR victim IN
      SELECT pid, query_start FROM pg_stat_get_activity(NULL) AS a
      WHERE backend_type = 'client backend'
        AND state = 'active' AND query_start > latest
        AND (query LIKE '%AS cancel_me;' OR query LIKE '%AS cancel_us;' AND EXISTS (
               SELECT FROM pg_stat_get_activity(NULL) AS w WHERE w.leader_pid = a.pid AND w.pid <> a.pid))
    LOOP
      PERFORM pg_cancel_backend(victim.pid);
      latest = victim.query_start;
    END LOOP;
    COMMIT;
    PERFORM pg_sleep(0.01);
  END LOOP;
END $$;
