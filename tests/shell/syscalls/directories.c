/* Listings while entries come and go. */
#include <dirent.h>
#include <stdbool.h>
#include <stdio.h>

#include "shell/syscalls/checks.h"
#include "shell/syscalls/files.h"

enum { MANY_NAMES = 20000, SOME_NAMES = 2000 };

static void make_numbered(int number) {
    char path[32];
    snprintf(path, sizeof path, "d/%d", number);
    assert_works(mknod(path, S_IFREG | 0644, 0));
}

static DIR *open_directory(const char *path) {
    DIR *directory = opendir(path);
    if (directory == NULL) {
        fail_msg("cannot list %s: %s", path, strerror(errno));
        abort();
    }
    return directory;
}

static DIR *make_directory(int count) {
    assert_works(mkdir("d", 0755));
    for (int i = 0; i < count; i++) {
        make_numbered(i);
    }
    return open_directory("d");
}

/* Skips the dots. */
static const struct dirent *next_entry(DIR *directory) {
    for (;;) {
        errno = 0;
        const struct dirent *entry = readdir(directory);
        assert_int_equal(errno, 0);
        if (entry == NULL || entry->d_name[0] != '.') {
            return entry;
        }
    }
}

/* -1 at the end. */
static int next_number(DIR *directory) {
    const struct dirent *entry = next_entry(directory);
    return entry == NULL ? -1 : (int)strtol(entry->d_name, NULL, 10);
}

static void unlink_numbered(int number) {
    char path[32];
    snprintf(path, sizeof path, "d/%d", number);
    assert_works(unlink(path));
}

/* A repeated name fails its unlink, and a skipped one the count. */
void unlink_while_listing(void **state) {
    (void)state;
    DIR *directory = make_directory(MANY_NAMES);
    int count = 0;
    for (int number; (number = next_number(directory)) >= 0; count++) {
        unlink_numbered(number);
    }
    assert_works(closedir(directory));
    assert_int_equal(count, MANY_NAMES);
    assert_works(rmdir("d"));
}

/* New names may show or not. Each old one shows once. */
void create_while_listing(void **state) {
    (void)state;
    DIR *directory = make_directory(SOME_NAMES);
    bool seen[2 * SOME_NAMES] = {false};
    int old_count = 0;
    for (int number; (number = next_number(directory)) >= 0;) {
        assert_false(seen[number]);
        seen[number] = true;
        if (number < SOME_NAMES) {
            make_numbered(SOME_NAMES + old_count++);
        }
    }
    assert_works(closedir(directory));
    assert_int_equal(old_count, SOME_NAMES);
}

/* An offset holds in another handle, and after the entries before it are gone. */
void seek_in_directory(void **state) {
    (void)state;
    static long offsets[SOME_NAMES];
    static int numbers[SOME_NAMES];
    DIR *directory = make_directory(SOME_NAMES);
    for (int i = 0; i < SOME_NAMES; i++) {
        offsets[i] = telldir(directory);
        numbers[i] = next_number(directory);
    }
    assert_int_equal(next_number(directory), -1);
    assert_works(closedir(directory));

    for (int i = 0; i < SOME_NAMES / 2; i++) {
        unlink_numbered(numbers[i]);
    }
    directory = open_directory("d");
    for (int i = SOME_NAMES - 1; i >= SOME_NAMES / 2; i -= 37) {
        seekdir(directory, offsets[i]);
        assert_int_equal(next_number(directory), numbers[i]);
    }
    rewinddir(directory);
    assert_int_equal(next_number(directory), numbers[SOME_NAMES / 2]);
    assert_works(closedir(directory));
}

/* Programs trust d_type and d_ino in place of a stat. */
void verify_entry_types(void **state) {
    (void)state;
    DIR *directory = open_directory(".");
    int count = 0;
    for (const struct dirent *entry; (entry = next_entry(directory)) != NULL; count++) {
        struct stat attributes;
        assert_works(lstat(entry->d_name, &attributes));
        assert_int_equal(entry->d_type, IFTODT(attributes.st_mode));
        assert_int_equal(entry->d_ino, attributes.st_ino);
    }
    assert_works(closedir(directory));
    assert_true(count > 0);
}
