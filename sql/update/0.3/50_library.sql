
-- Each runs the file of its name in src/library.
CREATE FUNCTION gsql.bfs(edges regclass, source text) RETURNS TABLE (id text, value bigint)
    LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'gsql_algorithm';
CREATE FUNCTION gsql.sssp(edges regclass, source text, weight text)
    RETURNS TABLE (id text, value double precision)
    LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'gsql_algorithm';
CREATE FUNCTION gsql.wcc(edges regclass) RETURNS TABLE (id text, value text)
    LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'gsql_algorithm';
CREATE FUNCTION gsql.pagerank(edges regclass, damping double precision DEFAULT 0.85,
                              iterations integer DEFAULT 20)
    RETURNS TABLE (id text, value double precision)
    LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'gsql_algorithm';
CREATE FUNCTION gsql.lcc(edges regclass) RETURNS TABLE (id text, value double precision)
    LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'gsql_algorithm';
CREATE FUNCTION gsql.label_propagation(edges regclass, iterations integer DEFAULT 10)
    RETURNS TABLE (id text, value text)
    LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'gsql_algorithm';
