package Bench;

# What the benchmark's suites share.

use strict;
use warnings;

use Exporter 'import';
use FindBin;
use List::Util qw(max);

our @EXPORT_OK = qw(create_graph literal measure_memory median print_settings read_file write_file);

sub read_file
{
	my ($path) = @_;
	open my $file, '<', $path or die "could not read $path: $!\n";
	local $/ = undef;
	my $text = <$file>;
	close $file;
	return $text;
}

sub write_file
{
	my ($path, $text) = @_;
	open my $file, '>', $path or die "could not write $path: $!\n";
	print {$file} $text;
	close $file or die "could not write $path: $!\n";
	return;
}

sub literal
{
	my ($text) = @_;
	return q{'} . $text =~ s/'/''/gr . q{'};
}

sub median
{
	my @values = @_;
	@values = sort { $a <=> $b } @values;
	return ($values[ $#values / 2 ] + $values[ @values / 2 ]) / 2;
}

sub create_graph
{
	my ($gsql) = @_;
	$gsql->sql('CREATE EXTENSION gsql');
	$gsql->sql('SELECT gsql(' . literal(read_file("$FindBin::Bin/queries/$_.gsql")) . ')')
	  for qw(schema khop wcc pagerank);
	return;
}

# A statement's milliseconds, and its backend's peak private memory in kB.
sub measure_memory
{
	my ($gsql, $statement) = @_;
	my $status = '/proc/' . $gsql->value('SELECT pg_backend_pid()') . '/status';
	my $peak = 0;
	my $sample = sub { $peak = max($peak, read_file($status) =~ /^RssAnon:\s*(\d+)/m) };

	$sample->();
	my $answer = $gsql->sql($statement, $sample);
	return ($answer->{ms}, $peak);
}

sub print_settings
{
	my ($gsql) = @_;
	printf "PostgreSQL %s, with\n", $gsql->value('SHOW server_version');
	printf "  %s = %s\n", $_, $gsql->value("SHOW $_")
	  for qw(shared_buffers maintenance_work_mem max_wal_size fsync autovacuum);
	return;
}

1;
