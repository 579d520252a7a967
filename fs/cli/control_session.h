/* Serves one client: reads its request, runs the command and sends the result. */
#ifndef CLI_CONTROL_SESSION_H
#define CLI_CONTROL_SESSION_H

#include "cli/command.h"

/* What all sessions of a mount share. */
struct control_host {
    struct tree *tree;
    char *store;
    char *mount_point;
    int stop_fd; /* readable once the mount is ending */
};

/* Leaves `socket_fd` open. */
void control_session_serve(const struct control_host *host, int socket_fd,
                           const struct tree_actor *actor);

#endif
