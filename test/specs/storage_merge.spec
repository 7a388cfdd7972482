# VACUUM changes nothing for old snapshots, open cursors, and writers that hold a TID.

# A brace would end the block, so the empty arrays are escaped.
setup
{
    CREATE TABLE v (id int PRIMARY KEY, n int DEFAULT 0, CONSTRAINT gsql_definition
                    CHECK (gsql.vertex_type('V', E'\173\175', id)))
        USING gsql_vertex WITH (autovacuum_enabled = off);
    CREATE TABLE e (from_id int, to_id int, n int, CONSTRAINT gsql_definition
                    CHECK (gsql.edge_type('E', E'\173\175', true, '', 'v'::regclass, 'v'::regclass)))
        USING gsql_edge WITH (autovacuum_enabled = off);
    CREATE TABLE other ();
    INSERT INTO e SELECT 0, generate_series(1, 3000), 1;
    INSERT INTO e VALUES (0, 0, 1), (1, 2, 1), (2500, 1, 1);
    DELETE FROM e WHERE to_id = 3000;

    CREATE FUNCTION pause() RETURNS int LANGUAGE plpgsql AS
        'BEGIN PERFORM pg_advisory_xact_lock_shared(1); RETURN 10; END';
    CREATE FUNCTION take(name refcursor, move text, OUT rows int, OUT total int) LANGUAGE plpgsql AS $$
    DECLARE r record;
    BEGIN
        rows := 0; total := 0;
        FOR r IN EXECUTE format('FETCH %s FROM %I', move, name) LOOP
            rows := rows + 1; total := total + r.from_id + r.to_id;
        END LOOP;
    END $$;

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

teardown { DROP TABLE e, v, other; DROP ROUTINE pause, take, outwait_autovacuum; }

session a
step a_snapshot { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM other; }
step a_read { SELECT count(*), sum(n), (SELECT count(*) FROM e WHERE to_id = 5) AS to_5,
                     (SELECT sum(n) FROM v WHERE id = 7) AS vertex, (SELECT count(*) FROM gsql.check('e')) AS faults FROM e; }
step a_update { UPDATE e SET n = 0 WHERE to_id = 6; }
step a_open { BEGIN; DECLARE c SCROLL CURSOR FOR SELECT * FROM e; }
step a_some { SELECT * FROM take('c', '2500'); }
step a_rest { SELECT * FROM take('c', 'ALL'); }
step a_back { SELECT * FROM take('c', 'BACKWARD 2499'); }
step a_slow_layer { UPDATE e SET n = n + pause() WHERE to_id = 6; }
step a_slow_tail { UPDATE e SET n = n + pause() WHERE from_id = 1; }
step a_slow_vertex { UPDATE v SET n = n + pause() WHERE id = 7; }
step a_commit { COMMIT; }

session b
step b_change { DELETE FROM e WHERE to_id = 5; UPDATE e SET n = 3 WHERE to_id = 6; UPDATE v SET n = 9 WHERE id = 7;
                INSERT INTO e SELECT 9, generate_series(1001, 2000), 1; }
step b_bump { UPDATE e SET n = n + 100 WHERE to_id = 6 OR from_id = 1; }
step b_touch_vertex { UPDATE v SET n = 1 WHERE id = 7; }
step b_outwait { CALL outwait_autovacuum(); }
step b_vacuum { VACUUM e, v; }
step b_full { VACUUM FULL e, v; }
step b_hold { SELECT pg_advisory_lock(1); }
step b_release { SELECT pg_advisory_unlock(1); }
step b_tail { SELECT rows FROM gsql.storage('e') WHERE part = 'tail'; }

session c
step c_hold_back { BEGIN; LOCK e, v IN ACCESS SHARE MODE; }
step c_commit { COMMIT; }

# An old snapshot
permutation a_snapshot b_change b_vacuum a_read b_vacuum a_read a_commit b_outwait b_vacuum a_read b_tail
permutation a_snapshot b_change b_full a_read a_update a_commit a_read b_outwait b_vacuum a_read b_tail

# A cursor that has the list of layers from before the merge, and one that sees the tail unlinked
permutation a_open a_some b_vacuum b_vacuum a_rest a_commit b_vacuum b_tail
permutation c_hold_back b_vacuum c_commit b_tail b_touch_vertex b_outwait a_open a_some b_vacuum b_tail a_back a_rest a_commit

# A TID in a retired layer
permutation b_hold a_slow_layer b_vacuum b_release a_read
permutation b_hold a_slow_layer b_vacuum b_bump b_release a_read

# A TID of a tuple that has lost its entries
permutation c_hold_back b_vacuum c_commit b_touch_vertex b_outwait b_hold a_slow_tail b_vacuum b_tail b_release a_read
permutation c_hold_back b_vacuum c_commit b_touch_vertex b_outwait b_hold a_slow_tail b_vacuum b_bump b_release a_read
permutation b_touch_vertex b_outwait c_hold_back b_vacuum c_commit b_outwait b_hold a_slow_vertex b_vacuum b_release a_read
