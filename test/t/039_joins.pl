# Joins and searches on parallel workers: answers, the memory limit and cancellation.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;
use Time::HiRes qw(time);

# Segments are then files of this cluster, and can be counted.
my $node = PostgreSQL::Test::Cluster->new('joins');
$node->init;
$node->append_conf('postgresql.conf', "gsql.max_workers = 2\ndynamic_shared_memory_type = mmap");
$node->start;

# An irregular graph with self-loops and parallel edges, and a twin of its edges for SQL to join.
$node->safe_psql(
	'postgres', q{
	CREATE EXTENSION gsql;
	SELECT gsql($$
	  CREATE VERTEX V (id INT PRIMARY KEY, name STRING)
	  CREATE DIRECTED EDGE E (FROM V, TO V, n INT) DISCRIMINATOR (n)
	  CREATE GRAPH G (V, E) $$);
	INSERT INTO v SELECT i, 'v' || i FROM generate_series(0, 2999) AS i;
	CREATE TABLE twin AS
	  SELECT i AS s, CASE WHEN n = 5 THEN i / 100 WHEN n = 4 THEN (i + 2) % 3000 WHEN n = 3 THEN (i + 2999) % 3000
	                      ELSE (i * i * n + 7 * n) % 3000 END AS t, n
	  FROM generate_series(0, 2999) AS i, generate_series(1, 5) AS n;
	INSERT INTO e TABLE twin;
	CREATE TABLE label AS SELECT i * 7 % 3000 AS node, 'v' || i % 500 AS name FROM generate_series(1, 1000) AS i;
	ANALYZE;

	CREATE TABLE walk AS SELECT i::bigint AS s, i::bigint AS t, 0 AS length, 1::numeric AS paths
	  FROM generate_series(0, 2999, 100) AS i;
	DO $$ BEGIN
	  FOR hops IN 1..7 LOOP
	    INSERT INTO walk SELECT walk.s, twin.t, hops, sum(paths) FROM walk JOIN twin ON twin.s = walk.t
	      WHERE length = hops - 1 GROUP BY 1, 2;
	  END LOOP;
	END $$;
	CREATE FUNCTION shortest(low int, high int) RETURNS SETOF walk LANGUAGE sql AS
	  'SELECT DISTINCT ON (s, t) * FROM walk WHERE length BETWEEN low AND high ORDER BY s, t, length';
	});

# Each has a pattern, and SQL for its matches as (s, t, paths).
my %joins = (
	'three hops' => [
		'V:s -(E>)- V -(E>)- V -(<E)- V:t WHERE s.id % 10 == 0',
		'SELECT a.s, c.s, 1 FROM twin a, twin b, twin c WHERE a.t = b.s AND b.t = c.t AND a.s % 10 = 0'
	],
	'triangles' => [
		'V:s -(E>)- V:t -(E>)- V -(E>)- V:s',
		'SELECT a.s, a.t, 1 FROM twin a, twin b, twin c WHERE a.t = b.s AND b.t = c.s AND c.t = a.s'
	],
	'edge aliases' => [
		'V:s -(E>:x)- V -(E>:y)- V:t WHERE x.n < y.n',
		'SELECT a.s, b.t, 1 FROM twin a, twin b WHERE a.t = b.s AND a.n < b.n'
	],
	'a table' => [
		'label AS l, V:s -(E>)- V -(E>)- V:t WHERE s == l.node AND t.name < l.name',
		q{SELECT a.s, b.t, 1 FROM label l, twin a, twin b WHERE a.s = l.node AND a.t = b.s AND 'v' || b.t < l.name}
	],
	'a star from one source' =>
	  [ 'V:s -(E>*..7)- V:t WHERE s.id == 700', 'SELECT s, t, paths FROM shortest(0, 7) WHERE s = 700' ],
	'a star from many' => [ 'V:s -(E>*2..7)- V:t WHERE s.id % 100 == 0', 'SELECT s, t, paths FROM shortest(2, 7)' ],
	'two segments' => [
		'V:s -(E>*..5)- V -(E>)- V:t WHERE s.id % 100 == 0', 'SELECT s, t, paths FROM shortest(1, 6)'
	]);

my $parallel = 'SET gsql.parallel_threshold = 0;';
my %settings = (
	'no workers' => 'SET gsql.max_workers = 0;',
	'one worker' => "$parallel SET gsql.max_workers = 1;",
	'two workers' => $parallel,
	'no free worker' => "$parallel SET max_parallel_workers = 0;",
	'two workers and small buffers' => "$parallel SET gsql.memory_limit = '12MB';");

# The first block counts no paths, and the second keeps no source; each is then run in another way.
sub digest
{
	my ($pattern) = @_;
	return qq{SELECT gsql(\$\$ WITH SumAccum<INT> \@in, \@out, \@\@paths, \@\@in, \@\@out, \@\@ends BEGIN
	  Ends = SELECT t FROM $pattern POST-ACCUM \@\@ends += t.id;
	  Ends = SELECT t FROM $pattern ACCUM t.\@in += 1, \@\@paths += 1 POST-ACCUM \@\@in += t.\@in * t.id;
	  Starts = SELECT s FROM $pattern ACCUM s.\@out += t.id POST-ACCUM \@\@out += s.\@out * s.id;
	  SELECT DISTINCT \@\@ends, \@\@paths, \@\@in, \@\@out FROM Ends:t;
	END \$\$);};
}

for my $name (sort keys %joins)
{
	my ($pattern, $sql) = @{ $joins{$name} };
	my $want = $node->safe_psql('postgres',
		"SELECT sum(DISTINCT t), sum(paths), sum(paths * t), sum(paths * s * t) FROM ($sql) AS m (s, t, paths)");

	is($node->safe_psql('postgres', $settings{$_} . digest($pattern)), $want, "$name, with $_")
	  for sort keys %settings;
	like(
		$node->safe_psql('postgres', "$parallel EXPLAIN ANALYZE " . digest($pattern)),
		qr/Workers\ Launched:\ 2 (?: .*? Parallel\ Supersteps:\ [1-9] \d* \s+ Join\ Order ){3}/xs,
		"$name: every join is shared");
}

my $workers = q{FROM pg_stat_activity WHERE backend_type = 'parallel worker'};

# PostgreSQL's, and the System V segments that a leader has made for its heap.
sub segments
{
	my ($pid) = @_;
	my @files = glob($node->data_dir . '/pg_dynshmem/*');
	my @heaps = grep { (split)[4] eq $pid } -r '/proc/sysvipc/shm' ? split(/\n/x, slurp_file('/proc/sysvipc/shm')) : ();

	return @files + @heaps;
}

# A table of 20 MB, and a hub whose 300,000 neighbors take 16 bytes each in a search that counts.
$node->safe_psql(
	'postgres', q{
	CREATE TABLE wide AS SELECT i % 3000 AS node, repeat(md5(i::text), 30) AS name FROM generate_series(1, 20000) AS i;
	CREATE SCHEMA star;
	SET search_path = star, public;
	SELECT gsql($$
	  CREATE VERTEX W (id INT PRIMARY KEY) CREATE DIRECTED EDGE F (FROM W, TO W) CREATE GRAPH H (W, F) $$);
	INSERT INTO f SELECT 0, generate_series(1, 300000);});
my @greedy = (
	[ 'a table', q{}, 'wide AS w, V:s -(E>)- V:t WHERE s == w.node AND t.name != w.name', 100_000 ],
	[ 'a search', 'SET search_path = star, public;', 'H AS W:s -(F>*)- W:t WHERE s.id == 0', 300_001 ]);
for my $case (@greedy)
{
	my ($name, $prelude, $pattern, $matches) = @{$case};
	my $query = "SELECT gsql(\$\$ WITH SumAccum<INT> \@\@n BEGIN
	  S = SELECT t FROM $pattern ACCUM \@\@n += 1; RETURN \@\@n;
	END \$\$);";

	for my $setting ('no workers', 'two workers')
	{
		my (undef, $out, $err) = $node->psql(
			'postgres',
			"$prelude $settings{$setting} SET gsql.memory_limit = '4MB'; $query RESET gsql.memory_limit; $query",
			on_error_stop => 0);

		like($err, qr/ERROR: .* gsql[.]memory_limit/x, "$name past the limit, with $setting");
		is($out, $matches, 'and within a higher one, on the same connection');
	}
}

my %endless = (
	'hops' => 'V:s -(E>:a)- V -(<E:b)- V -(E>:c)- V -(<E:d)- V -(E>:e)- V -(<E:f)- V -(E>:g)- V:t '
	  . 'WHERE s.id + a.n + b.n + c.n + d.n + e.n + f.n + g.n < t.id',
	'searches' => 'V:s -(E>*9000)- V:t',
	'a product' => 'V:s, V:a, V:b, V:t WHERE s.id + a.id + b.id < t.id');
for my $name (sort keys %endless)
{
	for my $setting ('no workers', 'two workers')
	{
		my $busy = $setting eq 'no workers' ? 0 : 2;
		my $psql = $node->background_psql('postgres', on_error_stop => 0);
		my $pid = $psql->query_safe("$settings{$setting} SELECT pg_backend_pid()");
		my ($before, $start);

		# A connection's first workers leave it one segment, for PostgreSQL's record types.
		$psql->query_safe(digest($joins{'a star from one source'}[0]));
		$before = segments($pid);
		$psql->query_until(
			qr/started/x, qq{\\echo started
			SELECT gsql(\$\$ WITH MaxAccum<INT> \@far BEGIN
			  S = SELECT t FROM $endless{$name} ACCUM t.\@far += s.id;
			END \$\$);\n});
		$node->poll_query_until('postgres',
			qq{SELECT state = 'active' AND now() - query_start > '0.3 s' AND (SELECT count(*) $workers) = $busy
			   FROM pg_stat_activity WHERE pid = $pid}) or die "$name did not start";
		cmp_ok(segments($pid), '>', $before, "$name: the workers have segments") if $busy;

		$start = time;
		$node->safe_psql('postgres', "SELECT pg_cancel_backend($pid)");
		is(($psql->query('\echo :LAST_ERROR_SQLSTATE'))[0], '57014', "$name, with $setting: a cancel ends it");
		cmp_ok(time - $start, '<', 2, 'within two seconds');
		is($node->safe_psql('postgres', "SELECT count(*) $workers"), '0', 'no worker is left');
		is(segments($pid), $before, 'nor any segment');
		$psql->quit;
	}
}

# Workers are allowed here, and asked for, but none starts.
$node->append_conf('postgresql.conf', 'max_worker_processes = 0');
$node->restart;
for my $name ('triangles', 'a star from one source')
{
	my $query = digest($joins{$name}[0]);

	is( $node->safe_psql('postgres', "$parallel $query"),
		$node->safe_psql('postgres', "$settings{'no workers'} $query"),
		"$name, when no worker can start");
}

done_testing();
