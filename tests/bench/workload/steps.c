/* What the phases are made of. */
#include <fcntl.h>
#include <unistd.h>

#include "bench/workload/workload.h"
#include "support/random.h"

int open_or_exit(const char *path, int flags) {
    const int fd = open(path, flags, 0644);
    require(fd >= 0, path);
    return fd;
}

void write_or_exit(int fd, const void *bytes, size_t size) {
    require(write(fd, bytes, size) == (ssize_t)size, "write");
}

void finish_file(int fd, bool sync) {
    require(!sync || fsync(fd) == 0, "fsync");
    require(close(fd) == 0, "close");
}

uint64_t scramble(uint64_t number) {
    return random_next(&(struct random){number});
}

void fill_noise(void *bytes, size_t size, uint64_t seed) {
    random_fill(&(struct random){scramble(seed)}, bytes, size);
}
