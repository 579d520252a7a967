/* The texts of --help and --version, on standard output. Each fails if that cannot be written. */
#ifndef CLI_HELP_H
#define CLI_HELP_H

#include "cli/command.h"

int help_overview(void);
int help_command(const struct command *command);
int help_version(void);

#endif
