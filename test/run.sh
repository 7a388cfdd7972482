#!/bin/bash
#
# "make test": run the tests named in REGRESS, ISOLATION and TAP, and the unit tests if UNIT is set.
# Each file counts as one test, and the unit tests together as one.

cd "$(dirname "$0")/.." || exit
source test/harness.sh

passed=0
failures=()

# record NAME COMMAND...: count a test by whether the command succeeds.
record() {
	local name=$1
	shift
	if "$@"; then
		passed=$((passed + 1))
	else
		failures+=("$name")
		return 1
	fi
}

# require_tests DIRECTORY SUFFIX NAME...
require_tests() {
	local name
	for name in "${@:3}"; do
		[[ -f $1/$name$2 ]] || die "there is no test $1/$name$2"
	done
}

# The server's user may be unable to read the checkout, so the tests run in a copy of it.
copy_checkout() {
	tar -c --exclude=bench/cache --exclude='*.o' -- * | tar -C "$SANDBOX/server" -x
	give_to_server "$SANDBOX/server"
}

# Put a failed test's files where they outlast the sandbox.
save_results() {
	mkdir -p results && cp "$@" results/ && echo "The full output is in results/."
}

# run_driver DRIVER INPUT_DIRECTORY NAME...: run pg_regress, or its twin for isolation specs.
run_driver() {
	local driver=$1 input=$2 output=$SANDBOX/server/${1##*/} name healthy=true
	shift 2
	(($# > 0)) || return 0

	# The driver gives up at a missing expected file, where it should fail that one test.
	in_server_directory mkdir -p "$input/expected" "$output"
	for name; do
		in_server_directory touch "$input/expected/$name.out"
	done
	in_server_directory "$PGXS_TESTS/$driver" --bindir="$BINDIR" --inputdir="$input" \
		--outputdir="$output" --dbname=contrib_regression --load-extension=gsql "$@" 2>&1 |
		tee "$output/report" | grep --line-buffered -vE '^(=| |$|#|1\.\.|\(using|The diff|above is|file "|[A-Z ]+$|NOTICE)' || true
	for name; do
		record "$name" grep -qE "^(test $name +\.\.\. ok|ok [0-9]+ +- $name) " "$output/report" || healthy=false
	done
	$healthy && return
	[[ ! -f $output/regression.diffs ]] || head -n 500 "$output/regression.diffs"
	show_log "$SERVER_LOG"
	save_results "$output"/results/* "$output"/regression.diffs "$SERVER_LOG" || true
}

run_tap() {
	local name=$1 directory=$SANDBOX/server/tap_$1 log

	in_server_directory mkdir -p "$directory"
	record "$name" in_server_directory env TESTDIR="$directory" TMPDIR="$SANDBOX/server" \
		TESTDATADIR="$directory/tmp_check" TESTLOGDIR="$directory/tmp_check/log" \
		PG_REGRESS="$PGXS_TESTS/regress/pg_regress" \
		prove -I "$PGXS_TESTS/perl" -I test/lib "test/t/$name.pl" && return
	for log in "$directory"/tmp_check/log/*; do
		show_log "$log"
	done
	save_results "$directory"/tmp_check/log/* || true
}

read -ra regress <<<"${REGRESS:-}"
read -ra isolation <<<"${ISOLATION:-}"
read -ra tap <<<"${TAP:-}"
tap=("${tap[@]##*/}")
tap=("${tap[@]%.pl}")
require_tests sql .sql "${regress[@]}"
require_tests test/specs .spec "${isolation[@]}"
require_tests test/t .pl "${tap[@]}"

require_build_packages libipc-run-perl libio-pty-perl
build_into_sandbox all ${TAP:+bench-programs}
[[ " ${tap[*]}" != *" 087_manual"* ]] || require_packages curl
[[ " ${tap[*]}" != *" 024_releases"* ]] || test/compatibility/build.sh "$SANDBOX"
export GSQL_RELEASES=$SANDBOX/releases
if [[ " ${tap[*]}" == *" 08"* ]] || compgen -G "$GSQL_RELEASES/*/bin/gsql-server" >/dev/null; then
	build_server_into_sandbox
fi
[[ " ${tap[*]}" != *" 088_studio"* ]] || require_packages chromium
[[ ! " ${tap[*]}" =~ \ (070_drivers|089_pooler) ]] ||
	require_packages python3-psycopg python3-psycopg2 default-jdk-headless libpostgresql-jdbc-java pgbouncer
PGXS_TESTS=$SANDBOX/install$(dirname "$(pg_path pgxs)")/../test
copy_checkout

if ((${#regress[@]} + ${#isolation[@]} > 0)); then
	# A worker's snapshot would keep the tests' own VACUUM from merging.
	start_cluster autovacuum=off fsync=off max_prepared_transactions=10
	run_driver regress/pg_regress . "${regress[@]}"
	run_driver isolation/pg_isolation_regress test "${isolation[@]}"
fi
for script in "${tap[@]}"; do
	run_tap "$script"
done
if is_on "${UNIT:-}"; then
	record unit locked_make -C test/unit check || true
fi

echo
((${#failures[@]} == 0)) || echo "Failed: ${failures[*]}"
echo "$passed passed, ${#failures[@]} failed"
((${#failures[@]} == 0 && passed > 0))
