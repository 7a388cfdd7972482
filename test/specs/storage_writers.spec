# Writers of one key wait for each other, in the tail and in layers, and no one else waits.

# A brace would end the block, so the empty arrays are escaped.
setup
{
    CREATE TABLE v (id int PRIMARY KEY, CONSTRAINT gsql_definition
                    CHECK (gsql.vertex_type('V', E'\173\175', id))) USING gsql_vertex;
    CREATE TABLE e (from_id int, to_id int, CONSTRAINT gsql_definition
                    CHECK (gsql.edge_type('E', E'\173\175', false, '', 'v'::regclass, 'v'::regclass)))
        USING gsql_edge;
    INSERT INTO e SELECT 0, generate_series(1, 3000);
}

teardown { DROP TABLE e, v; }

session a
setup { BEGIN; }
step a_serializable { SET TRANSACTION ISOLATION LEVEL SERIALIZABLE; SELECT count(*) FROM e; }
step a_edge { INSERT INTO e VALUES (1, 2); }
step a_load { INSERT INTO e SELECT 1, generate_series(2, 2000); }
step a_vertex { INSERT INTO v VALUES (-1); }
step a_endpoints { INSERT INTO e SELECT 0, generate_series(-2000, -1); }
step a_commit { COMMIT; }
step a_rollback { ROLLBACK; }

session b
setup { BEGIN; }
step b_repeatable { SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM e; }
step b_serializable { SET TRANSACTION ISOLATION LEVEL SERIALIZABLE; SELECT count(*) FROM e; }
step b_edge { INSERT INTO e VALUES (2, 1); }
step b_skip_edge { INSERT INTO e VALUES (2, 1) ON CONFLICT DO NOTHING RETURNING *; }
step b_load { INSERT INTO e SELECT generate_series(1, 2000), 2; }
step b_other_edge { INSERT INTO e VALUES (5, 6); }
step b_other_load { INSERT INTO e SELECT 7, generate_series(8, 2007); }
step b_vertex { INSERT INTO v VALUES (-1); }
step b_upsert { INSERT INTO v VALUES (-1) ON CONFLICT DO NOTHING RETURNING id; }
step b_endpoint { INSERT INTO e VALUES (1, -1); }
step b_count { SELECT (SELECT count(*) FROM v) AS vertices, (SELECT count(*) FROM e) AS edges; }
step b_check { SELECT count(*) AS problems FROM (SELECT gsql.check('v') UNION SELECT gsql.check('e')) p; }
step b_commit { COMMIT; }

permutation a_edge b_edge a_commit b_commit
permutation a_edge b_edge a_rollback b_count b_check b_commit
permutation a_load b_edge a_commit b_commit
permutation a_load b_edge a_rollback b_count b_check b_commit
permutation a_edge b_load a_commit b_commit
permutation a_load b_load a_commit b_commit
permutation a_load b_load a_rollback b_count b_check b_commit
permutation a_load b_other_edge b_other_load b_count a_commit b_count b_check b_commit
permutation a_edge b_skip_edge a_commit b_commit
permutation a_load b_skip_edge a_rollback b_commit
permutation b_repeatable a_load b_skip_edge a_commit b_commit

permutation a_vertex b_vertex a_commit b_commit
permutation a_vertex b_upsert a_commit b_commit
permutation a_endpoints b_vertex a_commit b_commit
permutation a_endpoints b_upsert a_rollback b_count b_check b_commit
permutation a_vertex b_endpoint a_rollback b_count b_check b_commit
permutation a_endpoints b_endpoint a_commit b_count b_check b_commit

# A snapshot keeps out later layers and rows, and cannot gain an edge whose end it does not see.
permutation b_repeatable a_endpoints a_edge a_commit b_count b_check b_endpoint b_commit

# Each reads what the other then writes.
permutation a_serializable b_serializable a_edge b_other_edge a_commit b_commit
permutation a_serializable a_load b_serializable b_other_load a_commit b_commit
