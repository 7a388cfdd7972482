-- Sets, bags, lists and maps as the arguments of a query.
CREATE SCHEMA collection_arguments;
SET search_path = collection_arguments, public;
SET client_min_messages = warning;
\set VERBOSITY terse
\pset format unaligned
\pset tuples_only on

SELECT gsql('CREATE QUERY echo (LIST<INT> ns, LIST<STRING> words) { PRINT ns, words; }');
SELECT echo('{2,1}', ARRAY['a']);
SELECT gsql('RUN QUERY echo($1, "{b}")', ARRAY[3]);
SELECT gsql.run('RUN QUERY echo()', '{"ns": [1, 2], "words": ["a,b", 7]}') -> 'results';
SELECT gsql.run('RUN QUERY echo($2, $1)', '[[], ["5"]]') -> 'results';
SELECT gsql.run('RUN QUERY echo()', '{"ns": ["x"], "words": []}');

DROP SCHEMA collection_arguments CASCADE;
