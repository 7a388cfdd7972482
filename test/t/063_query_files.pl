# Queries that write and read the server's files, and stored queries across a dump and an update.

use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('query_files');
$node->init(extra => [ '--encoding=UTF8', '--locale=C' ]);
$node->start;

my $root = $node->basedir . '/files';
mkdir $root;
my $database = 'postgres';

sub sql { my ($sql) = @_; return $node->safe_psql($database, "SET client_min_messages = error; $sql") }
sub call { my ($script) = @_; return "SELECT gsql(\$gsql\$ $script \$gsql\$);" }
sub query { my ($body) = @_; return call("INTERPRET QUERY () { $body }") }
sub lines { my ($name) = @_; return [ sort split /\n/x, slurp_file("$root/$name") ] }

sub fails
{
	my ($sql, $message, $name) = @_;
	my (undef, undef, $errors) = $node->psql($database, $sql);
	return like($errors, qr/ERROR: .* \Q$message\E/sx, $name);
}

my $graph = call(<<'END') . 'INSERT INTO link SELECT i, j FROM generate_series(1, 2000) i, generate_series(1, 3) j;';
CREATE VERTEX Node (id INT PRIMARY KEY)
CREATE DIRECTED EDGE Link (FROM Node, TO Node)
CREATE GRAPH Net (*)
END
sql("CREATE EXTENSION gsql; $graph CREATE ROLE clerk; GRANT SELECT ON ALL TABLES IN SCHEMA public TO clerk");
sql(call(<<'END'));
CREATE QUERY note (FILE f, STRING line = "none") { f.println(line); }
CREATE QUERY links (STRING path) {
  FILE f (path);
  S = SELECT s FROM Node:s -(Link>)- :t ACCUM f.println(s, t.id);
}
END

subtest 'writing' => sub {
	append_to_file("$root/a", "old\n");
	sql(query(<<"END"));
FILE f ("$root/a");
f.println(1, "x", [2, 3], (4 -> 0.5), true, log(0));
note(f);
S = SELECT s FROM Node:s WHERE s.id < 4 ORDER BY s.id;
PRINT S.id, S.id * 2 WHERE S.id > 1 TO_CSV f;
LOG(true, "logged", 1); LOG(false, "logged", 2);
END
	is(slurp_file("$root/a"), "1,x,2 3,4:0.5,true,-Infinity\nnone\n2,4\n3,6\n", 'a FILE starts empty, and a callee appends');
	is_deeply([ slurp_file($node->logfile) =~ /LOG:\s+(logged,\d)/gx ], ['logged,1'], 'LOG has a condition');
	sql("SELECT note('$root/a', 'new')");
	is(slurp_file("$root/a"), "new\n", 'so does a FILE parameter');

	sql("SET gsql.max_workers = 2; SET gsql.parallel_threshold = 0; SELECT links('$root/b')");
	is_deeply(lines('b'), [ sort split /\n/x, sql(q{SELECT from_id || ',' || to_id FROM link}) ], 'workers lose no line');
	sql(query(qq{FILE f ("$root/c"); S = SELECT t FROM Node:s -(Link>.Link>)- :t WHERE s.id == 9 ACCUM f.println(t);}));
	is_deeply(lines('c'), [ map { ($_) x 3 } 1 .. 3 ], 'a line for each path');
	fails("SELECT links('$root/none/a')", 'could not open file', 'a missing folder');
	fails(q{SELECT links('a')}, 'is not absolute', 'a relative path');
};

subtest 'reading' => sub {
	append_to_file("$root/in", "id;type;n\r\n2;Node;5\r\n\r\n9999;Node;1\r\n2;Node;6\r\n7;Node;1");
	is( sql(query(<<"END")), '[{"n":2,"@@m":{"2":11,"7":1},"@@sum":13}]', 'missing vertices are left out');
MapAccum<VERTEX<Node>, INT> \@\@m; SumAccum<INT> \@\@sum;
S = {SelectVertex("$root/in", \$"id", \$1, ";", true)};
\@\@m = {LOADACCUM("$root/in", \$0, \$"n", ";", true)};
\@\@sum = {LOADACCUM("$root/in", \$2, ";", true)};
PRINT S.size() AS n, \@\@m, \@\@sum;
END
	fails(query(qq{S = {SelectVertex("$root/in", \$5, Node, ";", true)};}), 'has no column $5', 'a short line');
	fails(query(qq{S = {SelectVertex("$root/in", \$0, Node, ";", false)};}), 'line 1', 'a bad key has its line');
};

subtest 'roles' => sub {
	my $read = 'SET ROLE clerk;' . query(qq{S = {SelectVertex("$root/d", \$0, Node, ",", false)}; PRINT S.size() AS n;});
	is(sql(q{SET ROLE clerk; SELECT links('')}), '[]', 'an empty path needs none');
	fails("SET ROLE clerk; SELECT links('$root/d')", 'pg_write_server_files', 'writing');
	fails('SET ROLE clerk;' . query(qq{PRINT 1 TO_CSV "$root/d";}), 'pg_write_server_files', 'TO_CSV');
	ok(!-e "$root/d", 'no file was made');
	sql("GRANT pg_write_server_files TO clerk; SET ROLE clerk; SELECT links('$root/d')");
	fails($read, 'pg_read_server_files', 'reading');
	is(sql("GRANT pg_read_server_files TO clerk; $read"), '[{"n":2000}]', 'the roles suffice');
};

subtest 'dump and restore' => sub {
	sql(call(<<'END') . 'CREATE DATABASE restored');
CREATE QUERY z_callee (INT n = 2, INT m = -3) RETURNS (INT) { RETURN n * m; }
CREATE QUERY a_caller (STRING s = "it's") { PRINT s, z_callee() AS n; }
END
	command_ok([ 'pg_dump', '-Fc', '-f', "$root/dump", $node->connstr('postgres') ], 'dump');
	command_ok([ 'pg_restore', '-e', '-d', $node->connstr('restored'), "$root/dump" ], 'restore');
	$database = 'restored';
	is(sql('SELECT a_caller(), z_callee(m => 4)'), q{[{"s":"it's","n":-6}]|8}, 'defaults and calls are kept');
};

subtest 'update from 0.2' => sub {
	my $old = 'SELECT degree(5);' . call('RUN QUERY degree(5)');
	sql(q{CREATE DATABASE old ENCODING 'LATIN1' TEMPLATE template0});
	$database = 'old';
	sql("CREATE EXTENSION gsql VERSION '0.2'; $graph" . call(<<'END'));
CREATE QUERY degree (VERTEX<Node> v) { RETURN v.outdegree(); }
CREATE QUERY loud (VERTEX<Node> v) RETURNS (INT) { PRINT degree(v) AS n; RETURN 1; }
END
	is(sql($old), "3\n3", 'an old query runs before it');
	fails(call('RUN QUERY loud(5)'), 'Run ALTER EXTENSION gsql UPDATE', 'a new form asks for it');
	is(sql("ALTER EXTENSION gsql UPDATE; $old" . call('RUN QUERY loud(5)')), qq{3\n3\n[{"n":3}]}, 'both run after it');
	sql(query(qq{FILE f ("$root/e"); f.println(chr(233));}));
	is(slurp_file("$root/e"), "\xC3\xA9\n", 'files are in UTF-8, whatever the database is in');
};

done_testing();
