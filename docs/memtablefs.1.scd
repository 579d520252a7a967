memtablefs(1)

# NAME

memtablefs - a directory that keeps every version of its files

# SYNOPSIS

*memtablefs* [*-C* _DIR_] _COMMAND_ [_ARGUMENT_...]

# DESCRIPTION

memtablefs mounts a _store_, an ordinary directory, as a filesystem. Each change
gets the next sequence number, and the whole tree as it stood at any number can
be read, compared and restored.

A _save_ is a change worth showing. Of a run of changes through one open file
only the last is one; an fsync or a pause of a few seconds ends the run.

*-C* _DIR_
	Change to _DIR_ first, as *git*(1) does. It may be repeated.

*-h*, *--help*
	List the commands, or after a command, show its options and an example.
	*memtablefs help* _COMMAND_ does the same.

*-V*, *--version*
	Show the version.

# COMMANDS

Options may stand before or after a command's arguments, and *--* ends them.

## mount STORE DIR

Mount _STORE_ on _DIR_, creating the store if it is missing or empty. Returns once
the mount serves requests. The word *mount* may be left out if _STORE_ has a slash
in it, which is how *mount*(8) calls the program for the type *fuse.memtablefs*.

*-f*, *--foreground*
	Stay in the foreground, and log to standard error instead of syslog.

*-o*, *--options* _OPTION_,...
	See MOUNT OPTIONS. It may be repeated.

## umount DIR

Unmount _DIR_. Returns once all changes are durable and the store is unlocked.
Commands that are still running on the mount end with it.

## status

Show the range of sequence numbers, the space that the present and history take,
the state of the engine, and any errors.

*--json*
	Print one JSON object.

## log [PATH]

List the saves, newest first: of a file, even a deleted one, of all that is under
a directory, or without _PATH_ of the whole tree.

*-n*, *--max-count* _N_
	List only the newest _N_.

*--since* _AT_
	List only the saves after a number or tag, or from a time on. If _AT_ was
	pruned, warn and list what is left.

*-f*, *--follow*
	List the newest 10 saves, or those that *-n* and *--since* select, oldest
	first. Then list each new one, until the filesystem is unmounted.

*--json*
	Print a JSON object for each save.

## diff AT [AT2] [-- PATH]

List the paths that were added, modified, deleted and renamed from _AT_ to _AT2_,
or to now. Contents, types, modes, owners and extended attributes count; times do
not. Without _PATH_ it covers the whole tree.

*-p*, *--patch*
	Add a unified diff of the text files, which *patch -p1* applies. This runs
	*diff*(1).

*--json*
	Print a JSON object for each path.

## restore AT PATH

Make _PATH_, with all that is under it, what it was at _AT_. Deleted parents come
back, and what was added since is removed. This is one new change, so another
restore undoes it. It prints nothing, except on a terminal when it removed
something or had nothing to do.

*--dry-run*
	List what would change, and change nothing.

*-v*, *--verbose*
	List what changed, and the number that undoes it.

## tag [NAME [AT]]

List the tags, or give a name to _AT_ or the present. A tagged point survives
pruning. _NAME_ is a file name that does not start with *@*, *+* or *-*, has no
space at either end, and cannot be read as a number or a time.

*-d*, *--delete*
	Drop the tag _NAME_. The next *prune* frees what only it held.

*--json*
	Print a JSON object for each tag.

## prune

Drop old history for good, and wait until its space is free. It says what will
go, and asks.

*--before* _AT_
	Keep _AT_, all that came after it, and the tags.

*--all*
	Keep only the present and the tags.

*--dry-run*
	Say what would go, and change nothing.

*-y*, *--yes*
	Do not ask. Required unless standard input and error are a terminal.

## purge PATH

Erase every file that was ever at or under _PATH_, under all its names, from the
present, from every snapshot and tag, and from the store's files. Copies of it
stay. It says what will go, and asks.

*--dry-run*
	List all that would go, and change nothing.

*-y*, *--yes*
	As for *prune*.

## flush

Freeze the memtable, and wait until it is written to tables.

## compact

Flush, merge the tables, collect the value log's garbage, and wait for it all.
No history is lost.

## import FILE

Apply the MMT1 dump _FILE_ as one change, each key a path. A bad dump changes
nothing. *-* is standard input.

## export FILE

Write the files as an MMT1 dump, with a tombstone for each deleted one, and say
what the format cannot carry. *-* is standard output.

*--at* _AT_
	Export that point instead of the present.

*--live*
	Leave the tombstones out.

## check STORE

Verify every checksum and the tree of a store that is not mounted.

*--salvage* _NEW_STORE_
	Copy the present and the tagged points to a new store. A file that cannot
	be read whole is left out and named. _STORE_ is never written to.

# PATHS

A command works on the mount that holds its _PATH_, or else the working
directory. Neither needs to exist any more. A symbolic link at the end of _PATH_
stands for itself if it is in a mount, and otherwise for what it leads to. A path
in a snapshot stands for the same path in the tree.

If the working directory is a store, mounted or not, the command works on that
store. _PATH_ then starts at the tree's root, and no link in it is followed.

Only the mount's owner and root may run commands on a mount.

# POINTS, SIZES AND DURATIONS

_AT_ is a sequence number, a tag or a time. Number 0 is the empty tree. A time
stands for the last change not after it, and may have *@* before it:

*2026-12-20 10:15*, *2026-12-20T10:15:07.25*
	Local time. It covers the whole second, or the whole of a fraction's last
	digit, so a time copied from *log* includes that save.

*2026-12-20T10:15Z*, *2026-12-20 10:15 +01:00*
	UTC, or that offset from it. A time that daylight saving skips or repeats
	needs one, and *log* prints one in a repeated hour.

*2026-12-20*
	The start of that day.

*10:15*, *yesterday 10:15*
	That time today, or the day before.

*now*, *yesterday*, *10 minutes ago*, *2h*
	That long ago, where *yesterday* is 24 hours.

A _DURATION_ is one or more numbers with the units *ms*, *s*, *m*, *h*, *d* or *w*, or
their names: *90s*, *1h30m*, *1.5 days*. Letter case never matters, so *M* too is
minutes. Months and years are refused.

A _SIZE_ is a number of bytes, or has a unit from *K* to *E*, in any letter case.
*64m*, *64MB* and *64MiB* are the same: each unit is a power of 1024.

# MOUNT OPTIONS

*memtable_size*=_SIZE_
	When to freeze and flush the memtable. The default is 64M.

*index*=*art*|*skiplist*
	The memtable's index. The default is *art*.

*cache_size*=_SIZE_
	The block cache. The default is 64M.

*sync_interval*=_DURATION_
	The longest that a change waits for a sync. The default is 1s, and 0 syncs
	every change.

*keep*=_DURATION_, *max_history*=_SIZE_
	Prune what is older, or beyond that size. Without them nothing is dropped.

*at*=_AT_
	Mount that point, read-only.

*show_hidden*
	List _.snapshots_ and _.memtable_ in the root.

*shared_history*
	Open _.snapshots_ to other users under *allow_other*.

*ro*, *allow_other*, *nofail* and the like
	As in *mount.fuse3*(8) and *fstab*(5).

# FILES

These are at the root of a mount. They open by name, but are not listed.

_.snapshots/NUMBER_, _.snapshots/TAG_, _.snapshots/@2026-12-20T10:15:00_
	The whole tree at that point, read-only. A time here needs its date. The
	directory lists the newest 1,000 saves and all tags; *mkdir* and *rmdir* in it
	set and drop a tag.

_.memtable/seq_
	The present's number.

_.memtable/stats_
	The same as *status --json*.

_.memtable/entries_
	Each version in the memtables, a line for each.

# ENVIRONMENT

*TZ*
	The zone in which a command reads and prints times.

*NO_COLOR*
	Unless empty, turns colour off. *TERM=dumb* turns off progress too.

# EXIT STATUS

*0*
	Success. For *diff*, no differences.

*1*
	Failure, or a question answered with no. For *diff*, some differences. For
	*check*, damage or loss.

*2*
	Wrong usage, which includes a malformed time, a missing *--yes* and a *-C*
	that leads nowhere. For *diff*, any failure.

# EXAMPLES

See what a script did, and take it back:

```
memtablefs tag before-script
./script.sh
memtablefs diff before-script -p
memtablefs restore before-script .
```

# SEE ALSO

_commands.md_, installed in _share/doc/memtablefs_, describes the output for
scripts, with every JSON field.

*diff*(1), *fusermount3*(1), *patch*(1), *mount.fuse3*(8)
