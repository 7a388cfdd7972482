-- What a backend keeps between short reads never shows in their answers.
SET client_min_messages = warning;
CREATE SCHEMA short_reads;
SET search_path = short_reads, public;
SELECT gsql($$
  CREATE VERTEX Node (id STRING PRIMARY KEY)
  CREATE DIRECTED EDGE Link (FROM Node, TO Node)
  CREATE GRAPH Net (Node, Link)
  CREATE QUERY next_to (VERTEX<Node> seed) FOR GRAPH Net {
    Start = {seed};
    Next = SELECT t FROM Start:s -(Link>)- Node:t;
    RETURN Next;
  }
$$) \g /dev/null
CREATE TABLE twin (LIKE link);
CREATE INDEX ON twin USING hash (from_id);

-- 200 sources with 20 targets each. Targets of 2,000 bytes need two leaves in the directory of keys.
CREATE PROCEDURE fill(prefix text, width int) LANGUAGE sql AS $$
  INSERT INTO link SELECT (i % 200)::text, rpad(prefix || i, width, '.') FROM generate_series(1, 4000) i;
  INSERT INTO twin SELECT * FROM link WHERE to_id LIKE prefix || '%';
$$;

-- The rows on which all forms agree with the twin. Ten rounds make their pages much used.
CREATE FUNCTION agreed() RETURNS bigint LANGUAGE sql AS $$
  SELECT count(*) / 10 FROM generate_series(0, 99) i, LATERAL (SELECT (i % 10 * 21)::text) s (seed), LATERAL (
    SELECT to_id FROM twin WHERE from_id = seed
    INTERSECT ALL SELECT to_id FROM link WHERE from_id = seed
    INTERSECT ALL SELECT * FROM next_to(seed)
    INTERSECT ALL SELECT * FROM gsql('SELECT t.id FROM Node:s -(Link>)- Node:t WHERE s.id = $1', seed) AS (id text)) t
$$;
CALL fill('a', 2000);
SELECT agreed();

-- Other storage under the same block numbers, and the old again
BEGIN;
TRUNCATE link, node, twin;
CALL fill('b', 10);
SELECT agreed();
ROLLBACK;
SELECT agreed();
TRUNCATE link, node, twin;
CALL fill('c', 10);
SELECT agreed();
VACUUM FULL link, node;
SELECT agreed();

-- Pages and ids that VACUUM has freed go to other keys.
DELETE FROM node WHERE id LIKE 'c%';
TRUNCATE twin;
VACUUM link, node;
VACUUM link, node;
CALL fill('d', 10);
SELECT agreed();

-- More readers at once than there is kept memory for, some of which end in an error
CREATE FUNCTION interleaved() RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
  cursors refcursor[];
  opened refcursor;
  target text;
  right_rows bigint := 0;
BEGIN
  FOR turn IN 1..20 LOOP
    FOR seed IN 1..12 LOOP
      IF turn = 1 THEN
        opened := NULL;
        OPEN opened FOR SELECT * FROM gsql('SELECT t.id FROM Node:s -(Link>)- Node:t WHERE s.id = $1', seed::text) AS (id text);
        cursors[seed] := opened;
      END IF;
      opened := cursors[seed];
      FETCH opened INTO target;
      right_rows := right_rows + (btrim(target, 'd.')::int % 200 = seed)::int;
      BEGIN
        PERFORM to_id::int FROM link WHERE from_id = '100';
      EXCEPTION WHEN invalid_text_representation THEN
      END;
      BEGIN
        PERFORM next_to('missing');
      EXCEPTION WHEN invalid_parameter_value THEN
      END;
    END LOOP;
  END LOOP;
  RETURN right_rows;
END $$;
SELECT interleaved();
SELECT agreed();

-- A key that equals another without being the same value comes from its row, whatever its type was.
SELECT gsql($$
  CREATE VERTEX Price (amount INT PRIMARY KEY)
  CREATE GRAPH Shop (Price)
  CREATE QUERY prices () FOR GRAPH Shop { Every = {Price.*}; RETURN Every; }
$$) \g /dev/null
INSERT INTO price VALUES (1);
SELECT * FROM prices();
SELECT gsql('DROP QUERY prices') \g /dev/null
ALTER TABLE price ALTER amount TYPE numeric;
SELECT gsql('CREATE QUERY prices () FOR GRAPH Shop { Every = {Price.*}; RETURN Every; }') \g /dev/null
UPDATE price SET amount = 1.00;
SELECT * FROM prices();

DROP SCHEMA short_reads CASCADE;
