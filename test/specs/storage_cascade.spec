# Writers of edges against the deleter of their vertex. No order leaves an edge without it.

# A brace would end the block, so the empty arrays are escaped.
setup
{
    CREATE TABLE v (id int PRIMARY KEY, note text DEFAULT 'created', CONSTRAINT gsql_definition
                    CHECK (gsql.vertex_type('V', E'\173\175', id))) USING gsql_vertex;
    CREATE TABLE e (from_id int, to_id int, n int, CONSTRAINT gsql_definition
                    CHECK (gsql.edge_type('E', E'\173\175', true, '', 'v'::regclass, 'v'::regclass)))
        USING gsql_edge;
    INSERT INTO v VALUES (1, 'first'), (-1, 'alone');
    INSERT INTO e SELECT 0, generate_series(1, 1200);

    -- Holds up a load after it has looked for its endpoints.
    CREATE FUNCTION pause() RETURNS trigger LANGUAGE plpgsql
        AS 'BEGIN PERFORM pg_advisory_xact_lock_shared(1); RETURN NULL; END';
    CREATE TRIGGER pause AFTER INSERT ON v FOR EACH ROW WHEN (new.id = 9999) EXECUTE FUNCTION pause();
}

teardown { DROP TABLE v CASCADE; DROP FUNCTION pause; }

session d
setup { BEGIN; }
step d_repeatable { SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM v; }
step d_serializable { SET TRANSACTION ISOLATION LEVEL SERIALIZABLE; SELECT count(*) FROM v; }
step d_delete { DELETE FROM v WHERE id = 1; }
step d_delete_edge { DELETE FROM e WHERE to_id = 2; }
step d_insert { INSERT INTO v VALUES (1, 'second'); }
step d_update { UPDATE v SET note = 'updated' WHERE id = 1; }
step d_lock { SELECT id FROM v WHERE id = 1 FOR UPDATE; }
step d_rekey { UPDATE v SET id = -2 WHERE id = -1; }
step d_commit { COMMIT; }
step d_rollback { ROLLBACK; }

session w
setup { BEGIN; }
step w_repeatable { SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM v; }
step w_serializable { SET TRANSACTION ISOLATION LEVEL SERIALIZABLE; SELECT count(*) FROM v; }
step w_out { INSERT INTO e VALUES (1, 2); }
step w_in { INSERT INTO e VALUES (2, 1); }
step w_alone { INSERT INTO e VALUES (2, -1); }
step w_load { INSERT INTO e SELECT generate_series(2, 1101), 1; }
step w_alone_again { INSERT INTO e VALUES (3, -1); }
step w_load_from { INSERT INTO e SELECT 1, generate_series(2, 1101); }
step w_load_around { INSERT INTO e SELECT i, i FROM generate_series(-1, 1200) i WHERE i <> 1; }
step w_slow_load { INSERT INTO e SELECT generate_series(2, 1100), 1 UNION ALL SELECT 9999, 1; }
step w_update { UPDATE e SET n = 1 WHERE to_id = 1; }
step w_move_to { UPDATE e SET from_id = 1 WHERE to_id = 2; }
step w_move_away { UPDATE e SET from_id = 3, to_id = 2 WHERE to_id = 1; }
step w_delete { DELETE FROM e WHERE to_id = 1; }
step w_vertex { INSERT INTO v VALUES (1); }
step w_again { INSERT INTO e VALUES (0, 2); }
step w_load_again { INSERT INTO e SELECT generate_series(0, 1100), 2; }
step w_table
{
    CREATE TABLE f (from_id int, to_id int, CONSTRAINT gsql_definition
                    CHECK (gsql.edge_type('F', E'\173\175', true, '', 'v'::regclass, 'v'::regclass)))
        USING gsql_edge;
    INSERT INTO f VALUES (1, 2);
}
step w_commit { COMMIT; }
step w_rollback { ROLLBACK; }

session c
step c_pause { DO 'BEGIN PERFORM pg_advisory_lock(1); END'; }
step c_resume { DO 'BEGIN PERFORM pg_advisory_unlock(1); END'; }
step c_table { SELECT count(*) FROM f; }
step c_show
{
    SELECT (SELECT note FROM v WHERE id = 1), count(*) FILTER (WHERE 1 IN (from_id, to_id)) AS its_edges,
           count(*) AS edges, (SELECT count(*) FROM (SELECT gsql.check('v') UNION SELECT gsql.check('e')) p) AS problems
    FROM e;
}

# The edge comes first: the deleter waits, and deletes it.
permutation w_out d_delete w_commit d_commit c_show
permutation w_in d_delete w_rollback d_commit c_show
permutation w_load d_delete w_commit d_commit c_show
permutation w_update d_delete w_commit d_commit c_show
permutation w_move_to d_delete w_commit d_commit c_show
permutation w_move_away d_delete w_commit d_commit c_show
permutation w_delete d_delete w_rollback d_commit c_show
permutation w_table d_delete w_commit d_commit c_table

# While it waits, the writer can go on at that vertex. Writers at other vertices do not hold it up.
permutation w_out d_delete w_in w_commit d_commit c_show
permutation w_in d_delete w_load_from w_commit d_commit c_show
permutation w_load d_delete w_out w_commit d_commit c_show
permutation w_alone d_rekey w_alone_again w_rollback d_commit c_show
permutation w_load_around d_delete d_commit w_commit c_show

# The deleter comes first: the writer waits, and creates the vertex if it must.
permutation d_delete w_in d_commit w_commit c_show
permutation d_delete w_out d_rollback w_commit c_show
permutation d_delete d_insert w_out d_commit w_commit c_show
permutation d_update d_delete w_out d_commit w_commit c_show
permutation d_delete w_move_to d_commit w_commit c_show
permutation d_delete w_load d_commit w_commit c_show
permutation c_pause w_slow_load d_delete d_commit c_resume w_commit c_show

# Other changes of a vertex hold up no edge.
permutation d_lock w_out w_commit d_commit c_show
permutation d_update w_out w_load w_commit d_commit c_show
permutation w_repeatable d_update d_commit w_out w_commit c_show

# A new key counts as a deletion that edges forbid.
permutation w_alone d_rekey w_commit d_commit c_show
permutation w_alone d_rekey w_rollback d_commit c_show
permutation d_rekey w_alone d_commit w_commit c_show

# A transaction that keeps its snapshot fails rather than act on what it cannot see.
permutation d_repeatable w_out d_delete w_commit d_commit c_show
permutation d_repeatable w_out d_delete w_rollback d_commit c_show
permutation d_repeatable w_load w_commit d_delete d_commit c_show
permutation d_repeatable w_delete w_commit d_delete d_commit c_show
permutation d_serializable w_serializable w_in w_commit d_delete d_commit c_show
permutation w_repeatable d_delete w_out d_commit w_commit c_show
permutation w_repeatable d_delete d_commit w_load w_commit c_show
permutation w_serializable d_serializable d_delete w_in d_commit w_commit c_show

# Nor does it come to see a key twice.
permutation w_repeatable d_delete d_commit w_vertex w_commit c_show
permutation w_repeatable d_delete_edge w_again d_commit w_commit c_show
permutation w_repeatable d_delete_edge d_commit w_load_again w_commit c_show
