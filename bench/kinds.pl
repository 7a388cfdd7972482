#!/usr/bin/perl
#
# Usage: kinds.pl EDGE_FILE RUNS
#
# Make a social graph around the file's edges, and a grid with as many cells as that has people.
# Load them into the empty database that PG* names and into the peers, and compare times and answers.

use strict;
use warnings;

use File::Temp;
use FindBin qw($Bin);
use lib "$Bin/lib";
use List::Util qw(max min uniq);

use Bench qw(literal print_settings read_file write_file);
use Contest qw(load_peer report_tasks run_tasks start_peers);
use Report;

my $SEEDS = 5;
my $LIKES = 8;
my @SYLLABLES = qw(ba de fi go ku la me ni po ru);

my ($path, $runs) = @ARGV;
die "usage: kinds.pl EDGE_FILE RUNS\n" if @ARGV != 2 || $runs !~ /^[1-9]\d*$/;
STDOUT->autoflush(1);
my $directory = File::Temp->newdir;

sub write_table
{
	my ($name, @lines) = @_;
	write_file("$directory/$name.csv", join "\n", @lines, q{});
	chmod 0644, "$directory/$name.csv";
	return;
}

sub from_one_to
{
	my ($highest) = @_;
	return 1 + int rand $highest;
}

sub word
{
	my ($length) = @_;
	return join q{}, map { $SYLLABLES[ rand @SYLLABLES ] } 1 .. $length;
}

sub write_grid
{
	my ($side) = @_;
	my @roads;

	for my $cell (0 .. $side**2 - 1)
	{
		for my $next (($cell + 1) % $side ? $cell + 1 : (), $cell + $side < $side**2 ? $cell + $side : ())
		{
			my $weight = from_one_to(100);
			push @roads, "$cell\t$next\t$weight", "$next\t$cell\t$weight";
		}
	}
	write_table('cell', 0 .. $side**2 - 1);
	write_table('road', @roads);
	return;
}

# Each pair of neighbors once, from the lower degree to the higher.
sub write_ties
{
	my ($edges) = @_;
	my @pairs = uniq map { my @ends = split; $ends[0] == $ends[1] ? () : min(@ends) . "\t" . max(@ends) } @$edges;
	my @degree;

	$degree[$_]++ for map {split} @pairs;
	write_table('tie', map { my ($low, $high) = split; $degree[$low] <= $degree[$high] ? $_ : "$high\t$low" } @pairs);
	return;
}

# There are as many posts as people, and the low-numbered ones are liked the most.
sub write_social
{
	my ($edges, $people) = @_;
	my @ids = 0 .. $people - 1;
	my @likes;

	for my $person (@ids)
	{
		push @likes, map { "$person\t$_\t" . from_one_to(5) } uniq map { int $people * rand()**2 } 1 .. $LIKES;
	}
	write_table('likes', @likes);
	write_table('person', map { join "\t", $_, word(4), word(2) . 'ton', 17 + from_one_to(60) } @ids);
	write_table('post', map { join "\t", $_, word(2), join q{ }, map { word(3) } 1 .. 4 } @ids);
	write_table('knows', map { "$_\t" . from_one_to(100) } @$edges);
	write_ties($edges);
	return;
}

sub list_tasks
{
	my (@seeds) = @_;
	my @words = map { word(2) } @seeds;

	return (
		{ name => 'Grid: breadth-first search', calls => ['grid_hops(0)'] },
		{ name => 'Grid: weighted distances', calls => ['grid_distances(0)'] },
		{ name => 'Grid: components', calls => ['grid_components()'] },
		{ name => 'Weighted distances', calls => [ map {"distances($_)"} @seeds ] },
		{ name => 'Triangles', calls => ['triangles()'] },
		{ name => '3 hops into a map', calls => [ map {"topics($seeds[$_], '%$words[$_]%')"} 0 .. $#seeds ] },
		{ name => '2 hops into sets', calls => [ map {"well_connected('$_')"} @words ] },
		{ name => '2 hops into a heap', calls => [ map { "favorites('${_}ton', '" . word(1) . q{%')} } @words ] });
}

srand 1;
chmod 0755, "$directory";
my @edges = split /\n/, read_file($path);
my $people = 1 + max(map {split} @edges);
my $side = max(2, int sqrt $people + 1);
write_grid($side);
write_social(\@edges, $people);
my @tasks = list_tasks(map { (split q{ }, $edges[ rand @edges ])[0] } 1 .. $SEEDS);

my $gsql = Peer::Postgres->new('gsql', "$Bin/queries/kinds.sql");
my @all = ($gsql, start_peers('kinds'));
$gsql->{engine}->sql('CREATE EXTENSION gsql');
$gsql->{engine}->sql('SELECT gsql(' . literal(read_file("$Bin/queries/kinds.gsql")) . ')');
print_settings($gsql->{engine});
my %load_ms = map { $_->{name} => load_peer($_, "load_kinds('$directory')") } @all;
run_tasks(\@tasks, \@all, $runs);

# igraph holds no attributes of vertices and no posts, so its load is not comparable.
delete $load_ms{igraph};
my $report = Report->new(map { $_->{name} } @all);
$report->add('Load', 'ms', %load_ms);
$report->note(
	sprintf 'A grid of %d by %d cells, and %s people with %s acquaintances. %s.',
	$side, $side, Report::number($people), Report::number(scalar @edges),
	join ', ', map { "$_->{name} " . $_->value('version()') } @all);
report_tasks($report, \@tasks, \@all, $runs);
$report->publish;
$_->finish for @all;
