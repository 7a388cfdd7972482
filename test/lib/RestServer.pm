# A cluster, and a gsql-server in front of it on a free loopback port.
#
#   my $server = RestServer->start(options => ['--max-body=1kB'], settings => ['work_mem = 1MB']);
#   $server->sql('CREATE ROLE ada LOGIN PASSWORD ...');
#   my $reply = $server->request(POST => '/graph/g', body => { vertices => {} }, as => 'ada:secret');
#   is $reply->{status}, 200;    # also {headers}, {content}, and {json} if it is JSON
#
# The database "postgres" has the extension. Requests come from the superuser "admin", whose password
# is "secret", unless "as" gives other credentials, or undef for none. The cluster trusts every role.
package RestServer;

use strict;
use warnings;

use Carp   qw(croak);
use Encode qw(decode encode);
use Exporter 'import';
use HTTP::Tiny;
use IO::Socket::IP;
use IPC::Run;
use JSON::PP;
use MIME::Base64 qw(encode_base64);
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Time::HiRes qw(sleep time);

our @EXPORT_OK = qw(basic escape eventually read_all);

my $JSON = JSON::PP->new->utf8->canonical->allow_nonref;
my $started = 0;
my %running;

# "node" shares the cluster of another server. "database" is the value of -d, and "program" another gsql-server.
sub start
{
	my ($class, %given) = @_;
	my $node = $given{node} // _start_cluster(@{ $given{settings} // [] });
	my $log = "$PostgreSQL::Test::Utils::log_path/gsql-server-" . ++$started . '.log';
	my $self = bless { node => $node, log => $log, http => HTTP::Tiny->new(max_redirect => 0, no_proxy => ['127.0.0.1']) }, $class;
	my @command = ($given{program} // 'gsql-server', '--listen=127.0.0.1:0', '-d', $given{database} // $node->connstr('postgres'));

	$self->{process} = IPC::Run::start([ @command, @{ $given{options} // [] } ], '<', \undef, '>&', $log);
	$running{$log} = $self->{process};
	eventually(sub { ($self->{url}) = $self->output =~ /listening on (\S+)\n/ })
	  or croak 'gsql-server did not start: ' . $self->output;
	return $self;
}

sub _start_cluster
{
	my (@settings) = @_;
	my $node = PostgreSQL::Test::Cluster->new("rest$started");

	$node->init(extra => [ '--encoding=UTF8', '--locale=C.UTF-8' ]);
	$node->append_conf('postgresql.conf', join "\n", 'max_connections = 50', @settings);
	$node->start;
	$node->safe_psql('postgres', q{CREATE EXTENSION gsql; CREATE ROLE admin SUPERUSER LOGIN PASSWORD 'secret'});
	return $node;
}

sub node   { my ($self) = @_; return $self->{node}; }
sub url    { my ($self) = @_; return $self->{url}; }
sub port   { my ($self) = @_; return $self->{url} =~ s/.*://r; }
sub output { my ($self) = @_; return slurp_file($self->{log}); }

# Run SQL, or a GSQL script, as a superuser and not through the server. Text is characters.
sub sql
{
	my ($self, $sql) = @_;
	return decode('UTF-8', $self->{node}->safe_psql('postgres', encode('UTF-8', $sql)));
}

sub gsql
{
	my ($self, $script) = @_;
	return $self->sql("SELECT gsql(\$script\$$script\$script\$)");
}

# "body" is bytes, or data to send as JSON, or a function that gives a piece at a time.
sub request
{
	my ($self, $method, $path, %given) = @_;
	my $as = exists $given{as} ? $given{as} : 'admin:secret';
	my %headers = ((defined $as ? (Authorization => basic($as)) : ()), %{ $given{headers} // {} });
	my $body = ref($given{body}) =~ /^(?:HASH|ARRAY)$/ ? $JSON->encode($given{body}) : $given{body};
	my $reply = $self->{http}
	  ->request($method, $self->{url} . $path, { headers => \%headers, defined $body ? (content => $body) : () });

	$reply->{json} = $JSON->decode($reply->{content})
	  if ($reply->{headers}{'content-type'} // q{}) =~ m{^application/json} && length $reply->{content};
	return $reply;
}

sub get  { my ($self, $path, %given) = @_; return $self->request(GET => $path, %given); }
sub post { my ($self, $path, $body, %given) = @_; return $self->request(POST => $path, body => $body, %given); }

# A connection on which these bytes have been sent, for what HTTP::Tiny would not send or would wait for.
sub send_bytes
{
	my ($self, $bytes) = @_;
	my ($host) = $self->{url} =~ m{//\[?(.*?)\]?:\d+$};
	my $socket = IO::Socket::IP->new(PeerHost => $host, PeerPort => $self->port) or croak "could not connect: $@";

	print {$socket} $bytes;
	return $socket;
}

# All that the server sends until it closes the connection.
sub read_all
{
	my ($socket) = @_;
	local $/ = undef;
	local $SIG{ALRM} = sub { croak 'the server kept the connection open' };
	alarm 30;
	my $bytes = <$socket>;
	alarm 0;
	return $bytes // q{};
}

# Whether it ended well.
sub stop
{
	my ($self, $signal) = @_;
	delete $running{ $self->{log} };
	$self->{process}->signal($signal // 'TERM');
	return $self->{process}->finish;
}

sub basic
{
	my ($credentials) = @_;
	return 'Basic ' . encode_base64(encode('UTF-8', $credentials), q{});
}

# For a segment of a path, or a value in a query string.
sub escape
{
	my ($text) = @_;
	return encode('UTF-8', $text) =~ s/([^A-Za-z0-9_~-])/sprintf '%%%02X', ord $1/ger;
}

# Whether a condition comes true within some seconds.
sub eventually
{
	my ($condition, $seconds) = @_;
	my $end = time + ($seconds // 20);

	while (!$condition->())
	{
		return 0 if time > $end;
		sleep 0.02;
	}
	return 1;
}

END
{
	local $? = $?;
	$_->kill_kill(grace => 5) for values %running;
}

1;
