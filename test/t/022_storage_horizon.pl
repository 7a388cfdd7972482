# VACUUM's steps under horizons that open transactions keep between one xid and the next.
use strict;
use warnings;

use FindBin;
use lib "$FindBin::RealBin/../lib";

use GraphTables qw(start_with_graph add_edges problems);
use Test::More;

my $node = start_with_graph('autovacuum = off', 'fsync = off');
my $take_xid = 'SELECT pg_current_xact_id()';

sub run
{
	my ($statements) = @_;
	return $node->safe_psql('postgres', $statements);
}

sub begin_with
{
	my ($statements, $database) = @_;
	my $session = $node->background_psql($database // 'postgres');
	$session->query_safe("BEGIN; $statements");
	return $session;
}

sub commit
{
	my (@sessions) = @_;
	for my $session (@sessions)
	{
		$session->query_safe('COMMIT');
		$session->quit;
	}
	return;
}

# Rows are too young for a merge, and are then frozen by a VACUUM that cannot pass its fence.
# A transaction in another database holds back no horizon here, until a snapshot is taken.
run(add_edges('merged', 3));
my $elsewhere = begin_with($take_xid, 'template1');
my $writer = begin_with(add_edges('young', 3));
my $later = begin_with($take_xid);
my $locker = begin_with('LOCK v, e IN ACCESS SHARE MODE');
run('VACUUM e, v');
commit($writer);
run('VACUUM FREEZE e, v');
commit($locker, $later);
my $snapshot = begin_with('SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SELECT 1');
run('VACUUM e, v');
commit($snapshot, $elsewhere);
is(run('SELECT count(*) FROM v'), 8, 'a horizon that steps back loses no frozen vertex');
is(problems($node), '', 'and no edge');
run('VACUUM e, v');
is(run(q{SELECT sum(rows) FROM unnest('{v,e}'::regclass[]) t, gsql.storage(t) WHERE part = 'tail'}),
	0, 'a later VACUUM releases them');

# 5 and -5 have one hash. The edge -5 is deleted, and comes back with the tag that 5 has left.
run(<<~'SQL');
	CREATE TABLE m (from_id text, to_id text, kind numeric, n int, CONSTRAINT gsql_definition
		CHECK (gsql.edge_type('M', '{}', true, '', 'v'::regclass, 'v'::regclass)
			   AND gsql.discriminator(kind))) USING gsql_edge;
	INSERT INTO m VALUES ('a', 'b', 5, 0), ('a', 'b', -5, 0);
	DELETE FROM m WHERE kind = 5;
	VACUUM m;
	SQL
$writer = begin_with($take_xid);
$later = begin_with($take_xid);
run('DELETE FROM m');
$writer->query_safe(q{INSERT INTO m VALUES ('a', 'b', -5, 10)});
commit($writer);

# A cursor finds its tuple while VACUUM waits at the fence, which the locker then lets it pass.
my $reader = begin_with('SELECT pg_advisory_lock(1)');
$locker = begin_with('LOCK m IN ACCESS SHARE MODE');
$locker->query_until(qr/sent/x, "\\echo sent\nSELECT pg_advisory_lock(1); COMMIT;\n");
$reader->query_until(qr/sent/x, <<~'SQL');
	\echo sent
	DO $$BEGIN FOR i IN 1..5000 LOOP
		EXIT WHEN EXISTS (SELECT FROM pg_stat_activity WHERE wait_event = 'Extension');
		PERFORM pg_sleep(0.002), pg_stat_clear_snapshot();
	END LOOP; END$$;
	DECLARE found CURSOR FOR SELECT * FROM m;
	MOVE found;
	DO 'BEGIN PERFORM pg_advisory_unlock(1); END';
	SQL
run('VACUUM m');
is($reader->query_safe('UPDATE m SET n = n + 1 WHERE CURRENT OF found RETURNING n'),
	11, 'a merged edge is not taken for its deleted namesake');
commit($reader, $later);
$locker->quit;
is(run(q{SELECT kind, n FROM m; SELECT gsql.check('m')}), '-5|11', 'and has its update');

done_testing();
