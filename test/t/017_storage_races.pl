# Writers, loads, deleters and VACUUM race on a few vertices. Each snapshot must hold a sound graph.
use strict;
use warnings;

use FindBin;
use lib "$FindBin::RealBin/../lib";

use GraphTables qw(start_with_graph);
use Test::More;

my $node = start_with_graph('deadlock_timeout = 5ms', 'log_statement = none');
$node->safe_psql(
	'postgres', <<~'SQL');
	-- The counters are edges that nothing deletes, and the twin has a row for each increment.
	INSERT INTO e SELECT 'counter', 'c' || i, 0 FROM generate_series(1, 1000) i;

	CREATE FUNCTION act(action int, a text, b text) RETURNS void LANGUAGE plpgsql AS $$
	BEGIN
		CASE action
		WHEN 1, 2, 3 THEN INSERT INTO e VALUES (a, b) ON CONFLICT DO NOTHING;
		WHEN 4, 5 THEN DELETE FROM v WHERE id = a;
		WHEN 6 THEN INSERT INTO v VALUES (a) ON CONFLICT (id) DO UPDATE SET note = b;
		WHEN 7 THEN UPDATE v SET id = b WHERE id = a;
		WHEN 8 THEN UPDATE e SET to_id = b WHERE to_id = a;
		WHEN 9 THEN DELETE FROM e WHERE from_id = a AND to_id <= b;
		WHEN 10 THEN
			UPDATE e SET weight = weight + 1 WHERE from_id = 'counter' AND to_id = 'c' || a;
			INSERT INTO twin VALUES ('counter', 'c' || a);
		WHEN 11 THEN
			IF b = '1' THEN
				INSERT INTO e SELECT a, 'far' || i FROM generate_series(1, 1000) i;
			END IF;
		WHEN 12 THEN
			FOR a IN SELECT gsql.check(t) FROM unnest('{v,e}'::regclass[]) t WHERE b = '1' LOOP
				RAISE 'a snapshot is not sound: %', a;
			END LOOP;
		END CASE;
	EXCEPTION WHEN unique_violation OR foreign_key_violation THEN
		NULL;
	END $$;
	SQL

my %scripts = ('vacuum@1' => 'VACUUM v, e;');
for my $level ('READ COMMITTED', 'REPEATABLE READ')
{
	my $action = <<~'SQL';
		\set action random(1, 12)
		\set a random(1, 8)
		\set b random(1, 8)
		SELECT act(:action, :a ::text, :b ::text);
		SQL
	$scripts{ substr($level, 0, 3) . '@25' } = "BEGIN ISOLATION LEVEL $level;\n$action${action}COMMIT;";
}
$node->pgbench(
	'--no-vacuum --client=4 --transactions=250 --max-tries=3 --random-seed=7',
	0, [qr/processed/x], [qr/\A(?!.*error)/sx], 'no transaction meets an unexpected error', \%scripts);

sub count_of
{
	my ($query) = @_;
	return $node->safe_psql('postgres', "SELECT count(*) FROM ($query) q");
}

is(count_of(q{SELECT gsql.check('v') UNION ALL SELECT gsql.check('e')}), 0, 'the graph is sound');
is(count_of('SELECT FROM v GROUP BY id HAVING count(*) > 1'), 0, 'a key has one vertex');
is( count_of(
		'SELECT FROM e GROUP BY least(from_id, to_id), greatest(from_id, to_id) HAVING count(*) > 1'),
	0,
	'two vertices have one edge');
cmp_ok(count_of('TABLE twin'), '>', 0, 'counters were incremented');
is($node->safe_psql('postgres', 'SELECT sum(weight) FROM e'), count_of('TABLE twin'), 'no increment is lost');

done_testing();
