# Autovacuum merges by itself, and under churn the tables stop growing. A standby follows.

use strict;
use warnings;

use GraphTables qw(start_with_graph add_edges contents problems);
use List::Util qw(max);
use PostgreSQL::Test::Cluster;
use Test::More;

my $node = start_with_graph('autovacuum_naptime = 1', 'log_autovacuum_min_duration = 0',
	'autovacuum_vacuum_threshold = 0', 'autovacuum_vacuum_scale_factor = 0',
	'wal_consistency_checking = all', 'fsync = off');
$node->backup('backup');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($node, 'backup', has_streaming => 1);
$standby->start;

$node->safe_psql('postgres', join q{}, map { add_edges("small$_-", 300) } 1 .. 4);
ok( $node->poll_query_until(
		'postgres', "SELECT sum(rows) = 0 FROM (SELECT * FROM gsql.storage('e')
		UNION ALL SELECT * FROM gsql.storage('v')) s WHERE part = 'tail'"),
	'autovacuum merges small inserts');
ok($node->wait_for_log(qr/vacuumed graph table "public.e"/), 'and logs it');

# Each client keeps a window of edges between ever-new vertices, and drops the oldest.
my $churn = <<'SQL';
BEGIN;
SELECT :client_id || '-' AS prefix, nextval('client' || :client_id) AS n \gset
INSERT INTO e VALUES (:prefix::text || :n::int, :prefix::text || :n::int + 1, :n);
INSERT INTO twin VALUES (:prefix::text || :n::int, :prefix::text || :n::int + 1, :n);
UPDATE e SET weight = -weight WHERE from_id = :prefix::text || :n::int - 100;
UPDATE twin SET weight = -weight WHERE from_id = :prefix::text || :n::int - 100;
UPDATE v SET note = :n WHERE id = :prefix::text || :n::int - 50;
DELETE FROM v WHERE id = :prefix::text || :n::int - 300;
DELETE FROM twin WHERE from_id = :prefix::text || :n::int - 300;
COMMIT;
SQL
my $compare = <<'SQL';
SELECT 1 / (count(*) = 0)::int FROM ((TABLE e EXCEPT ALL TABLE twin) UNION ALL (TABLE twin EXCEPT ALL TABLE e)) d;
SELECT 1 / (count(*) = 0)::int FROM (SELECT gsql.check('e') UNION ALL SELECT gsql.check('v')) p;
SQL
$node->safe_psql('postgres', 'CREATE SEQUENCE client0; CREATE SEQUENCE client1; CREATE INDEX ON twin (from_id)');

sub run_churn
{
	my ($round, %more) = @_;
	$node->pgbench('-n -M prepared -c 2 -t 300', 0, [qr/processed: 600/], [], "round $round",
		{ "churn_$round\@200" => $churn, "compare_$round\@1" => $compare, %more });
	return;
}

sub await_autovacuum
{
	$node->poll_query_until('postgres', "SELECT max(n_dead_tup) = 0 FROM pg_stat_user_tables WHERE relname IN ('e', 'v')")
		or BAIL_OUT('autovacuum left the dead rows');
	return $node->safe_psql('postgres', "SELECT pg_total_relation_size('e') + pg_total_relation_size('v')");
}

my @sizes;
for my $round (1 .. 6)
{
	run_churn($round);
	push @sizes, await_autovacuum();
}
note "sizes: @sizes";
cmp_ok(max(@sizes[ 4, 5 ]), '<', 1.75 * max(@sizes[ 0 .. 2 ]), 'the size levels off');
cmp_ok($node->safe_psql('postgres', 'SELECT max((ctid::text::point)[0]) FROM v'),
	'<', 3300, 'and 4800 keys have shared fewer ids');

run_churn(7, 'vacuum_7@10' => 'VACUUM (SKIP_LOCKED) e, v');

# With feedback only the stored xid passes a fence, so each VACUUM takes one step.
$standby->append_conf('postgresql.conf', "hot_standby_feedback = on\nwal_receiver_status_interval = 1");
$standby->reload;
$node->poll_query_until('postgres', 'SELECT backend_xmin IS NOT NULL FROM pg_stat_replication');
run_churn(8);
ok( $node->poll_query_until(
		'postgres', "\\set QUIET on\nVACUUM e; SELECT rows = 0 FROM gsql.storage('e') WHERE part = 'tail'"),
	'merges finish while a standby gives feedback');

is(problems($node), '', 'the graph is sound');
$node->wait_for_catchup($standby, 'replay', $node->lsn('flush'));
is(problems($standby), '', 'on the standby too');
is(contents($standby, 'v'), contents($node, 'v'), 'which has the same vertices');

done_testing();
