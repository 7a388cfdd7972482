package Engine;

# A program that answers one request a line, and ends each answer as psql's \timing does.

use strict;
use warnings;

use IO::Select;
use IPC::Open2;

sub start
{
	my ($class, @command) = @_;
	my $pid = open2(my $output, my $input, @command);
	return bless { name => $command[0], pid => $pid, input => $input, output => $output }, $class;
}

# psql, connected as the environment says.
sub start_psql
{
	my ($class) = @_;
	return $class->start(qw(psql -XqAt -v ON_ERROR_STOP=1 -c), '\timing on', qw(-f -));
}

# The next answer, as its rows and its milliseconds. $while_waiting, if given, is called every 20 ms.
sub receive
{
	my ($self, $while_waiting) = @_;
	my $select = IO::Select->new($self->{output});
	my @rows;

	$while_waiting->() while $while_waiting && !$select->can_read(0.02);
	while (my $line = readline $self->{output})
	{
		chomp $line;
		if ($line =~ /^Time: ([\d.]+) ms/)
		{
			return { rows => \@rows, ms => $1 };
		}
		push @rows, $line;
	}
	die "$self->{name} ended without an answer\n";
}

sub post
{
	my ($self, $request) = @_;
	local $SIG{PIPE} = 'IGNORE';
	print { $self->{input} } "$request\n";
	return;
}

sub ask
{
	my ($self, $request, $while_waiting) = @_;
	$self->post($request);
	return $self->receive($while_waiting);
}

# psql times a failed statement too, before it stops, so success needs a mark of its own.
sub sql
{
	my ($self, $statement, $while_waiting) = @_;
	my $answer = $self->ask("$statement;", $while_waiting);
	eval { $self->ask('SELECT;') } or die "this statement failed: $statement\n";
	return $answer;
}

sub value
{
	my ($self, $query) = @_;
	return $self->sql($query)->{rows}[0];
}

sub finish
{
	my ($self) = @_;
	close $self->{input};
	waitpid $self->{pid}, 0;
	return;
}

1;
