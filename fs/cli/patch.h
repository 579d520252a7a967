/* Differences as a unified diff with git's headers, from which patch(1) also learns of renames,
 * modes, symbolic links and empty files. */
#ifndef CLI_PATCH_H
#define CLI_PATCH_H

#include "cli/json_line.h"
#include "history/diff.h"

/* The caller keeps both numbers readable. */
struct patch {
    struct console *console;
    struct tree *tree;
    uint64_t before;
    uint64_t after;
    const mt_progress *progress;
};

/* Both do nothing for an entry that is neither a regular file nor a symbolic link. */
int patch_print(const struct patch *patch, const struct history_difference *difference);
/* Adds the hunks alone, if a text's content differs. */
int patch_add_field(const struct patch *patch, const struct history_difference *difference,
                    struct json_line *line);

#endif
