-- The statements and expressions of a query, on a graph small enough to work out by hand.
CREATE SCHEMA engine_language;
SET search_path = engine_language, public;
SET client_min_messages = warning;
\pset format unaligned
\pset null NULL
SELECT count(*) FROM gsql($$
  CREATE VERTEX Cook (name STRING PRIMARY KEY, stars INT, since DATE)
  CREATE VERTEX Dish (id INT PRIMARY KEY, title STRING, price numeric(6, 2))
  CREATE DIRECTED EDGE Taught (FROM Cook, TO Cook, years INT) WITH REVERSE EDGE LearnedFrom
  CREATE DIRECTED EDGE Makes (FROM Cook, TO Dish)
  CREATE UNDIRECTED EDGE Rival (FROM Cook, TO Cook)
  CREATE GRAPH Kitchen (Cook, Dish, Taught, Makes, Rival)
$$) AS g (result text);
INSERT INTO cook VALUES ('a', 3, '1999-05-01'), ('b', 2, '2004-01-01'), ('c', 0, '2010-09-09'),
                        ('d', NULL, '2020-02-02');
INSERT INTO dish VALUES (1, 'soup', 4.50), (2, 'pie', 7.25);
INSERT INTO taught VALUES ('a', 'b', 4), ('a', 'c', 1), ('b', 'c', 2), ('c', 'd', 5);
INSERT INTO makes VALUES ('a', 1), ('b', 1), ('b', 2);
INSERT INTO rival VALUES ('a', 'd'), ('c', 'c');

-- ACCUM reads the values from before it, so 1 moves one edge and no further: a 1, b 1, c 1, d 0.
SELECT gsql($$ WITH SumAccum<INT> @n BEGIN
  S = SELECT v FROM Cook:v WHERE v.name == "a" ACCUM v.@n += 1;
  S = SELECT t FROM Cook:s -(Taught>)- Cook:t ACCUM t.@n += s.@n;
  SELECT v, v.@n FROM Cook:v ORDER BY v;
END $$);

-- = comes before +=, wherever it stands: c has two teachers, so 10 + 2; a is never a target.
SELECT gsql($$ WITH SumAccum<INT> @n = 7, @@g = 100 BEGIN
  S = SELECT t FROM Cook:s -(Taught>)- Cook:t ACCUM t.@n += 1, t.@n = 10, @@g += 1, @@g = 50;
  SELECT v, v.@n, @@g FROM Cook:v ORDER BY v;
END $$);

-- POST-ACCUM runs once for each vertex and in order; primes and globals look back.
SELECT gsql($$ WITH SumAccum<INT> @n = 1, @old, @seen, @@count BEGIN
  SELECT DISTINCT t, t.@n, t.@old, t.@seen, @@count, @@count' AS before
  FROM Cook:s -(Taught>:e)- Cook:t
  WHERE t.@n == 1
  ACCUM t.@n += e.years
  POST-ACCUM t.@n = t.@n * 10, t.@n += 1, t.@old = t.@n', @@count += 1, t.@seen = @@count
  ORDER BY t;
END $$);

-- outdegree() counts outgoing and undirected edges, and a self-loop once: a 4, b 3, c 2, d 1.
SELECT gsql($$ WITH SumAccum<INT> @rivals BEGIN
  S = SELECT s FROM Cook:s -(Rival)- Cook:t ACCUM s.@rivals += 1;
  SELECT v, v.outdegree() AS edges, v.outdegree("LearnedFrom") AS teachers, v.@rivals
  FROM Cook:v ORDER BY v;
END $$);

-- A repeated alias is one vertex.
SELECT gsql($$ WITH OrAccum @@any BEGIN SELECT s FROM Cook:s -(Rival)- Cook:s; END $$);

-- Several types: keys show as text, and an attribute that a type lacks is NULL.
SELECT gsql($$ WITH OrAccum @@any BEGIN
  SELECT t, t.type, e.type AS edge, e.years, t.price FROM Cook:s -(_>:e)- :t
  WHERE s.name = 'b' ORDER BY 1;
END $$);

-- Unset accumulators hold their identities, and NULL inputs are skipped.
SELECT gsql($$ CREATE QUERY folds () FOR GRAPH Kitchen {
  MinAccum<INT> @@least, @@unset; MaxAccum<DOUBLE> @@most; SumAccum<FLOAT> @@prices;
  AndAccum @@all; OrAccum @@any; BitwiseOrAccum @@bits; BitwiseAndAccum @@common;
  S = SELECT v FROM Cook:v
      ACCUM @@least += v.stars, @@most += -v.stars - 1, @@all += v.stars >= 0, @@any += v.stars > 3,
            @@bits += v.stars * 4, @@common += v.stars | 2;
  S = SELECT d FROM Cook:c -(Makes>)- Dish:d ACCUM @@prices += d.price;
  PRINT @@least, @@unset, @@most, @@prices, @@all, @@any, @@bits, @@common;
} $$);
SELECT folds();

SELECT gsql($$ CREATE QUERY expressions (INT n, STRING word, DATE day) FOR GRAPH Kitchen {
  INT cut = -2.9;
  PRINT -n / 2 AS quotient, -n % 2 AS remainder, n / 2.0 AS half, cut, ceil(n / 2.0) AS up,
        pow(2, 10) AS power, log(exp(2)) AS natural, abs(-n) AS size;
  PRINT word + "!" AS joined, word CONTAINS "up" AS has, upper(word) AS loud, day > 2000 AS recent,
        day, n IN (1, NULL) AS unknown, coalesce(NULL, n) AS given, FALSE AND 1 / 0 > 0 AS guarded;
} $$);
SELECT expressions(7, 'so"up', '2001-02-03');

-- 1 + 3 + 5 + 7: even turns are skipped, and the loop is left at 9.
SELECT gsql($$ CREATE QUERY odd_sum (INT turns) FOR GRAPH Kitchen {
  INT i = 0; SumAccum<INT> @@sum;
  WHILE TRUE LIMIT turns DO
    i = i + 1;
    IF i % 2 == 0 THEN CONTINUE; ELSE IF i > 8 THEN BREAK; END;
    @@sum += i;
  END;
  RETURN @@sum;
} $$);
SELECT odd_sum(100), odd_sum(3), odd_sum(0), odd_sum(NULL);

-- A variable assigned in a clause changes when the clause ends; a local changes at once.
SELECT gsql($$ CREATE QUERY deferred () FOR GRAPH Kitchen {
  INT n = 0; STRING found; SumAccum<INT> @@sum;
  S = SELECT t FROM Cook:s -(Taught>:e)- Cook:t
      ACCUM n = n + 1, INT y = e.years,
            IF y > 3 THEN y = y * 100 END, @@sum += y,
            CASE WHEN e.years == 5 THEN found = s.name + t.name END;
  PRINT n, found, @@sum;
} $$);
SELECT deferred();

SELECT gsql($$ CREATE QUERY sets (VERTEX<Cook> me) FOR GRAPH Kitchen {
  SumAccum<INT> @years;
  Pupils = SELECT t FROM Cook:me -(Taught>:e)- Cook:t ACCUM t.@years += e.years;
  Cooks = SELECT c FROM Cook:c -(Makes>)- Dish;
  Either = Pupils UNION Cooks; Both = Pupils INTERSECT Cooks; Rest = {Cook.*} MINUS Either;
  Last = SELECT v FROM Either:v ORDER BY v.since DESC LIMIT 2;
  PRINT Either.size() AS either, Both.size() AS both, Rest.size() AS rest, me, me.stars, Last;
} $$);
SELECT sets('a');
SELECT sets('nobody');

-- A set's types widen from one turn of a loop to the next: b, then c, soup and pie, then d.
SELECT gsql($$ CREATE QUERY spread (VERTEX<Cook> start) FOR GRAPH Kitchen {
  Here = {start}; Seen = {};
  WHILE Here.size() > 0 DO
    Seen = Seen UNION Here;
    Here = SELECT t FROM Here:s -(Taught>|Makes>)- :t;
  END;
  RETURN Seen;
} $$);
SELECT * FROM spread('b') ORDER BY 1;

-- Arithmetic fails only for a match: d teaches nobody, and c, with no stars, only d.
SELECT gsql($$ CREATE QUERY shares (STRING spared) FOR GRAPH Kitchen {
  SumAccum<INT> @got, @@sum;
  S = SELECT t FROM Cook:s -(Taught>)- Cook:t
      WHERE 12 / s.stars > 0 AND t.name != spared
      ACCUM t.@got += 12 / s.stars / s.outdegree("Taught");
  S = SELECT v FROM Cook:v ACCUM @@sum += v.@got;
  RETURN @@sum;
} $$);
SET gsql.traversal = pull;
SELECT shares('d');
SELECT shares('b');
SET gsql.traversal = sparse;
SELECT shares('d');
RESET gsql.traversal;

-- NaN is above every number, in a fused walk too: c's NaN loses to a's 3, and NaN beats nothing.
SELECT gsql($$ CREATE QUERY with_nan () FOR GRAPH Kitchen {
  MinAccum<DOUBLE> @x;
  S = SELECT v FROM Cook:v POST-ACCUM v.@x = CASE WHEN v.stars == 0 THEN sqrt(-1) ELSE v.stars END;
  S = SELECT t FROM Cook:s -(Taught>)- Cook:t WHERE s.@x < t.@x ACCUM t.@x += s.@x;
  RETURN S;
} $$);
SET gsql.traversal = pull;
SELECT * FROM with_nan();
RESET gsql.traversal;
SELECT * FROM with_nan();

-- A SQL function sees only the rows that reach it.
CREATE FUNCTION inverse(n bigint) RETURNS numeric LANGUAGE plpgsql IMMUTABLE
AS 'BEGIN RETURN round(1.0 / n, 2); END';
SELECT gsql($$ WITH OrAccum @@any BEGIN
  SELECT s, t, inverse(s.stars) FROM Cook:s -(Taught>)- Cook:t
  WHERE s.stars <> 0 AND inverse(s.stars) < $1 ORDER BY t DESC, s LIMIT 5 OFFSET 1;
END $$, 0.9);

DROP SCHEMA engine_language CASCADE;
