/* A notice is an inode number and a C string. An inode number of 0 ends a page. */
#include "tree/notices.h"

#include <stdlib.h>

#include "tree/common.h"
#include "tree/scratch.h"

enum { PAGE_SIZE_BYTES = 1 << 20, INO_SIZE = sizeof(uint64_t) };

static int move_page_out(struct tree_notices *notices, const char *store_path) {
    int status = notices->overflow == NULL ? tree_scratch_open(store_path, &notices->overflow) : 0;
    if (status == 0) {
        status = tree_scratch_write(notices->overflow, notices->page, PAGE_SIZE_BYTES);
    }
    if (status == 0) {
        status = tree_scratch_flush(notices->overflow);
    }
    if (status != 0) {
        return mt_error_wrap(status, "keeping the list of changed files");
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
    int status = notices->overflow != NULL ? tree_scratch_rewind(notices->overflow) : 0;
    for (size_t i = 0; status == 0 && i < notices->overflow_pages; i++) {
        status = tree_scratch_read(notices->overflow, notices->page, PAGE_SIZE_BYTES);
        if (status == 0) {
            deliver_page(notices->page, listener);
        }
    }
    return status;
}

void tree_notices_free(struct tree_notices *notices) {
    free(notices->page);
    tree_scratch_close(notices->overflow);
}
