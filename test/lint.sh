#!/bin/bash
#
# "make lint" and "make format". The arguments name the checks to run; FILES narrows the C files.

cd "$(dirname "$0")/.." || exit
source test/harness.sh

readonly JOBS=2

# The directories of src, from the top down. A file includes headers of its own and of later ones.
# Any other directory, such as that of a program, includes only its own. All may include compat.
readonly LAYERS=(commands library functions loader planner executor compiler accum catalog parser
	storage storage/sort storage/codec)

files_named() {
	find src test bench docs \( -name node_modules -o -path bench/cache -o -path src/studio/dist \) -prune -o \
		-type f -regextype posix-extended -regex ".*\.($1)" -print | sort
}

c_files() {
	if [[ -n ${FILES:-} ]]; then
		xargs -n 1 <<<"$FILES" | grep -E "\.($1)$" || true
	else
		files_named "$1"
	fi
}

# The build's value of a variable, less the flags that write dependency files.
build_flags() {
	make -s "print-$1" | sed 's/ -MMD -MP//'
}

check_reformat() {
	c_files 'c|h' | xargs -r clang-format -i
}

check_format() {
	c_files 'c|h' | xargs -r clang-format --dry-run --Werror
}

# Assertions are compiled too, since the packaged server's headers leave them out.
check_compiler() {
	local command assertions

	read -ra command <<<"$(build_flags CC) $(build_flags CPPFLAGS) $(build_flags CFLAGS)"
	command+=(-fopenmp -Werror -g0)
	assertions=(-DUSE_ASSERT_CHECKING -fsyntax-only)
	c_files c | xargs -r -P $JOBS -n 1 "${command[@]}" -S -o /dev/null &&
		c_files c | xargs -r -P $JOBS -n 1 "${command[@]}" "${assertions[@]}"
}

# PostgreSQL's headers count as system headers, so that its macros raise no findings.
check_tidy() {
	local flags

	read -ra flags <<<"$(build_flags CPPFLAGS | sed 's|-I/|-isystem /|g')"
	c_files c | xargs -r -P $JOBS -I {} clang-tidy --quiet {} -- "${flags[@]}" -fwrapv \
		-fno-strict-aliasing -fno-caret-diagnostics
}

# Whether a file in one directory of src may include a header in another. Files in src itself
# belong to no layer.
may_include() {
	[[ $1 == "$2" || $1 == . || $2 == . || $2 == compat || " ${LAYERS[*]} " =~ \ $1(\ .*)?\ $2\  ]]
}

# A header that src does not have is PostgreSQL's, or the including file's neighbor.
check_layers() {
	local file line header from to status=0

	while IFS=': "' read -r file line _ header _; do
		from=./${file#src/} to=./$header
		from=${from%/*} to=${to%/*}
		if [[ $header == *../* ]] || { [[ -f src/$header ]] && ! may_include "${from#./}" "${to#./}"; }; then
			echo "$file:$line: including $header goes against the order of LAYERS in test/lint.sh" >&2
			status=1
		fi
	done < <(c_files 'c|h' | grep '^src/' | xargs -r grep -Hn '^#include "')
	return $status
}

# The packages state the version too.
check_versions() {
	local version release

	version=$(make -s print-VERSION_OF_GSQL)
	release=$(sed -nE '1s/^gsql \((.*)\).*/\1/p' debian/changelog)
	[[ $release == "$version".* && $(grep -cF "\"version\": \"$release\"" META.json) == 2 ]] ||
		! echo "debian/changelog and META.json must have the same version, $version.N" >&2
}

check_shell() {
	files_named sh | xargs shellcheck .ci/run debian/build.sh
}

check_perl() {
	files_named 'pl|pm' | xargs -r perlcritic --quiet --profile .perlcriticrc
}

check_python() {
	files_named py | xargs mypy --strict --no-error-summary --cache-dir /dev/null &&
		files_named py | xargs flake8
}

check_typescript() {
	(cd bench/peers && node_modules/.bin/tsc --noEmit && node_modules/.bin/oxlint --deny-warnings ./*.ts) &&
		npm run --silent --prefix src/studio check
}

(($# > 0)) || set -- format layers versions compiler tidy shell perl python typescript
for check; do
	case $check in
		format | reformat) require_packages clang-format ;;
		layers | versions) ;;
		compiler) require_server_packages && make -s src/library/algorithms.inc ;;
		tidy) require_server_packages clang-tidy && make -s src/library/algorithms.inc ;;
		shell) require_packages shellcheck ;;
		perl) require_packages libperl-critic-perl ;;
		python) require_packages mypy flake8 python3-psycopg ;;
		typescript) require_node_tools && quietly locked_make src/studio/node_modules/.package-lock.json ;;
		*) die "unknown check \"$check\"; choose from format, layers, versions, compiler, tidy, shell, perl, python and typescript" ;;
	esac
done

failures=()
for check; do
	echo "lint: $check"
	"check_$check" || failures+=("$check")
done
((${#failures[@]} == 0)) || die "these checks failed: ${failures[*]}"
