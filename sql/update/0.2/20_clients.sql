
-- For clients, such as the shell, that run a script command by command and stream its files.
CREATE FUNCTION gsql.split(script text)
    RETURNS TABLE (start integer, command text, kind text, may_go_on boolean)
    LANGUAGE c STABLE STRICT AS 'MODULE_PATHNAME', 'gsql_split';

CREATE FUNCTION gsql.client_paths(command text, OUT path text) RETURNS SETOF text
    LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'gsql_client_paths';

CREATE PROCEDURE gsql.load_from_client(command text, files json, INOUT result text DEFAULT NULL)
    LANGUAGE c AS 'MODULE_PATHNAME', 'gsql_load_from_client';
