#!/bin/bash
#
# "make bench": gsql beside the C baseline and its peers, on a Kronecker graph and a throwaway cluster.
#
#   SCALE=22              16 * 2^SCALE edges are drawn; 16 for SUITE=kinds or http
#   SUITE=analytics       or kinds, scaling, joins, loads, writes or http
#   PEERS=kuzu,igraph,sql or some of them, or none
#   LIMIT=40              seconds that a run of a query may take; a run of SUITE=http takes 10
#   SEEDS=10              that analytics searches from; its clients take the square of this
#   KUZU=directory        that npm package, if it is not in bench/cache/node_modules
#   RUNS=5                times that each query is run
#   SETTINGS='a=1 b=2'    further server settings
#   KEEP=1                leave the cluster running with its data, for profiling

cd "$(dirname "$0")/.." || exit
source test/harness.sh

suite=${SUITE:-analytics}
scale=${SCALE:-$([[ $suite =~ ^(kinds|http)$ ]] && echo 16 || echo 22)}
runs=${RUNS:-5}
export PEERS=${PEERS:-kuzu,igraph,sql}
KUZU=$(realpath -m "${KUZU:-bench/cache/node_modules/kuzu}")
export KUZU
read -ra settings <<<"${SETTINGS:-}"
[[ $scale =~ ^([1-9]|1[0-9]|2[0-7])$ ]] || die "SCALE must be from 1 to 27"
[[ $suite =~ ^(analytics|kinds|scaling|joins|loads|writes|http)$ ]] ||
	die "SUITE must be analytics, kinds, scaling, joins, loads, writes or http"
[[ $PEERS =~ ^(none|(kuzu|igraph|sql)([ ,](kuzu|igraph|sql))*)$ ]] ||
	die "PEERS must be some of kuzu, igraph and sql, or none"
[[ ${LIMIT:-1} =~ ^[1-9][0-9]{0,5}$ ]] || die "LIMIT must be a positive number of seconds"
[[ ${SEEDS:-1} =~ ^([1-9]|[12][0-9]|30)$ ]] || die "SEEDS must be from 1 to 30"
[[ $runs =~ ^[1-9][0-9]*$ ]] || die "RUNS must be a positive number"

# Put a graph at the given path, from the cache if this generator has made it before. The other
# arguments are the generator's.
provide_edges() {
	local path=$1 cached
	shift
	cached=bench/cache/scale$(printf %s "$@")-$(cat bench/generate.c bench/common.h | cksum | tr ' ' -).tsv

	if [[ ! -f $cached ]]; then
		echo "Generating the graph of scale ${*: -1}."
		bench/generate "$@" >"$SANDBOX/generated"
		chmod a+r "$SANDBOX/generated"
		mkdir -p bench/cache
		# Between file systems a move is not atomic, so the last step is a rename.
		mv "$SANDBOX/generated" "$cached.$$"
		mv "$cached.$$" "$cached"
	fi
	ln "$cached" "$path" 2>/dev/null || install -m 644 "$cached" "$path"
}

print_hardware() {
	local model memory
	model=$(LC_ALL=C lscpu | sed -n 's/^Model name: *//p')
	memory=$(awk '/^MemTotal/ { printf "%.0f", $2 / 2^20 }' /proc/meminfo)
	echo "$model ($(uname -m)), $(nproc) cores, $memory GB; load average $(cut -d ' ' -f 1 /proc/loadavg)"
}

has_peer() {
	[[ $suite =~ ^(analytics|kinds)$ && $PEERS == *$1* ]]
}

# A second cluster, beside the first, with the settings that initdb gives it.
start_stock_cluster() {
	local data=$SANDBOX/server/stock

	export STOCK_PORT=$((PGPORT + 1))
	quietly in_server_directory initdb --no-sync -A trust -U postgres -E UTF8 "$data"
	quietly in_server_directory pg_ctl start -w -D "$data" -l "$data.log" \
		-o "-p $STOCK_PORT -k $PGHOST -c listen_addresses= -c autovacuum=off"
}

require_build_packages
if has_peer kuzu && [[ -d $KUZU ]]; then
	require_node_tools
	quietly bench/peers/node_modules/.bin/tsc -p bench/peers
fi
build_into_sandbox all bench-programs
if [[ $suite == http ]]; then
	require_packages wrk
	build_server_into_sandbox
fi
files=("$SANDBOX/edges.tsv")
options=()
[[ $suite != loads ]] || options=(-r)
provide_edges "${files[0]}" "${options[@]}" "$scale"
if [[ $suite =~ ^(loads|scaling)$ ]]; then
	files+=("$SANDBOX/fewer_edges.tsv")
	provide_edges "${files[1]}" "${options[@]}" $((scale > 4 ? scale - 4 : 1))
fi

# Sixteen bytes for each edge drawn hold the graph with room to spare. Heap tables need more.
edge_bytes=16
if [[ $suite == kinds ]]; then
	edge_bytes=400
elif [[ $suite == scaling ]] || has_peer sql; then
	edge_bytes=80
fi
start_cluster "shared_buffers=$((128 + (edge_bytes * 16 << scale >> 20)))MB" max_wal_size=4GB \
	autovacuum=off "${settings[@]}"
[[ $suite != scaling ]] || start_stock_cluster
if is_on "${KEEP:-}"; then
	keep_cluster
	[[ $suite != scaling ]] || echo "  Before removing it, stop the one in $SANDBOX/server/stock too."
fi

mkdir -p bench/results
HARDWARE=$(print_hardware)
export HARDWARE RESULTS=bench/results/$suite-$scale
rm -f "$RESULTS".{md,svg}
printf '\n%s\n' "$HARDWARE"
if ! TMPDIR=$SANDBOX "bench/$suite.pl" "${files[@]}" "$runs"; then
	show_log "$SERVER_LOG"
	exit 1
fi
[[ ! -f $RESULTS.md ]] || printf '\nWritten: %s\n' "$(echo "$RESULTS".*)"
