#include <inttypes.h>

#include "cli/at.h"
#include "cli/difference.h"
#include "cli/words.h"
#include "history/path.h"
#include "history/restore.h"

enum { OPTION_DRY_RUN, OPTION_VERBOSE };
enum { OPERAND_AT, OPERAND_PATH };

#define COUNTS "%" PRIu64 " added, %" PRIu64 " removed, %" PRIu64 " modified"

static int prepare(const struct arguments *arguments, struct needs *needs) {
    needs->path = arguments->operands[OPERAND_PATH];
    needs->writes = arguments->options[OPTION_DRY_RUN] == NULL;
    return 0;
}

static bool is_empty(const struct history_restore_result *result) {
    return result->added + result->removed + result->modified == 0;
}

static int print_summary(struct console *console, const struct history_restore_request *request,
                         const struct history_restore_result *result) {
    const char *path = history_path_shown(request->path);
    if (is_empty(result)) {
        return console_line(console, "Nothing to restore: '%s' is as it was at %" PRIu64 ".", path,
                            request->seq);
    }
    (void)console_line(console, "%s '%s' to %" PRIu64 ": " COUNTS ".",
                       request->dry_run ? "Would restore" : "Restored", path, request->seq,
                       result->added, result->removed, result->modified);
    return request->dry_run ? 0
                            : console_line(console, "To undo this, restore it to %" PRIu64 ".",
                                           result->previous_seq);
}

static int run(const struct invocation *invocation) {
    const struct arguments *arguments = invocation->arguments;
    struct console *console = invocation->console;
    struct history_restore_request request = {
        .path = invocation->path,
        .dry_run = arguments->options[OPTION_DRY_RUN] != NULL,
        .actor = &invocation->actor,
        .progress = console_progress(console, "restoring"),
    };
    struct history_restore_result result = {0};
    int status = at_resolve(invocation, arguments->operands[OPERAND_AT], &request.seq);
    if (status == 0) {
        status = history_restore(invocation->tree, &request, &result);
    }
    if (status < 0) {
        return status;
    }
    const bool lists = request.dry_run || arguments->options[OPTION_VERBOSE] != NULL;
    if (lists) {
        status = history_diff(invocation->tree, result.previous_seq, request.seq, request.path,
                              console_progress(console, "comparing"), difference_print, console);
    }
    /* Like cp it is silent, unless the outcome may surprise a person. */
    const bool may_surprise = is_empty(&result) || result.removed > 0;
    if (status == 0 && (lists || (may_surprise && console_is_terminal(console)))) {
        status = print_summary(console, &request, &result);
    }
    return status;
}

const struct command command_restore = {
    .name = "restore",
    .usage = "AT PATH [--dry-run] [-v]",
    .summary = "make a file or a directory what it was",
    .description = "Makes PATH, with all that is under it, what it was at AT. What was added\n"
                   "since is removed. This is one new change, so another restore undoes it.",
    .example = "memtablefs restore yesterday notes.txt\n"
               "memtablefs restore before-upgrade . --dry-run",
    .options = {[OPTION_DRY_RUN] = {.name = "dry-run",
                                    .help = "list what would change, and change nothing"},
                [OPTION_VERBOSE] = {.name = "verbose",
                                    .letter = 'v',
                                    .help = "list what changed, and how to undo it"}},
    .operands_min = 2,
    .operands_max = 2,
    .prepare = prepare,
    .run = run,
};
