# Views over path patterns survive a dump and a restore, and an endless listing can be cancelled.

use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->start;

# A chain of 50 diamonds, with 2^k paths from vertex 0 to vertex 3k.
$node->safe_psql('postgres', <<'END');
CREATE EXTENSION gsql;
SELECT gsql('CREATE VERTEX V (id INT PRIMARY KEY) CREATE DIRECTED EDGE E (FROM V, TO V) CREATE GRAPH G (V, E)');
INSERT INTO e SELECT 3 * k + a, 3 * k + b
FROM generate_series(0, 49) AS k, (VALUES (0, 1), (0, 2), (1, 3), (2, 3)) AS sides (a, b);
CREATE VIEW counted AS SELECT gsql('SELECT count(*), avg(t.id) FROM V:s -(E>*)- V:t WHERE s = 0 AND t = 150');
CREATE VIEW reached AS SELECT gsql('SELECT t FROM V:s -(E>*)- V:t WHERE s = 147');
CREATE VIEW listed AS SELECT gsql('SELECT ALL t FROM V:s -(E>*2)- V:t WHERE s = 0');
CREATE VIEW run AS SELECT gsql('SELECT t, count(*) FROM :s -(E>)- _ -(E>)- :m -(E>)- :t WHERE s = 1 GROUP BY t');
CREATE MATERIALIZED VIEW kept AS SELECT gsql('SELECT sum(t.id) FROM V:s -(E>*)- V:t WHERE s = 0 AND t = 30');

-- One call for each hop, as a view may have stored it.
CREATE VIEW joined AS SELECT count(*)
FROM gsql.match('g'::regclass, ':s -(E>)- _:_1') match_1 (s bigint, _1 bigint),
     gsql.match('g'::regclass, '_:_1 -(E>)- :t') match_2 (_1 bigint)
WHERE match_1._1 = match_2._1 AND s = 0;
END

my $dump = PostgreSQL::Test::Utils::tempdir() . '/dump';
$node->safe_psql('postgres', 'CREATE DATABASE restored');
$node->command_ok([ 'pg_dump', '-Fc', '--file', $dump, 'postgres' ], 'dump');
$node->command_ok([ 'pg_restore', '--exit-on-error', '--dbname', 'restored', $dump ], 'restore');

my %expected = (
	'SELECT count, avg = 150 FROM counted' => '1125899906842624|t',
	'SELECT array_agg(t ORDER BY t) FROM reached' => '{147,148,149,150}',
	'SELECT array_agg(t) FROM listed' => '{3,3}',
	'TABLE run' => '6|2',
	'TABLE kept' => 30 * 2**10,
	'TABLE joined' => 2);
is($node->safe_psql('restored', $_), $expected{$_}, $_) for sort keys %expected;

my (undef, undef, $error) = $node->psql('postgres', <<'END');
SET statement_timeout = '200ms';
SELECT gsql('SELECT bit_xor(t.id) FROM V:s -(E>*)- V:t WHERE s = 0 AND t = 150');
END
like($error, qr/statement timeout/, 'listing 2^50 paths stops when told to');

done_testing();
