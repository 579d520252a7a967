/* Phases on one large file. Its bytes cost little to make, yet no compression helps with them. */
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/units.h"
#include "bench/workload/workload.h"

enum { PAGE_BYTES = 4096, RECORD_BYTES = 100 };

static uint8_t chunk[MIB];

static void start_chunks(void) {
    fill_noise(chunk, sizeof chunk, 1);
}

/* Makes each page differ from all others in the file. */
static void label_chunk(uint64_t number) {
    for (size_t offset = 0; offset < sizeof chunk; offset += PAGE_BYTES) {
        memcpy(chunk + offset, &number, sizeof number);
    }
}

void phase_append(const struct job *job) {
    start_chunks();
    const int fd = open_or_exit("log", O_WRONLY | O_CREAT | O_APPEND);
    for (uint64_t i = 0; i < job->count; i++) {
        write_or_exit(fd, chunk + i % (sizeof chunk / RECORD_BYTES) * RECORD_BYTES, RECORD_BYTES);
    }
    finish_file(fd, false);
}

void phase_seqwrite(const struct job *job) {
    start_chunks();
    const int fd = open_or_exit("large", O_WRONLY | O_CREAT);
    for (uint64_t i = 0; i < job->count; i++) {
        label_chunk(i);
        write_or_exit(fd, chunk, sizeof chunk);
    }
    finish_file(fd, true);
}

void phase_seqread(const struct job *job) {
    static uint8_t found[sizeof chunk];
    start_chunks();
    const int fd = open_or_exit("large", O_RDONLY);
    for (uint64_t i = 0; i < job->count; i++) {
        require(read(fd, found, sizeof found) == sizeof found, "read");
        label_chunk(i);
        verify(memcmp(found, chunk, sizeof chunk) == 0, "the large file's content");
    }
    finish_file(fd, false);
}

void phase_randwrite(const struct job *job) {
    struct stat attributes;
    const int fd = open_or_exit("large", O_WRONLY);
    require(fstat(fd, &attributes) == 0, "fstat");
    const uint64_t pages = MAX((uint64_t)attributes.st_size / PAGE_BYTES, 1);
    for (uint64_t i = 0; i < job->count; i++) {
        fill_noise(chunk, PAGE_BYTES, i);
        const off_t offset = (off_t)(scramble(i) % pages * PAGE_BYTES);
        require(pwrite(fd, chunk, PAGE_BYTES, offset) == PAGE_BYTES, "pwrite");
    }
    finish_file(fd, true);
}
