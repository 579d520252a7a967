/* A damaged store may refuse to open or fail a read with -EIO, naming the file. If it does neither,
 * it must hold exactly what it held. Check must report whatever a read runs into. */
#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>

#include "base/error.h"
#include "base/units.h"
#include "fault/sim/files.h"
#include "fault/sweep/recovery.h"
#include "fault/sweep/run.h"
#include "fault/sweep/sweeps.h"

/* A file's ends hold its header, its footer and a log's last record: look closer there. */
enum { END_SIZE = 64, END_ZOOM = 16 };

static int accept_damage(int status, const char *name) {
    if (status == -EIO && strstr(mt_error_message(), name) != NULL) {
        return 0;
    }
    return mt_error_wrap(BROKEN, "the report, error %d, is not of damage in that file", status);
}

static int read_damaged(mt_db *db, const struct survey *expected, const char *name) {
    struct survey found;
    int status = survey_take(db, &found);
    if (status == 0) {
        status = survey_compare(&found, expected);
        const int verdict = status < 0 ? 0 : recovery_check_store(db);
        return verdict < 0 ? accept_damage(verdict, name) : status;
    }
    status = accept_damage(status, name);
    if (status == 0) {
        const int verdict = recovery_check_store(db);
        status = verdict < 0 ? accept_damage(verdict, name)
                             : mt_error_set(BROKEN, "check misses what a read hits");
    }
    return status;
}

static int open_damaged(struct run *run, const char *name, enum mt_mode mode) {
    run->options.mode = mode;
    mt_db *db = NULL;
    int status = mt_open("simulated", &run->options, &db);
    if (status < 0) {
        return accept_damage(status, name);
    }
    struct saved_error error;
    status = error_save(&error, read_damaged(db, &run->plan->surveys[run->next_step], name));
    (void)mt_close(db);
    return status < 0 ? error_restore(&error) : 0;
}

static int try_flip(const struct run *whole, const char *name, uint64_t bit, enum mt_mode mode) {
    struct plan *plan = whole->plan;
    struct run run;
    run_begin(&run, plan, sim_disk_crash(whole->disk, SIM_KILL, 0));
    run.next_step = plan->step_count;
    sim_files_flip_bit(run.disk, name, bit);
    int status = open_damaged(&run, name, mode);
    if (status == 0 && plan->workload->inspect_damaged != NULL) {
        status = plan->workload->inspect_damaged(&run);
    }
    if (status < 0) {
        status = mt_error_wrap(status, "bit %" PRIu64 " of byte %" PRIu64 " of %s is flipped",
                               bit % CHAR_BIT, bit / CHAR_BIT, name);
        status = plan_blame(plan, plan->step_count, status);
    }
    run_end(&run);
    return status;
}

static int sweep_file(const struct run *run, const char *name, uint64_t stride,
                      struct random *random) {
    struct buffer file = sim_files_load(run->disk, name);
    /* Space that is only set aside would take most of the time. */
    size_t size = file.size;
    while (size > 0 && file.data[size - 1] == 0) {
        size--;
    }
    size = MIN(file.size, size + END_SIZE);
    buffer_free(&file);
    int status = 0;
    for (size_t offset = 0; status == 0 && offset < size; offset++) {
        const bool at_end = offset < END_SIZE || offset + 2 * END_SIZE >= size;
        if (random_one_in(random, at_end ? MAX(stride / END_ZOOM, 1) : stride)) {
            const uint64_t bit = offset * CHAR_BIT + random_below(random, CHAR_BIT);
            const bool writable = random_one_in(random, 2);
            status = try_flip(run, name, bit, writable ? MT_MODE_CREATE : MT_MODE_READ_ONLY);
        }
    }
    return status;
}

int sweep_flipped_bits(struct plan *plan, uint64_t stride) {
    struct random random = {plan->seed};
    struct run run;
    run_begin(&run, plan, sim_disk_new());
    int status = run_to_end(&run);
    const struct sim_listing listing = sim_files_list(run.disk, "");
    for (size_t index = 0; status == 0 && index < listing.count; index++) {
        status = sweep_file(&run, listing.names[index].text, stride, &random);
    }
    free(listing.names);
    run_end(&run);
    return status;
}
