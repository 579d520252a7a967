/* Direct I/O beside the page cache. */
#include <linux/aio_abi.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include "shell/syscalls/checks.h"
#include "shell/syscalls/files.h"

enum { FILE_BYTES = 160 * PAGE_BYTES, ROUNDS = 50, APPENDS = 5000 };

static _Alignas(PAGE_BYTES) uint8_t buffer[FILE_BYTES];

static pid_t start_reader(int fd) {
    const pid_t reader = fork();
    assert_works(reader);
    if (reader == 0) {
        (void)prctl(PR_SET_PDEATHSIG, SIGKILL);
        while (pread(fd, buffer, FILE_BYTES, 0) >= 0) {
        }
        _exit(1);
    }
    return reader;
}

static void write_asynchronously(aio_context_t context, int fd, uint8_t byte) {
    memset(buffer, byte, FILE_BYTES);
    struct iocb request = {.aio_lio_opcode = IOCB_CMD_PWRITE,
                           .aio_fildes = (uint32_t)fd,
                           .aio_buf = (uintptr_t)buffer,
                           .aio_nbytes = FILE_BYTES};
    struct iocb *requests[] = {&request};
    struct io_event event;
    assert_int_equal(syscall(SYS_io_submit, context, 1L, requests), 1);
    assert_int_equal(syscall(SYS_io_getevents, context, 1L, 1L, &event, NULL), 1);
    assert_int_equal(event.res, FILE_BYTES);
}

void race_direct_writes(void **state) {
    (void)state;
    const int cached = open_file("raced", O_RDWR | O_CREAT);
    const int direct = open_file("raced", O_RDWR | O_DIRECT);
    const pid_t reader = start_reader(cached);
    aio_context_t context = 0;
    assert_works(syscall(SYS_io_setup, 1L, &context));
    for (unsigned round = 0; round < ROUNDS; round++) {
        write_asynchronously(context, direct, (uint8_t)round);
        assert_bytes(cached, 0, (uint8_t)round, FILE_BYTES);
    }
    assert_works(syscall(SYS_io_destroy, context));
    assert_works(kill(reader, SIGKILL));
    assert_int_equal(waitpid(reader, NULL, 0), reader);
    close_file(direct);
    close_file(cached);
}

/* Follows the file as `tail -f` does, without pause. Exits with 0 if it saw only what was written.
 */
static void follow_appends(void) {
    (void)prctl(PR_SET_PDEATHSIG, SIGKILL);
    const int fd = open("appended", O_RDONLY);
    for (size_t seen = 0; seen < APPENDS;) {
        const ssize_t size = read(fd, buffer, PAGE_BYTES);
        if (size < 0 || memchr(buffer, 0, (size_t)size) != NULL) {
            _exit(1);
        }
        seen += (size_t)size;
    }
    _exit(0);
}

void follow_write_only_appends(void **state) {
    (void)state;
    const int fd = open_file("appended", O_WRONLY | O_CREAT | O_APPEND);
    pid_t readers[2];
    for (size_t i = 0; i < ARRAY_LENGTH(readers); i++) {
        readers[i] = fork();
        assert_works(readers[i]);
        if (readers[i] == 0) {
            follow_appends();
        }
    }
    for (unsigned i = 0; i < APPENDS; i++) {
        assert_int_equal(write(fd, "x", 1), 1);
    }
    for (size_t i = 0; i < ARRAY_LENGTH(readers); i++) {
        int status = -1;
        assert_int_equal(waitpid(readers[i], &status, 0), readers[i]);
        assert_int_equal(status, 0);
    }
    close_file(fd);
}
