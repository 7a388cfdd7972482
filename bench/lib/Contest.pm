package Contest;

# Starts the peers, and runs tasks on them by turns. The environment gives PEERS and LIMIT, and in
# KUZU the directory of that package.
#
# A task is a row of the report:
#
#   name      its title
#   calls     which make one run; its time is their mean
#   expected  the rows of each call; without it, the first answer is what the others must give
#   known     true if what is expected does not come from gsql
#   agrees    compares rows with what is expected, if not for equality
#   clients   how many make the calls at the same time
#   after     a task such that a peer that failed it need not try this one
#   only      the names of those who take part, if not all

use strict;
use warnings;

use Exporter 'import';
use FindBin qw($Bin);
use List::Util qw(any max sum0);

use Bench qw(median);
use Peer;
use Peer::Kuzu;
use Peer::Postgres;

our @EXPORT_OK = qw(load_peer report_tasks run_tasks start_peers);

my $LIMIT_MS = 1000 * ($ENV{LIMIT} || 40);

# Debian's packages serve Debian's interpreter, which need not be the first on the path.
sub find_python
{
	my $probe = 'import importlib.util as u, sys; sys.exit(not u.find_spec("igraph"))';
	for my $python (grep {-x} map {"$_/python3"} split(/:/, $ENV{PATH}), '/usr/bin')
	{
		return $python if system($python, '-c', $probe) == 0;
	}
	return;
}

sub start_peer
{
	my ($name, $suite) = @_;
	my $kuzu = $ENV{KUZU} || "$Bin/cache/node_modules/kuzu";

	return Peer::Postgres->new('SQL', "$Bin/peers/$suite.sql") if $name eq 'sql';
	if ($name eq 'kuzu')
	{
		return Peer::Kuzu->new($kuzu, "$Bin/peers/$suite.cypher") if -f "$kuzu/kuzujs.node";
		print "Skipping Kuzu. To get it: npm install --prefix bench/cache kuzu\@0.11.3\n";
	}
	elsif ($name eq 'igraph')
	{
		my $python = find_python();
		return Peer->new('igraph', $python, "$Bin/peers/igraph_peer.py") if $python;
		print "Skipping igraph. To get it: apt-get install python3-igraph\n";
	}
	elsif ($name ne 'none')
	{
		die "unknown peer \"$name\"; choose from kuzu, igraph and sql, or none\n";
	}
	return;
}

sub start_peers
{
	my ($suite) = @_;
	return map { start_peer($_, $suite) } split /[ ,]+/, $ENV{PEERS} || 'kuzu igraph sql';
}

# Returns the milliseconds of the load. What comes before and after it is not timed.
sub load_peer
{
	my ($peer, $load) = @_;

	print "Loading $peer->{name}.\n";
	$peer->call('before_load()');
	my $answer = $peer->call($load);
	die "$peer->{name} could not load the graph: $answer->{failure}\n" if $answer->{failure};
	$peer->call('after_load()');
	$peer->reconnect if $peer->can('reconnect');
	return $answer->{ms};
}

sub check
{
	my ($task, $peer, $index, $rows) = @_;
	my $expected = $task->{expected}[$index] //= $rows;

	$task->{witnesses}[$index]{ $peer->{name} } = 1;
	return if $task->{agrees} ? $task->{agrees}->($rows, $expected) : "@$rows" eq "@$expected";
	splice @$expected, @$rows + 10 if @$expected > @$rows + 10;
	die "the answers to $task->{calls}[$index] differ\n  $peer->{name}: @$rows\n  expected: @$expected\n";
}

sub run_together
{
	my ($task, $peer) = @_;
	my $calls = $task->{calls};
	my $answer = $peer->call_together($calls, $task->{clients});

	return $answer if $answer->{failure};
	check($task, $peer, $_ % @$calls, [ $answer->{rows}[$_] // () ]) for 0 .. $task->{clients} * @$calls - 1;
	return $answer;
}

sub run_alone
{
	my ($task, $peer) = @_;
	my $ms = 0;

	for my $index (0 .. $#{ $task->{calls} })
	{
		my $answer = $peer->call($task->{calls}[$index], max($LIMIT_MS - $ms, 1000));

		return $answer if $answer->{failure};
		check($task, $peer, $index, $answer->{rows});
		$ms += $answer->{ms};
		return { failure => 'time' } if $ms > $LIMIT_MS;
	}
	return { ms => $ms };
}

sub take_turn
{
	my ($task, $peer) = @_;
	my $name = $peer->{name};

	return if $task->{only} && !any { $_ eq $name } @{ $task->{only} };
	$task->{failure}{$name} //= 'skipped' if $task->{after} && $task->{after}{failure}{$name};
	return if $task->{failure}{$name} || sum0(@{ $task->{ms}{$name} // [] }) > $LIMIT_MS / 2;

	my $run = $task->{clients} ? run_together($task, $peer) : run_alone($task, $peer);
	$task->{failure}{$name} = $run->{failure};
	push @{ $task->{ms}{$name} }, $run->{ms} if !$run->{failure};
	return;
}

sub run_tasks
{
	my ($tasks, $peers, $runs) = @_;
	for my $run (1 .. $runs)
	{
		print "Run $run of $runs.\n";
		for my $task (@$tasks)
		{
			take_turn($task, $_) for @$peers;
		}
	}
	return;
}

sub figure
{
	my ($task, $name) = @_;
	my $failure = $task->{failure}{$name} // q{};
	my $calls = @{ $task->{calls} };

	return { value => $LIMIT_MS / $calls, over => 1 } if $failure eq 'time' && !$task->{ms}{$name};
	return { text => 'out of memory' } if $failure eq 'memory';
	return { text => 'skipped' } if $failure eq 'skipped';
	return if !$task->{ms}{$name};

	my $ms = median(@{ $task->{ms}{$name} }) / $calls;
	return { value => $task->{clients} ? 1000 * $task->{clients} / $ms : $ms };
}

sub report_tasks
{
	my ($report, $tasks, $peers, $runs) = @_;
	my @unchecked = grep { any { keys %$_ < 2 } @{ $_->{witnesses} } } grep { !$_->{known} } @$tasks;

	for my $task (@$tasks)
	{
		$report->add($task->{name}, $task->{clients} ? '/s' : 'ms',
			map { $_->{name} => scalar figure($task, $_->{name}) } @$peers);
	}
	$report->note(
		sprintf "A time is the median of interleaved runs: %d, or fewer once they have taken %g s. A run is the mean\n"
		  . 'over its seeds, and is stopped after %g s (>). In brackets is how many times better gsql does.',
		$runs, $LIMIT_MS / 2000, $LIMIT_MS / 1000);
	$report->note(
		@unchecked
		? 'No second engine gave all the answers of: ' . join('; ', map { $_->{name} } @unchecked) . '. The others agree.'
		: 'All answers agree.');
	return;
}

1;
