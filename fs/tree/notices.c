/* A notice is an inode number and a C string. An inode number of 0 ends a page. */
#include "tree/notices.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "tree/common.h"

enum { PAGE_SIZE_BYTES = 1 << 20, INO_SIZE = sizeof(uint64_t) };

static int overflow_error(void) {
    const int code = errno > 0 ? -errno : -EIO;
    return TREE_FAIL(code, "cannot keep the list of changed files: %s", strerror(-code));
}

static int open_overflow(struct tree_notices *notices, const char *store_path) {
    char *path;
    if (asprintf(&path, "%s/changed-XXXXXX", store_path) < 0) {
        return tree_no_memory();
    }
    const int fd = mkostemp(path, O_CLOEXEC);
    if (fd >= 0 && unlink(path) == 0) {
        notices->overflow = fdopen(fd, "w+");
    }
    const int status = notices->overflow == NULL ? overflow_error() : 0;
    if (status != 0 && fd >= 0) {
        close(fd);
    }
    free(path);
    return status;
}

static int move_page_out(struct tree_notices *notices, const char *store_path) {
    const int status = notices->overflow == NULL ? open_overflow(notices, store_path) : 0;
    if (status != 0) {
        return status;
    }
    if (fwrite(notices->page, PAGE_SIZE_BYTES, 1, notices->overflow) != 1 ||
        fflush(notices->overflow) != 0) {
        return overflow_error();
    }
    notices->overflow_pages++;
    notices->used_bytes = 0;
    return 0;
}

int tree_notices_add(struct tree_notices *notices, const char *store_path, uint64_t ino,
                     const char *name) {
    if (notices->page == NULL) {
        notices->page = calloc(1, PAGE_SIZE_BYTES);
        if (notices->page == NULL) {
            return tree_no_memory();
        }
    }
    const size_t name_size = strlen(name) + 1;
    if (notices->used_bytes + INO_SIZE + name_size + INO_SIZE > PAGE_SIZE_BYTES) {
        const int status = move_page_out(notices, store_path);
        if (status != 0) {
            return status;
        }
    }
    uint8_t *end = mempcpy(notices->page + notices->used_bytes, &ino, INO_SIZE);
    memset(mempcpy(end, name, name_size), 0, INO_SIZE);
    notices->used_bytes += INO_SIZE + name_size;
    return 0;
}

static void deliver_page(const uint8_t *next, const struct tree_listener *listener) {
    for (;;) {
        uint64_t ino;
        memcpy(&ino, next, INO_SIZE);
        if (ino == 0) {
            return;
        }
        const char *name = (const char *)next + INO_SIZE;
        if (name[0] == '\0') {
            listener->inode(listener->context, ino);
        } else {
            listener->entry(listener->context, ino, name);
        }
        next += INO_SIZE + strlen(name) + 1;
    }
}

int tree_notices_deliver(struct tree_notices *notices, const struct tree_listener *listener) {
    if (notices->page == NULL) {
        return 0;
    }
    deliver_page(notices->page, listener);
    if (notices->overflow != NULL && fseek(notices->overflow, 0, SEEK_SET) != 0) {
        return overflow_error();
    }
    for (size_t i = 0; i < notices->overflow_pages; i++) {
        if (fread(notices->page, PAGE_SIZE_BYTES, 1, notices->overflow) != 1) {
            return overflow_error();
        }
        deliver_page(notices->page, listener);
    }
    return 0;
}

void tree_notices_free(struct tree_notices *notices) {
    free(notices->page);
    if (notices->overflow != NULL) {
        fclose(notices->overflow);
    }
}
