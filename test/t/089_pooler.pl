# GSQL through PgBouncer, configured as docs/clients.md says. Each pooler is this test's own.

use strict;
use warnings;

use Clients qw(blocks start_club compile_java python prints examples_ok);
use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use RestServer qw(eventually);
use Test::More;

my $node = start_club();
my $directory = PostgreSQL::Test::Utils::tempdir();
my ($program) = grep { -x } map { "$_/pgbouncer" } split(/:/, $ENV{PATH}), '/usr/sbin';
my ($transaction_mode, $resetting) = blocks('ini');
my @poolers;

END
{
	local $? = $?;
	$_->kill_kill(grace => 1) for @poolers;
}

# Returns its port.
sub start_pooler
{
	my ($settings) = @_;
	my $port = PostgreSQL::Test::Cluster::get_free_port();
	my $log = "$PostgreSQL::Test::Utils::log_path/pgbouncer-$port.log";

	append_to_file("$directory/$port.ini", <<~"INI");
		[databases]
		club = host=@{[ $node->host ]} port=@{[ $node->port ]}
		[pgbouncer]
		listen_addr = 127.0.0.1
		listen_port = $port
		unix_socket_dir =
		auth_type = md5
		auth_file = $directory/users
		default_pool_size = 2
		$settings
		INI
	push @poolers, IPC::Run::start([ $program, "$directory/$port.ini" ], '<', \undef, '>&', $log);
	eventually(sub { slurp_file($log) =~ /process up/ }) or BAIL_OUT('PgBouncer did not start: ' . slurp_file($log));
	return $port;
}

append_to_file("$directory/users", qq{"ada" "secret"\n});
my @ports = map { start_pooler($transaction_mode . $_) } q{}, 'server_lifetime = 0', $resetting;
compile_java();
examples_ok($ports[1]);

$node->safe_psql('club', <<'SQL');
SET ROLE ada;
SELECT gsql($$
  CREATE VERTEX Shop (id INT PRIMARY KEY, visits INT)
  CREATE GRAPH Mall (Shop)
  CREATE QUERY visit (VERTEX<Shop> s) FOR GRAPH Mall { s.visits += 1; }
  CREATE VIEW degrees AS SELECT gsql('SELECT m, count(*) AS n FROM Club AS :m -(Knows)- :o GROUP BY m');
  INSERT INTO shop VALUES (1);
$$);
SQL
prints(python($ports[0], 'test/clients/pooler.py', @ports), q{}, 'psycopg');

sub shell
{
	my ($port, @arguments) = @_;
	return [ 'gsql', '-d', "host=127.0.0.1 port=$port dbname=club user=ada password=secret", @arguments ];
}

append_to_file("$directory/shops.csv", "2,5\n3,6\n");
append_to_file("$directory/script.gsql", <<'GSQL');
CREATE LOADING JOB Shops FOR GRAPH Mall { LOAD "shops.csv" TO VERTEX Shop VALUES ($0, $1); }
RUN LOADING JOB Shops
RUN QUERY visit(2)
GSQL
command_like(shell($ports[1], "$directory/script.gsql"), qr/2 lines read/, 'a script that names its graph');
is($node->safe_psql('club', 'SELECT * FROM shop WHERE id > 1 ORDER BY id'), "2|6\n3|6", 'has loaded and written');

my @count = ('-g', 'Mall', 'SELECT sum(v.id) FROM :v');
command_checks_all(shell($ports[1], @count), 1, [], [qr/no graph is named/], '-g is lost');
command_like(shell(start_pooler('pool_mode = session'), @count), qr/^ +6$/m, 'but not in session mode');

my $server = RestServer->start(node => $node, database => "host=127.0.0.1 port=$ports[0] dbname=club");
is($server->get('/query/Club/contacts?m=ada', as => 'ada:secret')->{status}, 503, 'gsql-server is turned away');
like($server->output, qr/unsupported startup parameter/, 'and logs why');
$server->stop;

done_testing();
