-- Loading jobs, sets that are known as such, and queries with paths, collections and changes.
SELECT gsql($$
  CREATE VERTEX Cook (id INT PRIMARY KEY, name STRING, visits INT, dishes SET<STRING>, marks LIST<INT> DEFAULT [1, 2])
  CREATE DIRECTED EDGE Taught (FROM Cook, TO Cook, years INT) WITH REVERSE EDGE LearnedFrom
  CREATE GRAPH Kitchen (Cook, Taught)
$$);
CREATE TABLE signup AS
SELECT i AS id, ' Cook ' || i AS name, 'soup|pie' || i % 3 || '|soup' AS dishes, i / 2 AS teacher
FROM generate_series(1, 1300) i;
SELECT gsql($$
  CREATE LOADING JOB Enrol FOR GRAPH Kitchen {
    LOAD TABLE signup
      TO VERTEX Cook VALUES ($"id", gsql_trim($"name"), REDUCE(add(1)), SPLIT($"dishes", "|"), _),
      TO EDGE Taught VALUES ($"teacher", $"id", $"id" % 7) WHERE $"teacher" > 0;
  }
  CREATE LOADING JOB Guests FOR GRAPH Kitchen {
    DEFINE FILENAME guests;
    DEFINE HEADER columns = "id", "teachers";
    LOAD guests TO TEMP_TABLE pair (pupil, teacher) VALUES ($"id", flatten($"teachers", "|", 1))
      USING SEPARATOR=";", USER_DEFINED_HEADER="columns";
    LOAD TEMP_TABLE pair TO EDGE Taught VALUES ($"teacher", $"pupil", 1);
  }
  RUN LOADING JOB Enrol

  CREATE QUERY School (VERTEX<Cook> head, SET<STRING> wanted, INT k) FOR GRAPH Kitchen SYNTAX v2 {
    TYPEDEF TUPLE<INT years, STRING name> Pupil;
    HeapAccum<Pupil>(k, years DESC, name) @@longest;
    MapAccum<STRING, SumAccum<INT>> @@dishes;
    SetAccum<INT> @@years;
    AvgAccum @@mean;
    S = SELECT p FROM Cook:head -(Taught>*1..2)- Cook:t -(Taught>:e)- Cook:p
        ACCUM @@longest += Pupil(e.years, p.name), @@years += e.years, @@mean += e.years,
              FOREACH d IN p.dishes DO IF d IN wanted THEN @@dishes += (d -> 1) END END;
    PRINT @@longest, @@dishes, @@years, @@mean;
  }
  CREATE QUERY Visit (VERTEX<Cook> host) FOR GRAPH Kitchen {
    S = SELECT p FROM Cook:host -(Taught>)- Cook:p POST-ACCUM p.visits = p.visits + 10;
    INSERT INTO Taught VALUES (host, 5000, 9);
  }
  CREATE VIEW lineage AS SELECT gsql('SELECT t, count(*) AS n FROM Kitchen AS Cook:c -(LearnedFrom>*)- Cook:t
                                      WHERE c.id IN (40, 41) GROUP BY t');
$$);
GRANT SELECT ON enrol TO visitor;
