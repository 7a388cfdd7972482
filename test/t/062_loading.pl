# Loading jobs that need files, a second session, a dump or an update of the extension.

use strict;
use warnings;

use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('loading');
$node->init(extra => [ '--encoding=UTF8', '--locale=C' ]);
$node->start;

my $root = $node->basedir . '/files';
mkdir $root;
mkdir "$root/parts";
my %files = (
	'people.csv' => "id,name,age\n1,Ann,30\n2,Bo,\nx,Cy,5\n4\n",
	'later.csv' => "id,name,age\n1,,\n5,Eve,50\n",
	'parts/a.txt' => "1;2\n",
	'parts/b.txt' => "2;5\n6;1\n",
	'tags.jsonl' => qq({"who": {"id": 1}, "tags": ["b", "a"], "pals": [{"id": 7}, {"id": 8}]}\n{"who": {"id": 2}}\n),
	'gone.csv' => "7\n8\n");
append_to_file("$root/$_", $files{$_}) for keys %files;

my $database = 'postgres';

sub sql
{
	my ($sql) = @_;
	return $node->safe_psql($database, "SET client_min_messages = error; SET gsql.data_root = '$root'; $sql");
}

sub call { my ($script) = @_; return "SELECT gsql(\$gsql\$ $script \$gsql\$);" }
sub gsql { my ($script) = @_; return sql(call($script)) }

sub fails
{
	my ($sql, $message, $name) = @_;
	my (undef, undef, $errors) = $node->psql($database, $sql);
	return like($errors, qr/ERROR: .* \Q$message\E/sx, $name);
}

sub people { return sql(q{SELECT string_agg((id, name, age)::text, ' ' ORDER BY id) FROM person}) }
sub follows { return sql(q{SELECT string_agg(f::text, ' ' ORDER BY from_id, to_id) FROM follows f}) }

my $schema = <<'END';
CREATE VERTEX Person (id INT PRIMARY KEY, name STRING, age INT DEFAULT 18, tags SET<STRING>, seen LIST<STRING>)
CREATE DIRECTED EDGE Follows (FROM Person, TO Person, origin STRING)
CREATE GRAPH Social (*)
END
my $job = <<'END';
CREATE LOADING JOB Fill FOR GRAPH Social {
  DEFINE FILENAME people = "$sys.data_root/people.csv";
  DEFINE FILENAME links = "ANY:$sys.data_root/parts";
  LOAD people TO VERTEX Person VALUES ($"id", $"name", $"age", _, _) USING HEADER="true";
  LOAD links TO EDGE Follows VALUES ($0, $1, right($sys.file_name, 5)) USING SEPARATOR=";";
}
END
my $tag = q{LOAD (VALUES ('b|a|b')) TO VERTEX Person VALUES (1, _, _, SPLIT($0, "|"), SPLIT($0, "|"))};
sql('CREATE EXTENSION gsql');
gsql("$schema $job");

subtest 'file variables' => sub {
	is( sql(call('RUN LOADING JOB Fill USING people')
			  . q{SELECT right(file, 10), line, "column", destination, text FROM gsql.rejected_lines()})
		  =~ s/\A.*?rejected\n(?=people)//srx,
		"people.csv|4|\$\"id\"|vertex Person|x,Cy,5\npeople.csv|5|\$1||4",
		'bad lines are kept with their place');
	is(people(), '(1,Ann,30) (2,Bo,18)', 'an empty number gives a new vertex its default');
	is(follows(), q{}, 'naming a variable runs only its statements');
	gsql(qq{RUN LOADING JOB Fill USING people="m1:$root/later.csv", links});
	is(people(), '(1,"",30) (2,Bo,18) (5,Eve,50) (6,"",18)', 'an empty string is a value, and ends are created');
	is(follows(), '(1,2,a.txt) (2,5,b.txt) (6,1,b.txt)', 'a folder gives its files');

	sql('DELETE FROM person');
	gsql('RUN LOADING JOB -n 3,3 Fill USING people');
	is(people(), '(2,Bo,18)', '-n counts the header');
	fails(call('RUN LOADING JOB Fill'), 'needs sys.data_root', 'the root must be set');
	fails(call(qq{SET sys.data_root = "$root" RUN LOADING JOB Fill USING people, links="$root/none"}),
		'none', 'a missing file is named');
	fails(call(qq{SET sys.data_root = "$root" RUN LOADING JOB Fill USING people, SEPARATOR="|"}),
		'"id"', 'the options of a run replace those of the job');
	fails(call('CREATE LOADING JOB j { DEFINE FILENAME f; LOAD f TO EDGE Follows VALUES ($0, $1, _); } RUN JOB j'),
		'file variable "f" has no path', 'a variable needs a path');
	is(people(), '(2,Bo,18)', 'none of these left anything');
};

subtest 'JSON Lines and DELETE' => sub {
	gsql(<<'END');
CREATE LOADING JOB Tags {
  LOAD "$sys.data_root/tags.jsonl" TO VERTEX Person (id, tags) VALUES ($"who":"id", $"tags"),
    TO TEMP_TABLE pals (one, other) VALUES ($"who":"id", flatten_json_array($"pals", $"id")) USING JSON_FILE="true";
  LOAD TEMP_TABLE pals TO EDGE Follows VALUES ($"one", $"other", "json");
}
RUN LOADING JOB Tags
END
	is(sql('SELECT id, tags FROM person ORDER BY id'), "1|{a,b}\n2|{}\n7|{}\n8|{}", 'nested keys and arrays');
	is(follows(), '(1,7,json) (1,8,json)', 'a flattened array');
	gsql(q{CREATE LOADING JOB Gone { DELETE VERTEX Person (PRIMARY_ID $0) FROM "$sys.data_root/gone.csv"; }
		   RUN LOADING JOB -n 1 Gone  DROP JOB Gone, Tags});
	is(follows(), '(1,8,json)', 'a deleted vertex takes its edges');
};

subtest q{the server's files} => sub {
	my $run = qq{SET ROLE clerk; SET gsql.data_root = '$root';} . call('RUN LOADING JOB Fill');
	sql('CREATE ROLE clerk; GRANT ALL ON ALL TABLES IN SCHEMA public TO clerk; DELETE FROM person');
	fails($run, 'pg_read_server_files', q{a superuser's job lends no right to read them});
	sql("GRANT pg_read_server_files TO clerk; $run");
	is(follows(), '(1,2,a.txt) (2,5,b.txt) (6,1,b.txt)', 'the role does');
};

subtest 'progress and cancel' => sub {
	my $before = people();
	gsql(<<'END');
CREATE LOADING JOB Slow {
  LOAD "$sys.data_root/people.csv" TO VERTEX Person (id, name) VALUES ($0, "slow") USING HEADER="true";
  LOAD (SELECT generate_series(100, 3099)) TO EDGE Follows VALUES ($0, 1, _);
  LOAD (SELECT 9 FROM pg_sleep(170)) TO VERTEX Person (id) VALUES ($0);
}
END
	my $size = length $files{'people.csv'};
	my $errors;
	my $load = IPC::Run::start(
		[ 'psql', '-X', $node->connstr($database), '-c', "SET gsql.data_root = '$root';" . call('RUN JOB Slow') ],
		\q{}, \my $out, \$errors, IPC::Run::timeout(180));
	$node->poll_query_until($database, q{SELECT count(*) = 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'});
	is( sql('SELECT job, phase, bytes_read, bytes_total, lines_read, lines_rejected FROM gsql.loading_progress'),
		"slow|reading|$size|$size|3004|1",
		'another session sees the progress');
	is(people(), $before, 'but not the rows');
	sql('SELECT pg_cancel_backend(pid) FROM gsql.loading_progress');
	$load->finish;
	like($errors, qr/canceling\ statement/x, 'the load is canceled');
	is(people(), $before, 'and leaves nothing');
	is(sql('SELECT count(*) FROM gsql.loading_progress'), 0, 'nor any progress');
};

subtest 'dump and restore' => sub {
	my $jobs = 'SELECT * FROM gsql.loading_jobs ORDER BY name';
	my $dumped = sql($jobs);
	sql('CREATE DATABASE restored');
	command_ok([ 'pg_dump', '-Fc', '-f', "$root/dump", $node->connstr('postgres') ], 'dump');
	command_ok([ 'pg_restore', '-e', '-d', $node->connstr('restored'), "$root/dump" ], 'restore');
	$database = 'restored';
	is(sql($jobs), $dumped, 'the jobs are the same');
	sql('DELETE FROM person');
	gsql("RUN LOADING JOB Fill $tag $tag");
	is(follows(), '(1,2,a.txt) (2,5,b.txt) (6,1,b.txt)', 'they run');
	is(sql('SELECT tags, seen FROM person WHERE id = 1'), '{a,b}|{b,a,b,b,a,b}', 'a SET is still no LIST');
};

subtest 'update from 0.1' => sub {
	my $members = q{SELECT pg_describe_object(classid, objid, 0) FROM pg_depend WHERE deptype = 'e' ORDER BY 1};
	my $fresh = sql($members);
	sql('CREATE DATABASE old');
	$database = 'old';
	sql(q{CREATE EXTENSION gsql VERSION '0.1'});
	gsql("$schema USE GRAPH Social");
	sql('INSERT INTO follows SELECT i, i + 1 FROM generate_series(10, 2009) i');
	fails(call($_), 'Run ALTER EXTENSION gsql UPDATE', 'before it: ' . substr $_, 0, 15)
	  for $job, $tag, 'RUN LOADING JOB Fill';
	fails(call('SELECT space(a.id) FROM Person:a'), 'Run ALTER EXTENSION gsql UPDATE', 'a new function');
	like(gsql('WITH SumAccum<INT> @@n BEGIN PRINT substr("abc", 2) AS s; END'), qr/"bc"/x, 'an old one');
	is(gsql('DROP JOB Fill'), 'There is no loading job Fill.', 'there is no job to drop');
	sql(call('DROP JOB ALL') . 'ALTER EXTENSION gsql UPDATE;' . call("$job RUN LOADING JOB Fill"));
	is(gsql('SELECT count(*) FROM Person:a -(Follows>)- Person:b'), 2003, 'the same session then adds to the old rows');
	is(sql($members), $fresh, 'the extension has the objects of a new one');

	sql(q{ALTER TABLE person ADD CHECK (gsql.attribute_type('SET', tags))});
	gsql($tag);
	is(sql('SELECT tags FROM person WHERE id = 1'), '{a,b}', 'an old array can be declared a SET');
};

done_testing();
