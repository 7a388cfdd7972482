# The examples of README.md and docs/. 087_manual_http runs the pages that need gsql-server.
use strict;
use warnings;

use Manual qw(needs_server pages run_pages);
use Test::More;

run_pages(grep { !needs_server($_) } pages());

done_testing();
