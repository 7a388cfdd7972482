# Scripts and streamed loads over HTTP.
use strict;
use warnings;
use utf8;

use Encode qw(decode encode);
use FindBin;
use lib "$FindBin::RealBin/../lib";
use IO::Socket::INET;
use PostgreSQL::Test::Utils;
use RestServer qw(basic escape eventually);
use Test::More;

my $server = RestServer->start;
my $odd = q{it's "a" `b` $$ $gsql$ \ / 50% %25 + & é 日本 <b>};
my @reader = (as => 'reader:secret');

sub statements
{
	my ($script, @more) = @_;
	my $reply = $server->post('/gsql/v1/statements', encode('UTF-8', $script), @more);
	return "$reply->{status} " . decode('UTF-8', $reply->{content});
}

sub run   { my ($script, %more) = @_; return $server->post('/api/run',   { script => $script, %more })->{json}; }
sub check { my ($script, %more) = @_; return $server->post('/api/check', { script => $script, %more })->{json}; }
sub people { return $server->sql(q{SELECT string_agg(name, ',' ORDER BY name) FROM person}); }
sub clear  { return $server->sql('DELETE FROM person'); }

subtest 'statements' => sub {
	like statements(<<'GSQL'), qr/^200 .*Successfully created loading jobs: \[fill\]/s, 'a setup script';
USE GRAPH Club
DROP QUERY ALL
DROP VERTEX Person, Town
CREATE VERTEX Person (name STRING PRIMARY KEY, age INT)
CREATE DIRECTED EDGE Knows (FROM Person, TO Person)
CREATE GRAPH Club (Person, Knows)
CREATE QUERY older (INT years) { S = SELECT p FROM Person:p WHERE p.age > years; PRINT S.size() AS n; }
CREATE LOADING JOB fill {
  DEFINE FILENAME people; DEFINE FILENAME pairs; DEFINE FILENAME gone; DEFINE FILENAME objects;
  DEFINE INPUT_LINE_FILTER secret = $0 == "spy";
  LOAD people TO VERTEX Person VALUES ($0, $1) WHERE $0 != "kid" USING HEADER="true", SEPARATOR=",", REJECT_LINE_RULE=secret;
  LOAD pairs TO VERTEX Person VALUES ($0, 1);
  LOAD pairs TO EDGE Knows VALUES ($0, $1);
  LOAD objects TO VERTEX Person VALUES ($"n", $"a") USING JSON_FILE="true";
  DELETE VERTEX Person (PRIMARY_ID $0) FROM gone;
}
INSERT INTO person VALUES ('ada', 36), ('bo', 25);
GSQL
	like statements(<<'GSQL'), qr/^200 /, 'a second graph';
CREATE VERTEX Town (id INT PRIMARY KEY)
CREATE GRAPH `At``las/'é` (Town)
CREATE LOADING JOB `a``b 'c' $$/%é` { DEFINE FILENAME `f``"`; LOAD `f``"` TO VERTEX Town VALUES ($0); }
GSQL
	$server->sql(q{CREATE ROLE reader LOGIN PASSWORD 'secret'; GRANT SELECT ON ALL TABLES IN SCHEMA public TO reader});
	like statements('RUN QUERY older(30)'), qr/^200 \{.*"results":\[\{"n":1\}\]\}\n\z/, 'results are JSON';
	is statements("DELETE FROM person WHERE age > 99;\nquit\nDROP ALL"), "200 DELETE 0\n", 'quit';
	is statements(q{}), '200 ', 'an empty script';
	like $server->post('/gsqlserver/gsql/file', 'PRINT+' . escape('"1+é%" AS s'))->{content}, qr/"s":"1\+\xC3\xA9%"/,
	  'the older route';
	is $server->post('/gsqlserver/gsql/file', $_)->{status}, 400, "a bad encoding: $_" for '%2', 'LS%00', '%FF';
	like $server->post('/gsql/v1/statements?graph=Club', 'SHOW VERTEX *')->{content}, qr/\A(?!.*Town).*Person/s, 'graph';

	is statements("CREATE VERTEX Pet (id INT PRIMARY KEY)\n/* é */ CREATE GRAPH Zoo (Pet, Nope)"),
	  qq{400 SEMANTIC ERROR at line 2, column 32: vertex or edge type "Nope" does not exist\n}
	  . "Failed to create vertex types.\nThe graph could not be created!\nNothing was changed.\n", 'an error';
	like statements("DELETE FROM person;\nCREATE VERTEX (", headers => { 'X-User-Agent' => 'pyTigerGraph' }),
	  qr/^200 Syntax Error at line 2, column 15: /, 'the status that pyTigerGraph needs';
	like statements($_), qr/^400 /, $_ =~ tr/\n/ /r
	  for 'DROP VERTEX Nope', "USE GRAPH Nope\nLS", 'DELETE FROM person; COMMIT;', 'COPY person FROM STDIN';
	like statements($_, @reader), qr/^403 /, "a reader cannot $_" for 'DELETE FROM person', 'DROP QUERY older';

	my $file = PostgreSQL::Test::Utils::tempdir . '/more.gsql';
	append_to_file($file, "DELETE FROM person;\n");
	like statements("$_$file"), qr/^400 .*reads no files/, "$_ is refused" for '@', '\i ';
	$server->sql('GRANT INSERT, UPDATE ON town TO reader');
	like statements(qq{USE GRAPH `At``las/'é` LOAD "$file" TO VERTEX Town VALUES (\$0)}, @reader),
	  qr/^403 .*pg_read_server_files/s, 'a path needs the right to read files';
	is people() . $server->sql(q{SELECT to_regclass('pet')}), 'ada,bo', 'nothing was changed';

	like statements("SET exit_on_error = FALSE\nDROP VERTEX Person\nRUN QUERY nope()\nINSERT INTO person VALUES ('cy', 3)"),
	  qr/^200 .*line 2.*line 3, column 11.*INSERT 1\n\z/s, 'errors can be passed over';
	is people(), 'ada,bo,cy', 'and the rest is kept';
	like statements('RUN LOADING JOB fill USING people="/nowhere"'), qr/^400 /, 'a missing file';
};

subtest '/api/session and /api/run' => sub {
	is_deeply $server->get('/api/session', @reader)->{json}{results},
	  {
		role => 'reader', database => 'postgres', graphs => [ q{At`las/'é}, 'Club' ],
		version => $server->sql(q{SELECT extversion FROM pg_extension WHERE extname = 'gsql'})
	  },
	  'the session';

	my $results = run(
		"PRINT \"é\" AS e\nSELECT p.name, p.age FROM Person:p ORDER BY p.age DESC;\n"
		  . "UPDATE person SET age = age + 1 RETURNING NULL::date AS d;\nDROP TABLE IF EXISTS t;\nRUN QUERY older()",
		graph => 'Club', max_rows => 2, params => { years => 3 })->{results};
	is scalar(grep { delete($_->{ms}) > 0 } @$results), 5, 'times';
	is_deeply $results,
	  [
		{ start => 1, kind => 'query', printed => [ { e => 'é' } ] },
		{
			start => 16, kind => 'table', truncated => JSON::PP::true,
			columns => [ { name => 'name', type => 'text' }, { name => 'age', type => 'bigint' } ],
			rows => [ [ 'ada', '36' ], [ 'bo', '25' ] ]
		},
		{
			start => 72, kind => 'sql', truncated => JSON::PP::true,
			columns => [ { name => 'd', type => 'date' } ], rows => [ [undef], [undef] ]
		},
		{ start => 131, kind => 'sql', message => 'DROP TABLE', notices => ['table "t" does not exist, skipping'] },
		{ start => 155, kind => 'query', printed => [ { n => 3 } ] }
	  ],
	  'each command';
	is $server->sql('SELECT sum(age) FROM person'), 67, 'max_rows cuts no change short';
	is_deeply run('SELECT $1 AS s, $2 + 1 AS n', params => [ $odd, 41 ])->{results}[0]{rows}, [ [ $odd, '42' ] ], 'params';
	is run('SELECT generate_series(1, 1e15::int8)', max_rows => 0)->{results}[0]{truncated}, JSON::PP::true, 'it stops early';
	is_deeply run('SELECT count(*) FROM Town:t', graph => q{At`las/'é})->{results}[0]{rows}, [ ['0'] ], 'an odd graph';

	is_deeply [ map { $_->{rows} // $_->{message} } @{ run('SET work_mem = 5000; SHOW work_mem; SELECT 1 AS n INTO TEMP t')->{results} } ],
	  [ 'SET', [ ['5000kB'] ], 'SELECT 1' ], 'other SQL';

	$results = run('DELETE FROM person; RUN QUERY older(1)', explain => 'plan')->{results};
	like $results->[0]{message}, qr/not run/, 'a plan runs nothing';
	like $results->[1]{plan}, qr/\A(?!.*actual).*GsqlQuery/s, 'a plan';
	like run('RUN QUERY older(1)', explain => 'analyze')->{results}[0]{plan}, qr/actual time.*Execution Time/s, 'analyze';

	is $server->post('/api/run', $_)->{status}, 400, 'a bad body'
	  for q{}, '{', '[]', { script => 1 }, '{"script":"\u0000"}',
	  map { +{ script => 'DELETE FROM person', @$_ } } [ max_rows => -1 ], [ explain => 'x' ], [ params => 1 ], [ graph => 1 ];
	is $server->post('/api/run', { script => 'LS', graph => 'Nope' })->{status}, 404, 'no such graph';
	is run($_)->{sqlstate}, '0A000', $_ for 'DELETE FROM person; COMMIT;', 'COPY person TO STDOUT';
	is $server->post('/api/run', { script => $_ }, @reader)->{status}, 403, "a reader cannot $_"
	  for 'DELETE FROM person', 'CREATE VERTEX Pet (id INT PRIMARY KEY)';
	is people(), 'ada,bo,cy', 'nothing was changed';
};

subtest 'positions, from /api/run and /api/check' => sub {
	# The caret marks the error, and is taken out.
	for my $marked (
		'DELETE FROM person; /* é */ CREATE VERTEX ^(',
		'PRINT "é" PRINT 1 + ^nope',
		'DELETE FROM person; SELECT ^p.nope FROM Person:p',
		q{SELECT 'é'; SELECT ^nope FROM person},
		q{SELECT 'é'; UPDATE person SET age = 1 WHERE ^nope},
		q{SELECT 'é'; CREATE TABLE t (a int,^)},
		'CREATE QUERY q () { PRINT 1; } CREATE QUERY r () { S = {^Nope.*}; }',
		'SET syntax_version = "v2" CREATE QUERY r () { PRINT ^nope; }',
		'CREATE QUERY q () { INT n = ^"one"; }',
		'CREATE VERTEX Pet (id INT PRIMARY KEY) CREATE QUERY q () { PRINT ^; }',
		'CREATE VERTEX Pet (id INT PRIMARY KEY, kind ^NOPE)',
		'CREATE GRAPH Zoo (Person, ^Nope)',
		'CREATE DIRECTED EDGE E (FROM Person, TO ^Nope)',
		'CREATE LOADING JOB j { LOAD "f" TO VERTEX ^Nope VALUES ($0); }',
		'USE GRAPH `At``las/\'é` SELECT p FROM ^Person:p',
		'RUN QUERY ^nope()',
		'RUN QUERY older(1, ^2)',
		"LS\n^\@file")
	{
		my $script = $marked =~ s/\^//r;

		is_deeply [ map { $_->($script, graph => 'Club')->{position} } \&run, \&check ],
		  [ (index($marked, '^') + 1) x 2 ], encode('UTF-8', $marked =~ tr/\n/ /r);
	}
	is run('LS; SELECT 1 / count(*) FROM town')->{position}, 5, 'an error with no place points at its command';
	is_deeply check($_, graph => 'Club')->{results}, [], "sound: $_"
	  for q{}, 'DELETE FROM person; DROP ALL', 'CREATE QUERY q () { PRINT 1; } RUN QUERY q()', 'RUN QUERY older()',
	  'SELECT p FROM Person:p WHERE p.age > $1', 'CREATE TABLE t (a int); SELECT a FROM t', 'SELECT pg_sleep(1000)',
	  'USE GRAPH Zoo CREATE VERTEX Pet (id INT PRIMARY KEY) CREATE GRAPH Zoo (Pet) SELECT p FROM Pet:p',
	  'CREATE VERTEX Pet (PRIMARY_ID id INT, tags SET<STRING>, n UINT DEFAULT 1)', 'CREATE GRAPH Zoo (*)',
	  'LOAD "/nowhere" TO VERTEX Person VALUES ($0, $1)';
	is people() . $server->sql('SELECT count(*) FROM gsql.queries'), 'ada,bo,cy1', 'nothing was changed';
};

sub ddl
{
	my ($arguments, $body, @more) = @_;
	my $reply = $server->post("/ddl/Club?tag=fill&filename=$arguments", ref $body ? $body : encode('UTF-8', $body), @more);
	return $reply->{status} == 200 ? $reply->{json}{results}[0]{statistics} : $reply->{status};
}

subtest '/ddl' => sub {
	clear();
	is_deeply ddl('people', qq{ada,36\nbo,old\n,1\nshort\nspy,7\nkid,3\n"${\ ($odd =~ s/"/""/gr)}",5\n}),
	  {
		validLine => 5, rejectLine => 1, failedConditionLine => 1, notEnoughToken => 1, invalidJson => 0, oversizeToken => 0,
		vertex => [
			{
				typeName => 'Person', validObject => 2, noIdFound => 1, invalidAttribute => 1, failedCondition => 1,
				invalidPrimaryId => 0, invalidSecondaryId => 0, incorrectFixedBinaryLength => 0
			}
		],
		edge => [], deleteVertex => [], deleteEdge => []
	  },
	  'statistics';
	is people(), "ada,$odd", 'fields stay text, and a first line of data is loaded';
	clear();
	is ddl('people', "name,age\nada,36\n")->{validLine}, 1, 'a header is skipped';
	is ddl('people', q{})->{validLine}, 0, 'an empty body';
	is ddl('people&sep=%27&eol=%22%3B', q{bo'1";cy'2";})->{validLine}, 2, 'sep and eol';
	is_deeply [ @{ ddl('objects', qq({"n":"di","a":4}\n{"n":\n)) }{qw(validLine invalidJson)} ], [ 1, 1 ], 'JSON';
	is ddl('gone', "bo\ncy\n")->{deleteVertex}[0]{validObject}, 2, 'deleting';
	is people(), 'ada,di', 'those took effect';

	my $piece = 0;
	my $counts = ddl('pairs', sub { $piece++ < 20 ? join q{}, map { "p$piece,q$_\n" } 1 .. 500 : undef });
	is_deeply [ $counts->{validLine}, map { $counts->{$_}[0]{validObject} } qw(vertex edge) ], [ (10_000) x 3 ],
	  'two statements read a body that comes in chunks';
	is $server->sql('SELECT count(*) FROM knows'), 10_000, 'its edges';
	is $server->post('/ddl/' . escape(q{At`las/'é}) . '?tag=' . escape(q{a`b 'c' $$/%é}) . '&filename=' . escape('f`"'),
		"1\nx\n")->{json}{results}[0]{statistics}{vertex}[0]{invalidPrimaryId}, 1, 'odd names';

	clear();
	is ddl($_, "ed,1\n"), 400, "refused: $_" for q{}, 'nope', 'EOF', 'people&sep=', 'people&sep=0123456789';
	is $server->post("/ddl/$_&filename=people", "ed,1\n")->{status}, 400, 'no such job in the graph'
	  for 'Club?tag=nope', escape(q{At`las/'é}) . '?tag=fill';
	is $server->post('/ddl/Nope?tag=fill&filename=people', "ed,1\n")->{status}, 404, 'no such graph';
	is ddl('people', "ed,1\n", @reader), 403, 'a reader cannot load';

	for my $framing ("Content-Length: 900000\r\n\r\n", "Transfer-Encoding: chunked\r\n\r\nDBBA0\r\n")
	{
		my $client = IO::Socket::INET->new('127.0.0.1:' . $server->port) or BAIL_OUT("could not connect: $!");
		my $loads = sub { $server->sql('SELECT count(*) FROM gsql.loading_progress') };

		print {$client} "POST /ddl/Club?tag=fill&filename=people HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: "
		  . basic('admin:secret') . "\r\n$framing" . "ed,1\n" x 1000;
		ok eventually(sub { $loads->() == 1 }), 'a load begins before the body ends';
		close $client;
		ok eventually(sub { $loads->() == 0 }), 'and stops when its client goes';
	}
	is people(), q{}, 'nothing was loaded';
};

subtest '/api/load' => sub {
	my $load = sub {
		my ($command, $body, @more) = @_;
		$server->post('/api/load?graph=Club&command=' . escape($command), $body, @more);
	};
	my $command = q{LOAD "it's $$.csv" TO VERTEX Person VALUES ($0, $1)};

	is_deeply $load->($command, "ada,36\nbo,<b>\n")->{json}{results},
	  {
		report => qq{LOAD SUCCESSFUL: 2 lines read, 1 rejected.\n  it's \$\$.csv: 2 lines, separated by ","\n}
		  . '  to vertex Person: 1 line, 1 rejected',
		rejected_count => 1,
		rejected =>
		  [ { line => 2, column => '$1', destination => 'vertex Person', cause => '"<b>" is not an integer', text => 'bo,<b>' } ]
	  },
	  'a report';
	is_deeply run('SELECT count(*), gsql.load_counts() FROM gsql.rejected_lines()')->{results}[0]{rows}, [ [ '0', undef ] ],
	  'the next request sees none of it';

	my $many = $load->("$command USING SEPARATOR=\",\"", "ada,36\n" . "x,y\n" x 1001)->{json}{results};
	is_deeply [ $many->{rejected_count}, scalar @{ $many->{rejected} } ], [ 1001, 1000 ], 'the first rejected lines';
	is $load->('LOAD "é" TO VERTEX Nope VALUES ($0)', "ed\n")->{json}{position}, 20, 'a position';
	is $load->($_, "ed,1\nfi,x\n")->{status}, 400, $_
	  for q{}, 'DROP ALL', 'LOAD TABLE person TO VERTEX Person VALUES ($0, $1)',
	  'RUN LOADING JOB fill USING people="a", pairs="b"', 'RUN LOADING JOB -max_num_error 0 fill USING pairs="a", people="a"';
	is $load->($command, "ed,1\n", @reader)->{status}, 403, 'a reader cannot load';
	is people(), 'ada', 'nothing more was loaded';
};

done_testing;
