/* The mount comes before the store is opened, so that a mount that the system refuses creates no
 * store. Commands and pruning end before the session, since they wait for its requests. */
#include "cli/daemon.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <syslog.h>
#include <unistd.h>

#include "cli/control_server.h"
#include "cli/escape.h"
#include "cli/exit_watchers.h"
#include "cli/failure.h"
#include "cli/outcome.h"
#include "history/point.h"
#include "tree/tree.h"

enum {
    /* After `fusermount3 -u`, the last daemon is still closing the store. */
    LOCK_WAIT_MS = 5000,
    MESSAGE_SIZE = 2048,
    PARENT_FD = STDERR_FILENO + 1
};

struct daemon {
    struct mount_options *options;
    int signal_fd;
    struct session *session;
    struct tree *tree;
    struct exit_watchers watchers;
    struct control_server *server;
    struct history_retention *retention;
};

static void log_to_stderr(void *context, enum mt_log_level level, const char *message) {
    (void)context;
    char *safe = level == MT_LOG_INFO ? NULL : escape_text(message);
    if (safe != NULL) {
        (void)fprintf(stderr, "memtablefs: %s\n", safe);
    }
    free(safe);
}

static void log_to_syslog(void *context, enum mt_log_level level, const char *message) {
    static const int priorities[] = {
        [MT_LOG_INFO] = LOG_INFO, [MT_LOG_WARNING] = LOG_WARNING, [MT_LOG_ERROR] = LOG_ERR};
    (void)context;
    char *safe = escape_text(message);
    if (safe != NULL) {
        syslog(priorities[level], "%s", safe);
    }
    free(safe);
}

/* Every thread inherits the mask, so these signals reach only the descriptor. */
static int catch_signals(struct daemon *daemon) {
    static const int endings[] = {SIGTERM, SIGINT, SIGHUP};
    sigset_t caught;
    (void)sigemptyset(&caught);
    for (size_t i = 0; i < sizeof endings / sizeof *endings; i++) {
        struct sigaction action;
        /* What nohup has turned off stays off. */
        if (sigaction(endings[i], NULL, &action) != 0 || action.sa_handler != SIG_IGN) {
            (void)sigaddset(&caught, endings[i]);
        }
    }
    (void)signal(SIGPIPE, SIG_IGN);
    (void)signal(SIGXFSZ, SIG_IGN);
    (void)sigprocmask(SIG_BLOCK, &caught, NULL);
    daemon->signal_fd = signalfd(-1, &caught, SFD_CLOEXEC);
    return daemon->signal_fd < 0 ? fail_system("wait for", "signals") : 0;
}

static int open_store(struct daemon *daemon, uint64_t *seq) {
    struct mount_options *options = daemon->options;
    mt_options_set_logger(options->engine, options->session.log, NULL);
    int status = mt_options_set(options->engine, MT_OPTION_LOCK_WAIT_MS, LOCK_WAIT_MS);
    if (status == 0) {
        const char *store = options->session.store_path;
        const enum mt_mode mode = options->is_read_only ? MT_MODE_READ_ONLY : MT_MODE_CREATE;
        status = fail_if_damaged(tree_open(store, options->engine, mode, &daemon->tree), store);
    }
    if (status == 0 && options->has_point) {
        status = history_resolve(daemon->tree, &options->point, NULL, seq);
    }
    return status;
}

/* The files matter more than the commands, so a mount does without its sockets if it must. */
static void start_listening(struct daemon *daemon) {
    const struct session_settings *settings = &daemon->options->session;
    const bool may_write = !daemon->options->is_read_only;
    if (exit_watchers_listen(&daemon->watchers, settings->store_path, may_write) < 0 ||
        control_server_start(daemon->tree, settings->store_path, settings->mount_point,
                             &daemon->server) < 0) {
        settings->log(NULL, MT_LOG_WARNING, mt_error_message());
    }
}

/* The session starts last: whoever sees the mount answer may run a command at once. */
static int start(struct daemon *daemon) {
    uint64_t seq = MT_NOW;
    int status = chdir("/") == 0 ? catch_signals(daemon) : fail_system("change to", "/");
    if (status == 0) {
        status = session_mount(&daemon->options->session, &daemon->session);
    }
    if (status == 0) {
        status = open_store(daemon, &seq);
    }
    if (status == 0) {
        start_listening(daemon);
        status = history_retention_start(daemon->tree, &daemon->options->limits,
                                         daemon->options->session.log, NULL, &daemon->retention);
    }
    return status < 0 ? status : session_start(daemon->session, daemon->tree, seq);
}

struct first_failure {
    int status;
    char message[MESSAGE_SIZE];
};

static void note(struct first_failure *first, int status) {
    if (first->status == 0 && status < 0) {
        first->status = status;
        (void)snprintf(first->message, sizeof first->message, "%s", mt_error_message());
    }
}

/* Ends whatever was started. Returns `status` if that is a failure, or else its own first. */
static int stop(struct daemon *daemon, int status) {
    struct first_failure first = {0};
    note(&first, status);
    exit_watchers_greet(&daemon->watchers);
    control_server_stop(daemon->server);
    history_retention_stop(daemon->retention);
    note(&first, session_close(daemon->session));
    exit_watchers_stop_listening(&daemon->watchers);
    if (daemon->tree != NULL && (status = tree_close(daemon->tree)) < 0) {
        note(&first, mt_error_wrap(status, "the last changes to %s may be lost",
                                   daemon->options->session.store_path));
    }
    if (daemon->signal_fd >= 0) {
        (void)close(daemon->signal_fd);
    }
    status = first.status < 0 ? mt_error_set(first.status, "%s", first.message) : 0;
    exit_watchers_tell(&daemon->watchers, status);
    return status;
}

/* `parent_fd` is told how the start went, unless it is -1. */
static int serve(struct mount_options *options, mt_log_fn *log, int parent_fd) {
    struct daemon daemon = {.options = options, .signal_fd = -1};
    options->session.log = log;
    options->session.escape = escape_text;
    int status = start(&daemon);
    if (status < 0) {
        status = stop(&daemon, status);
    }
    if (parent_fd >= 0) {
        outcome_send(parent_fd, status);
        (void)close(parent_fd);
    }
    if (status < 0) {
        return status;
    }
    const int ended_fd = session_ended_fd(daemon.session);
    return stop(&daemon, exit_watchers_serve(&daemon.watchers, daemon.signal_fd, ended_fd));
}

int daemon_run(struct mount_options *options) {
    return serve(options, log_to_stderr, -1);
}

/* Lets go of the terminal and of every inherited file, for whose end somebody may be waiting. */
static int detach(int parent_fd) {
    const int null_fd = open("/dev/null", O_RDWR);
    if (null_fd < 0 || setsid() < 0 || dup2(null_fd, STDIN_FILENO) < 0 ||
        dup2(null_fd, STDOUT_FILENO) < 0 || dup2(null_fd, STDERR_FILENO) < 0 ||
        (parent_fd != PARENT_FD && dup3(parent_fd, PARENT_FD, O_CLOEXEC) < 0)) {
        return fail_system("detach from", "the terminal");
    }
    closefrom(PARENT_FD + 1);
    return 0;
}

static int serve_in_background(struct mount_options *options, int parent_fd) {
    int status = detach(parent_fd);
    if (status < 0) {
        outcome_send(parent_fd, status);
        return status;
    }
    openlog("memtablefs", LOG_PID, LOG_DAEMON);
    status = serve(options, log_to_syslog, PARENT_FD);
    if (status < 0) {
        log_to_syslog(NULL, MT_LOG_ERROR, mt_error_message());
    }
    return status;
}

int daemon_spawn(struct mount_options *options) {
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0) {
        return fail_system("start", "the daemon");
    }
    const pid_t child = fork();
    if (child == 0) {
        exit(serve_in_background(options, ends[1]) < 0 ? EXIT_FAILURE : EXIT_SUCCESS);
    }
    int status = child < 0 ? fail_system("start", "the daemon") : 0;
    (void)close(ends[1]);
    if (status == 0) {
        status = outcome_receive(ends[0], "the daemon died while starting; -f may show why");
    }
    (void)close(ends[0]);
    return status;
}
