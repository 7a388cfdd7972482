package Peer;

# A contestant: a program that answers calls such as khop(5, 2). This class passes a call on as it
# is, and its subclasses turn it into statements.
#
# An answer has rows and ms, or else failure: "time", "memory" or "unsupported".

use strict;
use warnings;

use List::Util qw(max);

use Bench qw(read_file);
use Engine;

sub new
{
	my ($class, $name, @command) = @_;
	return bless { name => $name, engine => Engine->start(@command) }, $class;
}

sub note_failure
{
	my ($self, $answer) = @_;
	($answer->{failure}) = ($answer->{rows}[0] // q{}) =~ /^!(\w+)$/;
	return $answer;
}

# The second argument is a limit in milliseconds, which only subclasses can enforce.
sub call
{
	my ($self, $call) = @_;
	return $self->note_failure($self->{engine}->ask($call));
}

# Several clients make all the calls, at the same time. The rows come client by client.
sub call_together
{
	return { failure => 'unsupported' };
}

# The rows of a call that must succeed, as one string.
sub value
{
	my ($self, $call) = @_;
	my $answer = $self->call($call);
	die "$self->{name} could not answer $call: $answer->{failure}\n" if $answer->{failure};
	return "@{ $answer->{rows} }";
}

sub disk_bytes
{
	return;
}

sub pid
{
	my ($self) = @_;
	return $self->{engine}{pid};
}

# The most that the process has had resident, with the shared memory that it has touched.
sub peak_bytes
{
	my ($self) = @_;
	my ($kb) = read_file('/proc/' . $self->pid . '/status') =~ /^VmHWM:\s*(\d+)/m;
	return $self->{peak} = max($self->{peak} // 0, $kb * 1024);
}

sub finish
{
	my ($self) = @_;
	$self->{engine}->finish;
	return;
}

# A script has sections that start with a comment such as "call: khop($seed, 1)". The first that
# matches a call gives its statements, which blank lines divide.
sub read_script
{
	my ($self, $path) = @_;
	my (undef, @parts) = split m{^(?:--|//) call: (.*)\n}m, read_file($path);

	while (my ($heading, $text) = splice @parts, 0, 2)
	{
		my $pattern = quotemeta($heading) =~ s/\\\$(\w+)/(?<$1>.+?)/gr;
		my @statements = grep {/\S/} split /;?\n(?:\n|\z)/, $text =~ s{^ *(?:--|//).*\n}{}gmr;
		push @{ $self->{script} }, [ qr/^$pattern$/, \@statements ];
	}
	return $self;
}

sub statements
{
	my ($self, $call) = @_;
	for my $section (@{ $self->{script} })
	{
		next if $call !~ $section->[0];
		my %arguments = %+;
		return map { s{\$(\w+)}{$arguments{$1} // "\$$1"}ger } @{ $section->[1] };
	}
	return;
}

1;
