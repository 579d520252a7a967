#include "cli/control_client.h"

#include "cli/control_message.h"

static bool append_word(struct message *message, const char *word) {
    const size_t size = strlen(word) + 1;
    if (size > CHANNEL_CHUNK_SIZE - message->size) {
        return false;
    }
    memcpy(message->body + message->size, word, size);
    message->size += size;
    return true;
}

static int fill_request(struct message *request, const struct command_line *line,
                        const struct target *target, const struct channel *channel) {
    const int flags = (channel->is_terminal ? REQUEST_TERMINAL : 0) |
                      (channel->wants_colour ? REQUEST_COLOUR : 0);
    request->head = (struct message_head){MESSAGE_REQUEST, flags, (int64_t)channel->input_size};
    request->size = 0;
    bool fits = append_word(request, target->mount.device) &&
                append_word(request, target->path != NULL ? target->path : "");
    for (int i = 0; i < line->word_count && fits; i++) {
        fits = append_word(request, line->words[i]);
    }
    return fits ? 0 : mt_error_set(COMMAND_MISUSED, "the arguments are too long");
}

static int fail_connection(int code) {
    if (code == -EPIPE) {
        return mt_error_set(code, "the mount ended before the command did");
    }
    errno = -code;
    return fail_system("talk to", "the mount's daemon");
}

/* A daemon that has hung up may have left its reason, which the next receive finds. */
static int send_to_daemon(int socket_fd, struct message_head head, mt_slice body) {
    const int status = message_send(socket_fd, head, body);
    return status == 0 || status == -EPIPE ? 0 : fail_connection(status);
}

static int answer(int socket_fd, int status, int64_t total, mt_slice body) {
    return send_to_daemon(socket_fd, (struct message_head){MESSAGE_ANSWER, status, total},
                          status < 0 ? tree_text_slice(mt_error_message()) : body);
}

static int answer_read(int socket_fd, struct message *call, const struct channel *channel) {
    const uint64_t wanted = (uint64_t)call->head.number;
    size_t filled = 0;
    const int status =
        channel->calls->read(channel->context, call->body,
                             wanted < CHANNEL_CHUNK_SIZE ? wanted : CHANNEL_CHUNK_SIZE, &filled);
    return answer(socket_fd, status, 0, (mt_slice){call->body, filled});
}

static int serve_call(int socket_fd, struct message *call, const struct channel *channel) {
    const struct channel_calls *calls = channel->calls;
    const struct message_head head = call->head;
    switch (head.kind) {
    case MESSAGE_OUTPUT:
        return calls->write(channel->context, (mt_slice){call->body, call->size});
    case MESSAGE_WARNING:
        return calls->warn(channel->context, call->body);
    case MESSAGE_PROGRESS:
        return calls->progress(channel->context, call->body, (uint64_t)head.number,
                               (uint64_t)head.total);
    case MESSAGE_IDLE:
        return calls->wait(channel->context, 1);
    case MESSAGE_QUESTION:
        return answer(socket_fd, calls->confirm(channel->context, call->body), 0, (mt_slice){0});
    case MESSAGE_READ:
        return answer_read(socket_fd, call, channel);
    case MESSAGE_ZONE_OFFSET:
        return answer(socket_fd, 0, calls->zone_offset(channel->context, head.number),
                      (mt_slice){0});
    default:
        return mt_error_set(-EPROTO, "the daemon is newer than this program; use its version");
    }
}

int control_client_run(int socket_fd, const struct command_line *line, const struct target *target,
                       const struct channel *channel) {
    struct message message;
    int status = fill_request(&message, line, target, channel);
    if (status == 0) {
        status = send_to_daemon(socket_fd, message.head, (mt_slice){message.body, message.size});
    }
    while (status == 0) {
        status = message_receive(socket_fd, &message);
        if (status < 0) {
            return fail_connection(status);
        }
        if (message.head.kind == MESSAGE_RESULT) {
            const int result = (int)message.head.number;
            return result < 0 ? mt_error_set(result, "%s", message.body) : result;
        }
        status = serve_call(socket_fd, &message, channel);
    }
    return status;
}
