# Two transactions whose queries write the same vertex or edge.

setup
{
	DO $do$ BEGIN PERFORM gsql.run($$
	  CREATE VERTEX Pier (id INT PRIMARY KEY, boats INT, name STRING)
	  CREATE UNDIRECTED EDGE Ferry (FROM Pier, TO Pier, fare INT)
	  CREATE GRAPH Harbour (Pier, Ferry)
	$$); END $do$;
	INSERT INTO ferry SELECT i, i + 1, 10 FROM generate_series(1, 2000) i;
	CREATE FUNCTION run(script text) RETURNS text LANGUAGE sql
	RETURN gsql.run(script) ->> 'message';
}

teardown
{
	SET client_min_messages = warning;
	DROP TABLE ferry, pier CASCADE;
	DROP FUNCTION run;
}

session first
setup { BEGIN; }
step add { SELECT run('UPDATE p FROM Pier:p SET p.boats = p.boats + 1 WHERE p.id = 1'); }
step rename { SELECT run('UPDATE p FROM Pier:p SET p.name = "one" WHERE p.id = 1'); }
step raise { SELECT run('UPDATE f FROM Pier:p -(Ferry:f)- Pier SET f.fare = f.fare + 1 WHERE p.id = 1'); }
step build { SELECT run('INSERT INTO Pier VALUES (0, 1, "zero")'); }
step link { SELECT run('INSERT INTO Ferry (FROM, TO, fare) VALUES (1, 5, 1)'); }
step unlink { DELETE FROM ferry WHERE from_id = 1; }
step commit { COMMIT; }
step abort { ROLLBACK; }

session second
step repeatable { SET default_transaction_isolation = 'repeatable read'; }
step add2 { SELECT run('UPDATE p FROM Pier:p SET p.boats = p.boats + 1 WHERE p.id = 1'); }
step set2 { SELECT run('UPDATE p FROM Pier:p SET p.boats = 7 WHERE p.id = 1'); }
step close2 { SELECT run('DELETE p FROM Pier:p WHERE p.id = 1 AND p.boats = 0'); }
step raise2 { SELECT run('UPDATE f FROM Pier:p -(Ferry:f)- Pier SET f.fare = f.fare + 1 WHERE p.id = 1'); }
step cut2 { SELECT run('DELETE f FROM Pier:p -(Ferry:f)- Pier WHERE p.id = 1 AND f.fare = 10'); }
step build2 { SELECT run('INSERT INTO Pier (id, boats) VALUES (0, 2) INSERT INTO Pier VALUES (-1, _, _)'); }
step link2 { SELECT run('INSERT INTO Ferry (FROM, TO, fare) VALUES (5, 1, 2)'); }
step links2 { SELECT run('WITH INT n BEGIN INSERT INTO Ferry VALUES (5, 1, 2); INSERT INTO Ferry VALUES (1, 3, 2); END'); }
step relink2 { SELECT run('INSERT INTO Ferry (FROM, TO, fare) VALUES (2, 1, 2)'); }
step piers { SELECT * FROM pier WHERE id <= 1 ORDER BY id; }
step ferries { SELECT * FROM ferry WHERE 1 IN (from_id, to_id) ORDER BY 1, 2; }
teardown { RESET default_transaction_isolation; }

# What was read has changed, so the second fails and may try again.
permutation add add2 commit add2 piers
permutation add close2 commit piers
permutation raise raise2 commit raise2 ferries
permutation raise cut2 commit ferries
permutation unlink raise2 commit ferries

# What was read has not changed.
permutation add add2 abort piers
permutation rename add2 commit piers
permutation add set2 commit piers

# Upserts of one key make one row, and the later values stand.
permutation build build2 commit piers
permutation link link2 commit ferries
permutation link links2 commit ferries
permutation link links2 abort ferries
permutation unlink relink2 commit ferries

permutation repeatable add set2 commit piers
permutation repeatable build build2 commit piers
permutation repeatable link links2 commit ferries
