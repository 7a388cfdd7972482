#!/usr/bin/perl
#
# Usage: scaling.pl EDGE_FILE SMALLER_EDGE_FILE RUNS
#
# How time and memory depend on the graph's size, on shared buffers and on a connection's age. It
# creates databases in the cluster that PG* names, and in one with stock settings at STOCK_PORT.

use strict;
use warnings;

use FindBin qw($Bin);
use lib "$Bin/lib";
use List::Util qw(sum);

use Bench qw(create_graph literal median print_settings read_file);
use Contest qw(load_peer);
use Ranking;
use Report;

my $TOP = 10;
my $STEPS = 2000;
my $PAGERANK = "pagerank(10, 0.85, $TOP)";
my @ANALYTICS = ('6 hops', 'WCC', 'PageRank');
my @HOPS = (
	[ heap => 'heap table', 'SELECT to_id FROM heap WHERE from_id = $1' ],
	[ stored => 'stored query', 'SELECT * FROM neighbors($1)' ],
	[ block => 'block', q{SELECT * FROM gsql('SELECT t.id FROM Node:s -(Link>)- Node:t WHERE s.id = $1', $1) AS (id bigint)} ],
	[ edges => 'SQL on the edge table', 'SELECT to_id FROM link WHERE from_id = $1' ]);

my ($path, $smaller_path, $runs) = @ARGV;
die "usage: STOCK_PORT=port scaling.pl EDGE_FILE SMALLER_EDGE_FILE RUNS\n"
  if @ARGV != 3 || $runs !~ /^[1-9]\d*$/ || !$ENV{STOCK_PORT};
STDOUT->autoflush(1);

sub connect_to
{
	my ($site) = @_;
	local @ENV{qw(PGPORT PGDATABASE)} = @{$site}{qw(port name)};
	return Peer::Postgres->new("gsql ($site->{name})", "$Bin/queries/analytics.sql");
}

# A site is a database with a graph, and the figures measured on it.
sub create_site
{
	my ($name, $port, $file) = @_;
	my $site = { name => $name, port => $port, file => $file };

	system('createdb', '-p', $port, $name) == 0 or die "could not create the database $name\n";
	local @ENV{qw(PGPORT PGDATABASE)} = ($port, $name);
	my $gsql = $site->{gsql} = connect_to($site);
	create_graph($gsql->{engine});
	$gsql->{engine}->sql('SELECT gsql(' . literal(read_file("$Bin/queries/scaling.gsql")) . ')');
	record($site, 'gsql Load', load_peer($gsql, 'load_analytics(' . literal($file) . ')'));
	return $site;
}

sub record
{
	my ($site, $name, $value) = @_;
	push @{ $site->{figures}{$name} }, $value;
	return;
}

sub figure
{
	my ($site, $name) = @_;
	return median(@{ $site->{figures}{$name} });
}

sub start_baseline
{
	my ($site) = @_;
	my $baseline = $site->{C} = Peer->new('C', "$Bin/baseline/baseline", $site->{file});

	record($site, 'C Load', $baseline->{engine}->receive->{ms});
	(undef, $site->{edges}) = split /[|]/, $baseline->value('size()');
	$site->{calls} = {
		'6 hops' => [ map {"khop($_, 6)"} split q{ }, $baseline->value('seeds(10)') ],
		WCC => ['wcc()'],
		PageRank => [$PAGERANK]
	};
	$site->{expected}{$_} = $baseline->call($_)->{rows} for 'wcc()', @{ $site->{calls}{'6 hops'} };
	$site->{expected}{$PAGERANK} = $baseline->call(sprintf 'pagerank(10, 0.85, %d)', 100 * $TOP)->{rows};
	return;
}

# The mean milliseconds of a query's calls, whose answers must be the baseline's.
sub time_query
{
	my ($site, $peer, $query) = @_;
	my @ms;

	for my $call (@{ $site->{calls}{$query} })
	{
		my ($answer, $expected) = ($peer->call($call), $site->{expected}{$call});
		my $rows = $answer->{rows};

		die "$peer->{name} gives a wrong answer to $call: @$rows\n"
		  if $call eq $PAGERANK ? !Ranking::agrees($rows, $expected, $TOP) : "@$rows" ne "@$expected";
		push @ms, $answer->{ms};
	}
	return sum(@ms) / @ms;
}

sub time_new_connection
{
	my ($site, $query) = @_;
	my $gsql = connect_to($site);
	my $seed_only = { %$site, calls => { $query => [ $site->{calls}{$query}[0] ] } };

	record($site, "$_ $query", time_query($seed_only, $gsql, $query)) for qw(first later later);
	$gsql->finish;
	return;
}

# The seeds have about ten edges in either graph, so that only the graph's size differs.
sub prepare_hops
{
	my ($site) = @_;
	my $psql = $site->{gsql}{engine};

	$psql->sql($_)
	  for 'CREATE TABLE heap (LIKE link)', 'TRUNCATE heap \; COPY heap FROM ' . literal($site->{file}) . ' (FREEZE)',
	  q{SET maintenance_work_mem = '1GB'}, 'ALTER TABLE heap ADD PRIMARY KEY (from_id, to_id)', 'VACUUM ANALYZE',
	  'CHECKPOINT', map {"PREPARE $_->[0] (bigint) AS $_->[2]"} @HOPS;
	$site->{seeds} = $psql->sql(
		'SELECT from_id FROM heap GROUP BY 1 ORDER BY abs(count(*) - 10), hashint8(from_id) LIMIT 200')->{rows};
	return;
}

sub time_hops
{
	my ($site) = @_;
	my %expected;

	for my $form (map { $_->[0] } @HOPS)
	{
		my @ms;
		for my $seed ((@{ $site->{seeds} }) x 2)
		{
			my $answer = $site->{gsql}{engine}->ask("EXECUTE $form ($seed);");
			my $found = join q{ }, sort { $a <=> $b } map {/(\d+)/g} @{ $answer->{rows} };

			die "the neighbors of $seed differ, as $form: $found\n" if $found ne ($expected{$seed} //= $found);
			push @ms, $answer->{ms};
		}
		# The first pass warms up.
		record($site, $form, median(@ms[ @ms / 2 .. $#ms ]));
	}
	return;
}

sub time_supersteps
{
	my ($site) = @_;
	my @ms;

	for my $steps (1, 1, 1 + $STEPS)
	{
		my $answer = $site->{gsql}{engine}->sql("SELECT circle(-1, $steps)");
		die "$steps steps around the cycle count as @{ $answer->{rows} }\n" if $answer->{rows}[0] != $steps;
		push @ms, $answer->{ms};
	}
	record($site, 'superstep', 1000 * ($ms[2] - $ms[1]) / $STEPS);
	return;
}

sub row
{
	my ($name, $value, $other) = @_;
	return [ $name, map { Report::number($_) } $value, $other, $other ? $value / $other : 0 ];
}

my $large = create_site('large', $ENV{PGPORT}, $path);
my $small = create_site('small', $ENV{PGPORT}, $smaller_path);
my $stock = create_site('large_on_stock', $ENV{STOCK_PORT}, $path);
print_settings($large->{gsql}{engine});
start_baseline($_) for $large, $small;
@{$stock}{qw(calls expected)} = @{$large}{qw(calls expected)};

for (1 .. $runs)
{
	for my $query (@ANALYTICS)
	{
		for my $site ($small, $large)
		{
			record($site, "$_ $query", time_query($site, $site->{$_}, $query)) for qw(C gsql);
		}
		record($stock, "gsql $query", time_query($stock, $stock->{gsql}, $query));
		time_new_connection($large, $query);
	}
}
for my $site ($small, $large)
{
	record($site, "$_ Peak memory", $site->{$_}->peak_bytes) for qw(C gsql);
	$site->{gsql}{engine}->sql('INSERT INTO link VALUES (-1, -2), (-2, -1)');
	prepare_hops($site);
}
for my $site (($small, $large) x $runs)
{
	time_hops($site);
	time_supersteps($site);
}

my @growth = [ 'For each edge', 'Large graph', 'Small graph', 'Ratio' ];
for my $name ('Load', @ANALYTICS, 'Peak memory')
{
	my ($unit, $factor) = $name eq 'Peak memory' ? ('bytes', 1) : ('ns', 1e6);
	for my $engine (qw(gsql C))
	{
		push @growth, row("$name, $engine, $unit", map { $factor * figure($_, "$engine $name") / $_->{edges} } $large, $small);
	}
}
my $buffers = $stock->{gsql}{engine}->value('SHOW shared_buffers');
Report::publish_text(
	Report::table(
		[ 'One hop, prepared, ms', 'gsql', 'Heap', 'Ratio' ],
		map { row(ucfirst $_->[1], figure($large, $_->[0]), figure($large, 'heap')) } @HOPS[ 1 .. $#HOPS ]),
	Report::table(
		[ q{}, 'Large graph', 'Small graph', 'Ratio' ],
		(map { row("One hop, $_->[1], ms", figure($large, $_->[0]), figure($small, $_->[0])) } @HOPS),
		row('A superstep from one vertex, microseconds', map { figure($_, 'superstep') } $large, $small)),
	Report::table(
		[ 'Shared buffers, ms', $buffers, 'Enough', 'Ratio' ],
		map { row($_, figure($stock, "gsql $_"), figure($large, "gsql $_")) } @ANALYTICS),
	Report::table(
		[ 'A new connection, ms', 'First run', 'Later runs', 'Ratio' ],
		map { row($_, figure($large, "first $_"), figure($large, "later $_")) } @ANALYTICS),
	Report::table(@growth),
	sprintf(
		"The graphs have %s and %s edges; the large one takes %s MB.\nA time is the median of %d interleaved runs. All answers agree.",
		(map { Report::number($_) } $large->{edges}, $small->{edges}, $stock->{gsql}->disk_bytes / 2**20), $runs));
$_->finish for map { ($_->{gsql}, $_->{C} // ()) } $large, $small, $stock;
