\set ECHO none
-- Wait until no autovacuum worker can keep VACUUM from merging what has been committed.
CREATE PROCEDURE outwait_autovacuum() LANGUAGE plpgsql AS $$
DECLARE
    next xid := pg_snapshot_xmax(pg_current_snapshot())::xid;
BEGIN
    WHILE EXISTS (SELECT FROM pg_stat_activity WHERE backend_type = 'autovacuum worker'
                  AND greatest(age(backend_xid), age(backend_xmin)) > age(next)) LOOP
        PERFORM pg_sleep(0.01), pg_stat_clear_snapshot();
    END LOOP;
END $$;
\set ECHO all
