/* Has a daemon run a command, and lends it this process's channel meanwhile. */
#ifndef CLI_CONTROL_CLIENT_H
#define CLI_CONTROL_CLIENT_H

#include "cli/channel.h"
#include "cli/command_line.h"
#include "cli/target.h"

/* Returns the command's result. Closing the socket, or dying, ends the command. */
int control_client_run(int socket_fd, const struct command_line *line, const struct target *target,
                       const struct channel *channel);

#endif
