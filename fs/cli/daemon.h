/* The process that owns a mounted store. */
#ifndef CLI_DAEMON_H
#define CLI_DAEMON_H

#include "cli/mount_options.h"

/* Both take options whose session has its paths, and need a process with one thread. */

/* Serves in this process, logging to stderr, until it is unmounted or told to end. */
int daemon_run(struct mount_options *options);
/* Serves in a new process, logging to syslog. Returns once that serves, or with why it does not. */
int daemon_spawn(struct mount_options *options);

#endif
