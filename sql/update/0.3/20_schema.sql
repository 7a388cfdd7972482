
-- A constraint that calls this records the spelling of an attribute that was added later.
CREATE FUNCTION gsql.attribute_name(text, "any") RETURNS boolean
    LANGUAGE c IMMUTABLE PARALLEL SAFE SUPPORT gsql.definition_support
    AS 'MODULE_PATHNAME', 'gsql_definition_holds';

-- A schema change job is a view over a call of this function. A global one has no graph.
CREATE FUNCTION gsql.schema_change_job(INOUT name text, INOUT graph regclass, INOUT source text)
    LANGUAGE sql IMMUTABLE AS 'SELECT $1, $2, $3';

CREATE FUNCTION gsql.list_schema_change_jobs()
    RETURNS TABLE (name text, schema text, relation regclass, graph regclass, source text)
    LANGUAGE c STABLE ROWS 10 AS 'MODULE_PATHNAME', 'gsql_list_schema_change_jobs';

CREATE VIEW gsql.schema_change_jobs AS SELECT * FROM gsql.list_schema_change_jobs();
GRANT SELECT ON gsql.schema_change_jobs TO PUBLIC;
