# gsql-server: upserts, odd text on all routes of the data, and random work against a model.
use strict;
use warnings;
use utf8;

use JSON::PP;
use List::Util  qw(max min sum0 uniq);
use RestServer  qw(escape);
use Test::More;

my $server = RestServer->start;
my $json = JSON::PP->new->utf8->canonical->allow_nonref;
my ($true, $false) = (JSON::PP::true, JSON::PP::false);

# The counts in the order of their names, or else the error.
sub upsert
{
	my ($body, $arguments, %given) = @_;

	# On a connection that it keeps, HTTP::Tiny waits 40 ms between the headers and the body.
	my $reply = $server->post('/graph/G?' . ($arguments // q{}), $body, headers => { Connection => 'close' }, %given);
	my $counts = $reply->{json}{results}[0];
	return "$reply->{status} $reply->{json}{message}" if $reply->{status} != 200;
	return join q{ }, map { "$_=$counts->{$_}" =~ s/^(.)\w+_(.)\w+/$1$2/r } sort keys %$counts;
}

# A value, or [value, op], for each attribute. A list must be in the second form.
sub values_of
{
	my (%given) = @_;
	my $one = sub { ref $_[0] eq 'ARRAY' ? { value => $_[0][0], op => $_[0][1] } : { value => $_[0] } };
	return { map { $_ => $one->($given{$_}) } keys %given };
}

# An object whose keys may repeat, from pairs of a key and its attributes.
sub items
{
	my (@pairs) = @_;
	return '{' . join(q{,}, map { $json->encode("$_->[0]") . q{:} . $json->encode($_->[1]) } @pairs) . '}';
}

sub vertices { my ($type, @pairs) = @_; return qq({"vertices":{"$type":) . items(@pairs) . '}}'; }

sub edges
{
	my ($from, $name, $to, @edges) = @_;
	my @sources = map { qq("$_->[0]":{"$name":{"$to":) . items([ $_->[1], $_->[2] // {} ]) . '}}' } @edges;
	return qq({"edges":{"$from":{) . join(q{,}, @sources) . '}}}';
}

sub get { my ($path) = @_; return $server->get("/graph/$path")->{json}{results}; }
sub rows { my ($query) = @_; return $server->sql($query) =~ tr/\n/ /r; }
sub contents { return rows(join q{;}, map { "SELECT t::text FROM $_ AS t ORDER BY 1" } qw(v w port near paid)); }

$server->gsql(<<'END');
TYPEDEF TUPLE <deckNo UINT, seen DATETIME> Berth
CREATE VERTEX V (PRIMARY_ID id INT, n INT DEFAULT 5, s STRING DEFAULT "d", b BOOL, l LIST<INT>)
CREATE VERTEX W (name STRING PRIMARY KEY, u UINT, d DOUBLE, t DATETIME, tags SET<STRING>, m MAP<INT, DOUBLE>,
  berth Berth, berths SET<Berth>, cabins MAP<DATETIME, Berth>, doc jsonb, code varchar(3), exact numeric)
CREATE VERTEX Port (country STRING, nr INT, depth INT NOT NULL, PRIMARY KEY (country, nr))
CREATE UNDIRECTED EDGE Near (FROM V, TO V | FROM V, TO Port, n INT)
CREATE DIRECTED EDGE Paid (FROM V, TO V, DISCRIMINATOR(k INT), n INT) WITH REVERSE_EDGE="PaidBy"
CREATE GRAPH G (*)
END
$server->sql(q{CREATE ROLE reader LOGIN PASSWORD 'r'; GRANT SELECT ON ALL TABLES IN SCHEMA public TO reader;
	CREATE UNIQUE INDEX ON w (code)});

subtest 'values and operations' => sub {
	my $berth = { deckNo => 1, seen => '1970-01-02 00:00:00' };
	my %first = (u => 9007199254740993, d => 1.5, t => 86400, tags => [ [qw(b a b)] ], doc => { a => [undef] },
		m => { keylist => [ '01', 2 ], valuelist => [ 1, 2.5 ] }, berth => [ [ 1, 86400 ] ],
		berths => [ [ $berth, [ 1, '1970-01-02' ] ] ], cabins => { 0 => $berth }, exact => 1.25, name => 'a');
	my %stored = (name => 'a', u => 9007199254740993, d => 1.5, t => '1970-01-02 00:00:00', tags => [qw(b a)],
		m => { 1 => 1, 2 => 2.5 }, berth => $berth, berths => [$berth], cabins => { '1970-01-01 00:00:00' => $berth },
		doc => { a => [undef] }, code => q{}, exact => 1.25);

	is upsert(vertices(W => [ a => values_of(%first) ])), 'ae=0 av=1', 'a vertex';
	is_deeply get('G/vertices/W/a')->[0]{attributes}, \%stored, 'has its values';
	is rows('SELECT u, m FROM w'), '9007199254740993|{"1": 1, "2": 2.5}', 'in SQL too';
	upsert({ vertices => { W => { a => values_of(map { $_ => [ $stored{$_} ] } keys %stored) } } });
	is_deeply get('G/vertices/W/a')->[0]{attributes}, \%stored, 'what was got can be put back';

	upsert(vertices(W => [ a => values_of(u => [ 2, '+' ], d => [ 1, 'min' ], t => [ '1980-01-01', '>' ],
		tags => [ [qw(c a)], 'add' ], m => [ { 2 => 7, 3 => 8 }, 'add' ], berth => undef, exact => [ 9, '~' ]) ]));
	is_deeply get('G/vertices/W/a')->[0]{attributes},
	  { %stored, u => 9007199254740995, d => 1, t => '1980-01-01 00:00:00', tags => [qw(b a c)],
		m => { 1 => 1, 2 => 7, 3 => 8 }, berth => undef }, 'operations, and the rest is kept';

	is upsert(vertices(W => map { [ a => values_of(d => [ $_, '+' ], exact => [ $_, '+' ], tags => [ ["t$_"], '+' ],
		m => [ { 1 => $_ }, '+' ]) ] } 0.5, 2)), 'ae=0 av=2', 'a repeated key';
	upsert(vertices(W => map { [ a => values_of(d => [ $_, '+' ], m => [ $_ < 1 ? {} : { 4 => $_ }, '+' ]) ] } 0.25, 1, 0));
	is rows('SELECT d, exact, tags, m FROM w'), '4.75|3.75|{b,a,c,t0.5,t2}|{"1": 2, "2": 7, "3": 8, "4": 1}', 'in turn';
	upsert(vertices(W => map { [ a => values_of(t => [ $_, 'max' ]) ] } '1990-05-01', '1991-01-01', '1990-12-31', '1985-9-9'));
	is rows('SELECT t FROM w'), '1991-01-01 00:00:00', 'the latest of several times';
	upsert(vertices(W => [ a => values_of(u => undef, d => 'NaN') ], [ a => values_of(u => [ 3, '+' ]) ]));
	is rows('SELECT u, d FROM w'), '3|NaN', 'adding to NULL';

	my $reply = $server->post('/graph/G', vertices(V => [ 1 => values_of(nope => 1, N => 2) ]))->{json};
	is "$reply->{code} " . rows('SELECT * FROM v'), 'REST-0001 1|2|d|f|{}', 'an unknown attribute is ignored';
	like $reply->{message}, qr/"nope" of V/, 'and named';
};

subtest 'keys and pairs' => sub {
	is upsert(vertices(Port => [ 'a\,b,007' => values_of(depth => 3, nr => 7) ], [ 'a\,b,7' => values_of(depth => [ 1, '+' ]) ])),
	  'ae=0 av=2', 'two spellings of a composite id';
	is upsert(edges(qw(V Near Port), [ 1, 'a\,b,7', values_of(n => 1) ], [ 2, 'c,1' ])), 'ae=2 av=0', 'edges';
	is upsert(edges(qw(Port Near V), [ 'c,01', 2, values_of(n => [ 4, '+' ]) ])), 'ae=1 av=0', 'from the other end';
	is rows('SELECT * FROM port ORDER BY 1'), 'a,b|7|4|a\,b,7 c|1|0|c,1', 'a missing end is created';
	is rows('SELECT * FROM near ORDER BY 1'), '1|a\,b,7|V|Port|1 2|c,1|V|Port|4', 'each edge is stored once';
	upsert(edges(qw(V Paid V), map { [ 1, 2, values_of(k => $_, n => [ 10, '+' ]) ] } 1, 2, 1));
	is $server->post('/graph/G', edges(qw(V PaidBy V), [ 2, 1, values_of(k => 2, n => [ 1, '|' ]) ]))->{json}{code},
	  'REST-0002', 'by the reverse type';
	is rows('SELECT * FROM paid ORDER BY k'), '1|2|1|20 1|2|2|11', 'parallel edges';
};

subtest 'a tuple within a tuple within a map' => sub {
	my $decks = { 1 => { berth => '(2,"2020-01-01 00:00:00")' } };

	$server->gsql('TYPEDEF TUPLE <Berth berth> Deck CREATE VERTEX Ship (PRIMARY_ID id INT, decks MAP<INT, Deck>) CREATE GRAPH Sea (Ship)');
	$server->post('/graph/Sea', vertices(Ship => [ 1 => values_of(decks => $decks) ]));
	is_deeply $_->[0]{attributes}, { decks => $decks }, 'can be read'
	  for get('Sea/vertices/Ship'),
	  $json->decode($server->gsql('INTERPRET QUERY () FOR GRAPH Sea { S = {Ship.*}; PRINT S; }'))->[0]{S};
};

subtest 'flags' => sub {
	my $both = sub { return vertices(V => map { [ $_->[0] => values_of(n => $_->[1]) ] } @_) };

	is upsert($both->([ 1, 7 ], [ 3, 8 ], [ 3, 9 ]), 'new_vertex_only=True'), 'ae=0 av=1 sv=2', 'new_vertex_only';
	is upsert($both->([ 2, 6 ], [ 4, 6 ]), 'update_vertex_only=true&ack=none'), 'ae=0 av=1 se=0 sv=1', 'update_vertex_only';
	is upsert({ edges => { V => { 5 => { Near => { V => { 1 => {}, 6 => {} } } } } }, vertices => { V => { 5 => {} } } },
		'vertex_must_exist=true'), 'ae=1 av=1 se=1', 'vertex_must_exist counts the vertices of the body';
	is rows('SELECT id, n FROM v ORDER BY 1'), '1|2 2|6 3|8 5|5', 'what they wrote';
};

subtest 'refusals' => sub {
	my $before = contents();
	my $with = sub { return qq({"vertices":{"V":{"99":{},"1":{"n":{"value":0}}},"W":{"z":{$_[0]}}}}) };

	for (
		[ '"u":{"value":"1"}', '"u" of W "z" needs an integer' ], [ '"u":{"value":1.5}', 'needs an integer' ],
		[ '"u":{"value":-1}', 'not negative' ], [ '"u":{"value":99999999999999999999}', 'out of range' ],
		[ '"u":1', 'with a "value"' ], [ '"u":{"value":1,"op":"mul"}', 'one of' ],
		[ '"u":{"value":1},"U":{"value":2}', 'only once' ], [ '"d":{"value":1,"op":"and"}', 'suits DOUBLE' ],
		[ '"d":{"value":true}', 'a number' ], [ '"t":{"value":"soon"}', 'invalid input' ],
		[ '"t":{"value":999999999999999}', 'out of range' ], [ '"tags":{"value":[1]}', 'a string as each element' ],
		[ '"m":{"value":{"x":1}}', 'invalid input' ], [ '"m":{"value":{"keylist":[1],"valuelist":[]}}', 'one length' ],
		[ '"berth":{"value":[1]}', 'the 2 fields' ], [ '"berth":{"value":[-1,0]}', 'field "deckNo"' ],
		[ '"code":{"value":"four"}', 'too long' ], [ '"name":{"value":"y"}', 'disagrees' ],
		[ '"code":{"value":"a\u0000"}', 'u0000' ], [ '"code":{"value":"\ud800"}', 'surrogate' ], [ '/**/', 'comments' ],
		[ '"doc":{"value":' . '[' x 50_000, 'nested' ])
	{
		like upsert($with->($_->[0])), qr/^400 .*\Q$_->[1]/, $_->[1];
	}
	like upsert($_), qr/^400 /, "the body $_"
	  for q{}, '[]', '{} x', '{"vertex":{}}', '{"vertices":[]}', vertices(Nope => [ 1, {} ]), vertices(V => [ 1, 2 ]),
	  vertices(V => [ 98, {} ], [ x => {} ]), vertices(Port => [ a => {} ]), vertices(Port => [ 'a,1', values_of(nr => 2) ]),
	  vertices(Port => [ 'c,1', values_of(depth => undef) ]), edges(qw(V Nope V), [ 1, 2 ]), edges(qw(V Near W), [ 1, 'a' ]),
	  edges(qw(V Paid V), [ 1, 2 ]), edges(qw(V Near V), [ 97, 'x' ]);
	like upsert('{}', $_), qr/^400 /, $_ for 'ack=some', 'new_vertex_only=2', 'new_vertex_only=true&update_vertex_only=true';
	like upsert($with->(q{})), qr/^409 .*w_code_idx/, 'another unique index';
	like upsert($_, q{}, as => 'reader:r'), qr/^403 /, "a reader cannot write $_"
	  for vertices(V => [ 1, {} ]), vertices(V => [ 96, {} ]), vertices(V => [ 1, values_of(n => 0) ]),
	  edges(qw(V Near V), [ 1, 2 ]);
	is contents(), $before, 'nothing has changed';
};

subtest 'beside another writer' => sub {
	my $other = $server->node->background_psql('postgres');
	my $race = sub {
		my ($first, @upsert) = @_;

		$other->query_safe("BEGIN; $first");
		$other->query_until(qr/sent/, <<"END");
\\echo sent
DO 'BEGIN WHILE NOT EXISTS (SELECT FROM pg_locks WHERE NOT granted) LOOP PERFORM pg_sleep(0.01); END LOOP; END';
COMMIT;
END
		my $outcome = upsert(@upsert);
		$other->query_safe('SELECT 1');
		return $outcome;
	};
	my $add = values_of(n => [ 1, '+' ]);

	is $race->('INSERT INTO v VALUES (10, 100)', vertices(V => [ 10, $add ], [ 1, $add ])), 'ae=0 av=2', 'a new vertex';
	$race->('UPDATE v SET n = n + 100 WHERE id = 10', vertices(V => [ 10, $add ]));
	$race->('DELETE FROM v WHERE id = 3', vertices(V => [ 3, $add ]));
	is rows('SELECT n FROM v WHERE id IN (1, 3, 10) ORDER BY id'), '3 1 202', 'each change counts once';
	$race->(q{INSERT INTO near VALUES (10, '3', 'V', 'V', 100)}, edges(qw(V Near V), [ 3, 10, $add ]));
	is rows('SELECT n FROM near WHERE from_id = 10'), '101', 'a new edge, the other way round';
	is $race->('DELETE FROM v WHERE id = 10', edges(qw(V Near V), [ 1, 10 ]), 'vertex_must_exist=true'),
	  'ae=0 av=0 se=1', 'an end that is being deleted';
	$other->quit;
};

subtest 'odd text' => sub {
	my @texts = (q{a'b"c}, 'a`b', 'a/b', '%41%', 'a+b c', 'a,b', 'a\\', 'Ünï✓😀', '<b>&amp;', '$1;--', '%s{x}');
	my $quote = sub { return $_[1] . ($_[0] =~ s/([\\$_[1]])/\\$1/gr) . $_[1] };
	my $name = sub { return q{`} . ($_[0] =~ s/`/``/gr) . q{`} };

	$server->gsql(join "\n", map {
		sprintf 'CREATE VERTEX %2$s (PRIMARY_ID id STRING, %1$s STRING) CREATE VERTEX %5$s (id INT PRIMARY KEY) '
		  . 'CREATE DIRECTED EDGE %3$s (FROM %2$s, TO %2$s | %5$s, DISCRIMINATOR(%1$s STRING)) CREATE GRAPH %4$s (%3$s)',
		  map { $name->($_) } $_, "V$_", "E$_", "G$_", "W$_"
	} @texts);
	for my $text (@texts)
	{
		my ($graph, $type, $edge, $id) = map { escape("$_$text") } 'G', 'V', 'E', q{};
		my $attribute = escape($quote->($text, q{`}));
		my $options = "filter=$attribute=" . escape($quote->($text, q{"})) . "&sort=-$attribute&limit=1";
		my $values = values_of($text => $text);
		my $schema = $server->get("/gsql/v1/schema/graphs/$graph")->{json}{results};

		$server->post("/graph/$graph", { vertices => { "V$text" => { $text => $values } },
			edges => { "V$text" => { $text => { "E$text" => { "V$text" => { $text => $values } } } } } });
		is_deeply [
			$schema->{GraphName}, $schema->{EdgeTypes}[0]{Attributes}[0]{AttributeName},
			get("$graph/vertices/$type/$id?$options&select=$attribute"), get("$graph/edges/$type/$id/$edge/$type/$id?$options"),
			$server->post("/builtins/$graph", { function => 'stat_edge_number', type => "E$text", to_type => "V$text" })
			  ->{json}{results},
			map { $server->request(DELETE => "/graph/$graph/$_/$type/$id?$options")->{json}{results} } qw(edges vertices)
		  ],
		  [
			"G$text", $text, [ { v_id => $text, v_type => "V$text", attributes => { $text => $text } } ],
			[ { e_type => "E$text", directed => $true, from_id => $text, from_type => "V$text", to_id => $text,
				to_type => "V$text", attributes => { $text => $text } } ],
			[ { e_type => "E$text", count => 1 } ], [ { e_type => "E$text", deleted_edges => 1 } ],
			{ v_type => "V$text", deleted_vertices => 1 }
		  ],
		  escape($text);
	}
};

subtest 'many items take few statements' => sub {
	$server->sql(q{TRUNCATE v, near, paid; CREATE SEQUENCE statements;
		CREATE FUNCTION tick() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM nextval(''statements''); RETURN NULL; END';
		CREATE TRIGGER tick AFTER INSERT OR UPDATE ON v EXECUTE FUNCTION tick()});
	my @forms = ('"n":{"value":1,"op":"+"}', '"s":{"value":"x"}');
	my $body = '{"vertices":{"V":{' . join(q{,}, map { '"' . $_ % 5000 . qq(":{$forms[$_ % 2]}) } 1 .. 10_000) . '}}}';

	is upsert($body), 'ae=0 av=10000', "run $_" for 1, 2;
	is rows('SELECT n, s, count(*) FROM v GROUP BY 1, 2 ORDER BY 1'), '4|d|2500 5|x|2500', 'their values';
	is rows('SELECT last_value FROM statements; DROP TRIGGER tick ON v; TRUNCATE v, near, paid'), 3, 'statements';
};

subtest 'many parallel edges' => sub {
	my $calls = sub {
		my ($from, $to, @numbers) = @_;
		my @edges = map { qq("$to":{"k":{"value":$_},"n":{"value":1,"op":"+"}}) } @numbers;
		return qq("$from":{"Met":{"V":{) . join(q{,}, @edges) . '}}}';
	};

	$server->gsql('CREATE UNDIRECTED EDGE Met (FROM V, TO V, DISCRIMINATOR(k INT), n INT) CREATE GRAPH H (Met)');
	$server->post('/graph/H', '{"edges":{"V":{' . join(q{,}, @$_) . '}}}')
	  for [ $calls->(1, 2, 1 .. 150), $calls->(2, 1, 151 .. 300), $calls->(1, 1, 1) ],
	  [ $calls->(2, 1, 101 .. 400), $calls->(1, 1, 1, 2), $calls->(1, 2, 400) ];
	is rows('SELECT from_id + to_id, n, count(*) FROM met GROUP BY 1, 2 ORDER BY 1, 2'), '2|1|1 2|2|1 3|1|199 3|2|201',
	  'are found either way round';
	$server->request(DELETE => '/graph/H/edges/V/2?sort=-k&limit=390');
	is rows('SELECT count(*), max(k) FROM met; TRUNCATE v, near, paid, met'), '12|10', 'and deleted under a limit';
};

# The model: rows by their keys. An edge's key is its type, its ends and any discriminator.
my %model;
my %defaults = (V => { n => 5, s => 'd', b => $false, l => [] }, Near => { n => 0 }, Paid => { n => 0 });
my %operations = (
	n => { '+' => sub { $_[0] + $_[1] }, '&' => sub { $_[0] & $_[1] }, '|' => sub { $_[0] | $_[1] }, '>' => \&max, '<' => \&min },
	s => { add => sub { $_[0] . $_[1] }, max => sub { $_[0] gt $_[1] ? $_[0] : $_[1] } },
	b => { and => sub { $_[0] && $_[1] }, or => sub { $_[0] || $_[1] } },
	l => { add => sub { [ @{ $_[0] }, @{ $_[1] } ] } });

sub pick { my (@choices) = @_; return $choices[ rand @choices ]; }

sub random_values
{
	my ($type) = @_;
	my %value = (n => int rand 16, s => pick(q{}, 'a', 'z"'), b => pick($true, $false), l => pick([], [ int rand 9 ]));
	return values_of(
		map { $_ => [ $value{$_}, pick(undef, '~', (sort keys %{ $operations{$_} }) x 2) ] }
		grep { rand() < 0.6 } sort keys %{ $defaults{$type} });
}

sub edge_key
{
	my ($name, $from, $to, $k) = @_;
	return join q{ }, 'Near', sort $from, $to if $name eq 'Near';
	return $name eq 'Paid' ? "Paid $from $to $k" : "Paid $to $from $k";
}

sub apply
{
	my ($key, $values) = @_;
	my $is_new = !$model{$key};
	my $row = $model{$key} //= { %{ $defaults{ $key =~ s/ .*//r } } };

	for my $name (keys %$values)
	{
		my ($value, $op) = @{ $values->{$name} }{qw(value op)};
		if    ($is_new || !defined $op) { $row->{$name} = $value; }
		elsif ($op ne '~')              { $row->{$name} = $operations{$name}{$op}->($row->{$name}, $value); }
	}
	return 1;
}

sub upsert_vertices
{
	my $flag = pick(q{}, q{}, 'new_vertex_only', 'update_vertex_only');
	my @items = map { [ pick(q{}, '0') . int rand 6, random_values('V') ] } 0 .. rand 12;
	my $accepted = grep {
		my $key = 'V ' . (0 + $_->[0]);
		$flag ne ($model{$key} ? 'new_vertex_only' : 'update_vertex_only') && apply($key, $_->[1])
	} @items;
	return upsert(vertices(V => @items), $flag && "$flag=true") =~ /av=$accepted\b/;
}

sub upsert_edges
{
	my ($name, $must_exist) = (pick(qw(Near Paid PaidBy)), rand() < 0.3);
	my @items = map { [ int rand 6, int rand 6, random_values('Near') ] } 0 .. rand 12;
	my $accepted = 0;

	for my $item (@items)
	{
		my @ends = @$item[ 0, 1 ];
		my $k = int rand 2;

		$item->[2]{k} = { value => 0 + $k } if $name ne 'Near';
		next if $must_exist && grep { !$model{"V $_"} } @ends;
		apply("V $_", {}) for @ends;
		$accepted += apply(edge_key($name, @ends, $k), $item->[2]);
	}
	return upsert(edges('V', $name, 'V', @items), $must_exist ? 'vertex_must_exist=true' : q{}) =~ /ae=$accepted\b/;
}

sub delete_some
{
	my ($id, $bound, $whole) = (int rand 6, int rand 16, rand() < 0.5);
	my @gone = grep { /^\w+ (?:\d )?$id\b/ && ($whole || !/^V/ && $model{$_}{n} < $bound) } keys %model;
	my $reply = $server->request(DELETE => '/graph/G/' . ($whole ? "vertices/V/$id" : "edges/V/$id?filter=n%3C$bound"));
	my $results = $reply->{json}{results};

	delete @model{@gone};
	return $whole ? $results->{deleted_vertices} == min(1, scalar @gone) : sum0(map { $_->{deleted_edges} } @$results) == @gone;
}

# All that the server has, in the model's form. An edge that is not seen from both ends spoils it.
sub observed
{
	my (%seen, %sightings);

	for my $vertex (@{ get('G/vertices/V') })
	{
		$seen{"V $vertex->{v_id}"} = $vertex->{attributes};
		for my $edge (@{ get("G/edges/V/$vertex->{v_id}") })
		{
			my ($name, @ends) = @$edge{qw(e_type from_id to_id)};
			my $key = edge_key($name, @ends, $edge->{attributes}{k});

			$seen{$key} = $edge->{attributes};
			$sightings{$key} += $name eq 'Near' && uniq(@ends) == 1 ? 2 : 1;
		}
	}
	$seen{$_} = 'spoiled' for grep { $sightings{$_} != 2 } keys %sightings;
	return \%seen;
}

subtest 'random work' => sub {
	my $seed = $ENV{GSQL_SEED} // 1;

	srand $seed;
	for my $round (1 .. ($ENV{GSQL_OPERATIONS} // 160) / 4)
	{
		my @wrong = grep { !pick((\&upsert_vertices, \&upsert_edges) x 2, \&delete_some)->() } 1 .. 4;

		$server->sql('VACUUM v, near, paid') if $round % 15 == 0;
		is_deeply [ \@wrong, observed() ], [ [], \%model ], "seed $seed, round $round" or last;
	}
};

done_testing();
