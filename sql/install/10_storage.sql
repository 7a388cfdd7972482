
-- A graph table's defining constraint calls these. They are always true.
CREATE FUNCTION gsql.definition_support(internal) RETURNS internal
    LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'gsql_definition_support';

CREATE FUNCTION gsql.vertex_type(text, text[], "any") RETURNS boolean
    LANGUAGE c IMMUTABLE PARALLEL SAFE SUPPORT gsql.definition_support
    AS 'MODULE_PATHNAME', 'gsql_definition_holds';

CREATE FUNCTION gsql.edge_type(text, text[], boolean, text, VARIADIC "any") RETURNS boolean
    LANGUAGE c IMMUTABLE PARALLEL SAFE SUPPORT gsql.definition_support
    AS 'MODULE_PATHNAME', 'gsql_definition_holds';

CREATE FUNCTION gsql.discriminator(VARIADIC "any") RETURNS boolean
    LANGUAGE c IMMUTABLE PARALLEL SAFE SUPPORT gsql.definition_support
    AS 'MODULE_PATHNAME', 'gsql_definition_holds';

CREATE FUNCTION gsql.table_handler(internal) RETURNS table_am_handler
    LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'gsql_table_handler';

CREATE ACCESS METHOD gsql_vertex TYPE TABLE HANDLER gsql.table_handler;
COMMENT ON ACCESS METHOD gsql_vertex IS 'the vertices of one type';

CREATE ACCESS METHOD gsql_edge TYPE TABLE HANDLER gsql.table_handler;
COMMENT ON ACCESS METHOD gsql_edge IS 'the edges of one type';

CREATE FUNCTION gsql.storage(regclass, OUT part text, OUT bytes bigint, OUT rows bigint)
    RETURNS SETOF record LANGUAGE c STRICT ROWS 7 AS 'MODULE_PATHNAME', 'gsql_storage';
COMMENT ON FUNCTION gsql.storage IS 'sizes and row counts of a graph table, by part';

CREATE FUNCTION gsql.check(regclass, OUT problem text)
    RETURNS SETOF text LANGUAGE c STRICT ROWS 1 AS 'MODULE_PATHNAME', 'gsql_check';
COMMENT ON FUNCTION gsql.check IS 'the inconsistencies in a graph table';

-- These refuse DDL that would break a graph table.
CREATE FUNCTION gsql.guard_tables() RETURNS event_trigger
    LANGUAGE c SET search_path = pg_catalog, pg_temp SET jit = off
    AS 'MODULE_PATHNAME', 'gsql_guard_tables';

CREATE EVENT TRIGGER gsql_guard_change ON ddl_command_end
    WHEN TAG IN ('CREATE TABLE', 'CREATE TABLE AS', 'SELECT INTO', 'ALTER TABLE', 'ALTER INDEX',
                 'CREATE MATERIALIZED VIEW', 'ALTER MATERIALIZED VIEW', 'CREATE FOREIGN TABLE',
                 'ALTER FOREIGN TABLE', 'CREATE SCHEMA', 'CREATE PUBLICATION', 'ALTER PUBLICATION',
                 'CREATE SUBSCRIPTION', 'ALTER SUBSCRIPTION')
    EXECUTE FUNCTION gsql.guard_tables();
CREATE EVENT TRIGGER gsql_guard_drop ON sql_drop EXECUTE FUNCTION gsql.guard_tables();
CREATE EVENT TRIGGER gsql_guard_rewrite ON table_rewrite EXECUTE FUNCTION gsql.guard_tables();

ALTER EVENT TRIGGER gsql_guard_change ENABLE ALWAYS;
ALTER EVENT TRIGGER gsql_guard_drop ENABLE ALWAYS;
ALTER EVENT TRIGGER gsql_guard_rewrite ENABLE ALWAYS;
