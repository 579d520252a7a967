#include "cli/command.h"

static int run(const struct invocation *invocation) {
    return mt_compact(tree_db(invocation->tree),
                      console_progress(invocation->console, "compacting"));
}

const struct command command_compact = {
    .name = "compact",
    .usage = "",
    .summary = "merge the tables and collect garbage",
    .description = "Flushes, merges the tables, collects the value log's garbage, and waits for\n"
                   "it all. No history is lost: only prune and purge drop that.",
    .example = "memtablefs -C ~/store compact",
    .prepare = command_prepare_to_write,
    .run = run,
};
