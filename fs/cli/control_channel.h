/* The daemon's end of one connection, as a channel. Every wait also watches for the client's
 * leaving and the mount's ending, and then fails with -ECANCELED. */
#ifndef CLI_CONTROL_CHANNEL_H
#define CLI_CONTROL_CHANNEL_H

#include "cli/control_message.h"

/* A prime, so that times a day apart do not share a slot. */
enum { ZONE_CACHE_SLOTS = 61 };

/* Zero all but the descriptors, which stay the caller's. */
struct control_channel {
    int socket_fd; /* non-blocking */
    int stop_fd;   /* readable once the mount is ending */
    struct message received;

    /* Zones change on the minute, so one round trip serves a whole one. */
    struct zone_slot {
        bool is_known;
        int64_t minute;
        int32_t offset_seconds;
    } zone_cache[ZONE_CACHE_SLOTS];
};

/* For a `struct channel` whose context is a `struct control_channel`. */
extern const struct channel_calls control_channel_calls;

/* Waits for a message of that kind, into `received`. */
int control_channel_receive(struct control_channel *channel, enum message_kind kind);
/* Sends the result, with the thread's message if it is an error. */
void control_channel_finish(struct control_channel *channel, int result);

#endif
