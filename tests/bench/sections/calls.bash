# Single system calls against the peers, the transport's limit and the host's filesystem.

measure_calls() {
    local phase files large_mib
    files=$(scaled 15000) # passthrough_ll keeps a descriptor for each
    large_mib=$(scaled 1024)
    for phase in create overwrite list read rename unlink; do
        record "$phase" "$1" workload "$phase" "$files"
    done
    record 'create and fsync' "$1" workload fsync "$(scaled 1000)"
    record 'append 100 B' "$1" workload append "$(scaled 50000)"
    record 'sequential write, MiB' "$1" workload seqwrite "$large_mib"
    evict_large_files
    record 'cold read, MiB' "$1" workload seqread "$large_mib"
    record 'random write 4 KiB' "$1" workload randwrite "$(scaled 20000)"
}

section_calls() {
    echo "## Operations a second, one client"$'\n'
    take_turns measure_calls memtablefs "${PEERS[@]}" limit host
    report_against_peers --ratio 'to limit:memtablefs:limit' --ratio 'to host:memtablefs:host' \
        --mean 6 --chart "$BUILD_DIR/performance.svg"
    say "the chart is $BUILD_DIR/performance.svg"
}
