# What the scripts share. They source it; it only defines things.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# shellcheck source=packages.bash
source "$ROOT/scripts/packages.bash"

say() {
    printf '== %s\n' "$*" >&2
}

die() {
    printf '%s: %s\n' "${0##*/}" "$*" >&2
    exit 1
}

# Shows a command's output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1) || {
        printf '%s\n' "$output" >&2
        return 1
    }
}

# configure DIRECTORY [MESON OPTION...]
configure() {
    local directory=$1
    shift
    if [[ ! -f $directory/build.ninja ]]; then
        quietly meson setup "$@" "$directory" "$ROOT"
    elif (($# > 0)); then
        quietly meson configure "$@" "$directory"
    fi
}

# build DIRECTORY [TARGET...]
build() {
    say "building in ${1#"$ROOT"/}"
    if [[ -t 1 ]]; then
        ninja -C "$@"
    else
        quietly ninja -C "$@"
    fi
}

# Prints the comment at the head of the script, and exits as wrong usage does.
usage() {
    sed -n '2,/^[^#]/s/^# \?//p' "$0" >&2
    exit 2
}

# summarize FILE... adds up lines of "passed failed skipped". Fails if a test failed or none passed.
summarize() {
    awk '{ passed += $1; failed += $2; skipped += $3 }
        END {
            printf "%d passed, %d failed, %d skipped\n", passed, failed, skipped
            exit (failed > 0 || passed == 0)
        }' "$@"
}
