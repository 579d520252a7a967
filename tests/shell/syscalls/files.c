#include "shell/syscalls/files.h"

#include <sys/mman.h>

int open_file(const char *path, int flags) {
    const int fd = open(path, flags | O_CLOEXEC, 0644);
    assert_works(fd);
    return fd;
}

void close_file(int fd) {
    assert_works(close(fd));
}

void put_text(const char *path, const char *text) {
    const int fd = open_file(path, O_WRONLY | O_CREAT | O_TRUNC);
    assert_int_equal(write(fd, text, strlen(text)), strlen(text));
    close_file(fd);
}

void assert_text(const char *path, const char *text) {
    char found[PAGE_BYTES] = {0};
    const int fd = open_file(path, O_RDONLY);
    assert_int_equal(read(fd, found, sizeof found - 1), strlen(text));
    assert_string_equal(found, text);
    close_file(fd);
}

struct stat stat_of(int fd) {
    struct stat attributes;
    assert_works(fstat(fd, &attributes));
    return attributes;
}

void write_bytes(int fd, off_t offset, uint8_t byte, size_t size) {
    uint8_t *bytes = test_malloc(size);
    memset(bytes, byte, size);
    assert_int_equal(pwrite(fd, bytes, size, offset), size);
    test_free(bytes);
}

void assert_bytes(int fd, off_t offset, uint8_t byte, size_t size) {
    uint8_t *bytes = test_malloc(size);
    assert_int_equal(pread(fd, bytes, size, offset), size);
    for (size_t i = 0; i < size; i++) {
        if (bytes[i] != byte) {
            fail_msg("the byte at %zu is %d, not %d", (size_t)offset + i, bytes[i], byte);
        }
    }
    test_free(bytes);
}

void drop_cached_pages(int fd) {
    assert_int_equal(posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED), 0);
}

void *map_file(int fd, size_t size, int protection, int flags) {
    void *map = mmap(NULL, size, protection, flags, fd, 0);
    assert_ptr_not_equal(map, MAP_FAILED);
    return map;
}
