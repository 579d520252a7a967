/* A tree in a scratch directory, with dumps going in and out of it. */
#ifndef HISTORY_DUMP_FIXTURE_H
#define HISTORY_DUMP_FIXTURE_H

#include "history/dump.h"
#include "support/dump.h"
#include "support/test.h"
#include "tree/inode.h"

struct dump_fixture {
    void *directory;
    struct tree *tree;
    struct history_imported imported;
    size_t sort_bytes;
    struct buffer exported;
    struct buffer losses[HISTORY_LOSS_COUNT]; /* of the last export: each path and a space */
};

extern const struct tree_actor dump_actor;

int dump_setup(void **state);
int dump_teardown(void **state);
#define dump_test(function) cmocka_unit_test_setup_teardown(function, dump_setup, dump_teardown)

void compact_and_reopen(struct dump_fixture *fixture);

/* Frees `dump`. A success is followed by a check of the whole tree. */
int import(struct dump_fixture *fixture, struct buffer dump);
/* The caller frees the result. */
struct buffer export_at(struct dump_fixture *fixture, uint64_t seq, bool live);

/* An inode of number 0 if there is none. */
struct tree_inode inode_at(const struct dump_fixture *fixture, const char *path);
void assert_file(const struct dump_fixture *fixture, const char *path, const char *content);
/* Makes a name in the directory at `path`, and returns the inode's number. */
uint64_t make_node(const struct dump_fixture *fixture, const char *path, const char *name,
                   uint32_t mode);

#endif
