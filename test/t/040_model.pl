# Several connections give graph tables and heap twins the same writes, and compare what they read.
# GSQL_OPERATIONS and GSQL_SEED make a longer or another run.
use strict;
use warnings;

use Model qw(start_model start_clients finish_clients model_problems);
use Test::More;

my $operations = $ENV{GSQL_OPERATIONS} // 3300;
my $seed = $ENV{GSQL_SEED} // 1;
my $node = start_model();
my $done = 0;

while ($done < $operations && Test::More->builder->is_passing)
{
	my $clients = start_clients($node, { write => 100, read => 1, vacuum => 3 },
		'--client=4', '--transactions=125', '--random-seed=' . $seed++);

	is(finish_clients($clients), q{}, 'every statement and comparison agrees');
	$done = $node->safe_psql('postgres', 'SELECT last_value FROM operations');
	is(model_problems($node), q{}, "and so does everything after $done operations");
}

# The twins are left behind from here on.
my $clients = start_clients($node, { collide => 60, vacuum => 1 },
	'--client=4', '--transactions=' . int($operations / 12), "--random-seed=$seed");
is(finish_clients($clients), q{}, 'writers of the same few rows meet no unexpected error');
is( $node->safe_psql(
		'postgres', q{
		SELECT c::text FROM unnest('{v,w,d,u,m,p}'::regclass[]) AS t, gsql.check(t) AS c;
		SELECT id FROM v GROUP BY id HAVING count(*) > 1;
		SELECT from_id FROM d GROUP BY from_id, to_id HAVING count(*) > 1;
		SELECT 1 FROM u GROUP BY least(from_id, to_id), greatest(from_id, to_id) HAVING count(*) > 1;
		SELECT from_id FROM m GROUP BY from_id, to_id, n HAVING count(*) > 1;
		SELECT 1 FROM p, concat(from_type, from_id) AS f, concat(to_type, to_id) AS t
		GROUP BY least(f, t), greatest(f, t) HAVING count(*) > 1;
		SELECT unnest(ARRAY[from_type || from_id, to_type || to_id]) FROM p
		EXCEPT SELECT 'V' || id FROM v EXCEPT SELECT 'W' || id FROM w;
		SELECT unnest(ARRAY[from_id, to_id]) FROM (TABLE d UNION ALL TABLE u UNION ALL TABLE m) AS e
		EXCEPT SELECT id FROM v}),
	q{},
	'and leave one row for each key, and no edge without its ends');

done_testing();
