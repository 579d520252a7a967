# What the sections of scripts/bench.sh share. One subject at a time is mounted on $MNT and keeps
# its files in $BACKING.

export MNT=$TMPDIR/mnt BACKING=$TMPDIR/backing PEERS=(passthrough_ll bindfs fuse-overlayfs)
SAMPLES=$TMPDIR/samples

# scaled FULL_SIZE
scaled() {
    local size=$(($1 * BENCH_PERCENT / 100))
    echo $((size > 0 ? size : 1))
}

calculate() {
    awk "BEGIN { printf \"%.6f\\n\", $1 }"
}

# record ROW COLUMN COMMAND...: the command prints the value.
record() {
    local value
    value=$("${@:3}")
    printf '%s\t%s\t%s\n' "$1" "$2" "$value" >>"$SAMPLES"
}

# report [OPTION...] prints what was recorded since the last one.
report() {
    python3 "$ROOT/tests/bench/report.py" "$@" <"$SAMPLES"
    echo
    rm "$SAMPLES"
}

report_against_peers() {
    local IFS=:
    report --ratio "to best peer:memtablefs:${PEERS[*]}" "$@"
}

# seconds COMMAND...
seconds() {
    local start=$EPOCHREALTIME
    "$@" >/dev/null
    calculate "$EPOCHREALTIME - $start"
}

# workload PHASE COUNT [DIRECTORIES] prints the rate, in $WORK_DIR if that is set.
workload() {
    "$BUILD_DIR/tests/bench/workload" "$1" "${WORK_DIR:-$MNT}" "${@:2}"
}

# take_turns FUNCTION SUBJECT... calls it with each, new and empty. Each round starts one subject
# later, so that none always follows the same other.
take_turns() {
    local measure=$1 subjects=("${@:2}") round turn subject
    for ((round = 0; round < BENCH_ROUNDS; round++)); do
        for turn in "${!subjects[@]}"; do
            subject=${subjects[(round + turn) % ${#subjects[@]}]}
            say "round $((round + 1)) of $BENCH_ROUNDS: $subject"
            start_subject "$subject"
            "$measure" "$subject"
            discard_subject
        done
    done
}

start_subject() {
    mkdir "$MNT" "$BACKING"
    case $1 in
    memtablefs) mount_store ;;
    passthrough_ll)
        build_passthrough
        "$BUILD_DIR/passthrough_ll" -o "source=$BACKING,cache=always,default_permissions" "$MNT"
        ;;
    bindfs) bindfs --no-allow-other "$BACKING" "$MNT" ;;
    fuse-overlayfs)
        mkdir "$BACKING"/{lower,upper,work}
        quietly fuse-overlayfs "$MNT" \
            -o "lowerdir=$BACKING/lower,upperdir=$BACKING/upper,workdir=$BACKING/work"
        ;;
    limit) "$BUILD_DIR/tests/bench/limitfs" "$MNT" ;;
    host) ;;
    esac
}

# The next subject must not pay for this one's unwritten pages.
discard_subject() {
    case $(findmnt --noheadings --output FSTYPE --mountpoint "$MNT") in
    fuse.memtablefs) unmount_store ;;
    fuse*) fusermount3 -u "$MNT" ;;
    esac
    rm -rf --one-file-system "$MNT" "$BACKING"
    sync --file-system "$TMPDIR"
}

build_passthrough() {
    local example=/usr/share/doc/libfuse3-dev/examples/passthrough_ll.c flags
    [[ ! -x $BUILD_DIR/passthrough_ll ]] || return 0
    [[ -f $example ]] || die "$example is missing; dpkg may be set to leave out /usr/share/doc"
    read -ra flags < <(pkg-config --cflags --libs fuse3)
    cc -O2 -w -o "$BUILD_DIR/passthrough_ll" "$example" "${flags[@]}"
}

mount_store() {
    "$MEMTABLEFS" mount "$BACKING" "$MNT" "$@"
}

unmount_store() {
    "$MEMTABLEFS" umount "$MNT"
}

# Empties the kernel's caches of the mount and the daemon's own, but not those of the store's files.
remount_store() {
    unmount_store
    mount_store "$@"
}

daemon_pid() {
    jq .pid "$MNT/.memtable/stats"
}

# process_figure PID FILE FIELD, from /proc.
process_figure() {
    awk -v field="$3:" '$1 == field { print $2 }' "/proc/$1/$2"
}

# Processor time so far, in clock ticks.
process_ticks() {
    awk '{ print $14 + $15 }' "/proc/$1/stat"
}

# Waits until the daemon has done nothing for a second.
settle() {
    local pid before=-1
    pid=$(daemon_pid)
    while (($(process_ticks "$pid") != before)); do
        before=$(process_ticks "$pid")
        sleep 1
    done
}

# Drops the contents of large files from the page cache, which needs no root.
evict_large_files() {
    sync --file-system "$TMPDIR"
    find "$MNT/large" "$BACKING" -type f -size +1M \
        -exec dd if={} iflag=nocache count=0 status=none \;
}
