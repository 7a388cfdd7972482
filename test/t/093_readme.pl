# The README's example, as a new user would paste it.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('readme');
$node->init;
$node->start;

my ($example) = slurp_file('README.md') =~ /^```sql\n (.*?) ^```/msx;
my @lines = split /\n/x, $node->safe_psql('postgres', $example);
is($lines[-3], 'engines|1', 'Ada has one contact since 2021');
is($lines[-1], 'Ada|2', 'and the most contacts');

done_testing();
