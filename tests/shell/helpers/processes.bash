# Ends what a test started. A process that waits for a hung daemon cannot be killed, but killing
# the daemon aborts its connection and frees them all; so the watchdog kills both.

# descendants PID [SPARED PID...]
descendants() {
    ps -e -o pid=,ppid= | awk -v top="$1" -v spared=" ${*:2} " '
        { parent[$1] = $2 }
        END {
            for (pid in parent) {
                for (up = pid; up != top && up in parent && !index(spared, " " up " ");)
                    up = parent[up]
                if (up == top && pid != top) print pid
            }
        }'
}

# Daemons that went into the background: they hold a store in the test's directory.
detached_daemons() {
    local pid
    for pid in $(pgrep -x memtablefs); do
        find "/proc/$pid/fd" -lname "$TEST_DIR/*" -printf "$pid\n" -quit 2>/dev/null
    done
}

kill_each() {
    local pids
    mapfile -t pids
    kill -KILL "${pids[@]}" 2>/dev/null || true
}

end_clients() {
    local pids
    pids=$(descendants $$ "${WATCHDOG_PID-}" "${DAEMON_OF[@]}")
    kill_each <<<"$pids"
    # shellcheck disable=SC2086 # a list of numbers
    wait $pids 2>/dev/null || true
}

# end_everything [SPARED PID]
end_everything() {
    local pids
    pids=$(descendants $$ "$@" && detached_daemons)
    kill_each <<<"$pids"
}

# start_watchdog SECONDS. It ends with everything else, and leaves a report if it fired.
start_watchdog() {
    (
        trap - DEBUG ERR
        set +e
        sleep "$1" || exit # the sleep may be killed a moment before this shell
        echo "timed out after $1 seconds" >"$TEST_DIR/.reports/timeout"
        self=$BASHPID
        while [[ -d $TEST_DIR ]]; do
            end_everything "$self"
            sleep 2
        done
    ) &>/dev/null 3>&- 4>&- &
    WATCHDOG_PID=$!
    disown "$WATCHDOG_PID"
}
