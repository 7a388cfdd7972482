# Every form works as the first statement of a connection, with nothing preloaded.

use strict;
use warnings;

use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('first');
$node->init;
$node->start;

# Each call makes a new connection.
sub first
{
	my ($sql) = @_;
	return $node->safe_psql('postgres', $sql);
}

first('CREATE EXTENSION gsql');
first(<<'SQL');
SELECT gsql($$
  CREATE VERTEX Node (id INT PRIMARY KEY)
  CREATE DIRECTED EDGE Link (FROM Node, TO Node)
  CREATE GRAPH Net (Link)
  CREATE QUERY total () { SumAccum<INT> @@n; S = SELECT b FROM :a -(Link>)- :b ACCUM @@n += 1; RETURN @@n; }
  CREATE QUERY targets () { S = SELECT b FROM :a -(Link>)- :b; RETURN S; }
  INSERT INTO link VALUES (1, 2), (3, 2);
$$)
SQL

my $block = q{gsql('SELECT a, b FROM :a -(Link>)- :b ORDER BY a')};
my $program = q{gsql('WITH OrAccum @x BEGIN SELECT b FROM :a -(Link>)- :b ACCUM b.@x += TRUE; END')};
my $rows = "1|2\n3|2";
first("CREATE VIEW hops AS SELECT $block");
first("CREATE VIEW reached AS SELECT $program");

is(first("SELECT $block"), $rows, 'a block');
is(first("SELECT $block \\gdesc"), "a|bigint\nb|bigint", 'its description');
is(first("PREPARE p AS SELECT $block; EXECUTE p"), $rows, 'PREPARE');
is(first("COPY (SELECT $block) TO STDOUT (DELIMITER '|')"), $rows, 'COPY');
is(first("CREATE TEMP TABLE t AS SELECT $block; TABLE t"), $rows, 'CREATE TABLE AS');
is(first("DECLARE c CURSOR WITH HOLD FOR SELECT $block; FETCH ALL c"), $rows, 'a cursor');
is(first("SELECT * FROM $block AS g (x int, y int)"), $rows, 'FROM');
is(first("SELECT $program"), '2', 'a program');
is(first('SELECT total()'), '2', 'a query');

my %scan_of = (
	'SELECT * FROM link WHERE to_id = 2' => 'GsqlEdgeLookup',
	'SELECT count(*) FROM link' => 'GsqlEdgeScan',
	"SELECT $block" => 'GsqlMatch',
	'TABLE hops' => 'GsqlMatch',
	q{SELECT * FROM gsql.match('Net', 'Node:v') AS m (v bigint)} => 'GsqlMatch',
	"SELECT $program" => 'GsqlQuery',
	'TABLE reached' => 'GsqlQuery',
	'SELECT total()' => 'GsqlQuery',
	'SELECT targets()' => 'GsqlQuery',
	'SELECT * FROM targets()' => 'GsqlQuery',
	q{SELECT gsql('RUN QUERY total()')} => 'GsqlQuery');
for my $sql (sort keys %scan_of)
{
	like(first("EXPLAIN ANALYZE $sql"), qr/Custom Scan \($scan_of{$sql}\)/, "plan of $sql");
}

# pgbench fails if the column is missing, or on the division if its value is wrong. It would
# take a colon directly before an alias for a variable.
my $script = <<'SQL';
\set key 3
SELECT gsql('SELECT b AS target FROM Node: a -(Link>)- Node: b WHERE a = $1', :key) \gset
\set check 1 / case when :target = 2 then 1 else 0 end
SQL
for my $protocol (qw(extended prepared))
{
	$node->pgbench("-n -t 8 -M $protocol",
		0, [qr{processed: 8/8}], [qr/^$/], "$protocol protocol",
		{ "first_$protocol" => $script });
}

is(first("SELECT $block; SET client_min_messages = error; DROP EXTENSION gsql CASCADE; SELECT * FROM generate_series(5, 5)"),
	"$rows\n5", 'the hooks outlast the extension');

# Preloaded, the hooks leave a database without the extension alone, and call those before them.
$node->append_conf('postgresql.conf', "shared_preload_libraries = 'pg_stat_statements, gsql'");
$node->restart;
is(first(<<'SQL'), "2\n1", 'preloaded without the extension');
CREATE EXTENSION pg_stat_statements;
CREATE TABLE plain (n int CONSTRAINT gsql_definition CHECK (n > 0));
INSERT INTO plain SELECT generate_series(1, 3);
TRUNCATE plain;
CREATE FUNCTION two() RETURNS SETOF int LANGUAGE plpgsql AS 'BEGIN RETURN NEXT 2; END';
SELECT * FROM two();
SELECT calls FROM pg_stat_statements WHERE query LIKE 'INSERT INTO plain%';
SQL

# Objects get lower OIDs there.
my $alone = PostgreSQL::Test::Cluster->new('alone');
$alone->init;
IPC::Run::run([ 'postgres', '--single', '-F', '-D', $alone->data_dir, 'postgres' ],
	\"CREATE EXTENSION gsql\n", '>&', \my $output);
$alone->start;
is($alone->safe_psql('postgres', 'SELECT gsql($$CREATE VERTEX V (id INT PRIMARY KEY)$$); INSERT INTO v VALUES (4);'
	  . 'SELECT gsql($$CREATE GRAPH G (V)$$); SELECT gsql($$SELECT x.id, x.id + 1 FROM V:x$$)') =~ s/.*\n//sr,
	'4|5', 'an extension that was created in single-user mode');

done_testing();
