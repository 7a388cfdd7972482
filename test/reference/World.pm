# A random database: the graphs G and H, which share types, and the heap table "facts".
# It is made twice, as Perl data and as the SQL that stores it.
package World;

use strict;
use warnings;

use Dice qw(between chance pick shuffled some);
use Exporter qw(import);
our @EXPORT_OK = qw(random_world random_value literal @STORAGES);

our @STORAGES = qw(copied unmerged vacuumed mixed);

my %VERTEX_COLUMNS = (A => [qw(id n s x b extra)], B => [qw(id n s x b)], C => [qw(id n s x b)]);
my %TYPE_OF = (n => 'INT', s => 'STRING', x => 'DOUBLE', b => 'BOOL', extra => 'INT', w => 'INT');

# The reals are quarters, so that their sums are exact in any order.
sub random_value
{
	my ($type) = @_;
	return between(-2, 5) if $type eq 'INT';
	return between(-6, 10) / 4 if $type eq 'DOUBLE';
	return chance(50) if $type eq 'BOOL';
	return pick(qw(a b c ab ba abc), q{});
}

sub literal
{
	my ($type, $value) = @_;
	return 'NULL' if !defined $value;
	return "'$value'" if $type eq 'STRING';
	return $value ? 'true' : 'false' if $type eq 'BOOL';
	return $type eq 'DOUBLE' ? sprintf('%.2f', $value) : "$value";
}

sub attributes
{
	my @names = @_;
	return map { $_ => chance(12) ? undef : random_value($TYPE_OF{$_}) } grep { $TYPE_OF{$_} } @names;
}

sub edge_types
{
	my @types = (
		{ name => 'D', directed => 1, ends => [qw(A A)], graphs => [qw(G H)] },
		{ name => 'E', directed => 1, ends => [ shuffled(qw(A B)) ], graphs => ['G'] },
		{ name => 'F', directed => 1, ends => [ shuffled(pick(qw(A B C)), pick(qw(B C))) ], graphs => ['G'] },
		{ name => 'U', directed => 0, ends => [ (pick(qw(A A B))) x 2 ], graphs => ['G'] },
		{ name => 'V', directed => 0, ends => [ shuffled('A', pick(qw(B C))) ], graphs => ['G'] },
		{ name => 'W', directed => chance(50), ends => [ pick(qw(A B)), pick(qw(A B)) ], graphs => ['H'] });

	for my $type (@types)
	{
		$type->{parallel} = chance(50);
		$type->{reverse} = "Rev$type->{name}" if $type->{directed} && chance(60);
	}
	return @types;
}

# Rows that are "gone" are stored and then deleted. Those of vertices spread the ids of the others.
# Keys repeat from one type to the next.
sub vertex_rows
{
	my ($type, $count) = @_;
	my $stored = chance(75) ? between(100, 250) : $count + 1;
	my @rows = map { { type => $type, id => $_, gone => 1 } } 1 .. $stored;
	my @keys = (shuffled(1 .. $count + 1))[ 0 .. $count - 1 ];

	$rows[ $_ - 1 ] = { type => $type, id => $_, label => "$type$_", attributes(@{ $VERTEX_COLUMNS{$type} }) }
	  for @keys;
	return [ shuffled(@rows) ];
}

sub edge_rows
{
	my ($type, $rows, $count) = @_;
	my (%seen, @edges);
	my @ends = map {
		[ (grep { !$_->{gone} } @{ $rows->{$_} }), grep { $_->{gone} } $rows->{$_}[0] ]
	} @{ $type->{ends} };

	for (1 .. $count)
	{
		my ($from, $to) = @edges && chance(20) ? @{ pick(@edges) }{qw(from to)} : map { pick(@$_) } @ends;
		my $k = between(0, 2);
		my @pair = map { "$_->{type}$_->{id}" } $from, $to;

		@pair = sort @pair if !$type->{directed};
		next if $seen{ join q{ }, @pair, $type->{parallel} ? $k : () }++;
		push @edges,
		  { type => $type->{name}, from => $from, to => $to, from_id => $from->{id}, to_id => $to->{id},
			k => $k, gone => chance(12), attributes('w') };
	}
	return \@edges;
}

# The hops that leave each vertex, labelled as a path expression would name them.
sub graph
{
	my ($name, $vertex_types, $edge_types, $rows) = @_;
	my @types = grep { "@{ $_->{graphs} }" =~ /$name/x } @$edge_types;
	my @vertices = grep { !$_->{gone} } map { @{ $rows->{$_} } } @$vertex_types;
	my %hops = map { $_->{label} => [] } @vertices;

	for my $type (@types)
	{
		for my $edge (@{ $rows->{ $type->{name} } })
		{
			my ($from, $to) = @$edge{qw(from to)};
			my ($out, $in) = $type->{directed} ? ("$type->{name}>", "<$type->{name}") : ($type->{name}) x 2;

			next if grep { $_->{gone} } $edge, $from, $to;
			push @{ $hops{ $from->{label} } }, { label => $out, edge => $edge, to => $to };
			push @{ $hops{ $to->{label} } }, { label => $in, edge => $edge, to => $from }
			  if $type->{directed} || $from != $to;
		}
	}
	return {
		name => $name,
		vertex_types => $vertex_types,
		edge_types => { map { $_->{name} => $_ } @types },
		vertices => \@vertices,
		hops => \%hops };
}

sub schema_sql
{
	my ($edge_types, $graphs) = @_;
	my @commands;

	for my $type (sort keys %VERTEX_COLUMNS)
	{
		my (undef, @columns) = @{ $VERTEX_COLUMNS{$type} };
		push @commands, "VERTEX $type (id INT PRIMARY KEY, " . join(', ', map { "$_ $TYPE_OF{$_}" } @columns) . ')';
	}
	push @commands, map {
		sprintf '%s EDGE %s (FROM %s, TO %s, k INT, w INT)%s%s',
		  $_->{directed} ? 'DIRECTED' : 'UNDIRECTED', $_->{name}, @{ $_->{ends} },
		  $_->{parallel} ? ' DISCRIMINATOR (k)' : q{}, $_->{reverse} ? " WITH REVERSE EDGE $_->{reverse}" : q{}
	} @$edge_types;
	push @commands,
	  map { "GRAPH $_->{name} (" . join(', ', @{ $_->{vertex_types} }, sort keys %{ $_->{edge_types} }) . ')' }
	  @$graphs;
	return "SELECT gsql(\$\$\n" . join(q{}, map { "  CREATE $_\n" } @commands) . "\$\$);\n";
}

sub copy_sql
{
	my ($table, $columns, @rows) = @_;
	my @lines = map { join("\t", map { $_ // '\N' } @$_{@$columns}) . "\n" } @rows;
	return @rows ? join q{}, "COPY $table FROM STDIN;\n", @lines, "\\.\n" : q{};
}

# A statement for each row, except that it takes along the rows before it that will be deleted.
sub insert_sql
{
	my ($table, $columns, @rows) = @_;
	my ($sql, @tuples) = (q{});

	for my $row (@rows)
	{
		push @tuples, '(' . join(',', map { literal($TYPE_OF{$_} // 'INT', $row->{$_}) } @$columns) . ')';
		$sql .= "INSERT INTO $table VALUES " . join(',', splice @tuples) . ";\n"
		  if !$row->{gone} || $row == $rows[-1];
	}
	return $sql;
}

sub delete_sql
{
	my ($table, @rows) = @_;
	my $columns = $VERTEX_COLUMNS{$table} ? [qw(id)] : [qw(from_id to_id k)];
	my @keys = map { '(' . join(',', @$_{@$columns}) . ')' } grep { $_->{gone} } @rows;
	return @keys ? "DELETE FROM $table WHERE (" . join(',', @$columns) . ') IN (' . join(',', @keys) . ");\n" : q{};
}

sub data_sql
{
	my ($storage, $tables, $rows) = @_;
	my $sql = q{};

	for my $table (@$tables)
	{
		my @later = @{ $rows->{$table} };
		my @first = splice @later, 0, { copied => scalar @later, mixed => @later / 2 }->{$storage} // 0;
		my $columns = $VERTEX_COLUMNS{$table} // [qw(from_id to_id k w)];

		$sql .= copy_sql($table, $columns, @first);
		$sql .= "VACUUM $table;\n" if $storage eq 'mixed';
		$sql .= insert_sql($table, $columns, @later);
	}
	$sql .= delete_sql($_, @{ $rows->{$_} }) for reverse @$tables;
	$sql .= 'VACUUM ' . join(', ', reverse @$tables) . ";\n" if $storage eq 'vacuumed';
	return $sql;
}

sub random_world
{
	my ($storage) = @_;
	my $wide = chance(8);
	my @edge_types = edge_types();
	my %rows = map { $_ => vertex_rows($_, $wide ? between(10, 25) : between($_ eq 'A' ? (3, 5) : (1, 3))) } qw(A B C);

	$rows{ $_->{name} } = edge_rows($_, \%rows, $wide ? between(5, 14) : between($_->{name} eq 'D' ? (4, 9) : (0, 5)))
	  for @edge_types;

	my @graphs = (graph('G', [qw(A B C)], \@edge_types, \%rows), graph('H', [qw(A B)], \@edge_types, \%rows));
	my @facts = some(3, 6, sub { +{ id => chance(10) ? undef : between(1, 4), attributes(qw(n s x b)) } });
	my @tables = (qw(A B C), map { $_->{name} } @edge_types);

	push @facts, { %{ $facts[0] } };
	return {
		graphs => { map { $_->{name} => $_ } @graphs },
		facts => \@facts,
		tables => \@tables,
		sql => join q{},
		schema_sql(\@edge_types, \@graphs),
		data_sql($storage, \@tables, \%rows),
		"CREATE TABLE facts (id int, n bigint, s text, x float8, b boolean);\n",
		copy_sql('facts', $VERTEX_COLUMNS{B}, @facts),
		chance(40) ? "CREATE INDEX ON a (n);\nCREATE INDEX ON facts (id);\n" : (),
		chance(50) ? 'ANALYZE ' . join(', ', @tables, 'facts') . ";\n" : () };
}

1;
