# Several connections race to insert the same keys, singly and in loads.

use strict;
use warnings;

use GraphTables qw(start_with_graph problems);
use Test::More;

my $node = start_with_graph('deadlock_timeout = 20ms', 'autovacuum_naptime = 1');

# Whoever wins an edge records it in the twin, so an edge stored twice or lost shows there.
$node->safe_psql(
	'postgres', <<~'SQL');
	CREATE PROCEDURE link(first int, step int, count int) LANGUAGE plpgsql AS $$
	BEGIN
		INSERT INTO e SELECT i, i + step FROM generate_series(first, first + count - 1) i;
		INSERT INTO twin SELECT i, i + step FROM generate_series(first, first + count - 1) i;
		IF random() < 0.2 THEN
			RAISE unique_violation;
		END IF;
	EXCEPTION WHEN unique_violation OR deadlock_detected THEN
	END $$;
	SQL

$node->pgbench(
	'--no-vacuum --client=6 --transactions=700 --random-seed=1',
	0,
	[qr{processed: 4200/4200}],
	[qr/\A[^\n]*random seed[^\n]*\n\z/],
	'racing writers',
	{
		'011_edge@60' => <<~'SCRIPT',
			\set first random(1, 300)
			\set step random(-2, 2)
			CALL link(:first, :step, 1);
			SCRIPT
		'011_vertex@30' => <<~'SCRIPT',
			\set id random(1, 20000)
			INSERT INTO v VALUES (:id, 'inserted') ON CONFLICT DO NOTHING;
			SCRIPT
		'011_load@2' => <<~'SCRIPT',
			\set first random(0, 20) * 900
			\set step random(-4, 4)
			CALL link(:first, :step, 1200);
			SCRIPT
	});

is(problems($node), '', 'the graph equals its twin');
is( $node->safe_psql(
		'postgres', <<~'SQL'),
		SELECT count(*) - count(DISTINCT (least(from_id, to_id), greatest(from_id, to_id))) FROM e;
		SELECT count(*) - count(DISTINCT id) FROM v;
		SQL
	"0\n0",
	'no edge or vertex is there twice');
ok( $node->poll_query_until(
		'postgres', <<~'SQL'),
		SELECT string_agg(part, ',') = 'layers,tail' OR pg_stat_get_autovacuum_count('e'::regclass) > 0
		FROM gsql.storage('e') WHERE rows > 0
		SQL
	'both ways of writing took part, unless a merge has hidden that');

done_testing();
