/* A packet socket stands in for the device. */
#include "fuse/loop.h"

#include <errno.h>
#include <linux/fuse.h>
#include <poll.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "support/test.h"

enum { PATIENCE_SECONDS = 60, WORKERS_MAX = 32 };

struct fixture {
    int kernel_fd, device_fd;
    struct loop *loop;
    sem_t entered, disk_ready, served, idle;
    atomic_uint waiting;
};

/* FSYNC announces that it waits for the disk, and READ does so unannounced. */
static void serve(void *context, void *request, size_t size) {
    (void)size;
    struct fixture *fixture = context;
    const uint32_t opcode = ((const struct fuse_in_header *)request)->opcode;
    if (opcode == FUSE_FSYNC) {
        loop_expect_wait(fixture->loop);
    }
    if (opcode != FUSE_GETATTR) {
        fixture->waiting++;
        sem_post(&fixture->entered);
        sem_wait(&fixture->disk_ready);
        fixture->waiting--;
    }
    sem_post(&fixture->served);
}

static void rest(void *context) {
    sem_post(&((struct fixture *)context)->idle);
}

static void await(sem_t *event, unsigned count) {
    const struct timespec deadline = {.tv_sec = time(NULL) + PATIENCE_SECONDS};
    while (count-- > 0) {
        assert_ok(sem_timedwait(event, &deadline));
    }
}

static void ask(const struct fixture *fixture, uint32_t opcode, unsigned count) {
    while (count-- > 0) {
        const struct fuse_in_header request = {.opcode = opcode, .pid = count + 1};
        assert_int_equal(write(fixture->kernel_fd, &request, sizeof request), sizeof request);
    }
}

static void finish_waiting(struct fixture *fixture, unsigned count) {
    for (unsigned i = 0; i < count; i++) {
        sem_post(&fixture->disk_ready);
    }
    await(&fixture->served, count);
}

static int set_up(void **state) {
    struct fixture *fixture = *state = calloc(1, sizeof *fixture);
    assert_non_null(fixture);
    int ends[2];
    assert_ok(socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends));
    fixture->kernel_fd = ends[0];
    fixture->device_fd = ends[1];
    sem_t *events[] = {&fixture->entered, &fixture->disk_ready, &fixture->served, &fixture->idle};
    for (size_t i = 0; i < sizeof events / sizeof *events; i++) {
        assert_ok(sem_init(events[i], 0, 0));
    }
    return loop_start(ends[1], &(struct loop_client){serve, rest, fixture}, &fixture->loop);
}

static int tear_down(void **state) {
    struct fixture *fixture = *state;
    const int status = loop_stop(fixture->loop);
    close(fixture->kernel_fd);
    close(fixture->device_fd);
    free(fixture);
    return status;
}

static void requests_that_wait_hold_up_no_other(void **state) {
    struct fixture *fixture = *state;
    for (int round = 0; round < 3; round++) {
        await(&fixture->idle, 1); /* so that the watcher has to be woken first */
        ask(fixture, FUSE_READ, 4);
        ask(fixture, FUSE_FSYNC, 4);
        await(&fixture->entered, 8);
        ask(fixture, FUSE_GETATTR, 100);
        await(&fixture->served, 100);
        finish_waiting(fixture, 8);
    }
}

static void workers_are_bounded_and_no_request_is_lost(void **state) {
    struct fixture *fixture = *state;
    ask(fixture, FUSE_READ, 2 * WORKERS_MAX);
    await(&fixture->entered, WORKERS_MAX);
    nanosleep(&(struct timespec){.tv_nsec = 50 * 1000 * 1000}, NULL);
    assert_int_equal(fixture->waiting, WORKERS_MAX);
    finish_waiting(fixture, 2 * WORKERS_MAX);
}

static void slow_workers_get_help_and_brisk_ones_leave_cores_to_their_clients(void **state) {
    (void)state;
    for (unsigned awake = 1; awake < WORKERS_MAX; awake++) {
        assert_true(loop_backlog_needs_help(0, awake, 1));
        assert_true(loop_backlog_needs_help(5 * awake, awake, 2)); /* reads of 200 µs */
        assert_false(loop_backlog_needs_help(50 * awake, awake, 2));
        assert_int_equal(loop_backlog_needs_help(50 * awake, awake, 16), awake < 8);
    }
}

static void a_broken_device_ends_the_loop(void **state) {
    struct fixture *fixture = *state;
    assert_int_equal(write(fixture->kernel_fd, "?", 1), 1);
    struct pollfd ended = {.fd = loop_ended_fd(fixture->loop), .events = POLLIN};
    assert_int_equal(poll(&ended, 1, PATIENCE_SECONDS * 1000), 1);
    assert_status(loop_stop(fixture->loop), -EPROTO);
    fixture->loop = NULL;
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(requests_that_wait_hold_up_no_other, set_up, tear_down),
        cmocka_unit_test_setup_teardown(workers_are_bounded_and_no_request_is_lost, set_up,
                                        tear_down),
        cmocka_unit_test(slow_workers_get_help_and_brisk_ones_leave_cores_to_their_clients),
        cmocka_unit_test_setup_teardown(a_broken_device_ends_the_loop, set_up, tear_down)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
