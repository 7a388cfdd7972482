# Gives one random database and some random queries to the evaluator and to a server, and compares.
package Trial;

use strict;
use warnings;

use Accumulators qw(canonical);
use Dice qw(chance pick);
use Evaluator qw(run_query);
use Exporter qw(import);
use JSON::PP qw(decode_json);
use List::Util qw(any);
use Matches qw($TOO_LARGE);
use RandomQuery qw(random_query);
use World qw(random_world @STORAGES);
our @EXPORT_OK = qw(trial);

my @TRAVERSALS = qw(auto sparse push pull);
my $PREAMBLE = <<'SQL';
SET client_min_messages = warning;
CREATE EXTENSION IF NOT EXISTS gsql;
DROP SCHEMA IF EXISTS reference CASCADE;
CREATE SCHEMA reference;
SET search_path = reference, public;
SET gsql.parallel_threshold = 0;
SQL

# Where the server says that each table's rows are.
my $STORAGE = <<'SQL';
SELECT string_agg(part, ' and ' ORDER BY part) FROM pg_class AS c, gsql.storage(c.oid)
WHERE c.oid = ANY ('{%s}'::regclass[]) AND part IN ('layers', 'tail') AND rows > 0 GROUP BY c.oid;
SQL

sub as_bag
{
	my @items = @_;
	return [ sort map { canonical($_) } @items ];
}

# A vertex of the evaluator's is a hash; the server prints its key.
sub shown
{
	my ($value) = @_;
	return ref $value eq 'HASH' && $value->{label} ? $value->{id} : $value;
}

# An accumulator's value, without the order that the language leaves open.
sub settled
{
	my ($type, $value) = @_;
	my ($kind, $inner) = @$type{qw(kind inner)};

	return join q{}, sort split //x, $value if $kind eq 'Sum' && $type->{of} eq 'STRING';
	return { map { $_ => settled($inner, $value->{$_}) } keys %$value } if $kind eq 'Map';
	return [ map { settled($inner, $_) } @$value ] if $kind eq 'Array';
	return as_bag(map { +{ %$_, one => settled($inner, $_->{one}), two => settled($type->{second}, $_->{two}) } } @$value)
	  if $kind eq 'GroupBy';
	return as_bag(map { shown($_) } @$value) if $kind eq 'List';
	return $kind =~ /Set|Bag/x ? [ map { shown($_) } @$value ] : $value;
}

sub cell
{
	my ($column, $value) = @_;
	return $column->{accumulator} ? settled($column->{accumulator}{type}, $value) : shown($value);
}

sub printed_text
{
	my ($print, $value) = @_;
	return canonical(cell($print->{value}, $value)) if $print->{kind} eq 'print_value';

	my $columns = $print->{output}{columns};
	my @rows;
	for my $row (@$value)
	{
		push @rows, [ map { cell($columns->[$_], $row->[$_]) } 0 .. $#$row ];
	}
	return canonical($print->{output}{order} ? \@rows : as_bag(@rows));
}

# The value of each PRINT in what psql showed. A lone block shows its rows, each ended by a semicolon.
sub server_values
{
	my ($case, $text) = @_;
	my %word = (t => 1, f => 0, NULL => undef);

	return [ map { [ map { exists $word{$_} ? $word{$_} : $_ } length ? split /[|]/x, $_, -1 : q{} ] } $text =~ /(.*)\n/gx ]
	  if $case->{form} eq 'lone';

	my @values = map { values %$_ } @{ decode_json($text) };
	die "it printed another number of values\n" if @values != @{ $case->{printed} };
	for my $table (@values[ grep { $case->{printed}[$_][0]{output} } 0 .. $#values ])
	{
		$_ = [ @$_{ sort keys %$_ } ] for @$table;
	}
	return @values;
}

sub disagreement
{
	my ($case, $text) = @_;

	# The generator does not work out whether a pattern leaves the one type with this attribute.
	return q{} if ($text // q{}) =~ /^ERROR .* attribute\ "extra"/mx;
	return $text // 'no answer' if !defined $text || $text =~ /^ERROR/mx;

	my @values = server_values($case, $text);
	for my $printed (@{ $case->{printed} })
	{
		my ($print, $expected) = @$printed;
		my ($want, $got) = map { printed_text($print, $_) } $expected, shift @values;

		return "$print->{text}\nexpected $want\n but got $got" if $want ne $got;
	}
	return q{};
}

# Most queries that match nothing are drawn again.
sub evaluated_query
{
	my ($world, $tally) = @_;
	my ($query, $counts);

	while (!$counts || !(any { $_ } @$counts) && chance(80))
	{
		$query = random_query($world);
		($query->{printed}, $counts) = eval { run_query($query) };
		die $@ if $@ && $@ ne $TOO_LARGE;
		$tally->{'skipped as too large'}++ if $@;
	}
	$tally->{blocks} += @$counts;
	$tally->{'blocks with matches'} += grep { $_ } @$counts;
	$tally->{matches} += $_ for @$counts;
	$tally->{"$query->{form} queries"}++;
	return $query;
}

# A case runs serially in two ways. Workers are slow to start, so they get every third case.
sub settings
{
	my ($number) = @_;
	my @ways = ([ 0, $number ], [ 0, $number + 1 + $number / 4 % 3 ], $number % 3 ? () : [ pick(1, 1, 2), $number / 3 ]);

	return map {
		sprintf "SET gsql.max_workers = %d; SET gsql.traversal = %s; SET gsql.enable_fusion = %s;\n",
		  $_->[0], $TRAVERSALS[ $_->[1] % @TRAVERSALS ], pick(qw(on on on off))
	} @ways;
}

# The statement, with a heading in psql's output, and with its error there if it fails.
sub headed
{
	my ($heading, $sql) = @_;
	return "\\echo == $heading\n$sql\\if :ERROR\n\\echo ERROR :LAST_ERROR_MESSAGE\n\\endif\n";
}

sub case_sql
{
	my ($number, $case) = @_;
	my @settings = @{ $case->{settings} };

	return $case->{setup} ? headed("$number setup", $case->{setup}) : (),
	  (map { $settings[$_] . headed("$number $_", $case->{call}) } 0 .. $#settings),
	  $number < 3 ? headed("$number plan", "EXPLAIN ANALYZE $case->{call}") : ();
}

sub tally_plan
{
	my ($tally, $plan) = @_;
	my $had_workers = $plan =~ /Workers\ Launched:\ [1-9]/x;

	for my $block (split /Block:/x, $plan)
	{
		my $way = $had_workers && $block =~ /Parallel\ Supersteps:\ [1-9]/x ? 'parallel' : 'serial';

		$tally->{"$way blocks that $_"}++ for grep { $block =~ /Direction:.*\b$_\b/x } qw(push pull);
		$tally->{"$way blocks that join"}++ if $block =~ /Join\ Order/x;
	}
	$tally->{'plans in SQL'}++ if $plan =~ /GsqlMatch/x;
	return;
}

sub failure
{
	my ($world, $case, $number, $shown) = @_;
	my %checked;

	for my $way (0 .. $#{ $case->{settings} })
	{
		my $text = $shown->{"$number $way"};

		$text = $shown->{"$number setup"} if ($shown->{"$number setup"} // q{}) =~ /^ERROR/mx;
		next if defined $text && $checked{$text}++;

		my $problem = eval { disagreement($case, $text) } // "$@ in $text";
		return join q{}, $PREAMBLE, $world->{sql}, $case->{setup}, $case->{settings}[$way], $case->{call},
		  map { "-- $_\n" } split /\n/x, $problem
		  if $problem;
	}
	return;
}

# $psql runs a script and gives its unaligned output and its errors. Adds to the counts in $tally, and
# gives a script for each case that disagrees.
sub trial
{
	my ($psql, $seed, $count, $tally) = @_;

	srand $seed;

	my $world = random_world($STORAGES[ $seed % @STORAGES ]);
	my @cases = map { +{ %{ evaluated_query($world, $tally) }, settings => [ settings($seed + $_) ] } } 1 .. $count;
	my ($output, $errors) = $psql->(
		join q{}, "\\set ON_ERROR_STOP on\n\\pset null NULL\n", $PREAMBLE, $world->{sql}, "\\set ON_ERROR_STOP off\n",
		headed('storage', sprintf $STORAGE, join ',', @{ $world->{tables} }),
		(map { case_sql($_, $cases[$_]) } 0 .. $#cases), "\\echo == end\n");
	my (undef, %shown) = split /^==\ (.*)\n/mx, "$output\n", -1;
	my @failures;

	die "the database of seed $seed was not made: $errors" if !%shown;
	$tally->{"tables with rows in $_"}++ for split /\n/x, $shown{storage};
	for my $number (0 .. $#cases)
	{
		tally_plan($tally, $shown{"$number plan"} // q{});
		$tally->{'cases refused'}++ if grep { /^ERROR/mx } map { $shown{"$number $_"} // () } 0, 'setup';
		$tally->{runs} += @{ $cases[$number]{settings} };
		push @failures, failure($world, $cases[$number], $number, \%shown);
		last if !defined $shown{ ($number + 1) . ' 0' };
	}
	push @failures, "-- the connection was lost with seed $seed: $errors\n" if !defined $shown{end};
	return @failures;
}

1;
