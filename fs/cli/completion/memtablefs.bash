# bash completion for memtablefs. Commands and options are read from --help, so they always match
# the program. Where this offers nothing, bash completes file names.

# _memtablefs_section HEADING [COMMAND] prints the lines under that heading of --help.
_memtablefs_section() {
    "${COMP_WORDS[0]}" "${@:2}" --help 2>/dev/null | sed -n "/^$1:/,/^\$/s/^  *//p"
}

_memtablefs_options() {
    _memtablefs_section Options "$@" | sed 's/  .*//' | tr -s ', ' '\n' | grep '^-'
}

# Only the tags that are safe on a command line as they are.
_memtablefs_tags() {
    "${COMP_WORDS[0]}" "$@" tag 2>/dev/null | sed -n 's/^\([[:alnum:]_.-]*\)  .*/\1/p'
}

# Adds the lines of standard input that start as the current word does.
_memtablefs_offer() {
    local word
    while read -r word; do
        [[ $word != "${COMP_WORDS[COMP_CWORD]}"* ]] || COMPREPLY+=("$word")
    done
}

_memtablefs() {
    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
    local index=1 directories=() operands=0 word
    COMPREPLY=()
    while ((index < COMP_CWORD)) && [[ ${COMP_WORDS[index]} == -C ]]; do
        directories+=(-C "${COMP_WORDS[index + 1]/#\~/$HOME}")
        ((index += 2))
    done
    ((index <= COMP_CWORD)) || return 0

    local command=${COMP_WORDS[index]}
    if ((index == COMP_CWORD)) && [[ $current == -* ]]; then
        _memtablefs_offer < <(_memtablefs_options)
        return 0
    elif ((index == COMP_CWORD)) || [[ $command == help ]]; then
        _memtablefs_offer < <(_memtablefs_section Commands | cut -d ' ' -f 1)
        return 0
    fi

    for word in "${COMP_WORDS[@]:index+1:COMP_CWORD-index-1}"; do
        [[ $word != -- ]] || return 0
        [[ $word == -* ]] || ((++operands))
    done
    if [[ $current == -* ]]; then
        _memtablefs_offer < <(_memtablefs_options "$command")
    elif [[ $previous =~ ^--(since|before|at)$ || $command:$operands =~ ^(tag:.|diff:[01]|restore:0)$ ]]; then
        _memtablefs_offer < <(_memtablefs_tags "${directories[@]}")
    fi
}

complete -o default -F _memtablefs memtablefs
