/* Phases on many files of 1 KiB with scattered names. */
#include <dirent.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "bench/workload/workload.h"

enum { FILE_BYTES = 1024, READ_BYTES = 4096 };

/* The first letter of a name. */
enum family { ORIGINAL = 'f', RENAMED = 'r', SYNCED = 's', PASSING = 'p' };

struct path {
    char text[48];
};

static struct path directory_path(uint64_t number) {
    struct path path;
    snprintf(path.text, sizeof path.text, "d%" PRIu64, number);
    return path;
}

static struct path file_path(const struct job *job, enum family family, uint64_t number) {
    struct path path;
    snprintf(path.text, sizeof path.text, "d%" PRIu64 "/%c%016" PRIx64, number % job->directories,
             family, scramble(number));
    return path;
}

/* A file is created with its number as the seed, and overwritten with this. */
static uint64_t second_seed(uint64_t number) {
    return ~number;
}

static void put_file(struct path path, int flags, uint64_t seed, bool sync) {
    uint8_t content[FILE_BYTES];
    fill_noise(content, sizeof content, seed);
    const int fd = open_or_exit(path.text, O_WRONLY | O_CREAT | flags);
    write_or_exit(fd, content, sizeof content);
    finish_file(fd, sync);
}

static void create_family(const struct job *job, enum family family, bool sync) {
    for (uint64_t i = 0; i < job->count; i++) {
        put_file(file_path(job, family, i), O_EXCL, i, sync);
    }
}

static void unlink_family(const struct job *job, enum family family) {
    for (uint64_t i = 0; i < job->count; i++) {
        require(unlink(file_path(job, family, i).text) == 0, "unlink");
    }
}

void phase_create(const struct job *job) {
    for (uint64_t i = 0; i < job->directories; i++) {
        require(mkdir(directory_path(i).text, 0755) == 0, "mkdir");
    }
    create_family(job, ORIGINAL, false);
}

void phase_overwrite(const struct job *job) {
    for (uint64_t i = 0; i < job->count; i++) {
        put_file(file_path(job, ORIGINAL, i), O_TRUNC, second_seed(i), false);
    }
}

static uint64_t stat_entries(struct path path) {
    uint64_t count = 0;
    DIR *directory = opendir(path.text);
    require(directory != NULL, path.text);
    for (const struct dirent *entry; (entry = readdir(directory)) != NULL;) {
        if (entry->d_name[0] != '.') {
            struct stat attributes;
            require(fstatat(dirfd(directory), entry->d_name, &attributes, 0) == 0, entry->d_name);
            verify(attributes.st_size == FILE_BYTES, "a file's size");
            count++;
        }
    }
    require(closedir(directory) == 0, "closedir");
    return count;
}

void phase_list(const struct job *job) {
    uint64_t count = 0;
    for (uint64_t i = 0; i < job->directories; i++) {
        count += stat_entries(directory_path(i));
    }
    verify(count == job->count, "the number of files");
}

static void verify_file(const struct job *job, uint64_t number, int flags) {
    uint8_t found[READ_BYTES];
    uint8_t expected[FILE_BYTES];
    const int fd = open_or_exit(file_path(job, ORIGINAL, number).text, O_RDONLY | flags);
    const ssize_t size = read(fd, found, sizeof found);
    require(size >= 0, "read");
    finish_file(fd, false);
    fill_noise(expected, sizeof expected, second_seed(number));
    verify(size == FILE_BYTES && memcmp(found, expected, FILE_BYTES) == 0, "a file's content");
}

void phase_read(const struct job *job) {
    for (uint64_t i = 0; i < job->count; i++) {
        verify_file(job, i, 0);
    }
}

/* Reads the first file again and again, past the page cache. FUSE asks for no alignment. */
void phase_reread(const struct job *job) {
    for (uint64_t i = 0; i < job->count; i++) {
        verify_file(job, 0, O_DIRECT);
    }
}

void phase_rename(const struct job *job) {
    for (uint64_t i = 0; i < job->count; i++) {
        require(rename(file_path(job, ORIGINAL, i).text, file_path(job, RENAMED, i).text) == 0,
                "rename");
    }
}

void phase_unlink(const struct job *job) {
    unlink_family(job, RENAMED);
}

void phase_fsync(const struct job *job) {
    create_family(job, SYNCED, true);
}

/* Leaves nothing but history. */
void phase_churn(const struct job *job) {
    create_family(job, PASSING, false);
    unlink_family(job, PASSING);
}

/* Overwrites the first file again and again, last with what phase_read() expects. */
void phase_rewrite(const struct job *job) {
    for (uint64_t left = job->count; left > 0; left--) {
        put_file(file_path(job, ORIGINAL, 0), O_TRUNC, second_seed(left - 1), false);
    }
}

/* There and back. */
void phase_move_directory(const struct job *job) {
    const struct path home = directory_path(0);
    for (uint64_t i = 0; i < job->count; i++) {
        require(rename(home.text, "away") == 0 && rename("away", home.text) == 0, "rename");
    }
}
