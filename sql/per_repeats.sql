-- PER over both ends of a hop, whose pairs have many edges each.
CREATE SCHEMA per_repeats;
SET search_path = per_repeats, public;
SET client_min_messages = warning;
SELECT gsql($$
  CREATE VERTEX Phone (id INT PRIMARY KEY)
  CREATE DIRECTED EDGE Called (FROM Phone, TO Phone, DISCRIMINATOR (moment INT))
  CREATE GRAPH Exchange (Phone, Called)
  CREATE QUERY pairs () FOR GRAPH Exchange {
    SumAccum<INT> @@sum;
    Callees = SELECT t FROM Phone:s -(Called>|<Called)- Phone:t PER (s, t) ACCUM @@sum += s.id * 10 + t.id;
    RETURN @@sum;
  }
$$) \g /dev/null
INSERT INTO called SELECT 1, 2 + i % 2, i FROM generate_series(1, 100000) AS i;
INSERT INTO called VALUES (1, 2, 0), (2, 1, 0);

-- Memory follows the pairs, and not the edges. 12 + 13 + 21 + 31 = 77.
SET gsql.memory_limit = '2MB';
SELECT pairs();
SET gsql.traversal = sparse;
SELECT pairs();

DROP SCHEMA per_repeats CASCADE;
