# gsql-server: the schema, counts, and getting and deleting vertices and edges.
use strict;
use warnings;
use utf8;

use JSON::PP;
use RestServer qw(escape);
use Test::More;

my $server = RestServer->start;
my ($true, $false) = (JSON::PP::true, JSON::PP::false);

sub results
{
	my ($method, $path, %given) = @_;
	my $reply = $server->request($method => $path, %given);
	return $reply->{status} == 200 ? $reply->{json}{results} : "$reply->{status} $reply->{content}";
}

sub get { my ($path, %given) = @_; return results(GET    => "/graph/$path", %given); }
sub del { my ($path, %given) = @_; return results(DELETE => "/graph/$path", %given); }
sub ids { my ($path) = @_; return join q{ }, map { $_->{v_id} } @{ get($path) }; }

sub arrows
{
	my ($path) = @_;
	my @arrows = map { "$_->{from_id}-$_->{e_type}-$_->{to_type}:$_->{to_id}" } @{ get($path) };
	return join q{ }, $path =~ /sort=/ ? @arrows : sort @arrows;
}

sub tally
{
	my ($rows) = @_;
	return join q{ }, map { ($_->{v_type} // $_->{e_type}) . q{=} . ($_->{count} // $_->{deleted_edges}) } @$rows;
}

sub counts
{
	my ($kind, %body) = @_;
	return tally(results(POST => '/builtins/Town', body => { function => "stat_${kind}_number", %body }));
}

sub contents
{
	return $server->sql(join q{;}, map { "SELECT t::text FROM $_ AS t ORDER BY 1" } qw(person shop knows paid likes));
}

$server->gsql(<<'END');
TYPEDEF TUPLE <deckNo UINT, label STRING (10), seen DATETIME, part FLOAT> Berth
CREATE VERTEX Person (PRIMARY_ID id STRING, fullName STRING, age UINT, score FLOAT, born DATETIME)
CREATE VERTEX Shop (nr INT PRIMARY KEY, open BOOL)
CREATE VERTEX Port (country STRING, since DATE, PRIMARY KEY (country, since))
CREATE VERTEX Every (PRIMARY_ID at DATETIME, at INT, f FLOAT, d DOUBLE, small int2, exact numeric(6, 2), u uuid,
  doc jsonb, bytes FIXED_BINARY(2), tags SET<UINT>, times LIST<DATETIME>, berth Berth, berths LIST<Berth>,
  fares MAP<INT, FLOAT>, dates MAP<STRING, DATETIME>, cabins MAP<STRING, Berth>)
CREATE VERTEX Price (amount numeric(5, 2) PRIMARY KEY)
CREATE UNDIRECTED EDGE Knows (FROM Person, TO Person, years INT)
CREATE DIRECTED EDGE Paid (FROM Person, TO Shop, DISCRIMINATOR(nr INT), years DOUBLE) WITH REVERSE_EDGE="PaidBy"
CREATE UNDIRECTED EDGE Likes (FROM Person, TO Shop | Port | Price | Every)
CREATE GRAPH Town (*)
END
$server->sql(<<'END');
INSERT INTO person VALUES ('ann', 'Ann, "A"', 30, 0.1, '1990-01-01'), ('bo', 'Bo', 20, 2.5, '2000-01-01'),
  ('cy', NULL, NULL, NULL, NULL), ('di', 'Di', 30, 7, '1970-01-02');
INSERT INTO shop VALUES (7, true), (9007199254740993, false);
INSERT INTO every VALUES ('2020-01-02 03:04:05', 5, 1.0 / 3, 0.1::float8 + 0.2, 3, 1.5, gen_random_uuid(), '{"a": [1]}',
  '\x01ff', '{2,1}', '{2020-01-01}', (1, 'x', '2021-01-01', 2.0 / 3), ARRAY[(2, NULL, 'epoch', 1)::berth],
  '{"1": 0.333333333333}', '{"a": "1970-01-02 00:00:00"}',
  '{"k": {"label": "y", "deckNo": 4, "seen": "2022-01-01 00:00:00", "part": 0.5}}');
INSERT INTO every (primary_id, f, d, tags, berth, fares) VALUES ('2021-01-01', 'NaN', '-Infinity', NULL, NULL, NULL);
INSERT INTO knows VALUES ('ann', 'bo', 5), ('cy', 'ann', 9), ('ann', 'ann', 1), ('bo', 'di', 2);
INSERT INTO paid VALUES ('ann', 7, 1, 6.5), ('ann', 7, 2, 0.5), ('bo', 7, 1, 3);
INSERT INTO likes VALUES ('ann', '7', 'Person', 'Shop'), ('bo', 'N\,O,2020-05-17', 'Person', 'Port'),
  ('bo', '1.5', 'Person', 'Price'), ('di', '2020-01-02 03:04:05', 'Person', 'Every');
CREATE ROLE reader LOGIN PASSWORD 'r';
CREATE ROLE stranger LOGIN PASSWORD 'n';
CREATE ROLE partly LOGIN PASSWORD 'p';
GRANT SELECT ON ALL TABLES IN SCHEMA public TO reader;
GRANT SELECT (id, age) ON person TO partly;
END

subtest 'the schema' => sub {
	my $schema = results(GET => '/gsql/v1/schema/graphs/town');
	my %types = map { $_->{Name} => $_ } @{ $schema->{VertexTypes} }, @{ $schema->{EdgeTypes} };
	my $int = { Name => 'INT' };

	is_deeply results(GET => '/gsqlserver/gsql/schema?graph=Town'), $schema, 'both routes';
	is "$schema->{GraphName} @{[ sort keys %types ]}", 'Town Every Knows Likes Paid Person Port Price Shop', 'names';
	is_deeply $types{Shop},
	  {
		Name => 'Shop',
		PrimaryId => { AttributeName => 'nr', AttributeType => $int, PrimaryIdAsAttribute => $true },
		Attributes => [ { AttributeName => 'open', AttributeType => { Name => 'BOOL' } } ],
		IsLocal => $false,
		Config => { PRIMARY_ID_AS_ATTRIBUTE => $true }
	  },
	  'a vertex type';
	is_deeply $types{Paid},
	  {
		Name => 'Paid',
		IsDirected => $true,
		FromVertexTypeName => 'Person',
		ToVertexTypeName => 'Shop',
		Attributes => [
			{ AttributeName => 'nr', AttributeType => $int, IsDiscriminator => $true },
			{ AttributeName => 'years', AttributeType => { Name => 'DOUBLE' } }
		],
		DiscriminatorCount => 1,
		IsLocal => $false,
		Config => { REVERSE_EDGE => 'PaidBy' }
	  },
	  'an edge type';
	is_deeply $types{Every}{PrimaryId},
	  { AttributeName => 'at', AttributeType => { Name => 'DATETIME' }, PrimaryIdAsAttribute => $false },
	  'a key whose name an attribute has';
	is join(q{ },
		map { join q{/}, grep { defined } @{ $_->{AttributeType} }{qw(Name KeyTypeName ValueTypeName)} }
		  @{ $types{Every}{Attributes} }),
	  'INT FLOAT DOUBLE smallint numeric(6,2) uuid jsonb bytea SET/UINT LIST/DATETIME Berth LIST/Berth '
	  . 'MAP/INT/FLOAT MAP/STRING/DATETIME MAP/STRING/Berth', 'data types';
	is_deeply $types{Port}{CompositeKey}, [qw(country since)], 'a composite key';
	is join(q{ }, $types{Likes}{ToVertexTypeName}, map { "$_->{From}>$_->{To}" } @{ $types{Likes}{EdgePairs} }),
	  '* Person>Shop Person>Port Person>Price Person>Every', 'pairs';

	my @fields = map { { fieldName => $_->[0], fieldType => $_->[1] } } [qw(deckNo UINT)], [qw(label STRING)],
	  [qw(seen DATETIME)], [qw(part FLOAT)];
	is_deeply results(GET => "$_?graph=Town"), [ { name => 'Berth', fields => \@fields } ], $_
	  for qw(/gsql/v1/udt/tuples /gsqlserver/gsql/udtlist);
};

subtest 'agreement with PRINT' => sub {
	my $json = JSON::PP->new->canonical;
	my $sorted = sub { return [ sort map { $json->encode($_) } @{ $_[0] } ] };
	my $printed = sub { return $sorted->($json->decode($server->gsql("INTERPRET QUERY () { $_[0] }"))->[0]{x}) };

	is_deeply $sorted->(get("Town/vertices/$_")), $printed->("x = {$_.*}; PRINT x;"), $_
	  for qw(Person Shop Port Every Price);
	for my $type (qw(Person Shop Port Every Price))
	{
		my @edges = map { @{ get("Town/edges/$type/" . escape($_->{v_id})) } } @{ get("Town/vertices/$type") };
		my $hop = $type =~ /Person|Shop/ ? '_>|_' : '_';

		is_deeply $sorted->(\@edges),
		  $printed->("ListAccum<EDGE> \@\@e; S = SELECT s FROM $type:s -(($hop):e)- :t ACCUM \@\@e += e; PRINT \@\@e AS x;"),
		  "edges of $type";
	}
	is_deeply get('Town/vertices/Person/ann'),
	  [ { v_id => 'ann', v_type => 'Person',
		  attributes => { fullName => 'Ann, "A"', age => 30, score => 0.1, born => '1990-01-01 00:00:00' } } ],
	  'by hand';
	like $server->get('/graph/Town/vertices/shop/09007199254740993')->{content},
	  qr/"v_id":"9007199254740993","v_type":"Shop","attributes":\{"nr":9007199254740993,/, 'integers stay exact';
};

subtest 'select, filter, sort and limit' => sub {
	my %wanted = (
		'age>20' => 'ann di', 'age=30,score<1' => 'ann', 'age!=30' => 'bo', 'age <= 29.5' => 'bo',
		'AGE>=30 , id == "di"' => 'di', 'score=0.1' => 'ann', 'fullName="Ann, \"A\""' => 'ann', '`fullName`<"B"' => 'ann',
		'born=86400' => 'di', 'born>"1995-01-01"' => 'bo', 'fullName="x\' OR true --"' => q{});

	is ids('Town/vertices/Person?sort=id&filter=' . escape($_)), $wanted{$_}, $_ for sort keys %wanted;
	is ids('Town/vertices/Person?sort=id&filter=age=30&filter=score%3E1'), 'di', 'two filters';
	is ids('Town/vertices/Person?sort=-age,-fullName'), 'di ann bo cy', 'NULLs come last';
	is ids('Town/vertices/Person?sort=age,id&limit=2'), 'bo ann', 'limit';
	is ids('Town/vertices/Person?limit=0'), q{}, 'limit 0';
	is ids('Town/vertices/Person/bo?filter=age=1'), q{}, 'a vertex that fails the filter';
	is join(q{ }, sort keys %{ get("Town/vertices/Person/bo?select=$_->[0]")->[0]{attributes} }), $_->[1], $_->[0]
	  for [ 'age,fullname', 'age fullName' ], [ '-age,-born', 'fullName score' ], [ '-_', q{} ];
};

subtest 'edges' => sub {
	my %wanted = (
		'Person/ann/Knows' => 'ann-Knows-Person:ann ann-Knows-Person:bo ann-Knows-Person:cy',
		'Person/ann/knows/Person/cy' => 'ann-Knows-Person:cy',
		'Person/ann/Knows/Person/ann' => 'ann-Knows-Person:ann',
		'Person/ann/_/Shop/007' => 'ann-Likes-Shop:7 ann-Paid-Shop:7 ann-Paid-Shop:7',
		'Shop/7' => '7-Likes-Person:ann 7-PaidBy-Person:ann 7-PaidBy-Person:ann 7-PaidBy-Person:bo',
		'Shop/7/PaidBy/Person/bo' => '7-PaidBy-Person:bo',
		'Price/1.5' => '1.50-Likes-Person:bo',
		'Person/bo/Likes/Price/1.501' => q{},
		'Port/N%5C,O,2020-5-17' => 'N\,O,2020-05-17-Likes-Person:bo',
		'Person/ann?sort=-years&limit=3' => 'ann-Knows-Person:cy ann-Paid-Shop:7 ann-Knows-Person:bo',
		'Person/ann?filter=nr=2' => 'ann-Paid-Shop:7',
		'Person/ann?filter=years%3C1.5' => 'ann-Knows-Person:ann ann-Paid-Shop:7');

	is arrows("Town/edges/$_"), $wanted{$_}, $_ for sort keys %wanted;
};

subtest 'counts' => sub {
	is counts('vertex', type => q{*}), 'Person=4 Shop=2 Port=1 Every=2 Price=1', 'all vertices';
	is counts('vertex', type => 'shop'), 'Shop=2', 'one type';
	is counts('edge', type => q{*}), 'Knows=4 Paid=3 PaidBy=3 Likes=4', 'all edges';
	is counts('edge', type => q{*}, from_type => 'Shop'), 'PaidBy=3 Likes=1', 'from a type';
	is counts('edge', type => 'Likes', from_type => 'Person', to_type => 'Port'), 'Likes=1', 'of a pair';
	is counts('edge', type => 'Paid', to_type => 'Port'), 'Paid=0', 'of no pair';
	is tally(get('Town/vertices/Person?count_only=True&filter=age=30')), 'Person=2', 'with a filter';
	is tally(get('Town/edges/Person/cy?count_only=true')), 'Knows=1 Paid=0 Likes=0', 'of a vertex';
};

subtest 'refusals' => sub {
	my $before = contents();
	my %wanted = (
		'Nope/vertices/Person' => '404 REST-1004', 'Town/vertices/Knows' => '404 GSQL-7004',
		'Town/edges/Person/ann/Nope' => '404 GSQL-7004', 'Town/edges/Person/ann/_/Nope' => '404 GSQL-7004',
		'Town/vertices/Shop/x' => '400 SQL-22P02', 'Town/vertices/Port/NO' => '400 SQL-22P02',
		'Town/vertices/Person?filter=age=x' => '400 SQL-22P02',
		map { $_ => '400 REST-30000' } 'Town/edges/Shop/7/Paid', 'Town/edges/Person/ann/_/_/7',
		'Town/vertices/Every?filter=tags=1', map { "Town/vertices/Person?$_" } 'filter=', 'filter=age', 'filter=age=',
		'filter=age=1,', 'filter=nope=1', 'filter=id=%22a', 'filter=id=%22a%22b', 'filter=age=%3E1', 'sort=nope',
		'sort=age;', 'limit=-1', 'limit=x', 'timeout=x', 'select=id');
	my $outcome = sub { return "$_[0]{status} $_[0]{json}{code}" };

	for my $path (sort keys %wanted)
	{
		is $outcome->($server->request($_ => "/graph/$path")), $wanted{$path}, "$_ $path" for qw(GET DELETE);
	}
	is $outcome->($server->get("/graph/Town/$_/Person/zed")), '404 601', "no such vertex in $_" for qw(vertices edges);
	like del("Town/vertices/Person?$_"), qr/^400 .*takes no argument/, $_ for qw(filtre=age=1 count_only=true);
	is del('Town/vertices/Person/')->{deleted_vertices}, 0, 'an empty id is not all vertices';
	is $server->post('/builtins/Town', $_)->{status}, 400, "builtins: $_"
	  for q{}, '[]', '{"function":"x"}', '{"function":"stat_edge_number","type":1}',
	  '{"function":"stat_vertex_number","type":"Nope"}';
	is $server->get('/gsqlserver/gsql/schema')->{status}, 400, 'no graph is named';

	for my $path (qw(vertices/Person vertices/Person/ann vertices/Person/zed?limit=1 edges/Person/ann edges/Shop/7?limit=1))
	{
		like del("Town/$path", as => 'reader:r'), qr/^403 /, "a reader cannot delete $path";
		like get("Town/$path", as => 'stranger:n'), qr/^403 /, "reading $path takes SELECT";
	}
	is $server->post('/builtins/Town', { function => "stat_${_}_number" }, as => 'stranger:n')->{status}, 403, "$_ counts too"
	  for qw(vertex edge);
	is scalar @{ get('Town/edges/Person/ann', as => 'reader:r') }, 6, 'a reader reads';
	is get('Town/vertices/Person/bo?select=age', as => 'partly:p')->[0]{attributes}{age}, 20, 'a granted column';
	like get("Town/vertices/Person?$_", as => 'partly:p'), qr/^403 /, "another column in $_"
	  for 'select=score', 'select=age&filter=score=7', 'select=age&sort=score';
	is contents(), $before, 'nothing has changed';
};

subtest 'deleting' => sub {
	is tally(del('Town/edges/Person/ann?sort=-years&limit=2')), 'Knows=1 Paid=1 Likes=0', 'the first of several types';
	is $server->sql('SELECT sum(years) FROM knows UNION ALL SELECT sum(years) FROM paid'), "8\n3.5", 'were 9 and 6.5';
	is tally(del('Town/edges/Person/di/Knows/Person/bo')), 'Knows=1', 'an undirected edge from its other end';
	is tally(del('Town/edges/Shop/7/PaidBy?filter=nr=1')), 'PaidBy=1', 'by the reverse type';
	is tally(del('Town/edges/Price/1.50/Likes?limit=5')), 'Likes=1', 'of one pair';
	is_deeply del('Town/vertices/Person?filter=age=30&sort=score&limit=1&permanent=true'),
	  { v_type => 'Person', deleted_vertices => 1 }, 'a vertex';
	is del('Town/vertices/Person/ann')->{deleted_vertices}, 0, 'which was ann';
	is counts('edge'), 'Knows=0 Paid=0 PaidBy=0 Likes=2', 'and her edges';
	is del('Town/vertices/Person')->{deleted_vertices}, 3, 'all vertices';
};

subtest 'other schemas, and renames' => sub {
	$server->sql(qq{CREATE SCHEMA "$_"; SET search_path = "$_", public; SELECT gsql('CREATE VERTEX Far (id INT PRIMARY KEY)
		CREATE GRAPH Away (Far) CREATE GRAPH In$_ (Far)'); INSERT INTO far VALUES (length('$_'))}) for qw(A Bb);
	is ids('ina/vertices/Far') . ids('Bb.Away/vertices/Far'), '12', 'by name, and with the schema';
	like get('Away/vertices/Far'), qr/^400 .*several schemas/, 'an ambiguous name';
	like get('InA/vertices/Far', as => 'reader:r'), qr/^404 /, 'a schema that the role may not use';

	$server->sql(q{ALTER TABLE shop RENAME TO store; ALTER TABLE store RENAME open TO "isOpen";
		INSERT INTO likes VALUES ('ed', '7', 'Person', 'Shop')});
	is arrows('Town/edges/Person/ed'), 'ed-Likes-store:7', 'a renamed type';
	is ids('Town/vertices/store?filter=isopen=true'), '7', 'a renamed attribute';
	$server->sql('ALTER TABLE store ENABLE ROW LEVEL SECURITY; CREATE POLICY p ON store USING (nr > 7)');
	is tally(get('Town/vertices/store?count_only=true', as => 'reader:r')), 'store=1', 'row-level security';
};

subtest 'the functions in SQL' => sub {
	is $server->sql(q{SELECT gsql.typed_map('{"01": ["2"], "3": null}', 'int', 'int[]'), gsql.key_text(1.50),
		gsql.key_text(1.5::numeric(4, 2)), gsql.print_value(NULL::int) IS NULL, gsql.describe_type(1) IS NULL}),
	  '{"1": [2]}|1.5|1.50|t|t', 'values';
	for (
		[ q{typed_map('[]', 'int', 'int')}, 'must be a JSON object' ],
		[ q{typed_map('{"a": 1}', 'text', 'berth')}, 'does not suit' ],
		[ q{print_map('{"a": 1}', 'internal', 'int')}, 'does not suit' ],
		[ q{print_map('{"a": 1}', 'text', 1)}, 'does not exist' ],
		[ q{print_value('a')}, 'could not determine' ],
		[ q{describe_graph('person')}, 'is not a graph' ])
	{
		like(($server->node->psql('postgres', "SELECT gsql.$_->[0]"))[2], qr/$_->[1]/, $_->[0]);
	}
};

subtest 'size and cost' => sub {
	$server->gsql(q{CREATE VERTEX Dot (id INT PRIMARY KEY, note STRING)
		CREATE DIRECTED EDGE Out (FROM Dot, TO Dot) WITH REVERSE_EDGE="Back" CREATE GRAPH Star (Out)});
	$server->sql(q{INSERT INTO out SELECT 0, i FROM generate_series(1, 6000) AS i
		UNION ALL SELECT i, 0 FROM generate_series(1, 6000) AS i; ANALYZE dot, out});
	is scalar(() = $server->get('/graph/Star/vertices/Dot?select=-_')->{content} =~ /v_id/g), 6001, 'several fetches';

	my $size = length '[{"v_id":"1","v_type":"Dot","attributes":{"id":1,"note":""}}]';
	is scalar @{ get('Star/vertices/Dot/1', headers => { 'RESPONSE-LIMIT' => $size }) }, 1, 'results at the limit';
	like get('Star/vertices/Dot/1', headers => { 'RESPONSE-LIMIT' => $size - 1 }), qr/^413 .*REST-4000/, 'and above it';
	$server->sql(q{UPDATE dot SET note = repeat('x', 1000000) WHERE id BETWEEN 100 AND 170});
	like get('Star/vertices/Dot', headers => { 'RESPONSE-LIMIT' => 10**12 }), qr/^413 .*67108864/, 'which cannot be raised';

	$server->sql(q{ALTER ROLE admin SET session_preload_libraries = auto_explain;
		ALTER ROLE admin SET auto_explain.log_min_duration = 0; ALTER ROLE admin SET auto_explain.log_analyze = on});
	my $watched = RestServer->start(node => $server->node);
	$watched->get("/graph/Star/$_")
	  for qw(vertices/Dot/5 edges/Dot/5 edges/Dot/5?count_only=true edges/Dot/0/Out?limit=9 edges/Dot/0/Back?limit=9);
	$watched->request(DELETE => '/graph/Star/edges/Dot/5?limit=1');
	my $log = PostgreSQL::Test::Utils::slurp_file($server->node->logfile);
	my @scanned = $log =~ /Scan [^\n]*on (?:dot|"out") [^\n]*actual [^\n]* rows=(\d+)/g;
	cmp_ok scalar @scanned, '>=', 10, 'the plans were logged';
	is_deeply [ grep { $_ > 9 } @scanned, $log =~ /Filter: .*(?:\b|_)id\b.*\n.*Removed by Filter: (\d+)/g ], [], 'no scan reads more than is asked for';

	my $locker = $server->node->background_psql('postgres');
	$locker->query_safe('BEGIN; LOCK dot');
	like get('Star/vertices/Dot/1?timeout=1'), qr/^504 .*REST-3000/, 'timeout';
	is ids('Town/vertices/Person'), 'ed', 'another graph is not held up';
	$locker->quit;
};

done_testing();
