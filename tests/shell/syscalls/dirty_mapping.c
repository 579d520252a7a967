#include <signal.h>
#include <sys/mman.h>

#include "shell/syscalls/checks.h"
#include "shell/syscalls/files.h"

/* Fills a page of "mapped" with 'a' through a mapping, and stops itself with the page unwritten. */
void stop_with_dirty_mapping(void **state) {
    (void)state;
    const int fd = open_file("mapped", O_RDWR | O_CREAT);
    assert_works(ftruncate(fd, PAGE_BYTES));
    memset(map_file(fd, PAGE_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED), 'a', PAGE_BYTES);
    assert_works(raise(SIGSTOP));
}
