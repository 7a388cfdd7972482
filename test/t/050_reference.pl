# Random queries over random graphs give the same answers as the evaluator in test/reference.
# GSQL_CASES and GSQL_SEED make a longer or another run.
use strict;
use warnings;

use lib 'test/reference';

use PostgreSQL::Test::Cluster;
use Test::More;
use Trial qw(trial);

my $CASES_PER_SEED = 25;
my $SAMPLE = 1500;

my $cases = $ENV{GSQL_CASES} // $SAMPLE;
my $first_seed = $ENV{GSQL_SEED} // 1;
my $node = PostgreSQL::Test::Cluster->new('reference');
my %tally;

# Autovacuum would merge the tables that are meant to stay unmerged.
$node->init;
$node->append_conf('postgresql.conf', $_)
  for 'log_statement = none', 'log_min_error_statement = panic', 'jit = off', 'autovacuum = off',
  'statement_timeout = 60s';
$node->start;

sub psql
{
	my ($script) = @_;
	my (undef, $output, $errors) = $node->psql('postgres', $script);
	return ($output, $errors);
}

for my $seed ($first_seed .. $first_seed + ($cases - 1) / $CASES_PER_SEED)
{
	my @failures = trial(\&psql, $seed, $CASES_PER_SEED, \%tally);

	is(scalar @failures, 0, "the cases of seed $seed agree") or diag($failures[0]);
	last if grep { /connection\ was\ lost/x } @failures;
}
note("$_: $tally{$_}") for sort keys %tally;

SKIP:
{
	skip 'a short run need not meet every way of running', 1 if $cases < $SAMPLE;

	my @wanted = (
		(map { ("serial blocks that $_", "parallel blocks that $_") } qw(push pull join)),
		(map { "tables with rows in $_" } 'layers', 'tail', 'layers and tail'),
		(map { "$_ queries" } qw(stored with lone)),
		'plans in SQL');

	ok($tally{$_}, "there were $_") for @wanted;
	cmp_ok($tally{'blocks with matches'}, '>', $tally{blocks} / 2, 'most blocks had matches');
	cmp_ok($tally{'cases refused'} // 0, '<', $cases / 50, 'few cases were refused');
}

done_testing();
