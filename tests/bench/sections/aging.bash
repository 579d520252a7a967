# What history costs the present: one directory in a fresh store, and in one with a long past.

AGING_FILES=1000

# cold_milliseconds PHASE COUNT: just after a mount the daemon answers, not the kernel's caches.
cold_milliseconds() {
    local rate
    remount_store
    rate=$(workload "$1" "$2" 1)
    calculate "1000 * $2 / $rate"
}

# Sets $old_seq to a number from before the aging, at which the files hold the same bytes.
fill_directory() {
    start_subject memtablefs
    workload create $AGING_FILES 1
    workload overwrite $AGING_FILES 1
    old_seq=$(<"$MNT/.memtable/seq")
    if [[ $1 == aged ]]; then
        workload churn "$(scaled 100000)" 1
        workload rewrite "$(scaled 200000)" 1
    fi
    workload overwrite $AGING_FILES 1
    settle
    unmount_store
    mv "$BACKING" "$TMPDIR/$1"
    discard_subject
}

# measure_reads COLUMN
measure_reads() {
    record 'list 1,000 files' "$1" cold_milliseconds list $AGING_FILES
    record 'read 1,000 files' "$1" cold_milliseconds read $AGING_FILES
    record 'read the overwritten file once' "$1" cold_milliseconds read 1
    record 'read it 1,000 times with O_DIRECT' "$1" cold_milliseconds reread 1000
}

measure_age() {
    local BACKING=$TMPDIR/$1
    mount_store
    measure_reads "$1"
    [[ $1 != aged ]] || WORK_DIR=$MNT/.snapshots/$old_seq measure_reads snapshot
    unmount_store
}

section_aging() {
    local old_seq round
    echo "## Milliseconds after $(scaled 100000) deletes and $(scaled 200000) overwrites"$'\n'
    fill_directory fresh >/dev/null
    fill_directory aged >/dev/null
    mkdir "$MNT"
    for ((round = 0; round < 3 * BENCH_ROUNDS; round++)); do
        measure_age fresh
        measure_age aged
    done
    rm -r "$MNT" "$TMPDIR"/{fresh,aged}
    report --ratio 'aged to fresh:aged:fresh' --ratio 'snapshot to aged:snapshot:aged'
}
