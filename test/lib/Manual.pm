# Runs the examples of README.md and docs/. What follows a block's opening fence says what it is:
#
#   sql             run by psql, in one session for the page
#   gsql            run by the gsql program, as a script
#   sh              run by bash, which stops at the first error
#   KIND file=NAME  saved under that name, for later examples to read
#   output          what the block before it printed, apart from blank lines and counts of rows
#   json            the same, compared as JSON
#   error           what the block before it wrote to standard error, in failing
#   synopsis        a grammar, which cannot be run
#
# Any other block fails its page. A page has a directory of its own, and a database or a schema.
package Manual;

use strict;
use warnings;

use Carp       qw(croak);
use Exporter   qw(import);
use File::Find qw(find);
use IPC::Run;
use JSON::PP;
use List::Util qw(all any);
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use RestServer;
use Test::More;

our @EXPORT_OK = qw(needs_server pages prose_of run_pages);

# These go on with the files and the database that another page leaves. The others start with the extension alone.
my %FOLLOWS = (
	(map { ("docs/$_.md" => 'docs/tutorial.md') } qw(commands operations server shell sql)),
	(map { ("docs/$_.md" => 'docs/server.md') } qw(rest rest-queries)),
);

# Commands that no example can run here, and what does run them.
my @PROVED_ELSEWHERE = (
	[ qr/make\ (?:demo|studio)\b/x => 'they start clusters of their own; 091_demo_input checks their input' ],
	[ qr/make\ test\b/x => 'it is what runs this test' ],
	[ qr/(?:sudo\ )?make(?:\ server)?\ &&\ (?:sudo\ )?make\ install/x => '"make test" builds and installs in this way' ],
	[ qr/make\ (?:deb|-j\S+)\ &&\ sudo\ /x => '"make test-matrix" runs it in fresh roots' ],
	[ qr/(?:sudo\ )?apt(?:-get)?\ /x => 'it takes root; test/harness.sh and test/matrix.sh install the same packages' ],
	[ qr/npm\ install\ --prefix\ bench/x => 'it fetches an optional peer of "make bench"' ],
);

# Pages whose examples need more than a cluster, and the tests that run them.
my %TESTED_ELSEWHERE = ('docs/clients.md' => '070_drivers and 089_pooler');

my $FENCE = qr/^[ ]*```(.*?)\n(.*?)^[ ]*```$/ms;
my $END = '-- end of example --';
my $NO_SYNC = 'pg_basebackup() { command pg_basebackup --no-sync "$@"; }';
my %RUNNERS = (sql => \&_run_sql, gsql => \&_run_gsql, sh => \&_run_sh);

sub pages
{
	my @pages;

	find({ wanted => sub { push @pages, $_ if /[.]md$/ }, no_chdir => 1 }, 'docs');
	return 'README.md', sort @pages;
}

sub prose_of
{
	my ($page) = @_;
	return slurp_file($page) =~ s/$FENCE//gr;
}

sub _blocks_of
{
	my ($page) = @_;
	my $text = slurp_file($page);
	my @blocks;

	while ($text =~ /$FENCE/g)
	{
		my ($kind, $body, $start) = ($1, $2, $-[0]);
		push @blocks, { kind => $kind, body => $body, place => "$page:" . (1 + substr($text, 0, $start) =~ tr/\n//) };
	}
	return @blocks;
}

sub needs_server
{
	my ($page) = @_;
	return any { $_->{kind} eq 'sh' && $_->{body} =~ /^(?:curl|gsql-server)\ /mx } _blocks_of($page);
}

sub _tidy
{
	my ($output) = @_;

	# PostgreSQL 18 gives a plan's rows with decimals, which also widens its heading.
	$output =~ s/(actual\ rows=\d+)[.]00/$1/gx;
	$output =~ s/^\ *QUERY\ PLAN\ *\n-+$/QUERY PLAN/gmx;
	return join '', map { "$_\n" } grep { !/^(?:\(\d+\ rows?\))?$/x } map { s/\s+$//rx } split /\n/x, $output;
}

# Each runner gives whether the block succeeded, what it printed, and its standard error.
sub _run_sql
{
	my ($state, $sql) = @_;
	my $psql = $state->{psql} //= { in => q{}, out => q{}, err => q{} };

	$psql->{process} //= IPC::Run::start([qw(psql -X -q -v ON_ERROR_STOP=1)],
		\$psql->{in}, \$psql->{out}, \$psql->{err}, init => sub { chdir $state->{directory} or croak $! });
	@{$psql}{qw(in out err)} = ("$sql\\echo '$END'\n", q{}, q{});
	$psql->{process}->pump while $psql->{out} !~ /^\Q$END\E$/m && $psql->{process}->pumpable;

	my $succeeded = $psql->{out} =~ s/^\Q$END\E$//m;
	delete($state->{psql})->{process}->finish if !$succeeded;
	return $succeeded, $psql->{out}, $psql->{err};
}

sub _run_program
{
	my ($state, $input, @command) = @_;
	my $succeeded =
	  IPC::Run::run(\@command, \$input, \my $out, \my $err, init => sub { chdir $state->{directory} or croak $! });

	return $succeeded, $out, $err;
}

sub _run_gsql
{
	my ($state, $script) = @_;
	return _run_program($state, $script, 'gsql');
}

# The server gets a free port in place of its usual one.
sub _run_sh
{
	my ($state, $script) = @_;
	my ($options) = $script =~ s/^gsql-server\ (.*?)\ &$//mx ? $1 : ();

	if (defined $options || $script =~ /^curl\ /mx)
	{
		$state->{server} //= RestServer->start(
			node => $state->{node},
			database => 'tutorial',
			options => [ split q{ }, $options // q{} ]);
		$script =~ s/localhost:14240/'127.0.0.1:' . $state->{server}->port/ge;
	}
	return _run_program($state, q{}, qw(bash -e -o pipefail -c), "$NO_SYNC\n$script");
}

sub _is_proved_elsewhere
{
	my ($block) = @_;
	my $is_named = sub {
		my ($line) = @_;
		return any { $line =~ /^$_->[0]/ } @PROVED_ELSEWHERE;
	};

	return $block->{kind} eq 'sh' && all { $is_named->($_) } split /\n/, $block->{body};
}

sub _run_example
{
	my ($state, $block, $shown) = @_;
	my ($succeeded, $out, $err) = $RUNNERS{ $block->{kind} }->($state, $block->{body});
	my $kind = $shown ? $shown->{kind} : q{};

	if ($kind eq 'error')
	{
		return is($succeeded ? 'success' : _tidy($err), _tidy($shown->{body}), "$block->{place} fails as shown");
	}
	ok($succeeded, "$block->{place} runs") or return diag $err;
	if ($kind eq 'json')
	{
		my $json = JSON::PP->new->canonical;
		my $values = sub { $json->encode([ $json->incr_parse($_[0]) ]) };

		return is($values->($out), $values->($shown->{body}), "$block->{place} gives the JSON shown");
	}
	return is(_tidy($out), _tidy($shown->{body}), "$block->{place} prints what is shown") if $shown;

	# Its status would not tell.
	return fail("$block->{place} shows curl's reply") if $block->{body} =~ /^curl\ /mx;
	return;
}

sub _run_blocks
{
	my ($state, $page) = @_;
	my @blocks = _blocks_of($page);

	unlike(prose_of($page), qr/^\s*(?:```|~~~)/m, "$page has no stray fence");
	while (my $block = shift @blocks)
	{
		next if $block->{kind} eq 'synopsis' || _is_proved_elsewhere($block);
		if ($block->{kind} =~ /^\w+\ file=([\w.]+)$/x)
		{
			append_to_file("$state->{directory}/$1", $block->{body});
		}
		elsif ($RUNNERS{ $block->{kind} })
		{
			_run_example($state, $block, @blocks && $blocks[0]{kind} =~ /^(?:output|json|error)$/ ? shift @blocks : undef);
		}
		else
		{
			fail("$block->{place}: \"$block->{kind}\" is a kind of block that can stand here");
		}
	}
	return;
}

# Gives the name under which the page's directory and database are kept for those that follow it.
sub _run_page
{
	my ($node, $root, $finished, $page) = @_;
	return $finished->{$page} if $finished->{$page};

	my $parent = $FOLLOWS{$page} ? _run_page($node, $root, $finished, $FOLLOWS{$page}) : undef;
	my $name = lc $page =~ s/\W/_/gr;
	my $state = { node => $node, directory => "$root/$name" };
	my $code = join q{}, map { $_->{body} } _blocks_of($page);
	my $template = $parent // ($code =~ /^CREATE\ EXTENSION\ gsql;/mx ? 'template0' : undef);
	my $has_database = $template || $code =~ /^createdb\ tutorial$/mx;

	# A schema is much quicker to make.
	local $ENV{PGDATABASE} = $has_database ? 'tutorial' : 'postgres';
	local $ENV{PGOPTIONS} = $has_database ? q{} : "-c search_path=$name,public";
	$node->safe_psql('postgres', "CREATE DATABASE tutorial TEMPLATE $template") if $template;
	$node->safe_psql('postgres', "CREATE SCHEMA $name") if !$has_database;
	$parent ? system_or_bail('cp', '-r', "$root/$parent", $state->{directory}) : mkdir $state->{directory};

	_run_blocks($state, $page);
	$state->{psql}{process}->finish if $state->{psql};
	$state->{server}->stop if $state->{server};
	$node->safe_psql('postgres',
		(any { $_ eq $page } values %FOLLOWS) ? "ALTER DATABASE tutorial RENAME TO $name" : 'DROP DATABASE tutorial')
	  if $has_database;
	return $finished->{$page} = $name;
}

sub run_pages
{
	my (@pages) = @_;
	my $node = PostgreSQL::Test::Cluster->new('manual');
	my $root = PostgreSQL::Test::Utils::tempdir;
	my %finished;

	$node->init(allows_streaming => 1, extra => [ '--encoding=UTF8', '--locale=C' ]);
	$node->append_conf('postgresql.conf', "shared_buffers = 32MB\nmax_connections = 30\nautovacuum = off");
	$node->start;
	$node->safe_psql('postgres', 'CREATE EXTENSION gsql');

	local @ENV{qw(PGHOST PGPORT no_proxy)} = ($node->host, $node->port, '127.0.0.1');
	_run_page($node, $root, \%finished, $_) for grep { !$TESTED_ELSEWHERE{$_} } @pages;
	return;
}

1;
