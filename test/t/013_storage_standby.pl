# A standby reads graph tables as the primary does.

use strict;
use warnings;

use GraphTables qw(start_with_graph add_edges contents problems);
use PostgreSQL::Test::Cluster;
use Test::More;

my $primary = start_with_graph('wal_consistency_checking = all', 'max_standby_streaming_delay = 0',
	'autovacuum = off');
$primary->backup('backup');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($primary, 'backup', has_streaming => 1);
$standby->start;

sub replicate
{
	my ($sql) = @_;
	$primary->safe_psql('postgres', $sql);
	$primary->wait_for_catchup($standby, 'replay', $primary->lsn('flush'));
	return;
}

replicate(add_edges('many', 3000) . 'BEGIN;' . add_edges('lost', 1500) . 'ROLLBACK;' . add_edges('few', 400));
is(problems($standby), '', 'the standby has the edges');
is(contents($standby, 'v'), contents($primary, 'v'), 'and the vertices');

my $components = q{SELECT count(*), md5(string_agg(id || value, ',' ORDER BY id)) FROM gsql.wcc('e')};
is($standby->safe_psql('postgres', "SET gsql.parallel_threshold = 0; $components"),
	$primary->safe_psql('postgres', $components), 'it runs an algorithm with a worker');

# Freezing a layer would show it to a snapshot that must not see it.
replicate('VACUUM FREEZE; SELECT txid_current()');
my $reader = $standby->background_psql('postgres', on_error_stop => 0);
$reader->query_safe('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM e');
replicate("INSERT INTO e SELECT 'few1', 'many' || i FROM generate_series(1, 2000) i");
is($reader->query_safe('SELECT count(*) FROM e'), 3400, 'an old snapshot misses a new layer');
replicate('VACUUM FREEZE e; SELECT txid_current()');
ok($standby->wait_for_log(qr/conflict with recovery/), 'and is cancelled before the layer freezes');
$reader->{run}->kill_kill;

replicate('TRUNCATE v, e, twin;' . add_edges('many', 1200));
$standby->promote;
$standby->safe_psql('postgres', add_edges('promoted', 1200));
is(problems($standby), '', 'it follows a TRUNCATE, and takes writes once promoted');

done_testing();
