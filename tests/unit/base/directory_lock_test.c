#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/directory_lock.h"
#include "base/units.h"
#include "support/scratch.h"
#include "support/test.h"

enum { SHORT_WAIT_MS = 20, LONG_WAIT_MS = 60000 };

static int open_directory(const char *path) {
    const int fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    assert_true(fd >= 0);
    return fd;
}

static void a_second_owner_is_refused_and_told_the_first(void **state) {
    const int first = open_directory(*state);
    const int second = open_directory(*state);
    assert_ok(directory_lock(first, 0));
    assert_ok(close(open_directory(*state))); /* this would drop an fcntl lock */

    const uint64_t start_ns = clock_monotonic_ns();
    assert_status(directory_lock(second, SHORT_WAIT_MS), -EBUSY);
    assert_true(clock_monotonic_ns() - start_ns >= SHORT_WAIT_MS * NS_PER_MS);
    char holder[64];
    (void)snprintf(holder, sizeof holder, "in use by process %d", getpid());
    assert_message_has(holder);

    assert_ok(close(first));
    assert_ok(directory_lock(second, 0));
    assert_ok(close(second));
}

static void *close_soon(void *fd) {
    clock_sleep_ns(SHORT_WAIT_MS * NS_PER_MS);
    (void)close(*(int *)fd);
    return NULL;
}

static void a_waiting_owner_gets_the_lock_when_the_first_leaves(void **state) {
    int first = open_directory(*state);
    const int second = open_directory(*state);
    pthread_t thread;
    assert_ok(directory_lock(first, 0));
    assert_ok(pthread_create(&thread, NULL, close_soon, &first));
    assert_ok(directory_lock(second, LONG_WAIT_MS));
    assert_ok(pthread_join(thread, NULL));
    assert_ok(close(second));
}

static void another_failure_is_not_waited_out(void **state) {
    (void)state;
    assert_status(directory_lock(-1, LONG_WAIT_MS), -EBADF);
    assert_message_has("cannot lock the store");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(a_second_owner_is_refused_and_told_the_first),
        scratch_test(a_waiting_owner_gets_the_lock_when_the_first_leaves),
        cmocka_unit_test(another_failure_is_not_waited_out),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
