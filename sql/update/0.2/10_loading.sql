\echo Use "ALTER EXTENSION gsql UPDATE" to load this file. \quit

-- A constraint that calls this records an attribute's declared type, where SQL's says less.
CREATE FUNCTION gsql.attribute_type(text, "any") RETURNS boolean
    LANGUAGE c IMMUTABLE PARALLEL SAFE SUPPORT gsql.definition_support
    AS 'MODULE_PATHNAME', 'gsql_definition_holds';

-- A loading job is a view over a call of this function.
CREATE FUNCTION gsql.loading_job(INOUT name text, INOUT graph regclass, INOUT source text)
    LANGUAGE sql IMMUTABLE AS 'SELECT $1, $2, $3';

CREATE FUNCTION gsql.list_loading_jobs()
    RETURNS TABLE (name text, schema text, relation regclass, graph regclass, source text)
    LANGUAGE c STABLE ROWS 10 AS 'MODULE_PATHNAME', 'gsql_list_loading_jobs';

CREATE VIEW gsql.loading_jobs AS SELECT * FROM gsql.list_loading_jobs();

CREATE FUNCTION gsql.rejected_lines()
    RETURNS TABLE (file text, line bigint, "column" text, destination text, cause text, text text)
    LANGUAGE c AS 'MODULE_PATHNAME', 'gsql_rejected_lines';
COMMENT ON FUNCTION gsql.rejected_lines IS 'the lines that this session''s latest load rejected';

CREATE VIEW gsql.loading_progress AS
SELECT pid,
       NULLIF(param20, 0)::oid::regclass AS job,
       CASE param19 WHEN 1 THEN 'reading' ELSE 'storing' END AS phase,
       param1 AS bytes_read,
       NULLIF(param2, 0) AS bytes_total,
       param3 AS lines_read,
       param4 AS lines_rejected
FROM pg_catalog.pg_stat_get_progress_info('COPY')
WHERE param19 > 0
  AND datid = (SELECT oid FROM pg_catalog.pg_database WHERE datname = current_database());

GRANT SELECT ON gsql.loading_jobs, gsql.loading_progress TO PUBLIC;
