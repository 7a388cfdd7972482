# The benchmark's queries on parallel workers: answers, cancellation and failure.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('workers');
$node->init;
$node->append_conf('postgresql.conf', 'gsql.max_workers = 2');
$node->start;
$node->safe_psql('postgres', 'CREATE EXTENSION gsql');
for my $name (qw(schema khop wcc pagerank))
{
	my $text = slurp_file("bench/queries/$name.gsql");
	$node->safe_psql('postgres', "SELECT gsql(\$q\$$text\$q\$)");
}

# Three rings of 5,000 vertices, in which each vertex leads to the next 20.
$node->safe_psql(
	'postgres', q{
	INSERT INTO link SELECT ring * 5000 + i, ring * 5000 + (i + step) % 5000
	FROM generate_series(0, 2) AS ring, generate_series(0, 4999) AS i, generate_series(1, 20) AS step;
	SELECT gsql($$ CREATE QUERY endless () FOR GRAPH Bench {
	  SumAccum<DOUBLE> @x;
	  WHILE TRUE DO S = SELECT t FROM Node:s -(Link>)- Node:t ACCUM t.@x += 1; END;
	} $$)});

my $parallel = 'SET gsql.parallel_threshold = 0;';
my $answers = 'SELECT khop(7, 6), wcc(), (SELECT round(sum(score)) FROM pagerank(10, 0.85, 100))';
is($node->safe_psql('postgres', "$_ $answers"), '120|3|100', "answers with $_")
  for 'SET gsql.max_workers = 0;', $parallel, "$parallel SET max_parallel_workers = 1;",
  "$parallel SET max_parallel_workers = 0;";

my $plan = $node->safe_psql('postgres', "$parallel EXPLAIN ANALYZE SELECT * FROM pagerank(10, 0.85, 3)");
like($plan, qr/Custom\ Scan .* Workers\ Launched:\ 2/xs, 'EXPLAIN shows the scan and its workers');
like($plan, qr/Supersteps:\ 10 \s+ Parallel\ Supersteps:\ 10 \s+ Direction:\ pull\ x10/xs,
	'and the supersteps with their direction');

is( $node->safe_psql(
		'postgres', "BEGIN; $parallel INSERT INTO link VALUES (0, 5000); SELECT wcc(); ROLLBACK; SELECT wcc()"),
	"2\n3",
	q{workers see their own transaction's rows});

my $workers = q{FROM pg_stat_activity WHERE backend_type = 'parallel worker'};
my $leader = q{FROM pg_stat_activity WHERE application_name = 'endless' AND leader_pid IS NULL};

sub interrupt
{
	my ($name, $action, $message) = @_;
	my ($out, $err) = (q{}, q{});
	my $psql = IPC::Run::start(
		[
			'psql', '-X', '-d', $node->connstr('postgres') . ' application_name=endless',
			'-c', "$parallel SELECT endless()"
		],
		'>', \$out, '2>', \$err,
		IPC::Run::timeout($PostgreSQL::Test::Utils::timeout_default));

	ok($node->poll_query_until('postgres', "SELECT count(*) = 2 $workers"), "$name: workers start");
	$node->safe_psql('postgres', $action);
	$psql->finish;
	like($err, $message, "$name: the query ends");
	ok($node->poll_query_until('postgres', "SELECT count(*) = 0 $workers"), "$name: no worker is left");
	return;
}

interrupt('cancel', "SELECT pg_cancel_backend(pid) $leader", qr/canceling\ statement/x);
interrupt('leader ended', "SELECT pg_terminate_backend(pid) $leader", qr/terminating\ connection/x);
interrupt('worker ended', "SELECT pg_terminate_backend(min(pid)) $workers", qr/terminating/x);

my ($status, $out, $err) = $node->psql(
	'postgres', qq{$parallel
	SELECT gsql(\$\$ WITH SumAccum<INT> \@x BEGIN
	  SELECT t FROM Node:s -(Link>)- Node:t ACCUM t.\@x += 1 / (s.id % 50);
	END \$\$);
	SELECT wcc();}, on_error_stop => 0);
like($err, qr/division\ by\ zero/x, 'an error in a shared task reaches the client');
is($out, '3', 'and the connection goes on');

$node->append_conf('postgresql.conf', 'max_worker_processes = 0');
$node->restart;
is($node->safe_psql('postgres', "$parallel $answers"), '120|3|100', 'answers when no worker can start');

done_testing();
