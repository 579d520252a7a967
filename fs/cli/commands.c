#include "cli/command.h"

const struct command *const command_table[] = {
    NULL,
};

const struct command *command_find(const char *name) {
    const struct command *const *command = command_table;
    while (*command != NULL && strcmp((*command)->name, name) != 0) {
        command++;
    }
    return *command;
}
