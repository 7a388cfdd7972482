# Installed and interpreted queries over HTTP, and their descriptions.
use strict;
use warnings;
use utf8;

use Encode qw(encode);
use FindBin;
use lib "$FindBin::RealBin/../lib";
use RestServer qw(escape);
use Test::More;

my $server = RestServer->start;
my $odd = q{it's "a" `b` $$ $gsql$ \ / 50% + & é 日本 <b>};
my $odd_name = q{a`b/'c" $$%é<i>};
my $quoted_name = '`' . $odd_name =~ s/`/``/gr . '`';

$server->gsql(<<'GSQL');
CREATE VERTEX Person (name STRING PRIMARY KEY, age INT)
CREATE VERTEX Town (id INT PRIMARY KEY, name STRING)
CREATE DIRECTED EDGE Knows (FROM Person, TO Person)
CREATE GRAPH Club (Person, Town, Knows)
CREATE GRAPH Atlas (Town)
INSERT INTO person VALUES ('ada', 36), ('bo', 25), ('cy', 30);
INSERT INTO town VALUES (1, 'Oslo');
INSERT INTO knows VALUES ('ada', 'bo'), ('ada', 'cy');
CREATE QUERY friends (VERTEX<Person> p, INT youngest = 0) FOR GRAPH Club {
  S = {p};
  SELECT t.name, t.age INTO T FROM S:s -(Knows>)- Person:t WHERE t.age >= youngest ORDER BY t.age;
  RETURN T;
}
CREATE QUERY scalars (INT i = 7, DOUBLE d, BOOL b, STRING s = "none", DATETIME t) FOR GRAPH Club { PRINT i, d, b, s, t; }
CREATE QUERY several (SET<INT> ints, LIST<STRING> words, MAP<STRING, INT> m) FOR GRAPH Club {
  PRINT ints.size() AS n, words, m;
}
CREATE QUERY anyone (VERTEX v, SET<VERTEX> vs, SET<VERTEX<Person>> ps) FOR GRAPH Club {
  A = {vs}; B = {ps};
  PRINT v.type AS kind, v, A.size() AS a, B.size() AS b;
}
CREATE QUERY twice (INT n) FOR GRAPH Club RETURNS (INT) { RETURN 2 * n; }
CREATE QUERY loud (INT n) FOR GRAPH Club RETURNS (INT) { PRINT n; RETURN n; }
CREATE QUERY ratio (INT n) FOR GRAPH Club { PRINT 6 / n AS r; }
CREATE QUERY refuse () FOR GRAPH Club { EXCEPTION e (40001); RAISE e ("no luck"); }
CREATE QUERY enrol (STRING who) FOR GRAPH Club { INSERT INTO Person VALUES (who, 1); PRINT who; }
CREATE QUERY spin () FOR GRAPH Club { INT n = 0; WHILE true DO n = n + 1; END; PRINT n; }
GSQL
$server->gsql("CREATE GRAPH `$odd_name graph` (Town)" =~ s/a`b/a``b/r);
$server->gsql("CREATE QUERY $quoted_name () FOR GRAPH " . ($quoted_name =~ s/`$/ graph`/r) . ' { PRINT 1 AS one; }');
$server->sql(<<'SQL');
CREATE ROLE reader LOGIN PASSWORD 'secret';
GRANT SELECT ON ALL TABLES IN SCHEMA public TO reader;
CREATE SCHEMA far;
SET search_path = far, public;
SELECT gsql($$ CREATE VERTEX Star (id INT PRIMARY KEY) CREATE GRAPH Sky (Star) INSERT INTO star VALUES (1), (2);
  CREATE QUERY stars () FOR GRAPH Sky { S = {Star.*}; PRINT S.size() AS n; } $$);
SQL

my @reader = (as => 'reader:secret');

sub results
{
	my ($reply) = @_;
	return $reply->{status} == 200 ? $reply->{json}{results} : $reply->{content};
}

sub get     { my (@request) = @_; return results($server->get(@request)); }
sub post    { my (@request) = @_; return results($server->post(@request)); }
sub refusal { my ($reply) = @_;   return "$reply->{status} $reply->{json}{code}"; }
sub people { return $server->sql('SELECT count(*) FROM person'); }

subtest 'results' => sub {
	my $friends = [ { friends => [ { name => 'bo', age => 25 }, { name => 'cy', age => 30 } ] } ];

	is_deeply get($_), $friends, $_
	  for '/query/Club/friends?p=ada', '/restpp/query/Club/friends?p=ada', '/query/friends?p=ada';
	is_deeply post('/query/Club/friends', $_), $friends, 'a vertex in JSON'
	  for { p => 'ada' }, { p => { id => 'ada' } }, { p => { id => 'ada', type => 'Person' } };
	is_deeply post('/query/Club/friends?p=ada', q{}), $friends, 'a POST with no body';
	is_deeply get('/query/Club/friends?p=ada&youngest=99'), [ { friends => [] } ], 'an empty table';
	is_deeply get('/query/Club/twice?n=21'), [ { twice => 42 } ], 'a value';
	is_deeply get('/query/Club/loud?n=3'), [ { n => 3 } ], 'printing comes before a value';
	is_deeply get('/query/Sky/stars'), [ { n => 2 } ], 'a graph off the search path';
	is_deeply get('/query/' . escape("$odd_name graph") . '/' . escape($odd_name)), [ { one => 1 } ], 'odd names';
};

subtest 'the same results as gsql.run' => sub {
	my $count = 0;

	for my $body (
		'{ S = {Town.*}; RETURN S; }',
		'{ SELECT t.name INTO T FROM Town:t; RETURN T; }',
		'{ SELECT a.name, b.name INTO T FROM Person:a -(Knows>)- Person:b ORDER BY b.name; RETURN T; }',
		'RETURNS (MapAccum<STRING, INT>) { MapAccum<STRING, INT> @@m; @@m += ("a" -> 1); RETURN @@m; }',
		'RETURNS (ListAccum<INT>) { ListAccum<INT> @@l; @@l += 2; RETURN @@l; }',
		'RETURNS (INT) { IF false THEN RETURN 1; END; }',
		'{ INT n = 1; }')
	{
		my $name = 'Shape' . ++$count;

		$server->gsql("CREATE QUERY $name () FOR GRAPH Club $body");
		is_deeply get("/query/Club/$name"), JSON::PP::decode_json($server->sql("SELECT gsql.run('RUN QUERY $name()')->'results'")),
		  $body;
	}
	$server->gsql('DROP QUERY ' . join ', ', map { "Shape$_" } 1 .. $count);
};

subtest 'parameters' => sub {
	my %given = (i => -3, d => 1.5, b => JSON::PP::true, s => $odd, t => '2020-01-02 03:04:05');

	is_deeply get('/query/Club/scalars?i=-3&d=1.5&b=True&t=2020-01-02%2003:04:05&s=' . escape($odd)), [ \%given ], 'URL';
	is_deeply post('/query/Club/scalars', \%given), [ \%given ], 'JSON';
	is_deeply [ @{ get('/query/Club/scalars')->[0] }{qw(i s)} ], [ 7, 'none' ], 'defaults';
	like $server->post('/query/Club/scalars', '{"i":9223372036854775807}')->{content}, qr/"i":9223372036854775807,/,
	  '64 bits';
	is get('/query/Club/scalars?s=%2525')->[0]{s}, '%25', 'a URL is decoded once';
	is post('/query/Club/scalars', { s => '100%25' })->[0]{s}, '100%25', 'JSON is not decoded';
	is_deeply post('/query/Club/several',
		{ ints => [ 1, 2, 2 ], words => [ '5%25 "{%2525', '%41' ], m => { keylist => ['%25'], valuelist => [4] } },
		headers => { 'X-User-Agent' => 'pyTigerGraph' }),
	  [ { n => 2, words => [ '5% "{%25', '%41' ], m => { '%25' => 4 } } ], '%25, and a map as two lists';
	is_deeply get('/query/Club/several?words=b&ints=1&words=a&ints=2&words=b&m=' . escape('{"k":1}')),
	  [ { n => 2, words => [qw(b a b)], m => { k => 1 } } ], 'repeated names';
	is_deeply get('/query/Club/several?words=' . escape('{a,b}'))->[0]{words}, ['{a,b}'], 'one element';
	is_deeply get('/query/Club/several?words%5B10%5D=k&words%5B2%5D=c')->[0]{words}, [qw(c k)], 'subscripts';

	my $found = [ { kind => 'Town', v => '1', a => 2, b => 1 } ];
	is_deeply get('/query/Club/anyone?v.type=Town&v=1&vs[0]=ada&vs[1]=1&vs[1].type=Town&vs[0].type=Person&ps=bo'),
	  $found, 'vertices in a URL';
	is_deeply post('/query/Club/anyone',
		{
			v => { id => 1, type => 'Town' },
			vs => [ { id => 'ada', type => 'Person' }, { id => '1', type => 'Town' } ],
			ps => [ { id => 'bo' } ]
		}),
	  $found, 'vertices in JSON';
	like $server->get('/query/Club/anyone?v=1&v.type=Town&ps=nobody')->{json}{message}, qr/\w/, 'a warning';
};

subtest 'errors' => sub {
	is refusal($server->get("/query/Club/$_")), '400 REST-30000', $_
	  for qw(scalars?i=x scalars?i=1&i=2 scalars?j=1 scalars?t=never friends friends?p.type=Person
	  friends?p=1&p.type=Town friends?p=nobody anyone?v=ada);
	is refusal($server->post('/query/Club/scalars', $_)), '400 REST-30000', $_ for '{"i":1.5}', '{"s":["a"]}';
	is refusal($server->post('/query/Club/several', '{"m":{"keylist":[1],"valuelist":[]}}')), '400 REST-30000', 'a map';
	is refusal($server->post('/query/Club/scalars', $_)), '400 REST-2001', $_ for '{"i":', '[1]', 'i=1';
	is $server->post('/query/Club/scalars', '{"i":' . '[' x 100_000)->{status}, 400, 'deep nesting';
	is refusal($server->get('/query/Club/nothing')), '404 REST-1000', 'no such query';
	is refusal($server->get('/query/Atlas/twice?n=1')), '404 REST-1000', 'a query of another graph';
	is refusal($server->get('/query/Nowhere/twice?n=1')), '404 REST-1004', 'no such graph';
	is $server->get('/query/Club/' . escape('twice(1) DROP ALL //'))->{status}, 404, 'a name is only a name';
	is refusal($server->get('/query/Club/ratio?n=0')), '400 GSQL-2500', 'division by zero';
	is_deeply [ @{ $server->get('/query/Club/refuse')->{json} }{qw(code message)} ], [ '40001', 'no luck' ], 'RAISE';
	is refusal($server->get('/query/Club/spin', headers => { 'GSQL-TIMEOUT' => 100 })), '504 REST-3000', 'time';
};

subtest 'headers' => sub {
	my $limited = sub { my ($bytes) = @_; $server->get('/query/Club/enrol?who=di', headers => { 'RESPONSE-LIMIT' => $bytes }) };

	# [{"who":"di"}] has 14 bytes.
	is $limited->(13)->{status}, 413, 'too long';
	is $limited->('many')->{status}, 400, 'a bad limit';
	is $server->get('/query/Club/enrol?who=di', headers => { 'GSQL-ASYNC' => 'true' })->{status}, 400, 'GSQL-ASYNC';
	is people(), 3, 'those changed nothing';
	is $limited->(14)->{status}, 200, 'just short enough';
	is people(), 4, 'that is kept';
};

for my $path ('/gsql/v1/queries/interpret', '/gsqlserver/interpreted_query')
{
	my $query = 'INTERPRET QUERY (STRING s, SET<INT> n, VERTEX<Person> p) FOR GRAPH Club { PRINT s, n.size() AS n, p; }';
	my $wrong = $server->post($path, encode('UTF-8', ' INTERPRET QUERY () { PRINT "é", nothing; }'));

	is_deeply post("$path?n=1&n=5&p=bo&s=" . escape($odd), $query), [ { s => $odd, n => 2, p => 'bo' } ], $path;
	is refusal($server->post("$path?q=1", $query)), '400 REST-30000', 'an unknown parameter';
	is_deeply [ $wrong->{status}, $wrong->{json}{position} ], [ 400, 34 ], 'the position of an error';
	is $server->post($path, $_)->{status}, 400, 'not one query' for q{}, 'DROP QUERY twice', "$query DROP QUERY twice";
	is $server->post($path, 'INTERPRET QUERY () FOR GRAPH Club { INSERT INTO Person VALUES ("x", 1); }', @reader)
	  ->{status}, 403, 'a reader cannot write';
}

subtest 'rights and changes' => sub {
	is $server->get('/query/Club/enrol?who=ed', @reader)->{status}, 403, 'a reader cannot write';
	is people(), 4, 'and did not';
	is_deeply get('/query/Club/twice?n=1', @reader), [ { twice => 2 } ], 'but can read';
	$server->gsql('CREATE OR REPLACE QUERY twice (STRING n) FOR GRAPH Club RETURNS (STRING) { RETURN n + n; }');
	is_deeply get('/query/Club/twice?n=1', @reader), [ { twice => '11' } ], 'a replaced query';
	$server->sql('REVOKE EXECUTE ON FUNCTION twice FROM PUBLIC; REVOKE SELECT ON knows FROM reader');
	is $server->get('/query/Club/twice?n=1', @reader)->{status}, 403, 'EXECUTE is revoked';
	is $server->get('/query/Club/friends?p=ada', @reader)->{status}, 403, 'SELECT is revoked';
	$server->sql('ALTER FUNCTION friends SECURITY DEFINER');
	is_deeply get('/query/Club/friends?p=ada&youngest=30', @reader), [ { friends => [ { name => 'cy', age => 30 } ] } ],
	  'SECURITY DEFINER lends it';
	$server->gsql('DROP QUERY ratio');
	is $server->get('/query/Club/ratio?n=1')->{status}, 404, 'a dropped query';
};

subtest 'descriptions' => sub {
	my $listed = $server->get('/endpoints/Club?dynamic=true', @reader)->{json};
	my $api = $server->get('/openapi.json', @reader)->{json};
	my $paths = $api->{paths};
	my $integer = { type => 'integer', format => 'int64' };

	is_deeply [ sort map { m{^GET /query/Club/(.*)} } keys %$listed ],
	  [qw(anyone enrol friends loud refuse scalars several spin)], 'the queries that the role may run';
	is_deeply $listed->{'GET /query/Club/friends'}{parameters},
	  {
		p => {
			index => 0, min_count => 1, max_count => 1, type => 'STRING',
			declared => 'VERTEX<Person>', is_id => 'true', id_type => 'Person'
		},
		youngest => { index => 1, min_count => 0, max_count => 1, type => 'INT64', declared => 'INT', default => '0' }
	  },
	  'parameters';
	is $listed->{'POST /query/Club/scalars'}{parameters}{s}{default}, 'none', 'a string as a default';
	is_deeply [ keys %{ $server->get('/endpoints/Atlas?dynamic=True')->{json} } ], [], 'a graph with none';
	ok $server->get('/endpoints/Club?builtin=true')->{json}{'POST /ddl/{graph}'}{parameters}{tag}, 'built-in routes';
	is $server->get('/endpoints/Nowhere')->{status}, 404, 'no such graph';

	is $api->{openapi}, '3.0.3', 'OpenAPI';
	is_deeply [ map { exists $paths->{$_} ? 1 : 0 } qw(/ddl /ddl/{graph} /api/run /query/Club/twice /query/Sky/stars) ],
	  [ 1, 1, 1, 0, 0 ], 'its paths';
	ok $paths->{ '/query/' . escape("$odd_name graph") . '/' . escape($odd_name) }{get}, 'odd names are encoded';
	is_deeply $paths->{'/query/Club/several'}{get}{parameters}[0]{schema}, { type => 'array', items => $integer }, 'GET';

	my $body = $paths->{'/query/Club/friends'}{post}{requestBody}{content}{'application/json'}{schema};
	is_deeply [ $body->{required}, $body->{properties}{youngest} ], [ ['p'], $integer ], 'POST';
};

done_testing;
