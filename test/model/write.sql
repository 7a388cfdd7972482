\set seed random(0, 999999990)
\set fate random(1, 20)
BEGIN;
SELECT operate(:seed, :bulk_share);
SAVEPOINT inner_work;
SELECT operate(:seed + 1, :bulk_share);
SELECT operate(:seed + 2, :bulk_share);
\if :fate <= 5
  ROLLBACK TO inner_work;
\endif
SELECT operate(:seed + 3, :bulk_share);
\if :seed % 60 = 0
  SELECT compare(:seed / 60);
\endif
\if :fate % 10 = 0
  ROLLBACK;
\else
  COMMIT;
\endif
