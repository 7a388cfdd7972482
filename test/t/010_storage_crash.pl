# After an immediate shutdown, committed rows are there and uncommitted ones are not.

use strict;
use warnings;

use GraphTables qw(start_with_graph add_edges problems);
use PostgreSQL::Test::Utils;
use Test::More;

my $node = start_with_graph('wal_consistency_checking = generic');

sub crash
{
	$node->stop('immediate');
	$node->start;
	return;
}

sub count_vertices
{
	my ($prefix) = @_;
	return $node->safe_psql('postgres', "SELECT count(*) FROM v WHERE id LIKE '$prefix%'");
}

sub copy_vertices
{
	my ($prefix) = @_;
	my $file = $node->basedir . "/$prefix.txt";
	append_to_file($file, join '', map { "$prefix$_\n" } 1 .. 3000);
	return "COPY v (id) FROM '$file';";
}

$node->safe_psql('postgres', add_edges('few', 300) . add_edges('many', 20_000) . copy_vertices('kept'));

my $open = $node->background_psql('postgres');
my $unfinished = add_edges('lost', 200) . add_edges('lostmany', 5000) . copy_vertices('lostcopy');
$open->query_safe("BEGIN; $unfinished");

# This commit flushes the open transaction's WAL too.
$node->safe_psql('postgres', add_edges('last', 1));
crash();
$open->{run}->kill_kill;

is(problems($node), '', 'the graph equals its twin');
is(count_vertices('kept'), 3000, 'copied vertices are there');
is(count_vertices('lost'), 0, 'uncommitted vertices are not');

$node->safe_psql('postgres', $unfinished);
is(count_vertices('lost'), 201 + 5001 + 3000, 'the lost rows can be written again');
is(problems($node), '', 'and their old index entries lead nowhere');

# Stop the server in the midst of a stream of small and large transactions, at varied points.
$node->append_conf('postgresql.conf', "wal_consistency_checking = ''");
$node->restart;
for my $round (1 .. 4)
{
	my $writer = $node->background_psql('postgres', on_error_stop => 0);
	my $work = join '', map { add_edges("r${round}_${_}_", $_ % 2 ? 40 : 4000) . 'COMMIT;' } 1 .. 200;
	$writer->query_until(qr/started/, "\\echo started\nDO \$\$BEGIN $work END\$\$;\n");
	$node->poll_query_until('postgres',
		"SELECT count(*) > 0 FROM v WHERE id = 'r${round}_${round}_1'")
	  or BAIL_OUT('the writer made no progress');
	$node->safe_psql('postgres', 'CHECKPOINT') if $round % 2;
	crash();
	$writer->{run}->kill_kill;
	is(problems($node), '', "round $round");
}

$node->safe_psql('postgres', 'VACUUM FREEZE');
crash();
is(problems($node), '', 'freezing keeps the living and the dead apart');

# At this level, new storage is synced and not logged.
$node->append_conf('postgresql.conf', "wal_level = minimal\nmax_wal_senders = 0");
$node->restart;
$node->safe_psql('postgres',
	'BEGIN; TRUNCATE v, e, twin;' . add_edges('many', 3000) . add_edges('new', 10) . 'COMMIT;');
crash();
is(problems($node), '', 'TRUNCATE and a load under minimal WAL');
is(count_vertices(''), 3001 + 11, 'with their vertices');

done_testing();
