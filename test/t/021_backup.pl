# A graph with queries and views survives each kind of dump and backup. It keeps its dependencies
# and guards, and takes writes afterwards.

use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('dump');
$node->init(allows_streaming => 1);
$node->append_conf('postgresql.conf', "shared_buffers = 16MB\nlog_statement = none");
$node->start;
$node->safe_psql('postgres', 'CREATE ROLE keeper LOGIN; CREATE DATABASE original OWNER keeper');

# By name, Knows sorts before its vertex table, and Paid between its two.
$node->safe_psql('original', <<'SQL');
CREATE EXTENSION gsql;
SET ROLE keeper;
CREATE SCHEMA app;
SET search_path = app, public;
SELECT gsql($$
  CREATE VERTEX Shop (id INT PRIMARY KEY, fullName STRING DEFAULT "it's new")
  CREATE VERTEX Member (email STRING PRIMARY KEY, gone INT, story STRING)
  CREATE DIRECTED EDGE Paid (FROM Member, TO Shop, gone INT, atTime DATETIME) DISCRIMINATOR (atTime)
    WITH REVERSE EDGE PaidBy
  CREATE UNDIRECTED EDGE Knows (FROM Member, TO Member, note STRING)
  CREATE GRAPH Trade (Paid, Knows)
  CREATE QUERY Customers (VERTEX<Shop> s) { S = SELECT m FROM Shop:s -(PaidBy>)- :m; RETURN S; }
  CREATE QUERY Contacts () { SumAccum<INT> @@n; S = SELECT m FROM :m -(Knows)- :o ACCUM @@n += 1; RETURN @@n; }
  CREATE GRAPH Empty ()
  INSERT INTO paid VALUES ('ada', 1, 0, '2020-01-01'), ('ada', 1, 0, '2021-01-01'), ('bo', 2, 0, DEFAULT);
  CREATE VIEW visits AS SELECT gsql('SELECT s, s.fullName, count(*) FROM Trade AS :m -(Paid>:p)- :s
                                     WHERE p.atTime > 0 AND m CONTAINS "a" GROUP BY s');
  CREATE MATERIALIZED VIEW kept AS SELECT gsql('WITH SumAccum<INT> @n BEGIN
    SELECT DISTINCT m, m.@n FROM Trade AS :m -(Paid>)- :s ACCUM m.@n += $1; END', 10);
  CREATE VIEW joined AS SELECT id, n
    FROM shop, gsql('SELECT count(*) FROM Trade AS Shop:s -(<Paid)- :m WHERE s = $1', id) AS (n int);
  CREATE VIEW called AS SELECT gsql('RUN QUERY customers(2)');
$$);
SELECT gsql($$
  TYPEDEF TUPLE <INT row, STRING seatName> Seat
  CREATE VERTEX Hall (PRIMARY_ID id INT, id STRING, seats MAP<INT, Seat>)
  CREATE VERTEX Play (title STRING, year INT, PRIMARY KEY (year, title))
  CREATE GRAPH Hall (Hall, Play)
  CREATE SCHEMA_CHANGE JOB Grow FOR GRAPH Hall {
    ADD DIRECTED EDGE Hosts (FROM Hall, TO Play) WITH REVERSE_EDGE="HostedBy";
    ALTER VERTEX Play ADD ATTRIBUTE (bestSeat Seat);
  }
  CREATE GLOBAL SCHEMA_CHANGE JOB Shrink { DROP VERTEX Play; }
  RUN SCHEMA_CHANGE JOB Grow
  INSERT INTO hosts VALUES (1, '1999,Now\, then');
$$);
CREATE VIEW long AS SELECT string_agg(md5(i::text), '') AS text FROM generate_series(1, 400) i;
INSERT INTO member SELECT 'm' || i, 0, CASE WHEN i % 500 = 0 THEN text ELSE i::text END
FROM generate_series(1, 1500) i, long;
INSERT INTO knows SELECT 'm' || i * 7 % 1600, 'm' || i, CASE WHEN i % 500 = 0 THEN text END
FROM generate_series(1, 1500) i, long WHERE i % 100 <> 0 OR i % 500 = 0;
INSERT INTO knows SELECT 'bo', 'ada', text FROM long;
ALTER TABLE member DROP gone, ADD since int DEFAULT 7;
ALTER TABLE paid DROP gone, ADD amount int DEFAULT 5;
CREATE INDEX ON shop (fullname);
CREATE INDEX ON member (left(story, 9));
CREATE TABLE card (email text REFERENCES member);
INSERT INTO card VALUES ('ada');
GRANT SELECT (attime) ON paid, paidby TO PUBLIC;
SQL

my $path = 'SET search_path = app, public';
my $digests = join q{},
  map { "SELECT count(*), md5(string_agg(t::text, '' ORDER BY t::text)) FROM app.$_ t;" }
  qw(shop member paid paidby knows card hall play hosts);
my $types = join q{}, map { "TABLE gsql.$_ ORDER BY 1;" } qw(graphs vertex_types edge_types);
my $problems = join q{}, map { "SELECT gsql.check('app.$_');" } qw(shop member paid knows);
my $state = $digests . $types . <<'SQL';
TABLE gsql.queries ORDER BY 1;
TABLE gsql.schema_change_jobs ORDER BY 1;
SET search_path = app, public;
SELECT * FROM regexp_split_to_table(gsql.run('LS')::text, '\\n') ORDER BY 1;
RESET search_path;
SELECT relname, relowner::regrole, reloptions FROM pg_class
WHERE relnamespace = 'app'::regnamespace ORDER BY 1;
SELECT has_column_privilege('public', 'app.paidby', 'attime', 'SELECT');
SQL
my $original = $node->safe_psql('original', $state);

# Knows has 1,488 edges from the series, none a loop, and one more. Each is met from both ends.
my $questions = <<'SQL';
TABLE app.visits; TABLE app.kept ORDER BY 1; TABLE app.joined ORDER BY 1; TABLE app.called;
SELECT app.customers(1), app.contacts();
SELECT email FROM app.member WHERE left(story, 9) = '77';
SQL
my $answers = "1|it's new|2\nada|20\nbo|10\n1|2\n2|1\nbo\nada|2978\nm77";

my %refusals = (
	q{SELECT gsql('DROP GRAPH Trade')} => qr/function customers\(bigint\) depends on view trade/,
	q{SELECT gsql('DROP VERTEX Member')} => qr/table paid depends on table member/,
	'ALTER TABLE knows DROP CONSTRAINT gsql_definition' => qr/cannot drop the definition/,
	'TRUNCATE shop' => qr/while "paid" has edges/,
	'CREATE PUBLICATION p FOR TABLE knows' => qr/does not support logical replication/,
	q{INSERT INTO knows VALUES ('ada', 'bo')} => qr/duplicate key value in graph table "knows"/,
	q{INSERT INTO card VALUES ('nobody')} => qr/violates foreign key constraint/);

my $writes = <<'SQL';
BEGIN;
INSERT INTO paid VALUES ('cy', 2), ('ada', 3);
UPDATE knows SET note = 'short' WHERE from_id = 'bo';
DELETE FROM member WHERE email = 'bo';
SELECT * FROM customers(2);
SELECT contacts(), count(*) FROM shop;
ALTER TABLE paid DROP amount;
SQL

sub check_reads
{
	my ($server, $database, $name) = @_;
	is($server->safe_psql($database, $state . $problems), $original, "$name: rows and catalogs");
	is($server->safe_psql($database, $questions), $answers, "$name: views and queries");
	like($server->safe_psql($database, 'EXPLAIN SELECT * FROM app.customers(1)'),
		qr/GsqlQuery/, "$name: the query has its custom scan");
	return;
}

sub check_all
{
	my ($server, $database, $name) = @_;
	check_reads($server, $database, $name);
	my (undef, undef, $errors) =
	  $server->psql($database, join(q{;}, $path, keys %refusals), on_error_stop => 0);
	like($errors, $refusals{$_}, "$name refuses $_") for sort keys %refusals;
	is( $server->safe_psql(
			$database,
			"$path; $writes $problems SELECT gsql('DROP GRAPH Trade CASCADE DROP EDGE Paid');"
			  . q{SELECT to_regclass('paidby') IS NULL; ROLLBACK}),
		"cy\n2976|3\nDropped graph Trade.\nDropped edge type Paid.\nt",
		"$name: writes and DDL");
	return;
}

my $directory = PostgreSQL::Test::Utils::tempdir();
my %dumps = (plain => [], schema => ['-s'], data => ['-a'], inserts => [ '-a', '--rows-per-insert=200' ],
	custom => ['-Fc'], directory => [ '-Fd', '-j2' ]);
for my $name (sort keys %dumps)
{
	$node->command_ok([ 'pg_dump', @{ $dumps{$name} }, '-f', "$directory/$name", 'original' ], "$name dump");
}

sub script
{
	my ($name) = @_;
	return [ 'psql', '-Xq', '-v', 'ON_ERROR_STOP=1', '-f', "$directory/$name" ];
}

sub archive
{
	my ($name, @options) = @_;
	return [ 'pg_restore', '--exit-on-error', @options, "$directory/$name" ];
}

# A dump of data alone does not fill materialized views.
sub restore_ok
{
	my ($database, $name, @commands) = @_;
	$node->command_ok([ @{$_}, '-d', $database ], "$name restores") for @commands;
	$node->safe_psql($database, 'REFRESH MATERIALIZED VIEW app.kept') if @commands > 1;
	check_all($node, $database, $name);
	return;
}

$node->safe_psql('postgres', "CREATE DATABASE $_ OWNER keeper") for qw(plain custom apart inserts jobs own);
restore_ok('plain', 'a script', script('plain'));
restore_ok('custom', 'an archive', archive('custom', '--clean', '--if-exists'));
restore_ok('custom', '--clean', archive('custom', '--clean'));
restore_ok('custom', '-j --if-exists', archive('directory', '-j3', '--clean', '--if-exists'));
restore_ok('apart', 'schema, then data', script('schema'), script('data'));
restore_ok('inserts', 'data as INSERT', script('schema'), script('inserts'));
restore_ok('jobs', 'data with -j', archive('custom', '-s'), archive('custom', '-a', '-j3', '--disable-triggers'));

$node->safe_psql('own', 'CREATE EXTENSION gsql');
$node->command_ok([ 'pg_dump', '-U', 'keeper', '-Fc', '-f', "$directory/own", 'original' ], 'dump by the owner');
restore_ok('own', 'by the owner', archive('own', '-U', 'keeper', '--no-comments'));

# With a restore's settings too, edges create their endpoints if the vertex table is in use.
is($node->safe_psql('own', <<'SQL'), 3, 'edges restored into a live graph');
SET check_function_bodies = off;
SELECT FROM set_config('search_path', '', false) WHERE set_config <> '';
INSERT INTO app.paid VALUES ('ada', 9);
SELECT count(*) FROM app.shop;
SQL

# No DDL leaves anything behind that cannot be restored.
$node->safe_psql('own', <<'SQL');
ALTER TABLE app.paid SET SCHEMA public;
ALTER TABLE paid RENAME amount TO price;
ALTER TABLE app.shop RENAME TO store;
ALTER VIEW app.empty RENAME TO bare;
DROP MATERIALIZED VIEW app.kept;
ALTER VIEW app.trade RENAME TO market;
SQL
for my $change ('SELECT', 'DROP TABLE app.store CASCADE')
{
	$node->safe_psql('own', $change);
	$node->safe_psql('postgres', 'DROP DATABASE plain; CREATE DATABASE plain');
	$node->command_ok([ 'pg_dump', '-f', "$directory/changed", 'own' ], "dump after $change");
	$node->command_ok([ @{ script('changed') }, '-d', 'plain' ], 'and restore');
	is($node->safe_psql('plain', $types), $node->safe_psql('own', $types), 'with the same types');
}
$node->safe_psql('postgres', "DROP DATABASE $_") for qw(plain custom apart inserts jobs own);

$node->backup('backup');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($node, 'backup', has_streaming => 1);
$standby->start;
check_reads($standby, 'original', 'a standby');
my $parallel = 'SET gsql.parallel_threshold = 0; SET gsql.max_workers = 2;';
is($standby->safe_psql('original', $parallel . $questions), $answers, 'a standby, with workers');
like($standby->safe_psql('original', "$parallel EXPLAIN ANALYZE SELECT app.contacts()"),
	qr/Workers Launched: 2/, 'which it launches');
$standby->promote;
check_all($standby, 'original', 'a base backup');
$standby->stop;

done_testing();
