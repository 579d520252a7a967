/* What an open descriptor may do whatever becomes of the file's name and mode. */
#include <stdio.h>
#include <sys/xattr.h>

#include "shell/syscalls/checks.h"
#include "shell/syscalls/files.h"

void use_unlinked_file(void **state) {
    (void)state;
    const int fd = open_file("f", O_RDWR | O_CREAT);
    write_bytes(fd, 0, 'a', MIB);
    assert_works(unlink("f"));
    assert_int_equal(stat_of(fd).st_nlink, 0);

    write_bytes(fd, MIB, 'b', MIB);
    assert_works(ftruncate(fd, MIB + 10));
    assert_works(fchmod(fd, 0600));
    assert_works(fsetxattr(fd, "user.a", "x", 1, 0));
    assert_works(fsync(fd));
    drop_cached_pages(fd);
    assert_int_equal(stat_of(fd).st_size, MIB + 10);
    assert_int_equal(stat_of(fd).st_mode, S_IFREG | 0600);
    assert_int_equal(stat_of(fd).st_nlink, 0);

    char path[32];
    snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    const int reopened = open_file(path, O_RDONLY);
    close_file(fd);
    assert_bytes(reopened, 0, 'a', MIB);
    assert_bytes(reopened, MIB, 'b', 10);
    close_file(reopened);
}

void use_replaced_file(void **state) {
    (void)state;
    put_text("f", "aaaa");
    put_text("new", "bb");
    const int fd = open_file("f", O_RDONLY);
    assert_works(rename("new", "f"));
    drop_cached_pages(fd);
    assert_int_equal(stat_of(fd).st_nlink, 0);
    assert_bytes(fd, 0, 'a', 4);
    assert_text("f", "bb");
    close_file(fd);
}

void use_removed_directory(void **state) {
    (void)state;
    assert_works(mkdir("d", 0755));
    const int fd = open_file("d", O_RDONLY | O_DIRECTORY);
    assert_works(rmdir("d"));
    assert_int_equal(stat_of(fd).st_nlink, 0);
    assert_fails(mkdirat(fd, "inner", 0755), ENOENT);
    assert_works(fsync(fd));
    close_file(fd);
}

/* As libgit2 does. Only a normal user would be refused. */
void write_read_only_file(void **state) {
    (void)state;
    const int fd = open("f", O_RDWR | O_CREAT | O_EXCL, 0444);
    assert_works(fd);
    assert_works(ftruncate(fd, 3));
    write_bytes(fd, 0, 'a', 4);
    close_file(fd);
    assert_text("f", "aaaa");
    assert_fails(open("f", O_WRONLY), EACCES);
}

/* The daemon holds such a truncation back, which nobody may notice. */
void see_truncating_open(void **state) {
    (void)state;
    put_text("f", "aaaaaaaa");
    const int earlier = open_file("f", O_RDWR);
    const int truncating = open_file("f", O_WRONLY | O_TRUNC);
    struct statx fresh;
    assert_works(statx(AT_FDCWD, "f", AT_STATX_FORCE_SYNC, STATX_BASIC_STATS, &fresh));
    assert_int_equal(fresh.stx_size, 0);
    assert_int_equal(fresh.stx_blocks, 0);
    assert_text("f", "");

    write_bytes(earlier, 4, 'b', 1);
    close_file(truncating);
    drop_cached_pages(earlier);
    assert_int_equal(stat_of(earlier).st_size, 5);
    assert_bytes(earlier, 0, 0, 4);
    assert_bytes(earlier, 4, 'b', 1);
    close_file(earlier);
}
