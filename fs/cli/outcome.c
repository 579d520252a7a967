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
