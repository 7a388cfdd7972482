# Tells which forms of page a database's graph tables have, from their files as
# src/storage/README.md describes them.
package PageForms;

use strict;
use warnings;

use Exporter qw(import);
use PostgreSQL::Test::Utils;

our @EXPORT_OK = qw(missing_forms);

my ($PAGE, $HEADER, $SPECIAL, $NONE) = (8192, 24, 8, 0xFFFFFFFF);
my $CONTENT = $PAGE - $HEADER - $SPECIAL;

my @FORMS = (
	(map { "kind $_" } 1 .. 9),
	(map { "kind $_ above the leaves" } 3, 4),
	(map { "kind $_ with an unsorted suffix" } 3, 4),
	(map { "$_ layer" } qw(frozen stamped retired)),
	(map { "$_ key" } qw(used doomed free)),
	(map { "adjacency with ids of $_ bytes" } 0, 2, 4),
	(map { ("codec $_", "codec $_ with nulls") } 1 .. 3),
	'tags', 'flips', 'vertex positions', 'vertex versions',
	'hub', 'fence not passed', 'chunks across pages', 'segment without chunks',
	'free page', 'tail page', 'large values');

sub metapage
{
	my ($content) = @_;
	my ($number, $passed) = unpack 'x16 L2', $content;
	return ($number == $passed ? () : 'fence not passed', layers(substr $content, 64));
}

sub layers
{
	my ($content) = @_;
	my @stamps = unpack 'x4 L/(a24)', $content;
	return map { $_->[1] == $NONE ? 'retired layer' : $_->[0] == 2 ? 'frozen layer' : 'stamped layer' }
	  map { [ unpack 'L2', $_ ] } @stamps;
}

sub key_states
{
	my ($content) = @_;
	my ($count, $states) = unpack 'x4 L a512', $content;
	return map { (qw(used doomed retired free))[ vec $states, $_, 2 ] . ' key' } 0 .. $count - 1;
}

sub adjacency
{
	my ($content) = @_;
	my ($id_size, $slots, $edges) = unpack 'x9 C S2', $content;
	return ("adjacency with ids of $id_size bytes", $slots == 1 && $edges > 4000 ? 'hub' : ());
}

sub segment
{
	my ($entry, $contents) = @_;
	my ($adjacency, $header, $offset) = unpack 'x28 L2 S', $entry;
	return 'segment without chunks' if $header == $NONE;

	my ($chunks, $pages, $start, @words) = unpack "x$offset S2 L*", $contents->[$header];
	my @bounds = (0, splice @words, 0, $chunks);
	my $data = join q{}, @{$contents}[ splice @words, 0, $pages ];
	my @numbers = $adjacency == $NONE ? ('vertex positions', 'vertex versions') : qw(tags flips);
	my @forms = $pages > 1 ? 'chunks across pages' : ();
	for my $chunk (grep { $bounds[ $_ + 1 ] > $bounds[$_] } 0 .. $chunks - 1)
	{
		my ($codec, $nulls) = unpack 'C2', substr $data, $start + $bounds[$chunk], 2;
		push @forms, $numbers[$chunk] // ($nulls ? "codec $codec with nulls" : "codec $codec");
	}
	return @forms;
}

sub tree
{
	my ($content, $kind, $contents) = @_;
	my ($level, $total, $sorted) = unpack 'L S2', $content;
	return "kind $kind above the leaves" if $level > 0;
	return map { segment($_, $contents) } unpack "x56 (a40)$total", $content if $kind == 7;
	return $sorted < $total ? "kind $kind with an unsorted suffix" : ();
}

sub forms_of_file
{
	my ($file) = @_;
	my @pages = unpack "(a$PAGE)*", slurp_file($file);
	my @contents = map { substr $_, $HEADER, $CONTENT } @pages;
	my %readers = (1 => \&metapage, 2 => \&layers, 6 => \&key_states, 8 => \&adjacency, 9 => sub { () });
	my @forms;
	for my $block (0 .. $#pages)
	{
		my ($lower, $special) = unpack 'x12 S x2 S', $pages[$block];
		if ($special != $PAGE - $SPECIAL)
		{
			push @forms, $lower > $HEADER ? 'tail page' : 'free page';
			next;
		}
		my $kind = unpack "x$special S", $pages[$block];
		push @forms, "kind $kind", ($readers{$kind} // \&tree)->($contents[$block], $kind, \@contents);
	}
	return @forms;
}

# The forms that no table of the database has.
sub missing_forms
{
	my ($node, $database) = @_;
	my %found;
	for my $table (split /\n/, $node->safe_psql($database, <<~'SQL'))
		CHECKPOINT;
		SELECT pg_relation_filepath(c.oid), pg_relation_size(reltoastrelid)
		FROM pg_class c JOIN pg_am a ON a.oid = relam WHERE amname LIKE 'gsql%';
		SQL
	{
		my ($file, $large) = split /\|/, $table;
		$found{$_} = 1 for forms_of_file($node->data_dir . "/$file"), $large ? 'large values' : ();
	}
	return grep { !$found{$_} } @FORMS;
}

1;
