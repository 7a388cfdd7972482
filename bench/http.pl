#!/usr/bin/perl
#
# Usage: http.pl EDGE_FILE RUNS
#
# Load the file into the empty database that PG* names, and call a one-hop query from 32 connections:
# by wrk through gsql-server, and by pgbench. A run takes LIMIT seconds.

use strict;
use warnings;

use FindBin qw($Bin);
use lib "$Bin/lib";

use Bench qw(create_graph literal median print_settings read_file write_file);
use Engine;
use File::Temp qw(tempdir);
use HTTP::Tiny;
use JSON::PP;
use MIME::Base64 qw(encode_base64);

my $CLIENTS = 32;
my $THREADS = 2;
my $CHECKED_SEEDS = 100;

# What the server sends, and what a program that knew the query's types would.
my %CALLS = (
	same => q{SELECT gsql.call_query('Bench', 'one_hop', ('{"seed": "' || :seed || '"}')::json)},
	typed => 'SELECT one_hop(:seed)');

my ($path, $runs) = @ARGV;
die "usage: http.pl EDGE_FILE RUNS\n" if @ARGV != 2 || $runs !~ /^[1-9]\d*$/;
STDOUT->autoflush(1);

my $seconds = $ENV{LIMIT} || 10;
my $gsql = Engine->start_psql;
my $scripts = tempdir(CLEANUP => 1);
my $authorization = 'Basic ' . encode_base64('reader:reader', q{});
my ($largest, $server, $server_output, $url);

# Both programs draw seeds from a range, so every id in it must be a vertex.
sub load
{
	create_graph($gsql);
	$gsql->sql('COPY link FROM ' . literal($path));
	$largest = $gsql->value('SELECT max(id) FROM node');
	$gsql->sql($_)
	  for "INSERT INTO node SELECT generate_series(0, $largest) EXCEPT SELECT id FROM node",
	  'SELECT gsql(' . literal(read_file("$Bin/queries/one_hop.gsql")) . ')',
	  q{CREATE ROLE reader LOGIN PASSWORD 'reader'}, 'GRANT SELECT ON ALL TABLES IN SCHEMA public TO reader',
	  'VACUUM ANALYZE', 'CHECKPOINT';
	write_file("$scripts/$_", "\\set seed random(0, $largest)\n$CALLS{$_}\n") for keys %CALLS;
	return;
}

sub start_server
{
	## no critic (RequireBriefOpen)
	$server = open $server_output, '-|', qw(gsql-server --listen=127.0.0.1:0) or die "could not run gsql-server: $!\n";
	($url) = (<$server_output> // q{}) =~ /listening on (\S+)/ or die "gsql-server did not start\n";
	return;
}

END
{
	kill 'TERM', $server if $server;
}

sub check_answers
{
	my $http = HTTP::Tiny->new(default_headers => { Authorization => $authorization }, no_proxy => ['127.0.0.1']);

	for my $seed (map { int($_ * $largest / $CHECKED_SEEDS) } 1 .. $CHECKED_SEEDS)
	{
		my $reply = $http->get("$url/query/Bench/one_hop?seed=$seed");
		die "the server answers $reply->{content} for seed $seed\n"
		  if !$reply->{success}
		  || decode_json($reply->{content})->{results}[0]{neighbors} !=
		  $gsql->value("SELECT count(*) FROM link WHERE from_id = $seed");
	}
	return;
}

sub output_of
{
	my (@command) = @_;
	open my $pipe, '-|', @command or die "could not run $command[0]: $!\n";
	local $/ = undef;
	my $output = <$pipe>;
	close $pipe or die "$command[0] failed:\n$output\n";
	return $output;
}

sub run_pgbench
{
	my ($call) = @_;
	my $output = output_of(qw(pgbench -n -M prepared -U reader -c), $CLIENTS, '-j', $THREADS, '-T', $seconds, '-f', "$scripts/$call");
	return $output =~ /^tps = ([\d.]+)/m ? $1 : die "pgbench gave no rate:\n$output\n";
}

# Requests a second, the 99th percentile of their milliseconds, and errors.
sub run_wrk
{
	my ($duration) = @_;
	my $output = output_of('wrk', "-c$CLIENTS", "-t$THREADS", "-d${duration}s", '-H', "Authorization: $authorization",
		'-s', "$Bin/http.lua", $url, '--', $largest);
	return $output =~ /^result (\S+) (\S+) (\d+)/m ? ($1, $2, $3) : die "wrk gave no rate:\n$output\n";
}

load();
print_settings($gsql);
printf "\n%d vertices, %d edges\n\n", map { $gsql->value("SELECT count(*) FROM $_") } qw(node link);
start_server();
check_answers();

# pgbench does not count the time that its connections take to open.
my (undef, undef, $all_errors) = run_wrk(2);
my %rates;
printf "  %3s %9s %9s %9s %8s %7s %10s\n", 'run', 'HTTP/s', 'same/s', 'typed/s', 'p99 ms', 'errors', 'server kB';
for my $run (1 .. $runs)
{
	push @{ $rates{same} }, run_pgbench('same');
	my ($served, $slow, $errors) = run_wrk($seconds);
	my ($memory) = read_file("/proc/$server/status") =~ /^VmRSS:\s*(\d+)/m;
	push @{ $rates{http} }, $served;
	push @{ $rates{typed} }, run_pgbench('typed');

	printf "  %3d %9.0f %9.0f %9.0f %8.1f %7d %10d\n", $run, (map { $_->[-1] } @rates{qw(http same typed)}), $slow,
	  $errors, $memory;
	$all_errors += $errors;
}
my %median = map { $_ => median(@{ $rates{$_} }) } keys %rates;
printf "\nBy medians, HTTP serves %.0f requests a second. That is\n", $median{http};
printf "  %.2f of pgbench's %.0f for %s\n", $median{http} / $median{$_}, $median{$_}, $CALLS{$_} for qw(same typed);
die "$all_errors requests failed\n" if $all_errors > 0;
print "No request failed. All answers agree.\n";
$gsql->finish;
