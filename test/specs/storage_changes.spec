# Writers and lockers of one row, which starts in a layer. Heap tables give the same output.

# A brace would end the block, so the empty arrays are escaped.
setup
{
    CREATE TABLE v (id int PRIMARY KEY, n int DEFAULT 0, CONSTRAINT gsql_definition
                    CHECK (gsql.vertex_type('V', E'\173\175', id))) USING gsql_vertex;
    CREATE TABLE e (from_id int, to_id int, n int, CONSTRAINT gsql_definition
                    CHECK (gsql.edge_type('E', E'\173\175', true, '', 'v'::regclass, 'v'::regclass)))
        USING gsql_edge;
    INSERT INTO e SELECT 0, generate_series(1, 1200), 0;
    DELETE FROM e WHERE to_id > 1198;
    CREATE TABLE pet (owner int REFERENCES v ON DELETE CASCADE);
}

teardown { DROP TABLE pet, e, v; }

session a
setup { BEGIN; SET LOCAL enable_seqscan = off; }
step a_serializable { SET TRANSACTION ISOLATION LEVEL SERIALIZABLE; }
step a_read_vertex { SELECT * FROM v WHERE id = 2; }
step a_read_own_vertex { SELECT * FROM v WHERE id = 1; }
step a_read_edges { SELECT sum(n) FROM e; }
step a_update_vertex { UPDATE v SET n = n + 1 WHERE id = 1; }
step a_update_edge { UPDATE e SET n = n + 1 WHERE to_id = 1; }
step a_move_edge { UPDATE e SET from_id = 5 WHERE to_id = 1; }
step a_rekey { UPDATE v SET id = -1 WHERE id = 1200; }
step a_delete_vertex { DELETE FROM v WHERE id = 1; }
step a_delete_edge { DELETE FROM e WHERE to_id = 1; }
step a_insert_vertex { INSERT INTO v VALUES (1, 100); }
step a_lock_vertex { SELECT * FROM v WHERE id = 1 FOR UPDATE; }
step a_share_vertex { SELECT * FROM v WHERE id = 1 FOR SHARE; }
step a_key_share_edge { SELECT * FROM e WHERE to_id = 1 FOR KEY SHARE; }
step a_pet { INSERT INTO pet VALUES (1); }
step a_commit { COMMIT; }
step a_rollback { ROLLBACK; }

session b
setup { BEGIN; SET LOCAL enable_seqscan = off; }
step b_repeatable { SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM pet; }
step b_serializable { SET TRANSACTION ISOLATION LEVEL SERIALIZABLE; }
step b_read_vertex { SELECT * FROM v WHERE id = 1; }
step b_read_edges { SELECT sum(n) FROM e; }
step b_read_index { SELECT * FROM v WHERE n = 0 AND id + 0 = 1; }
step b_update_vertex { UPDATE v SET n = n + 10 WHERE id = 1 RETURNING *; }
step b_update_unchanged { UPDATE v SET n = n + 10 WHERE id = 1 AND n = 0 RETURNING *; }
step b_update_rekeyed { UPDATE v SET n = n + 10 WHERE abs(id) IN (1, 1200) RETURNING *; }
step b_update_other_vertex { UPDATE v SET n = n + 10 WHERE id = 2; }
step b_update_edge { UPDATE e SET n = n + 10 WHERE to_id = 1 RETURNING *; }
step b_update_other_edge { UPDATE e SET n = n + 10 WHERE to_id = 2; }
step b_update_joined { UPDATE e SET n = e.n + v.n + 10 FROM v, e o WHERE v.id = e.to_id AND o.to_id = 3 AND id = 1 RETURNING e.*; }
step b_move_edge { UPDATE e SET from_id = 6 WHERE to_id = 1 RETURNING *; }
step b_move_onto { UPDATE e SET from_id = 5, to_id = 1 WHERE to_id = 2 RETURNING *; }
step b_delete_vertex { DELETE FROM v WHERE id = 1 RETURNING *; }
step b_delete_edge { DELETE FROM e WHERE to_id = 1 RETURNING *; }
step b_insert_vertex { INSERT INTO v VALUES (1, 50); }
step b_insert_edge { INSERT INTO e VALUES (0, 1, 50) ON CONFLICT DO NOTHING RETURNING *; }
step b_upsert { INSERT INTO v VALUES (1, 50) ON CONFLICT (id) DO UPDATE SET n = v.n + 10 RETURNING *; }
step b_merge_vertex
{
    MERGE INTO v USING (VALUES (1)) s (i) ON id = i WHEN MATCHED AND n = 0 THEN DELETE
    WHEN MATCHED THEN UPDATE SET n = n + 10 WHEN NOT MATCHED THEN INSERT VALUES (1, 50);
}
step b_merge_edge
{
    MERGE INTO e USING (VALUES (1)) s (i) ON to_id = i WHEN MATCHED AND n = 0 THEN DELETE
    WHEN MATCHED THEN UPDATE SET n = n + 10 WHEN NOT MATCHED THEN INSERT VALUES (0, 1, 50);
}
step b_lock_vertex { SELECT * FROM v WHERE id = 1 FOR UPDATE; }
step b_share_vertex { SELECT * FROM v WHERE id = 1 FOR SHARE; }
step b_lock_edge { SELECT * FROM e WHERE to_id = 1 FOR UPDATE; }
step b_nowait { SELECT * FROM v WHERE id = 1 FOR KEY SHARE NOWAIT; }
step b_skip { SELECT * FROM e WHERE to_id <= 2 FOR UPDATE SKIP LOCKED; }
step b_pet { INSERT INTO pet VALUES (1); }
step b_commit { COMMIT; }

session c
step c_index { CREATE INDEX ON v (n); }
step c_show { SELECT (SELECT v FROM v WHERE id = 1), (SELECT e FROM e WHERE to_id = 1), (SELECT count(*) FROM pet) AS pets; }

# The second writer waits, and then works on the latest version.
permutation a_update_vertex a_update_vertex b_update_vertex a_commit b_commit c_show
permutation a_update_vertex b_update_vertex a_rollback b_commit c_show
permutation a_update_vertex b_update_unchanged a_commit b_commit c_show
permutation a_update_vertex b_delete_vertex a_commit b_commit c_show
permutation a_delete_vertex a_insert_vertex b_update_vertex a_commit b_commit c_show
permutation a_rekey b_update_rekeyed a_commit b_commit
permutation a_update_edge a_update_edge b_update_edge a_commit b_commit c_show
permutation a_update_edge b_update_joined a_commit b_commit c_show
permutation a_move_edge b_update_edge a_commit b_commit c_show
permutation a_update_edge b_move_edge a_commit b_commit c_show
permutation a_move_edge b_delete_edge a_commit b_commit c_show
permutation a_delete_edge b_update_edge a_commit b_commit c_show
permutation a_delete_edge b_delete_edge a_rollback b_commit c_show
permutation a_update_vertex b_upsert a_commit b_commit c_show
permutation a_update_vertex b_merge_vertex a_commit b_commit c_show
permutation a_delete_vertex b_merge_vertex a_commit b_commit c_show
permutation a_update_edge b_merge_edge a_commit b_commit c_show
permutation a_delete_edge b_merge_edge a_commit b_commit c_show
permutation a_update_vertex a_update_edge b_update_other_vertex b_update_other_edge b_commit a_commit

# A key is free once its deleter commits.
permutation a_delete_vertex b_insert_vertex a_commit b_commit c_show
permutation a_delete_vertex b_insert_vertex a_rollback b_commit c_show
permutation a_delete_vertex b_upsert a_commit b_commit c_show
permutation a_delete_edge b_insert_edge a_commit b_commit c_show
permutation a_update_edge b_insert_edge a_commit b_commit c_show
permutation a_move_edge b_move_onto a_commit b_commit
permutation a_move_edge b_move_onto a_rollback b_commit

# REPEATABLE READ
permutation b_repeatable a_update_vertex a_commit c_index b_read_index b_update_vertex b_commit
permutation b_repeatable a_update_edge b_delete_edge a_commit b_commit
permutation b_repeatable a_delete_edge a_commit b_lock_edge b_commit
permutation b_repeatable a_update_vertex a_commit b_upsert b_commit
permutation b_repeatable a_lock_vertex b_update_vertex a_commit b_commit

# Row locks
permutation a_lock_vertex b_nowait a_commit b_commit
permutation a_update_vertex b_nowait b_lock_vertex a_commit b_commit
permutation a_share_vertex b_share_vertex b_update_vertex a_commit b_commit
permutation a_update_edge b_skip b_lock_edge a_commit b_commit
permutation a_key_share_edge b_update_edge b_move_edge a_commit b_commit

# Foreign keys
permutation a_pet b_update_vertex b_delete_vertex a_commit b_commit c_show
permutation a_delete_vertex b_pet a_commit b_commit c_show
permutation a_update_vertex b_pet a_commit b_commit c_show
permutation b_repeatable a_pet a_commit b_delete_vertex b_commit

# Each changes what the other reads, before or after; and then neither does.
permutation a_serializable b_serializable a_read_vertex b_read_vertex a_update_vertex b_update_other_vertex a_commit b_commit
permutation a_serializable b_serializable a_delete_vertex b_update_other_vertex a_read_vertex b_read_vertex a_commit b_commit
permutation a_serializable b_serializable a_read_vertex b_read_vertex a_delete_vertex b_update_other_vertex a_commit b_commit
permutation a_serializable b_serializable a_read_edges b_read_edges a_delete_edge b_update_other_edge a_commit b_commit
permutation a_serializable b_serializable a_read_own_vertex a_update_vertex b_update_other_vertex a_commit b_commit
