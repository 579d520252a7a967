#include "cli/control_session.h"

#include <stdlib.h>

#include "cli/command_line.h"
#include "cli/control_channel.h"
#include "cli/mount_table.h"

enum { WORD_DEVICE, WORD_PATH, WORD_COMMAND };

struct session {
    const struct control_host *host;
    const struct tree_actor *actor;
    struct control_channel connection;
    struct message request; /* apart from the connection's buffer, which answers overwrite */
};

/* The mount table knows a store only by the path that it had. If it was moved and another took its
 * place, a command meant for the one must not run on the other. */
static int check_same_mount(const struct control_host *host, const char *device) {
    struct mount_entry own;
    if (*device != '\0' && mount_table_find(host->mount_point, &own) == 1 &&
        strcmp(own.device, device) != 0) {
        return mt_error_set(-ESTALE, "the store %s now serves %s, not this mount; unmount this one",
                            own.store, own.point);
    }
    return 0;
}

static int run_line(struct session *session, const struct command_line *line, const char *path) {
    const struct control_host *host = session->host;
    if (line->needs.writes && tree_is_read_only(host->tree)) {
        return mt_error_set(-EROFS, "%s is mounted read-only; unmount it, or mount it writable",
                            host->mount_point);
    }
    const struct message_head head = session->request.head;
    const struct channel channel = {
        .calls = &control_channel_calls,
        .context = &session->connection,
        .is_terminal = (head.number & REQUEST_TERMINAL) != 0,
        .wants_colour = (head.number & REQUEST_COLOUR) != 0,
        .input_size = (uint64_t)head.total,
    };
    const struct invocation invocation = {
        .arguments = &line->arguments,
        .tree = host->tree,
        .path = line->needs.path != NULL ? path : NULL,
        .store = host->store,
        .mount_point = host->mount_point,
        .actor = *session->actor,
    };
    return channel_run(&channel, line->command, invocation);
}

static int run_words(struct session *session, int count, char **words) {
    const struct command *command = count > WORD_COMMAND ? command_find(words[WORD_COMMAND]) : NULL;
    if (command == NULL || command->standalone) {
        return mt_error_set(-EPROTO, "the daemon does not know this command; mount again");
    }
    struct command_line line;
    int result = command_line_parse(&line, command, count - WORD_COMMAND, words + WORD_COMMAND);
    if (result < 0 || line.wants_help) {
        result = mt_error_wrap(-EPROTO, "the daemon is of another version; mount again");
    }
    if (result == 0) {
        result = check_same_mount(session->host, words[WORD_DEVICE]);
    }
    if (result == 0) {
        result = run_line(session, &line, words[WORD_PATH]);
    }
    command_line_free(&line);
    return result;
}

static int run_request(struct session *session) {
    struct message *request = &session->request;
    char **words = calloc(request->size + 1, sizeof *words);
    if (words == NULL) {
        return fail_no_memory();
    }
    int count = 0;
    for (size_t at = 0; at < request->size; at += strlen(request->body + at) + 1) {
        words[count++] = request->body + at;
    }
    const int result = run_words(session, count, words);
    free(words);
    return result;
}

void control_session_serve(const struct control_host *host, int socket_fd,
                           const struct tree_actor *actor) {
    struct session session = {
        .host = host,
        .actor = actor,
        .connection = {.socket_fd = socket_fd, .stop_fd = host->stop_fd},
    };
    int result = control_channel_receive(&session.connection, MESSAGE_REQUEST);
    if (result == 0) {
        session.request = session.connection.received;
        result = run_request(&session);
    }
    control_channel_finish(&session.connection, result);
}
