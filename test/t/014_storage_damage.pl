# A damaged page gives an error that names it, and never a crash.

use strict;
use warnings;

use GraphTables qw(start_with_graph add_edges problems);
use PostgreSQL::Test::Utils;
use Test::More;

my $BLOCK = 8192;
my $HEADER = 24;
my $SPECIAL = 8;

my $node = start_with_graph('autovacuum = off', 'statement_timeout = 60s');
$node->safe_psql('postgres', add_edges('many', 4000) . 'VACUUM FREEZE;' . add_edges('few', 3));
$node->safe_psql('postgres', "BEGIN; INSERT INTO v VALUES ('undone'); ROLLBACK");
is(problems($node), '', 'the tables begin healthy');
my %path = map {
	$_ => $node->data_dir . '/' . $node->safe_psql('postgres', "SELECT pg_relation_filepath('$_')")
} qw(v e);
$node->stop;
my %healthy = map { $_ => slurp_file($path{$_}) } keys %path;

sub write_table
{
	my ($table, $bytes) = @_;
	open my $file, '>:raw', $path{$table} or BAIL_OUT("cannot write $path{$table}: $!");
	print {$file} $bytes;
	close $file or BAIL_OUT("cannot write $path{$table}: $!");
	return;
}

# Our pages, by their kind. The tail's are heapam's to check.
sub blocks_by_kind
{
	my ($bytes) = @_;
	my %blocks;
	for my $block (0 .. length($bytes) / $BLOCK - 1)
	{
		my $page = substr $bytes, $block * $BLOCK, $BLOCK;
		next if unpack('x16 S', $page) != $BLOCK - $SPECIAL;
		push @{ $blocks{ unpack 'S', substr $page, -$SPECIAL } }, $block;
	}
	return \%blocks;
}

# What gsql.check and a few statements say of a table with these contents.
sub complaints
{
	my ($table, $bytes, $statement) = @_;
	write_table($table, $bytes);
	$node->start;
	my (undef, $found, $errors) = $node->psql(
		'postgres',
		$statement // "SELECT gsql.check('v'); SELECT gsql.check('e'); BEGIN;" . add_edges('new', 2)
		  . add_edges('many', 1) . 'ROLLBACK; VACUUM v; VACUUM e;',
		on_error_stop => 0);
	$node->stop;
	write_table($_, $healthy{$_}) for keys %healthy;
	return "$found\n$errors";
}

srand 1;
for my $table (qw(v e))
{
	my $blocks = blocks_by_kind($healthy{$table});
	for my $kind (sort keys %{$blocks})
	{
		# An edge table's dictionary is empty and never read.
		next if $table eq 'e' && ($kind == 4 || $kind == 5);
		my $block = $blocks->{$kind}[0];
		my $bytes = $healthy{$table};

		substr $bytes, $block * $BLOCK + $HEADER + $_, 1, chr rand 256 for map { int rand 200 } 1 .. 12;
		unlike(complaints($table, $bytes), qr/server closed|connection to server/,
			"noise in $table, kind $kind");

		substr $bytes, $block * $BLOCK, $BLOCK, "\0" x $BLOCK;
		like(complaints($table, $bytes), qr/block $block of graph table "$table" is damaged/,
			"zeros in $table, kind $kind");
	}
}

# Each patch is a block, an offset in its content, and bytes. src/storage/README.md has the formats.
sub is_refused
{
	my ($name, $table, $bytes, $statement, @patches) = @_;
	substr $bytes, $_->[0] * $BLOCK + $HEADER + $_->[1], length $_->[2], $_->[2] for @patches;
	return like(complaints($table, $bytes, $statement), qr/block \d+ of graph table "$table" is damaged/, $name);
}

sub word_at
{
	my ($table, $block, $offset) = @_;
	return unpack 'L', substr $healthy{$table}, $block * $BLOCK + $HEADER + $offset, 4;
}

my ($TAIL_ROOT, $HASH_ROOT, $RIGHT, $SLOTS, $NONE) = (1, 2, 8, 56, 0xFFFF_FFFF);
my @leaves = map { word_at('v', $HASH_ROOT, $SLOTS + 12 * $_ + 8) } 0, 1;
my $look_up = "SELECT FROM generate_series(1, 50) i, LATERAL (SELECT FROM e WHERE from_id = 'many' || i OFFSET 0) l";

is_refused('a root that is its own child', 'v', $healthy{v}, $look_up, [ $HASH_ROOT, $SLOTS + 8, pack 'L', $HASH_ROOT ]);
is_refused('right links in a circle', 'v', $healthy{v}, $look_up,
	map { [ $leaves[$_], $RIGHT, pack 'L4', $leaves[ 1 - $_ ], 0, 0, 0 ] } 0, 1);
is_refused('a circle that the planner meets', 'e', $healthy{e}, 'EXPLAIN TABLE e',
	[ $TAIL_ROOT, 0, pack 'LSS', 1, 1, 1 ], [ $TAIL_ROOT, $SLOTS + 24, pack 'L', $TAIL_ROOT ]);
is_refused('entries whose disorder leads a cursor back', 'e', $healthy{e}, 'SELECT count(*) FROM e',
	[ $TAIL_ROOT, 0, pack 'LSS', 0, 200, 200 ],
	[ $TAIL_ROOT, $SLOTS, join '', map { pack 'L6', 0, $_ == 42 ? 1 : 5, 0, 0, 0, 0 } 0 .. 199 ]);
is_refused('an entry of another part, which cannot be skipped', 'e', $healthy{e}, "DELETE FROM v WHERE id IN ('many2', 'few2')",
	[ $TAIL_ROOT, 0, pack 'LSS', 0, 5, 5 ], [ $TAIL_ROOT, $SLOTS, join '', map { pack 'L6', $_, 3000, 0, 0, 0, 0 } 1, 0, 0, 0, 0 ]);
is_refused('more keys than the file could hold', 'v', $healthy{v}, "SELECT FROM v WHERE note = ''",
	[ word_at('v', 0, 8), 0, pack 'L', 2**30 ]);
is_refused('more rows than the file could hold', 'e', $healthy{e}, 'EXPLAIN TABLE e', [ 0, 88, pack 'q', -1 ]);

my $end = length($healthy{e}) / $BLOCK;
my $list = substr($healthy{e}, 0, $BLOCK - $SPECIAL) . pack 'SSL', 2, 1, 0;
is_refused('lists of layers in a circle', 'e', $healthy{e} . $list x 2, 'TABLE e', [ 0, 64, pack 'L', $end ],
	map { [ $end + $_, 0, pack 'L8', $end + 1 - $_, 1, 0, 0, 0, $NONE, 0, 0 ] } 0, 1);

# The header is whole, but two bytes further on.
my $directory = blocks_by_kind($healthy{e})->{7}[-1];
my ($header_page, $header_offset) = (word_at('e', $directory, $SLOTS + 32), word_at('e', $directory, $SLOTS + 36) % 2**16);
is_refused('a header that is not aligned', 'e', $healthy{e}, 'SELECT weight FROM e',
	[ $directory, $SLOTS + 36, pack 'S', $header_offset + 2 ],
	[ $header_page, $header_offset + 2, substr $healthy{e}, $header_page * $BLOCK + $HEADER + $header_offset, 40 ]);

# Such a segment looks like one of vertices, whose ids here are consecutive.
for my $statement ('TABLE e', "SELECT FROM e WHERE from_id = 'many1'", "SELECT FROM gsql.pagerank('e')")
{
	is_refused("edges without their page of lists: $statement", 'e', $healthy{e}, $statement,
		[ $directory, $SLOTS + 20, pack 'L', word_at('e', $directory, $SLOTS + 4) - word_at('e', $directory, $SLOTS + 16) + 1 ],
		[ $directory, $SLOTS + 28, pack 'L', $NONE ]);
}

# The entries point to the dead tuple. A scan meets the first, which hides its vertex, and a search misses it.
my $disordered = $healthy{v};
substr $disordered, $TAIL_ROOT * $BLOCK + $HEADER, 8, pack 'LSS', 0, 3, 3;
substr $disordered, $TAIL_ROOT * $BLOCK + $HEADER + $SLOTS, 72,
  join '', map { pack 'L5SS', 0, $_, 0, 0, word_at('v', $TAIL_ROOT, $SLOTS + 16), 5, 2 } 50, 7, 8;
like(complaints('v', $disordered, "INSERT INTO e SELECT 'many' || i, 'many' || i + 2 FROM generate_series(1, 1500) i"),
	qr/graph table "v" is damaged.*neither found nor created/s, 'a load does not wait for ever for a hidden endpoint');

my $newer = $healthy{e};
substr $newer, $BLOCK - $SPECIAL + 2, 2, pack 'S', 2;
like(complaints('e', $newer), qr/has format version 2/, 'a later format is named as such');

done_testing();
