/* Drops a file's cached pages after a write has made them wrong. Dropping a page waits for any read
 * or write of it, and those need a worker; so workers leave the waiting to this thread. */
#ifndef FUSE_PAGE_DROPPER_H
#define FUSE_PAGE_DROPPER_H

#include "fuse/libfuse.h"

struct page_dropper;

int page_dropper_start(struct fuse_session *fuse, struct page_dropper **dropper);
/* The queue holds a file once at most. */
void page_dropper_add(struct page_dropper *dropper, fuse_ino_t id);
/* Finishes what is queued and ends the thread, which needs the workers to be running still. From
 * then on nothing is queued. Both accept NULL. */
void page_dropper_stop(struct page_dropper *dropper);
void page_dropper_free(struct page_dropper *dropper);

#endif
