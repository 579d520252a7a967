/* Mapped files. */
#include <sys/mman.h>

#include "shell/syscalls/checks.h"
#include "shell/syscalls/files.h"

enum { MAPPED_BYTES = 3 * PAGE_BYTES + 100 };

void write_through_mapping(void **state) {
    (void)state;
    const int fd = open_file("mapped", O_RDWR | O_CREAT);
    assert_works(ftruncate(fd, MAPPED_BYTES));
    uint8_t *shared = map_file(fd, MAPPED_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED);
    uint8_t *private = map_file(fd, MAPPED_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE);

    memset(shared, 'a', PAGE_BYTES);
    assert_bytes(fd, 0, 'a', PAGE_BYTES);
    assert_works(msync(shared, MAPPED_BYTES, MS_SYNC));
    write_bytes(fd, PAGE_BYTES, 'b', PAGE_BYTES);
    assert_int_equal(shared[PAGE_BYTES], 'b');
    private[0] = 'x';
    assert_works(munmap(private, MAPPED_BYTES));

    /* The mapping outlives the descriptor, and is never synced. */
    close_file(fd);
    memset(shared + 2 * PAGE_BYTES, 'c', MAPPED_BYTES - 2 * PAGE_BYTES);
    assert_works(munmap(shared, MAPPED_BYTES));
}

void verify_mapping(void **state) {
    (void)state;
    const int fd = open_file("mapped", O_RDONLY);
    assert_int_equal(stat_of(fd).st_size, MAPPED_BYTES);
    uint8_t *map = map_file(fd, MAPPED_BYTES, PROT_READ, MAP_SHARED);
    for (int i = 0; i < MAPPED_BYTES; i++) {
        assert_int_equal(map[i], 'a' + MIN(i / PAGE_BYTES, 2));
    }
    assert_int_equal(map[MAPPED_BYTES], 0);
    assert_works(munmap(map, MAPPED_BYTES));
    close_file(fd);
}
