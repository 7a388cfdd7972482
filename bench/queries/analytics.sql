-- How gsql answers the calls of analytics.pl. lib/Peer.pm describes the format.

-- call: connect()
SET gsql.max_workers = 1;

-- call: version()
SELECT extversion FROM pg_extension WHERE extname = 'gsql';

-- call: load_analytics($path)
COPY link FROM $path;

-- call: after_load()
CHECKPOINT;

-- call: size()
SELECT (SELECT count(*) FROM node), (SELECT count(*) FROM link);

-- call: bytes()
SELECT pg_total_relation_size('node') + pg_total_relation_size('link');

-- call: khop($arguments)
SELECT * FROM khop($arguments);

-- call: wcc()
SELECT * FROM wcc();

-- call: pagerank($arguments)
SELECT * FROM pagerank($arguments);

-- call: lone_pagerank($arguments)
SET LOCAL gsql.max_workers = 0 \; SELECT * FROM pagerank($arguments);
