/* How a daemon tells another process how its start or its end went. An outcome is one packet on a
 * socket: a status, then the message of a failure. */
#ifndef CLI_OUTCOME_H
#define CLI_OUTCOME_H

#include "cli/control_socket.h"

/* Sends `status` with the calling thread's message. The receiver may have gone. */
void outcome_send(int socket_fd, int status);
/* Returns the status and sets its message, or fails with `silence` as the message. */
int outcome_receive(int socket_fd, const char *silence);

/* Whoever is about to unmount connects to this socket of the store, and hears two outcomes: that
 * the daemon has begun to end, and how closing the store went. */
#define EXIT_SOCKET_NAME "exit.sock"

enum { EXIT_WATCHERS_MAX = 64 };

struct exit_watchers {
    struct control_listener listener;
    bool is_listening;
    int socket_fds[EXIT_WATCHERS_MAX];
    unsigned count, greeted_count;
};

/* The others accept zeroed `watchers` too. */
int exit_watchers_listen(struct exit_watchers *watchers, const char *store_path, bool may_write);
/* Takes watchers in and lets those go who leave, until either descriptor is readable. Each unmount
 * that is refused leaves a connection behind, and they would fill the socket's queue. */
int exit_watchers_serve(struct exit_watchers *watchers, int signal_fd, int ended_fd);
void exit_watchers_greet(struct exit_watchers *watchers);
/* Call it while the store is still locked. */
void exit_watchers_stop_listening(struct exit_watchers *watchers);
void exit_watchers_tell(struct exit_watchers *watchers, int status);

#endif
