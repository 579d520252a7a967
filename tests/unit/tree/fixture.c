#include "unit/tree/fixture.h"

#include <stdio.h>

#include "db/options.h"
#include "support/random.h"

struct tree *tree;
struct sim_disk *disk;
struct timespec now;
const struct tree_actor tester = {.uid = TESTER_UID, .gid = TESTER_GID, .program = "tester"};

static struct timespec read_clock(void *context) {
    (void)context;
    return now;
}

int open_on(struct sim_disk *on, enum mt_mode mode, struct tree **opened) {
    struct mt_options options = options_default();
    options.io = sim_disk_io(on);
    /* The path serves only for the temporary file of a large change. */
    const int status = tree_open(P_tmpdir, &options, mode, opened);
    if (status == 0) {
        tree_set_clock(*opened, read_clock, NULL);
    }
    return status;
}

int fixture_setup(void **state) {
    (void)state;
    now = (struct timespec){START_SECONDS, 123456789};
    disk = sim_disk_new();
    return open_on(disk, MT_MODE_CREATE, &tree);
}

void collect_report(void *reports, const char *subject, const char *problem) {
    char *text = ((struct reports *)reports)->text;
    const size_t used = strlen(text);
    snprintf(text + used, sizeof(struct reports) - used, "%s: %s\n", subject, problem);
}

void assert_reported(const struct reports *reports, const char *part) {
    if (strstr(reports->text, part) == NULL) {
        fail_msg("\"%s\" is not in:\n%s", part, reports->text);
    }
}

void assert_sound(struct tree *checked) {
    struct reports reports = {0};
    const int status = tree_check(checked, &(struct tree_reporter){collect_report, &reports}, NULL);
    assert_string_equal(reports.text, "");
    assert_ok(status);
}

void close_tree(void) {
    assert_ok(tree_close(tree));
    tree = NULL;
}

int fixture_teardown(void **state) {
    (void)state;
    if (tree != NULL) {
        assert_sound(tree);
    }
    close_tree();
    sim_disk_free(disk);
    return 0;
}

void reopen(enum mt_mode mode) {
    close_tree();
    assert_ok(open_on(disk, mode, &tree));
}

void kill_and_reopen(void) {
    struct sim_disk *after = sim_disk_crash(disk, SIM_KILL, 0);
    close_tree();
    sim_disk_free(disk);
    disk = after;
    reopen(MT_MODE_EXISTING);
}

uint64_t last_seq(void) {
    return mt_last_seq(tree_db(tree));
}

struct tree_record last_record(void) {
    struct tree_record record;
    assert_ok(tree_get_record(tree, last_seq(), &record));
    return record;
}

struct tree_inode inode_at(uint64_t seq, uint64_t ino) {
    struct tree_inode inode;
    assert_ok(tree_getattr(tree, seq, ino, &inode));
    return inode;
}

uint64_t ino_of(const char *path) {
    struct tree_entry entry;
    const int status = tree_resolve(tree, MT_NOW, path, &entry);
    assert_true(status == 0 || status == -ENOENT);
    return status == 0 ? entry.ino : 0;
}

uint64_t make(uint64_t parent, const char *name, uint32_t mode) {
    struct tree_inode inode;
    assert_ok(tree_make(tree, &tester, parent, name, mode, 0, &inode));
    return inode.ino;
}

uint64_t put(uint64_t parent, const char *name, mt_slice content) {
    struct tree_inode inode;
    struct tree_file *file;
    assert_ok(tree_file_create(tree, &tester, parent, name, 0644, &inode, &file));
    assert_ok(tree_write(file, &tester, 0, content));
    assert_ok(tree_file_close(file));
    return inode.ino;
}

struct tree_file *open_file(uint64_t ino, int flags) {
    struct tree_file *file;
    assert_ok(tree_file_open(tree, &tester, ino, flags, &file));
    return file;
}

void set(uint64_t ino, struct tree_attributes attributes) {
    assert_ok(tree_setattr(tree, &tester, ino, NULL, &attributes, NULL));
}

void assert_content(uint64_t seq, uint64_t ino, mt_slice expected) {
    void *buffer = test_malloc(expected.size + 1);
    assert_status(tree_read(tree, seq, ino, 0, buffer, expected.size + 1), (long)expected.size);
    assert_true(expected.size == 0 || memcmp(buffer, expected.data, expected.size) == 0);
    test_free(buffer);
}

void assert_time_equal(struct timespec actual, struct timespec expected) {
    assert_int_equal(actual.tv_sec, expected.tv_sec);
    assert_int_equal(actual.tv_nsec, expected.tv_nsec);
}

mt_slice noise(size_t size) {
    static uint8_t bytes[4 << 20];
    static struct random random;
    if (random.state == 0) {
        random.state = 1;
        random_fill(&random, bytes, sizeof bytes);
    }
    assert_true(size <= sizeof bytes);
    return (mt_slice){bytes, size};
}

const char *long_name(size_t size) {
    static char name[TREE_TARGET_MAX + 2];
    assert_true(size < sizeof name);
    memset(name, 'n', size);
    name[size] = '\0';
    return name;
}
