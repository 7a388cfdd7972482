# The forms of input that the demo reads.

use strict;
use warnings;

use IPC::Run qw(run);
use PostgreSQL::Test::Utils;
use Test::More;

my $directory = PostgreSQL::Test::Utils::tempdir();

# The links read, as "source>target;", or the complaint.
sub read_graph
{
	my ($format, $input) = @_;
	run([ 'docs/demo/read_graph.pl', $format, $directory ], \$input, \my $notes, \my $errors);
	return $errors || slurp_file("$directory/links.tsv") =~ tr/\t\n/>;/r;
}

my @cases = (
	[ 'blanks and tabs', "1 2\n  2   3 \n3\t\t4\n4\t5", '1>2;2>3;3>4;4>5;' ],
	[ 'comments', "# a b\n% c\n// d\n\n1 2\n", '1>2;' ],
	[ 'a named header, CRLF', "\xEF\xBB\xBFSource,Target\r\na,b\r\nb , c\r\n", 'a>b;b>c;' ],
	[ 'words above numbers', "payer,payee\n1,2\n", '1>2;' ],
	[ 'words above words', "ann,bob\nbob,cy\n", 'ann>bob;bob>cy;' ],
	[ 'further columns', "1 2 0.5\n2,3,x y\n", '1>2;2>3;' ],
	[ 'blanks in ids', "New York,Le Mans\na, b\tc d\n", 'New York>Le Mans;a, b>c d;' ],
	[ 'quotes', qq{"a,b","say ""c"""\n"d e" o'f\n}, q{a,b>say "c";d e>o'f;} ],
	[ 'backslashes', "\\N \\.\n", '\\\\N>\\\\.;' ],
	[ 'UTF-8', "a voil\xC3\xA0\n", "a>voil\xC3\xA0;" ],
	[ 'nothing', q{}, q{} ]);
is(read_graph('edges', $_->[1]), $_->[2], $_->[0]) for @cases;

like(read_graph('edges', "1 2\n$_\n"), qr/^line 2 does not start with two ids/, "the line $_")
  for '3', '3,', '3,,4', ',3,4';
like(read_graph('edges', "a \xFF\n"), qr/^line 1 is not UTF-8/, 'another encoding');

is(read_graph('packages', <<'END'), 'a>b;a>c;a>e;', 'a package index');
Package: a
Section: libs
Installed-Size: 12
Pre-Depends: b (>= 1)
Depends: c:any | d,
 e

Package: a
Depends: f

Package: b
END
is(slurp_file("$directory/attributes.tsv"), "a\tlibs\t12\nb\t\t0\n", 'its attributes');

done_testing();
