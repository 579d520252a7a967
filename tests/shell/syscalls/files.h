/* Small steps on files. Each fails the running test if it cannot be done. */
#ifndef SYSCALLS_FILES_H
#define SYSCALLS_FILES_H

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <sys/types.h>
#include <unistd.h>

#include "base/units.h"
#include "support/test.h"

enum { PAGE_BYTES = 4096 };

/* These take a call that returns -1 and sets errno. */
#define assert_works(call) assert_return_code((call), errno)
#define assert_fails(call, code) assert_int_equal((call) == -1 ? errno : 0, (code))

int open_file(const char *path, int flags);
void close_file(int fd);
void put_text(const char *path, const char *text);
void assert_text(const char *path, const char *text);
struct stat stat_of(int fd);
void write_bytes(int fd, off_t offset, uint8_t byte, size_t size);
void assert_bytes(int fd, off_t offset, uint8_t byte, size_t size);
/* Makes the next read ask the daemon. */
void drop_cached_pages(int fd);
void *map_file(int fd, size_t size, int protection, int flags);

#endif
