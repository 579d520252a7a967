/* The simulator stands in for io_posix.c, so it cannot show that the syncs there reach the kernel.
 * This program takes the place of the C library's fsync and fdatasync to see that they do. */
#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/io.h"
#include "support/scratch.h"
#include "support/test.h"

static ino_t synced_inode;
static int failure;

int fsync(int fd) {
    struct stat attributes;
    assert_int_equal(fstat(fd, &attributes), 0);
    synced_inode = attributes.st_ino;
    errno = failure;
    return failure == 0 ? 0 : -1;
}

int fdatasync(int fildes) {
    return fsync(fildes);
}

static void assert_synced(int status, const char *path) {
    struct stat attributes;
    assert_int_equal(stat(path, &attributes), 0);
    assert_status(status, -failure);
    assert_int_equal(synced_inode, attributes.st_ino);
}

static void each_sync_reaches_its_file_and_reports_failure(void **state) {
    struct io *io = NULL;
    struct io_file *file = NULL;
    assert_int_equal(chdir(*state), 0);
    assert_ok(io_posix_open("store", true, 0, &io));
    assert_ok(io_open(io, "file", IO_CREATE, &file));
    for (int round = 0; round < 2; round++) {
        failure = round == 0 ? 0 : EIO;
        assert_synced(io_claim(io), ".");
        assert_synced(io_sync(file), "store/file");
        assert_synced(io_sync_directory(io), "store");
    }
    io_close(file);
    io_release(io);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(each_sync_reaches_its_file_and_reports_failure),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
