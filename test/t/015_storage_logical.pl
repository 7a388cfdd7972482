# Logical replication refuses graph tables when it is set up, and works beside them.

use strict;
use warnings;

use GraphTables qw(start_with_graph);
use PostgreSQL::Test::Cluster;
use Test::More;

my $node = start_with_graph('wal_level = logical');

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

sub refused
{
	my ($database, $sql, $table) = @_;
	my (undef, undef, $error) = $node->psql($database, $sql);
	like($error, qr/graph table "$table" does not support logical replication/, $sql);
	return;
}

my $create = q{SELECT gsql('CREATE VERTEX W (id INT PRIMARY KEY)')};
$node->safe_psql(
	'postgres', <<~'SQL');
	CREATE SCHEMA open;
	CREATE PUBLICATION open FOR TABLES IN SCHEMA open;
	CREATE DATABASE replica;
	SQL
refused('postgres', 'CREATE PUBLICATION p FOR TABLE narrow, e', 'e');
refused('postgres', 'CREATE PUBLICATION p FOR ALL TABLES', 'v');
refused('postgres', 'CREATE PUBLICATION p FOR TABLES IN SCHEMA public', 'v');
refused('postgres', 'ALTER PUBLICATION narrow ADD TABLE v (id)', 'v');
refused('postgres', 'ALTER PUBLICATION narrow SET TABLE e', 'e');
refused('postgres', 'ALTER PUBLICATION open ADD TABLES IN SCHEMA public', 'v');
refused('postgres', 'ALTER TABLE e SET SCHEMA open', 'e');
refused('postgres', "SET search_path = open, public; $create", 'w');
$node->safe_psql('replica', 'CREATE EXTENSION gsql');
refused('replica', "BEGIN; CREATE PUBLICATION p FOR ALL TABLES; $create", 'w');

# Of two commands at once, the second waits and then sees the first, though its snapshot is older.
my $creator = $node->background_psql('replica');
$creator->query_safe("BEGIN; $create");
my $publisher = $node->background_psql('replica', on_error_stop => 0);
$publisher->query_until(qr/begun/,
	"BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 'begun';\nCREATE PUBLICATION late FOR ALL TABLES;\n");
$node->poll_query_until('replica', 'SELECT count(*) > 0 FROM pg_locks WHERE NOT granted');
$creator->query_safe('COMMIT');
$publisher->query('COMMIT');
is($node->safe_psql('replica', 'SELECT count(*) FROM pg_publication'), 0, 'a race is refused too');
$_->quit for $creator, $publisher;

# Within one server, a subscription would wait for itself while it makes its slot.
my $subscriber = PostgreSQL::Test::Cluster->new('subscriber');
$subscriber->init;
$subscriber->start;
$subscriber->safe_psql('postgres', "CREATE EXTENSION gsql; $create; CREATE TABLE narrow (n int)");
$node->safe_psql('postgres', 'CREATE TABLE w (id bigint PRIMARY KEY); CREATE PUBLICATION w FOR TABLE w');

my $source = $node->connstr('postgres') =~ s/'//gr;
my $subscribe = "CREATE SUBSCRIPTION feed CONNECTION '$source' PUBLICATION";
my $refusal = qr/graph table "w" does not support logical replication/;
like(($subscriber->psql('postgres', "$subscribe w"))[2], $refusal, 'CREATE SUBSCRIPTION');
is($node->safe_psql('postgres', 'SELECT slot_name FROM pg_replication_slots'),
	'narrow', 'which leaves no slot behind');

$subscriber->safe_psql('postgres', "$subscribe narrow");
like(($subscriber->psql('postgres', 'ALTER SUBSCRIPTION feed ADD PUBLICATION w'))[2],
	$refusal, 'ALTER SUBSCRIPTION');
$subscriber->wait_for_subscription_sync($node, 'feed');
is($subscriber->safe_psql('postgres', 'TABLE narrow'), 1, 'other tables are replicated');

done_testing();
