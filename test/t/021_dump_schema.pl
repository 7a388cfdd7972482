# Types, graphs, queries and views come back from a dump with their dependencies.

use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('dump');
$node->init;
$node->start;
$node->safe_psql('postgres', 'CREATE DATABASE original');
$node->safe_psql('original', <<'SQL');
CREATE EXTENSION gsql;
CREATE SCHEMA app;
SET search_path = app, public;
SELECT gsql($$
  CREATE VERTEX Shop (id INT PRIMARY KEY, fullName STRING DEFAULT "it's new")
  CREATE VERTEX Member (email STRING PRIMARY KEY)
  CREATE DIRECTED EDGE Paid (FROM Member, TO Shop, atTime DATETIME) DISCRIMINATOR (atTime)
    WITH REVERSE EDGE PaidBy
  CREATE GRAPH Trade (Paid)
  CREATE QUERY Customers (VERTEX<Shop> s) { S = SELECT m FROM Shop:s -(PaidBy>)- :m; RETURN S; }
  CREATE GRAPH Empty ()
  INSERT INTO paid VALUES ('ada', 1, '2020-01-01'), ('ada', 1, '2021-01-01'), ('bo', 2, DEFAULT);
  CREATE VIEW visits AS SELECT gsql('SELECT s, s.fullName, count(*) FROM Trade AS :m -(Paid>:p)- :s
                                     WHERE p.atTime > 0 AND m CONTAINS "a" GROUP BY s');
  CREATE MATERIALIZED VIEW kept AS SELECT gsql('WITH SumAccum<INT> @n BEGIN
    SELECT DISTINCT m, m.@n FROM Trade AS :m -(Paid>)- :s ACCUM m.@n += $1; END', 10);
  CREATE VIEW joined AS SELECT id, n
    FROM shop, gsql('SELECT count(*) FROM Trade AS Shop:s -(<Paid)- :m WHERE s = $1', id) AS (n int);
  CREATE VIEW called AS SELECT gsql('RUN QUERY customers(2)');
$$);
SQL

my $catalog = join q{;}, map { "TABLE gsql.$_ ORDER BY 1" } qw(graphs vertex_types edge_types queries);
my %answers = (
	'TABLE app.visits' => q{1|it's new|2},
	'TABLE app.kept ORDER BY 1' => "ada|20\nbo|10",
	'TABLE app.joined ORDER BY 1' => "1|2\n2|1",
	'TABLE app.called' => 'bo',
	'SELECT app.customers(1)' => 'ada',
	$catalog => $node->safe_psql('original', $catalog));

sub check_database
{
	my ($database) = @_;
	my $gsql = 'SET search_path = app, public; SELECT gsql';

	is($node->safe_psql($database, $_), $answers{$_}, "$database: $_") for sort keys %answers;
	like($node->safe_psql($database, 'EXPLAIN SELECT * FROM app.customers(1)'),
		qr/GsqlQuery/, "$database: the query has its custom scan");

	my (undef, undef, $refusal) = $node->psql($database, "$gsql('DROP GRAPH Trade')");
	like($refusal, qr/function customers\(bigint\) depends on view trade/, "$database: query and graph");
	(undef, undef, $refusal) = $node->psql($database, "$gsql('DROP VERTEX Member')");
	like($refusal, qr/table paid depends on table member/, "$database: edge and vertex type");
	is( $node->safe_psql(
			$database,
			"BEGIN; $gsql('DROP GRAPH Trade CASCADE DROP EDGE Paid'); SELECT to_regclass('paidby') IS NULL; ROLLBACK"),
		"Dropped graph Trade.\nDropped edge type Paid.\nt",
		"$database: the reverse view goes with its edge type");
	return;
}

check_database('original');

my $directory = PostgreSQL::Test::Utils::tempdir();
$node->command_ok([ 'pg_dump', '-f', "$directory/plain.sql", 'original' ], 'plain dump');
$node->command_ok([ 'pg_dump', '-Fc', '-f', "$directory/archive", 'original' ], 'custom dump');
$node->safe_psql('postgres', "CREATE DATABASE $_") for qw(plain parallel);

$node->command_ok([ 'psql', '-Xq', '-v', 'ON_ERROR_STOP=1', '-f', "$directory/plain.sql", 'plain' ], 'plain restore');
check_database('plain');

my @restore = ('pg_restore', '--exit-on-error', '-d', 'parallel', "$directory/archive");
$node->command_ok([ @restore, '-j', '2' ], 'parallel restore');
check_database('parallel');
$node->command_ok([ @restore, '--clean' ], 'restore over the same objects');
check_database('parallel');

done_testing();
