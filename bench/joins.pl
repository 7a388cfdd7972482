#!/usr/bin/perl
#
# Usage: joins.pl EDGE_FILE RUNS
#
# Load the file into the empty database that PG* names, as a graph and as heap tables, and time ten
# rows of a table joined to two hops. The server reads the file.

use strict;
use warnings;

use FindBin qw($Bin);
use lib "$Bin/lib";

use Bench qw(create_graph literal median print_settings read_file);
use Engine;
use List::Util qw(min);

# Each set of seeds has ten vertices with about this many two-hop paths each.
my @REACHES = (10, 1000, 100_000);

# A query is repeated within a run until it has taken this long.
my $RUN_MS = 20;

my @FORMS = (
	{ name => 'count', select => 'count(*)' },
	{ name => 'sum of keys', select => 'sum(t.id)' },
	{ name => 'sum of attribute', select => 'sum(t.score)', attribute => 1 },
	{ name => 'filtered rows', select => 'x.id, t.id, t.score', attribute => 1, and => 'AND t.score < 20' });

my ($path, $runs) = @ARGV;
die "usage: joins.pl EDGE_FILE RUNS\n" if @ARGV != 2 || $runs !~ /^[1-9]\d*$/;
STDOUT->autoflush(1);
my $gsql = Engine->start_psql;

sub add_scores
{
	my ($table) = @_;
	$gsql->sql("ALTER TABLE $table $_") for 'ADD score bigint', 'ALTER score TYPE bigint USING id % 1000';
	return;
}

sub load
{
	create_graph($gsql);
	$gsql->sql('COPY link FROM ' . literal($path));
	add_scores('node');
	$gsql->sql($_)
	  for q{SET maintenance_work_mem = '1GB'}, 'BEGIN', 'CREATE UNLOGGED TABLE heap_link (LIKE link)',
	  'COPY heap_link FROM ' . literal($path) . ' (FREEZE)', 'COMMIT',
	  'ALTER TABLE heap_link ADD PRIMARY KEY (from_id, to_id)',
	  'CREATE UNLOGGED TABLE heap_node AS TABLE node ORDER BY id', 'ALTER TABLE heap_node ADD PRIMARY KEY (id)',
	  'VACUUM ANALYZE';
	return;
}

sub choose_seeds
{
	$gsql->sql($_) for <<'END', <<'END';
CREATE TEMP TABLE degree AS SELECT from_id AS id, count(*) AS edges FROM heap_link GROUP BY 1
END
CREATE TEMP TABLE reach AS
SELECT s.id, sum(d.edges) AS paths
FROM (SELECT id FROM degree ORDER BY hashint8(id) LIMIT 20000) AS s
     JOIN heap_link ON from_id = s.id JOIN degree AS d ON d.id = to_id
GROUP BY 1
END
	for my $reach (@REACHES)
	{
		$gsql->sql("CREATE TABLE seed_$reach AS SELECT id FROM reach ORDER BY abs(paths - $reach), id LIMIT 10");
		$gsql->sql("ANALYZE seed_$reach");
	}
	return;
}

# A second graph, in a schema of its own, with only the edges that these seeds lead to.
sub cut_out
{
	my ($reach) = @_;
	$gsql->sql($_)
	  for "CREATE SCHEMA cut_$reach", "SET search_path = cut_$reach, public",
	  'SELECT gsql(' . literal(read_file("$Bin/queries/schema.gsql")) . ')', <<"END";
INSERT INTO link SELECT * FROM heap_link WHERE from_id = ANY (ARRAY(
  TABLE seed_$reach UNION SELECT to_id FROM seed_$reach JOIN heap_link ON from_id = id))
END
	add_scores('node');
	$gsql->sql('VACUUM ANALYZE node, link');
	return $gsql->value('SELECT count(*) FROM link');
}

# Each is the settings and the query. The heap is also tried with nothing but its B-trees.
sub contenders
{
	my ($form, $reach) = @_;
	my $and = $form->{and} // q{};
	my $block = literal("SELECT $form->{select} FROM seed_$reach AS x, "
		  . "Bench AS Node:s -(Link>)- Node:m -(Link>)- Node:t WHERE s.id = x.id $and");
	my ($table, $join) = $form->{attribute} ? (', heap_node AS t', 'AND t.id = b.to_id') : (q{}, q{});
	my $select = $form->{attribute} ? $form->{select} : $form->{select} =~ s/t[.]id/b.to_id/r;
	my $sql = "SELECT $select FROM seed_$reach AS x, heap_link AS a, heap_link AS b $table "
	  . "WHERE a.from_id = x.id AND b.from_id = a.to_id $join $and";

	return (
		graph => [ [], "SELECT gsql($block)" ],
		cut => [ ["search_path = cut_$reach, public"], "SELECT gsql($block)" ],
		heap => [ [], $sql ],
		loops => [ [ map {"enable_$_ = off"} qw(hashjoin mergejoin memoize) ], $sql ]);
}

# The median milliseconds of one run, and the answer.
sub run
{
	my ($settings, $query) = @_;
	my ($spent, $answer, @times) = (0);

	$gsql->sql($_) for 'RESET ALL', map {"SET $_"} 'jit = off', @$settings;
	while ($spent < $RUN_MS)
	{
		$answer = $gsql->sql($query);
		push @times, $answer->{ms};
		$spent += $answer->{ms};
	}
	return (median(@times), join "\n", sort @{ $answer->{rows} });
}

sub measure
{
	my ($form, $reach) = @_;
	my %contenders = contenders($form, $reach);
	my (undef, $expected) = run(@{ $contenders{heap} });
	my %times;

	for my $round (0 .. $runs)
	{
		for my $name (sort keys %contenders)
		{
			my ($ms, $answer) = run(@{ $contenders{$name} });
			die "$name disagrees with the heap on $form->{name}, for seed_$reach\n" if $answer ne $expected;
			push @{ $times{$name} }, $ms if $round > 0;
		}
	}
	my ($graph, $cut, @heap) = map { median(@{ $times{$_} }) } qw(graph cut heap loops);
	printf "  %-18s %9.3f %9.3f %6.2f %9.3f\n", $form->{name}, $graph, min(@heap), $graph / min(@heap), $cut;
	return;
}

load();
print_settings($gsql);
printf "\n%d edges\n", $gsql->value('SELECT count(*) FROM link');
choose_seeds();
my %edges = map { $_ => cut_out($_) } @REACHES;
$gsql->sql('CHECKPOINT');
for my $reach (@REACHES)
{
	printf "\nTen seeds with %d two-hop paths, over %d edges:\n",
	  $gsql->value("SELECT sum(paths) FROM reach JOIN seed_$reach USING (id)"), $edges{$reach};
	printf "  %-18s %9s %9s %6s %9s\n", 'ms', 'gsql', 'heap', 'ratio', 'cut out';
	measure($_, $reach) for @FORMS;
}
print "\nEach figure is a median of $runs runs, with parsing and planning. All answers agree.\n";
print "\"cut out\" is gsql on a graph that has only those edges.\n";
$gsql->finish;
