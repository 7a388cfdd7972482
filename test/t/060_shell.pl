# The gsql program: scripts, errors, encodings, loads from the client, and the prompt.

use strict;
use warnings;

use Encode qw(encode);
use IO::Compress::Gzip qw(gzip);
use IO::Pty;
use IPC::Run;
use POSIX qw(mkfifo);
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;
use Time::HiRes qw(time);

my $node = PostgreSQL::Test::Cluster->new('shell');
$node->init(extra => ['--encoding=UTF8']);
$node->start;

my $home = PostgreSQL::Test::Utils::tempdir;
local @ENV{qw(PGHOST PGPORT PGDATABASE HOME TERM PAGER INPUTRC)} =
  ($node->host, $node->port, 'postgres', $home, 'dumb', 'cat', '/dev/null');
delete local $ENV{GSQL_HISTORY};

sub write_file
{
	my ($name, $bytes) = @_;
	mkdir "$home/$1" if $name =~ m{^(.*)/}x;
	unlink "$home/$name";
	append_to_file("$home/$name", $bytes);
	return $name;
}

# Runs gsql in the home directory. A reference or handle among the arguments is its standard input.
sub gsql
{
	my (@arguments) = @_;
	my ($input) = grep { ref } @arguments;
	my ($out, $err);
	IPC::Run::run([ 'gsql', grep { !ref } @arguments ],
		'<', $input // \q{}, '>', \$out, '2>', \$err, init => sub { chdir $home }, IPC::Run::timeout(60));
	return { status => $? >> 8, out => $out, err => $err };
}

sub prints
{
	my ($arguments, $out, $name) = @_;
	return is_deeply(gsql(@$arguments), { status => 0, out => $out, err => q{} }, $name);
}

sub fails
{
	my ($arguments, $err, $name, $status) = @_;
	my $result = gsql(@$arguments);
	is($result->{status}, $status // 1, "$name: exit status");
	return ref $err ? like($result->{err}, $err, $name) : is($result->{err}, $err, $name);
}

sub sql { my ($text) = @_; return $node->safe_psql('postgres', $text); }

sub test_setup
{
	like(gsql('--help')->{out}, qr/--graph=GRAPH/x, '--help');
	like(gsql('--version')->{out}, qr/^gsql[ ]\d+[.]\d+[ ]/x, '--version');
	fails(['--grph'], qr/--help/x, 'an unknown option');
	fails([ '-d', 'absent', 'PRINT 1' ], qr/"absent"[ ]does[ ]not[ ]exist/x, 'no database', 2);
	fails(['PRINT 1'], qr/run:[ ]CREATE[ ]EXTENSION[ ]gsql/x, 'no extension');
	prints(["CREATE EXTENSION gsql\n VERSION '0.1'"], "CREATE EXTENSION\n", 'which it can create');
	fails(['PRINT 1'], qr/run:[ ]ALTER[ ]EXTENSION[ ]gsql[ ]UPDATE/x, 'an old extension');
	prints([ write_file('schema.gsql', <<~'GSQL') ], <<~'OUT', 'a script with no semicolons');
		# The club
		ALTER EXTENSION gsql UPDATE
		CREATE VERTEX Member (id INT PRIMARY KEY,
		                      nickname STRING)
		CREATE DIRECTED EDGE Knows (FROM Member, TO Member) CREATE GRAPH Club (*)
		CREATE GRAPH Other (Member)
		INSERT INTO member VALUES (1, 'Ada'), (2, E'\033[2J\u009b')
		USE GRAPH Club
		CREATE QUERY twice (INT n) { PRINT 2 * n AS n; }
		GSQL
		ALTER EXTENSION
		Created vertex type Member.
		Created edge type Knows.
		Created graph Club.
		Created graph Other.
		INSERT 0 2
		Using graph Club.
		Created query twice.
		OUT

	sql(q{CREATE ROLE guarded LOGIN PASSWORD 'secret'});
	my $rules = slurp_file($node->data_dir . '/pg_hba.conf');
	unlink $node->data_dir . '/pg_hba.conf';
	$node->append_conf('pg_hba.conf', "local all guarded scram-sha-256\n$rules");
	$node->restart;
	fails([ '-w', '-U', 'guarded', 'PRINT 1' ], qr/no[ ]password[ ]supplied/x, '-w', 2);
	return;
}

sub test_output
{
	prints([ '-g', 'Club', 'SELECT m.id, m.nickname FROM Member:m ORDER BY m.id' ], <<~"OUT", 'a table');
		 id |   nickname\x20\x20\x20\x20
		----+---------------
		  1 | Ada
		  2 | \\x1B[2J\\u009B
		(2 rows)

		OUT
	prints([qq{PRINT 9007199254740993 AS n, "\$gsql\$ [,\\"\x7F\xC2\x9B" AS s}], <<~'OUT', 'JSON');
		{
		  "version": {
		    "edition": "postgresql",
		    "api": "v2",
		    "schema": 0
		  },
		  "error": false,
		  "message": "",
		  "results": [
		    {
		      "n": 9007199254740993,
		      "s": "$gsql$ [,\"\u007f\u009b"
		    }
		  ]
		}
		OUT
	like(gsql(q{SELECT '[1]' AS result})->{out}, qr/^[(]1[ ]row[)]$/mx, 'SQL gives a table');
	like(gsql('SET search_path = pg_catalog; PRINT 7 AS n')->{out}, qr/"n":[ ]7/x, 'any search path');
	prints([ \'VACUUM member; COPY (SELECT 1, 2) TO STDOUT; quit', ], "VACUUM\n1\t2\n", 'a pipe');
	prints(
		[ 'BEGIN', 'SET TRANSACTION ISOLATION LEVEL SERIALIZABLE', '-c', 'COMMIT' ],
		"BEGIN\nSET\nCOMMIT\n", 'a transaction across arguments');
	like(gsql('BEGIN')->{err}, qr/transaction[ ]is[ ]rolled[ ]back/x, 'a transaction left open');
	return;
}

sub test_errors
{
	write_file('lib/bad.gsql', qq{USE GRAPH Club\nPRINT "\xC3\xA9"\n\tPRINT "\xE6\x97\xA5", nope\nDROP GRAPH Other\n});
	write_file('lib/outer.gsql', "\n\@bad.gsql\n");
	my $result = gsql('lib/outer.gsql');
	is($result->{status}, 1, 'an error in an included script');
	like($result->{err}, qr{\Alib/bad[.]gsql:3:13:[ ]ERROR:.*nope}x, 'its file, line and column');
	like($result->{err}, qr/^LINE[ ]3:[ ]{2}PRINT[ ]"\xE6\x97\xA5",[ ]nope\n[ ]{21}\^$/mx, 'its caret');
	like($result->{err}, qr{^[ ]+included[ ]from[ ]lib/outer[.]gsql:2$}mx, 'and who included it');
	is(sql('SELECT count(*) FROM gsql.graphs'), 2, 'the script stops there');

	fails([ \"SELECT 1;\nSELECT 2,\n  nope;" ], <<~'ERR', 'an error in SQL');
		<stdin>:3:3: ERROR:  column "nope" does not exist
		LINE 3:   nope;
		          ^
		ERR
	fails(["CREATE VERTEX Half (id INT\n\n"], qr/^LINE[ ]1:.*INT\n[ ]{34}\^$/mx, 'a cut-off command');
	fails([ \"SET syntax_version = v1\nCREATE QUERY q () {\nPRINT nope; }" ],
		qr/^<stdin>:3:7:[ ]ERROR/x, 'a position after SET syntax_version');
	fails(["USE GRAPH\xC2\xA0Club"], qr/Column[ ]10[ ]has[ ]U[+]00A0/x, 'a no-break space');
	fails([q{SELECT 'open}], qr/unterminated[ ]quoted[ ]string/x, 'cut-off SQL');
	fails([ 'SELECT ' . '1, ' x 90 . 'nope' . ', 1' x 90 ],
		qr/^LINE[ ]1:[ ][.]{3}.{59}nope.*[.]{3}\n[ ]{70}\^$/mx, 'a long line');
	fails([q{DO $$BEGIN RAISE E'a\033' USING DETAIL = 'b', HINT = 'c'; END$$}], <<~'ERR', 'all fields');
		ERROR:  a\x1B
		DETAIL:  b
		HINT:  c
		CONTEXT:  PL/pgSQL function inline_code_block line 1 at RAISE
		ERR
	fails(['COPY member FROM STDIN'], qr/not[ ]support[ ]COPY[ ]FROM[ ]STDIN/x, 'COPY FROM STDIN');
	fails([ '-g', 'Nope', 'PRINT 1' ], qr/graph[ ]"Nope"[ ]does[ ]not[ ]exist/x, 'no such graph');
	fails([ '-g', 'Club DROP GRAPH Other', 'PRINT 1' ], qr/not[ ]a[ ]graph's[ ]name/x, '-g takes a name');
	fails(["no\e.gsql"], qr/could[ ]not[ ]read[ ]script[ ]"no\\x1B[.]gsql"/x, 'no such script');
	fails([ write_file('self.gsql', '@self.gsql') ], qr/nested[ ]more[ ]than[ ]16/x, 'endless @');
	fails(['SELECT pg_terminate_backend(pg_backend_pid())'], qr/^FATAL/x, 'a lost connection', 2);

	write_file('lib/which.gsql', 'USE GRAPH Club');
	write_file($_, 'USE GRAPH Other') for 'which.gsql', 'only here.gsql';
	prints(
		[ write_file('lib/paths.gsql', "SET work_mem = 999\n\@which.gsql\n\@only here.gsql;\n\@~/which.gsql") ],
		"SET\nUsing graph Club.\n" . "Using graph Other.\n" x 2, 'where @ looks');
	return;
}

sub test_encodings
{
	my $script = "// one\nCOPY (SELECT 'caf\x{E9} \x{20AC}\n') TO STDOUT\n";
	my $out = encode('UTF-8', "caf\x{E9} \x{20AC}\\n\n");
	for my $encoding (qw(UTF-8 UTF-16LE UTF-16BE UTF-32LE))
	{
		prints([ write_file('e.gsql', encode($encoding, "\x{FEFF}$script")) ], $out, $encoding);
	}
	prints([ \encode('UTF-8', $script =~ s/\n/\r\n/grx) ], $out, 'CRLF');
	prints([ \encode('UTF-8', $script =~ s/\n/\r/grx) ], $out, 'CR');
	is_deeply(
		gsql(write_file('e.gsql', encode('cp1252', $script))),
		{
			status => 0,
			out => $out,
			err => "WARNING:  e.gsql is not valid UTF-8, and is read as Windows-1252\n"
		},
		'Windows-1252');
	fails([ \"SELECT 1;\0DROP GRAPH Other" ], qr/is[ ]not[ ]text/x, 'a zero byte');
	return;
}

# The members that a run adds, which are then removed.
sub loads
{
	my ($arguments, $members, $name) = @_;
	my $result = gsql('-g', 'Club', @$arguments);
	is($result->{status}, 0, "$name: exit status") or diag $result->{err};
	is(sql(q{SELECT string_agg(id || nickname, ' ' ORDER BY id) FROM member WHERE id > 2}), $members, $name);
	sql('DELETE FROM member WHERE id > 2');
	return $result;
}

sub load { my ($path) = @_; return qq{LOAD "$path" TO VERTEX Member VALUES (\$0, \$1)}; }

sub test_loads
{
	gzip(\"5,e\n", \my $packed);
	write_file('parts/b.csv', "3,last\n4,d");
	write_file('parts/a".csv', "3,first\n");
	write_file("parts/c\xFF\n.gz", $packed);
	write_file('parts/.hidden', "6,hidden\n");
	write_file('parts/empty', q{});
	write_file('parts/inner/f.csv', "7,nested\n");
	write_file('m.csv', "8,here\n");
	write_file('lib/m.csv', "9,beside\n");
	write_file('bad.csv', "10,good\nten\e,bad\n");

	loads([ load('m.csv') ], '8here', 'a file');
	loads([ load('~/m.csv') ], '8here', 'in the home directory');
	loads([ write_file('lib/load.gsql', load('m.csv')) ], '9beside', 'beside the script');
	loads([ load('parts') ], '3last 4d 5e', 'a folder, in order');
	loads([ load('-'), \"11,piped\n" ], '11piped', 'standard input');
	loads([q{LOAD (SELECT 12, 'sql') TO VERTEX Member VALUES ($0, $1)}], '12sql', 'no file at all');
	like(loads([ load('bad.csv') ], '10good', 'a rejected line')->{err},
		qr/WARNING:[^\e]*bad[.]csv[^\e]*\z/x, 'is a warning');
	loads([ \<<~'GSQL' ], '8here 9beside', 'a job with two files');
		CREATE LOADING JOB both_files {
		  DEFINE FILENAME one; DEFINE FILENAME two;
		  LOAD one TO VERTEX Member VALUES ($0, $1);
		  LOAD two TO VERTEX Member VALUES ($0, $1);
		}
		RUN LOADING JOB both_files USING one="m.csv", two="lib/m.csv"
		GSQL

	fails([ '-g', 'Club', 'RUN LOADING JOB both_files USING one="m.csv", two="absent.csv"' ],
		qq{ERROR:  could not read "absent.csv": No such file or directory\n}, 'a missing file');
	fails([ '-g', 'Club', \load('-') ], qr/input[ ]has[ ]been[ ]read/x, 'script and data in one pipe');
	fails([ '-g', 'Club', \"\nLOAD \"m.csv\" TO VERTEX Nobody VALUES (\$0)" ],
		qr/^<stdin>:2:24:[ ]ERROR/x, 'a mistake in a load');
	open my $endless, '-|', 'yes', '13,endless' or BAIL_OUT("yes: $!");
	fails([ '-g', 'Club', 'SET statement_timeout = 300', load('-'), $endless ],
		qr/statement[ ]timeout/x, 'the server fails while input keeps coming');
	close $endless;
	is(sql('SELECT count(*) FROM member'), 2, 'failed loads store nothing');
	return;
}

my ($terminal, $keys, $screen);

sub open_terminal
{
	my (@arguments) = @_;
	($keys, $screen) = (q{}, q{});

	# Ctrl-C needs a controlling terminal, which a session's leader gets by opening one.
	my $start = sub { chdir $home; POSIX::setsid(); POSIX::open(POSIX::ttyname(0), POSIX::O_RDWR()) };
	$terminal = IPC::Run::start([ 'gsql', @arguments ], '<pty<', \$keys, '>pty>', \$screen,
		init => sub { $start->() }, IPC::Run::timeout(60));
	return;
}

# Types the keys, and waits until the screen shows the pattern.
sub shows
{
	my ($typed, $pattern, $name) = @_;
	my $deadline = time + 20;
	$keys .= $typed;
	while ($screen =~ s/\r//grx !~ $pattern && time < $deadline && $terminal->pumpable)
	{
		$terminal->pump_nb;
		Time::HiRes::sleep(0.005);
	}
	like($screen =~ s/\r//grx, $pattern, $name);
	$screen = q{};
	return;
}

sub close_terminal
{
	my ($typed, $status, $name) = @_;
	$keys .= $typed;
	$terminal->finish;
	return is($terminal->full_result(0) >> 8, $status, $name);
}

sub test_prompt
{
	my $ready = qr/^gsql:Club=>[ ]\z/mx;
	my $more = qr/^gsql:Club->[ ]\z/mx;

	open_terminal();
	shows(q{}, qr/^gsql=>[ ]\z/mx, 'the prompt');
	shows("us\tgr\tc\t\n", qr/use[ ]graph[ ].*Using[ ]graph[ ]Club.*$ready/sx, 'completing a graph');
	shows("RUN QUERY tw\t(\n", $more, 'an incomplete command goes on');
	shows("21)\n", qr/"n":[ ]42.*$ready/sx, 'and runs once it is complete');
	shows("\cP\n", qr/"n":[ ]42.*$ready/sx, 'history has both its lines');
	shows("SELECT m.ni\t FROM mem\t:m\n", $more, 'a SELECT waits');
	shows("WHERE m.id == 1\n\n", qr/Ada\n[(]1[ ]row[)].*$ready/sx, 'for an empty line');
	shows("SELECT 'a\n\nb' = E'a\\n\\nb' AS same;\n", qr/^[ ]t$ .*$ready/msx, 'but not one in quotes');
	shows("\@lib/whi\t\n", qr/Using[ ]graph[ ]Club.*$ready/sx, 'completing a path');
	shows("CREATE QUERY q () { oops oops;\nDELETE FROM member;\n}\n",
		qr/syntax[ ]error.*$ready/sx, 'a mistake in a body');
	is(sql('SELECT count(*) FROM member WHERE id < 3'), 2, 'does not run the rest of it');

	shows("DROP GRAPH\n", $more, 'half a command');
	shows('Other', qr/Other/x, 'and half a line');
	shows("\cC", $ready, 'are cleared by Ctrl-C');
	shows("DO \$\$BEGIN RAISE NOTICE 'asleep'; PERFORM pg_sleep(60); END\$\$;\n", qr/NOTICE:/x, 'a long command');
	shows("\cC", qr/canceling[ ]statement.*$ready/sx, 'is canceled by it');

	shows("BEGIN;\n", qr/=[*]>[ ]\z/x, 'a transaction');
	shows("SELECT 1 / 0;\n", qr/=!>[ ]\z/x, 'fails');
	shows("ROLLBACK; RUN QUERY twice(4)\n", qr/"n":[ ]8.*$ready/sx, 'and is rolled back');
	shows("SELECT pg_terminate_backend(pg_backend_pid());\n", qr/connected[ ]again.*$ready/sx, 'reconnecting');
	shows("RUN QUERY twice(\n5)\n", qr/"n":[ ]10.*$ready/sx, 'keeps the graph');
	close_terminal("\cD", 0, 'Ctrl-D');

	open_terminal('-g', 'Club');
	shows(q{}, $ready, '-g shows in the prompt');
	shows("\cP\n", qr/"n":[ ]10.*$ready/sx, 'history is kept');
	close_terminal("quit\n", 0, 'quit');
	is((stat "$home/.gsql_history")[2] & oct 777, oct 600, 'in a private file');

	open_terminal('-U', 'guarded', 'SELECT current_user');
	shows(q{}, qr/Password[ ]for[ ]user[ ]guarded:/x, 'a password is asked for');
	shows("secret\n", qr/^[ ]guarded$/mx, 'and used');
	close_terminal(q{}, 0, 'with success');
	return;
}

sub test_setup_scripts
{
	my $setup = <<'END';
CREATE SCHEMA setup; SET search_path = setup, public;
CREATE VERTEX Pier (id INT PRIMARY KEY)
CREATE VERTEX Spare (id INT PRIMARY KEY)
CREATE GRAPH Port (Pier)
CREATE QUERY piers () FOR GRAPH Port { PRINT 1; }
CREATE GRAPH Bay (Pier)
SELECT 'in use: ' || current_setting('gsql.graph');
USE GRAPH Cove
DROP QUERY ALL
DROP GRAPH Cove
DROP VERTEX Gone, Spare
CREATE GRAPH Cove (Pier)
CREATE GRAPH Reef (Pier)
SELECT 'in use: ' || current_setting('gsql.graph');
END
	my $result = gsql(\$setup);

	is($result->{status}, 0, 'a script goes on past what is missing');
	is( $result->{err},
		qq{<stdin>:8: WARNING:  graph "Cove" does not exist\n}
		  . qq{<stdin>:10: WARNING:  graph "Cove" does not exist\n}
		  . qq{<stdin>:11: WARNING:  vertex type "Gone" does not exist\n},
		'with warnings');
	like($result->{out}, qr/in[ ]use:[ ]Bay.*in[ ]use:[ ]Cove/sx, 'a new graph is in use unless one was chosen');
	is(sql(q{SELECT to_regproc('setup.piers'), to_regclass('setup.spare')}), 'setup.piers|', 'only what was named is gone');
	fails([ \"USE GRAPH Gone\nCREATE GRAPH Another ()" ], qr/ERROR:[ ]+graph[ ]"Gone"/x, 'a graph that is never created');
	fails(['DROP GRAPH Gone'], qr/ERROR:[ ]+graph[ ]"Gone"/x, 'a lone DROP');
	sql('DROP SCHEMA setup CASCADE');
	return;
}

sub test_commands
{
	my $ready = qr/^gsql:Club=>[ ]\z/mx;
	my $more = qr/^gsql:Club->[ ]\z/mx;
	my $lenient = "SET exit_on_error = FALSE\n";

	prints([ '-g', 'Club', "BEGIN\nINSTALL QUERY twice\nEND\nSHOW GRAPH C*\nSHOW gsql.graph" ],
		"Query installation finished.\nCREATE GRAPH Club (Member, Knows)\n gsql.graph \n------------\n Club\n(1 row)\n\n",
		'SHOW in both languages');
	like(gsql('ls')->{out}, qr/^Queries:\n[ ][ ]-[ ]\w+[(]/mx, 'LS');
	like(gsql('INTERPRET QUERY twice(2)')->{out}, qr/"error":[ ]false.*"n":[ ]4/sx, 'INTERPRET QUERY has the envelope');

	my $result = gsql(\"${lenient}RUN QUERY gone()\nDROP QUERY gone\nSET exit_on_error = TRUE\nUSE GRAPH Gone\nLS");
	is_deeply([ @$result{qw(status out)} ], [ 1, "SET\nThere is no query gone.\nSET\n" ], 'exit_on_error');
	like($result->{err}, qr/^<stdin>:2:.*^<stdin>:5:/msx, 'reports each error');
	is(gsql(\"${lenient}RUN QUERY gone()\nDROP QUERY gone")->{status}, 1, 'and fails in the end');
	is(gsql(\"${lenient}CREATE GRAPH ()\nLS")->{out}, "SET\n", 'but stops at a syntax error');
	is(gsql(\"${lenient}BEGIN;\nRUN QUERY gone()\nCOMMIT;")->{out}, "SET\nBEGIN\n", 'and in a transaction');

	open_terminal('-g', 'Club');
	shows(q{}, $ready, 'a prompt for commands');
	shows("inst\tq\ttw\t\n", qr/installation[ ]finished.*$ready/sx, 'completing INSTALL QUERY');
	shows("set ex\t= true\n", qr/exit_on_error.*^SET.*$ready/msx, 'and a parameter');
	shows("BEGIN\nRUN QUERY twice(3)\n", qr/twice[(]3[)]\n$more/x, 'BEGIN waits');
	shows("END\n", qr/"n":[ ]6.*$ready/sx, 'for its END');
	close_terminal("\cD", 0, 'with no transaction left open');
	return;
}

sub test_progress
{
	mkfifo("$home/slow", oct 600) or BAIL_OUT("mkfifo: $!");
	open_terminal('-g', 'Club', load('slow'));
	shows(q{}, qr{0[ ]B[ ]+0[ ]B/s}x, 'progress shows while a pipe has no writer');
	close_terminal("\cC", 130, 'and Ctrl-C ends the load');

	sql(<<~'SQL');
		CREATE FUNCTION linger() RETURNS trigger LANGUAGE plpgsql
			AS 'BEGIN PERFORM pg_sleep(60); RETURN NULL; END';
		CREATE CONSTRAINT TRIGGER linger AFTER INSERT ON member INITIALLY DEFERRED
			FOR EACH ROW EXECUTE FUNCTION linger();
		SQL
	open_terminal('-g', 'Club', load('m.csv'));
	shows(q{}, qr/storing[ ]+0:0\d/x, 'after the last byte, the time spent storing');
	close_terminal("\cC", 130, 'which Ctrl-C ends too');
	is(sql('SELECT count(*) FROM member'), 2, 'with nothing stored');
	return;
}

test_setup();
test_output();
test_errors();
test_encodings();
test_loads();
test_prompt();
test_setup_scripts();
test_commands();
test_progress();

done_testing();
