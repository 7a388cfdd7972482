# The manual's links lead somewhere, and it names all that the extension and its programs offer.
use strict;
use warnings;

use Cwd            qw(abs_path);
use File::Basename qw(dirname);
use Manual         qw(pages prose_of);
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

# Functions that only the extension's own objects and plans call.
my $INTERNAL = join '|', qw(
  fn_\w+ exp log log2 log10 pow sqrt
  list_\w+ endpoint_pairs query_name
  attribute_name discriminator edge_type vertex_type tuple_type graph loading_job schema_change_job
  call_handler validator table_handler \w+_support source_\w+ follow_edge_table guard_tables
);

# As GitHub makes them of headings.
sub anchors_of
{
	my ($page) = @_;
	return map { lc(s/[^\w -]//gr) =~ tr/ /-/r } prose_of($page) =~ /^[#]+\ (.*)$/gmx;
}

my %linked;
for my $page (pages())
{
	my @broken;

	for my $link (grep { !/^https?:/ } (prose_of($page) =~ s/`[^`]*`//gr) =~ /\]\(([^)]+)\)/g)
	{
		my ($path, $anchor) = split /[#]/, $link;
		my $target = $path eq q{} ? $page : dirname($page) . "/$path";

		push @broken, $link if !-e $target || (defined $anchor && !grep { $_ eq $anchor } anchors_of($target));
		$linked{ abs_path($target) } = 1 if -e $target && $page =~ m{^(?:README|docs/language)[.]md$}x;
	}
	is("@broken", q{}, "the links of $page");
}
is(join(q{ }, grep { /^docs/ && !$linked{ abs_path($_) } } pages()), q{}, 'a table of contents has each page');

my $node = PostgreSQL::Test::Cluster->new('index');
$node->init;
$node->start;
$node->safe_psql('postgres', 'CREATE EXTENSION gsql');

sub names { return split /\n/, $node->safe_psql('postgres', "LOAD 'gsql'; $_[0]"); }

sub is_documented
{
	my ($what, $text, @names) = @_;
	return is(@names ? join(q{ }, grep { $text !~ /`(?:CALL\ )?\Q$_\E\b/x } @names) : 'none found', q{}, "each $what is documented");
}

my $manual = join q{}, map { prose_of($_) } pages();
my @functions = names(q{SELECT DISTINCT 'gsql.' || proname FROM pg_proc WHERE pronamespace = 'gsql'::regnamespace});
my @views = names(q{SELECT 'gsql.' || viewname FROM pg_views WHERE schemaname = 'gsql'});
my @settings = names(q{SELECT name FROM pg_settings WHERE name LIKE 'gsql.%'});

is_documented('function', $manual, grep { !/^gsql[.](?:$INTERNAL)$/ } @functions);
is_documented('view', $manual, @views);
is_documented('setting', prose_of('docs/operations.md'), @settings);
for my $view (@views)
{
	my $passages = join q{}, grep { /`\Q$view\E`/ } split /\n(?=[\n|])/, $manual;
	is_documented("column of $view", $passages, names("SELECT attname FROM pg_attribute WHERE attrelid = '$view'::regclass"));
}
is_documented('option of gsql', prose_of('docs/shell.md'), (run_command([qw(gsql --help)]))[0] =~ /^\ +(-\w),/gmx);

my %exists = map { $_ => 1 } @functions, @views, @settings;
my %mentioned = map { $_ => 1 } $manual =~ /`(gsql[.]\w+)/g;
is(join(q{ }, sort grep { !$exists{$_} } keys %mentioned), q{}, 'the manual names nothing that does not exist');

done_testing();
