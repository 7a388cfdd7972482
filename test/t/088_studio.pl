# Studio's own tests, which are in test/studio. Each file has an empty database and a server on it.
# GSQL_STUDIO names the files to run, as in "journey".

use strict;
use warnings;

use File::Basename qw(basename);
use IPC::Run       qw(run timeout);
use RestServer;
use Test::More;

my $first = RestServer->start(settings => ['log_statement = none']);
my $node = $first->node;
$first->sql(q{CREATE ROLE designer LOGIN PASSWORD 'secret'});

my @files = map { glob "test/studio/$_.test.ts" } split q{ }, $ENV{GSQL_STUDIO} // q{*};
for my $file (@files)
{
	my $database = basename($file, '.test.ts');

	$first->sql("CREATE DATABASE \"$database\" OWNER designer");
	$node->safe_psql($database, 'CREATE EXTENSION gsql');
	my $server = RestServer->start(node => $node, database => $node->connstr($database));
	local @ENV{qw(STUDIO_URL STUDIO_ROLE STUDIO_PASSWORD)} = ($server->url, 'designer', 'secret');

	my $output;
	my $passed = run([ 'node', '--test-reporter=spec', 'src/studio/test.mjs', $file ], '>&', \$output, timeout(180));
	my $report = $passed ? \&note : \&diag;
	$report->($output);
	ok $passed && $output =~ / pass [1-9]/, $file;
	$server->stop;
}

$first->sql('CREATE DATABASE bare');
my $bare = RestServer->start(node => $node, database => $node->connstr('bare'));
my $form = { 'Content-Type' => 'application/x-www-form-urlencoded' };
like $bare->post('/login', 'user=designer&password=secret', as => undef, headers => $form)->{content},
  qr/role="alert">The database lacks gsql.* CREATE EXTENSION gsql/, 'the login page says how to add the extension';

done_testing;
