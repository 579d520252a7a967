/* Locks belong to the file, so they also hold between its two names. */
#include <sys/file.h>

#include "shell/syscalls/checks.h"
#include "shell/syscalls/files.h"

static void open_by_two_names(int *first, int *second) {
    *first = open_file("locked", O_RDWR | O_CREAT);
    assert_works(link("locked", "alias"));
    *second = open_file("alias", O_RDWR);
    assert_works(unlink("alias"));
}

void whole_file_locks(void **state) {
    (void)state;
    int first;
    int second;
    open_by_two_names(&first, &second);
    assert_works(flock(first, LOCK_SH));
    assert_works(flock(second, LOCK_SH | LOCK_NB));
    assert_fails(flock(second, LOCK_EX | LOCK_NB), EWOULDBLOCK);
    close_file(first);
    assert_works(flock(second, LOCK_EX | LOCK_NB));
    close_file(second);
}

static int lock_range(int fd, int command, off_t start, off_t size) {
    struct flock range = {.l_type = F_WRLCK, .l_whence = SEEK_SET, .l_start = start, .l_len = size};
    return fcntl(fd, command, &range);
}

/* A process's lock and an open file's lock conflict even within one process. */
void range_locks(void **state) {
    (void)state;
    int first;
    int second;
    open_by_two_names(&first, &second);
    assert_works(lock_range(first, F_SETLK, 10, 10));
    assert_fails(lock_range(second, F_OFD_SETLK, 19, 5), EAGAIN);
    assert_works(lock_range(second, F_OFD_SETLK, 20, 5));

    struct flock holder = {.l_type = F_RDLCK, .l_whence = SEEK_SET};
    assert_works(fcntl(second, F_OFD_GETLK, &holder));
    assert_int_equal(holder.l_pid, getpid());
    assert_int_equal(holder.l_start, 10);

    close_file(first);
    assert_works(lock_range(second, F_OFD_SETLK, 0, 0));
    close_file(second);
}
