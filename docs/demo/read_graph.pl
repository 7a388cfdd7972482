#!/usr/bin/perl
#
# Usage: read_graph.pl edges|packages DIRECTORY < input
#
# Read an edge list or a Debian package index, and write DIRECTORY/links.tsv (source, target) and
# DIRECTORY/attributes.tsv (name, section, size in kB) in COPY's text format.

use strict;
use warnings;

use Encode qw(decode FB_CROAK LEAVE_SRC);

my $INTEGER = qr/^-?\d+$/;
my $ROLE = qr/from|to|source|target|src|dst|dest|destination|start|end|head|tail|parent|child/i;
my $NOUN = qr/node|vertex|id/i;
my $COLUMN_NAME = qr/^[~:]?(?:$ROLE(?:[ _]?$NOUN)*|$NOUN[ _]?[12ab])$/i;

my ($format, $directory) = @ARGV;
my ($links, $attributes) = map { create("$directory/$_.tsv") } qw(links attributes);

sub create
{
	my ($path) = @_;
	open my $file, '>', $path or die "could not write $path: $!\n";
	return $file;
}

sub write_row
{
	my ($file, @fields) = @_;
	print {$file} join("\t", map {s/([\\\t\r])/\\$1/gr} @fields), "\n";
	return;
}

# A line's first two fields, quoted or not. A tab outranks a comma, and a comma a blank.
sub split_edge
{
	my ($line) = @_;
	my $bare = $line =~ s/"[^"]*"//gr;
	my $separator = $bare =~ /\t/ ? '\t' : $bare =~ /,/ ? q{,} : q{ };
	my $field = qr/"(?:[^"]|"")*"|[^$separator]*?/;
	my $gap = $separator eq q{,} ? '[ ]*,[ ]*' : "[ ]*[$separator][ \t]*";
	my @fields = $line =~ /^($field)$gap($field)(?:$gap|$)/;

	return map { /^"(.*)"$/ ? $1 =~ s/""/"/gr : $_ } @fields;
}

# The next edge's two ids, or nothing at the end of the input.
sub next_edge
{
	while (my $line = readline *STDIN)
	{
		if ($line =~ /^(\w+)[\t, ](\w+)\r?$/a)
		{
			return ($1, $2);
		}
		$line =~ s/^\xEF\xBB\xBF// if $. == 1;
		$line =~ s/^\s+|\s+$//ga;
		next if $line =~ m{^(?:$|[#%]|//)};
		die "line $. is not UTF-8 text\n"
		  if $line =~ /\0/ || !eval { decode('UTF-8', $line, FB_CROAK | LEAVE_SRC); 1 };
		my @ids = grep {length} split_edge($line);
		die "line $. does not start with two ids, parted by a blank, a tab or a comma\n"
		  if @ids != 2;
		return @ids;
	}
	return;
}

# A header has the usual names of such columns, or has words where the next line has numbers.
sub is_header
{
	my ($first, $following) = @_;
	return 1 if 2 == grep {/$COLUMN_NAME/} @$first;
	return !grep({/$INTEGER/} @$first) && 2 == grep {/$INTEGER/} @$following;
}

sub read_edges
{
	my @first = next_edge() or return;
	my @edge = next_edge();

	if (is_header(\@first, \@edge))
	{
		print qq{Taking "$first[0]" and "$first[1]" as a header.\n};
	}
	else
	{
		write_row($links, @first);
	}
	while (@edge)
	{
		write_row($links, @edge);
		@edge = next_edge();
	}
	return;
}

# A package links to what it depends on; among alternatives, to the first.
sub read_packages
{
	local $/ = q{};
	my %seen;

	while (my $stanza = readline *STDIN)
	{
		my %field = $stanza =~ s/\n[ \t]+/ /gr =~ /^([\w-]+):[ \t]*(.*)$/mg;
		my $name = $field{Package};
		next if !defined $name || $seen{$name}++;

		my ($size) = ($field{'Installed-Size'} // q{}) =~ /^(\d+)/;
		write_row($attributes, $name, $field{Section} // q{}, $size // 0);
		write_row($links, $name, $_)
		  for map {/^\s*([^\s(:|]+)/} map { split /,/, $_ // q{} } @field{qw(Pre-Depends Depends)};
	}
	return;
}

$format eq 'packages' ? read_packages() : read_edges();
close $_ or die "could not write to $directory: $!\n" for $links, $attributes;
