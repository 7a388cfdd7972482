-- Collections against SQL, on seeded random work that is large enough to grow, shrink and share them.
CREATE SCHEMA accumulators_random;
SET search_path = accumulators_random, public;
SELECT setseed(0.41);
SELECT gsql($$
  CREATE VERTEX V (id INT PRIMARY KEY, word STRING)
  CREATE DIRECTED EDGE E (FROM V, TO V, w INT)
  CREATE GRAPH G (V, E)

  // A positive step adds its number, a negative one removes it, and 0 takes the best off the heap.
  CREATE QUERY play (LIST<INT> steps, INT capacity) {
    TYPEDEF TUPLE<INT n> T;
    SetAccum<STRING> @@set; BagAccum<INT> @@bag; HeapAccum<T>(capacity, n DESC) @@heap;
    ListAccum<INT> @@popped, @@kept, @@present;
    FOREACH n IN steps DO
      IF n > 0 THEN @@set += n::text; @@bag += n; @@heap += T(n);
      ELSE IF n < 0 THEN @@set.remove((-n)::text); @@bag.remove(-n);
      ELSE IF @@heap.size() > 0 THEN @@popped += @@heap.pop().n;
      END;
    END;
    FOREACH t IN @@heap DO @@kept += t.n; END;
    FOREACH n IN RANGE[1, 200] DO IF @@set.contains(n::text) THEN @@present += n; END; END;
    RETURN [@@present, [] + @@bag, @@popped, @@kept];
  }
$$) \g /dev/null

CREATE FUNCTION model(steps bigint[], capacity int) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
	n bigint;
	present bigint[] = '{}';
	bag bigint[] = '{}';
	heap bigint[] = '{}';
	popped bigint[] = '{}';
BEGIN
	FOREACH n IN ARRAY steps LOOP
		IF n > 0 THEN
			present = array_remove(present, n) || n;
			bag = bag || n;
			heap = ARRAY(SELECT x FROM unnest(heap || n) AS x ORDER BY x DESC LIMIT capacity);
		ELSIF n < 0 THEN
			present = array_remove(present, -n);
			IF -n = ANY (bag) THEN
				bag = bag[:array_position(bag, -n) - 1] || bag[array_position(bag, -n) + 1:];
			END IF;
		ELSIF heap <> '{}' THEN
			popped = popped || heap[1];
			heap = heap[2:];
		END IF;
	END LOOP;
	RETURN jsonb_build_array(ARRAY(SELECT unnest(present) ORDER BY 1), ARRAY(SELECT unnest(bag) ORDER BY 1), popped, heap);
END $$;

CREATE TABLE games AS
SELECT (random() * 70)::int AS capacity,
       ARRAY(SELECT (CASE WHEN random() < 0.15 THEN 0 WHEN random() < 0.4 THEN -1 ELSE 1 END
                     * (1 + random() * (game * 5 - 1)))::bigint
             FROM generate_series(1, 600)) AS steps
FROM generate_series(1, 40) AS game;
SELECT count(*) AS games, count(*) FILTER (WHERE play(steps, capacity) = model(steps, capacity)) AS agreeing FROM games;

-- Many writers for few vertices. The first block runs before there are workers, and the second reads what it writes.
INSERT INTO v SELECT i, md5((i % 97)::text) FROM generate_series(1, 3000) AS i;
INSERT INTO e SELECT DISTINCT ON (1, 2) 1 + (random() * 2999)::int, 1 + (random() ^ 6 * 2999)::int, (random() * 50)::int
FROM generate_series(1, 30000);
SELECT gsql($$
  CREATE QUERY gather () {
    TYPEDEF TUPLE<INT w, VERTEX v> T;
    SetAccum<STRING> @words = ("first"); MapAccum<INT, INT> @weights; HeapAccum<T>(3, w DESC) @top; SumAccum<INT> @relayed;
    MapAccum<STRING, SetAccum<INT>> @@by_word;
    S = SELECT t FROM V:t WHERE t.id IN (1, 2) ACCUM t.@words += "early", @@by_word += ("early" -> t.id);
    S = SELECT t FROM V:s -(E>:e)- V:t
        ACCUM t.@words += s.word, t.@words += s.@words, t.@weights += (e.w % 3 -> 1), t.@top += T(e.w, s),
              @@by_word += (s.word -> e.w);
    S = SELECT t FROM V:t POST-ACCUM FOREACH best IN t.@top DO best.v.@relayed += best.w END;
    SELECT t.id, t.@words.size() AS words, t.@weights.get(1) AS ones, t.@top.top().v AS best, t.@relayed,
           @@by_word.get(t.word).size() AS weights
    INTO Result FROM V:t;
    RETURN Result;
  }
$$) \g /dev/null
CREATE TABLE edges AS
SELECT e.*, v.word, row_number() OVER (PARTITION BY to_id ORDER BY w DESC, from_id) AS place FROM e JOIN v ON v.id = from_id;
CREATE TABLE wanted AS
SELECT id, 1 + coalesce(words, 0) + (id <= 2 OR coalesce(after_early, false))::int AS words, coalesce(ones, 0) AS ones, best,
       coalesce(relayed, 0) AS relayed, coalesce(weights, 0) AS weights
FROM v
LEFT JOIN (SELECT to_id AS id, count(DISTINCT word) AS words, bool_or(from_id <= 2) AS after_early,
                  count(*) FILTER (WHERE w % 3 = 1) AS ones, min(from_id) FILTER (WHERE place = 1) AS best
           FROM edges GROUP BY 1) AS incoming USING (id)
LEFT JOIN (SELECT from_id AS id, sum(w) AS relayed FROM edges WHERE place <= 3 GROUP BY 1) AS outgoing USING (id)
LEFT JOIN (SELECT word, count(DISTINCT w) AS weights FROM edges GROUP BY 1) AS by_word USING (word);
CREATE VIEW agreeing AS SELECT count(*) AS agreeing FROM (TABLE wanted INTERSECT SELECT * FROM gather()) AS same;
TABLE agreeing;
SET gsql.parallel_threshold = 1000;
SET gsql.max_workers = 2;
SET gsql.traversal = auto;
TABLE agreeing;
SET gsql.parallel_threshold = 0;
SET gsql.traversal = push;
TABLE agreeing;
SET gsql.traversal = pull;
TABLE agreeing;

SET client_min_messages = warning;
DROP SCHEMA accumulators_random CASCADE;
