#!/usr/bin/env bash
# Usage: scripts/lint.sh [FILE...]
# Checks the named files, or all of them, and changes none.
set -euo pipefail
# shellcheck source=common.bash
source "$(dirname "$0")/common.bash"

BUILD=build-lint

# What each folder may include besides itself and memtable.h.
declare -A BELOW=(
    [fs/cli]='fuse history tree'
    [fs/fuse]='history tree'
    [fs/history]='tree'
    [fs/tree]=''
    [engine/dump]='db table log mem base'
    [engine/db]='table log mem base'
    [engine/table]='base'
    [engine/log]='base'
    [engine/mem]='base'
    [engine/base]=''
    [engine/include]=''
)

check_format() {
    clang-format --dry-run --Werror "$@"
}

check_shell() {
    shellcheck --shell=bash "$@"
}

# The placeholder is replaced in every argument, and a scratch path may hold any letter.
check_placeholders() {
    ! grep -HnE 'xargs [^|]*-I ?[[:alnum:]]' "$@"
}

check_python() {
    mypy --strict --no-error-summary --cache-dir "$BUILD/mypy" "$@"
}

# may_include FOLDER HEADER, the header with its opening quote or bracket.
may_include() {
    local folder=$1 header=${2:1}
    case $2 in
    \<fuse*) [[ $folder == fs/fuse ]] ;;
    \<*) ;;
    *..*) false ;;
    \"*/*) [[ " ${folder#*/} ${BELOW[$folder]-} " == *" ${header%%/*} "* ]] ;;
    *) [[ $header == memtable.h ]] ;;
    esac
}

check_layers() {
    local file line directive status=0
    while IFS=: read -r file line directive; do
        if ! may_include "${file%/*}" "${directive#* }"; then
            echo "$file:$line: ${file%/*} may not include ${directive#* ?}"
            status=1
        fi
    done < <(grep -HnoE '^#include [<"][^>"]+' "$@")
    return "$status"
}

check_warnings() {
    local compiler objects=("${@/#/../../}") status=0
    for compiler in gcc clang; do
        # To ninja, FILE^ is the object made from FILE.
        quietly ninja -C "$BUILD/$compiler" -j "$(nproc)" -k 0 "${objects[@]/%/^}" || status=1
    done
    return "$status"
}

# Several files for each process, since starting one costs half as much as checking a file.
check_tidy() {
    printf '%s\0' "$@" | xargs -0 -n 10 -P "$(nproc)" clang-tidy --quiet -p "$BUILD/clang" 2>&1 |
        sed -E '/^[0-9]+ warnings? generated\.$/d'
}

# check NAME PATTERN runs check_NAME on the files that match.
check() {
    local chosen
    mapfile -t chosen < <(printf '%s\n' "${files[@]}" | grep -E "$2")
    if ((${#chosen[@]} > 0)); then
        say "lint: $1"
        "check_$1" "${chosen[@]}" || failed+=("$1")
    fi
}

[[ ${1-} != -* ]] || usage
install_packages build test lint
if (($# > 0)); then
    names=$(realpath -e --relative-to="$ROOT" -- "$@")
else
    names=$(cd "$ROOT" && find engine fs tests scripts .ci -type f | sort)
fi
mapfile -t files <<<"$names"
cd "$ROOT"
for compiler in gcc clang; do
    CC=$compiler configure "$BUILD/$compiler" -Dwerror=true -Ddebug=false
    quietly ninja -C "$BUILD/$compiler" build.ninja
done

failed=()
check format '\.[ch]$'
check shell '\.(sh|bash|bats)$|^\.ci/run$'
check placeholders '\.(sh|bash|bats)$|^\.ci/run$'
check python '\.py$'
check layers '^(engine|fs)/.*\.[ch]$'
check warnings '^(engine|fs)/.*\.c$'
check tidy '\.c$'
((${#failed[@]} == 0)) || die "failed: ${failed[*]}"
