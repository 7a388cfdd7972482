#!/usr/bin/perl
#
# Usage: analytics.pl EDGE_FILE RUNS
#
# Load the file into the empty database that PG* names and into the C baseline, run the queries on
# both by turns, and print times and ratios. Fails if any answer differs. The server reads the file.

use strict;
use warnings;

use FindBin qw($Bin);
use lib "$Bin/lib";
use List::Util qw(sum);

use Bench qw(create_graph literal measure_memory median print_settings);
use Engine;
use Ranking;

my $SEEDS = 10;
my $TOP = 10;
my $PAGERANK = 'pagerank(10, 0.85, %d)';

# Returns the milliseconds and the backend's highest sampled private memory, in kB.
sub load_edges
{
	my ($path) = @_;
	my $gsql = Engine->start_psql;
	my @figures = measure_memory($gsql, 'COPY link FROM ' . literal($path));

	$gsql->sql('CHECKPOINT');
	$gsql->finish;
	return @figures;
}

sub print_size
{
	my ($gsql, $baseline, $peak) = @_;
	my $expected = $baseline->ask('size()')->{rows}[0];
	my $found = $gsql->value('SELECT (SELECT count(*) FROM node), (SELECT count(*) FROM link)');
	my $bytes =
	  $gsql->value(q{SELECT pg_total_relation_size('node') + pg_total_relation_size('link')});
	my ($vertices, $edges) = split /[|]/, $expected;

	die "gsql holds $found vertices and edges, and the file $expected\n" if $found ne $expected;
	print "\n$vertices vertices, $edges edges\n";
	printf "On disk: %.1f MB, %.2f bytes an edge\n", $bytes / 2**20, $bytes / $edges;
	printf "The loading backend's peak private memory: %.0f MB\n", $peak / 1024;
	return;
}

# A task is a row of the report: the calls to average over, and gsql.max_workers for them.
sub list_tasks
{
	my ($baseline) = @_;
	my $seeds = $baseline->ask("seeds($SEEDS)")->{rows};
	my $reference = $baseline->ask(sprintf $PAGERANK, 100 * $TOP)->{rows};
	my %pagerank = (calls => [ sprintf $PAGERANK, $TOP ], reference => $reference);
	my @tasks;

	for my $depth (1, 2, 3, 6)
	{
		push @tasks, { name => "$depth-hop", workers => 1, calls => [ map {"khop($_, $depth)"} @$seeds ] };
	}
	return (
		@tasks,
		{ name => 'WCC', workers => 1, calls => ['wcc()'] },
		{ name => 'PageRank x10', workers => 1, %pagerank },
		{ name => 'PageRank x10, no worker', workers => 0, %pagerank });
}

sub check_answer
{
	my ($task, $call, $found, $expected) = @_;
	return
	  if $task->{reference}
	  ? Ranking::agrees($found, $task->{reference}, $TOP)
	  : "@$found" eq "@$expected";
	die "the answers to $call differ, with gsql.max_workers = $task->{workers}\n"
	  . "  gsql:     @$found\n  baseline: @$expected\n";
}

sub run_task
{
	my ($task, $gsql, $baseline) = @_;
	my @calls = @{ $task->{calls} };

	$gsql->sql("SET gsql.max_workers = $task->{workers}");
	my @expected = map { $baseline->ask($_) } @calls;
	my @found = map { $gsql->sql("SELECT * FROM $_") } @calls;
	check_answer($task, $calls[$_], $found[$_]{rows}, $expected[$_]{rows}) for 0 .. $#calls;
	push @{ $task->{baseline} }, sum(map { $_->{ms} } @expected) / @calls;
	push @{ $task->{gsql} }, sum(map { $_->{ms} } @found) / @calls;
	return;
}

sub print_row
{
	my ($name, @ms) = @_;
	my ($gsql, $baseline) = map { sprintf '%.*f', $_ < 1 ? 4 : $_ < 100 ? 2 : 0, $_ } @ms;
	printf "%-24s %10s %12s %8.2f\n", $name, $gsql, $baseline, $ms[0] / $ms[1];
	return;
}

sub print_report
{
	my ($runs, $load, @tasks) = @_;
	my ($parallel, $serial) = map { median(@{ $_->{gsql} }) } @tasks[ -2, -1 ];

	printf "\n%-24s %10s %12s %8s\n", q{}, 'gsql ms', 'baseline ms', 'ratio';
	print_row('Load', @$load);
	print_row($_->{name}, median(@{ $_->{gsql} }), median(@{ $_->{baseline} })) for @tasks;
	printf "\nOne worker makes PageRank %.2f times as fast as none.\n", $serial / $parallel;
	print <<"END";
Queries show the median of $runs interleaved runs; a k-hop run is the mean over $SEEDS seeds.
gsql has one worker beside the leader and is timed by psql. The baseline has two threads, and loads
into memory only. All answers agree.
END
	return;
}

my ($path, $runs) = @ARGV;
die "usage: analytics.pl EDGE_FILE RUNS\n" if @ARGV != 2 || $runs !~ /^[1-9]\d*$/;
STDOUT->autoflush(1);

my $gsql = Engine->start_psql;
create_graph($gsql);
print_settings($gsql);
my ($load_ms, $peak) = load_edges($path);
my $baseline = Engine->start("$Bin/baseline/baseline", $path);
my $baseline_load_ms = $baseline->receive->{ms};
print_size($gsql, $baseline, $peak);

my @tasks = list_tasks($baseline);
for (1 .. $runs)
{
	run_task($_, $gsql, $baseline) for @tasks;
}
print_report($runs, [ $load_ms, $baseline_load_ms ], @tasks);
$_->finish for $gsql, $baseline;
