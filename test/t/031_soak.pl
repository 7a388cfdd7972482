# 10,000 mixed queries on one connection, errors and cancels among them, leave its memory flat and
# no shared memory segment behind. GSQL_QUERIES and GSQL_SEED make a longer or another run.
use strict;
use warnings;

use File::Spec;
use IO::Compress::Gzip qw(gzip);
use IPC::Run;
use JSON::PP qw(decode_json);
use List::Util qw(max pairs);
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $queries = $ENV{GSQL_QUERIES} // 10_000;
my $rounds = $queries > 10_000 ? 10 : 4;
srand($ENV{GSQL_SEED} // 1);

# Otherwise glibc keeps large freed blocks, and which of their pages are resident drifts.
local $ENV{MALLOC_MMAP_THRESHOLD_} = 64 * 1024;

my $node = PostgreSQL::Test::Cluster->new('soak');
$node->init(extra => [ '--encoding=UTF8', '--locale=C' ]);
$node->append_conf('postgresql.conf', $_)
  for 'log_statement = none', 'log_min_messages = fatal', 'autovacuum = off', 'jit = off',
  'dynamic_shared_memory_type = mmap', 'gsql.max_workers = 2', 'work_mem = 64kB';
$node->start;
$node->safe_psql('postgres', slurp_file('test/soak/schema.sql'));

my $folder = File::Spec->rel2abs(PostgreSQL::Test::Utils::tempdir());
my $lines = join q{}, map { "$_,caf\xE9 $_,$_,a|b\n" } 1 .. 20;
gzip(\$lines, \my $packed) or die 'gzip';
append_to_file("$folder/good.gz", $packed);
append_to_file("$folder/short.gz", substr $packed, 0, -9);
append_to_file("$folder/bad.csv", "1,a,2,b\n" . ('x,' . 'y' x 200 . ",3,c\n") x 400);

my $serial = 0;

sub pick { my (@choices) = @_; return $choices[ rand @choices ]; }
sub id   { return int rand 500; }
sub gsql { my ($text, @args) = @_; return 'SELECT gsql(' . join(', ', "\$\$ $text \$\$", @args) . ')'; }

# Settings last for one statement, as psql sends it with them in one message.
sub with { my ($setting, $sql) = @_; return "SET LOCAL $setting \\; $sql"; }
sub parallel { my ($sql) = @_; return with('gsql.parallel_threshold = 0', $sql); }
sub load { my ($file, $flags) = @_; return gsql(qq{RUN LOADING JOB $flags Fill USING people="$folder/$file", ENCODING="latin2"}); }

# A statement that must fail, with an SQLSTATE that matches.
sub failing { my ($state, $sql) = @_; return { state => $state, sql => $sql }; }

sub block
{
	my $name = 'n' . ++$serial;
	return pick(
		gsql("SELECT t.name AS $name FROM Person:s -(Knows>)- Person:t WHERE s.id = \$1", id()),
		gsql("SELECT w, count(*) AS $name FROM Person:s -(Knows>.Lives>)- Town:w WHERE s.id = ${\id} GROUP BY w"),
		gsql("SELECT count(*) AS $name FROM Town:a -(Road*)- Town:b WHERE a.name = 't${\(id() % 20)}'"));
}

sub interpreted
{
	my $name = 'a' . ++$serial;
	my $body = "S = SELECT t FROM Person:s -(Knows>:k)- Person:t WHERE s.id == ${\id} ACCUM t.\@$name += k.years;";
	return pick(
		gsql("INTERPRET QUERY () { SumAccum<INT> \@$name; $body PRINT S[S.\@$name]; }"),
		gsql("WITH ListAccum<INT> \@$name BEGIN $body SELECT v.name FROM S:v; END"),
		"SELECT gsql.run('WITH MaxAccum<INT> \@$name BEGIN $body PRINT \$1; END', '[$serial]')");
}

sub stored
{
	return pick("SELECT reach(${\id}, 3)", "SELECT count(*) FROM friends(${\id})", gsql("RUN QUERY caller(${\id})"));
}

my @algorithms = map { "SELECT count(*) FROM gsql.$_" }
  (map { "$_('road')" } qw(wcc pagerank lcc label_propagation scc triangle_count k_core betweenness louvain)),
  q{bfs('knows', '1')}, q{sssp('road', 't1', 'km')}, q{shortest_path('road', 't1', 't9', 'km')};

sub algorithm { return pick(@algorithms); }
sub variant   { return "SELECT named('n${\++$serial}')"; }

sub change
{
	return pick(
		"SELECT befriend(${\id}, ${\id}, ${\id})",
		gsql(qq{UPDATE p FROM Person:p SET p.name = "n${\++$serial}" WHERE p.id = ${\id}}),
		gsql("INSERT INTO Person (PRIMARY_ID, age) VALUES (${\id}, 30)"));
}

# Each kind has a weight, and gives the statements of one query.
my @kinds = (
	block => [ 200, \&block ],
	interpreted => [ 130, \&interpreted ],
	stored => [ 200, \&stored ],
	variant => [ 60, \&variant ],
	collections => [ 40, sub { 'SELECT collect(' . id() % 30 . ')' } ],
	algorithm => [ 15, \&algorithm ],
	join => [
		40,
		sub {
			gsql("SELECT d.desk, count(*) FROM staff AS d, Club AS Person:s -(Knows>)- :t WHERE s.id = d.id AND d.id < ${\(id() % 9)} GROUP BY d.desk");
		}
	],
	prepared => [ 60, sub { pick("EXECUTE hop(${\id})", "EXECUTE call(${\id})") } ],
	'prepared once' => [ 15, sub { ('PREPARE once AS ' . block(), 'EXECUTE once', 'DEALLOCATE once') } ],
	cursor => [
		30,
		sub {
			my $query = pick("SELECT * FROM friends(${\id})", gsql('SELECT s, t FROM Person:s -(Knows>*1..2)- Person:t'));
			('BEGIN', "DECLARE c CURSOR FOR $query", 'FETCH 2 FROM c', pick('COMMIT', 'ROLLBACK', 'CLOSE c \; COMMIT'));
		}
	],
	write => [ 30, \&change ],
	rollback => [ 15, sub { ('BEGIN', change(), gsql("DELETE p FROM Person:p WHERE p.id = ${\id}"), 'ROLLBACK') } ],
	savepoint => [
		15,
		sub {
			(   'BEGIN', 'SAVEPOINT s', change(), 'DECLARE c CURSOR FOR SELECT * FROM knows', 'FETCH 1 FROM c',
				failing('22012', "SELECT divide(${\id})"), 'ROLLBACK TO s', stored(), 'COMMIT');
		}
	],
	load => [ 8, sub { ('BEGIN', load('good.gz', q{}), 'ROLLBACK') } ],
	'rejected lines' => [ 3, sub { (load('bad.csv', q{}), 'SELECT count(*) FROM gsql.rejected_lines()') } ],
	'failed load' => [ 8, sub { failing('22000', pick(load('short.gz', q{}), load('bad.csv', '-max_num_error 2'))) } ],
	'syntax error' => [ 30, sub { failing('42601', gsql("SELECT t FROM Person:s -(Knows> Person:t${\++$serial}")) } ],
	'compile error' => [
		30, sub { failing('42...', gsql("INTERPRET QUERY () { S = SELECT p FROM Person:p WHERE p.x${\++$serial} > 1; }")) }
	],
	'run-time error' => [ 30, sub { failing('22012', "SELECT divide(${\id})") } ],
	parallel => [ 4, sub { parallel('EXPLAIN ANALYZE SELECT * FROM ' . pick('collect(500)', "reach(${\id}, 2)")) } ],
	'error in a worker' => [ 2, sub { failing('22012', parallel('SELECT until_worker_fails(pg_backend_pid())')) } ],
	timeout => [
		6,
		sub {
			my $sql = with('statement_timeout = ' . (1 + id() % 8), 'SELECT endless()');
			failing('57014', pick($sql, parallel($sql)));
		}
	],

	# These stop anywhere. One that ends in time must not leave its timeout to the next.
	'short timeout' => [
		15,
		sub {
			my $sql = pick(algorithm(), 'SELECT collect(500)', load('bad.csv', q{}));
			failing('57014', with('statement_timeout = 1', "$sql \\; SELECT pg_sleep(100)"));
		}
	],
	cancel => [ 4, sub { failing('57014', pick('SELECT endless() AS cancel_me', parallel('SELECT endless() AS cancel_us'))) } ],
	'replaced query' => [
		6, sub { (gsql("CREATE OR REPLACE QUERY latest () FOR GRAPH Club { RETURN ${\++$serial}; }"), 'SELECT latest()') }
	],
	DDL => [
		2,
		sub {
			(   gsql('CREATE VERTEX Pet (id INT PRIMARY KEY) CREATE DIRECTED EDGE Chases (FROM Pet, TO Pet) CREATE GRAPH Yard (Pet, Chases)'),
				'INSERT INTO chases VALUES (1, 2)',
				gsql('SELECT b FROM Yard AS Pet:a -(Chases>)- Pet:b'),
				gsql('DROP GRAPH Yard DROP EDGE Chases DROP VERTEX Pet'));
		}
	],
	vacuum => [ 2, sub { 'VACUUM ANALYZE knows, person' } ]);
my %kinds = @kinds;
my @lottery = map { ($_->key) x $_->value->[0] } pairs @kinds;

# These empty the caches, which would hide one that has no bound. So the later rounds go without.
my @quiet_lottery = grep { !/^(?:replaced query|DDL|vacuum)$/ } @lottery;

my @sent;
my $script = join ";\n", 'SET gsql.graph = Club',
  'PREPARE hop (bigint) AS ' . gsql('SELECT t FROM Person:s -(Knows>)- Person:t WHERE s.id = $1', '$1'),
  'PREPARE call (bigint) AS SELECT reach($1, 2)', q{};

sub add_statements
{
	my ($kind, @statements) = @_;
	for my $statement (map { ref $_ ? $_ : { state => '00000', sql => $_ } } @statements)
	{
		$script .= "$statement->{sql};\n\\echo state :SQLSTATE :LAST_ERROR_MESSAGE\n";
		push @sent, { %$statement, kind => $kind };
	}
	return;
}

sub add_query
{
	my ($kind) = @_;
	return add_statements($kind, $kinds{$kind}[1]->());
}

# Every cache is full when it is measured, and the latest load has rejected nothing.
sub add_measurement
{
	add_statements(
		'filling', load('good.gz', q{}), @algorithms,
		'SELECT caller(1), (SELECT count(*) FROM friends(1)), collect(1), befriend(1, 2, 3), latest(), divide(-1)',
		failing('22012', parallel('SELECT until_worker_fails(pg_backend_pid())')),
		failing('57014', 'SELECT endless() AS cancel_me'),
		'EXECUTE hop(1)', 'EXECUTE call(1)', map { variant() } 1 .. 20);
	$script .= with(q{work_mem = '16MB'}, "SELECT 'holds', row_to_json(h) FROM holdings AS h;\n");
	return;
}


# The warm-up
add_query($_->key) for (pairs @kinds) x 3;
add_query(pick(@lottery)) for 1 .. 1000;
add_measurement();
for my $round (1 .. $rounds)
{
	add_query(pick($round > $rounds / 2 ? @quiet_lottery : @lottery)) for 1 .. $queries / $rounds;
	add_measurement();
}
append_to_file("$folder/script.sql", $script);

my @psql = ('psql', '-XAtq', '-d', $node->connstr('postgres'));
my $canceller = IPC::Run::start([ @psql, '-c', 'CALL cancel_on_request()' ], '>&', '/dev/null');
IPC::Run::run([ @psql, '-f', "$folder/script.sql" ], '>', "$folder/out", '2>', "$folder/err");
my ($out, $err) = map { slurp_file("$folder/$_") } qw(out err);

my @outcomes = $out =~ /^state (.*)/mg;
is(scalar @outcomes, scalar @sent, 'the connection lasts') or diag substr $err, -2000;
my %wrong = map { $sent[$_]{kind} => "$sent[$_]{sql}: $outcomes[$_]" }
  grep { $outcomes[$_] !~ /^$sent[$_]{state} / } keys @outcomes;
is_deeply(\%wrong, {}, 'each statement succeeds or fails as it should') or diag explain \%wrong;
unlike($err, qr/WARNING: .* (?:leak|still\ referenced|not\ closed)/x, 'the server finds nothing left open');

for my $event (
	pairs
	errors => scalar(() = $err =~ /ERROR: /g),
	cancels => scalar(() = $err =~ /due to user request/g),
	timeouts => scalar(() = $err =~ /due to statement timeout/g),
	'errors in workers' => scalar(() = $err =~ /^parallel worker$/mg),
	'runs that ended well with workers' => scalar(() = $out =~ /Workers Launched: [12]/g))
{
	cmp_ok($event->value, '>=', $queries / 1000, $event->value . q{ } . $event->key);
}

my @reports = $out =~ /^holds\|(.*)/mg;
note $_ for @reports;
my ($warm, @later) = map { decode_json($_) } @reports;
is(scalar @later, $rounds, 'each round is measured');

sub grows_at_most
{
	my ($measure, $limit) = @_;
	return cmp_ok(max(map { $_->{$measure} } @later) - $warm->{$measure}, '<=', $limit, "$measure: no growth");
}

# PostgreSQL's catalog caches keep a little for each dropped table.
grows_at_most(context_bytes => 48 * 1024 + $queries);
grows_at_most(contexts => 10);       # each catalog index that is opened gets one
grows_at_most(descriptors => 10);    # tables gain their maps

# PostgreSQL keeps a few segments of its own, such as one for the session's parallel queries.
grows_at_most(segments => 0);
grows_at_most(mappings => 0);
SKIP:
{
	skip 'AddressSanitizer holds freed memory back', 1 if $ENV{SANITIZE};
	grows_at_most(resident_bytes => 1024 * 1024);
}
is(max(map { $_->{temporary_files} } @later), 0, 'no temporary file is left');
is(max(map { $_->{heaps} } @later), 0, 'no shared heap is left');

$node->stop;
$canceller->finish;
done_testing();
