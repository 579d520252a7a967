/* Drops cached pages that a write has made stale, and only then answers the write. Dropping a page
 * waits for any read of it, and that read needs a worker; so workers leave the waiting to this
 * thread. The kernel sends one write of a file at a time, so the queue holds two drops for a file
 * at most. */
#ifndef FUSE_PAGE_DROPPER_H
#define FUSE_PAGE_DROPPER_H

#include "fuse/libfuse.h"

struct page_dropper;

struct stale_pages {
    fuse_ino_t id;
    off_t offset, size_bytes; /* a size of 0 reaches to the end */
    fuse_req_t write;         /* to answer afterwards; NULL only for a whole file */
    size_t written_bytes;
};

int page_dropper_start(struct fuse_session *fuse, struct page_dropper **dropper);
/* Copies `pages`. */
void page_dropper_add(struct page_dropper *dropper, const struct stale_pages *pages);
/* Finishes what is queued and ends the thread, which needs the workers to be running still. From
 * then on writes are answered at once. Both accept NULL. */
void page_dropper_stop(struct page_dropper *dropper);
void page_dropper_free(struct page_dropper *dropper);

#endif
