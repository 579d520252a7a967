#include "unit/history/fixture.h"

#include <errno.h>

#include "history/prune.h"
#include "history/time_zone.h"
#include "support/random.h"
#include "support/scratch.h"

const struct tree_actor actor = {.uid = 1000, .gid = 1000, .program = "tester"};

/* 2001-09-09 01:46:40 UTC */
static const int64_t START_NS = 1000000000 * SECOND_NS;

static struct timespec read_clock(void *context) {
    struct fixture *fixture = context;
    const int64_t now_ns = atomic_fetch_add(&fixture->now_ns, 1000) + 1000;
    return (struct timespec){now_ns / SECOND_NS, now_ns % SECOND_NS};
}

void ignore_entry(void *context, uint64_t parent, const char *name) {
    (void)context;
    (void)parent;
    (void)name;
}

static void ignore_inode(void *context, uint64_t ino) {
    (void)context;
    (void)ino;
}

static void count_announcement(void *context, bool erased) {
    (void)erased;
    ((struct fixture *)context)->past_announcements++;
}

void reopen(struct fixture *fixture, enum mt_mode mode, uint64_t memtable_bytes) {
    if (fixture->tree != NULL) {
        assert_ok(tree_close(fixture->tree));
    }
    mt_options *options = NULL;
    assert_ok(mt_options_new(&options));
    assert_ok(mt_options_set(options, MT_OPTION_MEMTABLE_SIZE, memtable_bytes));
    assert_ok(tree_open(fixture->scratch, options, mode, &fixture->tree));
    mt_options_free(options);
    tree_set_clock(fixture->tree, read_clock, fixture);
    tree_set_listener(fixture->tree, &(struct tree_listener){ignore_entry, ignore_inode,
                                                             count_announcement, fixture});
}

int fixture_setup(void **state) {
    struct fixture *fixture = calloc(1, sizeof *fixture);
    *state = fixture;
    if (fixture == NULL || scratch_setup(&fixture->scratch) != 0) {
        return -1;
    }
    fixture->now_ns = START_NS;
    reopen(fixture, MT_MODE_CREATE, MIB);
    return 0;
}

int fixture_teardown(void **state) {
    struct fixture *fixture = *state;
    assert_tree_sound(fixture);
    assert_ok(tree_close(fixture->tree));
    const int status = scratch_teardown(&fixture->scratch);
    free(fixture);
    return status;
}

uint64_t last_seq(const struct fixture *fixture) {
    return mt_last_seq(tree_db(fixture->tree));
}

static uint64_t enter(struct fixture *fixture, uint64_t parent, const char *name) {
    struct tree_entry entry;
    if (tree_get_entry(fixture->tree, MT_NOW, parent, name, &entry) == 0) {
        return entry.ino;
    }
    struct tree_inode made;
    assert_ok(tree_make(fixture->tree, &actor, parent, name, S_IFDIR | 0755, 0, &made));
    return made.ino;
}

static struct tree_link locate(struct fixture *fixture, const char *path) {
    struct tree_link link = {.parent = TREE_ROOT};
    for (;;) {
        const size_t size = strcspn(path, "/");
        snprintf(link.name, sizeof link.name, "%.*s", (int)size, path);
        if (path[size] == '\0') {
            return link;
        }
        link.parent = enter(fixture, link.parent, link.name);
        path += size + 1;
    }
}

uint64_t make_directory(struct fixture *fixture, const char *path) {
    const struct tree_link link = locate(fixture, path);
    enter(fixture, link.parent, link.name);
    return last_seq(fixture);
}

struct tree_file *open_file(struct fixture *fixture, const char *path, int flags) {
    const struct tree_link link = locate(fixture, path);
    const uint64_t ino = ino_at(fixture, MT_NOW, path);
    struct tree_file *file = NULL;
    struct tree_inode made;
    assert_ok(ino != 0 ? tree_file_open(fixture->tree, &actor, ino, O_WRONLY | flags, &file)
                       : tree_file_create(fixture->tree, &actor, link.parent, link.name,
                                          S_IFREG | 0644, &made, &file));
    return file;
}

uint64_t write_at(struct fixture *fixture, struct tree_file *file, uint64_t offset,
                  const char *text) {
    assert_ok(tree_write(file, &actor, offset, text_slice(text)));
    return last_seq(fixture);
}

uint64_t put_bytes(struct fixture *fixture, const char *path, mt_slice bytes) {
    struct tree_file *file = open_file(fixture, path, O_TRUNC);
    if (bytes.size > 0) {
        assert_ok(tree_write(file, &actor, 0, bytes));
    }
    assert_ok(tree_file_close(file));
    return last_seq(fixture);
}

uint64_t put(struct fixture *fixture, const char *path, const char *text) {
    return put_bytes(fixture, path, text_slice(text));
}

uint64_t put_noise(struct fixture *fixture, const char *path, size_t size, uint64_t seed) {
    void *bytes = test_malloc(size);
    random_fill(&(struct random){seed}, bytes, size);
    put_bytes(fixture, path, (mt_slice){bytes, size});
    test_free(bytes);
    return last_seq(fixture);
}

uint64_t put_symlink(struct fixture *fixture, const char *path, const char *target) {
    const struct tree_link link = locate(fixture, path);
    assert_ok(tree_symlink(fixture->tree, &actor, link.parent, link.name, target, NULL));
    return last_seq(fixture);
}

uint64_t hard_link(struct fixture *fixture, const char *path, const char *new_path) {
    const struct tree_link link = locate(fixture, new_path);
    assert_ok(tree_hardlink(fixture->tree, &actor, ino_at(fixture, MT_NOW, path), link.parent,
                            link.name, NULL));
    return last_seq(fixture);
}

static uint64_t rename_with(struct fixture *fixture, const char *from, const char *to,
                            unsigned flags) {
    const struct tree_link source = locate(fixture, from);
    const struct tree_link target = locate(fixture, to);
    assert_ok(tree_rename(fixture->tree, &actor, source.parent, source.name, target.parent,
                          target.name, flags));
    return last_seq(fixture);
}

uint64_t move(struct fixture *fixture, const char *from, const char *to) {
    return rename_with(fixture, from, to, 0);
}

uint64_t exchange(struct fixture *fixture, const char *a, const char *b) {
    return rename_with(fixture, a, b, RENAME_EXCHANGE);
}

struct removal {
    struct tree *tree;
    uint64_t parent;
};

static int remove_entry(void *context, const char *name, const struct tree_entry *entry) {
    const struct removal *removal = context;
    if (!S_ISDIR(entry->type)) {
        return tree_unlink(removal->tree, &actor, removal->parent, name);
    }
    struct removal inside = {removal->tree, entry->ino};
    assert_ok(tree_walk_entries(removal->tree, MT_NOW, entry->ino, remove_entry, &inside));
    return tree_rmdir(removal->tree, &actor, removal->parent, name);
}

uint64_t remove_path(struct fixture *fixture, const char *path) {
    const struct tree_link link = locate(fixture, path);
    struct tree_entry entry;
    assert_ok(tree_resolve(fixture->tree, MT_NOW, path, &entry));
    assert_ok(remove_entry(&(struct removal){fixture->tree, link.parent}, link.name, &entry));
    return last_seq(fixture);
}

uint64_t set_attributes(struct fixture *fixture, const char *path,
                        struct tree_attributes attributes) {
    assert_ok(tree_setattr(fixture->tree, &actor, ino_at(fixture, MT_NOW, path), NULL, &attributes,
                           NULL));
    return last_seq(fixture);
}

uint64_t set_mode(struct fixture *fixture, const char *path, uint32_t mode) {
    return set_attributes(fixture, path, (struct tree_attributes){TREE_SET_MODE, .mode = mode});
}

uint64_t set_xattr(struct fixture *fixture, const char *path, const char *name, const char *value) {
    assert_ok(tree_setxattr(fixture->tree, &actor, ino_at(fixture, MT_NOW, path), name,
                            text_slice(value), 0));
    return last_seq(fixture);
}

struct history_restore_result restore(struct fixture *fixture, uint64_t seq, const char *path) {
    struct history_restore_request request = {seq, path, true, &actor, NULL};
    struct history_restore_result rehearsed;
    struct history_restore_result result;
    assert_ok(history_restore(fixture->tree, &request, &rehearsed));
    assert_int_equal(last_seq(fixture), rehearsed.previous_seq);
    request.dry_run = false;
    assert_ok(history_restore(fixture->tree, &request, &result));

    /* Every restore of every test is at most one change, and does what its dry run said. */
    assert_int_equal(result.added, rehearsed.added);
    assert_int_equal(result.removed, rehearsed.removed);
    assert_int_equal(result.modified, rehearsed.modified);
    assert_int_equal(result.seq, last_seq(fixture));
    assert_int_equal(result.seq - result.previous_seq,
                     result.added + result.removed + result.modified > 0);
    assert_tree_sound(fixture);
    return result;
}

void prune(struct fixture *fixture, uint64_t floor) {
    uint64_t freed_bytes = 0;
    assert_ok(history_prune(fixture->tree, floor, NULL, &freed_bytes));
}
