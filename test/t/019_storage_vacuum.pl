# What happens in the middle of a VACUUM: writers roll back, or it is cancelled. The cost delay
# keeps it at each of its steps for a while.
use strict;
use warnings;

use FindBin;
use lib "$FindBin::RealBin/../lib";

use GraphTables qw(start_with_graph add_edges contents problems);
use Test::More;

my $node = start_with_graph('autovacuum = off', 'fsync = off', 'log_statement = none');
my $slowly = "SET vacuum_cost_limit = 1;\nSET vacuum_cost_delay = 1;";

# Each leaves a dead version beside a live row that VACUUM may be about to release.
my @undone = (
	[ v => q{UPDATE v SET note = 'undone' WHERE id = 'k' || i} ],
	[ e => q{UPDATE e SET weight = 0 WHERE from_id = 'k' || i} ]);
$node->safe_psql('postgres', add_edges('k', 150));
my $vertices = contents($node, 'v');
for my $round (0 .. 7)
{
	my ($table, $statement) = @{ $undone[ $round % 2 ] };
	$node->safe_psql('postgres', 'VACUUM v, e; UPDATE v SET note = note; UPDATE e SET weight = weight');
	$node->pgbench(
		'--no-vacuum --client=2 --jobs=2 --transactions=1',
		0, [qr{processed:\ 2/2}x], [], "round $round",
		{
			"undo_$round" => <<~"SQL" });
			\\if :client_id = 0
			$slowly
			VACUUM $table;
			\\else
			DO \$\$BEGIN FOR i IN 1..150 LOOP $statement; PERFORM pg_sleep(0.002); ROLLBACK; END LOOP; END\$\$;
			\\endif
			SQL
}
is(contents($node, 'v'), $vertices, 'updates that roll back during VACUUM lose no vertex');
is(problems($node), '', 'and no edge');

# Ever later, until one VACUUM gets to its end. Each has a layer, a tail and keys to deal with.
my $cancelled = 0;
for (my $timeout = 5;; $timeout = int($timeout * 1.6))
{
	my $prefix = "t$timeout-";
	$node->safe_psql('postgres', add_edges($prefix, 1000) . <<~"SQL");
		UPDATE e SET weight = -weight WHERE weight % 50 = 0;
		UPDATE twin SET weight = -weight WHERE weight % 50 = 0;
		DELETE FROM v WHERE id LIKE '${prefix}1_';
		DELETE FROM twin WHERE from_id LIKE '${prefix}1_' OR to_id LIKE '${prefix}1_';
		SQL
	my $before = $cancelled;
	for my $table (qw(e v))
	{
		my (undef, undef, $error) = $node->psql('postgres',
			"$slowly SET vacuum_cost_delay = 0.1; SET statement_timeout = $timeout; VACUUM $table");
		like($error, qr/\A\z|statement\ timeout/x, "VACUUM $table with $timeout ms");
		$cancelled++ if $error;
	}
	is(problems($node), '', 'leaves the graph as it was');
	last if $cancelled == $before;
}
cmp_ok($cancelled, '>', 2, 'some were cancelled');
is( $node->safe_psql(
		'postgres', <<~'SQL'), 0, 'and the last finished their work');
	SELECT sum(rows) FROM unnest('{v,e}'::regclass[]) t, gsql.storage(t) WHERE part = 'tail'
	SQL

done_testing();
