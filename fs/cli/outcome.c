#include "cli/outcome.h"

#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#include "cli/failure.h"

enum { MESSAGE_SIZE = 2048 };

struct outcome {
    int status;
    char message[MESSAGE_SIZE];
};

void outcome_send(int socket_fd, int status) {
    struct outcome outcome = {.status = status};
    (void)snprintf(outcome.message, sizeof outcome.message, "%s",
                   status < 0 ? mt_error_message() : "");
    (void)send(socket_fd, &outcome, sizeof outcome, MSG_NOSIGNAL | MSG_DONTWAIT);
}

int outcome_receive(int socket_fd, const char *silence) {
    struct outcome outcome;
    if (TEMP_FAILURE_RETRY(recv(socket_fd, &outcome, sizeof outcome, 0)) != sizeof outcome) {
        return mt_error_set(-EIO, "%s", silence);
    }
    return outcome.status < 0 ? mt_error_set(outcome.status, "%.*s", MESSAGE_SIZE, outcome.message)
                              : 0;
}

int exit_watchers_listen(struct exit_watchers *watchers, const char *store_path, bool may_write) {
    const int status =
        control_socket_listen(store_path, EXIT_SOCKET_NAME, may_write, &watchers->listener);
    watchers->is_listening = status == 0;
    return status;
}

void exit_watchers_greet(struct exit_watchers *watchers) {
    while (watchers->is_listening) {
        const int socket_fd = accept4(watchers->listener.fd, NULL, NULL, SOCK_CLOEXEC);
        if (socket_fd < 0) {
            return;
        }
        /* Each unmount that was refused left a connection behind, which is now closed. */
        char byte = 0;
        if (watchers->count == EXIT_WATCHERS_MAX || recv(socket_fd, &byte, 1, MSG_DONTWAIT) == 0) {
            (void)close(socket_fd);
            continue;
        }
        outcome_send(socket_fd, 0);
        watchers->socket_fds[watchers->count++] = socket_fd;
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
