\set seed random(0, 999999990)
\if :seed % 4 = 0
  BEGIN ISOLATION LEVEL REPEATABLE READ;
\else
  BEGIN;
\endif
SELECT collide(:seed);
SELECT collide(:seed + 1);
\if :seed % 7 = 0
  ROLLBACK;
\else
  COMMIT;
\endif
