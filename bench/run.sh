#!/bin/bash
#
# "make bench": gsql beside the C baseline, on a Kronecker graph and a throwaway cluster.
#
#   SCALE=22              16 * 2^SCALE edges are drawn
#   SUITE=analytics       or joins, loads or writes
#   RUNS=5                times that each query is run
#   SETTINGS='a=1 b=2'    further server settings
#   KEEP=1                leave the cluster running with its data, for profiling

cd "$(dirname "$0")/.." || exit
source test/harness.sh

scale=${SCALE:-22}
runs=${RUNS:-5}
suite=${SUITE:-analytics}
read -ra settings <<<"${SETTINGS:-}"
[[ $scale =~ ^([1-9]|1[0-9]|2[0-7])$ ]] || die "SCALE must be from 1 to 27"
[[ $suite =~ ^(analytics|joins|loads|writes)$ ]] || die "SUITE must be analytics, joins, loads or writes"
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

require_build_packages
build_into_sandbox all bench-programs
files=("$SANDBOX/edges.tsv")
if [[ $suite == loads ]]; then
	files+=("$SANDBOX/fewer_edges.tsv")
	provide_edges "${files[0]}" -r "$scale"
	provide_edges "${files[1]}" -r $((scale > 4 ? scale - 4 : 1))
else
	provide_edges "${files[0]}" "$scale"
fi

# Sixteen bytes for each edge drawn hold the graph with room to spare.
start_cluster "shared_buffers=$((128 + (16 * 16 << scale >> 20)))MB" max_wal_size=4GB \
	autovacuum=off "${settings[@]}"
if is_on "${KEEP:-}"; then
	keep_cluster
fi

echo
print_hardware
if ! "bench/$suite.pl" "${files[@]}" "$runs"; then
	show_log "$SERVER_LOG"
	exit 1
fi
