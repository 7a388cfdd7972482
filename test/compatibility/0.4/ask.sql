-- Calling queries
SELECT gsql.call_query('Shire', 'Around', '{"here": "elm"}')::jsonb;
SELECT gsql.call_text('INTERPRET QUERY (INT n) FOR GRAPH Shire { PRINT n * 2 AS twice; }', '{"n": 4}')::jsonb;
SELECT * FROM gsql.query_parameters('around'::regproc);
SELECT gsql.run_command('SELECT t FROM Town:t ORDER BY t', max_rows => 2)::jsonb;
SELECT gsql.check_script('RUN QUERY Around("ash")');
SET search_path = v0_1;
SELECT gsql.call_query(NULL, 'Spent', '{"place": "Bath", "least": 5}')::jsonb;

-- Describing
SELECT * FROM gsql.find_graph('Shire');
SELECT regexp_replace(gsql.describe_graph('shire')::jsonb::text, '"oid": \d+', '', 'g');
SELECT regexp_replace(gsql.describe_type('v0_3.berth[]')::jsonb::text, '"oid": \d+', '', 'g');
SELECT gsql.print_value(timestamp '2020-01-02'), gsql.key_text(1.50), gsql.typed_map('{"01": "2"}', 'bigint', 'float8'),
       gsql.print_map('{"1": 2}', 'bigint', 'float8')::jsonb;

-- Loads and sessions
SELECT FROM gsql($$ LOAD (VALUES ('ash', 'elm', 'far')) TO EDGE Road VALUES ($0, $1, $2) $$) AS (result text);
SELECT gsql.load_counts()::jsonb;
SELECT gsql.check_password('wrong');
