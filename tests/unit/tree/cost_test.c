/* How much the common operations ask of the store. The linker routes its reads through here. */
#include "unit/tree/fixture.h"

static unsigned gets, iterators;
static uint64_t entries_before;

// NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names
__typeof__(mt_get_live) __real_mt_get_live, __wrap_mt_get_live;
__typeof__(mt_iter_open) __real_mt_iter_open, __wrap_mt_iter_open;

int __wrap_mt_get_live(mt_db *db, uint64_t seq, mt_slice key, mt_value **value) {
    gets++;
    return __real_mt_get_live(db, seq, key, value);
}

int __wrap_mt_iter_open(mt_db *db, uint64_t seq, unsigned flags, const mt_slice *lower,
                        const mt_slice *upper, mt_iter **iter) {
    iterators++;
    return __real_mt_iter_open(db, seq, flags, lower, upper, iter);
}
// NOLINTEND(bugprone-reserved-identifier)

static uint64_t entries(void) {
    mt_stats stats;
    mt_get_stats(tree_db(tree), &stats, sizeof stats);
    return stats.memtable_entries;
}

static void start_counting(void) {
    gets = iterators = 0;
    entries_before = entries();
}

#define assert_cost(get_count, iterator_count, key_count)        \
    do {                                                         \
        assert_int_equal(gets, get_count);                       \
        assert_int_equal(iterators, iterator_count);             \
        assert_int_equal(entries() - entries_before, key_count); \
        start_counting();                                        \
    } while (0)

static int go_on(void *context, const struct tree_dirent *dirent) {
    (void)context;
    (void)dirent;
    return 0;
}

static void a_small_files_life_needs_an_iterator_only_for_listing(void **state) {
    (void)state;
    struct tree_inode inode;
    struct tree_file *file;
    make(TREE_ROOT, "other", S_IFREG);
    start_counting();
    assert_ok(tree_file_create(tree, &tester, TREE_ROOT, "f", 0644, &inode, &file));
    assert_cost(2, 0, 4);
    assert_ok(tree_write(file, &tester, 0, noise(1024)));
    assert_ok(tree_file_close(file));
    assert_cost(1, 0, 3);

    file = open_file(inode.ino, O_WRONLY | O_TRUNC);
    assert_ok(tree_write(file, &tester, 0, noise(1024)));
    assert_ok(tree_file_close(file));
    assert_cost(2, 0, 3);
    assert_content(MT_NOW, inode.ino, noise(1024));
    assert_cost(2, 0, 0);
    assert_status(tree_getxattr(tree, MT_NOW, inode.ino, "security.capability", NULL, 0), -ENODATA);
    assert_cost(1, 0, 0);
    assert_ok(tree_readdir(tree, MT_NOW, TREE_ROOT, 0, true, go_on, NULL));
    assert_cost(3, 1, 0);
    assert_ok(tree_rename(tree, &tester, TREE_ROOT, "f", TREE_ROOT, "g", 0));
    assert_cost(4, 0, 5);
    assert_ok(tree_unlink(tree, &tester, TREE_ROOT, "g"));
    assert_cost(3, 0, 5);
}

static void appends_and_rewritten_pages_need_no_iterator(void **state) {
    (void)state;
    struct tree_file *file = open_file(put(TREE_ROOT, "f", noise(1 << 20)), O_WRONLY);
    start_counting();
    assert_ok(tree_write(file, &tester, 1 << 20, noise(100)));
    assert_cost(1, 0, 3);
    assert_ok(tree_write(file, &tester, 8192, noise(4096)));
    assert_cost(2, 1, 5);
    assert_ok(tree_write(file, &tester, 8192, noise(4096)));
    assert_cost(2, 0, 3);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        tree_test(a_small_files_life_needs_an_iterator_only_for_listing),
        tree_test(appends_and_rewritten_pages_need_no_iterator),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
