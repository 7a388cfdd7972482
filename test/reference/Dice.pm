# Random choices. They all come from rand, so srand repeats them.
package Dice;

use strict;
use warnings;

use Exporter qw(import);
our @EXPORT_OK = qw(between chance pick shuffled some);

sub between
{
	my ($low, $high) = @_;
	return $low + int rand($high - $low + 1);
}

sub chance
{
	my ($percent) = @_;
	return rand(100) < $percent ? 1 : 0;
}

sub pick
{
	my @choices = @_;
	return $choices[ rand @choices ];
}

sub shuffled
{
	my @items = @_;
	return map { splice @items, rand @items, 1 } 1 .. @items;
}

# Call a function between $low and $high times.
sub some
{
	my ($low, $high, $make) = @_;
	return map { $make->() } 1 .. between($low, $high);
}

1;
