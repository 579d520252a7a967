#include "cli/command.h"

/* clang-format off */
const struct command *const command_table[] = {
    &command_mount,
    &command_umount,
    &command_status,
    &command_log,
    &command_diff,
    &command_restore,
    &command_tag,
    &command_prune,
    &command_purge,
    &command_flush,
    &command_compact,
    &command_import,
    &command_export,
    &command_check,
    NULL,
};
/* clang-format on */

const struct command *command_find(const char *name) {
    const struct command *const *command = command_table;
    while (*command != NULL && strcmp((*command)->name, name) != 0) {
        command++;
    }
    return *command;
}

int command_prepare_to_write(const struct arguments *arguments, struct needs *needs) {
    (void)arguments;
    needs->writes = true;
    return 0;
}
