# Graph tables and logical replication.

use strict;
use warnings;

use GraphTables qw(start_with_graph add_edges contents problems);
use PostgreSQL::Test::Cluster;
use Test::More;

my $node = start_with_graph('wal_level = logical', 'wal_retrieve_retry_interval = 100ms');

$node->safe_psql(
	'postgres', <<~'SQL');
	ALTER TABLE e ADD note text, ALTER note SET STORAGE EXTERNAL;
	CREATE TABLE narrow (n int);
	CREATE PUBLICATION narrow FOR TABLE narrow;
	SELECT pg_create_logical_replication_slot('narrow', 'pgoutput');
	BEGIN;
	INSERT INTO e SELECT 'hub', i, i, repeat('x', i * 3) FROM generate_series(1, 1000) i;
	INSERT INTO narrow VALUES (1);
	COMMIT;
	SQL
is( $node->safe_psql(
		'postgres', <<~'SQL'),
		SELECT count(*) FROM pg_logical_slot_get_binary_changes(
			'narrow', NULL, NULL, 'proto_version', '1', 'publication_names', 'narrow')
		WHERE get_byte(data, 0) = ascii('I')
		SQL
	1,
	'the large values of a layer do not stop the decoding of other tables');

$node->safe_psql(
	'postgres', <<~'SQL');
	TRUNCATE v, e;
	ALTER TABLE e DROP note;
	CREATE DATABASE replica;
	INSERT INTO v SELECT 'first' || i, 'declared' FROM generate_series(1, 3) i;
	INSERT INTO e VALUES ('first1', 'first2');
	CREATE PUBLICATION graph FOR TABLE v, e, twin;
	SELECT pg_create_logical_replication_slot('graph', 'pgoutput');
	SQL
my $schema = $node->basedir . '/schema.sql';
$node->command_ok([ 'pg_dump', '-s', '--no-publications', '-f', $schema, 'postgres' ], 'dump');
$node->command_ok([ 'psql', '-X', '-f', $schema, 'replica' ], 'restore');
my $source = $node->connstr('postgres') =~ s/'//gr;
$node->safe_psql('replica',
		"CREATE SUBSCRIPTION graph CONNECTION '$source' PUBLICATION graph "
	  . 'WITH (create_slot = false, enabled = false)');

# Tables are copied in any order. Hold the vertices back until the edges have come.
my $set_state = "UPDATE pg_subscription_rel SET srsubstate = '%s' WHERE srrelid = 'v'::regclass";
$node->safe_psql('replica', sprintf($set_state, 'r') . '; ALTER SUBSCRIPTION graph ENABLE');
$node->wait_for_subscription_sync($node, 'graph', 'replica');
is($node->safe_psql('replica', 'SELECT count(*) FROM v'), 0, 'subscribed vertices are not made up');
$node->safe_psql('replica', sprintf $set_state, 'i');
$node->restart;
$node->wait_for_subscription_sync($node, 'graph', 'replica');
is(contents($node, 'v', 'replica'), contents($node, 'v'), 'they come with their attributes');

$node->safe_psql('postgres', add_edges('old', 10) . 'TRUNCATE v, e, twin;' . add_edges('new', 1200));
$node->wait_for_catchup('graph');
is(contents($node, 'e', 'replica'), contents($node, 'e'), 'a subscriber follows TRUNCATE and a load');
is(problems($node, 'replica'), '', 'and its graph is sound');

done_testing();
