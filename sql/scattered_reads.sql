-- Attributes that are read out of order, often enough to be kept decoded.
CREATE SCHEMA scattered_reads;
SET search_path = scattered_reads, public;
SET client_min_messages = warning;
\pset format unaligned
\pset footer off

SELECT count(*) FROM gsql($$
  CREATE VERTEX Reader (id INT PRIMARY KEY, score INT)
  CREATE VERTEX Book (id INT PRIMARY KEY, score INT, title STRING)
  CREATE DIRECTED EDGE Follows (FROM Reader, TO Reader)
  CREATE DIRECTED EDGE Reads (FROM Reader, TO Book)
  CREATE GRAPH G (Reader, Book, Follows, Reads)

  CREATE QUERY totals () FOR GRAPH G {
    SumAccum<INT> @@scores, @@letters, @@sevens;
    Books = SELECT b FROM Reader:a -(Follows>)- Reader:r -(Reads>)- Book:b
            ACCUM @@scores += a.score * b.score, @@letters += length(b.title),
                  IF b.title LIKE "%7%" THEN @@sevens += b.id END;
    RETURN to_string(@@scores) + " " + to_string(@@letters) + " " + to_string(@@sevens);
  }

  CREATE QUERY shared () FOR GRAPH G {
    SetAccum<INT> @ids;
    SetAccum<VERTEX> @books;
    SetAccum<STRING> @names;
    SumAccum<INT> @@ids, @@books, @@names;
    Readers = SELECT r FROM Reader:r -(Reads>)- Book:b
              ACCUM r.@ids += b.id, r.@books += b, r.@names += to_string(b.id);
    Readers = SELECT a FROM Reader:a -(Follows>)- Reader:r
              ACCUM @@ids += COUNT(a.@ids INTERSECT r.@ids), @@books += COUNT(a.@books INTERSECT r.@books),
                    @@names += COUNT(a.@names INTERSECT r.@names);
    RETURN to_string(@@ids) + " " + to_string(@@books) + " " + to_string(@@names);
  }
$$) AS commands (result text);
ALTER TABLE book ALTER title DROP NOT NULL;

-- Heap tables hold the same rows, for SQL to give the answers. Readers have from 0 to 741 books.
CREATE TABLE heap_reader AS SELECT i AS id, 100 + i AS score FROM generate_series(0, 39) AS i;
CREATE TABLE heap_book AS
  SELECT i AS id, i % 97 AS score, CASE WHEN i % 11 > 0 THEN 'book ' || i * 13 END AS title
  FROM generate_series(0, 4499) AS i;
CREATE TABLE heap_follows AS
  SELECT i AS from_id, (i + step * step) % 40 AS to_id FROM generate_series(0, 39) AS i, generate_series(0, 3) AS step;
CREATE TABLE heap_reads AS
  SELECT DISTINCT i AS from_id, (i * 31 + j * j * 7 + j * 601) % 4499 AS to_id
  FROM generate_series(0, 39) AS i, generate_series(1, i * (i - 1) / 2) AS j;
INSERT INTO reader TABLE heap_reader;
INSERT INTO book TABLE heap_book;
INSERT INTO follows TABLE heap_follows;
INSERT INTO reads TABLE heap_reads;
VACUUM book;

CREATE VIEW totals_agree AS
  SELECT totals() = concat_ws(' ', sum(a.score * b.score), sum(length(b.title)),
                              sum(b.id) FILTER (WHERE b.title LIKE '%7%')) AS agree
  FROM heap_reader AS a JOIN heap_follows AS f ON f.from_id = a.id
       JOIN heap_reads AS r ON r.from_id = f.to_id JOIN heap_book AS b ON b.id = r.to_id;
TABLE totals_agree;

-- Sets of each size meet, and each meets itself.
SELECT shared() = concat_ws(' ', count(*), count(*), count(*)) AS agree
FROM heap_follows AS f JOIN heap_reads AS a ON a.from_id = f.from_id
     JOIN heap_reads AS r ON (r.from_id, r.to_id) = (f.to_id, a.to_id);

-- Changes that are not merged, a toasted value among them, and a deleted vertex
UPDATE book SET score = -id, title = (SELECT string_agg(md5(i::text), '') FROM generate_series(1, 200) AS i)
WHERE id % 500 = 3;
UPDATE heap_book SET score = -id, title = (SELECT string_agg(md5(i::text), '') FROM generate_series(1, 200) AS i)
WHERE id % 500 = 3;
DELETE FROM book WHERE id % 100 = 50;
DELETE FROM heap_book WHERE id % 100 = 50;
TABLE totals_agree;

-- With workers
SET gsql.parallel_threshold = 0;
TABLE totals_agree;
RESET gsql.parallel_threshold;

-- With room for some of the blocks only
SET gsql.max_workers = 0;
SET gsql.memory_limit = '2MB';
TABLE totals_agree;
RESET gsql.memory_limit;

DROP SCHEMA scattered_reads CASCADE;
