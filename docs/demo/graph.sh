# shellcheck shell=bash
#
# What "make demo" and "make studio" share: choosing a graph and loading it. Source it after the harness.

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

# Load the chosen graph, and go on with any further arguments for psql.
load_graph() {
	local query variables=(-v "watchlist=$watchlist" -v "attribute_columns=$attribute_columns")

	psql -Xq -U postgres -c 'CREATE EXTENSION gsql'
	for query in khop wcc pagerank; do
		variables+=(-v "$query=$(<"bench/queries/$query.gsql")")
	done
	(cd "$SANDBOX" && psql -Xq -P pager=off -v ON_ERROR_STOP=1 "${variables[@]}" \
		-f "$DEMO/load.sql" "$@" </dev/null) && return
	show_log "$SERVER_LOG"
	exit 1
}

if [[ -n ${EDGES:-} ]]; then
	[[ -e $EDGES ]] || die "EDGES=$EDGES does not exist"
	[[ -r $EDGES && ! -d $EDGES ]] || die "EDGES=$EDGES is not a readable file"
fi
