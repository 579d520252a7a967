#include "dump_fixture.h"

#include <errno.h>

#include "base/units.h"
#include "support/scratch.h"
#include "tree/check.h"
#include "tree/ops.h"
#include "tree/read.h"
#include "tree/stored.h"

const struct tree_actor dump_actor = {.uid = 1000, .gid = 100, .program = "test"};

static void open_tree(struct dump_fixture *fixture) {
    mt_options *options;
    assert_ok(mt_options_new(&options));
    assert_ok(mt_options_set(options, MT_OPTION_MEMTABLE_SIZE, 256 * KIB));
    assert_ok(tree_open(fixture->directory, options, MT_MODE_CREATE, &fixture->tree));
    mt_options_free(options);
}

int dump_setup(void **state) {
    struct dump_fixture *fixture = *state = calloc(1, sizeof *fixture);
    assert_non_null(fixture);
    assert_ok(scratch_setup(&fixture->directory));
    fixture->sort_bytes = 64 * MIB;
    open_tree(fixture);
    return 0;
}

static void forget_losses(struct dump_fixture *fixture) {
    for (int loss = 0; loss < HISTORY_LOSS_COUNT; loss++) {
        buffer_free(&fixture->losses[loss]);
    }
}

int dump_teardown(void **state) {
    struct dump_fixture *fixture = *state;
    assert_ok(tree_close(fixture->tree));
    forget_losses(fixture);
    const int status = scratch_teardown(&fixture->directory);
    free(fixture);
    return status;
}

void compact_and_reopen(struct dump_fixture *fixture) {
    assert_ok(mt_compact(tree_db(fixture->tree), NULL));
    assert_ok(tree_close(fixture->tree));
    open_tree(fixture);
}

static void print_problem(void *context, const char *subject, const char *problem) {
    (void)context;
    print_error("%s: %s\n", subject, problem);
}

int import(struct dump_fixture *fixture, struct buffer dump) {
    struct dump_source source = {buffer_slice(&dump), 0};
    const int status =
        history_import(fixture->tree, &dump_actor, dump_source_read, &source, &fixture->imported);
    buffer_free(&dump);
    if (status == 0) {
        assert_ok(tree_check(fixture->tree, &(struct tree_reporter){print_problem, NULL}, NULL));
    }
    return status;
}

static int keep_bytes(void *context, const void *bytes, size_t size) {
    struct dump_fixture *fixture = context;
    return dump_sink_write(&fixture->exported, bytes, size);
}

static int keep_loss(void *context, enum history_loss loss, const char *path) {
    struct dump_fixture *fixture = context;
    assert_int_equal(fixture->exported.size, 0);
    assert_ok(buffer_append(&fixture->losses[loss], text_slice(path)));
    return buffer_append(&fixture->losses[loss], LITERAL(" "));
}

struct buffer export_at(struct dump_fixture *fixture, uint64_t seq, bool live) {
    const struct history_export request = {seq,     live, keep_bytes,         keep_loss,
                                           fixture, NULL, fixture->sort_bytes};
    fixture->exported = (struct buffer){0};
    forget_losses(fixture);
    assert_ok(history_export(fixture->tree, &request));
    return fixture->exported;
}

struct tree_inode inode_at(const struct dump_fixture *fixture, const char *path) {
    struct tree_entry entry;
    struct tree_inode inode = {0};
    const int status = tree_resolve(fixture->tree, MT_NOW, path, &entry);
    if (status != -ENOENT) {
        assert_ok(status);
        assert_ok(tree_get_inode(fixture->tree, MT_NOW, entry.ino, &inode));
    }
    return inode;
}

void assert_file(const struct dump_fixture *fixture, const char *path, const char *content) {
    const struct tree_inode inode = inode_at(fixture, path);
    if (!S_ISREG(inode.mode)) {
        fail_msg("%s is no file", path);
    }
    char bytes[64];
    assert_status(tree_read(fixture->tree, MT_NOW, inode.ino, 0, bytes, sizeof bytes),
                  (long)strlen(content));
    assert_memory_equal(bytes, content, strlen(content));
}

uint64_t make_node(const struct dump_fixture *fixture, const char *path, const char *name,
                   uint32_t mode) {
    struct tree_inode inode;
    const uint64_t parent = inode_at(fixture, path).ino;
    assert_ok(tree_make(fixture->tree, &dump_actor, parent, name, mode, 0, &inode));
    return inode.ino;
}
