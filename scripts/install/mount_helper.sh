#!/bin/sh
# mount(8) runs this for the type fuse.memtablefs, as: STORE DIR [-sfnv] [-o OPTIONS] [-t TYPE]
# FUSE's own helper knows fstab's options and setuid=USER. This one tells it where the program is,
# since there may be no PATH at boot.
set -eu

usage() {
    echo "usage: ${0##*/} STORE DIR [-sfnv] [-o OPTIONS]" >&2
    exit 1
}

[ $# -ge 2 ] || usage
store=$1 directory=$2 options=defaults
shift 2
while getopts sfnvo:t: flag; do
    case $flag in
    f) exit 0 ;; # a fake mount
    o) options=$options,$OPTARG ;;
    s | n | v | t) ;;
    *) usage ;;
    esac
done
exec /sbin/mount.fuse3 "$store" "$directory" -o "$options" -t '@PROGRAM@'
