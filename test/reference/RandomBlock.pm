# Random query blocks: their conditions, clauses and outputs.
package RandomBlock;

use strict;
use warnings;

use Dice qw(between chance pick shuffled some);
use Exporter qw(import);
use RandomExpression qw(attribute comparison constant expression input named not_null operation reference);
use RandomPattern qw(random_from);
our @EXPORT_OK = qw(random_block texts write_statement);

my @ACTIONS = ((\&write_action) x 8, \&local_action, \&local_action, \&if_action, \&if_action, \&foreach_action);

sub texts
{
	my ($separator, @nodes) = @_;
	return join $separator, map { $_->{text} } @nodes;
}

sub conditions
{
	my ($scope, $from) = @_;
	my @conditions = some(0, pick(0, 1, 1, 2), sub { expression($scope, 'BOOL', 2) });

	for my $alias (grep { chance(12) } @{ $from->{vertices} })
	{
		my $witness = $from->{witness}{$alias};
		my ($key, $own) = (attribute('INT', $alias, 'id'), constant('INT', $witness->{id}));

		push @conditions,
		  pick(comparison($key, '=', $own), operation('BOOL', '%s IN (%s, %s)', $key, constant('INT'), $own),
			comparison(attribute('INT', $alias, 'n'), pick(qw(== >=)), constant('INT', $witness->{n})));
	}
	for my $row (grep { chance(90) } @{ $from->{rows} })
	{
		my ($alias, $column) = (pick(@{ $from->{vertices} }), pick([qw(INT id)], [qw(INT n)], [qw(STRING s)]));

		push @conditions,
		  chance(25)
		  ? operation('BOOL', '%s == %s', named('VERTEX', $alias), attribute('INT', $row, 'id'))
		  : comparison(attribute($column->[0], $row, $column->[1]), '==', attribute($column->[0], $alias, $column->[1]));
	}
	return shuffled(@conditions);
}

sub write_statement
{
	my ($target, $assigns, $value) = @_;
	my $sign = $target->{accumulator}{type}{kind} eq 'Array' ? q{} : $assigns ? ' = ' : ' += ';
	return { kind => 'write', target => $target, assigns => $assigns, value => $value,
		text => $target->{text} . $sign . $value->{text} };
}

# Where several matches can assign to an accumulator, they all give it the same value.
sub write_action
{
	my ($scope) = @_;
	my $target = reference(pick(@{ $scope->{accumulators} }), pick(@{ $scope->{vertices} }));
	my ($type, $name) = @{ $target->{accumulator} }{qw(type name)};
	my $is_own = $scope->{primes} && $target->{alias};

	return write_statement($target, 1, input($scope, $type)) if $type->{scalar} && $is_own && chance(45);
	return write_statement($target, 0, input($scope, $type))
	  if !$type->{scalar} || chance(85) || $scope->{assigned}{$name}++;

	my %narrow = (%$scope, vertices => [ $target->{alias} // () ], edges => [], rows => [], variables => []);
	return write_statement($target, 1, input(\%narrow, $type));
}

sub local_action
{
	my ($scope) = @_;
	my $old = chance(50) ? pick(grep { $_->{is_local} } @{ $scope->{variables} }) : undef;
	my $local = $old // { %{ named(pick(qw(INT INT DOUBLE STRING BOOL)), 'l' . ${ $scope->{names} }++) }, is_local => 1 };
	my $value = expression($scope, $local->{type}, 1);

	# A local that fed on itself could grow without bound in a loop.
	return write_action($scope) if $old && $scope->{in_loop};
	$scope->{variables} = [ @{ $scope->{variables} }, $local ];
	return { kind => 'assign', name => $local->{name}, value => $value,
		text => ($old ? q{} : "$local->{type} ") . "$local->{name} = $value->{text}" };
}

sub if_action
{
	my ($scope) = @_;
	my $condition = expression($scope, 'BOOL', 1);
	my ($then, $else) = ([ actions($scope, 2) ], [ chance(50) ? actions($scope, 1) : () ]);
	my $word = pick('IF', 'IF', 'CASE WHEN');
	my $rest = texts(', ', @$else);

	# ELSE IF goes on with the same statement, and shares its END.
	$rest =~ s/^IF\b/CASE WHEN/x if $word ne 'IF';
	return { kind => 'if', condition => $condition, then => $then, else => $else,
		text => "$word $condition->{text} THEN " . texts(', ', @$then)
		  . (@$else ? " ELSE $rest" : q{}) . ($rest =~ /^IF\b/x ? q{} : ' END') };
}

# POST-ACCUM loops only over ranges, since there the order of a collection could show.
sub foreach_action
{
	my ($scope) = @_;
	my @collections = grep { $_->{type}{kind} =~ /Set|Bag|List/x && $_->{type}{of} ne 'VERTEX' } @{ $scope->{accumulators} };
	my @over =
	  @collections && !$scope->{primes} && chance(60)
	  ? reference(pick(@collections), pick(@{ $scope->{vertices} }))
	  : (constant('INT', between(0, 1)), operation('INT', '(%s %% %s)', not_null($scope, 'INT'), constant('INT', 4)));
	my $variable = named($over[0]{type}, 'i' . ${ $scope->{names} }++);
	my @body = actions({ %$scope, variables => [ @{ $scope->{variables} }, $variable ], in_loop => 1 }, 2);
	my $range = sprintf @over == 1 ? '%s' : pick('RANGE[%s]', 'range(%s)'), texts(', ', @over);

	return { kind => 'foreach', name => $variable->{name}, over => \@over, body => \@body,
		text => "FOREACH $variable->{name} IN $range DO " . texts(', ', @body) . ' END' };
}

sub actions
{
	my ($outer, $most) = @_;
	my $scope = { %$outer, depth => $outer->{depth} + 1 };
	return some(1, $most, sub { ($scope->{depth} > 2 ? \&write_action : pick(@ACTIONS))->($scope) });
}

# A statement of POST-ACCUM runs for the alias that it names, or else for the selected one.
sub post_accum
{
	my ($scope, $alias, $is_selected) = @_;
	my @actions = actions({ %$scope, vertices => [$alias], edges => [], rows => [], primes => 1, assigned => {} }, 3);

	return \@actions if !grep { $_->{text} !~ /\b$alias\b/x } @actions;
	return $is_selected ? \@actions : undef;
}

sub aggregate
{
	my ($scope, $type) = @_;
	return { aggregate => 'count', type => 'INT', text => 'count(*)' } if chance(30);

	my $function = pick(qw(count sum sum min max), $type ? () : 'avg');
	my $distinct = chance(25);
	my $argument = expression($scope,
		$type // pick(qw(INT INT DOUBLE), $function =~ /sum|avg/x ? () : 'STRING', $function eq 'count' ? 'VERTEX' : ()), 1);

	return { aggregate => $function, argument => $argument, distinct => $distinct,
		type => { count => 'INT', avg => 'DOUBLE' }->{$function} // $argument->{type},
		text => "$function(" . ($distinct ? 'DISTINCT ' : q{}) . "$argument->{text})" };
}

# A vertex shows as its key, so its type comes with it.
sub plain_columns
{
	my ($scope) = @_;
	my $alias = pick(@{ $scope->{vertices} });
	return (named('VERTEX', $alias), attribute('STRING', $alias, 'type')) if chance(40);

	# A constant in GROUP BY would be a position.
	my $column = expression($scope, pick(qw(INT INT DOUBLE STRING BOOL)), 1);
	return $column->{operator} eq 'literal' ? attribute('INT', $alias, 'n') : $column;
}

sub having
{
	my ($scope) = @_;
	my ($column, $least) = (aggregate($scope, 'INT'), between(1, 3));
	return { column => $column, least => $least, text => "$column->{text} >= $least" };
}

sub table_output
{
	my ($scope) = @_;
	my $is_grouped = chance(55);
	my @columns = some($is_grouped ? (0, 2) : (1, 3), sub { plain_columns($scope) });
	my %output = (columns => \@columns, distinct => chance($is_grouped ? 10 : 40));

	if ($is_grouped)
	{
		$output{keys} = [@columns];
		$output{having} = having($scope) if chance(30);
		shift @columns if @columns && $columns[0]{type} ne 'VERTEX' && chance(20);
		push @columns, some(1, 3, sub { aggregate($scope) });
	}
	return \%output if chance(65);

	# Every column is a sort key, so the order is total. A vertex is sorted after its type.
	my @order = shuffled(0 .. $#columns);
	@order = ((grep { $columns[$_]{type} ne 'VERTEX' } @order), grep { $columns[$_]{type} eq 'VERTEX' } @order);
	$output{order} = [ map { [ $_, pick(1, -1) ] } @order ];
	@output{qw(limit offset)} = chance(70) ? (between(0, 6), pick(0, 0, 1, 3)) : (undef, 0);
	return \%output;
}

sub set_output
{
	my ($scope) = @_;
	my $vertex = named('VERTEX', pick($scope->{vertices}[-1], pick(@{ $scope->{vertices} })));
	my %output = (is_set => 1, columns => [$vertex], distinct => 1);

	@output{qw(keys having)} = ([ $vertex, chance(40) ? plain_columns($scope) : () ], having($scope)) if chance(15);
	return \%output;
}

sub select_text
{
	my ($output, $into) = @_;
	my $columns = $output->{columns};
	my $quantifier = $output->{distinct} && (!$output->{is_set} || @{ $output->{keys} // [] } > 1 || chance(30)) ? 'DISTINCT ' : !$output->{distinct} && chance(20) ? 'ALL ' : q{};
	my $list = $output->{is_set} ? $columns->[0]{text} : join ', ', map { "$columns->[$_]{text} AS c$_" } 0 .. $#$columns;

	return $quantifier . $list . ($into ? " INTO $output->{name}" : q{});
}

sub closing_clauses
{
	my @outputs = @_;
	my @clauses = (
		[ 'GROUP BY', sub { texts(', ', @{ $_->{keys} // [] }) } ],
		[ 'HAVING', sub { $_->{having} ? $_->{having}{text} : q{} } ],
		[ 'ORDER BY', sub { join ', ', map { "c$_->[0]" . ($_->[1] < 0 ? ' DESC' : q{}) } @{ $_->{order} // [] } } ],
		[ 'LIMIT', sub { ($_->{limit} // q{}) . ($_->{offset} ? " OFFSET $_->{offset}" : q{}) } ]);
	my @lines;

	for my $clause (@clauses)
	{
		my $items = join('; ', map { $clause->[1]->() } @outputs) =~ s/[;\s]+$//xr;
		push @lines, "$clause->[0] $items" if length $items;
	}
	return @lines;
}

# The block makes the vertex set $set, or else tables. A lone block is not part of a query.
sub random_block
{
	my ($world, $outer, $set) = @_;
	my $from = random_from($world, $outer);
	my $scope = { %$outer, %$from{qw(vertices edges rows)}, assigned => {}, depth => 0 };
	my $lone = $outer->{lone};

	# Only type A has the attribute "extra".
	$scope->{has_extra} = { map { $_ => $from->{text} =~ /\bA(?:[|][BC])?:$_\b/x ? 1 : 0 } @{ $from->{vertices} } };

	my @outputs = $set ? set_output($scope) : some(1, $lone ? 1 : pick(1, 1, 3), sub { table_output($scope) });
	my %block = (kind => 'block', atoms => $from->{atoms}, where => [ conditions($scope, $from) ], outputs => \@outputs);

	$_->{name} = $set // 'T' . ${ $scope->{names} }++ for @outputs;
	$block{accum} = [ actions($scope, 4) ] if !$lone && chance(85);
	if (!$lone && @outputs == 1 && chance(60))
	{
		$block{post_alias} = $set && chance(70) ? $outputs[0]{columns}[0]{name} : pick(@{ $from->{vertices} });
		$block{post_accum} = post_accum($scope, $block{post_alias}, $set && $block{post_alias} eq $outputs[0]{columns}[0]{name});
	}

	my $assigns = $set && !$lone && chance(75);
	$block{text} = join "\n    ",
	  ($assigns ? "$set = " : q{}) . 'SELECT ' . join('; ', map { select_text($_, !$lone && !$assigns) } @outputs),
	  "FROM $from->{text}",
	  @{ $block{where} } ? 'WHERE ' . texts(' AND ', @{ $block{where} }) : (),
	  $block{accum} ? 'ACCUM ' . texts(",\n      ", @{ $block{accum} }) : (),
	  $block{post_accum} ? 'POST-ACCUM ' . texts(",\n      ", @{ $block{post_accum} }) : (),
	  closing_clauses(@outputs);
	return \%block;
}

1;
