#include "cli/control_channel.h"

#include <poll.h>

enum { FOREVER = -1 };

static int fail_client_gone(void) {
    return mt_error_set(-ECANCELED, "the command was interrupted");
}

/* Returns 0 once the socket has `events` or the time is up. */
static int await(const struct control_channel *channel, short events, int timeout_ms) {
    struct pollfd watched[] = {{.fd = channel->socket_fd, .events = events},
                               {.fd = channel->stop_fd, .events = POLLIN}};
    if (poll(watched, 2, timeout_ms) < 0 && errno != EINTR) {
        return fail_system("wait for", "the client");
    }
    if (watched[1].revents != 0) {
        return mt_error_set(-ECANCELED, "the mount ended before the command did");
    }
    return (watched[0].revents & (POLLHUP | POLLERR)) != 0 ? fail_client_gone() : 0;
}

static int explain(int status) {
    if (status == -EPIPE) {
        return fail_client_gone();
    }
    errno = -status;
    return status < 0 ? fail_system("talk to", "the client") : 0;
}

static int send_waiting(const struct control_channel *channel, struct message_head head,
                        mt_slice body) {
    int status = -EAGAIN;
    while (status == -EAGAIN) {
        status = await(channel, POLLOUT, FOREVER);
        if (status < 0) {
            return status;
        }
        status = message_send(channel->socket_fd, head, body);
    }
    return explain(status);
}

/* For what a client that has fallen behind can do without. */
static int send_or_drop(const struct control_channel *channel, struct message_head head,
                        mt_slice body) {
    const int status = message_send(channel->socket_fd, head, body);
    return status == -EAGAIN ? 0 : explain(status);
}

int control_channel_receive(struct control_channel *channel, enum message_kind kind) {
    int status = -EAGAIN;
    while (status == -EAGAIN) {
        status = await(channel, POLLIN, FOREVER);
        if (status < 0) {
            return status;
        }
        status = message_receive(channel->socket_fd, &channel->received);
    }
    if (status == 0 && channel->received.head.kind != kind) {
        return mt_error_set(-EPROTO, "the daemon is older than this program; mount again");
    }
    return explain(status);
}

static int ask(struct control_channel *channel, struct message_head head, mt_slice body) {
    int status = send_waiting(channel, head, body);
    if (status == 0) {
        status = control_channel_receive(channel, MESSAGE_ANSWER);
    }
    if (status == 0 && channel->received.head.number < 0) {
        return mt_error_set((int)channel->received.head.number, "%s", channel->received.body);
    }
    return status;
}

void control_channel_finish(struct control_channel *channel, int result) {
    const struct message_head head = {.kind = MESSAGE_RESULT, .number = result};
    const mt_slice body = tree_text_slice(result < 0 ? mt_error_message() : "");
    /* The first try does not wait, so that it is made even while the mount is ending. */
    if (message_send(channel->socket_fd, head, body) == -EAGAIN) {
        (void)send_waiting(channel, head, body);
    }
}

static int write_output(void *context, mt_slice bytes) {
    return send_waiting(context, (struct message_head){.kind = MESSAGE_OUTPUT}, bytes);
}

static int send_warning(void *context, const char *message) {
    return send_waiting(context, (struct message_head){.kind = MESSAGE_WARNING},
                        tree_text_slice(message));
}

static int confirm(void *context, const char *question) {
    return ask(context, (struct message_head){.kind = MESSAGE_QUESTION}, tree_text_slice(question));
}

static int send_progress(void *context, const char *label, uint64_t done, uint64_t total) {
    const struct message_head head = {MESSAGE_PROGRESS, (int64_t)done, (int64_t)total};
    const int status = await(context, 0, 0);
    return status < 0 ? status : send_or_drop(context, head, tree_text_slice(label));
}

static int read_input(void *context, void *buffer, size_t size, size_t *filled) {
    struct control_channel *channel = context;
    const struct message_head head = {.kind = MESSAGE_READ, .number = (int64_t)size};
    const int status = ask(channel, head, (mt_slice){0});
    if (status < 0 || channel->received.size > size) {
        return status < 0 ? status : explain(-EPROTO);
    }
    *filled = channel->received.size;
    memcpy(buffer, channel->received.body, *filled);
    return 0;
}

static int wait_idly(void *context, int timeout_ms) {
    const struct message_head head = {.kind = MESSAGE_IDLE};
    const int status = timeout_ms > 0 ? send_or_drop(context, head, (mt_slice){0}) : 0;
    return status < 0 ? status : await(context, 0, timeout_ms);
}

static int32_t client_offset(void *context, int64_t utc_seconds) {
    struct control_channel *channel = context;
    const int64_t minute = time_floor_divide(utc_seconds, MINUTE_SECONDS);
    struct zone_slot *slot = &channel->zone_cache[(uint64_t)minute % ZONE_CACHE_SLOTS];
    if (!slot->is_known || slot->minute != minute) {
        const struct message_head head = {.kind = MESSAGE_ZONE_OFFSET, .number = utc_seconds};
        if (ask(channel, head, (mt_slice){0}) < 0) {
            return 0; /* see console_zone() */
        }
        *slot = (struct zone_slot){true, minute, (int32_t)channel->received.head.total};
    }
    return slot->offset_seconds;
}

const struct channel_calls control_channel_calls = {
    .write = write_output,
    .warn = send_warning,
    .confirm = confirm,
    .progress = send_progress,
    .read = read_input,
    .wait = wait_idly,
    .zone_offset = client_offset,
};
