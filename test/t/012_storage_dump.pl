# Graph tables survive each kind of dump and restore, and accept writes afterwards.

use strict;
use warnings;

use GraphTables qw(start_with_graph add_edges contents problems);
use PostgreSQL::Test::Utils;
use Test::More;

my $node = start_with_graph();
my $directory = PostgreSQL::Test::Utils::tempdir();

$node->safe_psql('postgres',
		"INSERT INTO v SELECT 'many' || i * 3, 'declared' FROM generate_series(1, 2500) i;"
	  . add_edges('many', 6000)
	  . add_edges('few', 10));

# Several pairs, whose keys are text in one column, in a layer and in the tail.
$node->safe_psql(
	'postgres', <<~'SQL');
	SELECT gsql($$ CREATE VERTEX W (id DATE PRIMARY KEY)
	               CREATE UNDIRECTED EDGE Either (FROM V, TO V|W, weight INT) $$);
	INSERT INTO either SELECT 'few' || i % 9 + 1, (date '2020-01-01' + i)::text, 'V', 'W', i
	FROM generate_series(1, 1500) i;
	INSERT INTO either VALUES ('few2', 'few1', 'V', 'V', 0), ('few3', 'few4', 'V', 'V', 0);
	SQL
my $vertices = contents($node, 'v');
my $paired = contents($node, 'either');

sub restore_ok
{
	my ($name, $database, @command) = @_;
	$node->command_ok([ @command, '--dbname', $database ], "$name restores");
	is(contents($node, 'v', $database), $vertices, "$name: the vertices");
	is(contents($node, 'either', $database), $paired, "$name: the edges of several pairs");
	is($node->safe_psql($database, "SELECT gsql.check('either')"), '', "$name: those are sound");
	$node->safe_psql($database, add_edges('more', 5));
	is(problems($node, $database), '', "$name: the edges, and new ones");
	return;
}

$node->safe_psql('postgres', "CREATE DATABASE $_") for qw(plain parallel ordered);
$node->command_ok([ 'pg_dump', '--file', "$directory/plain", 'postgres' ], 'plain dump');
$node->command_ok([ 'pg_dump', '-Fc', '--file', "$directory/custom", 'postgres' ], 'custom dump');

# By name, the edges' data comes before the vertices'.
restore_ok('a script', 'plain', 'psql', '-X', '-v', 'ON_ERROR_STOP=1', '--file', "$directory/plain");
restore_ok('-j', 'parallel', 'pg_restore', '-j', '3', "$directory/custom");
restore_ok('--clean', 'parallel', 'pg_restore', '--clean', "$directory/custom");

# The worst order that a parallel restore can take.
for my $step ([ '--section', 'pre-data' ], [ '-a', '-t', 'e', '-t', 'either', '-t', 'twin' ])
{
	$node->command_ok([ 'pg_restore', @{$step}, '-d', 'ordered', "$directory/custom" ], "@{$step}");
}
$node->safe_psql('ordered', 'TRUNCATE ONLY v, w');
$node->command_ok([ 'pg_restore', '-a', '-t', 'v', '-t', 'w', '-d', 'ordered', "$directory/custom" ], 'vertices');
restore_ok('edges before TRUNCATE',
	'ordered', 'pg_restore', '--section', 'post-data', "$directory/custom");

done_testing();
