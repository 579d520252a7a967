#include <inttypes.h>

#include "cli/command.h"
#include "cli/words.h"
#include "history/path.h"
#include "history/purge.h"

enum { OPTION_DRY_RUN, OPTION_YES };

/* So that the question stays on one screen with what it is about. */
enum { NAMES_SHOWN_MAX = 20 };

struct preview {
    struct console *console;
    uint64_t names;
    uint64_t shown_max;
};

static int prepare(const struct arguments *arguments, struct needs *needs) {
    needs->path = arguments->operands[0];
    needs->writes = arguments->options[OPTION_DRY_RUN] == NULL;
    return 0;
}

static int print_name(void *context, const char *path, bool exists_now) {
    struct preview *preview = context;
    if (preview->names++ >= preview->shown_max) {
        return 0;
    }
    return console_line(preview->console, "  %s%s", history_path_shown(path),
                        exists_now ? "  (exists now)" : "");
}

static int print_preview(const struct invocation *invocation, bool in_full) {
    struct console *console = invocation->console;
    struct preview preview = {.console = console,
                              .shown_max = in_full ? UINT64_MAX : NAMES_SHOWN_MAX};
    struct history_purge_summary summary;
    const int status =
        history_purge_preview(invocation->tree, invocation->path, print_name, &preview, &summary);
    if (status < 0) {
        return status;
    }
    if (preview.names > preview.shown_max) {
        (void)console_line(console, "  and %" PRIu64 " more, which --dry-run lists",
                           preview.names - preview.shown_max);
    }
    (void)console_line(console, "This erases every version of %s from %s, tags included.",
                       words_count(summary.files, "file").text, invocation->store);
    if (summary.present_names > 0) {
        (void)console_line(console, "It deletes %s from the present too.",
                           words_count(summary.present_names, "name").text);
    }
    return console_flush(console);
}

static int run(const struct invocation *invocation) {
    const char *const *options = invocation->arguments->options;
    struct console *console = invocation->console;
    const bool is_dry_run = options[OPTION_DRY_RUN] != NULL;
    int status = print_preview(invocation, is_dry_run);
    if (status < 0 || is_dry_run) {
        return status;
    }
    if (options[OPTION_YES] == NULL) {
        status = console_confirm(console, "Erase these files for good?");
    }
    struct history_purge_summary summary = {0};
    if (status == 0) {
        status = history_purge(invocation->tree, invocation->path, &invocation->actor,
                               console_progress(console, "purging"), &summary);
    }
    return status < 0
               ? status
               : console_line(console, "Erased %s.", words_count(summary.files, "file").text);
}

const struct command command_purge = {
    .name = "purge",
    .usage = "PATH [--dry-run] [--yes]",
    .summary = "erase a file from the present and from all history",
    .description = "Erases every file that was ever at or under PATH, under all its names, from\n"
                   "the present, from every snapshot and tag, and from the store's files. Copies\n"
                   "of it stay. It says what will go, and asks.",
    .example = "memtablefs purge config/secret.key",
    .options = {[OPTION_DRY_RUN] = {.name = "dry-run",
                                    .help = "list all that would go, and change nothing"},
                [OPTION_YES] = {.name = "yes",
                                .letter = 'y',
                                .help = "do not ask; required without a terminal"}},
    .operands_min = 1,
    .operands_max = 1,
    .prepare = prepare,
    .run = run,
};
