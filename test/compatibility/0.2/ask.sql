-- Paths and collections
TABLE lineage ORDER BY 1;
SELECT school(2, '{soup,pie1}', 3)::jsonb;
SELECT gsql.run('RUN QUERY School(3, ["pie0"], 1)')::jsonb -> 'results';
SELECT * FROM gsql.match('Kitchen', 'Cook:a -((Taught>|<Taught)*2..3)- Cook:b') AS t (a bigint, b bigint, "$paths" bigint)
WHERE a = 600 ORDER BY b;

-- The graph in use
SELECT FROM gsql('USE GRAPH Kitchen SET sys.data_root = "/data"') AS (result text);
SHOW gsql.graph;
SHOW gsql.data_root;
SET gsql.syntax_version = v2;
SELECT gsql('SELECT p, p.dishes FROM Cook:c -(Taught>)- :p WHERE c.id = 4 ORDER BY p');

-- Jobs
SELECT name, relation, graph, md5(source) FROM gsql.loading_jobs WHERE schema = current_schema ORDER BY 1;
SELECT count(*) FROM gsql.loading_progress;
SELECT has_table_privilege('visitor', 'enrol', 'SELECT'), has_table_privilege('visitor', 'guests', 'SELECT');
SELECT gsql('RUN LOADING JOB -dryrun -n 1,20 -max_percent_error 1 Enrol');

-- Rejected lines
SELECT FROM gsql($$ USE GRAPH Kitchen LOAD (VALUES ('1', 'many')) TO VERTEX Cook (id, visits) VALUES ($0, $1) $$) AS (result text);
SELECT file, line, "column", destination, text FROM gsql.rejected_lines();

-- Functions for clients
SELECT * FROM gsql.split(E'USE GRAPH Kitchen\nRUN QUERY Visit(1)\nSELECT 1;\n@more.gsql\nRUN LOADING JOB Enrol\nCREATE VERTEX');
SELECT * FROM gsql.client_paths('RUN LOADING JOB Guests USING guests="a.csv"');

-- Refused with 2BP01: dropping a graph that has jobs
DROP VIEW kitchen;
