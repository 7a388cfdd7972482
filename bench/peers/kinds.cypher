// How Kuzu answers the calls of kinds.pl. lib/Peer.pm describes the format.

// call: version()
CALL db_version() RETURN *;

// call: before_load()
CREATE NODE TABLE Cell (id INT64 PRIMARY KEY);

CREATE NODE TABLE Person (id INT64 PRIMARY KEY, name STRING, city STRING, age INT64);

CREATE NODE TABLE Post (id INT64 PRIMARY KEY, topic STRING, title STRING);

CREATE REL TABLE Road (FROM Cell TO Cell, weight INT64);

CREATE REL TABLE Knows (FROM Person TO Person, weight INT64);

CREATE REL TABLE Tie (FROM Person TO Person);

CREATE REL TABLE Likes (FROM Person TO Post, stars INT64);

// call: load_kinds('$directory')
COPY Cell FROM '$directory/cell.csv' (header = false, delim = '\\t', auto_detect = false);

COPY Person FROM '$directory/person.csv' (header = false, delim = '\\t', auto_detect = false);

COPY Post FROM '$directory/post.csv' (header = false, delim = '\\t', auto_detect = false);

COPY Road FROM '$directory/road.csv' (header = false, delim = '\\t', auto_detect = false);

COPY Knows FROM '$directory/knows.csv' (header = false, delim = '\\t', auto_detect = false);

COPY Tie FROM '$directory/tie.csv' (header = false, delim = '\\t', auto_detect = false);

COPY Likes FROM '$directory/likes.csv' (header = false, delim = '\\t', auto_detect = false);

// call: after_load()
CHECKPOINT;

CALL var_length_extend_max_depth = 30000;

CALL project_graph('Grid', ['Cell'], ['Road']);

// call: grid_hops($origin)
MATCH (s:Cell {id: $origin})-[e:Road* SHORTEST 1..30000]->(t:Cell) RETURN count(*) + 1, sum(length(e));

// call: grid_distances($origin)
MATCH (s:Cell {id: $origin})-[e:Road* WSHORTEST(weight) 1..30000]->(t:Cell) RETURN count(*) + 1, sum(cost(e));

// call: grid_components()
CALL weakly_connected_components('Grid', maxIterations := 30000) RETURN count(DISTINCT group_id);

// call: distances($origin)
MATCH (s:Person {id: $origin})-[e:Knows* WSHORTEST(weight) 1..30000]->(t:Person)
RETURN count(*) + 1, coalesce(sum(cost(e)), 0);

// call: triangles()
MATCH (a:Person)-[:Tie]->(b:Person)-[:Tie]->(c:Person), (a)-[:Tie]->(c) RETURN count(*);

// call: topics($origin, '%$word%')
MATCH (s:Person {id: $origin})-[:Knows]->(:Person)-[:Knows]->(g:Person)-[l:Likes]->(p:Post)
WHERE g.age < 40 AND p.title CONTAINS '$word'
RETURN p.topic AS topic, sum(l.stars) ORDER BY topic;

// call: well_connected($topic)
MATCH (p:Post)<-[:Likes]-(f:Person) WHERE p.topic = $topic
WITH DISTINCT f
MATCH (f)<-[:Knows]-(s:Person)
WITH s.id AS id, count(DISTINCT f.city) AS cities WHERE cities >= 5
RETURN count(*);

// call: favorites($city, '$prefix%')
MATCH (s:Person)-[:Knows]->(:Person)-[l:Likes]->(p:Post)
WHERE s.city = $city AND s.name STARTS WITH '$prefix'
RETURN p.id AS id, CAST(sum(l.stars) AS INT64) AS stars ORDER BY stars DESC, id LIMIT 10;
