#!/bin/bash
#
# "make deb": build the packages for one PostgreSQL from a copy of the sources, into dist/.

cd "$(dirname "$0")/.." || exit
source test/harness.sh

export DEB_BUILD_OPTIONS=${DEB_BUILD_OPTIONS-nocheck}
require_server_packages npm build-essential debhelper help2man postgresql-server-dev-all
if [[ $DEB_BUILD_OPTIONS == *nocheck* ]]; then
	export DEB_BUILD_PROFILES=nocheck
else
	require_packages postgresql-all
fi

create_sandbox
copy_sources "$SANDBOX/gsql"
echo "Building the packages for PostgreSQL $PG_MAJOR."
(
	cd "$SANDBOX/gsql"
	export PG_SUPPORTED_VERSIONS=$PG_MAJOR
	quietly pg_buildext updatecontrol
	quietly dpkg-buildpackage --build=binary --no-sign
) || die "the build failed"
mkdir -p dist
for package in "$SANDBOX"/*.deb; do
	cp "$package" dist/
	echo "dist/${package##*/}"
done
