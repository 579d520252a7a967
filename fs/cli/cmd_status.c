#include <inttypes.h>
#include <stdlib.h>

#include "cli/command.h"
#include "cli/words.h"
#include "history/status.h"

enum { OPTION_JSON };

#define ROW(label, format) "%-11s" format, label

static void print_overview(const struct invocation *invocation,
                           const struct history_status *status) {
    struct console *console = invocation->console;
    const struct time_zone *zone = console_zone(console);
    const mt_stats *engine = &status->engine;
    (void)console_line(console, ROW("store", "%s"), invocation->store);
    if (invocation->mount_point != NULL) {
        (void)console_line(console, ROW("mount", "%s, process %" PRId64 "%s"),
                           invocation->mount_point, status->pid,
                           tree_is_read_only(invocation->tree) ? ", read-only" : "");
    } else {
        (void)console_line(console, ROW("mount", "none"));
    }
    (void)console_line(console, ROW("newest", "%" PRIu64 " at %s"), engine->last_seq,
                       time_format(zone, status->time_ns).text);
    (void)console_line(console, ROW("oldest", "%" PRIu64 " at %s"), engine->oldest_seq,
                       time_format(zone, status->oldest_time_ns).text);
    (void)console_line(console, ROW("tags", "%" PRIu64), engine->pins);
    (void)console_line(console, ROW("live", "%s in %s"), words_size(status->live_bytes).text,
                       words_count(status->inodes, "inode").text);
    (void)console_line(console, ROW("history", "%s"), words_size(status->history_bytes).text);
    (void)console_line(console, ROW("disk", "%s free of %s"), words_size(engine->free_bytes).text,
                       words_size(engine->disk_bytes).text);
}

static void print_engine(struct console *console, const mt_stats *engine) {
    (void)console_line(console,
                       ROW("memtables", "%s in %s; %" PRIu64 " waiting, %" PRIu64 " flushing"),
                       words_size(engine->memtable_bytes).text,
                       words_count(engine->memtable_entries, "version").text,
                       engine->memtables_waiting, engine->memtables_flushing);
    (void)console_line(console, ROW("WAL", "%s in %s, synced up to %" PRIu64),
                       words_size(engine->wal_bytes).text,
                       words_count(engine->wal_segments, "segment").text, engine->durable_seq);
    (void)console_line(console,
                       ROW("tables", "%s in %" PRIu64 " live, %s in %" PRIu64 " of history"),
                       words_size(engine->live_table_bytes).text, engine->live_tables,
                       words_size(engine->history_table_bytes).text, engine->history_tables);
    (void)console_line(console, ROW("value log", "%s in %s, %s dead"),
                       words_size(engine->value_bytes).text,
                       words_count(engine->value_segments, "segment").text,
                       words_size(engine->value_dead_bytes).text);
    (void)console_line(console, ROW("stalls", "%" PRIu64 ", %.1f s in all"), engine->stalls,
                       (double)engine->stall_ns / SECOND_NS);
    (void)console_colour(console, engine->errors > 0 ? COLOUR_RED : COLOUR_NONE);
    (void)console_print_safe(console, ROW("errors", "%" PRIu64 "%s%s"), engine->errors,
                             engine->last_error[0] != '\0' ? "; the last: " : "",
                             engine->last_error);
    (void)console_colour(console, COLOUR_NONE);
    (void)console_print(console, "\n");
}

static void print_advice(struct console *console, const struct history_status *status) {
    const mt_stats *engine = &status->engine;
    if (engine->failed != 0 || engine->errors > 0) {
        (void)console_print(console, "\n%sUnmount and run 'memtablefs check STORE'.\n",
                            engine->failed != 0 ? "A failure has made the store read-only. " : "");
    }
    if (status->history_bytes > 0) {
        (void)console_print(console, "\nTo get history's space back, run\n  memtablefs prune "
                                     "--before 30d   (or --all)\n");
        if (engine->pins > 0) {
            (void)console_print(console,
                                "What a tag holds stays until 'memtablefs tag -d NAME'.\n");
        }
    }
}

static int print_json(struct console *console, const struct history_status *status) {
    char *json = NULL;
    const int result = history_status_json(status, &json);
    if (result == 0) {
        (void)console_print(console, "%s", json);
        free(json);
    }
    return result;
}

static int run(const struct invocation *invocation) {
    struct history_status status;
    const int result = history_status(invocation->tree, NULL, &status);
    if (result < 0) {
        return result;
    }
    if (invocation->arguments->options[OPTION_JSON] != NULL) {
        return print_json(invocation->console, &status);
    }
    print_overview(invocation, &status);
    (void)console_print(invocation->console, "\n");
    print_engine(invocation->console, &status.engine);
    print_advice(invocation->console, &status);
    return 0;
}

const struct command command_status = {
    .name = "status",
    .usage = "[--json]",
    .summary = "show how far history reaches, what takes the space, and any errors",
    .description = "Shows the range of sequence numbers, the space that the present and history\n"
                   "take, the state of the engine, and any errors.",
    .example = "memtablefs -C ~/data status",
    .options = {[OPTION_JSON] = {.name = "json", .help = "print one JSON object"}},
    .run = run,
};
