#!/usr/bin/env bash
# Usage: scripts/run.sh [STORE DIR]
# Installs what is missing, builds, and mounts STORE on DIR (both in ~/memtablefs-demo by default).
set -euo pipefail
# shellcheck source=common.bash
source "$(dirname "$0")/common.bash"

[[ $# == 0 || ($# == 2 && $1 != -*) ]] || usage
store=$(realpath -ms -- "${1:-$HOME/memtablefs-demo/store}")
directory=$(realpath -ms -- "${2:-$HOME/memtablefs-demo/data}")
program=$ROOT/build/fs/cli/memtablefs

is_mounted() {
    findmnt --source "$(realpath -m "$store")" --mountpoint "$directory" &>/dev/null &&
        stat --file-system "$directory" &>/dev/null
}

install_packages build
install_mtab
[[ -f $ROOT/build/build.ninja ]] || configure "$ROOT/build" -Dtests=false
build "$ROOT/build" fs/cli/memtablefs

if is_mounted; then
    say "already mounted"
else
    mkdir -p "$(dirname "$store")"
    # This fails on a dead mount, which `mount` clears; any other cause it reports itself.
    mkdir -p "$directory" 2>/dev/null || true
    "$program" mount "$store" "$directory"
fi

cat <<TEXT

The store $store is mounted on $directory. Try:

  export PATH=$(printf %q "${program%/*}"):\$PATH
  cd $(printf %q "$directory")
  echo one > greeting; memtablefs tag first
  echo two > greeting; rm greeting
  ls .snapshots
  memtablefs log greeting
  memtablefs restore first greeting && cat greeting
  cat .memtable/entries

To unmount:

  cd && $(printf %q "$program") umount $(printf %q "$directory")
TEXT
