#!/usr/bin/env bash
# Usage: tests/shell/run.sh [BATS OPTION...] FILE...
# Runs bats. For root it does so in a mount namespace of its own, where normal users may use FUSE
# whatever the machine's settings are, and from which no mount can be left behind.
set -euo pipefail

open_fuse_to_users() {
    local scratch
    scratch=$(mktemp -d)
    mount -t tmpfs -o size=64k tmpfs "$scratch"
    cp -a /dev/fuse "$scratch/fuse"
    chmod 666 "$scratch/fuse"
    mount --bind "$scratch/fuse" /dev/fuse
    if [[ -f /etc/fuse.conf ]]; then
        install -m 644 <(echo user_allow_other) "$scratch/fuse.conf"
        mount --bind "$scratch/fuse.conf" /etc/fuse.conf
    fi
    umount "$scratch"
    rmdir "$scratch"
}

# The namespace starts with a copy of every mount, which would keep an unmounted daemon alive.
drop_copies_of_mounts() {
    local target
    while read -r target; do
        target=$(printf %b "$target")
        if [[ $PWD/ != "$target"/* ]]; then
            umount --lazy --no-canonicalize --internal-only "$target" 2>/dev/null || true
        fi
    done < <(findmnt --raw --noheadings --output TARGET,FSTYPE | awk '$2 ~ /^fuse/ { print $1 }')
}

if [[ ${1-} == --in-namespace ]]; then
    shift
    drop_copies_of_mounts
    open_fuse_to_users
elif ((EUID == 0)) && [[ -c /dev/fuse ]] && unshare --mount true 2>/dev/null; then
    exec unshare --mount --propagation private "$0" --in-namespace "$@"
fi
exec bats --print-output-on-failure "$@"
