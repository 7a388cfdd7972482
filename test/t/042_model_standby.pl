# A standby compares the graph with its twins, serially and in parallel, while merges replay.
use strict;
use warnings;

use Model qw(start_model start_clients finish_clients model_problems);
use PostgreSQL::Test::Cluster;
use Test::More;

my $transactions = int(($ENV{GSQL_OPERATIONS} // 3300) / 25);
my $seed = $ENV{GSQL_SEED} // 1;
my $primary = start_model('wal_consistency_checking = all', 'wal_keep_size = 4GB',
	'wal_receiver_status_interval = 1', 'autovacuum = off');
$primary->backup('backup');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($primary, 'backup', has_streaming => 1);

# Returns how many comparisons the standby finished, and how many it gave up.
sub read_while_writing
{
	my ($name) = @_;
	my $writers = start_clients($primary, { write => 30, vacuum => 1 },
		'--client=2', "--transactions=$transactions", '--random-seed=' . $seed++);
	my ($finished, $conflicts) = (0, 0);

	while ($writers->{run}->pumpable)
	{
		my ($status, undef, $error) = $standby->psql('postgres', 'SELECT compare(' . ($finished + $conflicts) . ')',
			extra_params => ['--set=VERBOSITY=verbose']);

		$writers->{run}->pump_nb;

		# A conflict while connecting is reported without its SQLSTATE.
		fail("$name: $error") if $status != 0 && $error !~ /40001|40P01|conflict\ with\ recovery/x;
		$status == 0 ? $finished++ : $conflicts++;
	}
	is(finish_clients($writers), q{}, "$name: the primary's work");
	$primary->wait_for_catchup($standby, 'replay', $primary->lsn('flush'));
	is(model_problems($standby), q{}, "$name: the standby ends with the same graph");
	note "$name: $finished comparisons, $conflicts conflicts";
	return ($finished, $conflicts);
}

$standby->append_conf('postgresql.conf', 'hot_standby_feedback = on');
$standby->start;
$primary->poll_query_until('postgres', 'SELECT backend_xmin IS NOT NULL FROM pg_stat_replication')
  or BAIL_OUT('the standby gives no feedback');
my ($finished, $conflicts) = read_while_writing('with feedback');
cmp_ok($finished, '>', 0, 'queries ran on the standby');
is($conflicts, 0, 'and none met a conflict');

# A query may now be cancelled, as on a heap, but is never wrong.
$standby->append_conf('postgresql.conf', "hot_standby_feedback = off\nmax_standby_streaming_delay = 100ms");
$standby->restart;
read_while_writing('without feedback');

done_testing();
