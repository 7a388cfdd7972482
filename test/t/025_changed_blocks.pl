# Incremental backups and pg_rewind copy only the blocks that the WAL names, so it must name every change.

use strict;
use warnings;

use GraphTables qw(start_with_graph add_edges contents problems);
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = start_with_graph('autovacuum = off', 'wal_log_hints = on', 'wal_keep_size = 1GB', 'log_statement = none');
my $VACUUM = 'VACUUM e; VACUUM v;' x 3;

sub remove_edges
{
	my ($prefix) = @_;
	return "DELETE FROM v WHERE id LIKE '$prefix%'; DELETE FROM twin WHERE from_id LIKE '$prefix%';";
}

sub reweigh
{
	my ($weight) = @_;
	return join q{}, map { "UPDATE $_ SET weight = -weight WHERE weight = $weight;" } qw(e twin);
}

sub is_copy
{
	my ($copy, $original, $name) = @_;
	is(problems($copy), q{}, "$name is sound");
	is(contents($copy, $_), contents($original, $_), "$name has the rows of $_") for qw(v e);
	return;
}

$node->safe_psql('postgres', add_edges('kept', 20_000) . add_edges('gone', 5000) . $VACUUM);

SKIP:
{
	skip 'this PostgreSQL has no incremental backups', 1 if $node->pg_version < 17;

	my @rounds = (
		[ 'a tail' => add_edges('few', 3) . reweigh(7) ],
		[ 'a layer, and one rolled back' => add_edges('many', 3000) . 'BEGIN;' . add_edges('no', 3000) . 'ROLLBACK;' ],
		[ 'a merge' => remove_edges('gone') . $VACUUM ],
		[ 'pages and ids used again' => remove_edges('many') . $VACUUM . add_edges('again', 4000) ]);
	my @earlier = ('full');

	$node->append_conf('postgresql.conf', 'summarize_wal = on');
	$node->restart;
	$node->backup('full');
	for my $round (@rounds)
	{
		my ($what, $changes) = @{$round};
		my $name = 'incremental' . @earlier;
		my $restored = PostgreSQL::Test::Cluster->new($name);
		my $file = $node->safe_psql('postgres', "$changes SELECT pg_relation_filepath('v')") =~ s{(\d+)$}{INCREMENTAL.$1}r;

		$node->backup($name, backup_options => [ '--incremental', $node->backup_dir . "/$earlier[-1]/backup_manifest" ]);
		ok(-f $node->backup_dir . "/$name/$file", "the backup after $what has only some blocks");
		$restored->init_from_backup($node, $name, combine_with_prior => [@earlier]);
		$restored->start;
		is_copy($restored, $node, "the backup after $what");
		$restored->stop;
		$restored->clean_node;
		push @earlier, $name;
	}
}

# After a failover, the old primary has gone on by itself for a while.
my $successor = PostgreSQL::Test::Cluster->new('successor');
$node->backup('standby');
$successor->init_from_backup($node, 'standby', has_streaming => 1);
$successor->start;
$node->wait_for_catchup($successor);
$successor->promote;
$node->safe_psql('postgres', reweigh(8) . add_edges('lost', 4000) . remove_edges('gone') . $VACUUM . add_edges('last', 2));
$successor->safe_psql('postgres', reweigh(9) . add_edges('won', 2000) . 'CHECKPOINT');
$node->stop;

command_ok([ 'pg_rewind', '--no-sync', '-D', $node->data_dir, '--source-server', $successor->connstr('postgres') ],
	'pg_rewind');
$node->append_conf('postgresql.conf', 'port = ' . $node->port);
$node->enable_streaming($successor);
$node->start;
$successor->wait_for_catchup($node);
is_copy($node, $successor, 'the rewound server');

$successor->safe_psql('postgres', remove_edges('won') . $VACUUM . add_edges('later', 2000));
$successor->wait_for_catchup($node);
is_copy($node, $successor, 'the rewound server, after more changes,');

done_testing();
