
-- More of the library: each runs the file of its name in src/library.
CREATE FUNCTION gsql.scc(edges regclass) RETURNS TABLE (id text, value text)
    LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'gsql_algorithm';

CREATE FUNCTION gsql.triangle_count(edges regclass) RETURNS TABLE (id text, value bigint)
    LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'gsql_algorithm';

CREATE FUNCTION gsql.k_core(edges regclass) RETURNS TABLE (id text, value bigint)
    LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'gsql_algorithm';

CREATE FUNCTION gsql.betweenness(edges regclass) RETURNS TABLE (id text, value double precision)
    LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'gsql_algorithm';

CREATE FUNCTION gsql.closeness(edges regclass) RETURNS TABLE (id text, value double precision)
    LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'gsql_algorithm';

CREATE FUNCTION gsql.louvain(edges regclass, weight text DEFAULT NULL, resolution double precision DEFAULT 1)
    RETURNS TABLE (id text, value text)
    LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'gsql_algorithm';

CREATE FUNCTION gsql.jaccard(edges regclass, source text) RETURNS TABLE (id text, value double precision)
    LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'gsql_algorithm';

CREATE FUNCTION gsql.shortest_path(edges regclass, source text, target text, weight text DEFAULT NULL)
    RETURNS TABLE (step bigint, id text, distance double precision)
    LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'gsql_algorithm';
