/* Holes, allocation and copied ranges. */
#include "shell/syscalls/checks.h"
#include "shell/syscalls/files.h"

/* Leaves data in the second and the fourth of six MiB. */
void make_holes(void **state) {
    (void)state;
    const int fd = open_file("holes", O_RDWR | O_CREAT);
    write_bytes(fd, MIB, 'a', 3 * MIB);
    assert_works(ftruncate(fd, 6 * MIB));
    assert_works(fallocate(fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, 2 * MIB, MIB));
    close_file(fd);
}

void verify_holes(void **state) {
    (void)state;
    const int fd = open_file("holes", O_RDONLY);
    assert_int_equal(stat_of(fd).st_size, 6 * MIB);
    assert_int_equal(stat_of(fd).st_blocks * S_BLKSIZE, 2 * MIB);

    assert_int_equal(lseek(fd, 0, SEEK_HOLE), 0);
    assert_int_equal(lseek(fd, 0, SEEK_DATA), MIB);
    assert_int_equal(lseek(fd, MIB + 5, SEEK_DATA), MIB + 5);
    assert_int_equal(lseek(fd, MIB + 5, SEEK_HOLE), 2 * MIB);
    assert_int_equal(lseek(fd, 2 * MIB, SEEK_DATA), 3 * MIB);
    assert_int_equal(lseek(fd, 3 * MIB, SEEK_HOLE), 4 * MIB);
    assert_fails(lseek(fd, 4 * MIB, SEEK_DATA), ENXIO);
    assert_fails(lseek(fd, 6 * MIB, SEEK_HOLE), ENXIO);

    for (size_t i = 0; i < 6; i++) {
        assert_bytes(fd, (off_t)(i * MIB), i == 1 || i == 3 ? 'a' : 0, MIB);
    }
    close_file(fd);
}

void allocate_space(void **state) {
    (void)state;
    const int fd = open_file("f", O_RDWR | O_CREAT);
    write_bytes(fd, 0, 'a', 100);
    assert_works(fallocate(fd, FALLOC_FL_KEEP_SIZE, 0, MIB));
    assert_int_equal(stat_of(fd).st_size, 100);
    assert_works(fallocate(fd, 0, 0, 1000));
    assert_works(fallocate(fd, 0, 0, 10));
    assert_int_equal(stat_of(fd).st_size, 1000);
    assert_works(fallocate(fd, FALLOC_FL_ZERO_RANGE, 50, 1950));

    drop_cached_pages(fd);
    assert_int_equal(stat_of(fd).st_size, 2000);
    assert_bytes(fd, 0, 'a', 50);
    assert_bytes(fd, 50, 0, 1950);
    close_file(fd);
}

/* The copy must not follow later changes of the source. */
void copy_ranges(void **state) {
    (void)state;
    const int source = open_file("source", O_RDWR | O_CREAT);
    const int copy = open_file("copy", O_RDWR | O_CREAT);
    write_bytes(source, 0, 'a', MIB);
    write_bytes(source, MIB, 'b', MIB);
    write_bytes(copy, 0, 'c', 100);

    off_t from = 7;
    off_t to = 50;
    assert_int_equal(copy_file_range(source, &from, copy, &to, 3 * MIB, 0), 2 * MIB - 7);
    assert_int_equal(copy_file_range(source, &from, copy, &to, 1, 0), 0);

    write_bytes(source, 0, 'x', MIB);
    close_file(source);
    assert_works(unlink("source"));
    close_file(copy);
}

void verify_copies(void **state) {
    (void)state;
    const int fd = open_file("copy", O_RDONLY);
    assert_int_equal(stat_of(fd).st_size, 50 + 2 * MIB - 7);
    assert_bytes(fd, 0, 'c', 50);
    assert_bytes(fd, 50, 'a', MIB - 7);
    assert_bytes(fd, 50 + MIB - 7, 'b', MIB);
    close_file(fd);
}

void reach_largest_size(void **state) {
    (void)state;
    const off_t far = (off_t)1 << 62;
    const int fd = open_file("f", O_RDWR | O_CREAT);
    write_bytes(fd, far, 'a', 10);
    write_bytes(fd, INT64_MAX - 1, 'b', 1);
    assert_int_equal(stat_of(fd).st_size, INT64_MAX);
    assert_int_equal(lseek(fd, 0, SEEK_DATA), far);
    assert_fails(fallocate(fd, 0, INT64_MAX, 1), EFBIG);
    drop_cached_pages(fd);
    assert_bytes(fd, far, 'a', 10);
    assert_works(ftruncate(fd, 0));
    assert_int_equal(stat_of(fd).st_blocks, 0);
    close_file(fd);
}
