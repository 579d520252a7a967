/* Runs one phase of a filesystem workload and prints how many of COUNT it did in a second. */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/units.h"
#include "bench/workload/workload.h"

enum { DIRECTORIES_DEFAULT = 50 };

static const struct {
    const char *name;
    phase_fn *run;
} phases[] = {
    {"create", phase_create},   {"overwrite", phase_overwrite},
    {"list", phase_list},       {"read", phase_read},
    {"rename", phase_rename},   {"unlink", phase_unlink},
    {"fsync", phase_fsync},     {"churn", phase_churn},
    {"rewrite", phase_rewrite}, {"move-directory", phase_move_directory},
    {"append", phase_append},   {"seqwrite", phase_seqwrite},
    {"seqread", phase_seqread}, {"randwrite", phase_randwrite},
    {"reread", phase_reread},
};

static phase_fn *find_phase(const char *name) {
    for (size_t i = 0; i < ARRAY_LENGTH(phases); i++) {
        if (strcmp(name, phases[i].name) == 0) {
            return phases[i].run;
        }
    }
    errx(2, "no phase is called %s", name);
}

static uint64_t parse_count(const char *text) {
    char *end;
    const long long count = strtoll(text, &end, 10);
    if (count <= 0 || *end != '\0') {
        errx(2, "not a count: %s", text);
    }
    return (uint64_t)count;
}

int main(int argc, char **argv) {
    const bool probes = argc == 3 && strcmp(argv[1], "touch") == 0;
    if (!probes && argc != 4 && argc != 5) {
        errx(2, "usage: workload PHASE DIR COUNT [DIRECTORIES], or COMMAND | workload touch DIR");
    }
    require(chdir(argv[2]) == 0, argv[2]);
    if (probes) {
        probe_touch();
        return 0;
    }
    phase_fn *run = find_phase(argv[1]);
    const struct job job = {parse_count(argv[3]),
                            argc == 5 ? parse_count(argv[4]) : DIRECTORIES_DEFAULT};
    const uint64_t start_ns = clock_monotonic_ns();
    run(&job);
    const double seconds = (double)(clock_monotonic_ns() - start_ns) / NS_PER_SECOND;
    printf("%.2f\n", (double)job.count / seconds);
    return 0;
}
