# What a release stored opens whole, and what was written against it gives the same answers.
# test/compatibility/build.sh builds the releases, in the directory that GSQL_RELEASES names.

use strict;
use warnings;

use Compatibility qw(new_node create_database version_of parts_through store change answers same_answers
  program_answers problems vacuum extension_objects);
use Digest::SHA qw(sha256_hex);
use File::Basename qw(basename dirname);
use PageForms qw(missing_forms);
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::RecursiveCopy;
use PostgreSQL::Test::Utils;
use Test::More;

for my $line (grep { /^\d/ } split /\n/, slurp_file('test/compatibility/releases'))
{
	my ($version, undef, undef, $digest) = split q{ }, $line;
	my $folder = $version eq '0.1' ? 'sql/install' : "sql/update/$version";
	is(sha256_hex(map { slurp_file($_) } sort glob "$folder/*.sql"), $digest, "$folder is as it was released");
}

my $built = $ENV{GSQL_RELEASES} // 'releases';
my @releases = map { dirname($_) } glob "$built/*/bin";
if (!@releases)
{
	diag('Skipped opening what a release stored: '
		  . (-f "$built/skipped" ? slurp_file("$built/skipped") : 'it takes "make test" or "make test-upgrade"'));
	done_testing();
	exit;
}

# A line for each thing that a program can name.
sub interface
{
	my ($programs, $node) = @_;
	my @lines = split /\n/, $node->safe_psql('stored', <<~'SQL');
		LOAD 'gsql';
		SELECT proname, pg_get_function_arguments(oid), pg_get_function_result(oid), prokind, provolatile
		FROM pg_proc WHERE pronamespace = 'gsql'::regnamespace OR proname = 'gsql';
		SELECT attrelid::regclass, attnum, attname, atttypid::regtype FROM pg_attribute JOIN pg_class c ON c.oid = attrelid
		WHERE relnamespace = 'gsql'::regnamespace;
		SELECT name, vartype, unit, context, unnest(coalesce(enumvals, '{""}')) FROM pg_settings WHERE name LIKE 'gsql.%';
		SQL
	for my $program (grep { -x "$programs/$_" } qw(gsql gsql-server))
	{
		my ($help) = run_command([ "$programs/$program", '--help' ]);
		push @lines, map { "$program $_" } $help =~ /(?<=\s)(--?[\w?][\w-]*)/g;
	}
	if (-x "$programs/gsql-server")
	{
		my ($routes) = run_command([ "$programs/gsql-server", '--list-routes' ]);
		push @lines, map { s/\s+/ /r } $routes =~ /^(\w+\s+\S+)/mg;
	}
	return @lines;
}

# Today's build, on a copy of a stopped node's data directory. It is not yet started.
sub successor
{
	my ($old, $name) = @_;
	my $node = PostgreSQL::Test::Cluster->new($name);
	PostgreSQL::Test::RecursiveCopy::copypath($old->data_dir, $node->data_dir);
	chmod 0700, $node->data_dir;
	$node->append_conf('postgresql.conf', 'port = ' . $node->port);
	return $node;
}

sub holds
{
	my ($node, $database, $parts, $expected, $name) = @_;
	same_answers(answers($node, $database, @{$parts}), $expected, $name);
	is(problems($node, $database), q{}, "$name: the tables are sound");
	return;
}

# What a database that began with today's version has.
my ($programs) = grep { -x "$_/pg_ctl" } split /:/, $ENV{PATH};
my $fresh = new_node('fresh');
$fresh->start;
create_database($fresh, 'stored');
my $today = version_of($fresh, 'stored');
my @all_parts = parts_through($today);
is($all_parts[-1], $today, 'test/compatibility has a part for this version');
my %offered = map { $_ => 1 } interface($programs, $fresh);
my $objects = extension_objects($fresh, 'stored');
store($fresh, 'stored', @all_parts);
change($fresh, 'stored', @all_parts);
my $complete = answers($fresh, 'stored', @all_parts);
$fresh->stop;

for my $release (@releases)
{
	my $name = basename($release);
	my $old = new_node("old_$name", $release);
	my $dump = PostgreSQL::Test::Utils::tempdir() . '/dump';
	$old->start;
	create_database($old, 'stored');
	my @parts = parts_through(version_of($old, 'stored'));
	my @later_parts = @all_parts[ @parts .. $#all_parts ];
	is_deeply([ grep { !$offered{$_} } interface("$release/bin", $old) ],
		[], "$name: its functions, columns, settings, flags and routes remain");

	store($old, 'stored', @parts);
	is_deeply([ missing_forms($old, 'stored') ], [], "$name stores every form of page");
	my $stored = answers($old, 'stored', @parts);
	my $output = program_answers("$release/bin", $old, 'stored', @parts);
	$old->command_ok([ 'pg_dump', '--no-sync', '-f', $dump, 'stored' ], "$name dumps");
	$old->stop;
	my $new = successor($old, "new_$name");

	$old->start;
	change($old, 'stored', @parts);
	vacuum($old, 'stored');
	my $written = answers($old, 'stored', @parts);
	$old->safe_psql('stored', 'CREATE TABLE flushes_the_log ()');
	$old->stop('immediate');
	my $crashed = successor($old, "crashed_$name");
	$old->clean_node;

	$new->start;
	$new->safe_psql('postgres', 'CREATE DATABASE behind TEMPLATE stored STRATEGY file_copy');
	holds($new, 'stored', \@parts, $stored, "$name, before the update");
	change($new, 'behind', @parts);
	holds($new, 'behind', \@parts, $written, "$name, written to before the update");

	$new->safe_psql('stored', 'ALTER EXTENSION gsql UPDATE');
	is(version_of($new, 'stored'), $today, "$name updates to $today");
	is_deeply(extension_objects($new, 'stored'), $objects, "$name: the extension then equals a new one");
	holds($new, 'stored', \@parts, $stored, "$name, after the update");
	if (%{$output})
	{
		same_answers(program_answers($programs, $new, 'stored', @parts), $output, "$name: today's programs");
		same_answers(program_answers("$release/bin", $new, 'stored', @parts), $output, "$name: its own programs");
	}
	change($new, 'stored', @parts);
	vacuum($new, 'stored');
	holds($new, 'stored', \@parts, $written, "$name, written to and vacuumed");

	$new->safe_psql('postgres', 'CREATE DATABASE restored OWNER keeper');
	$new->safe_psql('restored', "\\i $dump");
	holds($new, 'restored', \@parts, $stored, "$name, from its dump");
	$new->stop;
	$new->clean_node;

	$crashed->start;
	like(slurp_file($crashed->logfile), qr/redo done/, "$name: its WAL is replayed");
	holds($crashed, 'stored', \@parts, $written, "$name, after a crash");
	$crashed->safe_psql('stored', 'ALTER EXTENSION gsql UPDATE; VACUUM FULL v0_1.member, v0_1.knows');
	store($crashed, 'stored', @later_parts);
	change($crashed, 'stored', @later_parts);
	holds($crashed, 'stored', \@all_parts, $complete, "$name, with all that later versions added");
	$crashed->stop;
	$crashed->clean_node;
}

done_testing();
