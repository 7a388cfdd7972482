#!/bin/bash
#
# "make sanitize": "make test" in a copy of the checkout that builds with AddressSanitizer and UBSan.
# A process goes on after a report, and any report fails the run.

cd "$(dirname "$0")/../.." || exit
source test/harness.sh

create_sandbox
copy=$SANDBOX/checkout
reports=$SANDBOX/reports
mkdir -m 1777 "$reports"
copy_sources "$copy"
cp test/sanitize/build.mk "$copy/GNUmakefile"

# Tests see SANITIZE, and skip or widen the limits on memory and time that cannot hold.
export SANITIZE=1
export ASAN_OPTIONS="log_path=$reports/address:halt_on_error=0:detect_stack_use_after_return=1"
ASAN_OPTIONS+=:allocator_may_return_null=1:quarantine_size_mb=64:malloc_context_size=12

# UBSan opens the file anew when it starts, so the same name would lose the earlier reports.
export UBSAN_OPTIONS="log_path=$reports/undefined:print_summary=1:report_error_type=1"
export PG_TEST_TIMEOUT_DEFAULT=${PG_TEST_TIMEOUT_DEFAULT:-600}

status=0
"$copy/test/run.sh" || status=$?
[[ ! -d $copy/results ]] || cp -r "$copy/results" .

if compgen -G "$reports/*" >/dev/null; then
	mkdir -p results
	cat "$reports"/* >results/sanitizer.log
	grep '^SUMMARY' results/sanitizer.log | sort | uniq -c || true
	die "the sanitizers made reports, which are in results/sanitizer.log"
fi
echo "The sanitizers made no reports."
exit $status
