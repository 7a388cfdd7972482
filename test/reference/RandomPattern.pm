# Random FROM clauses. Each is grown along a walk in the graph, so that most have matches.
package RandomPattern;

use strict;
use warnings;

use Dice qw(between chance pick shuffled some);
use Exporter qw(import);
use List::Util qw(uniq);
our @EXPORT_OK = qw(random_from);

my %BINDING_POWER = (either => 1, sequence => 2, star => 3, hop => 4);

sub labels_of
{
	my ($graph) = @_;
	return map { $_->{directed} ? ("$_->{name}>", "<$_->{name}") : $_->{name} }
	  map { $graph->{edge_types}{$_} } sort keys %{ $graph->{edge_types} };
}

sub wildcard
{
	my ($label) = @_;
	return $label =~ s/\w+/_/xr;
}

# Each of the next functions gives an expression, and a vertex that it may lead to from $at.
sub hop
{
	my ($graph, $at) = @_;
	my $hop = pick(@{ $graph->{hops}{ $at->{label} } }) // { label => pick(labels_of($graph)), to => $at };
	my $text = $hop->{label};
	my @labels = ($text);
	my $reverse = $graph->{edge_types}{ $text =~ tr/<>//dr }{reverse};

	if (chance(20))
	{
		$text = wildcard($text);
		@labels = grep { wildcard($_) eq $text } labels_of($graph);
	}
	elsif ($reverse && chance(30))
	{
		$text = $text =~ /</x ? "$reverse>" : "<$reverse";
	}
	return ({ kind => 'hop', text => $text, labels => { map { $_ => 1 } @labels } }, $hop->{to});
}

sub operand_text
{
	my ($part, $kind) = @_;
	return $BINDING_POWER{ $part->{kind} } > $BINDING_POWER{$kind} && chance(95) ? $part->{text} : "($part->{text})";
}

sub joined
{
	my ($kind, $sign, @parts) = @_;
	return { kind => $kind, parts => \@parts, text => join $sign, map { operand_text($_, $kind) } @parts };
}

sub either
{
	my ($graph, $at, $depth) = @_;
	my ($first, $end) = darpe($graph, $at, $depth - 1);
	my @others = some(1, 2, sub { (darpe($graph, pick($at, $end, pick(@{ $graph->{vertices} })), $depth - 1))[0] });

	return (joined('either', '|', shuffled($first, @others)), $end);
}

sub sequence
{
	my ($graph, $at, $depth) = @_;
	my @parts = some(2, pick(2, 2, 3), sub { (my $part, $at) = darpe($graph, $at, $depth - 1); $part });

	return (joined('sequence', pick('.', ' . '), @parts), $at);
}

sub star
{
	my ($graph, $at, $depth) = @_;
	my ($body, $end) = darpe($graph, $at, $depth - 1);
	my $low = pick(0, 1, 1, 1, 2, $end->{type} eq $at->{type} ? (2, 3) : ());
	my $high = $low + between(0, 3);
	my $bounds = pick(
		[ q{}, 0, undef ], [ q{}, 0, undef ], [ "$low..", $low, undef ], [ "..$high", 0, $high ],
		[ "$low..$high", $low, $high ], [ "$low..$high", $low, $high ], [ $low, $low, $low ]);
	my $text = operand_text($body, 'star') . "*$bounds->[0]";

	# Bounds that end in dots would run into the dot of a sequence.
	$text .= q{ } if $text =~ /[.]$/x;
	return ({ kind => 'star', parts => [$body], low => $bounds->[1], high => $bounds->[2], text => $text },
		$bounds->[0] eq '0' || !$high ? $at : $end);
}

sub darpe
{
	my ($graph, $at, $depth) = @_;
	return ($depth ? pick(\&hop, \&either, \&sequence, \&star, \&star) : \&hop)->($graph, $at, $depth);
}

# An alias that is already in use closes a cycle, or joins two patterns.
sub vertex_alias
{
	my ($from, $vertex, $reuse) = @_;
	my @known = grep { $from->{witness}{$_}{type} eq $vertex->{type} } @{ $from->{vertices} };

	return pick(@known) if @known && chance($reuse);
	return if @{ $from->{vertices} } && chance(20);

	my $parameter = $from->{parameter};
	my $alias = $parameter && $parameter == $vertex && !$from->{witness}{p} && chance(60) ? 'p' : 'v' . @{ $from->{vertices} };
	push @{ $from->{vertices} }, $alias;
	$from->{witness}{$alias} = $vertex;
	return $alias;
}

sub vertex_test
{
	my ($from, $graph, $vertex, $alias, $set_chance) = @_;
	my @sets = $graph->{name} eq 'G' ? @{ $from->{sets} } : ();
	my @names = @sets && chance($set_chance) ? pick(@sets) : chance(65) ? $vertex->{type} : ();

	@names = uniq shuffled(@names, pick(@sets, @{ $graph->{vertex_types} })) if @names && chance(20);

	my $text = join('|', @names) || (defined $alias && chance(50) ? q{} : '_');
	return { names => \@names, alias => $alias, text => $text . (defined $alias ? ":$alias" : q{}) };
}

sub segment
{
	my ($from, $graph, $at) = @_;
	my $one_hop = chance($from->{plain} ? 100 : 45);
	my ($darpe, $end) = $one_hop ? pick(\&hop, \&hop, \&either)->($graph, $at, 1) : darpe($graph, $at, pick(1, 2, 2, 3));
	my $alias = $one_hop && chance(45) ? 'e' . @{ $from->{edges} } : undef;
	my $target = vertex_test($from, $graph, $end, scalar vertex_alias($from, $end, $from->{plain} ? 4 : 15), 12);

	push @{ $from->{edges} }, $alias if $alias;
	return (
		{ darpe => $darpe, alias => $alias, target => $target,
			text => " -($darpe->{text}" . ($alias ? ":$alias" : q{}) . ")- $target->{text}" },
		$end);
}

sub path
{
	my ($from, $graph) = @_;
	my @joinable = grep { $graph->{hops}{ $from->{witness}{$_}{label} } } @{ $from->{vertices} };
	my $alias = chance(90) ? pick(@joinable) : undef;
	my @busy = grep { @{ $graph->{hops}{ $_->{label} } } } @{ $graph->{vertices} };
	my $at = $alias ? $from->{witness}{$alias} : pick(@busy) // $graph->{vertices}[0];
	my $source = vertex_test($from, $graph, $at, $alias // scalar vertex_alias($from, $at, 0), $alias ? 10 : 45);
	my $count = $from->{plain} ? pick(0, 1, 1, 1, 1, 1) : $alias ? pick(0, 1, 1, 1, 2) : pick(1, 1, 1, 2, 2, 3);
	my @segments = some($count, $count, sub { (my $segment, $at) = segment($from, $graph, $at); $segment });
	my $prefix = $graph->{name} eq ($from->{graph} // q{}) && chance(70) ? q{} : "$graph->{name} AS ";

	$from->{graph} = $graph->{name};
	return { graph => $graph, source => $source, segments => \@segments,
		text => join q{}, $prefix, map { $_->{text} } $source, @segments };
}

# The alternatives of an expression that is one hop. Anything longer is left among them as it is.
sub alternatives
{
	my ($darpe) = @_;
	my $is_once = $darpe->{kind} eq 'star' && $darpe->{low} == 1 && ($darpe->{high} // 0) == 1;
	return $is_once || $darpe->{kind} eq 'either' ? map { alternatives($_) } @{ $darpe->{parts} } : $darpe;
}

# One hop from a vertex set with no arrow is in TigerGraph's first syntax, where _ also takes outgoing edges.
sub read_as_first_syntax
{
	my ($path) = @_;
	my @hops = map { alternatives($_->{darpe}) } @{ $path->{segments} };

	return if @{ $path->{segments} } != 1 || !grep { /^S/x } @{ $path->{source}{names} };
	return if grep { $_->{kind} ne 'hop' || $_->{text} =~ /[<>]/x } @hops;
	$_->{labels} = { map { $_ => 1 } grep { !/</x } labels_of($path->{graph}) } for grep { $_->{text} eq '_' } @hops;
	return;
}

# The scope has the vertex sets, the default graph, the vertex parameter and the declared syntax, if any.
# A plain clause is a lone vertex or a lone hop.
sub random_from
{
	my ($world, $scope) = @_;
	my $from = {
		sets => $scope->{sets}, graph => $scope->{graph}, parameter => $scope->{parameter},
		plain => chance(30), vertices => [], edges => [], rows => [] };
	my @atoms = some(1, $from->{plain} ? 1 : pick(1, 1, 2, 3), sub { path($from, $world->{graphs}{ pick(qw(G G G G H)) }) });

	if (!$from->{plain} && chance(18))
	{
		splice @atoms, pick(0, scalar @atoms), 0, { rows => $world->{facts}, alias => 'r', text => 'facts AS r' };
		push @{ $from->{rows} }, 'r';
	}
	read_as_first_syntax(@atoms) if @atoms == 1 && !$scope->{syntax};
	return { %$from, atoms => \@atoms, text => join ', ', map { $_->{text} } @atoms };
}

1;
