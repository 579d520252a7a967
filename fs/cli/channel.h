/* What lies beneath a console: this process's own descriptors (terminal.c), or a connection to a
 * client that passes each call on to its own (control_channel.c). */
#ifndef CLI_CHANNEL_H
#define CLI_CHANNEL_H

#include "cli/command.h"

/* The most that one call writes or reads. */
enum { CHANNEL_CHUNK_SIZE = 64 * 1024 };

/* Unbuffered, and otherwise as the functions of console.h. Texts are not yet escaped. */
struct channel_calls {
    int (*write)(void *context, mt_slice bytes);
    int (*warn)(void *context, const char *message);
    int (*confirm)(void *context, const char *question);
    int (*progress)(void *context, const char *label, uint64_t done, uint64_t total);
    mt_read_fn *read;
    int (*wait)(void *context, int timeout_ms);
    int32_t (*zone_offset)(void *context, int64_t utc_seconds);
};

struct channel {
    const struct channel_calls *calls;
    void *context;
    bool is_terminal;
    bool wants_colour;
    uint64_t input_size;
};

/* Runs the command with a console over `channel`, and returns its result once its output is out. */
int channel_run(const struct channel *channel, const struct command *command,
                struct invocation invocation);

#endif
