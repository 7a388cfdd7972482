# Prepared changes keep their marks and row locks through a crash, and reach a standby.
use strict;
use warnings;

use FindBin;
use lib "$FindBin::RealBin/../lib";

use GraphTables qw(start_with_graph add_edges contents problems);
use PostgreSQL::Test::Cluster;
use Test::More;

my $node = start_with_graph('max_prepared_transactions = 3', 'full_page_writes = off');
$node->backup('start');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($node, 'start', has_streaming => 1);
$standby->start;

sub run_sql
{
	my ($sql) = @_;
	return $node->safe_psql('postgres', $sql);
}

sub is_blocked
{
	my ($sql) = @_;
	my (undef, undef, $error) = $node->psql('postgres', "SET lock_timeout = 50; $sql");
	return like($error, qr/lock[ ]timeout/x, "blocked: $sql");
}

run_sql(add_edges('k', 3000));
for my $transaction ([ 'kept', 100 ], [ 'undone', 200 ])
{
	my ($name, $n) = @{$transaction};
	run_sql(<<~"SQL");
		BEGIN;
		DELETE FROM v WHERE id = 'k$n';
		DELETE FROM twin WHERE 'k$n' IN (from_id, to_id);
		UPDATE e SET weight = -weight WHERE weight = $n + 10;
		UPDATE twin SET weight = -weight WHERE weight = $n + 10;
		UPDATE v SET note = '$name' WHERE id = 'k' || $n + 20;
		SELECT FROM e WHERE weight = $n + 30 FOR SHARE;
		PREPARE TRANSACTION '$name';
		SQL
}
$node->stop('immediate');
$node->start;
run_sql('VACUUM v, e');

is(run_sql('SELECT count(*) FROM e WHERE weight > 0'), 3000, 'prepared changes are unseen');
is(problems($node), q{}, 'the graph is sound while they wait');
is_blocked(q{INSERT INTO e VALUES ('k100', 'k5')});
is_blocked(q{INSERT INTO v VALUES ('k100')});
is_blocked(q{DELETE FROM e WHERE weight = 110});
is_blocked(q{UPDATE v SET note = '' WHERE id = 'k120'});
is_blocked(q{DELETE FROM v WHERE id = 'k130'});

run_sql(q{COMMIT PREPARED 'kept'});
run_sql(q{ROLLBACK PREPARED 'undone'});
is(run_sql('SELECT count(*), min(weight) FROM e'), '2998|-110', 'one set of changes took effect');
is(run_sql(q{SELECT id, note FROM v WHERE note <> 'endpoint'}), 'k120|kept', 'on vertices too');
is(problems($node), q{}, 'the graph is sound afterwards');

$node->wait_for_catchup($standby);
is(contents($standby, $_), contents($node, $_), "the standby has the same $_") for qw(v e);
is(problems($standby), q{}, 'the standby is sound');

done_testing();
