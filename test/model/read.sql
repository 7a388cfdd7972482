-- The snapshot grows old while others write and merge.
\set seed random(0, 999999990)
BEGIN ISOLATION LEVEL REPEATABLE READ;
SELECT compare(:seed);
\sleep 50 ms
SELECT compare(:seed + 1);
COMMIT;
