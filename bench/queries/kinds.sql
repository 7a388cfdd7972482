-- How gsql answers the calls of kinds.pl. lib/Peer.pm describes the format.

-- call: connect()
SET gsql.max_workers = 1;

-- call: version()
SELECT extversion FROM pg_extension WHERE extname = 'gsql';

-- call: load_kinds('$directory')
COPY cell FROM '$directory/cell.csv';

COPY road FROM '$directory/road.csv';

COPY person FROM '$directory/person.csv';

COPY post FROM '$directory/post.csv';

COPY knows FROM '$directory/knows.csv';

COPY tie FROM '$directory/tie.csv';

COPY likes FROM '$directory/likes.csv';

-- call: after_load()
VACUUM ANALYZE;

CHECKPOINT;

-- call: topics($arguments)
SELECT key, value FROM jsonb_each_text(topics($arguments)) ORDER BY key;

-- call: favorites($arguments)
SELECT post -> 'id', post -> 'stars' FROM jsonb_array_elements(to_jsonb(favorites($arguments))) AS post;

-- call: grid_hops($origin)
SELECT grid_hops($origin);

-- call: grid_distances($origin)
SELECT grid_distances($origin);

-- call: grid_components()
SELECT grid_components();

-- call: distances($origin)
SELECT distances($origin);

-- call: triangles()
SELECT triangles();

-- call: well_connected($topic)
SELECT well_connected($topic);
