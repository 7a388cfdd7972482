#!/usr/bin/perl
#
# Usage: writes.pl EDGE_FILE RUNS
#
# Load the file into the empty database that PG* names, and measure what changing it costs. The
# server must have autovacuum off, and reads the file.

use strict;
use warnings;

use File::Temp;
use FindBin qw($Bin);
use lib "$Bin/lib";

use Bench qw(create_graph literal median print_settings);
use Engine;

my $SECONDS = 5;
my $CHURN_ROUNDS = 14;

my ($path, $runs) = @ARGV;
die "usage: writes.pl EDGE_FILE RUNS\n" if @ARGV != 2 || $runs !~ /^[1-9]\d*$/;
STDOUT->autoflush(1);
my $gsql = Engine->start_psql;

# Transactions a second.
sub pgbench
{
	my ($script, $clients) = @_;
	my $file = File::Temp->new;

	print {$file} $script;
	close $file;
	open my $output, '-|', 'pgbench', '-n', '-M', 'prepared', '-c', $clients, '-j', $clients, '-T', $SECONDS, '-f', "$file"
	  or die "could not run pgbench: $!\n";
	my ($rate) = map {/^tps = ([\d.]+)/} <$output>;
	close $output or die "pgbench failed\n";
	return $rate;
}

sub megabytes
{
	return $gsql->value(q{SELECT (pg_total_relation_size('node') + pg_total_relation_size('link')) >> 20});
}

# The medians of PageRank's milliseconds, and of a prepared one-hop query's.
sub time_reads
{
	my $one_hop = <<'END';
\set n random(1, 10000)
SELECT gsql('SELECT t FROM sample AS x, Node: s -(Link>)- Node: t WHERE x.n = $1 AND s.id = x.id', :n::bigint)
END
	my @pagerank = map { $gsql->sql('SELECT * FROM pagerank(10, 0.85, 10)')->{ms} } 0 .. $runs;
	return (median(@pagerank[ 1 .. $runs ]), median(map { 1000 / pgbench($one_hop, 1) } 1 .. 3));
}

# Random edges between existing vertices, in statements small enough to stay out of the layers.
sub insert_edges
{
	my ($count) = @_;
	$gsql->sql(<<"END");
DO \$\$ DECLARE ids bigint[] := ARRAY(SELECT id FROM node); BEGIN
  FOR i IN 1..$count / 500 LOOP
    WITH added AS (
      INSERT INTO link SELECT ids[1 + floor(random() * cardinality(ids))], ids[1 + floor(random() * cardinality(ids))]
      FROM generate_series(1, 500) ON CONFLICT DO NOTHING RETURNING *)
    INSERT INTO fresh TABLE added;
    COMMIT;
  END LOOP;
END \$\$
END
	return;
}

sub measure_hub_delete
{
	my $top = $gsql->value('SELECT id FROM pagerank(1, 0.85, 1)');
	my ($edges, $from) = split /[|]/, $gsql->value("SELECT count(*), max(from_id) FROM link WHERE to_id = $top");

	$gsql->sql('CHECKPOINT');
	my $before = $gsql->value('SELECT pg_current_wal_insert_lsn()');
	$gsql->sql("DELETE FROM link WHERE from_id = $from AND to_id = $top");
	printf "\nDeleting one of a hub's %d edges, just after a checkpoint: %.1f kB of WAL\n", $edges,
	  $gsql->value("SELECT pg_current_wal_insert_lsn() - '$before'") / 1024;
	return;
}

sub measure_unmerged
{
	my ($edges) = @_;
	$gsql->sql('CREATE TABLE sample AS SELECT row_number() OVER (ORDER BY random()) AS n, id FROM node');
	$gsql->sql($_) for 'CREATE INDEX ON sample (n)', 'VACUUM ANALYZE sample';
	my @before = time_reads();

	$gsql->sql('DELETE FROM link WHERE hashint8(from_id * 4194304 + to_id) % 200 = 0');
	insert_edges(int $edges / 200);
	$gsql->sql('CHECKPOINT');
	my @after = time_reads();

	print "\nWith 0.5% of the edges deleted and 0.5% inserted, not yet merged:\n";
	printf "  PageRank x10  %8.0f ms, from %8.0f ms: %.2f times\n", $after[0], $before[0], $after[0] / $before[0];
	printf "  one hop       %8.4f ms, from %8.4f ms: %.2f times\n", $after[1], $before[1], $after[1] / $before[1];
	printf "  VACUUM merges them in %.1f s\n", $gsql->sql('VACUUM link')->{ms} / 1000;
	return;
}

sub set_autovacuum
{
	my ($state) = @_;
	$gsql->sql("ALTER SYSTEM SET $_") for "autovacuum = $state", 'autovacuum_naptime = 1';
	$gsql->sql('SELECT pg_reload_conf()');
	return;
}

sub measure_churn
{
	my ($edges) = @_;

	print "\nMB after each round that replaces 0.5% of the edges, with autovacuum on:\n ";
	set_autovacuum('on');
	for (1 .. $CHURN_ROUNDS)
	{
		$gsql->sql('WITH gone AS (DELETE FROM fresh RETURNING *) '
			  . 'DELETE FROM link USING gone WHERE (link.from_id, link.to_id) = (gone.from_id, gone.to_id)');
		insert_edges(int $edges / 200);
		print q{ }, megabytes();
	}
	set_autovacuum('off');
	printf "\n  Autovacuum ran %d times.\n",
	  $gsql->value(q{SELECT autovacuum_count FROM pg_stat_user_tables WHERE relname = 'link'});
	$gsql->sql('VACUUM link');
	return;
}

sub measure_inserts
{
	my $last = $gsql->value('SELECT max(id) FROM node');

	# Every id that pgbench can draw is a vertex already, as it would be under a foreign key.
	$gsql->sql("INSERT INTO node SELECT generate_series(0, $last) EXCEPT SELECT id FROM node");
	$gsql->sql($_)
	  for 'VACUUM node', 'CREATE TABLE heap (LIKE link)', 'COPY heap FROM ' . literal($path),
	  q{SET maintenance_work_mem = '1GB'}, 'ALTER TABLE heap ADD PRIMARY KEY (from_id, to_id)',
	  'CREATE INDEX ON heap (to_id, from_id)', 'VACUUM heap';

	print "\nSingle-edge insert transactions a second, from two clients:\n";
	for my $commit (qw(on off))
	{
		my %rates;
		local $ENV{PGOPTIONS} = "-c synchronous_commit=$commit";
		$gsql->sql('CHECKPOINT');
		for my $table ((qw(link heap)) x $runs)
		{
			push @{ $rates{$table} }, pgbench(<<"END", 2);
\\set a random(0, $last)
\\set b random(0, $last)
INSERT INTO $table VALUES (:a, :b) ON CONFLICT DO NOTHING
END
		}
		my ($graph, $heap) = map { median(@{ $rates{$_} }) } qw(link heap);
		printf "  synchronous_commit = %-3s  graph %6.0f, heap with two B-trees %6.0f: %.2f times\n", $commit, $graph,
		  $heap, $graph / $heap;
	}
	return;
}

create_graph($gsql);
print_settings($gsql);
$gsql->sql($_) for 'COPY link FROM ' . literal($path), 'VACUUM ANALYZE', 'CREATE TABLE fresh (LIKE link)', 'SELECT setseed(0)';
my $edges = $gsql->value('SELECT count(*) FROM link');
printf "\n%d edges in %d MB\n", $edges, megabytes();

measure_hub_delete();
measure_unmerged($edges);
measure_churn($edges);
measure_inserts();
my $problems = $gsql->value(q{SELECT count(*) FROM unnest('{node,link}'::regclass[]) AS t, gsql.check(t)});
die "gsql.check finds $problems problems\n" if $problems != 0;
print "\nEach figure is a median of $runs runs, or of 3 for one hop. gsql.check finds no problem.\n";
$gsql->finish;
