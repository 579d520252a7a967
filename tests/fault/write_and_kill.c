/*
 * Usage: write_and_kill run DIR LEDGER PID SEED
 *        write_and_kill verify DIR LEDGER
 *
 * `run` makes DIR on a mount, sets several writers going in it, and kills the daemon PID at a
 * seeded moment. LEDGER, outside the mount, then says how many operations of each writer had
 * returned. `verify` accepts each writer's files as they were after that many operations, or one
 * more. The kernel sends an append that crosses a page boundary as two changes, so the one that had
 * not returned may also end there.
 */
#include <err.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/units.h"
#include "support/random.h"

enum { DATA_SIZE_MAX = 40000, RECORD_SIZE = 100, NAME_SIZE = 32, DELAY_MS_MAX = 60 };

struct writer {
    const char *name;
    /* Operation 0 comes before the kill is possible. */
    bool (*operate)(const char *name, uint64_t number);
    bool (*is_after)(const char *name, uint64_t number);
    bool (*is_within)(const char *name, uint64_t number); /* NULL if each is one change */
};

struct name {
    char text[NAME_SIZE];
};

static struct name numbered(const char *name, uint64_t number) {
    struct name result;
    (void)snprintf(result.text, NAME_SIZE, "%s.%ju", name, (uintmax_t)number);
    return result;
}

static size_t put_size(uint64_t number) {
    static const size_t sizes[] = {4, 300, 5000, 20, DATA_SIZE_MAX};
    return sizes[number % ARRAY_LENGTH(sizes)];
}

static bool write_data(const char *name, int flags, uint64_t number, size_t size) {
    uint8_t data[DATA_SIZE_MAX];
    random_fill(&(struct random){number}, data, size);
    const int fd = open(name, O_WRONLY | O_CREAT | flags, 0644);
    if (fd < 0) {
        return false;
    }
    (void)close(dup(fd)); /* as a shell does, which sends a FLUSH before the write */
    const bool written = write(fd, data, size) == (ssize_t)size;
    (void)close(fd);
    return written;
}

/* Whether the file has `total` bytes: `size` of each operation's data, from `first` on. */
static bool holds_data(const char *name, uint64_t first, size_t size, uint64_t total) {
    FILE *file = fopen(name, "re");
    bool equal = file != NULL;
    for (uint64_t number = first; equal && total > 0; number++) {
        uint8_t data[DATA_SIZE_MAX];
        uint8_t found[DATA_SIZE_MAX];
        random_fill(&(struct random){number}, data, size);
        const size_t part = (size_t)MIN(size, total);
        equal = fread(found, 1, part, file) == part && memcmp(found, data, part) == 0;
        total -= part;
    }
    equal = equal && fgetc(file) == EOF && !ferror(file);
    return (file == NULL || fclose(file) == 0) && equal;
}

static bool put(const char *name, uint64_t number) {
    return write_data(name, O_TRUNC, number, put_size(number));
}

static bool is_after_put(const char *name, uint64_t number) {
    return holds_data(name, number, put_size(number), put_size(number));
}

static bool overwrite(const char *name, uint64_t number) {
    return write_data(name, 0, number, DATA_SIZE_MAX);
}

static bool is_after_overwrite(const char *name, uint64_t number) {
    return holds_data(name, number, DATA_SIZE_MAX, DATA_SIZE_MAX);
}

/* Every few are synced, so that some kills land in a sync. */
static bool append(const char *name, uint64_t number) {
    return write_data(name, O_APPEND | (number % 16 == 15 ? O_SYNC : 0), number, RECORD_SIZE);
}

static bool is_after_append(const char *name, uint64_t number) {
    return holds_data(name, 0, RECORD_SIZE, (number + 1) * RECORD_SIZE);
}

static bool is_within_append(const char *name, uint64_t number) {
    const uint64_t end = (number + 1) * RECORD_SIZE;
    const uint64_t boundary = end - end % (uint64_t)getpagesize();
    return boundary > number * RECORD_SIZE && holds_data(name, 0, RECORD_SIZE, boundary);
}

static bool exists(const char *name, uint64_t number) {
    return access(numbered(name, number).text, F_OK) == 0;
}

static bool make(const char *name, uint64_t number) {
    return mkdir(numbered(name, number).text, 0755) == 0;
}

static bool is_after_make(const char *name, uint64_t number) {
    bool all_exist = true;
    for (uint64_t earlier = 0; earlier <= number; earlier++) {
        all_exist &= exists(name, earlier);
    }
    return all_exist && !exists(name, number + 1);
}

static bool move(const char *name, uint64_t number) {
    return number == 0 ? make(name, 0)
                       : rename(numbered(name, number - 1).text, numbered(name, number).text) == 0;
}

static bool is_after_move(const char *name, uint64_t number) {
    return exists(name, number) && !exists(name, number - 1) && !exists(name, number + 1);
}

static const struct writer writers[] = {
    {"key", put, is_after_put, NULL},
    {"other-key", put, is_after_put, NULL},
    {"log", append, is_after_append, is_within_append},
    {"page", overwrite, is_after_overwrite, NULL},
    {"made", make, is_after_make, NULL},
    {"moved", move, is_after_move, NULL},
};

enum { WRITERS = ARRAY_LENGTH(writers) };

static uint64_t returned[WRITERS];
static atomic_bool killing;

static void *keep_writing(void *counter) {
    uint64_t *count = counter;
    const struct writer *writer = &writers[count - returned];
    while (writer->operate(writer->name, *count + 1)) {
        ++*count;
    }
    if (!killing) {
        err(EXIT_FAILURE, "%s failed before the kill", writer->name);
    }
    return NULL;
}

static void run(pid_t daemon, uint64_t seed) {
    pthread_t threads[WRITERS];
    for (size_t index = 0; index < WRITERS; index++) {
        if (!writers[index].operate(writers[index].name, 0) ||
            pthread_create(&threads[index], NULL, keep_writing, &returned[index]) != 0) {
            err(EXIT_FAILURE, "cannot start %s", writers[index].name);
        }
    }
    clock_sleep_ns(random_below(&(struct random){seed}, DELAY_MS_MAX * NS_PER_MS));
    killing = true;
    if (daemon <= 1 || kill(daemon, SIGKILL) != 0) {
        err(EXIT_FAILURE, "cannot kill the daemon");
    }
    for (size_t index = 0; index < WRITERS; index++) {
        (void)pthread_join(threads[index], NULL);
    }
}

static void verify(void) {
    for (size_t index = 0; index < WRITERS; index++) {
        const struct writer *writer = &writers[index];
        if (!writer->is_after(writer->name, returned[index]) &&
            !writer->is_after(writer->name, returned[index] + 1) &&
            !(writer->is_within != NULL && writer->is_within(writer->name, returned[index] + 1))) {
            errx(EXIT_FAILURE, "%s is not as after operation %ju or the next", writer->name,
                 (uintmax_t)returned[index]);
        }
    }
}

int main(int argument_count, char **arguments) {
    const bool running = argument_count == 6 && strcmp(arguments[1], "run") == 0;
    if (!running && (argument_count != 4 || strcmp(arguments[1], "verify") != 0)) {
        errx(2, "usage: write_and_kill run DIR LEDGER PID SEED | verify DIR LEDGER");
    }
    FILE *ledger = fopen(arguments[3], running ? "we" : "re");
    if (ledger == NULL || (running && mkdir(arguments[2], 0755) != 0) || chdir(arguments[2]) != 0) {
        err(EXIT_FAILURE, "cannot use %s and %s", arguments[2], arguments[3]);
    }
    if (running) {
        run((pid_t)strtol(arguments[4], NULL, 10), strtoull(arguments[5], NULL, 10));
    }
    const size_t count = running ? fwrite(returned, sizeof returned, 1, ledger)
                                 : fread(returned, sizeof returned, 1, ledger);
    if (count != 1 || fclose(ledger) != 0) {
        err(EXIT_FAILURE, "%s", arguments[3]);
    }
    if (!running) {
        verify();
    }
    return EXIT_SUCCESS;
}
