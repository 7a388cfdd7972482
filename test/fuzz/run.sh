#!/bin/bash
#
# "make fuzz". README.md describes its variables.

cd "$(dirname "$0")/../.." || exit
source test/harness.sh

readonly WORK=test/fuzz/work
# ASan's strstr takes a pass over the whole text. The last three are for speed.
readonly ASAN_SETTINGS="detect_leaks=0 handle_abort=1 intercept_strstr=0 quarantine_size_mb=32
	malloc_context_size=8 allocator_release_to_os_interval_ms=-1"
declare -rA LONGEST_INPUT=([parser]=2000 [queries]=2000 [reader]=1500 [pages]=1000)
declare -rA SUBJECT=([parser]='parser|compiler' [queries]='executor|accum|functions' [reader]=loader [pages]=storage)

read -ra fuzzers <<<"${FUZZ:-parser queries reader pages}"
seconds=${FUZZ_SECONDS:-60}
for fuzzer in "${fuzzers[@]}"; do
	[[ -v SUBJECT[$fuzzer] ]] || die "unknown fuzzer \"$fuzzer\"; choose from parser, queries, reader and pages"
done
[[ $seconds =~ ^[0-9]{1,9}$ ]] || die "FUZZ_SECONDS must be a number"
[[ -z ${INPUT:-} || (-f $INPUT && ${#fuzzers[@]} == 1) ]] || die "INPUT needs a file, and one fuzzer in FUZZ"

runtime() {
	clang -print-file-name="libclang_rt.$1-$(uname -m).$2"
}

# Run the statements on standard input in a single-user backend that has ASan.
backend() {
	(cd "$folder" && as_server env LD_PRELOAD="$(runtime asan so) $SANDBOX/start_asan.so" \
		ASAN_OPTIONS="$ASAN_SETTINGS" \
		UBSAN_OPTIONS=print_stacktrace=1 postgres --single -j -F -D "$folder" \
		-c log_min_messages=error -c log_min_error_statement=panic -c log_checkpoints=off \
		-c jit=off -c wal_level=minimal -c max_wal_senders=0 -c shared_buffers=64MB postgres)
}

# The folder is also the data directory, since that is where a backend works.
prepare() {
	quietly in_server_directory initdb --no-sync -A trust -U postgres -E UTF8 "$folder"
	mkdir -p "$WORK/$fuzzer/corpus" "$folder/seeds" "$folder/findings"
	cp -r "$WORK/$fuzzer/corpus" "$folder"
	[[ -z ${INPUT:-} ]] || cp "$INPUT" "$folder/given"
	perl test/fuzz/seeds.pl "$fuzzer" "$folder" >"$folder/setup.sql"
	give_to_server "$folder"
	backend <"$folder/setup.sql" >/dev/null 2>"$log" || { show_log "$log" && false; }
	! grep -E 'ERROR|FATAL' "$log" || die "could not set up the fuzzer $fuzzer"
}

# Of the functions in the fuzzer's part of the source.
report_coverage() {
	sed -nE "s#^(UN)?COVERED_FUNC: .* edges: ([0-9]+)/([0-9]+) (\S+) \S*(src/(${SUBJECT[$fuzzer]})/\S+)#\2 \3 \5 \4#p" "$log" |
		sort -k 3,3V | awk -v list="$WORK/$fuzzer/unreached" '
			BEGIN { printf "" >list }
			{ reached += $1; edges += $2 }
			$1 == 0 { unreached++; print $3, $4 >list }
			END { printf "  %d of %d edges; %d of %d functions never reached: %s\n", reached, edges, unreached, NR, list }'
}

fuzz() {
	local arguments="-dict=dictionary -max_len=${LONGEST_INPUT[$fuzzer]} -len_control=0 -print_coverage=1 corpus seeds"
	local status=0 finding

	[[ -z ${INPUT:-} ]] || arguments=given
	arguments+=" -timeout=20 -rss_limit_mb=2048 -malloc_limit_mb=1100 -artifact_prefix=findings/"
	arguments+=" -print_final_stats=1 -print_funcs=0 -entropic_scale_per_exec_time=1 -report_slow_units=100"
	backend <<<"SELECT fuzz('$fuzzer', $seconds, '$arguments')" >/dev/null 2>"$log" || status=$?
	rm -r "$WORK/$fuzzer/corpus"
	cp -r "$folder/corpus" "$folder/findings" "$WORK/$fuzzer"
	if ((status != 0)) || grep -qE ' (ERROR|FATAL): ' "$log"; then
		grep -m 1 -A 30 -E 'FINDING|ERROR|FATAL|PANIC|TRAP|runtime error' "$log" || show_log "$log"
		finding=$(sed -n "s|.*Test unit written to |$WORK/$fuzzer/|p" "$log")
		finding=${finding:-${INPUT:-}}
		[[ -n $finding ]] || die "the fuzzer failed without saving an input; its log is $log"
		die "a finding; its log is $log. To repeat it: make fuzz FUZZ=$fuzzer INPUT=$finding"
	fi
	echo "  no finding in $(sed -n 's/^stat::number_of_executed_units: *//p' "$log") inputs"
	[[ -n ${INPUT:-} ]] || report_coverage
}

require_build_packages clang libclang-rt-dev llvm
build_into_sandbox all
echo "Building it again with the fuzzers, which takes some minutes the first time."
quietly locked_make -f test/fuzz/Makefile LIBFUZZER="$(runtime fuzzer_no_main a)" || die "the build failed"
install -m 755 $WORK/gsql.so "$SANDBOX/install$(pg_path pkglibdir)"
install -m 755 $WORK/start_asan.so "$SANDBOX"

for fuzzer in "${fuzzers[@]}"; do
	echo "fuzz: $fuzzer"
	folder=$SANDBOX/server/$fuzzer
	log=$WORK/$fuzzer/log
	prepare
	fuzz
done
