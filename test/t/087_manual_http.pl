# The pages of the manual whose examples need gsql-server.
use strict;
use warnings;

use Manual qw(needs_server pages run_pages);
use Test::More;

run_pages(grep { needs_server($_) } pages());

done_testing();
