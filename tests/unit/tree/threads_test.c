/* Readers, waiters and closes racing changes. Threads count what is wrong; the test asserts. */
#include <pthread.h>

#include "unit/tree/fixture.h"

enum { ROUNDS = 1500, WRITERS = 2, READERS = 2 };

static atomic_bool stop;
static atomic_uint wrong;

static void expect(bool condition) {
    if (!condition) {
        print_error("last error: %s\n", mt_error_message());
        wrong++;
    }
}

/* Puts a run of one byte, as long as that byte's value, in place or by renaming over the name. */
static void *write_versions(void *context) {
    const char *temporary = context;
    for (unsigned i = 0; i < ROUNDS; i++) {
        uint8_t bytes[UINT8_MAX];
        const uint8_t size = (uint8_t)(1 + i % UINT8_MAX);
        struct tree_file *file = NULL;
        struct tree_inode inode;
        memset(bytes, size, size);
        expect(tree_file_create(tree, &tester, TREE_ROOT, temporary, 0644, &inode, &file) == 0);
        expect(tree_write(file, &tester, 0, LITERAL("\2\2")) == 0);
        expect(tree_rename(tree, &tester, TREE_ROOT, temporary, TREE_ROOT, "f", 0) == 0);
        struct tree_file *again = NULL;
        expect(tree_file_open(tree, &tester, inode.ino, O_WRONLY | O_TRUNC, &again) == 0);
        expect(tree_write(again, &tester, 0, (mt_slice){bytes, size}) == 0);
        expect(tree_file_close(file) == 0);
        expect(i % 100 != 0 || tree_fsync(tree, inode.ino) == 0);
        expect(tree_file_close(again) == 0);
    }
    return NULL;
}

static void *read_versions(void *context) {
    (void)context;
    for (unsigned i = 0; !atomic_load(&stop); i++) {
        struct tree_inode inode = {0};
        struct tree_file *file = NULL;
        uint8_t bytes[UINT8_MAX + 1];
        expect(tree_lookup(tree, MT_NOW, TREE_ROOT, "f", &inode) == 0);
        const int opened = tree_file_open(tree, NULL, inode.ino, O_RDONLY, &file);
        expect(opened == 0 || opened == -ENOENT);
        const ssize_t size = tree_read(tree, MT_NOW, inode.ino, 0, bytes, sizeof bytes);
        expect(size == 0 || (size > 0 && bytes[0] == size && bytes[size - 1] == size));
        expect(tree_file_close(file) == 0);
        expect(i % 16 != 0 || tree_settle(tree, NULL) == 0);
    }
    return NULL;
}

static void a_name_that_is_replaced_never_vanishes_and_no_orphan_is_left(void **state) {
    (void)state;
    static char *const temporaries[WRITERS] = {"a", "b"};
    pthread_t threads[WRITERS + READERS];
    put(TREE_ROOT, "f", LITERAL("\1"));
    stop = false;
    for (size_t i = 0; i < WRITERS + READERS; i++) {
        assert_ok(pthread_create(&threads[i], NULL, i < WRITERS ? write_versions : read_versions,
                                 temporaries[i % WRITERS]));
    }
    for (size_t i = 0; i < WRITERS + READERS; i++) {
        stop = i >= WRITERS;
        assert_ok(pthread_join(threads[i], NULL));
    }
    assert_int_equal(wrong, 0);
    assert_int_equal(last_record().totals.inode_count, 2);
}

static void *wait_for_change(void *context) {
    uint64_t *seq = context;
    *seq = tree_wait(tree, *seq, TREE_WAIT_FOREVER, &stop);
    return NULL;
}

static void a_wait_ends_at_a_change_a_stop_or_its_timeout(void **state) {
    (void)state;
    pthread_t thread;
    uint64_t seq = 0;
    stop = false;
    assert_int_equal(tree_wait(tree, 0, 1, NULL), 0);
    assert_ok(pthread_create(&thread, NULL, wait_for_change, &seq));
    make(TREE_ROOT, "f", S_IFREG);
    assert_ok(pthread_join(thread, NULL));
    assert_int_equal(seq, 1);
    assert_ok(pthread_create(&thread, NULL, wait_for_change, &seq));
    stop = true;
    tree_wake(tree);
    assert_ok(pthread_join(thread, NULL));
    assert_int_equal(seq, 1);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        tree_test(a_name_that_is_replaced_never_vanishes_and_no_orphan_is_left),
        tree_test(a_wait_ends_at_a_change_a_stop_or_its_timeout),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
