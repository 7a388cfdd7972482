package Model;

# Runs the scripts of test/model, which give graph tables and heap twins the same random work.

use strict;
use warnings;

use Exporter 'import';
use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;

our @EXPORT_OK = qw(start_model start_clients finish_clients model_problems);

sub start_model
{
	my (@settings) = @_;
	my $node = PostgreSQL::Test::Cluster->new('model');

	$node->init(allows_streaming => 1);
	$node->append_conf('postgresql.conf', $_)
	  for 'log_statement = none', 'log_min_error_statement = panic', 'jit = off', 'shared_buffers = 32MB',
	  'max_wal_size = 1GB', 'deadlock_timeout = 20ms', 'autovacuum_naptime = 1', 'gsql.max_workers = 1',
	  'max_connections = 30', @settings;
	$node->start;
	$node->safe_psql('postgres', slurp_file('test/model/schema.sql'));
	return $node;
}

# %$weights says how often each script is picked. Other options go to pgbench.
sub start_clients
{
	my ($node, $weights, @options) = @_;
	my $clients = { output => q{} };
	my @scripts = map { "--file=test/model/$_.sql\@$weights->{$_}" } sort keys %$weights;

	$clients->{run} = IPC::Run::start(
		[ 'pgbench', '--no-vacuum', '--define=bulk_share=0.01', @scripts, @options, $node->connstr('postgres') ],
		'>&', \$clients->{output});
	return $clients;
}

# What stopped any client. pgbench goes on after a deadlock or a serialization failure.
sub finish_clients
{
	my ($clients) = @_;
	return $clients->{run}->finish ? q{} : $clients->{output};
}

sub model_problems
{
	my ($node) = @_;
	return $node->safe_psql(
		'postgres', q{
		SELECT differences(7);
		SELECT c::text FROM unnest('{v,w,d,u,m,p}'::regclass[]) AS t, gsql.check(t) AS c});
}

1;
