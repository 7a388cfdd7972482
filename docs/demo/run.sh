#!/bin/bash
#
# "make demo": load a graph into a throwaway cluster and query it.
#
#   EDGES=file       an edge list to use in place of this machine's package dependencies
#   SHELL_AFTER=1    stay in psql afterwards

cd "$(dirname "$0")/../.." || exit
source test/harness.sh
source docs/demo/graph.sh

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

require_build_packages
build_into_sandbox all
choose_graph
start_cluster
load_graph -f "$DEMO/tour.sql"
echo
if is_on "${SHELL_AFTER:-}"; then
	open_shell
else
	echo "To explore this graph in psql, add SHELL_AFTER=1. To use your own, add EDGES=file."
fi
