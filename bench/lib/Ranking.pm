package Ranking;

# Comparison of PageRank answers, whose rows are "id|score".

use strict;
use warnings;

# Relative. Sums in single precision differ with the order of their terms.
my $TOLERANCE = 1e-3;

sub near
{
	my ($one, $other) = @_;
	return defined $other && abs($one - $other) <= $TOLERANCE * abs($other);
}

# Whether $rows are the top $k of $reference, which must go on well past $k. Each score must suit
# both its place and its vertex, so near-ties may come in any order.
sub agrees
{
	my ($rows, $reference, $k) = @_;
	my %unused = map { split /[|]/ } @$reference;

	return 0 if @$rows != ($k < @$reference ? $k : @$reference);
	for my $place (0 .. $#$rows)
	{
		my ($id, $score) = split /[|]/, $rows->[$place];
		my (undef, $expected) = split /[|]/, $reference->[$place];
		return 0 if !near($score, $expected) || !near($score, delete $unused{$id});
	}
	return 1;
}

1;
