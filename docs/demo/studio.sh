#!/bin/bash
#
# "make studio": load the demo's graph into a throwaway cluster, and serve Studio on it until Ctrl-C.
#
#   EDGES=file       an edge list to use in place of this machine's package dependencies
#   PORT=number      where to listen on 127.0.0.1; by default any free port

cd "$(dirname "$0")/../.." || exit
source test/harness.sh
source docs/demo/graph.sh

# The role owns the database, and is no superuser.
create_role() {
	password=$(od -A n -t x1 -N 12 /dev/urandom | tr -d ' ')
	psql -Xq -v ON_ERROR_STOP=1 <<END
CREATE ROLE studio LOGIN PASSWORD '$password';
CREATE DATABASE demo OWNER studio;
END
	export PGUSER=studio PGDATABASE=demo
}

stop_server() {
	kill "$server" 2>/dev/null || true
	remove_sandbox
}

start_server() {
	local line

	exec 3< <(exec gsql-server --dbname="$PGDATABASE" --listen="127.0.0.1:${PORT:-0}")
	server=$!
	trap stop_server EXIT
	read -r -u 3 line || die "gsql-server did not start"
	url=${line##* }
}

open_browser() {
	if [[ -n ${DISPLAY:-}${WAYLAND_DISPLAY:-} ]] && command -v xdg-open >/dev/null; then
		setsid -f xdg-open "$url" </dev/null >/dev/null 2>&1
	fi
}

require_build_packages
build_into_sandbox all
build_server_into_sandbox
choose_graph
start_cluster
create_role
load_graph
start_server
cat <<END

Studio is at $url
  role:      studio
  password:  $password

Ctrl-C stops it and removes the cluster, with all that you have put in it.
END
open_browser
wait "$server"
