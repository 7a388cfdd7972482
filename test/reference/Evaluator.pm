# Runs a query, one match and one statement at a time, and gives the list of what it prints.
package Evaluator;

use strict;
use warnings;

use Accumulators qw(compare sorted);
use Exporter qw(import);
use Expressions qw(evaluate held instance);
use List::Util qw(all head reduce sum0);
use Matches qw(matches spend);
our @EXPORT_OK = qw(run_query);

my $BUDGET = 6000;

my %AGGREGATE = (
	count => sub { shift; scalar @_ },
	sum => sub { shift; @_ ? sum0(@_) : undef },
	avg => sub { shift; @_ ? sum0(@_) / @_ : undef },
	min => sub { (sorted(@_))[0] },
	max => sub { (sorted(@_))[-1] });

my %IN_RESULT = (UNION => sub { $_[0] || $_[1] }, INTERSECT => sub { $_[0] && $_[1] }, MINUS => sub { $_[0] && !$_[1] });

# Items that have the same values, as lists.
sub grouped
{
	my ($values_of, @items) = @_;
	my %groups;

	push @{ $groups{ join '|', map { $_ // 'NULL' } $values_of->($_) } }, $_ for @items;
	return values %groups;
}

# Every "=" comes before every "+=". The state's entries are replaced, so a copy of it stays as it was.
sub apply
{
	my ($run, @writes) = @_;

	for my $group (grouped(sub { $_[0]{instance} }, @writes))
	{
		my ($accumulator, $instance) = @{ $group->[0] }{qw(accumulator instance)};
		my @assigned = map { $_->{value} } grep { $_->{assigns} } @$group;
		my @old = @assigned ? $assigned[0] : @{ held($run->{state}, $accumulator, $instance)->{inputs} };

		die "the winner of = is not determined\n" if grep { $_ ne $assigned[0] } @assigned;
		$run->{state}{$instance} = { inputs => [ @old, map { $_->{value} } grep { !$_->{assigns} } @$group ] };
	}
	return;
}

# In POST-ACCUM a vertex's writes to itself apply at once. All others wait for the clause's end.
sub write_accumulator
{
	my ($run, $statement, $binding) = @_;
	my $target = $statement->{target};
	my $write = {
		accumulator => $target->{accumulator},
		instance => instance($target, $binding),
		assigns => $statement->{assigns},
		value => evaluate($run, $statement->{value}, $binding) };

	spend($run, 0.2);
	return if !defined $write->{value};
	return apply($run, $write) if !$run->{waiting} || ($run->{after_accum} && $target->{alias});
	push @{ $run->{waiting} }, $write;
	return;
}

sub clause
{
	my ($run, $statements, @bindings) = @_;
	local $run->{waiting} = [];

	execute($run, $statements, {%$_}) for @bindings;
	apply($run, @{ $run->{waiting} });
	return;
}

sub column_value
{
	my ($run, $column, $group) = @_;
	my %seen;

	return evaluate($run, $column, $group->[0]) if !$column->{aggregate};
	return scalar @$group if !$column->{argument};

	my @values = grep { defined } map { evaluate($run, $column->{argument}, $_) } @$group;
	@values = grep { !$seen{$_}++ } @values if $column->{distinct};
	return scalar $AGGREGATE{ $column->{aggregate} }->($column->{argument}{type}, @values);
}

sub groups_of
{
	my ($run, $output, @bindings) = @_;
	my ($keys, $having) = @$output{qw(keys having)};
	my $key_values = sub { my ($binding) = @_; map { evaluate($run, $_, $binding) } @$keys };
	my @groups = !$keys ? map { [$_] } @bindings : @$keys ? grouped($key_values, @bindings) : \@bindings;

	return @groups if !$having;
	return grep {
		my $value = column_value($run, $having->{column}, $_);
		defined $value && $value >= $having->{least}
	} @groups;
}

sub rows_of
{
	my ($run, $output, @bindings) = @_;
	my $columns = $output->{columns};
	my $compare = sub {
		my ($x, $y) = @_;
		return reduce { $a || $b }
		  map { $_->[1] * compare($columns->[ $_->[0] ]{type}, $x->[ $_->[0] ], $y->[ $_->[0] ]) } @{ $output->{order} };
	};
	my @rows;

	for my $group (groups_of($run, $output, @bindings))
	{
		push @rows, [ map { column_value($run, $_, $group) } @$columns ];
	}
	@rows = map { $_->[0] } grouped(sub { @{ $_[0] } }, @rows) if $output->{distinct};
	return @rows if !$output->{order};

	@rows = sort { $compare->($a, $b) } @rows;
	splice @rows, 0, $output->{offset};
	return head $output->{limit} // scalar @rows, @rows;
}

sub block
{
	my ($run, $block) = @_;
	my @bindings = grep {
		my $binding = $_;
		all { evaluate($run, $_, $binding) } @{ $block->{where} }
	} matches($run, $block->{atoms});

	spend($run, scalar @bindings);
	push @{ $run->{match_counts} }, scalar @bindings if !$block->{only_shows};
	$run->{before} = { %{ $run->{state} } };
	clause($run, $block->{accum}, @bindings) if $block->{accum};
	if ($block->{post_accum})
	{
		local $run->{after_accum} = 1;
		clause($run, $block->{post_accum}, map { $_->[0] } grouped(sub { $_[0]{ $block->{post_alias} } }, @bindings));
	}
	for my $output (@{ $block->{outputs} })
	{
		my @rows = rows_of($run, $output, @bindings);

		$run->{tables}{ $output->{name} } = \@rows;
		$run->{sets}{ $output->{name} } = { map { $_->[0]{label} => 1 } @rows } if $output->{is_set};
	}
	return;
}

sub for_each
{
	my ($run, $loop, $binding) = @_;
	my @bounds = map { evaluate($run, $_, $binding) } @{ $loop->{over} };

	for my $value (@bounds == 2 ? $bounds[0] .. $bounds[1] : @{ $bounds[0] })
	{
		local $binding->{ $loop->{name} } = $value;
		spend($run, 0.2);
		execute($run, $loop->{body}, $binding);
	}
	return;
}

sub repeat
{
	my ($run, $loop, $binding) = @_;

	for (1 .. $loop->{limit})
	{
		last if !evaluate($run, $loop->{condition}, $binding);
		execute($run, $loop->{body}, $binding);
	}
	return;
}

sub combine_sets
{
	my ($run, $statement) = @_;
	my ($x, $y) = @{ $run->{sets} }{ @{ $statement->{operands} } };

	$run->{sets}{ $statement->{name} } =
	  { map { $_ => 1 } grep { $IN_RESULT{ $statement->{operator} }->($x->{$_}, $y->{$_}) } keys %$x, keys %$y };
	return;
}

my %STATEMENT = (
	write => \&write_accumulator,
	block => \&block,
	foreach => \&for_each,
	while => \&repeat,
	combine => \&combine_sets,
	seed => sub { $_[0]{sets}{ $_[1]{name} } = { map { $_->{label} => 1 } @{ $_[1]{vertices} } } },
	assign => sub { $_[2]{ $_[1]{name} } = evaluate($_[0], $_[1]{value}, $_[2]) },
	if => sub { execute($_[0], $_[1]{ evaluate($_[0], $_[1]{condition}, $_[2]) ? 'then' : 'else' }, $_[2]) },
	print_value => sub { push @{ $_[0]{printed} }, [ $_[1], evaluate($_[0], $_[1]{value}, $_[2]) ] },
	print_table => sub { push @{ $_[0]{printed} }, [ $_[1], $_[0]{tables}{ $_[1]{name} } ] });

sub execute
{
	my ($run, $statements, $binding) = @_;
	$STATEMENT{ $_->{kind} }->($run, $_, $binding) for @$statements;
	return;
}

# Gives pairs of a PRINT statement and its value, and the number of matches of each block that ran.
sub run_query
{
	my ($query) = @_;
	my $run = {
		budget => $BUDGET,
		syntax => $query->{syntax},
		variables => { %{ $query->{arguments} } },
		state => {},
		sets => {} };

	execute($run, $query->{statements}, $run->{variables});
	return @$run{qw(printed match_counts)};
}

1;
