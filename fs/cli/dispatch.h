/* Runs a command where its store is: in this process, or in the daemon that has it mounted. */
#ifndef CLI_DISPATCH_H
#define CLI_DISPATCH_H

#include "cli/command_line.h"

/* Returns the exit status, or an error. */
int dispatch(const struct command_line *line);

#endif
