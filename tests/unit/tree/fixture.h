/* A new tree for each test, with a clock that the test moves, and shorthands that must succeed. */
#ifndef TREE_FIXTURE_H
#define TREE_FIXTURE_H

#include <errno.h>
#include <fcntl.h>

#include "fault/sim/disk.h"
#include "support/test.h"
#include "tree/change.h"
#include "tree/check.h"
#include "tree/file.h"
#include "tree/ops.h"
#include "tree/read.h"
#include "tree/stored.h"

enum { TESTER_UID = 1000, TESTER_GID = 100, START_SECONDS = 1700000000 };

extern struct tree *tree;
extern struct sim_disk *disk;
extern struct timespec now;
extern const struct tree_actor tester;

int fixture_setup(void **state);
/* Fails the test unless tree_check() finds the tree sound. A test may close it and leave NULL. */
int fixture_teardown(void **state);

#define tree_test(function) \
    cmocka_unit_test_setup_teardown(function, fixture_setup, fixture_teardown)

int open_on(struct sim_disk *on, enum mt_mode mode, struct tree **opened);
void close_tree(void);
void reopen(enum mt_mode mode);
/* As after kill -9: open files and pending truncations get no chance. */
void kill_and_reopen(void);
void assert_sound(struct tree *checked);

/* The lines that a check or a salvage reported, as far as they fit. */
struct reports {
    char text[4096];
};

void collect_report(void *reports, const char *subject, const char *problem);
void assert_reported(const struct reports *reports, const char *part);

uint64_t last_seq(void);
struct tree_record last_record(void);
struct tree_inode inode_at(uint64_t seq, uint64_t ino);
/* 0 if there is no such path. */
uint64_t ino_of(const char *path);
uint64_t make(uint64_t parent, const char *name, uint32_t mode);
/* Creates a file and writes it: two changes. */
uint64_t put(uint64_t parent, const char *name, mt_slice content);
struct tree_file *open_file(uint64_t ino, int flags);
void set(uint64_t ino, struct tree_attributes attributes);
void assert_content(uint64_t seq, uint64_t ino, mt_slice expected);
void assert_time_equal(struct timespec actual, struct timespec expected);
/* The same bytes at each call, which do not compress. At most 4 MiB. */
mt_slice noise(size_t size);
/* A name of `size` letters, valid until the next call. */
const char *long_name(size_t size);

#endif
