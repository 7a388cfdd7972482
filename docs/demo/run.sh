#!/bin/bash
#
# "make demo": load a graph into a throwaway cluster and query it.
#
#   EDGES=file       an edge list to use in place of this machine's package dependencies
#   SHELL_AFTER=1    stay in psql afterwards

cd "$(dirname "$0")/../.." || exit
source test/harness.sh

readonly DEMO=$PWD/docs/demo
attribute_columns=

read_graph() {
	"$DEMO/read_graph.pl" "$1" "$SANDBOX"
}

has_links() {
	[[ -s $SANDBOX/links.tsv ]]
}

# Read an edge list from standard input.
use_edges() {
	read_graph edges || return
	head -n 1000 "$SANDBOX/links.tsv" | cut -f 2 | sort -u >"$SANDBOX/watchlist.tsv"
	watchlist="the targets of the first 1000 edges"
}

# Read the package index that a command prints; fail if it has no dependencies.
use_packages() {
	"$@" 2>/dev/null | read_graph packages && has_links || return
	dpkg-query --show --showformat="\${db:Status-Status} \${Package}\n" |
		sed -n 's/^installed //p' | sort -u >"$SANDBOX/watchlist.tsv"
	watchlist="the packages installed here"
	attribute_columns=", section, size_kb"
}

choose_graph() {
	if [[ -n ${EDGES:-} ]]; then
		echo "The graph is the edge list in $EDGES."
		use_edges <"$EDGES" || die "could not use EDGES=$EDGES"
		has_links || die "EDGES=$EDGES holds no edges; each line should be a source and a target"
	elif use_packages apt-cache dumpavail || use_packages dpkg-query --status; then
		echo "The graph is this machine's package index: a package links to those it depends on."
	else
		echo "There is no package index here, so the graph is a generated one."
		quietly locked_make bench/generate
		use_edges < <(bench/generate 15)
	fi
}

run_tour() {
	local query variables=(-v "watchlist=$watchlist" -v "attribute_columns=$attribute_columns")

	for query in khop wcc pagerank; do
		variables+=(-v "$query=$(<"bench/queries/$query.gsql")")
	done
	(cd "$SANDBOX" && psql -Xq -P pager=off -v ON_ERROR_STOP=1 "${variables[@]}" \
		-f "$DEMO/load.sql" -f "$DEMO/tour.sql" </dev/null)
}

open_shell() {
	cat <<'END'
You are in psql. The cluster is removed when you leave with \q. Things to try:

  \d
  SELECT name, khop(id, 2) FROM node LIMIT 5;
  EXPLAIN ANALYZE SELECT * FROM pagerank(20, 0.85, 10);
  SELECT gsql($$ SELECT s.name, count(t) AS links FROM Bench AS Node:s -(Link>)- Node:t
                 GROUP BY s.name ORDER BY links DESC LIMIT 5 $$);

END
	# Job control gives psql the terminal, so that Ctrl-C cancels a query and does not end make.
	[[ ! -t 0 ]] || set -m
	psql -X || true
	set +m
}

if [[ -n ${EDGES:-} ]]; then
	[[ -e $EDGES ]] || die "EDGES=$EDGES does not exist"
	[[ -r $EDGES && ! -d $EDGES ]] || die "EDGES=$EDGES is not a readable file"
fi
require_build_packages
build_into_sandbox all
choose_graph
start_cluster
if ! run_tour; then
	show_log "$SERVER_LOG"
	exit 1
fi
echo
if is_on "${SHELL_AFTER:-}"; then
	open_shell
else
	echo "To explore this graph in psql, add SHELL_AFTER=1. To use your own, add EDGES=file."
fi
