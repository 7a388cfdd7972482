# An accumulator is the list of its inputs since the last "=". Its value is worked out when it is read.
package Accumulators;

use strict;
use warnings;

use Exporter qw(import);
use List::Util qw(all any head reduce sum0);
our @EXPORT_OK = qw(value_of compare sorted canonical);

my %IDENTITY = (
	Min => { INT => 9223372036854775807, DOUBLE => 'Infinity', STRING => q{} },
	Max => { INT => -9223372036854775807 - 1, DOUBLE => '-Infinity', STRING => q{} });

# NULL is the greatest. Vertices go by key.
sub compare
{
	my ($type, $x, $y) = @_;
	return defined $y <=> defined $x if !defined $x || !defined $y;
	return $x->{id} <=> $y->{id} || $x->{type} cmp $y->{type} if $type eq 'VERTEX';
	return $type eq 'STRING' ? $x cmp $y : $x <=> $y;
}

sub sorted
{
	my ($type, @values) = @_;
	my @sorted = sort { compare($type, $a, $b) } @values;
	return @sorted;
}

# A text that is the same for equal values, whether they were computed here or read from JSON.
sub canonical
{
	my ($value) = @_;
	return 'null' if !defined $value;
	return '[' . join(',', map { canonical($_) } @$value) . ']' if ref $value eq 'ARRAY';
	return '{' . join(',', map { "$_:" . canonical($value->{$_}) } sort keys %$value) . '}' if ref $value eq 'HASH';
	return $value ? 1 : 0 if ref $value;
	return $value =~ /^-?\d+[.e]/x ? 0 + sprintf '%.11g', $value : $value eq '-0' ? 0 : $value;
}

sub extreme
{
	my ($type, @inputs) = @_;
	return $IDENTITY{ $type->{kind} }{ $type->{of} } if !@inputs;
	return (sorted($type->{of}, @inputs))[ $type->{kind} eq 'Min' ? 0 : -1 ];
}

sub distinct
{
	my ($type, @inputs) = @_;
	my %seen;
	return [ sorted($type->{of}, grep { !$seen{$_}++ } @inputs) ];
}

# The inputs are pairs of a key and an input for the value.
sub mapped
{
	my ($type, @inputs) = @_;
	my %inputs_of;

	push @{ $inputs_of{ $_->[0] } }, $_->[1] for @inputs;
	return { map { $_ => value_of($type->{inner}, @{ $inputs_of{$_} }) } keys %inputs_of };
}

sub cells
{
	my ($type, @inputs) = @_;
	my $filled = mapped($type, @inputs);
	return [ map { $filled->{$_} // value_of($type->{inner}) } 0 .. $type->{size} - 1 ];
}

sub groups
{
	my ($type, @inputs) = @_;
	my (%inputs_of, @groups);

	push @{ $inputs_of{"$_->[0] $_->[1]"} }, $_ for @inputs;
	for my $group (values %inputs_of)
	{
		push @groups,
		  { num => $group->[0][0], word => $group->[0][1],
			one => value_of($type->{inner}, map { $_->[2] } @$group),
			two => value_of($type->{second}, map { $_->[3] } @$group) };
	}
	return \@groups;
}

# Ties are broken by the fields that the declaration leaves out.
sub best
{
	my ($type, @inputs) = @_;
	my @order = (@{ $type->{order} }, [ num => 1 ], [ word => 1 ]);
	my $compare = sub {
		my ($x, $y) = @_;
		return reduce { $a || $b }
		  map { $_->[1] * compare($_->[0] eq 'num' ? 'INT' : 'STRING', $x->{ $_->[0] }, $y->{ $_->[0] }) } @order;
	};
	return [ head $type->{size}, sort { $compare->($a, $b) } map { { num => $_->[0], word => $_->[1] } } @inputs ];
}

my %VALUE = (
	Sum => sub { my $type = shift; $type->{of} eq 'STRING' ? join q{}, @_ : sum0 @_ },
	Min => \&extreme,
	Max => \&extreme,
	Avg => sub { shift; @_ ? sum0(@_) / @_ : 0 },
	Or => sub { shift; (any { $_ } @_) ? 1 : 0 },
	And => sub { shift; (all { $_ } @_) ? 1 : 0 },
	BitwiseOr => sub { use integer; shift; reduce { (0 + $a) | $b } 0, @_ },
	BitwiseAnd => sub { use integer; shift; reduce { (0 + $a) & $b } -1, @_ },
	Set => \&distinct,
	Bag => sub { [ sorted(shift->{of}, @_) ] },
	List => sub { shift; [@_] },
	Map => \&mapped,
	Array => \&cells,
	GroupBy => \&groups,
	Heap => \&best);

sub value_of
{
	my ($type, @inputs) = @_;
	return scalar $VALUE{ $type->{kind} }->($type, @inputs);
}

1;
