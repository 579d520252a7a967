/* Turns an AT of the command line into a sequence number, in the user's time zone. A text that
 * names no point is COMMAND_MISUSED; otherwise these fail as history_resolve() does. */
#ifndef CLI_AT_H
#define CLI_AT_H

#include "cli/command.h"
#include "history/point.h"

int at_parse(const struct invocation *invocation, const char *text, struct point *point);

/* A NULL `text` stands for the present. */
int at_resolve(const struct invocation *invocation, const char *text, uint64_t *seq);

#endif
