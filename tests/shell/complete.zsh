# Usage: zsh -f complete.zsh COMPLETION_DIR LINE...
# Types "memtablefs LINE" and a tab into an interactive zsh, and prints "LINE|OFFER" for each offer.
zmodload zsh/zpty
export COMPLETION_DIR=$1 OFFERS=$(mktemp) SETUP=$(mktemp)
trap 'rm -f $OFFERS $SETUP' EXIT
shift

cat >$SETUP <<'END'
fpath=($COMPLETION_DIR $fpath)
autoload -U compinit && compinit -u -D
compadd() {
  local -a offered
  if ((${@[(I)-[ODA]]} == 0)); then
    builtin compadd -O offered "$@"
    print -rl -- "${BUFFER#memtablefs }|"$^offered >>$OFFERS
  fi
  builtin compadd "$@"
}
complete-and-clear() {
  zle complete-word
  BUFFER=
  print finished
}
unsetopt auto_list
zle -N complete-and-clear
bindkey '^I' complete-and-clear
print ready-$((6 * 7))
END

TERM=xterm zpty shell zsh -f -i
zpty -w shell 'source $SETUP'
zpty -r shell screen '*ready-42*'
for line; do
  zpty -w -n shell "memtablefs $line"$'\t'
  zpty -r shell screen '*finished*'
done
cat $OFFERS # first, because the forked shell runs the trap too
zpty -d shell
