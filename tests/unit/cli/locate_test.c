#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/mount_table.h"
#include "cli/path.h"
#include "support/scratch.h"
#include "support/test.h"

static char table[] =
    "20 21 0:5 / /proc rw - proc proc rw\n"
    "21 21 8:1 / / rw shared:1 master:2 - ext4 /dev/sda1 rw\n"
    "30 21 0:40 / /data rw - fuse.memtablefs /store rw,user_id=0\n"
    "31 30 0:41 / /data/tmp rw - tmpfs  rw\n"
    "32 21 0:42 / /a\\040b\\012\\134040 rw shared:7 - fuse.memtablefs /s\\011\\043 rw\n"
    "33 21 0:40 /sub/dir//deleted /bound rw - fuse.memtablefs /store rw\n"
    "34 21 0:43 / /hidden/deep rw - fuse.memtablefs /hidden-store rw\n"
    "35 21 0:44 / /hidden rw - tmpfs tmpfs rw\n"
    "37 36 0:46 / /stack rw - fuse.memtablefs /upper rw\n"
    "36 21 0:45 / /stack rw - fuse.memtablefs /lower rw\n"
    "38 21 0:47 / /cut\n";

static int search(const char *path, struct mount_entry *entry) {
    FILE *stream = fmemopen(table, strlen(table), "r");
    assert_non_null(stream);
    const int status = mount_table_search(stream, path, entry);
    assert_ok(fclose(stream));
    return status;
}

static void a_path_belongs_to_the_mount_that_the_kernel_would_enter(void **state) {
    (void)state;
    struct mount_entry entry;
    assert_status(search("/data", &entry), 1);
    assert_status(search("/data/tmpx/gone", &entry), 1);
    assert_string_equal(entry.device, "0:40");
    assert_status(search("/stack/f", &entry), 1);
    assert_string_equal(entry.store, "/upper");
    assert_status(search("/", &entry), 0);
    assert_status(search("/database", &entry), 0);
    assert_status(search("/data/tmp/f", &entry), 0);
    assert_status(search("/hidden/deep/f", &entry), 0);
    assert_status(search("/cut", &entry), 0);
}

static void odd_characters_and_bind_mounts_are_decoded(void **state) {
    (void)state;
    struct mount_entry entry;
    assert_status(search("/a b\n\\040/f", &entry), 1);
    assert_string_equal(entry.store, "/s\t#");
    assert_status(search("/bound/f", &entry), 1);
    assert_string_equal(entry.root, "/sub/dir");
}

static void assert_walks_to(const char *start, const char *path, enum path_links links,
                            const char *expected) {
    char clean[PATH_MAX];
    assert_non_null(realpath(start, clean));
    const size_t start_length = strcmp(clean, "/") == 0 ? 0 : strlen(clean);
    assert_ok(path_walk(clean, path, links));
    assert_string_equal(clean + start_length, expected);
}

static void dots_and_slashes_are_cleaned_away(void **state) {
    (void)state;
    assert_walks_to("/", "a//b/./c/../.../", PATH_FOLLOW_NONE, "/a/b/...");
    assert_walks_to("/", "../../..a", PATH_FOLLOW_NONE, "/..a");
    assert_walks_to("/", "a/..", PATH_FOLLOW_NONE, "/");
}

static void links_are_followed_as_far_as_asked(void **state) {
    const char *top = *state;
    assert_ok(chdir(top));
    assert_ok(mkdir("real", 0700));
    assert_ok(symlink("real/missing", "link"));
    assert_ok(symlink(top, "real/top"));
    assert_walks_to(top, "link", PATH_FOLLOW_ALL_BUT_LAST, "/link");
    assert_walks_to(top, "link", PATH_FOLLOW_ALL, "/real/missing");
    assert_walks_to(top, "link/", PATH_FOLLOW_ALL_BUT_LAST, "/real/missing");
    assert_walks_to(top, "real/top/link/../f", PATH_FOLLOW_ALL_BUT_LAST, "/real/f");
    assert_walks_to(top, "link/f", PATH_FOLLOW_NONE, "/link/f");

    char clean[PATH_MAX];
    assert_ok(symlink("loop", "loop"));
    assert_ok(path_working_directory(clean));
    assert_status(path_walk(clean, "loop/f", PATH_FOLLOW_ALL), -ELOOP);
}

static void an_overlong_path_is_refused(void **state) {
    (void)state;
    char path[PATH_MAX] = "";
    char clean[PATH_MAX] = "/";
    memset(path, 'a', PATH_MAX - 1);
    assert_status(path_walk(clean, path, PATH_FOLLOW_NONE), -ENAMETOOLONG);
    assert_ok(path_walk(clean, path + 1, PATH_FOLLOW_NONE));
}

static void a_deleted_working_directory_keeps_its_path(void **state) {
    char before[PATH_MAX];
    char after[PATH_MAX];
    assert_ok(chdir(*state));
    assert_ok(mkdir("gone", 0700));
    assert_ok(chdir("gone"));
    assert_ok(path_working_directory(before));
    assert_ok(rmdir("../gone"));
    assert_ok(path_working_directory(after));
    assert_string_equal(after, before);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_path_belongs_to_the_mount_that_the_kernel_would_enter),
        cmocka_unit_test(odd_characters_and_bind_mounts_are_decoded),
        cmocka_unit_test(dots_and_slashes_are_cleaned_away),
        cmocka_unit_test(an_overlong_path_is_refused),
        scratch_test(links_are_followed_as_far_as_asked),
        scratch_test(a_deleted_working_directory_keeps_its_path),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
