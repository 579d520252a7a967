# What each mount option does.

load helpers

kernel_options() {
    echo ",$(findmnt --noheadings --raw --output OPTIONS "$MNT"),"
}

@test "the usual options of fstab are accepted" {
    mount_fs -o defaults,nofail,_netdev,noatime,x-systemd.automount,x-systemd.requires=a.service \
        -o noauto,user,relatime,comment=x,default_permissions,noexec
    echo one >f
    assert_contains "$(kernel_options)" ,noexec,
    assert_contains "$(kernel_options)" ,nosuid,nodev,
}

@test "mount.fuse3's way of calling works" {
    require_root
    require_tools mount.fuse3
    mount.fuse3 "$STORE" "$MNT" -t fuse.memtablefs -o rw,nofail,show_hidden
    assert_equal "$(ls -A mnt)" $'.memtable\n.snapshots'
    memtablefs umount mnt
}

@test "the engine's options take effect and may differ between mounts" {
    mount_fs -o memtable_size=64K,index=skiplist,cache_size=1m,sync_interval=200ms
    for i in $(seq 100); do printf '%2000d' "$i" >"f$i"; done
    has_tables() { compgen -G "$STORE/*.sst" >/dev/null; }
    wait_until has_tables
    remount_fs -o index=art
    assert_content f77 "$(printf '%2000d' 77)"
}

@test "sync and sync_interval=0 make each change durable before it returns" {
    for option in sync sync_interval=0; do
        mount_fs -o "sync_interval=1h,$option"
        for change in 'mkdir d' 'echo one >d/f' 'chmod 600 d/f' 'mv d/f g' 'rm -r d g'; do
            eval "$change"
            jq --exit-status '.durable_seq == .seq' .memtable/stats
        done
        unmount_fs
    done
}

@test "sync makes a truncation durable that only the close commits" {
    mount_fs -o sync_interval=1h,sync
    echo one >f
    local before
    before=$(<.memtable/seq)
    : >f
    wait_until jq --exit-status ".durable_seq > $before" .memtable/stats
}

@test "under sync, a reader's close waits for no sync" {
    mount_fs -o sync_interval=1h,sync
    echo one >f
    # Reclaiming the nameless file at its close is the one change that nobody waits for.
    local reader
    exec {reader}<f
    rm f
    exec {reader}<&-
    wait_until jq --exit-status '.durable_seq < .seq' .memtable/stats
    sleep 0.2 # past the release of that report
    jq --exit-status '.durable_seq < .seq' .memtable/stats
}

@test "a later option takes back sync and sync_interval=0" {
    mount_fs -o sync,sync_interval=0 -o async,sync_interval=1h
    mkdir d
    jq --exit-status '.durable_seq < .seq' .memtable/stats
}

@test "a write with O_DSYNC is durable when it returns, and another is not yet" {
    mount_fs -o sync_interval=1h
    echo one >f
    jq --exit-status '.durable_seq < .seq' .memtable/stats
    echo two | dd of=f oflag=dsync status=none
    jq --exit-status '.durable_seq == .seq' .memtable/stats
    mkdir d
    sync .
    jq --exit-status '.durable_seq == .seq' .memtable/stats
}

@test "ro reads all and leaves the store untouched" {
    mount_fs
    echo one >f
    local past before
    past=$(snapshot)
    echo two >f
    unmount_fs
    before=$(ls -l --full-time store)
    mount_fs -o ro
    assert_content f two
    assert_content "$past/f" one
    sync f
    fails_with 'Read-only' touch g
    fails_with 'Read-only' mkdir .snapshots/tag
    fails_with 'read-only' memtablefs restore "${past##*/}" f
    unmount_fs
    assert_equal "$(ls -l --full-time store)" "$before"
}

@test "the kernel's read-only flag stops programs, and no command" {
    require_root
    mount_fs
    echo one >f
    mount --no-mtab -i -o remount,ro "$MNT"
    assert_contains "$(kernel_options)" ,ro,nosuid,nodev,
    fails_with 'Read-only' rm f
    memtablefs restore 0 f
    refute test -e f
    mount --no-mtab -i -o remount,rw "$MNT"
    echo two >f
}

@test "a read-only mount accepts limits on history, and prunes nothing" {
    mount_fs
    echo one >f
    local past seq
    past=$(snapshot)
    echo two >f
    seq=$(current_seq)
    for option in ro "at=$seq"; do
        remount_fs -o "keep=1s,max_history=1,$option"
        assert_content f two
    done
    remount_fs
    assert_content "$past/f" one
}

@test "ro makes no store" {
    require_fuse
    fails_with "$STORE" memtablefs mount store mnt -o ro
    refute test -e store
    refute is_in_mount_table
}

@test "at= mounts a number, a tag or a time, read-only" {
    mount_fs
    echo one >f
    chmod 4755 f
    local seq time
    seq=$(current_seq)
    time=$(date --utc --reference=".snapshots/$seq" +%FT%T.%NZ)
    mkdir .snapshots/then
    echo two >f
    touch g
    for point in "$seq" 'then' "@$time"; do
        remount_fs -o "at=$point,rw,suid"
        assert_equal "$(ls)" f
        assert_content f one
        assert_equal "$(stat -c %a f)" 755
        fails_with 'Read-only' touch f
    done
    unmount_fs
    fails_with 999 memtablefs mount store mnt -o at=999
    fails_with nowhen memtablefs mount store mnt -o at=nowhen
    fails_with shared_history memtablefs mount store mnt -o at=1,allow_other
    refute is_in_mount_table
}

@test "show_hidden lists the hidden directories beside any number of names" {
    mount_fs -o show_hidden
    seq 1000 | xargs touch
    assert_equal "$(ls -a)" "$({ seq 1000 && printf '%s\n' . .. .memtable .snapshots; } | sort)"
    assert_equal "$(ls .memtable)" $'entries\nseq\nstats'
}

@test "allow_root admits root and no other user" {
    require_users
    mount_as_user -o allow_root
    as_user touch mnt/f
    assert_equal "$(ls mnt)" f
    fails_with 'Permission denied' as_other_user ls mnt
    fails_with 'Permission denied' as_other_user cat mnt/f
}
