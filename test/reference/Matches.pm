# The matches of a FROM clause, found by listing every walk.
#
# Walks from a source are listed by length, and their labels are tried against the expression's tree.
# The listing is exact because of when it stops: the set of all targets, at any distance, is worked
# out first, and lengths go up until each target has had a walk that fits. Any longer walk to it is
# not shortest. A case that takes too many steps is given up, and never cut short.
package Matches;

use strict;
use warnings;

use Exporter qw(import);
use List::Util qw(any);
our @EXPORT_OK = qw(matches spend $TOO_LARGE);

our $TOO_LARGE = "too large\n";

sub spend
{
	my ($run, $steps) = @_;
	die $TOO_LARGE if ($run->{budget} -= $steps) < 0;
	return;
}

# The places where an expression can end if it starts at one of @places. $step gives the places that
# one hop with any of some labels leads to.
sub after
{
	my ($darpe, $step, @places) = @_;
	my ($kind, $parts) = @$darpe{qw(kind parts)};
	my %ends;

	return if !@places;
	if ($kind eq 'hop')
	{
		$ends{$_} = 1 for map { $step->($_, $darpe->{labels}) } @places;
	}
	elsif ($kind eq 'either')
	{
		$ends{$_} = 1 for map { after($_, $step, @places) } @$parts;
	}
	elsif ($kind eq 'sequence')
	{
		@places = after($_, $step, @places) for @$parts;
		$ends{$_} = 1 for @places;
	}
	else
	{
		@places = after($parts->[0], $step, @places) for 1 .. $darpe->{low};
		for (my $times = $darpe->{low}; @places; $times++)
		{
			$ends{$_} = 1 for @places;
			last if defined $darpe->{high} && $times == $darpe->{high};
			@places = grep { !$ends{$_} } after($parts->[0], $step, @places);
		}
	}
	return keys %ends;
}

# Whether a word of labels fits the expression, and whether a longer word that starts with it can.
sub read_word
{
	my ($darpe, $text) = @_;
	my @word = split q{ }, $text;
	my $step = sub {
		my ($at, $labels) = @_;
		return $at >= @word ? @word + 1 : $labels->{ $word[$at] } ? $at + 1 : ();
	};
	my %ends = map { $_ => 1 } after($darpe, $step, 0);

	return { fits => $ends{ scalar @word }, goes_on => $ends{ @word + 1 } };
}

# For each target's label, the list of the shortest walks to it.
sub shortest_walks
{
	my ($run, $graph, $darpe, $source) = @_;
	my $step = sub {
		my ($at, $labels) = @_;
		return map { $_->{to}{label} } grep { $labels->{ $_->{label} } } @{ $graph->{hops}{$at} };
	};
	my $targets = () = after($darpe, $step, $source->{label});
	my @walks = ({ to => $source, word => q{}, edges => [] });
	my %found;

	while (keys %found < $targets)
	{
		my (%new, @longer);

		die "a target has no walk\n" if !@walks;
		spend($run, scalar @walks);
		for my $walk (@walks)
		{
			my $end = $walk->{to}{label};
			my $verdict = $darpe->{words}{ $walk->{word} } //= read_word($darpe, $walk->{word});

			push @{ $new{$end} }, $walk if $verdict->{fits} && !$found{$end};
			push @longer, $walk if $verdict->{goes_on};
		}
		%found = (%found, %new);
		@walks = keys %found < $targets ? map { extensions($graph, $_) } @longer : ();
	}
	return \%found;
}

sub extensions
{
	my ($graph, $walk) = @_;
	return
	  map { { to => $_->{to}, word => "$walk->{word} $_->{label}", edges => [ @{ $walk->{edges} }, $_->{edge} ] } }
	  @{ $graph->{hops}{ $walk->{to}{label} } };
}

sub walks_from
{
	my ($run, $graph, $darpe, $source) = @_;
	return $darpe->{walks}{ $source->{label} } //= shortest_walks($run, $graph, $darpe, $source);
}

# The binding with one more alias, or nothing if the alias already stands for something else.
sub bound
{
	my ($binding, $alias, $value) = @_;
	return $binding if !defined $alias;
	return $binding->{$alias} == $value ? $binding : () if $binding->{$alias};
	return { %$binding, $alias => $value };
}

sub tested
{
	my ($run, $binding, $test, $vertex) = @_;
	my @names = @{ $test->{names} };

	return if @names && !any { $run->{sets}{$_} ? $run->{sets}{$_}{ $vertex->{label} } : $vertex->{type} eq $_ } @names;
	return bound($binding, $test->{alias}, $vertex);
}

# A trail is a match of a pattern's first segments.
sub longer_trails
{
	my ($run, $graph, $segment, $trail) = @_;
	my $walks = walks_from($run, $graph, $segment->{darpe}, $trail->{to});
	my @trails;

	for my $walk (map { @$_ } values %$walks)
	{
		push @trails, map { { binding => $_, to => $walk->{to}, hops => $trail->{hops} + @{ $walk->{edges} } } }
		  map { bound($_, $segment->{alias}, $walk->{edges}[0]) }
		  tested($run, $trail->{binding}, $segment->{target}, $walk->{to});
	}
	spend($run, scalar @trails);
	return @trails;
}

sub path_matches
{
	my ($run, $path, $binding) = @_;
	my ($graph, $segments) = @$path{qw(graph segments)};
	my $whole = $path->{whole} //= { kind => 'sequence', parts => [ map { $_->{darpe} } @$segments ] };
	my @bindings;

	for my $source (@{ $graph->{vertices} })
	{
		my @trails = map { { binding => $_, to => $source, hops => 0 } } tested($run, $binding, $path->{source}, $source);

		for my $segment (@$segments)
		{
			@trails = map { longer_trails($run, $graph, $segment, $_) } @trails;
		}
		if (@trails && @$segments > 1 && !$run->{syntax})
		{
			my $shortest = walks_from($run, $graph, $whole, $source);
			@trails = grep { $_->{hops} == @{ $shortest->{ $_->{to}{label} }[0]{edges} } } @trails;
		}
		push @bindings, map { $_->{binding} } @trails;
	}
	return @bindings;
}

# One binding for each match. Each starts from the query's variables.
sub matches
{
	my ($run, $atoms) = @_;
	my @bindings = ($run->{variables});

	for my $atom (@$atoms)
	{
		my @longer;

		for my $binding (@bindings)
		{
			spend($run, 1);
			push @longer, $atom->{rows}
			  ? map { bound($binding, $atom->{alias}, $_) } @{ $atom->{rows} }
			  : path_matches($run, $atom, $binding);
		}
		@bindings = @longer;
	}
	return @bindings;
}

1;
