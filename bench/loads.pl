#!/usr/bin/perl
#
# Usage: loads.pl EDGE_FILE SMALLER_EDGE_FILE RUNS
#
# In the empty database that PG* names, time a loading job on both files, and COPY of the first into
# a heap table that then gets a B-tree in each direction. The server reads the files.

use strict;
use warnings;

use FindBin qw($Bin);
use lib "$Bin/lib";

use Bench qw(create_graph literal measure_memory median print_settings);
use Engine;
use List::Util qw(max sum);

my ($path, $smaller_path, $runs) = @ARGV;
die "usage: loads.pl EDGE_FILE SMALLER_EDGE_FILE RUNS\n" if @ARGV != 3 || $runs !~ /^[1-9]\d*$/;
STDOUT->autoflush(1);
my $gsql = Engine->start_psql;

# Each load has a new connection, so that its memory is its own.
sub run_job
{
	my ($file) = @_;
	my $loader = Engine->start_psql;
	my $command = sprintf 'LOAD "%s" TO EDGE Link VALUES ($0, $1)', $file =~ s/(["\\])/\\$1/gr;

	$gsql->sql($_) for 'DROP SCHEMA public CASCADE', 'CREATE SCHEMA public', 'DROP EXTENSION IF EXISTS gsql';
	create_graph($gsql);
	$gsql->sql($_) for 'SELECT gsql(' . literal("CREATE LOADING JOB edges FOR GRAPH Bench { $command; }") . ')', 'CHECKPOINT';
	my ($ms, $peak) = measure_memory($loader, q{SELECT gsql('RUN LOADING JOB edges')});
	$loader->finish;
	return { ms => $ms, peak => $peak };
}

# The milliseconds of COPY, and of each index. Building them afterwards is the faster way.
sub run_heap
{
	$gsql->sql($_) for 'CREATE TABLE heap_link (LIKE link)', 'CHECKPOINT';
	return [
		map { $gsql->sql($_)->{ms} } 'COPY heap_link FROM ' . literal($path),
		'CREATE INDEX ON heap_link (from_id, to_id)',
		'CREATE INDEX ON heap_link (to_id, from_id)'
	];
}

# Returns the numbers of lines and of edges.
sub compare_with_heap
{
	my $summary = 'SELECT count(*), sum(hashint8(from_id << 32 | to_id)) FROM';
	my $found = $gsql->value("$summary link");

	$gsql->sql('VACUUM ANALYZE heap_link');
	my $expected = $gsql->value("$summary (SELECT DISTINCT * FROM heap_link) AS edges");
	die "the graph's count and checksum are $found, and the file's $expected\n" if $found ne $expected;
	return ($gsql->value('SELECT count(*) FROM heap_link'), $found =~ s/[|].*//r);
}

sub count_lines
{
	my ($name) = @_;
	open my $file, '<', $name or die "could not read $name: $!\n";
	my $count = 0;
	$count++ while readline $file;
	close $file;
	return $count;
}

$gsql->sql('SET client_min_messages = warning');
print_settings($gsql);
my (@smaller, @jobs, @heaps);
for (1 .. $runs)
{
	push @smaller, map { run_job($smaller_path) } 1 .. 3;
	push @jobs, run_job($path);
	push @heaps, run_heap();
}
my ($lines, $edges) = compare_with_heap();
my $smaller_lines = count_lines($smaller_path);
my $job_ms = median(map { $_->{ms} } @jobs);
my $heap_ms = median(map { sum @$_ } @heaps);
my @step_seconds;
for my $step (0 .. 2)
{
	push @step_seconds, median(map { $_->[$step] } @heaps) / 1000;
}
my ($per_line, $smaller_per_line) = ($job_ms / $lines, median(map { $_->{ms} } @smaller) / $smaller_lines);

printf "\n%d lines, %.0f MB, %d distinct edges\n", $lines, (-s $path) / 2**20, $edges;
printf "The job: %.1f s, and %.0f MB of private memory at most\n", $job_ms / 1000, max(map { $_->{peak} } @jobs) / 1024;
printf "The heap: %.1f s (COPY %.1f, B-trees %.1f and %.1f), %.2f times as long\n", $heap_ms / 1000, @step_seconds,
  $heap_ms / $job_ms;
printf "A line takes %.0f ns, %.2f times the %.0f ns of a file of %d lines, whose load needs %.0f MB\n", 1e6 * $per_line,
  $per_line / $smaller_per_line, 1e6 * $smaller_per_line, $smaller_lines, max(map { $_->{peak} } @smaller) / 1024;
print "\nEach time is a median of $runs runs. The graph has exactly the file's edges.\n";
$gsql->finish;
