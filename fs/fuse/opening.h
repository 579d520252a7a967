/* Handlers that open and close files, and choose how each uses the kernel's page cache. */
#ifndef FUSE_OPENING_H
#define FUSE_OPENING_H

#include "fuse/state.h"

void opening_register(struct fuse_lowlevel_ops *operations);

/* Closes what the kernel never released. For when no request is served any more. */
void opening_close_all(struct session *session);

#endif
