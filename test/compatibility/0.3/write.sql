SELECT gsql($$
  RUN GLOBAL SCHEMA_CHANGE JOB Later -N
  USE GRAPH Sea
  INSERT INTO Called (FROM, TO, day, quay, tons) VALUES (5, ("SE", 1), "2025-01-01 00:00:00", "q9", 4)
  INSERT INTO Near (FROM, TO, miles) VALUES (9 Ship, 10 Ship, 1.5)
  UPDATE s FROM Ship:s SET s.best = Berth(9, "fore"), s.homeFlag = "NO" WHERE s.imo == 9
  DELETE p FROM Port:p WHERE p.number == 49
$$);

-- Types that earlier versions stored take this version's changes.
SET search_path = v0_1, public;
SELECT gsql($$
  CREATE GLOBAL SCHEMA_CHANGE JOB Widen {
    ALTER EDGE Cost ADD PAIR (FROM Price, TO Shop);
    ALTER EDGE Far ADD PAIR (FROM Shop, TO Cell);
    ALTER VERTEX Day ADD ATTRIBUTE (isHoliday BOOL DEFAULT "true");
  }
  RUN GLOBAL SCHEMA_CHANGE JOB Widen -N
$$);
INSERT INTO far (from_id, from_type, to_id) VALUES (3, 'Shop', 1);
