# Runs the scripts of test/compatibility, which has a part for what each version added:
#
#   store.sql   builds the part's objects, in a schema of its own
#   ask.sql     paragraphs, each under a title, whose answers must never change
#   write.sql   changes what was stored, by this part or an earlier one
#   commands    if there are any, arguments for the gsql program, a run on each line
#   requests    likewise for gsql-server: a method, a path and perhaps a body
package Compatibility;

use strict;
use warnings;

use Carp qw(croak);
use Cwd qw(abs_path);
use Exporter qw(import);
use File::Basename qw(basename);
use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use RestServer;
use Test::More;
use Text::ParseWords qw(shellwords);

our @EXPORT_OK = qw(new_node create_database version_of parts_through store change answers same_answers
  program_answers problems vacuum extension_objects);

my $SCRIPTS = abs_path('test/compatibility');
my $TABLES = q{FROM pg_class c JOIN pg_am a ON a.oid = relam WHERE amname LIKE 'gsql%'};

# Every part is asked this too.
my $ROWS = <<'SQL';
-- Rows
SELECT format('SELECT %L, %L, %L, count(*), sum(hashtextextended(t::text, 0)) FROM %1$I t',
              relname, relowner::regrole, reloptions)
FROM pg_class WHERE relnamespace = current_schema::text::regnamespace AND relkind = 'r' ORDER BY relname \gexec
SQL

# A cluster that is not yet started. Its programs are in the folder "bin" of the installation, if one is given.
sub new_node
{
	my ($name, $installation) = @_;
	my $node = PostgreSQL::Test::Cluster->new($name, install_path => $installation);

	# pg_upgrade needs these to match, and the default for checksums differs between majors.
	$node->init(extra => [qw(--data-checksums --encoding=UTF8 --locale=C)]);
	$node->append_conf(
		'postgresql.conf', join "\n",
		qw(autovacuum=off jit=off log_statement=none max_prepared_transactions=1 wal_level=replica
		  checkpoint_timeout=1h timezone=UTC));
	return $node;
}

sub create_database
{
	my ($node, $database) = @_;
	$node->safe_psql('postgres',
		"CREATE ROLE keeper LOGIN PASSWORD 'secret'; CREATE ROLE visitor; CREATE DATABASE $database OWNER keeper");
	$node->safe_psql($database, 'CREATE EXTENSION gsql');
	return;
}

sub version_of
{
	my ($node, $database) = @_;
	return $node->safe_psql($database, q{SELECT extversion FROM pg_extension WHERE extname = 'gsql'});
}

sub rank
{
	my ($version) = @_;
	return pack 'N*', split /\./, $version;
}

sub parts_through
{
	my ($version) = @_;
	my @parts = sort { rank($a) cmp rank($b) } map { basename($_) } glob "$SCRIPTS/[0-9]*";
	return grep { rank($_) le rank($version) } @parts;
}

sub schema_of
{
	my ($part) = @_;
	return "v$part" =~ tr/./_/r;
}

sub enter
{
	my ($part) = @_;
	return 'SET client_min_messages = error; SET ROLE keeper; SET search_path = ' . schema_of($part) . ', public;';
}

# The variable "file" names a place for a script's rows.
sub run_script
{
	my ($node, $database, $part, $name) = @_;
	$node->safe_psql(
		$database,
		enter($part) . slurp_file("$SCRIPTS/$part/$name.sql"),
		extra_params => [ '-v', 'file=' . $node->basedir . '/rows' ]);
	return;
}

sub store
{
	my ($node, $database, @parts) = @_;
	for my $part (@parts)
	{
		my $schema = schema_of($part);
		$node->safe_psql($database,
			"CREATE SCHEMA $schema AUTHORIZATION keeper; GRANT USAGE ON SCHEMA $schema TO visitor");
		run_script($node, $database, $part, 'store');
	}
	return;
}

sub change
{
	my ($node, $database, @parts) = @_;
	run_script($node, $database, $_, 'write') for @parts;
	return;
}

# A paragraph must give rows and no error; or, if its title says so, that error for each line but a SET.
sub answer
{
	my ($paragraph, $rows, $errors) = @_;
	my $state = $paragraph->{state};
	my $wanted = join q{}, map { "ERROR:  $state\n" } grep { $state && !/^SET / } split /\n/, $paragraph->{sql};

	$errors =~ s/^psql:<stdin>:\d+: //mg;
	return $state // $rows if $errors eq $wanted && ($state || $rows ne q{});
	fail($paragraph->{title});
	diag($errors || 'There was neither a row nor an error.');
	return $errors;
}

sub paragraphs_of
{
	my ($part) = @_;
	my @paragraphs;
	for my $text ($ROWS, split /\n\n/, slurp_file("$SCRIPTS/$part/ask.sql"))
	{
		my ($title, $sql) = $text =~ /\A-- (.*?)\n(.*)/s;
		my ($state) = $title =~ /^Refused with (\w+)/;
		push @paragraphs, { part => $part, title => "$part: $title", sql => $sql, state => $state };
	}
	return @paragraphs;
}

# The answer to every paragraph, by title. Each has a new session, which has yet to load the library.
sub answers
{
	my ($node, $database, @parts) = @_;
	my @paragraphs = map { paragraphs_of($_) } @parts;
	my $script = join q{}, map {
		join "\n", '\connect', '\set VERBOSITY ' . ($_->{state} ? 'sqlstate' : 'default'),
		  enter($_->{part}), $_->{sql}, '\echo @END', '\warn @END', q{}
	} @paragraphs;
	my (undef, @outputs) = $node->psql($database, $script, on_error_stop => 0);
	my ($rows, $errors) = map { [ split /^\@END\n?/m, $_, -1 ] } @outputs;

	croak "psql did not finish: $outputs[1]" if @{$rows} != @paragraphs + 1;
	return { map { $paragraphs[$_]{title} => answer($paragraphs[$_], $rows->[$_], $errors->[$_]) } keys @paragraphs };
}

sub lines_of
{
	my ($file) = @_;
	return -f $file ? split /\n/, slurp_file($file) : ();
}

# What the programs of a bin directory give. The words of their errors are free to change.
sub program_answers
{
	my ($programs, $node, $database, @parts) = @_;
	my %answers;
	for my $part (@parts)
	{
		my $target = $node->connstr($database) . ' user=keeper options=-csearch_path=' . schema_of($part) . ',public';
		for my $line (lines_of("$SCRIPTS/$part/commands"))
		{
			IPC::Run::run([ "$programs/gsql", '-d', $target, shellwords($line) ], \undef, \my $output, \my $errors);
			$answers{"gsql $line"} = $output . 'exit ' . ($? >> 8);
			fail("gsql $line: $errors") if ($? != 0) xor ($line =~ /missing/);
		}

		my @requests = lines_of("$SCRIPTS/$part/requests") or next;
		my $server = RestServer->start(program => "$programs/gsql-server", node => $node, database => $target);
		for my $number (0 .. $#requests)
		{
			my ($method, $path, $body) = split / /, $requests[$number], 3;
			my $reply = $server->request($method, $path, body => $body, as => 'keeper:secret');
			my $content = $reply->{json} ? { %{ $reply->{json} }{qw(error code results)} } : $reply->{content};
			$answers{"$part: $number $method $path"} = join q{ }, $reply->{status}, explain($content);
			fail("$method $path: $reply->{content}") if !$reply->{success} && $reply->{status} != 404;
		}
		$server->stop;
	}
	return \%answers;
}

# Shows every answer that differs, where is_deeply would stop at the first.
sub same_answers
{
	my ($got, $expected, $name) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;
	my @different = grep { ($got->{$_} // q{}) ne $expected->{$_} } sort keys %{$expected};
	is($got->{$_}, $expected->{$_}, "$name: $_") for @different;
	return ok(!@different, $name);
}

sub problems
{
	my ($node, $database) = @_;
	return $node->safe_psql($database, "SELECT t, gsql.check(t) FROM (SELECT c.oid::regclass AS t $TABLES) tables");
}

# Edge tables come first, so that ids are freed.
sub vacuum
{
	my ($node, $database) = @_;
	$node->safe_psql($database, "SELECT 'VACUUM ANALYZE ' || c.oid::regclass $TABLES ORDER BY amname \\gexec");
	return;
}

# A line for each member of the extension, with all that defines it.
sub extension_objects
{
	my ($node, $database) = @_;
	return [ split /\n/, $node->safe_psql($database, <<~'SQL') ];
		SELECT regexp_replace(concat_ws(' ', pg_describe_object(classid, objid, 0),
		  (SELECT description FROM pg_description d WHERE (d.classoid, d.objoid) = (classid, objid)),
		  CASE classid::regclass::text
		    WHEN 'pg_proc' THEN (SELECT concat(pg_get_functiondef(oid), proacl) FROM pg_proc WHERE oid = objid)
		    WHEN 'pg_class' THEN (SELECT concat(pg_get_viewdef(oid), reloptions, has_table_privilege('public', oid, 'SELECT'))
		                          FROM pg_class WHERE oid = objid)
		    WHEN 'pg_event_trigger' THEN (SELECT concat(evtevent, evtfoid::regproc, evtenabled, evttags)
		                                  FROM pg_event_trigger WHERE oid = objid)
		    WHEN 'pg_namespace' THEN (SELECT nspacl::text FROM pg_namespace WHERE oid = objid)
		    WHEN 'pg_cast' THEN (SELECT concat(castcontext, castmethod) FROM pg_cast WHERE oid = objid)
		  END), '\s+', ' ', 'g') AS line
		FROM pg_depend
		WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'gsql') ORDER BY line
		SQL
}

1;
