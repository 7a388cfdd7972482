# A damaged page gives an error that names it, and never a crash.

use strict;
use warnings;

use GraphTables qw(start_with_graph add_edges problems);
use PostgreSQL::Test::Utils;
use Test::More;

my $BLOCK = 8192;
my $HEADER = 24;
my $SPECIAL = 8;

my $node = start_with_graph('autovacuum = off');
$node->safe_psql('postgres', add_edges('many', 4000) . 'VACUUM FREEZE;' . add_edges('few', 3));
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
	my ($table, $bytes) = @_;
	write_table($table, $bytes);
	$node->start;
	my (undef, $found, $errors) = $node->psql(
		'postgres',
		"SELECT gsql.check('v'); SELECT gsql.check('e'); BEGIN;" . add_edges('new', 2) . add_edges('many', 1)
		  . 'ROLLBACK; VACUUM v; VACUUM e;',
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

my $newer = $healthy{e};
substr $newer, $BLOCK - $SPECIAL + 2, 2, pack 'S', 2;
like(complaints('e', $newer), qr/has format version 2/, 'a later format is named as such');

done_testing();
