
-- For clients, such as gsql-server, that take queries and their arguments from other programs.
CREATE FUNCTION gsql.call_query(graph text, query text, arguments json DEFAULT '{}') RETURNS json
    LANGUAGE c AS 'MODULE_PATHNAME', 'gsql_call_query';

CREATE FUNCTION gsql.call_text(query text, arguments json DEFAULT '{}') RETURNS json
    LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'gsql_call_text';

CREATE FUNCTION gsql.query_parameters(query regprocedure)
    RETURNS TABLE (number integer, name text, type text, collection text, element text,
                   vertex_type text, default_value text, required boolean)
    LANGUAGE c STABLE STRICT ROWS 5 AS 'MODULE_PATHNAME', 'gsql_query_parameters';

CREATE FUNCTION gsql.run_command(command text, params json DEFAULT '{}',
                                 max_rows bigint DEFAULT 1000, explain text DEFAULT 'off')
    RETURNS json
    LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'gsql_run_one_command';

CREATE FUNCTION gsql.check_script(script text) RETURNS void
    LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'gsql_check_script';

CREATE FUNCTION gsql.load_counts() RETURNS json
    LANGUAGE c AS 'MODULE_PATHNAME', 'gsql_load_counts';
COMMENT ON FUNCTION gsql.load_counts IS 'what became of the lines of this session''s latest load';
