# Small changes beside a large write, and the cost of doing nothing.

IDLE_SECONDS=10

measure_touch() {
    local waits median p99 longest
    waits=$(workload seqwrite "$(scaled 10240)" | workload touch)
    read -r median p99 longest <<<"$waits"
    record 'touch, median, ms' "$1" echo "$median"
    record 'touch, 99th percentile, ms' "$1" echo "$p99"
    record 'touch, longest, ms' "$1" echo "$longest"
    [[ $1 != memtablefs ]] || measure_idling
}

wakeups() {
    cat "/proc/$1"/task/*/status | awk '/ctxt_switches/ { sum += $2 } END { print sum }'
}

measure_idling() {
    local pid ticks woken
    pid=$(daemon_pid)
    settle
    sleep 2 # past the last background sync
    ticks=$(process_ticks "$pid")
    woken=$(wakeups "$pid")
    sleep $IDLE_SECONDS
    record "idle for $IDLE_SECONDS s, processor ms" memtablefs \
        calculate "($(process_ticks "$pid") - $ticks) * 1000 / $(getconf CLK_TCK)"
    record "idle for $IDLE_SECONDS s, wake-ups" memtablefs echo $(($(wakeups "$pid") - woken))
}

section_latency() {
    echo "## Waits during a write of $(scaled 10240) MiB, and idling after it"$'\n'
    BENCH_ROUNDS=1 take_turns measure_touch memtablefs host
    report
}
