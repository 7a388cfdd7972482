# The examples of the language reference. Each page runs in one psql session and a schema of its own, and
# an "output" block must be what the "sql" block before it printed.
use strict;
use warnings;

use File::Basename;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $SEPARATOR = '-- end of example --';

sub examples_of
{
	my ($page) = @_;
	my $text = slurp_file($page);
	my ($previous, @examples) = ('');

	while ($text =~ /^```(\w*)\n (.*?) ^```$/gmsx)
	{
		my ($kind, $body) = ($1, $2);
		my $place = "$page:" . (1 + substr($text, 0, $-[0]) =~ tr/\n//);

		if ($kind eq 'sql')
		{
			push @examples, { sql => $body, place => $place };
		}
		elsif ($kind eq 'output')
		{
			die "$place: this output follows no sql block\n" if $previous ne 'sql';
			$examples[-1]{output} = $body;
		}
		$previous = $kind;
	}
	return @examples;
}

# Leaves out row counts, trailing blanks and empty lines.
sub tidy
{
	my ($output) = @_;
	return join '', map { "$_\n" } grep { !/^(?:\(\d+\ rows?\))?$/x } map { s/\s+$//rx } split /\n/x, $output;
}

my $node = PostgreSQL::Test::Cluster->new('pages');
$node->init(extra => [ '--encoding=UTF8', '--locale=C' ]);
$node->start;
$node->safe_psql('postgres', 'CREATE EXTENSION gsql');

my @pages = glob 'docs/language/*.md docs/algorithms.md docs/loading.md docs/schema.md';
ok(@pages > 0, 'the reference has pages');
for my $page (@pages)
{
	my $schema = 'page_' . basename($page, '.md') =~ s/\W/_/grx;
	my @examples = examples_of($page);
	my ($status, $printed, $errors) = $node->psql(
		'postgres',
		"CREATE SCHEMA $schema; SET search_path = $schema, public;\n"
		  . join('', map { "$_->{sql}\\echo '$SEPARATOR'\n" } @examples),
		extra_params => [ '--pset=format=aligned', '--pset=tuples_only=off' ]);
	my @outputs = split /^\Q$SEPARATOR\E$/mx, $printed;
	my @checked = grep { defined $examples[$_]{output} } keys @examples;

	is($status, 0, "$page runs") or diag $errors;
	ok(@checked > 0, "$page shows the output of an example");
	is(tidy($outputs[$_] // ''), tidy($examples[$_]{output}), $examples[$_]{place}) for @checked;
}

done_testing();
