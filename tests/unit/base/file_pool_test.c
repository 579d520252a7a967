#include <dirent.h>
#include <errno.h>
#include <pthread.h>

#include "base/file_pool.h"
#include "support/random.h"
#include "support/scratch.h"
#include "support/test.h"

enum { FILES = 12, OPEN_MAX = 3, THREADS = 4, READS_PER_THREAD = 3000 };

/* Each file holds its own index after its header. */
struct pool_test {
    void *directory;
    struct io *io;
    struct file_pool *pool;
    struct pooled_file *files[FILES];
    size_t descriptors_before;
};

static size_t count_descriptors(void) {
    DIR *directory = opendir("/proc/self/fd");
    assert_non_null(directory);
    size_t count = 0;
    while (readdir(directory) != NULL) {
        count++;
    }
    assert_ok(closedir(directory));
    return count;
}

static int setup(void **state) {
    struct pool_test *test = *state = calloc(1, sizeof *test);
    assert_non_null(test);
    assert_ok(scratch_setup(&test->directory));
    assert_ok(io_posix_open(test->directory, false, 0, &test->io));
    assert_ok(file_pool_new(test->io, OPEN_MAX, &test->pool));
    for (size_t i = 0; i < FILES; i++) {
        struct io_file *file;
        assert_ok(store_file_create(test->io, FILE_TABLE, i + 1, &file));
        assert_ok(io_write(file, FILE_HEADER_SIZE, &i, sizeof i));
        io_close(file);
        assert_ok(pooled_file_new(test->pool, FILE_TABLE, i + 1, &test->files[i]));
    }
    test->descriptors_before = count_descriptors();
    return 0;
}

static int teardown(void **state) {
    struct pool_test *test = *state;
    for (size_t i = 0; i < FILES; i++) {
        pooled_file_free(test->files[i]);
    }
    assert_int_equal(count_descriptors(), test->descriptors_before);
    file_pool_free(test->pool);
    io_release(test->io);
    const int status = scratch_teardown(&test->directory);
    free(test);
    return status;
}

static bool reads_right(const struct pool_test *test, size_t index) {
    size_t stored = FILES;
    return pooled_file_read(test->files[index], FILE_HEADER_SIZE, &stored, sizeof stored) == 0 &&
           stored == index;
}

static void descriptors_are_bounded_and_the_recent_ones_kept(void **state) {
    struct pool_test *test = *state;
    assert_true(reads_right(test, 0));
    assert_ok(io_remove(test->io, pooled_file_name(test->files[0])));
    for (size_t i = 1; i < FILES; i++) {
        assert_true(reads_right(test, i));
        assert_true(reads_right(test, 0)); /* only while its descriptor stays open */
        assert_true(count_descriptors() <= test->descriptors_before + OPEN_MAX);
    }
}

static void a_missing_or_short_file_is_damage(void **state) {
    struct pool_test *test = *state;
    uint64_t size = 0;
    assert_ok(io_remove(test->io, "000001.sst"));
    assert_status(pooled_file_size(test->files[0], &size), -EIO);
    assert_message_has("000001.sst");

    assert_ok(pooled_file_size(test->files[1], &size));
    assert_int_equal(size, FILE_HEADER_SIZE + sizeof(size_t));
    char bytes[2];
    assert_status(pooled_file_read(test->files[1], size - 1, bytes, sizeof bytes), -EIO);
    assert_message_has("000002.sst is damaged");
}

static void a_condemned_file_goes_when_it_is_freed(void **state) {
    struct pool_test *test = *state;
    pooled_file_condemn(test->files[0]);
    pooled_file_condemn(test->files[0]);
    assert_int_equal(file_pool_condemned_count(test->pool), 1);
    assert_true(reads_right(test, 0));
    for (size_t i = 0; i < 2; i++) {
        pooled_file_free(test->files[i]);
        test->files[i] = NULL;
    }
    assert_int_equal(file_pool_condemned_count(test->pool), 0);
    assert_status(io_remove(test->io, "000001.sst"), -ENOENT);
    assert_ok(io_remove(test->io, "000002.sst"));
}

/* Returns NULL if a read went wrong. */
static void *read_at_random(void *test) {
    struct random random = {(uintptr_t)pthread_self()};
    for (int i = 0; i < READS_PER_THREAD; i++) {
        if (!reads_right(test, random_below(&random, FILES))) {
            return NULL;
        }
    }
    return test;
}

static void threads_share_the_pool(void **state) {
    struct pool_test *test = *state;
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++) {
        assert_ok(pthread_create(&threads[i], NULL, read_at_random, test));
    }
    for (int i = 0; i < THREADS; i++) {
        void *result;
        assert_ok(pthread_join(threads[i], &result));
        assert_non_null(result);
    }
    assert_true(count_descriptors() <= test->descriptors_before + OPEN_MAX);
}

#define pool_test(function) cmocka_unit_test_setup_teardown(function, setup, teardown)

int main(void) {
    const struct CMUnitTest tests[] = {
        pool_test(descriptors_are_bounded_and_the_recent_ones_kept),
        pool_test(a_missing_or_short_file_is_damage),
        pool_test(a_condemned_file_goes_when_it_is_freed),
        pool_test(threads_share_the_pool),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
