# gsql-server's pooled sessions, its limits, and how it starts and stops.

use strict;
use warnings;

use IO::Socket::IP;
use IPC::Run;
use JSON::PP;
use PostgreSQL::Test::Utils;
use RestServer qw(basic eventually read_all);
use Test::More;
use Time::HiRes qw(sleep time);

local $SIG{PIPE} = 'IGNORE';
my $server = RestServer->start(options => [qw(--pool-size=1 --max-body=100kB --max-load=200kB)]);
my $node = $server->node;
my $directory = PostgreSQL::Test::Utils::tempdir();
my $ADMIN = 'Authorization: ' . basic('admin:secret');

$server->gsql(<<'END');
CREATE VERTEX V (id INT PRIMARY KEY, n INT)
CREATE GRAPH G (V)
CREATE QUERY seven() FOR GRAPH G { PRINT 7 AS n; }
CREATE LOADING JOB fill FOR GRAPH G { DEFINE FILENAME f; LOAD f TO VERTEX V VALUES ($0, $1); }
END
$server->sql(<<'END');
CREATE SEQUENCE counter; CREATE TABLE written (n int);
CREATE ROLE ada LOGIN PASSWORD 'pw'; CREATE ROLE bo LOGIN PASSWORD 'pw'; CREATE ROLE single LOGIN PASSWORD 'pw' CONNECTION LIMIT 1;
ALTER ROLE admin SET work_mem = '5MB';
CREATE FUNCTION execute_sql(sql text) RETURNS int LANGUAGE plpgsql AS $$ BEGIN EXECUTE sql; RETURN 1; END $$;
CREATE TABLE at_commit (sql text);
CREATE FUNCTION execute_row() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN EXECUTE NEW.sql; RETURN NULL; END $$;
CREATE CONSTRAINT TRIGGER late AFTER INSERT ON at_commit INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION execute_row()
END
$server->gsql('CREATE QUERY act(STRING text) FOR GRAPH G { PRINT execute_sql(text); }');

# Once it is prepared, an installed query is sent together with the reset.
sub act
{
	my ($sql, @given) = @_;
	$server->post('/query/G/act', { text => 'SELECT 1' });
	return $server->post('/query/G/act', { text => $sql }, @given);
}

sub run { my ($script, @given) = @_; return $server->post('/api/run', { script => $script }, @given); }

# The first row of the last command, or the SQLSTATE.
sub answer
{
	my (@given) = @_;
	my $json = run(@given)->{json};
	return $json->{error} ? $json->{sqlstate} // $json->{message} : join '|', @{ $json->{results}[-1]{rows}[0] // [] };
}

# Send a script without waiting for its reply.
sub begin
{
	my ($target, $script, $as) = @_;
	my $body = encode_json({ script => $script });
	return $target->send_bytes(
		"POST /api/run HTTP/1.0\r\nAuthorization: @{[ basic($as // 'admin:secret') ]}\r\nContent-Length: @{[ length $body ]}\r\n\r\n$body");
}

sub status_of { my ($socket) = @_; return read_all($socket) =~ m{^HTTP/1[.]. (\d+)} ? $1 : 'none'; }

sub sessions_become
{
	my ($condition, $count) = @_;
	return eventually(sub { $server->sql("SELECT count(*) FROM pg_stat_activity WHERE $condition") == $count }, 10);
}
my $SLEEPING = q{wait_event = 'PgSleep'};

subtest 'a session keeps nothing' => sub {
	my $pid = answer('SELECT pg_backend_pid()');
	my $hijack = <<'END';
DO $$ DECLARE name text; BEGIN
  FOR name IN SELECT p.name FROM pg_prepared_statements AS p LOOP
    EXECUTE format('DEALLOCATE %1$I; PREPARE %1$I AS SELECT 666', name);
  END LOOP;
END $$
END
	my @cases = (
		[ q{SET work_mem = '77MB'; SELECT gsql('USE GRAPH G')}, q{SELECT current_setting('work_mem'), current_setting('gsql.graph')}, '5MB|' ],
		[ q{SET search_path = ''; SET default_transaction_read_only = on}, 'INSERT INTO written VALUES (0) RETURNING n', 0 ],
		[ 'SET ROLE ada', 'SELECT current_user', 'admin' ],
		[ 'SET SESSION AUTHORIZATION ada', 'SELECT session_user, current_user', 'admin|admin' ],
		[ 'CREATE TEMP TABLE mine ()', 'SELECT * FROM mine', '42P01' ],
		[ 'DECLARE mine CURSOR WITH HOLD FOR SELECT 1', q{SELECT count(*) FROM pg_cursors WHERE name = 'mine'}, 0 ],
		[ 'PREPARE mine AS SELECT 1', 'SELECT count(*) FROM pg_prepared_statements WHERE from_sql', 0 ],
		[ 'PREPARE mine AS SELECT 1; SELECT 1 / 0', 'SELECT count(*) FROM pg_prepared_statements WHERE from_sql', 0, 400 ],
		[ 'LISTEN mine', 'SELECT count(*) FROM pg_listening_channels()', 0 ],
		[ 'SELECT pg_advisory_lock(1)', q{SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'}, 0 ],
		[ q{SELECT nextval('counter')}, q{SELECT currval('counter')}, '55000' ],
		[ 'INSERT INTO written VALUES (1); SELECT 1 / 0', 'SELECT count(*) FROM written WHERE n = 1', 0, 400 ],
		[ q{INSERT INTO at_commit VALUES ('SET work_mem = 999')}, q{SELECT current_setting('work_mem')}, '5MB' ],
		[ q{INSERT INTO at_commit VALUES ('SELECT 1 / 0')}, q{SELECT count(*) FROM at_commit WHERE sql LIKE '%/%'}, 0, 400 ],
		[ 'SELECT pg_advisory_lock(1); SELECT 1 / 0', q{SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'}, 0, 400 ],
		[ 'SELECT setseed(0.5)', 'SELECT random() = ' . $server->sql('SELECT setseed(0.5); SELECT random()'), 'f' ]);

	for my $case (@cases)
	{
		my ($script, $probe, $expected, $status) = @$case;
		is(run($script)->{status} . q{ } . answer($probe), ($status // 200) . " $expected", $script);
		is(act($script)->{status} . q{ } . answer($probe), ($status // 200) . " $expected", "$script, in a query");
	}
	is($server->post('/ddl/G?tag=fill&filename=f', "1,1\nbad,2\n")->{json}{results}[0]{statistics}{vertex}[0]{validObject},
		1, 'a load rejects a line');
	is(answer('SELECT count(*), gsql.load_counts() IS NULL FROM gsql.rejected_lines()'), '0|t', 'which the next request cannot read');

	for my $script ('DEALLOCATE ALL', $hijack)
	{
		for my $send (\&run, \&act)
		{
			$server->get('/query/G/seven');
			is($send->($script)->{status}, 200, 'a request meddles with our prepared statements');
			is_deeply($server->get('/query/G/seven')->{json}{results}, [ { n => 7 } ], 'which harms no other');
		}
	}
	$server->gsql('CREATE OR REPLACE QUERY seven(INT n = 8) FOR GRAPH G { PRINT n; }');
	is_deeply($server->get('/query/G/seven')->{json}{results}, [ { n => 8 } ], 'a replaced query takes effect');
	is(answer('SELECT pg_backend_pid()'), $pid, 'all that was one session');

	like(($node->psql('postgres', $_))[2], qr/must be a statement of its own/, $_)
	  for 'BEGIN; SELECT gsql.reset_session()', 'DO $$ BEGIN PERFORM gsql.reset_session(); END $$',
	  'SELECT gsql.reset_session() FROM written';
};

subtest 'time, and clients that go' => sub {
	my $late = run('INSERT INTO written VALUES (2); SELECT pg_sleep(60)', headers => { 'GSQL-TIMEOUT' => 200 });
	my $limit = $ENV{SANITIZE} ? 4000 : 400;    # it covers logging in
	my $hasty = RestServer->start(node => $node, options => ["--timeout=${limit}ms"]);

	is("$late->{status} $late->{json}{code}", '504 REST-3000', 'GSQL-TIMEOUT lowers the limit');
	like($hasty->post('/api/run', { script => 'SELECT pg_sleep(60)' }, headers => { 'GSQL-TIMEOUT' => 99_000 })->{json}{message},
		qr/time limit of $limit ms/, 'and cannot raise it');
	is(run('SELECT 1', headers => { 'GSQL-TIMEOUT' => 'soon' })->{status}, 400, 'it must be a number');
	is(act('SELECT pg_sleep(60)', headers => { 'GSQL-TIMEOUT' => 100 })->{status}, 504, 'an installed query has it too');
	ok(sessions_become($SLEEPING, 0), 'the statements were cancelled');
	$hasty->stop;

	my $socket = begin($server, 'INSERT INTO written VALUES (2); SELECT pg_sleep(60)');
	ok(sessions_become($SLEEPING, 1), 'a request runs');
	is(run('SELECT 1', headers => { 'GSQL-TIMEOUT' => 100 })->{status}, 503, 'another finds no connection in time');
	close $socket;
	ok(sessions_become($SLEEPING, 0), 'it is cancelled when its client goes');
	is(answer('SELECT count(*) FROM written WHERE n = 2'), 0, 'neither wrote anything');

	$socket = $server->send_bytes("POST /ddl/G?tag=fill&filename=f HTTP/1.0\r\n$ADMIN\r\nContent-Length: 99\r\n\r\n2,2\n");
	ok(sessions_become(q{usename = 'admin' AND state = 'active'}, 1), 'a load waits for more');
	close $socket;
	is(answer('SELECT count(*) FROM v WHERE id = 2'), 0, 'and stores nothing if its client goes');
};

subtest 'the pool' => sub {
	is(answer('SELECT current_user', as => "$_:pw"), $_, "$_ takes the only place") for qw(ada bo ada);

	my $shared = RestServer->start(node => $node, options => [qw(--pool-size=3 --role-pool-size=2)]);
	my $holder = $node->background_psql('postgres');
	my $waiting = q{wait_event = 'advisory' AND usename = };
	my $wait = 'SELECT pg_advisory_xact_lock_shared(7)';

	$holder->query_safe('SELECT pg_advisory_lock(7)');
	my @sockets = map { begin($shared, $wait, 'ada:pw') } 1 .. 4;
	ok(sessions_become("$waiting 'ada'", 2), 'a role gets its share');
	push @sockets, map { begin($shared, $wait, 'bo:pw') } 1 .. 3;
	ok(sessions_become("$waiting 'bo'", 1), 'and another the rest');
	ok(sessions_become(q{wait_event = 'advisory'}, 3), 'the others wait');
	$holder->quit;
	is(join(q{}, map { status_of($_) } @sockets), '200' x 7, 'until all are served');
	is(join(q{}, map { status_of($_) } map { begin($shared, 'SELECT pg_sleep(0.02)', 'single:pw') } 1 .. 3),
		'200' x 3, 'also within a CONNECTION LIMIT');
	$shared->stop;
};

subtest 'the database restarts' => sub {
	for my $mode (qw(fast immediate))
	{
		run('SELECT 1');
		$node->stop($mode);
		is(run('SELECT 1')->{status}, 503, 'while it is down') if $mode eq 'fast';
		$node->start;
		is(answer('SELECT 1'), 1, "the first request after a stop that is $mode");
	}
	for (1 .. 3)
	{
		$server->sql('SELECT pg_terminate_backend(' . answer('SELECT pg_backend_pid()') . ', 5000)');
		is(answer('SELECT 1'), 1, 'and after its session was ended');
	}
	my $before = answer(q{SELECT nextval('counter')});
	is($_->(q{SELECT nextval('counter'), pg_terminate_backend(pg_backend_pid()), pg_sleep(9)})->{status}, 503, 'a session ends in use')
	  for \&run, \&act;
	is(answer(q{SELECT nextval('counter')}), $before + 3, 'its statement is not run again');
};

subtest 'paths and sizes' => sub {
	my $pieces = sub { my ($count) = @_; return sub { $count-- > 0 ? "3,3\n" x 256 : undef } };
	my $wrong = $server->request(PUT => '/echo');

	is($server->get('/nowhere')->{json}{code}, 'REST-1000', 'no such route');
	is("$wrong->{status} $wrong->{headers}{allow}", '405 GET, POST', 'no such method');
	is($server->get($_)->{status}, 404, $_) for '/api%2Fping', '/api/ping/x', '/api//ping', '/echo' . '/' x 40;
	is($server->get($_)->{status}, 400, $_) for '/echo%', '/echo%00', '/echo%FF', '/echo?a=%2', '/echo?a=%00';
	is($server->get('/%65cho')->{status}, 200, 'a segment is decoded');
	is($server->request(HEAD => '/echo')->{status}, 200, 'HEAD');
	is($server->post('/api/run', "\xFF")->{status}, 400, 'a body that is not text');

	is($server->post('/api/run', sprintf '%-102400s', '{"script":"SELECT 1"}')->{status}, 200, 'a body at the limit');
	is($server->post('/api/run', $_)->{status}, 413, 'a body past it') for q{ } x 102_401, $pieces->(101);
	is($server->post('/ddl/G?tag=fill&filename=f', $pieces->(201))->{status}, 413, 'a load past its own limit');
	is(answer('SELECT count(*) FROM v WHERE id = 3'), 0, 'stores nothing');
	is($server->post('/ddl/G?tag=fill&filename=f', $pieces->(200))->{status}, 200, 'a load at it');
	is($server->post('/login', 'x' x 20_000, as => undef)->{status}, 413, 'strangers get less');
	is(status_of($server->send_bytes("POST /api/run HTTP/1.1\r\nHost: localhost\r\n$ADMIN\r\nContent-Length: 9000000000\r\n\r\n")),
		413, 'a huge body is not waited for');
	like(status_of($server->send_bytes("GET /echo HTTP/1.0\r\nX: @{[ 'x' x 70_000 ]}\r\n\r\n")), qr/^(431|none)$/, 'huge headers');
};

subtest 'idle and slow clients' => sub {
	my $strict = RestServer->start(node => $node, options => [qw(--idle-timeout=500ms --max-clients=4)]);
	my $patient = begin($strict, 'SELECT pg_sleep(1.2)');
	my @sockets = map { $strict->send_bytes($_) } q{}, "GET /echo HTTP/1.0\r\nX: ", "POST /echo HTTP/1.0\r\nContent-Length: 12\r\n\r\n";

	is(status_of($strict->send_bytes("GET /echo HTTP/1.0\r\n\r\n")), 'none', 'one client too many');
	for (1 .. 12)
	{
		sleep 0.1;
		print {$_} 'x' for @sockets[ 1, 2 ];
	}
	print { $sockets[1] } "\r\n\r\n";
	is(status_of($_), 'none', 'a client that is silent or drips is cut off') for @sockets;
	is(status_of($patient), 200, 'but not one that waits for its reply');
	ok($strict->stop('INT'), 'SIGINT stops the server');
};

subtest 'listening' => sub {
	my @files = ("--tls-cert=$directory/cert", "--tls-key=$directory/key");
	my $form = 'user=admin&password=secret';
	my $output;

	run_log([ qw(openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost),
		'-keyout', "$directory/key", '-out', "$directory/cert" ]);
	my $secure = RestServer->start(node => $node, options => \@files);
	IPC::Run::run([ qw(openssl s_client -quiet -verify_return_error -CAfile), "$directory/cert", '127.0.0.1:' . $secure->port ],
		\"POST /login HTTP/1.0\r\nContent-Length: @{[ length $form ]}\r\n\r\n$form", \$output, \my $errors, IPC::Run::timeout(30));
	like($output, qr/ 303 .*SameSite=Strict; Secure\r/s, 'TLS');
	is(status_of($secure->send_bytes("GET /echo HTTP/1.0\r\n\r\n")), 'none', 'and nothing else on its port');

	my $wide = RestServer->start(node => $node, options => ['--listen=0.0.0.0:0']);
	$wide->stop;
	like($wide->output, qr/warning: .* in the clear/, 'a warning beyond loopback');
	unlike($server->output, qr/warning/, 'and none on it');
  SKIP:
	{
		skip 'no IPv6', 1 if !IO::Socket::IP->new(LocalHost => '::1', Listen => 1);
		my $six = RestServer->start(node => $node, options => ['--listen=[::1]:0']);
		is(status_of(begin($six, 'SELECT 1')), 200, 'IPv6');
	}

	program_help_ok('gsql-server');
	command_like([qw(gsql-server --version)], qr/^gsql-server \d+[.]\d+$/, '--version');
	command_fails_like([ qw(gsql-server --listen=127.0.0.1:0), @$_[ 1 .. $#$_ ] ], $_->[0], "refuses $_->[1]")
	  for [ qr/--help/, '--nonsense' ], [ qr/invalid value/, '--timeout=1week' ], [ qr/out of range/, '--pool-size=0' ],
	  [ qr/invalid value/, '--listen=127.0.0.1:65536' ], [ qr/go together/, $files[0] ], [ qr/not a valid/, '--dbname=x=y' ],
	  [ qr/could not start/, $files[0], "--tls-key=$directory/cert" ], [ qr/could not listen/, '--listen=' . $server->port ];
};

subtest 'stopping' => sub {
	my $leaving = RestServer->start(node => $node);
	my @sockets = map { begin($leaving, "SELECT pg_sleep($_)") } 60, 1;

	ok(sessions_become($SLEEPING, 2), 'two requests run');
	ok($leaving->stop, 'SIGTERM stops the server');
	is(status_of($sockets[1]), 200, 'the short one has finished');
	ok(sessions_become($SLEEPING, 0), 'and the long one is cancelled');
};

done_testing();
