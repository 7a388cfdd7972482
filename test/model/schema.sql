-- A graph, and heap twins that PostgreSQL's own constraints hold to the same rules.
CREATE EXTENSION gsql;
SELECT gsql($$
  CREATE VERTEX V (id INT PRIMARY KEY, n INT, note STRING)
  CREATE DIRECTED EDGE D (FROM V, TO V, n INT, note STRING)
  CREATE UNDIRECTED EDGE U (FROM V, TO V, n INT, note STRING)
  CREATE DIRECTED EDGE M (FROM V, TO V, n INT, note STRING) DISCRIMINATOR (n)
  CREATE GRAPH G (V, D, U, M)

  // W has the same keys as V, but as strings.
  CREATE VERTEX W (id STRING PRIMARY KEY)
  CREATE UNDIRECTED EDGE P (FROM W, TO V | FROM V, TO V | FROM W, TO W, n INT, note STRING)
  CREATE GRAPH H (V, W, P)

  // The same edges, summed at either end. Later turns of a loop use what the first has learned.
  CREATE QUERY incoming () FOR GRAPH G {
    SumAccum<INT> @sum;
    WHILE TRUE LIMIT 4 DO
      S = SELECT t FROM V:s -(D>|U|M>)- V:t ACCUM t.@sum += s.id * 3 + s.n + 1;
    END;
    SELECT v.id, v.@sum INTO T FROM S:v;
    RETURN T;
  }
  CREATE QUERY outgoing () FOR GRAPH G {
    SumAccum<INT> @sum;
    S = SELECT s FROM V:s -(D>|U|M>:e)- V:t ACCUM s.@sum += t.id * 5 + e.n;
    SELECT v.id, v.@sum, v.outdegree() AS degree INTO T FROM S:v;
    RETURN T;
  }
  CREATE QUERY across () FOR GRAPH H {
    SumAccum<INT> @sum;
    S = SELECT t FROM (V|W):s -(P:e)- V:t ACCUM t.@sum += e.n + 1;
    SELECT v.id, v.@sum INTO T FROM S:v;
    RETURN T;
  }
$$);
CREATE INDEX ON v (n);

CREATE TABLE twin_v (LIKE v INCLUDING DEFAULTS, PRIMARY KEY (id));
CREATE FUNCTION create_ends() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO twin_v (id) VALUES (NEW.from_id), (NEW.to_id) ON CONFLICT DO NOTHING;
  RETURN NEW;
END $$;
DO $$
DECLARE
  edge record;
BEGIN
  FOR edge IN VALUES ('d', 'from_id, to_id'), ('m', 'from_id, to_id, n'),
                     ('u', 'least(from_id, to_id), greatest(from_id, to_id)') LOOP
    EXECUTE format($f$
      CREATE TABLE twin_%1$s (LIKE %1$s INCLUDING DEFAULTS,
                              FOREIGN KEY (from_id) REFERENCES twin_v ON DELETE CASCADE,
                              FOREIGN KEY (to_id) REFERENCES twin_v ON DELETE CASCADE);
      CREATE UNIQUE INDEX ON twin_%1$s (%2$s);
      CREATE INDEX ON twin_%1$s (from_id);
      CREATE INDEX ON twin_%1$s (to_id);
      CREATE TRIGGER ends BEFORE INSERT OR UPDATE OF from_id, to_id ON twin_%1$s
      FOR EACH ROW EXECUTE FUNCTION create_ends()$f$, edge.column1, edge.column2);
  END LOOP;
END $$;

-- No foreign key can choose its table by a column.
CREATE TABLE twin_w (LIKE w, PRIMARY KEY (id));
CREATE TABLE twin_p (LIKE p INCLUDING DEFAULTS);
CREATE UNIQUE INDEX ON twin_p (least(from_type || from_id, to_type || to_id),
                               greatest(from_type || from_id, to_type || to_id));
CREATE INDEX ON twin_p (from_id);
CREATE INDEX ON twin_p (to_id);
CREATE FUNCTION create_typed_ends() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  WITH ends (id, type) AS (VALUES (NEW.from_id, NEW.from_type), (NEW.to_id, NEW.to_type)),
       strings AS (INSERT INTO twin_w SELECT id FROM ends WHERE type = 'W' ON CONFLICT DO NOTHING)
  INSERT INTO twin_v (id) SELECT id::int FROM ends WHERE type = 'V' ON CONFLICT DO NOTHING;
  RETURN NEW;
END $$;
CREATE TRIGGER ends BEFORE INSERT OR UPDATE OF from_id, to_id ON twin_p
FOR EACH ROW EXECUTE FUNCTION create_typed_ends();
CREATE FUNCTION delete_typed_edges() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  DELETE FROM twin_p WHERE (OLD.id::text, TG_ARGV[0]) IN ((from_id, from_type), (to_id, to_type));
  RETURN NULL;
END $$;
CREATE TRIGGER edges AFTER DELETE ON twin_v FOR EACH ROW EXECUTE FUNCTION delete_typed_edges('V');
CREATE TRIGGER edges AFTER DELETE ON twin_w FOR EACH ROW EXECUTE FUNCTION delete_typed_edges('W');

CREATE VIEW twin_hops AS
TABLE twin_d UNION ALL TABLE twin_m UNION ALL TABLE twin_u
UNION ALL SELECT to_id, from_id, n, note FROM twin_u WHERE from_id <> to_id;

-- Being stable, this reads all of its queries under one snapshot.
CREATE FUNCTION differences(probe bigint) RETURNS SETOF text LANGUAGE plpgsql STABLE AS $$
DECLARE
  pair record;
BEGIN
  FOR pair IN VALUES
    ('TABLE v', 'TABLE twin_v'), ('TABLE d', 'TABLE twin_d'), ('TABLE u', 'TABLE twin_u'),
    ('TABLE m', 'TABLE twin_m'), ('TABLE w', 'TABLE twin_w'), ('TABLE p', 'TABLE twin_p'),
    ('SELECT * FROM p WHERE to_id = $1::text', 'SELECT * FROM twin_p WHERE to_id = $1::text'),
    ('SELECT * FROM across()',
     $q$SELECT id::bigint, sum(n + 1)::bigint FROM twin_p, LATERAL (
          SELECT to_id WHERE to_type = 'V' UNION SELECT from_id WHERE from_type = 'V') AS ends (id)
        GROUP BY 1$q$),
    ('SELECT * FROM v WHERE id = $1', 'SELECT * FROM twin_v WHERE id = $1'),
    ('SELECT * FROM v WHERE n = $1 % 9', 'SELECT * FROM twin_v WHERE n = $1 % 9'),
    ('SELECT * FROM incoming()',
     'SELECT to_id, 4 * sum(id * 3 + s.n + 1)::bigint FROM twin_hops JOIN twin_v AS s ON id = from_id GROUP BY 1'),
    ('SELECT * FROM outgoing()',
     'SELECT from_id, sum(to_id * 5 + n)::bigint, count(*) FROM twin_hops GROUP BY 1'),
    ($q$SELECT * FROM gsql('SELECT t, e.n FROM G AS V:s -(D>|U|M>:e)- V:t WHERE s.id = $1', $1) AS g (t bigint, n bigint)$q$,
     'SELECT to_id, n FROM twin_hops WHERE from_id = $1'),
    ($q$SELECT * FROM gsql('SELECT s, e.n FROM G AS V:s -(D>|U|M>:e)- V:t WHERE t.id = $1', $1) AS g (s bigint, n bigint)$q$,
     'SELECT from_id, n FROM twin_hops WHERE to_id = $1')
  LOOP
    RETURN QUERY EXECUTE format($f$
      WITH graph AS MATERIALIZED (%1$s), twin AS MATERIALIZED (%2$s)
      (SELECT %1$L || ' has ' || left(r::text, 80) FROM (TABLE graph EXCEPT ALL TABLE twin) AS r LIMIT 3)
      UNION ALL
      (SELECT %1$L || ' lacks ' || left(r::text, 80) FROM (TABLE twin EXCEPT ALL TABLE graph) AS r LIMIT 3)
      $f$, pair.column1, pair.column2) USING probe;
  END LOOP;
END $$;

CREATE FUNCTION compare(seed bigint) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  found text;
BEGIN
  PERFORM set_config('gsql.traversal', (ARRAY['auto', 'push', 'pull', 'sparse'])[1 + seed % 4], true),
          set_config('gsql.parallel_threshold', CASE WHEN seed % 7 = 0 THEN '0' ELSE '-1' END, true),
          set_config('enable_seqscan', (seed % 3 > 0)::text, true);
  SELECT string_agg(d, E'\n') INTO found FROM differences(seed % 1024) AS d;
  IF found IS NOT NULL THEN
    RAISE 'the graph differs from its twin: %', found;
  END IF;
END $$;

CREATE SEQUENCE operations;

CREATE FUNCTION draw(below int) RETURNS int RETURN floor(random() * below);

-- Mostly short, and now and then too long for a page.
CREATE FUNCTION draw_note() RETURNS text
RETURN (SELECT coalesce(string_agg(md5(random()::text), ''), '')
        FROM generate_series(1, CASE WHEN random() < 0.02 THEN 300 ELSE draw(2) END));

-- A template for draw_statement, on the table with several pairs. # stands for a pair's types.
CREATE FUNCTION draw_paired(kind int, bulk bool) RETURNS text
RETURN replace(CASE
  WHEN bulk THEN
    $$INSERT INTO @p SELECT f, t, f_type, t_type, (f + t + %5$s) %% 5, ''
      FROM generate_series(%4$s, %4$s + 63) AS f, generate_series(%4$s, %4$s + 63) AS t,
           (VALUES ('W', 'V'), ('V', 'V'), ('W', 'W')) AS pairs (f_type, t_type)
      WHERE f <= t AND (f * 31 + t * 17 + %2$s + ascii(f_type) + ascii(t_type)) %% 4 = 0 AND NOT EXISTS
        (SELECT FROM twin_p WHERE (from_id, to_id, from_type, to_type) = (f::text, t::text, f_type, t_type))
      AND NOT EXISTS
        (SELECT FROM twin_p WHERE (to_id, from_id, to_type, from_type) = (f::text, t::text, f_type, t_type))$$
  WHEN kind < 28 THEN $$INSERT INTO @p VALUES ('%2$s', '%3$s', #, %5$s, %6$L)$$
  WHEN kind < 38 THEN $$UPDATE @p SET (to_id, from_type, to_type) = ('%3$s', #)
                        WHERE from_id = '%2$s' AND to_id::int = %4$s + 63 - %5$s AND from_type = 'W'
                          AND to_type = 'V'$$
  WHEN kind < 48 THEN $$DELETE FROM @w WHERE id = '%2$s'$$
  WHEN kind < 56 THEN $$DELETE FROM @v WHERE id = %2$s$$
  WHEN kind < 62 THEN $$SELECT FROM @p WHERE to_id = '%2$s' AND from_id::int / 64 = %4$s / 64 FOR SHARE$$
  WHEN kind < 80 THEN $$UPDATE @p SET note = %6$L WHERE to_id = '%2$s' AND from_id::int = %4$s + %5$s$$
  WHEN kind < 90 THEN $$DELETE FROM @p WHERE from_id = '%2$s' AND to_id = '%3$s'$$
  WHEN kind < 99 THEN $$DELETE FROM @p WHERE from_id = '%2$s' AND to_id::int / 64 = %4$s / 64
                          AND (from_type, to_type) = (#)$$
  ELSE $$DELETE FROM @p WHERE from_id::int / 64 = %4$s / 64 AND to_id::int / 64 = %4$s / 64$$
END, '#', (ARRAY[$$'W', 'V'$$, $$'V', 'V'$$, $$'W', 'W'$$])[1 + draw(3)]);

-- A statement on vertices a and b, or on the 64 vertices from first. @ stands for a table's prefix.
CREATE FUNCTION draw_statement(a int, b int, first int, bulk_share float8, OUT statement text, OUT may_fail bool)
LANGUAGE plpgsql AS $$
DECLARE
  edge text := (ARRAY['d', 'u', 'm', 'p'])[1 + draw(4)];
  kind int := draw(100);
  bulk bool := random() < bulk_share;
BEGIN
  may_fail := kind < 38;
  statement := CASE
    WHEN edge = 'p' THEN draw_paired(kind, bulk)
    WHEN bulk THEN
      'INSERT INTO @%1$s SELECT f, t, (f + t + %5$s) %% 5, '''' '
      'FROM generate_series(%4$s, %4$s + 63) AS f, generate_series(%4$s, %4$s + 63) AS t '
      'WHERE f <= t AND (f * 31 + t * 17 + %2$s) %% 5 > 0 AND NOT EXISTS '
      '(SELECT FROM twin_%1$s WHERE from_id = f AND to_id = t) AND NOT EXISTS '
      '(SELECT FROM twin_%1$s WHERE from_id = t AND to_id = f)'
    WHEN kind < 28 THEN 'INSERT INTO @%1$s VALUES (%2$s, %3$s, %5$s %% 3, %6$L)'
    WHEN kind < 33 THEN 'INSERT INTO @v VALUES (%2$s, %5$s, %6$L)'
    WHEN kind < 38 THEN 'UPDATE @%1$s SET to_id = %3$s WHERE from_id = %2$s AND to_id = %4$s + %5$s AND n < 2'
    WHEN kind < 46 THEN 'INSERT INTO @v VALUES (%2$s, %5$s, %6$L) ON CONFLICT (id) DO UPDATE SET n = excluded.n'
    WHEN kind < 54 THEN 'UPDATE @v SET note = %6$L WHERE id = %2$s'
    WHEN kind < 57 THEN 'UPDATE @v SET n = (n + 1) %% 9 WHERE id BETWEEN %4$s AND %4$s + 63 AND n <> %5$s'
    WHEN kind < 61 THEN 'MERGE INTO @v USING (VALUES (%2$s)) AS s (k) ON id = k '
                        'WHEN MATCHED AND n > 5 THEN DELETE WHEN MATCHED THEN UPDATE SET n = n + 1 '
                        'WHEN NOT MATCHED THEN INSERT (id) VALUES (k)'
    WHEN kind < 66 THEN 'DELETE FROM @v WHERE id = %2$s'
    WHEN kind < 69 THEN 'SELECT FROM @v WHERE id = %2$s FOR UPDATE'
    WHEN kind < 72 THEN 'SELECT FROM @%1$s WHERE from_id = %2$s AND to_id BETWEEN %4$s AND %4$s + 63 FOR SHARE'
    WHEN kind < 80 THEN 'UPDATE @%1$s SET note = %6$L WHERE from_id = %2$s AND to_id = %4$s + %5$s * 7'
    WHEN kind < 85 THEN 'UPDATE @d SET n = n + 1 WHERE to_id = %2$s AND from_id BETWEEN %4$s AND %4$s + 63'
    WHEN kind < 92 THEN 'DELETE FROM @%1$s WHERE from_id = %2$s AND to_id = %3$s'
    WHEN kind < 99 THEN 'DELETE FROM @%1$s WHERE from_id = %2$s AND to_id BETWEEN %4$s AND %4$s + 63'
    ELSE 'DELETE FROM @%1$s WHERE from_id BETWEEN %4$s AND %4$s + 63 AND to_id BETWEEN %4$s AND %4$s + 63'
  END;
  statement := format(statement, edge, a, b, first, draw(9), draw_note());
END $$;

CREATE FUNCTION outcome(statement text, may_fail bool) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  changed bigint;
BEGIN
  -- Only a statement that may fail gets a subtransaction, so that both cases are met.
  IF may_fail THEN
    BEGIN
      RETURN outcome(statement, false);
    EXCEPTION WHEN unique_violation THEN
      RETURN SQLSTATE;
    END;
  END IF;
  EXECUTE statement;
  GET DIAGNOSTICS changed = ROW_COUNT;
  RETURN changed || ' rows';
END $$;

-- Locking the regions that a statement names makes it meet the same rows in graph and twin.
CREATE FUNCTION operate(seed bigint, bulk_share float8) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  a int;
  b int;
  drawn record;
  in_graph text;
  in_twin text;
BEGIN
  PERFORM setseed(seed / 1e9);
  a := draw(1024);
  b := CASE WHEN random() < 0.7 THEN a / 64 * 64 + draw(64) ELSE draw(1024) END;
  IF pg_try_advisory_xact_lock(a / 64) AND pg_try_advisory_xact_lock(b / 64) THEN
    drawn := draw_statement(a, b, a / 64 * 64, bulk_share);
    in_graph := outcome(replace(drawn.statement, '@', ''), drawn.may_fail);
    in_twin := outcome(replace(drawn.statement, '@', 'twin_'), drawn.may_fail);
    IF in_graph <> in_twin THEN
      RAISE '% gave % in the graph and % in its twin', left(drawn.statement, 200), in_graph, in_twin;
    END IF;
    PERFORM nextval('operations');
  END IF;
END $$;

-- With no lock and no twin, so that writers collide. Only the graph's own rules can be checked.
CREATE FUNCTION collide(seed bigint) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  drawn record;
BEGIN
  PERFORM setseed(seed / 1e9);
  drawn := draw_statement(draw(6), draw(6), 0, 0.01);
  PERFORM outcome(replace(replace(drawn.statement, 'twin_', ''), '@', ''), true);
END $$;
