
-- Text under another name. Reading a literal of this type loads the library, whose parse hook
-- then sees the statement.
CREATE TYPE gsql.source;

CREATE FUNCTION gsql.source_in(cstring) RETURNS gsql.source
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_source_in';
CREATE FUNCTION gsql.source_out(gsql.source) RETURNS cstring
    LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'textout';
CREATE FUNCTION gsql.source_receive(internal) RETURNS gsql.source
    LANGUAGE internal STABLE STRICT PARALLEL SAFE AS 'textrecv';
CREATE FUNCTION gsql.source_send(gsql.source) RETURNS bytea
    LANGUAGE internal STABLE STRICT PARALLEL SAFE AS 'textsend';

CREATE TYPE gsql.source (
    INPUT = gsql.source_in, OUTPUT = gsql.source_out,
    RECEIVE = gsql.source_receive, SEND = gsql.source_send,
    LIKE = pg_catalog.text);

CREATE CAST (text AS gsql.source) WITHOUT FUNCTION AS IMPLICIT;
CREATE CAST (varchar AS gsql.source) WITHOUT FUNCTION AS IMPLICIT;

CREATE FUNCTION gsql.planner_support(internal) RETURNS internal
    LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'gsql_planner_support';

CREATE FUNCTION gsql(gsql.source) RETURNS SETOF record
    LANGUAGE c SUPPORT gsql.planner_support AS 'MODULE_PATHNAME', 'gsql_execute';
CREATE FUNCTION gsql(gsql.source, VARIADIC "any") RETURNS SETOF record
    LANGUAGE c SUPPORT gsql.planner_support AS 'MODULE_PATHNAME', 'gsql_execute';

CREATE FUNCTION gsql.run(script text, params json DEFAULT '{}') RETURNS json
    LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'gsql_run_script';

-- Views hold the forms that take a regclass, which follows renames and needs no search path.
CREATE FUNCTION gsql.match(graph text, pattern text) RETURNS SETOF record
    LANGUAGE c STABLE STRICT PARALLEL RESTRICTED SUPPORT gsql.planner_support
    AS 'MODULE_PATHNAME', 'gsql_match';
CREATE FUNCTION gsql.match(graph regclass, pattern text) RETURNS SETOF record
    LANGUAGE c STABLE STRICT PARALLEL RESTRICTED SUPPORT gsql.planner_support
    AS 'MODULE_PATHNAME', 'gsql_match';

CREATE FUNCTION gsql.interpret(graph regclass, query text) RETURNS SETOF record
    LANGUAGE c SUPPORT gsql.planner_support AS 'MODULE_PATHNAME', 'gsql_interpret';
CREATE FUNCTION gsql.interpret(graph regclass, query text, VARIADIC "any") RETURNS SETOF record
    LANGUAGE c SUPPORT gsql.planner_support AS 'MODULE_PATHNAME', 'gsql_interpret';

CREATE FUNCTION gsql.call_handler() RETURNS language_handler
    LANGUAGE c AS 'MODULE_PATHNAME', 'gsql_call_handler';
CREATE FUNCTION gsql.validator(oid) RETURNS void
    LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'gsql_validator';
CREATE TRUSTED LANGUAGE gsql HANDLER gsql.call_handler VALIDATOR gsql.validator;
