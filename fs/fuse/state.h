/* What the handlers of one mount share. */
#ifndef FUSE_STATE_H
#define FUSE_STATE_H

#include "fuse/handles.h"
#include "fuse/libfuse.h"
#include "fuse/past_nodes.h"
#include "fuse/programs.h"
#include "fuse/session.h"
#include "history/status.h"

/* The fields without a lock of their own are fixed before the first request is served. */
struct session {
    struct session_settings settings;
    struct fuse_session *fuse;
    dev_t device; /* of the mount */
    struct tree *tree;
    uint64_t seq; /* what the root shows: MT_NOW, or the point given by `at=` */
    uid_t owner_uid;
    gid_t owner_gid;
    bool is_initialized; /* the kernel's first request has been answered */
    bool can_skip_opendir;

    struct loop *loop;
    struct page_dropper *page_dropper;
    struct handles handles;
    struct past_nodes past_nodes;
    struct programs programs;
    struct history_meter meter;
};

#endif
