# A cluster with the graph of docs/clients.md, and the means to run that page's examples and test/clients.
package Clients;

use strict;
use warnings;

use Exporter qw(import);
use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

our @EXPORT_OK = qw(blocks start_club compile_java java python prints examples_ok);

my $CLASSES = PostgreSQL::Test::Utils::tempdir();
my $CLASS_PATH = "/usr/share/java/postgresql.jar:$CLASSES";

# These programs end before compiling them further would pay.
my @QUICK_START = qw(-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -XX:-UsePerfData);

sub blocks
{
	my ($kind) = @_;
	my @blocks = slurp_file('docs/clients.md') =~ /^```$kind\n(.*?)^```$/msg;
	return @blocks;
}

# JDBC has only TCP, so the role "ada" may log in on the loopback address, with the password "secret".
sub start_club
{
	my $node = PostgreSQL::Test::Cluster->new('club');
	$node->init(extra => [qw(--encoding=UTF8 --locale=C --auth-host=scram-sha-256)]);
	$node->append_conf('postgresql.conf', "listen_addresses = '127.0.0.1'\nlog_statement = none\njit = off");
	$node->start;
	$node->safe_psql('postgres', q{CREATE ROLE ada LOGIN PASSWORD 'secret'; CREATE DATABASE club OWNER ada});
	$node->safe_psql('club', join "\n", 'CREATE EXTENSION gsql; SET ROLE ada;', blocks('sql'));
	return $node;
}

# Whether a command succeeds and prints just that.
sub prints
{
	my ($command, $expected, $name) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;
	my $succeeded = IPC::Run::run($command, \undef, \my $output, \my $errors,
		IPC::Run::timeout($PostgreSQL::Test::Utils::timeout_default));
	return is($succeeded ? $output : "$output$errors(failed)", $expected, $name);
}

# The page's example, and any further files.
sub compile_java
{
	my (@files) = @_;
	append_to_file("$CLASSES/Contacts.java", blocks('java'));

	return prints(
		[   'javac', (map { "-J$_" } @QUICK_START), qw(-Xlint:all -Werror -encoding UTF-8),
			'-cp', $CLASS_PATH, '-d', $CLASSES,
			"$CLASSES/Contacts.java", @files
		],
		q{},
		'the Java compiles');
}

sub java
{
	my ($class, $port, $options) = @_;
	my $url = "jdbc:postgresql://127.0.0.1:$port/club?user=ada&password=secret&sslmode=disable" . ($options // q{});
	return [ 'java', @QUICK_START, '-cp', $CLASS_PATH, $class, $url ];
}

# Debian's packages are for this Python, whichever one is on the path.
sub python
{
	my ($port, @arguments) = @_;
	return [ 'env', 'PGHOST=127.0.0.1', "PGPORT=$port", qw(PGUSER=ada PGPASSWORD=secret PGDATABASE=club /usr/bin/python3 -B),
		@arguments ];
}

sub examples_ok
{
	my ($port) = @_;
	my @outputs = blocks('output');
	prints(python($port, '-c', blocks('python')), $outputs[0], 'the example in Python');
	prints(java('Contacts', $port), $outputs[1], 'the example in Java');
	return;
}

1;
