/* How long a small change waits while something else is going on. */
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/units.h"
#include "bench/workload/workload.h"

enum { PAUSE_MS = 5, TOUCHES_MAX = 1 << 20 };

static uint64_t time_touch_ns(size_t number) {
    char name[32];
    snprintf(name, sizeof name, "touched%zu", number);
    const uint64_t start_ns = clock_monotonic_ns();
    const int fd = open_or_exit(name, O_WRONLY | O_CREAT);
    require(futimens(fd, NULL) == 0, "futimens");
    finish_file(fd, false);
    return clock_monotonic_ns() - start_ns;
}

static int compare_waits(const void *left, const void *right) {
    const double a = *(const double *)left;
    const double b = *(const double *)right;
    return (a > b) - (a < b);
}

void probe_touch(void) {
    static double waits_ms[TOUCHES_MAX];
    struct pollfd hangup = {.fd = STDIN_FILENO};
    size_t count = 0;
    do {
        waits_ms[count] = (double)time_touch_ns(count) / NS_PER_MS;
        count++;
    } while (count < TOUCHES_MAX && poll(&hangup, 1, PAUSE_MS) == 0);
    qsort(waits_ms, count, sizeof waits_ms[0], compare_waits);
    printf("%.3f %.3f %.3f\n", waits_ms[count / 2], waits_ms[count * 99 / 100],
           waits_ms[count - 1]);
}
