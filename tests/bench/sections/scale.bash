# A store far larger than the daemon's memory, beside one a tenth of its size.

FILES_IN_DIRECTORY=1000

# measure_load COLUMN MIB FILES
measure_load() {
    local column=$1 files=$3 directories=$((1 + $3 / FILES_IN_DIRECTORY)) pid
    say "loading $2 MiB and $files files"
    start_subject memtablefs
    pid=$(daemon_pid)
    record 'write the large file, s' "$column" seconds workload seqwrite "$2"
    settle
    record 'bytes written for each of its bytes' "$column" \
        calculate "$(process_figure "$pid" io write_bytes) / $2 / 2^20"
    record 'create the small files, s' "$column" seconds workload create "$files" "$directories"
    settle
    record 'peak memory, MiB' "$column" calculate "$(process_figure "$pid" status VmHWM) / 1024"
    unmount_store
    record 'mount, s' "$column" seconds mount_store
    workload seqread "$2" >/dev/null
    record 'memory for each inode that the kernel holds, B' "$column" \
        memory_for_each_inode "$files" "$directories"
    measure_recovery "$column" "$directories"
    discard_subject
}

# The block cache is kept small, or its filling would count.
memory_for_each_inode() {
    local pid before
    remount_store -o cache_size=1M
    pid=$(daemon_pid)
    before=$(process_figure "$pid" status RssAnon)
    workload list "$1" "$2" >/dev/null
    calculate "($(process_figure "$pid" status RssAnon) - $before) * 1024 / $1"
}

measure_recovery() {
    local pid
    remount_store
    pid=$(daemon_pid)
    workload overwrite "$(scaled 10000)" "$2" >/dev/null
    kill -KILL "$pid"
    record 'mount after kill -9, s' "$1" seconds mount_store
    record 'read by that mount, MiB' "$1" \
        calculate "$(process_figure "$(daemon_pid)" io rchar) / 2^20"
}

flushed_bytes() {
    "$MEMTABLEFS" -C "$MNT" flush >/dev/null
    settle
    du --summarize --block-size=1 "$BACKING" | cut -f 1
}

# growth PHASE COUNT prints the bytes that each operation adds to the flushed store.
growth() {
    local before
    before=$(flushed_bytes)
    workload "$1" "$2" >/dev/null
    calculate "($(flushed_bytes) - $before) / $2"
}

measure_growth() {
    local mib
    mib=$(scaled 2048)
    start_subject memtablefs
    workload seqwrite "$mib" >/dev/null
    record "4 KiB overwrite in a file of $mib MiB" 'bytes added to the store' growth randwrite 2000
    mv "$MNT/large" "$MNT/log"
    record '100 B append to it' 'bytes added to the store' growth append 2000
    discard_subject
}

measure_directory_rename() {
    local round files row='directory renames there and back, a second'
    files=$(scaled 100000)
    start_subject memtablefs
    mkdir -p "$MNT/empty/d0" "$MNT/full"
    WORK_DIR=$MNT/full workload create "$files" 1 >/dev/null
    settle
    for ((round = 0; round < BENCH_ROUNDS; round++)); do
        WORK_DIR=$MNT/empty record "$row" empty workload move-directory 2000
        WORK_DIR=$MNT/full record "$row" "$files files" workload move-directory 2000
    done
    discard_subject
    report --ratio "ratio:$files files:empty"
}

section_scale() {
    echo "## Scale: $(scaled 10240) MiB in one file, and $(scaled 1000000) files of 1 KiB"$'\n'
    measure_load 'a tenth' "$(scaled 1024)" "$(scaled 100000)"
    measure_load all "$(scaled 10240)" "$(scaled 1000000)"
    report --ratio 'ratio:all:a tenth'
    measure_growth
    report
    measure_directory_rename
}
