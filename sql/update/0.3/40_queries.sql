
-- RUN QUERY calls this for a query that declares RETURNS and also prints.
CREATE FUNCTION gsql.printed(query regprocedure) RETURNS json
    LANGUAGE c AS 'MODULE_PATHNAME', 'gsql_printed';
CREATE FUNCTION gsql.printed(query regprocedure, VARIADIC "any") RETURNS json
    LANGUAGE c AS 'MODULE_PATHNAME', 'gsql_printed';
