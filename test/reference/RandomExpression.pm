# Random expressions and accumulator types. Numbers stay small, and no divisor is zero.
#
# A scope lists what an expression may name: the aliases of vertices, edges and rows, variables, and
# accumulators, which may be primed or not.
package RandomExpression;

use strict;
use warnings;

use Dice qw(between chance pick shuffled);
use Exporter qw(import);
use World qw(literal random_value);
our @EXPORT_OK = qw(accumulator_type attribute comparison constant expression input named not_null operation reference);

my @SCALAR_KINDS = qw(Sum Sum Sum Min Max Avg Or And BitwiseOr BitwiseAnd);
my @COLLECTION_KINDS = qw(Set Set Bag List Map Map Heap GroupBy Array);
my %ELEMENT_TYPES = (
	Sum => [qw(INT INT INT DOUBLE STRING)],
	(map { $_ => [qw(INT INT DOUBLE STRING)] } qw(Min Max)),
	(map { $_ => [qw(INT STRING VERTEX)] } qw(Set Bag List)),
	Map => [qw(INT STRING)]);

my %FIXED_INPUT = (Avg => 'DOUBLE', Or => 'BOOL', And => 'BOOL', BitwiseOr => 'INT', BitwiseAnd => 'INT');
my %ATTRIBUTES = (INT => [qw(n n id)], DOUBLE => ['x'], STRING => ['s'], BOOL => ['b']);

sub constant
{
	my ($type, $value) = @_;
	$value //= random_value($type);
	return { operator => 'literal', type => $type, value => $value, text => literal($type, $value) };
}

sub named
{
	my ($type, $name) = @_;
	return { operator => 'name', type => $type, name => $name, text => $name };
}

sub attribute
{
	my ($type, $alias, $name) = @_;
	return { operator => 'attribute', type => $type, alias => $alias, name => $name, text => "$alias.$name" };
}

sub operation
{
	my ($type, $operator, @operands) = @_;
	return { operator => $operator, type => $type, operands => \@operands,
		text => sprintf $operator, map { $_->{text} } @operands };
}

sub comparison
{
	my ($x, $sign, $y) = @_;
	return { operator => 'comparison', type => 'BOOL', sign => $sign, operands => [ $x, $y ],
		text => "($x->{text} $sign $y->{text})" };
}

sub not_null
{
	my ($scope, $type) = @_;
	return expression($scope, $type, 0) if $type eq 'VERTEX';
	return operation($type, 'coalesce(%s, %s)', expression($scope, $type, 1), constant($type));
}

sub reference
{
	my ($accumulator, $alias, $primed) = @_;

	$alias = undef if $accumulator->{global};
	return { operator => 'accumulator', accumulator => $accumulator, alias => $alias, primed => $primed,
		type => $accumulator->{type}{of},
		text => ($alias ? "$alias." : q{}) . $accumulator->{name} . ($primed ? q{'} : q{}) };
}

# Ways to get a value of some type out of an accumulator, whatever the order of its inputs was.
sub readings
{
	my ($scope, $type, $accumulator) = @_;
	my ($kind, $of, $inner) = @{ $accumulator->{type} }{qw(kind of inner)};
	my $scalar = $accumulator->{type}{scalar};
	my $whole = reference($accumulator, pick(@{ $scope->{vertices} }), $scope->{primes} && chance(40));

	return $whole if $scalar && $type eq $of && ($type eq 'BOOL' || $type eq 'STRING' && $kind ne 'Sum');
	if ($type eq 'INT')
	{
		my @counts = !$scalar ? operation('INT', '%s.size()', $whole) : $of eq 'INT' ? $whole : ();

		push @counts, operation('INT', '%s.get(%s)', $whole, constant($of))
		  if $kind eq 'Map' && $inner->{kind} eq 'Sum' && $inner->{of} eq 'INT';
		return map { operation('INT', '(%s %% %s)', $_, constant('INT', pick(5, 7, 11))) } @counts;
	}
	return if $type ne 'BOOL' || $scalar || !$of || $of eq 'VERTEX' && !@{ $scope->{vertices} };
	return operation('BOOL', $kind eq 'Map' ? '%s.containsKey(%s)' : '%s.contains(%s)',
		$whole, $of eq 'VERTEX' ? term($scope, $of) : constant($of));
}

sub term
{
	my ($scope, $type) = @_;
	my @vertices = @{ $scope->{vertices} };

	return named($type, pick(@vertices)) if $type eq 'VERTEX';
	if (chance(35))
	{
		my @readings = map { readings($scope, $type, $_) } grep { @vertices || $_->{global} } @{ $scope->{accumulators} };
		return pick(@readings) if @readings;
	}

	my @variables = grep { $_->{type} eq $type } @{ $scope->{variables} };
	return pick($variables[-1], pick(@variables)) if @variables && chance(35);
	return attribute($type, pick(@{ $scope->{edges} }), pick(qw(w k))) if $type eq 'INT' && @{ $scope->{edges} } && chance(40);

	my $alias = pick(@vertices, @{ $scope->{rows} });
	return constant($type) if !$alias || chance(15);
	return attribute($type, $alias, 'extra') if $type eq 'INT' && $scope->{has_extra}{$alias} && chance(20);
	return attribute($type, $alias, pick(@{ $ATTRIBUTES{$type} }));
}

# An operator and its operands, which are types or constants.
my %OPERATIONS = (
	INT => [
		[ '(%s + %s)', qw(INT INT) ], [ '(%s - %s)', qw(INT INT) ], [ '(%s * %s)', 'INT', constant('INT', 3) ],
		[ '(%s / %s)', 'INT', constant('INT', 2) ], [ '(%s %% %s)', 'INT', constant('INT', 3) ], [ 'abs(%s)', 'INT' ] ],
	DOUBLE => [ [ '(%s + %s)', qw(DOUBLE INT) ], [ '(%s * %s)', qw(INT DOUBLE) ] ],
	STRING => [ [ '(%s  +  %s)', 'STRING', constant('STRING', 'c') ] ],
	BOOL => [
		[ '(%s AND %s)', qw(BOOL BOOL) ], [ '(%s OR %s)', qw(BOOL BOOL) ], [ '(%s OR %s)', qw(BOOL BOOL) ],
		[ '(NOT %s)', 'BOOL' ], [ '(%s IS NULL)', 'INT' ], [ '(%s CONTAINS %s)', qw(STRING STRING) ],
		[ '(%s BETWEEN 0 AND 3)', 'INT' ] ]);

sub expression
{
	my ($scope, $type, $depth) = @_;

	if ($type eq 'BOOL' && chance(55))
	{
		return comparison(term($scope, 'VERTEX'), pick(qw(== != <>)), term($scope, 'VERTEX'))
		  if @{ $scope->{vertices} } > 1 && chance(15);

		my $compared = pick(qw(INT INT INT DOUBLE STRING));
		return comparison(expression($scope, $compared, $depth && $depth - 1), pick(qw(== != <> < >= >=)), term($scope, $compared));
	}
	return term($scope, $type) if !$depth || $type eq 'VERTEX' || chance(45);

	my ($operator, @operands) = @{
		chance(80)
		? pick(@{ $OPERATIONS{$type} })
		: pick([ 'coalesce(%s, %s)', $type, $type ], [ 'CASE WHEN %s THEN %s ELSE %s END', 'BOOL', $type, $type ]) };
	return operation($type, $operator, map { ref ? $_ : expression($scope, $_, $depth - 1) } @operands);
}

sub heap_type
{
	my @order = map { [ $_, pick(1, -1) ] } (shuffled(qw(num word)))[ 0 .. between(0, 1) ];
	my $size = between(1, 4);
	my $keys = join ', ', map { $_->[0] . ($_->[1] < 0 ? ' DESC' : pick(q{}, ' ASC')) } @order;

	return { kind => 'Heap', size => $size, order => \@order, text => "HeapAccum<Pair>($size, $keys)" };
}

sub nested_type
{
	my ($kind, $of, $depth) = @_;
	my @inner_kinds = grep { !/Heap|Array/x && ($kind ne 'Array' || !/Map|GroupBy/x) } @COLLECTION_KINDS;
	my ($inner, $other) = map { accumulator_type($depth + 1, @SCALAR_KINDS, $depth ? () : @inner_kinds) } 1, 2;
	my %type = (kind => $kind, inner => $inner);

	return { %type, size => 3, text => "ArrayAccum<$inner->{text}>" } if $kind eq 'Array';
	return { %type, second => $other, text => "GroupByAccum<INT num, STRING word, $inner->{text} one, $other->{text} two>" }
	  if $kind eq 'GroupBy';

	# A map's plain values are summed.
	return { %type, of => $of, text => "MapAccum<$of, " . ($inner->{kind} eq 'Sum' && chance(50) ? $inner->{of} : $inner->{text}) . '>' };
}

sub accumulator_type
{
	my ($depth, @kinds) = @_;
	my $kind = pick(@kinds ? @kinds : (@SCALAR_KINDS, @COLLECTION_KINDS));
	my $of = $FIXED_INPUT{$kind} // pick(@{ $ELEMENT_TYPES{$kind} // [] });

	return heap_type() if $kind eq 'Heap';
	return nested_type($kind, $of, $depth) if $kind =~ /Map|GroupBy|Array/x;
	return { kind => $kind, of => $of, scalar => scalar($kind !~ /Set|Bag|List/x),
		text => "${kind}Accum" . ($FIXED_INPUT{$kind} ? q{} : "<$of>") };
}

# An input for an accumulator. Only one that is not part of another can be NULL.
sub input
{
	my ($scope, $type, $nested) = @_;
	my ($kind, $inner) = @$type{qw(kind inner)};

	return operation('INPUT', '(%s -> %s)', not_null($scope, $type->{of}), input($scope, $inner, 1)) if $kind eq 'Map';
	return operation('INPUT', 'Pair(%s, %s)', map { not_null($scope, $_) } qw(INT STRING)) if $kind eq 'Heap';
	return operation('INPUT', '(%s, %s -> %s, %s)',
		(map { not_null($scope, $_) } qw(INT STRING)), map { input($scope, $_, 1) } $inner, $type->{second})
	  if $kind eq 'GroupBy';
	return operation('INPUT', '[%s] += %s',
		operation('INT', '(%s %% %s)', operation('INT', 'abs(%s)', not_null($scope, 'INT')), constant('INT', $type->{size})),
		input($scope, $inner, 1))
	  if $kind eq 'Array';
	return constant($type->{of}) if $type->{of} ne 'VERTEX' && chance(15);
	return $nested ? not_null($scope, $type->{of}) : expression($scope, $type->{of}, 2);
}

1;
