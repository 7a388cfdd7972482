# GSQL from psycopg, psycopg2 and JDBC, and the examples of docs/clients.md.

use strict;
use warnings;

use Clients qw(start_club compile_java java python prints examples_ok);
use Test::More;

my $node = start_club();
compile_java('test/clients/Drivers.java');
examples_ok($node->port);

# The programs begin with the examples' edges, ada - bo and cy - ada, and leave the graph as they find it.
$node->safe_psql('club', <<'SQL');
SET ROLE ada;
UPDATE member SET age = 10 * length(email) + ascii(email) - 97, joined = make_date(1903 + ascii(email), 1, 1);
SQL
is( $node->safe_psql('club', 'SELECT email, age, joined::date FROM member ORDER BY 1'),
	"ada|30|2000-01-01\nbo|21|2001-01-01\ncy|22|2002-01-01",
	'the members');
prints(python($node->port, 'test/clients/drivers.py'), q{}, 'psycopg and psycopg2');
prints(java('Drivers', $node->port), q{}, 'JDBC');

done_testing();
