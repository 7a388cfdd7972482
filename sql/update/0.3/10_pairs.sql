
CREATE FUNCTION gsql.endpoint_pairs(regclass) RETURNS text[]
    LANGUAGE c STABLE STRICT AS 'MODULE_PATHNAME', 'gsql_endpoint_pairs';
COMMENT ON FUNCTION gsql.endpoint_pairs IS 'the FROM and TO types of each pair of an edge table';

CREATE OR REPLACE VIEW gsql.edge_types AS
SELECT *, gsql.endpoint_pairs(relation) AS pairs FROM gsql.list_edge_types();
