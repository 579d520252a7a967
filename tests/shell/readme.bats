# The README tells the truth.
# bats file_tags=packaging
load helpers

transcript() {
    # shellcheck disable=SC2016 # Markdown's backquotes
    sed -n '/^```console$/,/^```$/{/^```/!p}' "$PROJECT_DIR/README.md"
}

# Leaves out what differs between runs: times, the user, and how a terminal lays out columns.
essence() {
    sed -E 's/[0-9]{4}(-[0-9]{2}){2} [0-9:]{8}( +[a-z]+) +[^ ]+/TIME\2 USER/' | tr -s ' \n' ' '
}

@test "the README's transcript is what the commands print" {
    require_fuse
    local commands printed
    commands=$(transcript | sed -n 's/^\$ //p')
    assert_contains "$commands" restore
    printed=$(HOME=$TEST_DIR bash -e -c "$commands" 2>&1 3>&- 4>&-)
    assert_equal "$(essence <<<"$printed")" "$(transcript | grep -v '^\$ ' | essence)"
}

@test "every link between the manual's pages leads somewhere" {
    local page target count=0
    for page in "$PROJECT_DIR"/README.md "$PROJECT_DIR"/docs/*.md; do
        while read -r target; do
            [[ -e ${page%/*}/$target ]] || fail "$page links to $target"
            count=$((count + 1))
        done < <(grep -oP '\]\(\K[^):#]+(?=[)#])' "$page")
    done
    ((count > 0))
}
