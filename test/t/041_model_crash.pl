# Kill the server during writes, bulk loads and merges. The twins show what was committed.
# GSQL_ROUNDS and GSQL_SEED make a longer or another run.
use strict;
use warnings;

use Model qw(start_model start_clients finish_clients model_problems);
use Test::More;
use Time::HiRes qw(sleep);

my $rounds = $ENV{GSQL_ROUNDS} // 6;
my $seed = $ENV{GSQL_SEED} // 1;
my $node = start_model('restart_after_crash = on');

# A killed process writes nothing more, and the server then ends all others and recovers.
sub kill_at
{
	my ($activity) = @_;
	my $victim = q{};

	for (1 .. 500)
	{
		$victim = $node->safe_psql('postgres',
			"SELECT min(pid) FROM pg_stat_activity WHERE state = 'active' AND query LIKE '$activity%'");
		last if $victim ne q{};
	}
	BAIL_OUT("no client ran $activity") if $victim eq q{};

	my $log_size = -s $node->logfile;
	kill 'KILL', $victim;
	$node->wait_for_log(qr/ready\ to\ accept\ connections/x, $log_size);
	return;
}

srand $seed;
for my $round (1 .. $rounds)
{
	my $clients = start_clients(
		$node, { write => 12, vacuum => 1 },
		'--client=3', '--time=120', '--define=bulk_share=0.06', '--random-seed=' . ($seed + $round));

	sleep 0.3 + rand 0.7;
	$node->safe_psql('postgres', 'CHECKPOINT') if $round % 4 == 0;
	if ($round % 3 == 0)
	{
		$node->stop('immediate');
		$node->start;
	}
	else
	{
		kill_at($round % 3 == 1 ? 'VACUUM' : 'SELECT operate');
	}
	unlike(finish_clients($clients), qr/ERROR:/x, "round $round: no error before the crash");
	is(model_problems($node), q{}, "round $round: the graph equals its twins, and is sound");
}
cmp_ok($node->safe_psql('postgres', 'SELECT count(*) FROM twin_hops'), '>', 0, 'and work was committed');

done_testing();
