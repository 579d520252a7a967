/* The threads that read requests from the device and serve them. */
#ifndef FUSE_LOOP_H
#define FUSE_LOOP_H

#include <stdbool.h>
#include <stddef.h>

enum {
    LOOP_WRITE_SIZE_MAX = 1 << 20,
    LOOP_REQUEST_SIZE_MAX = LOOP_WRITE_SIZE_MAX + 4096 /* with its headers */
};

struct loop;

struct loop_client {
    /* Called from many threads at once. `request` is borrowed for the call. */
    void (*serve)(void *context, void *request, size_t size);
    /* Called once each time that requests have ceased for a while. */
    void (*idle)(void *context);
    void *context;
};

/* Makes `device_fd` non-blocking, and does not own it. Sets `*loop` before any request is served.
 * The threads inherit the caller's signal mask. */
int loop_start(int device_fd, const struct loop_client *client, struct loop **loop);
/* Becomes readable when the loop has ended by itself: after an unmount, or a failure. */
int loop_ended_fd(const struct loop *loop);
/* Waits for the requests being served and frees the loop. Returns the failure that ended it, if
 * any. Accepts NULL. */
int loop_stop(struct loop *loop);

/* Says that the request being served is about to wait for the disk. Without this, others may queue
 * behind it for a millisecond or two. */
void loop_expect_wait(struct loop *loop);

/* Whether workers that never found the queue empty during a tick get one more. */
bool loop_backlog_needs_help(unsigned served, unsigned awake_workers, unsigned cores);

#endif
