#include "cli/dispatch.h"

#include <unistd.h>

#include "cli/control_client.h"
#include "cli/control_socket.h"
#include "cli/terminal.h"

/* A store without a daemon may be locked by another command, or by a daemon that is just starting
 * or ending. So both ways in are tried in turn, for five seconds. */
enum { LOCK_WAIT_MS = 100, LOCK_ATTEMPTS = 50 };

static int run_here(const struct command_line *line, struct terminal *terminal, struct tree *tree,
                    const struct target *target) {
    const struct invocation invocation = {
        .arguments = &line->arguments,
        .tree = tree,
        .path = target->path,
        .store = tree != NULL ? target->mount.store : NULL,
        .actor = {.uid = geteuid(), .gid = getegid(), .program = COMMAND_PROGRAM},
    };
    return channel_run(&terminal->channel, line->command, invocation);
}

static void show_engine_message(void *context, enum mt_log_level level, const char *message) {
    (void)context;
    if (level != MT_LOG_INFO) {
        terminal_complain(message);
    }
}

static int open_tree(const char *store, bool writes, struct tree **tree) {
    mt_options *options = NULL;
    int status = mt_options_new(&options);
    if (status == 0) {
        mt_options_set_logger(options, show_engine_message, NULL);
        status = mt_options_set(options, MT_OPTION_LOCK_WAIT_MS, LOCK_WAIT_MS);
    }
    if (status == 0) {
        status = tree_open(store, options, writes ? MT_MODE_EXISTING : MT_MODE_READ_ONLY, tree);
    }
    mt_options_free(options);
    return fail_if_damaged(status, store);
}

/* Gives a connection to the store's daemon in `*socket_fd`, or else an open `*tree`. */
static int reach_store(const struct target *target, bool writes, int *socket_fd,
                       struct tree **tree) {
    int status = -EBUSY;
    for (int attempt = 0; attempt < LOCK_ATTEMPTS && status == -EBUSY; attempt++) {
        status = control_socket_connect(target->mount.store, CONTROL_SOCKET_NAME, socket_fd);
        if (status == -ECONNREFUSED && !target->in_mount) {
            status = open_tree(target->mount.store, writes, tree);
        }
    }
    if (status == -ECONNREFUSED) {
        return mt_error_set(status,
                            "the daemon of %s does not answer at its store %s; mount it again",
                            target->mount.point, target->mount.store);
    }
    return status;
}

static int run_on_store(const struct command_line *line, struct terminal *terminal,
                        const struct target *target) {
    int socket_fd = -1;
    struct tree *tree = NULL;
    int result = reach_store(target, line->needs.writes, &socket_fd, &tree);
    if (result < 0) {
        return result;
    }
    if (tree == NULL) {
        result = control_client_run(socket_fd, line, target, &terminal->channel);
        (void)close(socket_fd);
        return result;
    }
    result = run_here(line, terminal, tree, target);
    const int closed = tree_close(tree);
    return closed < 0 ? closed : result;
}

int dispatch(const struct command_line *line) {
    struct target target = {0};
    struct terminal terminal;
    int result = line->command->standalone ? 0 : target_find(&line->needs, &target);
    if (result == 0) {
        result = terminal_open(&terminal, &line->needs);
    }
    if (result != 0) {
        return result;
    }
    if (line->command->standalone) {
        return terminal_close(&terminal, run_here(line, &terminal, NULL, &target));
    }
    /* A working directory in the mount would keep it busy for as long as `log --follow` runs. */
    if (!terminal.output.is_draft && chdir("/") != 0) {
        return terminal_close(&terminal, fail_system("change to", "/"));
    }
    return terminal_close(&terminal, run_on_store(line, &terminal, &target));
}
