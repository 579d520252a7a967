/* Whoever is about to unmount connects to a socket of the store, and hears two outcomes
 * (outcome.h): that the daemon has begun to end, and how closing the store went. */
#ifndef CLI_EXIT_WATCHERS_H
#define CLI_EXIT_WATCHERS_H

#include "cli/control_socket.h"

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
