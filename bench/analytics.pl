#!/usr/bin/perl
#
# Usage: analytics.pl EDGE_FILE RUNS
#
# Load the file into the empty database that PG* names, into the C baseline and into the peers, run
# the queries on all by turns, and report times and ratios. Fails if any answer differs from the
# baseline's. The server reads the file.

use strict;
use warnings;

use File::Temp;
use FindBin qw($Bin);
use lib "$Bin/lib";

use Bench qw(create_graph literal print_settings);
use Contest qw(load_peer report_tasks run_tasks start_peers);
use Ranking;
use Report;

my $SEEDS = $ENV{SEEDS} || 10;
my $CLIENTS = 4;
my $CLIENT_SEEDS = $SEEDS**2;
my $TOP = 10;

sub list_tasks
{
	my ($baseline) = @_;
	my @seeds = split q{ }, $baseline->value("seeds($CLIENT_SEEDS)");
	my %pagerank = (
		expected => [ $baseline->call(sprintf 'pagerank(10, 0.85, %d)', 100 * $TOP)->{rows} ],
		agrees => sub { Ranking::agrees(@_, $TOP) });
	my @tasks;

	for my $depth (1, 2, 3, 6, 9, 12)
	{
		my @calls = map {"khop($_, $depth)"} @seeds[ 0 .. $SEEDS - 1 ];
		push @tasks, { name => $depth == 1 ? '1 hop' : "$depth hops", calls => \@calls, after => $tasks[-1] };
	}
	push @tasks,
	  { name => 'WCC', calls => ['wcc()'] },
	  { name => 'PageRank, 10 iterations', calls => ["pagerank(10, 0.85, $TOP)"], %pagerank },
	  { name => 'The same with no worker', calls => ["lone_pagerank(10, 0.85, $TOP)"], only => ['gsql'], %pagerank },
	  {
		name => "2 hops, $CLIENTS clients",
		calls => [ map {"khop($_, 2)"} @seeds ],
		clients => $CLIENTS,
		after => $tasks[1]
	  };
	for my $task (@tasks)
	{
		$task->{expected} //= [ map { $baseline->call($_)->{rows} } @{ $task->{calls} } ];
		$task->{known} = 1;
	}
	return @tasks;
}

# Kuzu cannot take the vertices from the edges. Making their list is not timed.
sub load_kuzu
{
	my ($kuzu, $path) = @_;
	my $vertices = File::Temp->new;

	system(qw(psql -XqAt -o), "$vertices", '-c', 'SELECT id FROM node ORDER BY id') == 0
	  or die "could not list the vertices\n";
	return load_peer($kuzu, sprintf 'load_analytics(%s, %s)', literal($path), literal("$vertices"));
}

my ($path, $runs) = @ARGV;
die "usage: analytics.pl EDGE_FILE RUNS\n" if @ARGV != 2 || $runs !~ /^[1-9]\d*$/;
STDOUT->autoflush(1);

my $gsql = Peer::Postgres->new('gsql', "$Bin/queries/analytics.sql");
my @peers = start_peers('analytics');
my $load = 'load_analytics(' . literal($path) . ')';

create_graph($gsql->{engine});
print_settings($gsql->{engine});
my %load_ms = (gsql => load_peer($gsql, $load));
my $baseline = Peer->new('C', "$Bin/baseline/baseline", $path);
$load_ms{C} = $baseline->{engine}->receive->{ms};
for my $peer (@peers)
{
	$load_ms{ $peer->{name} } = $peer->{name} eq 'Kuzu' ? load_kuzu($peer, $path) : load_peer($peer, $load);
}

my @all = ($gsql, $baseline, @peers);
my $size = $baseline->value('size()');
my ($vertices, $edges) = split /[|]/, $size;
my %bytes = map { $_->{name} => scalar $_->disk_bytes } @all;
my @tasks = list_tasks($baseline);
run_tasks(\@tasks, \@all, $runs);

my $report = Report->new(map { $_->{name} } @all);
$report->add('Load', 'ms', %load_ms);
$report->add('Size on disk', 'bytes', %bytes);
$report->add('Peak memory', 'bytes', map { $_->{name} => $_->peak_bytes } @all);
for my $peer (@all)
{
	my $found = $peer->value('size()');
	die "$peer->{name} holds $found vertices and edges, and the file $size\n" if $found ne $size;
}
$report->note(
	sprintf '%s vertices and %s edges, which gsql stores in %.2f bytes each. %s.',
	Report::number($vertices), Report::number($edges), $bytes{gsql} / $edges,
	join ', ', map { "$_->{name} " . $_->value('version()') } $gsql, @peers);
report_tasks($report, \@tasks, \@all, $runs);
$report->publish;
$_->finish for @all;
