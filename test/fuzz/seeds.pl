#!/usr/bin/perl
# seeds.pl FUZZER FOLDER: writes FOLDER/seeds and FOLDER/dictionary from our own tests, docs and
# sources, and prints the SQL that makes what the fuzzer needs. An empty line follows each statement.

use strict;
use warnings;

use lib 'test/reference';

use Encode qw(encode);
use IO::Compress::Gzip qw(gzip);
use RandomQuery qw(random_query);
use World qw(random_world @STORAGES);

my $LONGEST_SEED = 2000;

my ($fuzzer, $folder) = @ARGV;
my $seeds = 0;

sub slurp
{
	my ($path) = @_;
	open my $file, '<:raw', $path or die "cannot read $path: $!\n";
	my $bytes = do { local $/ = undef; <$file> };
	close $file or die "cannot read $path: $!\n";
	return $bytes;
}

sub save
{
	my ($name, $bytes) = @_;
	open my $file, '>:raw', "$folder/$name" or die "cannot write $name: $!\n";
	print {$file} $bytes;
	close $file or die "cannot write $name: $!\n";
	return;
}

sub add_seed
{
	my ($bytes) = @_;
	save('seeds/' . $seeds++, $bytes) if length $bytes <= $LONGEST_SEED;
	return;
}

# The short strings of some C files, which have the keywords.
sub strings_in
{
	my (@paths) = @_;
	return grep { /\A[^\s\\%]{1,24}\z/x } map { slurp($_) =~ s/^\#include.*//gmrx =~ /"((?:[^"\\\n]|\\.)*)"/gx } @paths;
}

sub save_dictionary
{
	my (@words) = @_;
	my %lines = map { (q{"} . s/(\W)/sprintf '\\x%02X', ord $1/gerx . qq{"\n}) => 1 } @words;
	return save('dictionary', join q{}, sort keys %lines);
}

sub scripts_in
{
	my ($text) = @_;
	return ($text =~ /\$\$(.*?)\$\$/gsx, $text =~ /\$q\$(.*?)\$q\$/gsx, $text =~ /^```gsql\n(.*?)^```/gmsx,
		map { s/''/'/grx } $text =~ /[(]'((?:[^'\n]|''){12,})'/gx);
}

sub attempt
{
	my ($script) = @_;
	print 'SELECT try($seed$', $script =~ s/\n+/\n/grx, "\$seed\$);\n\n";
	return;
}

# Each source has a schema, with the types and graphs that its scripts create, and its smaller sets of rows.
sub script_seeds
{
	my @sources = map { slurp($_) } grep { !/gsql--/x } glob 'sql/*.sql docs/*.md docs/language/*.md';

	srand 1;
	my $world = random_world($STORAGES[0]);
	unshift @sources, join q{}, $world->{sql}, map { @{ random_query($world) }{qw(setup call)} } 1 .. 100;
	print "CREATE ROLE fuzzer; GRANT CREATE ON DATABASE postgres TO fuzzer; SET ROLE fuzzer;\n\n";
	for my $number (0 .. $#sources)
	{
		my $graphs = 0;

		print "CREATE SCHEMA seeds_$number; SET search_path = seeds_$number, public;\n\n";
		attempt($_) for $sources[$number] =~ /^(CREATE\ TABLE\ \w+\ [(][^;\$]*);/gmx;
		for my $script (scripts_in($sources[$number]))
		{
			add_seed(chr($number) . $script);
			add_seed(chr($number) . "INTERPRET QUERY () {$script}") if $script =~ /\b(?:PRINT|RETURN)\b[^}]*;\s*\z/x;
			add_seed(chr($number) . "INTERPRET QUERY () {PRINT $script;}") if $script !~ /;|\bFROM\b/x;
			# With a second graph, a script would have to name its own.
			next if $script =~ /\bCREATE\ GRAPH\b/x && $graphs++;
			attempt($script)
			  if $script =~ /\A\s*(?:TYPEDEF|CREATE\s+(?:VERTEX|GRAPH|\w+\s+EDGE|QUERY))/x && $script !~ /\b(?:RUN|LOAD)\b/x;
		}
		attempt($_) for grep { !/generate_series[^)]*\d{3}/x } $sources[$number] =~ /^(INSERT\ INTO\ [^;\$]*);/gmx;
	}
	add_seed("\0" . slurp($_)) for glob 'src/library/*.gsql';
	return save_dictionary(map { ($_, " $_ ") } strings_in(glob 'src/parser/*.c src/compiler/*.c src/loader/function.c'));
}

# The values are those that the docs show. See reader.c for the bytes before a file.
sub reader_seeds
{
	my @values = grep { !/\n/x } slurp('docs/files.md') =~ /`([^`]{1,24})`/gx;
	my $table = qq{id,name,born,score,active,b\n1,"A, ""b""\r\nc",2024-03-04,1.5,t,x\n2,\xC3\xA9,1700000000,2,no,\n};
	my $object = '{"id":1,"name":"a","a":{"b":2},"l":[1],"s":["x"],"m":{"k":1.5},"p":{"n":1},"ps":[{"n":2,"word":"w"}]}';
	my $boxes = qq{1;[1,2];["a"];{"k":2};{"n":1,"word":"w"};[{"n":3}]\n2;1|2;a;k:1|l:2;3;w\n};
	my $seed = sub { add_seed(pack('C13', @_[ 1 .. $#_ ], (0) x 13) . $_[0]) };

	gzip(\$table, \my $packed) or die "cannot compress\n";
	for my $target (0 .. 17)
	{
		$seed->($_, $target, 0, 0, 0, 3) for $table, $packed, "# a\n% b\n1 2\n3\t4\n", "sep=;\ntitle\n$table" =~ tr/,/;/r;
		$seed->($boxes, $target);
		$seed->("$object\n", $target, 0, 0, 0, 0, 1);
	}
	$seed->(encode($_, $table), 1, 0, 0, 0, 1) for qw(UTF-16 UTF-16LE UTF-32 UTF-32BE);
	for my $value (@values)
	{
		$seed->("1\t$value\n", $_, 2) for 4, 7;
	}
	return save_dictionary(@values, strings_in(map { "src/loader/$_.c" } qw(date number convert layout)),
		"\r\n", "\xEF\xBB\xBF", "\xFF\xFE", "\xC2\xA0", "\xC2\xA6", "\xC2\xB6", '<eol>', '9223372036854775807', '\u0000');
}

print <<'SQL';
CREATE EXTENSION gsql;
CREATE FUNCTION fuzz(text, int, text) RETURNS int LANGUAGE c AS 'gsql', 'gsql_fuzz';
CREATE FUNCTION try(script text) RETURNS void LANGUAGE plpgsql AS
  'BEGIN PERFORM gsql.run(script); EXCEPTION WHEN OTHERS THEN NULL; END';

SQL
my $takes_scripts = $fuzzer eq 'parser' || $fuzzer eq 'queries';
script_seeds() if $takes_scripts;
reader_seeds() if $fuzzer eq 'reader';
save_dictionary("\xFF\xFF\xFF\xFF", "\xFF\xFF\xFF\x7F", "\0\0\0\x80") if $fuzzer eq 'pages';
print slurp("test/fuzz/$fuzzer.sql") if !$takes_scripts;
