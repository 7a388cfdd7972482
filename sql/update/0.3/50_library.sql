
-- Each runs the file of its name in src/library.
CREATE FUNCTION gsql.wcc(edges regclass) RETURNS TABLE (id text, value text)
    LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'gsql_algorithm';
