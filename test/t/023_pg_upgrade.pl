# pg_upgrade carries every form of page and every kind of object. It goes from the PostgreSQL whose
# bin directory GSQL_OLD_BINDIR names, which must have gsql installed, or else from this one to itself.

use strict;
use warnings;

use Compatibility qw(new_node create_database version_of parts_through store change answers same_answers
  problems vacuum extension_objects);
use Cwd qw(getcwd);
use File::Basename qw(dirname);
use PageForms qw(missing_forms);
use PostgreSQL::Test::Utils;
use Test::More;

my ($programs) = grep { -x "$_/pg_upgrade" } split /:/, $ENV{PATH};
my $old_programs = $ENV{GSQL_OLD_BINDIR} || $programs;
my $old = new_node('old', dirname($old_programs));
$old->start;
create_database($old, 'stored');
my @parts = parts_through(version_of($old, 'stored'));
store($old, 'stored', @parts);
is_deeply([ missing_forms($old, 'stored') ], [], 'every form of page is stored');
my $stored = answers($old, 'stored', @parts);
$old->stop;

my $new = new_node('new');
my $home = getcwd();
chdir $new->basedir or BAIL_OUT('cannot enter a directory for the logs of pg_upgrade');
command_ok(
	[   'pg_upgrade', '--no-sync', '-b', $old_programs, '-B', $programs, '-d', $old->data_dir, '-D', $new->data_dir,
		'-s', $new->host, '-p', $old->port, '-P', $new->port
	],
	'pg_upgrade from PostgreSQL ' . $old->pg_version . ' to ' . $new->pg_version);
chdir $home or BAIL_OUT('cannot leave it');
diag(substr slurp_file($_), -1000) for glob $new->data_dir . '/pg_upgrade_output.d/*/log/pg_upgrade_dump_*.log';

# The old cluster shows what the writes must lead to.
$old->start;
change($old, 'stored', @parts);
my $written = answers($old, 'stored', @parts);
$old->stop;

$new->start;
same_answers(answers($new, 'stored', @parts), $stored, 'the answers are the same');
is(problems($new, 'stored'), q{}, 'the tables are sound');
like($new->safe_psql('stored', 'EXPLAIN SELECT * FROM v0_1.customers(6)'), qr/GsqlQuery/, 'a query has its custom scan');

$new->safe_psql('stored', 'ALTER EXTENSION gsql UPDATE');
$new->safe_psql('postgres', 'CREATE EXTENSION gsql');
is_deeply(extension_objects($new, 'stored'), extension_objects($new, 'postgres'), 'the extension equals a new one');

change($new, 'stored', @parts);
vacuum($new, 'stored');
same_answers(answers($new, 'stored', @parts), $written, 'writes and VACUUM give the same answers');
is(problems($new, 'stored'), q{}, 'and leave the tables sound');
is( $new->safe_psql('stored', <<~'SQL'), "t|t", 'dependents go with what they depend on');
	SET search_path = v0_1, public;
	SELECT FROM gsql('DROP GRAPH Trade CASCADE DROP EDGE Paid') AS (result text) WHERE result IS NULL;
	SELECT to_regclass('paidby') IS NULL, to_regproc('customers') IS NULL;
	SQL

done_testing();
