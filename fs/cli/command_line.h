/* A subcommand's part of the command line, checked against what the command declares. */
#ifndef CLI_COMMAND_LINE_H
#define CLI_COMMAND_LINE_H

#include "cli/command.h"

struct command_line {
    const struct command *command;
    int word_count;
    char **words; /* borrowed; the first stands where a program's name would */

    bool wants_help; /* if so, what follows is not filled */
    struct arguments arguments;
    struct needs needs;
    char *lists[COMMAND_OPTIONS_MAX]; /* the joined values that `arguments` points to */
};

/* Also calls the command's `prepare`. Any thread may call it. Free `line` even after a failure. */
int command_line_parse(struct command_line *line, const struct command *command, int word_count,
                       char **words);
void command_line_free(struct command_line *line);

size_t command_option_count(const struct command *command);

#endif
