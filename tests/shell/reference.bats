# The manual and the completions know all that the program does.
# bats file_tags=packaging
load helpers
load commands

COMPLETION_DIR=$BATS_TEST_DIRNAME/../../fs/cli/completion

# bash_offers WORD...: the last word is the one being typed.
bash_offers() {
    # shellcheck disable=SC2016 # for the inner shell
    bash -c 'source "$0"; COMP_WORDS=(memtablefs "$@") COMP_CWORD=$#; _memtablefs
             printf "%s\n" "${COMPREPLY[@]}"' "$COMPLETION_DIR/memtablefs.bash" "$@"
}

# zsh_offers LINE... prints "LINE|OFFER" for all that zsh offers at the end of each line.
zsh_offers() {
    zsh -f "$BATS_TEST_DIRNAME/complete.zsh" "$COMPLETION_DIR" "$@"
}

assert_has_line() {
    grep -qxF -e "$2" <<<"$1" || fail "no line: $2" "     in: $1"
}

@test "the man page has every command with its options, and every mount option" {
    local page=$PROJECT_DIR/docs/memtablefs.1.scd name option section
    for name in $(command_names); do
        section=$(sed -n "/^## $name\\b/,/^#/p" "$page")
        [[ -n $section ]] || fail "no section for $name"
        for option in $(option_names "$name" | grep -vxE -e '-h|--help'); do
            assert_contains "$section" "*$option*"
        done
    done
    for option in $(option_names) $(help_section 'Mount options' mount | grep -oE '^[a-z_]+'); do
        assert_contains "$(cat "$page")" "*$option*"
    done
}

@test "the manual has every JSON field" {
    mount_fs
    echo one >file
    memtablefs tag start
    mv file renamed
    echo two >>renamed
    local field
    for field in $({
        memtablefs status --json
        memtablefs log --json
        memtablefs tag --json
        memtablefs diff start -p --json
    } | jq -r 'keys[]'); do
        assert_contains "$(cat "$PROJECT_DIR/docs/commands.md")" "\`$field\`"
    done
}

@test "bash completes every command and option" {
    local name
    assert_equal "$(bash_offers -C / '')" "$(command_names)"
    assert_equal "$(bash_offers -)" "$(option_names)"
    for name in $(command_names); do
        assert_equal "$(bash_offers "$name" -)" "$(option_names "$name")"
    done
    assert_equal "$(bash_offers log --s)" --since
}

@test "zsh completes every command and option" {
    require_tools zsh
    local names offers name option
    mapfile -t names < <(command_names)
    offers=$(zsh_offers '' - "${names[@]/%/ -}")
    for option in $(option_names); do
        assert_has_line "$offers" "-|$option"
    done
    for name in "${names[@]}"; do
        assert_has_line "$offers" "|$name"
        for option in $(option_names "$name"); do
            assert_has_line "$offers" "$name -|$option"
        done
    done
}

@test "tags are completed where a point goes, and are never run" {
    require_tools zsh
    mount_fs
    memtablefs tag v1
    # shellcheck disable=SC2016 # text
    memtablefs tag '$(>ran)'
    assert_equal "$(bash_offers restore '')" v1
    assert_equal "$(bash_offers restore v1 '')" ""
    assert_equal "$(bash_offers diff v1 -- '')" ""
    assert_equal "$(cd / && bash_offers -C "$MNT" log --since v)" v1
    local offers
    offers=$(zsh_offers 'restore ' "-C $STORE prune --before ")
    assert_has_line "$offers" "restore |v1"
    assert_has_line "$offers" "-C $STORE prune --before |v1"
    [[ ! -e ran ]]
}
