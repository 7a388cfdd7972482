# gsql-server: mistakes and accidents that must not lose data, garble it or be reported wrongly.
use strict;
use warnings;
use utf8;

use Encode     qw(encode);
use RestServer qw(basic eventually read_all);
use Test::More;

my $server = RestServer->start(settings =>
	  [ 'wal_level = replica', 'max_wal_senders = 1', q{synchronous_standby_names = 'absent'}, 'synchronous_commit = local' ]);

sub names { return $server->sql(q{SELECT string_agg(name, ',' ORDER BY name) FROM person}); }

$server->gsql(<<'GSQL');
CREATE VERTEX Person (name STRING PRIMARY KEY, tags SET<STRING>, seen DATETIME)
CREATE DIRECTED EDGE Knows (FROM Person, TO Person)
CREATE GRAPH G (*)
INSERT INTO knows VALUES ('ada', 'bo');
GSQL

subtest 'a filter in the body of a DELETE' => sub {
	is $server->request(DELETE => "/graph/G/$_", body => 'limit=0')->{status}, 400, $_
	  for 'vertices/Person', 'edges/Person/ada';
	is names() . $server->sql('SELECT count(*) FROM knows'), 'ada,bo1', 'deletes nothing';
};

subtest 'a first line that may be a header' => sub {
	$server->gsql('CREATE VERTEX Word (text STRING PRIMARY KEY) CREATE GRAPH Words (Word)');
	for my $header (qw(true false))
	{
		$server->gsql(qq{CREATE LOADING JOB with_$header FOR GRAPH Words {
			DEFINE FILENAME f; LOAD f TO VERTEX Word VALUES (\$0) USING HEADER="$header"; }});
		my $reply = $server->post("/ddl/Words?tag=with_$header&filename=f", "term\nfig\n")->{json};
		is $reply->{results}[0]{statistics}{validLine}, 2, "is loaded under HEADER=$header";
		is $reply->{message} =~ /first line is taken as data/ ? 'true' : 'false', $header, 'with a warning if one was due';
	}
};

subtest 'JSON with very many values' => sub {
	is $server->post('/graph/G', '[' . '1,' x 4_000_000 . '1]')->{status}, 413, 'is refused';
};

subtest 'a script that changes client_encoding' => sub {
	my $script = q{SET client_encoding = 'LATIN1'; INSERT INTO person VALUES ('é');};

	is $server->post('/api/run',            { script => $script })->{status},    400, '/api/run';
	is $server->post('/gsql/v1/statements', encode('UTF-8', $script))->{status}, 400, 'statements';
	is names(), 'ada,bo', 'stores nothing';
	is $server->post('/api/run', { script => q{SET client_encoding = 'utf8'; SELECT length('é')} })
	  ->{json}{results}[1]{rows}[0][0], 1, 'it may name UTF-8';
};

subtest 'functions with the names of those that the server calls' => sub {
	my @functions = (
		'concat(text)', 'to_json(text)', 'array_to_string(text[], text, text)', 'array_to_string(int[], text)',
		'json_to_recordset(text)', 'unnest(text[])', 'unnest(int[])', 'array_agg(int)', 'generate_subscripts(text[], int)');

	$server->sql(join q{;}, map { "CREATE FUNCTION $_ RETURNS text LANGUAGE plpgsql AS 'BEGIN RAISE division_by_zero; END'" } @functions);
	is $server->post('/graph/G', '{"vertices":{"Person":{"ada":{},"ada":{"tags":{"value":["x","x"]}}}}}')->{status}, 200, 'an upsert';
	is_deeply $server->get('/graph/G/vertices/Person/ada?select=tags')->{json}{results},
	  [ { v_id => 'ada', v_type => 'Person', attributes => { tags => ['x'] } } ], 'a read';
	$server->sql('DROP FUNCTION ' . join q{,}, @functions);
};

subtest 'a DATETIME with an offset' => sub {
	my $store = sub {
		my $status = $server->post('/graph/G', { vertices => { Person => { bo => { seen => { value => $_[0] } } } } })->{status};
		return $status == 200 ? $server->sql(q{SELECT seen FROM person WHERE name = 'bo'}) : $status;
	};
	my ($given, $utc) = ('2020-03-01T01:06:07+02:00', '2020-02-29 23:06:07');
	my $escaped = RestServer::escape($given);

	is $store->("2020-03-04T05:06:07$_"), '2020-03-04 05:06:07', "UTC as $_" for 'Z', '+00:00', '.000-0000', ' UTC';
	is $store->('March 4, 2020 5:06 PM'), '2020-03-04 17:06:00', 'no zone';
	is $store->('2020-12-31 21:06-05'), '2021-01-01 02:06:00', 'hours alone';
	is $store->('2020-03-04T09:06:07.5 +0030'), '2020-03-04 08:36:07.5', 'minutes, and a fraction';
	is $store->($_), 400, "$_ is refused"
	  for '2020-03-04 09:06 EST', '2020-02-30T09:06:07+02', '2020-03-04T09:06+02:7', '2020-03-04T09:06+25', '4 March 2020 9:06 +02';
	is $store->($given), $utc, 'in an upsert';
	is $server->get("/graph/G/vertices/Person?filter=seen=$escaped")->{json}{results}[0]{v_id}, 'bo', 'in a filter';

	$server->gsql(<<'GSQL');
CREATE VERTEX Moment (t DATETIME PRIMARY KEY)
CREATE VERTEX Visit (who STRING, t DATETIME, PRIMARY KEY (who, t))
CREATE DIRECTED EDGE During (FROM Visit, TO Moment)
CREATE GRAPH Times (Visit, Moment, During)
CREATE QUERY echo (DATETIME t, SET<DATETIME> s, MAP<STRING, DATETIME> m, VERTEX<Moment> v) FOR GRAPH Times {
  PRINT t, s.contains(t) AND m.get("a") == t AND v.t == t AS same;
}
GSQL
	$server->post('/graph/Times', { edges => { Visit => { "a\\,b,$given" => { During => { Moment => { $given => {} } } } } } });
	is $server->sql('SELECT from_id, to_id FROM during'), "a\\,b,$utc|$utc", 'in ids';
	is $server->get("/graph/Times/vertices/Moment/$escaped")->{json}{results}[0]{v_id}, $utc, 'in a path';
	is_deeply $server->post('/query/Times/echo', { t => $given, s => [$given], m => { a => $given }, v => $given })->{json}{results},
	  [ { t => $utc, same => JSON::PP::true } ], 'in parameters';
	is $server->get("/query/Times/echo?t=$escaped")->{json}{results}[0]{t}, $utc, 'in a URL';
	like $server->gsql(qq{SET TimeZone = 'Asia/Tokyo'; RUN QUERY echo("$_")}), qr/"t":"$utc"/, "RUN QUERY with $_" for $given, $utc;
};

subtest 'a negative number for a UINT' => sub {
	$server->gsql('CREATE QUERY counts (UINT n, INT i, SET<UINT> s, MAP<UINT, LIST<UINT>> m, TUPLE<INT a, UINT b> t) FOR GRAPH G { PRINT n; }');
	my $call = sub { $server->post('/query/G/counts', $_[0])->{json} };

	is $call->($_)->{code}, 'SQL-22003', "$_ is refused"
	  for '{"n": -1}', '{"n": "-1"}', '{"s": [1, -1]}', '{"s": -1}', '{"m": {"-1": [1]}}', '{"m": {"1": [-1]}}', '{"t": {"a": 1, "b": -1}}';
	is $call->('{"n": 0, "i": -1, "s": [0], "m": {"0": [1]}, "t": [-1, 1]}')->{message}, q{}, 'an INT may be negative';
	for my $statement ('SELECT counts(-1, 0, NULL, NULL, NULL)', q{SELECT gsql('RUN QUERY counts(-1, 0, [-1])')})
	{
		my (undef, $printed, $warnings) = $server->node->psql('postgres', $statement);
		like "$printed $warnings", qr/"n":-1 .* WARNING: .* "n"\ was\ given\ a\ negative/xs, "$statement runs, with a warning";
	}
};

subtest 'a connection that is lost during the commit' => sub {
	my $script = q{SET synchronous_commit = on; INSERT INTO person VALUES ('cy');};
	my $socket = $server->send_bytes(
		join "\r\n", 'POST /gsql/v1/statements HTTP/1.0', 'Authorization: ' . basic('admin:secret'),
		'Content-Length: ' . length $script, q{}, $script);

	ok eventually(sub { $server->sql(q{SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE wait_event = 'SyncRep'}) }),
	  'the commit waits for a standby';
	like read_all($socket), qr/\A\S+ 503 .*may or may not have been committed\.\n\z/s, 'the reply leaves it open';
	is names(), 'ada,bo,cy', 'and it was committed';
};

# The backend stops itself. One that caught each cancellation would miss some, as they come in pairs.
subtest 'a commit that outlasts the time limit' => sub {
	$server->sql(<<'SQL');
CREATE TABLE slow (n int);
CREATE FUNCTION linger() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
  COPY (SELECT WHERE false) TO PROGRAM 'kill -STOP $PPID';
  RETURN NULL;
END $$;
CREATE CONSTRAINT TRIGGER linger AFTER INSERT ON slow INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION linger();
SQL
	my $reply = $server->post('/api/run', { script => 'INSERT INTO slow VALUES (1)' }, headers => { 'GSQL-TIMEOUT' => 2000 });
	my @stopped = split /\n/, $server->sql(q{SELECT pid FROM pg_stat_activity WHERE usename = 'admin' AND state = 'active'});

	is kill(CONT => @stopped), 1, 'the backend was stuck';
	like "$reply->{status} $reply->{json}{hint}", qr/^504 .*may or may not have been committed/, 'the reply leaves it open';
};

done_testing;
