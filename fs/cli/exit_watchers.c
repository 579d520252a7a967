#include "cli/exit_watchers.h"

#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include "cli/failure.h"
#include "cli/outcome.h"

int exit_watchers_listen(struct exit_watchers *watchers, const char *store_path, bool may_write) {
    const int status =
        control_socket_listen(store_path, EXIT_SOCKET_NAME, may_write, &watchers->listener);
    watchers->is_listening = status == 0;
    return status;
}

/* Returns false if connections are left that cannot be accepted. */
static bool admit(struct exit_watchers *watchers) {
    int socket_fd = -1;
    while ((socket_fd = accept4(watchers->listener.fd, NULL, NULL, SOCK_CLOEXEC)) >= 0) {
        struct ucred peer;
        char byte = 0;
        if (watchers->count == EXIT_WATCHERS_MAX || !control_socket_admits(socket_fd, &peer) ||
            recv(socket_fd, &byte, 1, MSG_DONTWAIT) == 0) {
            (void)close(socket_fd);
        } else {
            watchers->socket_fds[watchers->count++] = socket_fd;
        }
    }
    return errno == EAGAIN;
}

int exit_watchers_serve(struct exit_watchers *watchers, int signal_fd, int ended_fd) {
    enum { SIGNAL, ENDED, LISTENER, FIRST_WATCHER };
    struct pollfd watched[FIRST_WATCHER + EXIT_WATCHERS_MAX] = {
        [SIGNAL] = {.fd = signal_fd, .events = POLLIN},
        [ENDED] = {.fd = ended_fd, .events = POLLIN},
        [LISTENER] = {.fd = watchers->is_listening ? watchers->listener.fd : -1, .events = POLLIN}};
    while (watched[SIGNAL].revents == 0 && watched[ENDED].revents == 0) {
        for (unsigned i = 0; i < watchers->count; i++) {
            watched[FIRST_WATCHER + i] = (struct pollfd){.fd = watchers->socket_fds[i]};
        }
        if (TEMP_FAILURE_RETRY(poll(watched, FIRST_WATCHER + watchers->count, -1)) < 0) {
            return fail_system("wait for", "the unmount");
        }
        for (unsigned i = watchers->count; i-- > 0;) {
            if (watched[FIRST_WATCHER + i].revents != 0) {
                (void)close(watchers->socket_fds[i]);
                watchers->socket_fds[i] = watchers->socket_fds[--watchers->count];
            }
        }
        if (watched[LISTENER].revents != 0 && !admit(watchers)) {
            watched[LISTENER].fd = -1; /* the rest wait in the kernel until they are greeted */
        }
    }
    return 0;
}

void exit_watchers_greet(struct exit_watchers *watchers) {
    if (watchers->is_listening) {
        (void)admit(watchers);
    }
    while (watchers->greeted_count < watchers->count) {
        outcome_send(watchers->socket_fds[watchers->greeted_count++], 0);
    }
}

void exit_watchers_stop_listening(struct exit_watchers *watchers) {
    exit_watchers_greet(watchers);
    if (watchers->is_listening) {
        control_socket_close(&watchers->listener);
        watchers->is_listening = false;
    }
}

void exit_watchers_tell(struct exit_watchers *watchers, int status) {
    while (watchers->count > 0) {
        const int socket_fd = watchers->socket_fds[--watchers->count];
        outcome_send(socket_fd, status);
        (void)close(socket_fd);
    }
}
