# A load meets other writers. Each has 1500 lines, so that it takes the shortcuts.

setup
{
	DO $do$ BEGIN PERFORM gsql.run($$
	  CREATE VERTEX Stop (id INT PRIMARY KEY, n INT)
	  CREATE DIRECTED EDGE Leg (FROM Stop, TO Stop, n INT)
	  CREATE DIRECTED EDGE Link (FROM Stop, TO Stop)
	  CREATE GRAPH Net (Stop, Leg, Link)
	$$); END $do$;
	CREATE VIEW lines AS SELECT i, i + 1 AS j, 1 AS n FROM generate_series(1, 1500) i;
	CREATE PROCEDURE load(destination text) LANGUAGE plpgsql AS
	  $$ BEGIN PERFORM gsql.run('USE GRAPH Net LOAD TABLE lines TO ' || destination); END $$;
	INSERT INTO stop VALUES (1, 10), (2, 10);
	INSERT INTO leg VALUES (1, 2, 10);
}

teardown
{
	SET client_min_messages = warning;
	DROP TABLE leg, link, stop CASCADE;
	DROP VIEW lines;
	DROP PROCEDURE load;
}

session writer
step links { CALL load('EDGE Link VALUES ($0, $1)'); }
step begin { BEGIN; }
step serial { BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT count(*) FROM leg; }
step stops { CALL load('VERTEX Stop VALUES ($0, REDUCE(add($2)))'); }
step legs { CALL load('EDGE Leg VALUES ($0, $1, REDUCE(add($2)))'); }
step close { DELETE FROM stop WHERE id = 1; }
step cut { DELETE FROM leg WHERE from_id = 1; }
step unlink { DELETE FROM link WHERE from_id = 1; }
step raise { UPDATE leg SET n = n + 100 WHERE from_id = 1; }
step commit { COMMIT; }
step undo { ROLLBACK; }

session loader
step repeatable { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM stop; }
step serializable { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step load_stops { CALL load('VERTEX Stop VALUES ($0, REDUCE(add($2)))'); }
step load_legs { CALL load('EDGE Leg VALUES ($0, $1, REDUCE(add($2)))'); }
step load_links { CALL load('EDGE Link VALUES ($0, $1)'); }
step add_leg { INSERT INTO leg VALUES (2, 1); }
step end { COMMIT; }
step look
{
	SELECT (SELECT (count(*), sum(n)) FROM stop) AS stops, (SELECT (count(*), sum(n)) FROM leg) AS legs,
	       (SELECT count(*) FROM link) AS links,
	       (SELECT count(*) FROM unnest(ARRAY['stop', 'leg', 'link']::regclass[]) t, gsql.check(t)) AS faults;
}

# A row that is deleted while the load waits for it is loaded anew.
permutation begin close load_stops commit look
permutation begin cut load_legs commit look
permutation begin close load_legs commit look
permutation links begin unlink load_links commit look
permutation begin raise load_legs commit look

# Two loads add up.
permutation begin stops load_stops commit look
permutation begin stops load_stops undo look
permutation stops begin legs load_legs commit look
permutation stops begin legs load_legs undo look
permutation stops begin links load_links undo look

# What the snapshot hides is a serialization failure.
permutation repeatable links load_stops end
permutation stops repeatable legs load_legs end
permutation stops legs repeatable links load_links end
permutation repeatable close load_legs end

# A load that finds its edges stored has read them.
permutation links serial serializable load_links add_leg end unlink commit
