#!/bin/bash
#
# build.sh SANDBOX: build earlier commits for test/t/024_releases.pl, each into a copy of the sandbox's
# PostgreSQL at SANDBOX/releases/NAME. FROM names versions or commits, or is "all". Without it this
# builds the latest release, or else says why it cannot in SANDBOX/releases/skipped.

cd "$(dirname "$0")/../.." || exit
source test/harness.sh

readonly SANDBOX=$1 RELEASES=$1/releases SOURCE=$1/source

versions=()
declare -A commits majors
while read -r version commit major _; do
	versions+=("$version")
	commits[$version]=$commit
	majors[$version]=$major
done < <(grep '^[0-9]' test/compatibility/releases)

MAJOR=$(pg_path version | grep -oE '[0-9]+' | head -n 1)

builds_here() {
	[[ ,${majors[$1]:-$MAJOR}, == *,$MAJOR,* ]]
}

# Why a version or commit cannot be built here, or nothing.
obstacle() {
	local commit=${commits[$1]:-$1}

	if ! git cat-file -e "$commit^{commit}" 2>/dev/null; then
		echo "git finds no commit $commit here"
	elif ! builds_here "$1"; then
		echo "gsql $1 builds on PostgreSQL ${majors[$1]}, and this is $MAJOR"
	fi
}

make_source() {
	make -s -j "$(nproc)" -C "$SOURCE" OPTIMIZE='-O0 -g0 -w -pipe' "$@"
}

# No request is for Studio, which would take npm.
install_server() {
	require_packages libmicrohttpd-dev libyajl-dev
	mkdir "$SOURCE/src/studio/dist"
	touch "$SOURCE"/src/studio/dist/{index.html,studio.js,studio.css}
	make_source -o src/studio/dist/index.html install-server DESTDIR="$1"
}

build() {
	local copy=$RELEASES/${1//[^[:alnum:].]/_}

	echo "Building gsql $1."
	mkdir "$SOURCE"
	git archive "${commits[$1]:-$1}" | tar -C "$SOURCE" -x
	cp -al "$SANDBOX/install" "$copy"
	find "$copy" -name 'gsql*' -type f -delete
	quietly make_source install DESTDIR="$copy" || die "the build of $1 failed"
	[[ ! -d $SOURCE/src/server ]] || quietly install_server "$copy" || die "the build of $1 failed"
	ln -s ".$(pg_path bindir)" "$copy/bin"
	chmod -R a+rX "$RELEASES"
	rm -r "$SOURCE"
}

read -ra wanted <<<"${FROM:-${versions[-1]}}"
if [[ ${FROM:-} == all ]]; then
	wanted=()
	for version in "${versions[@]}"; do
		! builds_here "$version" || wanted+=("$version")
	done
	((${#wanted[@]} > 0)) || die "no release builds on PostgreSQL $MAJOR"
fi
mkdir -m 755 "$RELEASES"
for name in "${wanted[@]}"; do
	reason=$(obstacle "$name")
	if [[ -z $reason ]]; then
		build "$name"
	elif [[ -z ${FROM:-} ]]; then
		echo "$reason" | install -m 644 /dev/stdin "$RELEASES/skipped"
	else
		die "$reason"
	fi
done
