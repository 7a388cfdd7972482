
CREATE FUNCTION gsql.find_graph(text) RETURNS TABLE (name text, schema text, relation regclass)
    LANGUAGE c STABLE STRICT ROWS 1 AS 'MODULE_PATHNAME', 'gsql_find_graphs';
COMMENT ON FUNCTION gsql.find_graph IS 'the graph of this name in reach, or else those in other schemas';

CREATE FUNCTION gsql.describe_graph(regclass) RETURNS json
    LANGUAGE c STABLE STRICT AS 'MODULE_PATHNAME', 'gsql_describe_graph';
COMMENT ON FUNCTION gsql.describe_graph IS 'the types of a graph, with their tables and columns';

CREATE FUNCTION gsql.describe_type(regtype) RETURNS json
    LANGUAGE c STABLE STRICT AS 'MODULE_PATHNAME', 'gsql_describe_type';
COMMENT ON FUNCTION gsql.describe_type IS 'a data type, as GSQL sees it';

-- At this cost they are computed after a sort and its limit.
CREATE FUNCTION gsql.print_value("any") RETURNS json
    LANGUAGE c STABLE PARALLEL SAFE COST 11 AS 'MODULE_PATHNAME', 'gsql_print_value';
COMMENT ON FUNCTION gsql.print_value IS 'an attribute as PRINT writes it';

CREATE FUNCTION gsql.print_map(map jsonb, key regtype, value regtype) RETURNS json
    LANGUAGE c STABLE STRICT COST 11 AS 'MODULE_PATHNAME', 'gsql_print_map';
COMMENT ON FUNCTION gsql.print_map IS 'a MAP attribute as PRINT writes it';

CREATE FUNCTION gsql.typed_map(map jsonb, key regtype, value regtype) RETURNS jsonb
    LANGUAGE c STABLE STRICT COST 11 AS 'MODULE_PATHNAME', 'gsql_typed_map';
COMMENT ON FUNCTION gsql.typed_map IS 'a MAP attribute as GSQL stores it, with its entries checked';

CREATE FUNCTION gsql.key_text("any") RETURNS text
    LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'gsql_spell_key';
COMMENT ON FUNCTION gsql.key_text IS 'a key as an edge table stores it at an end that is text';
