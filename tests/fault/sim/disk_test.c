#include <errno.h>
#include <pthread.h>
#include <stdio.h>

#include "base/units.h"
#include "fault/sim/files.h"
#include "fault/sim/memory.h"
#include "support/test.h"

enum { SEEDS = 200, WRITERS = 3 };

static int setup(void **state) {
    *state = sim_disk_new();
    return io_claim(sim_disk_io(*state));
}

static int teardown(void **state) {
    sim_disk_free(*state);
    return 0;
}

/* Whether the crash leaves `name` with that text; NULL stands for no such file. */
static bool leaves(struct sim_disk *disk, enum sim_crash kind, uint64_t seed, const char *name,
                   const mt_slice *text) {
    struct sim_disk *after = sim_disk_crash(disk, kind, seed);
    const struct sim_listing listing = sim_files_list(after, name);
    bool matches = (listing.count == 0) == (text == NULL);
    if (matches && text != NULL) {
        struct buffer file = sim_files_load(after, name);
        matches = slice_equal(buffer_slice(&file), *text);
        buffer_free(&file);
    }
    free(listing.names);
    sim_disk_free(after);
    return matches;
}

static unsigned cuts_that_leave(struct sim_disk *disk, const char *name, const mt_slice *text) {
    unsigned count = 0;
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        count += leaves(disk, SIM_LOSE_SOME, seed, name, text);
    }
    return count;
}

static struct io_file *open_holding(struct sim_disk *disk, const char *name, mt_slice text) {
    struct io_file *file = NULL;
    sim_files_store(disk, name, text);
    assert_ok(io_open(sim_disk_io(disk), name, IO_UPDATE, &file));
    return file;
}

static void unsynced_writes_are_kept_dropped_torn_or_reordered(void **state) {
    struct io_file *file = open_holding(*state, "f", LITERAL("s"));
    assert_ok(io_write(file, 1, "ab", 2));
    assert_ok(io_write(file, 3, "c", 1));
    assert_true(leaves(*state, SIM_KILL, 0, "f", &LITERAL("sabc")));
    assert_true(leaves(*state, SIM_LOSE_ALL, 0, "f", &LITERAL("s")));
    assert_true(cuts_that_leave(*state, "f", &LITERAL("s")) > 0);
    assert_true(cuts_that_leave(*state, "f", &LITERAL("sa")) > 0);
    assert_true(cuts_that_leave(*state, "f", &LITERAL("s\0\0c")) > 0);
    assert_true(cuts_that_leave(*state, "f", &LITERAL("sabc")) > 0);
    assert_ok(io_sync(file));
    assert_int_equal(cuts_that_leave(*state, "f", &LITERAL("sabc")), SEEDS);
    io_close(file);
}

static void a_lost_truncation_brings_old_bytes_back(void **state) {
    struct io_file *file = open_holding(*state, "f", LITERAL("abcd"));
    assert_ok(io_truncate(file, 1));
    assert_ok(io_write(file, 2, "X", 1));
    assert_true(leaves(*state, SIM_KILL, 0, "f", &LITERAL("a\0X")));
    assert_true(cuts_that_leave(*state, "f", &LITERAL("abXd")) > 0);
    io_close(file);
}

static void a_rename_is_atomic_and_needs_a_directory_sync(void **state) {
    sim_files_store(*state, "f", LITERAL("old"));
    sim_files_store(*state, "g", LITERAL("new"));
    assert_ok(io_rename(sim_disk_io(*state), "g", "f"));
    const unsigned undone = cuts_that_leave(*state, "f", &LITERAL("old"));
    assert_in_range(undone, 1, SEEDS - 1);
    assert_int_equal(cuts_that_leave(*state, "f", &LITERAL("new")), SEEDS - undone);
    assert_int_equal(cuts_that_leave(*state, "g", NULL), SEEDS - undone);
    assert_ok(io_sync_directory(sim_disk_io(*state)));
    assert_true(leaves(*state, SIM_LOSE_ALL, 0, "f", &LITERAL("new")));
}

static void a_kill_leaves_names_and_bytes_unsynced(void **state) {
    struct io_file *file = open_holding(*state, "removed", LITERAL("back"));
    assert_ok(io_write(file, 0, "B", 1));
    io_close(file);
    assert_ok(io_remove(sim_disk_io(*state), "removed"));
    assert_ok(io_open(sim_disk_io(*state), "made", IO_CREATE, &file));
    assert_ok(io_sync(file));
    io_close(file);
    struct sim_disk *killed = sim_disk_crash(*state, SIM_KILL, 0);
    assert_true(leaves(killed, SIM_KILL, 0, "made", &LITERAL("")));
    assert_true(leaves(killed, SIM_LOSE_ALL, 0, "made", NULL));
    assert_true(leaves(killed, SIM_LOSE_ALL, 0, "removed", &LITERAL("back")));
    sim_disk_free(killed);
}

static void an_unclaimed_directory_can_vanish(void **state) {
    (void)state;
    struct sim_disk *disk = sim_disk_new();
    sim_files_store(disk, "f", LITERAL("x"));
    assert_in_range(cuts_that_leave(disk, "f", NULL), 1, SEEDS - 1);
    assert_ok(io_claim(sim_disk_io(disk)));
    assert_int_equal(cuts_that_leave(disk, "f", NULL), 0);
    sim_disk_free(disk);
}

static void a_failed_sync_loses_data_that_reads_still_see(void **state) {
    unsigned losses = 0;
    for (unsigned round = 0; round < SEEDS; round++) {
        struct io_file *file = open_holding(*state, "f", LITERAL("a"));
        assert_ok(io_write(file, 1, "b", 1));
        sim_disk_set_fault(*state, (struct sim_fault){.calls = SIM_SYNC, .error = -EIO});
        assert_status(file->ops->sync(file), -EIO);
        assert_ok(file->ops->sync(file));
        assert_true(leaves(*state, SIM_KILL, 0, "f", &LITERAL("ab")));
        const bool lost = leaves(*state, SIM_LOSE_ALL, 0, "f", &LITERAL("a\0"));
        io_hint(file, IO_HINT_FORGET, 0, 0);
        assert_int_equal(leaves(*state, SIM_KILL, 0, "f", &LITERAL("a\0")), lost);
        io_close(file);
        losses += lost;
    }
    assert_in_range(losses, 1, SEEDS - 1);
}

static void faults_choose_their_calls(void **state) {
    struct io_file *file = open_holding(*state, "f", LITERAL(""));
    struct sim_fault fault = {.calls = SIM_WRITE, .name = "g", .error = -ENOSPC, .lasting = true};
    sim_disk_set_fault(*state, fault);
    assert_ok(io_write(file, 0, "a", 1));
    fault.name = "f";
    fault.skip = 1;
    fault.partial = true;
    sim_disk_set_fault(*state, fault);
    assert_ok(io_write(file, 1, "b", 1));
    assert_status(io_write(file, 2, "cdef", 4), -ENOSPC);
    assert_status(io_write(file, 2, "x", 1), -ENOSPC);
    assert_int_equal(sim_disk_fault_hits(*state), 3);
    assert_true(leaves(*state, SIM_KILL, 0, "f", &LITERAL("abcd")));
    io_close(file);
}

static void space_returns_when_a_removed_file_is_closed(void **state) {
    static const uint8_t bytes[12 * KIB];
    struct io_file *file = open_holding(*state, "f", LITERAL(""));
    struct io_space space;
    sim_disk_set_capacity(*state, 8 * KIB);
    assert_status(io_write(file, 0, bytes, sizeof bytes), -ENOSPC);
    assert_status(io_allocate(file, sizeof bytes), -ENOSPC);
    assert_ok(io_write(file, 0, bytes, 8 * KIB));
    assert_ok(io_remove(sim_disk_io(*state), "f"));
    assert_int_equal(sim_disk_used_bytes(*state), 8 * KIB);
    io_close(file);
    assert_ok(io_space(sim_disk_io(*state), &space));
    assert_int_equal(space.free_bytes, 8 * KIB);
}

static bool omit_file_syncs(void *context, enum sim_call call, const char *name) {
    (void)context;
    (void)name;
    return call != SIM_SYNC;
}

static void an_observer_can_leave_a_sync_out(void **state) {
    sim_disk_set_observer(*state, omit_file_syncs, NULL);
    sim_files_store(*state, "f", LITERAL("x"));
    assert_true(leaves(*state, SIM_LOSE_ALL, 0, "f", &LITERAL("")));
}

static void allocations_fail_on_request(void **state) {
    struct buffer buffers[3] = {0};
    sim_memory_fail(1, false);
    sim_files_store(*state, "f", LITERAL("the disk's own memory is spared"));
    assert_ok(buffer_append(&buffers[0], LITERAL("a")));
    assert_status(buffer_append(&buffers[1], LITERAL("a")), -ENOMEM);
    assert_ok(buffer_append(&buffers[2], LITERAL("a")));
    sim_memory_mend();
    assert_int_equal(sim_memory_fault_hits(), 1);
    buffer_free(&buffers[0]);
    buffer_free(&buffers[2]);
}

/* Returns NULL if each crash showed its file as it was just stored. */
static void *store_and_crash(void *disk) {
    char name[IO_NAME_SIZE];
    (void)snprintf(name, sizeof name, "%lx", (unsigned long)pthread_self());
    for (uint64_t round = 0; round < SEEDS; round++) {
        const mt_slice text = {&round, sizeof round};
        sim_files_store(disk, name, text);
        if (!leaves(disk, SIM_LOSE_SOME, round, name, &text)) {
            return disk;
        }
    }
    return NULL;
}

static void threads_write_and_crash_at_once(void **state) {
    pthread_t threads[WRITERS];
    for (int index = 0; index < WRITERS; index++) {
        assert_int_equal(pthread_create(&threads[index], NULL, store_and_crash, *state), 0);
    }
    for (int index = 0; index < WRITERS; index++) {
        void *failure = NULL;
        assert_int_equal(pthread_join(threads[index], &failure), 0);
        assert_null(failure);
    }
}

#define disk_test(function) cmocka_unit_test_setup_teardown(function, setup, teardown)

int main(void) {
    const struct CMUnitTest tests[] = {
        disk_test(unsynced_writes_are_kept_dropped_torn_or_reordered),
        disk_test(a_lost_truncation_brings_old_bytes_back),
        disk_test(a_rename_is_atomic_and_needs_a_directory_sync),
        disk_test(a_kill_leaves_names_and_bytes_unsynced),
        disk_test(an_unclaimed_directory_can_vanish),
        disk_test(a_failed_sync_loses_data_that_reads_still_see),
        disk_test(faults_choose_their_calls),
        disk_test(space_returns_when_a_removed_file_is_closed),
        disk_test(an_observer_can_leave_a_sync_out),
        disk_test(allocations_fail_on_request),
        disk_test(threads_write_and_crash_at_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
