// How Kuzu answers the calls of analytics.pl. lib/Peer.pm describes the format.

// call: version()
CALL db_version() RETURN *;

// call: before_load()
CREATE NODE TABLE Node (id INT64 PRIMARY KEY);

CREATE REL TABLE Link (FROM Node TO Node);

// call: load_analytics($edges, $vertices)
COPY Node FROM $vertices (file_format = 'csv', header = false);

COPY Link FROM $edges (file_format = 'csv', header = false, delim = '\\t', auto_detect = false);

// call: after_load()
CHECKPOINT;

CALL project_graph('Bench', ['Node'], ['Link']);

// call: size()
MATCH (v:Node) WITH count(*) AS vertices MATCH ()-[:Link]->() RETURN vertices, count(*);

// call: khop($seed, 1)
MATCH (s:Node {id: $seed})-[:Link]->(t:Node) WHERE id(t) <> id(s) RETURN count(*);

// call: khop($seed, $depth)
MATCH (s:Node {id: $seed})-[:Link* SHORTEST 1..$depth]->(t:Node) RETURN count(*);

// call: wcc()
CALL weakly_connected_components('Bench') RETURN count(DISTINCT group_id);

// call: pagerank(10, $damping, $k)
// Kuzu counts the initial scores as an iteration.
CALL page_rank('Bench', dampingFactor := $damping, maxIterations := 11, tolerance := 0.0, normalizeInitial := false)
RETURN node.id, rank ORDER BY rank DESC, node.id LIMIT $k;
