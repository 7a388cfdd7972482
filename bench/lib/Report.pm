package Report;

# A table in which every column is compared with the first. It is printed as Markdown, and if the
# environment has RESULTS, written to RESULTS.md with a chart in RESULTS.svg.

use strict;
use warnings;

use List::Util qw(max min);
use POSIX qw(ceil floor log10);

use Bench qw(write_file);

my %COLORS = (C => '#777777', Kuzu => '#0072b2', igraph => '#e69f00', SQL => '#009e73');
my ($WIDTH, $LEFT, $RIGHT, $TOP, $BAR, $GAP) = (860, 320, 800, 76, 12, 10);

sub new
{
	my ($class, @columns) = @_;
	return bless { columns => \@columns, rows => [], notes => [] }, $class;
}

# The unit is "ms", "bytes" or "/s". A column's figure is a number, or {value, over} for a lower
# bound, or {text}, or undefined.
sub add
{
	my ($self, $name, $unit, %figures) = @_;
	my @cells = map { ref $_ ? $_ : { value => $_ } } @figures{ @{ $self->{columns} } };
	my $own = $cells[0];

	for my $cell (grep { $_->{value} && $own->{value} && !($_->{over} && $own->{over}) } @cells[ 1 .. $#cells ])
	{
		$cell->{ratio} = ($cell->{value} / $own->{value})**($unit eq '/s' ? -1 : 1);
		$cell->{label} = ($cell->{over} ? '> ' : $own->{over} ? '< ' : q{}) . number($cell->{ratio});
	}
	push @{ $self->{rows} }, { name => $name, unit => $unit, cells => \@cells };
	return;
}

sub note
{
	my ($self, $text) = @_;
	push @{ $self->{notes} }, $text;
	return;
}

# Three significant digits, or all of those before the point.
sub number
{
	my ($value) = @_;
	my $text = sprintf '%.*f', $value > 0 ? max(0, 2 - floor(log10($value))) : 0, $value;
	1 while $text =~ s/^(\d+)(\d{3})/$1,$2/;
	return $text;
}

sub quantity
{
	my ($value, $unit) = @_;
	return number($value / 2**20) . ' MB' if $unit eq 'bytes';
	return number($value) . '/s' if $unit eq '/s';
	return $value < 1000 ? number($value) . ' ms' : number($value / 1000) . ' s';
}

sub cell_text
{
	my ($cell, $unit) = @_;
	return $cell->{text} // q{} if !defined $cell->{value};

	my $text = ($cell->{over} ? '> ' : q{}) . quantity($cell->{value}, $unit);
	return $text if !$cell->{ratio};
	return $cell->{ratio} < 1 ? "$text (**$cell->{label}**)" : "$text ($cell->{label})";
}

# A Markdown table whose columns line up. The first line is the heading.
sub table
{
	my (@lines) = @_;
	my @widths;

	for my $line (@lines)
	{
		$widths[$_] = max($widths[$_] // 3, length $line->[$_]) for 0 .. $#$line;
	}
	splice @lines, 1, 0, [ map { q{-} x $_ } @widths ];
	my $format = join(q{}, map {"| %-${_}s "} @widths) . "|\n";
	return join q{}, map { sprintf $format, @$_ } @lines;
}

sub label
{
	my ($x, $y, $anchor, $text, $size) = @_;
	return sprintf qq{<text x="%.1f" y="%d" text-anchor="%s" font-size="%d">%s</text>\n}, $x, $y, $anchor, $size // 12,
	  $text =~ s/([<>&])/'&#' . ord($1) . ';'/ger;
}

sub box
{
	my (@values) = @_;
	return sprintf qq{<rect x="%.1f" y="%d" width="%.1f" height="%d" fill="%s"/>\n}, @values;
}

# Bars start at a ratio of 1 on a logarithmic axis, so that losses point left.
sub chart
{
	my ($self) = @_;
	my @columns = @{ $self->{columns} };
	my @powers = map { log10($_->{ratio} // 1) } map { @{ $_->{cells} } } @{ $self->{rows} };
	my ($low, $high) = (floor(min(-1, @powers)), ceil(max(1, @powers)));
	my $place = sub { $LEFT + ($RIGHT - $LEFT) * ($_[0] - $low) / ($high - $low) };
	my ($y, $bars, $frame) = ($TOP, q{}, q{});

	for my $row (@{ $self->{rows} })
	{
		my @shown = grep { $row->{cells}[$_]{ratio} } 1 .. $#columns or next;

		$bars .= label(10, $y + @shown * $BAR / 2 + 4, 'start', $row->{name});
		for my $column (@shown)
		{
			my $cell = $row->{cells}[$column];
			my ($from, $to) = map { $place->($_) } 0, log10($cell->{ratio});
			my @beside = $to < $from ? ($to - 4, $y + $BAR - 2, 'end') : ($to + 4, $y + $BAR - 2, 'start');

			$bars .= box(min($from, $to), $y, abs($to - $from), $BAR - 1, $COLORS{ $columns[$column] });
			$bars .= label(@beside, $cell->{label}, 10);
			$y += $BAR;
		}
		$bars .= box(10, $y + $GAP / 2 - 1, $WIDTH - 20, 1, '#eeeeee');
		$y += $GAP;
	}
	$frame .= label($WIDTH / 2, 20, 'middle', "How many times better $columns[0] does. Bars to the left are losses.", 14);
	for my $column (1 .. $#columns)
	{
		my $x = $LEFT + 90 * ($column - 1);
		$frame .= box($x, 32, 12, 12, $COLORS{ $columns[$column] }) . label($x + 16, 42, 'start', $columns[$column]);
	}
	for my $power ($low .. $high)
	{
		$frame .= box($place->($power), $TOP - 6, 1, $y - $TOP, $power ? '#dddddd' : '#000000');
		$frame .= label($place->($power), $TOP - 10, 'middle', 10**$power);
	}
	return
		qq{<svg xmlns="http://www.w3.org/2000/svg" width="$WIDTH" height="$y" viewBox="0 0 $WIDTH $y" font-family="sans-serif">\n}
	  . box(0, 0, $WIDTH, $y, '#ffffff')
	  . "$frame$bars</svg>\n";
}

sub publish_text
{
	my (@paragraphs) = @_;
	my $text = join "\n", map { s/\n?\z/\n/r } @paragraphs, $ENV{HARDWARE} // ();

	print "\n$text";
	write_file("$ENV{RESULTS}.md", $text) if $ENV{RESULTS};
	return;
}

sub publish
{
	my ($self) = @_;
	my @lines = [ q{}, @{ $self->{columns} } ];

	for my $row (@{ $self->{rows} })
	{
		push @lines, [ $row->{name}, map { cell_text($_, $row->{unit}) } @{ $row->{cells} } ];
	}
	publish_text(table(@lines), @{ $self->{notes} });
	write_file("$ENV{RESULTS}.svg", $self->chart) if $ENV{RESULTS};
	return;
}

1;
