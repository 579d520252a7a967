# For the tests of the commands: `load commands`, after `load helpers`.

# same_unmounted ARGUMENT...: the command succeeds, or finds differences, and prints the same for
# the mount as for the unmounted store. Leaves the store mounted and the output in $output.
same_unmounted() {
    local mounted mounted_status=0 unmounted_status=0
    mounted=$(memtablefs -C "$MNT" "$@") || mounted_status=$?
    unmount_fs
    output=$(memtablefs -C "$STORE" "$@") || unmounted_status=$?
    remount_fs
    assert_equal "$unmounted_status: $output" "$mounted_status: $mounted"
    ((mounted_status == 0)) || [[ $1 == diff && $mounted_status == 1 ]]
}

# on_terminal COMMAND_LINE runs it on a terminal, typing standard input, and prints the screen.
on_terminal() {
    TERM=${TEST_TERM:-xterm} SHELL=bash script --quiet --return --command "$1" /dev/null |
        tr -d '\r'
    return "${PIPESTATUS[0]}"
}

# logged FILTER [ARGUMENT...]: the filter's value for each save, on one line.
logged() {
    memtablefs log --json "${@:2}" | jq -r "$1" | paste -s -d ' '
}

status_field() {
    memtablefs "${@:2}" status --json | jq -r ".$1"
}

# misused PART ARGUMENT...: exits 2, says PART and points to --help.
misused() {
    local said exit_status=0
    said=$(memtablefs "${@:2}" 2>&1 </dev/null) || exit_status=$?
    assert_contains "$said" "$1"
    assert_contains "$said" "--help'."
    assert_equal "$exit_status" 2
}

# help_section HEADING [COMMAND] prints the lines under that heading of --help.
help_section() {
    memtablefs "${@:2}" --help | sed -n "/^$1:/,/^\$/s/^  *//p"
}

command_names() {
    help_section Commands | cut -d ' ' -f 1
}

# option_names [COMMAND]
option_names() {
    help_section Options "$@" | sed 's/  .*//' | grep -oE '(^| )-[-A-Za-z]+' | tr -d ' '
}
