#!/bin/bash
#
# "make test-matrix": try the checkout in a fresh root of each Debian release named in SUITES.
# STEPS picks among the functions step_*. Each step begins with a root that has only make.
# shellcheck disable=SC2317

cd "$(dirname "$0")/.." || exit
source test/harness.sh

read -ra suites <<<"${SUITES:-bookworm trixie forky}"
read -ra steps <<<"${STEPS:-test upgrade demo packages source}"

# Bootstrapped roots and downloaded packages stay here for the next run.
readonly CACHE=${ROOTS:-/var/cache/gsql-roots}

# in_root ROOT COMMAND: its mounts and processes end with the command.
in_root() {
	local root=$1 command=$2

	# shellcheck disable=SC2016
	unshare --mount --pid --fork --kill-child sh -ec '
		mount -t proc proc "$1/proc"
		mount --rbind /dev "$1/dev"
		mount --bind "$2" "$1/var/cache/apt/archives"
		exec chroot "$1" env -i HOME=/root PATH=/usr/local/bin:/usr/sbin:/usr/bin NODE_EXTRA_CA_CERTS=/etc/trusted.crt \
			bash -euo pipefail -c "cd /gsql; $3"' sh "$root" "$CACHE/$suite.packages" "$command"
}

# The machine's own keyring may be too old for the newest release, but the one before has its key.
bootstrap() {
	local base=$CACHE/$suite keyring

	[[ ! -f $base/ready ]] || return 0
	keyring=$(find "$CACHE"/*/usr/share/keyrings /usr/share/keyrings -maxdepth 1 \
		-name debian-archive-keyring.gpg -exec stat -L -c '%Y %n' {} + 2>/dev/null | sort -n | tail -n 1) || true
	rm -rf "$base"
	mkdir -p "$CACHE/$suite.packages/partial"
	debootstrap --variant=minbase --include=make,ca-certificates --keyring="${keyring#* }" \
		"$suite" "$base" "${MIRROR:-}" sid
	printf '#!/bin/sh\nexit 101\n' | install /dev/stdin "$base/usr/sbin/policy-rc.d"
	echo force-unsafe-io >"$base/etc/dpkg/dpkg.cfg.d/unsafe-io"
	cp /etc/hosts "$base/etc/"
	touch "$base/ready"
}

fresh_root() {
	rm -rf --one-file-system "$1"
	cp -a "$CACHE/$suite" "$1"
	copy_sources "$1/gsql"
	# npm may have to pass a proxy that only this machine trusts.
	cp /etc/ssl/certs/ca-certificates.crt "$1/etc/trusted.crt"
}

# A block of a page of the manual: the first that has this text.
block_of() {
	awk -v wanted="$2" '/^```/ { if (inside && index(block, wanted)) { printf "%s", block; exit }
		inside = !inside; block = ""; next } { block = block $0 "\n" }' "$1" | sed 's/sudo //g'
}

# Run commands of the manual as root would, and then the README's example in Debian's own cluster.
install_and_try() {
	printf 'APT::Get::Assume-Yes "true";\nAPT::Install-Recommends "false";\n' >"$root/etc/apt/apt.conf.d/quiet"
	# shellcheck disable=SC2016
	sed -n '/^```sql$/,/^```$/ { /^```/!p }' README.md >"$root/example.sql"
	in_root "$root" "export DEBIAN_FRONTEND=noninteractive; apt-get update; $1"
	rm -rf "$root"/gsql/* "$root"/clone
	# shellcheck disable=SC2016
	in_root "$root" 'cd /; version=$(ls /etc/postgresql)
		pg_conftool $version main set listen_addresses ""
		pg_ctlcluster $version main start
		runuser -u postgres -- psql -XAt -v ON_ERROR_STOP=1 -f example.sql | tee answers
		grep -qx "engines|1" answers; grep -qx "Ada|2" answers
		runuser -u postgres -- gsql -g Club "SELECT count(*) AS members FROM Member:m" | tee answers
		grep -qw 3 answers
		pg_ctlcluster $version main stop'
}

step_test() {
	in_root "$root" 'make test'
	keep_build
}

step_demo() {
	in_root "$root" 'make demo'
}

step_packages() {
	in_root "$root" 'make deb'
	mv "$root/gsql/dist" "$WORK/dist"
	fresh_root "$root"
	mv "$WORK/dist" "$root/gsql/dist"
	install_and_try "$(block_of docs/install.md ./dist/); gsql-server --version"
}

step_source() {
	install_and_try "apt-get install git; git init -q; git add -A
		git -c user.name=test -c user.email=test@example.org commit -qm Sources
		git clone file:///gsql /clone; cd /clone; $(block_of docs/install.md 'make install')"
}

keep_build() {
	rm -rf --one-file-system "$WORK/$suite.built"
	mv "$root" "$WORK/$suite.built"
}

built_root() {
	local suite=$1

	[[ ! -d $WORK/$suite.built ]] || return 0
	bootstrap
	fresh_root "$root"
	in_root "$root" 'make test REGRESS=ddl'
	keep_build
}

# From the first release's PostgreSQL. As after an upgrade of Debian, its old libraries stay.
step_upgrade() {
	local old=$WORK/${suites[0]}.built new=$WORK/$suite.built bindir

	built_root "${suites[0]}"
	built_root "$suite"
	in_root "$old" 'make install'
	bindir=$(in_root "$old" 'pg_config --bindir')
	if [[ $old != "$new" ]]; then
		cp -a "$old${bindir%/bin}" "$new/usr/lib/postgresql/"
		cp -a "$old"/usr/share/postgresql/[0-9]* "$new/usr/share/postgresql/"
		cp -an "$old"/usr/lib/*-linux-gnu/lib*.so.* "$new"/usr/lib/*-linux-gnu/
	fi
	in_root "$new" "GSQL_OLD_BINDIR=$bindir make test TAP=023_pg_upgrade"
}

((EUID == 0)) || die "making a root needs root"
for step in "${steps[@]}"; do
	declare -F "step_$step" >/dev/null || die "there is no step \"$step\""
done
require_packages debootstrap util-linux
mkdir -p "$CACHE" results
WORK=$(mktemp -d "$CACHE/.run.XXXXXX")
is_on "${KEEP:-}" || trap 'rm -rf --one-file-system "$WORK"' EXIT
root=$WORK/root

status=0
for suite in "${suites[@]}"; do
	for step in "${steps[@]}"; do
		log=results/$suite-$step.log

		# In a condition, a failing command would not end the step.
		(
			bootstrap
			fresh_root "$root"
			"step_$step"
		) >"$log" 2>&1 </dev/null &
		if wait $!; then
			echo "$suite, $step: ok"
		else
			echo "$suite, $step: failed; see $log"
			[[ ! -d $root/gsql/results ]] || cp -rT "$root/gsql/results" "results/$suite-$step"
			[[ $step != test || ! -f $root/gsql/gsql.so ]] || keep_build
			status=1
		fi
	done
done
exit $status
