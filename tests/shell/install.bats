# `meson install` into a scratch root.

# bats file_tags=packaging
load helpers

setup() {
    begin_test
    prefix=$(meson introspect --buildoptions "$BUILD_DIR" |
        jq --raw-output '.[] | select(.name == "prefix").value')
    installed=$TEST_DIR/root$prefix
    meson install -C "$BUILD_DIR" --no-rebuild --quiet --destdir "$TEST_DIR/root"
}

# Runs the script on standard input where the scratch root stands in for the real prefix.
as_if_installed() {
    require_root
    require_fuse
    [[ $prefix == /usr/local ]] || skip "would hide $prefix"
    unshare --mount true || skip "needs a mount namespace"
    # shellcheck disable=SC2016 # for the inner shell
    PATH=$prefix/sbin:$prefix/bin:/usr/sbin:/usr/bin:/sbin:/bin unshare --mount \
        sh -ec 'mount --bind "$1" "$2"; exec sh -ex' - "$installed" "$prefix"
}

@test "everything is installed, and nothing else" {
    run -0 find "$installed" ! -type d ! -path '*/share/doc/*' -printf '%f\n'
    assert_equal "$(grep -v '^libmemtable\.so\.' <<<"$output" | sort | xargs)" \
        "_memtablefs libmemtable.a libmemtable.so memtable.h memtable.pc memtablefs memtablefs \
memtablefs.1 memtablefs@.service mount.fuse.memtablefs"
}

@test "the installed program mounts, restores and unmounts" {
    ln -sf "$installed/bin/memtablefs" "$TEST_DIR/.bin/memtablefs"
    mount_fs
    echo one >f
    seq=$(current_seq)
    rm f
    memtablefs restore "$seq" f
    assert_content f one
}

@test "the mount helper takes what mount(8) passes, and needs no PATH" {
    as_if_installed <<'SCRIPT'
helper=$(command -v mount.fuse.memtablefs)
"$helper" "$STORE" "$MNT" -f -o rw
test ! -e "$STORE"
PATH=/nowhere "$helper" "$STORE" "$MNT" -n -v -o rw,nofail,show_hidden -t fuse.memtablefs
ls -A "$MNT" | grep -x .snapshots
memtablefs umount "$MNT"
SCRIPT
}

@test "a line in fstab mounts and unmounts" {
    options=defaults,nofail,_netdev,noatime,x-systemd.automount,memtable_size=1M
    echo "$STORE $MNT fuse.memtablefs $options 0 0" >fstab
    as_if_installed <<'SCRIPT'
mount --no-mtab --fstab fstab "$MNT"
echo kept >"$MNT/f"
umount --no-mtab "$MNT"
mount --no-mtab --fstab fstab --all
grep -x kept "$MNT/f"
memtablefs umount "$MNT"
SCRIPT
}

@test "systemd accepts the user unit" {
    require_tools systemd-analyze
    mkdir -m 700 runtime
    XDG_RUNTIME_DIR=$PWD/runtime as_if_installed <<'SCRIPT'
complaints=$(systemd-analyze --user --man=no verify memtablefs@notes.service 2>&1)
test -z "$complaints"
SCRIPT
}
