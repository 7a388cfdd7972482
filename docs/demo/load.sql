-- Number the names in links.tsv and attributes.tsv, and load them as a graph.

CREATE TEMP TABLE named_links (source text COLLATE "C", target text COLLATE "C");
CREATE TEMP TABLE attributes (name text COLLATE "C", section text, size_kb bigint);
\copy named_links FROM 'links.tsv'
\copy attributes FROM 'attributes.tsv'
ANALYZE named_links, attributes;

-- Where all names are integers, they are the ids as well.
CREATE TEMP TABLE ids AS
SELECT name,
       CASE WHEN bool_and(name ~ '^(0|-?[1-9][0-9]{0,17})$') OVER () THEN name::bigint
            ELSE row_number() OVER (ORDER BY name) END AS id
FROM  (SELECT source FROM named_links UNION SELECT target FROM named_links
       UNION SELECT name FROM attributes) AS names (name);
ANALYZE ids;

COPY (SELECT id, name, coalesce(section, ''), coalesce(size_kb, 0)
      FROM   ids LEFT JOIN attributes USING (name)
      ORDER BY id) TO STDOUT \g node.tsv
COPY (SELECT DISTINCT s.id, t.id
      FROM   named_links JOIN ids AS s ON s.name = source JOIN ids AS t ON t.name = target)
TO STDOUT \g link.tsv

-- An ordinary heap table, to join the graph to.
CREATE TABLE watchlist (name text);
\copy watchlist FROM 'watchlist.tsv'

SELECT gsql($$
  CREATE VERTEX Node (id INT PRIMARY KEY, name STRING, section STRING, size_kb INT)
  CREATE DIRECTED EDGE Link (FROM Node, TO Node)
  CREATE GRAPH Bench (Node, Link)
$$) \g /dev/null
SELECT gsql(:'khop') \g /dev/null
SELECT gsql(:'wcc') \g /dev/null
SELECT gsql(:'pagerank') \g /dev/null

SELECT clock_timestamp() AS started \gset
\copy node FROM 'node.tsv'
\copy link FROM 'link.tsv'
SELECT round(1000 * extract(epoch FROM clock_timestamp() - :'started')) AS load_ms \gset

SELECT format(E'\nLoaded %s vertices and %s edges in %s ms. With attributes they take %s.',
              (SELECT count(*) FROM node), (SELECT count(*) FROM link), :load_ms,
              pg_size_pretty(pg_total_relation_size('node') + pg_total_relation_size('link')))
       AS loaded \gset
\echo :loaded

-- Start from PostgreSQL's own package if it is there, else from the vertex with most links.
SELECT id AS seed, name AS seed_name
FROM   named_links JOIN ids ON name = source
GROUP BY id, name
ORDER BY name = 'postgresql-15' DESC, count(*) DESC, id
LIMIT  1 \gset
