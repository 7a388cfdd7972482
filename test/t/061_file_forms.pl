# Files as people save them give the graph of a clean file, or a message that names the cause.

use strict;
use warnings;
use utf8;

use Digest::MD5 qw(md5_hex);
use Encode qw(decode encode);
use File::Spec;
use IO::Compress::Gzip qw(gzip);
use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

local $ENV{PGCLIENTENCODING} = 'UTF8';

my $node = PostgreSQL::Test::Cluster->new('forms');
$node->init(extra => [ '--encoding=UTF8', '--locale=C' ]);
$node->append_conf('postgresql.conf', 'log_statement = none');
$node->start;
$node->safe_psql('postgres', q{CREATE DATABASE latin ENCODING 'LATIN1' TEMPLATE template0});
$node->safe_psql($_, <<'SQL') for qw(postgres latin);
CREATE EXTENSION gsql;
SELECT gsql($$
  CREATE VERTEX Person (id INT PRIMARY KEY, name STRING, born DATETIME, score DOUBLE, active BOOL)
  CREATE VERTEX Note (id INT PRIMARY KEY, head STRING, body STRING)
  CREATE VERTEX Tag (id STRING PRIMARY KEY)
  CREATE DIRECTED EDGE Knows (FROM Person, TO Person)
  CREATE DIRECTED EDGE Near (FROM Tag, TO Tag)
  CREATE GRAPH Club (*)
$$)
SQL

my $folder = File::Spec->rel2abs(PostgreSQL::Test::Utils::tempdir());
my $megabyte = 1024 * 1024;

sub utf8
{
	my ($text) = @_;
	return encode('UTF-8', $text);
}

sub gzipped
{
	my ($bytes) = @_;
	gzip(\$bytes, \my $packed) or die 'gzip';
	return $packed;
}

sub save
{
	my ($name, $bytes) = @_;
	open my $file, '>:raw', "$folder/$name" or die $!;
	print {$file} $bytes;
	close $file or die $!;
	return "$folder/$name";
}

# A target is what follows the file in a LOAD, and the query that shows the result.
sub target
{
	my ($load, $query, @options) = @_;
	return { load => $load, query => $query, options => \@options, database => 'postgres' };
}

sub using
{
	my ($target, @options) = @_;
	return { %$target, options => [ @{ $target->{options} }, @options ] };
}

# One connection to each database serves all loads, as starting one takes longer than most do.
my %clients;

sub ask
{
	my ($database, $script) = @_;
	my $client = $clients{$database} //= {};

	@$client{qw(in out err)} = (utf8("$script\n\\echo <end>\n\\warn <end>\n"), '', '');
	$client->{run} //= IPC::Run::start([ 'psql', '-XAtq', '-f', '-', '-d', $node->connstr($database) ],
		\$client->{in}, \$client->{out}, \$client->{err});
	$client->{run}->pump while grep { !/<end>\n\z/ } @$client{qw(out err)};
	return map { decode('UTF-8', s/\n?<end>\n\z//r) } @$client{qw(out err)};
}

# Returns the rows, or "failed"; and the warnings and errors. A reference to a string is a path.
sub load
{
	my ($target, $bytes) = @_;
	my $path = ref $bytes ? $$bytes : save('f', $bytes);
	my $options = join ', ', @{ $target->{options} };
	my $load = qq{LOAD "$path" TO $target->{load}} . ($options ne '' ? " USING $options" : '');
	my ($rows, $messages) = ask($target->{database}, <<~"SQL");
		BEGIN;
		SELECT gsql(\$load\$$load\$load\$) \\g /dev/null
		\\if :ERROR \\echo failed
		\\else
		$target->{query};
		\\endif
		ROLLBACK;
		SQL

	return ($rows, $messages =~ s{\Q$folder\E/}{}gr);
}

# Without a pattern, there must be no message.
sub gives
{
	my ($name, $target, $bytes, $expected, $pattern) = @_;
	my ($rows, $messages) = load($target, $bytes);

	local $Test::Builder::Level = $Test::Builder::Level + 1;    ## no critic (ProhibitPackageVars)
	is(utf8($rows), utf8($expected), utf8($name));
	return like(utf8($messages), $pattern // qr/\A\z/, utf8("$name: messages"));
}

sub fails
{
	my ($name, $target, $bytes, $pattern) = @_;
	return gives($name, $target, $bytes, 'failed', qr/ERROR: .*$pattern/s);
}

my $all_people = 'SELECT * FROM person ORDER BY id';
my $by_name = target('VERTEX Person VALUES ($"id", $"name", $"born", $"score", $"active")', $all_people, 'HEADER="true"');
my $headless = target('VERTEX Person VALUES ($0, $1, $2, $3, $4)', $all_people);
my $by_place = using($headless, 'HEADER="true"');
my $notes = target('VERTEX Note VALUES ($0, $1, $2)', 'SELECT * FROM note ORDER BY id');
my $knows = target('EDGE Knows VALUES ($0, $1)', 'SELECT * FROM knows ORDER BY 1, 2');
my $near = target('EDGE Near VALUES ($0, $1)', 'SELECT * FROM near ORDER BY 1, 2');

my $header = "id,name,born,score,active\n";
my $body = <<'CSV';
1,Zoë Lee,1990-03-04,1.5,true
2,Bob €,1985-12-25,1234.25,false
3,Cy,2001-01-02,-0.125,true
CSV
my $clean = $header . $body;
my $people = <<'ROWS' =~ s/\n\z//r;
1|Zoë Lee|1990-03-04 00:00:00|1.5|t
2|Bob €|1985-12-25 00:00:00|1234.25|f
3|Cy|2001-01-02 00:00:00|-0.125|t
ROWS
my ($top, $rest) = $clean =~ /\A(.*?\n.*?\n)(.*)\z/s;

my %same_people = (
	'clean' => utf8($clean),
	'two byte-order marks' => utf8("\x{FEFF}\x{FEFF}$clean"),
	'joined files' => utf8("\x{FEFF}$top\x{FEFF}$header$rest"),
	'CRLF' => utf8($clean =~ s/\n/\r\n/gr),
	'CR' => utf8($clean =~ s/\n/\r/gr),
	'CR CR LF' => utf8($clean =~ s/\n/\r\r\n/gr),
	'mixed line ends' => utf8($top =~ s/\n/\r\n/gr . $rest),
	'no last line end' => utf8($clean =~ s/\n\z//r),
	'Ctrl-Z at the end' => utf8("$clean\x1A"),
	'all quoted' => utf8($clean =~ s/([^,\n]+)/"$1"/gr),
	'empty rows' => utf8("\n \n,,,,\n$top\n,,,,\n\t\n$rest\n\n"),
	'many empty rows' => utf8(",,,,\n" x 250_000 . $clean),
	'a title' => utf8("Members of the club\n\n$clean"),
	'a padded title' => utf8("Members,,,,\nAs of,2024,,,\n,,,,\n$clean"),
	'a title of full width' => utf8("Members, old, new, all, sorted\n$clean"),
	'comments' => utf8("# id,name,born,score,active, and no more\n# made today\n$clean"),
	'long comments' => utf8(('# ' . 'x' x 1000 . "\n") x 1100 . $clean =~ tr/,/;/r),
	'a header as a comment' => utf8("# $clean"),
	'names in upper case' => utf8(uc($header) . $body),
	'padded names' => utf8(" id , name,born ,\tscore,active\x{A0}\n$body"),
	'padded values' => utf8($clean =~ s/(^\d|(?<=,)[-\d.]+|true|false)/  $1 /gmr),
	'a separator after each line' => utf8($clean =~ s/\n/,\n/gr),
	'tabs' => utf8($clean =~ tr/,/\t/r),
	'semicolons' => utf8($clean =~ tr/,/;/r),
	'bars' => utf8($clean =~ tr/,/|/r),
	'blanks' => utf8($clean =~ s/([^,\n]* [^,\n]*)/"$1"/gr =~ s/,/   /gr),
	'a blank after each comma' => utf8($clean =~ s/,/, /gr),
	'a blank or a quote after each comma' => utf8($clean =~ s/,/, /gr =~ s/ Cy/"Cy"/r),
	'sep=' => utf8("sep=;\r\n" . $clean =~ tr/,/;/r),
	'gzip' => gzipped(utf8($clean)),
	'gzip of UTF-16' => gzipped(encode('UTF-16LE', "\x{FEFF}$clean")),
	'gzip with several members' => join('', map { gzipped($_) } '', unpack '(a7)*', utf8($clean)),
	(map { ("$_ with a mark" => encode($_, "\x{FEFF}$clean")) } qw(UTF-8 UTF-16LE UTF-16BE UTF-32LE UTF-32BE)),
	(map { ("$_ without a mark" => encode($_, $clean)) } qw(UTF-16LE UTF-16BE UTF-32LE UTF-32BE)));
for my $form (sort keys %same_people)
{
	gives("$form, by name", $by_name, $same_people{$form}, $people);
	gives("$form, by position", $by_place, $same_people{$form}, $people);
}

# Encodings
gives('Windows-1252 unnamed', $by_name, encode('cp1252', $clean), $people,
	qr/\A[^\n]*WARNING:  f, line 2 is not UTF-8, and is read as Windows-1252\nHINT: .*ENCODING=/);
gives("ENCODING=$_", using($by_name, qq{ENCODING="$_"}), encode('cp1252', $clean), $people) for qw(windows-1252 WIN1252);
gives('UTF-16 of unstated order', using($by_name, 'ENCODING="UTF-16"'), encode('UTF-16BE', $clean), $people);
gives('a mark outranks ENCODING', using($by_name, 'ENCODING="latin1"'), utf8("\x{FEFF}$clean"), $people);
my %text_in = ('windows-1251' => 'Москва', 'windows-1250' => 'Łódź', 'Shift_JIS' => '表ポ', 'cp850' => 'Müller');
for my $encoding (sort keys %text_in)
{
	my $row = "1|$text_in{$encoding}|x";
	gives($encoding, using($notes, qq{ENCODING="$encoding"}), encode($encoding, $row), $row);
}
fails('Cyrillic unnamed', $notes, encode('cp1251', '1,Москва,x'), qr/f, line 1: .*neither UTF-8 nor.*ENCODING=/s);
fails('an unknown encoding', using($notes, 'ENCODING="klingon"'), '1,a,b', qr/encoding "klingon" is not known/);
gives('a stray byte in UTF-8', $notes, utf8("1,é,a\n") . "2,\xE9,b\n", '1|é|a', qr/line 2: .*not text in the file's encoding/);
gives('a stray byte beside UTF-8', $notes, utf8('1,é,') . "\xE9\n2,b,b\n", '2|b|b', qr/line 1: .*not text in the file's encoding/);
gives('half a surrogate pair', $notes, encode('UTF-16LE', "\x{FEFF}1,X,a\n2,😀,b\n") =~ s/X\0/\0\xD8/r,
	'2|😀|b', qr/line 1: .*not text in the file's encoding/);
gives('a zero byte', $notes, "1,a\0,a\n2,b,b\n", '2|b|b', qr/line 1: the line has a zero byte/);

my $latin = { %$notes, database => 'latin' };
gives("$_ into LATIN1", $latin, encode($_, "\x{FEFF}1,Zoë,\"é\"\"\"\n"), '1|Zoë|é"') for qw(UTF-8 UTF-16LE);
gives('Windows-1252 into LATIN1', $latin, "1,Zo\xEB,a\n", '1|Zoë|a', qr/read as Windows-1252/);
gives('what LATIN1 lacks', $latin, utf8("1,€,a\n2,é,b\n"), '2|é|b', qr/line 1: .*the database's encoding lacks/);
gives('a name, separator and NULL in LATIN1',
	{ %{ using($latin, 'SEPARATOR="§"', 'HEADER="true"', 'NULL="néant"') }, load => 'VERTEX Note VALUES ($0, $"tête", $2)' },
	utf8("id§tête§b\n1§é§néant\n"), '1|é|');

# Separators, line ends and quotes
gives('EOL', using($notes, 'EOL="~"'), "1,a\nb,c~2,d,e~", "1|a\nb|c\n2|d|e");
gives('a long EOL and SEPARATOR', using($notes, 'EOL="<>"', 'SEPARATOR="::"'), '1::a:b::c<d<>2::e::f', "1|a:b|c<d\n2|e|f");
gives('EOL of a line feed takes CRLF', using($notes, 'EOL="\n"'), "1,a,b\r\n", '1|a|b');
gives("SEPARATOR=$_", using($notes, "SEPARATOR=$_"), "1\ta,b\tc", '1|a,b|c') for '"\t"', '"tab"', '"\\\\x09"';
gives('SEPARATOR keeps blanks', using($notes, 'SEPARATOR=","'), '1, a, b ', '1| a| b ');
gives('commas within tabs', $notes, "1\ta,b,c\td\n2\te,f,g\th\n", "1|a,b,c|d\n2|e,f,g|h");
fails('two likely separators', $near, "a,b;c\nd,e;f\n", qr/separated by "," or by ";".*SEPARATOR=/s);
gives('quoted fields', $notes, qq{1,"a,b","say ""hi"""\n2,"",""""\n3,"x\n\n# y", "z" \n},
	qq{1|a,b|say "hi"\n2||"\n3|x\n\n# y|z});
gives('line breaks in a CRLF file', $notes, qq{1,"a\r\nb",c\r\n2,d,"e\r\nf"}, "1|a\nb|c\n2|d|e\nf");
gives('lines are counted within quotes', $notes, qq{1,"a\nb",c\nx,d,e\n}, "1|a\nb|c", qr/f, line 3, column \$0: "x"/);
gives('quotes that are data', $notes, qq{1,5" nail,"a" b\n2,'c',"d\n}, qq{1|5" nail|"a" b\n2|'c'|"d});
gives('QUOTE none', using($notes, 'QUOTE="none"'), qq{1,"a","b,c"\n}, '1|"a"|"b');
gives('QUOTE single', using($notes, 'QUOTE="single"'), qq{1,'a,''b''',"c"\n2,O'Neil,d\n}, qq{1|a,'b'|"c"\n2|O'Neil|d});
my $double = using($notes, 'QUOTE="double"');
gives('QUOTE double takes the first stretch', $double, qq{1,x"a,b"y,c\n}, '1|a,b|c');
gives('QUOTE double, not closed', $double, qq{1,"a,b\n2,c,d\n}, '2|c|d', qr/line 1: a quote is not closed/);
gives('a quote after a backslash', $_, qq{1,"a, \\"b\\" c",d\n2,"c\\",d\n}, '2|c\\|d', qr/line 1: .*must be doubled/)
  for $double, $notes;
gives('a quote that never closes, in a large file',
	{ %$notes, query => 'SELECT count(*), min(head) FROM note' },
	qq{1;"a;b\n} . join('', map { "$_;c;" . 'd' x 500 . "\n" } 2 .. 3000), '3000|"a');

# Fields that are too many or too few
gives('more fields than the header', using($notes, 'HEADER="true"'), "id,a,b\n1,Lee, Ann,x\n2,c,d\n", '2|c|d',
	qr/line 2: the line has 4 fields, and the header only 3/);
gives('more fields than other lines', $near, "a b\nNew York c\nd e\n", "New|York\na|b\nd|e",
	qr/line 2 has 3 fields, and most lines only 2/);
gives('fewer fields', $notes, "1,a,b\n2,c\n3,d,e\n", "1|a|b\n3|d|e", qr/line 2, column \$2: .*only 2 of the 3/);

# Comments and headers of edge lists
my $headed = using($knows, 'HEADER="true"');
my $named = { %$headed, load => 'EDGE Knows VALUES ($"src", $"dst")' };
for my $case (
	[ 'comments above', $knows, "# Directed graph: a, b; c\n# Nodes: 3 Edges: 2\n# From\tTo\n1\t2\n2\t3\n" ],
	[ 'percent signs', $knows, "% sym unweighted\n% 2 3 3\n1 2\n2 3\n" ],
	[ 'comments among and below', $knows, "1,2\n# more\n2,3\n# end\n" ],
	[ 'aligned columns', $knows, "   1 \t  2\n  2    3  \n" ],
	[ 'unused columns', $knows, "1 2 0.5\n2 3 1,5\n" ],
	[ 'a comment in a code page', $knows, "# \xCC\xEE\xF1\xEA\xE2\xE0\n1 2\n2 3\n" ],
	[ 'a comment as the header', $headed, "# graph\n# src dst\n1 2\n2 3\n" ],
	[ 'names in a comment', $named, "# src dst weight\n1 2 7\n2 3 8\n" ],
	[ 'names in a comment that is no header', $named, "# from src to dst\nsrc dst a b c\n1 2 7 7 7\n2 3 8 8 8\n" ],
	[ 'a column named #', $named, "#,src,dst\n7,1,2\n8,2,3\n" ],
	[ 'a header that lacks a name', $headed, ",dst\n1,2\n2,3\n" ],
	[ 'a header with one name', $headed, "edges\n1,2\n2,3\n" ])
{
	gives(@$case, "1|2\n2|3");
}
gives('a failed cell is no comment', $knows, "#REF!,2\n2,3\n", '2|3', qr/line 1, column \$0: "#REF!" is not an integer/);
gives('keys that begin with #', $near, "#a\t#b\n#c\t#d\n", "#a|#b\n#c|#d");
gives('a quoted key like a comment', $near, qq{"# a",b\nc,d\n}, "# a|b\nc|d");
gives('a comment below string keys', $near, "a b\n# end\n", 'a|b');
gives('a value like its header', target('VERTEX Tag VALUES ($"word")', 'TABLE tag ORDER BY 1', 'HEADER="true"'),
	"word\na\nword\n", "a\nword");
gives('a header that is not announced', $headless, utf8($clean), $people, qr/line 1 looks like a header.*HEADER="true"/s);
gives('a header that is not there', $headed, "0,1\n1,2\n0,1\n", "0|1\n1|2", qr/line 1 looks like data.*HEADER="false"/s);
gives('a title as wide as a header that is set off', $headed, "Friends, 2024\n\nu,v\n1,2\n", '1|2');

# Strings give less to tell by.
my $near_headed = using($near, 'HEADER="true"');
gives('a title as wide as usual names', $near_headed, "Friends list\nsrc dst\na b\n", 'a|b');
gives('usual names, not announced', $near, "Source,Target\na,b\n", "Source|Target\na|b", qr/line 1 looks like a header/);
gives('the header may be the line above', $near_headed, "$_\na,b\nc,d\n", 'c|d', qr/line 2 looks like data/) for '# u,v', 'u,';
gives('the header may be a title', $near_headed, "Friends, 2024\n\nu,v\na,b\n", "a|b\nu|v", qr/line 1 may be a title/);
fails('a name that is not there', $named, "source,dst\n1,2\n", qr/has no column "src".*"source", "dst"/s);
fails('a name that is there twice', $named, "src,dst,src\n1,2,3\n", qr/more than one column "src"/);
gives("nothing but '" . s/[^ -~]/?/gr . q{'}, $by_name, $_, '') for '', "\n\n", "\xEF\xBB\xBF", "\xFF\xFE", $header, gzipped('');
gives('nothing but comments', $knows, "# a\n# b\n", '');

# Values. A pair is a spelling and its value.
sub column
{
	my ($attribute, @options) = @_;
	my $values = join ', ', map { $_ eq $attribute ? '$1' : '_' } qw(name born score active);
	return target("VERTEX Person VALUES (\$0, $values)",
		"SELECT $attribute FROM person ORDER BY id", 'SEPARATOR="|"', 'HEADER="false"', @options);
}

sub numbered
{
	my (@values) = @_;
	return utf8(join '', map { "$_|$values[$_]\n" } 0 .. $#values);
}

sub spellings
{
	my ($name, $target, @pairs) = @_;
	return gives($name, $target, numbered(map { $_->[0] } @pairs), join "\n", map { $_->[1] } @pairs);
}

sub rejects
{
	my ($target, $complaint, @values) = @_;
	my $count = @values;
	return gives("$complaint: @values", $target, numbered(@values), '',
		qr/line 1, column \$1: .* $complaint.*rejected $count of $count line/s);
}

my $march = '2024-03-04 00:00:00';
spellings('booleans', column('active'), (map { [ $_, 't' ] } qw(true TRUE True t Y yes on 1)),
	(map { [ $_, 'f' ] } qw(false FALSE F n No off 0)));
rejects(column('active'), 'is neither true nor false', qw(2 maybe o -1));
spellings('dates', column('born'),
	(map { [ $_, $march ] } '2024-03-04', '2024/3/4', '2024.03.04', '4 March 2024', '04-Mar-2024', 'Mar 4, 2024',
		'Monday, March 4th, 2024', '04MAR2024', '04.03.2024', '1709510400'),
	(map { [ $_, '2024-03-04 15:06:07' ] } '2024-03-04 15:06:07', '2024-03-04T15:06:07.891Z', '2024-03-04 3:06:07 PM',
		'2024-03-04T17:36:07+02:30', 'Mon, 04 Mar 2024 10:06:07 -0500', '2024-03-04 15:06:07 UTC'),
	[ '2024-03-04 12:00 am', $march ]);
rejects(column('born'), 'is not a date', '2023-02-29', '2024-13-01', '2024-03-04 25:00', '2024-03-04 10:00 EST',
	'2024-03', 'today', '1709510400000', '31/31/2024');
fails("$_ is ambiguous", column('born'), numbered($_), qr/line 1, column \$1: "$_".*DATE_ORDER=/s)
  for qw(04/03/2024 04-03-24 20240304 18500304 04032024 202403041506 45355 2024);
spellings('DMY', column('born', 'DATE_ORDER="DMY"'), map { [ $_, $march ] } qw(04/03/2024 4-3-24 04032024 2024-03-04));
spellings('MDY', column('born', 'DATE_ORDER="MDY"'), map { [ $_, $march ] } qw(03/04/2024 3/4/24 03.04.2024));
spellings('YMD', column('born', 'DATE_ORDER="YMD"'), map { [ $_, $march ] } qw(24/03/04 20240304 1709510400));
spellings('a distant year', column('born', 'DATE_ORDER="YMD"'), [ 99991231, '9999-12-31 00:00:00' ]);
spellings('EPOCH', column('born', 'DATE_ORDER="EPOCH"'), [ 45355, '1970-01-01 12:35:55' ]);
spellings('seconds after seconds', column('born'), [ 60, '1970-01-01 00:01:00' ], [ 45355, '1970-01-01 12:35:55' ]);
spellings('a date shows the order', column('born'), [ '12/25/2024', '2024-12-25 00:00:00' ], [ '03/04/2024', $march ]);
fails('dates in both orders', column('born'), numbered(qw(13/01/2024 03/04/2024 12/25/2024)), qr/line 3.*another order.*DATE_ORDER=/s);
gives("$_ among clear dates", column('born'), numbered('2024-03-04', $_), $march, qr/WARNING: .*line 2.*DATE_ORDER=/)
  for qw(04/03/2024 20240304);

spellings('numbers', column('score'),
	(map { [ $_, '1234.5' ] } '1234.5', '+1234.50', '01234.5', '1.2345E3', '1,234.5', '1 234.5', "1'234.5", "1\x{A0}234.5"),
	[ '.5', '0.5' ], [ '−2', '-2' ], [ 'nan', 'NaN' ], [ '-inf', '-Infinity' ], [ '', '0' ]);
rejects(column('score'), 'is not a number', '1.5x', '$5', '5%', '(5)', '0x10', '1 2', '-', 'NA');
rejects(column('score'), 'is out of range', '1e999', '1e-999');
fails("$_ is ambiguous", column('score'), numbered($_), qr/line 1, column \$1: "$_".*DECIMAL=/s) for '1,5', '1,234', '1.234,5';
fails('a comma after a doubtful point', column('score'), numbered('1.234', '2,5'), qr/line 2.*DECIMAL=/s);
gives('a comma after a clear point', column('score'), numbered('1.5', '2,5'), '1.5', qr/WARNING: .*line 2.*DECIMAL=/);
spellings('DECIMAL comma', column('score', 'DECIMAL=","'), [ '1,5', '1.5' ], [ '1.234', '1234' ], [ '1.234,5', '1234.5' ]);
spellings('DECIMAL point', column('score', 'DECIMAL="."'), [ '1,234', '1234' ], [ '1.234', '1.234' ]);
rejects(column('score', 'DECIMAL=","'), 'is not a number', '1.5');
gives('semicolons and decimal commas', using($by_place, 'DECIMAL=","'), utf8($clean =~ tr/,./;,/r), $people);

my $integer = { %{ column('id') }, load => 'VERTEX Person VALUES ($1, _, _, _, _)' };
spellings('integers', $integer, [ '-9223372036854775808', '-9223372036854775808' ], [ '007', 7 ], [ '+8', 8 ], [ '9.0', 9 ],
	[ '1.2500e+02', 125 ], [ '1.000E+03', 1000 ], [ '1e+05', 100000 ],
	[ '1,234,567', 1234567 ], [ '9223372036854775807', '9223372036854775807' ]);
rejects($integer, 'is not an integer', '1.5', '1.23457E+11', '1E+11', '1.25e1', '12a');
rejects($integer, 'is out of range', '9223372036854775808');
fails("$_ is an ambiguous integer", $integer, numbered($_), qr/DECIMAL=/) for '1.000', '1,000';
spellings('NULL', column('score', 'NULL="NA"'), [ 'NA', 0 ], [ ' NA ', 0 ], [ 2, 2 ]);
gives('NULL keeps what is stored', using($notes, 'NULL="\\\\N"'), "1,a,b\n1,\\N,\n", '1|a|');

# Containers
my $packed = gzipped(utf8($clean));
fails('gzip cut short', $by_name, substr($packed, 0, $_), qr/gzip file "f" is cut short/) for 5, 40, -1;
fails('gzip damaged', $by_name, substr($packed, 0, -8) . "\0" x 8, qr/gzip file "f" is damaged/);
fails('a workbook', $by_name, "PK\x03\x04rest", qr/is an archive or a workbook/);
mkdir "$folder/$_" or die $! for qw(parts parts/inner none);
save('parts/a.csv', utf8($top . "3,Old,2000-01-01,0,false\n"));
save('parts/b.gz', gzipped(encode('UTF-16LE', "$header$rest" =~ s/^(\w+),(.*)$/$2,$1/gmr =~ tr/,/\t/r)));
save("parts/$_", 'not data') for qw(.hidden inner/c.csv);
gives('a folder, in order, each file in its own form', $by_name, \"$folder/parts", $people);
gives('an empty folder', $by_name, \"$folder/none", '', qr/folder "none" has no files/);

my $json = target('VERTEX Person VALUES ($"id", $"name", $"born", $"more":"score", $"active")', $all_people, 'JSON_FILE="true"');
my $objects = <<'JSON';
{"id": 1, "name": "Zo\u00eb Lee", "born": "1990-03-04", "more": {"score": 1.5}, "active": true}
{"active": false, "id": "2", "name": "Bob €", "born": 504316800, "more": {"score": "1234.25"}}

{"id": 3, "name": "Cy", "born": "2001-01-02T00:00:00Z", "more": {"score": -125e-3}, "active": 1, "x": null}
JSON
gives('JSON Lines', $json, utf8($objects), $people);
gives('JSON Lines from Windows', $json, encode('UTF-16LE', "\x{FEFF}$objects" =~ s/\n/\r\n/gr), $people);
gives('bad JSON', $json, utf8($objects . qq({"id": 4\n[5]\n)), $people, qr/line 5: .*not valid JSON.*line 6: .*not one JSON object/s);
gives('a key that no object has', $json, utf8($objects =~ s/"name"/"Name"/gr), $people =~ s/^(\d)\|[^|]*/$1|/gmr,
	qr/no line of f has the key "name"/);
fails('a JSON document', $json, $_, qr/does not have one JSON object on each line/) for '[{"id": 1}]', qq({\n "id": 1\n}\n);

# Limits
my $lengths = { %$notes, query => 'SELECT id, length(head), body FROM note ORDER BY id' };
gives('a first line longer than the buffer', $lengths, '1;"' . "a\n" x $megabyte . qq{";b\n2;c;d\n}, "1|2097152|b\n2|1|d");
fails('the longest line', using($notes, 'SEPARATOR=","'), gzipped('a' x $megabyte) x 129, qr/line 1 is longer than 128 MB/);
fails('the most comments', $knows, "# a\n" x 10_001 . "1 2\n", qr/more than 10000 lines of comments/);
gives('as many comments as may be', $knows, "# a\n" x 10_000 . "1 2\n", '1|2');
gives('the most fields', { %$notes, load => 'VERTEX Note VALUES ($0, $9999, _)' }, join(',', 1 .. 10_050), '1|10000|');

sub digest_of
{
	my (@rows) = @_;
	return @rows . '|' . md5_hex(utf8(join "\n", map { join '|', @$_ } @rows));
}
my $digest = { %$notes, query => q{SELECT count(*), md5(string_agg(concat_ws('|', id, head, body), E'\n' ORDER BY id)) FROM note} };

# Lines as long as the header, which has left the buffer, are not taken for it.
my @even = map { [ $_, 'a' x 117, 'b' ] } 100_000 .. 120_000;
gives('lines as long as the header', using($digest, 'HEADER="true"'),
	join('', map { join(',', @$_) . "\n" } [ 'number', 'h' x 117, 'b' ], @even), digest_of(@even));

# The buffer ends at each byte of some awkward lines. The bad line after them shows the count.
my $awkward = utf8(qq{21::"é""\r\n":: "" \r\n22::😀::"a"\r\n});
my $filler = join '', map { "${_}::a::b\r\n" } 1 .. 19;
mkdir "$folder/edges" or die $!;
for my $shift (0 .. length $awkward)
{
	my $padding = 'x' x ($megabyte - $shift - length($filler) - length "20::a::b::\r\n");
	my $renumbered = $awkward =~ s/^2(\d)::/($shift + 10) . "${1}::"/gemr;
	save(sprintf('edges/%02d', $shift), "${filler}20::a::b::" . $padding =~ tr/x/ /r . "\r\n${renumbered}bad::a::b\r\n");
}
gives(
	'every place for the end of the buffer',
	{   %{ using($notes, 'SEPARATOR="::"') },
		query => 'SELECT head, body, count(*) FROM note WHERE id > 20 GROUP BY 1, 2 ORDER BY 1;'
		  . 'SELECT line, count(*) FROM gsql.rejected_lines() GROUP BY 1'
	},
	\"$folder/edges",
	sprintf(qq{é"\n||%1\$d\n😀|a|%1\$d\n24|%1\$d}, 1 + length $awkward),
	qr/"bad" is not an integer/);

# Random rows in random forms load as they were written.
my $seed = $ENV{GSQL_TEST_SEED} // 1;
srand $seed;

sub pick
{
	my (@choices) = @_;
	return $choices[ rand @choices ];
}

sub random_text
{
	my @pieces = ('a', 'bc', 'word', '12', ' ', ',', ';', '|', "\t", '"', '""', q{'}, "\n", '#', '\\', 'é', '€', '😀');
	return join '', map { pick(@pieces) } 1 .. rand pick(3, 8, 60);
}

sub written
{
	my ($form, $value) = @_;
	my $quote = $form->{quote};

	return $value if $value !~ /[\n$quote$form->{separator}]|^ |^$/ && rand() >= $form->{quoting};
	return $quote . $value =~ s/$quote/$quote$quote/gr =~ s/\n/$form->{end}/gr . $quote;
}

sub random_file
{
	my ($form, @rows) = @_;
	my $text = pick('', "# made by a test$form->{end}", "Notes$form->{end}$form->{end}");
	my %spelled;

	for my $row ([ pick(qw(id ID)), 'head', pick('body', 'Body ') ], @rows)
	{
		$text .= join($form->{separator}, $row->[0], map { $spelled{$_} //= written($form, $_) } @$row[ 1, 2 ]);
		$text .= $form->{end} x (rand() < 0.05 ? 2 : 1);
	}
	$text =~ s/[\r\n]+\z// if rand() < 0.3;
	my $bytes = encode($form->{encoding}, pick('', "\x{FEFF}") . $text);
	return $form->{gzip} ? gzipped($bytes) : $bytes;
}

for my $round (1 .. 120)
{
	my %form = (
		separator => pick(',', "\t", ';', '|'),
		end => pick("\n", "\r\n", "\r"),
		quote => pick('"', '"', q{'}),
		quoting => pick(0, 0.5, 1),
		encoding => pick(qw(UTF-8 UTF-8 UTF-16LE UTF-16BE UTF-32LE)),
		gzip => rand() < 0.25);
	my @texts = map { random_text() } 1 .. 200;
	my @rows = map { [ $_, $texts[ rand @texts ], $texts[ rand @texts ] ] } 1 .. ($round % 30 ? 2 + rand 30 : 50_000);
	my $target = using($digest, 'HEADER="true"', $form{quote} eq '"' ? pick([], ['QUOTE="double"'])->@* : 'QUOTE="single"');

	$target->{load} = 'VERTEX Note VALUES ($"id", $"head", $"body")' if rand() < 0.5;
	gives("seed $seed, round $round", $target, random_file(\%form, @rows), digest_of(@rows));
}

# The first megabyte could as well be separated by commas.
my $padding = 'x' x ($megabyte / 16);
gives('the separator is found from 100 lines, though they are long',
	$near,
	"a;b,c;d,$padding\n" x 20 . "a;b,c;$padding\n" x 5, 'a|b,c');

$_->{run}->finish for values %clients;
done_testing();
