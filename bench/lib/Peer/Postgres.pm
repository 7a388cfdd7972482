package Peer::Postgres;

# gsql, or plain SQL, through psql. Each connection starts with the script's connect(), if it has one.

use strict;
use warnings;

use parent 'Peer';

use Time::HiRes qw(time);

my $QUERY_CANCELED = '57014';

sub new
{
	my ($class, $name, $script) = @_;
	my $self = bless({ name => $name }, $class)->read_script($script);

	$self->{engine} = $self->open_connection;
	return $self;
}

sub open_connection
{
	my ($self) = @_;
	my $psql = Engine->start_psql;

	$psql->sql($_) for $self->statements('connect()');
	$psql->post('\set VERBOSITY terse');
	return $psql;
}

sub reconnect
{
	my ($self) = @_;
	$self->peak_bytes;
	$self->{engine}->finish;
	$self->{engine} = $self->open_connection;
	return;
}

sub call
{
	my ($self, $call, $limit) = @_;
	my @statements = $self->statements($call) or return { failure => 'unsupported' };
	my $psql = $self->{engine};
	my %total = (ms => 0);

	for my $statement (@statements)
	{
		$psql->ask(sprintf 'SET statement_timeout = %d;', $limit // 0);

		# A statement that passes its limit must not end psql.
		my $answer = $psql->ask("\\set ON_ERROR_STOP 0\n$statement;\n\\set ON_ERROR_STOP 1");
		my $state = $psql->ask(q{SELECT :'SQLSTATE';})->{rows}[0];

		$psql->ask('RESET statement_timeout;');
		return { failure => 'time' } if $state eq $QUERY_CANCELED;
		die "this statement failed: $statement\n" if $state ne '00000';
		%total = (ms => $total{ms} + $answer->{ms}, rows => $answer->{rows});
	}
	return \%total;
}

# The statements and their answers must fit in a pipe.
sub call_together
{
	my ($self, $calls, $count) = @_;
	my @statements = map { $self->statements($_) } @$calls;
	my @clients = @{ $self->{clients} //= [ map { $self->open_connection } 1 .. $count ] };
	my $start = time;
	my @rows;

	$_->post(join q{}, map {"$_;\n"} @statements) for @clients;
	for my $client (@clients)
	{
		push @rows, @{ $client->receive->{rows} } for @statements;
	}
	return { rows => \@rows, ms => 1000 * (time - $start) };
}

sub disk_bytes
{
	my ($self) = @_;
	return $self->value('bytes()');
}

sub pid
{
	my ($self) = @_;
	return $self->{engine}->value('SELECT pg_backend_pid()');
}

sub finish
{
	my ($self) = @_;
	$_->finish for $self->{engine}, @{ $self->{clients} // [] };
	return;
}

1;
