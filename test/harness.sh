# shellcheck shell=bash
#
# What "make test", "make lint", "make bench" and "make demo" share: installing missing packages,
# and a throwaway cluster. Source it from the top of the checkout.
#
# The cluster lives in a sandbox directory, which is removed on exit:
#
#   $SANDBOX/install   a copy of PostgreSQL, which is relocatable, with gsql installed in it
#   $SANDBOX/server    the data directory, the socket and the log; private to the server's user

set -euo pipefail

export PG_CONFIG=${PG_CONFIG:-$(make -s print-PG_CONFIG)}

# The caller's connection settings, locale and make flags must not reach what we start.
for variable in $(compgen -e); do
	case $variable in
		PG_CONFIG | PG_TEST_*) ;;
		PG* | LC_* | LANGUAGE | MAKEFLAGS | MFLAGS | MAKELEVEL) unset "$variable" ;;
	esac
done
export LANG=C.UTF-8

die() {
	echo "error: $*" >&2
	exit 1
}

# Whether a switch such as KEEP=1 is on.
is_on() {
	[[ ! ${1,,} =~ ^(|0|no|off|false)$ ]]
}

# Run a command, and show its output only if it fails.
quietly() {
	local output
	output=$("$@" 2>&1) && return
	echo "$output" >&2
	return 1
}

pg_path() {
	"$PG_CONFIG" "--$1" 2>/dev/null
}

has_header() {
	gcc -E -include "$1" -x c /dev/null
}

# Look for what a package provides, not for the package, so that other installations count too.
has_package() {
	case $1 in
		postgresql-[0-9][0-9]) [[ -x $(pg_path bindir)/initdb ]] ;;
		build-essential | debhelper | postgresql-all | postgresql-server-dev-all)
			[[ $(dpkg-query -W -f '${db:Status-Status}' "$1") == installed ]] ;;
		postgresql-server-dev-*) [[ -f $(pg_path includedir-server)/postgres.h ]] ;;
		libc6-dev) has_header stdio.h ;;
		liblz4-dev) has_header lz4.h ;;
		zlib1g-dev) has_header zlib.h ;;
		libkrb5-dev) has_header gssapi/gssapi.h ;;
		libpq-dev) [[ -f $(pg_path includedir)/libpq-fe.h ]] ;;
		libreadline-dev) gcc -E -include stdio.h -include readline/readline.h -x c /dev/null ;;
		libmicrohttpd-dev) has_header microhttpd.h ;;
		libyajl-dev) has_header yajl/yajl_tree.h ;;
		libclang-rt-dev) [[ -f $(clang -print-file-name="libclang_rt.fuzzer-$(uname -m).a") ]] ;;
		llvm) command -v llvm-symbolizer ;;
		libio-pty-perl) perl -MIO::Pty -e 1 ;;
		libipc-run-perl) perl -MIPC::Run -e 1 ;;
		libperl-critic-perl) command -v perlcritic ;;
		python3-psycopg | python3-psycopg2) /usr/bin/python3 -c "import ${1#python3-}" ;;
		libpostgresql-jdbc-java) [[ -f /usr/share/java/postgresql.jar ]] ;;
		default-jdk-headless) command -v javac ;;
		pgbouncer) PATH=$PATH:/usr/sbin command -v pgbouncer ;;
		perl) command -v prove ;;
		util-linux) command -v flock && command -v setpriv ;;
		*) command -v "$1" ;;
	esac >/dev/null 2>&1
}

missing_packages() {
	local package
	for package; do
		has_package "$package" || echo "$package"
	done
}

apt_get() {
	local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -q -y -o DPkg::Lock::Timeout=300)

	command -v apt-get >/dev/null || die "there is no apt-get here; install their equivalents"
	if ((EUID != 0)); then
		command -v sudo >/dev/null || die "there is no sudo here; install them as root"
		apt=(sudo "${apt[@]}")
	fi
	quietly "${apt[@]}" "$@" </dev/null
}

install_packages() {
	echo "Installing them with apt-get, which may take a few minutes."
	# One unreachable source fails the update, yet the others may have all that we need.
	apt_get update || true
	apt_get install --no-install-recommends "$@" || die "could not install $*"
}

require_packages() {
	local missing

	mapfile -t missing < <(missing_packages "$@")
	((${#missing[@]} > 0)) || return 0
	echo "Missing packages: ${missing[*]}"
	install_packages "${missing[@]}"
	mapfile -t missing < <(missing_packages "$@")
	((${#missing[@]} == 0)) || die "still missing, with PG_CONFIG=$PG_CONFIG: ${missing[*]}"
}

# Set PG_MAJOR. On a machine that has no PostgreSQL, choose the newest that apt offers and gsql knows.
choose_postgresql() {
	local versions version

	versions=$(make -s print-POSTGRESQL_VERSIONS)
	if [[ -n $PG_CONFIG ]]; then
		PG_MAJOR=$(pg_path version | sed -E 's/^PostgreSQL ([0-9]+).*/\1/') || true
		[[ " $versions " == *" $PG_MAJOR "* ]] ||
			die "PG_CONFIG=$PG_CONFIG is not the pg_config of PostgreSQL ${versions// / or }"
		return
	fi
	echo "Missing packages: PostgreSQL ${versions// / or } and its headers"
	apt_get update || true
	for version in $versions; do
		[[ -n $(apt-cache pkgnames "postgresql-server-dev-$version") ]] || continue
		PG_MAJOR=$version
		PG_CONFIG=/usr/lib/postgresql/$version/bin/pg_config
		return
	done
	die "apt offers none of them; add the repository at https://apt.postgresql.org"
}

# What building and running the extension needs, and any further packages named.
require_build_packages() {
	choose_postgresql
	require_packages gcc libc6-dev liblz4-dev zlib1g-dev perl util-linux "postgresql-$PG_MAJOR" \
		"postgresql-server-dev-$PG_MAJOR" libpq-dev libkrb5-dev libreadline-dev "$@"
	# The sandbox's own pg_config will come first on the path.
	PG_CONFIG=$(command -v "$PG_CONFIG")
}

# What compiling gsql-server's C needs, and any further packages named.
require_server_packages() {
	require_build_packages libmicrohttpd-dev libyajl-dev "$@"
}

# TypeScript and Oxlint, for the benchmark's driver of Kuzu.
require_node_tools() {
	require_packages npm
	[[ bench/peers/node_modules/.package-lock.json -nt bench/peers/package-lock.json ]] ||
		quietly npm ci --prefix bench/peers --ignore-scripts --no-audit --no-fund ||
		die "could not install the packages of bench/peers/package.json"
}

# Copy the checkout, without what a build has made, into a new directory.
copy_sources() {
	mkdir -p "$1"
	sed -e 's|^/|./|' -e 's|/$||' .gitignore |
		tar -c --exclude=.git --exclude-from=- . | tar -x --no-same-owner -C "$1"
}

# Run make in the checkout. Runs that share a checkout take turns.
locked_make() {
	flock . make -s -j "$(nproc)" "$@"
}

# PostgreSQL refuses to run as root.
as_server() {
	if ((EUID == 0)); then
		setpriv --reuid=nobody --regid="$(id -g nobody)" --clear-groups \
			env HOME="$SANDBOX/server" USER=nobody LOGNAME=nobody "$@"
	else
		"$@"
	fi
}

give_to_server() {
	((EUID != 0)) || chown -R nobody: "$@"
}

# Run a command as the server's user, from a directory that this user can read.
in_server_directory() {
	(cd "$SANDBOX/server" && as_server "$@")
}

# Stop every server in the sandbox, those of an interrupted TAP test included, and remove it.
remove_sandbox() {
	local pid_file

	trap '' INT TERM HUP PIPE
	while IFS= read -r pid_file; do
		in_server_directory pg_ctl stop -m immediate -D "${pid_file%/*}" >/dev/null 2>&1 || true
	done < <(find "$SANDBOX" -name postmaster.pid 2>/dev/null)
	rm -rf "$SANDBOX"
}

# The path must suit a socket, and the server's user must be able to run programs under it.
create_sandbox() {
	local parent

	for parent in "${TMPDIR:-/tmp}" /tmp /var/tmp; do
		[[ $parent =~ ^/[[:alnum:]/._-]{1,50}$ ]] || continue
		SANDBOX=$(mktemp -d "$parent/gsql.XXXXXX" 2>/dev/null) || continue
		trap remove_sandbox EXIT
		trap 'exit 130' INT TERM HUP PIPE
		chmod 755 "$SANDBOX"
		install -m 755 /dev/null "$SANDBOX/probe"
		if as_server test -x "$SANDBOX/probe"; then
			rm "$SANDBOX/probe"
			mkdir -m 700 "$SANDBOX/server"
			give_to_server "$SANDBOX/server"
			return
		fi
		rm -r "$SANDBOX"
	done
	die "found no usable temporary directory; set TMPDIR to one"
}

# Build the targets named, and install the extension into a new sandbox.
build_into_sandbox() {
	local part directory

	create_sandbox
	echo "Building gsql."
	quietly locked_make "$@" || die "the build failed"
	for part in bindir pkglibdir sharedir; do
		directory=$(pg_path $part)
		mkdir -p "$SANDBOX/install$directory"
		tar -C "$directory" -ch --exclude=bitcode . | tar -C "$SANDBOX/install$directory" -x
	done
	quietly locked_make install DESTDIR="$SANDBOX/install" || die "the installation failed"
	chmod -R a+rX "$SANDBOX/install"
	BINDIR=$SANDBOX/install$(pg_path bindir)
	PATH=$BINDIR:$PATH
}

# Add gsql-server, with Studio in it, to the sandbox.
build_server_into_sandbox() {
	require_packages libmicrohttpd-dev libyajl-dev npm
	echo "Building gsql-server."
	quietly locked_make install-server DESTDIR="$SANDBOX/install" || die "the build failed"
	chmod a+rx "$BINDIR/gsql-server"
}

# Start a cluster with the given name=value settings, and point libpq's programs at it.
start_cluster() {
	local data=$SANDBOX/server/data

	export PGHOST=$SANDBOX/server PGPORT=5432 PGUSER=postgres PGDATABASE=postgres
	SERVER_LOG=$SANDBOX/server/postgres.log
	quietly in_server_directory initdb --no-sync -A trust -U postgres -E UTF8 "$data"
	printf '%s\n' "listen_addresses=''" "unix_socket_directories='$PGHOST'" "$@" \
		>>"$data/postgresql.conf"
	if ! quietly in_server_directory pg_ctl start -w -D "$data" -l "$SERVER_LOG"; then
		show_log "$SERVER_LOG"
		die "the server did not start"
	fi
}

show_log() {
	[[ -s $1 ]] || return 0
	echo "--- the end of ${1##*/}"
	tail -n 40 "$1"
}

# Leave the sandbox and its cluster behind on exit, and say how to use and remove them.
keep_cluster() {
	local stop="$BINDIR/pg_ctl stop -D $SANDBOX/server/data"

	((EUID != 0)) || stop="runuser -u nobody -- $stop"
	trap - EXIT
	echo "The cluster will be left running."
	echo "  connect: $BINDIR/psql -h $PGHOST -p $PGPORT -U $PGUSER $PGDATABASE"
	echo "  remove:  (cd / && $stop && rm -r $SANDBOX)"
}
