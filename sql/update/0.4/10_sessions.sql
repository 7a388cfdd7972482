
-- For programs, such as gsql-server, that log in for their own clients and keep the sessions.
CREATE FUNCTION gsql.check_password(password text) RETURNS boolean
    LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'gsql_check_password';

CREATE FUNCTION gsql.reset_session() RETURNS boolean
    LANGUAGE c AS 'MODULE_PATHNAME', 'gsql_reset_session';
