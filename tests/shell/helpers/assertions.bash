# Assertions that say what they found. In bats `! command` never fails a test: use refute.

fail() {
    printf '%s\n' "$@" >&2
    return 1
}

# assert_equal ACTUAL EXPECTED
assert_equal() {
    [[ $1 == "$2" ]] || fail "expected: $2" "     got: $1"
}

# assert_contains TEXT PART
assert_contains() {
    [[ $1 == *"$2"* ]] || fail "expected: $2" "      in: $1"
}

# assert_content FILE TEXT, final newlines aside.
assert_content() {
    local content
    content=$(cat -- "$1") && assert_equal "$content" "$2"
}

# refute COMMAND...
refute() {
    ! "$@" || fail "succeeded: $*"
}

# fails_with PART COMMAND...: the command fails and says PART.
fails_with() {
    local part=$1 said
    shift
    if said=$("$@" 2>&1); then
        fail "succeeded: $*"
    else
        assert_contains "$said" "$part"
    fi
}

# wait_until COMMAND...: for what happens in the background.
wait_until() {
    local deadline=$((SECONDS + 30))
    until "$@"; do
        ((SECONDS < deadline)) || fail "never came true: $*" || return
        sleep 0.02
    done
}
