# What the scripts share. They source it; it only defines things.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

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
