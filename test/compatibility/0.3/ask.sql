-- Composite keys and several pairs
SELECT * FROM received WHERE from_id = gsql.composite_id('A,B'::text, 1) ORDER BY day;
SELECT gsql.id_part(primary_id, 1, 2), depth FROM port WHERE number = 2 ORDER BY 1;
SELECT gsql('SELECT t.type, t, e.miles FROM Sea AS Port:p -(Near:e)- :t WHERE p.country == "NO" AND p.number == 3
             ORDER BY t.type, t');
SELECT gsql('SELECT s.type, count(*), sum(e.hours) FROM Sea AS Ship:t -(<Tows:e)- :s WHERE t.imo == 7 GROUP BY s.type ORDER BY s.type');
TABLE calls ORDER BY 1, 3;

-- Queries in the dialect
SELECT ports(5), gsql.printed('ports'::regproc, 5::bigint)::jsonb;
SELECT gsql.run('RUN QUERY Log(9)')::jsonb -> 'results';
SELECT gsql.run('INTERPRET QUERY () FOR GRAPH Sea { S = SELECT s FROM Sailor:s WHERE s.id == 1; PRINT S; }')::jsonb -> 'results';

-- The catalog
SELECT name, pairs FROM gsql.edge_types WHERE schema = current_schema ORDER BY 1;
SELECT name, primary_key, attributes FROM gsql.vertex_types WHERE schema = current_schema ORDER BY 1;
SELECT name, relation, vertex_types, edge_types FROM gsql.graphs WHERE schema = current_schema ORDER BY 1;
SELECT name, relation, graph, md5(source) FROM gsql.schema_change_jobs WHERE schema = current_schema ORDER BY 1;
TABLE berth_tuple;

-- Commands
SELECT line FROM regexp_split_to_table(gsql.run('LS') ->> 'message', '\n') AS line ORDER BY 1;
SELECT gsql('SHOW VERTEX S*');
SELECT gsql('SHOW EDGE Near');
SELECT gsql('USE GRAPH Sea SET query_timeout = 60000 SET exit_on_error = FALSE INSTALL QUERY Ports');
SELECT current_setting('gsql.query_timeout'), current_setting('gsql.exit_on_error');
SELECT gsql('SELECT * FROM Ship-(Tows)->Ship WHERE from_id == 1000');

-- Algorithms
SELECT sum(value) FROM gsql.bfs('v0_2.taught', '1');
SELECT count(*), sum(value) FROM gsql.sssp('v0_2.taught', '2', 'years');
SELECT count(DISTINCT value) FROM gsql.wcc('v0_1.knows');
SELECT count(DISTINCT value) FROM gsql.scc('v0_2.taught');
SELECT round(max(value)::numeric, 8) FROM gsql.pagerank('v0_2.taught', damping => 0.8, iterations => 3);
SELECT * FROM gsql.shortest_path('v0_2.taught', '1', '77') ORDER BY step;
SELECT * FROM gsql.jaccard('v0_1.knows', 'm7') ORDER BY 2 DESC, 1 LIMIT 3;
SELECT * FROM gsql.lcc('v0_1.tied') a JOIN gsql.triangle_count('v0_1.tied') b USING (id)
  JOIN gsql.k_core('v0_1.tied') c USING (id) JOIN gsql.betweenness('v0_1.tied') d USING (id)
  JOIN gsql.closeness('v0_1.tied') e USING (id) JOIN gsql.louvain('v0_1.tied') f USING (id)
  JOIN gsql.label_propagation('v0_1.tied') g USING (id) ORDER BY id;

-- Refused with 23505: keys that are taken
INSERT INTO port VALUES ('C\D', 2);
INSERT INTO called VALUES (2, 'A\,B,1', '2024-05-02', 'q1');
INSERT INTO near (from_id, to_id, from_type, to_type) VALUES ('0003', 'NO,3', 'Ship', 'Port');
INSERT INTO tows (from_id, from_type, to_id) VALUES (2, 'Ship', 900);

-- Refused with 23514: types that are no pair
INSERT INTO near (from_id, to_id, from_type, to_type) VALUES ('1', '2024-01-01', 'Ship', 'Tide');
