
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
