# The value of an expression. NULL is undef, truth values are 0 and 1, and an operator's name is its text.
package Expressions;

use strict;
use warnings;

use Accumulators qw(compare value_of);
use Exporter qw(import);
use List::Util qw(any);
our @EXPORT_OK = qw(evaluate instance held);

# These are NULL if any operand is.
my %STRICT = (
	'(%s + %s)' => sub { $_[0] + $_[1] },
	'(%s - %s)' => sub { $_[0] - $_[1] },
	'(%s * %s)' => sub { $_[0] * $_[1] },
	'(%s / %s)' => sub { use integer; $_[0] / $_[1] },
	'(%s %% %s)' => sub { use integer; $_[0] % $_[1] },
	'abs(%s)' => sub { abs $_[0] },
	'(%s  +  %s)' => sub { $_[0] . $_[1] },
	'(%s CONTAINS %s)' => sub { index($_[0], $_[1]) >= 0 ? 1 : 0 },
	'(NOT %s)' => sub { 1 - $_[0] },
	'(%s BETWEEN 0 AND 3)' => sub { $_[0] >= 0 && $_[0] <= 3 ? 1 : 0 },
	'%s IN (%s, %s)' => sub { $_[0] == $_[1] || $_[0] == $_[2] ? 1 : 0 },
	'%s.size()' => sub { ref $_[0] eq 'HASH' ? scalar keys %{ $_[0] } : scalar @{ $_[0] } },
	'%s.contains(%s)' => sub { my ($all, $one) = @_; (any { $_ eq $one } @$all) ? 1 : 0 },
	'%s.containsKey(%s)' => sub { exists $_[0]{ $_[1] } ? 1 : 0 },
	'%s.get(%s)' => sub { $_[0]{ $_[1] } // 0 },
	'%s == %s' => sub { $_[0]{id} == $_[1] ? 1 : 0 });

my %LENIENT = (
	'(%s AND %s)' => sub { (any { defined && !$_ } @_) ? 0 : (any { !defined } @_) ? undef : 1 },
	'(%s OR %s)' => sub { (any { $_ } @_) ? 1 : (any { !defined } @_) ? undef : 0 },
	'(%s IS NULL)' => sub { defined $_[0] ? 0 : 1 },
	'coalesce(%s, %s)' => sub { $_[0] // $_[1] },
	'CASE WHEN %s THEN %s ELSE %s END' => sub { $_[0] ? $_[1] : $_[2] },
	map { $_ => sub { [@_] } } '(%s -> %s)', '(%s, %s -> %s, %s)', 'Pair(%s, %s)', '[%s] += %s');

# The outcomes of compare for which each comparison holds.
my %HOLDS = ('==' => [0], '=' => [0], '!=' => [ -1, 1 ], '<>' => [ -1, 1 ], '<' => [-1], '>=' => [ 0, 1 ]);

# The name under which a run keeps the inputs of a global accumulator, or of one vertex's.
sub instance
{
	my ($reference, $binding) = @_;
	return $reference->{accumulator}{name} . ($reference->{alias} ? " $binding->{ $reference->{alias} }{label}" : q{});
}

sub held
{
	my ($state, $accumulator, $instance) = @_;
	return $state->{$instance} //= { inputs => $accumulator->{initial} };
}

sub accumulator
{
	my ($run, $node, $binding) = @_;
	my $held = held($run->{ $node->{primed} ? 'before' : 'state' }, $node->{accumulator}, instance($node, $binding));
	return $held->{value} //= value_of($node->{accumulator}{type}, @{ $held->{inputs} });
}

sub comparison
{
	my ($run, $node, $binding) = @_;
	my ($x, $y) = map { evaluate($run, $_, $binding) } @{ $node->{operands} };

	return if !defined $x || !defined $y;
	return scalar grep { $_ == compare($node->{operands}[0]{type}, $x, $y) } @{ $HOLDS{ $node->{sign} } };
}

my %SPECIAL = (
	literal => sub { $_[1]{value} },
	name => sub { $_[2]{ $_[1]{name} } },
	attribute => sub { $_[2]{ $_[1]{alias} }{ $_[1]{name} } },
	set_size => sub { scalar keys %{ $_[0]{sets}{ $_[1]{name} } } },
	accumulator => \&accumulator,
	comparison => \&comparison);

sub evaluate
{
	my ($run, $node, $binding) = @_;
	my $operator = $node->{operator};

	return scalar $SPECIAL{$operator}->($run, $node, $binding) if $SPECIAL{$operator};

	my @operands = map { evaluate($run, $_, $binding) } @{ $node->{operands} };
	return scalar $LENIENT{$operator}->(@operands) if $LENIENT{$operator};
	return (any { !defined } @operands) ? undef : scalar $STRICT{$operator}->(@operands);
}

1;
