# A server with a small graph whose tables are typed by hand, for the storage tests.
package GraphTables;

use strict;
use warnings;

use Exporter qw(import);
use PostgreSQL::Test::Cluster;

our @EXPORT_OK = qw(start_with_graph add_edges contents problems);

sub start_with_graph
{
	my (@settings) = @_;
	my $node = PostgreSQL::Test::Cluster->new('main');
	$node->init(allows_streaming => 1, no_data_checksums => 1);
	$node->append_conf('postgresql.conf', join "\n", @settings);
	$node->start;
	$node->safe_psql(
		'postgres', <<~'SQL');
		CREATE EXTENSION gsql;
		CREATE TABLE v (id text PRIMARY KEY, note text DEFAULT 'endpoint', CONSTRAINT gsql_definition
			CHECK (gsql.vertex_type('V', '{}', id))) USING gsql_vertex;
		CREATE TABLE e (from_id text, to_id text, weight int, CONSTRAINT gsql_definition
			CHECK (gsql.edge_type('E', '{}', false, '', 'v'::regclass, 'v'::regclass))) USING gsql_edge;
		CREATE TABLE twin (LIKE e);
		SQL
	return $node;
}

# SQL that gives e and its heap twin a path of edges, whose keys begin with the prefix.
sub add_edges
{
	my ($prefix, $count) = @_;
	my $rows = "SELECT '$prefix' || i, '$prefix' || i + 1, i FROM generate_series(1, $count) i";
	return "INSERT INTO e $rows; INSERT INTO twin $rows;";
}

# A digest of a table's rows.
sub contents
{
	my ($node, $table, $database) = @_;
	return $node->safe_psql($database // 'postgres',
		"SELECT count(*), md5(string_agg(t::text, '' ORDER BY t::text)) FROM $table t");
}

# What is wrong with the graph, or nothing.
sub problems
{
	my ($node, $database) = @_;
	return $node->safe_psql(
		$database // 'postgres', <<~'SQL');
		SELECT gsql.check('v');
		SELECT gsql.check('e');
		SELECT 'lost', * FROM (TABLE twin EXCEPT ALL TABLE e) t LIMIT 3;
		SELECT 'extra', * FROM (TABLE e EXCEPT ALL TABLE twin) t LIMIT 3;
		SELECT 'not indexed', id FROM v WHERE (SELECT count(*) FROM v w WHERE w.id = v.id) <> 1 LIMIT 3;
		SQL
}

1;
