/* Makes and tunes the kernel's mount. */
#ifndef FUSE_MOUNTING_H
#define FUSE_MOUNTING_H

#include "fuse/libfuse.h"
#include "fuse/session.h"

/* Prints nothing: what libfuse or fusermount3 says becomes the error's message. It borrows stderr
 * for that, so the process must have one thread. `context` is for the handlers. */
int mounting_mount(const struct session_settings *settings,
                   const struct fuse_lowlevel_ops *operations, void *context,
                   struct fuse_session **fuse);

/* The device of what is mounted there now, or 0. */
dev_t mounting_device(const char *mount_point);
/* Ends the connection, and unmounts unless another filesystem has taken the mount point. */
void mounting_unmount(struct fuse_session *fuse, const char *mount_point, dev_t device);

/* Lets the kernel read ahead in larger requests. Only root may, and only once INIT is answered. */
void mounting_raise_readahead(dev_t device);

#endif
