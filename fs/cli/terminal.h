/* The channel to this process's own standard streams, or to the files that stand in for them. */
#ifndef CLI_TERMINAL_H
#define CLI_TERMINAL_H

#include "cli/channel.h"
#include "cli/user_file.h"

/* Must not move while it is open. */
struct terminal {
    struct channel channel;
    struct user_file input;
    struct user_file output;
    bool may_show_progress;
    bool progress_shown;
};

int terminal_open(struct terminal *terminal, const struct needs *needs);
/* Keeps the output file if the command's `result` is no error. Returns that result, or a failure of
 * its own. */
int terminal_close(struct terminal *terminal, int result);

/* Writes one escaped line to standard error, after the program's name. */
void terminal_complain(const char *message);

#endif
