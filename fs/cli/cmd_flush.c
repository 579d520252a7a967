#include "cli/command.h"

static int run(const struct invocation *invocation) {
    return mt_flush(tree_db(invocation->tree));
}

const struct command command_flush = {
    .name = "flush",
    .usage = "",
    .summary = "write the memtables to tables",
    .description = "Freezes the memtable, and returns once it is written to tables. The engine\n"
                   "does this by itself; to make files durable, use fsync.",
    .example = "memtablefs flush",
    .prepare = command_prepare_to_write,
    .run = run,
};
