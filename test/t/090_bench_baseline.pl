# The benchmark's generator and baseline, against plain SQL on a heap table.

use strict;
use warnings;

use lib 'bench/lib';
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

use Engine;
use Ranking;

sub generate
{
	my @arguments = @_;
	return (run_command([ 'bench/generate', @arguments ]))[0] . "\n";
}

my $edges = generate(12);
ok($edges eq generate(12), 'the generator repeats itself');
ok($edges ne generate(12, 2), 'another seed gives another graph');
command_fails_like([qw(bench/generate 31)], qr/scale must be/, 'too large a scale is refused');

my $path = PostgreSQL::Test::Utils::tempdir() . '/edges.tsv';
append_to_file($path, $edges);
my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->start;

sub rows
{
	my ($query) = @_;
	return [ split /\n/, $node->safe_psql('postgres', $query) ];
}

# The primary key refuses a repeated edge.
rows(<<"SQL");
CREATE TABLE link (s int, t int, PRIMARY KEY (s, t));
\\copy link FROM '$path'
CREATE TABLE node AS SELECT s AS id FROM link UNION SELECT t FROM link;
ANALYZE;
SQL
is_deeply(rows('SELECT max(greatest(s, t)) < 4096, bool_or(s = t) FROM link'),
	['t|t'], 'ids are within the scale, and self-loops are kept');

my $baseline = Engine->start('bench/baseline/baseline', $path);
$baseline->receive;
is_deeply($baseline->ask('size()')->{rows},
	rows('SELECT (SELECT count(*) FROM node), count(*) FROM link'), 'size');

for my $seed (@{ $baseline->ask('seeds(3)')->{rows} })
{
	is_deeply([ map { @{ $baseline->ask("khop($seed, $_)")->{rows} } } 0 .. 6 ],
		rows(<<"SQL"), "0 to 6 hops from $seed");
WITH RECURSIVE walk (id, hops) AS (
  SELECT $seed, 0 UNION SELECT t, hops + 1 FROM walk JOIN link ON s = id WHERE hops < 6)
SELECT count(DISTINCT id) - 1 FROM generate_series(0, 6) AS depth JOIN walk ON hops <= depth
GROUP BY depth ORDER BY depth
SQL
}

is_deeply($baseline->ask('wcc()')->{rows}, rows(<<'SQL'), 'components');
CREATE TABLE labels AS SELECT id, id AS label FROM node;
DO $$ BEGIN LOOP
  UPDATE labels SET label = lowest
  FROM  (SELECT t, min(label) AS lowest
         FROM (TABLE link UNION ALL SELECT t, s FROM link) AS either JOIN labels ON id = s
         GROUP BY t) AS offers
  WHERE id = t AND lowest < label;
  EXIT WHEN NOT FOUND;
END LOOP; END $$;
SELECT count(DISTINCT label) FROM labels
SQL

my $reference = rows(<<'SQL');
CREATE TABLE scores AS
  SELECT id, 1::float8 AS score, count(t) AS degree FROM node LEFT JOIN link ON s = id GROUP BY id;
DO $$ BEGIN FOR i IN 1..10 LOOP
  UPDATE scores SET score = 0.15 + 0.85 * received
  FROM  (SELECT node.id, coalesce(sum(score / degree), 0) AS received
         FROM node LEFT JOIN (link JOIN scores ON scores.id = s) ON t = node.id
         GROUP BY node.id) AS sums
  WHERE scores.id = sums.id;
END LOOP; END $$;
SELECT id, score FROM scores ORDER BY score DESC, id
SQL
ok(Ranking::agrees($baseline->ask("pagerank(10, 0.85, $_)")->{rows}, $reference, $_),
	"the top $_ by PageRank")
  for 10, 5000;
$baseline->finish;

my @ranks = qw(1|9 2|5.0001 3|5 4|2);
ok(Ranking::agrees([qw(1|9 3|5)], \@ranks, 2), 'a near-tie may fall either way');
ok(!Ranking::agrees([ split q{ } ], \@ranks, 3), "the ranking $_ is refused")
  for '1|9 2|5', '1|9 2|5 2|5', '1|9 2|5 4|5', '1|9 2|5 4|2', '1|9 2|5 7|5', '1|9.1 2|5 3|5';

done_testing();
