package Bench;

# What the benchmark's suites share.

use strict;
use warnings;

use Exporter 'import';
use FindBin;

our @EXPORT_OK = qw(create_graph literal median print_settings read_file);

sub read_file
{
	my ($path) = @_;
	open my $file, '<', $path or die "could not read $path: $!\n";
	local $/ = undef;
	my $text = <$file>;
	close $file;
	return $text;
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

sub print_settings
{
	my ($gsql) = @_;
	printf "PostgreSQL %s, with\n", $gsql->value('SHOW server_version');
	printf "  %s = %s\n", $_, $gsql->value("SHOW $_")
	  for qw(shared_buffers maintenance_work_mem max_wal_size fsync autovacuum);
	return;
}

1;
