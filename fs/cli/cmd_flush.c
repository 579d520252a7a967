#include "cli/command.h"

static int prepare(const struct arguments *arguments, struct needs *needs) {
    (void)arguments;
    needs->writes = true;
    return 0;
}

static int run(const struct invocation *invocation) {
    return mt_flush(tree_db(invocation->tree));
}

const struct command command_flush = {
    .name = "flush",
    .usage = "",
    .summary = "Write the memtables to tables",
    .description = "Freeze the memtable, and wait until it is written to tables and its WAL is\n"
                   "released. The engine does this by itself; to make files durable, use fsync.",
    .example = "memtablefs flush",
    .run = run,
    .prepare = prepare,
};
