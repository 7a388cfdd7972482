package Peer::Kuzu;

# Kuzu, through peers/kuzu_peer.ts, with a database in a temporary directory.

use strict;
use warnings;

use parent 'Peer';

use File::Temp;
use FindBin;
use JSON::PP qw(encode_json);
use List::Util qw(sum);

sub new
{
	my ($class, $package, $script) = @_;
	my $directory = File::Temp->newdir;
	my $self = $class->SUPER::new('Kuzu', 'node', "$FindBin::Bin/peers/kuzu_peer.js", $package, "$directory/graph");

	$self->{directory} = $directory;
	return $self->read_script($script);
}

sub request
{
	my ($self, $calls, %request) = @_;
	my @statements = map { $self->statements($_) } @$calls or return { failure => 'unsupported' };
	return $self->SUPER::call(encode_json({ statements => \@statements, %request }));
}

sub call
{
	my ($self, $call, $limit) = @_;
	return $self->request([$call], limit => int($limit // 0));
}

sub call_together
{
	my ($self, $calls, $count) = @_;
	return $self->request($calls, limit => 0, clients => 0 + $count);
}

sub disk_bytes
{
	my ($self) = @_;
	return sum(map { -s } glob "$self->{directory}/*");
}

1;
