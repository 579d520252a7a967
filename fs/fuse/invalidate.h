/* Tells the kernel what has changed without a request of its own. */
#ifndef FUSE_INVALIDATE_H
#define FUSE_INVALIDATE_H

#include "fuse/state.h"

/* For the tree. Its calls wait for requests in progress, so the workers must be running. */
struct tree_listener invalidate_listener(struct session *session);

/* Says whether this thread serves a request for which the kernel has locked `.snapshots`. */
void invalidate_set_snapshots_locked(bool locked);

/* A handler may call these two for the node of its request. */
void invalidate_attributes(struct session *session, fuse_ino_t id);
void invalidate_listing(struct session *session, fuse_ino_t id);

/* Makes the kernel send the pages that were dirtied through mmap. */
void invalidate_open_files(struct session *session);

#endif
