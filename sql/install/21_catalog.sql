
-- A graph is a view over a call of this function.
CREATE FUNCTION gsql.graph(graph text, VARIADIC members regclass[])
    RETURNS TABLE (name text, kind text, relation regclass)
    LANGUAGE c STABLE STRICT ROWS 10 AS 'MODULE_PATHNAME', 'gsql_graph_members';

CREATE FUNCTION gsql.list_graphs()
    RETURNS TABLE (name text, schema text, relation regclass,
                   vertex_types text[], edge_types text[])
    LANGUAGE c STABLE ROWS 10 AS 'MODULE_PATHNAME', 'gsql_list_graphs';

CREATE FUNCTION gsql.list_vertex_types()
    RETURNS TABLE (name text, schema text, relation regclass, primary_key text, attributes text[])
    LANGUAGE c STABLE ROWS 10 AS 'MODULE_PATHNAME', 'gsql_list_vertex_types';

CREATE FUNCTION gsql.list_edge_types()
    RETURNS TABLE (name text, schema text, relation regclass, directed boolean, from_type text,
                   to_type text, reverse_name text, discriminator text[], attributes text[])
    LANGUAGE c STABLE ROWS 10 AS 'MODULE_PATHNAME', 'gsql_list_edge_types';

CREATE FUNCTION gsql.query_name(function name, source text) RETURNS text
    LANGUAGE c IMMUTABLE STRICT AS 'MODULE_PATHNAME', 'gsql_query_name';

CREATE VIEW gsql.graphs AS SELECT * FROM gsql.list_graphs();
CREATE VIEW gsql.vertex_types AS SELECT * FROM gsql.list_vertex_types();
CREATE VIEW gsql.edge_types AS SELECT * FROM gsql.list_edge_types();

CREATE VIEW gsql.queries AS
SELECT gsql.query_name(p.proname, p.prosrc) COLLATE "default" AS name,
       n.nspname::text COLLATE "default" AS schema,
       p.oid::regprocedure AS function,
       (SELECT d.refobjid::regclass
        FROM pg_catalog.pg_depend AS d
        WHERE d.classid = 'pg_catalog.pg_proc'::regclass::oid AND d.objid = p.oid
          AND d.refclassid = 'pg_catalog.pg_class'::regclass::oid
        LIMIT 1) AS graph,
       pg_catalog.pg_get_function_arguments(p.oid) AS arguments,
       pg_catalog.pg_get_function_result(p.oid) AS result,
       p.prosrc AS source
FROM pg_catalog.pg_proc AS p
JOIN pg_catalog.pg_namespace AS n ON n.oid = p.pronamespace
JOIN pg_catalog.pg_language AS l ON l.oid = p.prolang
WHERE l.lanname = 'gsql';

GRANT SELECT ON gsql.graphs, gsql.vertex_types, gsql.edge_types, gsql.queries TO PUBLIC;

-- These keep the view of a reverse edge type in step with its table.
CREATE FUNCTION gsql.follow_edge_table() RETURNS event_trigger
    LANGUAGE c SET jit = off AS 'MODULE_PATHNAME', 'gsql_follow_edge_table';

CREATE EVENT TRIGGER gsql_follow_start ON ddl_command_start
    WHEN TAG IN ('ALTER TABLE', 'ALTER VIEW') EXECUTE FUNCTION gsql.follow_edge_table();
CREATE EVENT TRIGGER gsql_follow_end ON ddl_command_end
    WHEN TAG IN ('ALTER TABLE') EXECUTE FUNCTION gsql.follow_edge_table();

-- This lets a query's owner restore it.
CREATE FUNCTION gsql.omit_support() RETURNS event_trigger
    LANGUAGE c AS 'MODULE_PATHNAME', 'gsql_omit_support';

CREATE EVENT TRIGGER gsql_omit_support ON ddl_command_start
    WHEN TAG IN ('CREATE FUNCTION') EXECUTE FUNCTION gsql.omit_support();

ALTER EVENT TRIGGER gsql_follow_start ENABLE ALWAYS;
ALTER EVENT TRIGGER gsql_follow_end ENABLE ALWAYS;
ALTER EVENT TRIGGER gsql_omit_support ENABLE ALWAYS;
