# Who gets into gsql-server: passwords, tokens, cookies and other sites' pages.

use strict;
use warnings;
use utf8;

use PostgreSQL::Test::Utils;
use RestServer qw(basic escape eventually read_all);
use Test::More;
use Time::HiRes qw(sleep time);

my $server = RestServer->start;
my $node = $server->node;
my $odd = q{o'dd dbname=template1 "é\\};

$server->sql(<<"END");
CREATE ROLE ada LOGIN PASSWORD 'pw:ada'; CREATE ROLE scram LOGIN PASSWORD 'pw-scram';
CREATE ROLE "@{[ $odd =~ s/"/""/r ]}" LOGIN PASSWORD 'p ä&=+%'; CREATE ROLE open LOGIN;
CREATE ROLE @{[ 'x' x 63 ]} LOGIN PASSWORD 'pw'; CREATE ROLE expired LOGIN PASSWORD 'pw' VALID UNTIL '2001-01-01';
CREATE ROLE changed LOGIN PASSWORD 'pw'; CREATE ROLE barred LOGIN PASSWORD 'pw';
CREATE ROLE dropped LOGIN PASSWORD 'pw'; CREATE ROLE reborn LOGIN PASSWORD 'pw';
SET password_encryption = md5; CREATE ROLE old LOGIN PASSWORD 'pw-old';
END
unlink $node->data_dir . '/pg_hba.conf';
$node->append_conf('pg_hba.conf', "local all scram scram-sha-256\nlocal all all trust");
$node->reload;

sub status { my (@given) = @_; return $server->get('/version', @given)->{status}; }
sub bearer { my ($token) = @_; return (as => undef, headers => { Authorization => "Bearer $token" }); }
sub token  { my ($as, %fields) = @_; return $server->post('/requesttoken', \%fields, as => $as)->{json}{token}; }

sub role
{
	my (@given) = @_;
	return $server->get('/api/session', @given)->{json}{results}{role};
}

# These are looked at last, when the server's trust in them has run out.
my %doomed = map { $_ => token("$_:pw") } qw(changed barred dropped reborn);
is(role(bearer($doomed{$_})), $_, "$_ has a token and a pooled connection") for sort keys %doomed;
my $brief = token('ada:pw:ada', lifetime => '2');
is(status(bearer($brief)), 200, 'a brief token works at first');
$server->sql(<<'END');
ALTER ROLE changed PASSWORD 'new'; ALTER ROLE barred NOLOGIN; DROP ROLE dropped, reborn;
CREATE ROLE reborn LOGIN PASSWORD 'pw'
END
my $trust_ends = time + 3.1;

subtest 'routes' => sub {
	my @routes = map { [split] } split /\n/, (run_command([qw(gsql-server --list-routes)]))[0];

	is_deeply(
		[ sort map {"@$_[0, 1]"} grep { $_->[2] } @routes ],
		[ 'GET /api/ping', 'GET /echo', 'GET /login', 'POST /echo', 'POST /login' ],
		'only the health checks and the login page are public');
	cmp_ok(scalar @routes, '>', 30, 'the other tables are listed too');
	for my $route ((grep { !$_->[2] } @routes), [ GET => '/nowhere' ])
	{
		my ($method, $path) = ($route->[0], $route->[1] =~ s/[{].*?[}]/x/gr);
		my @replies = map { $server->request($method, @$_) } [ $path, as => undef ], [ "/restpp$path", as => undef ],
		  [ $path, bearer('0' x 64) ], [ $path, as => undef, headers => { Cookie => 'gsql_session_' . $server->port . '=0' } ];

		is(join(q{ }, map { $_->{status} } @replies), $path eq '/' ? '401 401 401 303' : '401 401 401 401', "$method $path");
	}
	is($server->get('/api/ping', as => undef)->{json}{message}, 'pong', 'ping');
	is($server->post('/restpp/echo/', 'x', as => undef)->{json}{message}, 'Hello GSQL', 'echo');
	my @lines = split /\n/, $server->get('/version')->{json}{message}, -1;
	is_deeply([ map { scalar split } @lines[ 3 .. $#lines - 1 ] ], [ 6, 6 ], 'a component has six fields');
	like($lines[3], qr/^product release_4[.]1[.]0_[^_]+ /, 'clients will choose the routes of 4.x');
};

subtest 'passwords' => sub {
	is(role(as => $_), s/:.*//r, 'a right password') for 'ada:pw:ada', 'scram:pw-scram', 'old:pw-old', "$odd:p ä&=+%";
	is(role(as => '__GSQL__secret:ada:pw:ada'), 'ada', 'a secret as the password');
	is(status(as => $_), 401, "$_ is refused")
	  for 'ada:pw:ad', 'ada:pw:adaa', 'ada:', 'scram:wrong', 'old:wrong', 'open:any', 'expired:pw', 'nobody_at_all:pw', ':secret',
	  'x' x 64 . ':pw', 'x user=admin:secret', '__GSQL__secret:ada', 'admin', "admin:secret\0x";
	is(status(as => undef, headers => { Authorization => $_ }), 401, "the header \"$_\"") for 'Basic', 'Basic ***', 'Digest x';
	is($server->get('/version', as => 'ada:x')->{content}, $server->get('/version', as => 'nobody_at_all:x')->{content},
		'a refusal does not tell whether the role exists');

	my $verifier = $server->sql(q{SELECT rolpassword FROM pg_authid WHERE rolname = 'old'});
	is(status(as => "old:$verifier"), 401, 'the stored hash is not a password');
	is($node->safe_psql('postgres', q{SET ROLE ada; SELECT gsql.check_password('pw:ada'), gsql.check_password('secret')},
		extra_params => [qw(-U admin)]), 'f|t', 'gsql.check_password goes by the session user');
};

subtest 'the server has no credentials to lend' => sub {
	my $file = PostgreSQL::Test::Utils::tempdir() . '/pgpass';
	append_to_file($file, "*:*:*:*:pw-scram\n");
	chmod 0600, $file;
	local @ENV{qw(PGUSER PGPASSWORD PGPASSFILE)} = ('scram', 'pw-scram', $file);
	my $lender = RestServer->start(node => $node, database => $node->connstr('postgres') . ' user=scram password=pw-scram');

	is($lender->get('/version', as => $_)->{status}, 401, 'refused') for 'scram:', 'scram:wrong', ':pw-scram', q{:}, undef;
	is($lender->get('/api/session', as => 'ada:pw:ada')->{json}{results}{role}, 'ada', 'the client chooses the role');
	unlike($lender->output, qr/pw-scram/, 'the warning does not show the password');
};

subtest 'a database without version 0.4' => sub {
	$server->sql('CREATE DATABASE earlier');
	my $earlier = RestServer->start(node => $node, database => $node->connstr('earlier'));

	for my $step ('SELECT', q{CREATE EXTENSION gsql VERSION '0.3'})
	{
		$node->safe_psql('earlier', $step);
		my $reply = $earlier->get('/version');
		like("$reply->{status} $reply->{json}{hint}", qr/^503 .*ALTER EXTENSION gsql UPDATE/, "after $step");
	}
	$node->safe_psql('earlier', 'ALTER EXTENSION gsql UPDATE');
	is($earlier->get('/api/session')->{json}{results}{database}, 'earlier', 'served once it is updated');
};

subtest 'tokens' => sub {
	my $old = $server->post('/requesttoken', { secret => 'ada:pw:ada', lifetime => 100 }, as => 'tigergraph:tigergraph')->{json};
	my $new = $server->post('/gsql/v1/tokens', { lifetime => '999999999' }, as => 'ada:pw:ada')->{json};
	my $child = $server->post('/requesttoken', {}, bearer($old->{token}))->{json};
	my $revoke = sub { my ($path, @given) = @_; return $server->request(DELETE => $path, @given) };

	is(role(bearer($_->{token})), 'ada', 'a token has its role') for $old, $new, $child;
	cmp_ok(abs($old->{expiration} - time - 100), '<', 5, 'the lifetime that was asked for');
	like($new->{expiration}, qr/^\w{3} \w{3} \d\d [\d:]{8} UTC \d{4}$/, 'a date on the newer route');
	cmp_ok($server->post('/requesttoken', { lifetime => 1e9 })->{json}{expiration}, '<=', time + 86_400, 'at most a day');
	cmp_ok($child->{expiration}, '<=', $old->{expiration} + 1, 'a token buys none that outlives it');
	is($server->post('/requesttoken', { secret => 'ada:wrong' })->{status}, 401, 'a wrong secret, beside a right password');
	is($server->post('/requesttoken', $_)->{status}, 400, 'a bad body')
	  for '{', '[]', '[' x 16_000, '{"lifetime":-1}', '{"secret":{}}', '{"secret":"admin:secret\u0000x"}';
	is(status(bearer($_)), 401, 'a token that is nearly right')
	  for substr($new->{token}, 0, -1), "$new->{token}0", $new->{token} =~ s/(.)$/$1 eq '0' ? 1 : 0/er;

	is($revoke->('/requesttoken', body => { token => $old->{token} })->{json}{code}, 'REST-3300', 'only its role revokes it');
	is($revoke->('/requesttoken', body => { token => $old->{token} }, as => 'ada:pw:ada')->{status}, 200, 'revoked');
	is($revoke->('/gsql/v1/tokens', bearer($child->{token}))->{status}, 200, 'a token revokes itself');
	is(join(q{ }, map { status(bearer($_->{token})) } $old, $child, $new), '401 401 200', 'the other token remains');

	my @many = map { token('old:pw-old') } 0 .. 1024;
	is(scalar(grep { status(bearer($_)) == 401 } @many[ 0 .. 30, -1 ]), 1, 'at its limit a role loses an old token');
};

subtest 'a browser' => sub {
	my %browser = ('User-Agent' => 'Mozilla/5.0', 'Sec-Fetch-Site' => 'same-origin', Origin => $server->url);
	my @anonymous = (as => undef, headers => \%browser);
	my $wrong = $server->post('/login', 'user=ada&password=%3Cb%3E', @anonymous);
	my $login = $server->post('/login', 'user=' . escape($odd) . '&password=p+' . escape('ä&=+%'), @anonymous);
	my ($cookie) = $login->{headers}{'set-cookie'} =~ /^(.*?);/;
	my @known = (as => undef, headers => { %browser, Cookie => "other=1; $cookie" });

	is($server->get('/', @anonymous)->{headers}{location}, '/login', 'is sent to the login page');
	like($server->get('/login', @anonymous)->{content}, qr{<title>gsql Studio</title>}, 'which it may see');
	like($server->get('/api/session', @anonymous)->{headers}{'www-authenticate'}, qr/^Bearer/, 'is not made to prompt');
	like($server->get('/api/session', as => undef)->{headers}{'www-authenticate'}, qr/^Basic/, 'unlike other clients');
	like("$wrong->{status} $wrong->{content}", qr/^401 .*role="alert">The role or the password is wrong/s, 'a wrong password');
	is($wrong->{headers}{'set-cookie'}, undef, 'gives no cookie');
	like("$login->{status} $login->{headers}{'set-cookie'}", qr/^303 .*; HttpOnly; SameSite=Strict$/, 'a right one does');
	is(role(@known), $odd, 'the cookie has its role');
	like($server->get($_->[0], @known)->{headers}{'content-type'}, qr/^$_->[1];/, "Studio's $_->[0]")
	  for [ '/', 'text/html' ], [ '/studio.js', 'text/javascript' ], [ '/studio.css', 'text/css' ];
	like($server->post('/logout', q{}, @known)->{headers}{'set-cookie'}, qr/=; .*Max-Age=0;/, 'logging out');
	is(status(@known), 401, 'ends the session in the server too');

	for my $reply ($wrong, $server->get('/'), $server->get('/nowhere'))
	{
		is("@{ $reply->{headers} }{qw(x-content-type-options x-frame-options cache-control)}", 'nosniff DENY no-store', 'headers');
		like($reply->{headers}{'content-security-policy'}, qr/^default-src 'none';.*frame-ancestors 'none'/, 'a policy');
	}
};

subtest 'other sites' => sub {
	my $own = $server->url;
	my $named = RestServer->start(node => $node, options => ['--allow-host=Graphs.example']);
	my $with_host = sub {
		my ($target, $host) = @_;
		return substr read_all($target->send_bytes("GET /echo HTTP/1.0\r\nHost: $host\r\n\r\n")), 9, 3;
	};

	is(status(headers => {@$_}), 403, "@$_")
	  for [ Origin => 'http://other.example' ], [ Origin => 'null' ], [ Origin => "$own.other.example" ],
	  [ Origin => 'http://127.0.0.1:1' ], [ 'Sec-Fetch-Site' => 'cross-site' ], [ 'Sec-Fetch-Site' => 'same-site' ],
	  [ Referer => "http://other.example/$own" ];
	is(status(headers => {@$_}), 200, "$_->[0] of this site")
	  for [ Origin => $own ], [ Referer => "$own/" ], [ 'Sec-Fetch-Site' => 'none' ];
	my %link = ('Sec-Fetch-Site' => 'cross-site', 'Sec-Fetch-Dest' => 'document');
	is($server->get('/login', headers => \%link)->{status}, 200, 'a link may lead to the login page');
	is($server->post('/login', 'user=admin&password=secret', headers => \%link)->{status}, 403, 'but a form may not');
	is($with_host->($server, $_), 200, "Host: $_") for 'localhost:1', '127.0.0.1', '[::1]:1';
	is($with_host->($server, $_), 403, "Host: $_") for 'graphs.example', 'localhost.example', '127.0.0.1.example:1';
	is($with_host->($named, 'graphs.example:80') . $with_host->($named, 'other.example'), '200403', '--allow-host');
};

subtest 'credentials that are no longer good' => sub {
	sleep $trust_ends - time if time < $trust_ends;
	is(status(bearer($doomed{$_})), 401, "the token of $_") for sort keys %doomed;
	is(status(as => "$_:pw"), 401, "the password of $_") for qw(changed barred dropped);
	is(role(as => $_), s/:.*//r, "$_ works") for 'changed:new', 'reborn:pw';
	is(status(bearer($brief)), 401, 'an expired token');
	ok(eventually(sub { $server->sql(q{SELECT count(*) FROM pg_stat_activity WHERE usename = 'barred'}) == 0 }),
		'the idle sessions of a refused role are closed');
};

like($server->output, qr/refused a login from 127[.]0[.]0[.]1/, 'the log tells of refusals');
unlike($server->output, qr/pw[:-]|secret|nobody_at_all|[0-9a-f]{64}/, 'but has no secrets');
is_deeply([ grep { /pw:ada/ && !/PASSWORD|check_password/ } split /\n/, slurp_file($node->logfile) ], [], 'nor has the log of PostgreSQL');

done_testing();
