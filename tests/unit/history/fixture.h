/* A tree in a scratch directory, changed and read by path. Every helper fails the test on error. */
#ifndef UNIT_HISTORY_FIXTURE_H
#define UNIT_HISTORY_FIXTURE_H

#include <fcntl.h>
#include <stdio.h>

#include "history/restore.h"
#include "support/test.h"
#include "tree/file.h"
#include "tree/ops.h"
#include "tree/stored.h"

#define KIB ((size_t)1 << 10)
#define MIB ((size_t)1 << 20)

struct fixture {
    void *scratch; /* the store's path */
    struct tree *tree;
    _Atomic int64_t now_ns; /* the tree's clock; each reading moves it on by a microsecond */
    _Atomic unsigned past_announcements;
};

extern const struct tree_actor actor;

int fixture_setup(void **state);
/* Also checks the tree. */
int fixture_teardown(void **state);
#define fixture_test(function) \
    cmocka_unit_test_setup_teardown(function, fixture_setup, fixture_teardown)

/* For a tree_listener. */
void ignore_entry(void *context, uint64_t parent, const char *name);

void reopen(struct fixture *fixture, enum mt_mode mode, uint64_t memtable_bytes);
uint64_t last_seq(const struct fixture *fixture);

/* ---- Changes. Each returns the last number, and makes the directories that it needs. ---- */

uint64_t make_directory(struct fixture *fixture, const char *path);
/* Creates or truncates, writes and closes, as the shell's `>` does. */
uint64_t put_bytes(struct fixture *fixture, const char *path, mt_slice bytes);
uint64_t put(struct fixture *fixture, const char *path, const char *text);
/* Bytes that do not compress, and differ for each `seed`. */
uint64_t put_noise(struct fixture *fixture, const char *path, size_t size, uint64_t seed);
uint64_t put_symlink(struct fixture *fixture, const char *path, const char *target);
uint64_t hard_link(struct fixture *fixture, const char *path, const char *new_path);
uint64_t move(struct fixture *fixture, const char *from, const char *to);
uint64_t exchange(struct fixture *fixture, const char *a, const char *b);
/* As `rm -r`. */
uint64_t remove_path(struct fixture *fixture, const char *path);
uint64_t set_attributes(struct fixture *fixture, const char *path,
                        struct tree_attributes attributes);
uint64_t set_mode(struct fixture *fixture, const char *path, uint32_t mode);
uint64_t set_xattr(struct fixture *fixture, const char *path, const char *name, const char *value);
struct history_restore_result restore(struct fixture *fixture, uint64_t seq, const char *path);
void prune(struct fixture *fixture, uint64_t floor);

/* Opens for writing, and creates the file if it is missing. */
struct tree_file *open_file(struct fixture *fixture, const char *path, int flags);
uint64_t write_at(struct fixture *fixture, struct tree_file *file, uint64_t offset,
                  const char *text);

/* ---- Reading (inspect.c) ---- */

/* 0 if there is nothing. */
uint64_t ino_at(const struct fixture *fixture, uint64_t seq, const char *path);
struct tree_inode inode_at(const struct fixture *fixture, uint64_t seq, const char *path);
void assert_content(const struct fixture *fixture, uint64_t seq, const char *path,
                    const char *text);
/* Names, types, contents, modes, owners, atimes, mtimes, xattrs and link counts. */
void assert_same_subtree(const struct fixture *fixture, uint64_t a, uint64_t b, const char *path);
void assert_tree_sound(const struct fixture *fixture);

/* The sizes of the store's files, but for its reserve. */
uint64_t store_size_bytes(const struct fixture *fixture);
/* In any stored version, since compression may disguise it, or anywhere in the files. */
bool store_contains(const struct fixture *fixture, mt_slice bytes);

/* Collects what a visitor is given, as items separated by commas. */
struct transcript {
    char text[4096];
};

void transcript_add(struct transcript *transcript, const char *format, ...) MT_PRINTF(2);

#endif
