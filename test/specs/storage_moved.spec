# A writer comes with the TID of an edge that VACUUM has moved since. The two discriminators have
# one hash, so only their values tell the edges apart.

# A brace would end the block, so the empty arrays are escaped.
setup
{
    CREATE TABLE v (id int PRIMARY KEY, CONSTRAINT gsql_definition
                    CHECK (gsql.vertex_type('V', E'\173\175', id))) USING gsql_vertex
        WITH (autovacuum_enabled = off);
    CREATE TABLE e (from_id int, to_id int, kind numeric, n int, CONSTRAINT gsql_definition
                    CHECK (gsql.edge_type('E', E'\173\175', true, '', 'v'::regclass, 'v'::regclass)
                           AND gsql.discriminator(kind))) USING gsql_edge
        WITH (autovacuum_enabled = off);
    INSERT INTO e SELECT 0, generate_series(1, 1200), 5, 0;
    INSERT INTO e VALUES (0, 0, 5, 0), (0, 0, -5, 0);

    -- A worker's snapshot would keep VACUUM from merging.
    CREATE PROCEDURE outwait_autovacuum() LANGUAGE plpgsql AS $$
    DECLARE
        next xid := pg_snapshot_xmax(pg_current_snapshot())::xid;
    BEGIN
        WHILE EXISTS (SELECT FROM pg_stat_activity WHERE backend_type = 'autovacuum worker'
                      AND greatest(age(backend_xid), age(backend_xmin)) > age(next)) LOOP
            PERFORM pg_sleep(0.01), pg_stat_clear_snapshot();
        END LOOP;
    END $$;
}
setup { CALL outwait_autovacuum(); }

teardown { DROP TABLE e, v; DROP PROCEDURE outwait_autovacuum; }

session a
step a_find_in_layer { BEGIN; DECLARE found CURSOR FOR SELECT * FROM e WHERE to_id = 7; FETCH found; }
step a_find_in_tail { BEGIN; DECLARE found CURSOR FOR SELECT * FROM e WHERE kind = -5; FETCH found; }
step a_update { UPDATE e SET n = n + 1 WHERE CURRENT OF found RETURNING *; }
step a_commit { COMMIT; }

session b
step b_hold { BEGIN; LOCK e IN ACCESS SHARE MODE; }
step b_commit { COMMIT; }
step b_outwait { CALL outwait_autovacuum(); }
step b_update { UPDATE e SET n = n + 10 WHERE to_id IN (0, 7); }
step b_delete { DELETE FROM e WHERE to_id = 7 OR kind = -5; }

session c
step c_vacuum { VACUUM e; }
step c_parts { SELECT part, rows FROM gsql.storage('e') WHERE part IN ('layers', 'tail'); }
step c_show { SELECT * FROM e WHERE to_id IN (0, 7) ORDER BY 2, 3; SELECT gsql.check('e'); }

# Its layer has been replaced.
permutation a_find_in_layer c_vacuum a_update a_update a_commit c_show
permutation a_find_in_layer c_vacuum b_update a_update a_commit c_show
permutation a_find_in_layer c_vacuum b_delete a_update a_commit c_show

# Its tuple has lost its entries.
permutation b_hold c_vacuum b_commit b_outwait a_find_in_tail c_vacuum c_parts a_update a_update a_commit c_show
permutation b_hold c_vacuum b_commit b_outwait a_find_in_tail c_vacuum b_update a_update a_commit c_show
permutation b_hold c_vacuum b_commit b_outwait a_find_in_tail c_vacuum b_delete a_update a_commit c_show
