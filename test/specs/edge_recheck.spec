# A statement that found an edge by its ends, and then waited for its writer, looks at it again.

setup
{
	DO $do$ BEGIN PERFORM gsql.run($$
	  CREATE VERTEX Stop (id INT PRIMARY KEY)
	  CREATE DIRECTED EDGE Leg (FROM Stop, TO Stop, fare INT) WITH REVERSE EDGE LegTo
	$$); END $do$;
	INSERT INTO leg SELECT i, i + 1, 10 FROM generate_series(1, 2000) i;
}

teardown
{
	SET client_min_messages = warning;
	DROP TABLE leg, stop CASCADE;
}

session first
setup { BEGIN; }
step raise { UPDATE leg SET fare = fare + 1 WHERE from_id = 1 AND to_id = 2; }
step divert { UPDATE leg SET to_id = 9 WHERE to_id = 2; }
step remove { DELETE FROM leg WHERE from_id = 1; }
step link { SELECT count(*) FROM leg WHERE from_id = -1; INSERT INTO leg VALUES (1, 7); }
step serializable { SET TRANSACTION ISOLATION LEVEL SERIALIZABLE; }
step commit { COMMIT; }

session second
step double { UPDATE legto SET fare = fare * 2 WHERE from_id = 2 RETURNING *; }
step lock { SELECT leg.* FROM (VALUES (2), (3)) v (i) JOIN leg ON to_id = i ORDER BY i FOR UPDATE OF leg; }
step joined { UPDATE leg a SET fare = a.fare + b.fare FROM leg b WHERE a.from_id = 1 AND b.from_id = a.to_id RETURNING a.*; }
step cross { BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT count(*) FROM leg WHERE to_id = 7 AND from_id = 1; INSERT INTO leg VALUES (-1, 7); }
step finish { COMMIT; }

permutation raise double commit
permutation divert double commit
permutation remove double commit
permutation raise lock commit
permutation divert lock commit
permutation raise joined commit
permutation serializable link cross commit finish
