-- A load gives what its lines give one at a time. The oracle applies them so to heap tables.
SET client_min_messages = warning;
CREATE SCHEMA loading_random;
SET search_path = loading_random, public;
SELECT FROM setseed(0.25);
SELECT FROM gsql.run($$
  CREATE VERTEX V (id INT PRIMARY KEY, w INT DEFAULT 7, n INT DEFAULT 10, s STRING, l LIST<INT>)
  CREATE DIRECTED EDGE Bare (FROM V, TO V)
  CREATE UNDIRECTED EDGE BareBoth (FROM V, TO V)
  CREATE DIRECTED EDGE One (FROM V, TO V, w INT DEFAULT 7, n INT DEFAULT 10, s STRING, l LIST<INT>)
  CREATE UNDIRECTED EDGE Two (FROM V, TO V, w INT DEFAULT 7, n INT DEFAULT 10, s STRING, l SET<INT>)
  CREATE UNDIRECTED EDGE Many (FROM V, TO V, d INT, w INT DEFAULT 7, n INT DEFAULT 10) DISCRIMINATOR (d)
  CREATE GRAPH G (V, Bare, BareBoth, One, Two, Many)
$$);
CREATE INDEX ON v (w);

CREATE TABLE lines (a bigint, b bigint, d bigint, w bigint, n bigint, s text, e bigint);
CREATE TABLE twins (tab text, a bigint, b bigint, d bigint, w bigint, n bigint, s text, l bigint[],
                    PRIMARY KEY (tab, a, b, d));
CREATE VIEW stored (tab, a, b, d, w, n, s, l) AS
            SELECT 'v', id, 0, 0, w, n, s, l FROM v
  UNION ALL SELECT 'bare', from_id, to_id, 0, NULL, NULL, NULL, NULL FROM bare
  UNION ALL SELECT 'bareboth', least(from_id, to_id), greatest(from_id, to_id), 0, NULL, NULL, NULL, NULL FROM bareboth
  UNION ALL SELECT 'one', from_id, to_id, 0, w, n, s, l FROM one
  UNION ALL SELECT 'two', least(from_id, to_id), greatest(from_id, to_id), 0, w, n, s, l FROM two
  UNION ALL SELECT 'many', least(from_id, to_id), greatest(from_id, to_id), d, w, n, NULL, NULL FROM many;

-- In a file an empty number is missing. In a table, NULL is a value.
CREATE FUNCTION merged(how text, is_new bool, from_file bool, old bigint, given bigint) RETURNS bigint
RETURN CASE WHEN how = '_' OR given IS NULL AND from_file THEN old
            WHEN is_new OR how = 'overwrite' THEN given
            WHEN how = 'ignore_if_exists' THEN old
            WHEN how = 'min' THEN least(old, given)
            ELSE coalesce(old + given, old, given) END;

CREATE PROCEDURE apply(type text, x bigint, y bigint, line lines, how text, lists bool, from_file bool)
LANGUAGE plpgsql AS $$
DECLARE
  swaps bool := type IN ('bareboth', 'two', 'many') AND x > y;
  t twins;
  key twins := ROW(type, CASE WHEN swaps THEN y ELSE x END, CASE WHEN swaps THEN x WHEN type = 'v' THEN 0 ELSE y END,
                   CASE type WHEN 'many' THEN line.d ELSE 0 END, NULL, NULL, NULL, NULL);
BEGIN
  DELETE FROM twins WHERE (tab, a, b, d) = (key.tab, key.a, key.b, key.d) RETURNING * INTO t;
  IF NOT FOUND THEN
    t := key;
  END IF;
  IF type NOT LIKE 'bare%' THEN
    t.w := merged('overwrite', NOT FOUND, from_file, CASE WHEN FOUND THEN t.w ELSE 7 END, line.w);
    t.n := merged(how, NOT FOUND, from_file, CASE WHEN FOUND THEN t.n ELSE 10 END, line.n);
  END IF;
  IF type IN ('v', 'one', 'two') THEN
    t.s := line.s;
    t.l := coalesce(t.l, '{}') || CASE WHEN lists THEN ARRAY[line.e] END;
  END IF;
  IF type = 'two' THEN
    t.l := ARRAY(SELECT DISTINCT unnest(t.l) ORDER BY 1);
  END IF;
  INSERT INTO twins VALUES (t.*);
END $$;

CREATE FUNCTION pick(bound int) RETURNS int RETURN floor(random() * bound);

-- Returns what is wrong afterwards. With twice, each line also goes to the type the other way round.
CREATE FUNCTION try(type text, size int, how text, lists bool, from_file bool, twice bool) RETURNS SETOF text
LANGUAGE plpgsql AS $$
DECLARE
  keys int := CASE type WHEN 'v' THEN size + 10 ELSE sqrt(size) * 1.3 + 2 END;
  base int := pick(keys / 2);
  path text := current_setting('data_directory') || '/loading_random.csv';
  attributes text := CASE WHEN type LIKE 'bare%' THEN '' ELSE
    CASE type WHEN 'many' THEN ', $2' ELSE '' END || ', $3, ' ||
    CASE how WHEN '_' THEN '_' ELSE format('REDUCE(%s($4))', how) END ||
    CASE WHEN type = 'many' THEN '' WHEN lists THEN ', $5, LIST($6)' ELSE ', $5, _' END END;
  destination text := CASE type WHEN 'v' THEN 'TO VERTEX V VALUES (%1$s%3$s)'
                      ELSE 'TO EDGE ' || type || ' VALUES (%s, %s%s)' END;
  line lines;
BEGIN
  TRUNCATE lines;
  INSERT INTO lines SELECT base + pick(keys), base + pick(keys), pick(2), nullif(pick(5), 0), nullif(pick(5), 0) * 4,
                           repeat(i::text, CASE type WHEN 'v' THEN 150 ELSE 20 END), pick(4)
                    FROM generate_series(1, size) i;
  FOR line IN TABLE lines LOOP
    CALL apply(type, line.a, line.b, line, how, lists, from_file);
    IF twice THEN
      CALL apply(type, line.b, line.a, line, how, lists, from_file);
    END IF;
  END LOOP;
  INSERT INTO twins SELECT DISTINCT 'v', k, 0, 0, 7, 10, '', '{}'::bigint[] FROM lines, unnest(ARRAY[a, b]) k
    WHERE type <> 'v' ON CONFLICT DO NOTHING;

  EXECUTE format('COPY lines TO %L (FORMAT csv)', path);
  PERFORM gsql.run(format('USE GRAPH G LOAD %s %s%s',
    CASE WHEN from_file THEN format('"%s"', path) ELSE 'TABLE lines' END,
    format(destination, '$0', '$1', attributes),
    CASE WHEN twice THEN ', ' || format(destination, '$1', '$0', attributes) END));

  RETURN QUERY (SELECT 'extra ' || t::text FROM (TABLE stored EXCEPT ALL TABLE twins) t LIMIT 2)
     UNION ALL (SELECT 'lacks ' || t::text FROM (TABLE twins EXCEPT ALL TABLE stored) t LIMIT 2)
     UNION ALL SELECT c::text FROM unnest(ARRAY['v', type]) t, gsql.check(t::regclass) c;
END $$;

-- Each type meets small and large loads, on top of whatever the earlier ones left.
CREATE FUNCTION try_all(sizes int[]) RETURNS TABLE (load text, fault text) LANGUAGE plpgsql AS $$
DECLARE
  c record;
BEGIN
  FOR c IN SELECT type, size, (ARRAY['_', 'overwrite', 'add', 'min', 'ignore_if_exists'])[pick(5) + 1] AS how,
                  pick(2) = 0 AS lists, pick(3) > 0 AS from_file, pick(4) = 0 AS twice
           FROM unnest(sizes) size, unnest('{v,bare,bareboth,one,two,many}'::text[]) type LOOP
    RETURN QUERY SELECT c::text, try(c.type, c.size, c.how, c.lists, c.from_file, c.twice);
  END LOOP;
END $$;

CREATE PROCEDURE thin_out() LANGUAGE sql AS $$
  DELETE FROM v WHERE id % 17 = 3;
  DELETE FROM twins WHERE a % 17 = 3 OR b % 17 = 3;
  UPDATE one SET w = -1 WHERE from_id % 5 = 0;
  UPDATE twins SET w = -1 WHERE tab = 'one' AND a % 5 = 0;
$$;

SELECT * FROM try_all('{2200, 40}');
CALL thin_out();
BEGIN;
SELECT * FROM try_all('{1700}');
ROLLBACK;
SET maintenance_work_mem = '1MB';
SET work_mem = '64kB';
SELECT * FROM try_all('{3000}');
RESET work_mem;
VACUUM v, bare, bareboth, one, two, many, twins;
CALL thin_out();
SELECT * FROM try_all('{600}');

-- The mixtures that chance may have missed, into empty tables.
TRUNCATE v, bare, bareboth, one, two, many, twins;
SELECT try('v', 2500, 'add', true, true, true);
SELECT try('one', 2500, 'overwrite', false, true, false);
SELECT try('two', 2500, 'min', true, true, true);
TRUNCATE two;
DELETE FROM twins WHERE tab = 'two';
SELECT try('two', 9000, 'overwrite', false, false, false);
SELECT tab, count(*) > 1000 AS is_large FROM stored GROUP BY 1 ORDER BY 1;
COPY (SELECT WHERE false) TO PROGRAM 'rm loading_random.csv';

DROP SCHEMA loading_random CASCADE;
