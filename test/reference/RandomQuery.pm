# Random queries: stored, WITH ... BEGIN ... END, or a lone block. A query prints all that it computes.
package RandomQuery;

use strict;
use warnings;

use Dice qw(between chance pick some);
use Exporter qw(import);
use RandomBlock qw(random_block texts write_statement);
use RandomExpression qw(accumulator_type attribute comparison constant expression input named reference);
our @EXPORT_OK = qw(random_query);

sub accumulator
{
	my ($number) = @_;
	my ($type, $global) = (accumulator_type(0), chance(45));
	my $name = ($global ? '@@g' : '@a') . $number;
	my @initial = $type->{scalar} && chance(25) ? constant($type->{of}) : ();

	return { name => $name, global => $global, type => $type, initial => [ map { $_->{value} } @initial ],
		text => join q{}, "$type->{text} $name", $type->{kind} eq 'Array' ? "[$type->{size}]" : (), map { " = $_->{text}" } @initial };
}

sub print_table
{
	my ($output) = @_;
	return { kind => 'print_table', name => $output->{name}, output => $output, text => "PRINT $output->{name}" };
}

# Print the vertices of a set, or all of them, with some of their accumulators.
sub show_vertices
{
	my ($world, $scope, $set, @accumulators) = @_;
	my @columns = (attribute('STRING', 'v', 'type'), attribute('INT', 'v', 'id'), map { reference($_, 'v') } @accumulators);
	my $output = { name => 'T' . ${ $scope->{names} }++, columns => \@columns };
	my $path = { graph => $world->{graphs}{G}, source => { names => [ $set // () ], alias => 'v' }, segments => [] };
	my $list = join ', ', map { "$columns[$_]{text} AS c$_" } 0 .. $#columns;

	return (
		{ kind => 'block', only_shows => 1, atoms => [$path], where => [], outputs => [$output],
			text => "SELECT $list INTO $output->{name} FROM G AS " . ($set // '_') . ':v' },
		print_table($output));
}

# The name of an old set, or of a new one where it is sure to be assigned.
sub set_name
{
	my ($scope) = @_;
	return @{ $scope->{sets} } && ($scope->{nested} || chance(40)) ? pick(@{ $scope->{sets} }) : 'S' . ${ $scope->{names} }++;
}

sub declare_set
{
	my ($scope, $name) = @_;
	$scope->{sets} = [ $name, grep { $_ ne $name } @{ $scope->{sets} } ];
	return;
}

sub set_block
{
	my ($world, $scope) = @_;
	my $name = set_name($scope);
	my $block = random_block($world, $scope, $name);

	declare_set($scope, $name);
	return $block;
}

sub table_block
{
	my ($world, $scope) = @_;
	my $block = random_block($world, $scope);
	return ($block, map { print_table($_) } @{ $block->{outputs} });
}

sub seed
{
	my ($world, $scope) = @_;
	my ($name, $type) = (set_name($scope), pick(qw(A A A B)));
	my $one = chance(30) && $scope->{parameter};

	declare_set($scope, $name);
	return { kind => 'seed', name => $name, text => "$name = " . ($one ? '{p}' : "{$type.*}"),
		vertices => [ $one || grep { $_->{type} eq $type } @{ $world->{graphs}{G}{vertices} } ] };
}

sub combine
{
	my ($world, $scope) = @_;
	return set_block($world, $scope) if @{ $scope->{sets} } < 2;

	my ($name, $operator, @operands) = (set_name($scope), pick(qw(UNION UNION INTERSECT MINUS)), @{ $scope->{sets} }[ 0, 1 ]);
	declare_set($scope, $name);
	return { kind => 'combine', name => $name, operator => $operator, operands => \@operands,
		text => "$name = $operands[0] $operator $operands[1]" };
}

sub global_write
{
	my ($world, $scope) = @_;
	my $accumulator = pick(grep { $_->{global} && $_->{type}{scalar} } @{ $scope->{accumulators} });

	return table_block($world, $scope) if !$accumulator;
	return write_statement(reference($accumulator), chance(50), input($scope, $accumulator->{type}));
}

sub control
{
	my ($world, $scope) = @_;
	return table_block($world, $scope) if $scope->{nested};

	my @body = statements($world, { %$scope, nested => 1 }, 2);
	my $body = texts(";\n  ", @body) . ";\n  END";
	my $set = $scope->{sets}[0];
	my $condition =
	  $set && chance(60) ? comparison({ operator => 'set_size', type => 'INT', name => $set, text => "$set.size()" }, '>=', constant('INT', 1))
	  : chance(50) ? constant('BOOL', 1)
	  : expression($scope, 'BOOL', 1);
	my $limit = between(2, 3);

	return { kind => 'if', condition => $condition, then => \@body, else => [], text => "IF $condition->{text} THEN\n  $body" }
	  if chance(20);
	return { kind => 'while', condition => $condition, limit => $limit, body => \@body,
		text => "WHILE $condition->{text} LIMIT $limit DO\n  $body" };
}

sub statements
{
	my ($world, $scope, $most) = @_;
	my @makers = (\&set_block, \&set_block, \&table_block, \&control);

	return some(1, $most,
		sub { (chance(25) ? pick(\&combine, \&global_write)->($world, $scope) : (), pick(@makers)->($world, $scope)) });
}

sub lone_block
{
	my ($world, $scope) = @_;
	my $block = random_block($world, { %$scope, lone => 1 }, chance(15) ? 'S' : undef);
	my $syntax = chance(20) ? ' SYNTAX V2' : q{};

	return { form => 'lone', arguments => {}, syntax => $syntax, statements => [ $block, print_table($block->{outputs}[0]) ],
		setup => q{}, call => "SELECT gsql(\$\$$syntax\n  $block->{text}\n\$\$);\n" };
}

sub body
{
	my ($world, $scope) = @_;
	my @accumulators = @{ $scope->{accumulators} };
	my @statements = ($scope->{graph} && chance(60) ? seed($world, $scope) : (), statements($world, $scope, 3));

	return (
		@statements,
		(map { show_vertices($world, $scope, $_) } @{ $scope->{sets} }),
		show_vertices($world, $scope, undef, grep { !$_->{global} } @accumulators),
		map { { kind => 'print_value', name => 'v', value => reference($_), text => "PRINT $_->{name} AS v" } }
		  grep { $_->{global} } @accumulators);
}

sub random_query
{
	my ($world) = @_;
	my $form = pick(qw(stored stored with lone lone));
	my $scope = { names => \(my $names = 0), map { $_ => [] } qw(sets variables accumulators vertices edges rows) };
	my %query = (form => $form, arguments => {}, setup => q{});

	return lone_block($world, $scope) if $form eq 'lone';
	$scope->{accumulators} = [ map { accumulator($_) } 1 .. between(1, 5) ];

	if ($form eq 'stored')
	{
		my $vertex = pick(grep { $_->{type} eq 'A' } @{ $world->{graphs}{G}{vertices} });

		@$scope{qw(graph parameter variables)} = ('G', $vertex, [ named('INT', 'k') ]);
		@query{qw(arguments syntax)} = ({ p => $vertex, k => between(0, 3) }, chance(35) ? ' SYNTAX V2' : q{});
		$scope->{syntax} = $query{syntax};
	}
	$query{statements} = [ body($world, $scope) ];

	my $declarations = texts(";\n  ", @{ $scope->{accumulators} });
	my $statements = texts(";\n  ", @{ $query{statements} });

	$declarations = "TYPEDEF TUPLE<INT num, STRING word> Pair;\n  $declarations" if $declarations =~ /Pair/x;
	return { %query, call => "SELECT gsql(\$\$ WITH\n  $declarations\nBEGIN\n  $statements;\nEND \$\$);\n" } if $form eq 'with';
	return { %query,
		setup => "SELECT gsql(\$\$ CREATE OR REPLACE QUERY q (VERTEX<A> p, INT k) FOR GRAPH G$query{syntax} {\n  $declarations;\n  $statements;\n} \$\$);\n",
		call => "SELECT q($query{arguments}{p}{id}, $query{arguments}{k});\n" };
}

1;
