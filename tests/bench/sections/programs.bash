# Real programs, with one client and with four, each in a directory of its own.

export GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1

step_unpack() {
    tar --extract --no-same-owner --file "$TMPDIR/tree.tar"
}

step_grep() {
    grep -r struct tree | wc -l
}

step_git() {
    git init -q
    git add tree
    git -c user.name=bench -c user.email=bench@example.invalid -c gc.auto=0 commit -qm all
    git rev-parse HEAD:tree
}

step_remove() {
    rm -r tree
}

step_sqlite() {
    sqlite3 -bail database <"$TMPDIR/commits.sql"
}

# The tree is the system's C and C++ headers. What each step prints on the host is the truth.
prepare_programs() {
    local step
    (cd /usr/include && find linux c++ -type f) | sort | sed -n "1,$(scaled 1500)p" >"$TMPDIR/names"
    tar --create --file "$TMPDIR/tree.tar" --directory /usr/include --transform 's,^,tree/,' \
        --files-from "$TMPDIR/names"
    {
        echo 'CREATE TABLE t(number, data);'
        seq -f 'INSERT INTO t VALUES (%g, randomblob(200));' "$(scaled 300)"
        echo 'SELECT sum(number) FROM t; PRAGMA integrity_check;'
    } >"$TMPDIR/commits.sql"
    mkdir "$TMPDIR/truth"
    for step in unpack grep git remove sqlite; do
        (cd "$TMPDIR/truth" && "step_$step" >"$TMPDIR/$step.expected")
    done
}

# run_clients STEP CLIENTS
run_clients() {
    local client pid pids=()
    for ((client = 0; client < $2; client++)); do
        (
            cd "$MNT/$2-$client" || exit
            "step_$1" | cmp - "$TMPDIR/$1.expected" >&2
        ) &
        pids+=($!)
    done
    for pid in "${pids[@]}"; do
        wait "$pid" || die "$1 failed or gave the wrong result"
    done
}

# step_rate STEP CLIENTS UNITS_FOR_EACH
step_rate() {
    local elapsed
    elapsed=$(seconds run_clients "$1" "$2")
    calculate "$2 * $3 / $elapsed"
}

measure_programs() {
    local clients files who
    files=$(wc -l <"$TMPDIR/names")
    mkdir "$MNT"/{1-0,4-{0..3}}
    for clients in 1 4; do
        who="$clients at once"
        record "tar -x, $who" "$1" step_rate unpack "$clients" "$files"
        record "grep -r, $who" "$1" step_rate grep "$clients" "$files"
        record "git add and commit, $who" "$1" step_rate git "$clients" "$files"
        record "rm -r, $who" "$1" step_rate remove "$clients" "$files"
        record "SQLite commits, $who" "$1" step_rate sqlite "$clients" "$(scaled 300)"
    done
}

section_programs() {
    echo "## Real programs: files or commits a second"$'\n'
    prepare_programs
    take_turns measure_programs memtablefs "${PEERS[@]}" host
    report_against_peers --ratio 'to host:memtablefs:host'
}
