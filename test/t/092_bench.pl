# The benchmark at a small scale: gsql's answers must be the C baseline's, or plain SQL's.

use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $path = PostgreSQL::Test::Utils::tempdir() . '/edges.tsv';
append_to_file($path, (run_command([qw(bench/generate 13)]))[0] . "\n");

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->start;

my %options = (stock => q{}, parallel => '-c gsql.parallel_threshold=0');
for my $name (sort keys %options)
{
	$node->safe_psql('postgres', "CREATE DATABASE $name");
	local $ENV{PGDATABASE} = $name;
	local $ENV{PGOPTIONS} = $options{$name};
	# Starting a worker for every search is slow.
	local @ENV{qw(PEERS SEEDS)} = ('none', $name eq 'parallel' ? 3 : 10);
	$node->command_like([ 'bench/analytics.pl', $path, 1 ], qr/All answers agree/, "$name settings");
}

$node->safe_psql('postgres', 'CREATE DATABASE joins');
{
	local $ENV{PGDATABASE} = 'joins';
	$node->command_like([ 'bench/joins.pl', $path, 1 ], qr/All answers agree/, 'joins, against heap tables');
}

my $repeating = "$path.repeats";
append_to_file($repeating, (run_command([qw(bench/generate -r 12)]))[0] . "\n");
$node->safe_psql('postgres', 'CREATE DATABASE loads');
{
	local $ENV{PGDATABASE} = 'loads';
	$node->command_like([ 'bench/loads.pl', $repeating, $path, 1 ], qr/exactly the file's edges/, 'loading jobs');
}

my $tiny = "$path.tiny";
append_to_file($tiny, (run_command([qw(bench/generate 7)]))[0] . "\n");
for my $suite (qw(analytics kinds))
{
	$node->safe_psql('postgres', "CREATE DATABASE $suite");
	local @ENV{qw(PGDATABASE PEERS KUZU RESULTS)} = ($suite, 'kuzu,sql', "$path.absent", "$path.$suite");
	$node->command_like(
		[ "bench/$suite.pl", $tiny, 1 ],
		qr/Skipping Kuzu.*npm install.*All answers agree/s,
		"$suite, beside plain SQL");
	like(slurp_file("$path.$suite.md"), qr/^[|] Load +[|] [\d.]+ m?s .* [(][*\d.]+[)] +[|]$/m, "$suite writes a table");
	like(slurp_file("$path.$suite.svg"), qr{^<svg .*>Load</text>.*</svg>$}s, "$suite draws a chart");
}

{
	local $ENV{STOCK_PORT} = $node->port;
	$node->command_like([ 'bench/scaling.pl', $tiny, $tiny, 1 ], qr/All answers agree/, 'scaling');
}

done_testing();
