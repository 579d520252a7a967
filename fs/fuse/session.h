/* Serves a tree as a FUSE filesystem. A process has at most one session. */
#ifndef FUSE_SESSION_H
#define FUSE_SESSION_H

#include "memtable.h"

struct session;
struct tree;

/* The strings must outlive the session. */
struct session_settings {
    const char *store_path, *mount_point; /* absolute, without symbolic links */
    const char *kernel_options;           /* for libfuse and the kernel, joined by commas */
    bool show_hidden, shared_history;
    bool devices_work;  /* mounted with `dev` */
    bool checks_users;  /* mounted with `allow_root`, where libfuse turns other users away */
    bool syncs_changes; /* each change is durable before it is answered */
    mt_log_fn *log;     /* called without a context */
    /* Makes names safe to show. Returns a string to free, or NULL without memory. */
    char *(*escape)(const char *text);
};

/* Mounts, and starts no thread. Whoever uses the mount waits until it is started or closed. */
int session_mount(const struct session_settings *settings, struct session **session);

/* Serves the tree as it stood at `seq`, or its present for MT_NOW, from threads that inherit the
 * caller's signal mask. The tree must outlive the session. */
int session_start(struct session *session, struct tree *tree, uint64_t seq);

/* Once started: becomes readable when the mount is gone or can no longer be served. */
int session_ended_fd(const struct session *session);

/* Stops serving, unmounts if need be, and frees the session, also on failure. Accepts NULL. */
int session_close(struct session *session);

#endif
