/* What follows `mount -o`. */
#ifndef CLI_MOUNT_OPTIONS_H
#define CLI_MOUNT_OPTIONS_H

#include "fuse/session.h"
#include "history/parse_point.h"
#include "history/retention.h"

struct mount_options {
    mt_options *engine;
    struct history_limits limits;
    struct session_settings session; /* without its paths and functions */
    bool is_read_only, allows_others;
    bool has_sync, has_dirsync, has_zero_interval;
    bool has_point; /* `at=` */
    struct point point;
    char *words, *kernel_options; /* what the fields above point into */
};

/* `text` may be NULL. Where two options disagree the last wins, as in mount(8). Free `options` also
 * on failure. */
int mount_options_parse(const char *text, struct mount_options *options);
void mount_options_free(struct mount_options *options);

#endif
